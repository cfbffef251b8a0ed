"""Dates in a format that the user gave, whose codes mean what they mean to Python's ``strptime``."""

from __future__ import annotations

import datetime
import re
from typing import TYPE_CHECKING

import numpy as np

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed, quoted
from remlife.reading.cells._cells import Cells
from remlife.reading.cells._month_names import with_english_months

if TYPE_CHECKING:
    import polars as pl

_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%:z": "%z"}
_PYTHON_CODES = set("aAbBcdfGHIjmMpSuUVwWxXyYzZ%")
# On these polars agrees with Python, wherever a date is written back just as it was read.
_QUICK_CODES = set("YmdHMS")
_EPOCH, _MICROSECOND = datetime.datetime(1970, 1, 1), datetime.timedelta(microseconds=1)


# A code among the first is ignored by Python, or is a slip for another, unless one of the second goes with it.
_COMPANIONS = (
    ("M", "HIkl", "%M is the minute, and there is no hour; the month is %m"),
    ("S", "M", "%S is the second, and there is no minute, %M"),
    ("de", "mbBh", "%d is the day of a month, and there is no month, %m"),
    ("HI", "dejaAuwxc", "there is an hour, and no day, %d"),
    ("UWV", "aAuw", "a week is no date without its day, such as %w"),
    ("V", "G", "%V goes with the year %G"),
    ("G", "V", "%G goes with the week %V; the calendar's year is %Y"),
    ("I", "pP", "%I counts to 12 and needs %p; %H counts to 24"),
    ("p", "Il", "%p goes with the hour %I"),
)


def _codes(form: str) -> set[str]:
    return set(re.findall("%(.?)", form))


def _refuse_nonsense(form: str, given: str) -> None:
    codes = set(re.findall("%[-_0]?(.?)", form))
    faults = [fault for some, needed, fault in _COMPANIONS if codes & set(some) and not codes & set(needed)]
    faults += ["%m is the month; the minute is %M"] * bool(re.search("%[HI]:%m", form))
    if faults:
        raise DataError(worded("`date_format` cannot be {}: {}. Correct it.", quoted(given), faults[0]))


def settled_format(given: object, columns: list[Cells]) -> str:
    """The format, with %Z replaced by the zone's name: Python knows only the names of its own machine's zone."""
    if not isinstance(given, str) or not _codes(given) & set("YyGCFDcxsv+"):
        raise DataError(
            worded("`date_format` must be a format with a year, such as '%y/%m/%d', not {}.", quoted(given))
        )
    form = re.sub("%:z|%.", lambda code: _SHORTHANDS.get(code[0], code[0]), given)
    _refuse_nonsense(form, given)
    if "Z" not in _codes(form):
        return form
    texts = (text for column in columns if column.is_text for text in column.text.distinct())
    zones = {zone for text in texts for zone in re.findall(r"\b[A-Z]{3,5}\b", text)}
    if "b" in _codes(form.lower()) or "a" in _codes(form.lower()):
        zones = {zone for zone in zones if zone.endswith("T") or zone == "UTC"} - {"OCT", "SAT"}
    if zones <= {"UTC", "GMT"}:
        return form
    if len(zones) > 1:
        raise DataError(
            f"The dates name the zones {listed(sorted(zones))}, and such names do not fix an offset. "
            "Export them with offsets such as +01:00, or in one zone."
        )
    return form.replace("%Z", zones.pop())


def _by_polars(text: pl.Series, form: str) -> pl.Series:
    return text.str.to_datetime(form, time_unit="us", strict=False)


def _by_python(text: str, form: str, last_year: int) -> tuple[float, float]:
    if "%f" in form:
        text = re.sub(r"(?<=[.,]\d{6})\d{1,3}\b", "", text)
    short = form.replace("%B", "%b")
    readings = [(text, form), (text, short), (text, form.replace("%b", "%B"))]
    for reading in dict.fromkeys(readings + ([(with_english_months(text), short)] if "%b" in short else [])):
        try:
            moment = datetime.datetime.strptime(*reading)
            if "%y" in form and moment.year > last_year:
                moment = moment.replace(year=moment.year - 100)
        except ValueError:
            continue
        except re.error:
            raise DataError(worded("`date_format` uses a code twice in {}. Give each once.", quoted(form))) from None
        offset = moment.utcoffset() if moment.tzinfo or "%Z" not in form else datetime.timedelta(0)
        return (
            moment.replace(tzinfo=None) - _EPOCH
        ) / _MICROSECOND, np.nan if offset is None else offset / _MICROSECOND
    return np.nan, np.nan


def by_format(cells: Cells, form: str, last_year: int) -> tuple[Floats, Floats]:
    """Microseconds since 1970 by the local clock, and the offset from UTC; NaN for what a cell does not give."""
    local, offsets = np.full((2, len(cells)), np.nan)
    text = cells.series.fill_null("")
    if not _codes(form) <= _PYTHON_CODES:
        # Codes that only polars knows, such as %s and %.f.
        moments = _by_polars(text, form)
        offsets[:] = 0 if getattr(moments.dtype, "time_zone", None) else np.nan
        return np.where(moments.dt.year().fill_null(0) < 1000, np.nan, moments.dt.epoch("us").to_numpy()), offsets
    if set("Ymd") <= _codes(form) <= _QUICK_CODES and ("H" in _codes(form)) == ("M" in _codes(form)):
        moments = _by_polars(text, form)
        exact = (moments.dt.strftime(form) == text).fill_null(False).to_numpy()
        local = np.where(exact, moments.dt.epoch("us").to_numpy(), np.nan)
    rows = np.flatnonzero(np.isnan(local))
    for row, cell in zip(rows, text.gather(rows), strict=True):
        local[row], offsets[row] = _by_python(cell, form, last_year)
    return local, offsets
