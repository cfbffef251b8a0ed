"""Dates, as microseconds since 1970."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._text import quoted
from remlife.reading.cells import _numbers
from remlife.reading.cells._date_formats import by_format
from remlife.reading.cells._text import as_text, as_written, evaluated, is_missing, is_text
from remlife.reading.vocabulary._values import MONTHS

_DAY = 86_400e6
_SPREADSHEET_1970 = 25_569
MICROSECONDS = {
    "seconds": 1e6,
    "minutes": 6e7,
    "hours": 3.6e9,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 30.4375 * _DAY,
    "years": 365.25 * _DAY,
}

_MONTHS = {name: str(number) for name, number in MONTHS.items() if len(name) == 3}
_TIME = (
    r"(?:[t ,]+(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))? ?(?<half>[ap]m)?"
    r" ?(?:(?<utc>z|utc|gmt)|(?<sign>[-+])(?<zone_hour>\d\d):?(?<zone_minute>\d\d)?)?)?$"
)
_PARTS = (
    r"^(?:[a-z]{3,9},? )??(?<a>\d{1,4}|[a-z]{3,9})[-/. ]+(?<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(?<c>\d{1,4})"
    + _TIME
)


def _parts(column: pl.Series) -> pl.DataFrame:
    text = pl.first().str.to_lowercase().str.replace(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)$", "$1-$2-$3")
    return evaluated(as_text(column), text.str.replace_all(r"\s+", " ").str.extract_groups(_PARTS)).struct.unnest()


def mostly_dates(column: pl.Series) -> bool:
    if column.dtype in (pl.Date, pl.Datetime):
        return True
    head = (
        column.filter(~is_missing(column)).head(500) if is_text(column) or column.dtype.is_numeric() else column.clear()
    )
    if not len(head):
        return False
    head = head.cast(pl.Int64, strict=False) if head.dtype.is_float() else head
    # Thousands separators make numbers such as 1.234.567, whose middle part is too long for a date.
    return 2 * _parts(head)["a"].count() >= len(head)


def like_day_numbers(column: pl.Series) -> bool:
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

    def parse(self, column: pl.Series, days_late: int = 0) -> Floats:
        """NaN where a cell is not a date. Day numbers count from ``days_late`` after the usual day zero."""
        if self.day_numbers and column.dtype not in (pl.Date, pl.Datetime):
            # Fifteen digits of a day number reach to about ten microseconds.
            return np.rint((_numbers.parse(column, ".") + days_late - _SPREADSHEET_1970) * (_DAY / 1e3)) * 1e3
        local, offsets = self.local(column)
        stated = ~np.isnan(offsets)
        if isinstance(self.zone, str) and not stated.all():
            return np.where(stated, local - offsets, _from_zone(local, self.zone))
        return local - np.where(stated, offsets, 0.0 if isinstance(self.zone, str) else self.zone)

    def local(self, column: pl.Series) -> tuple[Floats, Floats]:
        """What the clock read, and how far that is ahead of UTC; the latter is NaN where a cell does not say."""
        if column.dtype in (pl.Date, pl.Datetime):
            return _microseconds(column), np.full(len(column), 0.0 if _zone_of(column) else np.nan)
        if column.dtype.is_float():
            column = column.cast(pl.Int64, strict=False)
        text = as_written(column)
        if not len(distinct := text.unique().drop_nulls()):
            return np.full(len(column), np.nan), np.full(len(column), np.nan)
        local, offsets = (
            by_format(as_text(distinct).fill_null(""), self.format)
            if self.format
            else self._from_parts(_parts(distinct))
        )
        rows = text.replace_strict(distinct, pl.Series(np.arange(len(distinct))), default=-1).to_numpy()
        return np.append(local, np.nan)[rows], np.append(offsets, np.nan)[rows]

    def in_zone_of(self, columns: list[pl.Series]) -> "DateStyle":
        """With the zone of these dates, if they share one."""
        if zones := [zone for column in columns if (zone := _zone_of(column))]:
            return replace(self, zone=zones[-1])
        offsets = self._stated([columns])[1]
        return replace(self, zone=float(offsets[0])) if len(offsets) and not np.ptp(offsets) else self

    def _stated(self, batches: Iterable[list[pl.Series]]) -> tuple[Floats, Floats]:
        """The distinct days and offsets of the written dates that state an offset."""
        found = np.empty((2, 0))
        for column in (column for columns in batches for column in columns if is_text(column)):
            local, offsets = self.local(column)
            stated = ~np.isnan(local + offsets)
            found = np.unique(np.hstack([found, [local[stated] // _DAY * _DAY, offsets[stated]]]), axis=1)
        return found[0], found[1]

    def _from_parts(self, parts: pl.DataFrame) -> tuple[Floats, Floats]:
        a, b, c = pl.col("a"), pl.col("b"), pl.col("c")
        year_first = a.str.contains(r"^\d{4}$")
        month_first = a.str.contains("[a-z]") | (
            ~year_first & ~b.str.contains("[a-z]") & pl.lit(self.day_first is False)
        )
        year = pl.when(year_first).then(a).otherwise(c)
        century = (
            pl.when(year.str.len_chars() == 4)
            .then(0)
            .when(year.str.len_chars() == 2)
            .then(pl.when(year < "69").then(2000).otherwise(1900))
        )
        month = pl.when(month_first).then(a).otherwise(b).str.slice(0, 3).replace(_MONTHS)
        day = pl.when(year_first).then(c).when(month_first).then(b).otherwise(a)
        date = pl.concat_str(
            (year.cast(pl.Int32, strict=False) + century).cast(pl.String), month, day, separator="-"
        ).str.to_date("%Y-%m-%d", strict=False)

        def number(name: str) -> pl.Expr:
            return pl.col(name).str.replace(",", ".").cast(pl.Float64).fill_null(0)

        hour = (
            pl.when(pl.col("half").is_null())
            .then(number("hour"))
            .otherwise(number("hour") % 12 + 12 * (pl.col("half") == "pm").cast(pl.Int32))
        )
        zone = (60 * number("zone_hour") + number("zone_minute")) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
        seconds = pl.when((hour <= 24) & (number("minute") < 60) & (number("second") < 61)).then(
            60 * (60 * hour + number("minute")) + number("second")
        )
        local, offsets = parts.select(
            local=date.cast(pl.Int32).cast(pl.Float64) * _DAY + (1e6 * seconds).round(),
            offsets=pl.when(pl.col("sign").is_not_null() | pl.col("utc").is_not_null()).then(6e7 * zone),
        )
        return _numbers.parse(local, "."), _numbers.parse(offsets, ".")

    def moment(self, value: object, option: str, dates: Callable[[], Iterable[list[pl.Series]]]) -> float:
        """A date given as an option. It may always be written year first, and lies in the zone of the ``dates``."""
        text = pl.Series([value.isoformat() if isinstance(value, datetime.date) else str(value)])
        own = DateStyle() if self.day_numbers else self
        for style in (DateStyle(True), own) if own.format and text.str.contains(r"^\d{4}-").all() else (own,):
            (local,), (offset,) = style.local(text)
            if not np.isnan(local) and (style.format or style.day_first is not None or not _votes(_parts(text))[2]):
                zone = self._zone_at(local, option, dates) if np.isnan(offset) else 0.0
                return float(replace(style, zone=zone).parse(text)[0])
        raise DataError(f"`{option}` must be a date such as 2024-03-31, not {quoted(value)}.")

    def _zone_at(self, local: float, option: str, dates: Callable[[], Iterable[list[pl.Series]]]) -> str | float:
        """Offsets that differ by summer time name no zone, so the nearest date's is taken."""
        if isinstance(self.zone, str) or self.day_numbers or not len(self._stated([next(iter(dates()))])[0]):
            return self.zone
        days, offsets = self._stated(dates())
        if np.ptp(offsets) > MICROSECONDS["hours"]:
            raise DataError(
                f"The dates lie in several time zones, so `{option}` needs its own, as in 2024-03-31T00:00+01:00."
            )
        return float(offsets[np.argmin(np.abs(days - local))])


