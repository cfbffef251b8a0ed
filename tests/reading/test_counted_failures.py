"""Reading failures that were counted: the layouts "exposure" and "grouped"."""

import numpy as np
import pytest
import remlife as rl
from remlife.reading._ambiguity import Ambiguous

NAMES, HOURS, COUNTS = (
    [f"P{unit}" for unit in range(7)],
    [1510, 4020, 2930, 2710, 1180, 3300, 950],
    [2, 7, 3, 10, 1, 9, 0],
)
ENDS, NEW = [30, 70, 120, 200, 310, 450, 600, 800], [3, 2, 4, 1, 2, 3, 1, 2]
STARTS, TOTALS = [0, *ENDS[:-1]], np.cumsum(NEW).tolist()


def first_options(read, columns):
    try:
        read(columns)
    except Ambiguous as question:
        return question.alternatives[0].options
    return {}


@pytest.mark.parametrize("read", [rl.read, rl.read_events])
@pytest.mark.parametrize(
    "columns",
    [
        {"Conveyor": NAMES, "Calendar Days": HOURS, "Failures": COUNTS},
        {"Anlage": NAMES, "Betriebsstunden": HOURS, "Störungen": COUNTS},
        {"Pannes": COUNTS, "Heures": HOURS, "Pompe": NAMES, "Site": [*"aabbccc"]},
        {"Equipo": NAMES, "Horas de operación": HOURS, "Nº de fallas": COUNTS, "Año": [2010, 2012] * 3 + [2003]},
        {"设备": NAMES, "运行时间": HOURS, "故障次数": COUNTS},
        {"hours": HOURS, "breakdowns": COUNTS},
        {"Pump": list(range(101, 108)), "Run hours": HOURS, "No. of failures": COUNTS},
        {"Site": NAMES, "Units": [5, 20, 12, 30, 4, 19, 8], "Total hours": HOURS, "Failures": COUNTS},
        {"Truck": NAMES, "Miles": HOURS, "Repairs": COUNTS},
        {"Pump": NAMES, "Hours": HOURS, "Downtime hours": COUNTS[::-1], "Failures": COUNTS, "Status": ["active"] * 7},
    ],
    ids=",".join,
)
def test_counts_by_unit_are_read_or_offered_first(read, columns):
    frame = read(columns, **first_options(read, columns)).to_frame()
    assert sorted(frame.select("time", "failures").rows()) == sorted(zip(HOURS, COUNTS, strict=True))


@pytest.mark.parametrize("read", [rl.read, rl.read_events])
@pytest.mark.parametrize(
    "columns",
    [
        {"times": ENDS, "failures": NEW},
        {"Fallas": NEW[::-1], "Horas": ENDS[::-1]},
        {"Test miles": ENDS, "Cumulative failures": TOTALS},
        {"Phase": [*"abcdefgh"], "Cumulative hours": ENDS, "Failures": NEW},
        {"Interval": list(range(1, 9)), "Hours": ENDS, "Failures": NEW, "Cum failures": TOTALS},
        {"von": STARTS, "bis": ENDS, "Ausfälle": NEW},
        {"hours": [0, *ENDS], "failures": [0, *NEW]},
        {"Rig": [*"A" * 8, *"B" * 8], "Hours": ENDS * 2, "Failures": NEW * 2},
    ],
    ids=",".join,
)
def test_counts_in_periods_are_offered_first(read, columns):
    history = rl.read_events(columns, **first_options(read, columns))
    assert history.to_frame().drop("unit").rows() == list(zip(STARTS, ENDS, NEW, strict=True)) * history.units


@pytest.mark.parametrize(
    "columns",
    [
        {"Lot": NAMES, "Test hours": [1000] * 4 + [500] * 3, "Failures": COUNTS},
        {"Serial": NAMES, "Hours": HOURS, "Stichprobe": [50, 40, 40, 30, 20, 50, 10], "Failures": COUNTS},
        {"Serial": NAMES, "Hours": HOURS, "Failures": [1, 0, 1, 2, 0, 1, 0]},
    ],
    ids=",".join,
)
def test_what_may_be_lives_is_never_taken_for_exposure_unasked(columns):
    with pytest.raises(Ambiguous):
        rl.read(columns)


