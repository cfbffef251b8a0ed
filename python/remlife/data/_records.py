"""The container that keeps each unit's own row."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife import _checks, _core
from remlife._arrays import Flags, Floats, Indices, ascending, floats
from remlife._errors import DataError, quietly
from remlife._saving import Saveable
from remlife._text import counted, listed, printable
from remlife.data import _columns, _rules, _weights
from remlife.data._alike import units_by_age
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import FleetReading, Reading

if TYPE_CHECKING:
    import polars as pl


def _cells(values: ArrayLike, column: NDArray[Any]) -> list[Any]:
    """With None for what is missing. numpy turns a list with one string into all strings."""
    cells = list(values) if isinstance(values, list | tuple) else column.tolist()
    missing = values.isna() if hasattr(values, "isna") else (cell != cell for cell in cells)
    return [None if absent else cell for cell, absent in zip(cells, missing, strict=True)]


def distinct_values(values: NDArray[Any]) -> tuple[NDArray[np.integer], list[Any]]:
    """Each value's place among the distinct ones, and those, in no given order."""
    if values.dtype == object:
        return _core.distinct_objects(np.ascontiguousarray(values))
    distinct = ascending(values) if values.dtype == np.float64 else np.unique(values)
    return np.searchsorted(distinct, values), distinct.tolist()


def _sharing_strings(column: NDArray[Any]) -> NDArray[Any] | None:
    """A copy whose equal strings are one object, which saves memory and makes them quick to code. None if not text."""
    if column.dtype != object or not len(column) or type(column[0]) is not str:
        return None
    try:
        codes, distinct = distinct_values(column)
    except TypeError:
        return None
    return np.array(distinct, dtype=object)[codes] if set(map(type, distinct)) == {str} else None


def covariate_column(values: ArrayLike, name: str, like: tuple[str, Floats]) -> NDArray[Any]:
    """Floats, or an array of strings for a category."""
    column = _columns.any_column(values, name, like)
    if column.dtype.kind in "mM":
        raise DataError(f"{name} holds dates or durations. Turn them into numbers first.")
    if column.dtype.kind == "U" and not isinstance(values, list | tuple):
        column = column.astype(object)
    if (text := _sharing_strings(column)) is not None:
        return text
    declared = hasattr(getattr(values, "dtype", None), "categories")
    if declared or column.dtype.kind not in "biuf":
        cells = _cells(values, column)
        if None in cells:
            raise _columns.row_error(
                name, cells.index(None), "missing", "every unit needs one. Fill it in or remove the row."
            )
        if declared or not all(isinstance(cell, Real) for cell in cells):
            return np.array([str(cell) for cell in cells], dtype=object)
    numbers = floats(column)
    if np.may_share_memory(numbers, column) and (copy := _core.finite_copy(numbers)) is not None:
        return copy
    _columns.require(_rules.of_covariates(numbers), name, numbers)
    return numbers


def label_column(values: ArrayLike, like: tuple[str, Floats]) -> NDArray[Any]:
    """Whole numbers, or strings with None where a unit has no label."""
    column = _columns.any_column(values, "label", like)
    if column.dtype.kind in "iu" or (column.dtype == object and set(map(type, column.tolist())) == {str}):
        return column.copy()
    return np.array([None if cell is None else str(cell) for cell in _cells(values, column)], dtype=object)


def storable(column: NDArray[Any] | None) -> Any:
    return column if column is None or column.dtype.kind == "f" else tuple(column.tolist())


def _require_intervals(lower: Floats, upper: Floats) -> None:
    _columns.require_ages(lower, "lower")
    _columns.require(_rules.of_upper_ends(lower, upper), "upper", upper)


def column_names(frame: Any) -> Any:
    return getattr(frame, "column_names", None) or getattr(frame, "columns", frame)


def named_columns(covariates: Any, own: Mapping[str, Any]) -> dict[Any, ArrayLike]:
    """The columns of a dict or a frame, which must be in the order of the ``own`` columns."""
    given: Any = {} if covariates is None else covariates
    if not isinstance(given, Mapping) and not hasattr(given, "columns"):
        raise DataError(
            f"covariates must be a dict of columns, such as {{'temp': values}}, not {type(given).__name__}."
        )
    named = {name: given[name] for name in column_names(given)}
    _columns.require_one_order({**own, **{f"covariate {name}": values for name, values in named.items()}})
    return named


