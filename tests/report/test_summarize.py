"""A row for each group: the same as the single calls give, from any source."""

import csv
import io
import json

import numpy as np
import polars as pl
import pytest
import remlife as rl
from polars.testing import assert_frame_equal
from support.groups import assert_same_row, awkward_parts, row_by_single_calls
from support.samples import UNITS

AGES = [0, 100, 600, 5000]
NAMED = {"time": "hours", "failed": "failed", "layout": "lives"}


def assert_as_single_calls(log, level=0.95, **options):
    rows, groups = rl.summarize(log, "part", AGES, level=level, **options), rl.read_groups(log, "part", **options)
    assert rows["part"].to_list() == list(groups)
    for row, data in zip(rows.rows(named=True), groups.values(), strict=True):
        assert_same_row(row, row_by_single_calls(data, AGES, level))
    return rows


@pytest.mark.cautions("never-observed")
@pytest.mark.parametrize(("entry", "counts"), [(False, False), (True, False), (False, True), (True, True)])
def test_each_row_is_what_the_single_calls_give(entry, counts):
    columns = {name: name for name in ["entry"] * entry + ["count"] * counts}
    rows = assert_as_single_calls(awkward_parts(250, 1, entry, counts), 0.9, **NAMED, **columns)
    codes = {code for cautions in rows["cautions"] for code in cautions}
    assert codes >= {"poor-fit", "few-failures", "mostly-extrapolated", "failures-at-zero", *["late-entry"] * entry}
    assert rows["error"].drop_nulls().n_unique() >= 3


def test_the_figures_of_a_published_table(amraam):
    log = amraam.to_frame().with_columns(part=pl.lit("amraam"))
    (row,) = rl.summarize(log, "part").rows(named=True)
    assert (row["units"], row["failures"], row["verdict"], round(row["mrl_0"])) == (800, 209, "no evidence", 1476)


def test_intervals_and_fractions_beside_plain_groups():
    log = awkward_parts(12, 2).with_columns(count=1.0)
    part, hours = pl.col("part"), pl.col("hours")
    odd = log.with_columns(count=pl.when(part % 3 == 1).then(0.5).otherwise(1.0))
    assert_as_single_calls(odd, **NAMED, count="count")
    wide = pl.when(part % 2 == 0).then(hours + 50).otherwise(hours)
    inspected = log.select("part", lower=hours, upper=pl.when("failed").then(wide))
    rows = assert_as_single_calls(inspected, lower="lower", upper="upper")
    assert rows.filter(pl.col("error").str.contains("exact"))["shape"].count() > 0


def test_a_group_beyond_the_limits_spoils_no_other():
    log = {"part": [*"aaabbb"], "hours": [1, 2, 1e120, 1, 2, 3], "failed": [1, 1, 0, 1, 1, 0]}
    a, b = rl.summarize(log, "part", **NAMED).rows(named=True)
    assert (a["shape"], a["error"][:26]) == (None, "The largest time is 1e+120")
    assert_same_row(b, row_by_single_calls(rl.LifeData([1, 2, 3], [1, 1, 0]), [0]))


def test_a_group_large_enough_to_be_fitted_on_a_summary():
    generator = np.random.default_rng(0)
    life, end = 1000 * generator.weibull(2, 240_000), generator.exponential(900, 240_000)
    assert_as_single_calls({"part": np.arange(240_000) % 2, "hours": np.minimum(life, end), "failed": life <= end})


def test_order_threads_and_unit_change_nothing():
    log = awkward_parts(150, 3)
    rows = rl.summarize(log, "part", 100, **NAMED)
    try:
        rl.set_threads(1)
        assert_frame_equal(rl.summarize(log.reverse(), "part", 100, **NAMED), rows, check_exact=True)
    finally:
        rl.set_threads(None)
    for unit in UNITS:
        scaled = rl.summarize(log.with_columns(pl.col("hours") * unit), "part", 100 * unit, **NAMED)
        scaled.columns = rows.columns
        scaled = scaled.with_columns(pl.col("scale", "mrl_100", "mrl_100_lower", "mrl_100_upper") / unit)
        assert_frame_equal(scaled, rows, rel_tol=1e-5)


def test_several_columns_name_a_group():
    log = awkward_parts(6, 4).with_columns(site=pl.format("s{}", pl.col("part") // 3), shape=pl.col("part") % 3)
    rows = rl.summarize(log, ["site", "shape"], **NAMED)
    assert rows[:, :2].rows(named=True)[4] == {"site": "s1", "shape (group)": 1}
    assert_frame_equal(rows[:, 2:], rl.summarize(log, "part", **NAMED)[:, 1:], check_exact=True)


def test_like_rows_are_joined_while_reading(monkeypatch, tmp_path):
    log = awkward_parts(30, 5).with_columns((pl.col("hours") / 100).ceil())
    for index, piece in enumerate(log.iter_slices(len(log) // 7)):
        piece.write_parquet(tmp_path / f"{index}.parquet")
    whole = rl.summarize(log, "part", **NAMED)
    monkeypatch.setattr("remlife.reading._groups._MANY_ROWS", 1000)
    assert_frame_equal(rl.summarize(tmp_path / "*.parquet", "part", **NAMED), whole, check_exact=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": []}, "`by` must name a column"),
        ({"by": "prat"}, "no column 'prat'"),
        ({"by": ["part", "part"]}, "'part'"),
        ({"by": "part", "at": -1}, "`at` is -1"),
        ({"by": "part", "at": np.arange(1001)}, "the limit is 1,000"),
        ({"by": "part", "level": 95}, "`level`"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(rl.DataError, match=message):
        rl.summarize({"part": ["a", "b"], "hours": [1, 2], "failed": [1, 0]}, **options)


def test_a_row_without_its_group_is_not_dropped_unannounced():
    log = {"part": ["a", None, "a"], "hours": [1, 2, 3], "failed": [1, 1, 0]}
    with pytest.raises(rl.DataError, match="'part' is empty"):
        rl.summarize(log, "part")
    with pytest.warns(rl.RemlifeWarning, match="1 bad row"):
        assert rl.summarize(log, "part", skip_bad_rows=True)["units"].to_list() == [2]


LOG = "part,hours,failed\n=1+1,90,1\n=1+1,200,1\n=1+1,400,0\nb,50,0\n"


def test_the_command_prints_csv_in_which_text_stays_text(run, written):
    status, out, _ = run("summarize", written(LOG), "--by", "part", "--at", 0, "--at", 100)
    first, second = csv.DictReader(io.StringIO(out))
    expected = rl.summarize(written(LOG), "part", [0, 100]).row(0, named=True)
    assert (status, first["part"], float(first["mrl_100"])) == (0, "'=1+1", expected["mrl_100"])
    assert first["cautions"].split() == expected["cautions"]
    assert (second["shape"], second["error"][:21]) == ("", "There are no failures")


def test_the_command_writes_parquet_and_json(run, written, tmp_path):
    expected, out = rl.summarize(log := written(LOG), "part"), tmp_path / "parts.parquet"
    assert "Groups with an error: 1." in run("summarize", log, "--by", "part", "--out", out)[1]
    assert_frame_equal(pl.read_parquet(out), expected, check_exact=True)
    assert json.loads(run("summarize", log, "--by", "part", "--json")[1])["groups"] == expected.to_dicts()


def test_the_command_never_writes_over_its_input(run, written):
    assert run("summarize", log := written(LOG), "--by", "part", "--out", log)[0] == 2
    assert log.read_text() == LOG
