"""The likelihood of Kijima's models for very many failures, with a pass or two over them for each q."""

import math
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.data._events import Events
from remlife.repairable._intensity import ProfiledLikelihood
from remlife.repairable._spells import Repairs

# The last term of the series for the hazard, as a share of the first, up to which it stands for another pass.
_LAST_TERM = 1e-15
# A unit's own sums are followed only to first order, and so no further than this share of the shape.
_NEAR = 3e-4


class _SpellSums(NamedTuple):
    """See ``repairs/spells.rs`` in the core."""

    shape: float
    last: float
    readings: float
    moments: list[float]
    products: list[float]

    def series(self, shape: float, order: int) -> list[float]:
        """Its terms add up to this derivative of the hazard, at another shape."""
        step = shape - self.shape
        return [moment * step**power / math.factorial(power) for power, moment in enumerate(self.moments[order:])]

    def reaches(self, shape: float) -> bool:
        return abs(shape / self.shape - 1) < 0.1 and abs(self.series(shape, 0)[-1]) <= _LAST_TERM * self.moments[0]


class KijimaLikelihood(ProfiledLikelihood):
    def __init__(self, events: Events, repairs: Repairs, q: float, start: float, by_unit: bool) -> None:
        floor = events.shortest_time if events.has_zero_times else 0.0
        self._given, self._by_unit = (repairs.marked_spells(q), (q, repairs.on_all), floor), by_unit
        self._sums, self._units = self._sums_at(math.exp(start)), int(events.unit_of[-1]) + 1
        self._logarithmic, self._count = True, repairs.failures
        self._last, self._sum = self._sums.last, self._sums.readings

    def _sums_at(self, shape: float) -> _SpellSums:
        return _SpellSums(shape, *_core.spell_sums(*self._given, shape, self._by_unit))

    def _integrals(self, slope: float) -> Floats:
        if not self._sums.reaches(slope):
            self._sums = self._sums_at(slope)
        hazard, first, second = (math.fsum(self._sums.series(slope, order)) for order in range(3))
        # The intensity's integral is the hazard over the shape.
        mass = hazard / slope
        mean = (first - mass) / slope
        return np.array([mass, mean, (second - 2 * mean) / slope])

    def _score_products(self, slope: float, scale: float, centre: float) -> tuple[Floats, int]:
        if abs(slope / self._sums.shape - 1) > _NEAR:
            self._sums = self._sums_at(slope)
        step, (counts, readings, hazards, firsts, seconds) = slope - self._sums.shape, np.eye(5)
        masses = (hazards + step * firsts + step**2 / 2 * seconds) / slope
        means = (firsts + step * seconds - masses) / slope
        scores = np.array([counts - scale * masses, readings - centre * counts - scale * (means - centre * masses)])
        return np.einsum("ia,ab,jb->ij", scores, np.reshape(self._sums.products, (5, 5)), scores), self._units
