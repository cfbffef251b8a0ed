import io
import json

import numpy as np
import polars as pl
import pytest
import remlife as rl
from field_data import repaired
from remlife._errors import quietly


def read(text, **options):
    with quietly():
        history = rl.read_events(io.StringIO(text), **options)
    return history.to_frame().rows(), [caution.code for caution in history.reading.warnings]


@pytest.mark.parametrize(
    ("text", "options", "rows", "codes"),
    [
        (
            "engine,days,event\nb,7,end\na,9,end\na,5,repair\na,5,repair\n",
            {},
            [("a", 5, True), ("a", 5, True), ("a", 9, False), ("b", 7, False)],
            [],
        ),
        (
            "unit,hours,event\na,100,start\na,150,failure\na,200,end\n",
            {},
            [("a", 150, True, 100), ("a", 200, False, 100)],
            [],
        ),
        (
            "unit,hours,failed,entry,n\na,150,1,100,2\na,200,0,100,\n",
            {"count": "n", "unit_id": "unit"},
            [("a", 150, True, 100), ("a", 150, True, 100), ("a", 200, False, 100)],
            [],
        ),
        (
            "asset,installed,failed on\nP1,2024-01-01,2024-01-11\nP1,2024-01-01,2024-01-31\nP2,2024-02-01,\n",
            {"as_of": "2024-03-01", "time": "failed on", "all_failed": True},
            [("P1", 10, True), ("P1", 30, True), ("P1", 60, False), ("P2", 29, False)],
            [],
        ),
        (
            "asset,installed,date\nP1,2024-01-01,2024-01-11\nP1,2024-01-01,2024-01-31\n",
            {"as_of": "2024-03-01", "observed_from": "2024-01-21", "unit_id": "asset"},
            [("P1", 30, True, 20), ("P1", 60, False, 20)],
            ["failures-before-entry"],
        ),
        (
            "asset,date\nP1,2024-01-11\nP1,2024-01-31\nP2,2024-02-20\n",
            {"as_of": "2024-03-01"},
            [("P1", 20, True), ("P1", 50, False), ("P2", 10, False)],
            ["ages-from-first-event", "only-failed-units"],
        ),
        (
            "asset,date,type\nP1,2024-01-11,Breakdown\nP1,2024-01-31,Inspection\nP2,2024-02-20,Inspection\n",
            {"as_of": "2024-03-01", "observed_from": "2024-01-01", "failed": "type", "failed_values": "Breakdown"},
            [("P1", 10, True), ("P1", 60, False), ("P2", 60, False)],
            [],
        ),
        (
            "unit,date,event\na,2024-01-01,install\na,2024-01-05,pm\na,2024-01-08,repair\na,2024-01-09,scrapped\n"
            "a,2024-01-10,install\n",
            {"as_of": "2024-01-20", "failed_values": "repair"},
            [("a", 7, True), ("a", 8, False), ("a #2", 10, False)],
            ["preventive-passed-over", "new-units"],
        ),
        (
            "unit;days;event;spent\na;5;repair;12,5\na;9;end;3\n",
            {"cost": "spent"},
            [("a", 5, True, 12.5), ("a", 9, False, 0)],
            ["costs-not-counted"],
        ),
        ("unit,hours between failures\na,5\na,9\n", {}, [("a", 5, True), ("a", 14, True)], []),
        ("unit,hours since last service\na,5\na,9\n", {}, [("a", 5, True), ("a", 9, True)], ["possible-gaps"]),
        ("hours\n3\n8\n", {"one_unit": True, "as_of": "10"}, [(1, 3, True), (1, 8, True), (1, 10, False)], []),
    ],
)
def test_logs_become_the_histories_that_they_show(text, options, rows, codes):
    assert read(text, **options) == (rows, codes)


def test_a_history_reads_back_from_its_frame():
    frame = repaired(np.random.default_rng(0), late=True)[0].to_frame().cast({"unit": pl.String})
    assert rl.read_events(frame, cost="cost").to_frame().sort(pl.all()).equals(frame.sort(pl.all()))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("unit,days,failed\na,50,1\na,70,1\na,20,0\n", {}, "'a' fails after line 4.*first use"),
        ("unit,days,event,cost\na,5,repair,\na,9,end,\n", {"cost": "cost"}, "Line 2.*a cost must be"),
        ("unit,days,event\na,x,repair\na,4,repair\na,9,end\n", {"skip_bad_rows": True}, "cannot be skipped"),
        ("unit,days,event\na,,repair\na,9,end\nb,,running\n", {"as_of": 10}, "every failure needs its time"),
        ("hours\n3\n8\n", {}, "one_unit"),
        ("unit,days\na,3\n", {"layout": "readings"}, "Leave out `layout`"),
        (
            "asset,installed,date\nP,2024-02-01,2024-01-11\nP,2024-02-01,2024-03-11\n",
            {"unit_id": "asset"},
            "before its start",
        ),
    ],
)
def test_logs_that_are_no_histories_are_refused(text, options, message):
    with pytest.raises(rl.DataError, match=message):
        read(text, **options)


