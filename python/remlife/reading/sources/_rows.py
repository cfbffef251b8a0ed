"""Rows of text, one by one: splitting them into cells, and telling data from what lies among them."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence

import numpy as np

from remlife._errors import DataError
from remlife._text import counted
from remlife.cautions import _sources
from remlife.cautions._caution import Caution
from remlife.reading.cells._cells import text_cells
from remlife.reading.cells._numbers import parse
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._header import COMMENT_MARKS, is_comment, is_datum, spelling
from remlife.reading.sources._source import Chunk
from remlife.reading.sources._totals import ColumnSum, find_totals


def _swallows_rows(lines: list[list[str]], cells: list[str], width: int) -> bool:
    """Whether the lines of one record are each a row, with its numbers and dates where the record has them."""
    places = [place for place, cell in enumerate(cells[:width]) if is_datum(cell)]
    rows = [len(line) == width and any(is_datum(line[place].strip('"')) for place in places) for line in lines]
    return rows[0] and 2 * sum(rows[1:]) >= len(rows)


def split_records(
    block: bytes, separator: str, width: int = 0, on_stray: Callable[[int], object] = int
) -> Iterator[tuple[int, list[str] | None]]:
    """Each record's offset in lines, and its stripped cells; None for a line whose quotes do not close.

    Two stray quotes, such as ditto marks, enclose whole rows. Given the ``width`` of a row those are kept apart, and
    ``on_stray`` is told the offset. The standard library's reader has one limit on a field's size for the whole
    process, and refuses a space after a closing quote.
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
        spanned = text.count("\n", start, stop)
        if cells and spanned > 1 and text.count(separator, start, stop) >= 2 * (width - 1) > 0:
            lines = [[cell.strip() for cell in each.split(separator)] for each in text[start : stop - 1].split("\n")]
            if _swallows_rows([each for each in lines if each != [""]], cells, width):
                on_stray(line)
                yield from enumerate(lines, line)
                start, line = stop, line + spanned
                continue
        yield line, cells
        start, line = stop, line + spanned


def column_sum(chunks: Iterable[Chunk], mark: str) -> float:
    """Of chunks that have one column."""
    return sum(float(np.nansum(parse(cells, mark))) for chunk in chunks for cells in chunk.rows.columns.values())


class RowSorter:
    """Sorts out blank rows, comments, repeated headers, totals, and rows that do not fit the header."""

    def __init__(self, header: list[str], place: str, suspects: Container[int] = ()) -> None:
        """``suspects`` are the rows that may have a fault though they are of the header's width."""
        self._names, self._place, self._suspects = spelling(header), place, suspects
        # What a comment, or the header in any order, can start with.
        self._odd_starts = {
            *(mark[0] for mark in COMMENT_MARKS),
            *(form(name[:1]) for name in header for form in (str, str.lower, str.upper)),
        }
        self.cautions: dict[int, Caution] = {}

    def _is_header(self, number: int, cells: list[str]) -> bool:
        if (first := (cells[0].lstrip("# ") or cells[0]).casefold()) not in self._names:
            return False
        if sorted(again := [first, *spelling(cells[1 : len(self._names)])]) != sorted(self._names):
            return False
        if again != self._names:
            raise DataError(
                f"The header comes again on {self._place.format(number)}, with its columns in another order. "
                "Give the parts as separate files."
            )
        return True

    def _totals(self, numbers: Sequence[int], rows: Sequence[list[str]], sum_of: ColumnSum | None) -> set[int]:
        totals, doubtful = find_totals(rows, sum_of)
        for at, adds_up in doubtful.items():
            self.cautions[numbers[at]] = _sources.possible_total(self._place.format(numbers[at]).capitalize(), adds_up)
        return totals

    def chunk(
        self,
        records: Iterable[tuple[int, list[str] | None]],
        positions: dict[str, int],
        fault_of: Callable[[int, list[str]], str | None],
        sum_of: ColumnSum | None,
    ) -> Chunk:
        """``fault_of`` takes a row's number and cells. ``sum_of`` is given for the records that end the source."""
        width, numbers, unreadable, comments = len(self._names), [], [], 0
        rows: list[list[str]] = []
        faults: dict[int, str] = {}
        for number, cells in records:
            if cells is None:
                unreadable.append((number, "a quotation mark is not closed"))
            elif not any(cells):
                continue
            elif cells[0][:1] in self._odd_starts and (self._is_header(number, cells) or is_comment(cells, width)):
                comments += 1
            elif len(cells) > width and any(cells[width:]):
                unreadable.append((number, misfit(cells, width) + ", as when numbers with commas are not quoted"))
            else:
                if (len(cells) != width or number in self._suspects) and (fault := fault_of(number, cells)):
                    faults[len(rows)] = fault
                rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
                numbers.append(number)
        totals = self._totals(numbers, rows, sum_of)
        unreadable += [(numbers[at], fault) for at, fault in faults.items() if at not in totals]
        if left_out := totals | faults.keys():
            rows = [row for at, row in enumerate(rows) if at not in left_out]
        lines = np.delete(np.array(numbers, dtype=np.intp), list(left_out))
        columns = (text_cells((cells[position] for cells in rows), name) for name, position in positions.items())
        return Chunk(Grid(columns), lines, self._place, sorted(unreadable), comments, len(totals))


def misfit(cells: Sequence[str], width: int) -> str:
    return f"it has {counted(len(cells), 'field')} where the header has {width}"
