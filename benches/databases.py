"""Times rl.read on a million rows of each database, beside the driver's own fetch of them.

    python benches/databases.py [speed | memory]

It needs the extra "test", and starts a PostgreSQL server of its own.
"""

import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import adbc_driver_postgresql.dbapi as adbc
import duckdb
import polars as pl
import psycopg
import remlife as rl
from log_files import folder, hours_csv
from workloads import MILLION

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.postgresql import server

QUERY, RUNS = "select * from log", 7
PEAK = """
import re, sys, remlife
remlife.read(sys.argv[1], query=sys.argv[2], params=[int(each) for each in sys.argv[3:]])
print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1000)
"""


def fill(url):
    rows = pl.read_csv(hours_csv()).to_arrow(compat_level=pl.CompatLevel.oldest())
    with closing(sqlite3.connect(folder() / "log.db")) as connection, connection:
        connection.execute(f"create table log ({', '.join(rows.column_names)})")
        connection.executemany(
            f"insert into log values ({', '.join('?' * rows.num_columns)})", pl.from_arrow(rows).rows()
        )
    with duckdb.connect(folder() / "log.duckdb") as connection:
        connection.from_arrow(rows).create("log")
    with adbc.connect(url, autocommit=True) as connection, connection.cursor() as cursor:
        cursor.adbc_ingest("log", rows)
        cursor.execute("vacuum analyze log")


def fetchall(connection):
    return connection.execute(QUERY).fetchall()


def adbc_table(connection):
    with connection.cursor() as cursor:
        cursor.execute(QUERY)
        return cursor.fetch_arrow_table()


def seconds(work, connection):
    start = time.perf_counter()
    work(connection)
    return time.perf_counter() - start


def read(connection):
    assert rl.read(connection, query=QUERY).units == MILLION


def speed(url):
    print("| driver | its own fetch | that takes | `rl.read` takes | ratio |\n| --- | --- | --- | --- | --- |")
    duck = duckdb.connect(folder() / "log.duckdb", read_only=True)
    for driver, connection, name, fetch in [
        ("sqlite3", sqlite3.connect(folder() / "log.db"), "fetchall", fetchall),
        ("psycopg", psycopg.connect(url, autocommit=True), "fetchall", fetchall),
        ("ADBC for PostgreSQL", adbc.connect(url, autocommit=True), "fetch_arrow_table", adbc_table),
        ("DuckDB", duck.cursor(), "fetchall", fetchall),
        ("DuckDB", duck, "to_arrow_table", lambda connection: connection.sql(QUERY).to_arrow_table()),
    ]:
        with closing(connection):
            # In turns, so that a busy moment slows both.
            runs = [(seconds(fetch, connection), seconds(read, connection)) for _ in range(RUNS)]
        theirs, ours = map(min, zip(*runs, strict=True))
        print(f"| {driver} | `{name}` | {theirs * 1000:,.0f} ms | {ours * 1000:,.0f} ms | {ours / theirs:.2f}× |")


def memory(url):
    print("| URL | 4 million rows | 12 million rows | the same, with a parameter |\n| --- | --- | --- | --- |")
    urls = f"sqlite:///{folder()}/log.db", f"duckdb:///{folder()}/log.duckdb", url, url.replace(":", "+psycopg:", 1)
    for address in urls:
        peaks = []
        for copies, params in (4, []), (12, []), (12, ["0"]):
            query = " union all ".join([QUERY + " where hours >= $1" * len(params)] * copies)
            peaks.append(
                int(subprocess.check_output([sys.executable, "-Wignore", "-c", PEAK, address, query, *params]))
            )
        print(f"| {address.partition(':')[0]} |", *(f"{peak:,} MB |" for peak in peaks))


if __name__ == "__main__":
    with server() as started:
        fill(started)
        {"speed": speed, "memory": memory}[(sys.argv[1:] or ["speed"])[0]](started)
