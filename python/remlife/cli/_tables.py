"""Tables as CSV or Parquet."""

from collections.abc import Iterable
from typing import BinaryIO

import polars as pl

from remlife._errors import DataError
from remlife._files import check_output, replacing
from remlife._message import worded
from remlife._text import quoted

# A spreadsheet runs a cell that starts like a formula; after an apostrophe it is text.
_FORMULA = r"^([=+\-@\t\r\uff1d\uff0b\uff0d\uff20])"


def check_table_output(path: str, inputs: Iterable[str]) -> None:
    if not path.lower().endswith((".csv", ".parquet")):
        raise DataError(worded("`out` must end in .csv or .parquet, unlike {}.", quoted(path)))
    check_output(path, inputs)


def _as_text(cells: pl.Series) -> pl.Series:
    return cells.str.replace(_FORMULA, "'$1")


def write_csv(frame: pl.DataFrame, file: BinaryIO) -> None:
    """A list becomes its items, with spaces between them."""
    flat = frame.with_columns(pl.col(pl.List(pl.String)).list.join(" "))
    flat = flat.with_columns(_as_text(column) for column in flat if column.dtype == pl.String)
    names = _as_text(pl.Series(flat.columns))
    flat.rename(dict(zip(flat.columns, names, strict=True))).write_csv(file, quote_style="non_numeric")


def write_table(frame: pl.DataFrame, path: str, inputs: Iterable[str]) -> None:
    with replacing(path, inputs) as file:
        if path.lower().endswith(".parquet"):
            frame.write_parquet(file)
        else:
            write_csv(frame, file)
