"""CSV, TSV and space-aligned text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from remlife import _core
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted, printable, quoted
from remlife.cautions._caution import Caution
from remlife.reading.cells._cells import TextCells
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._header import HEAD_ROWS, Header, find_header, is_datum, is_total
from remlife.reading.sources._rows import chunk_of_rows, split_records
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, unique_names
from remlife.reading.sources._stream import MAX_LINE_BYTES, TextStream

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
        block = next(stream.blocks(size), b"")
        if len(lines := block.split(b"\n", HEAD_ROWS)) > HEAD_ROWS:
            break
    return block[: len(block) - len(lines[-1])]


class DelimitedText(Source):
    def __init__(self, stream: TextStream, name: str, named: Sequence[str], delimiter: str | None) -> None:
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
        tried = {option: self._try(head, option, named) for option in options}
        # Separators that never occur all give one column, which cannot beat a clear table.
        if not delimiter and not any(reading and all(reading[0][:4]) for reading in tried.values()):
            absent = next((option for option in _CANDIDATES if option not in tried), None)
            tried |= {absent: self._try(head, absent, named)} if absent else {}
        readings = [reading for option in ([delimiter] if delimiter else _CANDIDATES) if (reading := tried.get(option))]
        if not readings:
            raise DataError(f"{printable(name)} has no rows of data. Give a table with a row for each unit.")
        _, self.delimiter, header, self._lines_before = max(readings, key=lambda reading: reading[0])
        self.columns = unique_names(header.names, name)
        self._names, self._cautions = header.names, header.cautions
        if header.known < 0:
            self.statements = ("There is no header, so columns are named by position.",)
        if above := sum(map(bool, map(bytes.strip, head.split(b"\n")[: self._lines_before]))) - (header.known >= 0):
            self.statements += (
                f"Apart from the header, {counted(above, 'line')} above the data {'was' if above == 1 else 'were'} "
                "passed over.",
            )

    @staticmethod
    def _try(head: bytes, delimiter: str, named: Sequence[str]) -> tuple[tuple[float, ...], str, Header, int] | None:
        records = list(split_records(*_aligned(head, delimiter)))
        header = find_header([cells or [""] for _, cells in records], named)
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
        return self._cautions + self._stream.warnings

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        positions = {name: self.columns.index(name) for name in columns}
        skip, line, held = self._lines_before, self._lines_before + 1, b""
        # The first rows should come in one block, with some to spare.
        size = min(_BYTES_PER_ROW * CHUNK_ROWS, int(1.25 * self._line_bytes * (rows + HEAD_ROWS)) + 1)
        for block in self._stream.blocks(size):
            if skip:
                parts = block.split(b"\n", skip)
                block, skip = parts[-1], skip - len(parts) + 1
            block, held = _whole_records(held + block)
            for chunk in self._parsed(block, line, positions) if block else ():
                yield replace(chunk, reached=self._stream.reached)
            line += _core.count_lines(block)
        if held:
            yield from self._parsed(held, line, positions)

    def _parsed(self, block: bytes, line: int, positions: dict[str, int]) -> Iterator[Chunk]:
        block = block.rstrip(b"\n") + b"\n" if block.endswith(b"\n\n") else block
        return self._in_pieces(*_aligned(block, self.delimiter or ","), line, positions)

    def _in_pieces(self, block: bytes, separator: str, line: int, positions: dict[str, int]) -> Iterator[Chunk]:
        """Halving leaves only the neighbours of an odd line to the slow way. A cut could fall within quotes."""
        cut = block.rfind(b"\n", 0, len(block) // 2) + 1
        if (rows := self._parse_regular(block, separator, positions)) is not None:
            yield Chunk(rows, range(line, line + len(rows)), "line {}")
        elif cut > _SLOW_BYTES and b'"' not in block:
            yield from self._in_pieces(first := block[:cut], separator, line, positions)
            yield from self._in_pieces(block[cut:], separator, line + _core.count_lines(first), positions)
        else:
            yield self._parse_slowly(block, separator, line, positions)

    def _parse_slowly(self, block: bytes, separator: str, line: int, positions: dict[str, int]) -> Chunk:
        return chunk_of_rows(
            ((line + offset, cells) for offset, cells in split_records(block, separator)),
            self._names,
            positions,
            "line {}",
            self.delimiter in _RUNS,
        )

    def _parse_regular(self, block: bytes, separator: str, positions: dict[str, int]) -> Grid | None:
        """The quick way, for a block in which every line is one row of the header's width."""
        if is_total(block[block.rfind(b"\n", 0, -1) + 1 : -1].decode().split(separator)):
            return None
        ordered = sorted(positions, key=positions.__getitem__)
        # A header may come again in other letters or in another order.
        spellings = [form(name) for name in self._names if name for form in (str, str.lower, str.upper, str.title)]
        wanted = [positions[name] for name in ordered]
        columns = _core.split_regular(block, ord(separator), len(self.columns), wanted, spellings)
        return None if columns is None else Grid(map(TextCells, ordered, columns))


def _whole_records(block: bytes) -> tuple[bytes, bytes]:
    """Hold back the lines of a last record whose quotes are still open."""
    if b'"' not in block or np.count_nonzero(np.frombuffer(block, np.uint8) == ord('"')) % 2 == 0:
        return block, b""
    cut = len(block)
    while (quote := block.rfind(b'"', 0, cut)) >= max(len(block) - MAX_LINE_BYTES, 0):
        cut = block.rfind(b"\n", 0, quote) + 1
        if block.count(b'"', cut) % 2:
            return block[:cut], block[cut:]
    return block, b""
