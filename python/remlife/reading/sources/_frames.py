"""Frames, already in memory or on a cluster."""

from abc import abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from remlife._arrays import is_masked
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._text import printable
from remlife.data._columns import require_one_order
from remlife.reading.cells._text import TRUE_NUMBER
from remlife.reading.cells._typed import TypedCells
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, unique_names
from remlife.reading.sources._totals import TAIL_ROWS, Table, find_totals, names_sum
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._values import PERHAPS_STATISTIC, STATISTIC

_DASK_UNNAMED = "__null_dask_index__"


def numbered(
    frame: pl.DataFrame, first: int, place: str = "row {}", total: int | None = None, categories: Collection[str] = ()
) -> Chunk:
    lines = range(first, first + len(frame))
    cells = (TypedCells(series, series.name in categories) for series in frame)
    return Chunk(Grid(cells), lines, place, reached=(lines.stop - 1) / total if total else 0.0)


def _labels_total(cell: object) -> bool:
    return isinstance(cell, str) and (names_sum(cell) or cell.casefold() in STATISTIC | PERHAPS_STATISTIC)


class TypedSource(Source):
    """A frame of which any slice can be had without reading the rest."""

    is_typed = True
    # Columns that were declared categories, though they may hold numbers.
    categories: frozenset[str] = frozenset()

    @abstractmethod
    def _length(self) -> int: ...

    @abstractmethod
    def _slice(self, columns: Sequence[str], start: int, rows: int) -> pl.DataFrame: ...

    def _tail(self, rows: int) -> list[list[str]]:
        """The last rows as text, with their labels first."""
        frame = self._slice(self.columns, max(self._length() - rows, 0), rows)
        columns = [[cell or "" for cell in TypedCells(series).written.tolist()] for series in frame]
        return list(map(list, zip(*columns, strict=True)))

    def _last_label(self) -> object:
        return self._slice(self.columns[:1], self._length() - 1, 1).item()

    @cached_property
    def _totals(self) -> int:
        """How many of the last rows are totals. A frame's are labelled, and only those beyond doubt count."""
        if not (self.columns and self._length() and _labels_total(self._last_label())):
            return 0
        tail = [row if any(row) else ["-", *row[1:]] for row in self._tail(TAIL_ROWS)]
        totals, doubtful = find_totals(Table(tail), lambda position, mark: np.nan)
        return next(count for count in range(len(tail) + 1) if len(tail) - 1 - count not in totals - doubtful.keys())

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        total = self._length() - self._totals
        for start in range(0, total, rows):
            frame = self._slice(columns, start, min(rows, total - start))
            chunk = numbered(frame, start + 1, total=total, categories=self.categories)
            chunk.totals = self._totals * (chunk.reached == 1)
            yield chunk


class LazyFrame(TypedSource):
    def __init__(self, frame: pl.LazyFrame, name: str, categories: Collection[str] = ()) -> None:
        self.name, self._frame, self._schema = name, frame, frame.collect_schema()
        self.columns = unique_names(self._schema.names(), name)
        self.categories = frozenset(
            own for own, given in zip(self.columns, self._schema, strict=True) if given in categories
        )

    def _select(self, columns: Sequence[str]) -> pl.LazyFrame:
        return self._frame.select(pl.nth(self.columns.index(name)).alias(name) for name in columns)

    def _length(self) -> int:
        return self._rows

    @cached_property
    def _rows(self) -> int:
        return int(self._frame.select(pl.len()).collect().item())

    def _slice(self, columns: Sequence[str], start: int, rows: int) -> pl.DataFrame:
        return self._select(columns).slice(start, rows).collect()

    def _last_label(self) -> object:
        return super()._last_label() if self._schema.dtypes()[0] == pl.String else None


class Query(LazyFrame):
    """A query, whose slices would each run it again, perhaps in another order."""

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        start = 1
        for frame in self._select(columns).collect_batches(chunk_size=rows):
            yield numbered(frame, start)
            start += len(frame)


def _zoned(name: str, moments: Any) -> pl.Series | None:
    """None for a zone that has no name which polars knows."""
    zone = moments.dtype.tz
    instants = as_series(
        name, moments.array.tz_convert(None) if hasattr(moments, "array") else moments.tz_convert(None)
    )
    try:
        return instants.dt.replace_time_zone("UTC").dt.convert_time_zone(getattr(zone, "key", None) or str(zone))
    except (pl.exceptions.PolarsError, ValueError):
        return None


def _as_text(value: object) -> str:
    return f"{TRUE_NUMBER}{value}" if isinstance(value, float | np.floating) else str(value)


def _integers(values: Any) -> Any:
    """Those of a pandas column that can have blanks, with any number for a blank. As floats, long ones would merge."""
    if hasattr(values.dtype, "categories"):
        levels = np.asarray(values.dtype.categories)
        codes = np.asarray(getattr(values, "cat", values).codes)
        return levels[codes] if levels.dtype.kind in "iu" and len(levels) else None
    kind = getattr(values.dtype, "numpy_dtype", None)
    return values.to_numpy(kind, na_value=0, copy=True) if kind is not None and kind.kind in "iu" else None


