"""Failures that were counted over stretches of time, with no age for any of them.

Each container raises where its parent holds the ages, so that every estimator refuses it unless written for counts.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife._arrays import Floats, Indices
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._message import Message
from remlife._text import counted, quoted, units_and_failures
from remlife.data import _columns, _rules
from remlife.data._events import Watch
from remlife.data._history import EventHistory, time_unit, with_reading
from remlife.data._life_data import LifeData, require_proportion
from remlife.data._reading import Reading
from remlife.data._units import numbered_units
from remlife.drawing._chart import Chart, titled

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

NO_AGES = (
    "These data count each unit's failures and record no ages, so they give an MTBF and cannot say how life depends on "
    "age. For the MTBF, use "
    + Message("remlife.analyze, or remlife.fit(data, 'exponential')", "remlife analyze")
    + ". For more, record the age or the date of each failure."
)


class Periods(Watch):
    """The failures in each stretch (lower, upper] of a unit's clock, by unit and in order of age."""

    def __init__(self, labels: NDArray[Any], owners: Indices, lower: Floats, upper: Floats, failures: Floats) -> None:
        order = np.lexsort([upper, owners])
        self.labels, self.owners, self.lower, self.upper = labels, owners[order], lower[order], upper[order]
        self.failures, self.lengths = failures[order], self.upper - self.lower
        follows = self.owners[1:] == self.owners[:-1]
        if len(twice := np.flatnonzero(follows & (self.lower[1:] < self.upper[:-1]))):
            raise DataError(
                f"Unit {quoted(labels[self.owners[twice[0]]])} has two periods that both hold age "
                f"{self.upper[twice[0]]:g}. Give each stretch of its clock once."
            )
        self.entries, self.ends = self.lower[np.r_[True, ~follows]], self.upper[np.r_[~follows, True]]
        self.counts = self.by_unit(self.failures).astype(np.intp)
        self.last_age, self.open_ended, self.costs = float(self.ends.max()), np.zeros(len(labels), dtype=bool), None
        self.total, self.exposure = float(self.failures.sum()), math.fsum(self.lengths.tolist())
        # A unit with one count tells nothing of age: older units may simply be other units.
        self.show_age = bool(follows.any())

    def by_unit(self, values: Floats) -> Floats:
        """The sums of a value for each period."""
        return np.bincount(self.owners, values, len(self.labels)).astype(np.float64)

    @cached_property
    def _comings_and_goings(self) -> tuple[Floats, Floats]:
        return np.sort(np.where(self.lower > 0, self.lower, -1)), np.sort(self.upper)


