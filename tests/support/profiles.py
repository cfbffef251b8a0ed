"""Profile likelihoods by the textbook: hold the quantity at a value, and maximise over whatever is left free."""

import numpy as np
from scipy import optimize, stats

DROP = stats.chi2.ppf(0.95, 1) / 2


def log_likelihood(sf, pdf, rows):
    lower, upper, count, entry = rows
    exact = lower == upper
    with np.errstate(all="ignore"):
        before = np.where(lower > 0, sf(lower), 1)
        chance = np.where(exact, pdf(lower), before - np.where(upper < np.inf, sf(np.minimum(upper, 1e300)), 0))
        total = count @ np.log(chance / np.where(entry > 0, sf(entry), 1))
    return total if np.isfinite(total) else -1e6


def highest(height, starts):
    if not len(starts[0]):
        return height([])
    options = {"xatol": 1e-6, "fatol": 1e-10}
    return max(-optimize.minimize(lambda x: -height(x), at, method="Nelder-Mead", options=options).fun for at in starts)


def assert_crosses(profile, top, limits, tolerance=2e-5):
    """Each limit lies within the tolerance of where the profile falls to the floor of 95% limits."""
    for limit, side in zip(limits, (-1, 1), strict=True):
        inside, outside = (top - profile(limit + way * side * tolerance * abs(limit)) for way in (-1, 1))
        assert inside < DROP < outside, (limit, inside, outside)
