"""The labels of groups: one spelling for each, and a number in their natural order."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from remlife.cautions import _reading
from remlife.cautions._caution import Caution
from remlife.reading._service import LOT, SERVICE_FIELDS
from remlife.reading._tally import LIFE_FIELDS
from remlife.reading.cells._text import WHOLE_AS_FLOAT


def labels_in(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.drop(*LIFE_FIELDS, *SERVICE_FIELDS, LOT, strict=False).unique()


def _one_type(parts: Sequence[pl.Series]) -> pl.Series:
    kinds = {part.dtype for part in parts}
    alike = len(kinds) == 1 or all(kind.is_integer() for kind in kinds)
    return pl.concat(
        [(part if alike else part.cast(pl.String)).to_frame() for part in parts], how="vertical_relaxed"
    ).to_series()


def _one_spelling(labels: pl.Series, with_flags: bool) -> pl.Series:
    """Files and partitions can each give a column their own type, and 1, "1" and "1.0" are then one label."""
    if labels.dtype != pl.String:
        return labels
    whole, lower = labels.str.extract(WHOLE_AS_FLOAT), labels.str.to_lowercase()
    labels = whole.zip_with(whole.is_in(labels.drop_nulls().implode()).fill_null(False), labels)
    return lower.zip_with(lower.is_in(["true", "false"]).fill_null(False) & with_flags, labels)


def _natural_order(name: str, labels: pl.DataFrame) -> list[pl.Expr]:
    """Numbers come first, by their value."""
    if labels[name].dtype != pl.String:
        return [pl.col(name)]
    return [pl.col(name).str.extract(r"^(-?(?:[0-9]+\.?[0-9]*|\.[0-9]+))$").cast(pl.Float64), pl.col(name)]


class Naming(NamedTuple):
    # A row for each group, in order.
    labels: pl.DataFrame
    # Each spelling that was met, with its "group" number.
    spellings: pl.DataFrame

    def numbered(self, rows: pl.DataFrame) -> pl.DataFrame:
        """With each row's "group" in place of its labels."""
        keys = self.labels.columns
        return rows.cast(self.labels.schema).join(self.spellings, on=keys, nulls_equal=True).drop(keys)

    @property
    def cautions(self) -> list[Caution]:
        texts = (column.unique().drop_nulls() for column in self.labels if column.dtype == pl.String)
        alike = [label for each in texts for label in each.filter(each.str.to_lowercase().is_duplicated())]
        return [_reading.labels_alike(sorted(alike))] if alike else []


def naming(parts: Sequence[pl.DataFrame]) -> Naming | None:
    """From the labels in each part of the rows; None if there are no parts."""
    if not parts:
        return None
    keys = parts[0].columns
    met = pl.DataFrame([_one_type([part[key] for part in parts]) for key in keys]).unique()
    spelled = pl.DataFrame(
        [_one_spelling(met[key], any(part[key].dtype == pl.Boolean for part in parts)) for key in keys]
    )
    labels = spelled.unique().sort([each for key in keys for each in _natural_order(key, spelled)], nulls_last=True)
    numbers = spelled.join(labels.with_row_index("group"), on=keys, nulls_equal=True, maintain_order="left")["group"]
    return Naming(labels, met.with_columns(numbers))
