"""Checked rows, reduced to life tables that merge as they come."""

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife.data import _rules
from remlife.data._life_data import LifeData, sample_of
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._row_reader import as_intervals

MAX_GROUPS = 200_000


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


def _life_data(columns: dict[str, Floats]) -> LifeData:
    if "upper" in columns:
        return LifeData.from_intervals(
            columns["time"], columns["upper"], columns.get("count"), entry=columns.get("entry")
        )
    return LifeData(columns["time"], columns["failed"], count=columns.get("count"), entry=columns.get("entry"))


def _groups(rows: pl.DataFrame, key: str | None, resolution: float | None) -> Iterator[tuple[Hashable, LifeData]]:
    if not len(rows):
        return
    if "count" in rows.columns:
        rows = rows.filter(pl.col("count") > 0)
    if "entry" in rows.columns:
        ends = as_intervals(rows)
        rows = rows.filter(~_rules.unobserved(*(ends[name].to_numpy() for name in ("entry", "time", "upper"))))
    runs: list[tuple[int, Hashable]] = [(len(rows), None)] if len(rows) else []
    if key:
        rows = rows.sort(key)
        runs = rows[key].rle().struct.unnest().rows()
        _check_groups(len(runs))
    columns = {
        name: rows[name].to_numpy() for name in rows.columns if name in ("time", "failed", "upper", "count", "entry")
    }
    if resolution:
        columns = rounded(columns, resolution)
    start = 0
    for length, label in runs:
        yield label, _life_data({name: values[start : start + length] for name, values in columns.items()})
        start += length


def _check_groups(groups: int) -> None:
    if groups > MAX_GROUPS:
        raise DataError(
            f"There are over {MAX_GROUPS:,} groups, which is the limit. "
            "Check that the column names a group and not a unit."
        )


def _one_spelling(labels: Collection[Hashable]) -> dict[Hashable, Hashable]:
    """Files and partitions can each give a column their own type, and 1, "1" and "1.0" are then one label."""
    if not any(isinstance(label, str) for label in labels):
        return {label: label for label in labels}
    flags = any(isinstance(label, bool) for label in labels)
    texts = {label: str(label) for label in labels if label is not None}
    written = set(texts.values())

    def spelled(text: str) -> str:
        whole = re.fullmatch(r"(-?\d+)\.0", text)
        return (
            whole[1]
            if whole and whole[1] in written
            else text.lower()
            if flags and text.lower() in ("true", "false")
            else text
        )

    return {label: None if label is None else spelled(texts[label]) for label in labels}


def _size(data: LifeData) -> int:
    sample = sample_of(data)
    return len(sample.table) + len(sample.table.entry_ages) + len(sample.intervals)


@dataclass
class Tally:
    audit: Audit = field(default_factory=Audit)
    # Each group's tables, largest first. Merging only those of like size keeps the work at n·log n.
    _tables: dict[Hashable, list[LifeData]] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: pl.DataFrame, audit: Audit, resolution: float | None) -> "Tally":
        key = next((name for name in ("by", "mode") if name in rows.columns), None)
        return cls(audit, {label: [data] for label, data in _groups(rows, key, resolution)})

    def absorb(self, later: "Tally") -> None:
        self.audit.absorb(later.audit)
        for label, parts in later._tables.items():
            tables = self._tables.setdefault(label, [])
            tables += parts
            while len(tables) > 1 and _size(tables[-2]) <= 2 * _size(tables[-1]):
                tables[-2:] = [LifeData.merge(tables[-2:])]
        _check_groups(len(self._tables))

    def merged(self) -> dict[Hashable, LifeData]:
        groups: dict[Hashable, list[LifeData]] = {}
        for label, name in _one_spelling(self._tables).items():
            groups.setdefault(name, []).extend(self._tables[label])
        return {label: tables[0] if len(tables) == 1 else LifeData.merge(tables) for label, tables in groups.items()}
