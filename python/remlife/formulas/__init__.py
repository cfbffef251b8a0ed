"""Formulas traced from numpy code, differentiated, and compiled for the Rust core."""
