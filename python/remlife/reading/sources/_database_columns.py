"""A driver's values as typed columns. Whatever has no plain type becomes text, so no odd column stops a reading."""

import datetime
import uuid
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from operator import itemgetter
from typing import Any

import numpy as np
import polars as pl

from remlife.reading.cells._text import TRUE_NUMBER

_DAY = 86_400_000_000
_MONTH = round(30.4375 * _DAY)
# The first and the last day of the years 1 to 9999, from 1970.
_DAYS = -719_162, 2_932_896
_PLAIN: dict[frozenset[type], Any] = {
    frozenset(): pl.Null,
    frozenset([str]): pl.String,
    frozenset([bool]): pl.Boolean,
    frozenset([int]): pl.Int64,
    frozenset([float]): pl.Float64,
    frozenset([int, float]): pl.Float64,
    frozenset([datetime.date]): pl.Date,
    frozenset([datetime.timedelta]): pl.Duration("us"),
}


def _text(value: object) -> str | None:
    if isinstance(value, bytes | bytearray | memoryview):
        with suppress(UnicodeError):
            if (decoded := bytes(value).decode()).isprintable():
                return decoded
        return "0x" + value.hex()
    return None if value is None else f"{TRUE_NUMBER}{value}" if isinstance(value, float | Decimal) else str(value)


def _texts(values: Sequence[object]) -> pl.Series:
    return pl.Series(list(map(_text, values)), dtype=pl.String)


def _numbers(digits: pl.Series) -> pl.Series:
    """NUMERIC also holds identifiers, which must keep every digit."""
    if (whole := digits.cast(pl.Int64, strict=False)).null_count() == digits.null_count():
        return whole
    return digits if digits.str.contains(r"^-?\d+$").all() else digits.cast(pl.Float64)


def _of_values(values: list[Any]) -> pl.Series:
    kinds = frozenset(map(type, values)) - {type(None)}
    # An integer or a duration may be too large for its type.
    with suppress(OverflowError, TypeError, pl.exceptions.PolarsError):
        if kinds in _PLAIN:
            return pl.Series(values, dtype=_PLAIN[kinds])
        if kinds <= {Decimal, int, float}:
            return _numbers(pl.Series([None if value is None else str(value) for value in values], dtype=pl.String))
        if kinds == {datetime.datetime}:
            zoned = next(filter(None, values)).tzinfo is not None
            origin = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC if zoned else None)
            since = pl.Series([value and value - origin for value in values], dtype=pl.Duration("us"))
            return since.cast(pl.Int64).cast(pl.Datetime("us", "UTC" if zoned else None))
    return _texts(values)


def from_rows(names: Sequence[object], rows: Sequence[Any]) -> list[pl.Series]:
    return [_of_values(list(map(itemgetter(place), rows))).alias(str(name)) for place, name in enumerate(names)]


def _blank_unless(series: pl.Series, kept: pl.Series) -> pl.Series:
    return series if kept.all() else pl.select(pl.when(kept).then(series)).to_series()


def _durations(array: Any) -> pl.Series:
    parts = np.frombuffer(array.buffers()[1], "i4, i4, i8", array.offset + len(array))[array.offset :]
    lengths = parts["f0"] * float(_MONTH) + parts["f1"] * float(_DAY) + parts["f2"] // 1000
    durations = pl.Series(lengths).cast(pl.Int64, strict=False).cast(pl.Duration("us"))
    return _blank_unless(durations, pl.Series(array.is_valid()))


def _finite(moments: pl.Series) -> pl.Series:
    """A date of 'infinity' comes as a number that no calendar holds, and stands for none."""
    steps = {"ms": _DAY // 1000, "us": _DAY}.get(getattr(moments.dtype, "time_unit", ""), 1)
    return _blank_unless(moments, moments.to_physical().is_between(_DAYS[0] * steps, (_DAYS[1] + 1) * steps - 1))


def _of_array(array: Any, field: Any) -> pl.Series:
    import pyarrow as pa

    metadata = field.metadata or {}
    declared = metadata.get(b"POSTGRESQL:type") or metadata.get(b"ADBC:postgresql:typname")
    extension, array = getattr(array.type, "extension_name", None), getattr(array, "storage", array)
    kind = array.type
    if declared == b"numeric" and pa.types.is_string(kind):
        return _numbers(pl.Series(array))
    if declared == b"money":
        # It comes in the smallest coin of a currency that is not named, and must not pass for a number.
        return pl.Series(array).cast(pl.String) + " (money: cast it to numeric)"
    if declared == b"uuid" or extension == "arrow.uuid":
        return _texts([value and uuid.UUID(bytes=value) for value in array.to_pylist()])
    if kind == pa.month_day_nano_interval():
        return _durations(array)
    if pa.types.is_timestamp(kind):
        return _finite(pl.Series(array.cast(pa.timestamp("us", kind.tz and "UTC"), safe=False)))
    if pa.types.is_date(kind):
        return _finite(pl.Series(array))
    if pa.types.is_dictionary(kind):
        return _of_array(array.dictionary_decode(), field)
    odd = pa.types.is_nested, pa.types.is_binary, pa.types.is_large_binary, pa.types.is_decimal256, pa.types.is_time
    if not any(test(kind) for test in odd):
        return pl.Series(array)
    try:
        return _of_values(array.to_pylist())
    except (OverflowError, ValueError):
        return _texts([str(kind)] * len(array))


def from_arrow(batch: Any) -> list[pl.Series]:
    return [_of_array(array, field).alias(field.name) for array, field in zip(batch.columns, batch.schema, strict=True)]
