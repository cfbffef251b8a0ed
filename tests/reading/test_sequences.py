"""Times between failures, stops, and the clock of one system."""

import re
from itertools import permutations
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import remlife as rl
from support import logs
from support.offers import codes, followed, ledger, offers, quietly

EXPORTS = Path(__file__).with_name("exports")
GAPS = pl.read_csv(EXPORTS / "gaps_one_unit.csv").to_series().to_numpy()
FLEET = pl.read_csv(EXPORTS / "gaps_fleet.csv", new_columns=["machine", "gap"])


@pytest.mark.parametrize("name", ["time_between_failures", "TBF", "temps entre pannes", "Ausfallabstand", "故障间隔"])
def test_gaps_add_up_to_ages(name):
    history = rl.read_events({name: GAPS})
    ages = np.cumsum(GAPS)
    assert history.to_frame()["time"].to_numpy() == pytest.approx(ages)
    assert (history.failures, round(ages[-1])) == (40, 4596)
    assert rl.fit_process(history).params["shape"] == pytest.approx(40 / np.log(ages[-1] / ages).sum(), rel=1e-6)
    assert rl.fit_process(history).params["shape"] == pytest.approx(0.537, abs=1e-3)


@pytest.mark.cautions("ends-at-failure")
def test_a_fleet_of_gaps_is_getting_worse_and_its_lives_say_so():
    assert rl.trend_test(rl.read_events(EXPORTS / "gaps_fleet.csv")).verdict == "worsening"
    for options in {}, {"layout": "gaps"}:
        data = quietly(rl.read, EXPORTS / "gaps_fleet.csv", **options)
        assert (data, codes(data)) == (rl.LifeData(FLEET["gap"]), {"repairs-do-not-renew"})


def test_gaps_under_an_unknown_name_are_asked_about_or_cautioned():
    columns = FLEET.rename({"gap": "hours"})
    assert offers(columns, rl.read_events)[0].options == {"layout": "gaps"}
    assert "possible-gaps" in codes(quietly(rl.read_events, columns, time="hours"))
    assert offers({"hours": GAPS}, rl.read_events)[0].options == {"layout": "gaps"}


@pytest.mark.parametrize(
    "order", [{"Failure": np.arange(40) + 1}, {"no": np.arange(40)}, {"date": list(map(logs.day, range(40)))}]
)
def test_a_number_or_a_date_puts_shuffled_gaps_in_order(order):
    columns = logs.shuffled({"tbf": GAPS, **order}, np.random.default_rng(1))
    assert rl.read_events(columns).to_frame()["time"].to_numpy() == pytest.approx(np.cumsum(GAPS))


def test_gaps_that_were_sorted_show_no_trend():
    assert codes(rl.read({"tbf": np.sort(GAPS)})) == set()
    with pytest.raises(rl.DataError, match="sorted by size"):
        rl.read_events({"tbf": np.sort(GAPS)})
    assert codes(quietly(rl.read_events, {"tbf": np.sort(GAPS)}, layout="gaps")) == {"sorted-gaps"}


def test_a_gap_that_ends_in_no_failure_is_still_time_running():
    columns = {"tbf": [10, 20, 5, 7], "mode": ["seal", "bearing", "seal", "bearing"]}
    options = {"layout": "gaps", "where": {"mode": "seal"}}
    assert rl.read(columns, **options) == rl.LifeData([10, 25, 7], [1, 1, 0])
    assert rl.read_events(columns, **options).to_frame().rows() == [(1, 10, True), (1, 35, True), (1, 42, False)]
    assert rl.read_events({"tbf": ["10", "20", "5+"]}).to_frame()["time"].to_list() == [10, 30, 35]


@pytest.mark.parametrize(
    "header", ["fault_num,cumulative_hours", "Fehler Nr,Stunden", "n,total test time", "k,horas acumuladas"]
)
def test_the_clock_of_one_system_is_asked_about(header):
    log = header + "\n" + (EXPORTS / "growth_test.csv").read_text().partition("\n")[2]
    offer = offers(log)[0]
    assert offer.options == {"one_unit": True}
    assert rl.fit(followed(log, offer), "exponential").mean() == pytest.approx(492.08 / 60)
    assert rl.trend_test(followed(log, offer, reader=rl.read_events)).verdict == "no evidence"
    assert codes(quietly(rl.read, log, time=header.partition(",")[2])) == {"possible-one-system"}


