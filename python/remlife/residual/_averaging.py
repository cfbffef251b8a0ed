"""Limits that include the uncertainty about the tail's family."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats


def mixture_limits(
    centres: Floats, errors: Floats, weights: Sequence[float], z: Sequence[float]
) -> tuple[Floats, Floats]:
    """Quantiles of a weighted mixture of normal laws: a row for each family, a column for each age.

    Each family's errors are stretched by its own critical value over the first's, which sets the
    tail area. Centres may be infinite.
    """
    from scipy.special import ndtr

    errors = np.maximum(errors * (np.array(z) / z[0])[:, None], 1e-12)
    finite = np.isfinite(centres) & np.isfinite(errors)
    reach = np.where(finite, errors, 0) * z[0]
    shares = np.array(weights)[:, None] * finite
    limits = []
    for wanted in ndtr(-z[0]), ndtr(z[0]):
        low = np.where(finite, centres - 4 * reach, np.inf).min(axis=0)
        high = np.where(finite, centres + 4 * reach, -np.inf).max(axis=0)
        for _ in range(50):
            middle = (low + high) / 2
            short = np.nansum(shares * ndtr((middle - centres) / errors), axis=0) < wanted
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        limits.append(np.where(shares.sum(axis=0) > wanted, high, np.inf))
    return limits[0], limits[1]
