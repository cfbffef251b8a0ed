"""Nonparametric mean residual life. Import public names from ``remlife``."""
