"""Condition readings: the wear, crack, capacity or sensors of each unit, as it aged."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife import _checks
from remlife._arrays import Floats, is_masked
from remlife._errors import DataError, announce
from remlife._saving import Saveable
from remlife._text import counted, listed, quoted
from remlife.cautions._caution import Caution
from remlife.data import _columns
from remlife.data._calendar import MICROSECONDS, date_column
from remlife.data._courses import FAILED, REMOVED, STATUSES, Courses, Logged
from remlife.data._life_data import LifeData
from remlife.data._reading import Reading
from remlife.data._records import covariate_column, named_columns, storable
from remlife.data._units import numbered_units

if TYPE_CHECKING:
    import polars as pl

_LARGEST = 1e150


def _holds_dates(values: ArrayLike) -> bool:
    column = _columns.any_column(values, "time", None)
    return column.dtype.kind == "M" or (column.dtype.kind in "OU" and not isinstance(column[0], int | float))


def _dates(values: ArrayLike, name: str, like: tuple[str, Floats] | None = None) -> Floats:
    if (missing := np.isnan(dates := date_column(values, name, like))).any():
        raise _columns.row_error(name, int(np.argmax(missing)), "missing", "every row needs one. Fill it in.")
    return dates


def _signal(values: Any, name: str, like: tuple[str, Floats]) -> Floats:
    column = _columns.any_column(values.astype(float).filled(np.nan) if is_masked(values) else values, name, like)
    if column.dtype.kind == "O":
        values = [np.nan if cell is None or str(cell) == "<NA>" else cell for cell in column.tolist()]
    elif column.dtype.kind in "biuf":
        values = column.astype(np.float64, copy=False)
    numbers = _columns.number_column(values, name, like)
    if (wild := np.abs(numbers) > _LARGEST).any():
        row = int(np.argmax(wild))
        raise _columns.row_error(name, row, numbers[row], "no reading is so large. Correct it, or make it NaN.")
    return numbers


class Readings(Saveable, saved_as="readings"):
    """Condition readings: the wear, crack, capacity or sensors of each unit, as it aged.

    Rows may come in any order and at uneven times. Readings of one unit at one time are averaged. The ``len`` is the
    number of readings.

    Parameters
    ----------
    unit : array of names or whole numbers
        The unit that each row is a reading of.
    time : array of floats or of dates
        The unit's age at the reading, or the date. A unit's last row gives its present age.
    signals : dict of arrays, or a frame
        What was read, by name. NaN or None is a reading that was not taken.
    failed : array of bool, optional
        True on the last row of a unit that failed then. Any later rows are of the part that replaced it, whose age
        counts from that row.
    removed : array of bool, optional
        The same for a unit that was taken out or replaced without a failure. Units that neither failed nor were
        removed are running.
    covariates : dict of arrays, or a frame, optional
        The conditions in each row, such as a temperature. Text is a category.
    installed : array of dates, optional
        Beside dates, the one on which each row's unit was new. By default it is that of its first reading.
    time_unit : str, optional
        The name of the ages' unit. Dates are counted in "seconds", "minutes", "hours", "days" (the default), "weeks",
        "months" or "years".

    Raises
    ------
    DataError
        If the columns differ in length, or a row has no unit, no time, or text for a reading.

    Warns
    -----
    RemlifeWarning
        ``ages-restart`` if a unit's ages run up from the start more than once, which is read as a new part each time.
        ``read-after-ending`` if rows go on being marked after a failure or a removal; those are left out.

    See Also
    --------
    read_readings : The same from a file.
    degradation : Each unit's remaining life.

    Examples
    --------
    >>> import remlife as rl
    >>> wear = {"wear": [0.1, 2.2, 4.9, 0.0, 1.4]}
    >>> rl.Readings(["a", "a", "a", "b", "b"], [0, 50, 90, 0, 60], wear, failed=[0, 0, 1, 0, 0])
    <Readings of 'wear': 5 readings of 2 units, 1 failure, 1 running>
    """

    __slots__ = "_courses", "_reading", "_time_unit", "_warnings"
    _courses: Courses
    _reading: Reading | None
    _time_unit: str | None
    _warnings: tuple[Caution, ...]

    def __init__(
        self,
        unit: ArrayLike,
        time: ArrayLike,
        signals: Mapping[str, ArrayLike],
        failed: ArrayLike | None = None,
        *,
        removed: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        installed: ArrayLike | None = None,
        time_unit: str | None = None,
    ) -> None:
        if not isinstance(signals, Mapping) and not hasattr(signals, "columns"):
            raise DataError(
                f"signals must be a dict of columns, such as {{'wear': values}}, not {type(signals).__name__}."
            )
        own = {"unit": unit, "time": time, "failed": failed, "removed": removed, "installed": installed}
        if dated := _holds_dates(time):
            time_unit = _checks.choice(time_unit or "days", "time_unit", MICROSECONDS)
            clock = _dates(time, "time")
            clock = clock - (clock.min() if installed is None else _dates(installed, "installed", ("time", clock)))
            clock /= MICROSECONDS[time_unit]
        elif installed is not None:
            raise DataError("installed goes with dates, and these times are ages. Leave it out.")
        else:
            clock = _columns.number_column(time, "time")
        _columns.require_ages(clock, "time - installed" if dated else "time")
        like, endings = ("time", clock), np.zeros(len(clock), np.int8)
        for ending, flags in (REMOVED, removed), (FAILED, failed):
            if flags is not None:
                endings[_columns.flag_column(flags, like, STATUSES[ending]) > 0] = ending
        logged = Logged(
            *numbered_units(unit, like),
            clock,
            endings,
            {str(name): _signal(each, str(name), like) for name, each in named_columns(signals, own).items()},
            {
                str(name): covariate_column(each, str(name), like)
                for name, each in named_columns(covariates, own).items()
            },
        )
        self._courses, cautions = logged.courses(dated and installed is None)
        self._reading, self._time_unit, self._warnings = None, time_unit and str(time_unit), tuple(cautions)
        announce(cautions)

    @property
    def signals(self) -> tuple[str, ...]:
        """The names of the signals."""
        return tuple(self._courses.signals)

    @property
    def units(self) -> int:
        """The number of units. Each part that replaced another counts as one more."""
        return len(self._courses.labels)

    @property
    def failures(self) -> int:
        """The number of units that failed."""
        return int(self._courses.failed.sum())

    @property
    def time_unit(self) -> str | None:
        """The unit of the ages, if it is known."""
        return self._time_unit

    @property
    def reading(self) -> Reading | None:
        """How the source was read; None for arrays."""
        return self._reading

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The cautions about these readings and their source."""
        return self._warnings

    def __len__(self) -> int:
        return len(self._courses.ages)

    def life_data(self) -> LifeData:
        """The units' ages alone. Only those marked as failed are failures.

        Returns
        -------
        LifeData
            Each unit's last age.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Readings(["a", "a", "b"], [0, 50, 60], {"wear": [0.1, 4.9, 1.4]}, failed=[0, 1, 0]).life_data()
        <LifeData: 2 units, 1 failure>
        """
        return LifeData(self._courses.last_ages, self._courses.failed)

    def to_frame(self) -> pl.DataFrame:
        """A row for each reading, by unit and age.

        Returns
        -------
        polars.DataFrame
            The unit's "label", its "age", its "status" then ("running", "removed" or "failed"), and the signals and
            covariates. One of those that has such a name gets " (column)" after it.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Readings(["a"] * 3, [0, 50, 60], {"wear": [0.1, 4.9, 0.7]}, failed=[0, 1, 0]).to_frame().rows()
        [('a', 0.0, 'running', 0.1), ('a', 50.0, 'failed', 4.9), ('a', 10.0, 'running', 0.7)]
        """
        import polars as pl

        courses, endings = self._courses, np.zeros(len(self), np.intp)
        endings[courses.starts[1:] - 1] = courses.endings
        own = {
            "label": pl.Series(courses.labels.tolist()).gather(courses.life_of(np.arange(len(self)))),
            "age": courses.ages.copy(),
            "status": pl.Series(STATUSES).gather(endings),
        }
        named = (courses.signals | courses.covariates).items()
        others = {name + " (column)" * (name in own): pl.Series(each.tolist()) for name, each in named}
        return pl.DataFrame(own | others)

    def __repr__(self) -> str:
        names = listed(self.signals) if len(self.signals) < 4 else counted(len(self.signals), "signal")
        counts = (
            f"{counted(len(self), 'reading')} of {counted(self.units, 'unit')}, {counted(self.failures, 'failure')}"
        )
        return f"<Readings of {names}: {counts}, {len(self._courses.running):,} running>"

    def _state(self) -> dict[str, Any]:
        courses = self._courses
        return {
            "labels": storable(courses.labels),
            "lives": np.array([courses.appearance, courses.endings, courses.sizes], dtype=np.float64),
            "ages": courses.ages,
            "signals": courses.signals,
            "covariates": {name: storable(column) for name, column in courses.covariates.items()},
            "time_unit": self._time_unit,
            "reading": self._reading,
            "cautions": self._warnings,
        }

    @classmethod
    def _restore(cls, **state: Any) -> Readings:
        def column(values: Any) -> NDArray[Any]:
            return np.array(values, dtype=object if isinstance(values[0], str) else None)

        appearance, endings, sizes = state["lives"].astype(np.intp)
        of_lives = column(state["labels"]), appearance, endings.astype(np.int8), np.r_[0, sizes.cumsum()]
        covariates = {name: column(values) for name, values in state["covariates"].items()}
        courses = Courses(*of_lives, state["ages"], dict(state["signals"]), covariates)
        return readings_of(courses, state["time_unit"], state["reading"], state["cautions"])


def readings_of(
    courses: Courses, time_unit: str | None, reading: Reading | None, cautions: Sequence[Caution]
) -> Readings:
    readings = object.__new__(Readings)
    readings._courses, readings._time_unit, readings._reading = courses, time_unit, reading
    readings._warnings = tuple(cautions)
    return readings


def courses_of(readings: object, time_unit: str | None = None) -> Courses:
    """``time_unit`` is that of the model which is to take them."""
    given = _checks.instance(
        readings, "readings", Readings, "Make them with remlife.Readings or remlife.read_readings."
    )
    if time_unit and given.time_unit not in (None, time_unit):
        raise DataError(
            f"The model's ages are in {quoted(time_unit)}, and these in {quoted(given.time_unit)}. "
            "Give them in that unit."
        )
    return given._courses
