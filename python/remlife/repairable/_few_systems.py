"""Limits for the power law of a few systems that were watched from new, which hold however few the failures are.

Where the records end together, the count of failures and the shape are independent, and each has an exact χ² limit.
Any other figure takes its extremes over the region that those two span, as it does for counts in periods.
"""

import math
from functools import lru_cache
from typing import Self

import numpy as np

from remlife import _core
from remlife._arrays import Floats, floats
from remlife.data._events import Events
from remlife.fitting._dispersion import ENOUGH_UNITS
from remlife.models._special import normal_cumulative_hazard
from remlife.repairable._intensity import ProcessEstimate
from remlife.repairable._profile import ANGLES, Quantity, extremes

# In standard errors: how much more than Poisson's the times between failures must scatter, to be called bursts.
_CLEARLY_BURSTS = 4.0
# Past this, Crow's limits and those of the region agree to a few parts in a thousand.
_MOST_FOR_CROW = 2000
_HALVINGS, _LEAST_SHARE = 50, 1e-12
# In standard errors of the shape: where Crow's integral is summed.
_NODES = np.linspace(-8, 8, 321)


def _gamma_at(shapes: Floats, scores: Floats) -> Floats:
    """The quantiles of standard gamma distributions at these normal scores."""
    found = _core.gamma_ages_at(floats(shapes + 0 * scores), normal_cumulative_hazard(scores))
    return np.maximum(found, _LEAST_SHARE * shapes)


def burst_dispersion(events: Events, shape: float) -> float:
    """The factor on Poisson's variance that the times between failures show, or 1 where it is not clearly more.

    On the clock of the fitted power law those times are exponential, with a variance that is their mean's square.
    """
    clock = (events.ages / events.last_age) ** shape
    gaps = np.diff(clock, prepend=0)
    gaps[events.firsts] = clock[events.firsts]
    scatter = float(gaps.var() / gaps.mean() ** 2)
    return scatter if (scatter - 1) * math.sqrt(len(gaps)) / 2 > _CLEARLY_BURSTS else 1.0


def _crow_chance(failures: int, product: float, to_failure: bool, most: int) -> float:
    """Crow's chance of an intensity as low as that found, where ``product`` is the true one over it, times n²."""
    if to_failure:
        from scipy.special import gammaincc

        # The product is that of two gamma variables, of n and of n − 1.
        weights, factors = np.exp(-(_NODES**2) / 2), _gamma_at(np.array([failures - 1.0]), _NODES)
        return float(weights @ gammaincc(failures, product / factors) / weights.sum())
    # Given the sum of the logarithms of the ages, a count k has a chance in proportion to product^k / k!(k − 1)!.
    counts = np.arange(1.0, 2 * math.sqrt(product) + most + 50)
    logs = np.cumsum(math.log(product) - np.log(counts * np.maximum(counts - 1, 1)))
    weights = np.exp(logs - logs.max())
    return float(weights[:most].sum() / weights.sum())


@lru_cache
def _crow_factors(failures: int, to_failure: bool, z: float) -> tuple[float, float]:
    """The exact limits of the MTBF at the end of a test, as multiples of its estimate."""

    def factor(chance: float, most: int) -> float:
        low, high = -60.0, math.log((2 * failures + 10 * z**2 + 10) ** 2)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            above = _crow_chance(failures, math.exp(middle), to_failure, most) > chance
            low, high = (middle, high) if above else (low, middle)
        return failures**2 / math.exp(high) if most else math.inf

    tail = math.erfc(z / math.sqrt(2)) / 2
    return factor(tail, failures), factor(1 - tail, failures - 1)


class FewSystems:
    """Stands in for a process's profile wherever limits are asked of its curves or its parameters."""

    def __init__(self, events: Events, best: ProcessEstimate) -> None:
        self._best, self._end, self._failures = best, events.last_age, len(events.ages)
        self._log_ends = np.log(events.ends[events.ends > 0] / self._end)
        # A test that stops at a failure has a fixed count, and its last age says nothing of the shape.
        self._to_failure = len(events.ends) == 1 and bool(events.open_ended[0])
        self.bursts = burst_dispersion(events, math.exp(best.tilt))
        # What the failures are worth for the count and for the shape: less, where units differ or bursts come.
        variances = best.level_first**2 + best.level_second**2, best.tilt_first**2 + best.tilt_second**2
        self._worth = [
            min(1 / variance if len(events.ends) > 1 else math.inf, self._failures / self.bursts)
            for variance in variances
        ]

    @classmethod
    def of(cls, events: Events, best: ProcessEstimate) -> Self | None:
        return cls(events, best) if len(events.ends) < ENOUGH_UNITS and not events.entries.any() else None

    def _estimate(self, total: float, shape: float) -> ProcessEstimate:
        by_the_end = total / float(np.exp(shape * self._log_ends).sum())
        return ProcessEstimate(1.0, 0.0, self._end, math.log(shape * by_the_end), math.log(shape))

    def limits(self, quantity: Quantity, z: float, simulated: bool = False) -> Floats:
        (for_total, for_shape), of_total, of_shape = self._worth, z * np.cos(ANGLES), z * np.sin(ANGLES)
        totals = _gamma_at(for_total + (of_total > 0) * (1.0 - self._to_failure), of_total) / for_total
        shapes = _gamma_at(np.array([for_shape * (1 - self._to_failure / self._failures)]), of_shape) / for_shape
        edge = map(self._estimate, (totals * self._failures).tolist(), (shapes * math.exp(self._best.tilt)).tolist())
        return extremes(quantity, [self._best, *edge])

    def to_crow(self, z: float) -> Floats:
        """What to add to the limits of ln(MTBF), so that at the end of a test they are Crow's. It is two rows."""
        plain = len(self._log_ends) == 1 and self.bursts == 1
        if not plain or self._failures > _MOST_FOR_CROW:
            return np.zeros((2, 1))
        shape = math.exp(self._best.tilt)

        def at_the_end(estimate: ProcessEstimate) -> Floats:
            return np.array([0.0 if estimate is self._best else math.log(self._failures * shape) - estimate.level])

        exact = np.log(_crow_factors(self._failures, self._to_failure, z))[:, None]
        return np.asarray(np.array([exact[0].clip(max=0), exact[1].clip(min=0)]) - self.limits(at_the_end, z))
