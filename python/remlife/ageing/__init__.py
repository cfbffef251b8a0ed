"""Tests of ageing, and comparisons between products. Import public names from ``remlife``."""
