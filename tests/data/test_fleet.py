import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import remlife as rl
from dated_logs import Process, dates
from remlife._errors import quietly

INSTALLED = ["2024-01-01", "2024-01-01", "2024-02-01", "2024-06-01", "2023-01-01"]
LAST_SEEN = ["2024-03-01", "2024-05-01", "2024-12-31", "2024-12-31", "2024-12-31"]
FAILED = [1, 0, 0, 1, 0]
FIRST_SEEN = [None, None, None, None, "2024-04-01"]


@pytest.mark.parametrize(
    "form",
    [
        list,
        lambda texts: np.array(texts, "datetime64[D]"),
        lambda texts: np.array(texts, "datetime64[ns]"),
        lambda texts: pd.to_datetime(pd.Series(texts)),
        lambda texts: pd.to_datetime(pd.Series(texts)).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
        lambda texts: pl.Series(texts).str.to_date(),
        lambda texts: [text and datetime.date.fromisoformat(text) for text in texts],
        lambda texts: [text and f"{text}T02:00+02:00" for text in texts],
    ],
)
def test_dates_of_any_kind_give_the_same_ages(form):
    fleet = rl.Fleet(form(INSTALLED), form(LAST_SEEN), FAILED, form(FIRST_SEEN))
    assert fleet.life_data() == rl.LifeData([60, 121, 334, 213, 730], FAILED, entry=[0, 0, 0, 0, 456])
    assert (fleet.as_of, fleet.running.tolist()) == (datetime.datetime(2024, 12, 31), [0, 0, 1, 0, 1])


@pytest.mark.cautions("installed-after-as-of")
def test_a_past_date_gives_the_log_as_it_was_known():
    fleet = rl.Fleet(*(columns := (INSTALLED, LAST_SEEN, FAILED, FIRST_SEEN, {"site": list("abcde")}, list("vwxyz"))))
    for then in fleet.at("2024-03-01"), rl.Fleet(*columns, as_of="2024-03-01"):
        assert then.records().to_frame().rows() == [("v", 60, True, "a"), ("w", 60, False, "b"), ("x", 29, False, "c")]
        assert then.running.tolist() == [False, True, True]
    for date, message in ("2025-01-01", "ends on 2024-12-31"), ("2023-06-01", "from 2024-01-01 on"), ("May", "a date"):
        with pytest.raises(rl.DataError, match=message):
            fleet.at(date)


def test_a_unit_seen_at_any_time_on_the_last_day_is_running():
    seen = ["2024-12-30T23:00", "2024-12-31T06:00", "2024-12-31T18:00"]
    assert rl.Fleet(["2024-01-01"] * 3, seen, [0, 0, 1]).running.tolist() == [False, True, False]


def test_a_failure_on_the_day_of_first_sight_is_kept():
    fleet = rl.Fleet(["2024-01-01"] * 2, ["2024-01-11", "2024-01-21"], [1, 0], ["2024-01-11", None])
    assert fleet.life_data() == rl.LifeData([10, 20], [1, 0], entry=[9.5, 0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"installed": [1, 2]}, r"installed\[0\].*not a date"),
        ({"installed": ["2024-01-01", "01/02/2024"]}, "row 2.*not a date"),
        ({"installed": [None, "2024-01-01"]}, "row 1. is missing"),
        ({"last_seen": [None, "2024-05-01"]}, "a failure needs its date"),
        ({"last_seen": ["2023-01-01", "2024-05-01"]}, "before its installation"),
        ({"first_seen": ["2023-01-01", None]}, "first_seen.*before its installation"),
        ({"failed": [1]}, "length"),
        ({"unit": "cycles"}, "unit"),
    ],
)
def test_bad_columns_are_refused(change, message):
    columns = {"installed": ["2024-01-01"] * 2, "last_seen": ["2024-03-01", "2024-05-01"], "failed": [1, 0]}
    with pytest.raises(rl.DataError, match=message):
        rl.Fleet(**columns | change)


def changes(process, seed):
    return [caution.code for caution in process.fleet(1460, seed).life_data().reading.changes]


@pytest.mark.parametrize("shape", [0.5, 1, 4])
@pytest.mark.parametrize(("units", "scale", "installing"), [(300, 1500, 1460), (30_000, 900, 1460), (20_000, 40, 90)])
def test_ageing_alone_is_no_change_of_rate(shape, units, scale, installing):
    assert [changes(Process(units, shape, scale, installing, removal=4000), seed) for seed in range(8)] == [[]] * 8


@pytest.mark.parametrize("seed", range(4))
def test_a_change_with_the_calendar_is_told_from_one_with_the_batch(seed):
    assert changes(Process(calendar=lambda days: 1 + 2 * (days > 1200)), seed) == ["calendar-change"]
    assert changes(Process(batch=lambda born: 1 + 4 * (abs(born - 500) < 90)), seed) == ["batch-change"]


@pytest.mark.cautions("calendar-change", "mostly-extrapolated", "extrapolated-at-age", "poor-fit")
def test_an_analysis_says_when_and_by_how_much_however_the_log_was_read():
    born, last, failed = Process(30_000, 1, calendar=lambda days: 1 + 2 * (days > 1096)).rows(1460, 1)
    log = {"site": ["a"] * len(born), "installed": dates(born), "last seen": dates(last), "failed": failed}
    readings = rl.read(log), rl.read_fleet(log).life_data(), rl.read_records(log).life_data()
    (said,) = {data.reading.changes for data in (*readings, rl.read_groups(log, "site")["a"])}
    start, ratio = said[0].split("from about ")[1][:10], float(said[0].split("failed ")[1].split()[0])
    assert (abs(np.datetime64(start) - dates(1096)).astype(int) < 46, ratio) == (True, pytest.approx(3, rel=0.1))
    assert said[0] in rl.analyze(readings[0]).warnings


@pytest.mark.parametrize("seed", [1, 2])
def test_a_good_early_batch_is_no_plateau_and_no_reason_to_burn_in(seed):
    fleet = Process(12_000, 1, 3e5, 365, batch=lambda born: 1 + 150 * (born > 190)).fleet(365, seed)
    with quietly():
        report, by_age = rl.analyze(fleet.life_data()), rl.forecast_fleet(fleet.life_data())
    assert by_age.grade == "weak"
    assert {"batch-change", "plateau"} & {caution.code for caution in report.warnings} == {"batch-change"}
    assert ("level off" in str(report), "burn-in" in str(report)) == (False, False)
