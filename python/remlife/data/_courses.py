"""Readings in order: life by life, and by age within each."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Flags, Floats, Indices
from remlife._errors import DataError
from remlife.cautions import _prognostics
from remlife.cautions._caution import Caution

RUNNING, REMOVED, FAILED = range(3)
STATUSES = "running", "removed", "failed"
# Ages that start again are told from rows in no order by runs of so many readings.
_SHORTEST_RUN = 3


class Courses(NamedTuple):
    """Lives are in the order of their units' labels, and then of time. No column may be written to."""

    # For each life: its unit's label, the row in which that unit first appeared, and how it ended.
    labels: NDArray[Any]
    appearance: Indices
    endings: NDArray[np.int8]
    # Each life's first row, and then the end of the last.
    starts: Indices
    ages: Floats
    signals: dict[str, Floats]
    covariates: dict[str, NDArray[Any]]

    @property
    def sizes(self) -> Indices:
        return np.diff(self.starts)

    @property
    def last_ages(self) -> Floats:
        return self.ages[self.starts[1:] - 1]

    @property
    def failed(self) -> Flags:
        return np.asarray(self.endings == FAILED)

    @property
    def running(self) -> Indices:
        """In order of appearance."""
        lives = np.flatnonzero(self.endings == RUNNING)
        return lives[np.argsort(self.appearance[lives], kind="stable")]

    def life_of(self, rows: Indices) -> Indices:
        return np.searchsorted(self.starts, rows, side="right") - 1

    def names(self, lives: Indices | Flags) -> list[Any]:
        """Of the units, each once."""
        return list(dict.fromkeys(self.labels[lives].tolist()))

    def take(self, lives: Indices) -> "Courses":
        sizes = self.sizes[lives]
        rows = rows_from(self.starts[lives], sizes)
        of_lives = self.labels[lives], self.appearance[lives], self.endings[lives], np.r_[0, sizes.cumsum()]
        return Courses(*of_lives, self.ages[rows], _taken(self.signals, rows), _taken(self.covariates, rows))

    def renewed_at(self, rows: Indices) -> "Courses":
        """With a new part in each of these rows, whose age counts from there."""
        starts = np.union1d(self.starts, rows)
        earlier, ages = self.life_of(starts[:-1]), self.ages
        endings = np.where(np.isin(starts[1:], rows), np.int8(REMOVED), self.endings[earlier])
        origins = np.repeat(np.where(np.isin(starts[:-1], rows), ages[starts[:-1]], 0), np.diff(starts))
        of_lives = self.labels[earlier], self.appearance[earlier], endings, starts
        return Courses(*of_lives, ages - origins, self.signals, self.covariates)


def rows_from(firsts: Indices, sizes: Indices) -> Indices:
    return np.asarray(np.repeat(firsts - (sizes.cumsum() - sizes), sizes) + np.arange(sizes.sum()))


def _taken(columns: Mapping[str, NDArray[Any]], rows: Indices) -> dict[str, NDArray[Any]]:
    return {name: column[rows] for name, column in columns.items()}


def _opens(key: NDArray[Any]) -> Flags:
    """The rows that differ from the one before."""
    return np.concatenate([[True], key[1:] != key[:-1]])


def _are_restarts(clock: Floats, opens: Flags, falls: Flags) -> bool:
    """Whether each fall lies between two runs that cover the same early ages."""
    edges = np.r_[np.flatnonzero(opens | falls), len(clock)]
    later = np.flatnonzero(falls[edges[:-1]])
    before, first, sizes = edges[later - 1], edges[later], np.diff(edges)
    # The part that is in now may have only begun.
    begun = np.r_[opens, True][edges[later + 1]] & (sizes[later - 1] > 2 * _SHORTEST_RUN)
    if (sizes[later - 1] < _SHORTEST_RUN).any() or not (begun | (sizes[later] >= _SHORTEST_RUN)).all():
        return False
    return bool(
        (clock[first] < clock[before + 2]).all() and (clock[before] <= clock[edges[later + 1] - 1])[~begun].all()
    )


