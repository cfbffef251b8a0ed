"""Rounding so coarse that a fit, which takes ages as exact, bends to suit the first steps."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, ascending
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.fitting._fit import FEW_FAILURES

_BLURRED_SHARE, _BLURRED_STEPS = 0.01, 4
# In steps, with room for uneven months. No round age lies exactly there, where the unit of time would decide its side.
FIRST_STEP = 1.2501
# In steps, the rounding of a computed age.
_SAME_AGE = 1e-6
# In steps from a reading: where a failure's interval starts, and where a survivor is censored.
_ROUNDED_UP, _NOT_ROUNDED_UP = ((-1, -0.5), (-1, 0)), ((-0.5, 0), (0, 0.5))


class Blur(NamedTuple):
    step: float
    # Of the failures, in the first step.
    share: float
    # The age past which it no longer matters.
    until: float

    @property
    def caution(self) -> Caution:
        return _estimates.coarse_ages(self.step, self.share)


def blur_of(table: _core.Table) -> Blur | None:
    step, _, isolated = _core.detect_rounding(table)
    # Heaps far apart come from inspections, not from rounding.
    if not step or isolated > 0.5:
        return None
    failures = table.total_failures
    first = float(table.failures[: np.searchsorted(table.ages, FIRST_STEP * step)].sum())
    # A shape is off by about this share of the failures, and its error is about one over their root.
    if first < max(FEW_FAILURES, math.sqrt(failures) / 2, _BLURRED_SHARE * failures):
        return None
    steps = min(max((table.ages[-1] / step + _SAME_AGE) // 4, 1), _BLURRED_STEPS)
    return Blur(step, first / failures, float(steps - 1 + FIRST_STEP) * step)


def _coinciding(ages: Floats, step: float) -> Floats:
    """Ages that differ only by floating point, made equal, or intervals that meet would overlap by a sliver."""
    distinct = ascending(ages)
    distinct = distinct[np.diff(distinct, prepend=-np.inf) > _SAME_AGE * step]
    return distinct[np.searchsorted(distinct, ages, side="right") - 1]


def unrounded(table: _core.Table, step: float) -> Iterator[LifeData]:
    """The failures as intervals, for each way in which a table with no late entry may have been rounded."""
    failed, left = table.failures > 0, table.censored > 0
    for start, credit in _ROUNDED_UP if table.ages[0] or not failed[0] else _NOT_ROUNDED_UP:
        lower = np.r_[table.ages[failed] + start * step, table.ages[left] + credit * step]
        upper = np.r_[table.ages[failed] + (start + 1) * step, np.full(np.count_nonzero(left), np.inf)]
        count = np.r_[table.failures[failed], table.censored[left]]
        lower, upper = np.split(_coinciding(np.r_[np.where(lower > (FIRST_STEP - 1) * step, lower, 0), upper], step), 2)
        yield LifeData.from_intervals(lower, upper, count)
