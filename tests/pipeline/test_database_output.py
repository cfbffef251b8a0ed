"""Tables that the command writes to a database."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import polars as pl
import pytest
import remlife as rl

GROUP = 'si"te %s; --'
LOG = '"si""te %s; --",hours,failed\n=a\'); --,90,1\n=a\'); --,200,1\n=a\'); --,310,0\nb,50,0\n'
TABLE, QUOTED = 'out"; drop table keep; --', '"out""; drop table keep; --"'


@pytest.fixture(params=["sqlite", "duckdb", "postgresql", "postgresql+psycopg"])
def target(request, new_database):
    (database := new_database(request.param.partition("+")[0])).run("create table keep as select 1 as one")
    return database, request.param + ":" + database.url.partition(":")[2]


def test_a_table_is_made_and_changed_only_as_asked(run, written, target):
    database, url = target
    command = "summarize", written(LOG), "--by", GROUP, "--out", url, "--table", TABLE
    expected = rl.summarize(command[1], GROUP, cautions="text").rows()
    status, out, said = run(*command)
    assert (status, said, f"Wrote the table '{TABLE}' in {database.system}://" in out) == (0, "", True)
    assert database.run(f"select * from {QUOTED}") == expected
    status, _, said = run(*command)
    assert (status, "already exists" in said, "set --if-exists to append or replace" in said) == (2, True, True)
    assert run(*command, "--if-exists", "append")[0] == 0
    assert database.run(f"select * from {QUOTED}") == expected * 2
    assert run(*command, "--if-exists", "replace")[0] == 0
    assert (database.run(f"select * from {QUOTED}"), database.run("select * from keep")) == (expected, [(1,)])


def test_a_write_that_fails_changes_nothing(run, written, target):
    database, url = target
    frame = rl.summarize(log := written(LOG.replace('"si""te %s; --"', "site")), "site", cautions="text")
    kinds = {pl.String: "text", pl.Float64: "real"}
    columns = ", ".join(f"{name} {kinds.get(kind, 'integer')}" for name, kind in frame.schema.items())
    # The second row breaks the rule, after the first has gone in.
    database.run(f"create table strict ({columns}, check (failures > 0))", f"create table lax ({columns})")
    command = "summarize", log, "--by", "site", "--out", url, "--if-exists"
    status, _, said = run(*command, "append", "--table", "strict")
    assert (status, "Nothing was changed" in said, database.run("select * from strict")) == (2, True, [])
    assert run(*command, "append", "--table", "lax")[0] == 0
    assert database.run("select units from lax") == [(3,), (1,)]


def test_a_replaced_table_comes_back_if_the_new_one_cannot_be_filled(run, written, target, monkeypatch):
    from remlife.cli import _database_tables

    def interrupted(*arguments, insert=_database_tables._insert):
        insert(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(_database_tables, "_insert", interrupted)
    database, url = target
    log = written(LOG)
    command = "summarize", log, "--by", GROUP, "--table", "keep", "--if-exists", "replace", "--out"
    assert (run(*command, url)[0], database.run("select * from keep")) == (130, [(1,)])
    if database.path:
        assert run(*command, url + ".new")[0] == 130
        assert set(log.parent.iterdir()) == {log, Path(database.path)}


@pytest.mark.cautions("few-failures", "low-power", "poor-fit", "mostly-extrapolated", "rests-on-model")
@pytest.mark.parametrize(
    ("command", "system"),
    [
        ("forecast example:amraam --horizon 300 --family weibull", "sqlite"),
        ("backtest example:fans --date 2024-12-31", "sqlite"),
        ("backtest example:fans --date 2024-12-31", "postgresql"),
        ("regress example:imotor --covariate temp --horizon 100", "duckdb"),
        ("repairable example:compressors --family power-law", "postgresql"),
    ],
)
@pytest.mark.usefixtures("few_draws")
def test_each_command_writes_to_a_table_what_it_writes_to_a_file(run, new_database, tmp_path, command, system):
    database = new_database(system)
    assert run(*command.split(), "--out", tmp_path / "out.parquet")[0] == 0
    assert run(*command.split(), "--out", database.url, "--table", "found")[0] == 0
    expected = pl.read_parquet(tmp_path / "out.parquet").fill_nan(None)
    expected = expected.with_columns(pl.col(pl.Date, pl.Datetime).cast(pl.String)) if system == "sqlite" else expected
    assert database.run("select * from found") == expected.rows() != []


def test_from_a_query_to_a_table_beside_it(run, target):
    database, url = target
    database.run("create table log as select 'a' as site, 5 as hours union all select 'b', 7")
    command = "summarize", url, "--query", "select * from log where site = $1", "--param", "b", "--by", "site"
    status, out, _ = run(*command, "--out", url, "--table", "scores", "--json")
    assert (status, json.loads(out)["reading"]["rows"], database.run("select site from scores")) == (0, 1, [("b",)])
    status, _, said = run(*command, "--out", url, "--table", "log", "--if-exists", "replace")
    assert (status, "the input is never changed" in said, len(database.run("select * from log"))) == (2, True, 2)


def test_a_new_file_that_another_run_makes_first_is_kept(run, written, new_database, monkeypatch):
    from remlife.cli import _database_tables

    def overtaken(*arguments, insert=_database_tables._insert):
        if not Path(database.path).exists():
            database.run("create table keep as select 1 as one")
        insert(*arguments)

    database = new_database("sqlite")
    monkeypatch.setattr(_database_tables, "_insert", overtaken)
    assert run("summarize", written(LOG), "--by", GROUP, "--out", database.url, "--table", "x")[0] == 0
    assert database.run("select count(*) from keep, x") == [(2,)]


def test_a_table_may_name_its_schema(run, written, new_database):
    (database := new_database("duckdb")).run("create schema reports")
    assert run("summarize", written(LOG), "--by", GROUP, "--out", database.url, "--table", "reports.x")[0] == 0
    assert database.run("select count(*) from reports.x") == [(2,)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out sqlite:///a.db", "Name the table"),
        ("--out a.csv --table x", "need a URL in --out"),
        ("--if-exists replace", "need a URL in --out"),
        ("--out sqlite:// --table x", "in memory"),
        ("--out sqlite:///no/a.db --table x", "folder does not exist"),
        ("--out duckdb:///log.csv --table x", "not a duckdb database"),
        ("--out sqlite:///a.db --table " + "x" * 64, "1 to 63 bytes"),
    ],
)
def test_a_bad_destination_is_refused(run, written, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    status, _, said = run("summarize", log := written(LOG), "--by", GROUP, *flags.split())
    assert (status, message in said, list(tmp_path.iterdir())) == (2, True, [log])


def test_a_summary_with_its_cautions_as_text_goes_through_to_sql(written):
    listed, text = (rl.summarize(written(LOG), GROUP, cautions=form) for form in ("list", "text"))
    with closing(sqlite3.connect(":memory:")) as connection:
        text.to_pandas().to_sql("scores", connection)
        stored = [codes.split() for (codes,) in connection.execute("select cautions from scores")]
    assert stored == listed["cautions"].to_list() == [["low-power", "few-failures"], []]
    with pytest.raises(rl.DataError, match="'list' or 'text'"):
        rl.summarize(written(LOG), GROUP, cautions="json")
