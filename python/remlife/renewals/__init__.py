"""The replacements of units that fail."""
