"""Dates, as microseconds since 1970."""

import datetime
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from string import ascii_letters, digits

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
from remlife.reading.cells._month_names import as_plain_date
from remlife.reading.cells._placeholders import written_as_none
from remlife.reading.vocabulary._matching import folded
from remlife.reading.vocabulary._names import is_time
from remlife.reading.vocabulary._values import DATE, MONTHS, ON_DATE

_SPREADSHEET_1970 = 25_569
# Those of 1940 to 2100, and that of the last day of 9999.
_FIRST_DAY_NUMBER, _LAST_DAY_NUMBER, _ENDLESS_DAY_NUMBER = 14_600, 73_000, 2_958_465
# A year of two digits is in the past, unless it is at most so many years ahead. An end may have been planned.
_YEARS_AHEAD, _YEARS_PLANNED = 1, 20

_BEYOND_DIGITS = bytes(range(ord("A"), 256))
_ALPHANUMERIC = (ascii_letters + digits).encode()
_OUTLINE = bytes(ord("0" if chr(byte) in digits else "a" if byte in _ALPHANUMERIC else "-") for byte in range(128)) * 2
_MONTHS = [(name.encode(), number) for name, number in MONTHS.items() if len(name) == 3 and name.isascii()]


def _spelled(cells: Cells) -> Coded:
    """As the core reads dates: with single spaces and English months, and with a float as its whole part."""
    if cells.type is Type.FLOAT:
        return cells.text.map(lambda text: text if "e" in text else text.partition(".")[0])
    has_words = cells.column.holding(_BEYOND_DIGITS).any()
    return cells.text.map(as_plain_date if has_words else lambda text: " ".join(text.split()))


def _are_days(cells: Cells) -> bool:
    """Whether the first show no time. Days repeat, and are quicker to read once each."""
    return not cells.head(50).column.holding(b":").any()


def _may_hold_date(cells: Cells) -> bool:
    """A date has a letter beyond ASCII, eight digits that follow no letter, or two separators."""
    text = b"\0" + cells.column.joined().encode()
    if not text.isascii() or b"-00000000" in text.translate(_OUTLINE):
        return True
    return max(map(len, text.translate(None, _ALPHANUMERIC).split(b"\0"))) > 1


def mostly_dates(cells: Cells) -> bool:
    if not (cells.is_text or cells.is_numeric):
        return cells.type is Type.MOMENT
    head = cells.take(np.flatnonzero(~cells.missing)[:500])
    if not _may_hold_date(head):
        return False
    head = head.filter(~written_as_none(head))
    # Thousands separators make numbers such as 1.234.567, whose middle part is too long for a date.
    first, *_ = text_cells(_spelled(head).tolist()).column.date_fields(_MONTHS)
    if not (dates := int(np.count_nonzero(~np.isnan(first)))):
        return False
    return 2 * (dates + int(np.count_nonzero(_is_day_number(_day_numbers(head))))) >= len(head)


def _day_numbers(column: Cells) -> Floats:
    """Only plain numbers are sought, since trying each date as any other kind would be slow."""
    if not column.is_text:
        return _numbers.parse(column, ".")
    days = column.column.numbers(False)
    return np.fmax(days, column.column.numbers(True)) if np.isnan(days).any() else days


def _is_day_number(days: Floats) -> Flags:
    usual: Flags = (days > _FIRST_DAY_NUMBER) & (days < _LAST_DAY_NUMBER)
    return usual | np.isin(days, _ENDLESS_DAY_NUMBER)


def like_day_numbers(column: Cells) -> bool:
    """Whether these could be a spreadsheet's dates. Its first days stand for none."""
    days = _day_numbers(column)
    days = days[~np.isnan(days) & ~np.isin(days, (0, 1, 2))]
    return len(days) > 0 and bool(_is_day_number(days).all())


def names_date(name: str) -> bool:
    """Unlike "miles to date" and "date code"."""
    dated = any(word in DATE or word.endswith("datum") for word in folded(name).split())
    return dated and not (is_time(name) or re.search(r"\b(to date|code)\b", folded(name)))


def holds_day_numbers(column: Cells) -> bool:
    """Whether its name says that these are dates, where they could as well be a meter's readings."""
    return (names_date(column.name) or folded(column.name) in ON_DATE) and like_day_numbers(column)


