"""The conclusion on units that are repaired."""

from collections.abc import Sequence

from remlife import _text
from remlife._rounding import far_apart
from remlife.analysis._repairs import overdue_units
from remlife.cautions._caution import Caution
from remlife.data._counts import CountedHistory, periods_of
from remlife.data._history import EventHistory, time_unit, watch_of
from remlife.fitting._dispersion import ConstantRate
from remlife.policies._plan import Plan
from remlife.repairable._mcf import MeanCumulative, mcf_sentence, well_watched_until
from remlife.repairable._trend import TrendTest
from remlife.report.conclusions._lines import HOW_OFTEN, Conclusion, about, at_age, best_ages, planned_age
from remlife.report.conclusions._rate import mtbf_bound
from remlife.report.conclusions._trust import Trust, of_cautions, of_evidence

_GIVE_COSTS = "Give the cost of a replacement and of a repair, to find the age at which to stop repairing."
_UNCOSTED = {
    "worsening": f"Units are getting worse, so replacing old ones may pay. {_GIVE_COSTS}",
    "rising rate": f"Failures have come faster with age, but the data cannot say whether that goes on. {_GIVE_COSTS}",
    "improving": "Keep repairing: units fail less often as they age.",
}
_KEEP_REPAIRING = "Keep repairing: the data do not show that units get worse with age."


def _action(history: EventHistory, trend: TrendTest | None, plan: Plan | None, recommendation: str | None) -> str:
    if plan is None:
        return recommendation or _UNCOSTED.get(trend.verdict if trend else "", _KEEP_REPAIRING)
    if plan.run_to_failure:
        return "Keep repairing. Failures come faster with age, but at these costs replacing does not pay."
    until, overdue = planned_age(plan) + best_ages(plan), overdue_units(history, plan).sentence()
    return f"Failures come faster with age, so repair each unit until {until}, then replace it.{overdue}"


def conclusion(
    curve: MeanCumulative,
    mtbf: Sequence[float],
    trend: TrendTest | None,
    plan: Plan | None,
    recommendation: str | None,
    cautions: Sequence[Caution],
    level: float,
) -> Conclusion:
    history, unit = curve.history, time_unit(curve.history)
    age = well_watched_until(watch_of(history))
    # A few failures can leave the present rate all but unknown, and still fix the failures so far.
    vague = bool(mtbf) and far_apart(*mtbf[1:])
    if (figure := mtbf) and not vague:
        between = about(figure, unit, level, " between failures")
        often = f"At {at_age(_text.number(age), unit)}, a unit runs {between}."
    else:
        figure = [float(each) for each in (curve(age), *curve.interval(age, level))]
        often = mcf_sentence(curve, level) if history.failures else "No unit has failed yet."
        often += " The data cannot say how often it fails at that age." * vague
        if isinstance(history, CountedHistory) and not history.failures:
            often += f" {mtbf_bound(ConstantRate(periods_of(history)), unit, level)}"
    trust = Trust(history.failures, [*of_evidence(history.failures, limits=figure[1:]), *of_cautions(cautions)])
    return Conclusion(often, _action(history, trend, plan, recommendation), trust, HOW_OFTEN)
