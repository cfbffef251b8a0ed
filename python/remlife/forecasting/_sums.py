"""The forecast of a fleet, from those of groups that err independently."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from remlife._arrays import Floats
from remlife.forecasting._predictive import predictive_quantiles
from remlife.forecasting._totals import Totals, chances_for, holding


def _quantiles(part: Totals) -> Floats:
    """Only those of a stretch that totals keep; the others are NaN."""
    periods = len(part.expected)
    found = np.full((4, 2 * periods), np.nan)
    found[:2, :periods], found[2, periods:] = [part.lower, part.upper], part.cumulative_spares
    found[[0, 1, 3], -1] = *part.total_interval, part.median
    return found


def summed(parts: Sequence[Totals], level: float, service_level: float) -> Totals:
    """Distances from the estimates to the limits add as errors do, in squares.

    Counts of 0 or 1 hide their spread, so Poisson's share of it is taken out of each group and put back for the whole.
    """
    if len(parts) == 1:
        return parts[0]
    chances = chances_for(level, service_level)
    sides = np.sign([NormalDist().inv_cdf(chance) for chance in chances])[:, None]
    means = np.array([np.r_[part.expected, np.cumsum(part.expected)] for part in parts])
    expected, every = means.sum(axis=0), np.r_[means.ravel(), means.sum(axis=0)][None]
    poisson = predictive_quantiles(every, every, chances).reshape(4, len(parts) + 1, -1).transpose(1, 0, 2)
    own = np.array([_quantiles(part) for part in parts])
    beyond = np.nan_to_num((own - means[:, None]) ** 2 - (poisson[:-1] - means[:, None]) ** 2).sum(axis=0)
    # No total varies more than if its groups all erred together.
    together = np.nansum(np.abs(own - means[:, None]), axis=0)
    reach = np.sqrt(((poisson[-1] - expected) ** 2 + beyond).clip(0))
    found = np.rint(expected + sides * np.minimum(reach, together)).clip(0)
    found[0] = np.minimum(found[0], np.maximum(poisson[-1, 0], np.nansum(own[:, 0], axis=0)))
    found[2] = np.maximum.accumulate(np.nan_to_num(found[2]) * (np.arange(len(expected)) >= len(expected) // 2))
    return Totals.of(expected, holding(found, expected))
