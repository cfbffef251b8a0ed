"""Cautions about fleets in calendar time, and about their forecasts' track records."""

from collections.abc import Sequence

from remlife._message import Message, worded
from remlife._text import count, counted, listed, number
from remlife.cautions._grades import GENERAL, fair, firm, weak

_BY_AGE = "Figures by age mix those dates with the others, and may hold for neither. " + Message(
    "forecast_fleet", "remlife forecast"
)


def _as_often(ratio: float) -> str:
    return f"{number(float(f'{ratio:.2g}'))} times as often"


@fair("calendar-change", "the failure rate has changed with the calendar")
def calendar_change(ratio: float, start: str, end: str, or_batch: bool) -> str:
    return (
        f"The failure rate has changed with the calendar{', or with the batch' * or_batch}: from about {start} to "
        f"{end}, units failed {_as_often(ratio)} as those of the same age at other dates. "
        + _BY_AGE
        + " allows for such changes."
    )


@fair("batch-change", "some batches fail more often than others")
def batch_change(ratio: float, start: str, end: str, or_calendar: bool) -> str:
    return (
        f"The failure rate has changed with the batch{', or with the calendar' * or_calendar}: units installed from "
        f"about {start} to {end} failed {_as_often(ratio)} as the others at the same age. Figures by age mix those "
        "units with the others, and may hold for neither. Analyse them apart."
    )


@weak("bad-track-record", "such forecasts have too often been wrong on this log")
def bad_track_record(forecasts: int, too_low: int, too_high: int) -> str:
    sides = [f"{side} the interval in {times}" for side, times in (("above", too_low), ("below", too_high)) if times]
    return (
        f"Of {counted(forecasts, 'forecast')} made again at past dates, the true count was {' and '.join(sides)}. This "
        "fleet changes in ways that its log does not foretell, so allow a wider margin than the limits give."
    )


@fair("possibly-running", "units that count as removed may still be running")
def possibly_running(units: float, running: float, date: str) -> str:
    return (
        f"In the month before {date}, the records of {counted(units, 'working unit')} stop. Such units count as "
        f"removed, which leaves only {count(running)} running. "
        + worded("If they merely report late, set `as_of` to a date at which they were all seen.")
    )


@fair("no-failures-yet", GENERAL)
def no_failures_yet() -> str:
    return "Nothing has failed yet, so the forecast assumes a constant failure rate, guided by the whole fleet's."


@fair("dates-skipped", GENERAL)
def dates_skipped(dates: list[str]) -> str:
    return f"No forecast could be made on {', '.join(dates)}, as nothing had failed yet or no unit was running."


@weak("too-new-to-warn", "the log is too short to say what is usual")
def too_new_to_warn(months: int) -> str:
    return f"A rise can be seen only after {months} months of records, and no group has so many."


@firm("groups-too-new")
def groups_too_new(labels: Sequence[object], months: int) -> str:
    return f"A rise can be seen only after {months} months of records, and so not yet in {listed(labels)}."


@fair("todays-rate", "the failure rate has changed")
def at_todays_rate(factor: float) -> str:
    return (
        f"Units now fail {number(factor, 2)} times as often as the whole log gives for their ages. The plan's failures "
        "and costs are at today's rate, while its best age and its savings are from the whole log."
    )
