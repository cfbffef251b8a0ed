"""Readings from arrays and from files, in every form."""

import io

import numpy as np
import pandas as pd
import pytest
import remlife as rl

NAN = float("nan")


def rows(readings):
    return readings.to_frame().fill_nan(None).rows()


def read(text, **options):
    return rl.read_readings(io.StringIO(text), **options)


def test_rows_in_any_order_with_repeats_and_gaps_give_the_same_readings():
    unit, time = np.array([*"aaaabb"]), np.array([0, 10, 10, 25, 0, 7.5])
    wear, failed = np.array([0, 1, 2, NAN, 0.1, 4]), np.arange(6) == 5
    expected = [("a", 0, "running", 0), ("a", 10, "running", 1.5), ("a", 25, "running", None)]
    for seed in range(30):
        order = np.random.default_rng(seed).permutation(6)
        readings = rl.Readings(unit[order], time[order], {"wear": wear[order]}, failed[order])
        assert rows(readings) == [*expected, ("b", 0, "running", 0.1), ("b", 7.5, "failed", 4)]


@pytest.mark.parametrize("ending", ["failed", "removed"])
def test_a_new_part_starts_at_a_replacement(ending):
    readings = rl.Readings(["a"] * 5, [0, 50, 50, 70, 90], {"w": [0, 5, 0.1, 2, 4]}, **{ending: [0, 1, 0, 0, 0]})
    assert [row[1:] for row in rows(readings)] == [
        *[(0, "running", 0), (50, ending, 5)],
        *[(0, "running", 0.1), (20, "running", 2), (40, "running", 4)],
    ]
    assert (readings.units, readings.life_data().failures) == (2, ending == "failed")


def test_a_flag_in_every_row_tells_how_a_unit_ended():
    readings = rl.Readings([1, 1, 1, 2, 2], [0, 1, 2, 0, 1], {"w": range(5)}, [1, 1, 1, 0, 0])
    assert readings.life_data() == rl.LifeData([2, 1], [1, 0])


def test_rows_that_stay_marked_after_a_failure_are_left_out_with_a_caution():
    with pytest.warns(rl.RemlifeWarning, match="2 readings came straight after"):
        readings = rl.Readings([1] * 5, range(5), {"w": range(5)}, [0, 0, 1, 1, 1])
    assert readings.life_data() == rl.LifeData([2], [1])


def test_ages_that_start_again_are_a_new_part():
    with pytest.warns(rl.RemlifeWarning, match="start again 1 time"):
        readings = rl.Readings([1] * 7, [0, 10, 20, 30, 0, 10, 20], {"w": range(7)}, np.arange(7) == 3)
    assert readings.life_data() == rl.LifeData([30, 20], [1, 0])


def test_dates_count_from_installation_or_from_the_first_reading():
    given = ["a", "a", "b"], ["2024-01-15", "2024-01-08", "2024-03-01"], {"w": [2, 1, None]}
    assert [row[1] for row in rows(rl.Readings(*given))] == [0, 7, 0]
    weeks = rl.Readings(*given, installed=["2024-01-01"] * 2 + ["2024-02-23"], time_unit="weeks")
    assert ([row[1] for row in rows(weeks)], weeks.time_unit) == ([1, 2, 1], "weeks")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": [0, -1]}, r"time\[1\] .* not negative"),
        ({"time": [0, NAN]}, r"time\[1\]"),
        ({"unit": ["a", None]}, "every row needs its unit"),
        ({"signals": {"w": [1, "x"]}}, r"w\[1\] .* not a number"),
        ({"signals": {"w": [1, np.inf]}}, "no reading is so large"),
        ({"signals": {"w": [1]}}, "has length 1"),
        ({"signals": {}}, "no signal"),
        ({"signals": [1, 2]}, "dict of columns"),
        ({"removed": [0, 2]}, r"removed\[1\]"),
        ({"installed": ["2024-01-01"] * 2}, "goes with dates"),
    ],
)
def test_bad_columns_are_refused_by_name(change, message):
    with pytest.raises(rl.DataError, match=message):
        rl.Readings(**{"unit": ["a", "a"], "time": [0, 1], "signals": {"w": [1, 2]}} | change)


def test_later_changes_to_the_arrays_do_not_reach_the_readings():
    time, wear = np.array([0.0, 1]), np.array([1.0, 2])
    readings = rl.Readings([1, 1], time, {"w": wear})
    time[:], wear[:] = 9, 9
    assert rows(readings) == [(1, 0, "running", 1), (1, 1, "running", 2)]


