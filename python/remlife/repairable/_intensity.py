"""The fit of an intensity whose logarithm is straight: against ln(age) for a power law, or against age itself."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Function
from remlife.data._events import Events, Watch
from remlife.inference._differences import Expansion
from remlife.models._evidence import NO_DATA
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._special import scaled_e1, scaled_ei
from remlife.models.families._weibull import Weibull
from remlife.regression._laws import lattice_for
from remlife.repairable._spells import Spells

# In the logarithm. Interpolation then errs by about a part in 10¹².
_STEP, _MANY_VALUES = 1 / 32, 5000


@dataclass(frozen=True)
class LogLinear(Lifetime):
    """The hazard is exp(intercept + slope·t). With a falling one, some units never fail."""

    intercept: float
    slope: float

    _evidence = NO_DATA

    @property
    def params(self) -> dict[str, float]:
        return {"intercept": self.intercept, "slope": self.slope}

    def _growth(self, span: Floats) -> Floats:
        """ln of the hazard over a span, in units of that at its start."""
        rise = abs(self.slope) * span
        return np.log(-np.expm1(-rise) / abs(self.slope)) + rise * (self.slope > 0) if self.slope else np.log(span)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.exp(self.intercept + self._growth(t))

    def _hazard_after(self, t: Floats, span: Floats) -> Floats:
        return np.exp(self._log_hazard(t) + self._growth(span))

    def _log_hazard(self, t: Floats) -> Floats:
        return self.intercept + self.slope * t

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        steady = cumulative_hazard * np.exp(-self.intercept)
        return np.asarray(np.log1p(np.maximum(self.slope * steady, -1)) / self.slope if self.slope else steady)

    def _mrl(self, t: Floats) -> Floats:
        if self.slope <= 0:
            return np.full_like(t, np.inf if self.slope else np.exp(-self.intercept))
        return scaled_e1(np.exp(self._log_hazard(t)) / self.slope) / self.slope


def watched_hazard(law: Law, events: Watch) -> Floats:
    """For each unit, the failures to expect of an average one over its record."""
    before = law.cumulative_hazard(events.entries) if events.entries.any() else 0.0
    return events.over_windows(law.cumulative_hazard(events.ends) - before)


def smoothly(function: Function, values: Floats, step: float = _STEP) -> Floats:
    """A costly function whose logarithm is smooth in that of its argument. For many values it is interpolated."""
    if len(values) < _MANY_VALUES or not (positive := (values > 0) & (values < np.inf)).any():
        return function(values)
    lattice = lattice_for(np.log(values[positive]), step)
    if not lattice or len(lattice.nodes) > len(values) / 2:
        return function(values)
    if not np.isfinite(logs := np.log(function(np.exp(lattice.nodes)))).all():
        return function(values)
    found = np.empty(len(values))
    found[positive], found[~positive] = np.exp(_core.interpolate(logs, lattice.positions)), function(values[~positive])
    return found


def mean_to_failure(law: Law, ages: Floats, factors: Floats | float = 1.0) -> Floats:
    """Of units whose hazard is so many times this law's. Where a falling rate may bring no failure, it is given one."""
    model = law.model
    if not isinstance(model, LogLinear):
        stretch = factors ** (1 / getattr(model, "shape", 1))
        return np.asarray(smoothly(law.mrl, ages * stretch, _STEP / max(getattr(model, "shape", 1), 1)) / stretch)
    rates = factors * np.exp(law.log_hazard(ages))
    if model.slope >= 0:
        return np.asarray(scaled_e1(rates / model.slope) / model.slope if model.slope else 1 / rates)
    left = rates / -model.slope
    area = np.where(
        left < 1e-4, left * (1 - 0.75 * left), scaled_ei(left) - np.exp(-left) * (np.euler_gamma + np.log(left))
    )
    return np.asarray(area / -np.expm1(-left) / -model.slope)


class ProcessEstimate(NamedTuple):
    """The maximum for one q. Its two coordinates are nearly independent and nearly normal."""

    q: float
    loglik: float
    # The age at which the level is taken: the mean of the failures expected, on the model's own clock.
    centre: float
    # ln of the intensity there, on that clock; and ln(shape), or the slope.
    level: float
    tilt: float
    # The change in those two for one standard error, along each of two independent directions.
    level_first: float = 0.0
    tilt_first: float = 0.0
    level_second: float = 0.0
    tilt_second: float = 0.0

    def moved(self, first: float, second: float) -> "ProcessEstimate":
        return self._replace(
            level=self.level + first * self.level_first + second * self.level_second,
            tilt=self.tilt + first * self.tilt_first + second * self.tilt_second,
        )

    def law(self, logarithmic: bool) -> Weibull | LogLinear:
        if not logarithmic:
            return LogLinear(self.level - self.tilt * self.centre, self.tilt)
        # Where the data say next to nothing, a drawn estimate can lie beyond what floats hold.
        shape = math.exp(min(max(self.tilt, -50), 50))
        return Weibull(shape, self.centre * math.exp(min(max((self.tilt - self.level) / shape, -400), 400)))


