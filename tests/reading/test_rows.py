"""Which lines are units, and which are headers, comments, totals or damage."""

import io
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import remlife as rl

EXPORTS = Path(__file__).with_name("exports")
HOURS = [29, 600, 1337, 786, 797, 1253, 1754]
BEARINGS = "".join(f"L{row};{hours}\n" for row, hours in enumerate(HOURS))


def read(text, **options):
    return rl.read(io.StringIO(text), **options)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr("remlife.reading.sources._delimited.CHUNK_ROWS", 20_000)


@pytest.mark.parametrize(
    ("name", "options", "units", "failures"),
    [
        ("hash_ids", {"as_of": "2025-01-01"}, 120, 53),
        pytest.param("totals", {}, 12, 12, marks=pytest.mark.cautions("totals-rows")),
        ("nevada_en_dash", {}, 660, 27),
        ("short_rows", {}, 60, 40),
    ],
)
def test_exports(name, options, units, failures):
    data = rl.read(EXPORTS / f"{name}.csv", **options)
    assert (data.units, data.failures) == (units, failures)


@pytest.mark.parametrize("label", ["#{}", "# {}", "#A-{}", "#pump{}", "//srv/{}", "#north"])
@pytest.mark.parametrize("empty", [",", ""])
def test_a_unit_whose_label_starts_as_a_comment_does(label, empty):
    rows = [f"{label.format(row)},2024-01-01" + (",2024-01-05" if row % 2 else empty) for row in range(6)]
    data = read("\n".join(["site,installed,removed", *rows, ""]), as_of="2024-01-11")
    assert data == rl.LifeData([4, 10], [1, 0], count=[3, 3])


@pytest.mark.parametrize("error", ["#NUM!", "#NAME?", "#NULL!", "#N/A", "#NV", "#ZAHL!", "#####", "#5"])
def test_an_error_in_the_first_column_is_a_bad_row(error):
    with pytest.raises(rl.DataError, match="Line 3: 'hours' is"):
        read(f"hours,status\n5,Failed\n{error},Running\n7,Failed\n")


@pytest.mark.cautions("comment-rows")
@pytest.mark.parametrize("comment", ["# moved", "#moved", "#moved,,,", "# moved, 2024-01-02", "#id,hours,failed,note"])
def test_comments_are_still_comments(comment):
    assert read(f"id,hours,failed,note\na,5,1,\n{comment}\nb,7,0,\n") == rl.LifeData([5, 7], [1, 0])


@pytest.mark.cautions("totals-rows")
@pytest.mark.parametrize(
    "footer",
    [
        *(f"{label};6556" for label in ["Total", "SUMME", "Gesamt:", "Итого", "合计", "Total général", "Razem"]),
        "Sum;6556\nAverage;936,6\nMax;1754\n\n",
        "Total: 7 bearings",
    ],
)
def test_a_labelled_total_is_no_unit(footer):
    data = read(f"Lager;Stunden\n{BEARINGS}{footer}")
    assert (data, data.reading.skipped_rows) == (rl.LifeData(HOURS), 0)


@pytest.mark.cautions("totals-rows")
@pytest.mark.parametrize("footer", [";6556", "Jumla;6556", "Total;7", "Mittelwert;936,6"])
def test_a_total_that_could_be_a_unit_lowers_the_grade(footer):
    with pytest.warns(rl.RemlifeWarning, match="Line 9 .* passed over. If it is a unit"):
        assert read(f"Lager;Stunden\n{BEARINGS}{footer}\n") == rl.LifeData(HOURS)


@pytest.mark.cautions("totals-rows")
@pytest.mark.parametrize("label", ["{} Total", "Summe {}", "Subtotal"])
def test_subtotals(label):
    text = "site,hours\nA,10\nA,25\n{},35\nB,400\nB,70\n{},470\nGrand Total,505\n"
    assert read(text.format(*map(label.format, "AB")), all_failed=True) == rl.LifeData([10, 25, 400, 70])


@pytest.mark.parametrize(
    "rows",
    [
        "Shell,50,1\nTotal,120,1\nBP,300,0\nTotal,80,1\n",
        "Ann,50,1\nBob,120,1\nEve,300,0\nMax,80,1\n",
        "leak,10,1\nTotal loss,900,1\nleak,20,1\nleak,35,0\n",
        "leak,10,1\nleak,20,1\nleak,35,0\nTotal loss,100,1\n",
        "a,10,1\nb,20,1\nc,30,1\nd,40,1\ne,50,1\nf,150,1\n",
    ],
)
def test_units_that_only_resemble_totals(rows):
    assert read(f"customer,hours,failed\n{rows}").units == rows.count("\n")


@pytest.mark.cautions("totals-rows", "possible-total")
@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("label", ["Total", ""])
def test_the_total_of_a_large_file(label):
    rows = "".join(f'"u{row}",{row % 90 + 1},{row % 2}\n' for row in range(27_000))
    assert read(f"id,hours,failed\n{rows}{label},{300 * 4095},13500").units == 27_000


