"""The container whose records keep their calendar."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife import _checks
from remlife._arrays import Flags, Floats, Indices
from remlife._errors import DataError, announce, quietly
from remlife._saving import Saveable
from remlife._text import count as count_text
from remlife._text import printable, units_and_failures
from remlife.cautions import _reading
from remlife.data import _calendar, _columns
from remlife.data._calendar import MICROSECONDS, DatedLives, Snapshot, date_text
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._rate_changes import rate_changes_in
from remlife.data._reading import FleetReading, Reading
from remlife.data._records import Records, covariate_column, label_column, named_columns, records_of, storable

Date: TypeAlias = str | datetime.date | np.datetime64


class FleetRows(NamedTuple):
    """The package's own interface to a fleet."""

    snapshot: Snapshot
    unit: str
    label: NDArray[Any] | None
    covariates: Mapping[str, NDArray[Any]]
    reading: Reading | None

    def take(self, rows: Indices | Flags) -> FleetRows:
        return self._replace(
            snapshot=self.snapshot._replace(lives=self.snapshot.lives.take(rows)),
            label=None if self.label is None else self.label[rows],
            covariates={name: column[rows] for name, column in self.covariates.items()},
        )

    def ages(self) -> tuple[Floats, Floats | None]:
        """At last sight, and at entry if any unit entered late."""
        lives, unit = self.snapshot.lives, MICROSECONDS[self.unit]
        late = (lives.first_seen > lives.installed).any()
        return (lives.last_seen - lives.installed) / unit, (lives.first_seen - lives.installed) / unit if late else None

    def cut(self) -> FleetRows:
        """Without anything that came after its date."""
        now = self.snapshot
        if not now.seen.any():
            first = date_text(now.lives.first_seen.min())
            raise DataError(f"No unit had been seen by {date_text(now.date)}. Give a date from {first} on.")
        lives = now.lives._replace(last_seen=np.minimum(now.lives.last_seen, now.date), failed=now.failed)
        rows = self._replace(snapshot=now._replace(lives=lives))
        return rows if now.seen.all() else rows.take(now.seen)


def _require(valid: Flags, name: str, dates: Floats, problem: str) -> None:
    if not valid.all():
        row = int(np.argmin(valid))
        shown = "missing" if np.isnan(dates[row]) else date_text(dates[row])
        raise DataError(f"{name}[{row}] (row {row + 1}) is {shown}: {problem}. Correct it or remove the row.")


