"""The conclusion on one set of lives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from remlife import _text
from remlife._arrays import ignoring_float_errors
from remlife._rounding import Rounded, far_apart, round_down
from remlife.analysis._b_lives import b_lives
from remlife.analysis._course import course, has_caution, replacing
from remlife.analysis._findings import (
    Findings,
    best_fit,
    borne_data,
    counted_until,
    ever_failing,
    failing_at_once,
    headline_row,
    is_vague,
    mixed_stresses,
    past_horizon,
    rests_on_handful,
    strengths_in,
)
from remlife.analysis._life_rows import HORIZON_KEYS
from remlife.analysis._rate import rate_of
from remlife.cautions._grades import Doubt, Grade
from remlife.data._life_data import sample_of, unit_of
from remlife.data._overdue import Overdue
from remlife.data._reading import rate_changes
from remlife.data._risk import first_observed_age
from remlife.fitting.b_lives._figures import B10
from remlife.models._law import Law
from remlife.report.conclusions import _rate
from remlife.report.conclusions._b_lives import b10_line, mission_line
from remlife.report.conclusions._lines import (
    ALL_STRESSES,
    DO_NOT_PLAN,
    GIVE_COSTS,
    Conclusion,
    about,
    at_age,
    best_ages,
    limits_text,
    planned_age,
    use_regress,
)
from remlife.report.conclusions._trust import Trust, of_cautions, of_evidence
from remlife.residual._mrl import MOSTLY_MODEL, NEARLY_ALL_MODEL

if TYPE_CHECKING:
    from remlife.analysis._strength import StrengthFindings
    from remlife.policies._plan import Plan

_MAY_BE_THE_BATCH = (
    "Do not replace working units for their age. The older ones fail less often, but the rate has changed with the "
    "batch or the calendar, which can pass for that. Look for the cause there."
)
# What to do without costs, by the course of the failure rate.
_UNCOSTED = {
    "wear-out": f"Units wear out, so replacing them early may pay. {GIVE_COSTS}",
    "bathtub": f"Some units fail early, so look for the cause and consider burn-in. The rest wear out. {GIVE_COSTS}",
    "late rise": f"The older units seem to wear out, so replacing them early may pay. {GIVE_COSTS}",
    "hump": f"The failure rate rises and then falls, so replacing early may or may not pay. {GIVE_COSTS}",
    "improving": "Run to failure: units improve with age. Find the cause of early failures, and consider burn-in.",
    "level": "Run to failure: the failure rate hardly changes with age, so a new unit is no better than an old one.",
    "no evidence": "Run to failure: the data show no wear-out, and so no reason to replace a working unit.",
    "unknown": "Gather more data: these cannot say whether units wear out, or whether replacing them early pays.",
}
_NOT_AT_THESE_COSTS = {
    **dict.fromkeys(
        ("wear-out", "bathtub"),
        "Run to failure. Some units wear out, but at these costs replacing them early does not pay.",
    ),
    "late rise": "Run to failure. The older units seem to wear out, but replacing them early is not shown to pay.",
    "hump": "Run to failure. The failure rate rises and then falls, and at these costs replacing early does not pay.",
}
_REASONS = {"wear-out": "Units wear out", "hump": "The failure rate rises steeply before it falls"}
FAR_APART = "the limits are orders of magnitude apart"


@ignoring_float_errors
def _early_failures(found: Findings) -> str:
    """What the data can say where they cannot give the mean."""
    sample, law = sample_of(borne_data(found)), found.curve or best_fit(found)
    age = round_down(sample.last_age if sample.intervals else sample.table.well_observed_until())
    if law is None or not age or first_observed_age(sample.watched):
        return ""
    most, least = (
        100 * (1 - float(limit)) for limit in Law(law).survival_limits(np.array([age], float), found.level)[:, 0]
    )
    share = Rounded(*(f"{each}%" for each in Rounded.of(100 * float(law.cdf(age)), least, most)))
    by = at_age(_text.number(age), unit_of(found.data))
    return f" About {share.estimate} fail by {by} {limits_text(share, found.level)}."


def _lasts(found: Findings, row: dict[str, Any], names: Sequence[str]) -> str:
    then = " more" * bool(row["age"]) + " on average"
    left = about([row[name] for name in names], unit_of(found.data), found.level, then)
    at_once = 0 if row["age"] else failing_at_once(found)
    return f"lasts {left}" + f", counting the {_text.percent(at_once, rough=True)} that fail at age 0" * bool(at_once)


def _to_horizon(found: Findings, row: dict[str, Any]) -> str:
    if row.get("to_horizon") is None or far_apart(row["to_horizon_lower"], row["to_horizon_upper"]):
        return ""
    horizon = at_age(_text.number(row["horizon"]), unit_of(found.data))
    return f" Counting life up to {horizon} only, it {_lasts(found, row, HORIZON_KEYS[1:])}."


def _life(found: Findings) -> str:
    """B10 comes first where the data can give it, and not the mean."""
    figures, _, rivals = b_lives(found)
    others = [float(fit.quantile(B10)) for fit in rivals]
    (mean, instead), b10 = _mean_life(found), b10_line(figures, others) + mission_line(figures)
    if instead is None:
        return f"{mean} {b10}"
    if figures.b10.quotable:
        return f"{b10} {mean}"
    return f"{mean}{instead} {b10}"


def _mean_life(found: Findings) -> tuple[str, str | None]:
    """A sentence; and if it says that the data cannot give the mean, what they can give."""
    row, unit = headline_row(found), unit_of(found.data)
    aged = f"unit aged {_text.amount(row['age'], unit)}" if row["age"] else "new unit"
    unknown = f"The data cannot say how {'much longer' if row['age'] else 'long'} a {aged} lasts on average"
    if past_horizon(found, row):
        return f"{unknown}: life was counted up to {at_age(_text.number(counted_until(found) or 0), unit)} only.", None
    if row["at_risk"] and rests_on_handful(found, row):
        return f"{unknown}: only {_text.counted(row['at_risk'], 'unit')} can speak for it.", None
    if (share := ever_failing(found)) is not None:
        levelling = (
            f"failures seem to level off, as if only about {_text.percent(share, rough=True)} of units ever fail"
        )
        return f"{unknown}: {levelling}.", _early_failures(found)
    if row["tail_share"] > NEARLY_ALL_MODEL or row["at_risk"] == 0:
        end = at_age(_text.number(last_age := sample_of(borne_data(found)).last_age), unit)
        why = "the records end too soon, at" if last_age == sample_of(found.data).last_age else "too few were seen past"
        return f"{unknown}: {why} {end}.", _early_failures(found) + _to_horizon(found, row)
    if is_vague(row):
        return f"{unknown}: {FAR_APART}.", _early_failures(found) + _to_horizon(found, row)
    lasts = _lasts(found, row, ("estimate", "lower", "upper"))
    if horizon := counted_until(found):
        return f"Counting life up to {at_age(_text.number(horizon), unit)} only, a {aged} {lasts}.", None
    return f"A {aged} {lasts}.", None


def _replacing(found: Findings, plan: Plan) -> str:
    # Where the data overruled a model, the limits and the saving may still be that model's.
    overruled = has_caution(found, "overruled")
    advice = f"replace each at {planned_age(plan)}{'' if overruled else best_ages(plan)}."
    if replacing(found) == "unknown":
        return f"The data cannot say whether replacing units early pays. The safer course is to {advice}"
    advice = f"{_REASONS.get(course(found), 'Older units wear out')}, so {advice}"
    if overruled or plan.saving <= 0:
        return advice
    saving = _text.percent(plan.saving, rough=True)
    if has_caution(found, "saving-unproven"):
        return f"{advice} That may cost {saving} less than running to failure, but could cost more."
    return f"{advice} That costs about {saving} less than running to failure."


def _action(found: Findings) -> str:
    if has_caution(found, "repairs-do-not-renew"):
        return DO_NOT_PLAN
    if mixed := mixed_stresses(found):
        return use_regress(mixed)
    if rate_changes(found.data) and course(found) in ("improving", "hump") and replacing(found) != "pays":
        return _MAY_BE_THE_BATCH
    if found.plan is None:
        return _UNCOSTED[course(found)]
    if not found.plan.run_to_failure:
        return _replacing(found, found.plan) + Overdue.of(found.data, found.plan.age).sentence()
    if replacing(found) == "unknown":
        return "Run to failure for now. The data cannot say whether replacing units early pays."
    return (_UNCOSTED | _NOT_AT_THESE_COSTS)[course(found)]


def trust(found: Findings) -> Trust:
    row, failures = headline_row(found), found.data.failures
    of_age = [Doubt(Grade.WEAK, "the age asked about is not before the horizon")] * past_horizon(found, row)
    of_age += [Doubt(Grade.WEAK, "too few units were watched at that age")] * rests_on_handful(found, row)
    figure: tuple[Any, ...] = (
        () if ever_failing(found) is not None else (row["tail_share"], (row["lower"], row["upper"]))
    )
    if figure and is_vague(row) and row["tail_share"] <= MOSTLY_MODEL:
        figure, of_age = figure[:1], [*of_age, Doubt(Grade.WEAK, FAR_APART)]
    return Trust(failures, [*of_evidence(failures, *figure), *of_age, *of_cautions(found.warnings)])


def of_strengths(found: StrengthFindings) -> Conclusion:
    # A report on lives does not pay for loading this.
    from remlife.report.conclusions import _strength

    return _strength.conclusion(found)


def conclusion(found: Findings) -> Conclusion:
    if rate := rate_of(found.data):
        return _rate.conclusion(rate, unit_of(found.data), found.warnings, found.level)
    if strengths := strengths_in(found):
        return of_strengths(strengths)
    return Conclusion(ALL_STRESSES * bool(mixed_stresses(found)) + _life(found), _action(found), trust(found))
