"""Running a query through each driver: in batches, without writing, and leaving its transaction as it was."""

import re
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from importlib.util import find_spec
from typing import Any, TypeAlias

import polars as pl

from remlife._errors import DataError
from remlife._message import worded
from remlife.reading.sources._database_columns import from_arrow, from_rows
from remlife.reading.sources._database_connections import Link
from remlife.reading.sources._source import CHUNK_ROWS

# Python's objects for this many rows stay in the processor's cache.
_ROWS = 10_000
Params: TypeAlias = dict[str, Any] | list[Any] | None
Batches: TypeAlias = Generator[list[pl.Series]]


def _execute(cursor: Any, query: str, params: Params) -> None:
    # Some drivers look for placeholders only if they are given parameters, and until then % is plain.
    cursor.execute(query, *([] if params is None else [params]))


def _fetched(cursor: Any, fetch: Callable[[], Any]) -> Batches:
    while rows := fetch():
        rows = [tuple(row.values()) for row in rows] if isinstance(rows[0], Mapping) else rows
        yield from_rows([column[0] for column in cursor.description], rows)


def _of_any(connection: Any, query: str, params: Params) -> Batches:
    with closing(connection.cursor()) as cursor:
        _execute(cursor, query, params)
        yield from _fetched(cursor, lambda: cursor.fetchmany(_ROWS))


@contextmanager
def _sqlite_reading(cursor: Any) -> Iterator[None]:
    cursor.execute("pragma query_only")
    was = int(cursor.fetchall()[0][0])
    cursor.execute("pragma query_only = 1")
    try:
        yield
    finally:
        cursor.execute("pragma query_only = 1" if was else "pragma query_only = 0")


def _of_sqlite(connection: Any, query: str, params: Params) -> Batches:
    if isinstance(params, list) and all(re.search(rf"\${place + 1}\b", query) for place in range(len(params))):
        # To SQLite $1 is a name, and by position $2 would get the first value if it came first.
        params = {str(place): value for place, value in enumerate(params, 1)}
    with closing(connection.cursor()) as cursor:
        cursor.row_factory = None
        with _sqlite_reading(cursor):
            _execute(cursor, query, params)
            yield from _fetched(cursor, lambda: cursor.fetchmany(_ROWS))


def _of_duckdb(connection: Any, query: str, params: Params) -> Batches:
    """A cursor would be another connection, blind to this one's temporary tables and open transaction."""
    if [statement.type.name for statement in connection.extract_statements(query)] != ["SELECT"]:
        raise DataError(worded("`query` may only read. Give one SELECT statement."))
    # A SELECT may still write in its WITH clause, but not as a subquery.
    query = f"select * from (\n{query}\n)"
    if find_spec("pyarrow"):
        import pyarrow as pa

        with pa.RecordBatchReader.from_stream(connection.sql(query, params=params)) as reader:
            yield from map(from_arrow, reader)
    else:
        _execute(connection, query, params)
        yield from _fetched(connection, lambda: connection.fetchmany(_ROWS))


@contextmanager
def _postgresql_reading(connection: Any, is_idle: Callable[[], bool]) -> Iterator[None]:
    """In a read-only transaction of its own, or a savepoint of the user's, which an error then cannot abort."""

    def run(*statements: str) -> None:
        with closing(connection.cursor()) as cursor:
            for statement in statements:
                cursor.execute(statement)
                # Until its rows are taken, ADBC's driver is neither idle nor in a transaction.
                if cursor.description:
                    cursor.fetchall()

    undo: Callable[[], object]
    if not is_idle():
        run("savepoint remlife")
        undo = lambda: run("rollback to savepoint remlife", "release savepoint remlife")  # noqa: E731
    else:
        # This shows whether the driver begins transactions by itself.
        run("select 1")
        undo = connection.rollback
        if is_idle():
            run("begin")
            undo = lambda: run("rollback")  # noqa: E731
    try:
        run("set transaction read only")
        yield
    except BaseException:
        # The connection may be lost, or ADBC may refuse all but a whole rollback. The first error says why.
        with suppress(Exception):
            undo()
        raise
    undo()


