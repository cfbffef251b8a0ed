"""All that pooling needs of each group's rows. It is small, so it is what a cluster sends back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats, Indices, floats
from remlife.data._group_rows import GroupColumns
from remlife.fitting._check import LEVEL
from remlife.fitting._fit import FEW_FAILURES
from remlife.pooling._weibulls import Weibulls

if TYPE_CHECKING:
    import polars as pl

# The core's first columns. A table by shape follows them.
_UNITS, _FAILURES, _FIRST_AGE, _LAST_AGE, _EXACT_FAILURES, _EXACT_LOG_AGES, _LOG_AGES, _TABLE = range(8)
# Of that table, in ln(shape).
_FIRST_SHAPE, _SPACING = -2.5, 0.125


class Exposures(NamedTuple):
    # A row for each group, end to end.
    rows: Floats
    # How many intervals each group has; and three numbers for each of those.
    sizes: Floats
    intervals: Floats
    # In the check of each group's own Weibull.
    gaps: Floats

    @classmethod
    def of(cls, groups: GroupColumns) -> Exposures:
        return cls.unchecked(groups)._replace(gaps=_core.weibull_gaps(groups.for_tables()[0], FEW_FAILURES, LEVEL))

    @classmethod
    def unchecked(cls, groups: GroupColumns) -> Exposures:
        """Where no group that has enough failures to check its Weibull will be asked for its life."""
        rows, sizes, intervals = _core.group_exposures(*groups)
        return cls(rows, sizes, intervals, np.zeros(len(sizes)))

    @classmethod
    def of_none(cls, age: float) -> Exposures:
        """One group that has not been watched at all."""
        empty = cls.of(GroupColumns(np.zeros(2, dtype=np.uint64), np.empty(0), np.empty(0), None, None))
        return empty.with_ages(age)

    @classmethod
    def from_frame(cls, frame: pl.DataFrame) -> Exposures:
        lists = frame["intervals"].list
        columns = frame["row"], lists.len() // 3, lists.explode().drop_nulls(), frame["gap"]
        return cls(*(floats(each.to_numpy()) for each in columns))

    def to_frame(self) -> pl.DataFrame:
        import polars as pl

        some, sizes = self.sizes > 0, 3 * self.sizes.astype(np.intp)
        parts = [each.tolist() for each in np.split(self.intervals, sizes[some].cumsum())]
        # The last part is empty, and stands for every group that has none.
        intervals = pl.Series(parts, dtype=pl.List(pl.Float64)).gather(
            np.where(some, some.cumsum() - 1, len(parts) - 1)
        )
        return pl.DataFrame({"row": self._table, "intervals": intervals, "gap": self.gaps})

    @property
    def groups(self) -> int:
        return len(self.sizes)

    @property
    def _table(self) -> Floats:
        return self.rows.reshape(self.groups, -1)

    @property
    def units(self) -> Floats:
        return self._table[:, _UNITS]

    @property
    def failures(self) -> Floats:
        return self._table[:, _FAILURES]

    @property
    def first_ages(self) -> Floats:
        return self._table[:, _FIRST_AGE]

    @property
    def last_ages(self) -> Floats:
        return self._table[:, _LAST_AGE]

    @property
    def work(self) -> float:
        """That of one pass over them, in groups with no intervals."""
        return float(self.groups + self.sizes.sum() / 2)

    @property
    def typical_age(self) -> float:
        """The geometric mean of the ages at failure."""
        logs = self._table[:, _LOG_AGES] + self.failures * np.log(self.last_ages)
        return float(np.exp(logs.sum() / self.failures.sum()))

    def log_survived(self, laws: Weibulls) -> Floats:
        """Roughly, ln of the hazard that each group (rows) has survived under each of its laws."""
        table = self._table[:, _TABLE:]
        places = ((np.log(laws.shape) - _FIRST_SHAPE) / _SPACING).clip(0, table.shape[1] - 1.001)
        below, above = (np.take_along_axis(table, places.astype(np.intp) + step, axis=1) for step in (0, 1))
        return np.asarray(
            below + places % 1 * (above - below) + laws.shape * np.log(self.last_ages[:, None] / laws.scale)
        )

    def with_ages(self, age: float) -> Exposures:
        """A group whose ages are all zero takes this one, before which its failures then came."""
        table = self._table.copy()
        table[self.last_ages == 0, _LAST_AGE] = age
        return self._replace(rows=table.ravel())

    def take(self, groups: Indices | Sequence[int]) -> Exposures:
        sizes: NDArray[np.intp] = self.sizes[groups].astype(np.intp)
        intervals = self.intervals
        if len(intervals):
            firsts = (self.sizes.cumsum() - self.sizes)[groups].astype(np.intp)
            intervals = intervals.reshape(-1, 3)[
                np.repeat(firsts - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())
            ]
        return Exposures(self._table[groups].ravel(), floats(sizes), intervals.ravel(), self.gaps[groups])

    def in_order(self) -> Exposures:
        """By their data, so that neither names nor order bear on any sum or sample of them."""
        return self.take(np.lexsort([self._table[:, each] for each in (_LOG_AGES, _LAST_AGE, _UNITS, _FAILURES)]))