FORMS = {
    "long": "pump,hours,wear\nA,0,0.1\nB,0,0.2\nA,250,1.1\nB,250,\nA,500,2.5\nB,500,1.9\n",
    "one value a row": "pump,hours,sensor,value\nA,0,w,0.1\nB,0,w,0.2\nA,250,w,1.1\nA,500,w,2.5\nB,500,w,1.9\n",
    "a column a unit": "hours,A,B\n0,0.1,0.2\n250,1.1,\n500,2.5,1.9\n",
    "a column an age": "pump,0,250,500\nA,0.1,1.1,2.5\nB,0.2,n/a,1.9\n",
    "ages with a unit": "pump,0 h,250 h,500 h\nA,0.1,1.1,2.5\nB,0.2,,1.9\n",
    "ages with a name": "pump,wear_0,wear_250,wear_500\nA,0.1,1.1,2.5\nB,0.2,,1.9\n",
    "a column a date": "pump,2023-01-01,2023-09-08,2024-05-15\nA,0.1,1.1,2.5\nB,0.2,,1.9\n",
    "dates": "pump;date;wear\nA;01.01.2023;0,1\nA;08.09.2023;1,1\nA;15.05.2024;2,5\n"
    "B;02.01.2023;0,2\nB;16.05.2024;1,9\n",
    "with remarks": "rim,hours,wear,Remarks\nA,0,0.1,dry\nB,0,0.2,dry\nA,250,1.1,oily\nA,500,2.5,dry\nB,500,1.9,dry\n",
    "with the answer": "pump,hours,wear,RUL\nA,0,0.1,9\nB,0,0.2,8\nA,250,1.1,5\nA,500,2.5,1\nB,500,1.9,2\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_readings(form):
    readings = read(FORMS[form])
    taken = [(label, age, wear) for label, age, _, wear in rows(readings) if wear is not None]
    assert taken == [("A", 0, 0.1), ("A", 250, 1.1), ("A", 500, 2.5), ("B", 0, 0.2), ("B", 500, 1.9)]
    assert sum(entry.rows for entry in readings.reading.ledger) == FORMS[form].count("\n") - 1


def test_numbered_units_may_head_columns_or_stand_in_a_file_with_no_header():
    assert rows(read("hours,101,102\n0,0.1,0.2\n9,1.5,2.5\n"))[-1] == ("102", 9, "running", 2.5)
    text = "".join(f"{unit} {cycle} {5 - cycle % 3}.5 {cycle % 2}.25\n" for unit in (1, 2) for cycle in range(1, 9))
    readings = read(text, all_failed=True)
    assert (readings.signals, readings.life_data()) == (("column 3", "column 4"), rl.LifeData([8, 8]))


def test_unlike_columns_are_the_signals_of_one_unit_and_repeated_times_are_destructive():
    assert read("cycle,capacity,resistance\n1,2,0.1\n2,1.9,0.2\n3,1.8,0.3\n").signals == ("capacity", "resistance")
    assert read("weeks,strength\n0,100\n0,98\n2,90\n2,92\n").units == 4


def test_words_say_which_lives_failed_and_which_were_replaced():
    text = "tag,date,wear,event\nA,2024-01-01,0,\nA,2024-03-01,2,Replaced\nA,2024-04-01,1,ok\n"
    text += "B,2024-01-01,0,\nB,2024-01-21,3,Failed\n"
    assert [row[:3] for row in rows(read(text))] == [
        *[("A", 0, "running"), ("A", 60, "removed"), ("A", 31, "running")],
        *[("B", 0, "running"), ("B", 20, "failed")],
    ]
    assert [row[1:] for row in rows(read(text, as_of="2024-02-10"))][:2] == [(0, "running", 0), (40, "running", None)]


def test_dates_put_in_order_the_ages_that_start_again():
    text = "tag,date,hours,wear\nA,2024-03-01,50,0.4\nA,2024-01-01,100,1\nA,2024-02-01,700,5\nA,2024-04-01,600,3\n"
    assert [row[1:3] for row in rows(read(text))] == [
        (100, "running"),
        (700, "removed"),
        (50, "running"),
        (600, "running"),
    ]


def test_a_frame_keeps_its_numbered_units_and_its_covariates():
    frame = pd.DataFrame({"engine": [7, 7, 3], "cycle": [1, 2, 1], "w": [0, NAN, 2], "site": [*"xxy"], "other": 1.5})
    readings = rl.read_readings(frame, unit_id="engine", time="cycle", signals=["w"], covariates="site")
    assert rows(readings) == [(3, 1, "running", 2, "y"), (7, 1, "running", 0, "x"), (7, 2, "running", None, "x")]


def test_a_bad_reading_stops_the_reader_unless_it_is_skipped_or_a_known_code():
    text = "unit,hours,wear\nA,0,0\nA,10,oops\nA,20,-999\nA,30,3\nB,0,0\nB,10,1\n"
    with pytest.raises(rl.DataError, match="Line 3: 'wear' is 'oops'"):
        read(text)
    with pytest.warns(rl.RemlifeWarning, match="1 bad row"):
        assert [row[3] for row in rows(read(text, skip_bad_rows=True, unknown_values=-999))] == [0, None, 3, 0, 1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FORMS["long"], {"signals": "waer"}, "no column 'waer'"),
        (FORMS["long"], {"count": "wear"}, "no use for `count`"),
        (FORMS["long"], {"layout": "lives"}, "`layout`"),
        (FORMS["one value a row"], {"signals": "v"}, "no signal 'v'"),
        ("unit,hours\nA,0\nA,10\n", {}, "No column holds readings"),
        ("a,b,c\nx,0,1.5\nx,3,2.5\ny,0,1.1\ny,2,1.4\n", {}, "Several columns could be the time"),
    ],
)
def test_what_cannot_be_read_is_refused_with_a_remedy(text, options, message):
    with pytest.raises(rl.DataError, match=message):
        read(text, **options)
