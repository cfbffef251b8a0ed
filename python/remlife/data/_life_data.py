"""The checked container that every estimator reads."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife import _checks, _core
from remlife._arrays import Flags, Floats
from remlife._errors import DataError, announce
from remlife._message import FIT_OR_ANALYZE, Message
from remlife._saving import Saveable
from remlife._text import units_and_failures
from remlife.cautions import _reading
from remlife.data import _columns, _rules, _weights
from remlife.data._alike import tallied
from remlife.data._reading import ChartReading, FleetReading, Reading
from remlife.data._sample import Intervals, Sample, SampleArrays

if TYPE_CHECKING:
    import polars as pl

# Variances hold squares of ages, which must neither overflow nor vanish.
_AGE_RANGE = 1e-100, 1e100


def _informative(kept: Flags, entry: Floats, lower: Floats, upper: Floats) -> Flags:
    if not (unobserved := kept & _rules.unobserved(entry, lower, upper)).any():
        return kept
    if not (kept := kept & ~unobserved).any():
        raise DataError("Every unit was suspended at its age of entry, so no life was observed. Check entry.")
    announce([_reading.tallied(_reading.NEVER_OBSERVED, int(np.count_nonzero(unobserved)))])
    return kept


def require_proportion(last_age: float) -> None:
    if last_age and not _AGE_RANGE[0] <= last_age <= _AGE_RANGE[1]:
        raise DataError(
            f"The largest time is {last_age:g}, outside 1e-100 to 1e100. If it is a placeholder, remove "
            "it; otherwise use another unit."
        )


def _within_limits(sample: Sample) -> Sample:
    require_proportion(sample.last_age)
    _rules.require_total(sample.units)
    return sample


class LifeData(Saveable, saved_as="life-data"):
    """Ages at failure or at last sight, reduced to one life table.

    The rows themselves are not kept, so their order does not matter. Two ``LifeData`` are equal if their tables are.

    Parameters
    ----------
    time : array of floats
        The age at failure, or at last sight, in any unit. Each must be finite, and zero or more.
    failed : array of booleans, optional
        True or 1 for a failure, and false or 0 for a unit still running. Left out, every unit failed.
    count : array of floats, optional
        The number of units that a row stands for; by default 1. It may be a fractional weight, which counts as that
        share of a unit.
    entry : array of floats, optional
        The age at which observation began, for left-truncated data; by default 0. A unit is at risk after that age, up
        to and including its ``time``.

    Raises
    ------
    DataError
        If a value is missing or out of range, and the message names its row. Also if the columns differ in length, or
        are pandas columns whose indexes are in different orders.

    Warns
    -----
    RemlifeWarning
        ``never-observed``, if rows were censored at their age of entry. They are left out.

    See Also
    --------
    LifeData.from_intervals : For failures known only to an interval.
    read : The same from a file or a frame.
    Records : Keeps each row, with its label and covariates.

    Examples
    --------
    >>> import remlife as rl
    >>> data = rl.LifeData([120, 340, 340, 800], [1, 0, 1, 0])
    >>> data.units, data.failures
    (4, 2)

    Two failures, and fifty units still running at 1,000 hours:

    >>> rl.LifeData([410, 730, 1000], [1, 1, 0], count=[1, 1, 50])
    <LifeData: 52 units, 2 failures>
    """

    _sample: Sample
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
        if counts is not None:
            counts = _weights.rounded(counts, unit := _weights.count_unit(counts))
            sample = Sample(_weights.weighted_table(ages, flags, counts, entries, counts, unit), count_unit=unit)
        else:
            try:
                sample = Sample(_core.Table(ages, flags, None, entries))
            except ValueError:
                _columns.require_ages(ages, "time")
                raise
        self._sample = _within_limits(sample)

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
    ) -> Self:
        """Build data from failures known to lie in (lower, upper].

        Parameters
        ----------
        lower, upper : arrays of floats
            The last age at which a unit was known to work, and the first at which it was known to have failed. A lower
            end of 0 is left-censored, an infinite upper end right-censored, and equal ends an exact failure.
        count : array of floats, optional
            The number of units that a row stands for, or its weight; by default 1.
        entry : array of floats, optional
            The age at which observation began; by default 0. A left-censored unit is taken to have been working then.

        Returns
        -------
        LifeData
            The data, which may mix intervals, exact failures and survivors.

        Raises
        ------
        DataError
            If an upper end is below its lower end, or a value is missing or out of range.

        Examples
        --------
        Of 50 units, 3 had failed by the inspection at 100 hours, and 7 more by that at 200.

        >>> import remlife as rl
        >>> rl.LifeData.from_intervals([0, 100, 200], [100, 200, float("inf")], count=[3, 7, 40])
        <LifeData: 50 units, 10 failures>
        """
        _columns.require_one_order({"lower": lower, "upper": upper, "count": count, "entry": entry})
        low = _columns.number_column(lower, "lower")
        high = _columns.number_column(upper, "upper", ("lower", low))
        _columns.require_ages(low, "lower")
        _columns.require(_rules.of_upper_ends(low, high), "upper", high)
        counts = None if count is None else _columns.count_column(count, ("lower", low))
        columns, unit = [low, high], 1.0
        if entry is not None:
            entries = _columns.entry_column(entry, ("lower", low), high)
            kept = _informative(np.ones(len(low), dtype=bool) if counts is None else counts > 0, entries, low, high)
            # A left-censored unit is known to have been working at its entry.
            columns, counts = (
                [np.maximum(low, entries), high, entries],
                np.where(kept, 1.0 if counts is None else counts, 0.0),
            )
        if counts is not None:
            counts = _weights.rounded(counts, unit := _weights.count_unit(counts))
        (low, high, *late), counts = tallied(columns, counts)
        entries, kept, between = late[0] if late else np.zeros(len(low)), counts > 0, (low < high) & (high < np.inf)
        points = ~between & kept
        flags = (low == high)[points].view(np.uint8)
        table = _weights.weighted_table(low[points], flags, counts[points], entries[points], counts[points], unit)
        return cls._of(Sample(table, Intervals(low, high, entries, counts).where(between & kept).distinct(), unit))

    @classmethod
    def merge(cls, parts: Iterable[LifeData]) -> Self:
        """Join several sets of data, exactly as if their rows had been given together.

        Parameters
        ----------
        parts : iterable of LifeData
            One or more. Their ages must be in one unit, since none is converted.

        Returns
        -------
        LifeData
            The data of all the parts. Its ``reading`` is None.

        Examples
        --------
        >>> import remlife as rl
        >>> north, south = rl.LifeData([120, 340], [1, 0]), rl.LifeData([800])
        >>> rl.LifeData.merge([north, south]) == rl.LifeData([120, 340, 800], [1, 0, 1])
        True
        """
        given = list(parts) if isinstance(parts, Iterable) else []
        if not given:
            raise DataError("parts must be a list of one or more LifeData, as in LifeData.merge([a, b]).")
        return cls._of(Sample.merged([life_data(part, "each of parts")._sample for part in given]))

    @classmethod
    def _of(cls, sample: Sample, reading: Reading | None = None) -> Self:
        data = cls.__new__(cls)
        data._sample, data._reading = _within_limits(sample), reading
        return data

    def _state(self) -> dict[str, Any]:
        return dict(zip(self._schema(), (*self._sample.columns, self._reading), strict=True))

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        *columns, reading = (state[key] for key in cls._schema())
        return cls._of(Sample.of(SampleArrays(*columns)), reading)

    def __copy__(self) -> Self:
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    @property
    def units(self) -> float:
        """The number of units: an int, unless counts are fractional."""
        return self._sample.units if self._sample.weighted else int(self._sample.units)

    @property
    def failures(self) -> float:
        """The number of failures: an int, unless counts are fractional."""
        return self._sample.failures if self._sample.weighted else int(self._sample.failures)

    @property
    def reading(self) -> Reading | None:
        """How the data were read; None for data built from arrays, or merged."""
        return self._reading

    def to_frame(self) -> pl.DataFrame:
        """The life table: each distinct age with its failures, censorings and units at risk.

        Returns
        -------
        polars.DataFrame
            The columns ``age``, ``failures``, ``censored`` and ``at_risk``, in order of age. Interval data come back
            instead as the ``lower``, ``upper`` and ``count`` that ``from_intervals`` takes, without entry ages.

        Examples
        --------
        >>> import remlife as rl
        >>> table = rl.LifeData([120, 340, 340, 800], [1, 0, 1, 0]).to_frame()
        >>> table.columns
        ['age', 'failures', 'censored', 'at_risk']
        >>> table.rows()
        [(120.0, 1, 0, 4), (340.0, 1, 1, 3), (800.0, 0, 1, 1)]
        """
        import polars as pl

        table, intervals = self._sample.table, self._sample.intervals
        if not intervals:
            counts = {name: shown_counts(self, getattr(table, name)) for name in ("failures", "censored", "at_risk")}
            return pl.DataFrame({"age": table.ages.copy(), **counts})
        columns = {
            "lower": np.concatenate([table.ages, table.ages, intervals.lower]),
            "upper": np.concatenate([table.ages, np.full(len(table), np.inf), intervals.upper]),
            "count": shown_counts(self, np.concatenate([table.failures, table.censored, intervals.count])),
        }
        return pl.DataFrame(columns).filter(pl.col("count") > 0).sort("lower", "upper")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LifeData):
            return NotImplemented
        return all(map(np.array_equal, self._sample.columns, other._sample.columns))

    def __hash__(self) -> int:
        return hash((self.units, self.failures, self._sample.last_age))

    def __repr__(self) -> str:
        return f"<LifeData: {units_and_failures(self.units, self.failures)}>"


def sample_of(data: LifeData) -> Sample:
    """The package's own interface to the data."""
    return data._sample


