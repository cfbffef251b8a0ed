"""Turnbull's estimate joined to a tail, and limits that allow for where in their intervals the failures lie."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Floats, spread
from remlife._caching import cached_property
from remlife._runtime import Progress
from remlife.data._life_data import sample_of
from remlife.fitting._fit import estimate_of
from remlife.nonparametric._turnbull import CellPosition, Turnbull, turnbull_of
from remlife.nonparametric._turnbull_limits import simultaneous_factor
from remlife.residual._interval_life import IntervalMRL
from remlife.residual._limits import Errors
from remlife.residual._tail import Estimates, Tailed

_AGES_AT_ONCE, _BAND_AGES = 10_000, 300
_NORMAL = NormalDist()


class IntervalTailed(Tailed):
    @cached_property
    def _turnbull(self) -> Turnbull:
        return turnbull_of(sample_of(self.data))

    @cached_property
    def _life(self) -> IntervalMRL:
        return IntervalMRL(self._turnbull, self.end)

    @cached_property
    def anchor(self) -> float:
        return min(self._turnbull.anchor, self.end)

    @cached_property
    def curve(self) -> _core.KaplanMeier:
        """Only for the units under observation, which its limits need."""
        return _core.KaplanMeier(self._turnbull.table, self.end)

    def survival(self, t: Floats) -> Floats:
        return self._turnbull.survival(t)

    def _tail_at(self, place: CellPosition) -> Floats:
        if not 0 < self.area < np.inf:
            return np.zeros(len(place.cell))
        return self.area * np.exp(self._turnbull.cumulative_hazard(place, self.anchor))

    def _place(self, t: Floats) -> CellPosition:
        return self._turnbull.place(np.minimum(t, np.nextafter(self.end, 0)))

    def _along(self, t: Floats, directions: Floats) -> Floats:
        curve, place, found = self._turnbull, self._place(t), self._life.influence(t, directions)
        if self.model is None:
            return found
        since = curve.hazard_influence(place, directions)
        if self.anchor:
            since -= curve.hazard_influence(curve.place(np.array([self.anchor])), directions)
        return np.asarray(found + self._tail_at(place) * since)

    def influence(self, t: Floats) -> Floats:
        """A row for each independent error in the MRL.

        A fit to the same data is efficient, so the curve's error is the fit's error plus one that is independent of it.
        """
        own, place = self._along(t, self._turnbull.directions), self._place(t)
        most = np.sqrt((own**2).sum(axis=0))
        of_level = self._turnbull.level_error(t) * (self._life.estimate(t) + self._tail_at(place))
        of_level = np.nan_to_num([of_level, self._turnbull.early_error(t)]).clip(-most, most)
        if not (self._fit and self._own_fit and 0 < self.area < np.inf):
            return np.vstack([own, of_level])
        shared = self._along(t, np.nan_to_num(estimate_of(self._fit).influence(self._turnbull.group_shares)))
        rest = np.sqrt(np.nan_to_num(1 - (shared**2).sum(axis=0) / most**2).clip(0))
        return np.vstack([shared + self._area_influence[:, None] * self._tail_at(place), own * rest, of_level])

    def _within(self, t: Floats, with_errors: bool) -> Estimates:
        tail, error = self._tail_at(self._place(t)), np.zeros_like(t)
        for first in range(0, len(t) * with_errors, _AGES_AT_ONCE):
            rows = slice(first, first + _AGES_AT_ONCE)
            error[rows] = np.sqrt((self.influence(t[rows]) ** 2).sum(axis=0))
        return Estimates(self._life.estimate(t) + tail, error, tail)

    def extremes(self, t: Floats, mrl: Floats) -> Floats:
        """The least and the most that this MRL can be, wherever the mass lies within its cells: two rows."""
        (cell, passed), (least, most) = self._place(t), self._life.extremes(t)
        least += self._tail_at(CellPosition(cell, np.zeros_like(t)))
        most += self._tail_at(CellPosition(cell, np.where(self._turnbull.fatal[cell], passed, np.ceil(passed))))
        return np.where(t < self.end, [np.minimum(least, mrl), np.maximum(most, mrl)], mrl)


def _critical_values(doubt: Floats, level: float) -> Floats:
    """Imbens and Manski's, for a quantity known only to lie in a range so many standard errors wide.

    The truth can be near only one end of a wide range, so each end then needs only a one-sided allowance.
    """
    beyond = (1 - level) * np.linspace(0.5, 1 - 1e-9, 200)
    values = np.array([-_NORMAL.inv_cdf(chance) for chance in beyond])
    widths = np.array([_NORMAL.inv_cdf(level + chance) for chance in beyond]) - values
    return np.asarray(np.interp(doubt, widths, values.clip(0)))


@dataclass(frozen=True)
class IntervalErrors(Errors):
    branches: Sequence[IntervalTailed]

    def _spanning(self, t: Floats, level: float, widening: Floats | None = None) -> tuple[Floats, Floats]:
        first, z = self.branches[0], _checks.normal_quantile(level)
        if any(branch.area == np.inf for branch in self.branches):
            seen = replace(self, branches=[replace(first, model=None)], weights=[])
            return seen._spanning(t, level, widening)[0], np.full_like(t, np.inf)
        estimates = [branch.estimates(t) for branch in self.branches]
        ends = np.array([branch.extremes(t, each.mrl) for branch, each in zip(self.branches, estimates, strict=True)])
        if widening is None:
            widening = _critical_values(np.nan_to_num(np.ptp(ends[0], axis=0) / estimates[0].error), level) / z
        weighed = [(weight, z) for weight in self.weights or [1.0]]

        def limit(side: int) -> Floats:
            columns = [each for end, found in zip(ends, estimates, strict=True) for each in (end[side], found.error)]
            return first.curve.limits([t, ends[0, side], widening, *columns], weighed, self.restricted_to)[side]

        return limit(0), limit(1)

    def interval(self, t: Floats, level: float) -> tuple[Floats, Floats]:
        return self._spanning(t, level)

    def band(self, t: Floats, level: float, seed: int, resamples: int, progress: Progress) -> tuple[Floats, Floats]:
        first = self.branches[0]
        z = simultaneous_factor(first.influence(spread(np.unique(t[t < first.end]), _BAND_AGES)), level)
        # Wide intervals say less than their number: only as much as so many exact exponential lives.
        mrl, error, _ = first.estimates(t)
        return self._spanning(
            t, level, z / _checks.normal_quantile(level) * self._for_few_failures(t, z, (mrl / error) ** 2)
        )
