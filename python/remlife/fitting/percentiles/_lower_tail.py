"""What a sample says of its low percentiles, with one-sided bounds that hold their level at any size.

Given the shape, the chance that a percentile lies above some value has a closed form. Averaged over the shape, that is
Lawless's conditional method for the Weibull, and the noncentral t for the normal.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife._errors import FitError
from remlife.data._life_data import LifeData, sample_of, table_of
from remlife.fitting.percentiles._forced_censoring import empirical_quantile
from remlife.inference._likelihood import location_scale_likelihood
from remlife.inference._observations import Observations
from remlife.models.families._location_scale import form_of
from remlife.models.families._smallest_extreme_value import SmallestExtremeValue

_NODES, _NEGLIGIBLE = 256, 20.0
# The logarithm of the shape is searched this far either way, in its standard errors.
_SEARCH = np.sinh(np.linspace(-4.4, 2.9, 48))
_CONTRADICTED = 0.01
_NORMAL = NormalDist()


class Bounded(NamedTuple):
    """Each bound is one-sided. An estimate that the sample cannot give is NaN."""

    estimate: float
    lower: float
    upper: float


def falling_root(function: Callable[[float], float], start: float, step: float) -> float:
    """Of a function that falls through zero."""
    from scipy.optimize import brentq

    step = math.copysign(step, first := function(start))
    while function(start + step) * first > 0:
        start, step = start + step, 3 * step
        if abs(step) > 1e100:
            return math.copysign(math.inf, step)
    return float(brentq(function, start, start + step, xtol=1e-10 * abs(step))) if first else start


def _probit(chance: float) -> float:
    return _NORMAL.inv_cdf(min(max(chance, 1e-300), 1 - 2**-53))


class LowerTail(ABC):
    def __init__(self, data: LifeData) -> None:
        self.data = data

    @abstractmethod
    def percentile(self, p: float, level: float) -> Bounded: ...


class Conditional(LowerTail):
    """A position is a value, or its logarithm, less ``_centre`` and over ``_spread``. So is a score, for the truth."""

    _centre: float
    _spread: float

    def __init__(self, data: LifeData, logarithmic: bool) -> None:
        super().__init__(data)
        table, self._logarithmic = table_of(data), logarithmic
        values = np.log(table.ages) if logarithmic else table.ages
        if not (table.failures[:-1] > 0).any() or data.failures < 2:
            raise FitError("A bound needs two failures or more, at different values. Test more specimens.")
        self._fit(values, table.failures, table.censored)
        self._error = 1 / math.sqrt(data.failures)
        weights = self._log_weights(np.exp(logs := self._error * _SEARCH))
        first, last = np.flatnonzero(weights - weights.max() > -_NEGLIGIBLE)[[0, -1]]
        self._shapes = np.exp(np.linspace(logs[max(first - 1, 0)], logs[min(last + 1, len(logs) - 1)], _NODES))
        weights = np.exp((weights := self._log_weights(self._shapes)) - weights.max())
        self._weights = weights / weights.sum()
        self._known: dict[tuple[float, float], float] = {}

    @abstractmethod
    def _fit(self, values: Floats, failures: Floats, censored: Floats) -> None: ...

    @abstractmethod
    def _log_weights(self, shapes: Floats) -> Floats:
        """For each unit of the shape's logarithm. A shape is relative to the fitted one."""

    @abstractmethod
    def _chances(self, position: float, score: float) -> Floats:
        """At each shape, that the percentile with this score lies above this position."""

    @abstractmethod
    def _score(self, p: float) -> float: ...

    def position(self, p: float, confidence: float) -> float:
        score, wanted = self._score(p), _probit(confidence)
        return falling_root(lambda at: self._confidence(at, score) - wanted, score, self._error)

    def _confidence(self, position: float, score: float) -> float:
        """As a normal deviate, which is nearly straight in the position. The searches share their first steps."""
        if (position, score) not in self._known:
            self._known[position, score] = _probit(self._weights @ self._chances(position, score))
        return self._known[position, score]

    def bound(self, p: float, confidence: float) -> float:
        """The value that this percentile exceeds with so much confidence."""
        value = float(self._centre + self._spread * self.position(p, confidence))
        return float(np.exp(value)) if self._logarithmic else value

    def percentile(self, p: float, level: float) -> Bounded:
        # A fit by likelihood to a few specimens is too hopeful. This estimate is as often too high as too low.
        return Bounded(*(self.bound(p, confidence) for confidence in (0.5, level, 1 - level)))


