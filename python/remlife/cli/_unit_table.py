"""The file with a row for each running unit."""

from collections.abc import Iterable

import polars as pl

from remlife._errors import DataError
from remlife._files import replacing
from remlife._text import quoted
from remlife.maintenance._forecast import Forecast


def check_ending(path: str) -> None:
    if not path.lower().endswith((".csv", ".parquet")):
        raise DataError(f"`out` must end in .csv or .parquet, unlike {quoted(path)}.")


def write_units(path: str, running: pl.DataFrame, outlook: Forecast, inputs: Iterable[str]) -> None:
    frame = running.drop("time", "count", strict=False).hstack(outlook.units_frame())
    with replacing(path, inputs) as file:
        if path.lower().endswith(".parquet"):
            frame.write_parquet(file)
        else:
            # A spreadsheet runs a cell that starts like a formula; after an apostrophe it is text.
            frame.with_columns(
                pl.col(pl.String).str.replace(r"^([=+\-@\t\r\uff1d\uff0b\uff0d\uff20])", "'$1")
            ).write_csv(file, quote_style="non_numeric")