class ProfiledLikelihood(ABC):
    """On a clock that reads 0 at the last age, with the level profiled out."""

    _logarithmic: bool
    _last: float
    # The ages in one unit of a clock that is not logarithmic.
    _span: float
    # The failures, and the sum of their readings.
    _count: int
    _sum: float

    @abstractmethod
    def _integrals(self, slope: float) -> Floats:
        """Of exp(slope·u) times 1, u and u², over all the spells."""

    @abstractmethod
    def _score_products(self, slope: float, scale: float, centre: float) -> tuple[Floats, int]:
        """Of the units' scores for the level and for the slope about the centre; and the number of units."""

    def _slope(self, tilt: float) -> float:
        return math.exp(tilt) if self._logarithmic else tilt

    def _expansion(self, point: list[float]) -> Expansion:
        slope, count = self._slope(point[0]), self._count
        mass, first, second = self._integrals(slope)
        value = slope * self._sum + count * (np.log(count / mass) - 1)
        gradient, hessian = self._sum - count * first / mass, -count * (second / mass - (first / mass) ** 2)
        if self._logarithmic:
            gradient, hessian = slope * gradient, slope * (gradient + slope * hessian)
        return Expansion(float(value), [float(gradient)], [float(hessian)])

    def _errors(self, slope: float, mass: float, centre: float, variance: float) -> Floats:
        """Of the level and the slope (rows). They are Poisson's, or wider where the units differ more than that."""
        products, units = self._score_products(slope, self._count / mass, centre)
        poisson = 1 / np.sqrt(self._count * np.array([[1], [variance]]))
        sizes, axes = np.linalg.eigh(poisson * products * poisson.T * units / max(units - 1, 1))
        return np.asarray(poisson * np.einsum("ik,k,jk->ij", axes, np.sqrt(np.maximum(sizes, 1)), axes))

    def maximum(self, q: float = 1.0, start: float = 0.0, with_errors: bool = True) -> ProcessEstimate | None:
        """None where there is no maximum."""
        end = _core.maximise(self._expansion, self._count, [start])
        if end.covariance is None:
            return None
        tilt, slope = end.point[0], self._slope(end.point[0])
        mass, first, second = self._integrals(slope)
        centre = float(first / mass)
        level = math.log(self._count / mass) + slope * centre
        errors = self._errors(slope, mass, centre, second / mass - centre**2) if with_errors else np.zeros((2, 2))
        if self._logarithmic:
            loglik, errors[1] = end.value - self._sum - self._count * math.log(self._last), errors[1] / slope
            return ProcessEstimate(q, loglik, self._last * math.exp(centre), level, tilt, *errors.T.ravel().tolist())
        span = self._span
        loglik, errors[1] = end.value - self._count * math.log(span), errors[1] / span
        return ProcessEstimate(
            q, loglik, self._last + span * centre, level - math.log(span), tilt / span, *errors.T.ravel().tolist()
        )


class ProcessLikelihood(ProfiledLikelihood):
    """From each spell's window on the clock."""

    def __init__(self, events: Events, spells: Spells, logarithmic: bool) -> None:
        if not (kept := spells.lengths > 0).all():
            spells = Spells._make([*(column[kept] for column in spells[:4]), *spells[4:]])
        self._events, self._spells, self._logarithmic = events, spells, logarithmic
        stops, failures = spells.virtual + spells.lengths, spells.failures
        self._last, self._count = float(stops.max()), len(failures)
        if logarithmic:
            # A repeat's virtual age falls to zero with q, which would make the likelihood unbounded.
            floored = not failures.all() or (spells.counted is not None and events.has_zero_times)
            failures = np.maximum(failures, events.shortest_time) if floored else failures
            self._ends, self._widths = _core.log_clock(stops, self._last), np.log1p(spells.lengths / spells.virtual)
            self._readings = _core.log_clock(failures, self._last)
        else:
            self._span = self._last - float(spells.virtual.min())
            self._ends, self._widths = (stops - self._last) / self._span, spells.lengths / self._span
            self._readings = (failures - self._last) / self._span
        self._sum = float(self._readings.sum())

    def _integrals(self, slope: float) -> Floats:
        return np.array([each.sum() for each in _core.window_integrals(self._ends, self._widths, slope)])

    def _score_products(self, slope: float, scale: float, centre: float) -> tuple[Floats, int]:
        events, (masses, firsts, _) = self._events, _core.window_integrals(self._ends, self._widths, slope)
        counts, readings = self._spells.failures_of(events), self._spells.failures_of(events, self._readings)
        due = [np.bincount(self._spells.units, each, len(events.labels)) for each in (masses, firsts - centre * masses)]
        scores = events.over_windows((np.array([counts, readings - centre * counts]) - scale * np.array(due)).T).T
        return np.einsum("ik,jk->ij", scores, scores), len(scores[0])
