"""Limits for a plan's costs and its saving. The plan is kept as it is, and the lives are drawn."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.forecasting._fleet_model import UnitKind
from remlife.models._evidence import Seeds, limits_among
from remlife.models._law import Law
from remlife.planning._curves import HazardCurves, own_hazards
from remlife.planning._schedule import Course, PeriodTally, Schedule

_DRAWS_IN_ALL, _FEWEST_DRAWS, _MOST_DRAWS = 4000, 120, 400
_NODES_IN_ALL, _FEWEST_NODES, _MOST_NODES = 2000, 32, 128
_STEPS, _FEWEST_RUNS, _MOST_RUNS = 2_000_000, 240, 4000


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
    # What the model's hazards are multiplied by, to stand at today's rate.
    factor: float = 1.0


class PlanLimits(NamedTuple):
    # Two rows: for the cost of each period, and last for the present worth of all.
    costs: Floats
    saving: tuple[float, float] | None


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


def _spending(schedule: Schedule, course: Course, curves: HazardCurves, factors: Floats) -> PeriodTally:
    runs = np.clip(_STEPS // schedule.steps_in_run, _FEWEST_RUNS, _MOST_RUNS)
    return schedule.runs(course, curves, factors, max(int(runs // len(factors)), 1))


def _savings(schedule: Schedule, course: Course, curves: HazardCurves, factors: Floats) -> Floats:
    planned, failing = (schedule.runs(each, curves, factors, 0) for each in (course, Course(np.inf, course.budgets)))
    return 1 - planned.with_wear(schedule.terms) / failing.with_wear(schedule.terms)


def plan_limits(
    schedule: Schedule, course: Course, doubts: FurtherDoubts, expected: PeriodTally, saving: float
) -> PlanLimits:
    """The ``schedule`` is a rough one, which gives the spread about what is ``expected`` and not quite that itself."""
    terms, kinds = schedule.terms, schedule.valuation.kinds
    uncertain = any(kind.law.evidence.uncertainty for kind in kinds)
    count = int(np.clip(_DRAWS_IN_ALL // len(kinds), _FEWEST_DRAWS, _MOST_DRAWS)) * uncertain
    best, own = _parted(_curves(schedule, kinds, count))
    by_age = [own, *(_parted(_curves(schedule, [kinds[0]._replace(law=law)], count))[1] for law in doubts.rivals)]
    steady = np.full((max(count, 1), terms.periods), doubts.factor)
    rough = schedule.runs(course, best, steady[:1], 0).mean()
    of_failures = np.nan_to_num(expected.failure_cost / rough.failure_cost, nan=1).clip(0.5, 2)
    # A budget holds the planned spending, whatever the detail.
    of_planned = np.nan_to_num(expected.planned_cost / rough.planned_cost, nan=1).clip(0.5, 2)
    of_planned = np.where(expected.deferred > 0, 1, of_planned)

    def limits(curves: HazardCurves, factors: Floats) -> Floats:
        runs = _spending(schedule, course, curves, factors)
        runs = runs._replace(
            planned_cost=np.minimum(runs.planned_cost * of_planned, course.budgets),
            failure_cost=runs.failure_cost * of_failures,
            failure_worth=runs.failure_worth * of_failures,
        )
        drawn = np.column_stack([runs.cost, runs.present_cost(terms).sum(axis=1)])
        return limits_among(drawn, np.r_[expected.cost, expected.present_cost(terms).sum()], terms.level)

    found = [limits(each, steady) for each in by_age]
    if calendar := doubts.calendar:
        found.append(limits(HazardCurves.of([(calendar.ages, calendar.hazards[:, None])]), calendar.factors))
    costs = np.array([np.min(found, axis=0)[0], np.max(found, axis=0)[1]])
    if not (uncertain and expected.planned.any()):
        return PlanLimits(costs, None)
    shift = saving - _savings(schedule, course, best, steady[:1])
    ends = [limits_among(_savings(schedule, course, each, steady) + shift, saving, terms.level) for each in by_age]
    return PlanLimits(costs, (float(np.min(ends)), float(np.max(ends))))
