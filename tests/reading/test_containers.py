"""Archives, partitioned tables, joined files, and what frames hold besides plain columns."""

import bz2
import datetime
import decimal
import io
import lzma
import sys
import zipfile

import dask.dataframe as dd
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import remlife as rl
from pyarrow import parquet

CLEAN = b"hours,failed\n12.5,1\n1340.25,0\n"
EXPECTED = rl.LifeData([12.5, 1340.25], [1, 0])


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        bz2.compress,
        lzma.compress,
        lambda text: pa.compress(text, "zstd", asbytes=True),
        lambda text: zipped({"out/log.csv": text, "out/": "", "__MACOSX/._log.csv": "x", "README.txt": "Bench 4"}),
    ],
)
def test_compressed_files(written, pack):
    packed = pack(CLEAN)
    assert rl.read(written(packed)) == rl.read(io.BytesIO(packed)) == EXPECTED
    for damaged in packed[:-12], packed[:14] + bytes(30) + packed[44:]:
        with pytest.raises(rl.DataError, match="is whole"):
            rl.read(written(damaged))


def test_archives_of_several_files(written):
    pl.read_csv(CLEAN).write_parquet(typed := io.BytesIO())
    assert rl.read(written(zipped({"a.csv": CLEAN, "b.parquet": typed.getvalue()}))) == rl.LifeData.merge(
        [EXPECTED] * 2
    )
    for members, message in [
        ({"a.csv": CLEAN, "b.csv": b"days\n1\n"}, "b.csv in .* has the columns"),
        ({"a.zip": zipped({"a.csv": CLEAN})}, "within an archive"),
        ({"[Content_Types].xml": "", "word/document.xml": ""}, "holds no table"),
    ]:
        with pytest.raises(rl.DataError, match=message):
            rl.read(written(zipped(members)))


def test_a_partitioned_table_keeps_the_columns_in_its_folders_names(tmp_path):
    log = {"hours": [1, 2, 3, 4], "failed": [1, 0, 1, 0], "site": ["a/b", "a/b", "Köln", None], "year": [9, 9, 10, 10]}
    parquet.write_to_dataset(pa.table(log), table := tmp_path / "log", ["site", "year", "failed"])
    (table / "_SUCCESS").touch()
    expected = rl.LifeData(log["hours"], log["failed"])
    for source in table, str(table / "**" / "*"), list(table.rglob("*.parquet")):
        assert rl.read(source, time="hours") == expected
    assert list(rl.read_groups(table, "year")) == [9, 10]
    assert rl.read(table, time="hours", where={"site": ["a/b", None]}) == rl.LifeData([1, 2, 4], [1, 0, 0])
    assert rl.read(next(table.glob("*/year=9/failed=0/*")), time="hours") == rl.LifeData([2], [0])
    (table / "_delta_log").mkdir()
    (table / "_delta_log" / "0.json").touch()
    with pytest.raises(rl.DataError, match="log of changes"):
        rl.read(table)


def test_partitioned_text(tmp_path):
    for status, hours in ("Failed", 12.5), ("Running", 1340.25):
        (folder := tmp_path / f"status={status}").mkdir()
        (folder / "part-0.csv").write_text(f"hours\n{hours}\n")
    assert rl.read(tmp_path) == EXPECTED


def test_each_joined_file_has_its_own_decimal_mark(written):
    points, commas = written("hours;failed\n1.250;1\n0.5;1\n", "a"), written("hours;failed\n1.250;1\n0,5;1\n", "b")
    assert (
        rl.read([points, commas])
        == rl.read([commas, points], where={"failed": 1})
        == rl.LifeData([1.25, 1250, 0.5, 0.5])
    )
    unsettled = written("hours;failed\n2.500;1\n", "c")
    assert rl.read([unsettled, commas]) == rl.LifeData([2500, 1250, 0.5])
    assert rl.read([written("hours,failed\n2.500,1\n", "d"), commas]) == rl.LifeData([2.5, 1250, 0.5])
    with pytest.raises(rl.DataError, match="'hours' of .*c, '2.500' could be 2500"):
        rl.read([points, commas, unsettled])


def as_parquet(frame):
    return io.BytesIO(pd.DataFrame(frame).to_parquet())


@pytest.mark.parametrize(
    "carry",
    [
        lambda frame: frame,
        lambda frame: dd.from_pandas(frame, 2),
        as_parquet,
        lambda frame: pa.table(pd.DataFrame(frame)),
    ],
)
def test_an_index_that_says_something_is_a_column(carry):
    hours = pd.Series([500, 500, 500, 70, 70, 1200], name="hours")
    assert rl.read(carry(hours.value_counts())) == rl.LifeData(hours)
    assert rl.read(carry(hours.to_frame()[hours > 100])) == rl.LifeData(hours[hours > 100])
    table = pd.DataFrame({"at risk": [20, 18], "failed": [2, 3]}, pd.RangeIndex(1, 3, name="months"))
    assert rl.read(carry(table)) == rl.read(table.reset_index())
    with pytest.raises(rl.DataError, match="No column is evidently the age"):
        rl.read(carry(hours.rename(None).value_counts()))


def test_an_index_of_several_levels():
    log = pd.DataFrame({"hours": [5, 5, 7], "failed": [1, 1, 0]})
    for frame in log.value_counts(), dd.from_pandas(log, 2).groupby(["hours", "failed"]).size().rename("n"):
        assert rl.read(frame) == rl.read(log.set_index("hours", drop=False)) == rl.read(log)