class CountedHistory(EventHistory, saved_as="counted-history"):
    """An ``EventHistory`` of the failures in each period, as read with the layout "grouped" or "exposure"."""

    def __init__(self, unit: ArrayLike, lower: ArrayLike, upper: ArrayLike, failures: ArrayLike) -> None:
        _columns.require_ages(starts := _columns.number_column(lower, "lower"), "lower")
        like = "lower", starts
        _columns.require_ages(ends := _columns.number_column(upper, "upper", like), "upper")
        _columns.require(_rules.of_periods(starts, ends), "upper", ends)
        _columns.require(_rules.of_failures(counts := _columns.number_column(failures, "count", like)), "count", counts)
        labels, codes = numbered_units(unit, like)
        self._periods = Periods(labels, codes.astype(np.intp), starts, ends, counts)
        require_proportion(self._periods.last_age)

    @property
    def _events(self) -> NoReturn:  # type: ignore[override]
        raise DataError(
            "This needs the age of each failure, and the history only counts them. Use remlife repairable, which says "
            "what counts can; or record the age or the date of each failure."
        )

    @property
    def _watch(self) -> Periods:
        return self._periods

    @property
    def _size(self) -> str:
        return super()._size + f" in {counted(len(self._periods.lower), 'period')}" * self._periods.show_age

    def _state(self) -> dict[str, Any]:
        own = self._periods
        rows = np.array([own.owners, own.lower, own.upper, own.failures], dtype=np.float64)
        return {"labels": tuple(own.labels.tolist()), "periods": rows, "reading": self._reading}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        history = cls(*state["periods"])
        labels = np.array(state["labels"], dtype=object if isinstance(state["labels"][0], str) else None)
        history._periods.labels = labels[history._periods.labels]
        with_reading(history, state["reading"])
        return history

    def to_frame(self) -> pl.DataFrame:
        """The ``unit`` and its ``failures``, with each period's ``lower`` and ``upper``, or the ``time`` watched."""
        import polars as pl

        own = self._periods
        spans = {"lower": own.lower, "upper": own.upper} if own.show_age else {"time": own.lengths}
        unit = pl.Series(own.labels.tolist()).gather(own.owners)
        return pl.DataFrame({"unit": unit, **spans, "failures": own.failures.astype(np.int64)}).clone()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each period's rate of failures, or each unit's failures against its time watched."""
        chart, own, unit = Chart(ax), self._periods, time_unit(self)
        if own.show_age:
            spans = np.column_stack([own.lower, own.upper, np.full(len(own.lower), np.nan)])
            chart.line(spans.ravel(), np.repeat(own.failures / own.lengths, 3), "a period")
            return chart.finish(titled("Age", unit), "Failures per unit of time")
        ends = np.array([0, own.lengths.max()])
        chart.line(own.lengths, own.failures, "a unit", style="o")
        chart.line(ends, ends * own.total / own.exposure, "one constant rate", None, "--")
        return chart.finish(titled("Time watched", unit), "Failures")


class CountedData(LifeData, saved_as="counted-data"):
    """A ``LifeData`` of units with a time watched and a count of failures, as read with the layout "exposure"."""

    def __init__(self, history: CountedHistory) -> None:
        self._history = history

    @property
    def _sample(self) -> NoReturn:  # type: ignore[override]
        raise DataError(NO_AGES)

    def _state(self) -> dict[str, Any]:
        return {"history": self._history}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return cls(state["history"])

    @property
    def units(self) -> int:
        """The number of units, each of which may have failed many times."""
        return self._history.units

    @property
    def failures(self) -> int:
        """The number of failures."""
        return self._history.failures

    @property
    def reading(self) -> Reading | None:
        """How the data were read."""
        return self._history.reading

    def to_frame(self) -> pl.DataFrame:
        """Each ``unit``, with its ``time`` watched and its ``failures``."""
        return self._history.to_frame()

    def _rows(self) -> list[tuple[float, float]]:
        own = self._history._periods
        return sorted(zip(own.lengths.tolist(), own.failures.tolist(), strict=True))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LifeData):
            return NotImplemented
        return isinstance(other, CountedData) and self._rows() == other._rows()

    def __hash__(self) -> int:
        return hash((self.units, self.failures))

    def __repr__(self) -> str:
        return f"<LifeData: {units_and_failures(self.units, self.failures)}, with no ages>"


def history_of(data: CountedData) -> CountedHistory:
    return data._history


def periods_of(history: EventHistory) -> Periods:
    assert isinstance(history, CountedHistory)
    return history._periods


def lacks_ages(history: EventHistory) -> bool:
    """Whether each unit has but one count, so that nothing can be said of age."""
    return isinstance(history, CountedHistory) and not history._periods.show_age


def require_age(history: EventHistory, purpose: str) -> None:
    if lacks_ages(history):
        raise DataError(
            f"{purpose} needs to know when failures came, and this history has one count for each unit. That gives an "
            "MTBF, and nothing on wear-out: use "
            + Message("remlife.fit_process(history, 'auto')", "remlife repairable, with no --family or --at")
            + ". For more, record the age of each failure, or count them period by period."
        )


def require_lives(data: LifeData) -> None:
    if isinstance(data, CountedData):
        raise DataError(NO_AGES)
