"""A crude curve of the data, from which a family of several parts takes its starting values."""

import math
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats


class PaperLine(NamedTuple):
    """A line on Weibull paper."""

    shape: float
    scale: float


class Sketch(NamedTuple):
    """At rising failure ages: the share of the failures seen by each, and the share of units failed."""

    ages: Floats
    seen: Floats
    failed: Floats

    def age(self, seen: float) -> float:
        return float(np.exp(np.interp(seen, self.seen, np.log(self.ages))))

    def failed_by(self, seen: float) -> float:
        return float(np.interp(seen, self.seen, self.failed))

    def part(self, first: float, last: float, share: float) -> PaperLine:
        """The Weibull of a ``share`` of units that alone gives the failures from one share of them to another."""
        before = self.failed_by(first) if first else 0.0
        points = first + (last - first) * np.array([0.25, 0.75])
        early, late = (self.age(seen) for seen in points)
        low, high = (
            math.log(-math.log1p(-min(max((self.failed_by(seen) - before) / share, 1e-15), 0.99))) for seen in points
        )
        shape = min(max((high - low) / math.log(late / early), 0.3), 12) if late > early else 2.0
        return PaperLine(shape, late * math.exp(-high / shape))
