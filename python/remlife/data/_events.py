"""The package's own records of units that are repaired: when each was watched, and when it failed."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Flags, Floats, Indices, ascending
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.data._units import Codes

FROM_FIRST_USE = "Times must count from the unit's first use, and not from its failure before."


class Watch:
    """What every history knows of its units' records. Each is watched on (entry, end], or from age 0 itself.

    A unit has one record, unless it was watched in windows. Those are neighbours, in order of age.
    """

    labels: NDArray[Any]
    entries: Floats
    ends: Floats
    last_age: float
    # Each unit's failures, and whether its record stops at one.
    counts: Indices
    open_ended: Flags
    costs: Floats | None
    # Whether each record is a later window of the unit before. It is empty if none is.
    resumed = np.empty(0, dtype=np.uint8)
    # A value for each unit.
    covariates: Mapping[str, NDArray[Any]] = MappingProxyType({})

    @cached_property
    def unit_of(self) -> Indices:
        """For each record."""
        return np.cumsum(self.resumed == 0) - 1 if len(self.resumed) else np.arange(len(self.labels))

    @property
    def latest(self) -> Indices | slice:
        """Each unit's last record."""
        return np.flatnonzero(np.append(self.resumed[1:] == 0, True)) if len(self.resumed) else slice(None)

    def over_windows(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each unit's sum of a value for each record."""
        return np.add.reduceat(values, np.flatnonzero(self.resumed == 0)) if len(self.resumed) else values

    def of_units(self, units: Indices) -> Watch:
        """The records of these rising units, without their costs and covariates."""
        part, records = Watch(), np.flatnonzero(np.isin(self.unit_of, units))
        for name in "labels", "entries", "ends", "counts", "open_ended":
            setattr(part, name, getattr(self, name)[records])
        part.last_age, part.costs = self.last_age, None
        part.resumed = self.resumed[records] if len(self.resumed) else self.resumed
        return part

    @cached_property
    def exposure(self) -> float:
        """The time watched, over all units."""
        return float((self.ends - self.entries).sum())

    @cached_property
    def _comings_and_goings(self) -> tuple[Floats, Floats]:
        return np.sort(np.where(self.entries > 0, self.entries, -1)), np.sort(self.ends)

    def watched_at(self, t: Floats) -> Indices:
        entries, ends = self._comings_and_goings
        return np.searchsorted(entries, t) - np.searchsorted(ends, t)

    @property
    def last_gap(self) -> float | None:
        """The last age after which, for a while, no unit was watched."""
        entries, ends = self._comings_and_goings
        return float(empty[-1]) if len(empty := ends[:-1][ends[:-1] < entries[1:]]) else None


def _windows(codes: Codes, time: Floats, failed: Flags, entry: Floats, units: int) -> tuple[Codes, Indices] | None:
    """Each row's record and each record's unit, if some unit has several windows, and each closes before the next."""
    first = np.empty(units)
    first[codes] = entry
    if (first[codes] == entry).all():
        return None
    records, places = np.unique(codes + 1j * entry, return_inverse=True)
    ends, owners = np.full(len(records), np.inf), records.real.astype(np.intp)
    ends[places[~failed]] = time[~failed]
    in_turn = (owners[1:] != owners[:-1]) | (ends[:-1] <= records.imag[1:])
    return (places.astype(np.uint32), owners) if in_turn.all() else None


class Events(Watch):
    """The package's own interface to a history that has the age of each failure."""

    def __init__(
        self, labels: NDArray[Any], codes: Codes, time: Floats, failed: Flags, cost: Floats | None, entry: Floats | None
    ) -> None:
        if entry is not None and (windows := _windows(codes, time, failed, entry, len(labels))):
            codes, owners = windows
            labels, self.resumed = labels[owners], (np.diff(owners, prepend=-1) == 0).view(np.uint8)
        self.labels, units = labels, len(labels)
        # Unit by unit and in order of age, with the place at which each unit's begin.
        self.offsets, (self.ages, *costs) = _core.failures_by_unit(codes, units, failed.view(np.uint8), time, cost)
        self.costs = costs[0] if costs else None
        self.counts = np.diff(self.offsets).astype(np.intp)
        self.last_failures = np.zeros(units)
        self.last_failures[self.counts > 0] = self.ages[self.firsts + self.counts[self.counts > 0] - 1]
        closing = np.flatnonzero(~failed)
        self.ends = self._one_each(codes[closing], time[closing], "has rows that are no failure at", "Keep its last.")
        self.open_ended = np.isnan(self.ends)
        self.ends = np.where(self.open_ended, self.last_failures, self.ends)
        if len(early := np.flatnonzero(self.ends < self.last_failures)):
            raise DataError(
                f"Unit {quoted(labels[early[0]])} fails at age {self.last_failures[early[0]]:g}, after its record ends "
                f"at {self.ends[early[0]]:g}. "
                + worded("`failed` must be false only on a unit's last row. {}", FROM_FIRST_USE)
            )
        self.entries = np.zeros(units)
        if entry is not None:
            self.entries = self._one_each(
                codes,
                entry,
                "enters observation at",
                "Give each of its rows the first; or end each window of watching with a row that is no failure.",
            )
        self.last_age = float(self.ends.max())

    def _one_each(self, codes: Codes, values: Floats, fault: str, remedy: str) -> Floats:
        """NaN for a unit that has none."""
        found = np.full(len(self.labels), np.nan)
        found[codes] = values + 0.0
        if len(rows := np.flatnonzero(found[codes] != values)):
            low, high = sorted([values[rows[0]], found[codes[rows[0]]]])
            raise DataError(f"Unit {quoted(self.labels[codes[rows[0]]])} {fault} both {low:g} and {high:g}. {remedy}")
        return found

    @cached_property
    def owners(self) -> Indices:
        """The unit of each failure."""
        return np.repeat(np.arange(len(self.labels)), self.counts)

    @cached_property
    def firsts(self) -> Indices:
        """The place of the first failure of each unit that has one."""
        return self.offsets[:-1][self.counts > 0].astype(np.intp)

    def totals(self, values: Floats) -> Floats:
        """Of a value for each failure, unit by unit."""
        sums = np.zeros(len(self.labels))
        sums[self.counts > 0] = np.add.reduceat(values, self.firsts) if len(values) else 0
        return sums

    @cached_property
    def gaps(self) -> Floats:
        """The time to each failure from the one before, or from entry."""
        gaps = np.diff(self.ages, prepend=0)
        gaps[self.firsts] = self.ages[self.firsts] - self.entries[self.counts > 0]
        return gaps

    def by_time_watched(self) -> Events:
        """With each unit's windows put end to end, as one record."""
        if not len(self.resumed):
            return self
        lengths, firsts = self.ends - self.entries, np.flatnonzero(self.resumed == 0)
        before = lengths.cumsum() - lengths
        # A record that starts late must still do so, as the time since its last failure is not known.
        starts = before - before[firsts][self.unit_of] + self.entries[firsts][self.unit_of]
        closed = np.arange(len(lengths))[self.latest][~self.open_ended[self.latest]]
        records, time = np.r_[self.owners, closed], np.r_[self.ages, self.ends[closed]]
        units, failed = self.unit_of[records], np.arange(len(records)) < len(self.ages)
        time = time - self.entries[records] + starts[records]
        return Events(self.labels[firsts], units.astype(np.uint32), time, failed, None, self.entries[firsts][units])

    @cached_property
    def has_zero_times(self) -> bool:
        """Whether any unit failed at age 0, or twice at one age."""
        return not self.gaps.all()

    @cached_property
    def burst_size(self) -> float:
        """How many failures a failure's unit has at that very age, on average."""
        repeated = self.ages[1:] == self.ages[:-1]
        repeated[self.firsts[1:] - 1] = False
        if not len(places := np.flatnonzero(repeated)):
            return 1.0
        repeats = np.diff(np.flatnonzero(np.r_[True, np.diff(places) > 1, True]))
        return 1 + float((repeats * (repeats + 1)).sum() / len(self.ages))

    @cached_property
    def step(self) -> float:
        """What the ages were rounded to; 0 if they were not."""
        ages = ascending(np.r_[0, self.ages, self.ends])
        steps = np.diff(ages)
        step = float(steps[steps > 1e-9 * self.last_age].min())
        places = ages / step
        return step if step > 1e-7 * self.last_age and np.abs(places - np.rint(places)).max() < 0.01 else 0.0

    @cached_property
    def shortest_time(self) -> float:
        """What stands for a time of zero where a logarithm is needed: half the shortest that the log could show."""
        return (self.step or float(self.gaps[self.gaps > 0].min(initial=self.last_age))) / 2

    @property
    def shared_ages(self) -> tuple[float, float]:
        """Between these, two or more units were watched throughout. They are equal where there is no such stretch."""
        entries, ends = self._comings_and_goings
        if len(ends) < 2:
            return 0.0, 0.0
        thin = np.flatnonzero(ends[:-2] < entries[2:])
        return float(min(entries[thin[-1] + 2 if len(thin) else 1], ends[-2])), float(ends[-2])
