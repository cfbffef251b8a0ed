"""Writing a table to a database, in one transaction. Names are quoted, and values never enter the SQL."""

import os
import tempfile
from contextlib import closing
from dataclasses import replace
from typing import Any

import polars as pl

from remlife._addresses import Address
from remlife._files import unwritable
from remlife._message import worded
from remlife._text import printable, quoted
from remlife.reading.sources._database_connections import Link, attempt, connected

_STAGED = "remlife_staged"


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _sql_type(kind: pl.DataType) -> str:
    if kind.is_numeric():
        return "bigint" if kind.is_integer() else "double precision"
    if isinstance(kind, pl.Datetime):
        return "timestamptz" if kind.time_zone else "timestamp"
    return "boolean" if kind == pl.Boolean else "date" if kind == pl.Date else "text"


def _storable(column: pl.Series, system: str) -> pl.Series:
    kind = _sql_type(column.dtype)
    if kind == "double precision":
        return column.cast(pl.Float64).fill_nan(None)
    if kind == "text" or (system == "sqlite" and column.dtype.is_temporal()):
        return column.cast(pl.String)
    return column.cast(pl.Int64) if kind == "bigint" else column


def _insert(link: Link, cursor: Any, into: str, frame: pl.DataFrame) -> None:
    if link.driver == "sqlite":
        cursor.executemany(f"insert into {into} values ({', '.join('?' * frame.width)})", frame.iter_rows())
    elif link.driver == "psycopg":
        with cursor.copy(f"copy {into} from stdin") as copy:
            for row in frame.iter_rows():
                copy.write_row(row)
    else:
        rows = frame.to_arrow(compat_level=pl.CompatLevel.oldest()).rename_columns(list(map(str, range(frame.width))))
        if link.driver == "duckdb":
            cursor.register(_STAGED, rows)
        else:
            # The driver copies raw bytes, so only by way of another table do they get the types of an existing one.
            cursor.adbc_ingest(_STAGED, rows, temporary=True)
        cursor.execute(f"insert into {into} select * from {_STAGED}")


def _write(link: Link, address: Address, frame: pl.DataFrame, table: str, if_exists: str) -> None:
    """Closing the connection undoes whatever was not committed."""
    name, columns = ".".join(map(_identifier, table.split(".", 1))), list(map(_identifier, frame.columns))
    declared = ", ".join(f"{column} {_sql_type(kind)}" for column, kind in zip(columns, frame.dtypes, strict=True))
    stored = pl.DataFrame([_storable(column, address.system) for column in frame])
    with closing(link.connection.cursor()) as cursor:
        cursor.execute("begin")
        if address.system == "postgresql":
            # libpq prints notices, such as that there was no table to drop.
            cursor.execute("set local client_min_messages = error")
        if if_exists == "replace":
            cursor.execute(f"drop table if exists {name}")
        cursor.execute(f"create table {'if not exists ' * (if_exists == 'append')}{name} ({declared})")
        _insert(link, cursor, f"{name} ({', '.join(columns)})", stored)
        cursor.execute("commit")


def _write_at(address: Address, frame: pl.DataFrame, table: str, if_exists: str) -> None:
    remedy = "Nothing was changed. " + (
        worded("If it exists, choose another `table`, or set `if_exists` to append or replace.")
        if if_exists == "fail"
        else "Check its columns and constraints, and your right to write."
    )
    with connected(address, writing=True) as link:
        attempt(
            lambda: _write(link, address, frame, table, if_exists),
            f"Cannot write the table {quoted(table)} in {printable(address.name)}",
            remedy,
            link.secrets,
        )


def _moved(draft: str, target: str) -> bool:
    """False if another run has made the file meanwhile."""
    try:
        os.link(draft, target)
    except OSError:
        if os.path.exists(target):
            return False
        # Some file systems have no links.
        os.rename(draft, target)
    return True


def write_to_database(frame: pl.DataFrame, address: Address, table: str, if_exists: str) -> None:
    """A new file appears only once it is whole."""
    if address.system != "postgresql" and not os.path.exists(target := os.path.realpath(address.target)):
        try:
            with tempfile.TemporaryDirectory(prefix=".remlife-", dir=os.path.dirname(target)) as folder:
                draft = os.path.join(folder, os.path.basename(target))
                _write_at(replace(address, target=draft), frame, table, if_exists)
                if _moved(draft, target):
                    return
        except OSError as error:
            raise unwritable(address.target, error) from error
    _write_at(address, frame, table, if_exists)