def _declare(cursor: Any, query: str, params: Params) -> str:
    """Keep the result on the server, and return what fetches from it. The brackets admit no second statement."""
    _execute(cursor, f"declare remlife no scroll cursor for (\n{query}\n)", params)
    return f"fetch {5 * _ROWS} from remlife"


def _of_psycopg(connection: Any, query: str, params: Params) -> Batches:
    with (
        _postgresql_reading(connection, lambda: connection.info.transaction_status == 0),
        closing(_plain_cursor(connection)) as cursor,
    ):
        more = _declare(cursor, query, params)
        # A prepared statement would outlive the cursor, and the next result may have other columns.
        once = {"prepare": False} if hasattr(connection, "prepare_threshold") else {}
        cursor.execute(more, **once)
        while cursor.rowcount:
            yield from _fetched(cursor, lambda: cursor.fetchmany(_ROWS))
            cursor.execute(more, **once)


def _plain_cursor(connection: Any) -> Any:
    """One whose rows are tuples, whatever the user's are."""
    if hasattr(connection, "row_factory"):
        return connection.cursor(row_factory=lambda _: tuple)
    return connection.cursor()


def _streamed(cursor: Any, query: str, params: Params) -> Batches:
    _execute(cursor, query, params)
    with cursor.fetch_record_batch() as reader:
        yield from map(from_arrow, reader)


def _postgresql_status(connection: Any) -> str | None:
    """None for another driver. To ask for the vendor's name would begin a transaction."""
    from adbc_driver_manager import Error

    with suppress(Error):
        return str(connection.adbc_connection.get_option("adbc.postgresql.transaction_status"))
    return None


def _of_adbc_postgresql(connection: Any, query: str, params: Params) -> Batches:
    with (
        _postgresql_reading(connection, lambda: _postgresql_status(connection) == "idle"),
        closing(connection.cursor()) as cursor,
    ):
        if params is None:
            # The driver puts a bracket after the query, which a closing comment would swallow.
            yield from _streamed(cursor, query + "\n", None)
            return
        # With parameters it would hold the whole result.
        more = _declare(cursor, query, params)
        with closing(connection.cursor(adbc_stmt_kwargs={"adbc.postgresql.use_copy": "false"})) as fetching:
            while found := [batch for batch in _streamed(fetching, more, None) if len(batch[0])]:
                yield from found


def _of_adbc(connection: Any, query: str, params: Params) -> Batches:
    if not find_spec("pyarrow"):
        raise DataError("Reading through ADBC needs pyarrow. Run: pip install pyarrow")
    if _postgresql_status(connection):
        yield from _of_adbc_postgresql(connection, query, params)
    elif connection.adbc_get_info().get("vendor_name") == "SQLite":
        # This driver fixes each column's type by its first batch.
        with (
            closing(connection.cursor()) as guard,
            _sqlite_reading(guard),
            closing(connection.cursor(adbc_stmt_kwargs={"adbc.sqlite.query.batch_rows": str(CHUNK_ROWS)})) as cursor,
        ):
            yield from _streamed(cursor, query, params)
    else:
        with closing(connection.cursor()) as cursor:
            yield from _streamed(cursor, query, params)


def _compiled(dialect: Any, query: str, params: dict[str, Any]) -> tuple[str, Params]:
    """SQLAlchemy's :name, in the driver's own style."""
    from sqlalchemy import text

    statement = text(query).compile(dialect=dialect)
    values = statement.construct_params(params)
    return str(statement), [values[name] for name in statement.positiontup or ()] if dialect.positional else values


_READERS = {
    "sqlite": _of_sqlite,
    "duckdb": _of_duckdb,
    "adbc": _of_adbc,
    "psycopg": _of_psycopg,
    "psycopg2": _of_psycopg,
}


def batches(link: Link, query: str, params: Params) -> Batches:
    if link.dialect and isinstance(params, dict):
        query, params = _compiled(link.dialect, query, params)
    try:
        yield from _READERS.get(link.driver or "", _of_any)(link.connection, query, params)
    except Exception as error:
        # SQLite swallows what a signal's handler raised, and nothing else interrupts a connection of ours.
        if link.own and getattr(error, "sqlite_errorname", None) == "SQLITE_INTERRUPT":
            raise KeyboardInterrupt from None
        raise
