"""The data's own percentiles and reliability, which need no distribution, and the band that a fit must keep within."""

from collections.abc import Sequence

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, ignoring_float_errors
from remlife.data._life_data import unit_of
from remlife.data._reading import of_strengths
from remlife.fitting._problem import Problem
from remlife.fitting.b_lives._figures import Asked, LifeFigure, LifeFigures, Support
from remlife.nonparametric import _survival_limits, _turnbull_limits
from remlife.nonparametric._turnbull import turnbull_of

_BAND_LEVEL = 0.95
# In standard errors. The band reaches over three.
WELL_INSIDE = 2.5


class OwnCurve:
    """Kaplan–Meier's or Turnbull's, for the units that reached the ``origin``."""

    def __init__(self, problem: Problem, level: float) -> None:
        self._problem, self._sample, self._level = problem, problem.sample, level
        self.origin, self.last_age = problem.empirical.origin, problem.sample.last_age
        # A rounded age may be a step from the true one.
        self._step = 0.0 if self._sample.intervals else problem.exposure.step

    def _kaplan_meier(self, t: Floats) -> Floats:
        """Two rows: the survival, and the variance of its logarithm."""
        first = int(np.searchsorted(self._sample.table.ages, self.origin, side="right")) if self.origin else 0
        ages, places = np.unique(t, return_inverse=True)
        return np.array(_core.survival_and_variance(self._sample.table, first, ages))[:, places]

    def _survival(self, t: Floats) -> Floats:
        if self._sample.intervals:
            return turnbull_of(self._sample).survival(t, self.origin)
        return np.asarray(self._kaplan_meier(t)[0])

    def _plainly_holds(self, ages: Floats, survival: Floats) -> bool:
        """Whether all are well inside the band, which on a million rows is dearer to find than this."""
        if self._sample.intervals or self._sample.failures_at_zero:
            return False
        own, variance = self._kaplan_meier(np.clip(ages, self.origin, self.last_age))
        gaps = np.log(survival / own) / np.sqrt(variance)
        return bool((np.where(ages > self.last_age, gaps, np.abs(gaps)) < WELL_INSIDE).all())

    def _limits(self, t: Floats) -> Floats:
        if self._sample.intervals:
            return _turnbull_limits.pointwise_limits(turnbull_of(self._sample), t, self._level, self.origin)
        return _survival_limits.pointwise_limits(self._sample.table, t, self._level, self.origin)

    def band(self, t: Floats, level: float) -> Floats:
        """For survival, at all ages at once."""
        if self._sample.intervals:
            return _turnbull_limits.simultaneous_limits(turnbull_of(self._sample), t, level, self.origin)
        return _survival_limits.simultaneous_limits(self._sample.table, t, level, self.origin)

    def contradicts(self, ages: Floats, survival: Floats) -> Flags:
        """Whether each survival, of the units that reached the origin, lies outside the band at its age."""
        if self._plainly_holds(ages, survival):
            return np.zeros(len(ages), dtype=bool)
        either_side = np.clip(np.r_[ages + self._step, ages - self._step], self.origin, self.last_age)
        least, most = self.band(either_side, _BAND_LEVEL)
        too_low = (survival < least[: len(ages)]) & (ages <= self.last_age)
        at_once = self._sample.failures_at_zero / self._sample.units
        too_high = (survival > most[len(ages) :]) | ((1 - survival <= at_once) & (at_once > 0))
        return np.asarray((too_low | too_high) & (ages >= self.origin))

    def _turning_ages(self) -> Floats:
        """Those at which the curve or its limits change."""
        if self._sample.intervals:
            curve = turnbull_of(self._sample)
            ages = np.unique(np.r_[curve.starts, curve.ends, self.last_age])
        else:
            ages = self._sample.table.ages
            ages = np.r_[np.nextafter(ages[:1][ages[:1] > 0], 0), ages]
        return np.asarray(ages[(ages >= self.origin) & (ages <= self.last_age)])

    def percentiles(self, shares: Sequence[float]) -> list[LifeFigure]:
        """The limits are the ages between which those of the share failed hold each share."""
        ages, stepped = self._turning_ages(), not self._sample.intervals
        failed, (most, least) = 1 - self._survival(ages), 1 - self._limits(ages)

        def figure(share: float) -> LifeFigure:
            # The very first failures have such wide limits that they can hold any share.
            below = np.flatnonzero(most < share)
            lower = ages[min(below[-1] + stepped, len(ages) - 1)] if len(below) else self.origin
            lower, upper = max(lower - self._step, self.origin), ages[least >= share].min(initial=np.inf)
            if not len(reached := np.flatnonzero(failed >= share * (1 - 1e-10))):
                return LifeFigure(share, np.nan, float(lower), np.inf, Support.UNREACHED)
            last = slice(max(reached[0] - (not stepped), 0), reached[0] + 1)
            age = float(np.interp(share, failed[last], ages[last]))
            upper += self._step * bool(upper)
            return LifeFigure(share, age, float(min(lower, age)), float(max(upper, age)), Support.WITHIN)

        return list(map(figure, shares))

    def reliability(self, missions: Sequence[float]) -> list[LifeFigure]:
        if not missions:
            return []
        ages = np.clip(missions, self.origin, self.last_age)
        return [
            LifeFigure(mission, np.nan, np.nan, np.nan, Support.UNWATCHED)
            if mission < self.origin
            else LifeFigure(mission, np.nan, 0.0, upper, Support.PAST)
            if mission > self.last_age
            else LifeFigure(mission, survival, min(lower, survival), max(upper, survival), Support.WITHIN)
            for mission, survival, lower, upper in zip(
                missions, self._survival(ages).tolist(), *self._limits(ages).tolist(), strict=True
            )
        ]


@ignoring_float_errors
def own_figures(problem: Problem, asked: Asked, level: float) -> LifeFigures:
    curve = OwnCurve(problem, level)
    percentiles = [
        # Fewer units than that cannot show so small a share.
        row._replace(estimate=np.nan, support=Support.EARLY)
        if row.estimate and row.asked * problem.sample.units < 1 - 1e-9
        else row
        for row in curve.percentiles(asked.tried)
    ]
    return LifeFigures(
        asked.shown(percentiles),
        tuple(curve.reliability(asked.missions)),
        None,
        "nonparametric",
        level,
        unit_of(problem.data),
        curve.origin,
        curve.last_age,
        of_strengths(problem.data.reading),
    )