def log_of(**design):
    return repaired(np.random.default_rng(0), units=80, **design)[0].to_frame().write_csv()


@pytest.mark.cautions("repairs-do-not-renew", "poor-fit", "extrapolated-at-age", "mostly-extrapolated", "few-at-risk")
@pytest.mark.parametrize(
    ("design", "told"),
    [
        ({"shape": 2}, "shorter"),
        ({"shape": 2.5, "q": 0.3}, "shorter"),
        ({"shape": 4, "q": 0}, None),
        ({"shape": 0.7, "q": 0}, None),
        ({"shape": 1, "spread": 1}, None),
    ],
)
def test_analyze_points_away_from_lives_only_where_repairs_do_not_renew(run, written, design, told):
    status, _, messages = run("analyze", written(log_of(**design)), "--unit-id", "unit", "--layout", "events")
    assert (status, "Use remlife repairable." in messages) == (0, bool(told))
    assert (told or "") in messages


@pytest.mark.cautions("rests-on-model")
def test_the_command_reports_in_words_json_a_page_and_a_table(run, tmp_path):
    command = "repairable", "example:compressors", "--cost", "cost", "--planned-cost", 3000, "--repair-cost", 500
    status, text, _ = run(*command, "--horizon", 30, "--html", tmp_path / "page.html", "--out", tmp_path / "units.csv")
    assert status == 0
    for phrase in "getting worse", "failures cost 3,700", "Repair until age", "Wrote 40 units":
        assert phrase in text
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count("<img") == 5
    history, found = rl.example_events("compressors"), json.loads(run(*command, "--at", 500, "--json")[1])
    process = rl.fit_process(history)
    assert pl.read_csv(tmp_path / "units.csv").equals(process.predict(horizon=30))
    assert (found["model"]["params"], found["trend"]["verdict"]) == (process.params, "worsening")
    assert [found[name][0]["estimate"] for name in ("mcf", "cost_mcf")] == [
        rl.mcf(history, cost)(500) for cost in (False, True)
    ]
    assert found["recommendation"]["age"] == rl.minimal_repair(process, 3000, 500).age


@pytest.mark.parametrize(("design", "family"), [({"shape": 1}, "power-law"), ({"shape": 3, "q": 0}, "kijima")])
def test_units_that_do_not_worsen_are_kept(run, written, design, family):
    found = json.loads(
        run("repairable", written(log_of(**design)), "--planned-cost", 1, "--repair-cost", 5, "--json")[1]
    )
    assert found["model"]["family"].startswith(family)
    assert found["recommendation"]["run_to_failure"]


@pytest.mark.cautions("few-units", "few-failures", "process-skipped")
def test_hostile_names_stay_text_and_a_quiet_fleet_gets_an_answer(run, written, tmp_path):
    log = written("unit,days,event\n=<b>x</b>,5,repair\n=<b>x</b>,6,repair\n=<b>x</b>,9,end\nb,7,end\n")
    assert run("repairable", log, "--html", tmp_path / "page.html", "--out", tmp_path / "units.csv")[0] == 0
    assert "<b>x" not in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "'=<b>x</b>" in (tmp_path / "units.csv").read_text(encoding="utf-8")
    status, text, _ = run("repairable", written("unit,days,event\na,9,end\nb,7,end\n"), "--unit-id", "unit")
    assert (status, "cannot say whether failures come faster" in text) == (0, True)


@pytest.mark.cautions("ages-from-first-event")
@pytest.mark.parametrize(("since", "origin"), [(None, "its first row"), ("2024-01-01", "the start of observation")])
def test_the_reading_says_where_ages_count_from(since, origin):
    log = io.StringIO("asset,date\nP1,2024-01-11\nP1,2024-01-31\n")
    assert f"or else from {origin}." in str(rl.read_events(log, unit_id="asset", observed_from=since).reading)


@pytest.mark.cautions("history-unknown", "observation-gap", "poor-process", "units-differ")
def test_a_rise_that_only_older_vintages_show_is_said_to_be_that(run, written):
    random, rows = np.random.default_rng(3), []
    for unit, entry in enumerate(np.repeat([0, 400], 60)):
        failures = entry + np.sort(random.uniform(0, 20, random.poisson(1 + entry / 100)))
        rows += [(unit, age, 1, entry) for age in failures] + [(unit, entry + 20, 0, entry)]
    out = run("repairable", written(pl.DataFrame(rows, ["unit", "age", "failed", "entry"], orient="row").write_csv()))[
        1
    ]
    assert "do not show that failures come faster" in out
    assert "may be a difference between vintages" in out
