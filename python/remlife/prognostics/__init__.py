"""Remaining life from condition readings."""
