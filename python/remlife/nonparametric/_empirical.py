"""The data's own survival curve, for judging a fit."""

from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, at_one, spread
from remlife.data._risk import anchor_age
from remlife.data._sample import Sample
from remlife.inference._observations import Weighted
from remlife.models._law import Law
from remlife.nonparametric._turnbull import turnbull_of

_MAX_POINTS = 4000
# That no failure comes, where this many are expected, has a chance of 5%.
_MISSED_FAILURES = 3.0


class Empirical(NamedTuple):
    """Survival just before and after some failure ages, among units that reached ``origin``."""

    ages: Floats
    before: Floats
    after: Floats
    origin: float
    # Past this age so few are at risk that the curve's steps say little about any model.
    sound_until: float = np.inf
    # The units that outlived the last failure.
    survivors: Weighted = Weighted(np.empty(0), np.empty(0))

    def reached(self, law: Law) -> float:
        """The model's chance of reaching the origin."""
        return at_one(law.sf, self.origin) if self.origin else 1.0

    def _fitted(self, law: Law, ages: Floats) -> Floats:
        """The model's survival among those that reach the origin, even if that chance underflows."""
        return np.exp(-law.hazard_after(np.array([self.origin]), ages - self.origin)) if self.origin else law.sf(ages)

    def distance(self, law: Law) -> float:
        """The largest gap to the model's survival."""
        fitted = self._fitted(law, self.ages)
        gaps = np.nan_to_num(np.abs([self.before - fitted, self.after - fitted]), nan=1)
        return max(float(gaps[:, self.ages <= self.sound_until].max(initial=0)), self._after_last_failure(law))

    def _after_last_failure(self, law: Law) -> float:
        """The curve is level there, while the model goes on falling."""
        ages, units = self.survivors
        if not (len(ages) and len(self.ages)):
            return 0.0
        missed = (units * law.hazard_after(self.ages[-1:], ages - self.ages[-1])).sum()
        end = ages.max() if missed >= _MISSED_FAILURES else min(ages.max(), self.sound_until)
        gap = abs(self.after[-1] - self._fitted(law, np.array([end]))[0])
        return float(np.nan_to_num(gap, nan=1)) if end > self.ages[-1] else 0.0


def empirical(sample: Sample) -> Empirical:
    curve, table = _curve(sample), sample.table
    later = slice(int(np.searchsorted(table.ages, curve.ages.max(initial=0), side="right")), None)
    ages, units = _core.coarsen(table.ages[later], [table.censored[later]], 8)[0]
    return curve._replace(survivors=Weighted(ages, units))


def _curve(sample: Sample) -> Empirical:
    if sample.intervals:
        return _of_intervals(sample)
    table, origin = sample.table, anchor_age(sample.table)
    ages = table.failure_ages(origin, _MAX_POINTS)
    sound_until = np.inf if sample.complete else table.well_observed_until()
    if origin:
        # A tiny early risk set must not distort the rest.
        later = table.ages > origin
        hazards = -np.log1p(-table.failures[later] / table.at_risk[later])
        survival, rows = np.exp(-np.r_[0, np.cumsum(hazards)]), np.searchsorted(table.ages[later], ages)
        return Empirical(ages, survival[rows], survival[rows + 1], origin, sound_until)
    curve = _core.KaplanMeier(table, sample.last_age)
    return Empirical(ages, curve.survival(np.nextafter(ages, 0)), curve.survival(ages), 0.0, sound_until)


def _of_intervals(sample: Sample) -> Empirical:
    """Only at the ends of Turnbull's cells do the data say where the curve is."""
    curve = turnbull_of(sample)
    cells = spread(np.flatnonzero(curve.ends[:-1] > curve.anchor), _MAX_POINTS)
    ages = curve.ends[cells]
    after = curve.survival(ages, curve.anchor)
    before = np.where(curve.starts[cells] == ages, curve.survival(np.nextafter(ages, 0), curve.anchor), after)
    return Empirical(ages, before, after, curve.anchor, curve.table.well_observed_until())
