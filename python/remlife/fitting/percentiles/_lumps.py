"""A short life table whose Kaplan–Meier curve resamples as that of a long one does."""

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices

# Before the ages that a resample's percentile can reach, and among them.
_EARLY_LUMPS, _NEAR_LUMPS = 150, 1000


def _starts(variances: Floats, lumps: int) -> Indices:
    """No lump of several rows has much more than its share of the rows, or of the variance."""
    if len(variances) <= 2 * lumps:
        return np.arange(len(variances))
    sums = np.cumsum(variances)
    crossings = np.searchsorted(sums, np.linspace(0, sums[-1], lumps, endpoint=False))
    large = np.flatnonzero(variances[:-1] > sums[-1] / lumps) + 1
    return np.unique(np.r_[np.arange(lumps) * len(variances) // lumps, crossings, large])


def lumped(table: _core.Table, first: float) -> list[Floats]:
    """Ages, failures, censorings, entry ages and entries. No percentile comes before the age ``first``.

    Each lump of failures keeps its fall of the curve and its Greenwood variance. Other units matter only by the number
    at risk, so between two lumps there is one row for their net gain or loss.
    """
    ages, failures, at_risk = (column[table.failures > 0] for column in (table.ages, table.failures, table.at_risk))
    # A failure that takes the last units stays a row of its own.
    ending = np.flatnonzero(failures >= at_risk)
    variances = failures / at_risk / np.maximum(at_risk - failures, 1)
    early = int(np.searchsorted(ages, first))
    starts = np.r_[_starts(variances[:early], _EARLY_LUMPS), early + _starts(variances[early:], _NEAR_LUMPS)]
    starts = np.unique(np.r_[starts, ending, ending[ending < len(ages) - 1] + 1])
    sizes = np.diff(starts, append=len(ages))
    share = -np.expm1(np.add.reduceat(np.log1p(-failures / at_risk), starts))
    failed = np.maximum(np.round(share**2 / (1 - share) / np.add.reduceat(variances, starts)), 1)
    failed = np.where(sizes == 1, failures[starts], failed)
    watched = np.where(sizes == 1, at_risk[starts], np.round(failed / share))
    gained, ages = np.r_[watched[1:], 0] - (watched - failed), ages[starts + sizes // 2]
    return [ages, failed, np.maximum(-gained, 0), ages[gained > 0], gained[gained > 0]]
