"""Which units are running, by every way of reading a log."""

import io
import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import remlife as rl
from dated_logs import Process, dates

PULLED = Path(__file__).with_name("fleets") / "pulled_units.csv"
MODEL = rl.Exponential(1000)


def running(data):
    return rl.forecast(MODEL, data, 1).count.sum()


def test_units_pulled_long_ago_are_not_forecast(run):
    records = rl.read_records(PULLED)
    assert rl.read_fleet(PULLED).running.sum() == running(rl.read(PULLED)) == running(records.life_data()) == 150
    assert rl.forecast_fleet(records, model=MODEL).running == 150
    assert json.loads(run("forecast", PULLED, "--horizon", 2000, "--no-replace", "--json")[1])["running"] == 150


def test_groups_modes_and_regressions_leave_out_the_removed_too():
    log = pl.read_csv(PULLED).with_row_index("row").with_columns(site=pl.format("s{}", pl.col("row") % 2)).drop("row")
    expected = dict(log.filter(status="Censored", end_date="2024-03-19")["site"].value_counts().rows())
    assert {site: running(data) for site, data in rl.read_groups(log, "site").items()} == expected
    modes = log.with_columns(mode=pl.when(status="Failed").then("site")).drop("site")
    assert [running(data) for data in rl.read_modes(modes, "mode").values()] == [150, 150]
    assert len(rl.regress(rl.read_records(log, "site")).predict()) == 150


def test_the_latest_date_is_that_of_the_whole_log_in_any_order_of_files(tmp_path):
    log = pl.read_csv(PULLED).sort("end_date")
    parts = [tmp_path / f"{name}.csv" for name in "abc"]
    for path, rows in zip(parts, log.iter_slices(320), strict=True):
        rows.write_csv(path)
    assert running(rl.read(parts)) == running(rl.read(parts[::-1])) == 150


@pytest.mark.cautions("installed-after-as-of", "removed-after-as-of")
def test_a_past_as_of_gives_the_log_as_it_was_known():
    then, cut = rl.read_fleet(PULLED, as_of="2019-06-30"), rl.read_fleet(PULLED).at("2019-06-30")
    assert then.records().to_frame().equals(cut.records().to_frame())
    assert (then.reading.skipped_rows, rl.read(PULLED, as_of="2019-06-30")) == (0, cut.life_data())
    later = len(pl.read_csv(PULLED).filter(pl.col("installed") > "2019-06-30"))
    assert f"left out: {later}." in " ".join(then.reading.warnings)


@pytest.mark.cautions("installed-after-as-of")
def test_an_event_log_keeps_its_calendar_and_its_units_that_fail_only_later():
    log = "pump,installed,date,event\na,2020-01-01,2020-03-01,repair\na,2020-01-01,2021-03-01,repair\n"
    log += "b,2020-02-01,2021-06-01,repair\nc,2021-02-01,2021-07-01,repair\n"
    options = {"unit_id": "pump", "layout": "events"}
    then = rl.read_fleet(io.StringIO(log), as_of="2020-12-31", **options)
    assert sorted(then.records().to_frame().rows()) == [("a", 60, True), ("a", 305, False), ("b", 334, False)]
    assert (
        rl.read_fleet(io.StringIO(log), as_of="2021-12-31", **options).at("2020-12-31").life_data() == then.life_data()
    )