@pytest.mark.parametrize("other", ["rank", "specimen", "unit"])
def test_lives_in_order_of_size_are_still_lives(other):
    assert rl.read({other: np.arange(40) + 1, "hours": np.sort(GAPS)}) == rl.LifeData(GAPS)


def test_rows_split_at_each_shift_are_one_stop():
    data = quietly(rl.read, EXPORTS / "split_downtime.csv", layout="stops", unit="hours")
    assert (data, ledger(data)) == (rl.LifeData([100, 133, 85]), {"used": 4, "merged": 4})


def test_stops_against_a_clock_that_is_stepped_hour_by_hour():
    random, rows, lives, ages = np.random.default_rng(2), [], [], []
    for unit in "abc":
        down = np.zeros(1000, dtype=bool)
        for start in random.integers(1, 990, 40):
            rows.append((unit, start, end := min(start + random.integers(1, 12), 999)))
            down[start:end] = True
        begins, ends = (np.flatnonzero(np.diff(1 * down) == step) + 1 for step in (1, -1))
        lives += [(life, True) for life in begins - np.r_[0, ends[:-1]]] + [(1000 - ends[-1], False)]
        ages += [(unit, np.count_nonzero(~down[:hour]), hour < 1000) for hour in (*begins, 1000)]
    hours = np.datetime64("2024-01-01T00:00:00") + np.array([row[1:] for row in rows]) * np.timedelta64(1, "h")
    columns = {
        "machine": [row[0] for row in rows],
        "down": hours[:, 0],
        "up": hours[:, 1],
        "installed": ["2024-01-01"] * 120,
    }
    options = {"layout": "stops", "unit": "hours", "as_of": "2024-02-11 16:00"}
    assert rl.read(columns, **options) == rl.LifeData(*zip(*lives, strict=True))
    assert quietly(rl.read_events, columns, **options).to_frame().rows() == ages


@pytest.mark.parametrize("order", list(permutations(["installed", "down", "up"])))
def test_a_stop_with_no_end_does_not_turn_the_others_round(order):
    dates = {
        "installed": ["2020-01-01"] * 3,
        "down": ["2020-01-11", "2020-02-01", "2020-03-04"],
        "up": ["2020-01-12", "2020-02-03", None],
    }
    columns = {"pump": ["A"] * 3} | {name: dates[name] for name in order}
    assert quietly(rl.read, columns, layout="stops", as_of="2020-06-01") == rl.LifeData([10, 20, 30])


@pytest.mark.parametrize("began", ["built", "acquired", "Lieferung"])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_date_that_each_unit_has_once_is_no_date_of_a_stop(began, order):
    gaps = np.random.default_rng(1).integers(10, 90, (8, 6))
    down = np.datetime64("2020-01-01") + np.cumsum(gaps, axis=1).ravel()
    dates = [
        (began, np.repeat(np.datetime64("2010-01-01") + np.arange(8), 6).astype(str).tolist()),
        ("down", down.astype(str).tolist()),
        ("up", [*(down[:-1] + 2).astype(str).tolist(), None]),
    ]
    columns = {"pump": np.repeat(list("ABCDEFGH"), 6).tolist()} | dict(dates[place] for place in order)
    data = quietly(rl.read, columns, layout="stops", all_failed=True, as_of="2022-01-01")
    # A first life, from the date of building, is far longer.
    lives = data.to_frame().filter(pl.col("age") < 90)
    assert np.repeat(lives["age"], lives["failures"].cast(int)).tolist() == sorted(gaps[:, 1:].ravel() - 2)
    with pytest.raises(rl.DataError, match="start='down', end='up'") as refusal:
        rl.read(columns, as_of="2022-01-01")
    assert not re.search(f"(time|end)='{began}'", str(refusal.value))


def test_a_unit_that_is_still_down_has_begun_no_life():
    columns = {"start": ["2024-01-01", "2024-02-01"], "end": ["2024-01-02", None]}
    assert quietly(rl.read, columns, layout="stops", as_of="2024-06-01") == rl.LifeData([30])
