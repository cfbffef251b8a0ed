"""Rows of text, as the core splits them, and telling data from what lies among them."""

from collections.abc import Iterable, Mapping

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._text import counted
from remlife.cautions import _sources
from remlife.cautions._caution import Caution
from remlife.reading.cells._cells import TextCells
from remlife.reading.cells._numbers import parse
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import Chunk, as_array
from remlife.reading.sources._totals import TAIL_ROWS, ColumnSum, Row, Table, find_totals
from remlife.reading.vocabulary._values import SUM

ANY_FIELDS = range(1 << 31)


def column_sum(chunks: Iterable[Chunk], mark: str) -> float:
    """Of chunks that have one column."""
    return sum(float(np.nansum(parse(cells, mark))) for chunk in chunks for cells in chunk.rows.columns.values())


class Block(Table):
    """The rows of a block of text. Totals are judged with the ``earlier`` rows before them."""

    def __init__(
        self, sorter: "RowSorter", text: bytes, positions: Mapping[str, int], fitting: range, earlier: list[Row]
    ) -> None:
        super().__init__(earlier)
        self._sorter, self._text, self.lead = sorter, text, len(earlier)
        columns, self.split = sorter.splitter.split(text, list(positions.values()), (fitting.start, fitting.stop))
        self.grid = Grid(map(TextCells, positions, columns))

    def __len__(self) -> int:
        return self.lead + len(self.split)

    def cells(self, row: int) -> list[str]:
        width = self._sorter.width
        return (self.split.cells(row) + [""] * width)[:width]

    def row(self, at: int) -> Row:
        return super().row(at) if at < self.lead else self.cells(at - self.lead)

    @cached_property
    def labelled(self) -> dict[int, str]:
        rows, labels = self.split.sums()
        distinct, codes = labels.coded()
        return {row: distinct[code] for row, code in zip((rows + self.lead).tolist(), codes.tolist(), strict=True)}

    def _read_numbers(self, position: int, mark: str) -> Floats:
        own = Block(self._sorter, self._text, {"": position}, ANY_FIELDS, []).grid[""]
        return np.concatenate([super()._read_numbers(position, mark), parse(own, mark)])

    def last_units(self) -> list[Row]:
        """Those since any total."""
        return self.rows(max(len(self) - TAIL_ROWS, max(self.labelled, default=-1) + 1), len(self))


class RowSorter:
    """Sorts out blank rows, comments, repeated headers, totals, and rows that do not fit the header."""

    def __init__(self, header: list[str], place: str, separator: str | None) -> None:
        """A sheet has no ``separator``."""
        self.splitter = _core.Splitter(ord(separator) if separator else None, header, list(SUM))
        self.width, self._place = len(header), place
        self.cautions: dict[int, Caution] = {}

    def _fault(self, fields: int) -> str:
        if not fields:
            return "a quotation mark is not closed"
        return misfit(fields, self.width) + ", as when numbers with commas are not quoted"

    def chunk(
        self, block: Block, numbers: range | Indices, faults: Mapping[int, str], sum_of: ColumnSum | None
    ) -> Chunk:
        """``numbers`` are those of the block's lines, and ``faults`` are by row. The last block has ``sum_of``."""
        split, place = block.split, self._place
        if split.reordered is not None:
            raise DataError(
                f"The header comes again on {place.format(numbers[split.reordered])}, with its columns in another "
                "order. Give the parts as separate files."
            )
        lines = numbers if len(split) == len(numbers) else as_array(numbers)[split.lines()]
        found, doubtful = find_totals(block, sum_of)
        totals = {at - block.lead for at in found if at >= block.lead}
        for row in sorted(totals):
            if (adds_up := doubtful.get(row + block.lead)) is not None:
                self.cautions[int(lines[row])] = _sources.possible_total(place.format(lines[row]).capitalize(), adds_up)
        unreadable = [(int(numbers[line]), self._fault(fields)) for line, fields in split.unreadable()]
        unreadable += [(int(lines[row]), fault) for row, fault in faults.items() if row not in totals]
        rows = block.grid
        if left_out := list(totals | faults.keys()):
            kept = np.ones(len(split), dtype=bool)
            kept[left_out] = False
            rows, lines = rows.filter(kept), as_array(lines)[kept]
        return Chunk(rows, lines, place, sorted(unreadable), split.comments, len(totals))


def misfit(fields: int, width: int) -> str:
    return f"it has {counted(fields, 'field')} where the header has {width}"
