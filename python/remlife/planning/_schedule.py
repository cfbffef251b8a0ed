"""A fleet in groups, followed through the periods of a plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, floats
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._message import worded
from remlife.data._overdue import REACHED
from remlife.data._units import Codes
from remlife.forecasting._fleet_model import OwnFailures
from remlife.planning._curves import HazardCurves, own_hazards
from remlife.planning._holdings import Holdings
from remlife.planning._terms import PlanTerms
from remlife.planning._valuation import SOME_SAVING, PlaceAges, Valuation

_FEWEST_RUNS, _MOST_RUNS, _MOST_STATES = 2, 20_000, 40_000_000
# A mean is of runs in which a period's budget buys so many units in all, unless they would take more steps than these.
_BOUGHT, _STEPS = 100_000, 6_000_000


class PeriodTally(NamedTuple):
    """Each has a value for each period, after any axis of runs."""

    planned: Floats
    planned_cost: Floats
    failures: Floats
    failure_cost: Floats
    # That cost, discounted to the period's start.
    failure_worth: Floats
    # The units that are due, and wait for money.
    deferred: Floats
    # One value: how much less the units are worth at the end than new ones.
    wear: Floats

    @classmethod
    def of(cls, runs: Floats, periods: int) -> "PeriodTally":
        runs = runs.reshape(-1, periods * (len(cls._fields) - 1) + 1)
        return cls._make([*runs[:, :-1].reshape(len(runs), periods, -1).transpose(2, 0, 1), runs[:, -1]])

    def mean(self) -> "PeriodTally":
        # About the first run, so that what every run shares stays exact.
        return PeriodTally._make(np.maximum(each[0] + (each - each[0]).mean(axis=0), 0) for each in self)

    @property
    def cost(self) -> Floats:
        return self.planned_cost + self.failure_cost

    def present_cost(self, terms: PlanTerms) -> Floats:
        return (self.planned_cost + self.failure_worth) * terms.worth[:-1]

    def with_wear(self, terms: PlanTerms) -> Floats:
        """The present worth of all the periods' cost, and of the wear that they leave."""
        return np.asarray(self.present_cost(terms).sum(axis=-1) + self.wear * terms.worth[-1])


class Course(NamedTuple):
    """A way to run a fleet."""

    # None ranks the units by their savings, and inf runs them to failure.
    age: float | None
    budgets: Floats
    # Whether the first period's units are those of the work list.
    listed: bool = False


class UnitGroups(NamedTuple):
    held: Holdings
    places: Codes
    # Whether replacing them now saves, and the units of each that are on the work list.
    saving: Flags
    listed: Floats
    own: OwnFailures | None