def _swapped(local: Floats) -> Floats:
    """With day and month changed over; NaN where that gives no date."""
    days = np.nan_to_num(local // DAY).astype("M8[D]")
    years, months = days.astype("M8[Y]"), days.astype("M8[M]")
    day, month = (days - months).astype(int), (months - years).astype(int)
    swapped = (years.astype("M8[M]") + day.astype("m8[M]")).astype("M8[D]") + month.astype("m8[D]")
    return np.where(day < 12, swapped.astype(np.float64) * DAY + local % DAY, np.nan)


@dataclass(frozen=True)
class DateStyle:
    day_first: bool | None = None
    format: str | None = None
    # A spreadsheet's count of days, which is what its dates become when their format is lost.
    day_numbers: bool = False
    # Where dates that state no zone lie: a zone's name, or microseconds ahead of UTC.
    zone: str | float = 0.0
    # Whether offsets are passed over, as where they differ and only some dates have one.
    by_local_clock: bool = False
    # The columns in which a spreadsheet swapped day and month of the dates that it converted, which lead with the year.
    swapped: frozenset[str] = frozenset()

    def parse(self, column: Cells, days_late: int = 0, planned: bool = False) -> Floats:
        """NaN where a cell is not a date. Day numbers count from ``days_late`` after the usual day zero."""
        if self.day_numbers and column.type is not Type.MOMENT:
            moments = np.full(len(column), np.nan)
            unread = np.ones(len(column), dtype=bool)
        else:
            moments = self._written(column, planned)
            unread = np.isnan(moments) & ~column.empty
        if self.format or column.type is Type.MOMENT or not unread.any():
            return moments
        days = _day_numbers(rest := column.filter(unread))
        if not self.day_numbers:
            days = np.where(_is_day_number(days), days, np.nan)
        elif np.isnan(days).any():
            days = np.where(np.isnan(days), _numbers.parse(rest, "."), days)
        # Fifteen digits of a day number reach to about ten microseconds.
        found = np.rint((days + days_late - _SPREADSHEET_1970) * (DAY / 1e3)) * 1e3
        if self.day_numbers and (dated := np.isnan(days) & ~rest.empty).any():
            found[dated] = self._written(rest.filter(dated), planned)
        moments = moments.copy()
        moments[unread] = found
        return moments

    def _written(self, column: Cells, planned: bool) -> Floats:
        local, offsets = self.local(column, planned)
        if column.name in self.swapped:
            local = np.where(_leads_with_year(column), _swapped(local), local)
        stated = ~np.isnan(offsets)
        if self.by_local_clock or not (self.zone or stated.any()):
            return local
        if isinstance(self.zone, str) and not stated.all():
            return np.where(stated, local - offsets, _from_zone(local, self.zone))
        return local - np.where(stated, offsets, 0.0 if isinstance(self.zone, str) else self.zone)

    def local(self, column: Cells, planned: bool = False) -> tuple[Floats, Floats]:
        """What the clock read, and how far that is ahead of UTC; the latter is NaN where a cell does not say."""
        if column.type is Type.MOMENT:
            return column.quantities(), np.full(len(column), 0.0 if column.zone else np.nan)
        last_year = datetime.date.today().year + (_YEARS_PLANNED if planned else _YEARS_AHEAD)
        style = _MONTHS, self.day_first is False, last_year
        if not column.is_text or self.format:
            local, offsets = np.full((2, len(column)), np.nan)
        elif _are_days(column):
            distinct, codes = column.dictionary
            local, offsets = (each.take(codes) for each in distinct.moments(*style))
        else:
            local, offsets = column.column.moments(*style)
        if (untidy := np.isnan(local) & ~column.empty).any():
            rest = column.filter(untidy)
            text = rest.text if self.format and rest.is_text else _spelled(rest)
            each_once = text_cells(text.values)
            found = by_format(each_once, self.format, last_year) if self.format else each_once.column.moments(*style)
            local[untidy], offsets[untidy] = (each[text.codes] for each in found)
        return local, offsets

    def in_zone_of(self, batches: Iterable[list[Cells]]) -> "tuple[DateStyle, bool]":
        """With the zone of these dates, if they share one; and whether times of day lack an offset that others have.

        Batches after the first are read only if its offsets differ.
        """
        offsets: set[float] = set()
        zones, unstated, timed = [], False, False
        for columns in batches:
            zones += [zone for column in columns if (zone := column.zone)]
            for local, own in map(self.local, columns):
                offsets.update(np.unique(own[~np.isnan(local + own)]).tolist())
                bare = local[np.isnan(own) & ~np.isnan(local)]
                unstated, timed = unstated or len(bare) > 0, timed or bool((bare % DAY).any())
            if zones or unstated or len(offsets) < 2:
                break
        if zones:
            return replace(self, zone=zones[-1]), timed
        if len(offsets) > 1:
            return replace(self, by_local_clock=unstated), timed
        return replace(self, zone=min(offsets, default=0.0)), timed and bool(offsets)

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
        own = replace(self, day_numbers=False)
        for style in (DateStyle(True), own) if own.format and re.match(r"\d{4}-", given) else (own,):
            (local,), (offset,) = style.local(text, planned=True)
            if not np.isnan(local) and (
                style.format or style.day_first is not None or not _votes(_spelled(text).distinct())[2]
            ):
                zone = self._zone_at(local, option, dates) if np.isnan(offset) else 0.0
                return float(replace(style, zone=zone).parse(text, planned=True)[0])
        raise DataError(as_option(option) + f" must be a date such as 2024-03-31, not {quoted(value)}.")

    def _zone_at(self, local: float, option: str, dates: Callable[[], Iterable[list[Cells]]]) -> str | float:
        """Offsets that differ by summer time name no zone, so the nearest date's is taken."""
        unzoned = self.day_numbers or self.by_local_clock
        if isinstance(self.zone, str) or unzoned or not len(self._stated([next(iter(dates()))])[0]):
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


def _leads_with_year(cells: Cells) -> Flags:
    beginnings, codes = cells.column.coded(5)
    return np.array([bool(re.fullmatch(r"\d{4}-", text)) for text in beginnings], dtype=bool)[codes]


def half_converted(columns: list[Cells], day_first: bool) -> tuple[list[str], int]:
    """The columns whose dates a spreadsheet may have swapped, and on how many days of the month those dates fall.

    Given dates in the other order than its own, it converts those up to the 12th wrongly, and leaves the rest as text.
    """
    names, days, some_left = [], set[float](), False
    for column in columns:
        local = DateStyle(day_first).local(column)[0]
        led = _leads_with_year(column)
        converted, left = local[led & ~np.isnan(local)], local[~led & ~np.isnan(local)]
        if np.isnan(swapped := _swapped(converted)).any() or not np.isnan(_swapped(left)).all():
            continue
        some_left |= len(left) > 0
        if (swapped != converted).any():
            names.append(column.name)
            days.update((swapped.astype("M8[us]").astype("M8[M]").astype(int) % 12).tolist())
    return (names, len(days)) if some_left else ([], 0)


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
