"""The lifetime protocol, the families, and laws built from them. Import public names from ``remlife``."""
