"""Limits for a plan's costs and its saving. The plan is kept as it is, and the lives are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife.forecasting._fleet_model import UnitKind
from remlife.models._evidence import Seeds, limits_among
from remlife.models._law import Law
from remlife.planning._curves import HazardCurves, own_hazards
from remlife.planning._schedule import Course, PeriodTally, Schedule
from remlife.planning._terms import PlanTerms

_DRAWS_IN_ALL, _FEWEST_DRAWS, _MOST_DRAWS = 4000, 120, 400
_NODES_IN_ALL, _FEWEST_NODES, _MOST_NODES = 2000, 32, 128
_STEPS, _FEWEST_RUNS, _MOST_RUNS = 2_000_000, 240, 4000
_EFFORT, _SLIGHT = 0.1, 0.15


class DrawnCalendar(NamedTuple):
    """Futures of a fleet of one kind, in which the rate moves with the calendar."""

    ages: Floats
    # For each future: the cumulative hazards at those ages, and what they are multiplied by in each period.
    hazards: Floats
    factors: Floats


class FurtherDoubts(NamedTuple):
    """What the limits span, beside the model's own error."""

    # Other laws for a fleet of one kind.
    rivals: Sequence[Law] = ()
    calendar: DrawnCalendar | None = None


def _curves(schedule: Schedule, kinds: Sequence[UnitKind], count: int) -> HazardCurves:
    """Under the estimate, and then under so many draws."""
    nodes, seeds = int(np.clip(_NODES_IN_ALL // len(kinds), _FEWEST_NODES, _MOST_NODES)), Seeds(schedule.terms.seed)
    ages = [span.nodes(nodes) for span in schedule.valuation.spans]
    parts = [(own, kind.hazards(own, count, seeds)[:, None]) for kind, own in zip(kinds, ages, strict=True)]
    if own := schedule.groups.own:
        times = np.linspace(0, schedule.terms.horizon, schedule.terms.periods * 2 + 1)
        times = np.r_[0, times[1] / 8, times[1:]]
        parts.append((times, np.array([own_hazards(each, times) for each in (own, *own.draws(count, seeds))])))
    return HazardCurves.of(parts)


def _parted(curves: HazardCurves) -> tuple[HazardCurves, HazardCurves]:
    """The estimate's, and the draws', which are the estimate's again where there are none."""
    best, drawn = np.split(curves.hazards, [len(curves.ages)])
    return curves._replace(hazards=best), curves._replace(hazards=drawn if len(drawn) else best)


def _costs(tally: PeriodTally, terms: PlanTerms) -> Floats:
    """Of each period, and then the present worth of all."""
    return np.concatenate([tally.cost, tally.present_cost(terms).sum(axis=-1, keepdims=True)], axis=-1)


def saving_of(planned: PeriodTally, to_failure: PeriodTally, terms: PlanTerms) -> Floats:
    return np.nan_to_num(1 - planned.with_wear(terms) / to_failure.with_wear(terms))


@dataclass(frozen=True, eq=False)
class DrawnPlan:
    """The schedule is a rough one, which gives the spread about what is expected, and not quite that itself."""

    schedule: Schedule
    course: Course
    doubts: FurtherDoubts

    @cached_property
    def _count(self) -> int:
        kinds = self.schedule.valuation.kinds
        uncertain = any(kind.law.evidence.uncertainty for kind in kinds)
        return int(np.clip(_DRAWS_IN_ALL // len(kinds), _FEWEST_DRAWS, _MOST_DRAWS)) * uncertain

    @cached_property
    def _by_age(self) -> list[HazardCurves]:
        """The estimate, its draws, and those of each rival."""
        kinds = self.schedule.valuation.kinds
        rivals = (_curves(self.schedule, [kinds[0]._replace(law=law)], self._count) for law in self.doubts.rivals)
        return [*_parted(_curves(self.schedule, kinds, self._count)), *(_parted(each)[1] for each in rivals)]

    def _factors(self, curves: HazardCurves) -> Floats:
        return np.ones((len(curves.hazards) // len(curves.ages), self.schedule.terms.periods))

    @cached_property
    def _at_means(self) -> list[list[PeriodTally]]:
        """Under each of those: the plan, and running to failure."""
        courses = self.course, Course(np.inf, self.course.budgets)
        return [
            [self.schedule.runs(course, each, self._factors(each), 0) for course in courses] for each in self._by_age
        ]

    def averaged(self, tally: PeriodTally) -> PeriodTally:
        """With the failures of the middle draw. Among many groups, some are worse than estimated and fail most."""
        (best, drawn), names = self._at_means[:2], ("failures", "failure_cost", "failure_worth")
        share = np.nan_to_num(tally.planned.sum() / best[0].planned.sum()).clip(0, 1)

        def ratio(name: str, course: int) -> Floats:
            return np.asarray(
                np.nan_to_num(np.median(getattr(drawn[course], name), axis=0) / getattr(best[course], name)[0], nan=1)
            )

        return tally._replace(
            **{name: getattr(tally, name) * (share * ratio(name, 0) + (1 - share) * ratio(name, 1)) for name in names}
        )

    def cost_limits(self, by_estimate: PeriodTally, expected: PeriodTally) -> Floats:
        """Two rows: for the cost of each period, and last for the present worth of all."""
        schedule, terms, (best, *by_age) = self.schedule, self.schedule.terms, self._by_age
        at_best = schedule.expected(self.course, _EFFORT, best)
        rough, fine, estimates = (_costs(each, terms) for each in (at_best, by_estimate, expected))
        runs = np.clip(_STEPS // schedule.steps_in_run, _FEWEST_RUNS, _MOST_RUNS)

        def limits(curves: HazardCurves, factors: Floats) -> Floats:
            drawn = _costs(schedule.runs(self.course, curves, factors, max(int(runs // len(factors)), 1)), terms)
            # A slight gap is left alone, so that a few units' costs stay sums that can occur.
            drawn *= np.where(np.abs(fine - rough) > _SLIGHT * drawn.std(axis=0), fine / rough, 1).clip(0.5, 2)
            return limits_among(np.nan_to_num(drawn), estimates, terms.level)

        found = [limits(each, self._factors(each)) for each in by_age]
        if calendar := self.doubts.calendar:
            found.append(limits(HazardCurves.of([(calendar.ages, calendar.hazards[:, None])]), calendar.factors))
        lower, upper = np.min(found, axis=0)[0], np.max(found, axis=0)[1]
        # Where a failure is unlikely, the upper limit allows for one.
        one_more = np.nan_to_num(expected.failure_cost.sum() / expected.failures.sum())
        return np.array([lower, np.where(upper > estimates, upper, np.maximum(lower + one_more, estimates))])

    def saving_limits(self, by_estimate: float, saving: float) -> tuple[float, float] | None:
        if not self._count:
            return None
        terms = self.schedule.terms
        rough, *drawn = (saving_of(planned, failing, terms) for planned, failing in self._at_means)
        ends = [limits_among(each + by_estimate - rough, saving, terms.level) for each in drawn]
        return float(np.min(ends)), float(np.max(ends))
