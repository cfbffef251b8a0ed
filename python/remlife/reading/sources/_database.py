"""A query on a database, as a source. No driver is loaded until one is wanted."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

from remlife._addresses import Address, address_of, is_address
from remlife._errors import DataError
from remlife._message import worded
from remlife._runtime import reporting
from remlife._text import printable
from remlife.reading._options import Request, as_list
from remlife.reading.sources._source import Source

_SELECTS = r"(?is)(?:[\s(\ufeff]|--[^\n]*+|/\*.*?\*/)*+(select|with|values|table|from)\b"


def system_of_file(path: Any) -> str | None:
    """Which database a file is, by its content."""
    if isinstance(path, str | os.PathLike) and os.path.isfile(path := os.path.expanduser(path)):
        with suppress(OSError), open(path, "rb") as file:
            if (head := file.read(16)) == b"SQLite format 3\0":
                return "sqlite"
            return "duckdb" if head[8:12] == b"DUCK" and b"\0" in head else None
    return None


def is_connection(source: Any) -> bool:
    # A frame may have a column of that name.
    return callable(getattr(source, "cursor", None)) or _is_of(source, "sqlalchemy")


def _is_of(source: Any, package: str) -> bool:
    return any(kind.__module__.partition(".")[0] == package for kind in type(source).__mro__)


def is_database(source: Any) -> bool:
    """Whether this is a connection, a database's file, or anything that could hold a password."""
    if isinstance(source, list | tuple):
        return any(map(is_address, source))
    return is_connection(source) or is_address(source) or system_of_file(source) is not None


def is_query(text: Any) -> bool:
    return isinstance(text, str) and bool(re.match(_SELECTS, text)) and not os.path.exists(text)


def asks_query(request: Request) -> bool:
    return request.get("query") is not None or request.get("params") is not None


def database_at(given: Any) -> Address:
    if hasattr(given, "render_as_string"):
        return address_of(given.render_as_string(hide_password=False))
    if is_address(given):
        return address_of(os.fsdecode(given))
    if system := system_of_file(given):
        return Address(system, os.fspath(given), os.path.expanduser(given))
    raise DataError(
        worded(
            "`query` and `params` are for one database: a URL such as sqlite:///fleet.db, an existing SQLite or "
            "DuckDB file, or a connection. Give one, or choose a file's rows with `where`."
        )
    )


def _query(request: Request) -> str:
    if not isinstance(query := request.get("query"), str):
        raise DataError(worded("A database is read through a query. Set `query` to text such as 'select * from log'."))
    if not re.match(_SELECTS, query):
        raise DataError(worded("`query` may only read. Give one SELECT statement, such as 'select * from log'."))
    return re.sub(r";\s*(--[^\n'\"]*+\s*)*$", "", query).lstrip("\ufeff")


def _params(request: Request) -> dict[str, Any] | list[Any] | None:
    def plain(value: Any) -> Any:
        # SQLite would take a numpy integer for a blob, which equals nothing.
        if not _is_of(value, "numpy"):
            return value
        return (value.astype("M8[us]") if value.dtype == "M8[ns]" else value).tolist()

    if isinstance(params := request.get("params"), Mapping):
        return {name: plain(value) for name, value in params.items()} or None
    return list(map(plain, as_list(params))) or None


@contextmanager
def opened_database(source: Any, request: Request) -> Iterator[Source]:
    """The query runs once, to its end, before anything is yielded. So the connection is free for another."""
    given = source if is_connection(source) and not hasattr(source, "render_as_string") else database_at(source)
    query, params = _query(request), _params(request)
    for option in "sheet", "delimiter", "encoding":
        if request.get(option) is not None:
            raise DataError(worded("`sheet`, `delimiter` and `encoding` are for files. Leave them out with `query`."))

    import polars as pl

    from remlife.reading.sources._database_connections import attempt, borrowed, connected
    from remlife.reading.sources._database_queries import batches
    from remlife.reading.sources._database_spool import QueryResult

    with closing(QueryResult(given.name if isinstance(given, Address) else "the database")) as result:
        with ExitStack() as stack, reporting(request.get("progress") is True, 1, "Querying"):
            if isinstance(given, Address):
                link = stack.enter_context(connected(given, writing=False))
            else:
                link = stack.enter_context(borrowed(given))
            result.paths = link.paths
            attempt(
                lambda: result.fill(batches(link, query, params)),
                f"The query on {printable(result.name)} failed",
                worded("Check `query`, and that `params` has a value of the right type for each placeholder."),
                link.secrets,
            )
        try:
            yield result
        except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise DataError(
                f"Cannot read {printable(result.name)}: {printable(error):.300}. Select only plain columns."
            ) from error
