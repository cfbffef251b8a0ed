"""What the cumulative total-time-on-test test says of the size of a trend, and of its own limits."""

import math
from statistics import NormalDist
from typing import NamedTuple

from remlife import _core
from remlife.cautions import _ageing
from remlife.cautions._caution import Caution
from remlife.data._sample import Sample


def normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


class Trend(NamedTuple):
    """Failures placed between 0 and 1 by exposure: their number, and the standardised sum of their places."""

    failures: float
    z: float


class Trends(NamedTuple):
    whole: Trend
    early: Trend
    late: Trend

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


def placing_cautions(placed: _core.TotalTime, sample: Sample) -> list[Caution]:
    cautions = [_ageing.HEAPED_FAILURES] if placed.heaped else []
    if sample.failures_at_zero:
        cautions.append(_ageing.zero_ages_untested(sample.failures_at_zero))
    return cautions