class ConditionalWeibull(Conditional):
    """Exact for complete samples, and for those that stop at a failure."""

    def __init__(self, data: LifeData) -> None:
        super().__init__(data, logarithmic=True)

    def _fit(self, values: Floats, failures: Floats, censored: Floats) -> None:
        # On a scale from 1 to 2, no shape is too steep for the search.
        form, span, none = form_of(SmallestExtremeValue), values[-1] - values[failures > 0][0], np.empty(0)
        assert form
        scaled = Observations(np.maximum(2 + (values - values[-1]) / span, -1e6), failures, censored, *[none] * 5)
        location, log_spread = location_scale_likelihood(form).only_peak(scaled).point
        self._centre, self._spread = values[-1] + span * (location - 2), span * math.exp(log_spread)
        positions = (values - self._centre) / self._spread
        self._of_failures = float(np.sum(positions * failures))
        few = Observations(np.exp(np.maximum(positions, -700)), failures, censored, *[none] * 5).summarised()
        self._positions, self._units = np.log(few.ages), few.failures + few.censored

    def _log_sums_at(self, shapes: Floats) -> Floats:
        top = self._positions.max()
        sums = np.einsum("ij,j->i", np.exp(np.outer(shapes, self._positions - top)), self._units)
        return np.asarray(shapes * top + np.log(sums))

    @cached_property
    def _log_sums(self) -> Floats:
        return self._log_sums_at(self._shapes)

    def _log_weights(self, shapes: Floats) -> Floats:
        failures, log_sums = self.data.failures, self._log_sums_at(shapes)
        return np.asarray((failures - 1) * np.log(shapes) + shapes * self._of_failures - failures * log_sums)

    def _chances(self, position: float, score: float) -> Floats:
        from scipy.special import gammainc

        return np.asarray(gammainc(self.data.failures, np.exp(score + self._log_sums - self._shapes * position)))

    def _score(self, p: float) -> float:
        return math.log(-math.log1p(-p))


class ConditionalNormal(Conditional):
    """For complete samples only."""

    def _fit(self, values: Floats, failures: Floats, censored: Floats) -> None:
        self._centre = float(np.average(values, weights=failures))
        largest = np.abs(values - self._centre).max()
        squares = np.sum(((values - self._centre) / largest) ** 2 * failures)
        self._spread = largest * math.sqrt(squares / (self.data.units - 1))

    def _log_weights(self, shapes: Floats) -> Floats:
        return np.asarray((self.data.units - 1) * (np.log(shapes) - (shapes**2 - 1) / 2))

    def _chances(self, position: float, score: float) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr((score - self._shapes * position) / self._error))

    def _score(self, p: float) -> float:
        return _NORMAL.inv_cdf(p)


def at_least(count: float, units: float, p: float) -> float:
    """The chance that so many of these units, or more, lie below the percentile p."""
    from scipy.special import betainc

    return 1.0 if count < 1 else 0.0 if count > units else float(betainc(count, units - count + 1, p))


# Batches are mostly of a few sizes.
@lru_cache(maxsize=1024)
def highest_rank(units: float, p: float, confidence: float) -> int:
    """The last of the sorted units that lies below the percentile with so much confidence; 0 if none does."""
    low, high = 0, int(units) + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if at_least(middle, units, p) >= confidence else (low, middle)
    return low


def units_for_a_bound(p: float, confidence: float) -> int:
    """The fewest whose weakest is a lower bound of the percentile."""
    return math.ceil(math.log1p(-confidence) / math.log1p(-p))


def ranked(values: Floats, counts: Floats, rank: float) -> float:
    """The value of that rank, from 1; zero before the first, and inf after the last."""
    row = counts.cumsum().searchsorted(rank)
    return 0.0 if rank <= 0 else float(values[row]) if row < len(values) else math.inf


def failures_below(data: LifeData, value: float) -> float:
    table = table_of(data)
    return float(table.failures[: np.searchsorted(table.ages, value)].sum())


class OrderStatistics(LowerTail):
    """With no family. A suspension counts as broken for a lower bound, and as endlessly strong for an upper one."""

    def percentile(self, p: float, level: float) -> Bounded:
        table, units = table_of(self.data), self.data.units
        estimate = empirical_quantile(self.data, p) if p * units >= 1 - 1e-9 else math.inf
        lower = ranked(table.ages, table.failures + table.censored, highest_rank(units, p, level))
        upper = ranked(table.ages, table.failures, highest_rank(units, p, 1 - level) + 1)
        return Bounded(min(max(estimate, lower), upper) if estimate < math.inf else math.nan, lower, upper)


def too_many_below(data: LifeData, p: float, bound: float) -> bool:
    """Whether the sample itself contradicts a lower bound on its percentile."""
    return at_least(failures_below(data, bound), data.units, p) < _CONTRADICTED


def stops_at_a_failure(data: LifeData) -> bool:
    """Whether it is complete, or censored only at its last failure."""
    table = sample_of(data).table
    return not table.censored[:-1].any() and bool(table.failures[-1])
