"""Low percentiles of life or strength."""
