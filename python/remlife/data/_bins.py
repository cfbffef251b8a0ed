"""Many rows gathered into a few bins of like ones, in a way that depends on neither their order nor their unit."""

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Floats, Indices, sums_by
from remlife.data._units import Codes, numbered_units

BITS = 12
# Each number with a zero between its bits, so that two can be dealt into one.
_DEALT = np.sum([((np.arange(1 << BITS) >> bit) & 1) << (2 * bit) for bit in range(BITS)], axis=0)


def _binned(apart: NDArray[np.integer], steps: Indices, most: int) -> Codes:
    """As many low bits of the steps are dropped as leave ``most`` bins, or twice the values of ``apart``."""
    keys = (apart.astype(np.int64) << 2 * BITS) | steps
    distinct = np.sort(keys)
    distinct = distinct[np.r_[True, distinct[1:] != distinct[:-1]]]
    # Two neighbours merge once the highest bit in which they differ is dropped.
    merging = np.bincount(np.frexp(distinct[1:] ^ distinct[:-1])[1], minlength=2 * BITS + 1)[: 2 * BITS + 1]
    left = len(distinct) - np.cumsum(merging)
    dropped = int(np.argmax(left <= max(most, 2 * left[-1])))
    return numbered_units(keys >> dropped, ("rows", keys))[1]


def age_steps(ages: Floats, bits: int = BITS) -> Indices:
    """They are finer near zero. The odd scale keeps round ages off their edges."""
    return (np.sqrt(ages / (ages.max() or 1)) * ((1 << bits) - 1.37)).astype(np.intp)


def bins_by_age(apart: NDArray[np.integer], ages: Floats, most: int) -> Codes:
    """The bin of each row. Rows that differ in ``apart`` never share one."""
    return _binned(apart, age_steps(ages, 2 * BITS), most)


def bins_by_both(apart: NDArray[np.integer], first: Indices, second: Indices, most: int) -> Codes:
    """By two kinds of steps, of up to ``BITS`` bits each."""
    return _binned(apart, 2 * _DEALT[first] + _DEALT[second], most)


def one_row_of_each(codes: Codes) -> Indices:
    rows = np.empty(int(codes.max()) + 1, np.intp)
    rows[codes] = np.arange(len(codes))
    return rows


class Bins:
    def __init__(self, codes: Codes, weights: Floats) -> None:
        self._codes, self._weights = codes, weights
        self.weights, self.rows = sums_by(codes, weights), one_row_of_each(codes)

    def mean(self, column: Floats) -> Floats:
        # About one of its own values, so that a bin of equal values keeps that exactly.
        own = column[self.rows]
        if not np.ptp(column):
            return own
        return np.asarray(
            own + sums_by(self._codes, (column - own[self._codes]) * self._weights) / self.weights.clip(1e-300)
        )
