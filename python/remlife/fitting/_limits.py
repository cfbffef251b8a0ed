"""A fit's limits for percentiles, survival and life left, and the choice between Wald's and the profile's."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from remlife import _checks
from remlife._arrays import Floats
from remlife.fitting._problem import Problem
from remlife.inference._estimate import Estimate, Quantity, position_at
from remlife.inference._profile import Profile
from remlife.models._law import Law
from remlife.models._shape import ever_failing

# Below this many failures Wald limits are too narrow.
WALD_FAILURES = 20
# A profile keeps every figure at every law that it tries.
_AT_ONCE = 500


def left_to_horizon(law: Law, ages: Floats, horizon: float) -> Floats:
    areas = law.restricted_mean(np.r_[np.minimum(ages, horizon), horizon])
    return np.asarray((areas[-1] - areas[:-1]) / law.sf(ages))


@dataclass(frozen=True)
class FitLimits:
    """Each function gives the lower and the upper limits, as two rows."""

    problem: Problem
    estimate: Estimate
    # The parameters that the user fixed.
    fixed: Collection[str]
    # "wald" or "profile"; None for whichever suits the number of failures.
    method: str | None = None

    @property
    def by_profile(self) -> bool:
        return self.method == "profile" if self.method else self.problem.sample.failures < WALD_FAILURES

    def of(self, quantity: Quantity, level: float) -> Floats:
        """For a quantity on a scale on which it has no bounds."""
        if not self.by_profile:
            return self.estimate.limits(quantity, _checks.normal_quantile(level))
        observed = self.problem.close_for(self.estimate.coordinates.family)
        return Profile(observed, self.estimate, self.fixed).limits(quantity, level)

    def _at_each(self, function: Callable[[Law, Floats], Floats], points: Floats, level: float) -> Floats:
        def of_some(some: Floats) -> Floats:
            return self.of(lambda law: function(law, some), level)

        if not self.by_profile or len(points) <= _AT_ONCE:
            return of_some(points)
        distinct, places = np.unique(points, return_inverse=True)
        return np.hstack([of_some(some) for some in np.array_split(distinct, 1 + len(distinct) // _AT_ONCE)])[:, places]

    def drawn_ages(self, t: Floats, most: int = 80) -> Floats:
        """Of the ages of a plot, enough for a smooth band: closest at the start, where it bends most."""
        if not self.by_profile or len(t) <= most:
            return t
        return np.asarray(t[np.unique(np.round((len(t) - 1) * np.linspace(0, 1, most) ** 1.5).astype(np.intp))])

    def parameter(self, name: str, level: float) -> Floats:
        """For one that was estimated within its range."""
        coordinates = self.estimate.coordinates
        limits = self.of(lambda law: np.array([coordinates.scaled(name, law.model.params[name])]), level)
        return np.asarray(coordinates.unscaled(name, limits[:, 0]))

    def survival(self, t: Floats, level: float) -> Floats:
        limits = self._at_each(lambda law, ages: np.log(law.cumulative_hazard(ages)), t, level)
        return _holding(np.exp(-np.exp(limits[::-1])), self.estimate.law.sf(t))

    def life_to_horizon(self, t: Floats, horizon: float, level: float) -> Floats:
        limits = np.exp(self._at_each(lambda law, ages: np.log(left_to_horizon(law, ages, horizon)), t, level))
        return np.array([limits[0], np.minimum(limits[1], np.maximum(horizon - t, 0))])

    def _extreme_laws(self, level: float) -> list[Law]:
        return [Law(model) for model in self.estimate.extremes(_checks.normal_quantile(level))]

    def mrl(self, t: Floats, level: float) -> Floats:
        law, last_age = self.estimate.law, self.problem.sample.last_age
        life = law.mrl(t)
        if self.by_profile and (np.isfinite(life).all() or ever_failing(law) == 1):
            return _holding(np.exp(self._at_each(lambda law, ages: np.log(law.mrl(ages)), t, level)), life)
        # That some units never fail is the model's word. The data vouch for life up to their last age.
        if self.by_profile:
            return np.array([self.life_to_horizon(t, last_age, level)[0], life])
        (lower, upper), extremes = np.exp(self.of(lambda law: np.log(law.mrl(t)), level)), self._extreme_laws(level)
        if ever_failing(law) < 1:
            lower = np.min([left_to_horizon(each, t, last_age) for each in (law, *extremes)], axis=0)
        elif endless := [each for each in extremes if each.mean() == np.inf]:
            finite = [each.mrl(t) for each in extremes if each not in endless]
            lower, upper = np.min([life, *finite], axis=0), np.full_like(t, np.inf)
        return np.array([lower, upper])

    def percentile(self, p: Floats, level: float) -> Floats:
        law, cumulative_hazard = self.estimate.law, -np.log1p(-p)
        limits, age = self._at_each(position_at, cumulative_hazard, level), law.age_at(cumulative_hazard)
        lower, upper = _holding(limits if law.negative_ages else np.exp(limits), age)
        if ever_failing(law) < 1:
            # Where the limits for the fraction include p, the percentile may or may not exist.
            others = [] if self.by_profile else [each.age_at(cumulative_hazard) for each in self._extreme_laws(level)]
            least, most = (lower, upper) if self.by_profile else _holding(np.array(others).reshape(-1, len(p)), age)
            lower = np.where(most == np.inf, np.minimum(least, self.problem.sample.last_age), lower)
            upper = np.where(most == np.inf, np.inf, upper)
        return np.array([lower, upper])


def _holding(limits: Floats, estimate: Floats) -> Floats:
    """The least and the most of them all. A trip through logarithms can leave an estimate just outside its limits."""
    rows = np.vstack([limits, estimate])
    return np.array([rows.min(axis=0), rows.max(axis=0)])
