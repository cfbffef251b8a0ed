"""Lives in calendar time. Dates are microseconds since 1970, in UTC."""

import datetime
from collections.abc import Sized
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife._arrays import Flags, Floats, Indices
from remlife._errors import DataError
from remlife._message import as_option
from remlife._text import quoted
from remlife.data import _columns

DAY = 86_400e6
MONTH = 30.4375 * DAY
MICROSECONDS = {
    "seconds": 1e6,
    "minutes": 6e7,
    "hours": 3.6e9,
    "days": DAY,
    "weeks": 7 * DAY,
    "months": MONTH,
    "years": 365.25 * DAY,
}
CALENDAR_PERIODS = "day", "week", "month", "quarter", "year"
_EPOCH = datetime.datetime(1970, 1, 1)
_FIRST, _LAST = ((end - _EPOCH).total_seconds() * 1e6 for end in (datetime.datetime.min, datetime.datetime.max))


def _moment(cell: Any) -> float | None:
    """NaN for a missing date, and None for what is no date."""
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]").item()
    if cell is None or str(cell) in ("", "nan", "NaT", "<NA>"):
        return np.nan
    try:
        if not isinstance(cell, datetime.datetime):
            cell = datetime.datetime.fromisoformat(cell.strip() if isinstance(cell, str) else cell.isoformat())
    except (AttributeError, ValueError):
        return None
    return float((cell.replace(tzinfo=None) - _EPOCH - (cell.utcoffset() or datetime.timedelta())) // _EPOCH.resolution)


def moment_of(value: object, option: str) -> float:
    if (moment := _moment(value)) is None or np.isnan(moment):
        raise DataError(as_option(option) + f" must be a date such as 2024-03-31, not {quoted(value)}.")
    return moment


def date_column(values: ArrayLike, name: str, like: tuple[str, Sized] | None = None) -> Floats:
    """NaN where a date is missing."""
    column = _columns.any_column(values, name, like)
    if column.dtype.kind == "M":
        moments = np.where(np.isnat(column), np.nan, column.astype("datetime64[us]").astype(np.int64))
        wrong = (moments < _FIRST) | (moments > _LAST)
    else:
        cells = column.tolist()
        known = {cell: _moment(cell) for cell in set(cells)}
        moments = np.array([np.inf if (moment := known[cell]) is None else moment for cell in cells])
        wrong = moments == np.inf
    if wrong.any():
        row = int(np.argmax(wrong))
        problem = "not a date. Write it as 2024-03-31, or let remlife.read_fleet work out the format."
        raise _columns.row_error(name, row, column[row], problem)
    return moments


def period_starts(moments: Floats, period: str) -> NDArray[np.datetime64]:
    """The first day of the period in which each lies. Weeks start on Monday."""
    days = (moments // DAY).astype(np.int64)
    if period in ("day", "week"):
        # The count of days starts on a Thursday.
        return (days - (days + 3) % 7 * (period == "week")).astype("M8[D]")
    months = days.astype("M8[D]").astype("M8[M]").astype(np.int64)
    return (months - months % {"month": 1, "quarter": 3, "year": 12}[period]).astype("M8[M]").astype("M8[D]")


def as_datetime(moment: float) -> datetime.datetime:
    return _EPOCH + datetime.timedelta(microseconds=min(max(moment, _FIRST), _LAST - 1e6))


def date_text(moment: float) -> str:
    """With its time, unless that is midnight."""
    return as_datetime(moment).isoformat(" ", "seconds").removesuffix(" 00:00:00")


def start_of_day(moment: float) -> float:
    return moment // DAY * DAY


def watched_from(installed: Floats, first_seen: Floats, last_seen: Floats, failed: Flags) -> Floats:
    """A unit that failed on the day of its first sight was running earlier that day."""
    return np.maximum(np.where(failed & (first_seen == last_seen), first_seen - DAY / 2, first_seen), installed)


class DatedLives(NamedTuple):
    """Columns, which must not be written to."""

    installed: Floats
    first_seen: Floats
    last_seen: Floats
    failed: Flags
    count: Floats | None  # type: ignore[assignment]

    def take(self, rows: Indices | Flags) -> "DatedLives":
        count = None if self.count is None else self.count[rows]
        return DatedLives(self.installed[rows], self.first_seen[rows], self.last_seen[rows], self.failed[rows], count)

    def units(self, rows: Flags) -> float:
        return float(np.count_nonzero(rows) if self.count is None else self.count[rows].sum())


class Snapshot(NamedTuple):
    """Lives as they were known at a date. They may hold later dates, on which nothing here depends."""

    lives: DatedLives
    date: float
    # A survivor that was last seen before this had been removed.
    running_from: float

    @property
    def seen(self) -> Flags:
        return self.lives.first_seen <= self.date

    @property
    def failed(self) -> Flags:
        return self.lives.failed & (self.lives.last_seen <= self.date)

    @property
    def running(self) -> Flags:
        return self.seen & ~self.failed & (self.lives.last_seen >= self.running_from)

    def ages(self, rows: Indices | Flags | slice) -> Floats:
        return np.asarray(np.minimum(self.lives.last_seen[rows], self.date) - self.lives.installed[rows])

    def exposure(self, since: float = -np.inf) -> float:
        """The time for which its units were watched. Whole seconds add up exactly, in any order."""
        lives = self.lives
        watched = np.minimum(lives.last_seen, self.date) - np.maximum(lives.first_seen, since)
        seconds = np.ceil(watched.clip(0, out=watched) / 1e6)
        return 1e6 * float(seconds.sum() if lives.count is None else (seconds * lives.count).sum())

    def at(self, date: float) -> "Snapshot":
        return self if date == self.date else Snapshot(self.lives, date, min(date, self.running_from))
