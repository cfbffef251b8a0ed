"""The cells of Parquet files and frames, which come with types."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from remlife import _core
from remlife._arrays import Flags, Floats, Indices
from remlife._caching import cached_property
from remlife.reading.cells._cells import Cells, Type, text_cells
from remlife.reading.cells._coded import Coded
from remlife.reading.cells._text import TRUE_NUMBER

# With so few values, comparing the rows with each is quicker than looking them up.
_FEW_VALUES = 8
_TYPES = {
    pl.String: Type.TEXT,
    pl.Categorical: Type.CATEGORY,
    pl.Enum: Type.CATEGORY,
    pl.Decimal: Type.DECIMAL,
    pl.Boolean: Type.FLAG,
    pl.Date: Type.MOMENT,
    pl.Datetime: Type.MOMENT,
    pl.Duration: Type.DURATION,
}


def _type_of(dtype: pl.DataType) -> Type:
    if dtype.is_integer() or dtype.is_float():
        return Type.INTEGER if dtype.is_integer() else Type.FLOAT
    return next((own for kind, own in _TYPES.items() if dtype == kind), Type.OTHER)


def _has_no_text(series: pl.Series) -> bool:
    return series.dtype.is_nested() or series.dtype in (pl.Object, pl.Binary, pl.Duration)


def _without_nan(series: pl.Series) -> pl.Series:
    return series.fill_nan(None) if series.dtype.is_float() else series


def _as_text(series: pl.Series) -> pl.Series:
    if _has_no_text(series):
        return text_cells((None if value is None else str(value) for value in series), series.name).series
    return _without_nan(series).cast(pl.String)


class TypedCells(Cells):
    def __init__(self, series: pl.Series, is_category: bool = False) -> None:
        series = series.ext.storage() if isinstance(series.dtype, pl.BaseExtension) else series
        self.name, self.type, self._series = series.name, _type_of(series.dtype), series
        self.zone = series.dtype.time_zone if isinstance(series.dtype, pl.Datetime) else None
        self.single_precision = series.dtype == pl.Float32
        self.is_category = is_category or self.type is Type.CATEGORY

    def __len__(self) -> int:
        return len(self._series)

    def __reduce__(self) -> tuple[type[Cells], tuple[pl.Series, bool]]:
        return type(self), (self._series, self.is_category)

    def take(self, rows: Indices) -> Cells:
        return TypedCells(self._series.gather(rows), self.is_category)

    def named(self, name: str) -> Cells:
        return TypedCells(self._series.alias(name), self.is_category)

    @property
    def series(self) -> pl.Series:
        return self._series

    @cached_property
    def column(self) -> _core.TextColumn:
        text = _as_text(self._series).fill_null("")
        joined = text.str.join("").cast(pl.Binary).item()
        return _core.TextColumn.from_joined(joined, np.ascontiguousarray(text.str.len_bytes().to_numpy()))

    def quantities(self) -> Floats:
        series = self._series
        if self.type in (Type.MOMENT, Type.DURATION):
            series = series.dt.epoch("us") if self.type is Type.MOMENT else series.dt.total_microseconds()
        elif not (self.is_numeric or self.type is Type.FLAG):
            return super().quantities()
        return np.asarray(series.cast(pl.Float64).to_numpy(), dtype=np.float64)

    def among(self, written: Sequence[str]) -> Flags:
        if self.type not in (Type.INTEGER, Type.TEXT):
            return super().among(written)
        wanted = pl.Series(written, dtype=pl.String).cast(self._series.dtype, strict=False).drop_nulls()
        return np.asarray(self._series.is_in(wanted.implode()).fill_null(False).to_numpy(), dtype=bool)

    @cached_property
    def written(self) -> Coded:
        if self.type in (Type.CATEGORY, Type.DURATION, Type.OTHER) or (
            self.is_text and self._series.head(200).n_unique() > _FEW_VALUES
        ):
            return super().written
        series = _without_nan(self._series)
        distinct = series.unique().sort()
        values = [value or None for value in distinct.cast(pl.String)]
        if len(distinct) > _FEW_VALUES:
            places = pl.Series(np.arange(len(distinct), dtype=np.uint32))
            return Coded(values, series.replace_strict(distinct, places).to_numpy())
        codes = np.zeros(len(series), np.uint8)
        for place in range(1, len(distinct)):
            codes += series.eq_missing(distinct.slice(place, 1)).to_numpy() * np.uint8(place)
        return Coded(values, codes)

    @cached_property
    def missing(self) -> Flags:
        return super().missing if self.is_text else _without_nan(self._series).is_null().to_numpy()


def joined(parts: Sequence[pl.Series]) -> pl.Series:
    """One column from its parts, whose types may differ from file to file."""
    kinds = {part.dtype for part in parts if part.null_count() < len(part)} or {parts[0].dtype}
    if len(kinds) == 1 or all(kind.is_numeric() for kind in kinds):
        widest = pl.Int128() if all(kind.is_integer() for kind in kinds) else pl.Float64()
        kind = kinds.pop() if len(kinds) == 1 else widest
        alike = [pl.Series(dtype=kind).clear(len(part)) if part.is_null().all() else part.cast(kind) for part in parts]
    else:
        alike = [TRUE_NUMBER + _as_text(part) if part.dtype.is_float() else _as_text(part) for part in parts]
    return pl.concat(alike).alias(parts[0].name)
