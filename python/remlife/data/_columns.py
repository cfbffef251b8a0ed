"""Checks of the columns given to ``LifeData``."""

from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife._arrays import Flags, Floats, floats
from remlife._errors import DataError
from remlife._text import quoted

# Counts are held as floats, which are exact up to here.
MAX_UNITS = 2**53


def row_error(name: str, row: int, value: object, problem: str) -> DataError:
    shown = (
        f"{value:.15g}"
        if isinstance(value, float | np.floating)
        else quoted(value)
        if isinstance(value, str)
        else value
    )
    return DataError(f"{name}[{row}] (row {row + 1}) is {shown}: {problem}")


def require(valid: Flags, name: str, values: NDArray[Any], problem: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid))
        raise row_error(name, row, values[row], problem)


def _column(values: ArrayLike, name: str, like: tuple[str, Sized] | None, problem: str) -> NDArray[Any]:
    """A one-dimensional array of numbers or booleans."""
    try:
        column = np.asarray(values)
    except (TypeError, ValueError):
        column = np.empty(())
    if column.ndim != 1:
        raise DataError(f"{name} must be one column with a value for each row. Pass a list, an array or a series.")
    if like and len(column) != len(like[1]):
        raise DataError(
            f"{name} has length {len(column):,} but {like[0]} has length {len(like[1]):,}, so row "
            f"{min(len(column), len(like[1])) + 1:,} is incomplete. Give one value for each row."
        )
    if not len(column):
        raise DataError(f"{name} is empty: there are no rows. Give at least one unit.")
    if np.ma.is_masked(values):
        row = int(np.argmax(np.ma.asarray(values).mask))
        raise row_error(name, row, "masked", "a value is missing. Fill it in or remove the row.")
    if column.dtype.kind in "mM":
        raise DataError(
            f"{name} holds dates or durations. Divide durations by a unit such as np.timedelta64(1, 'h'), "
            "or give the dates to remlife.read as start and end."
        )
    if column.dtype.kind in "biuf":
        return column
    # numpy turns a list with one string into all strings, which would hide the row at fault.
    cells = values if isinstance(values, list | tuple) else column.tolist()
    converted = np.empty(len(column))
    for row, cell in enumerate(cells):
        try:
            if isinstance(cell, str | bytes):
                raise TypeError
            converted[row] = float(cell)
        except (TypeError, ValueError, OverflowError):
            raise row_error(name, row, cell, problem) from None
    return converted


def number_column(values: ArrayLike, name: str, like: tuple[str, Sized] | None = None) -> Floats:
    column = _column(values, name, like, "not a number. Correct it or remove the row.")
    if column.dtype.kind == "b":
        raise DataError(f"{name} holds true and false, where numbers are needed. Check the order of the arguments.")
    return floats(column)


def require_ages(ages: Floats, name: str) -> None:
    require(
        (ages >= 0) & (ages < np.inf),
        name,
        ages,
        "an age must be finite and not negative. Correct it or remove the row.",
    )


def flag_column(values: ArrayLike, like: tuple[str, Sized]) -> NDArray[np.uint8]:
    problem = (
        "a flag must be true/false or 1/0. Say which value means failed, as in failed=(status == value), "
        "and fill in any that are missing."
    )
    column = _column(values, "failed", like, problem)
    if column.dtype.kind != "b":
        flags = column == 1
        if np.count_nonzero(flags) != np.count_nonzero(column):
            require(flags | (column == 0), "failed", column, problem)
        column = flags
    return np.ascontiguousarray(column).view(np.uint8)


def count_column(values: ArrayLike, like: tuple[str, Sized]) -> Floats:
    count = number_column(values, "count", like)
    valid = (count >= 0) & (count < MAX_UNITS) & (count == np.floor(count))
    require(
        valid,
        "count",
        count,
        "a count must be a whole number of units, zero or more. Correct it or remove the row.",
    )
    if not 0 < count.sum() < MAX_UNITS:
        raise DataError(f"count adds up to {count.sum():g} units. It must be at least 1 and below 2**53.")
    return count


def entry_column(values: ArrayLike, like: tuple[str, Floats], may_equal: Flags | bool = False) -> Floats:
    entry = number_column(values, "entry", like)
    require_ages(entry, "entry")
    require(
        (entry < like[1]) | (entry == 0) | (may_equal & (entry == like[1])),
        "entry",
        entry,
        f"a unit must enter observation before its {like[0]}. Correct it or remove the row.",
    )
    return entry
