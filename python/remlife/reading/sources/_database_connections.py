"""Connections to databases, and their drivers' errors."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

from remlife._addresses import MALFORMED, Address, without_passwords
from remlife._errors import DataError, RemlifeError
from remlife._text import printable

Result = TypeVar("Result")
# The driver that each package's connections belong to.
_DRIVERS = {
    "sqlite3": "sqlite",
    "duckdb": "duckdb",
    "_duckdb": "duckdb",
    "adbc_driver_manager": "adbc",
    "psycopg": "psycopg",
    "psycopg2": "psycopg2",
}
# libpq quotes what it cannot parse, which may be a piece of a password.
_UNPARSED = r'invalid (URI|connection option|percent|integer|\w+ value)|missing "="|unterminated quoted|in URI'


@dataclass(frozen=True, repr=False)
class Link:
    connection: Any
    # Whether it was opened from an address, and not lent by the user.
    own: bool = False
    paths: tuple[str, ...] = ()
    secrets: tuple[str, ...] = ()
    # SQLAlchemy's, where the connection came through that.
    dialect: Any = None

    @property
    def driver(self) -> str | None:
        packages = (kind.__module__.partition(".")[0] for kind in type(self.connection).__mro__)
        return next((_DRIVERS[package] for package in packages if package in _DRIVERS), None)


def attempt(
    work: Callable[[], Result], failure: str, remedy: str, secrets: tuple[str, ...], opening: bool = False
) -> Result:
    """A driver's error may hold a password, so ours is raised where it gets neither a cause nor a context."""
    try:
        return work()
    except (RemlifeError, MemoryError):
        raise
    except Exception as error:
        said = str(getattr(error, "orig", None) or error).strip() or type(error).__name__
    # DuckDB puts this in the place of whatever a signal's handler raised.
    if said == "Query interrupted":
        raise KeyboardInterrupt
    if opening and re.search(_UNPARSED, said):
        raise DataError(MALFORMED)
    # The drivers repeat the statement, before or after the cause.
    said = re.sub(r"(?s)^\w+: (\[libpq\]|Failed).*?ERROR:|\n\s*(LINE \d+:|Query was:|\. SQLSTATE).*", "", said)
    said = " ".join(said.splitlines())
    raise DataError(f"{failure}: {' '.join(without_passwords(said, secrets).split()).rstrip('.'):.400}. " + remedy)


def driver_for(address: Address) -> str:
    """The module that opens it."""
    if address.system == "sqlite":
        return "sqlite3"
    choices = [("duckdb", "pyarrow")]
    if address.system == "postgresql":
        either: Any = [("adbc_driver_postgresql", "pyarrow"), ("psycopg",)]
        choices = either[::-1] if address.driver == "psycopg" else either
    for modules in choices:
        if all(map(find_spec, modules)):
            return modules[0]
    raise DataError(
        f"Opening {printable(address.name)} needs a driver. Install remlife's extra '{address.system}', or run: "
        f"pip install {' '.join(choices[0]).replace('_', '-').replace('psycopg', 'psycopg[binary]')}"
    )


def _require_file(path: str) -> None:
    """Both drivers would make an empty database in its place."""
    if not os.path.isfile(path):
        raise DataError(
            f"There is no database file {printable(path)}. Check the path: in a URL, three slashes start a relative "
            "one, and four an absolute one."
        )


def _connect(address: Address, writing: bool) -> Any:
    """Each is left to commit by itself, so that transactions are begun and ended in one way for all."""
    driver, target = driver_for(address), address.target
    if driver == "sqlite3":
        uri = f"{Path(target).absolute().as_uri()}?mode={'rwc' if writing else 'ro'}" if target else ":memory:"
        connection = import_module(driver).connect(uri, uri=True, isolation_level=None)
        # Ctrl-C is heard only while Python code runs.
        connection.set_progress_handler(lambda: None, 1_000_000)
        return connection
    if driver == "duckdb":
        path = os.path.abspath(target) if target else ":memory:"
        connection = import_module(driver).connect(path, read_only=bool(target) and not writing)
        return connection.execute("set enable_progress_bar = false")
    if driver == "psycopg":
        # These cursors take $1, as the other drivers do.
        return (psycopg := import_module(driver)).connect(target, autocommit=True, cursor_factory=psycopg.RawCursor)
    return import_module(f"{driver}.dbapi").connect(target, autocommit=True)


@contextmanager
def connected(address: Address, writing: bool) -> Iterator[Link]:
    path = address.target if address.system != "postgresql" else ""
    if path and not writing:
        _require_file(path)
    remedy = "Check the file, and that no other program has locked it." if path else "Check the address and the login."
    failure = f"Cannot open {printable(address.name)}"
    connection = attempt(lambda: _connect(address, writing), failure, remedy, address.secrets, opening=True)
    try:
        yield Link(connection, True, (os.path.abspath(path),) if path else (), address.secrets)
    finally:
        # A connection that was lost has said so already.
        with suppress(Exception):
            connection.close()


@contextmanager
def borrowed(given: Any) -> Iterator[Link]:
    """A user's connection, or the driver's own that lies under one of SQLAlchemy's."""
    if hasattr(given, "cursor"):
        yield Link(getattr(given, "dbapi_connection", given))
        return
    if not hasattr(given, "dialect") or "Async" in type(given).__name__:
        raise DataError(f"Of SQLAlchemy's objects, give an Engine or a Connection, not {type(given).__name__}.")
    url = given.engine.url
    secrets = tuple(map(str, filter(None, [url.password, url.query.get("password")])))
    in_file = url.get_backend_name() in ("sqlite", "duckdb") and not re.match(r"$|:|\w\w+:", url.database or "")
    with ExitStack() as stack:

        def underlying() -> Any:
            if given is given.engine and in_file:
                _require_file(url.database)
            lent = stack.enter_context(given.connect()) if given is given.engine else given
            return lent.connection.dbapi_connection

        connection = attempt(
            underlying, "Cannot open the database", "Check the address and the login.", secrets, opening=True
        )
        yield Link(connection, False, (os.path.abspath(url.database),) if in_file else (), secrets, given.dialect)
