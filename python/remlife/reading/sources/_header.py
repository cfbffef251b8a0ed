"""Finding the header among the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence, Set
from functools import cache
from itertools import pairwise, zip_longest
from typing import NamedTuple

from remlife._core import is_datum, is_numbered
from remlife.cautions import _reading
from remlife.cautions._caution import Caution
from remlife.reading.cells._dates import names_date
from remlife.reading.cells._periods import period_of, places
from remlife.reading.cells._text import as_word
from remlife.reading.vocabulary import _values
from remlife.reading.vocabulary._matching import plain
from remlife.reading.vocabulary._names import SHIPPED, is_identity, is_known, unit_in

HEAD_ROWS = 300
_MOST_LABELS = 8
_COUNT = re.compile(r"\d+([.,]0*)?|[1-9]\d{0,2}([., ]\d{3})+")
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|-+|=+")
COMMENT_MARKS = "#", "//", "```"
_UNFINISHED = re.compile(r" (to|of|in|at|since|bis|zum|seit|de|du|di|avant|hasta)$", re.IGNORECASE)
# A row that leaves off its last fields fits the header, but less well than a full one.
_SHORT_ROW_FIT = 0.8
_CELL_WORDS = _values.FAILED | _values.CENSORED | _values.REMOVED | _values.TRUE | _values.FALSE


class Header(NamedTuple):
    # The index of the first row of data.
    start: int
    names: list[str]
    # How many of the names are recognised; -1 where the table has no header.
    known: int
    # The share of later rows that have the table's width.
    regularity: float
    cautions: tuple[Caution, ...] = ()
    is_chart: bool = False
    # How many rows it takes.
    height: int = 1


class HeaderHints(NamedTuple):
    """The columns that the user asked for, and whether ages or the numbers of units may head columns."""

    named: Sequence[str] = ()
    numbered: bool = False


def spelling(row: Sequence[str]) -> list[str]:
    return [cell.casefold() for cell in row]


def _width(row: Sequence[str]) -> int:
    return len(row) if row and row[-1] else max((position for position, cell in enumerate(row, 1) if cell), default=0)


def _is_note(row: Sequence[str]) -> bool:
    return row[0].startswith("# ") and not is_numbered(row[0])


def find_header(rows: Sequence[Sequence[str]], expected: HeaderHints, aligned: bool = False) -> Header | None:
    """``rows`` hold stripped cells."""
    filled = [index for index, row in enumerate(rows) if any(row)]
    data = [index for index in filled if any(map(is_datum, rows[index])) and not _is_note(rows[index])]
    later = (data or filled)[len(data or filled) // 2 :]
    if not later:
        return None
    width = max(Counter(_width(rows[index]) for index in later).items(), key=lambda entry: entry[::-1])[0]
    top = _numbered_header(rows, filled, width) if expected.numbered else _chart_header(rows, filled)
    if top is not None:
        names = list(rows[top][: _width(rows[top])])
        start = top + 1 + _is_units(rows[top + 1])
        return Header(
            start, names, len(names), _regularity(rows, filled, start, len(names), 1), is_chart=not expected.numbered
        )
    wanted = set(map(plain, expected.named))

    @cache
    def worth(cell: str) -> int:
        if wanted and plain(cell) in wanted:
            return 3
        return not is_datum(cell) and len(plain(cell).split()) <= 6 and is_known(cell)

    @cache
    def recognised(index: int) -> int:
        return sum(worth(cell) for cell in rows[index] if cell)

    def lacks_last_name(index: int) -> bool:
        return len(rows[index]) >= width == _width(rows[index]) + 1 and min(width - 1, recognised(index)) >= 2

    # Text among the rows of data is a bad row, not a header; only titles and settings stand above one.
    steady = (i for i in data if all(i + step in data and _width(rows[i + step]) == width for step in range(12)))
    body = next(steady, data[-1]) if data else len(rows)
    candidates = [
        index
        for index in filled
        if index < body
        and (_width(rows[index]) >= width or lacks_last_name(index))
        and 2 * sum(map(bool, rows[index])) > min(width, 3) - 1
        and 2 * sum(map(is_datum, rows[index])) < recognised(index) + (not any(map(is_datum, rows[index])))
    ]
    if data:
        first = next(i for i in data if _width(rows[i]) >= width or i == data[-1])
        candidates = [index for index in candidates if recognised(index) or index < first]
    if not candidates:
        if not data:
            return None
        start = next(index for index in data if _width(rows[index]) == width)
        return Header(
            start,
            [f"column {position + 1}" for position in range(width)],
            -1,
            _regularity(rows, filled, start, width, 0),
        )
    best = max(
        candidates,
        key=lambda index: (
            recognised(index),
            not rows[index][0].startswith("#"),
            not _is_units(rows[index]),
            index if data else -index,
        ),
    )
    # Of several copies of one header, as in joined files, the first is the header.
    best = next(index for index in candidates if sorted(spelling(rows[index])) == sorted(spelling(rows[best])))
    names = [rows[best][0].lstrip("# ") or rows[best][0], *rows[best][1 : max(width, _width(rows[best]))]]
    start, height = best + 1, 1
    if start < len(rows) and _continues_header(names, rows[start], rows[start + 1 :]):
        names, start, height = _two_rows(names, rows[start], wanted), start + 1, 2
    elif best and _heads_groups(rows[best - 1], names):
        names, height = _two_rows(rows[best - 1], names, wanted), 2
    start += start < len(rows) and _is_units(rows[start])
    # Gaps in the header beside short rows show text that is aligned with tabs.
    regularity = _regularity(rows, filled, start, len(names), _SHORT_ROW_FIT * (not aligned and all(names[1:])))
    known = max(recognised(best), sum(map(worth, filter(None, names))))
    return Header(start, names, known, regularity, _data_above(rows, data, start), height=height)


def _continues_header(names: Sequence[str], row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the row under the header is more of it, and not a unit that lacks its numbers."""
    cells = {position: cell for position, cell in enumerate(row) if cell}
    if not cells or _is_units(row) or row[0].startswith(COMMENT_MARKS) or spelling(row) == spelling(names):
        return False
    if any(map(is_datum, cells.values())):
        return False
    columns = {position: [each[position] for each in below if position < len(each)] for position in cells}
    over_data = [position for position in cells if any(map(is_datum, columns[position]))]
    if not over_data or any(as_word(cell) and cell in columns[at] for at, cell in cells.items()):
        return False
    if any(as_word(cell) in _CELL_WORDS and at not in over_data for at, cell in cells.items()):
        return False
    return any(
        is_known(cells[at])
        or unit_in(cells[at])
        or names_date(cells[at])
        or (as_word(cells[at]) and not any(names[at : at + 1]))
        for at in over_data
    )


