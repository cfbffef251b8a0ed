"""Cells mean what their own format says, whichever library carries them."""

import datetime
import io
from decimal import Decimal
from zoneinfo import ZoneInfo

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import remlife as rl
from hypothesis import given
from hypothesis import strategies as st


def read(text, **options):
    return rl.read(io.StringIO(text), **options)


@given(st.lists(st.tuples(st.integers(0, 10**11), st.integers(1, 30)), min_size=1, max_size=20), st.integers(-30, 3))
def test_differences_of_meter_readings_are_those_of_their_decimals(rows, power):
    def scaled(values):
        return [float(Decimal(value).scaleb(power)) for value in values]

    log = {"a": scaled(start for start, _ in rows), "b": scaled(start + life for start, life in rows)}
    ages = rl.read(log, start="a", end="b", all_failed=True).to_frame()["age"]
    assert ages.to_list() == pytest.approx(scaled(sorted({life for _, life in rows})), rel=1e-15, abs=0)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.cautions("last-life-missing")
def test_a_tie_between_meter_readings_stays_a_tie(kind):
    log = {"a": np.array([0.1, 0.3, 1000.1], kind), "b": np.array([0.3, 0.5, 1000.1 + 0.2], kind), "failed": [0, 1, 1]}
    assert rl.read(log, start="a", end="b") == rl.LifeData([0.2] * 3, [0, 1, 1])
    events = {"unit": [1, 1, 2, 2], "km": np.array([0.1, 0.3, 0.3, 0.5], kind), "failed": [1, 0, 1, 1]}
    assert rl.read(events, unit_id="unit") == rl.LifeData([0.1, 0.2, 0.3, 0.2], [1, 0, 1, 1])


def test_marks_of_censoring():
    expected = rl.LifeData.from_intervals([1.5, 2.5, 3, 0], [1.5, np.inf, np.inf, 4])
    assert read("hours;site\n1,5;a\n2,5 +;b\n>3;a\n<4;b\n") == expected
    with pytest.raises(rl.DataError, match="Line 3: 'hours' is '5\\+', which marks a survivor"):
        read("hours,failed\n4,1\n5+,1\n6+,0\n")
    assert read("hours\n" + "4\n" * 30_000 + "5+\n") == rl.LifeData([4, 5], [1, 0], count=[30_000, 1])


def test_hours_and_minutes():
    assert read("flight hours,failed\n1250:30,1\n0:45,0\n") == rl.LifeData([1250.5, 0.75], [1, 0])
    assert read("date,time,hours\n2024-01-02,08:30:00,5\n", all_failed=True) == rl.LifeData([5])
    with pytest.raises(rl.DataError, match="minutes and seconds"):
        read("time,failed\n12:30,1\n")


def moments(zone):
    local = pd.DatetimeIndex(["2024-07-01", "2024-07-01", "2024-07-02"]).tz_localize(zone)
    return {"installed": local[:2], "removed": local[[2, 2]].where([True, False])}


@pytest.mark.parametrize(
    "make",
    [
        dict,
        pd.DataFrame,
        lambda log: pl.from_pandas(pd.DataFrame(log)),
        lambda log: dd.from_pandas(pd.DataFrame(log), npartitions=2),
        lambda log: io.StringIO(pd.DataFrame(log).to_csv(index=False)),
    ],
)
@pytest.mark.parametrize("zone", ["Asia/Tokyo", "America/New_York"])
def test_as_of_lies_in_the_zone_of_the_dates(make, zone):
    assert rl.read(make(moments(zone)), as_of="2024-07-03", unit="hours") == rl.LifeData([24, 48], [1, 0])


def test_zones_with_no_name_summer_time_and_a_zone_of_its_own():
    odd = datetime.timezone(datetime.timedelta(hours=5, minutes=30))
    assert rl.read(moments(odd), as_of=datetime.date(2024, 7, 3), unit="hours") == rl.LifeData([24, 48], [1, 0])
    in_london = datetime.datetime(2024, 7, 3, tzinfo=ZoneInfo("Europe/London"))
    assert rl.read(moments("Europe/Berlin"), as_of=in_london, unit="hours") == rl.LifeData([24, 49], [1, 0])
    text = "installed,removed\n2024-03-30T00:00+01:00,2024-04-01T00:00+02:00\n2024-03-30T00:00+01:00,\n"
    assert read(text, as_of="2024-04-02", unit="hours") == rl.LifeData([47, 71], [1, 0])
    with pytest.raises(rl.DataError, match="several time zones"):
        read(text.replace("+02", "+09"), as_of="2024-04-02")


