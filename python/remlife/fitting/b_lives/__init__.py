"""B10 and the other percentiles, and reliability at a mission time, as fits and reports give them."""
