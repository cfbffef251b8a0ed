"""Reading through every driver, on real databases."""

import datetime
import multiprocessing
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing

import numpy as np
import pytest
import remlife as rl
from remlife.reading.sources import _database_connections, _database_queries, _database_spool
from remlife.reading.sources._database import opened_database

LOG = {"model": [*"aaabb", "b'; --"], "hours": [90.5, 200, 310, 50, 70, 400], "failed": [1, 1, 0, 1, 0, 1]}
CREATE = (
    "create table log (model text, hours double precision, failed integer)",
    "insert into log values ('a', 90.5, 1), ('a', 200, 1), ('a', 310, 0), ('b', 50, 1), ('b', 70, 0), "
    "('b''; --', 400, 1)",
)
ALL = "select * from log"
# Each way in, and its placeholder.
WAYS = {
    "sqlite url": "$1",
    "sqlite file": "?",
    "sqlite sqlite3": "?",
    "sqlite other": "?",
    "sqlite adbc": "?",
    "sqlite engine": ":model",
    "duckdb url": "$1",
    "duckdb file": "?",
    "duckdb duckdb": "$model",
    "postgresql url": "$1",
    "postgresql psycopg-url": "$1",
    "postgresql adbc": "$1",
    "postgresql psycopg": "%s",
    "postgresql psycopg2": "%(model)s",
    "postgresql engine": ":model",
    "postgresql sqlalchemy": ":model",
}
TYPED = ["duckdb url", "postgresql url", "postgresql psycopg-url", "postgresql psycopg2"]


class OtherDriver:
    """A DB-API connection of which remlife knows nothing."""

    def __init__(self, path):
        self._connection = sqlite3.connect(path)
        self.close = self._connection.close

    def cursor(self):
        return self._connection.cursor()


def way_in(database, how, stack):
    import adbc_driver_postgresql.dbapi
    import adbc_driver_sqlite.dbapi
    import duckdb
    import psycopg.rows
    import psycopg2.extras
    import sqlalchemy

    url, path = database.url.replace("postgresql:", "postgresql+psycopg:"), database.path
    if how in ("url", "psycopg-url", "file"):
        return {"url": database.url, "psycopg-url": url, "file": path}[how]
    if how in ("engine", "sqlalchemy"):
        stack.callback((engine := sqlalchemy.create_engine(url)).dispose)
        return engine if how == "engine" else stack.enter_context(engine.connect())
    connect = {
        "sqlite3": lambda: sqlite3.connect(path),
        "other": lambda: OtherDriver(path),
        "duckdb": lambda: duckdb.connect(path),
        "adbc": lambda: (adbc_driver_sqlite if path else adbc_driver_postgresql).dbapi.connect(path or database.url),
        "psycopg": lambda: psycopg.connect(database.url, row_factory=psycopg.rows.dict_row),
        "psycopg2": lambda: psycopg2.connect(database.url, cursor_factory=psycopg2.extras.RealDictCursor),
    }
    return stack.enter_context(closing(connect[how]()))


@pytest.fixture
def reach(new_database):
    """The log in a new database, and a way to it."""
    with ExitStack() as stack:

        def make(way, *statements):
            (database := new_database(way.split()[0])).run(*CREATE, *statements)
            return way_in(database, way.split()[1], stack)

        yield make


@pytest.mark.parametrize("way", WAYS)
def test_each_way_in_reads_as_a_frame_does_and_takes_values_as_parameters(reach, way):
    source, mark = reach(way), WAYS[way]
    for query in ALL + ";", f"-- all\n{ALL} where model not like '%z' -- of it":
        assert rl.read(source, query=query) == rl.read(LOG)
    assert rl.read_groups(source, "model", query=ALL) == rl.read_groups(LOG, "model")
    for model in "a", "b'; --":
        params = {"model": model} if "model" in mark else [model]
        found = rl.read(source, query=f"{ALL} where model = {mark}", params=params)
        assert found == rl.read(LOG, where={"model": model})
    with pytest.raises(rl.DataError, match="gave no rows"):
        rl.read(source, query=f"{ALL} where hours < 0")
    with pytest.raises(rl.DataError, match="The query on .* failed: .*lgo.* Check `query`"):
        rl.read(source, query="select * from lgo")
    assert rl.read(source, query=ALL).units == 6


