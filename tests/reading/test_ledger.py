"""Every row and every unit is accounted for."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import remlife as rl
from remlife.cautions._grades import Grade, doubt_of
from remlife.reading._layouts import LAYOUTS
from remlife.reading.layouts import _fates
from support import logs
from support.offers import codes, ledger, quietly

JOINED = Path(__file__).with_name("exports") / "assets_joined.csv"


@pytest.mark.parametrize("kind", logs.HEADERS)
def test_the_ledger_of_each_layout_adds_up_to_its_rows(kind):
    log = kind(np.random.default_rng(7), logs.HEADERS[kind][0])
    data = quietly(rl.read, log.columns, **log.options)
    assert sum(ledger(data).values()) == len(next(iter(log.columns.values())))
    if unit := log.options.get("unit_id"):
        assert sum(ledger(data, "units").values()) == len(set(log.columns[unit]))


def test_each_fate_of_a_life_has_its_entry():
    text = (
        "hours,entry,failed,qty,site\n10,0,1,2,N\n20,5,0,3,N\n# checked\n30,30,0,1,N\n40,0,1,0,N\nx,0,1,1,N\n"
        "50,0,1,1,S\n60,0,0,1,S\n"
    )
    data = quietly(rl.read, text, where={"site": "N"}, skip_bad_rows=True)
    assert [(entry.fate, entry.rows) for entry in data.reading.ledger] == [
        ("used", 2),
        ("filtered", 2),
        *[("dropped", 1)] * 4,
    ]
    assert data.units == 5


def test_the_command_shows_the_ledger(run):
    flags = "--layout", "events", "--where", "type=CM", "--as-of", "2025-01-01"
    lines = {" ".join(line.split()) for line in run("inspect", JOINED, *flags)[1].splitlines()}
    assert {"used they were read 30 120", "filtered they lack the values asked for 100 0", "all 130 120"} < lines
    assert json.loads(run("inspect", JOINED, *flags, "--json")[1])["reading"]["ledger"][0]["units"] == 120


def test_dropping_what_could_be_data_lowers_the_grade():
    harmless = {_fates.COMMENT, _fates.TOTAL, _fates.NO_UNITS}
    told_otherwise = {_fates.BAD, _fates.NO_LIFE}
    dropped = {fate for fate in vars(_fates).values() if isinstance(fate, _fates.Fate) and fate.kind == "dropped"}
    assert all(doubt_of(fate.remark.code).grade < Grade.FIRM for fate in dropped - harmless - told_otherwise)


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_has_its_readers(name):
    layout = LAYOUTS[name]
    assert callable(layout.reader(False).statements)
    assert layout.by_row or callable(layout.reader(False).read_lives)
    assert not layout.histories or callable(layout.reader(True).read_histories)


def odd_log(random):
    """With installations, ends, blanks and late rows, in any mixture."""
    rows = random.integers(3, 25)
    unit = random.integers(0, 6, rows)
    kinds = random.choice(["failed", "failed", "install", "scrapped", "pm", "inspection"], rows)
    columns = {
        "asset": [f"A{each}" for each in unit],
        "date": list(map(logs.day, random.integers(0, 60, rows))),
        "work": kinds,
    }
    options = {"layout": "events", "unit_id": "asset", "time": "date", "skip_bad_rows": True}
    if random.random() < 0.5:
        columns["installed"], options["start"] = [logs.day(7 * each - 10) for each in unit], "installed"
    options |= {"as_of": logs.day(random.integers(20, 70))} if random.random() < 0.7 else {}
    options |= {"observed_from": logs.day(15)} if random.random() < 0.3 else {}
    kept = ["failed"] if random.random() < 0.5 else ["failed", "install", "scrapped", "pm"]
    return columns, options | {"where": {"work": kept}, "failed": "work", "failed_values": "failed"}


@pytest.mark.parametrize("reader", [rl.read_records, rl.read_events])
def test_odd_logs_of_events_lose_nothing_unannounced_in_any_order(reader):
    random, read = np.random.default_rng(8), 0
    for _ in range(60):
        columns, options = odd_log(random)
        try:
            data = quietly(reader, columns, **options)
        except rl.DataError:
            continue
        read += 1
        assert sum(ledger(data).values()) == len(columns["asset"])
        assert sum(ledger(data, "units").values()) == len(set(columns["asset"]))
        if "dropped" in ledger(data) | ledger(data, "units"):
            assert min(doubt_of(code).grade for code in codes(data)) < Grade.FIRM
        again = quietly(reader, logs.shuffled(columns, random), **options)
        assert again.reading.ledger == data.reading.ledger
        assert again.to_frame().sort(pl.all()).equals(data.to_frame().sort(pl.all()))
    assert read > 25


def test_a_filter_on_events_removes_no_unit():
    rows = pl.read_csv(JOINED, try_parse_dates=True)
    ages, failed = [], []
    for _, own in rows.group_by("asset"):
        failures = np.sort(own.filter(pl.col("type") == "CM")["completed"].to_numpy())
        gaps = np.diff([own["installed"].to_numpy()[0], *failures, np.datetime64("2025-01-01")]).astype(float)
        ages, failed = [*ages, *gaps], [*failed, *[True] * len(failures), False]
    options = {"unit_id": "asset", "where": {"type": "CM"}, "as_of": "2025-01-01"}
    data = rl.read(JOINED, **options)
    assert (data, data.units, data.failures) == (rl.LifeData(ages, failed), 150, 30)
    assert (rl.read_events(JOINED, **options).units, rl.read_fleet(JOINED, **options).running.sum()) == (120, 120)


@pytest.mark.parametrize(("work", "model"), [("q1", "q2"), ("type", "kind"), ("model", "type")])
def test_the_values_tell_a_filter_on_units_from_one_on_events(work, model):
    random = np.random.default_rng(9)
    unit = random.integers(0, 40, 120)
    columns = {
        "asset": unit + 100,
        "installed": [logs.day(0)] * 120,
        "date": list(map(logs.day, random.permutation(900)[:120] + 1)),
    }
    columns |= {work: random.choice(["X1", "X2", "X3"], 120), model: np.where(unit < 15, "big", "small")}
    history = rl.read_events(
        pl.DataFrame(columns), where={work: "X1", model: "big"}, as_of=logs.day(1000), all_failed=True
    )
    assert history.units == len(set(unit[unit < 15]))
    assert history.failures == np.count_nonzero((unit < 15) & (columns[work] == "X1"))
    assert ledger(history, "units") == {"used": history.units, "filtered": len(set(unit)) - history.units}


def test_rows_that_start_or_end_a_record_outlast_a_filter():
    text = "unit,days,event\na,30,replacement\na,100,end\nb,80,end\n"
    assert rl.read(pl.read_csv(text.encode()), unit_id="unit", where={"event": "replacement"}) == rl.LifeData(
        [30, 70, 80], [1, 0, 0]
    )


def test_a_failure_of_the_kind_asked_for_needs_its_date():
    text = "asset,installed,date,type\nA,2024-01-01,2024-02-01,CM\nB,2024-01-01,,CM\nC,2024-01-01,,\n"
    with pytest.raises(rl.DataError, match="had no 'date', as on line 3"):
        quietly(rl.read, text, unit_id="asset", time="date", where={"type": "CM"}, as_of="2024-06-01")


def test_a_filter_on_how_lives_ended_lowers_the_grade():
    columns = {"hours": [5, 9, 12, 20], "status": ["Failed", "Failed", "Running", "Running"], "model": list("AABB")}
    assert codes(quietly(rl.read, columns, where={"status": "Failed"})) == {"survivors-filtered"}
    assert codes(quietly(rl.read, columns, where={"model": "A"})) == set()


@pytest.mark.parametrize("layout", [None, "lives"])
def test_rows_that_a_join_copied_are_cautioned(layout):
    lives = {"pump": [f"P{n}" for n in range(30)], "installed": list(map(logs.day, range(30)))}
    lives = pl.DataFrame(lives | {"removed": [logs.day(100 + 7 * n) for n in range(30)]})
    assert codes(rl.read(lives, layout=layout)) == set()
    with pytest.warns(rl.RemlifeWarning, match="4 rows repeat the 'pump'"):
        rl.read(pl.concat([lives, lives.head(4)]), layout=layout)


def test_events_that_a_join_copied_are_cautioned_and_two_on_one_day_are_not():
    events = pl.DataFrame({"unit": list("aaaabbbb"), "days": [3, 9, 20, 50, 4, 4, 30, 50], "failed": [1, 1, 1, 0] * 2})
    assert codes(rl.read_events(events)) == set()
    with pytest.warns(rl.RemlifeWarning, match="as after a bad join"):
        rl.read_events(pl.concat([events, events.head(3)]))


def test_the_unit_is_found_where_no_failed_one_has_a_second_row():
    rows = pl.read_csv(JOINED).head(59)
    history = rl.read_events(rows, where={"type": "CM"}, as_of="2025-01-01")
    data = rl.read(rows, layout="events", where={"type": "CM"}, as_of="2025-01-01")
    assert (history.units, data.units, data.failures) == (rows["asset"].n_unique(), history.units + 11, 11)


@pytest.mark.parametrize(
    ("kind", "told"), [("**Z1**", True), ("Z1 (urgent)", True), ("Z10", False), ("Z10-a", False), ("non-Z1", False)]
)
def test_an_event_that_is_nearly_the_kind_asked_for_is_told(kind, told):
    columns = {"unit": list("aaab"), "days": [5, 9, 12, 20], "type": ["Z1", kind, "end", "end"]}
    assert codes(quietly(rl.read, columns, unit_id="unit", where={"type": "Z1"})) == (
        {"possible-failures"} if told else set()
    )
