"""What a ``LifeData`` holds, as the package's estimators read it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, Indices
from remlife._caching import cached_property
from remlife.data import _weights

_AGES_KEPT = 2_000_000


@dataclass(frozen=True)
class Intervals:
    """Failures known only to lie in (lower, upper], with their ages at entry."""

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats

    def __len__(self) -> int:
        return len(self.count)

    def stacked(self) -> Floats:
        return np.array([self.lower, self.upper, self.entry, self.count])

    def where(self, kept: Flags) -> Intervals:
        return Intervals(self.lower[kept], self.upper[kept], self.entry[kept], self.count[kept])

    def distinct(self) -> Intervals:
        """Sorted, with like rows added up."""
        if not len(self):
            return self
        ordered = self.stacked()[:, np.lexsort([self.entry, self.upper, self.lower])]
        starts = np.flatnonzero(np.r_[True, (ordered[:3, 1:] != ordered[:3, :-1]).any(axis=0)])
        return Intervals(*np.vstack([ordered[:3, starts] + 0.0, np.add.reduceat(ordered[3], starts)]).copy())


NO_INTERVALS = Intervals(*np.empty((4, 0)))


class SampleArrays(NamedTuple):
    """A sample as plain arrays, in any order. ``intervals`` has the four rows of ``Intervals``."""

    ages: Floats
    failures: Floats
    censored: Floats
    entry_ages: Floats
    entries: Floats
    intervals: Floats


class Sample:
    def __init__(self, table: _core.Table, intervals: Intervals = NO_INTERVALS, count_unit: float = 1.0) -> None:
        """The table has the failures and censorings at exact ages. Every count is a multiple of ``count_unit``."""
        self.table, self.intervals, self.count_unit = table, intervals, count_unit
        self.units, self.failures, self.last_age = table.units, table.total_failures, table.last_age
        if intervals is not NO_INTERVALS and intervals:
            between = float(intervals.count.sum())
            self.units, self.failures = self.units + between, self.failures + between
            self.last_age = max(self.last_age, float(intervals.upper.max()))
        # Whether any count is fractional.
        self.weighted = count_unit != 1 and not all(
            map(_weights.are_whole, (table.failures, table.censored, table.entries, intervals.count))
        )

    @classmethod
    def of(cls, columns: SampleArrays) -> Sample:
        counts, intervals = np.concatenate([columns.failures, columns.censored]), Intervals(*columns.intervals)
        unit = 1.0
        if not all(map(_weights.are_whole, (counts, intervals.count, columns.entries))):
            # These were rounded before, perhaps when their total was just under a power of two.
            unit = _weights.unit_for(counts.sum() + intervals.count.sum()) / 2
        kept, entered = counts > 0, columns.entries > 0
        failed = (np.arange(len(counts)) < len(columns.failures))[kept].view(np.uint8)
        exits = np.tile(columns.ages, 2)[kept], failed, counts[kept]
        table = _weights.weighted_table(*exits, columns.entry_ages[entered], columns.entries[entered], unit)
        return cls(table, intervals.distinct(), unit)

    @classmethod
    def merged(cls, samples: Sequence[Sample]) -> Sample:
        if len(samples) == 2 and not any(sample.count_unit != 1 or sample.intervals for sample in samples):
            return cls(samples[0].table.merged(samples[1].table))
        parts = [sample.columns for sample in samples]
        if any(sample.weighted for sample in samples):
            unit = _weights.unit_for(sum(sorted(sample.units for sample in samples)))
            parts = [_rounded(part, unit) for part in parts]
        return cls.of(SampleArrays(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))))

    def failing_only(self, part: Sample) -> Sample:
        """With every failure censored but those of ``part``, one of the samples that this was merged from."""
        failed, table = part.table.failures > 0, self.table
        rows = np.searchsorted(table.ages, part.table.ages[failed])
        own = _weights.rounded(part.table.failures[failed], self.count_unit)
        # Merging rounded the weights again, which must leave no sliver of a unit behind.
        slack = 4 * self.count_unit if self.count_unit < 1 else 0
        return ModeSample(self, rows, np.where(own >= table.failures[rows] - slack, table.failures[rows], own))

    @cached_property
    def table_of_mode(self) -> Callable[[ModeSample], _core.Table]:
        """Each is as large as this sample's own, so only the latest few are kept."""
        return lru_cache(max(_AGES_KEPT // len(self.table), 2))(ModeSample.whole_table)

    @property
    def columns(self) -> SampleArrays:
        table = self.table
        return SampleArrays(
            table.ages, table.failures, table.censored, table.entry_ages, table.entries, self.intervals.stacked()
        )

    @cached_property
    def watched(self) -> _core.Table:
        """Which units were under observation at each age: a failure in an interval stands at its upper end."""
        if not self.intervals:
            return self.table
        own, upper, entry, count = self.table, self.intervals.upper, self.intervals.entry, self.intervals.count
        columns = SampleArrays(
            np.r_[own.ages, upper],
            np.r_[own.failures, count],
            np.r_[own.censored, 0 * count],
            np.r_[own.entry_ages, entry],
            np.r_[own.entries, count],
            NO_INTERVALS.stacked(),
        )
        return self.of(columns).table

    @property
    def truncated(self) -> bool:
        return self.table.truncated or bool(self.intervals and self.intervals.entry.any())

    @property
    def complete(self) -> bool:
        """Whether every unit was watched from new until it failed."""
        return self.table.total_failures == self.units and not self.truncated

    @property
    def failures_at_zero(self) -> float:
        return self.table.failures_at_zero


class ModeSample(Sample):
    """All the units of the ``whole``, of which only ``own`` fail, in these ``rows`` of its table."""

    def __init__(self, whole: Sample, rows: Indices, own: Floats) -> None:
        self.whole, self.rows, self.own = whole, rows, own
        self.intervals, self.count_unit, self.weighted = NO_INTERVALS, whole.count_unit, whole.weighted
        self.units, self.failures, self.last_age = whole.units, float(own.sum()), whole.last_age

    @property
    def table(self) -> _core.Table:  # type: ignore[override]
        return self.whole.table_of_mode(self)

    @property
    def watched(self) -> _core.Table:
        return self.table

    def whole_table(self) -> _core.Table:
        whole, failures = self.whole.columns, np.zeros(len(self.whole.table))
        failures[self.rows] = self.own
        return Sample.of(whole._replace(failures=failures, censored=whole.censored + (whole.failures - failures))).table


def _rounded(part: SampleArrays, unit: float) -> SampleArrays:
    exits = _weights.rounded_in_order(np.column_stack([part.failures, part.censored]).ravel(), unit)
    intervals = np.vstack([part.intervals[:3], _weights.rounded(part.intervals[3], unit)])
    entries = _weights.rounded_in_order(part.entries, unit)
    return SampleArrays(part.ages, exits[::2], exits[1::2], part.entry_ages, entries, intervals)
