"""The built-in families, each whole in its own file. Import public names from ``remlife``."""
