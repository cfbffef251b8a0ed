"""Every caution's code and wording. Import public names from ``remlife``."""
