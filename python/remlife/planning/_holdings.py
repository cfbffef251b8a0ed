"""A fleet's units with their costs, and the same gathered into a few sets of like ones."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Floats, Indices
from remlife.data._units import Codes

_COST_BITS, _STEPS_IN_LOG, _POSITION_BITS = 12, 128, 20
# Each number with a zero between its bits, so that two can be dealt into one.
_DEALT = sum(((np.arange(1 << _COST_BITS) >> bit) & 1) << (2 * bit) for bit in range(_COST_BITS))


def _binned(apart: NDArray[np.integer], steps: Indices, bits: int, most: int) -> Codes:
    """A number for each row. Rows that differ in ``apart`` never share one, and others do if their steps are near.

    As many low bits of the steps are dropped as leave ``most`` numbers, or twice the values of ``apart``.
    """
    keys = (apart.astype(np.int64) << bits) | steps
    distinct = np.sort(keys)
    distinct = distinct[np.r_[True, distinct[1:] != distinct[:-1]]]
    # Two neighbours merge once the highest bit in which they differ is dropped.
    merging = np.bincount(np.frexp(distinct[1:] ^ distinct[:-1])[1], minlength=bits + 1)[: bits + 1]
    left = len(distinct) - np.cumsum(merging)
    dropped = int(np.argmax(left <= max(most, 2 * left[-1])))
    return np.searchsorted(np.unique(distinct >> dropped), keys >> dropped).astype(np.uint32)


def _log_steps(values: Floats) -> Indices:
    steps = np.nan_to_num(_STEPS_IN_LOG * np.log(values.max() / values) + 0.37, posinf=1e9)
    return steps.clip(0, len(_DEALT) - 1).astype(np.intp)


class Holdings(NamedTuple):
    """Rows of like units. A place is a kind of unit with much the same costs, and the replacements that follow it."""

    kinds: Codes
    ages: Floats
    units: Floats
    planned: Floats
    failure: Floats

    @property
    def shares(self) -> Floats:
        """The planned cost's, of the sum of the two. A unit that costs nothing either way is as well left alone."""
        return np.nan_to_num(self.planned / (self.planned + self.failure), nan=1.0)

    def places(self, most: int) -> Codes:
        """Of each row."""
        if not (np.ptp(self.planned) or np.ptp(self.failure)):
            return (np.cumsum(np.bincount(self.kinds) > 0) - 1).astype(np.uint32)[self.kinds]
        # The ratio of the costs sets the rule, so it keeps its detail longer than their size.
        steps = 2 * _DEALT[_log_steps(self.shares)] + _DEALT[_log_steps(self.planned + self.failure) // 2]
        return _binned(self.kinds, steps, 2 * _COST_BITS, most)

    def merged(self, codes: Codes) -> Self:
        """A row for each code, with the means of its units."""
        units, typical = np.bincount(codes, self.units), one_row_of_each(codes)

        def mean(column: Floats) -> Floats:
            # About one of its own values, so that a set of equal values keeps that exactly.
            own = column[typical]
            return (
                own + np.bincount(codes, (column - own[codes]) * self.units) / units.clip(1) if np.ptp(column) else own
            )

        return type(self)(self.kinds[typical], mean(self.ages), units, mean(self.planned), mean(self.failure))


def one_row_of_each(codes: Codes) -> Indices:
    rows = np.empty(int(codes.max()) + 1, np.intp)
    rows[codes] = np.arange(len(codes))
    return rows


def groups_of(apart: NDArray[np.integer], positions: Floats, most: int) -> Codes:
    """Of each row. Positions, such as ages, are told apart more finely near zero."""
    steps = np.sqrt(positions / (positions.max() or 1)) * ((1 << _POSITION_BITS) - 1.37)
    return _binned(apart, steps.astype(np.intp), _POSITION_BITS, most)
