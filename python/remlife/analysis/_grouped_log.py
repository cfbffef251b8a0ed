"""A dated log with its rows put in order of their groups once, for pooling them as known at many dates."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Flags, Floats, Indices
from remlife.data._calendar import MICROSECONDS, DatedLives, Snapshot
from remlife.data._fleet import FleetRows
from remlife.data._group_rows import GroupColumns, Grouping
from remlife.data._reading import Reading
from remlife.pooling._exposures import Exposures
from remlife.pooling._pool import Pool, pool_of
from remlife.renewals._fleet import FleetAges


def rows_by_group(groups: Grouping) -> dict[Hashable, Indices]:
    order, starts = groups.order()
    return dict(zip(groups.labels, np.split(order, starts[1:-1].astype(np.intp)), strict=True))


class GroupedLog(NamedTuple):
    labels: list[Hashable]
    # Where each group starts, and then where the last ends.
    starts: Indices
    snapshot: Snapshot
    unit: str
    reading: Reading | None

    @classmethod
    def of(cls, fleet: FleetRows, groups: Mapping[Hashable, Indices]) -> Self:
        log, starts = fleet.snapshot, np.cumsum([0, *map(len, groups.values())])
        lives = log.lives.take(np.concatenate([*groups.values()]))
        return cls(list(groups), starts, log._replace(lives=lives), fleet.unit, fleet.reading)

    def at(self, date: float) -> Self:
        return self._replace(snapshot=self.snapshot.at(date))

    def group(self, place: int) -> FleetRows:
        """Without labels or covariates."""
        rows = slice(self.starts[place], self.starts[place + 1])
        lives = DatedLives._make(each if each is None else each[rows] for each in self.snapshot.lives)
        return FleetRows(self.snapshot._replace(lives=lives), self.unit, None, {}, None)

    def running(self, place: int) -> FleetAges:
        log = self.group(place).snapshot
        rows, count = log.running, log.lives.count
        return FleetAges(log.ages(rows) / MICROSECONDS[self.unit], None if count is None else count[rows])

    def units(self, rows: Flags) -> NDArray[np.number]:
        """In each group."""
        count = self.snapshot.lives.count
        return np.add.reduceat(rows if count is None else rows * count, self.starts[:-1], dtype=np.float64)

    def exposures(self, start: float, end: float, also: Flags | bool = False) -> Exposures:
        """Of the groups seen so far, between two dates. Rows count if they were watched then, or are ``also``."""
        lives = self.snapshot.lives
        first, last = np.maximum(lives.first_seen, start), np.minimum(lives.last_seen, end)
        kept = (first < last) | also
        rows = np.flatnonzero(kept if lives.count is None else kept & (lives.count > 0))
        installed, count = lives.installed[rows], None if lives.count is None else lives.count[rows]
        entry, lower = ((each[rows] - installed) / MICROSECONDS[self.unit] for each in (first, last))
        upper: Floats = np.where((lives.failed & (lives.last_seen <= end))[rows], lower, np.inf)
        starts = rows.searchsorted(self.starts[np.append(self._seen, True)]).astype(np.uint64)
        return Exposures.unchecked(GroupColumns(starts, lower, upper, entry, count))

    @property
    def _seen(self) -> Flags:
        return np.logical_or.reduceat(self.snapshot.seen, self.starts[:-1])

    def pool(self, exposures: Exposures) -> Pool:
        labels = (label for label, seen in zip(self.labels, self._seen, strict=True) if seen)
        return pool_of(dict.fromkeys(labels), exposures, self.reading)
