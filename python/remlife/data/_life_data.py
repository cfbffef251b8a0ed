"""The checked container that every estimator reads."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _core
from remlife._arrays import Flags, Floats, floats
from remlife._errors import DataError, announce
from remlife._saving import Saveable
from remlife._text import counted
from remlife.data import _columns, _rules
from remlife.data._reading import Reading

if TYPE_CHECKING:
    import polars as pl

# Variances hold squares of ages, which must neither overflow nor vanish.
_AGE_RANGE = 1e-100, 1e100
_NO_INTERVALS = np.empty((4, 0))


def _informative(kept: Flags, entry: Floats, lower: Floats, upper: Floats) -> Flags:
    if not (unobserved := kept & _rules.unobserved(entry, lower, upper)).any():
        return kept
    if not (kept := kept & ~unobserved).any():
        raise DataError("Every unit was censored at its age of entry, so no life was observed. Check entry.")
    announce([f"{_rules.UNOBSERVED}: {np.count_nonzero(unobserved):,}."])
    return kept


class LifeData(Saveable, saved_as="life-data"):
    """Ages at failure or at last sight, reduced to one life table.

    ``failed`` is true for a failure; left out, every unit failed. ``count`` is the number of units
    that a row stands for, and ``entry`` the age at which their observation began.

    >>> data = LifeData([120, 340, 340, 800], [1, 0, 1, 0])
    >>> data.units, data.failures
    (4, 2)
    """

    _table: _core.Table
    # Failures known only to an interval, as four rows: lower, upper, entry and count.
    _intervals: Floats = _NO_INTERVALS
    _reading: Reading | None = None

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        *,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> None:
        _columns.require_one_order({"time": time, "failed": failed, "count": count, "entry": entry})
        ages = _columns.number_column(time, "time")
        flags = None if failed is None else _columns.flag_column(failed, ("time", ages))
        counts = entries = None
        if count is not None or entry is not None:
            _columns.require_ages(ages, "time")
            counts = None if count is None else _columns.count_column(count, ("time", ages))
            kept = np.ones(len(ages), dtype=bool) if counts is None else counts > 0
            if entry is not None:
                upper = ages if flags is None else _rules.upper_ends(ages, flags.view(np.bool_))
                entries = _columns.entry_column(entry, ("time", ages), upper)
                kept = _informative(kept, entries, ages, upper)
            if not kept.all():
                ages, flags = ages[kept], None if flags is None else flags[kept]
                counts, entries = (None if column is None else column[kept] for column in (counts, entries))
        try:
            self._table = _core.Table(ages, flags, counts, entries, counts)
        except ValueError:
            _columns.require_ages(ages, "time")
            raise
        self._check_range()

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
    ) -> Self:
        """Failures known to lie in (lower, upper].

        A lower end of 0 is left-censored, an infinite upper end right-censored, and equal ends an exact failure.
        """
        _columns.require_one_order({"lower": lower, "upper": upper, "count": count, "entry": entry})
        low = _columns.number_column(lower, "lower")
        high = _columns.number_column(upper, "upper", ("lower", low))
        _columns.require_ages(low, "lower")
        _columns.require(_rules.of_upper_ends(low, high), "upper", high)
        between = (low < high) & (high < np.inf)
        counts = np.ones(len(low)) if count is None else _columns.count_column(count, ("lower", low))
        entries, kept = np.zeros(len(low)), counts > 0
        if entry is not None:
            entries = _columns.entry_column(entry, ("lower", low), high)
            # A left-censored unit is known to have been working at its entry.
            low, kept = np.maximum(low, entries), _informative(kept, entries, low, high)
        points = ~between & kept
        flags = (low == high)[points].view(np.uint8)
        table = _core.Table(low[points], flags, counts[points], entries[points], counts[points])
        return cls._of(table, np.array([low, high, entries, counts])[:, between & kept])

    @classmethod
    def merge(cls, parts: Iterable[LifeData]) -> Self:
        """The data of all the parts, exactly as if their rows had been given together."""
        given = list(parts) if isinstance(parts, Iterable) else []
        if not given:
            raise DataError("parts must be a list of one or more LifeData, as in LifeData.merge([a, b]).")
        states = [life_data(part, "each of parts")._columns() for part in given]
        return cls._restore(**{name: np.concatenate([state[name] for state in states], axis=-1) for name in states[0]})

    @classmethod
    def _of(cls, table: _core.Table, intervals: Floats = _NO_INTERVALS) -> Self:
        data = cls.__new__(cls)
        data._table = table
        if intervals.size:
            ordered = intervals[:, np.lexsort(intervals[2::-1])]
            starts = np.flatnonzero(np.r_[True, (ordered[:3, 1:] != ordered[:3, :-1]).any(axis=0)])
            data._intervals = np.vstack([ordered[:3, starts] + 0.0, np.add.reduceat(ordered[3], starts)])
        data._check_range()
        return data

    def _check_range(self) -> None:
        if self._last_age and not _AGE_RANGE[0] <= self._last_age <= _AGE_RANGE[1]:
            raise DataError(
                f"The largest time is {self._last_age:g}, outside 1e-100 to 1e100. If it is a placeholder, remove "
                "it; otherwise use another unit."
            )
        if not 0 < self.units < _rules.MAX_UNITS:
            raise DataError(f"The counts add up to {self.units:g} units. They must be at least 1 and below 2**53.")

    def _columns(self) -> dict[str, Floats]:
        names = "ages", "failures", "censored", "entry_ages", "entries"
        return {**{name: getattr(self._table, name) for name in names}, "intervals": self._intervals}

    def _state(self) -> dict[str, Any]:
        return {**self._columns(), "reading": self._reading}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        count = np.concatenate([state["failures"], state["censored"]])
        kept = count > 0
        flags = (np.arange(len(count)) < len(state["failures"]))[kept].view(np.uint8)
        ages, entry_ages, entries = (
            np.tile(state["ages"], 2)[kept],
            floats(state["entry_ages"]),
            floats(state["entries"]),
        )
        data = cls._of(_core.Table(ages, flags, count[kept], entry_ages, entries), state["intervals"])
        data._reading = state.get("reading")
        return data

    def __copy__(self) -> Self:
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def _with_reading(self, reading: Reading) -> Self:
        twin = copy.copy(self)
        twin._reading = reading
        return twin

    @property
    def units(self) -> int:
        return int(self._table.units) + self._interval_failures

    @property
    def failures(self) -> int:
        return int(self._table.total_failures) + self._interval_failures

    @property
    def reading(self) -> Reading | None:
        """How the data were read; None for data built from arrays."""
        return self._reading

    @property
    def _interval_failures(self) -> int:
        return int(self._intervals[3].sum()) if self._intervals.size else 0

    @property
    def _last_age(self) -> float:
        last = float(self._table.ages[-1]) if len(self._table) else 0.0
        return max(last, float(self._intervals[1].max())) if self._intervals.size else last

    @property
    def _truncated(self) -> bool:
        return bool(len(self._table.entry_ages) or self._intervals[2].any())

    @property
    def _complete(self) -> bool:
        """Whether every unit was watched from new until it failed."""
        return self._table.total_failures == self.units and not self._truncated

    @property
    def _failures_at_zero(self) -> int:
        return int(self._table.failures[0]) if len(self._table) and self._table.ages[0] == 0 else 0

    @property
    def _paths(self) -> tuple[str, ...]:
        return self._reading._paths if self._reading else ()

    @property
    def _unit(self) -> str | None:
        return self._reading.unit if self._reading else None

    def to_frame(self) -> pl.DataFrame:
        """The life table: each distinct age with its failures, censorings and units at risk.

        Interval data come back as the columns that ``from_intervals`` takes, without entry ages.
        """
        import polars as pl

        table = self._table
        if not self._intervals.size:
            counts = {name: getattr(table, name).astype(np.int64) for name in ("failures", "censored", "at_risk")}
            return pl.DataFrame({"age": table.ages.copy(), **counts})
        columns = {
            "lower": np.concatenate([table.ages, table.ages, self._intervals[0]]),
            "upper": np.concatenate([table.ages, np.full(len(table), np.inf), self._intervals[1]]),
            "count": np.concatenate([table.failures, table.censored, self._intervals[3]]).astype(np.int64),
        }
        return pl.DataFrame(columns).filter(pl.col("count") > 0).sort("lower", "upper")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LifeData):
            return NotImplemented
        return all(map(np.array_equal, self._columns().values(), other._columns().values()))

    def __hash__(self) -> int:
        return hash((self.units, self.failures, self._last_age))

    def __repr__(self) -> str:
        return f"<LifeData: {counted(self.units, 'unit')}, {counted(self.failures, 'failure')}>"


def life_data(value: object, name: str = "data") -> LifeData:
    return _checks.instance(value, name, LifeData, "Build one with remlife.LifeData(time, failed) or remlife.read.")


def with_failures(value: object, name: str = "data") -> LifeData:
    """Data from which something about lifetimes can be estimated."""
    data = life_data(value, name)
    if not data.failures:
        raise DataError(
            f"There are no failures in {name}: failed is false in every row, so the data cannot say how long "
            "units last. Check which value means failed, or wait for failures."
        )
    if not data._last_age:
        raise DataError(f"Every time in {name} is zero, so no life was observed. Check the time column.")
    return data


def with_exact_ages(value: object, purpose: str, name: str = "data") -> LifeData:
    data = with_failures(value, name)
    if data._intervals.size:
        raise DataError(
            f"{purpose} needs exact failure ages, and {name} has failures known only to an interval. "
            "Use remlife.fit or remlife.analyze, which handle those."
        )
    return data
