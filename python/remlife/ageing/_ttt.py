"""The cumulative total-time-on-test test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from remlife import _core
from remlife.cautions import _ageing
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of, table_of

# Up to this many failures the exact law of a sum of uniform numbers replaces the normal one.
_EXACT_FAILURES = 60
_MOST_INSPECTIONS = 20
# Shares of the exposure at which a hazard may turn. A long quiet tail of few units is a small share.
_SPLITS = 0.5, 0.125, 0.25, 0.75, 0.875, 15 / 16, 31 / 32, 63 / 64


def normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


@dataclass(frozen=True)
class Trend:
    """Failures placed between 0 and 1 by exposure: their number, and the standardised sum of their places."""

    failures: float
    z: float

    @property
    def exact(self) -> bool:
        return 0 < round(self.failures) <= _EXACT_FAILURES

    def chance_below(self, sign: int = 1) -> float:
        """The chance under a constant hazard that ``sign`` times the statistic is as low as it is."""
        if not self.exact:
            return normal_cdf(sign * self.z)
        terms = round(self.failures)
        return _core.irwin_hall(terms, terms / 2 + sign * self.z * math.sqrt(terms / 12))


def _weakest(readings: Sequence[list[float]]) -> Trend:
    """Where readings of the rounding disagree on the direction, one between them shows no trend at all."""
    trends = [
        Trend(count, (total - count / 2) / math.sqrt(count / 12) if count > 0 else 0.0) for count, total in readings
    ]
    weakest = min(trends, key=lambda trend: abs(trend.z))
    return weakest if all(trend.z * weakest.z >= 0 for trend in trends) else Trend(weakest.failures, 0.0)


@dataclass(frozen=True)
class TotalTime:
    whole: Trend
    early: Trend
    late: Trend
    step: float
    cautions: tuple[Caution, ...]
    # The trends before and after each of `_SPLITS`.
    sides: tuple[tuple[Trend, Trend], ...]

    def is_bathtub(self, significance: float) -> bool:
        return max(self.early.chance_below(), self.late.chance_below(-1)) <= significance / 2

    def is_hump(self, significance: float) -> bool:
        """A rise up to some split and a fall from there on, with no rise again among the oldest."""
        for split, (early, late) in zip(_SPLITS, self.sides, strict=True):
            level = significance / (4 if split == 0.5 else 2 * len(_SPLITS))
            later = (sides[1] for other, sides in zip(_SPLITS, self.sides, strict=True) if other > split)
            if late.z < 0 < early.z and max(early.chance_below(-1), late.chance_below()) <= level:
                return all(trend.chance_below(-1) > level for trend in later)
        return False

    @property
    def effect(self) -> float:
        """The late hazard over the early one. Half a failure each keeps it finite."""
        return (self.late.failures + 0.5) / (self.early.failures + 0.5)

    def effect_interval(self, two_sided: float) -> tuple[float, float]:
        """At 95%, from the two counts. It is stretched to hold any ratio that a test with this p-value leaves open."""
        reach = math.exp(1.959964 * math.sqrt(1 / (self.early.failures + 0.5) + 1 / (self.late.failures + 0.5)))
        low, high = self.effect / reach, self.effect * reach
        if two_sided <= 0.05:
            return low, high
        # Under a steady trend, ln(ratio) is z times this.
        step = math.sqrt(3 / max(self.whole.failures, 1))
        slack = math.exp(step * (1.959964 + NormalDist().inv_cdf(two_sided / 2)))
        return (low if low < 1 else 1 / slack), (high if high > 1 else slack)


def total_time(data: LifeData, step: float | None) -> TotalTime:
    ties_only, cautions = False, []
    if step is None:
        step, ties_only, isolated = _core.detect_rounding(table_of(data))
        # A large weight on one row is no heap, so weighted data must also have few failure ages.
        weighted = sample_of(data).weighted
        if isolated > 0.5 and not (weighted and np.count_nonzero(table_of(data).failures) > _MOST_INSPECTIONS):
            cautions.append(_ageing.HEAPED_FAILURES)
    if sample_of(data).failures_at_zero:
        cautions.append(_ageing.zero_ages_untested(sample_of(data).failures_at_zero))
    # A log does not say where in its last step a unit was censored.
    credits = (1.0, 0.5) if step and data.failures < data.units else (1.0,)
    readings = [_core.ttt_places(table_of(data), step, ties_only, credit, _SPLITS) for credit in credits]
    trends = [[_weakest(part) for part in zip(*split, strict=True)] for split in zip(*readings, strict=True)]
    whole, early, late = trends[0]
    return TotalTime(whole, early, late, step, tuple(cautions), tuple((each[1], each[2]) for each in trends))
