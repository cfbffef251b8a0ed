"""The columns that hold ages, dates, counts and entries."""

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._text import listed, quoted
from remlife.reading import _vocabulary as known
from remlife.reading.cells import _numbers
from remlife.reading.cells._dates import like_day_numbers, mostly_dates
from remlife.reading.cells._text import is_missing
from remlife.reading.meaning._columns import Columns


def _numeric(columns: Columns, names: frozenset[str]) -> list[str]:
    return columns.free(lambda column: _bare(column.name) in names and _numbers.mostly_numbers(column))


def _dated(columns: Columns, words: frozenset[str]) -> list[str]:
    def suits(column: pl.Series) -> bool:
        if not known.words(column.name) & words:
            return False
        if columns.request.get("date_format"):
            return not known.is_status_name(column.name) and not known.is_time_name(column.name)
        if is_missing(column).all():
            return "date" in known.words(column.name)
        return mostly_dates(column) or (columns.request.get("as_of") is not None and like_day_numbers(column))

    return columns.free(suits)


def find_ages(columns: Columns) -> None:
    roles = columns.roles
    if not roles.keys() & {"time", "lower", "upper", "start", "end"}:
        lower, upper = (
            _numeric(columns, known.LOWER_NAMES),
            columns.free(lambda column: _bare(column.name) in known.UPPER_NAMES),
        )
        times = columns.free(
            lambda column: (
                known.is_time_name(column.name)
                and _numbers.mostly_numbers(column)
                and not mostly_dates(column)
                and _bare(column.name) not in known.ENTRY_NAMES
            )
        )
        dates_wanted = columns.request.get("as_of") is not None or columns.request.get("observed_from") is not None
        if lower and upper:
            columns.take("lower", lower)
        elif "unit_id" in roles and not times:
            columns.take(
                "time",
                columns.free(lambda column: mostly_dates(column) and not known.words(column.name) & known.START_WORDS)
                or _plain_numbers(columns),
            )
        elif (dates_wanted or not times) and _dated(columns, known.START_WORDS):
            columns.take("start", _dated(columns, known.START_WORDS))
        elif not columns.take("time", times or _plain_numbers(columns)):
            raise DataError(
                f"No column is evidently the age: there are {listed(columns.source.columns, 20)}. "
                "Name it with `time`, or name dates with `start` and `end`."
            )
    pairs = {
        "lower": ("upper", columns.free(lambda column: _bare(column.name) in known.UPPER_NAMES)),
        "upper": ("lower", _numeric(columns, known.LOWER_NAMES)),
    }
    if "unit_id" not in roles:
        if "time" in roles and "start" in roles:
            raise DataError(
                "`time` and `start` do not go together. For the age at which observation began use `entry`; "
                "for dates, `start` and `end`."
            )
        if roles.keys() & {"start", "end"}:
            pairs |= {
                "start": ("end", _dated(columns, known.END_WORDS)),
                "end": ("start", _dated(columns, known.START_WORDS)),
            }
    elif "time" in roles and mostly_dates(columns.sample[roles["time"]]):
        columns.take("start", _dated(columns, known.START_WORDS))
    for role, (partner, candidates) in pairs.items():
        if role in roles and not columns.take(partner, candidates):
            raise DataError(
                f"Column {quoted(roles[role])} is the {role}, but which is the {partner}? Name it with `{partner}`."
            )


def _plain_numbers(columns: Columns) -> list[str]:
    """The one column of numbers that has no other evident purpose."""
    others = columns.free(
        lambda column: (
            _numbers.mostly_numbers(column)
            and not (
                known.is_known_name(column.name)
                or known.words(column.name) & known.NOT_LIFE_WORDS
                or _is_row_number(column)
                or known.is_id_name(column.name)
            )
        )
    )
    if len(columns.source.columns) == 1:
        others = columns.free(_numbers.mostly_numbers)
    return others if len(others) == 1 else []


def find_weights(columns: Columns) -> None:
    if "unit_id" in columns.roles:
        return
    columns.take(
        "count",
        [
            name
            for name in _numeric(columns, known.COUNT_NAMES)
            if known.plain(name) != "n" or not _is_row_number(columns.sample[name])
        ],
    )
    if columns.request.get("observed_from") is None:
        columns.take(
            "entry",
            [name for name in _numeric(columns, known.ENTRY_NAMES) if not mostly_dates(columns.sample[name])],
        )
    unexplained = columns.free(
        lambda column: (
            _bare(column.name) in ("start", "weight", "weights", "number", "num")
            and _numbers.mostly_numbers(column)
            and not mostly_dates(column)
            and not _is_row_number(column)
        )
    )
    for name in unexplained:
        role = "entry" if _bare(name) == "start" else "count"
        values = _numbers.parse(columns.sample[name], ".")
        plausible = (values == np.floor(values)).all() if role == "count" else columns.request.get("time") is None
        if role not in columns.roles and plausible:
            raise DataError(
                f"Column {quoted(name)} could be the {role}. Name it with `{role}`, or list it in `ignore`."
            )


def _bare(name: str) -> str:
    """A column's name without a unit after it."""
    words = known.plain(name).split()
    return " ".join(words[:-1] if len(words) > 1 and words[-1] in known.UNITS else words)


def _is_row_number(column: pl.Series) -> bool:
    values = _numbers.parse(column, ".")
    return len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())