@pytest.mark.parametrize("way", [way for way in WAYS if way != "sqlite other"])
def test_reading_cannot_write(reach, way):
    source = reach(way)
    queries = ["delete from log returning *", "with a as (select 1) delete from log returning *"]
    queries += ["with a as (delete from log returning *) select * from a", "select * into copied from log"]
    # This driver runs the first statement and ignores the rest.
    queries += [f"{ALL}; commit; delete from log; commit; {ALL}"] * (way != "sqlite adbc")
    for query in queries:
        with pytest.raises(rl.DataError, match="may only read|The query on .* failed"):
            rl.read(source, query=query)
    assert rl.read(source, query=ALL) == rl.read(LOG)


def in_transaction(connection):
    if hasattr(connection, "adbc_connection"):
        return connection.adbc_connection.get_option("adbc.postgresql.transaction_status") != "idle"
    return (
        connection.in_transaction if hasattr(connection, "in_transaction") else connection.info.transaction_status != 0
    )


@pytest.mark.parametrize("way", ["sqlite sqlite3", "postgresql adbc", "postgresql psycopg", "postgresql psycopg2"])
def test_a_connection_keeps_its_transaction(reach, way):
    connection = reach(way)

    def units():
        before = in_transaction(connection)
        # Inside a transaction of its own making, ADBC's driver cannot go back to a savepoint.
        for wrong in ["select * from lgo", "with a as (select 1) delete from log"] * (not before or "adbc" not in way):
            with pytest.raises(rl.DataError):
                rl.read(connection, query=wrong)
        found = rl.read(connection, query=ALL).units
        assert in_transaction(connection) == before
        return found

    assert (units(), in_transaction(connection)) == (6, False)
    for expected in 7, 8:
        with closing(connection.cursor()) as cursor:
            cursor.execute("insert into log values ('c', 5, 1)")
        assert (units(), in_transaction(connection)) == (expected, True)
    connection.rollback()
    assert units() == 6


@pytest.mark.parametrize("way", ["sqlite sqlite3", "duckdb duckdb", "postgresql adbc", "postgresql psycopg"])
def test_a_reading_that_stops_half_way_leaves_the_connection_usable(reach, way, monkeypatch, tmp_path):
    connection = reach(way)
    many = "select log.*, '" + "x" * 100 + "' from log, " + ", ".join(f"log as log{n}" for n in range(6))
    with monkeypatch.context() as patch:
        patch.setattr(_database_spool, "_HELD_BYTES", 0)
        patch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
        with pytest.raises(rl.DataError, match="temporary file.*TMPDIR"):
            rl.read(connection, query=many)
    assert "duckdb" in way or not in_transaction(connection)
    with closing(connection.cursor()) as cursor:
        cursor.execute("insert into log values ('c', 5, 1)")
    assert rl.read(connection, query=ALL).units == 7


def test_sqlalchemy_and_duckdb_see_their_own_open_transactions(reach):
    alchemy, duck = reach("postgresql sqlalchemy"), reach("duckdb duckdb")
    assert (rl.read(alchemy, query=ALL).units, alchemy.in_transaction()) == (6, False)
    alchemy.exec_driver_sql("insert into log values ('c', 5, 1)")
    duck.execute("begin; insert into log values ('c', 5, 1)")
    for connection in alchemy, duck:
        assert rl.read(connection, query=ALL).units == 7
        connection.rollback()
        assert rl.read(connection, query=ALL).units == 6


@pytest.mark.cautions("few-failures", "ages-from-first-event")
def test_every_reader_takes_a_query(reach):
    url = reach("sqlite url")
    records = rl.read_records(url, "model", query=ALL)
    assert records.to_frame().equals(rl.read_records(LOG, "model").to_frame())
    assert rl.summarize(url, "model", query=ALL).equals(rl.summarize(LOG, "model"))
    assert rl.read_modes(url, "model", query=ALL) == rl.read_modes(LOG, "model")
    assert rl.read_events(url, unit_id="model", query=ALL).failures == 4
    dated = "select '2024-01-01' installed, date('2024-01-01', hours || ' days') last_seen, failed from log"
    assert repr(rl.read_fleet(url, query=dated)) == "<Fleet on 2025-02-04: 6 units, 4 failures, 0 running>"
    assert rl.read(url, query=ALL, where={"model": "a"}).units == 3


@pytest.mark.parametrize("way", ["sqlite url", "duckdb url", "postgresql url", "postgresql psycopg-url"])
def test_placeholders_go_by_their_numbers(reach, way):
    query = f"{ALL} where hours > $2 and model = $1"
    assert rl.read(reach(way), query=query, params=("a", np.int64(100))).units == 2


