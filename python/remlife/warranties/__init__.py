"""The claims still to come on units that have been sold, and their cost."""
