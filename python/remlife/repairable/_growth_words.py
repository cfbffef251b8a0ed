"""What a growth test found, in sentences and as a table."""

import math
from typing import Protocol

from remlife import _text
from remlife._rounding import Rounded, far_apart, round_down
from remlife.data._history import time_unit, watch_of
from remlife.repairable._plots import watched_throughout
from remlife.repairable._process import Process

# No time is given past so many times the test so far, nor before that share of it.
REACH = 100
_Limits = tuple[float, float]
_VERDICTS = {
    "growing": "Reliability is growing",
    "worsening": "Reliability is getting worse",
    "no evidence": "The data do not show that reliability is growing or getting worse",
}


class GrowthFigures(Protocol):
    @property
    def process(self) -> Process: ...
    @property
    def level(self) -> float: ...
    @property
    def time(self) -> float: ...
    @property
    def verdict(self) -> str: ...
    @property
    def growth_rate(self) -> float | None: ...
    @property
    def growth_rate_interval(self) -> _Limits | None: ...
    @property
    def mtbf(self) -> float: ...
    @property
    def mtbf_interval(self) -> _Limits: ...
    @property
    def cumulative_mtbf(self) -> float: ...
    @property
    def cumulative_mtbf_interval(self) -> _Limits: ...
    @property
    def goal(self) -> float | None: ...
    @property
    def goal_met(self) -> bool | None: ...
    @property
    def goal_time(self) -> float | None: ...
    @property
    def goal_time_interval(self) -> _Limits | None: ...


def _amount(growth: GrowthFigures, value: float, digits: int | None = None) -> str:
    return _text.amount(value, time_unit(growth.process.history), digits)


def _at(growth: GrowthFigures, value: float) -> str:
    """A time on test, to follow "at" or "by"."""
    return "time " * (not time_unit(growth.process.history)) + _amount(growth, value)


def _rate(growth: GrowthFigures) -> Rounded | None:
    if growth.growth_rate is None or growth.growth_rate_interval is None:
        return None
    return Rounded(*(f"{round(each, 2) + 0.0:,.2f}" for each in (growth.growth_rate, *growth.growth_rate_interval)))


def verdict_sentence(growth: GrowthFigures) -> str:
    if (rate := _rate(growth)) and (limits := growth.growth_rate_interval):
        figure = f"growth rate is {rate.with_interval(growth.level)}"
        if growth.verdict == "no evidence" and not limits[0] <= 0 <= limits[1]:
            return (
                f"The data do not clearly show that reliability is changing. The {figure}, but a test that assumes no "
                "curve finds no trend."
            )
        return f"{_VERDICTS[growth.verdict]}: the {figure}."
    return f"{_VERDICTS[growth.verdict]}, by the log-linear process, which has no one growth rate."


def mtbf_sentence(growth: GrowthFigures) -> str:
    when, limits = f"At {_at(growth, growth.time)}", growth.mtbf_interval
    if far_apart(*limits):
        least = _amount(growth, round_down(limits[0]))
        return f"{when}, the data cannot give the MTBF, except that it is {least} or more."
    shown = Rounded.of(growth.mtbf, *limits).with_interval(growth.level, time_unit(growth.process.history))
    return f"{when}, the demonstrated MTBF is {shown}."


def design_sentence(growth: GrowthFigures) -> str:
    history = growth.process.history
    model = "the Crow–AMSAA power law" if growth.growth_rate is not None else "the log-linear process"
    if history.units > 1:
        return f"The figures come from {model}, and all times are those of one system."
    ending = "to stop at its last failure" if watch_of(history).open_ended[-1] else "to stop at a set time"
    return f"The figures come from {model}, and the test is taken {ending}."


def cumulative_sentence(growth: GrowthFigures) -> str:
    """It is empty where the data cannot say."""
    history, limits = growth.process.history, growth.cumulative_mtbf_interval
    if not watched_throughout(history) or far_apart(*limits):
        return ""
    shown = Rounded.of(growth.cumulative_mtbf, *limits).with_interval(growth.level, time_unit(history))
    if growth.verdict == "no evidence":
        return f"If the rate is steady, the MTBF is the cumulative one, {shown}."
    return f"The cumulative MTBF, which averages over the whole test, is {shown}."


def growth_sentences(growth: GrowthFigures) -> list[str]:
    return [verdict_sentence(growth), f"{mtbf_sentence(growth)} {cumulative_sentence(growth)}".strip()]


