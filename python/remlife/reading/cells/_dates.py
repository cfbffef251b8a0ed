"""Dates, as microseconds since 1970."""

import datetime
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from remlife._arrays import Flags, Floats
from remlife._errors import DataError
from remlife._message import Message, as_option, worded
from remlife._text import quoted
from remlife.data._calendar import DAY, MICROSECONDS
from remlife.reading.cells import _numbers
from remlife.reading.cells._cells import Cells, TextCells, Type, text_cells
from remlife.reading.cells._coded import Coded
from remlife.reading.cells._date_formats import by_format
from remlife.reading.vocabulary._values import MONTHS

_SPREADSHEET_1970 = 25_569

_MONTHS = [(name.encode(), number) for name, number in MONTHS.items() if len(name) == 3 and name.isascii()]


def _spelled(cells: Cells) -> Coded:
    """As the core reads dates: with single spaces, and with a float as its whole part."""
    if cells.type is Type.FLOAT:
        return cells.text.map(lambda text: text if "e" in text else text.partition(".")[0])
    return cells.text.map(lambda text: " ".join(text.split()))


def _are_days(cells: Cells) -> bool:
    """Whether the first show no time. Days repeat, and are quicker to read once each."""
    return not cells.head(50).column.holding(b":").any()


def mostly_dates(cells: Cells) -> bool:
    if not (cells.is_text or cells.is_numeric):
        return cells.type is Type.MOMENT
    head = cells.take(np.flatnonzero(~cells.missing)[:500])
    # Thousands separators make numbers such as 1.234.567, whose middle part is too long for a date.
    first, *_ = text_cells(_spelled(head).tolist()).column.date_fields(_MONTHS)
    return len(head) > 0 and 2 * int(np.count_nonzero(~np.isnan(first))) >= len(head)


def like_day_numbers(column: Cells) -> bool:
    """Whether these could be a spreadsheet's dates from 1940 to 2100."""
    days = _numbers.parse(column, ".")
    days = days[~np.isnan(days)]
    return len(days) > 0 and bool(((days > 14_600) & (days < 73_000)).all())


