"""Where ``--out`` sends a table: to CSV, to Parquet or to a database."""

import functools
import io
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from remlife._addresses import Address, is_address
from remlife._errors import DataError
from remlife._files import check_output, replacing
from remlife._message import worded
from remlife._text import counted, printable, quoted
from remlife.analysis._summary import with_lists_as_text
from remlife.cli._commands import OUTPUT, option, output_option
from remlife.reading.sources._database import database_at, is_database, system_of_file

if TYPE_CHECKING:
    import polars as pl

# A spreadsheet runs a cell that starts like a formula; after an apostrophe it is text.
_FORMULA = r"^([=+\-@\t\r\uff1d\uff0b\uff0d\uff20])"
# PostgreSQL cuts a longer name short, and so might replace another table.
_NAME_BYTES = 63


@dataclass(frozen=True)
class Destination:
    place: str | Address
    table: str = ""
    if_exists: str = "fail"

    def __str__(self) -> str:
        return self.place if isinstance(self.place, str) else f"the table {quoted(self.table)} in {self.place.name}"


def _identity(address: Address) -> str:
    return address.name if address.system == "postgresql" else os.path.realpath(address.target)


def _in_database(out: str, table: str, if_exists: str, file: str, query: str | None) -> Destination:
    from remlife.reading.sources._database_connections import driver_for

    address, names = database_at(out), table.split(".", 1)
    driver_for(address)
    if not all(0 < len(name.encode(errors="replace")) <= _NAME_BYTES for name in names):
        raise DataError(worded("`table` takes NAME or SCHEMA.NAME, each of 1 to 63 bytes, not {}.", quoted(table)))
    if address.system != "postgresql":
        if not address.target:
            raise DataError(worded("A database in memory would be lost. Name a file in `out`."))
        path = check_output(address.target, [])
        if path.exists() and path.stat().st_size and system_of_file(path) != address.system:
            raise DataError(f"{printable(address.target)} is not a {address.system} database. Choose another name.")
    read = re.search(rf"(?<!\w){re.escape(names[-1])}(?!\w)", query or "", re.IGNORECASE)
    if read and if_exists != "fail" and _identity(database_at(file)) == _identity(address):
        raise DataError(
            worded("`query` names {}, and the input is never changed. Choose another `table`.", quoted(table))
        )
    return Destination(address, table, if_exists)


def table_options(what: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """The flags that say where to write a table. They are gathered into the command's parameter ``out``."""

    def declare(work: Callable[..., None]) -> Callable[..., None]:
        @output_option("--out", f"Write {what} to a .csv or .parquet file, or to a database's URL with --table.")
        @option("--table", "NAME", "The table to write in that database, as NAME or SCHEMA.NAME.", section=OUTPUT)
        @option(
            "--if-exists",
            "WHAT",
            "If that table exists: fail (the default), append or replace.",
            type=click.Choice(["fail", "append", "replace"]),
            section=OUTPUT,
        )
        @functools.wraps(work)
        def run(out: str | None, table: str | None, if_exists: str | None, **others: Any) -> None:
            if is_address(out) or (table is not None and is_database(out)):
                assert out
                if table is None:
                    raise DataError(worded("`out` is a URL. Name the table to write there with `table`."))
                query = others["options"].get("query")
                work(out=_in_database(out, table, if_exists or "fail", others["file"], query), **others)
            elif table is not None or if_exists:
                raise DataError(worded("`table` and `if_exists` need a URL in `out`, such as sqlite:///results.db."))
            else:
                work(out=None if out is None else Destination(out), **others)

        return run

    return declare


def check_table_output(out: Destination, inputs: Iterable[str]) -> None:
    if isinstance(out.place, str):
        if not out.place.lower().endswith((".csv", ".parquet")):
            raise DataError(worded("`out` must end in .csv or .parquet, unlike {}, or be a URL.", quoted(out)))
        check_output(out.place, inputs)


def check_outputs(out: Destination | None, html: str | None, inputs: Sequence[str]) -> None:
    """Before the work, which may be long."""
    if out is not None:
        check_table_output(out, inputs)
    if html is not None:
        check_output(html, inputs)


def _as_text(cells: "pl.Series") -> "pl.Series":
    return cells.str.replace(_FORMULA, "'$1")


def as_csv(frame: "pl.DataFrame", for_excel: bool) -> bytes:
    """Without a byte-order mark, Excel takes UTF-8 for the system's code page. Plain ASCII needs none."""
    import polars as pl

    flat = with_lists_as_text(frame)
    flat = flat.with_columns(_as_text(column) for column in flat if column.dtype == pl.String)
    names = _as_text(pl.Series(flat.columns))
    text = flat.rename(dict(zip(flat.columns, names, strict=True))).write_csv(quote_style="non_numeric")
    return text.encode("utf-8-sig" if for_excel and not text.isascii() else "utf-8")


def write_table(frame: "pl.DataFrame", out: Destination, inputs: Iterable[str]) -> None:
    if isinstance(out.place, Address):
        from remlife.cli._database_tables import write_to_database

        write_to_database(with_lists_as_text(frame), out.place, out.table, out.if_exists)
        return
    # polars would report a full disk as an error of its own, or by a panic.
    content = io.BytesIO()
    if out.place.lower().endswith(".parquet"):
        frame.write_parquet(content)
    else:
        content.write(as_csv(frame, for_excel=True))
    with replacing(out.place, inputs) as file:
        file.write(content.getbuffer())


def written(
    table: Callable[[], "pl.DataFrame"], out: Destination | None, inputs: Iterable[str], noun: str
) -> list[str]:
    """Writes the table if that was asked for, and says so."""
    if out is None:
        return []
    write_table(frame := table(), out, inputs)
    return [f"Wrote {counted(len(frame), noun)} to {printable(out)}."]
