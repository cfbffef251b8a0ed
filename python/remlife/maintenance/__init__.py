"""Renewal, burn-in, replacement policies and forecasts. Import public names from ``remlife``."""