class Fleet(Saveable, saved_as="fleet"):
    """Lives that keep their dates, and so tell the units still running from those that were removed.

    A unit is running if it has not failed and was seen at ``as_of``. Any other that has not failed was removed. Dates
    may be numpy's, pandas', polars' or Python's, or ISO text; those with a time zone are taken in UTC. The ``len`` of a
    fleet is its number of rows.

    Parameters
    ----------
    installed : array of dates
        When each unit was new.
    last_seen : array of dates
        When it failed, was removed, or was last known to run. It may be missing for a unit that is running.
    failed : array of booleans
        True or 1 for a failure.
    first_seen : array of dates, optional
        When its record began, if that was after its installation. Where it is missing, the unit was watched from new.
    covariates : dict or frame, optional
        Columns by name, as for ``Records``. ``forecast_fleet`` can split the fleet by one.
    label : array, optional
        Each row's name, such as a serial number.
    as_of : date, optional
        The date of the log. By default it is the latest date, and a unit seen at any time on that day is running. An
        earlier one gives the log as it was known then.
    count : array of floats, optional
        The number of units that a row stands for; by default 1.
    unit : str, default "days"
        The unit of ages and horizons: "seconds", "minutes", "hours", "days", "weeks", "months" or "years".

    Raises
    ------
    DataError
        If a date is missing, unreadable or out of order, or the columns differ in length.

    Warns
    -----
    RemlifeWarning
        ``installed-after-as-of`` if an ``as_of`` leaves out some rows.

    See Also
    --------
    read_fleet : The same from a file or a frame.
    forecast_fleet : Its failures to come.

    Examples
    --------
    >>> import remlife as rl
    >>> fleet = rl.Fleet(["2024-01-01"] * 3, ["2024-03-01", "2024-05-01", "2024-12-31"], [1, 0, 0])
    >>> fleet
    <Fleet on 2024-12-31: 3 units, 1 failure, 1 running>
    >>> fleet.at("2024-02-01")
    <Fleet on 2024-02-01: 3 units, 0 failures, 3 running>
    """

    _rows: FleetRows

    def __init__(
        self,
        installed: ArrayLike,
        last_seen: ArrayLike,
        failed: ArrayLike,
        first_seen: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        label: ArrayLike | None = None,
        as_of: Date | None = None,
        *,
        count: ArrayLike | None = None,
        unit: str = "days",
    ) -> None:
        own = {"installed": installed, "last_seen": last_seen, "failed": failed, "first_seen": first_seen}
        named = named_columns(covariates, own | {"label": label, "count": count})
        like = "installed", (born := _calendar.date_column(installed, "installed"))
        ends, flags = _calendar.date_column(last_seen, "last_seen", like), _columns.flag_column(failed, like) > 0
        entries = born if first_seen is None else _calendar.date_column(first_seen, "first_seen", like)
        _require(~np.isnan(born), "installed", born, "every unit needs that date")
        _require(~(np.isnan(ends) & flags), "last_seen", ends, "a failure needs its date")
        _require(~(entries < born), "first_seen", entries, "that is before its installation")
        entries = np.fmax(entries, born)
        _require(~(ends < entries), "last_seen", ends, "that is before its installation or its first sight")
        date = float(np.fmax(ends, entries).max()) if as_of is None else _calendar.moment_of(as_of, "as_of")
        ends = np.where(np.isnan(ends), np.maximum(entries, date), ends)
        counts = None if count is None else _columns.count_column(count, like).copy()
        lives = DatedLives(born, _calendar.watched_from(born, entries, ends, flags), ends, flags, counts)
        self._rows = FleetRows(
            Snapshot(lives, date, _calendar.start_of_day(date) if as_of is None else date),
            _checks.choice(unit, "unit", MICROSECONDS),
            None if label is None else label_column(label, like),
            {str(name): covariate_column(values, printable(name), like) for name, values in named.items()},
            None,
        ).cut()
        if later := len(born) - len(self):
            announce([_reading.tallied(_reading.INSTALLED_AFTER_AS_OF, later)])

    def _state(self) -> dict[str, Any]:
        (lives, date, running_from), unit, label, covariates, reading = self._rows
        return lives._asdict() | {
            "failed": lives.failed.astype(np.float64),
            "as_of": date,
            "running_from": running_from,
            "unit": unit,
            "label": storable(label),
            "covariates": {name: storable(column) for name, column in covariates.items()},
            "reading": reading,
        }

    @classmethod
    def _restore(cls, **state: Any) -> Fleet:
        return fleet_of(**state)

    @property
    def as_of(self) -> datetime.datetime:
        """The date of the log."""
        return _calendar.as_datetime(self._rows.snapshot.date)

    @property
    def unit(self) -> str:
        """The unit of ages and horizons."""
        return self._rows.unit

    @property
    def running(self) -> Flags:
        """For each row, whether it is in service at ``as_of``."""
        return self._rows.snapshot.running

    @property
    def reading(self) -> Reading | None:
        """How the fleet was read; None for one built from arrays."""
        return self._rows.reading

    def at(self, date: Date) -> Fleet:
        """The log as it was known at an earlier date.

        Parameters
        ----------
        date : date
            What happened on it is known. Units first seen later are left out, and those that ended later are running.

        Returns
        -------
        Fleet
            With that date as its ``as_of``.

        Raises
        ------
        DataError
            If the date is after ``as_of``, or before any unit was seen.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Fleet(["2024-01-01", "2024-06-01"], ["2024-03-01", "2024-12-31"], [1, 0]).at("2024-02-01")
        <Fleet on 2024-02-01: 1 unit, 0 failures, 1 running>
        """
        now, moment, reading = self._rows.snapshot, _calendar.moment_of(date, "date"), self._rows.reading
        if moment > now.date:
            raise DataError(f"The log ends on {date_text(now.date)}, before {date_text(moment)}. Give an earlier date.")
        if reading and moment < now.date:
            statement = f"The log was then cut to what was known on {date_text(moment)}."
            reading = replace(reading, statements=(*reading.statements, statement))
        return with_rows(self._rows._replace(snapshot=now.at(moment), reading=reading).cut())

    def records(self) -> Records:
        """The rows as ages, with their labels and covariates.

        Returns
        -------
        Records
            Their ``reading`` holds the unit of time and which rows were removed, so that those are not forecast.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Fleet(["2024-01-01", "2024-06-01"], ["2024-03-01", "2024-12-31"], [1, 0]).records().to_frame().rows()
        [(60.0, True), (213.0, False)]
        """
        now, _, label, covariates, _ = self._rows
        ages, entry = self._rows.ages()
        upper, reading = np.where(now.lives.failed, ages, np.inf), self._reading_of(ages)
        reading = replace(reading, removed_rows=np.flatnonzero(~(now.running | now.failed)).astype(np.float64))
        columns = {"count": now.lives.count, "entry": entry, "label": label}
        return records_of(lower=ages, upper=upper, **columns, covariates=covariates, reading=reading)

    def life_data(self) -> LifeData:
        """The life table of all the rows, for the analyses by age.

        Returns
        -------
        LifeData
            Its ``reading`` holds the unit of time, the ages of the running units, and any change of the failure rate
            with the calendar or the batch, which ``analyze`` reports.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Fleet(["2024-01-01", "2024-06-01"], ["2024-03-01", "2024-12-31"], [1, 0]).life_data()
        <LifeData: 2 units, 1 failure>
        """
        return data_of(sample_of(lives_by_age(self._rows)), self._reading_of(self._rows.ages()[0]))

    def _reading_of(self, ages: Floats) -> FleetReading:
        lives, running = self._rows.snapshot.lives, self.running
        statement = f"Ages are in {self.unit}, as known on {date_text(self._rows.snapshot.date)}."
        reading = self.reading or Reading(source="the fleet", statements=(statement,), rows=len(self), unit=self.unit)
        units = None if lives.count is None else lives.count[running]
        return FleetReading.of(reading, ages[running], units, changes=rate_changes_in(lives))

    def __len__(self) -> int:
        return len(self._rows.snapshot.lives.failed)

    def __repr__(self) -> str:
        now = self._rows.snapshot
        units, failures, running = map(now.lives.units, (now.seen, now.failed, now.running))
        return f"<Fleet on {date_text(now.date)}: {units_and_failures(units, failures)}, {count_text(running)} running>"


