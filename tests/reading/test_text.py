"""The core's reading of text against Python's, and what is settled only far into a file."""

import csv
import datetime
import io

import numpy as np
import pytest
import remlife as rl
from hypothesis import given, settings
from hypothesis import strategies as st
from remlife import _core

EPOCH = datetime.datetime(1970, 1, 1)


def cells_of(column):
    values, codes = column.coded()
    return [values[code] for code in codes]


@settings(max_examples=300)
@given(
    st.lists(st.tuples(*[st.text('ab1, "é', max_size=40)] * 2, st.text("12", min_size=1)), min_size=1, max_size=20),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_is_split_into_its_cells(rows, quoting):
    csv.writer(text := io.StringIO(), quoting=quoting, lineterminator="\n").writerows(rows)
    columns, _ = _core.Splitter(ord(","), list("xyz"), []).split(text.getvalue().encode(), [0, 1, 2], (3, 4))
    assert list(zip(*map(cells_of, columns), strict=True)) == [tuple(map(str.strip, row)) for row in rows]


@settings(max_examples=300)
@given(st.text('a," \n', max_size=25))
def test_a_block_is_cut_only_between_records(text):
    def records(part):
        return [cells for _, cells in _core.split_records(part.encode(), ord(","))]

    head, rest = f"{text}\n", 'a",a\n'
    cut = len(head) if (start := _core.open_record(head.encode(), ord(","))) is None else start
    assert records(head[:cut]) + records(head[cut:] + rest) == records(head + rest)


def test_numbers_of_any_length_are_rounded_as_python_rounds_them():
    generator = np.random.default_rng(0)
    texts = [f"{value:.{digits}f}" for digits in range(18) for value in 10 ** generator.uniform(-3, 9, 2000)]
    assert _core.TextColumn(texts).numbers(False).tolist() == list(map(float, texts))
    assert _core.TextColumn([text.replace(".", ",") for text in texts]).numbers(True).tolist() == list(
        map(float, texts)
    )


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y%m%d", "%d.%m.%Y %H:%M", "%a, %d %b %Y %I:%M:%S %p", "%B %d, %Y"])
def test_dates_of_two_centuries_are_pythons(form):
    texts = [(EPOCH + datetime.timedelta(seconds=day * 86_461)).strftime(form) for day in range(-25_000, 47_000, 13)]
    months = [(datetime.date(2000, month, 1).strftime("%b").lower().encode(), month) for month in range(1, 13)]
    expected = [(datetime.datetime.strptime(text, form) - EPOCH).total_seconds() * 1e6 for text in texts]
    assert _core.TextColumn(texts).moments(months, False, 2068)[0].tolist() == expected


def test_days_that_no_calendar_has_are_no_dates():
    texts = ["2023-02-29", "1900-02-29", "2024-04-31", "2024-13-01", "2024-00-10", "2024-01-00", "2024-01-01 25:00"]
    assert np.isnan(_core.TextColumn(texts).moments([], False, 2068)[0]).all()


@pytest.mark.parametrize("zero", ["\uff10", "\u0660", "\u0966"], ids=["wide", "arabic", "devanagari"])
def test_a_column_in_other_digits_is_one_of_numbers(zero):
    digits = str.maketrans("0123456789", "".join(chr(ord(zero) + digit) for digit in range(10)))
    log = "hours;failed\n" + "".join(f"{age.translate(digits)};1\n" for age in ["120", "7,5", "98"])
    assert rl.read(io.StringIO(log)) == rl.LifeData([120, 7.5, 98])


@pytest.mark.cautions("comment-rows", "bad-rows")
@pytest.mark.parametrize("separator", [",", "  "])
def test_odd_lines_among_many_rows_lose_none_and_keep_their_numbers(written, separator):
    lines = [f"{row % 997 + 1}{separator}{row % 2}" for row in range(60_000)]
    clean = rl.read(written("\n".join([header := f"hours{separator}failed", *lines])))
    for place, odd in zip(range(59_000, 0, -7001), ["", "# note", header, "", "", "# note", header, ""], strict=False):
        lines[place:place] = [odd] * 2
    lines.insert(41_234, separator.join("123"))
    log = written("\n".join([header, *lines]))
    assert rl.read(log, skip_bad_rows=True) == clean
    with pytest.raises(rl.DataError, match="Line 41236: it has 3 fields"):
        rl.read(log)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr("remlife.reading.sources._delimited.CHUNK_ROWS", 50_000)


@pytest.mark.usefixtures("small_blocks")
class TestFarIntoAFile:
    """Past both the rows that are judged and the first block."""

    WHOLE = "hours;failed\n" + "".join(f"{row % 97 + 1};{row % 2}\n" for row in range(60_000))
    DAYS = "installed;removed\n" + "".join(f"2020-01-01;2021-01-{row % 28 + 1:02}\n" for row in range(30_000))

    def test_a_decimal_comma(self, written):
        log = written(self.WHOLE + "1,250;1\n" + "5;0\n" * 60_000 + "0,5;1\n")
        assert rl.read(log).to_frame()["age"][:3].to_list() == [0.5, 1, 1.25]

    def test_a_mark_that_nothing_settles(self, written):
        with pytest.raises(rl.DataError, match="'1,250' could be 1250 or 1.250"):
            rl.read(written(self.WHOLE + "1,250;1\n"))

    def test_the_order_of_day_and_month(self, written):
        with pytest.raises(rl.DataError, match="could be day first or month first"):
            rl.read(written(log := self.DAYS + "01/02/2020;03/02/2020\n"))
        later = log + self.DAYS.partition("\n")[2] + "01/20/2020;01/25/2020\n"
        assert rl.read(written(later)).to_frame()["age"][:2].to_list() == [5, 60]

    def test_a_code_page(self, written):
        log = written(
            (self.WHOLE.replace(";0\n", ";ok\n").replace(";1\n", ";failed\n") + "7;défaillant\n").encode("cp1252")
        )
        with pytest.warns(rl.RemlifeWarning, match="cp1252"):
            assert rl.read(log, failed="failed", failed_values=["failed", "défaillant"]).failures == 30_001
