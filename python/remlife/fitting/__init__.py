"""Fitting families to data. Import public names from ``remlife``."""
