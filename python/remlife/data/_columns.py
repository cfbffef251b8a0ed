"""Checks of the columns given to the containers."""

from collections.abc import Mapping, Sized
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife._arrays import Floats, floats, is_masked
from remlife._errors import DataError
from remlife._text import printable, quoted
from remlife.data import _rules


def row_error(name: str, row: int, value: object, problem: str) -> DataError:
    shown = (
        f"{value:.15g}"
        if isinstance(value, float | np.floating)
        else quoted(value)
        if isinstance(value, str)
        else value
    )
    return DataError(f"{name}[{row}] (row {row + 1}) is {shown}: {problem}")


def require(verdict: _rules.Verdict, name: str, values: NDArray[Any]) -> None:
    if not verdict.valid.all():
        row = int(np.argmin(verdict.valid))
        raise row_error(name, row, values[row], f"{verdict.rule}. Correct it or remove the row.")


def require_one_order(columns: Mapping[Any, Any]) -> None:
    """pandas pairs values by index and numpy by position. Where the two differ, either may be what was meant."""
    indexes = [
        (name, values.index)
        for name, values in columns.items()
        if hasattr(values, "iloc") and type(values).__module__.startswith("pandas")
    ]
    for (one, first), (other, second) in combinations(indexes, 2):
        if first.equals(second) or first.nlevels != second.nlevels:
            continue
        if not first[first.isin(second)].equals(second[second.isin(first)]):
            raise DataError(
                f"The indexes of {printable(one)} and {printable(other)} are in different orders, so their rows could "
                "be paired in two ways. Align them, as by taking both from one frame; or pair them by position, with "
                ".to_numpy()."
            )


def any_column(values: ArrayLike, name: str, like: tuple[str, Sized] | None) -> NDArray[Any]:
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
    if is_masked(values):
        row = int(np.argmax(np.ma.asarray(values).mask))
        raise row_error(name, row, "masked", "a value is missing. Fill it in or remove the row.")
    return column


def _column(values: ArrayLike, name: str, like: tuple[str, Sized] | None, problem: str) -> NDArray[Any]:
    """A one-dimensional array of numbers or booleans."""
    column = any_column(values, name, like)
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
    require(_rules.of_ages(ages), name, ages)


def flag_column(values: ArrayLike, like: tuple[str, Sized], name: str = "failed") -> NDArray[np.uint8]:
    problem = (
        f"a flag must be true/false or 1/0. Say which value means {name}, as in {name}=(status == value), "
        "and fill in any that are missing."
    )
    column = _column(values, name, like, problem)
    if column.dtype.kind != "b":
        flags = column == 1
        if np.count_nonzero(flags) != np.count_nonzero(column):
            row = int(np.argmin(flags | (column == 0)))
            raise row_error(name, row, column[row], problem)
        column = flags
    return np.ascontiguousarray(column).view(np.uint8)


def count_column(values: ArrayLike, like: tuple[str, Sized], whole: bool = False) -> Floats:
    count = number_column(values, "count", like)
    require((_rules.of_whole_counts if whole else _rules.of_counts)(count), "count", count)
    _rules.require_total(count.sum())
    return count


def entry_column(values: ArrayLike, like: tuple[str, Floats], upper: Floats) -> Floats:
    entry = number_column(values, "entry", like)
    require_ages(entry, "entry")
    require(_rules.of_entries(entry, like[1], upper), "entry", entry)
    return entry
