"""Finding the header among the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from remlife.reading._vocabulary import TOTAL_WORDS, is_known_name, plain

HEAD_ROWS = 300
_DATUM = re.compile(
    r"[-+(]?[.,]?\d[\d\s.,:/'’+\-eETZ)]*([aApP][mM])?|\d{1,2}[- ]\w{3,9}[- ]\d{2,4}.*|\w{3,9} \d{1,2}, \d{4}.*"
)
_UNIT_CELL = re.compile(r"[(\[].*[)\]]|-+|=+")


class Header(NamedTuple):
    # The index of the first row of data.
    start: int
    names: list[str]
    # How many of the names are recognised; -1 where the table has no header.
    known: int
    # The share of later rows that have the table's width.
    regularity: float


def is_datum(cell: str) -> bool:
    return bool(_DATUM.fullmatch(cell))


def _width(row: Sequence[str]) -> int:
    return max((position for position, cell in enumerate(row, 1) if cell), default=0)


def is_comment(row: Sequence[str], width: int) -> bool:
    """A row may also start with an identifier such as #12, or with a spreadsheet's #N/A."""
    if not row[0].startswith(("#", "//", "```")) or row[0].startswith(("#N/A", "#VALUE", "#REF", "#DIV")):
        return False
    return row[0].startswith(("# ", "//")) if width == 1 else _width(row) != width or not any(map(is_datum, row[1:]))


def is_total(row: Sequence[str]) -> bool:
    return plain(next((cell for cell in row if cell), "")) in TOTAL_WORDS


def find_header(rows: Sequence[Sequence[str]], named: Sequence[str]) -> Header | None:
    """``rows`` hold stripped cells. ``named`` are the columns that the user asked for."""
    filled = [index for index, row in enumerate(rows) if any(row)]
    data = [index for index in filled if any(map(is_datum, rows[index])) and not rows[index][0].startswith("# ")]
    later = (data or filled)[len(data or filled) // 2 :]
    if not later:
        return None
    width = max(Counter(_width(rows[index]) for index in later).items(), key=lambda entry: entry[::-1])[0]
    wanted = set(map(plain, named))

    def recognised(index: int) -> int:
        cells = [cell for cell in rows[index] if cell]
        return sum(
            3 if plain(cell) in wanted else len(plain(cell).split()) <= 6 and is_known_name(cell) for cell in cells
        )

    candidates = [
        index
        for index in filled
        if _width(rows[index]) >= width
        and 2 * sum(map(bool, rows[index])) > min(width, 3) - 1
        and (not data or index < data[-1])
        and 2 * sum(map(is_datum, rows[index])) < recognised(index) + (not any(map(is_datum, rows[index])))
    ]
    if data:
        # Text among the rows of data is a bad row, not a header; only titles and settings stand above one.
        body = next(
            (
                index
                for index in data
                if all(index + step in data and _width(rows[index + step]) == width for step in range(12))
            ),
            data[-1],
        )
        candidates = [
            index
            for index in candidates
            if index < body
            and (recognised(index) or index < next(i for i in data if _width(rows[i]) >= width or i == data[-1]))
        ]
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
    best = next(index for index in candidates if rows[index] == rows[best])
    names = [rows[best][0].lstrip("# ") or rows[best][0], *rows[best][1 : _width(rows[best])]]
    start = best + 1 + (best + 1 < len(rows) and _is_units(rows[best + 1]))
    return Header(start, names, recognised(best), _regularity(rows, filled, start, len(names)))


def _is_units(row: Sequence[str]) -> bool:
    """A rule under the header, or a row such as "[h], [-]"."""
    return any(row) and all(_UNIT_CELL.fullmatch(cell) and not is_datum(cell) for cell in row if cell)


def _regularity(rows: Sequence[Sequence[str]], filled: Sequence[int], start: int, width: int) -> float:
    body = [rows[index] for index in filled if index >= start and not rows[index][0].startswith("# ")]
    usual = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    return sum(len(row) == usual and _width(row) <= width <= len(row) for row in body) / len(body) if body else 1.0
