"""Ranking fits, and choosing those that the data leave plausible."""
