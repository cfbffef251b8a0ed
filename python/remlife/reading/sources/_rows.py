"""Rows of text, one by one: splitting them into cells, and telling data from what lies among them."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from remlife._errors import DataError
from remlife._text import counted
from remlife.reading.cells._cells import text_cells
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._header import is_comment, is_total, spelling
from remlife.reading.sources._source import Chunk

TOTAL = "it is a total, not a unit"


def split_records(block: bytes, separator: str) -> Iterator[tuple[int, list[str] | None]]:
    """Each record's offset in lines, and its stripped cells; None for a line whose quotes do not close.

    The standard library's reader has one limit on a field's size for the whole process, and refuses a space after a
    closing quote.
    """
    ends = re.escape(separator) + "\n"
    field = re.compile(f' *+(?:"((?:[^"]++|"")*+)" *+|(?!")([^{ends}]*+))([{ends}]|\\Z)')
    text, start, line = block.decode(), 0, 0
    while start < len(text):
        stop = text.find("\n", start) + 1 or len(text)
        cells: list[str] | None
        if text.find('"', start, stop) < 0:
            cells = [cell.strip() for cell in text[start:stop].split(separator)]
        else:
            cells, at = [], start
            while match := field.match(text, at):
                cells.append((match[2] if match[1] is None else match[1].replace('""', '"')).strip())
                at = match.end()
                if match[3] != separator:
                    stop = at
                    break
            else:
                cells = None
        yield line, cells
        start, line = stop, line + text.count("\n", start, stop)


def chunk_of_rows(
    records: Iterable[tuple[int, list[str] | None]],
    header: list[str],
    positions: dict[str, int],
    place: str,
    aligned: bool,
) -> Chunk:
    """Sort out blank rows, comments, repeated headers, and rows that do not fit the header."""
    width, kept, numbers, unreadable, comments = len(header), [], [], [], 0
    names = spelling(header)
    for number, cells in records:
        if cells is None:
            unreadable.append((number, "a quotation mark is not closed"))
        elif not any(cells):
            continue
        elif is_comment(cells, width):
            comments += 1
        elif cells[0].casefold() in names and sorted(again := spelling(cells[:width])) == sorted(names):
            if again != names:
                raise DataError(
                    f"The header comes again on {place.format(number)}, with its columns in another order. "
                    "Give the parts as separate files."
                )
            comments += 1
        elif any(cells[width:]) or (aligned and len(cells) != width):
            hint = ", as when numbers with commas are not quoted" if len(cells) > width and not aligned else ""
            unreadable.append((number, f"it has {counted(len(cells), 'field')} where the header has {width}{hint}"))
        else:
            kept.append(cells + [""] * (width - len(cells)))
            numbers.append(number)
    if kept and is_total(kept[-1]):
        unreadable.append((numbers.pop(), TOTAL))
        kept.pop()
    columns = (text_cells((cells[position] for cells in kept), name) for name, position in positions.items())
    return Chunk(Grid(columns), np.array(numbers, dtype=np.intp), place, unreadable, comments)