@pytest.mark.parametrize("way", TYPED)
def test_the_types_of_a_database(reach, way):
    source = reach(
        way,
        "create type grade as enum ('x', 'y')",
        "create table typed (id uuid, serial numeric(25), hours numeric(8, 2), failed boolean, installed date, "
        "fitted timestamptz, removed timestamptz, ran interval, kind grade, notes json, tags integer[], "
        "picture bytea, shift time, nothing text)",
        "insert into typed values ('00000000-0000-0000-0000-00000000000a', 1234567890123456789012341, 1.125, true, "
        "'2024-01-01', '2024-01-01 05:30:00+05:30', '2024-01-03 00:00:00+00', '2 days 12 hours', 'x', '{\"a\": 1}', "
        "array[1, 2], '\\xff', '10:00', null), ('00000000-0000-0000-0000-00000000000b', 1234567890123456789012342, "
        "1200, false, '2024-01-02', '2024-01-01 00:00:00-12', '2024-01-05 00:00:00+00', '6 hours', 'y', '[1, \"a\"]', "
        "null, null, null, null)",
    )

    def rows(**options):
        return rl.read_records(source, query="select * from typed", failed="failed", **options).to_frame().rows()

    first, second = rows(time="hours", label="id", covariates="kind")
    assert (first[0], second[1:]) == ("00000000-0000-0000-0000-00000000000a", (1200, False, "y"))
    assert first[1:] == (1.13, True, "x")
    assert [str(row[0]) for row in rows(time="hours", label="serial")] == [f"123456789012345678901234{n}" for n in "12"]
    assert rows(time="ran") == [(2.5, True), (0.25, False)]
    assert rows(start="fitted", end="removed") == [(2, True), (3.5, False)]
    dates = "select installed, installed + 10 as removed from typed"
    assert rl.read(source, query=dates) == rl.LifeData([10, 10])


@pytest.mark.parametrize("way", TYPED[:2])
def test_an_end_at_infinity_is_no_end(reach, way):
    query = (
        "select date '2024-01-01' installed, removed::date removed, removed::timestamp odd, array[removed::date] odder "
    )
    query += "from (values ('infinity'), ('2024-01-11')) as ends (removed)"
    data = rl.read(reach(way), query=query, start="installed", end="removed", as_of="2024-01-31", all_failed=True)
    assert data == rl.LifeData([30, 10], [0, 1])


def test_postgresqls_own_types_are_harmless_until_they_are_used(reach):
    query = "select *, point(1, 2) place, '10.0.0.1'::inet host, int4range(1, 2) span, 5::money price from log"
    url = reach("postgresql url")
    assert rl.read(url, query=query) == rl.read(LOG)
    with pytest.raises(rl.DataError, match="cast it to numeric"):
        rl.read(url, query=query, time="price")


@pytest.mark.parametrize("held", [1 << 27, 0])
def test_sqlites_columns_may_change_type_from_batch_to_batch(monkeypatch, tmp_path, held):
    monkeypatch.setattr(_database_spool, "_HELD_BYTES", held)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    hours = [*range(1, 30_001), *np.arange(0.125, 10_000).tolist(), "12.5", 7, 1.125, "500+"]
    entry = [None] * 35_000 + [0.0625] * 5_004
    odd = [b"\xff", 1, "x", 2.5] * 10_001
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.row_factory = sqlite3.Row
        connection.execute("create table log (hours, entry, odd, empty)")
        connection.executemany("insert into log values (?, ?, ?, null)", zip(hours, entry, odd, strict=True))
        data = rl.read(connection, query="select hours, coalesce(entry, 0) entry, odd, empty from log", all_failed=True)
        with opened_database(connection, {"query": ALL}) as source:
            chunks = [chunk.rows["entry"].series for chunk in source.chunks(["entry"], 10_000)]
            assert ([each for chunk in chunks for each in chunk], len({chunk.dtype for chunk in chunks})) == (entry, 1)
            assert (source._file is None) == bool(held)
    ages = [*hours[:-4], 12.5, 7, 1.125, 500]
    assert data == rl.LifeData(ages, [1] * 40_003 + [0], entry=[each or 0 for each in entry])
    assert list(tmp_path.iterdir()) == []


def test_the_query_runs_once_however_often_its_rows_are_read():
    calls = []
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.create_function("next_age", 0, lambda: calls.append(0) or len(calls))
        rows = "with recursive n(i) as (select 1 union all select i + 1 from n where i < 45000) select"
        assert rl.read(connection, query=f"{rows} next_age() hours from n") == rl.LifeData(np.arange(1, 45_001))
    assert len(calls) == 45_000


