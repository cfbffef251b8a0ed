"""No password reaches a message, a traceback, a report or a file."""

import pickle
import traceback
from pathlib import Path

import pytest
import remlife as rl
from support.postgresql import ENCODED, PASSWORD

QUERY = "select i as hours, i % 3 > 0 as failed, i % 2 as site from generate_series(1, 60) as n (i)"


def assert_clean(*shown):
    for text in map(str, shown):
        assert [piece for piece in ("hunter2", "zebra", "quartz") if piece in text] == [], text


def working(server):
    port = server.rpartition(":")[2].partition("/")[0]
    return [
        server,
        server.replace("postgresql:", "postgres+psycopg:"),
        f"postgresql://127.0.0.1:{port}/postgres?user=ana&password={ENCODED}",
        f"host=127.0.0.1 port={port} dbname=postgres user=ana password='{PASSWORD}'",
    ]


def failing(server):
    place = server.rpartition("@")[2]
    settings = f"host=127.0.0.1 port={place.rpartition(':')[2].partition('/')[0]}"
    return [
        *(address.replace("quartz", "quartzz") for address in working(server)),
        f"postgresql://ana:{PASSWORD}@{place}",
        f"postgresql://ana:hunter2?zebra@{place}",
        f"postgresql://ana:hunter2%zebra@{place}",
        f"postgresql://{place}?password=hunter2&zebra=quartz",
        f"postgresql://{place}?password=hunter2&zebra",
        f"postgresql:/ana:hunter2@{place}",
        f"ana:hunter2@{place}",
        f"jdbc:postgresql://{place}?password=hunter2",
        f"mysql://ana:hunter2@{place}",
        "sqlite://:hunter2@/fleet.db",
        "duckdb:///fleet.db?password=hunter2",
        f"{settings} password={PASSWORD}",
        f"{settings} password='{PASSWORD}",
        f"{settings} sslmode= password=hunter2",
        "Server=127.0.0.1;Uid=ana;Pwd=hunter2;",
    ]


def assert_refused_cleanly(call, *arguments, **options):
    with pytest.raises(rl.DataError) as caught:
        call(*arguments, **options)
    error = caught.value
    assert (error.__cause__, error.__context__) == (None, None)
    assert_clean(repr(error), pickle.dumps(error), traceback.format_exception(error))


def test_errors_in_python(server):
    import sqlalchemy

    for address in failing(server):
        assert_refused_cleanly(rl.read, address, query=QUERY)
    for address in working(server) + failing(server):
        for source in address, [address], Path(address):
            assert_refused_cleanly(rl.read, source)
        assert_refused_cleanly(rl.load, address)
        assert_refused_cleanly(rl.Weibull(2, 1).save, address)
    for address in working(server):
        assert_refused_cleanly(rl.read, address, query="select * from nowhere")
        assert_refused_cleanly(rl.read, address, query=f"select '{server}'::integer")
        assert_refused_cleanly(rl.read, address, query=QUERY, time="age")
    engine = sqlalchemy.create_engine(failing(server)[0].replace("postgresql:", "postgresql+psycopg:"))
    for source in engine, engine.url:
        assert_refused_cleanly(rl.read, source, query=QUERY)
    with pytest.raises(rl.DataError, match="Cannot open postgresql://127.0.0.1:.*authentication failed"):
        rl.read(failing(server)[0], query=QUERY)


def test_errors_of_the_command(server, run, written, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = written("hours,site\n1,a\n2,a\n")
    for address in failing(server):
        for words in [
            ["analyze", address, "--query", QUERY],
            ["analyze", address],
            ["analyze", log, address],
            ["analyze", log, f"--level={address}"],
            ["analyze", log, "--html", address],
            ["fit", log, "--plot", address],
            ["forecast", log, "--model", address],
            ["summarize", log, "--by", "site", "--out", address],
            *[["summarize", log, "--by", "site", "--out", address, "--table", "x"]] * ("duckdb" not in address),
            [address],
        ]:
            status, *said = run(*words)
            assert status == 2, words
            assert_clean(*said)
    assert list(tmp_path.iterdir()) == [log]


def test_results(server, tmp_path):
    for address in working(server):
        (data := rl.read(address, query=QUERY)).save(tmp_path / "data.json")
        assert data.units == 60
        assert_clean(repr(data.reading), pickle.dumps(data), (tmp_path / "data.json").read_text())
    assert rl.read(server, query=QUERY).reading.source == "postgresql://" + server.rpartition("@")[2]


@pytest.mark.cautions("poor-fit", "rests-on-model", "low-power", "few-failures")
def test_results_of_the_command(server, run, tmp_path):
    for words in [
        ["analyze", "--json", "--html", tmp_path / "page.html"],
        ["inspect"],
        ["compare", server, "--plot", tmp_path / "lead.svg"],
        ["fit", "--family", "weibull", "--save", tmp_path / "fit.json"],
        ["summarize", "--by", "site", "--out", server, "--table", "passwords"],
    ]:
        status, *said = run(words[0], server, "--query", QUERY, *words[1:])
        assert status == 0, said
        assert_clean(*said)
    assert_clean(*(path.read_text(encoding="utf-8") for path in tmp_path.iterdir()))


def test_a_file_may_have_a_name_like_an_address(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rl.Weibull(2, 1).save("pwd=2 fit@site.json")
    assert rl.load("pwd=2 fit@site.json") == rl.Weibull(2, 1)
