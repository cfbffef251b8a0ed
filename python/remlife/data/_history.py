"""The container for units that fail, are repaired and go on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife import _checks
from remlife._arrays import Flags, Floats, Indices, spread
from remlife._errors import DataError
from remlife._saving import Saveable
from remlife._text import listed, printable, quoted, units_and_failures
from remlife.data import _columns, _rules
from remlife.data._events import Events, Watch
from remlife.data._life_data import require_proportion
from remlife.data._reading import Reading
from remlife.data._records import covariate_column, named_columns, storable
from remlife.data._units import Codes, numbered_units
from remlife.drawing._chart import Chart, titled

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_MOST_DRAWN = 60


class _EventRows(NamedTuple):
    # Of the units.
    codes: Indices
    time: Floats
    failed: Flags
    cost: Floats | None
    entry: Floats | None


def _checked_costs(cost: ArrayLike, time: Floats, failed: Flags) -> Floats:
    costs = _columns.number_column(cost, "cost", ("time", time))
    _columns.require(_rules.of_costs(costs, failed), "cost", costs)
    return costs


def _of_each_unit(name: str, column: NDArray[Any], labels: NDArray[Any], codes: Codes) -> NDArray[Any]:
    values = np.empty(len(labels), column.dtype)
    values[codes] = column
    if len(rows := np.flatnonzero(values[codes] != column)):
        both = listed(sorted([column[rows[0]], values[codes[rows[0]]]]))
        raise DataError(
            f"Unit {quoted(labels[codes[rows[0]]])} has {both} for {quoted(name)}. Give each unit one value."
        )
    return values


class EventHistory(Saveable, saved_as="event-history"):
    """The failures of units that are repaired and go on, and the ages between which each unit was watched.

    Rows may come in any order, and a unit may fail more than once at one age.

    Parameters
    ----------
    unit : array
        The name or number of each row's unit.
    time : array of floats
        The unit's age, counted from its first use and not from its failure before.
    failed : array of booleans, optional
        True for a failure, and false for the row that ends a unit's record. A unit that never failed has only that
        row. One that lacks it is taken as watched until its last failure. Left out, every row is a failure.
    cost : array of floats, optional
        What each failure cost. On other rows it is 0 or NaN.
    entry : array of floats, optional
        The age at which the unit's record starts, in each of its rows; by default 0. A unit that was watched in windows
        has each window's start in that window's rows, and a row that is no failure at each one's end.
    covariates : dict or frame, optional
        Columns by name, such as a pipe's length, for ``fit_process``. Each unit has one value, in all of its rows.

    Raises
    ------
    DataError
        If a value is missing or out of range; or a unit fails after its record ends, or has two ends, windows that
        overlap, or two values of a covariate.

    See Also
    --------
    read_events : The same from a file or a frame.
    mcf : The mean number of failures by each age.
    trend_test : Whether failures come faster or slower with age.
    fit_process : Fit a model of failures and repairs.

    Examples
    --------
    Unit "a" failed twice and was watched up to age 667. Unit "b" reached 759 with no failure.

    >>> import remlife as rl
    >>> rl.EventHistory(["a", "a", "a", "b"], [98, 326, 667, 759], [1, 1, 0, 0])
    <EventHistory: 2 units, 2 failures>
    """

    _events: Events
    _reading: Reading | None = None

    def __init__(
        self,
        unit: ArrayLike,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        *,
        cost: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        named = named_columns(covariates, {"unit": unit, "time": time, "failed": failed, "cost": cost, "entry": entry})
        ages = _columns.number_column(time, "time")
        _columns.require_ages(ages, "time")
        like = "time", ages
        flags = np.ones(len(ages), dtype=bool) if failed is None else _columns.flag_column(failed, like).view(np.bool_)
        costs = None if cost is None else _checked_costs(cost, ages, flags)
        entries = None
        if entry is not None:
            _columns.require_ages(entries := _columns.number_column(entry, "entry", like), "entry")
            _columns.require(_rules.of_event_entries(entries, ages, flags), "entry", entries)
        labels, codes = numbered_units(unit, like)
        self._events = Events(labels, codes, ages, flags, costs, entries)
        columns = {str(name): covariate_column(values, printable(name), like) for name, values in named.items()}
        self._events.covariates = {name: _of_each_unit(name, column, labels, codes) for name, column in columns.items()}
        require_proportion(self._events.last_age)

    @property
    def _watch(self) -> Watch:
        return self._events

    def _rows(self) -> _EventRows:
        """Each unit's failures, and then the row that ends its record."""
        events = self._events
        closed = np.flatnonzero(~events.open_ended)
        codes = np.r_[events.owners, closed].astype(np.uint32)
        order = np.argsort(codes, kind="stable")
        return _EventRows(
            events.unit_of[codes[order]],
            np.r_[events.ages, events.ends[closed]][order],
            order < len(events.ages),
            None if events.costs is None else np.r_[events.costs, 0.0 * closed][order],
            events.entries[codes[order]] if events.entries.any() else None,
        )

    def _state(self) -> dict[str, Any]:
        rows = self._rows()
        own: dict[str, Any] = {
            "places": rows.codes.astype(np.float64),
            "time": rows.time,
            "failed": rows.failed.astype(np.float64),
        }
        labels, covariates = tuple(self._events.labels[self._events.latest].tolist()), self._events.covariates
        own |= {"covariates": {name: storable(column) for name, column in covariates.items()}}
        return {"labels": labels, **own, "cost": rows.cost, "entry": rows.entry, "reading": self._reading}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        history = cls(state["places"], state["time"], state["failed"], cost=state["cost"], entry=state["entry"])
        labels = np.array(state["labels"], dtype=object if isinstance(state["labels"][0], str) else None)
        history._events.labels, history._reading = labels[history._events.labels], state["reading"]
        history._events.covariates = {
            name: covariate_column(column, name, ("labels", labels)) for name, column in state["covariates"].items()
        }
        return history

    @property
    def units(self) -> int:
        """The number of units, those that never failed included."""
        return len(self._watch.labels[self._watch.latest])

    @property
    def failures(self) -> int:
        """The number of failures."""
        return int(self._watch.counts.sum())

    @property
    def reading(self) -> Reading | None:
        """How the history was read; None for one built from arrays."""
        return self._reading

    def to_frame(self) -> pl.DataFrame:
        """The rows, by unit and age.

        Returns
        -------
        polars.DataFrame
            The columns ``unit``, ``time`` and ``failed``, with any ``cost``, ``entry`` and covariates.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.EventHistory([7, 7], [667, 98], [0, 1]).to_frame().rows()
        [(7, 98.0, True), (7, 667.0, False)]
        """
        import polars as pl

        codes, *columns = self._rows()
        named = {
            name: column for name, column in zip(_EventRows._fields[1:], columns, strict=True) if column is not None
        }
        labels = pl.Series(self._events.labels[self._events.latest].tolist()).gather(codes)
        taken = "unit", *_EventRows._fields
        covariates = {
            f"{name} (covariate)" if name in taken else name: pl.Series(column.tolist()).gather(codes)
            for name, column in self._events.covariates.items()
        }
        return pl.DataFrame({"unit": labels, **named, **covariates})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a line for each unit's record, with a dot at each failure.

        A large fleet shows 60 units, and a unit up to 300 failures.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.example_events("compressors").plot()
        """
        chart, events = Chart(ax), self._events
        units = spread(np.argsort(events.ends[events.latest], kind="stable"), _MOST_DRAWN)
        rows, shown = np.nonzero(
            units[:, None] == events.unit_of[drawn := np.flatnonzero(np.isin(events.unit_of, units))]
        )
        shown = drawn[shown]
        failures = [spread(events.ages[slice(*events.offsets[unit : unit + 2])], 300) for unit in shown]
        heights = rows + 1
        records = np.column_stack([events.entries[shown], events.ends[shown], np.full(len(shown), np.nan)])
        chart.line(records.ravel(), np.repeat(heights, 3), "watched", None)
        chart.line(np.concatenate(failures), np.repeat(heights, [*map(len, failures)]), "failure", style="o")
        return chart.finish(titled("Age", time_unit(self)), "Units, by the end of their records")

    @property
    def _size(self) -> str:
        return units_and_failures(self.units, self.failures)

    def __repr__(self) -> str:
        return f"<EventHistory: {size_of(self)}>"


def time_unit(history: EventHistory) -> str | None:
    return history.reading.unit if history.reading else None


def size_of(history: EventHistory) -> str:
    return history._size


def with_reading(history: EventHistory, reading: Reading) -> EventHistory:
    history._reading = reading
    return history


def watch_of(value: object) -> Watch:
    """Of a history in which some time was watched."""
    remedy = "Build one with remlife.EventHistory(unit, time, failed) or remlife.read_events."
    watch = _checks.instance(value, "history", EventHistory, remedy)._watch
    if not (watch.ends > watch.entries).any():
        raise DataError("No unit in this history was watched for any time. Check the time column.")
    return watch


def events_of(history: EventHistory) -> Events:
    watch_of(history)
    return history._events
