"""What Windows does differently. Each test runs everywhere, and meets the real thing on Windows."""

import ast
import codecs
import errno
import io
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import click
import polars as pl
import pytest
import remlife as rl
from remlife import _files, _shell

COMMAND = [sys.executable, "-m", "remlife"]
SITES = "site,hours\n" + "".join(f"{site},{10 + 7 * unit}\n" for site in ("Köln", "Bonn") for unit in range(40))
WORDS = [
    "run hours",
    "a&b",
    "x|y",
    "load (kN)",
    "a;b",
    "a,b",
    '3/4" seal',
    "it's",
    "C:\\my logs\\",
    'a\\"b',
    "",
    "<1",
    "5%",
]


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr(_shell, "ON_WINDOWS", True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with click told that this is Windows."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(click.core, "os", type("os", (), {"name": "nt", "environ": os.environ, "path": os.path}))
    return tmp_path


def hours(count):
    return "hours\n" + "".join(f"{10 + 7 * unit}\n" for unit in range(count))


def units_read(run, name):
    status, printed, said = run("inspect", name, "--json")
    assert status == 0, said
    return json.loads(printed)["units"]


def test_a_pattern_reaches_the_reader_whole(run, folder, written):
    (folder / "logs").mkdir()
    written(hours(20), "logs/a.csv"), written(hours(30), "logs/b.csv")
    assert units_read(run, "logs/*.csv") == 50


@pytest.mark.cautions("few-failures", "no-status")
def test_brackets_are_part_of_a_name(run, folder, written):
    written(hours(20), "export[1].csv"), written(hours(30), "export1.csv"), written("kept", "parts1.csv")
    assert units_read(run, "export[1].csv") == 20
    assert run("summarize", written(SITES), "--by", "site", "--out", "parts[1].csv")[0] == 0
    assert ((folder / "parts1.csv").read_text(), (folder / "parts[1].csv").exists()) == ("kept", True)


def test_a_tilde_is_the_home_folder(as_on_windows):
    home = os.path.expanduser("~")
    assert _shell.with_home_folder(["~/a.csv", "~$a.xlsx", "%PATH%"]) == [f"{home}/a.csv", "~$a.xlsx", "%PATH%"]


def test_suggested_words_pass_through_this_system_s_shell(written):
    script = written("import json, sys; print(json.dumps(sys.argv[1:]))", "echo.py")
    line = _shell.as_typed(sys.executable, str(script), *WORDS)
    assert json.loads(subprocess.run(line, shell=True, capture_output=True, check=True).stdout) == WORDS


def test_suggested_options_have_double_quotes_on_windows(run, written, as_on_windows):
    log = written("motor hours,pump hours\n" + "".join(f"{10 + 7 * unit},{500 - 3 * unit}\n" for unit in range(30)))
    status, _, said = run("analyze", log)
    assert (status, '--time "motor hours"' in said) == (2, True)
    assert _shell.as_typed("--at", "kv=25", '3/4"', "C:\\a b\\") == '--at kv=25 "3/4""" "C:\\a b\\\\"'


def test_our_own_text_fits_the_western_code_page():
    """Or `print` would fail where Python's output is sent to a file. The reader's words are only matched."""
    package, strangers = Path(rl.__file__).parent, set()
    for path in package.rglob("*.py"):
        if "reading" in path.relative_to(package).parts or path.name in ("_text.py", "_picture.py"):
            continue
        if (source := path.read_text(encoding="utf-8")).isascii():
            continue
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr) and path.parent.name != "cli"}
        texts = (node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
        letters = {letter for text in texts if isinstance(text, str) for letter in text}
        strangers |= {(path.name, letter) for letter in letters if not letter.encode("cp1252", "ignore")}
    assert not strangers


@pytest.mark.parametrize("encoding", ["cp1252", "cp932"])
def test_redirected_output_has_no_escapes(encoding):
    regression = [*COMMAND, "regress", "example:capacitor", "--covariate", "temperature:arrhenius"]
    done = subprocess.run(regression, capture_output=True, env=os.environ | {"PYTHONIOENCODING": encoding}, check=True)
    printed = (done.stdout + done.stderr).decode(encoding)
    assert ("chi-square" in printed, "\\" in printed) == (True, False)


@pytest.mark.cautions("no-status")
def test_csv_beyond_ascii_is_marked_for_excel(run, written, tmp_path):
    out = tmp_path / "sites.csv"
    run("summarize", written(SITES), "--by", "site", "--out", out)
    assert out.read_bytes().startswith(codecs.BOM_UTF8)
    assert pl.read_csv(out)["site"].to_list() == ["Bonn", "Köln"]
    run("summarize", written(SITES.replace("ö", "oe")), "--by", "site", "--out", out)
    assert out.read_bytes().startswith(b'"site"')


def test_printed_csv_is_marked_only_in_a_new_file_on_windows(written, tmp_path):
    summary = [*COMMAND, "summarize", written(SITES), "--by", "site"]
    piped = subprocess.run(summary, capture_output=True, check=True).stdout
    with open(tmp_path / "sites.csv", "wb") as file:
        subprocess.run(summary, stdout=file, stderr=subprocess.PIPE, check=True)
    assert piped.startswith(b'"site"')
    assert (tmp_path / "sites.csv").read_bytes() == codecs.BOM_UTF8 * (os.name == "nt") + piped


def test_a_reader_that_has_left_ends_the_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run([*COMMAND, "inspect", "example:wang"], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


def test_windows_word_for_a_closed_pipe_is_understood(run, monkeypatch, as_on_windows):
    class Closed(io.BytesIO):
        def write(self, data):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Closed()))
    assert run("analyze", "--help")[::2] == (141, "")


def test_a_read_only_file_is_refused_and_nothing_is_left(amraam, written, as_on_windows):
    (path := written("kept", "data.json")).chmod(0o444)
    with pytest.raises(rl.DataError, match="it is read-only"):
        amraam.save(path)
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "kept")


@pytest.fixture
def held_open(written, monkeypatch):
    """A file that another program is reading. Other systems are made to refuse to replace it, as Windows does."""

    def replace(source, target, as_it_is=os.replace):
        if not file.closed and os.name != "nt":
            raise PermissionError(errno.EACCES, "Access is denied")
        as_it_is(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with open(written("kept", "data.json")) as file:
        yield file


def test_saving_waits_for_a_file_that_is_open_for_a_moment(amraam, held_open):
    threading.Timer(0.1, held_open.close).start()
    amraam.save(held_open.name)
    assert rl.load(held_open.name).units == amraam.units


def test_a_file_that_stays_open_is_to_be_closed(amraam, held_open, monkeypatch):
    monkeypatch.setattr(_files, "_PAUSES", (0.001, 0.001))
    with pytest.raises(rl.DataError, match="open in another program.*Close it"):
        amraam.save(path := Path(held_open.name))
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "kept")
