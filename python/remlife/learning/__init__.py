"""Regressions as scikit-learn takes them, and scores of predictions on held-out units."""
