"""A history as a process sees it: spells of running, each from some virtual age."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Flags, Floats, Indices
from remlife._caching import cached_property
from remlife.data._events import Events

# Marks of a spell. See ``repairs/spells.rs`` in the core.
_FOLLOWS, _FAILS, _CLOSES = 1, 2, 4


class Spells(NamedTuple):
    # Each spell's unit, the age at which it starts, its length, and the virtual age at which it starts.
    units: Indices
    starts: Floats
    lengths: Floats
    virtual: Floats
    # Which of the history's failures count, if not all, and the virtual ages at which those came.
    counted: Flags | None
    failures: Floats

    def failures_of(self, events: Events, values: Floats | None = None) -> Floats:
        """Each unit's number of those that count, or its sum of a value for each."""
        if self.counted is None or self.counted.all():
            return events.counts.astype(np.float64) if values is None else events.totals(values)
        return np.bincount(events.owners[self.counted], values, len(events.labels)).astype(np.float64)


def whole_records(events: Events) -> Spells:
    """Under minimal repair, a unit's record is one spell."""
    units = np.flatnonzero(events.ends > events.entries)
    entries = events.entries[units]
    return Spells(units, entries, events.ends[units] - entries, entries, None, events.ages)


class MinimalRepairs(NamedTuple):
    """They leave each unit as old as it was."""

    ends: Floats

    def present_ages(self, q: float) -> Floats:
        return self.ends.copy()

    def extreme_ages(self, q: float) -> list[Floats]:
        return []


class Repairs:
    """Under Kijima's models, each failure starts a spell.

    When a late entrant was last repaired is not known, so it counts from its first recorded failure on.
    """

    def __init__(self, events: Events, on_all: bool) -> None:
        self._events, self.on_all, self._new = events, on_all, events.entries == 0
        self._failing = events.counts > 0
        self._counted = np.ones(len(events.ages), dtype=bool)
        self._counted[events.firsts] = self._new[self._failing]
        self._first_stops = events.ends.copy()
        self._first_stops[self._failing] = events.ages[events.firsts]
        self._lasts = events.firsts + events.counts[self._failing] - 1
        # Of those that count.
        self.failures = int(np.count_nonzero(self._counted))

    @property
    def ran_on(self) -> bool:
        """Whether any unit did, after a repair past age 0."""
        events = self._events
        return bool(((events.ages > 0) & (events.ages < events.ends[events.owners])).any())

    @cached_property
    def _marked(self) -> tuple[Floats, NDArray[np.uint8], Indices]:
        """Each record's spells in turn: their lengths and marks, and the place of each late entrant's second."""
        events, ends = self._events, self._events.offsets[1:].astype(np.intp)
        lengths = np.insert(events.gaps, ends, events.ends - np.maximum(events.last_failures, events.entries))
        closes = np.zeros(len(ends), np.uint8)
        closes[events.latest] = _CLOSES
        marks = np.insert(np.full(len(events.ages), _FOLLOWS | _FAILS, np.uint8), ends, closes | _FOLLOWS)
        firsts = ends - events.counts + np.arange(len(ends))
        seconds = firsts[~self._new & self._failing] + 1
        marks[np.r_[firsts, seconds]] &= _FAILS | _CLOSES
        marks[firsts[~self._new]] &= _CLOSES
        lengths[firsts[~self._new]] = 0
        return lengths, marks, seconds

    def marked_spells(self, q: float) -> tuple[Floats, NDArray[np.uint8], Floats | None]:
        """As the core takes them."""
        lengths, marks, seconds = self._marked
        if not len(seconds):
            return lengths, marks, None
        seeds = np.zeros(len(lengths))
        seeds[seconds] = self._after_unseen(self._first_stops[~self._new & self._failing], q)
        return lengths, marks, seeds

    def _after_unseen(self, ages: Floats, q: float) -> Floats:
        """The virtual age after a repair at each age, where those before it are not on record."""
        events = self._events
        if not self.on_all or q == 1:
            return q * ages
        usual_gap = (events.ends - events.entries).sum() / max(len(events.ages), 1)
        repairs = np.maximum(ages / usual_gap, 1)
        return np.asarray(ages / repairs * q * (1 - q**repairs) / (1 - q))

    def _after_failures(self, q: float, of_late: Floats) -> Floats:
        """``of_late`` has the virtual age after each late entrant's first recorded failure."""
        return _core.virtual_ages(self._events, np.where(self._new, q * self._first_stops, of_late), q, self.on_all)

    def spells(self, q: float) -> Spells:
        """Some may have no length."""
        events, (lengths, marks, _) = self._events, self._marked
        firsts, after = (
            events.offsets[:-1].astype(np.intp),
            self._after_failures(q, self._after_unseen(self._first_stops, q)),
        )
        starts, virtual = np.insert(events.ages, firsts, events.entries), np.insert(after, firsts, 0)
        units = np.repeat(np.arange(len(firsts)), events.counts + 1)
        return Spells(units, starts, lengths, virtual, self._counted, (virtual + lengths)[marks & _FAILS > 0])

    def _present(self, q: float, at_entry: Floats, after_first: Floats) -> Floats:
        events = self._events
        ages, repaired = at_entry + (events.ends - events.entries), self._after_failures(q, after_first)[self._lasts]
        ages[self._failing] = repaired + (events.ends - events.last_failures)[self._failing]
        return ages

    def present_ages(self, q: float) -> Floats:
        """Each unit's virtual age at the end of its record."""
        if q == 1:
            return self._events.ends.copy()
        return self._present(q, self._after_unseen(self._events.entries, q), self._after_unseen(self._first_stops, q))

    def extreme_ages(self, q: float) -> list[Floats]:
        """The same, if a late entrant had been repaired very often before, and if it never had."""
        entries, stops = self._events.entries, self._first_stops
        if q == 1 or self._new.all():
            return []
        youngest = (0 * entries, q * (stops - entries)) if self.on_all else (q * entries, q * stops)
        return [self._present(q, *youngest), self._present(q, entries, q * stops)]
