"""Parquet files, and frames already in memory or on a cluster."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from remlife._arrays import is_masked
from remlife._errors import DataError
from remlife._text import printable
from remlife.data._columns import require_one_order
from remlife.reading.cells._text import TRUE_NUMBER
from remlife.reading.cells._typed import TypedCells
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, unique_names


def numbered(frame: pl.DataFrame, first: int, place: str = "row {}", total: int | None = None) -> Chunk:
    lines = range(first, first + len(frame))
    return Chunk(Grid(map(TypedCells, frame)), lines, place, reached=(lines.stop - 1) / total if total else 0.0)


class LazyFrame(Source):
    """Anything that polars can slice without reading the rest."""

    def __init__(self, frame: pl.LazyFrame, name: str) -> None:
        self.name, self._frame = name, frame
        self.columns = unique_names(frame.collect_schema().names(), name)

    def _select(self, columns: Sequence[str]) -> pl.LazyFrame:
        return self._frame.select(pl.nth(self.columns.index(name)).alias(name) for name in columns)

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        total = self._frame.select(pl.len()).collect().item()
        for start in range(0, total, rows):
            yield numbered(self._select(columns).slice(start, rows).collect(), start + 1, total=total)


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
    instants = _series(name, moments.array.tz_convert(None) if hasattr(moments, "array") else moments.tz_convert(None))
    try:
        return instants.dt.replace_time_zone("UTC").dt.convert_time_zone(getattr(zone, "key", None) or str(zone))
    except (pl.exceptions.PolarsError, ValueError):
        return None


def _as_text(value: object) -> str:
    return f"{TRUE_NUMBER}{value}" if isinstance(value, float | np.floating) else str(value)


def _series(name: str, values: Any) -> pl.Series:
    """A pandas column or an array, without needing pyarrow."""
    if isinstance(values, pl.Series) and isinstance(values.dtype, pl.Datetime):
        return values.alias(name)
    if getattr(getattr(values, "dtype", None), "tz", None) and (zoned := _zoned(name, values)) is not None:
        return zoned
    if is_masked(values):
        return _series(name, values.data).scatter(np.flatnonzero(values.mask), None)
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
    return pl.DataFrame([_series(name, frame.iloc[:, names.index(name)]) for name in columns])


class PandasFrame(Source):
    def __init__(self, frame: Any) -> None:
        self.name, self._frame = "the frame", frame
        self.columns = unique_names(list(frame.columns), self.name)

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        for start in range(0, len(self._frame), rows):
            frame = from_pandas(self._frame.iloc[start : start + rows], self.columns, columns)
            yield numbered(frame, start + 1, total=len(self._frame))


def partition_chunk(frame: Any, names: Sequence[str], index: int) -> Chunk:
    """``frame`` holds just the columns ``names``."""
    return numbered(from_pandas(frame, names, names), 1, f"row {{}} of partition {index}")


class DaskFrame(PandasFrame):
    partitioned = True

    def partitions(self, columns: Sequence[str]) -> list[Any]:
        return list(self._frame[[self._frame.columns[self.columns.index(name)] for name in columns]].to_delayed())

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        for index, partition in enumerate(self.partitions(columns)):
            yield partition_chunk(
                (partition if rows == CHUNK_ROWS else partition.head(rows + 1)).compute(), columns, index
            )


def parquet_source(path: str, name: str) -> Source:
    return LazyFrame(pl.scan_parquet(path, glob=False, hive_partitioning=False), name)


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
        source = pl.DataFrame(list(map(_series, unique_names(list(source), "the frame"), source.values())))
    elif hasattr(source, "__arrow_c_stream__") or hasattr(source, "__arrow_c_array__"):
        source = pl.DataFrame(source)
    return LazyFrame(source.lazy(), "the frame") if isinstance(source, pl.DataFrame) else None
