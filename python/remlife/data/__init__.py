"""The checked containers. They know nothing of files. Import public names from ``remlife``."""
