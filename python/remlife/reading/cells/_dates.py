"""Dates, as microseconds since 1970."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._text import quoted
from remlife.reading.cells import _numbers
from remlife.reading.cells._text import as_text, is_missing, is_text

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

_MONTHS = {
    name: str(number)
    for number, name in enumerate(
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"], 1
    )
}
_TIME = (
    r"(?:[t ,]+(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))? ?(?<half>[ap]m)?"
    r" ?(?:z|utc|gmt|(?<sign>[-+])(?<zone_hour>\d\d):?(?<zone_minute>\d\d)?)?)?$"
)
_PARTS = (
    r"^(?:[a-z]{3,9},? )??(?<a>\d{1,4}|[a-z]{3,9})[-/. ]+(?<b>\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(?<c>\d{1,4})"
    + _TIME
)


def _parts(column: pl.Series) -> pl.DataFrame:
    text = as_text(column).str.to_lowercase().str.replace(r"^((?:19|20)\d\d)([01]\d)([0-3]\d)$", "$1-$2-$3")
    return text.str.replace_all(r"\s+", " ").str.extract_groups(_PARTS).struct.unnest()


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

    def parse(self, column: pl.Series) -> Floats:
        """NaN where a cell is not a date."""
        if column.dtype in (pl.Date, pl.Datetime):
            return _microseconds(column)
        if self.day_numbers:
            return (_numbers.parse(column, ".") - _SPREADSHEET_1970) * _DAY
        if column.dtype.is_float():
            column = column.cast(pl.Int64, strict=False)
        text = as_text(column)
        distinct = text.unique().drop_nulls()
        if not len(distinct):
            return np.full(len(column), np.nan)
        values = (
            _microseconds(distinct.str.to_datetime(self.format, time_unit="us", strict=False))
            if self.format
            else self._from_parts(_parts(distinct))
        )
        return np.asarray(
            text.replace_strict(distinct, pl.Series(values), default=None, return_dtype=pl.Float64).to_numpy(),
            dtype=np.float64,
        )

    def _from_parts(self, parts: pl.DataFrame) -> Floats:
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
            60 * (60 * hour + number("minute") - zone) + number("second")
        )
        moments = parts.select(date.cast(pl.Int32).cast(pl.Float64) * _DAY + (1e6 * seconds).round()).to_series()
        return np.asarray(moments.to_numpy(), dtype=np.float64)

    def moment(self, value: object, option: str) -> float:
        """A date given as an option, which may always be written year first."""
        if self.day_numbers:
            return DateStyle().moment(value, option)
        text = pl.Series([value.isoformat() if isinstance(value, datetime.date) else str(value)])
        for style in (DateStyle(True), self) if self.format and text.str.contains(r"^\d{4}-").all() else (self,):
            if not np.isnan(moment := float(style.parse(text)[0])) and (
                style.format or style.day_first is not None or not _votes(_parts(text))[2]
            ):
                return moment
        raise DataError(f"`{option}` must be a date such as 2024-03-31, not {quoted(value)}.")


def _microseconds(moments: pl.Series) -> Floats:
    return np.asarray(moments.dt.epoch("us").cast(pl.Float64).to_numpy(), dtype=np.float64)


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
        texts = [as_text(column).unique() for column in columns if is_text(column)]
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