@pytest.mark.parametrize(
    "carry", [lambda frame: frame, dict, lambda frame: dd.from_pandas(frame, 2), as_parquet, pa.table]
)
def test_a_category_of_numbers_is_no_slope(carry):
    log = pd.DataFrame({"hours": [5, 6, 7], "failed": [1, 1, 0], "line": pd.Categorical([1, 2, 10])})
    assert rl.read_records(carry(log), covariates=["line"]).to_frame()["line"].to_list() == ["1", "2", "10"]
    assert list(rl.read_groups(carry(log), "line")) == [1, 2, 10]
    assert rl.Records(log.hours, log.failed, covariates={"line": log.line}).to_frame()["line"].dtype == pl.String


@pytest.mark.parametrize("kind", ["Int64", "UInt64", "int64[pyarrow]", "category"])
def test_long_numbers_stay_apart_beside_a_blank(kind):
    modes = pd.Series([10**18 + 1, 10**18 + 2, None], dtype=object).astype("Int64").astype(kind)
    assert list(rl.read_modes(pd.DataFrame({"hours": [5, 6, 7], "mode": modes}), "mode")) == [10**18 + 1, 10**18 + 2]


@pytest.mark.parametrize("alike", ["P\u00a01", "P\u202f1", "\u200eP 1", "P \u200b1"])
def test_a_space_that_does_not_break_is_a_space(alike):
    log = {"unit": ["P 1", alike, "P 1"], "hours": [10, 30, 60], "failed": [1, 1, 0]}
    assert rl.read(log, unit_id="unit") == rl.LifeData([10, 20, 30], [1, 1, 0])


ODD_COLUMNS = {
    "zone": pa.array([1, 2], pa.timestamp("us", "+05:30")),
    "interval": pa.array([(1, 2, 3), None], pa.month_day_nano_interval()),
    "json": pa.array(["{}", "[]"], pa.json_()),
    "long decimal": pa.array([decimal.Decimal("0.5")] * 2, pa.decimal256(50, 2)),
    "nested zone": pa.array([{"at": 1}] * 2, pa.struct([("at", pa.timestamp("us", "-03:30"))])),
}


@pytest.mark.parametrize("kind", ODD_COLUMNS)
def test_an_unused_column_may_be_of_any_type(kind, tmp_path, capfd):
    table = pa.table({"hours": [12.5, 1340.25], "failed": [1, 0], "note": ODD_COLUMNS[kind]})
    assert rl.read(table) == rl.read(table.to_reader()) == rl.read(table.to_batches()[0]) == EXPECTED
    if kind != "interval":
        parquet.write_table(table, tmp_path / "log")
        assert rl.read(tmp_path / "log") == EXPECTED
    assert capfd.readouterr() == ("", "")


def test_dates_at_an_offset_that_polars_does_not_take(tmp_path, monkeypatch):
    start = datetime.datetime.fromisoformat("2024-07-01T00:00+05:30")
    log = pa.table({"installed": [start] * 2, "removed": [start + datetime.timedelta(1), None]})
    parquet.write_table(log, path := tmp_path / "log")
    assert rl.read(path, as_of="2024-07-03", unit="hours") == rl.LifeData([24, 48], [1, 0])
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(rl.DataError, match="Install pyarrow"):
        rl.read(path)


@pytest.mark.parametrize(
    "costs", [("$1348.65", "$20"), ("$1,348.65", "-$0.00"), ("1.348,65 €", "20 €"), ("CHF 1'348.65", "CHF 20")]
)
def test_money(costs):
    text = "hours;failed;amount\n5;1;{}\n7;0;{}\n".format(*costs)
    assert rl.read_records(io.StringIO(text), covariates=["amount"]).to_frame()["amount"][0] == 1348.65
    assert rl.read(io.StringIO(text)) == rl.LifeData([5, 7], [1, 0])


def test_costs_of_repairs_in_one_currency_and_in_two():
    text = "unit,hours,failed,cost\na,5,1,$1348.65\na,7,1,{}\na,9,0,\n"
    assert (
        rl.read_events(io.StringIO(text.format("$20")), unit_id="unit", cost="cost").to_frame()["cost"].sum() == 1368.65
    )
    with pytest.raises(rl.DataError, match="several currencies"):
        rl.read_events(io.StringIO(text.format("€20")), unit_id="unit", cost="cost")


@pytest.mark.parametrize("companion", ["~$log.csv", "._log.csv", ".~lock.log.csv#"])
def test_the_locks_and_records_of_other_programs_are_passed_over(written, companion, monkeypatch):
    log, lock = written("hours,failed\n5,1\n9,0\n"), written(b"\x05Clerk\x00\x00", companion)
    for source in str(log.parent / "*.csv"), str(log.parent / "*"), [lock, log]:
        assert rl.read(source) == rl.LifeData([5, 9], [1, 0])
    monkeypatch.chdir(log.parent)
    with pytest.raises(rl.DataError, match=r"holds no data: it is a lock.* Name log\.csv itself"):
        rl.read(companion)


def test_a_path_that_exists_is_read_as_it_is_written(tmp_path, monkeypatch):
    for folder, name, age in ("run[1]", "export[1].csv", 5), ("run1", "export1.csv", 7), ("~", "export.csv", 9):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / name).write_text(f"hours,failed\n{age},1\n")
    monkeypatch.chdir(tmp_path)
    for source in tmp_path / "run[1]" / "export[1].csv", str(tmp_path / "run[1]" / "*.csv"):
        assert rl.read(source) == rl.LifeData([5])
    assert rl.read("~/export.csv") == rl.LifeData([9])