@dataclass(frozen=True, eq=False)
class Schedule:
    valuation: Valuation
    groups: UnitGroups
    places: Holdings

    def __post_init__(self) -> None:
        if self.steps_in_run * self.valuation.cells > _MOST_STATES * self.terms.periods:
            raise DataError(worded("These are too many kinds of unit for so many `periods`. Give fewer, longer ones."))

    @property
    def terms(self) -> PlanTerms:
        return self.valuation.terms

    @property
    def steps_in_run(self) -> float:
        """About so many cohorts are taken through a period."""
        held, periods = self.groups.held, self.terms.periods
        cohorts = len(held.units) + len(self.places.units) * periods * self.valuation.cells / 2
        return float(periods * min(cohorts, held.units.sum()))

    @cached_property
    def ages(self) -> PlaceAges:
        return self.valuation.ages(self.places)

    @cached_property
    def _cell_ages(self) -> Floats:
        """The middle of each."""
        return (np.arange(self.terms.periods * self.valuation.cells) + 0.5) * self.terms.period / self.valuation.cells

    @cached_property
    def _savings(self) -> list[Floats]:
        """By period for the groups and for planned replacements, and by cell for replacements after a failure."""
        (held, rows, _, _, own), places, terms = self.groups, self.places, self.terms
        every, new_ages = np.arange(len(places.units), dtype=np.uint32), np.r_[terms.starts, self._cell_ages]
        of_new = self.valuation.by_age(places, every, np.tile(new_ages, (len(every), 1)), places.shares)
        if own:
            of_groups = self.valuation.by_own_lives(held, own, terms.periods)
        else:
            of_groups = self.valuation.by_age(places, rows, held.ages[:, None] + terms.starts, held.shares)
        # No unit counts as better than new, nor as worn where the data do not bear that out.
        of_groups, of_new = (
            np.where(self.ages.advised[codes, None], np.maximum(savings, -shares[:, None]), -shares[:, None])
            for savings, codes, shares in ((of_groups, rows, held.shares), (of_new, every, places.shares))
        )
        return [of_groups, *np.hsplit(of_new, [terms.periods + 1])]

    def _due(self, age: float | None) -> Iterable[Floats | Flags]:
        """The share of the units in each state. Those of a cell are spread evenly through it."""
        cell, starts = self.terms.period / self.valuation.cells, self.terms.starts
        ages = self.ages.due if age is None else np.full(len(self.places.units), age * REACHED)
        past = (self._cell_ages - ages[:, None]) / cell + 0.5
        if age is not None:
            return self.groups.held.ages[:, None] + starts >= age * REACHED, starts >= ages[:, None], past.clip(0, 1)
        of_groups, of_planned, of_cells = (each > SOME_SAVING for each in self._savings)
        of_groups[:, 0] = self.groups.saving
        return of_groups, of_planned, np.where((past > 0) & (past < 1), past, of_cells)

    @cached_property
    def _rules(self) -> dict[float | None, list[Floats]]:
        return {}

    def _rule(self, age: float | None) -> list[Floats]:
        if age not in self._rules:
            self._rules[age] = [
                np.concatenate([floats(each) for each in parts]) for parts in (self._savings, self._due(age))
            ]
        return self._rules[age]

    @cached_property
    def curves(self) -> HazardCurves:
        """Those of the kinds, and then any of the groups' own."""
        if not self.groups.own:
            return self.valuation.curves
        times = self.valuation.own_times(self.terms.periods)
        return HazardCurves.of([*self.valuation.tables, (times, own_hazards(self.groups.own, times)[None])])

    def runs(
        self, course: Course, curves: HazardCurves, factors: Floats, repeats: int, steadied: bool = False
    ) -> PeriodTally:
        """So many by chance under each draw; with none, one in which every count is at its mean."""
        (held, rows, _, listed, own), places, terms = self.groups, self.places, self.terms
        present = np.arange(len(rows), dtype=np.uint32) + np.uint32(len(self.valuation.kinds)) if own else held.kinds
        found = _core.plan_runs(
            curves,
            (present, rows, [0 * held.ages if own else held.ages, held.units, held.planned, held.failure]),
            (places.kinds, [places.planned, places.failure]),
            (terms.period, self.valuation.cells, terms.discount_rate),
            ([*self._rule(course.age), self._spendable(course.budgets)], listed if course.listed else None),
            (floats(factors), repeats, steadied, terms.seed),
        )
        return PeriodTally.of(found, terms.periods)

    def _spendable(self, budgets: Floats) -> Floats:
        """Less what can buy no unit, so that a run at the means does not spend that either."""
        costs = np.r_[self.groups.held.planned, self.places.planned]
        if not len(costs := costs[costs > 0]):
            return budgets
        units = np.floor(budgets / costs.min() / REACHED)
        return np.where(units > 0, budgets, 0) if np.ptp(costs) else np.minimum(units * costs[0], budgets)

    def expected(self, course: Course, effort: float = 1.0, curves: HazardCurves | None = None) -> PeriodTally:
        """Exact while no unit waits on another's luck.

        Under a budget it is a mean of runs, unless that buys so many units that chance hardly matters.
        """
        held, factors, curves = self.groups.held, np.ones(self.terms.periods), curves or self.curves
        budgets = self._spendable(course.budgets)
        binding = budgets[(budgets > 0) & (budgets < held.units.sum() * held.planned.max())]
        if course.age != np.inf and len(binding):
            bought = max(binding.min() / np.average(held.planned, weights=held.units), 1)
            if (wanted := effort * _BOUGHT / bought) >= _FEWEST_RUNS:
                repeats = max(int(min(wanted, effort * _STEPS / self.steps_in_run, effort * _MOST_RUNS)), _FEWEST_RUNS)
                if (runs := self.runs(course, curves, factors, repeats, steadied=True)).deferred.any():
                    return runs.mean()
        return self.runs(course, curves, factors, 0).mean()
