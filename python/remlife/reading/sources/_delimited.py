"""CSV, TSV and space-aligned text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from remlife import _core
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted, printable, quoted
from remlife.cautions import _sources
from remlife.cautions._caution import Caution
from remlife.reading.cells._cells import TextCells, text_cells
from remlife.reading.cells._dates import mostly_dates
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._header import HEAD_ROWS, Header, HeaderHints, find_header, is_comment, is_datum
from remlife.reading.sources._rows import RowSorter, column_sum, misfit, split_records
from remlife.reading.sources._short_rows import RowEnds, row_ends
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, unique_names
from remlife.reading.sources._stream import MAX_LINE_BYTES, TextBlock, TextStream
from remlife.reading.sources._totals import TAIL_ROWS, ColumnSum, find_totals, names_sum
from remlife.reading.vocabulary._values import SUM

# Aligned text is turned into tab-separated text by one of these patterns.
_RUNS = {
    "tabs": re.compile(rb" *\t[ \t]*"),
    "gaps": re.compile(rb"[ \t]{2,}|\t"),
    " ": re.compile(rb"[ \t]+"),
}
_MARGINS = re.compile(rb"^[ \t]+|[ \t]+$", re.MULTILINE)
_CANDIDATES = "\t", ";", ",", "|", "tabs", "gaps", " "
# A block of a few megabytes stays in the cache, and in memory that the last one freed.
_BYTES_PER_ROW = 2
_SLOW_BYTES = 1 << 14
# In a shorter file, the last row may well be the only one whose last field is so short.
_FEWEST_FULL_LINES = 20


def _aligned(block: bytes, delimiter: str) -> tuple[bytes, str]:
    if delimiter not in _RUNS:
        return block, delimiter
    # Odd parts are inside quotes, where spaces are text.
    parts = _MARGINS.sub(b"", block).split(b'"')
    step = 2 if len(parts) % 2 else 1
    parts[::step] = [_RUNS[delimiter].sub(b"\t", part) for part in parts[::step]]
    return b'"'.join(parts), "\t"


def _occurs(separator: str, head: bytes) -> bool:
    return bool(_RUNS[separator].search(head)) if separator in _RUNS else separator.encode() in head


def _head(stream: TextStream) -> bytes:
    for size in 1 << 16, 4 * MAX_LINE_BYTES:
        block = stream.head(size)
        if len(lines := block.split(b"\n", HEAD_ROWS)) > HEAD_ROWS:
            break
    return block[: len(block) - len(lines[-1])]


class DelimitedText(Source):
    def __init__(self, stream: TextStream, name: str, expected: HeaderHints, delimiter: str | None) -> None:
        self.name, self._stream = name, stream
        head = _head(stream)
        self._line_bytes = len(head) / max(head.count(b"\n"), 1)
        if head.lstrip()[:1] == b"<" or head.startswith((b"PAR1", b"PK\x03\x04")):
            raise DataError(f"{printable(name)} is not a table in text. Unpack it, or export it as CSV or xlsx.")
        delimiter = {"\\t": "\t", "tab": "\t", "space": " "}.get(delimiter or "", delimiter)
        if delimiter is not None and not (
            isinstance(delimiter, str) and len(delimiter) == 1 and delimiter.isascii() and delimiter not in '"\r\n'
        ):
            raise DataError(worded("`delimiter` must be one character, 'tab' or 'space', not {}.", quoted(delimiter)))
        options = [delimiter] if delimiter else [option for option in _CANDIDATES if _occurs(option, head)]
        tried = {option: self._try(head, option, expected) for option in options}
        # Separators that never occur all give one column, which cannot beat a clear table.
        if not delimiter and not any(reading and all(reading[0][:4]) for reading in tried.values()):
            absent = next((option for option in _CANDIDATES if option not in tried), None)
            tried |= {absent: self._try(head, absent, expected)} if absent else {}
        readings = [reading for option in ([delimiter] if delimiter else _CANDIDATES) if (reading := tried.get(option))]
        if not readings:
            raise DataError(f"{printable(name)} has no rows of data. Give a table with a row for each unit.")
        _, self.delimiter, header, self._lines_before = max(readings, key=lambda reading: reading[0])
        self.columns = unique_names(header.names, name)
        self._header, self._sorter = header, RowSorter(header.names, "line {}")
        self._first_stray: int | None = None
        # A header may come again in other letters or in another order.
        words = [name + end for name in SUM for end in ("", ":")] + [name for name in header.names if name]
        self._odd_cells = [form(word) for word in words for form in (str, str.lower, str.upper, str.title)]
        # The core knows a total only by its whole label.
        separator = (self.delimiter or "").encode()
        labels = (line.partition(separator)[0].strip(b'"') for line in head.split(b"\n")[self._lines_before :])
        self._has_subtotals = any(b" " in label and names_sum(label.decode()) for label in labels)
        if header.known < 0:
            self.statements = ("There is no header, so columns are named by position.",)
        heading = header.height * (header.known >= 0)
        if above := sum(map(bool, map(bytes.strip, head.split(b"\n")[: self._lines_before]))) - heading:
            self.statements += (
                f"Apart from the header, {counted(above, 'line')} above the data {'was' if above == 1 else 'were'} "
                "passed over.",
            )

    @staticmethod
    def _try(head: bytes, delimiter: str, expected: HeaderHints) -> tuple[tuple[float, ...], str, Header, int] | None:
        records = list(split_records(*_aligned(head, delimiter)))
        header = find_header([cells or [""] for _, cells in records], expected, aligned=delimiter in _RUNS)
        if header is None:
            return None
        lines_before = records[header.start][0] if header.start < len(records) else head.count(b"\n")
        split = len(header.names) > 1
        # A header that does not split with its rows is one column with commas or spaces in its values.
        merit = (
            header.regularity > 0.6,
            # Any text is one regular column, but then few of its lines are numbers.
            split or 2 * sum(is_datum(cells[0]) for _, cells in records if cells) >= len(records) or len(records) < 10,
            header.known > 0,
            split and delimiter not in _RUNS and header.regularity > 0.6,
            round(header.regularity, 1),
            split,
            header.known >= 0,
            # One column may still have a separator after every cell.
            not header.names[-1].endswith((",", ";", "|")),
        )
        return merit, delimiter if split else "\t" if delimiter in _RUNS else delimiter, header, lines_before

    @property
    def warnings(self) -> tuple[Caution, ...]:
        strays = [_sources.stray_quotes(printable(self.name), self._first_stray)] if self._first_stray else []
        return (*self._header.cautions, *self._stream.warnings, *strays, *self._sorter.cautions.values())

    def _blocks(self, size: int) -> Iterator[TextBlock]:
        """Whole records, from the first row on."""
        skip, held = self._lines_before, b""
        for block in self._stream.blocks(size):
            text = held + block.text
            if skip:
                parts = text.split(b"\n", skip)
                text, skip = parts[-1], skip - len(parts) + 1
            cut = None if block.is_last else self._open_record(text)
            # A quote that stays open for so long never closes.
            text, held = (text, b"") if cut is None or len(text) - cut > MAX_LINE_BYTES else (text[:cut], text[cut:])
            if text:
                yield block._replace(text=text)

    def _open_record(self, text: bytes) -> int | None:
        return _core.open_record(text, ord(" " if self.delimiter in _RUNS else self.delimiter or ","))

    @cached_property
    def _row_ends(self) -> RowEnds:
        return row_ends(self._blocks(_BYTES_PER_ROW * CHUNK_ROWS), self.delimiter or ",", len(self.columns))

    def _fault_of(self, needed: int, line: int, cells: list[str]) -> str | None:
        width = len(self.columns)
        if self.delimiter in _RUNS:
            return misfit(cells, width)
        if len(cells) >= needed or self._header.is_chart or self._row_ends.are_left_off:
            return None
        return misfit(cells, width) + ", as when a file is cut short or a line break is not quoted"

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        return self._chunks(columns, rows, self._sum_of)

    def _sum_of(self, position: int, mark: str) -> float:
        return column_sum(self._chunks([self.columns[position]], CHUNK_ROWS, None), mark)

    def _chunks(self, columns: Sequence[str], rows: int, sum_of: ColumnSum | None) -> Iterator[Chunk]:
        positions, line = {name: self.columns.index(name) for name in columns}, self._lines_before + 1
        # The first rows should come in one block, with some to spare.
        size = min(_BYTES_PER_ROW * CHUNK_ROWS, int(1.25 * self._line_bytes * (rows + HEAD_ROWS)) + 1)
        for block in self._blocks(size):
            text = block.text.rstrip(b"\n") + b"\n" if block.text.endswith(b"\n\n") else block.text
            text, separator = _aligned(text, self.delimiter or ",")
            if block.unended and self._is_cut_in_last_field(text, separator.encode()):
                text = text[: text.rfind(separator.encode())] + b"\n"
            cut = self._footer(text, separator, sum_of) if block.is_last and sum_of else len(text)
            for chunk in self._in_pieces(text[:cut], separator, line, positions) if cut else ():
                yield replace(chunk, reached=block.reached)
            if cut < len(text):
                first = line + _core.count_lines(text[:cut])
                yield replace(self._parse_slowly(text[cut:], separator, first, positions, sum_of), reached=1.0)
            line += _core.count_lines(block.text)

    def _is_cut_in_last_field(self, text: bytes, separator: bytes) -> bool:
        """Whether that is empty, the start of a word, or a short date, as no other row's is."""
        *others, last = text[:-1].rsplit(b"\n", HEAD_ROWS)
        field = last.rpartition(separator)[2]
        if len(others) < _FEWEST_FULL_LINES or last.count(separator) != len(self.columns) - 1 or b'"' in last:
            return False
        fields = {each for line in others if separator in line and (each := line.rpartition(separator)[2])}
        if not field:
            return not (self._row_ends.padded or self._row_ends.are_left_off)
        if is_datum(field.decode()):
            lengths = set(map(len, fields))
            shorter = (
                len(lengths) == 1 and len(field) < min(lengths) and mostly_dates(text_cells([min(fields).decode()]))
            )
        else:
            shorter = field not in fields and any(each.startswith(field) for each in fields)
        return shorter and text.count(separator + field + b"\n") == 1 and not self._row_ends.are_left_off

    def _footer(self, text: bytes, separator: str, sum_of: ColumnSum) -> int:
        """Where the last rows start, if there may be totals among them; otherwise the end."""
        cut = len(text)
        for _ in range(TAIL_ROWS + 1):
            cut = max(text.rfind(b"\n", 0, cut), 0)
        cut += cut > 0
        width = len(self.columns)
        tail = (cells for _, cells in split_records(text[cut:], separator) if cells and not is_comment(cells, width))
        if not find_totals([row for cells in tail if any(row := (cells + [""] * width)[:width])], sum_of)[0]:
            return len(text)
        if len(text) < _SLOW_BYTES or self._has_subtotals:
            return 0
        return cut if (start := _core.open_record(text[:cut], ord(separator))) is None else start

    def _in_pieces(self, block: bytes, separator: str, line: int, positions: dict[str, int]) -> Iterator[Chunk]:
        """Halving leaves only the neighbours of an odd line to the slow way."""
        if self._has_subtotals:
            yield self._parse_slowly(block, separator, line, positions, None)
        elif (rows := self._parse_regular(block, separator, positions)) is not None:
            yield Chunk(rows, range(line, line + len(rows)), "line {}")
        elif (cut := _halfway(block, separator)) > _SLOW_BYTES:
            yield from self._in_pieces(first := block[:cut], separator, line, positions)
            yield from self._in_pieces(block[cut:], separator, line + _core.count_lines(first), positions)
        else:
            yield self._parse_slowly(block, separator, line, positions, None)

    def _parse_slowly(
        self, block: bytes, separator: str, line: int, positions: dict[str, int], sum_of: ColumnSum | None
    ) -> Chunk:
        def note_stray(offset: int) -> None:
            self._first_stray = min(self._first_stray or line + offset, line + offset)

        records = split_records(block, separator, len(self.columns), note_stray)
        numbered, needed = ((line + offset, cells) for offset, cells in records), max(positions.values()) + 1
        return self._sorter.chunk(numbered, positions, partial(self._fault_of, needed), sum_of)

    def _parse_regular(self, block: bytes, separator: str, positions: dict[str, int]) -> Grid | None:
        """The quick way, for a block in which every line is one row of the header's width."""
        ordered = sorted(positions, key=positions.__getitem__)
        wanted = [positions[name] for name in ordered]
        columns = _core.split_regular(block, ord(separator), len(self.columns), wanted, self._odd_cells)
        return None if columns is None else Grid(map(TextCells, ordered, columns))


def _halfway(block: bytes, separator: str) -> int:
    """The start of a record near the middle."""
    cut = block.rfind(b"\n", 0, len(block) // 2) + 1
    return cut if (start := _core.open_record(block[:cut], ord(separator))) is None else start