def test_a_units_rows_add_up_and_each_has_its_fate():
    columns = {"pump": [*"abac"], "hours": [10, 20, 5, 0], "n": [1, 0, 1, 0]}
    with pytest.warns(rl.RemlifeWarning):
        data = rl.read(columns, layout="exposure", unit_id="pump", failed="n")
    assert data.to_frame().rows() == [("a", 15, 2), ("b", 20, 0)]
    fates = [(entry.fate, entry.rows, entry.units) for entry in data.reading.ledger]
    assert fates == [("used", 2, 2), ("merged", 1, 0), ("dropped", 1, 1)]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"hours": [10, 20], "failures": [1.5, 2]}, {"count": "failures"}, "must be a whole number"),
        ({"hours": [10, 20], "failures": [None, 2]}, {}, "is empty"),
        ({"hours": [0, 20], "failures": [1, 2]}, {}, "need some time"),
        ({"hours": [10, 20, 20], "failures": [1, 2, 0]}, {}, "a second period ends"),
        ({"lower": [0, 5], "upper": [10, 20], "failures": [1, 2]}, {}, "began within the one before"),
        ({"lower": [0, 20], "upper": [10, 20], "failures": [1, 2]}, {}, "must end after it starts"),
        ({"lower": [0, 15], "upper": [10, 20], "cum failures": [1, 2]}, {}, "spans time that no period has"),
        ({"hours": [10, 20], "cum failures": [3, 2]}, {}, "running total of failures falls"),
        ({"hours": ENDS, "failures": TOTALS}, {}, "Put 'new' or 'cumulative'"),
        ({"hours": [10, 20, 30], "failures": [3, None, 2]}, {"skip_bad_rows": True}, "cannot be skipped"),
        ({"year": [2020, 2021], "failures": [3, 2]}, {"time": "year"}, "holds dates"),
        ({"day": ["2024-01-31", "2024-02-29"], "failures": [3, 2]}, {"time": "day"}, "holds dates"),
        ({"hours": ENDS, "failures": NEW, "phase": [*"aaaabbbb"]}, {"where": {"phase": "b"}}, "starts are not known"),
        (
            {"hours": ENDS, "failures": NEW, "rig": [*"abababab"], "phase": [*"aaaabbbb"]},
            {"where": {"phase": "b"}, "unit_id": "rig"},
            "starts are not known",
        ),
        ({"hours": [10, 20], "x": [3, 2]}, {}, "Name it with `count`"),
    ],
)
def test_bad_periods_are_refused(columns, options, message):
    with pytest.raises(rl.DataError, match=message):
        rl.read_events(columns, layout="grouped", **options)


def test_one_of_several_systems_can_be_chosen():
    columns = {"rig": [*"A" * 8, *"B" * 8], "hours": ENDS * 2, "failures": NEW + [1] * 8}
    for options in {}, {"unit_id": "rig"}, {"one_unit": True}:
        assert rl.read_events(columns, layout="grouped", where={"rig": "B"}, **options).failures == 8


@pytest.mark.parametrize("layout", ["exposure", "grouped"])
def test_a_recipe_holds_counts_to_their_reading(layout, written, run, tmp_path):
    log = written("hours,failures\n30,3\n70,2\n120,4\n")
    assert (
        run("inspect", log, "--layout", layout, "--failed", "failures", "--save", recipe := tmp_path / "r.toml")[0] == 0
    )
    later = {"qty": [7, 8], "failures": [5, 1], "hours": [10, 40]}
    assert rl.read_events(later, recipe=recipe).to_frame().equals(rl.read_events(later, layout=layout).to_frame())
