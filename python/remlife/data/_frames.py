"""Frames of units in service, as records."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._errors import DataError
from remlife._text import listed, quoted
from remlife.cautions import _regression
from remlife.cautions._caution import Caution
from remlife.data import _columns
from remlife.data._records import Records, column_names, named_columns


def is_frame(given: object) -> bool:
    return isinstance(given, Mapping) or hasattr(type(given), "columns")


def frame_columns(frame: Any) -> dict[str, Any]:
    """By their names as text, as records keep them."""
    if hasattr(type(frame), "collect"):
        raise DataError("The frame is lazy, so it has no rows yet. Collect it first.")
    if twice := [name for name, uses in Counter(map(str, column_names(frame))).items() if uses > 1]:
        raise DataError(f"The frame has several columns named {listed(twice)}. Rename them, or keep one.")
    return {str(name): values for name, values in named_columns(frame, {}).items()}


def without_decimals(values: Any) -> Any:
    """Databases give measurements as decimals, which records would take for a category."""
    if not isinstance(values, Iterable) or not isinstance(next(iter(values), None), Decimal):
        return values
    return [float(cell) if isinstance(cell, Decimal) else cell for cell in values]


def require_columns(columns: Mapping[str, Any], needed: Sequence[str]) -> None:
    if missing := [name for name in needed if name not in columns]:
        raise DataError(f"The frame has no column {listed(missing)}. The model needs {listed(needed)}.")


def records_of_frame(
    frame: Any, covariates: Sequence[str], age: str | ArrayLike | None
) -> tuple[Records, list[Caution]]:
    """A running unit for each row. ``age`` is a column's name, one number, or one for each row.

    Left out, it is the column "age", or else zero. A column "label" names the units, and the rest are not read.
    """
    columns = frame_columns(frame)
    require_columns(columns, covariates)
    spare = {name: values for name, values in columns.items() if name not in covariates}
    label, cautions = spare.pop("label", None), list[Caution]()
    if age is None:
        age = "age" if "age" in spare else 0.0
        cautions += [_regression.taken_as_new(list(spare))] if spare and "age" not in spare else []
    first = covariates[0], _columns.any_column(columns[covariates[0]], covariates[0], None)
    name, ages = "age", age
    if isinstance(age, str):
        if age not in columns:
            raise DataError(f"The frame has no column {quoted(age)} to take ages from. Name one of {listed(columns)}.")
        name, ages = age, columns[age]
    elif not np.ndim(age):
        ages = np.full(len(first[1]), _checks.not_negative(age, "age"))
    _columns.require_one_order({name: ages, "the frame": columns[covariates[0]]})
    _columns.require_ages(checked := _columns.number_column(ages, name, first), name)
    running = np.zeros(len(checked), dtype=bool)
    return Records(
        checked, running, {each: without_decimals(columns[each]) for each in covariates}, label=label
    ), cautions
