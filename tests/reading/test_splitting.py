"""The core's rows of delimited text and of JSON Lines, against those that Python finds one at a time."""

import json
import random
import re

import numpy as np
import pytest
import remlife as rl
from hypothesis import given, settings
from hypothesis import strategies as st
from remlife import _core
from remlife.reading.cells._cells import text_cells
from remlife.reading.cells._numbers import parse_marked
from remlife.reading.cells._text import TRUE_NUMBER, as_identity, as_label, tidy
from remlife.reading.sources import _delimited
from remlife.reading.sources._open import opened
from support import slow_rows

NOTES = [
    *[
        "",
        "",
        "",
        "ok",
        "é",
        "Überholt ",
        "\u00a0leak\u2003",
        "износ",
        '3/4" seal',
        'said "no" twice',
        'a""b',
        "x" * 150,
    ],
    *['"a, b"', '"two\nlines"', '"a, 1\n\nb, 2, c\n"', '"a ""b"""', ' "spaced" ', '""', '""""', '" "', '"é\n# no"'],
    *["#12", "# 7", "#REF!", "#N/A", "#tag", "/dev", "total loss", "no fault.", "Hours", "Итого", "*", "=1"],
]
FAULTY_NOTES = ['"', '"', '"open', '"big" leak', "a, b", "a\nb", "Site A total", "Total"]
OTHER_LINES = ["", "", " ", ",,,", "\t,", "# a remark", "# a, b", "# 1 of, 2", "#", "// 3", "```", "# Größe", '"# so"']
PIECES = [*"12.,:-/ #!?<=≥(eTapmM\n_é٣", "Mar", "2024", ", ", "Err:", "REF", "N/D", "\u2060"]


def generated(seed, rows, faulty):
    """The header and the lines below it."""
    draw = random.Random(seed)
    header = ["serial", "hours", "state"]
    header.insert(place := draw.choice([0, 2, 3]), draw.choice(["notes", "Größe"]))
    gap, quoting, omitting = draw.choice(["", "", " "]), draw.random() < 0.2, draw.random() < 0.4
    notes = draw.sample(NOTES, 8) + draw.sample(FAULTY_NOTES, 2 * faulty)
    others = [*draw.sample(OTHER_LINES, 4), ",".join(header).upper(), "# " + ",".join(header)]
    lines, hours = [], 0
    for row in range(rows):
        cells = [f"SN{row}", str(age := draw.randrange(1, 900)), draw.choice(["failed", "running", ""])]
        cells = [f'"{cell}"' for cell in cells] if quoting else cells
        cells.insert(place, draw.choice(notes))
        line, hours = f",{gap}".join(cells), hours + age
        lines.append(line.rstrip(", ") if omitting else line + draw.choice(["", "", "", ",", ", ,"]))
        lines += [draw.choice(others)] * (draw.random() < 0.1)
    sums = {"hours": str(hours + draw.choice([0, 0, -1])), header[0]: draw.choice(["Total", "Summe:", "Mean", "x"])}
    return header, lines + [",".join(sums.get(name, "") for name in header)] * (draw.random() < 0.5)


def as_read(source, columns):
    chunks = list(source.chunks(columns))
    rows = {
        line: [cell or "" for cell in cells]
        for chunk in chunks
        for line, *cells in zip(chunk.lines, *(chunk.rows[name].written.tolist() for name in columns), strict=True)
    }
    unreadable = [line for chunk in chunks for line, _ in chunk.unreadable]
    return rows, unreadable, sum(chunk.comments for chunk in chunks), sum(chunk.totals for chunk in chunks)


def check_against_slow_way(written, seed, rows, faulty):
    header, lines = generated(seed, rows, faulty)
    # Plain rows come first, so that the header is beyond doubt.
    first = [",".join({"hours": "0", "serial": "SN"}.get(name, "ok") for name in header)] * 300
    body = "\n".join([*first, *lines, ""])
    path = written((",".join(header) + "\n" + body).replace("\n", "\r\n" if seed % 3 else "\n"))
    with opened(path, {}) as source:
        columns = header if seed % 2 else ["state", "hours"]
        found, places = as_read(source, columns), [header.index(name) for name in columns]
        fewest = 0 if source._row_ends.are_left_off else max(places) + 1
        kept, *rest, doubtful, stray = slow_rows.sorted_rows(body.encode(), ",", header, 2, fewest, source._sum_of)
        assert found == ({line: [cells[at] for at in places] for line, cells in kept.items()}, *rest)
        assert (set(source._sorter.cautions), source._first_stray) == (doubtful, stray)


