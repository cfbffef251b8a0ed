import datetime
from pathlib import Path

import pytest
import remlife as rl
import xlsxwriter

INSTALLED = datetime.date(2024, 1, 1)


@pytest.fixture
def saved(tmp_path):
    """Writes rows to a workbook. A tuple is a formula with its saved value, and a function writes its own cell."""

    def save(rows, **settings):
        with xlsxwriter.Workbook(
            path := tmp_path / "log.xlsx", {"default_date_format": "yyyy-mm-dd", **settings}
        ) as book:
            sheet = book.add_worksheet()
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write_formula(row, column, cell[0], None, cell[1])
                    elif callable(cell):
                        cell(book, sheet, row, column)
                    else:
                        sheet.write(row, column, cell)
        return path

    return save


@pytest.mark.parametrize("value", ["#REF!", "#DIV/0!", "#N/A", "#NAME?", "#VALUE!", "", 0])
def test_errors_and_formulas_never_calculated_are_not_blanks(saved, value):
    good = [INSTALLED, datetime.date(2024, 1, 5)]
    with pytest.raises(rl.DataError, match="Row 3: 'removed' is '#.*spreadsheet's error"):
        rl.read(saved([["installed", "removed"], good, [INSTALLED, ("=A1", value)], good]), as_of="2024-02-01")
    with pytest.raises(rl.DataError, match="Row 3: 'outcome' is '#"):
        rl.read(saved([["hours", "outcome"], [1, "leak"], [2, ("=A1", value)], [3, None]]), failed_values="leak")
    unused = [["hours", "failed", "cost"], [1, 1, ("=A1", value)], [2, 0, 5.5]]
    assert rl.read(saved(unused)) == rl.LifeData([1, 2], [1, 0])


def test_calculated_formulas_are_their_values(saved):
    rows = [["hours", "failed"], [("=1+1", 2), ("=0", 0)], [3, 1]]
    assert rl.read(saved(rows)) == rl.LifeData([2, 3], [0, 1])


def test_a_text_cell_leaves_the_true_numbers_alone(saved):
    rows = [["hours", "failed"], [1.234, 1], ["450,5", 0], ["1.200,5", 1], [1e-7, 1]]
    assert rl.read(saved(rows)) == rl.LifeData([1.234, 450.5, 1200.5, 1e-7], [1, 0, 1, 1])


@pytest.mark.parametrize(("from_1904", "day"), [(False, 45292), (True, 43830)])
def test_day_numbers_count_from_the_workbooks_own_day_zero(saved, from_1904, day):
    for start, end in (day, day + 4), (INSTALLED, datetime.date(2024, 1, 5)):
        path = saved([["installed", "removed"], [start, end], [start, None]], date_1904=from_1904)
        assert rl.read(path, as_of="2024-01-11") == rl.LifeData([4, 10], [1, 0])


def test_elapsed_times(saved):
    def elapsed(hours):
        return lambda book, sheet, *at: sheet.write(*at, hours / 24, book.add_format({"num_format": "[h]:mm:ss"}))

    path = saved([["age", "failed"], [elapsed(1250.5), 1], [elapsed(0.25), 0]])
    assert (rl.read(path), rl.read(path).reading.unit) == (rl.LifeData([1250.5, 0.25], [1, 0]), "hours")
    assert rl.read(path, unit="minutes") == rl.LifeData([75030, 15], [1, 0])


def test_empty_cells_and_columns_are_passed_over_in_silence(saved, capfd):
    def far_below(book, sheet, *_):
        sheet.write_blank(1_048_575, 200, None, book.add_format({"bold": True}))

    assert rl.read(saved([["hours", "note", "failed"], [1, None, 1], [2, far_below, 0]])) == rl.LifeData([1, 2], [1, 0])
    assert capfd.readouterr() == ("", "")


def merged(rows, columns, value):
    def write(book, sheet, row, column):
        sheet.merge_range(row, column, row + rows - 1, column + columns - 1, "", book.add_format())
        sheet.write(row, column, value)

    return write