def _in_order(units: NDArray[np.uint32], clock: Floats, order: Floats | None) -> tuple[Indices, Flags, int]:
    """The rows; those at which a clock starts; and how many of those only the order of the rows showed."""
    rows = np.argsort(units, kind="stable") if order is None else np.lexsort((clock, order, units))
    opens, clock = _opens(units[rows]), clock[rows]
    if not (falls := np.r_[False, clock[1:] < clock[:-1]] & ~opens).any():
        return rows, opens, 0
    if order is not None:
        # A slight fall is a slip.
        opens |= falls & (2 * clock < np.r_[0, clock[:-1]])
    elif _are_restarts(clock, opens, falls):
        return rows, opens | falls, int(falls.sum())
    return rows[np.lexsort([clock, opens.cumsum()])], opens, 0


def _averaged(values: Floats, firsts: Indices) -> Floats:
    taken = ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        return np.add.reduceat(np.where(taken, values, 0), firsts) / np.add.reduceat(taken, firsts, dtype=np.float64)


def _last_of_each(opens: Flags) -> Indices:
    """For each row, the last of its stretch."""
    firsts = np.flatnonzero(opens)
    return np.repeat(np.r_[firsts[1:], len(opens)] - 1, np.diff(firsts, append=len(opens)))


def _moments_of_ending(endings: NDArray[np.int8], opens: Flags) -> NDArray[np.int8]:
    """A flag in all of a unit's rows tells how it ended, and not when."""
    firsts = np.flatnonzero(opens)
    throughout = np.repeat(np.minimum.reduceat(endings, firsts) > 0, np.diff(firsts, append=len(opens)))
    return np.where(throughout & ~np.r_[opens[1:], True], np.int8(RUNNING), endings)


class Logged(NamedTuple):
    """Rows as they were given."""

    labels: NDArray[Any]
    # Each row's place among the labels.
    units: NDArray[np.uint32]
    clock: Floats
    endings: NDArray[np.int8]
    signals: dict[str, Floats]
    covariates: dict[str, NDArray[Any]]
    order: Floats | None = None

    def courses(self, from_first: bool = False) -> tuple[Courses, list[Caution]]:
        """The clock gives ages, unless each unit's are to count ``from_first`` reading."""
        if not self.signals:
            raise DataError("There is no signal. Give at least one column of readings.")
        rows, opens, restarts = _in_order(self.units, self.clock, self.order)
        cautions = [_prognostics.ages_restart(restarts)] if restarts else []
        clock, endings = self.clock[rows], self.endings[rows]
        appearance = np.minimum.reduceat(rows, np.flatnonzero(_opens(self.units[rows])))
        if (distinct := opens | _opens(clock)).all():
            signals = _taken(self.signals, rows)
        else:
            # At a replacement, the old part's last reading and the new one's first share a moment.
            is_new = (endings == RUNNING) & (clock < clock[_last_of_each(opens)])
            turn = np.lexsort((is_new, distinct.cumsum()))
            rows, is_new, endings = rows[turn], is_new[turn], endings[turn]
            firsts = np.flatnonzero(distinct | _opens(is_new))
            signals = {name: _averaged(values[rows], firsts) for name, values in self.signals.items()}
            rows, opens, clock, endings = (
                rows[firsts],
                opens[firsts],
                clock[firsts],
                np.maximum.reduceat(endings, firsts),
            )
        endings = _moments_of_ending(endings, opens)
        if (after := (endings > 0) & np.r_[False, endings[:-1] == endings[1:]] & ~opens).any():
            cautions.append(_prognostics.read_after_ending(int(after.sum())))
            rows, opens, clock, endings = (each[~after] for each in (rows, opens, clock, endings))
            signals = _taken(signals, np.flatnonzero(~after))
        firsts = np.flatnonzero(opens | np.r_[True, endings[:-1] > 0])
        starts, units = np.r_[firsts, len(rows)], self.units[rows[firsts]]
        origins = np.where(opens[firsts], clock[firsts] * from_first, clock[firsts - 1])
        if origins.any():
            clock -= np.repeat(origins, np.diff(starts))
        ended = np.maximum(endings[starts[1:] - 1], np.r_[units[1:] == units[:-1], False]).astype(np.int8)
        of_lives = self.labels[units], appearance[np.unique(units, return_inverse=True)[1]], ended, starts
        return Courses(*of_lives, clock, signals, _taken(self.covariates, rows)), cautions