class Records(Saveable, saved_as="records"):
    """Lives row by row, each with its label and covariates. ``LifeData`` keeps only their life table.

    Regressions take records. Their ``len`` is the number of rows. ``records[rows]`` gives the records of a slice, a
    mask, a place or a list of places, by position. They keep their ``reading``, and which units were removed.

    Parameters
    ----------
    time : array of floats
        The age at failure, or at last sight.
    failed : array of booleans, optional
        True or 1 for a failure. Left out, every unit failed.
    covariates : dict or frame, optional
        Columns by name. Numbers stay numbers, and anything else is a category. No value may be missing.
    count : array of floats, optional
        The number of units that a row stands for, or its weight; by default 1.
    entry : array of floats, optional
        The age at which observation began; by default 0.
    label : array, optional
        Each row's name, such as a serial number.

    Raises
    ------
    DataError
        If a value is missing or out of range, a covariate holds dates, or the columns differ in length.

    See Also
    --------
    Records.from_intervals : For failures known only to an interval.
    read_records : The same from a file or a frame.
    regress : Fit life to the covariates.

    Examples
    --------
    >>> import remlife as rl
    >>> records = rl.Records([120, 340], [1, 0], covariates={"temp": [90, 60]}, label=["A7", "B2"])
    >>> records.to_frame().rows()
    [('A7', 120.0, True, 90.0), ('B2', 340.0, False, 60.0)]
    >>> records.life_data()
    <LifeData: 2 units, 1 failure>
    >>> records[1:].to_frame().rows()
    [('B2', 340.0, False, 60.0)]
    """

    # Each unit failed between these ages: they are equal for an exact failure, and the upper is inf for a survivor.
    _lower: Floats
    _upper: Floats
    _count: Floats | None
    _entry: Floats | None
    _label: NDArray[Any] | None
    _covariates: dict[str, NDArray[Any]]
    _reading: Reading | None = None

    def __init__(
        self,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        label: ArrayLike | None = None,
    ) -> None:
        named = named_columns(
            covariates, {"time": time, "failed": failed, "count": count, "entry": entry, "label": label}
        )
        ages = _columns.number_column(time, "time").copy()
        _columns.require_ages(ages, "time")
        upper = ages
        if failed is not None:
            upper = _rules.upper_ends(ages, _columns.flag_column(failed, ("time", ages)).view(np.bool_))
        self._fill(ages, upper, count, entry, label, named)

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        covariates: Mapping[str, ArrayLike] | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        label: ArrayLike | None = None,
    ) -> Self:
        """Build records of failures that are known to lie in (lower, upper].

        Parameters
        ----------
        lower, upper : arrays of floats
            A lower end of 0 is left-censored, an infinite upper end right-censored, and equal ends an exact failure.
        covariates : dict or frame, optional
            Columns by name, as for ``Records``.
        count, entry, label : arrays, optional
            Each row's number of units, age at the start of observation, and name, as for ``Records``.

        Returns
        -------
        Records
            The rows, in the order given.

        Raises
        ------
        DataError
            If an upper end is below its lower end, or a value is missing or out of range.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Records.from_intervals([0, 100], [100, float("inf")], {"temp": [90, 60]}).to_frame().rows()
        [(0.0, 100.0, 90.0), (100.0, inf, 60.0)]
        """
        named = named_columns(
            covariates, {"lower": lower, "upper": upper, "count": count, "entry": entry, "label": label}
        )
        low = _columns.number_column(lower, "lower").copy()
        high = _columns.number_column(upper, "upper", ("lower", low)).copy()
        _require_intervals(low, high)
        records = cls.__new__(cls)
        records._fill(low, high, count, entry, label, named)
        return records

    def _fill(
        self,
        lower: Floats,
        upper: Floats,
        count: ArrayLike | None,
        entry: ArrayLike | None,
        label: ArrayLike | None,
        covariates: Mapping[str, ArrayLike],
    ) -> None:
        like = "time", lower
        self._lower, self._upper = lower, upper
        self._count = None if count is None else _columns.count_column(count, like).copy()
        self._entry = None if entry is None else _columns.entry_column(entry, like, upper).copy()
        self._label = None if label is None else label_column(label, like)
        self._covariates = {
            str(name): covariate_column(values, printable(name), like) for name, values in covariates.items()
        }

    def _state(self) -> dict[str, Any]:
        return {
            "lower": self._lower,
            "upper": self._upper,
            "count": self._count,
            "entry": self._entry,
            "label": storable(self._label),
            "covariates": {name: storable(column) for name, column in self._covariates.items()},
            "reading": self._reading,
        }

    @classmethod
    def _restore(cls, **state: Any) -> Records:
        return records_of(**state)

    @property
    def reading(self) -> Reading | None:
        """How the records were read; None for records built from arrays."""
        return self._reading

    def life_data(self) -> LifeData:
        """The life table of all the rows, for the analyses that use no covariates.

        Returns
        -------
        LifeData
            The same lives, without labels or covariates. It keeps the ``reading``.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.example_records("imotor").life_data()
        <LifeData: 40 units, 17 failures>
        """
        if self._reading is None:
            return LifeData.from_intervals(self._lower, self._upper, self._count, entry=self._entry)
        # The reading has already told of any rows that carry no information.
        with quietly():
            data = LifeData.from_intervals(self._lower, self._upper, self._count, entry=self._entry)
        return data_of(sample_of(data), self._reading)

    def to_frame(self) -> pl.DataFrame:
        """The rows, in their order.

        Returns
        -------
        polars.DataFrame
            The columns ``label``, ``time``, ``failed``, ``count`` and ``entry``, and then the covariates. Labels,
            counts and entries are there only if they were given. Where some failures are known only to an interval,
            ``lower`` and ``upper`` stand for ``time`` and ``failed``. A covariate that shares its name with one of
            these columns gets " (covariate)" after it.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.Records([5, 9], [1, 0], covariates={"site": ["a", "b"]}).to_frame().columns
        ['time', 'failed', 'site']
        """
        import polars as pl

        failed, count = self._upper < math.inf, self._count
        exact = not (failed & (self._lower < self._upper)).any()
        columns: dict[str, NDArray[Any] | None] = {
            "label": self._label,
            **({"time": self._lower, "failed": failed} if exact else {"lower": self._lower, "upper": self._upper}),
            "count": count.astype(np.int64 if _weights.are_whole(count) else np.float64) if count is not None else None,
            "entry": self._entry,
        }
        own = {name: column for name, column in columns.items() if column is not None}
        own |= {f"{name} (covariate)" if name in own else name: column for name, column in self._covariates.items()}
        return pl.DataFrame(
            [
                pl.Series(name, column.tolist(), pl.String)
                if column.dtype == object
                else pl.Series(name, column.copy())
                for name, column in own.items()
            ]
        )

    def __len__(self) -> int:
        return len(self._lower)

    def __getitem__(self, rows: int | slice | ArrayLike) -> Records:
        places = _places(rows, len(self))
        part, own = Records.__new__(Records), rows_of(self).take(places)
        part._lower, part._upper, part._entry, part._count, part._label = own[:-1]
        part._covariates, part._reading = dict(own.covariates), _reading_of_part(self, places, own)
        return part

    # Or else numpy, and all that takes a list, would go through the rows as records of their own.
    __iter__ = None

    def __repr__(self) -> str:
        covariates = f", with {listed(self._covariates)}" if self._covariates else ""
        return f"<Records: {counted(len(self), 'row')}{covariates}>"


