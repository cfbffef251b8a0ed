"""CSV, TSV and space-aligned text."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from remlife import _core
from remlife._caching import cached_property
from remlife._core import is_datum
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted, printable, quoted
from remlife.cautions import _sources
from remlife.cautions._caution import Caution
from remlife.reading.cells._cells import text_cells
from remlife.reading.cells._dates import mostly_dates
from remlife.reading.sources._header import HEAD_ROWS, Header, HeaderHints, find_header
from remlife.reading.sources._rows import ANY_FIELDS, Block, RowSorter, column_sum, misfit
from remlife.reading.sources._short_rows import RowEnds, row_ends
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, refuse_sparse, unique_names
from remlife.reading.sources._stream import MAX_LINE_BYTES, TextBlock, TextStream
from remlife.reading.sources._totals import ColumnSum, Row

# In aligned text, fields are parted by any run that holds a tab, or has so many spaces.
_RUNS = {"tabs": MAX_LINE_BYTES + 1, "gaps": 2, " ": 1}
_CANDIDATES = "\t", ";", ",", "|", "tabs", "gaps", " "
# A block of a few megabytes stays in the cache, and in memory that the last one freed.
_BYTES_PER_ROW = 2
# In a shorter file, the last row may well be the only one whose last field is so short.
_FEWEST_FULL_LINES = 20


def _aligned(block: bytes, delimiter: str) -> bytes:
    return _core.with_tabs(block, _RUNS[delimiter]) if delimiter in _RUNS else block


def _separator(delimiter: str) -> str:
    return "\t" if delimiter in _RUNS else delimiter


def _occurs(separator: str, head: bytes) -> bool:
    if separator not in _RUNS:
        return separator.encode() in head
    return b"\t" in head or (separator != "tabs" and b" " * _RUNS[separator] in head)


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
        self._separator = _separator(self.delimiter)
        self._header, self._sorter = header, RowSorter(header.names, "line {}", self._separator)
        self._first_stray: int | None = None
        self._may_be_short = header.is_chart and self.delimiter not in _RUNS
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
        records = _core.split_records(_aligned(head, delimiter), ord(_separator(delimiter)))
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
        return merit, delimiter if split else _separator(delimiter), header, lines_before

    @property
    def warnings(self) -> tuple[Caution, ...]:
        strays = [_sources.stray_quotes(printable(self.name), self._first_stray)] if self._first_stray else []
        return (*self._header.cautions, *self._stream.warnings, *strays, *self._sorter.cautions.values())

    def _blocks(self, size: int) -> Iterator[TextBlock]:
        """Whole records, from the first row on, with one separator between fields."""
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
                yield block._replace(text=_aligned(text, self.delimiter or ","))

    def _open_record(self, text: bytes) -> int | None:
        return _core.open_record(text, ord(" " if self.delimiter in _RUNS else self.delimiter or ","))

    @cached_property
    def _row_ends(self) -> RowEnds:
        return row_ends(self._blocks(_BYTES_PER_ROW * CHUNK_ROWS), self._separator, len(self.columns))

    def _split(self, text: bytes, positions: dict[str, int], earlier: list[Row]) -> tuple[Block, dict[int, str]]:
        """With the fault of each row that has too few fields."""
        width, aligned = len(self.columns), self.delimiter in _RUNS
        needed = 0 if self._may_be_short else max(positions.values()) + 1
        block = Block(
            self._sorter, text, positions, range(width, width + 1) if aligned else ANY_FIELDS[needed:], earlier
        )
        if block.split.misfit_count and not aligned and self._row_ends.are_left_off:
            self._may_be_short = True
            return block, {}
        cause = "" if aligned else ", as when a file is cut short or a line break is not quoted"
        return block, {row: misfit(fields, width) + cause for row, fields in block.split.misfits()}

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        return self._chunks(columns, rows, self._sum_of)

    def _sum_of(self, position: int, mark: str) -> float:
        return column_sum(self._chunks([self.columns[position]], CHUNK_ROWS, None), mark)

    def _chunks(self, columns: Sequence[str], rows: int, sum_of: ColumnSum | None) -> Iterator[Chunk]:
        positions, line = {name: self.columns.index(name) for name in columns}, self._lines_before + 1
        # The first rows should come in one block, with some to spare.
        size = min(_BYTES_PER_ROW * CHUNK_ROWS, int(1.25 * self._line_bytes * (rows + HEAD_ROWS)) + 1)
        separator, earlier = self._separator.encode(), list[Row]()
        for text, reached, is_last, unended in self._blocks(size):
            if unended and self._is_cut_in_last_field(text, separator):
                text = text[: text.rfind(separator)] + b"\n"
            refuse_sparse(text, len(positions), self.name)
            block, faults = self._split(text, positions, earlier)
            numbers = range(line, line := line + block.split.line_count)
            if (stray := block.split.first_stray) is not None:
                self._first_stray = min(self._first_stray or numbers[stray], numbers[stray])
            yield replace(self._sorter.chunk(block, numbers, faults, sum_of if is_last else None), reached=reached)
            earlier = [] if is_last else block.last_units()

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