def _zone_of(column: pl.Series) -> str | None:
    return column.dtype.time_zone if isinstance(column.dtype, pl.Datetime) else None


def _microseconds(moments: pl.Series) -> Floats:
    return _numbers.parse(moments.dt.epoch("us"), ".")


def _from_zone(local: Floats, zone: str) -> Floats:
    def placed(readings: Floats) -> Floats:
        naive = pl.Series(readings, nan_to_null=True).cast(pl.Int64).cast(pl.Datetime("us"))
        return _microseconds(naive.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null"))

    # In some zones summer time skips a midnight.
    return np.where(np.isnan(moments := placed(local)), placed(local + MICROSECONDS["hours"]), moments)


def _votes(parts: pl.DataFrame) -> tuple[int, int, str | None, str | None]:
    """How many dates must be day first, and month first; one that could be either; one whose year could lead."""
    a, b, c = (pl.col(name).cast(pl.Int32, strict=False) for name in "abc")
    parts = parts.filter((pl.col("a").str.len_chars() <= 2) & b.is_not_null())
    shown = pl.concat_str("a", "b", "c", separator="/")
    either = parts.filter((a <= 12) & (b <= 12) & (a != b)).select(shown).to_series()
    short_years = parts.filter(pl.col("c").str.len_chars() == 2)
    year_may_lead = len(short_years) and short_years.select(((b <= 12) & c.is_between(1, 31)).all()).item()
    return (
        len(parts.filter((a > 12) & (b <= 12))),
        len(parts.filter((b > 12) & (a <= 12))),
        either[0] if len(either) else None,
        short_years.select(shown)[0, 0] if year_may_lead else None,
    )


def find_order(batches: Iterable[list[pl.Series]]) -> bool | None:
    """Whether days come before months in these columns; None if no date depends on it."""
    doubtful = None
    for columns in batches:
        texts = [as_text(column.unique()) for column in columns if is_text(column)]
        if not texts:
            continue
        text = pl.concat([each.alias("") for each in texts])
        day_first, month_first, either, short_year = _votes(_parts(text.filter(~text.str.contains(r"^\d{4}"))))
        if short_year:
            raise DataError(
                f"In dates such as {short_year} the year could be first or last. "
                "Set `day_first`, or a `date_format` such as '%y/%m/%d'."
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
            "Set `day_first` to true or false."
        )
    return None
