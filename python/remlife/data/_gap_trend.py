"""Whether the times between a unit's failures shrink or grow.

If repairs renew, a unit's complete gaps are as likely in one order as in any other, whatever their law and however the
units differ. This is Lewis and Robinson's test, with its exact moments under those reorderings.
"""

import math
from typing import NamedTuple

import numpy as np

from remlife import _checks
from remlife._arrays import Floats, Indices
from remlife.cautions import _repairs
from remlife.cautions._caution import Caution

# A trend in the lives is told if it is beyond this chance, and changes them by this factor.
_CLEAR, _MATTERS = 0.01, 1.05


class GapTrend(NamedTuple):
    # Positive where gaps shrink.
    z: float
    # The gaps in the later half of each unit's record, over those in the earlier half.
    ratio: float
    # The gaps that had others to be compared with.
    gaps: int

    @property
    def pvalue(self) -> float:
        return _checks.normal_pvalue(self.z)


def gap_trend(gaps: Floats, sizes: Indices) -> GapTrend:
    """``gaps`` run unit by unit, and in order within each. ``sizes`` has each unit's number of them."""
    gaps, sizes = gaps[np.repeat(sizes > 1, sizes)], sizes[sizes > 1]
    if not len(sizes):
        return GapTrend(0.0, 1.0, 0)
    firsts = np.cumsum(sizes) - sizes
    means = np.add.reduceat(gaps, firsts) / sizes
    shares = gaps / np.repeat(np.where(means > 0, means, 1), sizes)
    earliness = np.repeat(firsts + (sizes - 1) / 2, sizes) - np.arange(len(gaps))
    spreads = np.add.reduceat((shares - 1) ** 2, firsts) * (means > 0)
    # Gaps that differ only by the rounding of a subtraction are equal.
    varied = spreads > 1e-12
    variance = float((sizes * (sizes + 1.0) / 12 * spreads)[varied].sum())
    if not variance:
        return GapTrend(0.0, 1.0, 0)
    z = float(np.add.reduceat(earliness * shares, firsts)[varied].sum()) / math.sqrt(variance)
    later, earlier = float(shares[earliness < 0].sum()), float(shares[earliness > 0].sum())
    return GapTrend(z, later / earlier if earlier else math.inf, int(sizes[varied].sum()))


def trend_cautions(gaps: Floats, sizes: Indices) -> list[Caution]:
    """For times between failures that were taken as lives."""
    trend = gap_trend(gaps, sizes)
    clear = trend.pvalue < _CLEAR and not 1 / _MATTERS < trend.ratio < _MATTERS
    return [_repairs.repairs_do_not_renew(trend.ratio, trend.pvalue)] if clear else []