@pytest.mark.parametrize("way", TYPED[:3])
def test_many_batches_with_a_parameter(reach, way):
    query = "select i as hours, i % 2 = 0 as failed from generate_series(1, 120001) as n (i) where i > $1"
    ages = np.arange(2, 120_002)
    assert rl.read(reach(way), query=query, params=[1]) == rl.LifeData(ages, ages % 2 == 0)


def test_values_that_no_plain_type_holds():
    from decimal import Decimal

    from remlife.reading.sources._database_columns import from_rows

    noon = datetime.datetime(2024, 1, 1, 12)
    rows = [
        (2**70, Decimal("NaN"), noon, noon.date(), True),
        (1, Decimal("1E+3"), noon.replace(tzinfo=datetime.UTC), noon, 2),
    ]
    assert [column[1] for column in from_rows("abcde", rows)] == ["1", 1000, f"{noon}+00:00", str(noon), "2"]


def test_duckdb_is_read_without_pyarrow(reach, monkeypatch):
    monkeypatch.setattr(_database_queries, "find_spec", lambda _: None)
    assert rl.read(reach("duckdb duckdb"), query=ALL) == rl.read(LOG)


def test_a_mistyped_path_makes_no_database(tmp_path):
    import sqlalchemy

    path = tmp_path / "flete.db"
    for source in f"sqlite:///{path}", f"duckdb:///{path}", sqlalchemy.create_engine(f"sqlite:///{path}"), path:
        with pytest.raises(rl.DataError, match="no database file .*flete.db|an existing SQLite"):
            rl.read(source, query=ALL)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.cautions("few-failures")
def test_mistakes_are_named(reach):
    url = reach("sqlite url")
    (closed := sqlite3.connect(":memory:")).close()
    for source, options, message in [
        (url, {}, "Set `query`"),
        (url.removeprefix("sqlite:///"), {}, "Set `query`"),
        (url, {"query": "log"}, "Give one SELECT"),
        (url, {"query": ALL, "params": [1]}, "bindings.*`params`"),
        (url, {"query": ALL + " where model = $1", "params": ["a", "b"]}, "bindings"),
        (url, {"query": ALL, "sheet": 1}, "are for files"),
        (url, {"query": "select -hours hours from log"}, "6 bad rows. Row 1"),
        (LOG, {"query": ALL}, "for one database"),
        (closed, {"query": ALL}, "closed database"),
        ("mysql://127.0.0.1/fleet", {"query": ALL}, "not mysql.*pass a connection"),
    ]:
        with pytest.raises(rl.DataError, match=message):
            rl.read(source, **options)
    with pytest.raises(rl.DataError, match="is the input file"):
        rl.read(url, query=ALL).save(url.removeprefix("sqlite:///"))


def test_a_missing_driver_is_named(reach, monkeypatch):
    duck, postgresql = reach("duckdb url"), reach("postgresql url")
    monkeypatch.setattr(_database_connections, "find_spec", lambda name: name == "psycopg")
    assert rl.read(postgresql, query=ALL).units == 6
    monkeypatch.setattr(_database_connections, "find_spec", lambda _: None)
    for url, install in (duck, "duckdb pyarrow"), (postgresql, "adbc-driver-postgresql pyarrow"):
        with pytest.raises(rl.DataError, match=f"pip install {install}$"):
            rl.read(url, query=ALL)


def test_a_file_is_analysed_without_loading_any_driver():
    program = "import sys, remlife; remlife.analyze(remlife.example('amraam')); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-W", "ignore", "-c", program], text=True).split()
    assert "remlife.reading.sources._database" in loaded
    assert {"sqlite3", "duckdb", "adbc_driver_manager", "psycopg", "sqlalchemy", "pyarrow", "polars"}.isdisjoint(loaded)


def _in_child(url, answers):
    try:
        rl.read(sqlite3.connect(url.removeprefix("sqlite:///")), query=ALL)
    except rl.DataError as error:
        answers.put((rl.read(url, query=f"{ALL} where model = $1", params=["a"]).units, str(error)))


@pytest.mark.skipif(os.name != "posix", reason="fork is POSIX")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_reads_a_url_and_refuses_a_connection(reach):
    url = reach("sqlite url")
    assert rl.read(url, query=ALL).units == 6
    context = multiprocessing.get_context("fork")
    (child := context.Process(target=_in_child, args=(url, answers := context.Queue()), daemon=True)).start()
    units, refusal = answers.get(timeout=120)
    child.join()
    assert (units, "a URL" in refusal) == (3, True)