def lives_by_age(rows: FleetRows) -> LifeData:
    (ages, entry), lives = rows.ages(), rows.snapshot.lives
    # A unit that was first seen on the last day has no life to count yet, and is still forecast.
    with quietly():
        return LifeData(ages, lives.failed, count=lives.count, entry=entry)


def with_rows(rows: FleetRows) -> Fleet:
    fleet = Fleet.__new__(Fleet)
    fleet._rows = rows
    return fleet


def fleet_of(*, as_of: float, running_from: float, unit: str, reading: Reading | None, **columns: Any) -> Fleet:
    """From checked columns, with the names of the saved form."""
    like = "installed", columns["installed"]
    lives = DatedLives(*(columns[name] for name in DatedLives._fields))._replace(failed=columns["failed"] > 0)
    label = None if columns["label"] is None else label_column(columns["label"], like)
    covariates = {name: covariate_column(each, printable(name), like) for name, each in columns["covariates"].items()}
    return with_rows(FleetRows(Snapshot(lives, as_of, running_from), unit, label, covariates, reading))


def fleet_rows(value: object, name: str = "fleet") -> FleetRows:
    remedy = "It needs dates: build one with remlife.Fleet or remlife.read_fleet."
    return _checks.instance(value, name, Fleet, remedy)._rows
