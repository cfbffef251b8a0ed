"""The data's own survival curve, with its limits."""