@pytest.mark.parametrize("faulty", [False, True])
def test_awkward_files_give_the_rows_lines_and_cautions_of_the_slow_way(written, faulty):
    for seed in range(40):
        check_against_slow_way(written, seed, 60, faulty)


@pytest.mark.parametrize("seed", range(3))
def test_threads_that_start_within_quotes_change_nothing(seed):
    header, lines = generated(seed, 2000, seed > 0)
    block = "\n".join([*lines, 'SN,"' + "1,2\n" * 9000 + '",5,failed', ""]).encode() * 12
    splitter, found = _core.Splitter(ord(","), header, ["total"]), []
    try:
        for threads in 1, 2, 5:
            rl.set_threads(threads)
            columns, rows = splitter.split(block, range(4), (4, 5))
            told = rows.misfits(), rows.unreadable(), rows.comments, rows.first_stray, rows.cells(len(rows) - 1)
            found.append(([each.joined() for each in columns], rows.lines().tolist(), rows.sums()[0].tolist(), told))
    finally:
        rl.set_threads(None)
    assert found[0] == found[1] == found[2]


def test_small_blocks_give_the_same_rows(written, monkeypatch):
    monkeypatch.setattr(_delimited, "CHUNK_ROWS", 150)
    for seed in range(15):
        check_against_slow_way(written, seed, 60, False)


def test_subtotals_are_known_wherever_a_block_ends(written, monkeypatch):
    monkeypatch.setattr(_delimited, "CHUNK_ROWS", 500)
    lines = ["unit,hours,state"]
    for site, size in enumerate([3, 12, 25, 50, 140] * 5):
        lines += [f"u{site}-{row},{row + 2},failed" for row in range(size)]
        lines += [f"Site {site} total,{sum(range(2, size + 2))},"]
    with opened(written("\n".join(lines)), {}) as source:
        rows, _, _, totals = as_read(source, ["hours"])
    assert (len(rows), totals) == (1150, 25)


@settings(max_examples=400)
@given(st.text('a1," \n\té', max_size=30))
def test_records_are_those_of_a_regular_expression(text):
    block = f"{text}\n".encode()
    assert _core.split_records(block, ord(",")) == list(slow_rows.split_records(block, ","))


def test_shapes_of_cells_are_those_of_regular_expressions():
    draw = random.Random(0)
    cells = ["".join(draw.choices(PIECES, k=draw.randrange(7))) for _ in range(40_000)]
    cells += ["3-Mar-24 x", "12 März 2024", "March 3, 2024", "Err:502", "Err:502!", "#DIV/0!", "###", "##", "#¡NUM!"]
    assert [cell for cell in cells if _core.is_datum(cell) != slow_rows.is_datum(cell)] == []
    assert [cell for cell in cells if _core.is_error(cell) != slow_rows.is_error(cell)] == []


def test_json_lines_are_those_of_pythons_decoder(written):
    values = ["1", "-0", "1.50", "2e3", "1E-2", "12345678901234567890123", "true", "false", "null", "NaN", "-Infinity"]
    values += [
        '""',
        '" a "',
        '"é"',
        r'"\u00e9\n\"\\\/"',
        r'"\ud83d\ude00"',
        r'"\ud83dx\ude00"',
        '"[1]"',
        "[1]",
        "[ 1 ]",
    ]
    values += ['{"a": [1.5, {"b": null}], "c": "}"}', "{}", "[]"]
    draw, decoder = (
        random.Random(0),
        json.JSONDecoder(parse_float=TRUE_NUMBER.__add__, parse_int=str, parse_constant=str),
    )
    lines, rows, bad = ['{"a": 1, "é": 1, "c": 1}', "", "\u00a0", "[1]", "3"], {}, []
    for _ in range(8000):
        keys = draw.choices(["a", "é", r"\u00e9", "c"], k=draw.randrange(5))
        line = "{" + draw.choice([",", " ,\t"]).join(f'"{key}": {draw.choice(values)}' for key in keys) + "}"
        at = draw.randrange(len(line))
        lines.append(
            draw.choice([line, line[:at] + draw.choice(["", *'0.,"\\e\t}u']) + line[at + draw.randrange(2) :]])
        )
    for number, line in enumerate(lines, 1):
        try:
            cells = [*map(decoder.decode(line).get, "aéc")]
            rows[number] = ["" if cell is None else str(cell).encode(errors="replace").decode() for cell in cells]
        except (ValueError, AttributeError):
            bad += [number] * bool(line.strip())
    with opened(written("\n".join(lines)), {}) as source:
        assert as_read(source, ["a", "é", "c"]) == (rows, bad, 0, 0)
    assert min(len(rows), len(bad)) > 2000


