"""Predictions from frames, and parts of records."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import remlife as rl
from support.conditions import fleet, records

COLUMNS = fleet(60, seed=1) | {"label": np.arange(60) + 100, "count": np.arange(60) % 3 + 1}
WHOLE = records(COLUMNS)
UNITS = {"site": ["b", "a"], "load": [1.5, 2.5]}


@pytest.fixture(scope="module")
def model():
    return rl.regress(records(fleet(seed=1)))


@pytest.mark.parametrize("make", [dict, pl.DataFrame, lambda columns: pd.DataFrame(columns, [9, 4])])
def test_a_frame_is_predicted_as_its_records_are(model, make):
    def expected(ages, label=None):
        return model.predict(rl.Records(ages, [0, 0], UNITS, label=label), 20).rows()

    spare = UNITS | {"hours": [30, 5], "note": [None, "x"]}
    assert model.predict(make(UNITS), 20).rows() == model.predict(make(spare), 20, age=0).rows() == expected([0, 0])
    for age in "hours", [30, 5]:
        assert model.predict(make(spare), 20, age=age).rows() == expected([30, 5])
    named = make(spare | {"age": [7, 8], "label": ["P1", "P2"]})
    assert model.predict(named, 20).rows() == expected([7, 8], ["P1", "P2"])
    with pytest.warns(rl.RemlifeWarning, match="taken to be new.*'hours', 'note'"):
        assert model.predict(make(spare), 20).rows() == expected([0, 0])


@pytest.mark.parametrize(
    ("given", "age", "message"),
    [
        ({"load": [1]}, None, "no column 'site'"),
        (UNITS, "hours", "no column 'hours' to take ages from"),
        (UNITS, [1, 2, 3], "age has length 3"),
        (UNITS | {"hours": [1, -2]}, "hours", r"hours\[1\] \(row 2\) is -2"),
        (pd.DataFrame(UNITS), pd.Series([1, 2], [1, 0]), "different orders"),
        (WHOLE, 5, "Records hold their own ages"),
    ],
)
def test_a_bad_frame_is_named(model, given, age, message):
    with pytest.raises(rl.DataError, match=message):
        model.predict(given, age=age)


@pytest.mark.parametrize("rows", [slice(5, 20), slice(None, None, -7), [3, 3, -1], COLUMNS["load"] > 2, 4])
def test_a_part_has_the_rows_that_numpy_would_choose(rows):
    expected = records({name: np.atleast_1d(column[rows]) for name, column in COLUMNS.items()})
    assert pickle.loads(pickle.dumps(WHOLE[rows])).to_frame().equals(expected.to_frame())


def test_a_part_keeps_its_unit_and_which_units_were_removed(model):
    seen = ["2024-03-01", "2024-01-20", "2024-02-01", "2024-03-01"]
    conditions = {"load": [1, 2, 3, 2], "site": list("abca")}
    whole = rl.Fleet(["2024-01-01"] * 4, seen, [0, 0, 1, 0], covariates=conditions, label=list("ABCD")).records()
    part = whole[[3, 2, 1]]
    assert model.predict(part)["label"].to_list() == ["D"]
    assert (part.reading.unit, part.reading.outstanding.tolist()) == ("days", [1])
    assert str(part.reading).endswith("Of 4 records, 3 were then chosen.")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (slice(0), "No row is chosen"),
        ([True], "The mask has 1 value for 60 rows"),
        (60, "no place 60"),
        ("load", "For a column"),
        ((1, 2), "a slice, a mask or places"),
        (slice(0.5), "a slice, a mask or places"),
    ],
)
def test_a_bad_choice_is_named(rows, message):
    with pytest.raises(rl.DataError, match=message):
        WHOLE[rows]


def test_records_are_still_no_column_of_ages():
    with pytest.raises(rl.DataError, match="must be one column"):
        rl.LifeData(WHOLE)
