"""The command with a full disk, closed streams, and signals to stop."""

import io
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pytest
from remlife.cli._app import app

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these use /dev/full, limits on files and signals")
COMMAND = [sys.executable, "-m", "remlife"]
SUMMARY = "summarize example:ifluid --by voltage"


def shell(line, folder, **environment):
    """The status and the messages of a line in which "$@" is the command."""
    done = subprocess.run(
        ["bash", "-c", line, "bash", *COMMAND], cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    return done.returncode, done.stderr


@pytest.mark.parametrize(("unbuffered", "command"), [("1", SUMMARY), ("1", "analyze --help"), ("", SUMMARY)])
def test_output_that_is_cut_short_fails(tmp_path, unbuffered, command):
    many = " --at 1 --at 2 --at 3" * (command == SUMMARY)
    status, said = shell(f'ulimit -f 1; "$@" {command}{many} >out', tmp_path, PYTHONUNBUFFERED=unbuffered)
    assert (status, said) == (2, "Error: Cannot write to standard output: File too large. Send it somewhere else.\n")
    assert (tmp_path / "out").stat().st_size == 1024


@pytest.mark.parametrize("name", app.list_commands(None))
def test_each_command_reports_a_full_disk(run, monkeypatch, name):
    with open("/dev/full", "w") as full:
        monkeypatch.setattr(sys, "stdout", full)
        status, _, said = run(name, "--help")
    assert (status, "No space left" in said) == (2, True)


@pytest.mark.parametrize(
    ("line", "expected", "message"),
    [
        ('"$@" inspect example:wang --json >&-', 2, "Error: Cannot write to standard output: it is closed."),
        (f'"$@" {SUMMARY} >&-', 2, "Error: Cannot write to standard output: it is closed."),
        ('"$@" analyze - <&-', 2, "Error: Standard input is closed."),
        ('"$@" analyze example:wang 2>&- <&- >out; grep -q life out', 0, ""),
        ('"$@" analyze nothing.csv 2>&-', 2, ""),
        ('"$@" analyze example:ifluid --by voltage 2>/dev/full', 2, ""),
    ],
)
def test_closed_streams(tmp_path, line, expected, message):
    status, said = shell(line, tmp_path)
    assert (status, said.startswith(message), "Traceback" in said) == (expected, True, False)


def test_a_stream_that_takes_a_little_at_a_time_gets_everything(run, monkeypatch):
    class Slow(io.BytesIO):
        def write(self, data):
            return super().write(data[:7])

    whole = run("analyze", "--help")[1]
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(slow := Slow()))
    assert (run("analyze", "--help")[0], slow.getvalue().decode()) == (0, whole)


@contextmanager
def small_files():
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(
    "command",
    [
        f"{SUMMARY} --out a.csv",
        f"{SUMMARY} --out a.parquet",
        f"{SUMMARY} --out sqlite:///a.db --table x",
        f"{SUMMARY} --out duckdb:///a.db --table x",
        f"{SUMMARY} --out {'a' * 300}.csv",
        "fit example:amraam --family weibull --save a.json",
        "fit example:amraam --family weibull --plot a.pdf",
    ],
)
def test_a_file_that_cannot_be_written_is_an_error_and_leaves_nothing(run, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    with small_files():
        status, _, said = run(*command.split())
    assert (status, said.startswith("Error: Cannot "), list(tmp_path.iterdir())) == (2, True, [])


def stopped(command, folder, ready, number):
    with subprocess.Popen(
        command, cwd=folder, env=os.environ | {"TMPDIR": str(folder)}, stdin=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        try:
            while process.poll() is None and not ready(process):
                time.sleep(0.02)
            process.send_signal(number)
            return process.wait(120), process.stderr.read()
        finally:
            process.kill()


WAITS_TO_FINISH = "import os, time; from remlife.cli import main; os.fsync = lambda _: time.sleep(600); main()"


@pytest.mark.parametrize(
    ("command", "pattern"),
    [
        ([*COMMAND, "analyze", "-"], "remlife-*/*"),
        ([sys.executable, "-c", WAITS_TO_FINISH, *SUMMARY.split(), "--out", "a.csv"], ".remlife-*"),
    ],
)
def test_a_signal_to_stop_leaves_no_files(tmp_path, command, pattern):
    assert stopped(command, tmp_path, lambda _: any(tmp_path.glob(pattern)), signal.SIGTERM) == (-signal.SIGTERM, b"")
    assert list(tmp_path.iterdir()) == []


def test_a_signal_stops_a_query_that_does_not_end(tmp_path, server):
    import psycopg

    query = "select 1 as hours from pg_sleep(600)"
    with psycopg.connect(server, autocommit=True) as watcher:

        def running(_):
            return watcher.execute("select 1 from pg_stat_activity where wait_event = 'PgSleep'").fetchall()

        status, said = stopped([*COMMAND, "analyze", server, "--query", query], tmp_path, running, signal.SIGTERM)
    assert (status in (143, -signal.SIGTERM), said) == (True, b"")


def test_a_signal_stops_sqlite_in_the_middle_of_a_query(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db", timeout=0, isolation_level=None)) as connection:
        connection.executescript("create table one as select 1 as i")

        def locked(_):
            try:
                connection.executescript("begin exclusive; rollback")
            except sqlite3.OperationalError:
                return True
            return False

        query = "with recursive n(i) as (select i from one union all select i + 1 from n) select max(i) from n"
        command = [*COMMAND, "analyze", "a.db", "--query", query]
        assert stopped(command, tmp_path, locked, signal.SIGTERM) == (-signal.SIGTERM, b"")
