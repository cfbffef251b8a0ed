"""Finding the header among the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from remlife.cautions import _reading
from remlife.cautions._caution import Caution
from remlife.reading.cells._periods import period_of, places
from remlife.reading.vocabulary._matching import plain
from remlife.reading.vocabulary._names import SHIPPED, is_known
from remlife.reading.vocabulary._values import TOTAL

HEAD_ROWS = 300
_MOST_LABELS = 8
_DATUM = re.compile(
    r"\u2060?([<>≤≥]=? ?)?[-+(]?[.,]?\d[\d\s.,:/'’+\-eETZ)]*([aApP][mM])?|"
    r"\d{1,2}[- ]\w{3,9}[- ]\d{2,4}.*|\w{3,9} \d{1,2}, \d{4}.*"
)
_COUNT = re.compile(r"\d+([.,]0*)?|[1-9]\d{0,2}([., ]\d{3})+")
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|-+|=+")


class Header(NamedTuple):
    # The index of the first row of data.
    start: int
    names: list[str]
    # How many of the names are recognised; -1 where the table has no header.
    known: int
    # The share of later rows that have the table's width.
    regularity: float
    cautions: tuple[Caution, ...] = ()


def is_datum(cell: str) -> bool:
    return bool(_DATUM.fullmatch(cell))


def spelling(row: Sequence[str]) -> list[str]:
    return [cell.casefold() for cell in row]


def _width(row: Sequence[str]) -> int:
    return len(row) if row and row[-1] else max((position for position, cell in enumerate(row, 1) if cell), default=0)


def is_comment(row: Sequence[str], width: int) -> bool:
    """A row may also start with an identifier such as #12, or with a spreadsheet's #N/A."""
    if not row[0].startswith(("#", "//", "```")) or row[0].startswith(("#N/A", "#VALUE", "#REF", "#DIV")):
        return False
    return (
        row[0].startswith(("# ", "//", "```"))
        if width == 1
        else _width(row) != width or not any(map(is_datum, row[1:]))
    )


def is_total(row: Sequence[str]) -> bool:
    return plain(next((cell for cell in row if cell), "")) in TOTAL


def find_header(rows: Sequence[Sequence[str]], named: Sequence[str]) -> Header | None:
    """``rows`` hold stripped cells. ``named`` are the columns that the user asked for."""
    filled = [index for index, row in enumerate(rows) if any(row)]
    data = [index for index in filled if any(map(is_datum, rows[index])) and not rows[index][0].startswith("# ")]
    later = (data or filled)[len(data or filled) // 2 :]
    if not later:
        return None
    width = max(Counter(_width(rows[index]) for index in later).items(), key=lambda entry: entry[::-1])[0]
    if (top := _chart_header(rows, filled)) is not None:
        names = list(rows[top][: _width(rows[top])])
        start = top + 1 + _is_units(rows[top + 1])
        return Header(start, names, len(names), _regularity(rows, filled, start, len(names), ragged=True))
    wanted = set(map(plain, named))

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
            _regularity(rows, filled, start, width),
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
    start = best + 1 + (best + 1 < len(rows) and _is_units(rows[best + 1]))
    regularity = _regularity(rows, filled, start, len(names))
    return Header(start, names, recognised(best), regularity, _data_above(rows, data, start))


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
    rows: Sequence[Sequence[str]], filled: Sequence[int], start: int, width: int, ragged: bool = False
) -> float:
    body = [rows[index] for index in filled if index >= start and not rows[index][0].startswith("# ")]
    if ragged:
        return sum(2 <= _width(row) <= width for row in body) / len(body) if body else 1.0
    usual = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    return sum(len(row) == usual and _width(row) <= width <= len(row) for row in body) / len(body) if body else 1.0
