"""A law whose hazard rises in steps within the data, and follows a Weibull after them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Function, at_one, spread
from remlife._caching import cached_property
from remlife.models._drawn_laws import DrawnLaws
from remlife.models._evidence import NO_DATA
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models.families._weibull import Weibull

_BREAKPOINTS, _MOST_RATES = 2000, 60


def life_until(law: Law, t: Floats, horizon: Floats) -> Floats:
    """The mean life left at ``t``, up to a later age. Each form keeps its digits where the other loses them."""
    t, horizon = np.broadcast_arrays(t, horizon)
    gone, life = law.cumulative_hazard(t), np.empty(len(t))
    if (early := (gone < 7) | (law.mean() == np.inf)).any():
        life[early] = (law.restricted_mean(horizon[early]) - law.restricted_mean(t[early])) * np.exp(gone[early])
    if not early.all():
        start, end = t[~early], horizon[~early]
        life[~early] = law.mrl(start) - np.nan_to_num(np.exp(-law.hazard_after(start, end - start)) * law.mrl(end))
    return np.asarray(life.clip(0, horizon - t))


@dataclass(frozen=True, eq=False, repr=False)
class StepLaw(Lifetime):
    ages: Floats
    # Zero, and then the cumulative hazard after each step.
    cumulative: Floats
    # Past this age the hazard is the tail's.
    join: float
    tail: Lifetime
    # For a model of the MRL itself, whose survival curve holds nearly that area.
    own_mrl: Function | None = None

    _evidence = NO_DATA

    @cached_property
    def _knots(self) -> Floats:
        return np.append(self.ages, self.join)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        cumulative = self.cumulative[_core.steps_through(self.ages, np.ascontiguousarray(t))]
        if (past := t > self.join).any():
            cumulative[past] += Law(self.tail).hazard_after(np.array([self.join]), t[past] - self.join)
        return cumulative

    def _log_hazard(self, t: Floats) -> Floats:
        # Steps have no hazard of their own, so this is the mean rate over runs of them.
        ends = spread(np.arange(len(self.ages) + 1), min(round(len(self.ages) ** 0.4), _MOST_RATES) + 1)
        edges = np.r_[0, self.ages[ends[1:-1] - 1], self.join]
        rates = np.diff(self.cumulative[ends]) / np.diff(edges).clip(1e-12 * self.join)
        within = np.log(np.interp(t, (edges[:-1] + edges[1:]) / 2, rates))
        return np.where(t > self.join, Law(self.tail).log_hazard(t), within)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        ages: Floats = np.r_[0, self._knots][np.searchsorted(self.cumulative, cumulative_hazard)]
        if (past := cumulative_hazard > self.cumulative[-1]).any():
            tail = Law(self.tail)
            further = cumulative_hazard[past] - self.cumulative[-1] + at_one(tail.cumulative_hazard, self.join)
            ages[past] = np.maximum(tail.age_at(further), self.join)
        return ages

    @cached_property
    def _lives_before(self) -> Floats:
        """The life left just before each knot."""
        surviving = np.exp(-np.diff(self.cumulative))
        areas = np.append(surviving * np.diff(self._knots), at_one(Law(self.tail).mrl, self.join))
        return _core.backward_sums(areas, np.append(surviving, 0.0))

    def _mrl(self, t: Floats) -> Floats:
        if self.own_mrl:
            return self.own_mrl(t)
        following = _core.steps_through(self.ages, np.ascontiguousarray(t))
        life = self._knots[following] - t + self._lives_before[following]
        if (past := t > self.join).any():
            life[past] = Law(self.tail).mrl(t[past])
        return life

    @cached_property
    def _areas(self) -> Floats:
        return np.asarray(np.cumsum(np.diff(self._knots, prepend=0) * np.exp(-self.cumulative)))

    def _restricted_mean(self, t: Floats) -> Floats:
        following = _core.steps_through(self.ages, np.ascontiguousarray(t))
        survival = np.exp(-self.cumulative[following])
        areas = self._areas[following] - survival * np.maximum(self._knots[following] - t, 0)
        if (past := t > self.join).any():
            areas[past] += survival[past] * life_until(Law(self.tail), np.array([self.join]), t[past])
        return np.asarray(areas)

    @property
    def _smooth(self) -> bool:
        return False

    @cached_property
    def _breakpoints(self) -> Floats:
        return spread(self._knots, _BREAKPOINTS)

    def __repr__(self) -> str:
        return f"<{len(self.ages):,} steps to age {self.join:g}, then {self.tail!r}>"


@dataclass(frozen=True, eq=False)
class StepDraws(DrawnLaws):
    """Laws whose steps come at the same ages."""

    ages: Floats
    # A row for each law.
    cumulative: Floats
    join: float
    # Of the logarithm of each tail's life, which is Weibull.
    locations: Floats
    scales: Floats

    def __len__(self) -> int:
        return len(self.cumulative)

    def _one(self, index: int) -> Law:
        tail = Weibull(1 / self.scales[index], np.exp(self.locations[index]))
        return Law(StepLaw(self.ages, self.cumulative[index], self.join, tail))

    def _some(self, rows: slice) -> Self:
        return replace(self, cumulative=self.cumulative[rows], locations=self.locations[rows], scales=self.scales[rows])

    def cumulative_hazards(self, t: Floats) -> Floats:
        cumulative = self.cumulative.take(_core.steps_through(self.ages, np.ascontiguousarray(t)), axis=1)
        if len(past := np.flatnonzero(t > self.join)):
            joining, scales = ((np.log(self.join) - self.locations) / self.scales)[:, None], self.scales[:, None]
            cumulative[:, past] += np.exp(joining + np.log(np.expm1(np.log(t[past] / self.join) / scales)))
        return np.asarray(cumulative)
