"""Fractional counts, rounded so that every sum of them is exact.

Each becomes a whole multiple of one power of two, about 1e-16 of their total. The table is then the same in
any order of the rows, and a risk set that empties is exactly zero.
"""

import math

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats

_DIGITS = 53


def are_whole(counts: Floats) -> bool:
    return bool((counts == np.floor(counts)).all())


def unit_for(total: float) -> float:
    """A power of two whose multiples add up exactly, to as much as twice this total."""
    return 2.0 ** (math.frexp(total)[1] + 1 - _DIGITS)


def count_unit(counts: Floats) -> float:
    """The power of two that these counts are rounded to; 1 for whole numbers."""
    return 1.0 if are_whole(counts) else unit_for(math.fsum(counts.tolist()))


def rounded(counts: Floats, unit: float) -> Floats:
    """No row is rounded away."""
    return counts if unit == 1 else np.maximum(np.rint(counts / unit), counts > 0) * unit


def rounded_in_order(counts: Floats, unit: float) -> Floats:
    """Rounds the sums from each row on, so that entries and exits that balanced still do."""
    return -np.diff(np.rint(np.cumsum(counts[::-1])[::-1] / unit), append=0) * unit + 0.0


def weighted_table(
    ages: Floats,
    failed: NDArray[np.uint8] | None,
    counts: Floats,
    entry_ages: Floats | None,
    entries: Floats,
    unit: float,
) -> _core.Table:
    """The counts must be multiples of ``unit``."""
    if unit == 1:
        return _core.Table(ages, failed, counts, entry_ages, entries)
    return _core.Table(ages, failed, counts / unit, entry_ages, entries / unit, unit)