def test_a_merged_cell_holds_for_all_that_it_covers(saved):
    rows = [
        [merged(1, 3, "Pumps")],
        [merged(2, 1, "serial"), merged(1, 2, "date")],
        [None, "installed", "removed"],
        ["a", INSTALLED, merged(2, 1, datetime.date(2024, 1, 5))],
        ["b", datetime.date(2024, 1, 2)],
        ["c", INSTALLED],
    ]
    assert rl.read(saved(rows), as_of="2024-01-11") == rl.LifeData([4, 3, 10], [1, 1, 0])
    assert rl.read(saved([["lower", "upper"], [1, 2], [merged(1, 2, 3)]])) == rl.LifeData.from_intervals([1, 3], [2, 3])


def test_a_unit_merged_over_two_rows_is_not_counted_twice(saved):
    rows = [["serial", "hours", "note"], [merged(2, 1, "a"), merged(2, 1, 5), "seal"], [None, None, "worn"], ["b", 7]]
    with pytest.raises(rl.DataError, match="Row 3: all that is read of it is merged with the row above"):
        rl.read(saved(rows), all_failed=True)


def test_hidden_sheets_and_rows(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "log.xlsx") as book:
        shown, hidden = book.add_worksheet("log"), book.add_worksheet("old")
        shown.write_column(0, 0, ["Messwert", 5, 7])
        hidden.write_column(0, 0, ["hours", 1, 2, 3])
        hidden.hide()
        for row in 2, 9:
            hidden.set_row(row, options={"hidden": True})
    assert rl.read(path) == rl.LifeData([5, 7])
    with pytest.warns(rl.RemlifeWarning, match="'old' has 1 row hidden"):
        assert rl.read(path, sheet="old") == rl.LifeData([1, 2, 3])


@pytest.mark.parametrize("name", [pytest.param("pumps.ods", marks=pytest.mark.cautions("hidden-rows")), "pumps.xls"])
def test_other_kinds_of_workbook(name, written):
    data = rl.read(path := Path(__file__).with_name("exports") / name, as_of="2024-01-21")
    assert data == rl.LifeData([10, 9, 3, 17], [1, 1, 1, 0])
    assert [caution.code for caution in data.reading.warnings] == ["hidden-rows"] * name.endswith("ods")
    with pytest.raises(rl.DataError, match="1 bad row. Row 3: 'hours' is .*spreadsheet's error"):
        rl.read(path, sheet="Old")
    with pytest.raises(rl.DataError, match="Cannot"):
        rl.read(written(path.read_bytes()[:3000]))


def half_converted(date):
    """As Excel in the United States opens a day-first date."""
    return datetime.date(date.year, date.day, date.month) if date.day <= 12 else f"{date:%d/%m/%Y}"


def test_dates_that_were_half_converted(saved):
    ages = range(20, 200, 9)
    lives = [[start := INSTALLED + datetime.timedelta(age), start + datetime.timedelta(age)] for age in ages]
    with pytest.warns(rl.RemlifeWarning, match="swapped back"):
        data = rl.read(saved([["installed", "removed"], *(map(half_converted, life) for life in lives)]))
    assert data == rl.LifeData(ages)
    with pytest.warns(rl.RemlifeWarning, match="may have had day and month swapped"):
        rl.read(saved([["installed", "removed"], [datetime.date(2024, 1, 5), "25/03/2024"], ["13/01/2024"] * 2]))
    typed_in = [["installed", "removed"], *lives, ["13/01/2024", "14/01/2024"]]
    assert rl.read(saved(typed_in)) == rl.LifeData([*ages, 1])


@pytest.mark.cautions("totals-rows")
def test_a_total_under_a_sheet(saved):
    rows = [["site", "serial", "hours"], ["a", "x", 5], ["b", "y", 7], [merged(1, 2, "Total"), None, ("=C2+C3", 12)]]
    assert rl.read(saved(rows), all_failed=True) == rl.LifeData([5, 7])
