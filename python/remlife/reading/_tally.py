"""Checked rows, reduced to life tables that merge as they come."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from remlife._arrays import Floats
from remlife.data import _rules
from remlife.data._life_data import LifeData, sample_of
from remlife.reading._service import SERVICE_FIELDS, Service
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._row_reader import Fields, only

LIFE_FIELDS = "time", "failed", "upper", "count", "entry"
# One table of so many rows costs far less than several smaller ones and their merging.
_ROWS_AT_ONCE = 2_000_000


def rounded(columns: dict[str, Floats], step: float) -> dict[str, Floats]:
    """Ages go to the nearest multiple; an interval grows outwards, and an entry stays before its exit."""
    steps = np.floor(columns["time"] / step + 0.5)
    if "upper" in columns:
        between = (columns["time"] < columns["upper"]) & (columns["upper"] < np.inf)
        upper = np.where(between, np.ceil(columns["upper"] / step - 1e-9), np.floor(columns["upper"] / step + 0.5))
        steps = np.where(between, np.floor(columns["time"] / step + 1e-9), steps)
        columns["upper"] = upper * step
    if "entry" in columns:
        columns["entry"] = np.clip(np.floor(columns["entry"] / step + 0.5), 0, np.maximum(steps - 1, 0)) * step
    return {**columns, "time": steps * step}


def life_data_of(columns: dict[str, Floats]) -> LifeData:
    if "upper" in columns:
        return LifeData.from_intervals(
            columns["time"], columns["upper"], columns.get("count"), entry=columns.get("entry")
        )
    return LifeData(columns["time"], columns["failed"], count=columns.get("count"), entry=columns.get("entry"))


def informative(rows: Fields, resolution: float | None, labels: Sequence[str] = ()) -> Fields:
    """The lives and their ``labels``, without the rows that hold no unit or no time under observation."""
    lives = {name: np.asarray(rows[name]) for name in LIFE_FIELDS if name in rows} | {
        name: rows[name] for name in labels
    }
    if "count" in lives:
        lives = only(lives, lives["count"] > 0)
    if "entry" in lives:
        upper = lives["upper"] if "upper" in lives else _rules.upper_ends(lives["time"], lives["failed"])
        lives = only(lives, ~_rules.unobserved(lives["entry"], lives["time"], upper))
    return rounded(lives, resolution) if resolution else lives


def _size(data: LifeData) -> int:
    sample = sample_of(data)
    return len(sample.table) + len(sample.table.entry_ages) + len(sample.intervals)


@dataclass
class Tally:
    audit: Audit = field(default_factory=Audit)
    service: Service = field(default_factory=Service)
    # Largest first. Merging only those of like size keeps the work at n·log n.
    _tables: list[LifeData] = field(default_factory=list)
    _waiting: list[Fields] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Fields, audit: Audit, resolution: float | None) -> Self:
        tally = cls()
        tally.add(rows, audit, resolution)
        tally._reduce()
        return tally

    def add(self, rows: Fields, audit: Audit, resolution: float | None) -> None:
        self.audit.absorb(audit)
        of_service = [name for name in SERVICE_FIELDS if name in rows]
        if not len(rows["line"]) or not len((lives := informative(rows, resolution, of_service))["time"]):
            return
        self.service.absorb(Service.of(lives))
        lives = {name: lives[name] for name in lives if name not in of_service}
        if self._waiting and lives.keys() != self._waiting[0].keys():
            self._reduce()
        self._waiting.append(lives)
        if sum(len(each["time"]) for each in self._waiting) >= _ROWS_AT_ONCE:
            self._reduce()

    def _reduce(self) -> None:
        parts, self._waiting = self._waiting, []
        if len(parts) > 1:
            parts = [{name: np.concatenate([part[name] for part in parts]) for name in parts[0]}]
        self._merge_in(list(map(life_data_of, parts)))

    def _merge_in(self, later: list[LifeData]) -> None:
        tables = self._tables
        tables += later
        while len(tables) > 1 and _size(tables[-2]) <= 2 * _size(tables[-1]):
            tables[-2:] = [LifeData.merge(tables[-2:])]

    def absorb(self, later: Self) -> None:
        """``later`` has no rows waiting."""
        self.audit.absorb(later.audit)
        self.service.absorb(later.service)
        self._merge_in(later._tables)

    def merged(self) -> LifeData | None:
        """None if no unit is left."""
        self._reduce()
        tables = self._tables
        while len(tables) > 1:
            tables[-2:] = [LifeData.merge(tables[-2:])]
        return tables[0] if tables else None
