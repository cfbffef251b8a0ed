import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import remlife as rl

LOGS = Path(__file__).with_name("logs")
TEXT = "serial,hours,failed,temp,site\nA,10,1,90.5,north\nB,20,0,60,south\n,30,1,70,north\n"


def read(text, *covariates, **options):
    return rl.read_records(io.StringIO(text), covariates, **options)


def test_rows_keep_their_order_labels_and_covariates():
    records = read(TEXT, "Temp", "site", label="serial")
    assert records.to_frame().to_dict(as_series=False) == {
        "label": ["A", "B", None],
        "time": [10, 20, 30],
        "failed": [True, False, True],
        "temp": [90.5, 60, 70],
        "site": ["north", "south", "north"],
    }
    assert (len(records), records.life_data()) == (3, rl.read(io.StringIO(TEXT)))
    assert "'site' is a category" in str(records.life_data().reading)


@pytest.mark.parametrize("name", ["weibullpp_intervals.csv", "life_table.csv", "nevada.csv", "plus_marks.csv"])
@pytest.mark.parametrize("resolution", [None, 2])
def test_records_reduce_to_what_read_gives(name, resolution):
    records = rl.read_records(LOGS / name, resolution=resolution)
    assert records.life_data() == rl.read(LOGS / name, resolution=resolution)
    assert ("upper" in records.to_frame().columns) == (name in ("weibullpp_intervals.csv", "nevada.csv"))


def test_a_unit_is_labelled_by_its_identity_and_takes_its_last_covariates():
    text = "engine,cycle,temp\n7,2,65\n8,1,80\n7,1,60\n"
    rows = read(text, "temp", layout="readings", all_failed=True).to_frame().rows()
    assert rows == [("7", 2, True, 65), ("8", 1, True, 80)]


def test_naming_a_covariate_settles_that_it_is_not_the_age():
    records = rl.read_records(LOGS / "covariate_named_age.csv", ["Tire age"])
    assert records.life_data() == rl.read(LOGS / "covariate_named_age.csv", time="Survival")


@pytest.mark.cautions("bad-rows")
def test_a_missing_covariate_is_a_bad_row():
    for cell in "", "hot":
        with pytest.raises(rl.DataError, match="Line 3: 'temp' is .*must be given"):
            read(TEXT.replace("60", cell), "temp")
    assert len(read(TEXT.replace("south", "").replace("30,1", "30,0"), "site", skip_bad_rows=True)) == 2


def test_codes_stay_text():
    text = "hours,lot,grade\n1,007,1\n2,7,2\n3,12,X\n4,12,X\n5,7,1\n"
    assert read(text, "lot", "grade", all_failed=True).to_frame().dtypes[2:] == [pl.String, pl.String]


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame])
def test_from_arrays(make):
    time = np.array([5.0, 9.0])
    covariates = make({"time": [1, 2], "site": ["a", "b"]})
    records = rl.Records(time, [1, 0], covariates=covariates, count=[2, 3], entry=[1, 0], label=[11, 12])
    time[:] = 0
    assert records.to_frame().row(0, named=True) == {
        **{"label": 11, "time": 5, "failed": True, "count": 2, "entry": 1},
        **{"time (covariate)": 1, "site": "a"},
    }
    assert records.life_data() == rl.LifeData([5, 9], [1, 0], count=[2, 3], entry=[1, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": [1, -1]}, r"time\[1\]"),
        ({"entry": [1, 0]}, r"entry\[0\]"),
        ({"covariates": {"temp": [1, np.nan]}}, r"temp\[1\]"),
        ({"covariates": {"site": ["a", None]}}, r"site\[1\]"),
        ({"covariates": {"temp": [1]}}, "temp has length 1"),
        ({"covariates": [1, 2]}, "a dict of columns"),
        ({"label": ["a"]}, "label has length 1"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(rl.DataError, match=message):
        rl.Records(**{"time": [1, 2], **arguments})


def test_records_saved_by_their_first_release_still_open():
    saved = Path(__file__).parents[1] / "pipeline" / "saved"
    for records in rl.load(saved / "records-1.json"), pickle.loads((saved / "records-1.pickle").read_bytes()):
        assert records.to_frame().rows() == read(TEXT, "temp", "site", label="serial").to_frame().rows()
        assert records.reading.unit == "hours"