def _places(rows: Any, size: int) -> Indices:
    wrong = DataError(
        f"Records take a slice, a mask or places from 0, not {rows!r:.60}. For a column, use to_frame() first."
    )
    try:
        chosen = np.arange(size)[rows] if isinstance(rows, slice) else np.atleast_1d(rows)
    except (TypeError, ValueError):
        raise wrong from None
    if isinstance(rows, tuple) or chosen.ndim != 1 or (len(chosen) and chosen.dtype.kind not in "biu"):
        raise wrong
    if chosen.dtype.kind == "b":
        if len(chosen) != size:
            raise DataError(f"The mask has {counted(len(chosen), 'value')} for {counted(size, 'row')}. Give one a row.")
        chosen = np.flatnonzero(chosen)
    if not len(chosen):
        raise DataError("No row is chosen, and records cannot be empty. Choose at least one.")
    if (outside := (chosen < -size) | (chosen >= size)).any():
        raise DataError(f"There is no place {chosen[outside][0]} among {counted(size, 'row')}. Places count from 0.")
    return chosen.astype(np.intp)


def _reading_of_part(records: Records, places: Indices, part: Rows) -> Reading | None:
    if (reading := records.reading) is None:
        return None
    chosen = f"Of {counted(len(records), 'record')}, {len(places):,} were then chosen."
    reading = replace(reading, statements=(*reading.statements, chosen))
    if not isinstance(reading, FleetReading):
        return reading
    running = in_service(records)[places]
    ages, units = units_by_age(part.lower[running], None if part.weights is None else part.weights[running])
    removed = np.flatnonzero((part.upper == math.inf) & ~running).astype(np.float64)
    return replace(reading, present_ages=ages, outstanding=units, removed_rows=removed)


def records_of(
    *,
    lower: Floats,
    upper: Floats,
    count: Floats | None,
    entry: Floats | None,
    label: ArrayLike | None,
    covariates: Mapping[str, ArrayLike],
    reading: Reading | None,
) -> Records:
    """Records of units that each failed between two ages, which are equal for an exact failure."""
    records, lower, upper = Records.__new__(Records), floats(lower), floats(upper)
    _require_intervals(lower, upper)
    records._fill(lower, upper, count, entry, label, covariates)
    records._reading = reading
    return records


class Rows(NamedTuple):
    """The package's own interface to records: their columns, which must not be written to."""

    lower: Floats
    upper: Floats
    entry: Floats | None
    weights: Floats | None
    label: NDArray[Any] | None
    covariates: Mapping[str, NDArray[Any]]

    def take(self, rows: Indices | Flags | slice) -> Rows:
        def part(column: Any) -> Any:
            return None if column is None else np.ascontiguousarray(column[rows])

        return Rows(*map(part, self[:-1]), {name: part(column) for name, column in self.covariates.items()})  # type: ignore[call-arg]


def rows_of(value: object, name: str = "records") -> Rows:
    remedy = "Build one with remlife.Records(time, failed, covariates) or remlife.read_records."
    records = _checks.instance(value, name, Records, remedy)
    return Rows(records._lower, records._upper, records._entry, records._count, records._label, records._covariates)


def in_service(records: Records) -> Flags:
    """The rows that neither failed nor, as far as their source shows, were removed."""
    running: Flags = records._upper == math.inf
    if isinstance(records.reading, FleetReading):
        running[records.reading.removed_rows.astype(np.intp)] = False
    return running