def _goal_times(growth: GrowthFigures) -> list[float]:
    """The estimate and its limits, rounded alike, and finely enough to tell each from the end of the test."""
    assert growth.goal_time is not None
    assert growth.goal_time_interval is not None
    times = growth.goal_time, *growth.goal_time_interval
    estimate, *limits = (abs(each / growth.time - 1) for each in times)
    digits = 3 if estimate < 0.2 or min(limits) < 0.05 else 2
    return [float(f"{each:.{digits}g}") for each in times]


def _span(growth: GrowthFigures) -> str:
    """Of the time to the goal."""
    _, lower, upper = _goal_times(growth)
    first, last = _text.number(lower), _text.number(upper)
    if upper == math.inf:
        return f"{first} upwards" if lower else "no limits"
    return f"{first} to {last}" if lower else f"up to {last}"


def _time_ahead(growth: GrowthFigures) -> str:
    """For a goal that the fitted MTBF has yet to reach."""
    assert growth.goal is not None
    assert growth.goal_time is not None
    (time, earliest, latest), sure = _goal_times(growth), f"with {_text.level(growth.level)} confidence"
    already = growth.mtbf_interval[1] >= growth.goal
    soonest = "It may have been reached already." if already else f"It is unlikely before {_at(growth, earliest)}."
    soonest *= earliest < math.inf
    if time == math.inf:
        why = (
            f"At this pace it would take over {REACH} times the test so far."
            if growth.verdict == "growing"
            else "With no clear growth, more of the same testing may never reach it."
        )
        return f"{why} {soonest}".strip()
    units, more = growth.process.history.units, growth.goal_time - growth.time
    each = f" on each system, or {_amount(growth, units * more, 2)} on the {units:,} together" * (units > 1)
    when = f"at about {_at(growth, time)}, after another {_amount(growth, more, 2)}{each}"
    if growth.verdict != "growing" and already:
        return f"It may have been reached already, or may never be. If the fitted growth is real, it is reached {when}."
    if growth.verdict != "growing":
        return f"If the growth is real, it is reached {when}; but it may never be. {soonest}"
    if latest == math.inf:
        return f"At this pace it is reached {when}, but the data put no upper limit on that time. {soonest}"
    if already:
        return f"At this pace it is reached {when}. {soonest[:-1]}, and will be by {_at(growth, latest)}, {sure}."
    limits = f"{_text.number(earliest)} and {_amount(growth, latest)}"
    return f"At this pace it is reached {when}. The time lies between {limits}, {sure}."


def goal_sentence(growth: GrowthFigures) -> str:
    assert growth.goal is not None
    goal, (time, _, latest) = f"The goal of {_amount(growth, growth.goal)}", _goal_times(growth)
    falling = " The MTBF is falling, so that will not last." * (growth.verdict == "worsening")
    if growth.goal_met:
        passed = growth.verdict == "growing" and time > 0
        since = f" The MTBF passed it at about {_at(growth, time)}." if passed else ""
        return f"{goal} is met: even the lower limit of the MTBF reaches it.{since}{falling}"
    if growth.mtbf >= growth.goal:
        ahead = f" At this pace the MTBF is past it by {_at(growth, latest)} at the latest." * (latest < math.inf)
        return f"{goal} may be met, but that is not shown: the lower limit of the MTBF is under it.{ahead}{falling}"
    short = "is not met" if growth.mtbf_interval[1] < growth.goal else "is not shown to be met"
    if growth.verdict == "worsening":
        return f"{goal} {short}, and the MTBF is moving away from it."
    return f"{goal} {short}. {_time_ahead(growth)}"


def growth_table(growth: GrowthFigures) -> _text.TextTable:
    def row(name: str, estimate: float, limits: _Limits) -> list[str]:
        if far_apart(*limits):
            return [name, "cannot say", f"{_text.number(round_down(limits[0]))} upwards"]
        return [name, (shown := Rounded.of(estimate, *limits)).estimate, shown.span]

    rows = [["growth rate", rate.estimate, rate.span]] if (rate := _rate(growth)) else []
    rows.append(row("demonstrated MTBF", growth.mtbf, growth.mtbf_interval))
    if watched_throughout(growth.process.history):
        rows.append(row("cumulative MTBF", growth.cumulative_mtbf, growth.cumulative_mtbf_interval))
    if growth.goal_time and (time := _goal_times(growth)[0]) < math.inf:
        rows.append(["time at the goal", _text.number(time), _span(growth)])
    return _text.TextTable(["figure", "estimate", f"{_text.level(growth.level)} interval"], rows, 1, "Growth")
