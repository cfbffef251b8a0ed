"""Integrals over time in which what comes later counts for less."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats, Function, ascending
from remlife.models._law import Law
from remlife.models._rules import panel_means
from remlife.models._search import age_grid

# After so many times 1/rate, nothing counts.
_REACH = 200


class Discount:
    """At a continuous rate. Its panels follow the laws that the integrands are made of."""

    def __init__(self, rate: float, laws: Sequence[Law]) -> None:
        self.rate, self.last = rate, _REACH / rate
        own = np.concatenate([age_grid(law, 1e-12, 40, points=160) for law in laws])
        first = float(np.clip(own.min(), 1e-60 / rate, 1 / rate))
        steps = np.geomspace(first, self.last, 2 + int(np.log(self.last / first) / 0.7))
        self._knots = ascending(np.r_[0, own, steps, np.arange(1, _REACH // 2 + 1) * 2 / rate])

    def factor(self, t: Floats) -> Floats:
        return np.exp(-self.rate * t)

    def area(self, function: Function, t: Floats) -> Floats:
        """Under the discounted function, from 0 to each age."""
        ages = np.minimum(t, self.last)
        knots = ascending(np.r_[0, self._knots[self._knots < ages.max(initial=0)], ages])
        if len(knots) == 1:
            return np.zeros_like(t)
        areas = np.diff(knots) * panel_means(lambda u: self.factor(u) * function(u), knots[:-1], np.diff(knots))
        return np.asarray(np.r_[0, np.cumsum(areas)][np.searchsorted(knots, ages)])

    def events(self, expected: Function, t: Floats) -> Floats:
        """The present worth of 1 for each event up to each age, from the number expected by any age."""
        ages = np.minimum(t, self.last)
        return np.asarray(self.factor(ages) * expected(ages) + self.rate * self.area(expected, ages))

    def span(self, t: Floats) -> Floats:
        return -np.expm1(-self.rate * t) / self.rate
