"""The life table and the readers that fill it. Import public names from ``remlife``."""
