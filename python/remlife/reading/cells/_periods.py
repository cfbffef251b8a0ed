"""The periods that head the rows and columns of a Nevada chart."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from remlife.reading.cells._month_names import month_number
from remlife.reading.vocabulary._matching import folded

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_MONTHS = (
    rf"{_YEAR} (?:m |年 )?(?P<month>\d\d?|[a-z]{{3,10}})(?: 月)?",
    rf"(?P<month>\d\d?|[a-z]{{3,10}}) {_YEAR}",
    rf"{_YEAR}(?P<month>\d\d)",
    r"(?P<month>[a-z]{3,10}) (?P<year>\d\d)",
)
_QUARTERS = rf"{_YEAR} q (?P<quarter>[1-4])", r"q (?P<quarter>[1-4]) (?P<year>\d\d|\d{4})"
_WEEKS = rf"{_YEAR} [ck]?w (?P<week>\d\d?)", rf"[ck]?w (?P<week>\d\d?) {_YEAR}"
_DAYS = rf"{_YEAR} (?P<month>\d\d?) (?P<day>\d\d?)", rf"(?P<day>\d\d?) (?P<month>[a-z]{{3,10}}) {_YEAR}"
_EITHER_ORDER = rf"(?P<day>\d\d?) (?P<month>\d\d?) {_YEAR}"
_STEPS = {
    ("months", 1): "months",
    ("months", 3): "quarters",
    ("months", 12): "years",
    ("days", 1): "days",
    ("days", 7): "weeks",
}


class Period(NamedTuple):
    # Months or days from a fixed origin, or just a number where the unit is None.
    place: int
    unit: str | None


def _month(text: str) -> int:
    month = int(text) if text.isdecimal() else month_number(text)
    if not 1 <= month <= 12:
        raise ValueError(text)
    return month


def _dated(parts: dict[str, str]) -> Period:
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
    if "week" in parts:
        return Period(datetime.date.fromisocalendar(year, int(parts["week"]), 1).toordinal(), "days")
    if "day" in parts:
        return Period(datetime.date(year, _month(parts["month"]), int(parts["day"])).toordinal(), "days")
    return Period(
        12 * year + (3 * int(parts["quarter"]) - 2 if "quarter" in parts else _month(parts["month"])), "months"
    )


def period_of(cell: str, day_first: bool | None = None) -> Period | None:
    text = re.sub(r"(?: t)? 00 00 00(?: 0+)?$", "", folded(cell))
    forms = [*_MONTHS, *_QUARTERS, *_WEEKS, *_DAYS]
    forms += [_EITHER_ORDER] * (day_first is not False)
    forms += [rf"(?P<month>\d\d?) (?P<day>\d\d?) {_YEAR}"] * (day_first is not True)
    for form in forms:
        if match := re.fullmatch(form, text):
            try:
                return _dated(match.groupdict())
            except ValueError:
                continue
    numbered = re.fullmatch(r"\D{0,20}?([0-9]{1,4})\D{0,20}", text)
    return Period(int(numbered[1]), None) if numbered else None


def _in_months(period: Period) -> Period:
    if period.unit != "days":
        return period
    day = datetime.date.fromordinal(period.place)
    return Period(12 * day.year + day.month, "months")


def places(columns: Sequence[Period], rows: Sequence[Period] = ()) -> tuple[list[int], list[int], str | None] | None:
    """The columns and rows in steps from the first column, and the step's name; None unless the steps are even."""
    for convert in _in_months, lambda period: period:
        heads, labels = list(map(convert, columns)), list(map(convert, rows))
        first, steps = min(period.place for period in heads), set(_gaps(heads))
        if len({period.unit for period in heads + labels}) > 1 or len(steps) != 1 or not (step := steps.pop()):
            continue
        if convert is _in_months and columns[0].unit == "days" and min(_gaps(columns)) < 28:
            continue
        if not any((period.place - first) % step for period in labels):
            heads_at, labels_at = ([(each.place - first) // step for each in part] for part in (heads, labels))
            return heads_at, labels_at, _STEPS.get((heads[0].unit or "", step))
    return None


def _gaps(periods: Sequence[Period]) -> list[int]:
    return [later - earlier for earlier, later in pairwise(sorted(period.place for period in periods))]
