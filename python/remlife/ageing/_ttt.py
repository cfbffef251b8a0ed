"""The cumulative total-time-on-test test."""

import math
from dataclasses import dataclass

import numpy as np

from remlife import _core
from remlife.cautions import _ageing
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of, table_of

# Up to this many failures the exact law of a sum of uniform numbers replaces the normal one.
_EXACT_FAILURES = 60
_MOST_INSPECTIONS = 20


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


def _weakest(readings: list[list[float]]) -> Trend:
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

    @property
    def effect(self) -> float:
        """The late hazard over the early one. Half a failure each keeps it finite."""
        return (self.late.failures + 0.5) / (self.early.failures + 0.5)

    @property
    def effect_interval(self) -> tuple[float, float]:
        """At 95%."""
        reach = math.exp(1.959964 * math.sqrt(1 / (self.early.failures + 0.5) + 1 / (self.late.failures + 0.5)))
        return self.effect / reach, self.effect * reach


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
    readings = [_core.ttt_places(table_of(data), step, ties_only, credit) for credit in credits]
    whole, early, late = (_weakest([reading[part] for reading in readings]) for part in range(3))
    return TotalTime(whole, early, late, step, tuple(cautions))
