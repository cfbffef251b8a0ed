"""A fleet's plan, from its model and its units to what is found and what to doubt."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, quietly
from remlife._message import worded
from remlife.analysis._decisions import Named
from remlife.analysis._findings import Findings
from remlife.analysis._fleet_methods import GIVEN
from remlife.analysis._plan_findings import DueRows, PlanFindings, PlanPeriods
from remlife.analysis._plan_models import NO_WEAR_OUT, PlanBasis, by_analysis, by_groups, kind_of
from remlife.analysis._plan_units import PlannedUnits, planned_units
from remlife.cautions import _decisions, _estimates
from remlife.cautions._caution import Caution, about, distinct, without
from remlife.data._fleet import Fleet
from remlife.data._overdue import Overdue
from remlife.data._readings import Readings, courses_of
from remlife.data._records import Records
from remlife.forecasting._counts import Cover
from remlife.forecasting._forecast import cohort_cautions, running_units
from remlife.forecasting._read_units import ReadUnits
from remlife.forecasting._totals import GroupedCohort
from remlife.forecasting._unlike_units import UnlikeUnits
from remlife.models._lifetime import lifetime
from remlife.models._shape import extrapolation_cautions
from remlife.planning._grouped_units import GroupedUnits
from remlife.planning._planner import Planner
from remlife.planning._prices import ByUnit, Roster
from remlife.planning._schedule import PeriodTally
from remlife.planning._terms import PlanTerms
from remlife.policies._contradiction import clearly_cheaper
from remlife.policies._cost_curves import CostCurves
from remlife.policies._costs import Costs
from remlife.policies._optimum import best_period
from remlife.policies._plan import unwatched_cautions
from remlife.policies._timing import Timing
from remlife.prognostics._model import DegradationFindings
from remlife.regression._regression import Regression
from remlife.renewals._fleet import AgeGroups

# A doubt about a group is one about the plan only if that group has about so much of its failures' cost.
_LARGE_GROUP = 0.05

# The groups times the square of the periods: each period's replacements are followed through all the later ones.
_MOST_COHORT_STEPS = 60_000_000


class PlanQuestion(NamedTuple):
    planned_cost: ByUnit
    failure_cost: ByUnit
    terms: PlanTerms
    by: str | None = None
    count: ArrayLike | None = None  # type: ignore[assignment]
    named: Named = Named(None, None)
    # For the running rows, in place of their own.
    labels: NDArray[Any] | None = None


def _units(model: Any, given: Any, question: PlanQuestion) -> PlannedUnits:
    units = planned_units(given, model, question.by, question.count)
    return units if question.labels is None else replace(units, roster=units.roster.labelled(question.labels))


def _of_unlike(model: Any, given: Any, question: PlanQuestion) -> tuple[PlannedUnits, PlanBasis]:
    """Under a regression or from readings."""
    if isinstance(model, Regression) and not isinstance(given, Records | Fleet):
        raise DataError("A regression needs each unit's covariates. Give Records or a Fleet that holds them.")
    if question.by is not None:
        raise DataError(worded("This model gives each unit a life of its own. Leave out `by`."))
    units = _units(model, given, question) if isinstance(model, Regression) else None
    running, _ = running_units(model, units.records if units else given, question.terms.period, question.count)  # type: ignore[arg-type]
    if isinstance(running, UnlikeUnits) and units:
        units = replace(units, fleet=running.fleet, roster=units.roster._replace(places=running.running.places))
        return units, PlanBasis(running, GIVEN)
    assert isinstance(running, ReadUnits)
    roster = Roster.of_all(len(running.fleet.ages), courses_of(given).labels[running.found.units.lives])
    return PlannedUnits(running.fleet, roster, given.reading, given.time_unit), PlanBasis(running, GIVEN)


def _require_few_periods(units: PlannedUnits, periods: int) -> None:
    groups = len(units.roster.groups.labels) if units.roster.groups else 1
    if periods > (most := math.isqrt(_MOST_COHORT_STEPS // groups)):
        raise DataError(
            worded("{:,} groups can be planned for up to {} `periods`. Give fewer, longer ones.", groups, most)
        )


def _planner(model: Any, given: Any, question: PlanQuestion) -> tuple[Planner, PlannedUnits, PlanBasis]:
    terms, named, basis = question.terms, question.named, None
    if (named.family or named.prior) and (question.by or not (model is None or isinstance(model, Findings))):
        raise DataError(
            worded("`family` and `prior` are for one fit to the whole log. Leave them out, or `model` and `by`.")
        )
    if isinstance(model, Regression | DegradationFindings) or isinstance(given, Readings):
        units, basis = _of_unlike(model, given, question)
    else:
        units = _units(model, given, question)
    _require_few_periods(units, terms.periods)
    costs = (
        units.roster.prices(question.planned_cost, "planned_cost"),
        units.roster.prices(question.failure_cost, "failure_cost"),
    )
    if basis is None and (isinstance(model, Mapping) or (model is None and units.by)):
        basis = by_groups(model, units, costs, terms)
    elif basis is None and (model is None or isinstance(model, Findings)):
        basis = by_analysis(model, named, units, costs, terms)
    elif basis is None:
        basis = PlanBasis(GroupedUnits(units.fleet, [kind_of(lifetime(model, "model"), units)]), GIVEN)
    terms = terms._replace(age=basis.age) if terms.age is None else terms
    return Planner(basis.model, *costs, units.roster.labels, terms, basis.doubts), units, basis


def _policy_costs(planner: Planner) -> Costs | None:
    """Those of a fleet with one life and one ratio of costs, whose best age is that of ``age_replacement``."""
    shares = planner.places.shares
    if planner.kinds[1:] or planner.model.own or np.ptp(shares) > 1e-12 or not shares[0]:
        return None
    costs = Costs((planner.kinds[0].law.model,), shares[0], (1 - shares[0],), 1 - 2 * shares[0])
    return Timing(planner.terms.discount_rate, ()).applied_to(costs, False)


def _best_ages(planner: Planner) -> Floats:
    """For each row."""
    costs = _policy_costs(planner) if np.isfinite(planner.ages.best).all() else None
    if costs and (exact := best_period(CostCurves(costs, None), "age", None)) < math.inf:
        return np.full_like(planner.best_ages, exact)
    return planner.best_ages


def _cohorts(planner: Planner) -> list[GroupedCohort]:
    """The running units of each kind, up to their planned replacement."""
    (held, places, _, listed, own), terms = planner.schedule.groups, planner.terms
    due = planner.ages.due[places] if terms.age is None else terms.age
    ahead = np.where(planner.expected.deferred.any(), np.inf, np.maximum(due - held.ages, 0)).clip(max=terms.horizon)
    order = np.argsort(held.kinds, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(held.kinds, minlength=len(planner.kinds)))[:-1])
    return [
        GroupedCohort(
            kind.law,
            AgeGroups(held.ages[rows], (held.units - listed)[rows]),
            Cover(0 * ahead[rows], ahead[rows]),
            terms.horizon,
            own,
        )
        for kind, rows in zip(planner.kinds, members, strict=True)
    ]


def _of_laws(planner: Planner, labels: Sequence[Any] | None) -> list[Caution]:
    if labels is None:
        return [*planner.kinds[0].law.evidence.cautions()]
    held = planner.held
    stakes = np.bincount(held.kinds, held.units * held.failure * planner.risks)
    own = [without(_estimates.EXTRAPOLATED_MEAN, kind.law.evidence.cautions()) for kind in planner.kinds]
    shared = [each for each in own[0] if all(each in others for others in own)]
    large = np.flatnonzero(stakes >= min(_LARGE_GROUP, 0.5 / len(stakes) if len(stakes) < 10 else 1) * stakes.sum())
    return [
        *shared,
        *(
            each
            for place in large.tolist()
            for each in about(labels[place], [one for one in own[place] if one not in shared])
        ),
    ]


def _of_best_age(planner: Planner, best_age: float) -> list[Caution]:
    """For a lifetime that was given, as ``age_replacement`` would caution."""
    law, costs = planner.kinds[0].law, _policy_costs(planner)
    if planner.kinds[1:] or planner.model.own or planner.terms.age is not None:
        return []
    cheaper = costs and clearly_cheaper(law, costs, best_age)
    return [
        *(extrapolation_cautions(law, best_age) if best_age < math.inf else ()),
        *unwatched_cautions(law, best_age),
        *([_decisions.plan_contradicted(*cheaper)] if cheaper else ()),
    ]


def _cautions(planner: Planner, units: PlannedUnits, basis: PlanBasis, best_age: float) -> list[Caution]:
    grouped, period = units.roster.groups and planner.kinds[1:], planner.terms.period
    beyond, doubts = cohort_cautions(_cohorts(planner), not planner.kinds[1:] and planner.kinds[0].factor == 1)
    if (own := basis.cautions) is None:
        labels = units.roster.groups.labels if grouped and units.roster.groups else None
        own = [*_of_best_age(planner, best_age), *_of_laws(planner, labels)]
    typical = float(np.median([kind.law.time_scale for kind in planner.kinds]))
    too_long = [_decisions.period_outlasts_lives(period, typical)] * bool(period > typical)
    read = units.reading.warnings if units.reading else ()
    return [*read, *too_long, *doubts, *basis.changes, *own, *beyond, *planner.model.cautions()]


def _totals(terms: PlanTerms, budgets: Sequence[float], tallies: Sequence[PeriodTally]) -> Floats:
    """The fields of ``CourseTotals``, as rows."""
    sums = [(each.planned, each.failures, each.present_cost(terms), each.wear * terms.worth[-1]) for each in tallies]
    return np.vstack([budgets, np.array([[*map(np.sum, each)] for each in sums]).T])


def _why_not(planner: Planner, basis: PlanBasis) -> str | None:
    rising = planner.model.own or planner.rate_rises
    return basis.why_not or (None if rising else NO_WEAR_OUT)


@quietly()
@ignoring_float_errors
def plan_findings(model: Any, given: Any, question: PlanQuestion) -> PlanFindings:
    planner, units, basis = _planner(model, given, question)
    terms, held, expected, best_ages = planner.terms, planner.held, planner.expected, _best_ages(planner)
    (lower, upper), (saving, saving_interval) = planner.cost_limits(), planner.saving()
    (rows, listed, savings), by_budget, groups = planner.due, planner.by_budget(), units.roster.groups
    finite = best_ages[best_ages < math.inf]
    finite = finite[finite > 0] if finite.any() else finite
    unproven = [_decisions.SAVING_UNPROVEN] * bool(saving_interval and saving_interval[0] <= 0 < saving)
    cautions = [*_cautions(planner, units, basis, float(np.median(best_ages))), *unproven]
    return PlanFindings(
        period=terms.period,
        age=terms.age,
        discount_rate=terms.discount_rate,
        level=terms.level,
        running=int(held.units.sum()),
        overdue=int(Overdue.among(held.ages, held.units, terms.age or best_ages).past),
        total_interval=(float(lower[-1]), float(upper[-1])),
        saving=saving,
        saving_interval=saving_interval,
        basis=basis.description,
        unit=units.unit or planner.kinds[0].law.unit,
        reading=units.reading,
        warnings=distinct(cautions, [*_estimates.SAID_ONCE] * (groups is None) + ["rests-on-model"]),
        _periods=np.array(
            PlanPeriods(
                *(expected.planned, expected.failures, expected.cost, lower[:-1], upper[:-1]),
                *(expected.planned_cost, expected.deferred, expected.present_cost(terms), terms.budgets),
            )
        ),
        _courses=_totals(terms, [0, math.inf, terms.budgets.mean()], [planner.to_failure, planner.best, expected]),
        _by_budget=_totals(terms, list(by_budget), list(by_budget.values())),
        _due=np.array(
            DueRows(
                held.ages[rows],
                held.units[rows],
                listed,
                planner.risks[rows],
                held.planned[rows],
                savings,
                best_ages[rows],
            )
        ),
        _labels=None if units.roster.label is None and units.log and not units.records else planner.labels[rows],
        _groups=groups and np.fromiter(groups.labels, object)[groups.codes[rows]],
        _best_ages=(float(finite.min(initial=math.inf)), float(finite.max() if len(finite) else math.inf)),
        _counted=units.fleet.count is not None,
        _by_readings=bool(planner.model.own),
        _why_not=_why_not(planner, basis),
        _log=units.counts,
        _fitted=basis.fitted,
    )
