"""Finding the rows that are alike, by hashing, which beats a sort where few are distinct."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats

_MANY_ROWS, _ROWS_OF_A_KIND = 5000, 8


def numbered(rows: NDArray[Any], most: int) -> list[NDArray[np.uint32]] | None:
    """Each row's code, and the first row with each code; None if over ``most`` differ in their bytes."""
    return _core.number_rows(
        np.ascontiguousarray(rows).reshape(-1).view(np.uint8), max(rows.nbytes // len(rows), 1), most
    )


def tallied(columns: list[Floats], counts: Floats | None) -> tuple[list[Floats], Floats]:
    """Fewer rows with the same units, where many are alike. Sums of the counts must be exact."""
    rows = len(columns[0])
    if rows < _MANY_ROWS or (found := numbered(np.column_stack(columns), rows // _ROWS_OF_A_KIND)) is None:
        return columns, np.ones(rows) if counts is None else counts
    codes, firsts = found
    return [column[firsts] for column in columns], np.bincount(codes, counts).astype(np.float64)


def units_by_age(ages: Floats, counts: Floats | None) -> tuple[Floats, Floats]:
    """The distinct ages in order, and the units at each."""
    if counts is None:
        ages = np.sort(ages)
    else:
        order = np.lexsort([counts, ages])
        ages, counts = ages[order], counts[order]
    firsts = np.flatnonzero(np.diff(ages, prepend=-1))
    units = np.diff(firsts, append=len(ages)) if counts is None or not len(ages) else np.add.reduceat(counts, firsts)
    return ages[firsts][units > 0], units[units > 0].astype(np.float64)