@pytest.fixture(scope="module")
def sighted():
    born, last, failed = Process(400, scale=900).rows(1460, 0)
    first = born + (last - born) * np.random.default_rng(0).integers(0, 4, 400) // 4
    truth = rl.Fleet(dates(born), dates(last), failed, dates(first)).life_data()
    return truth, dates(born), dates(first), first - born, {"last_seen": dates(last), "failed": failed}


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (lambda born, first, _: {"installed": born, "first_seen": first}, {}),
        (lambda born, first, _: {"installed": born, "enrolled": first}, {"entry": "enrolled"}),
        (lambda born, _, age: {"installed": born, "entry (hours)": 24 * age}, {"entry": "entry (hours)"}),
        (lambda _, first, age: {"first_seen": first, "power_on_hours": 24 * age}, {}),
        (lambda _, first, age: {"first_seen": first, "poh": 24 * age}, {"entry": "poh"}),
        (lambda _, first, age: {"First observed": first, "age at entry": age}, {}),
        (lambda _, first, age: {"start": first, "Hours at start": 24 * age}, {}),
        (lambda _, first, age: {"a": first, "b": age}, {"start": "a", "age_at_start": "b"}),
    ],
)
def test_a_first_sight_may_be_a_date_or_an_age(sighted, columns, options, tmp_path):
    truth, *parts, rest = sighted
    (log := pl.DataFrame(columns(*parts) | rest)).write_csv(path := tmp_path / "log.csv")
    assert rl.read(log, **options) == rl.read_fleet(path, **options).life_data() == truth


def test_a_first_sight_is_not_lost_where_dates_are_day_numbers_or_need_a_format(sighted):
    truth, born, first, age, rest = sighted
    log = pl.DataFrame({"installed": born, "first_seen": first} | rest)
    numbered, as_of = log.with_columns(pl.col(pl.Date).cast(int) + 25_569), str(rest["last_seen"].max())
    by_hours = numbered.drop("installed").with_columns(power_on_hours=24 * age)
    assert rl.read(numbered, as_of=as_of) == rl.read(by_hours, as_of=as_of) == truth
    assert rl.read(log.with_columns(pl.col(pl.Date).dt.strftime("d%j of %Y")), date_format="d%j of %Y") == truth
    assert rl.read(by_hours) == truth
    with pytest.raises(rl.DataError, match="day numbers"):
        rl.read(by_hours, start="first_seen", end="last_seen", age_at_start="power_on_hours")


def test_hours_at_last_sight_stay_the_age(sighted):
    _, born, first, _, rest = sighted
    hours = 24 * (rest["last_seen"] - born).astype(int)
    assert rl.read({"first_seen": first, "power_on_hours": hours} | rest) == rl.LifeData(hours, rest["failed"])


def test_a_last_sight_is_not_taken_for_a_failure():
    with pytest.raises(rl.DataError, match="says which units failed"):
        rl.read({"installed": ["2024-01-01", "2024-01-05"], "last seen": ["2024-03-01", "2024-12-31"]})


@pytest.mark.parametrize(
    ("words", "options"),
    [
        (["Failed", "Running", "Removed"], {}),
        (["Ausgefallen", "In Betrieb", "Verschrottet"], {}),
        (["Seized", "OK", "Pulled"], {"failed_values": "Seized"}),
        (["Failed", "Running", "Swapped"], {"removed_values": "swapped"}),
        ([1, 0, 2], {"failed_values": 1, "removed_values": 2}),
    ],
)
def test_a_status_may_mean_removed_beside_plain_ages(words, options):
    log = {"hours": np.arange(10.0, 310, 10), "status": words * 10}
    data = rl.read(log, **options)
    assert data == rl.LifeData(log["hours"], [1, 0, 0] * 10)
    assert "removed without a failure" in str(data.reading)
    for read in data, rl.read_records(log, **options):
        assert rl.forecast_fleet(read, 5, model=MODEL).ages.tolist() == log["hours"][1::3].tolist()


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (
            {"hours": [1, 2], "status": ["Removed", "Running"]},
            {},
            "which value means failed|not all of those|does not say",
        ),
        ({"hours": [1, 2], "status": ["Failed", "Running"]}, {"removed_values": "Gone"}, "never holds 'gone'"),
        ({"hours": [1, 2], "age": [0, 1]}, {"time": "hours", "age_at_start": "age"}, "goes with dates"),
    ],
)
def test_what_cannot_be_told_is_refused(log, options, message):
    with pytest.raises(rl.DataError, match=message):
        rl.read(log, **options)


def test_a_fleet_needs_dates():
    with pytest.raises(rl.DataError, match="needs dates"):
        rl.read_fleet({"hours": [1, 2], "failed": [1, 0]})