def table_of(data: LifeData) -> _core.Table:
    return data._sample.table


def data_of(sample: Sample, reading: Reading | None) -> LifeData:
    return LifeData._of(sample, reading)


def unit_of(data: LifeData) -> str | None:
    """The unit of time, where the source gave one."""
    return data.reading.unit if data.reading else None


def running_of(data: LifeData) -> tuple[Floats, Floats]:
    """The distinct ages of the units in service, and the units at each: the censored ones, unless the source knew."""
    if isinstance(reading := data.reading, ChartReading | FleetReading):
        return np.asarray(reading.present_ages, np.float64), np.asarray(reading.outstanding, np.float64)
    table = data._sample.table
    return table.ages[table.censored > 0], table.censored[table.censored > 0]


def shown_counts(data: LifeData, counts: Floats) -> NDArray[Any]:
    return counts.astype(np.float64 if data._sample.weighted else np.int64)


def life_data(value: object, name: str = "data") -> LifeData:
    return _checks.instance(value, name, LifeData, "Build one with remlife.LifeData(time, failed) or remlife.read.")


def with_failures(value: object, name: str = "data") -> LifeData:
    """Data from which something about lifetimes can be estimated."""
    data = life_data(value, name)
    if not data._sample.failures:
        raise DataError(
            f"There are no failures in {name}: failed is false in every row, so the data cannot say how long units "
            "last. Check which value means failed. With a known Weibull shape, "
            + Message("remlife.weibayes", "remlife fit --fix shape=VALUE")
            + " gives a bound."
        )
    if not data._sample.last_age:
        raise DataError(f"Every time in {name} is zero, so no life was observed. Check the time column.")
    return data


def with_exact_ages(
    value: object,
    purpose: str,
    name: str = "data",
    remedy: str = "Use " + FIT_OR_ANALYZE + ", which handle those.",
) -> LifeData:
    data = with_failures(value, name)
    if data._sample.intervals:
        raise DataError(
            f"{purpose} needs exact failure ages, and {'these data have' if name == 'data' else f'{name} has'} "
            "failures known only to an interval. " + remedy
        )
    return data


def require_whole_units(data: LifeData, purpose: str, remedy: str) -> None:
    if data._sample.weighted:
        raise DataError(f"{purpose} needs whole units, and these counts are fractional. " + remedy)