@dataclass(frozen=True)
class DateStyle:
    day_first: bool | None = None
    format: str | None = None
    # A spreadsheet's count of days, which is what its dates become when their format is lost.
    day_numbers: bool = False
    # Where dates that state no zone lie: a zone's name, or microseconds ahead of UTC.
    zone: str | float = 0.0

    def parse(self, column: Cells, days_late: int = 0) -> Floats:
        """NaN where a cell is not a date. Day numbers count from ``days_late`` after the usual day zero."""
        if self.day_numbers and column.type is not Type.MOMENT:
            # Fifteen digits of a day number reach to about ten microseconds.
            return np.rint((_numbers.parse(column, ".") + days_late - _SPREADSHEET_1970) * (DAY / 1e3)) * 1e3
        local, offsets = self.local(column)
        stated = ~np.isnan(offsets)
        if not (self.zone or stated.any()):
            return local
        if isinstance(self.zone, str) and not stated.all():
            return np.where(stated, local - offsets, _from_zone(local, self.zone))
        return local - np.where(stated, offsets, 0.0 if isinstance(self.zone, str) else self.zone)

    def local(self, column: Cells) -> tuple[Floats, Floats]:
        """What the clock read, and how far that is ahead of UTC; the latter is NaN where a cell does not say."""
        if column.type is Type.MOMENT:
            return column.quantities(), np.full(len(column), 0.0 if column.zone else np.nan)
        if not column.is_text or self.format:
            local, offsets = np.full((2, len(column)), np.nan)
        elif _are_days(column):
            distinct, codes = column.dictionary
            local, offsets = (each.take(codes) for each in distinct.moments(_MONTHS, self.day_first is False))
        else:
            local, offsets = column.column.moments(_MONTHS, self.day_first is False)
        if (untidy := np.isnan(local) & ~column.empty).any():
            rest = column.filter(untidy)
            text = rest.text if self.format and rest.is_text else _spelled(rest)
            each_once = text_cells(text.values)
            found = (
                by_format(each_once, self.format)
                if self.format
                else each_once.column.moments(_MONTHS, self.day_first is False)
            )
            local[untidy], offsets[untidy] = (each[text.codes] for each in found)
        return local, offsets

    def in_zone_of(self, columns: list[Cells]) -> "DateStyle":
        """With the zone of these dates, if they share one."""
        if zones := [zone for column in columns if (zone := column.zone)]:
            return replace(self, zone=zones[-1])
        offsets = self._stated([columns])[1]
        return replace(self, zone=float(offsets[0])) if len(offsets) and not np.ptp(offsets) else self

    def _stated(self, batches: Iterable[list[Cells]]) -> tuple[Floats, Floats]:
        """The distinct days and offsets of the written dates that state an offset."""
        found = np.empty((2, 0))
        for column in (column for columns in batches for column in columns if column.is_text):
            local, offsets = self.local(column)
            stated = ~np.isnan(local + offsets)
            found = np.unique(np.hstack([found, [local[stated] // DAY * DAY, offsets[stated]]]), axis=1)
        return found[0], found[1]

    def moment(self, value: object, option: str, dates: Callable[[], Iterable[list[Cells]]]) -> float:
        """A date given as an option. It may always be written year first, and lies in the zone of the ``dates``."""
        text = text_cells([given := value.isoformat() if isinstance(value, datetime.date) else str(value)])
        own = DateStyle() if self.day_numbers else self
        for style in (DateStyle(True), own) if own.format and re.match(r"\d{4}-", given) else (own,):
            (local,), (offset,) = style.local(text)
            if not np.isnan(local) and (
                style.format or style.day_first is not None or not _votes(_spelled(text).distinct())[2]
            ):
                zone = self._zone_at(local, option, dates) if np.isnan(offset) else 0.0
                return float(replace(style, zone=zone).parse(text)[0])
        raise DataError(as_option(option) + f" must be a date such as 2024-03-31, not {quoted(value)}.")

    def _zone_at(self, local: float, option: str, dates: Callable[[], Iterable[list[Cells]]]) -> str | float:
        """Offsets that differ by summer time name no zone, so the nearest date's is taken."""
        if isinstance(self.zone, str) or self.day_numbers or not len(self._stated([next(iter(dates()))])[0]):
            return self.zone
        days, offsets = self._stated(dates())
        if np.ptp(offsets) > MICROSECONDS["hours"]:
            raise DataError(
                "The dates lie in several time zones, so "
                + as_option(option)
                + " needs its own, as in 2024-03-31T00:00+01:00."
            )
        return float(offsets[np.argmin(np.abs(days - local))])


def _from_zone(local: Floats, zone: str) -> Floats:
    import polars as pl

    def placed(readings: Floats) -> Floats:
        naive = pl.Series(readings, nan_to_null=True).cast(pl.Int64).cast(pl.Datetime("us"))
        moments = naive.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
        return np.asarray(moments.dt.epoch("us").cast(pl.Float64).to_numpy())

    # In some zones summer time skips a midnight.
    return np.where(np.isnan(moments := placed(local)), placed(local + MICROSECONDS["hours"]), moments)


def _votes(texts: Iterable[str]) -> tuple[int, int, str | None, str | None]:
    """How many dates must be day first, and month first; one that could be either; one whose year could lead."""
    fields = np.array(text_cells(texts).column.date_fields(_MONTHS))
    fields = fields[:, (fields[3] >= 1) & (fields[3] <= 2) & (fields[4] > 0)].astype(np.intp)
    a, b, c, _, _, last_digits = fields

    def shown(rows: Flags) -> str | None:
        first = fields[:, rows].T[:1]
        return next(("/".join(map(str.zfill, map(str, row[:3]), row[3:])) for row in first), None)

    year_may_lead = ((b <= 12) & (c >= 1) & (c <= 31))[last_digits == 2].all()
    return (
        int(np.count_nonzero((a > 12) & (b <= 12))),
        int(np.count_nonzero((b > 12) & (a <= 12))),
        shown((a <= 12) & (b <= 12) & (a != b)),
        shown(last_digits == 2) if year_may_lead else None,
    )


def _without_leading_year(cells: Cells) -> list[str]:
    column = cells.dictionary[0] if _are_days(cells) else cells.column
    beginnings, codes = column.coded(4)
    led = np.array([not text or (len(text) == 4 and text.isdecimal()) for text in beginnings], dtype=bool)
    return [] if led.all() else _spelled(TextCells("", column).filter(~led[codes])).distinct()


def may_need_order(cells: Cells) -> bool:
    """Whether any of these dates could be read in another way, were days known to come first or second."""
    return cells.is_text and any(_votes(_without_leading_year(cells)))


def find_order(batches: Iterable[list[Cells]]) -> bool | None:
    """Whether days come before months in these columns; None if no date depends on it."""
    doubtful = None
    for columns in batches:
        texts = [text for column in columns if column.is_text for text in _without_leading_year(column)]
        day_first, month_first, either, short_year = _votes(texts)
        if short_year:
            raise DataError(
                f"In dates such as {short_year} the year could be first or last. "
                + worded("Set `day_first`, or a `date_format` such as '%y/%m/%d'.")
            )
        if day_first and month_first:
            raise DataError(
                f"Some dates can only be day first ({day_first:,}) and others only month first ({month_first:,}). "
                "Correct the file: the rest cannot be trusted either."
            )
        if day_first or month_first:
            return bool(day_first)
        doubtful = doubtful or either
    if doubtful:
        raise DataError(
            f"The date {doubtful} could be day first or month first, and no other date settles it. "
            + Message("Set `day_first` to true or false.", "Set --day-first or --month-first.")
        )
    return None
