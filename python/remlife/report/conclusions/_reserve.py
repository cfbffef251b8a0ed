"""The conclusion on a warranty's reserve."""

import numpy as np

from remlife import _text
from remlife.analysis._fleet_methods import GIVEN
from remlife.analysis._reserve_findings import ReserveFindings, reserve_parts
from remlife.report.conclusions._lines import (
    Answers,
    about_so_many,
    in_a_row,
    limits_text,
    money,
    money_between,
    so_many,
)
from remlife.report.conclusions._trust import Trust, of_cautions, of_given_or_fitted, of_spread, says_nothing

# A lot is named if it claims so many times as often as the median lot, and so many times at least.
_ODD_LOT, _SOME_CLAIMS = 1.5, 5


def _spread(found: ReserveFindings) -> float:
    whole = reserve_parts(found).whole
    return float(whole.most / (whole.claims + 1))


def _reserve(found: ReserveFindings) -> str:
    whole = reserve_parts(found).whole
    shown = money_between(*map(float, whole[3:]))
    claims = f"{so_many(float(whole.claims), 'more claim')} at {money(found.claim_cost)} each"
    answer = f"About {shown.estimate} {limits_text(shown, found.level)}, for {claims}."
    late = f" Of those, about {about_so_many(found.unreported)} are for failures not yet reported."
    return says_nothing(_spread(found)) + answer + late * bool(reserve_parts(found).delay)


def _where(found: ReserveFindings) -> str:
    parts = reserve_parts(found)
    so_far, rates = np.cumsum(parts.periods.cost), parts.of_lots.relative_rate
    ends = found.period * (np.searchsorted(so_far, np.array([0.5, 0.95]) * so_far[-1]) + 1)
    half, most = (_text.amount(end, found.unit, 3) for end in ends)
    when = f"Half of it will be spent within {half}, and nearly all within {most}."
    when = when if half != most else f"Nearly all of it will be spent within {most}."
    if parts.lots is None or np.isnan(parts.of_lots.claimed).any() or found.basis == GIVEN or not parts.lots[1:]:
        return when
    ratios = rates / np.median(rates)
    odd = [
        lot
        for lot in np.argsort(-ratios, kind="stable")
        if ratios[lot] > _ODD_LOT and parts.of_lots.claimed[lot] >= _SOME_CLAIMS
    ]
    if not odd:
        return f"{when} No lot stands out."
    names = in_a_row(
        [f"{_text.quoted(parts.lots[lot])} ({_text.number(ratios[lot], 2)} times as often)" for lot in odd]
    )
    share = _text.percent(parts.by_lot.cost[odd].sum() / parts.by_lot.cost.sum())
    take = "take" if odd[1:] else "takes"
    return f"{when} Claims come more often than usual from {names}, which {take} {share} of the reserve."


def trust(found: ReserveFindings) -> Trust:
    doubts = [
        *of_cautions(found.warnings),
        *of_spread(_spread(found)),
        *of_given_or_fitted(found.basis != GIVEN, found.failures),
    ]
    return Trust(found.failures, doubts)


def conclusion(found: ReserveFindings) -> Answers:
    grade = trust(found)
    answers = {
        "What to set aside": _reserve(found),
        "Where it goes": _where(found),
        "How far to trust that": str(grade),
    }
    return Answers(answers, grade, ("reserve", "where"))
