"""Every caution's code, grade and wording. Import public names from ``remlife``."""
