import datetime
import io

import numpy as np
import pandas as pd
import pytest
import remlife as rl
from remlife.reading import _load_groups


def read(text, **options):
    return rl.read(io.StringIO(text), **options)


def test_counts_and_entry_ages_are_evident():
    data = read("age,event,Qty,entry\n5,1,2,0\n7,0,3.0,6\n9,1,0,0\n")
    assert data == rl.LifeData([5, 7], [1, 0], count=[2, 3], entry=[0, 6])
    with pytest.raises(rl.DataError, match="Line 3: 'entry' is '7'"):
        read("age,event,entry\n5,1,0\n7,1,7\n")


def test_columns_are_asked_for_where_they_are_not_evident():
    text = "hours,miles,failed\n1,10,1\n"
    with pytest.raises(rl.DataError, match="'hours', 'miles'.*`time`"):
        read(text)
    assert read(text, time="Miles").reading.unit == "miles"
    with pytest.raises(rl.DataError, match="no column 'km'"):
        read(text, time="km")
    with pytest.raises(TypeError, match="sheets"):
        read(text, sheets=1)


def test_inspection_intervals():
    expected = rl.LifeData.from_intervals([0, 1, 2, 3], [1, 2, 2, np.inf])
    assert read("lower,upper\n,1\n1,2\n2,2\n3,\n") == read("left,right\n0,1\n1,2\n2,2\n3,inf\n") == expected
    assert read("Lower Upper Type\n1 1 Left\n1 2 Interval\n2 2 Exact\n3 3 Right\n") == expected


DATES = "serial,installed,removed\na,{},{}\nb,{},\n"
BY_DATES = rl.LifeData([42, 60], [1, 0])


@pytest.mark.parametrize(
    "dates",
    [
        ("2024-01-02", "2024-02-13", "2024-03-01"),
        ("02/01/2024", "13/02/2024", "1/3/2024"),
        ("01/02/2024", "02/13/2024", "3/1/2024"),
        ("02.01.2024", "13.02.2024", "01.03.2024"),
        ("2-Jan-24", "13 February 2024", '"Mar 1, 2024"'),
        (45293, 45335, 45352),
        ("20240102", "20240213", "20240301"),
        ("2024-01-02T01:00:00+01:00", "2024/02/13 12:00 AM UTC", "2024-03-01 00:00:00Z"),
    ],
)
def test_dates_in_any_style(dates):
    assert read(DATES.format(*dates), as_of="2024-04-30") == BY_DATES


def test_doubtful_dates_are_asked_about():
    text = DATES.format("02/01/2024", "03/02/2024", "01/03/2024")
    with pytest.raises(rl.DataError, match="day first or month first.*`day_first`"):
        read(text, as_of="2024-04-30")
    assert read(text, as_of="2024-04-30", day_first=True) == rl.LifeData([32, 60], [1, 0])
    with pytest.raises(rl.DataError, match="others only month first"):
        read(DATES.format("13/01/2024", "02/13/2024", "01/03/2024"), as_of="2024-04-30")
    text = DATES.format("24/01/02", "24/02/13", "24/03/01")
    with pytest.raises(rl.DataError, match="`date_format`"):
        read(text, as_of="2024-04-30")
    assert read(text, as_of="2024-04-30", date_format="%y/%m/%d") == BY_DATES


def test_running_units_are_never_skipped_for_want_of_a_date():
    with pytest.raises(rl.DataError, match="line 3.*`as_of`"):
        read(DATES.format("2024-01-02", "2024-02-13", "2024-03-01"), skip_bad_rows=True)


def test_an_observation_window_truncates_and_censors():
    frame = pd.DataFrame(
        {
            "a": pd.to_datetime(["2023-12-01", "2023-12-30", "2024-01-05", "2024-01-06", "2024-01-07"]),
            "b": pd.to_datetime(["2023-12-20", "2024-01-03", "2024-01-06", "2024-03-01", None]),
            "status": ["failed", "failed", "suspended", "failed", None],
        }
    )
    with pytest.warns(rl.RemlifeWarning) as caught:
        data = rl.read(
            frame, start="a", end="b", observed_from="2024-01-01", as_of=datetime.date(2024, 1, 10), unit="hours"
        )
    assert data == rl.LifeData([96, 24, 96, 72], [1, 0, 0, 0], entry=[48, 0, 0, 0])
    assert len(caught) == 2
    assert rl.read({"age": (frame.b - frame.a)[:2]}, unit="weeks") == rl.LifeData([19 / 7, 4 / 7])


def test_an_event_log_becomes_the_lives_between_its_rows():
    text = "engine,days,event\nA,300,end\nB,50,end\nA,100,replacement\nA,250,replacement\nA,250,replacement\n"
    assert read(text) == rl.LifeData([100, 150, 0, 50, 50], [1, 1, 1, 0, 0])
    flags = text.replace("end", "0").replace("replacement", "1")
    with pytest.raises(rl.DataError, match="`unit_id`"):
        read(flags)
    assert read(flags, unit_id="engine") == read(text)
    assert read(flags, ignore="engine").to_frame()["age"].to_list() == [50, 100, 250, 300]
    with pytest.raises(rl.DataError, match="cannot be skipped"):
        read(text + "B,x,replacement\n", skip_bad_rows=True)


def test_an_event_log_of_dates():
    text = "pump,date,event\n1,2024-01-11,failure\n1,2024-01-01,install\n2,2024-01-21,installed\n"
    assert read(text, unit_id="pump", as_of="2024-01-31") == rl.LifeData([10, 20, 10], [1, 0, 0])
    with pytest.raises(rl.DataError, match="no start"):
        read(text + "3,2024-01-05,failure\n", unit_id="pump")


def test_each_failure_mode_censors_the_others():
    modes = rl.read_modes({"hours": [1, 2, 3, 4], "mode": ["seal", None, "bearing", "seal"]}, "mode")
    assert modes == {
        "bearing": rl.LifeData([1, 2, 3, 4], [0, 0, 1, 0]),
        "seal": rl.LifeData([1, 2, 3, 4], [1, 0, 0, 1]),
    }


def test_groups(monkeypatch):
    text = "model,hours,failed\n10,1,1\n 9,2,0\n10,3,0\n"
    groups = rl.read_groups(io.StringIO(text), by="Model")
    assert list(groups.items()) == [("9", rl.LifeData([2], [0])), ("10", rl.LifeData([1, 3], [1, 0]))]
    with pytest.raises(rl.DataError, match="Line 5: 'model' is empty"):
        rl.read_groups(io.StringIO(text + ",4,1\n"), by="model")
    monkeypatch.setattr(_load_groups, "MAX_GROUPS", 1)
    with pytest.raises(rl.DataError, match="limit"):
        rl.read_groups(io.StringIO(text), by="model")


def test_a_resolution_rounds_ages_and_keeps_entries_before_exits():
    data = rl.read({"hours": [12, 17, 3], "failed": [1, 1, 0], "entry": [11, 4, 2]}, resolution=10)
    assert data == rl.LifeData([10, 20, 0], [1, 1, 0])
