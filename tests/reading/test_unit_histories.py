"""Logs with several rows for each unit: readings and work orders."""

import io

import numpy as np
import polars as pl
import pytest
import remlife as rl
from remlife.reading.sources._frames import LazyFrame, numbered
from support import logs


def read(text, **options):
    return rl.read(io.StringIO(text), **options)


def readings(text, **options):
    return read("drive,hours,failed\n" + text.replace(" ", "\n"), layout="readings", **options)


@pytest.mark.parametrize("rows", [3, 40, 10**6])
@pytest.mark.cautions("late-first-reading")
def test_readings_in_any_order_and_any_batches(monkeypatch, rows):
    def batches(self, columns, _=None):
        frame = self._select(columns).collect()
        return (numbered(frame.slice(start, rows), start + 1) for start in range(0, len(frame), rows))

    monkeypatch.setattr(LazyFrame, "chunks", batches)
    random = np.random.default_rng(rows)
    log = logs.snapshots(random, ["date", "serial", "hours", "failed"])
    frame = pl.DataFrame(log.columns)
    assert rl.read(pl.concat([frame, frame[::3]]).sample(fraction=1, shuffle=True, seed=0), **log.options) == log.truth


def test_late_entry_starts_more_than_one_usual_step_past_zero():
    with pytest.warns(rl.RemlifeWarning) as caught:
        data = readings("a,0,0 a,10,0 a,20,1 b,10,0 b,20,0 c,11,0 c,21,1 d,50,0 e,70,1")
    assert data == rl.LifeData([20, 20, 21], [1, 0, 1], entry=[0, 0, 11])
    assert [str(warning.message)[-4:] for warning in caught] == [": 3.", ": 1.", ": 1."]


def test_a_flag_on_every_row_tells_how_the_unit_ended():
    assert readings("a,1,1 a,2,1 a,3,1 b,1,0 b,2,0") == rl.LifeData([3, 2], [1, 0])


def test_readings_after_a_failure_are_asked_about():
    text = "a,1,0 a,2,1 a,3,0 b,1,0 b,2,0 b,2,1"
    with pytest.raises(rl.DataError, match="'a' did after age 2"):
        readings(text)
    with pytest.warns(rl.RemlifeWarning, match="after a unit's first failure"):
        assert readings(text, skip_bad_rows=True) == rl.LifeData([2, 2])


def test_readings_without_a_status_are_not_assumed_to_end_in_failure():
    with pytest.raises(rl.DataError, match="all_failed=True"):
        read("engine,cycle\n1,1\n1,2\n2,1\n", layout="readings", unit_id="engine")


@pytest.mark.cautions("late-first-reading")
def test_dated_readings_need_a_date_of_installation():
    text = "drive,date,installed,failed\na,2024-01-02,2024-01-01,0\na,2024-01-03,2024-01-01,1\n"
    text += "b,2024-01-02,2023-12-23,0\nb,2024-01-03,2023-12-23,0\n"
    assert read(text, layout="readings") == rl.LifeData([2, 11], [1, 0], entry=[0, 10])
    with pytest.raises(rl.DataError, match="do not say how old"):
        read(text, layout="readings", ignore="installed")


ORDERS = (
    "pump,date,type\nA,2024-01-01,Breakdown\nA,2024-01-11,Inspection\nA,2024-01-21,Breakdown\nA,2024-01-26,PM\n"
    "B,2024-01-06,Breakdown\n"
)


def test_work_orders_leave_out_the_first_stretch_and_preventive_work_renews():
    with pytest.raises(rl.DataError, match=r"where=\{'type': \['Breakdown', 'PM'\]\}"):
        read(ORDERS, unit_id="pump", as_of="2024-01-31")
    with pytest.warns(rl.RemlifeWarning, match="before a unit's first event.*: 2"):
        data = read(ORDERS, unit_id="pump", as_of="2024-01-31", where={"type": ["Breakdown", "PM"]})
    assert data == rl.LifeData([20, 5, 5, 25], [1, 0, 0, 0])
    assert "left out 1 row" in str(data.reading)


@pytest.mark.cautions("first-life-missing", "last-life-missing")
def test_without_an_export_date_the_last_lives_are_said_to_be_missing():
    data = read(ORDERS, unit_id="pump", where={"type": "Breakdown"})
    assert (data, "`as_of` would end it): 2" in data.reading.warnings[0]) == (rl.LifeData([20]), True)


@pytest.mark.cautions("first-life-missing")
def test_some_units_may_lack_an_install_row_once_the_layout_is_named():
    text = "pump,date,event\n1,2024-01-01,install\n1,2024-01-11,failure\n2,2024-01-21,failure\n"
    assert read(text, layout="events", as_of="2024-01-31", unit_id="pump") == rl.LifeData([10, 20, 10], [1, 0, 0])


def test_where():
    log = {"hours": [1, 2, 3, 4], "failed": [1, 0, 1, 1], "site": ["A", "a ", "b", None], "lot": [7.0, 8.0, 7.0, 7.0]}
    assert rl.read(log, where={"Site": ["a"]}) == rl.LifeData([1, 2], [1, 0])
    assert rl.read(log, where={"site": ["b", None], "lot": 7}) == rl.LifeData([3, 4])
    with pytest.warns(rl.RemlifeWarning, match="never holds 'c'"):
        rl.read(log, where={"site": iter("bc")})
    for where, message in ({"site": "z"}, "No row.*holds 'A', 'a', 'b'"), ({"x": 1}, "no column"), ("site=a", "a dict"):
        with pytest.raises(rl.DataError, match=message):
            rl.read(log, where=where)