def _heads_groups(row: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the row over the header gives names that it lacks, begins one, or tells two alike apart."""
    given = [name for name in names if name]
    lacking = len(set(given)) < len(given) or any(cell and not name for cell, name in zip(row, names, strict=False))
    lacking |= any(map(_UNFINISHED.search, row))
    return lacking and sum(map(bool, row)) > 1 and _width(row) <= len(names) and not any(map(is_datum, row))


def _two_rows(upper: Sequence[str], lower: Sequence[str], wanted: Set[str]) -> list[str]:
    """A name in the upper row stands over the blanks to its right, as a merged cell does."""
    pairs = list(zip_longest(upper[: _width(upper)], lower[: _width(lower)], fillvalue=""))
    tops = [top for top, _ in pairs]
    groups = [next(filter(None, tops[at::-1]), "") for at in range(len(tops))]

    def name(group: str, top: str, own: str) -> str:
        if not own.strip("-–"):
            return top
        if plain(top) in wanted and groups.count(group) == 1:
            return top
        alone = plain(own) in wanted or (groups.count(group) > 1 and not (is_known(group) and not is_known(own)))
        return own if not group or (alone and lower.count(own) == 1) else f"{group} {own}"

    return [name(group, *pair) for group, pair in zip(groups, pairs, strict=True)]


def _labels(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells[: _MOST_LABELS + 1] if not is_datum(cell) and not period_of(cell)]


def _chart_header(rows: Sequence[Sequence[str]], filled: Sequence[int]) -> int | None:
    """The header of a Nevada chart, which is mostly periods and so looks like data."""
    for index, below in pairwise(index for index in filled[:12] if not _is_units(rows[index])):
        cells, counts = [cell for cell in rows[index] if cell], any(map(_COUNT.fullmatch, rows[below]))
        named = _labels(cells) or _labels(cells[::-1])
        if not counts or not 0 < len(named) <= _MOST_LABELS or len(cells) < len(named) + 2:
            continue
        for day_first in True, False:
            periods = [period for cell in cells if (period := period_of(cell, day_first))]
            # Beside dates, a name such as "x7" is no period.
            periods = dated if len(dated := [period for period in periods if period.unit]) > 1 else periods
            if len(periods) < 2 or sum(map(is_datum, cells)) > len(periods) or not places(periods):
                continue
            # Rows of data may hold a word and two dates, but the rows below them then hold dates too.
            alone = sum(bool(period_of(cell)) and not _COUNT.fullmatch(cell) for cell in rows[below]) <= 1
            if any(map(SHIPPED.within, named)) or (alone and periods[0].unit):
                return index
    return None


def _numbered_header(rows: Sequence[Sequence[str]], filled: Sequence[int], width: int) -> int | None:
    """That of readings in wide form: a name or two, and then numbers or dates, no two alike."""
    index, *below = [index for index in filled if 2 * _width(rows[index]) > width] or [0]
    cells = rows[index][: _width(rows[index])]
    data = [cell for cell in cells if is_datum(cell)]
    if not below or len(set(data)) < max(len(data), 2) or is_datum(cells[0]) or re.search(r"\d", cells[0]):
        return None
    firsts = [rows[each][0] for each in below]
    heads = is_known(cells[0]) or is_identity(cells[0]) or all(map(is_datum, firsts))
    return index if heads and cells[0] not in firsts else None


def _data_above(rows: Sequence[Sequence[str]], data: Sequence[int], start: int) -> tuple[Caution, ...]:
    if not data or data[0] >= start:
        return ()
    shapes = {index: [is_datum(cell) for cell in rows[index][: _width(rows[index])]] for index in data}
    below = [shape for index, shape in shapes.items() if index >= start]
    if alike := sum(shape in below for index, shape in shapes.items() if index < start and sum(shape) > len(shape) / 2):
        return (_reading.data_above_header(alike),)
    return ()


def _is_units(row: Sequence[str]) -> bool:
    """A rule under the header, or a row such as "[h], [-]"."""
    return any(row) and all(_UNIT_CELL.fullmatch(cell) and not is_datum(cell) for cell in row if cell)


def _regularity(
    rows: Sequence[Sequence[str]], filled: Sequence[int], start: int, width: int, short_fit: float
) -> float:
    body = [rows[index] for index in filled if index >= start and not _is_note(rows[index])]
    usual = max(Counter(map(len, body)).most_common(1)[0][0] if body else 0, width)
    fits = (1 if len(row) == usual else short_fit * (len(row) > 1) for row in body if _width(row) <= width)
    return sum(fits) / len(body) if body else 1.0
