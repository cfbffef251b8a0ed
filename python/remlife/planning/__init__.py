"""Which units of a fleet to replace in each period, and what that will cost."""