@given(st.text('a" \t\n', max_size=30), st.sampled_from([(" *\t[ \t]*", 99), ("[ \t]{2,}|\t", 2), ("[ \t]+", 1)]))
def test_aligned_text_is_parted_as_by_a_regular_expression(text, run):
    parts = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).split('"')
    step = 2 if len(parts) % 2 else 1
    parts[::step] = [re.sub(run[0], "\t", part) for part in parts[::step]]
    assert _core.with_tabs(text.encode(), run[1]).decode() == '"'.join(parts)


def test_labels_that_skip_tidying_need_none():
    draw = random.Random(0)
    letters = [*map(chr, [*range(0x500), *range(0x2000, 0x2070), 0x3000, 0x4E00, 0x1100, 0x1161, 0xFEFF])]
    pieces = ["7", ".0", "e", "\u0301", " ", "'", '="', '"', "\\N"]
    texts = ["".join(draw.choice(draw.choice([letters, pieces])) for _ in range(row % 5)) for row in range(20_000)]
    for cells in texts, [text for text in texts if "\0" not in text]:
        expected = [(text := tidy(cell)) and as_identity(as_label(text)) for cell in cells]
        assert text_cells(cells).label_series(as_identities=True).to_list() == expected


def test_marked_numbers_are_read_alike_among_any_others():
    cells = ["5+", ">5", "<5", "5 +", ">=5", "≥5", ">5+", "<5+", "5++", "+", ">", "+5", "1,200+", "x+", "", "5", "5e+"]
    numbers, at_least, at_most = parse_marked(text_cells(cells), ".")
    assert np.nan_to_num(numbers).tolist() == [5] * 6 + [0] * 5 + [5, 1200, 0, 0, 5, 0]
    assert (np.flatnonzero(at_least).tolist(), np.flatnonzero(at_most).tolist()) == ([0, 1, 3, 4, 5, 12], [2])


@pytest.mark.cautions("comment-rows")
@pytest.mark.parametrize("comment", ["// exported on Monday", "```jsonl", "# pumps"])
def test_comments_among_json_lines_are_passed_over(written, comment):
    lines = [comment, '{"hours": 5, "failed": true}', comment, '{"hours": 9, "failed": false}']
    assert rl.read(written("\n".join(lines))) == rl.LifeData([5, 9], [1, 0])


def test_a_wide_table_of_short_rows_is_refused_before_it_fills_memory(written):
    names = ["hours", *(f"c{place}" for place in range(4000))]
    for text in (
        ",".join(names) + "\n" + (",".join(["1"] * len(names)) + "\n") * 300 + "1,1\n" * 500_000,
        json.dumps(dict.fromkeys(names, 1)) + "\n{}" * 500_000,
    ):
        with pytest.raises(rl.DataError, match="leave nearly all of them off"):
            rl.read(written(text))


def test_a_decimal_comma_far_below_true_numbers_is_read_as_one(written):
    lines = ['{"hours": 1.25, "failed": 1}'] * 160_000 + ['{"hours": "2,5", "failed": 0}']
    assert rl.read(written("\n".join(lines))) == rl.LifeData([1.25, 2.5], [1, 0], count=[160_000, 1])
    with pytest.raises(rl.DataError, match=r"could be 2500 or 2\.500"):
        rl.read(written("\n".join(lines).replace("2,5", "2,500")))
