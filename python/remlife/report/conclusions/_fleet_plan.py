"""The conclusion on a fleet's plan."""

import math

from remlife import _text
from remlife.analysis._plan_findings import PlanFindings, parts_of
from remlife.analysis._plan_models import CALENDAR, NO_WEAR_OUT, UNKNOWN
from remlife.cautions._grades import Doubt, Grade
from remlife.data._overdue import Overdue
from remlife.policies._plan import saving_limits
from remlife.report.conclusions._lines import (
    Answers,
    at_age,
    limits_text,
    money,
    money_between,
    price,
    so_many,
)
from remlife.report.conclusions._trust import Trust, of_cautions, of_given_or_fitted, of_spread, says_nothing

_WHY_NOT = {
    NO_WEAR_OUT: "Nothing shows that these units wear out, so a new one is no better than one that still runs.",
    UNKNOWN: "The data cannot say whether replacing units early pays.",
    CALENDAR: "The failure rate has changed with the calendar. Allowing for that, the log does not show wear-out.",
    None: "At these costs, replacing a unit that still runs does not pay.",
}


def span_of(plan: PlanFindings) -> str:
    periods, period = len(parts_of(plan).periods.cost), _text.amount(plan.period, plan.unit)
    if plan.period == 1 and plan.unit:
        return _text.amount(periods, plan.unit)
    return f"{_text.counted(periods, 'period')} of {period}"


def _target(plan: PlanFindings, units: float = 1) -> str:
    earliest, latest = (_text.amount(age, None, 3) for age in parts_of(plan).best_ages)
    if plan.age is not None:
        return at_age(_text.number(plan.age), plan.unit)
    if earliest == latest:
        return f"the best age of {_text.with_unit(earliest, plan.unit)}"
    if units == 1:
        return "its best age"
    return f"their best ages, which run from {earliest} to {_text.with_unit(latest, plan.unit)}"


def _why_due(plan: PlanFindings, due: float) -> str:
    if parts_of(plan).by_readings and plan.age is None:
        return "By their readings, the risk of keeping them for another period outweighs the life that is left."
    rows = parts_of(plan).due
    if plan.age is None and not rows.cost.any():
        return "That costs nothing, and lowers the risk of failure."
    past = Overdue.among(rows.age, rows.units, plan.age or rows.best_age).past
    some = f"{plan.overdue:,} {'is' if plan.overdue == 1 else 'are'} already past {_target(plan, plan.overdue)}"
    if past < plan.overdue:
        return f"In all, {some}, but for some of those it pays to wait."
    if past == due:
        return f"{'It is' if due == 1 else 'They are'} already past {_target(plan, due)}."
    if not past:
        return f"{'It' if due == 1 else 'They'} will soon pass {_target(plan, due)}."
    return f"Of those, {some}, and the rest soon will be."


def _nothing_due(plan: PlanFindings) -> str:
    parts = parts_of(plan)
    if plan.age == math.inf:
        return "Replace nothing before it fails, as was asked."
    if plan.age is None and parts.best_ages[0] == math.inf and not parts.courses.planned[1]:
        return f"Replace nothing before it fails. {_WHY_NOT[parts.why_not]}"
    why = (
        "No unit's readings call for it"
        if parts.by_readings and plan.age is None
        else f"No unit has reached {_target(plan)}"
    )
    why = "It pays to wait for the next period" if plan.overdue and not parts.by_readings else why
    soon = (parts.periods.planned + parts.periods.deferred >= 0.5).nonzero()[0]
    return f"Replace nothing now. {why}." + (
        f" The first replacements fall due in period {soon[0] + 1}." if len(soon) else ""
    )


def _action(plan: PlanFindings) -> str:
    parts = parts_of(plan)
    due, listed, budget = parts.due.units.sum(), parts.due.listed.sum(), price(parts.periods.budget[0])
    if not due:
        return _nothing_due(plan)
    running, cost = _text.counted(plan.running, "running unit"), price((parts.due.listed * parts.due.cost).sum())
    if listed == due:
        whose = (
            f"{_text.count(due)} of the {running}"
            if due < plan.running
            else f"all {running}"
            if due > 1
            else "the unit"
        )
        return f"Replace {whose} now, at a cost of {cost}. {_why_due(plan, due)}"
    are_due = f"Of the {running}, {_text.count(due)} {'is' if due == 1 else 'are'} due. {_why_due(plan, due)}"
    if not listed:
        cheapest = price(parts.due.cost.min())
        return f"The budget of {budget} buys no replacement, as the cheapest that is due costs {cheapest}. {are_due}"
    waiting = (parts.periods.deferred >= 0.5).nonzero()[0][-1] + 1
    cleared = (
        "is not cleared within these periods"
        if waiting == len(parts.periods.cost)
        else f"is cleared in period {waiting + 1}"
    )
    return (
        f"Replace the {_text.counted(listed, 'unit')} on the work list now, at a cost of {cost} from the budget of "
        f"{budget}. {are_due} The backlog {cleared}."
    )


def _failures(count: float) -> str:
    return so_many(count, "failure") if count >= 0.095 else "hardly any failures"


def _against_failure(plan: PlanFindings) -> str:
    courses = parts_of(plan).courses
    if not courses.planned[2] >= 0.005:
        return ""
    share = _text.percent(abs(plan.saving), rough=True)
    outcome = f"saves {share}" if plan.saving >= 0 else f"costs {share} more"
    outcome += saving_limits(plan.saving, plan.saving_interval, plan.level, rough=True)
    return (
        f" Running to failure would cost {money(courses.cost[0])}, with {_failures(courses.failures[0])}. "
        f"Allowing for how worn the fleet is left at the end, the plan {outcome}."
    )


def _spread(plan: PlanFindings) -> float:
    """A fleet with few failures to come is allowed the cost of some."""
    periods = parts_of(plan).periods
    failure = (periods.cost - periods.planned_cost).sum() / max(periods.failures.sum(), 1e-300)
    return float(plan.total_interval[1] / max(periods.present_cost.sum() + failure, 1e-300))


def _cost(plan: PlanFindings) -> str:
    courses = parts_of(plan).courses
    shown = money_between(courses.cost[2], *plan.total_interval)
    planned = f"{so_many(courses.planned[2], 'planned replacement')} and " * bool(courses.planned[2] >= 0.005)
    answer = (
        f"About {shown.estimate}{' at present worth' * bool(plan.discount_rate)} over {span_of(plan)} "
        f"{limits_text(shown, plan.level)}, for {planned}{_failures(courses.failures[2])}."
    )
    return vague + answer if (vague := says_nothing(_spread(plan))) else answer + _against_failure(plan)


def trust(plan: PlanFindings) -> Trust:
    parts = parts_of(plan)
    failures = parts.log[1] if parts.log else 0
    doubts = [*of_cautions(plan.warnings), *of_spread(_spread(plan)), *of_given_or_fitted(parts.fitted, failures)]
    if not parts.fitted and parts.groups is None and any(each.code == "few-failures" for each in plan.warnings):
        doubts.append(Doubt(Grade.WEAK, "the model rests on few failures"))
    return Trust(failures, doubts)


def conclusion(plan: PlanFindings) -> Answers:
    grade = trust(plan)
    return Answers(
        {"What to replace now": _action(plan), "What it will cost": _cost(plan), "How far to trust that": str(grade)},
        grade,
        ("action", "cost"),
    )
