import datetime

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
