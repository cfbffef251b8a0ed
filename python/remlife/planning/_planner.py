"""From a fleet's units to its work list, its periods' costs, and what other courses would cost."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats, Indices, sums_by
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._message import worded
from remlife.data._bins import bins_by_age, one_row_of_each
from remlife.data._overdue import REACHED
from remlife.data._units import Codes
from remlife.forecasting._fleet_model import RunningUnits, UnitKind
from remlife.forecasting._totals import ENDLESS
from remlife.models._derived import require_some_life
from remlife.planning._curves import Span
from remlife.planning._holdings import Holdings
from remlife.planning._limits import DrawnPlan, FurtherDoubts, saving_of
from remlife.planning._schedule import Course, PeriodTally, Schedule, UnitGroups
from remlife.planning._terms import PlanTerms
from remlife.planning._valuation import SOME_SAVING, PlaceAges, Valuation

# The places, and the groups: in all, and for each place. Limits need fewer.
_PLACES, _PLACES_OF_KIND, _ROUGH_PLACES = 256, 4, 32
_GROUPS, _GROUPS_IN_PLACE, _ROUGH_GROUPS, _ROUGH_GROUPS_IN_PLACE = 1024, 24, 96, 6
_USUAL_PERIODS = 10
# Other budgets need only their totals, and so get this share of the plan's runs.
_EFFORT_ON_CURVE = 0.03
# As shares of the dearest period's need.
_BUDGETS = (np.arange(1, 8) / 8) ** 2
_FAR_FROM_DUE = 100


class DueUnits(NamedTuple):
    """The running rows that are due now, the most worthwhile first."""

    rows: Indices
    # The units of each that the first period's budget buys, and what replacing one now saves.
    listed: Floats
    savings: Floats


def _falling(values: Floats) -> NDArray[np.int64]:
    """Whole numbers that rise as these fall. Single precision keeps rounding from parting equal ones."""
    bits = np.nan_to_num(values).astype(np.float32).view(np.int32).astype(np.int64)
    return np.where(bits < 0, bits & 0x7FFFFFFF, -bits)


def _by_merit(merits: Floats, risks: Floats, labels: NDArray[Any]) -> Indices:
    """Equal units go by their labels, so that the order of the rows does not choose among them."""
    order = np.argsort(keys := (_falling(merits) << 31) + _falling(risks))
    same = np.diff(keys[order]) == 0
    if same.any():
        import polars as pl

        tied = np.flatnonzero(np.r_[same, False] | np.r_[False, same])
        rows = order[tied]
        names = pl.Series(labels[rows].tolist(), dtype=pl.String) if labels.dtype == object else labels[rows]
        order[tied] = pl.DataFrame({"key": keys[rows], "label": names, "row": rows}).sort("key", "label", "row")["row"]
    return order


@dataclass(frozen=True, eq=False)
class Planner:
    model: RunningUnits
    # For each running row.
    planned: Floats
    failure: Floats
    labels: NDArray[Any]
    terms: PlanTerms
    doubts: FurtherDoubts

    @cached_property
    def kinds(self) -> list[UnitKind]:
        return self.model.kinds()

    @cached_property
    def held(self) -> Holdings:
        fleet, kinds = self.model.fleet, np.zeros(len(self.planned), np.uint32)
        for code, kind in enumerate(self.kinds):
            kinds[kind.rows] = code
        return Holdings(kinds, np.ascontiguousarray(fleet.ages), fleet.each, self.planned, self.failure)

    @cached_property
    def _valuation(self) -> Valuation:
        ahead, spans = self.terms.horizon + self.terms.period, []
        for kind in self.kinds:
            kind.law.require_whole()
            require_some_life(kind.law)
            spans.append(Span.of(kind.law, float(self.held.ages[kind.rows].max()) + ahead))
        if self.terms.horizon > ENDLESS * np.median([kind.law.time_scale for kind in self.kinds]):
            raise DataError(
                worded("These periods last over 1,000 typical lives. Give `period` in the unit of the ages.")
            )
        return Valuation(self.kinds, spans, self.terms)

    def _most_places(self, usual: int) -> int:
        return max(usual * _USUAL_PERIODS // max(self.terms.periods, _USUAL_PERIODS), 8)

    @cached_property
    def _place_of_row(self) -> Codes:
        return self.held.places(self._most_places(max(_PLACES, min(_PLACES_OF_KIND * len(self.kinds), 2 * _PLACES))))

    @cached_property
    def places(self) -> Holdings:
        return self.held.merged(self._place_of_row)

    @cached_property
    def ages(self) -> PlaceAges:
        return self._valuation.ages(self.places)

    @property
    def rate_rises(self) -> bool:
        """Whether the hazard of any kind does so at any age."""
        rates = (np.diff(hazards[0, 0]) / np.diff(ages) for ages, hazards in self._valuation.judged)
        return any((each > 1.001 * np.fmin.accumulate(each)).any() for each in rates)

    @cached_property
    def best_ages(self) -> Floats:
        """For each row."""
        best = self.ages.best[self._place_of_row]
        return best if self.planned.all() else np.where((self.planned == 0) & (best < np.inf), 0, best)

    @cached_property
    def risks(self) -> Floats:
        """Each row's chance of failing within the first period, if it is kept."""
        risks = self.model.failure_probability(np.full(len(self.planned), self.terms.period))
        for kind in self.kinds:
            if kind.factor != 1:
                risks[kind.rows] = -np.expm1(kind.factor * np.log1p(-risks[kind.rows]))
        return risks

    @cached_property
    def _savings(self) -> Floats:
        """For each row, as a share of its two costs."""
        held, own = self.held, self.model.own
        if own:
            return self._valuation.by_own_lives(held, own, 0)[:, 0]
        savings = self._valuation.by_age(self.places, self._place_of_row, held.ages[:, None], held.shares)[:, 0]
        return np.where(self.ages.advised[self._place_of_row], savings, np.minimum(savings, 0))

    @cached_property
    def due(self) -> DueUnits:
        held, age, budget = self.held, self.terms.age, self.terms.budgets[0]
        rows = np.flatnonzero(self._savings > SOME_SAVING if age is None else held.ages >= age * REACHED)
        rows = rows[held.units[rows] > 0]
        savings = self._savings[rows] * (held.planned[rows] + held.failure[rows])
        order = _by_merit(savings / held.planned[rows], self.risks[rows], self.labels[rows])
        rows, savings = rows[order], savings[order]
        units = held.units[rows]
        listed = units if budget == math.inf else _core.within_budget([held.planned[rows], savings, units], budget)
        return DueUnits(rows, listed, savings)

    def _apart(self, held: Holdings, places: Codes, flags: NDArray[np.integer], due_ages: Floats) -> NDArray[np.int64]:
        """Units that fall due in different periods are never in one group."""
        apart, terms = places.astype(np.int64) * 4 + flags, self.terms
        for ages in [due_ages[places]] * (not self.model.own) + ([] if terms.age is None else [terms.age * REACHED]):
            waits = np.ceil((ages - held.ages) / terms.period).clip(0, terms.periods)
            apart = apart * (terms.periods + 1) + waits.astype(np.int64)
        return apart

    def _grouped(self, rows: UnitGroups, savings: Floats, due_ages: Floats, most: int) -> tuple[UnitGroups, Floats]:
        held, places, saving, listed, own = rows
        # What readings foretell sets a unit's saving, as its age otherwise does.
        positions = (savings.max() - savings).clip(max=_FAR_FROM_DUE) if own else held.ages
        codes = bins_by_age(self._apart(held, places, saving + 2 * (listed > 0), due_ages), positions, most)
        if own:
            sizes = np.bincount(codes)
            typical = np.lexsort([held.ages, positions, codes])[np.cumsum(sizes) - (sizes + 1) // 2]
        else:
            typical = one_row_of_each(codes)
        sums = sums_by(codes, listed)
        return UnitGroups(
            held.merged(codes), places[typical], saving[typical], sums, own and own.take(typical)
        ), savings[typical]

    @cached_property
    def _fine(self) -> tuple[UnitGroups, Floats]:
        listed = np.zeros(len(self.planned))
        listed[self.due.rows] = self.due.listed
        rows = UnitGroups(self.held, self._place_of_row, self._savings > SOME_SAVING, listed, self.model.own)
        return self._grouped(
            rows, self._savings, self.ages.due, max(_GROUPS, _GROUPS_IN_PLACE * len(self.places.units))
        )

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self._valuation, self._fine[0], self.places)

    @cached_property
    def _rough_schedule(self) -> Schedule:
        (groups, savings), spans = self._fine, self._valuation.spans
        near, kinds = np.unique([kind.near for kind in self.kinds], return_inverse=True)
        held = groups.held._replace(kinds=kinds.astype(np.uint32)[groups.held.kinds])
        ahead = self.terms.horizon + self.terms.period
        if len(near) < len(self.kinds):
            spans = [Span.of(self.kinds[each].law, float(self.held.ages.max()) + ahead) for each in near]
        valuation = replace(self._valuation, kinds=[self.kinds[each] for each in near], spans=spans, rough=True)
        codes = held.places(self._most_places(max(_ROUGH_PLACES, min(_PLACES_OF_KIND * len(near), _PLACES))))
        places = held.merged(codes)
        most = max(_ROUGH_GROUPS, _ROUGH_GROUPS_IN_PLACE * len(places.units))
        groups, _ = self._grouped(groups._replace(held=held, places=codes), savings, valuation.ages(places).due, most)
        return Schedule(valuation, groups, places)

    @cached_property
    def _drawn(self) -> DrawnPlan:
        return DrawnPlan(self._rough_schedule, Course(self.terms.age, self.terms.budgets, listed=True), self.doubts)

    def _averaged(self, tally: PeriodTally) -> PeriodTally:
        return self._drawn.averaged(tally) if self.kinds[1:] and any(kind.drawn for kind in self.kinds) else tally

    def _within(self, age: float | None, budget: float = math.inf) -> PeriodTally:
        course = Course(age, np.full(self.terms.periods, budget))
        return self.schedule.expected(course, _EFFORT_ON_CURVE)

    @cached_property
    def _by_estimate(self) -> tuple[PeriodTally, PeriodTally]:
        """The plan, and running to failure."""
        return self.schedule.expected(self._drawn.course), self._within(math.inf)

    @cached_property
    def expected(self) -> PeriodTally:
        return self._averaged(self._by_estimate[0])

    @cached_property
    def to_failure(self) -> PeriodTally:
        return self._averaged(self._by_estimate[1])

    @cached_property
    def best(self) -> PeriodTally:
        """With no limit on spending."""
        return self._averaged(self._within(None))

    def cost_limits(self) -> Floats:
        return self._drawn.cost_limits(self._by_estimate[0], self.expected)

    def saving(self) -> tuple[float, tuple[float, float] | None]:
        """With any limits."""
        if not self.expected.planned.any():
            return 0.0, None
        saving = float(saving_of(self.expected, self.to_failure, self.terms))
        return saving, self._drawn.saving_limits(float(saving_of(*self._by_estimate, self.terms)), saving)

    def by_budget(self) -> dict[float, PeriodTally]:
        """Under the plan's rule, from no money to all that its dearest period is expected to need."""
        terms = self.terms
        free = self.best if terms.age is None else self._averaged(self._within(terms.age))
        if not (need := float(free.planned_cost.max())):
            return {0.0: free}
        budgets, costs = np.r_[0, need * _BUDGETS], self.places.planned
        if not np.ptp(costs):
            budgets = np.floor(budgets / costs[0] + 1e-9) * costs[0]
        found = {each: self._averaged(self._within(terms.age, each)) for each in dict.fromkeys(budgets.tolist())}
        own = {float(terms.budgets[0]): self.expected} if terms.budgets.min() == terms.budgets.max() < need else {}
        return dict(sorted({**found, need: free, **own}.items()))
