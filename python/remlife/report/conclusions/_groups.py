"""The conclusion on several groups."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

from remlife import _text
from remlife._rounding import Rounded
from remlife.analysis._course import group_replacing, has_caution
from remlife.analysis._findings import Findings, headline_row, mixed_stresses
from remlife.analysis._standings import Standing, Standings
from remlife.cautions._grades import Doubt, Grade
from remlife.data._overdue import Overdue
from remlife.data._reading import by_stress
from remlife.report.conclusions._lines import (
    DO_NOT_PLAN,
    GIVE_COSTS,
    MOST_NAMED,
    Conclusion,
    about,
    at_age,
    in_a_row,
    planned_age,
    use_regress,
)
from remlife.report.conclusions._trust import Trust, of_cautions, of_evidence

RUN_ON, MAY_REPLACE, UNKNOWN = "run to failure", "replacing may pay", "cannot say"
_SENTENCES = {
    RUN_ON: "Run {} to failure.",
    MAY_REPLACE: f"Replacing early may pay for {{}}. {GIVE_COSTS}",
    UNKNOWN: "The data cannot say whether replacing early pays for {}.",
}
_SIDES = {"worse": "worst", "better": "best"}
_NOTHING_KNOWN = "The data cannot say how long any group lasts."


def advice_for(found: Findings) -> str:
    """In a few words."""
    if mixed_stresses(found):
        return UNKNOWN
    if (verdict := group_replacing(found)) == "pays":
        assert found.plan
        return f"replace at {planned_age(found.plan)}"
    return {"may pay": MAY_REPLACE, "does not pay": RUN_ON, "unknown": UNKNOWN}[verdict]


def _is_replaced(found: Findings) -> bool:
    return not mixed_stresses(found) and group_replacing(found) == "pays"


def trust_in(found: Findings, standing: Standing) -> Trust:
    # A plan is weighed against running to failure, and so rests on whole lives however the groups are ranked.
    tail_share = max(standing.tail_share, headline_row(found)["tail_share"] if found.plan else 0)
    figure = (tail_share, standing.life[1:]) if standing.life else ()
    unranked = [Doubt(Grade.WEAK, "the data cannot say how long units last")] * (not standing.life)
    return Trust(
        found.data.failures, [*of_evidence(found.data.failures, *figure), *unranked, *of_cautions(found.warnings)]
    )


def _name(standing: Standing) -> str:
    return _text.quoted(standing.label)


def _ages_counted(table: Standings) -> str:
    ages = [f"from {at_age(_text.number(table.age), table.unit)}"] * bool(table.age)
    ages += [f"up to {at_age(_text.number(table.horizon), table.unit)}"] if table.horizon else []
    why = (
        "The records are too short or too few to compare whole lives, so the groups are pooled. "
        if table.pool
        else "The records are too short to compare whole lives. " * table.cut_short
    )
    return f"{why}Only life {' '.join(ages)} is counted. " if ages else ""


def _figure(standing: Standing, table: Standings) -> str:
    assert standing.life
    return f"about {_text.with_unit(Rounded.of(*standing.life).estimate, table.unit)}"


def _life(table: Standings, level: float) -> str:
    def rough(standing: Standing) -> str:
        return f"{_figure(standing, table)} for {_name(standing)}"

    first, last = table.ranked[0], table.ranked[-1]
    assert first.life
    if first is last:
        return f"{_name(first)} lasts {about(first.life, table.unit, level)}."
    if sides := [side for side in _SIDES if table.clearly(side)]:
        named = {
            side: in_a_row([f"{_name(each)} ({_figure(each, table)})" for each in table.clearly(side)])
            for side in sides
        }
        median = _figure(table.ranked[len(table.ranked) // 2], table)
        return " ".join(
            [f"The median group lasts {median}.", *(f"Clearly {_SIDES[side]}: {named[side]}." for side in sides)]
        )
    if table.has_leader:
        others = in_a_row([rough(each) for each in dict.fromkeys([table.ranked[1], last])])
        return f"{_name(first)} lasts longest: {about(first.life, table.unit, level)}, against {others}."
    if table.has_laggard:
        finding = f"{_name(last)} lasts least, and the data cannot say which of the others lasts longest"
    elif table.differ:
        finding = "The groups differ, but the data cannot say which lasts longest"
    else:
        finding = "The data do not show that any group lasts longer than another"
    return f"{finding}. The averages run from {rough(last)} to {rough(first)}."


def _unranked(table: Standings) -> str:
    names = [_name(each) for each in table.rows if not each.life]
    return f" {in_a_row(names)} cannot be ranked, and may be better or worse." if names else ""


def _action(table: Standings, reports: Mapping[Any, Findings]) -> str:
    if any(has_caution(found, "repairs-do-not-renew") for found in reports.values()):
        return DO_NOT_PLAN
    if mixed := next(filter(None, map(mixed_stresses, reports.values())), None):
        return use_regress(mixed)
    sentences, among = [], " among those ranked" * (len(table.ranked) < len(table.rows))
    if any(by_stress(found.data.reading) for found in reports.values()):
        sentences.append("These are levels of a stress. For the life at another level, fit them with remlife regress.")
    elif choices := [
        f"{verb} {in_a_row([_name(each) for each in table.clearly(side)])}"
        for verb, side in (("avoid", "worse"), ("prefer", "better"))
        if table.clearly(side)
    ]:
        sentences.append(f"For the same duty and price, {'; and '.join(choices)}.")
    elif table.has_leader or table.has_laggard:
        choice = f"prefer {_name(table.ranked[0])}" if table.has_leader else f"avoid {_name(table.ranked[-1])}"
        sentences.append(f"For the same duty and price, {choice}{among}.")
    advised = {
        each: advice_for(reports[each.label]) if each.label in reports else UNKNOWN
        for each in table.rows
        if table.pool or each.label in reports
    }
    plans = {
        each: plan
        for each, advice in advised.items()
        if advice not in _SENTENCES and (plan := reports[each.label].plan)
    }
    if len(plans) > MOST_NAMED:
        planned = [f"the units of {len(plans):,} groups early, at the ages in the table"]
    else:
        planned = [f"{_name(each)} at {planned_age(plan)}" for each, plan in plans.items()]
    if plans:
        overdue = Overdue.in_all(Overdue.of(reports[each.label].data, plan.age) for each, plan in plans.items())
        whose = ("that age", " in that group") if len(plans) == 1 else ("their group's age", " in those groups")
        sentences.append(f"Replace {in_a_row(planned)}.{overdue.sentence(*whose)}")
    for advice, sentence in _SENTENCES.items():
        if names := [_name(each) for each in advised if advised[each] == advice]:
            some = f"{len(names):,} groups" if names[MOST_NAMED:] else in_a_row(names)
            sentences.append(sentence.format("every group" if len(names) == len(table.rows) > 1 else some))
    return " ".join(sentences)


def _trust(table: Standings, reports: Mapping[Any, Findings]) -> Trust:
    """That of the least trusted group; or of a pool, which speaks for those with few failures."""
    if table.pool:
        failures = sum(found.data.failures for found in reports.values())
        borrowed = Doubt(Grade.FAIR, "groups with few failures are ranked partly by what the others show")
        planned = (
            trust_in(found, each).doubts
            for each in table.rows
            if (found := reports.get(each.label)) and _is_replaced(found)
        )
        return Trust(failures, [borrowed, *of_evidence(failures), *of_cautions(table.pool.warnings), *chain(*planned)])
    trusts = {each: trust_in(reports[each.label], each) for each in table.ranked or table.rows if each.label in reports}
    failures, worst = sum(each.failures for each in trusts.values()), min(each.grade for each in trusts.values())
    if worst == Grade.FIRM:
        return Trust(failures, [])
    if len({(trust.grade, *trust.reasons[:1]) for trust in trusts.values()}) == 1:
        return Trust(failures, [Doubt(worst, next(iter(trusts.values())).reasons[0])])
    first, *others = (each for each, trust in trusts.items() if trust.grade == worst)
    alike = f". {_text.counted(len(others), 'other group')} {'are' if others[1:] else 'is'} no firmer" * bool(others)
    return Trust(failures, [Doubt(worst, f"for {_name(first)}, {trusts[first].reasons[0]}{alike}")])


def conclusion(table: Standings, reports: Mapping[Any, Findings], level: float) -> Conclusion:
    life = _ages_counted(table) + _life(table, level) + _unranked(table) if table.ranked else _NOTHING_KNOWN
    return Conclusion(life, _action(table, reports), _trust(table, reports))