@pytest.mark.cautions("totals-rows")
def test_the_total_of_a_frame():
    frame = pd.DataFrame({"hours": HOURS})
    frame.loc["Total"] = frame.sum()
    labelled = pl.DataFrame({"serial": [*"abcdefg", "Total"], "hours": frame["hours"].tolist()})
    assert rl.read(frame) == rl.read(labelled, all_failed=True) == rl.LifeData(HOURS)


DATED = "serial,installed,note,removed\n" + "".join(f"P{row},2024-01-01,ok,2024-01-05\n" for row in range(25))


@pytest.mark.parametrize(
    "damage",
    [
        "Q,2024-01-01",
        "Q,2024-01-01,ok",
        "Q,2024-01-01,ok,",
        "Q,2024-01-01,ok,2024-01-1",
        "Q,2024-01-01,seal\nworn,2024-01-05\nR,2024-01-01,ok,2024-01-05\n",
        "Q,2024-01-01,ok\nR,2024-01-01,ok,\nS,2024-01-01,ok,\n",
    ],
)
def test_a_row_that_is_cut_or_broken_is_no_survivor(damage):
    with pytest.raises(rl.DataError, match="Line 27: it has . fields where the header has 4, as when a file is cut"):
        read(DATED + damage, as_of="2024-01-11")


@pytest.mark.parametrize(
    "survivors", ["Q,2024-01-01\nR,2024-01-01,ok", "Q,2024-01-01,ok,\nR,2024-01-01,ok,", "Q,2024-01-01\nR,2024-01-01\n"]
)
def test_a_file_may_leave_off_its_empty_fields_or_its_last_line_end(survivors):
    assert read(DATED + survivors, as_of="2024-01-11", all_failed=True) == rl.LifeData([4, 10], [1, 0], count=[25, 2])


def test_a_status_that_is_cut_short_is_no_survivor():
    with pytest.raises(rl.DataError, match="Line 32: .* cut short"):
        read("hours,outcome\n" + "5,Seal\n9,Running\n" * 15 + "12,Se", failed="outcome", failed_values="Seal")


@pytest.mark.parametrize(("opening", "closing"), [('"12 inch', 'pipe 8"'), ('"', '"')])
@pytest.mark.parametrize("between", [0, 2])
def test_two_stray_quotes_swallow_no_rows(opening, closing, between):
    rows = [f"5,1,{opening}", *["6,0,seal"] * between, f"7,1,{closing}", "8,1,"]
    with pytest.warns(rl.RemlifeWarning, match="look like rows, first from line 2"):
        assert read("\n".join(["hours,failed,note", *rows])).units == 3 + between


def test_a_note_of_several_lines_with_commas_stays_one_cell():
    assert read('hours,failed,note\n5,1,"seal\nworn, bent, 2 cracks\nsee 3, 4"\n7,0,\n') == rl.LifeData([5, 7], [1, 0])


@pytest.mark.usefixtures("small_blocks")
def test_inch_marks_among_notes_of_several_lines():
    notes = ['5" pipe', *['"one\ntwo\nthree\nfour"'] * 700]
    rows = "".join(f"{row % 90 + 1},{row % 2},{notes[row % len(notes)]}\n" for row in range(24_000))
    assert read(f"hours,failed,note\n{rows}").units == 24_000


@pytest.mark.parametrize(
    "header",
    [
        "Serial,Date,,Site\n,Installed,Removed,",
        "Serial,Installed,Removed,Site\nnumber,date,date,name",
        "Unit,Install,Removal,\nserial,date,date,site",
        "Asset,Life,,Place\nSerial,Installed,Removed,Site",
        "Nr.,Datum,,Werk\n,Einbau,Ausbau,",
    ],
)
def test_dates_under_a_header_of_two_rows(header):
    data = read(f"{header}\nP1,2024-01-01,2024-01-05,A\nP2,2024-01-01,,B\n", as_of="2024-01-11", all_failed=True)
    assert data == rl.LifeData([4, 10], [1, 0])


@pytest.mark.parametrize(
    "header",
    ["Time to failure,Status\nhours,", "Life,Status\nh,-", "Time to,Unit\nfailure,status", "Test,\nHours,Status"],
)
def test_ages_under_a_header_of_two_rows(header):
    assert read(f"{header}\n5,Failed\n7,Running\n") == rl.LifeData([5, 7], [1, 0])


@pytest.mark.parametrize("first", ["unknown,Failed", "n/a,Running", "soon,"])
def test_a_first_row_without_its_age_is_no_header(first):
    with pytest.raises(rl.DataError, match="Line 2"):
        read(f"hours,status\n{first}\n5,Failed\n7,Running\n")