def as_series(name: str, values: Any) -> pl.Series:
    """A pandas column or an array, without needing pyarrow."""
    if isinstance(values, pl.Series) and isinstance(values.dtype, pl.Datetime):
        return values.alias(name)
    if getattr(getattr(values, "dtype", None), "tz", None) and (zoned := _zoned(name, values)) is not None:
        return zoned
    if is_masked(values):
        return as_series(name, values.data).scatter(np.flatnonzero(values.mask), None)
    if hasattr(values, "isna") and (whole := _integers(values)) is not None:
        return pl.Series(name, whole).scatter(np.flatnonzero(values.isna()), None)
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(())
    if array.ndim != 1:
        raise DataError(f"Column {printable(name)} must have one value for each row.")
    if array.dtype.kind in "mM":
        return pl.Series(name, array.astype(f"{array.dtype.kind}8[us]"))
    if array.dtype.kind in "biuf":
        # Single precision is kept, since it tells how many digits of a meter reading are real.
        odd = array.dtype.kind == "f" and array.dtype != np.float32
        return pl.Series(name, array.astype(np.float64) if odd else array, nan_to_null=True)
    # numpy turns a list with one string into all strings.
    cells = values if isinstance(values, list | tuple) else array.tolist()
    missing = values.isna() if hasattr(values, "isna") else [cell is None for cell in cells]
    return pl.Series(
        name, [None if absent else _as_text(cell) for cell, absent in zip(cells, missing, strict=True)], pl.String
    )


def from_pandas(frame: Any, names: Sequence[str], columns: Sequence[str]) -> pl.DataFrame:
    return pl.DataFrame([as_series(name, frame.iloc[:, names.index(name)]) for name in columns])


def holds_counts(names: Collection[object]) -> bool:
    """Whether a frame with just these columns counts the values of its index, as ``value_counts`` gives it."""
    return len(names) == 1 and all(_names.COUNT.spell(str(name)) or name == "proportion" for name in names)


def _with_index(frame: Any) -> Any:
    """With those levels of the index as columns that say more than where a row once stood."""
    on_cluster = hasattr(frame, "divisions")
    index = (getattr(frame, "_meta") if on_cluster else frame).index  # noqa: B009
    names = [None if name == _DASK_UNNAMED else name for name in index.names]
    numbering = type(index).__name__ == "RangeIndex" and (index.start, index.step) == (0, 1)
    unnamed_matters = index.dtype.kind == "f" or (holds_counts(frame.columns) and not numbering)
    levels = [
        at for at, name in enumerate(names) if (name not in frame.columns if name is not None else unnamed_matters)
    ]
    if not levels or (on_cluster and len(levels) < len(names)):
        return frame
    return frame.reset_index() if on_cluster else frame.reset_index(level=levels, allow_duplicates=True)


def _categories(frame: Any, names: Sequence[str]) -> frozenset[str]:
    return frozenset(name for name, kind in zip(names, frame.dtypes, strict=True) if hasattr(kind, "categories"))


class PandasFrame(TypedSource):
    def __init__(self, frame: Any) -> None:
        self.name, self._frame = "the frame", _with_index(frame)
        self.columns = unique_names(list(self._frame.columns), self.name)
        self.categories = _categories(self._frame, self.columns)

    def _length(self) -> int:
        return len(self._frame)

    def _slice(self, columns: Sequence[str], start: int, rows: int) -> pl.DataFrame:
        return from_pandas(self._frame.iloc[start : start + rows], self.columns, columns)

    def _last_label(self) -> object:
        return label if isinstance(label := self._frame.index[-1], str) else self._frame.iloc[-1, 0]

    def _tail(self, rows: int) -> list[list[str]]:
        labels = (label if isinstance(label, str) else "" for label in self._frame.index[-rows:])
        return [[label, *row] for label, row in zip(labels, super()._tail(rows), strict=True)]


def partition_chunk(frame: Any, names: Sequence[str], index: int) -> Chunk:
    """``frame`` holds just the columns ``names``."""
    place = f"row {{}} of partition {index}"
    return numbered(from_pandas(frame, names, names), 1, place, categories=_categories(frame, names))


class DaskFrame(PandasFrame):
    partitioned = True

    def partitions(self, columns: Sequence[str]) -> list[Any]:
        return list(self._frame[[self._frame.columns[self.columns.index(name)] for name in columns]].to_delayed())

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        for index, partition in enumerate(self.partitions(columns)):
            yield partition_chunk(
                (partition if rows == CHUNK_ROWS else partition.head(rows + 1)).compute(), columns, index
            )


def frame_source(source: Any) -> Source | None:
    package = type(source).__module__.partition(".")[0]
    if isinstance(source, pl.LazyFrame):
        return Query(source, "the frame")
    if package.startswith("dask") and hasattr(source, "divisions"):
        return DaskFrame(source if hasattr(source, "iloc") else source.to_frame())
    if hasattr(source, "iloc"):
        return PandasFrame(source if hasattr(source, "columns") else source.to_frame())
    if isinstance(source, Mapping):
        require_one_order(source)
        names = unique_names(list(source), "the frame")
        kinds = zip(names, (getattr(values, "dtype", None) for values in source.values()), strict=True)
        frame = pl.DataFrame(list(map(as_series, names, source.values())))
        return LazyFrame(frame.lazy(), "the frame", [name for name, kind in kinds if hasattr(kind, "categories")])
    return LazyFrame(source.lazy(), "the frame") if isinstance(source, pl.DataFrame) else None
