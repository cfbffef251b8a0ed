"""Checked rows of many groups: gathered as they come, and then split once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from remlife import _core
from remlife._runtime import Progress
from remlife.data import _rules
from remlife.data._calendar import DatedLives
from remlife.data._group_rows import GroupColumns
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import Reading
from remlife.data._sample import Sample
from remlife.reading._options import is_group_role
from remlife.reading._service import LOT, SERVICE_FIELDS, dated_lives, seen_lately, with_service
from remlife.reading._tally import LIFE_FIELDS, informative, life_data_of
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._framed import in_one_form
from remlife.reading.layouts._row_reader import COVARIATE, Fields

# From so many rows on, like rows are joined, so that memory follows the distinct ages.
_MANY_ROWS = 4_000_000


def _joined(rows: pl.DataFrame) -> pl.DataFrame:
    """Sums of fractional counts would depend on their order, and rows that hardly repeat would repay no search."""
    latest = rows["time"].tail(_MANY_ROWS // 20)
    if latest.n_unique() > 0.9 * len(latest) or ("count" in rows.columns and (rows["count"] % 1 > 0).any()):
        return rows
    units = pl.col("count").sum() if "count" in rows.columns else pl.len().cast(pl.Float64)
    return rows.group_by(pl.exclude("count")).agg(count=units)


def _with_counts(frames: Sequence[pl.DataFrame]) -> list[pl.DataFrame]:
    """If any has them."""
    counted = any("count" in frame.columns for frame in frames)
    return [frame.with_columns(count=1.0) if counted and "count" not in frame.columns else frame for frame in frames]


def _concatenated(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(_with_counts(frames), how="diagonal")


@dataclass
class GroupedRows:
    audit: Audit = field(default_factory=Audit)
    # By the names and types of their columns, which files and partitions can each choose for themselves.
    _parts: dict[str, list[pl.DataFrame]] = field(default_factory=dict)
    further: ClassVar[Sequence[str]] = ()

    @classmethod
    def of(cls, rows: Fields, audit: Audit, resolution: float | None) -> Self:
        if not len(rows["line"]):
            return cls(audit)
        keys = [name for name in rows if name == "mode" or is_group_role(name) or name in cls.further]
        lives = pl.DataFrame(informative(rows, resolution, keys))
        return cls(audit, {str(lives.schema): [lives]} if len(lives) else {})

    def absorb(self, later: Self) -> None:
        self.audit.absorb(later.audit)
        for form, frames in later._parts.items():
            parts = self._parts.setdefault(form, [])
            parts += frames
            if sum(map(len, parts[1:])) >= max(len(parts[0]), _MANY_ROWS):
                parts[:] = [_joined(_concatenated(parts))]

    @property
    def frames(self) -> list[pl.DataFrame]:
        return [frame for parts in self._parts.values() for frame in parts]


class RowsInService(GroupedRows):
    """With what tells the running units from the removed ones."""

    further = SERVICE_FIELDS


class RowsInLots(GroupedRows):
    """With their dates, and any one covariate as their lot."""

    further = *SERVICE_FIELDS, LOT

    @classmethod
    def of(cls, rows: Fields, audit: Audit, resolution: float | None) -> Self:
        return super().of({LOT if name.startswith(COVARIATE) else name: rows[name] for name in rows}, audit, None)


class Groups:
    """From rows that have a "group" number. The groups are in the order of those."""

    def __init__(self, frames: list[pl.DataFrame]) -> None:
        rows = _concatenated(in_one_form(frames))
        rows = rows.with_columns(pl.col("entry").fill_null(0)) if "entry" in rows.columns else rows
        numbers = rows["group"].to_numpy()
        if (numbers[1:] < numbers[:-1]).any():
            # Short numbers have a far quicker sort.
            short = numbers.astype(np.uint16) if numbers.max() < 2**16 else numbers
            rows = rows[np.argsort(short, kind="stable")]
        self._lives = {name: rows[name].to_numpy() for name in LIFE_FIELDS if name in rows.columns}
        self._service = {name: rows[name].to_numpy() for name in SERVICE_FIELDS if name in rows.columns}
        self._lots = rows.get_column(LOT, default=None)
        numbers = rows["group"].to_numpy()
        self._starts = np.flatnonzero(np.r_[True, numbers[1:] != numbers[:-1], True])

    @classmethod
    def of_columns(cls, rows: GroupColumns) -> Self:
        numbers = np.repeat(np.arange(len(rows.starts) - 1), np.diff(rows.starts).astype(np.intp))
        fields = {"group": numbers, "time": rows.lower, "upper": rows.upper, "entry": rows.entry, "count": rows.weights}
        return cls([pl.DataFrame({name: column for name, column in fields.items() if column is not None})])

    def __len__(self) -> int:
        return len(self._starts) - 1

    def data(self, group: int) -> LifeData:
        rows = slice(*self._starts[group : group + 2])
        return life_data_of({name: column[rows] for name, column in self._lives.items()})

    def columns(self) -> GroupColumns:
        lives = self._lives
        upper = lives["upper"] if "upper" in lives else _rules.upper_ends(lives["time"], lives["failed"])
        return GroupColumns(
            self._starts.astype(np.uint64), lives["time"], upper, lives.get("entry"), lives.get("count")
        )

    def dated(self) -> tuple[NDArray[np.uint64], DatedLives, NDArray[Any] | None]:
        """Where each group starts, the lives, and any lots."""
        lots = None if self._lots is None else self._lots.to_numpy()
        return self._starts.astype(np.uint64), dated_lives(self._lives | self._service), lots

    def running(self) -> pl.DataFrame:
        """A row for each group: the "running_ages" of its units in service, and the "running_units" at each."""
        starts, ages, upper, _, count = self.columns()
        kept = (upper == np.inf) & seen_lately(self._lives | self._service)
        groups = np.repeat(np.arange(len(self)), np.diff(starts).astype(np.intp))
        rows = pl.DataFrame({"group": groups, "running_ages": ages, "running_units": 1.0 if count is None else count})
        return (
            rows.with_columns(kept=kept)
            .group_by("group", maintain_order=True)
            .agg(pl.col("^running_.*$").filter("kept"))
            .drop("group")
        )

    def _readings(self, reading: Reading) -> list[Reading]:
        rows = self._lives | self._service
        rows["in_service"] = seen_lately(rows)
        if "last_seen" not in rows and rows["in_service"].all():
            return [reading] * len(self)
        parts = (slice(*ends) for ends in pairwise(self._starts))
        return [with_service(reading, {name: column[part] for name, column in rows.items()}) for part in parts]

    def each_data(self, reading: Reading | None) -> list[LifeData]:
        rows, apart = self.columns().for_tables()
        tables = enumerate(_core.group_tables(rows))
        samples = (sample_of(self.data(group)) if apart[group] else Sample(table) for group, table in tables)
        return list(map(data_of, samples, self._readings(reading) if reading else [None] * len(self)))


# It gives a row for each group.
Work: TypeAlias = Callable[[Groups, Progress], pl.DataFrame]
