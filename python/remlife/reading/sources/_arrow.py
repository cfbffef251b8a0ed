"""Parquet files and Arrow tables, whose unused columns may be of types that polars does not take."""

import base64
import json
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import polars as pl

from remlife._errors import DataError
from remlife._text import printable
from remlife.reading.sources._frames import LazyFrame, TypedSource, as_series, holds_counts
from remlife.reading.sources._source import Source, unique_names

# In Arrow's schema, a zone such as +05:30. polars panics on opening the file.
_ODD_OFFSET = re.compile(rb"\x06\x00\x00\x00[+-]\d\d:(?!00)\d\d\x00")
_MOST_DIGITS = 38


def _suits_polars(kind: Any) -> bool:
    from pyarrow import types

    if types.is_timestamp(kind):
        return not re.fullmatch(r"[+-]\d\d:(?!00)\d\d", kind.tz or "")
    if types.is_dictionary(kind):
        return _suits_polars(kind.value_type)
    tests = types.is_primitive, types.is_decimal128, types.is_string, types.is_large_string, types.is_string_view
    return any(test(kind) for test in tests) and not types.is_interval(kind)


def _column(name: str, values: Any) -> pl.Series:
    if _suits_polars(values.type):
        return pl.Series(name, values)
    try:
        cells = values.to_pylist()
    except (ValueError, NotImplementedError, OverflowError) as error:
        raise DataError(f"Cannot read column {printable(name)}: {printable(error):.200}. Leave it out.") from error
    return as_series(name, [None if cell is None else str(cell) for cell in cells])


def _left_by_pandas(notes: Mapping[str, Any], names: Sequence[str]) -> tuple[dict[str, range], list[str]]:
    """An index that is a range is not stored as a column, and a category of numbers is stored as numbers."""
    ranges = {
        str(index["name"] or "index"): range(index["start"], index["stop"], index["step"])
        for index in notes.get("index_columns", ())
        if isinstance(index, dict)
        and (index["name"] or (holds_counts(names) and (index["start"], index["step"]) != (0, 1)))
    }
    categories = [each["name"] for each in notes.get("columns", ()) if each.get("pandas_type") == "categorical"]
    return {name: index for name, index in ranges.items() if name not in names}, categories


class ArrowTable(TypedSource):
    def __init__(self, table: Any, name: str) -> None:
        import pyarrow

        ranges, categories = _left_by_pandas(table.schema.pandas_metadata or {}, table.column_names)
        for title, index in ranges.items():
            if len(index) == len(table):
                table = table.append_column(title, pyarrow.array(index))
        self.name, self._table, self.columns = name, table, unique_names(table.column_names, name)
        self.categories = frozenset(
            column
            for column, field in zip(self.columns, table.schema, strict=True)
            if field.name in categories or pyarrow.types.is_dictionary(field.type)
        )

    def _length(self) -> int:
        return len(self._table)

    def _slice(self, columns: Sequence[str], start: int, rows: int) -> pl.DataFrame:
        part = self._table.slice(start, rows)
        return pl.DataFrame([_column(name, part.column(self.columns.index(name))) for name in columns])


def _by_pyarrow(path: str, name: str) -> Source:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise DataError(
            f"{printable(name)} has a column that polars cannot read, such as times at +05:30. Install pyarrow."
        ) from None
    try:
        with parquet.ParquetFile(path) as file:
            return ArrowTable(file.read(), name)
    except ArrowException as error:
        raise DataError(f"Cannot read {printable(name)}: {printable(error):.300}. Check that it is whole.") from error


def parquet_source(path: str, name: str) -> Source:
    try:
        with open(path, "rb") as file:
            notes = pl.read_parquet_metadata(file)
        if _ODD_OFFSET.search(base64.b64decode(notes.get("ARROW:schema", ""))):
            return _by_pyarrow(path, name)
        frame = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        schema = frame.collect_schema()
        ranges, categories = _left_by_pandas(json.loads(notes.get("pandas", "{}")), schema.names())
    except pl.exceptions.PanicException:
        return _by_pyarrow(path, name)
    except DataError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise DataError(f"Cannot read {printable(name)}: its description is damaged. Write it again.") from error
    if any(isinstance(kind, pl.Decimal) and (kind.precision or 0) > _MOST_DIGITS for kind in schema.dtypes()):
        return _by_pyarrow(path, name)
    for title, index in ranges.items():
        if len(index) == frame.select(pl.len()).collect().item():
            place = pl.col(title).cast(pl.Int64)
            frame = frame.with_row_index(title).with_columns(place * index.step + index.start)
    return LazyFrame(frame, name, categories)


def arrow_source(source: Any) -> Source | None:
    if not (hasattr(source, "__arrow_c_stream__") or hasattr(source, "__arrow_c_array__")):
        return None
    if (pyarrow := sys.modules.get("pyarrow")) and not isinstance(source, pl.Series):
        # A lone array is no table.
        with suppress(pyarrow.ArrowException, TypeError):
            return ArrowTable(pyarrow.table(source), "the frame")
    return LazyFrame(pl.DataFrame(source).lazy(), "the frame")
