"""One log, saved in every way that people save them."""

import gzip
import io
import json
import zipfile

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import remlife as rl
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st
from remlife.reading.sources import _delimited, _workbook

HOURS, FAILED = [12.5, 1340.25, 7.0, 2200.0], [1, 0, 1, 1]
EXPECTED = rl.LifeData(HOURS, FAILED)
CLEAN = "hours,failed\n12.5,1\n1340.25,0\n7,1\n2200,1\n"
FORMS = {
    "clean": CLEAN,
    "no final line end": CLEAN.strip(),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "code page": ("Prüfstand München\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": "hours;failed\n12,5;1\n1.340,25;0\n7;1\n2.200;1\n",
    "spaced thousands": "hours;failed\n12,5;1\n1\u00a0340,25;0\n7;1\n2 200;1\n",
    "thousands": 'hours,failed\n12.5,1\n"1,340.25",0\n7,1\n"2,200",1\n',
    "quoted": '"hours","failed"\n"12.5","1"\n"1340.25","0"\n"7","1"\n"2200","1"\n',
    "titles": "Time to failure report,\nExported,2024-01-02\nTime unit,hours\n\n" + CLEAN,
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "comments": "# bench 4, hours\n" + CLEAN.replace("7,1", "# rig moved\n7,1"),
    "commented header": "# " + CLEAN,
    "units row": CLEAN.replace("failed\n", "failed\n[h],[-]\n"),
    "blank rows": "\n" + CLEAN.replace("7,1", "\n,\n  \n7,1") + "\n\n",
    "joined files": CLEAN.replace("7,1", "hours,failed\n7,1"),
    "case and spaces": " HOURS , Failed \n 12.5 , 1\n1340.25,0 \n7,1.0\n2.2e3,1\n",
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "aligned": "  hours   failed\n   12.5   1\n1340.25   0\n      7   1\n   2200   1\n",
    "aligned words": (
        "Run hours   Unit state\n---------   ----------\n12.5   Failed\n1340.25   Still running\n7   Failed\n2200   "
        "Failed\n"
    ),
    "index column": ",hours,failed\n0,12.5,1\n1,1340.25,0\n2,7,1\n3,2200,1\n",
    "notes": 'hours,failed,note\n12.5,1,"seal, worn\n""badly"""\n1340.25,0,5" pipe\n7,1,\n2200,1\n',
    "hash in an identifier": "id,hours,failed\n#1,12.5,1\n#2,1340.25,0\n# 3,7,1\n#4,2200,1\n",
    "full-width digits": CLEAN.replace("2200", "\uff12\uff12\uff10\uff10"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "JSON Lines": "\n".join(json.dumps({"hours": h, "failed": bool(f)}) for h, f in zip(HOURS, FAILED, strict=True)),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.cautions("comment-rows", "encoding-guessed")
def test_each_form_reads_as_the_clean_file(written, form):
    assert rl.read(written(FORMS[form])) == EXPECTED


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_frames(make):
    assert rl.read(make({"hours": HOURS, "failed": FAILED})) == EXPECTED


def test_parquet_streams_globs_and_lists(written, tmp_path):
    pl.DataFrame({"Failed": FAILED, "Hours": HOURS}).write_parquet(tmp_path / "b[1].log")
    assert (
        rl.read(tmp_path / "b[1].log") == rl.read(io.StringIO(CLEAN)) == rl.read(io.BytesIO(FORMS["gzip"])) == EXPECTED
    )
    first = written(CLEAN, "a.log")
    assert (
        rl.read(str(tmp_path / "*.log"))
        == rl.read([first, str(tmp_path / "*.log")])
        == rl.LifeData.merge([EXPECTED] * 2)
    )
    written("hours,failed\n1,1\nx,0\n", "c.log")
    with pytest.raises(rl.DataError, match=r"Line 3 of .*c\.log"):
        rl.read(str(tmp_path / "*.log"))
    written("days,failed\n1,1\n", "c.log")
    with pytest.raises(rl.DataError, match="Read them separately"):
        rl.read(str(tmp_path / "*.log"))


def workbook(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for index, row in enumerate(rows):
                sheet.write_row(index + 2, 1, row)
    return path


def test_workbooks(tmp_path):
    rows = [["Bench log"], [], ["hours", "failed"], *zip(HOURS, FAILED, strict=True)]
    assert rl.read(workbook(tmp_path / "one.xlsx", {"notes": [["hours", "the age"]], "log": rows})) == EXPECTED
    tiny = [["hours"], [1.2345678912345e-9], [2]]
    path = workbook(tmp_path / "two.xlsx", {"old": rows, "new": tiny, "bad": [*rows, ["soon", 1]]})
    with pytest.raises(rl.DataError, match="several sheets.*`sheet`"):
        rl.read(path)
    assert rl.read(path, sheet="OLD") == rl.read(path, sheet=1) == EXPECTED
    assert rl.read(path, sheet="new") == rl.LifeData([1.2345678912345e-9, 2])
    with pytest.raises(rl.DataError, match="Row 10: 'hours' is 'soon'"):
        rl.read(path, sheet="bad")


def test_workbook_limits(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "hours")
        sheet.write("XFD1048576", 1)
    with pytest.raises(rl.DataError, match="stray cells"):
        rl.read(tmp_path / "far.xlsx")
    monkeypatch.setattr(_workbook, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(rl.DataError, match="unpacks to"):
        rl.read(tmp_path / "far.xlsx")


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("log.csv", CLEAN)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("hours,failed\n", "no rows"),
        ("hours;failed\n1,200;1\n950;0\n", "could be 1200 or 1.200.*`decimal`"),
        ("hours;failed\n1.200;1\n950;0\n", "`decimal`"),
        ("hours\n10,1\n20,0\n", "one number or two columns"),
        ("10,1\n20,0\n", "`time`"),
        ("hours,failed\n12,5,1\n7,0\n8,1\n9,1\n", "Line 2: it has 3 fields"),
        ('hours,failed\n"12,1\n7,0\n8,1\n9,1\n', "Line 2: a quotation mark"),
        ("id,hours\na,1\nb,2\nTotal,3\n", "Line 4: it is a total"),
        ("hours,hours,failed\n1,2,1\n", "Several columns"),
        ('{"hours": 1}\n{"hours"\n', "Line 2: it is not a JSON object"),
        ('[{"hours": 1}]', "not JSON Lines"),
        ("hours\n" + "1" * 2**21, "Line 2 .* longer than the limit"),
        (FORMS["gzip"][:-9], "is whole"),
        (b"PAR1 and then nothing", "Cannot read"),
        (zipped(), "not an xlsx workbook"),
        ("hours,site\n1,Großröhrsdorf\n2,Mühlhäuser\n3,".encode() + b"\xe9\n", "not valid utf-8 near line 4"),
        (bytes(range(256)), "not a table"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_says_why(written, content, message):
    with pytest.raises(rl.DataError, match=message):
        rl.read(written(content))


def test_options_settle_what_is_ambiguous(written):
    path = written("hours;failed\n1,200;1\n950;0\n")
    assert rl.read(path, decimal=",") == rl.LifeData([1.2, 950], [1, 0])
    assert rl.read(path, decimal=".") == rl.LifeData([1200, 950], [1, 0])
    assert rl.read(written("10,1\n20,0\n"), time="column 1", failed="column 2") == rl.LifeData([10, 20], [1, 0])
    path = written("hours,failed,site\n1,1,Łódź\n".encode("cp1250"))
    assert list(rl.read_groups(path, "site", encoding="cp1250")) == ["Łódź"]
    with pytest.warns(rl.RemlifeWarning, match="not UTF-8"):
        rl.read(path)


@pytest.mark.cautions("bad-rows")
def test_line_numbers_and_formats_hold_across_chunks(written, monkeypatch):
    monkeypatch.setattr(_delimited, "_BYTES_PER_ROW", 1)
    lines = ["Title", "hours;failed;note"] + [f'{row % 900 + 1};{row % 2};"two\nlines"' for row in range(120_000)]
    path = written("\n".join([*lines, "0,5;1;", "oops;1;"]))
    with pytest.raises(rl.DataError, match="Line 240004: 'hours' is 'oops'"):
        rl.read(path)
    data = rl.read(path, skip_bad_rows=True)
    assert (data.units, data.reading.skipped_rows, data.to_frame()["age"][0]) == (120_001, 1, 0.5)


@given(
    rows=st.lists(st.tuples(st.integers(0, 10**7), st.booleans()), min_size=1, max_size=12),
    dialect=st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("   ", "."), ("|", ".")]),
    words=st.sampled_from([("1", "0"), ("TRUE", "FALSE"), ("Yes", "no"), ("Failed", "Suspended")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    title=st.sampled_from([[], ["Bancs d'essai, été"], ["# note", ""]]),
    order=st.sampled_from([1, -1]),
)
@pytest.mark.cautions("encoding-guessed")
def test_any_mix_of_habits_reads_the_same(rows, dialect, words, encoding, line_end, title, order):
    cells = [
        ["Hours", "Failed"],
        *([f"{age / 100:.2f}".replace(".", dialect[1]), words[not failed]] for age, failed in rows),
    ]
    text = line_end.join([*title, *(dialect[0].join(row[::order]) for row in cells)])
    assert rl.read(io.BytesIO(text.encode(encoding))) == rl.LifeData(
        [age / 100 for age, _ in rows], [failed for _, failed in rows]
    )


@given(
    st.lists(
        st.tuples(
            st.integers(0, len(CLEAN)),
            st.sampled_from([*(bytes([byte]) for byte in b',;\t\n\r" #{.-e\x00\xff'), b"nan"]),
        ),
        max_size=6,
    )
)
@pytest.mark.cautions("encoding-guessed")
def test_a_damaged_file_is_read_or_refused_but_never_crashes(insertions):
    content = CLEAN.encode()
    for place, extra in insertions:
        content = content[:place] + extra + content[place:]
    try:
        data = rl.read(io.BytesIO(content))
    except rl.DataError as error:
        outcome = str(error)
    else:
        outcome = str(data.reading)
        assert data.units == data.reading.rows
    assert all(map(str.isprintable, outcome.split("\n  ")))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("first", ["hours,failed\n12.5,1\n", "hours,failed\n12.5,1", "HOURS,Failed\n12.5,1\n"])
@pytest.mark.cautions("comment-rows")
def test_files_joined_end_to_end_each_with_its_mark(written, encoding, first):
    data = rl.read(written(first.encode(encoding) + CLEAN.replace("12.5,1\n", "").encode(encoding)))
    assert data == EXPECTED


def test_a_joined_file_with_its_columns_swapped_is_refused(written):
    with pytest.raises(rl.DataError, match="line 3, with its columns in another order"):
        rl.read(written("hours,failed\n5,1\nfailed,hours\n1,0\n0,1\n"), skip_bad_rows=True)


def test_quoted_text_is_kept_whole_however_long(written):
    text = 'hours,failed,site,note\n1,1,"12"" , pipe" ,"' + "x, " * 50_000 + '"\n2,1,b,\n'
    assert list(rl.read_groups(written(text), "site")) == ['12" , pipe', "b"]


def test_open_files_that_cannot_be_read(written):
    path = written("hours,site\n1,Köln\n".encode("cp1252"))
    with open(path, encoding="utf-8") as file, pytest.raises(rl.DataError, match="not in the encoding"):
        rl.read(file)
    with pytest.raises(rl.DataError, match="open and whole"):
        rl.read(file)
    with gzip.open(written(FORMS["gzip"][:-9])) as file, pytest.raises(rl.DataError, match="open and whole"):
        rl.read(file)


def test_brackets_in_a_missing_files_name_are_no_pattern(written, tmp_path):
    written(CLEAN, "gone1.csv")
    with pytest.raises(rl.DataError, match="no file"):
        rl.read(tmp_path / "gone[1].csv")
    assert rl.read(tmp_path / "gone[0-9].csv") == EXPECTED
    written("hours,failed\n1,1\n", "gone[1]a.csv")
    assert rl.read(tmp_path / "gone[1]*.csv").units == 1