@pytest.mark.parametrize(
    ("form", "start", "end", "seconds"),
    [
        ("%Y-%m-%d %H:%M:%S.%f", "2024-01-02 00:00:00.5", "2024-01-02 00:00:01.750000000", 1.25),
        ("%y/%m/%d", "69/12/31", "70/01/01", 86_400),
        ("%d.%m.%Y", "02.01.2024", "3.1.2024", 86_400),
        ("%d %B %Y", "2 Jan 2024", "3 January 2024", 86_400),
        ("%F %R %Z", "2024-01-02 10:00 EST", "2024-01-02 10:01 EST", 60),
        ("%F %R %Z", "2024-01-02 10:00 UTC", "2024-01-02 10:01 GMT", 60),
        ("%F %R%z", "2024-01-02 10:00+0100", "2024-01-02 10:00Z", 3600),
        ("%s", "1700000000", "1700000007", 7),
    ],
)
def test_date_formats_are_pythons(form, start, end, seconds):
    assert read(f"a,b\n{start},{end}\n", start="a", end="b", date_format=form, unit="seconds") == rl.LifeData([seconds])


@pytest.mark.parametrize(
    ("form", "start", "end", "message"),
    [
        ("%d/%m/%Y", "01/02/20", "01/03/2020", "'01/02/20', but must be a date"),
        ("%F %R %Z", "2024-01-02 10:00 EST", "2024-07-02 10:00 EDT", "do not fix an offset"),
        ("%d/%m", "01/02", "01/03", "with a year"),
        ("%Y %Y", "2020 2020", "2021 2021", "a code twice"),
    ],
)
def test_dates_that_do_not_fit_their_format(form, start, end, message):
    with pytest.raises(rl.DataError, match=message):
        read(f"a,b\n{start},{end}\n", start="a", end="b", date_format=form)


def test_a_mask_is_kept():
    with pytest.raises(rl.DataError, match="Row 2: 'hours' is empty"):
        rl.read({"hours": np.ma.array([1, 2, 3], mask=[0, 1, 0])})
    ends = np.ma.array(np.array(["2024-01-03", "2024-01-04"], "M8[D]"), mask=[0, 1])
    log = {"installed": np.array(["2024-01-01"] * 2, "M8[D]"), "removed": ends}
    assert rl.read(log, as_of="2024-01-11") == rl.LifeData([2, 10], [1, 0])


def test_true_numbers_beside_text_with_decimal_commas():
    expected = rl.LifeData([1.234, 450.5])
    assert rl.read({"hours": [1.234, "450,5"]}) == rl.read(pd.DataFrame({"hours": [1.234, "450,5"]})) == expected
    assert read('{"hours": 1.234}\n{"hours": "450,5"}\n') == expected


def test_labels_keep_together_across_files_and_partitions(tmp_path):
    pl.DataFrame({"hours": [1, 2], "mode": [1, 2]}).write_parquet(tmp_path / "a.log")
    (tmp_path / "b.log").write_text("hours,mode\n3,1\n4,\n5,2.0\n")
    expected = {"1": rl.LifeData(range(1, 6), [1, 0, 1, 0, 0]), "2": rl.LifeData(range(1, 6), [0, 1, 0, 0, 1])}
    assert rl.read_modes(str(tmp_path / "*.log"), "mode") == expected
    parts = [pd.DataFrame({"hours": [1, 2], "mode": [1, 2]}), pd.DataFrame({"hours": [3, 4, 5], "mode": [1, None, 2]})]
    frame = dd.from_map(lambda index: parts[index], [0, 1], meta=parts[0], enforce_metadata=False)
    assert rl.read_modes(frame, "mode") == expected


def test_dask_frames_whose_first_rows_are_all_running_and_dask_series():
    removed = pd.to_datetime([None] * 30_000 + ["2024-01-03"])
    log = pd.DataFrame({"installed": pd.Timestamp("2024-01-01"), "removed": removed, "site": "a"})
    expected = rl.LifeData([2, 10], [1, 0], count=[1, 30_000])
    for frame in log, log.assign(removed=log.removed.dt.strftime("%Y-%m-%d")):
        assert rl.read(dd.from_pandas(frame, npartitions=3), as_of="2024-01-11", where={"site": "a"}) == expected
    assert rl.read(dd.from_pandas(pd.Series([1, 2], name="hours"), npartitions=2)) == rl.LifeData([1, 2])
