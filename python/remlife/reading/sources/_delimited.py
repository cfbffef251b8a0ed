"""CSV, TSV and space-aligned text."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._text import counted, printable, quoted
from remlife.reading.sources._header import HEAD_ROWS, Header, find_header, is_datum, is_total
from remlife.reading.sources._rows import chunk_of_rows, split_records
from remlife.reading.sources._source import CHUNK_ROWS, LINE, Chunk, Source, unique_names
from remlife.reading.sources._stream import MAX_LINE_BYTES, TextStream

# Aligned text is turned into tab-separated text by one of these patterns.
_RUNS = {
    "tabs": re.compile(rb" *\t[ \t]*"),
    "gaps": re.compile(rb"[ \t]{2,}|\t"),
    " ": re.compile(rb"[ \t]+"),
}
_MARGINS = re.compile(rb"^[ \t]+|[ \t]+$", re.MULTILINE)
_CANDIDATES = "\t", ";", ",", "|", "tabs", "gaps", " "
_BYTES_PER_ROW = 8


def _aligned(block: bytes, delimiter: str) -> tuple[bytes, str]:
    if delimiter not in _RUNS:
        return block, delimiter
    # Odd parts are inside quotes, where spaces are text.
    parts = _MARGINS.sub(b"", block).split(b'"')
    step = 2 if len(parts) % 2 else 1
    parts[::step] = [_RUNS[delimiter].sub(b"\t", part) for part in parts[::step]]
    return b'"'.join(parts), "\t"


def _worth_trying(head: bytes) -> list[str]:
    """Separators that never occur all give one column, so the first stands for the rest."""
    absent = [
        option
        for option in _CANDIDATES
        if not (_RUNS[option].search(head) if option in _RUNS else option.encode() in head)
    ]
    return [option for option in _CANDIDATES if option not in absent[1:]]


class DelimitedText(Source):
    def __init__(self, stream: TextStream, name: str, named: Sequence[str], delimiter: str | None) -> None:
        self.name, self._stream = name, stream
        head = b"".join(next(stream.blocks(4 * MAX_LINE_BYTES), b"").splitlines(keepends=True)[:HEAD_ROWS])
        if head.lstrip()[:1] == b"<" or head.startswith((b"PAR1", b"PK\x03\x04")):
            raise DataError(f"{printable(name)} is not a table in text. Unpack it, or export it as CSV or xlsx.")
        delimiter = {"\\t": "\t", "tab": "\t", "space": " "}.get(delimiter or "", delimiter)
        if delimiter is not None and not (
            isinstance(delimiter, str) and len(delimiter) == 1 and delimiter.isascii() and delimiter not in '"\r\n'
        ):
            raise DataError(f"`delimiter` must be one character, 'tab' or 'space', not {quoted(delimiter)}.")
        readings = [
            reading
            for option in ([delimiter] if delimiter else _worth_trying(head))
            if (reading := self._try(head, option, named))
        ]
        if not readings:
            raise DataError(f"{printable(name)} has no rows of data. Give a table with a row for each unit.")
        _, self.delimiter, header, self._lines_before = max(readings, key=lambda reading: reading[0])
        self.columns = unique_names(header.names, name)
        self._names, self.warnings = header.names, header.cautions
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

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        positions = {name: self.columns.index(name) for name in columns}
        skip, line, held = self._lines_before, self._lines_before + 1, b""
        for block in self._stream.blocks(_BYTES_PER_ROW * rows * (1 if rows == CHUNK_ROWS else 4)):
            if skip:
                parts = block.split(b"\n", skip)
                block, skip = parts[-1], skip - len(parts) + 1
            block, held = _whole_records(held + block)
            if block:
                yield self._parse(block, line, positions)
                line += block.count(b"\n")
        if held:
            yield self._parse(held, line, positions)

    def _parse(self, block: bytes, line: int, positions: dict[str, int]) -> Chunk:
        block, separator = _aligned(block.rstrip(b"\n") + b"\n", self.delimiter or ",")
        frame = self._parse_regular(block, separator, positions)
        if frame is not None:
            return Chunk(frame.with_columns(pl.int_range(line, line + len(frame), eager=True).alias(LINE)), "line {}")
        return chunk_of_rows(
            ((line + offset, cells) for offset, cells in split_records(block, separator)),
            self._names,
            positions,
            "line {}",
            self.delimiter in _RUNS,
        )

    def _parse_regular(self, block: bytes, separator: str, positions: dict[str, int]) -> pl.DataFrame | None:
        """The quick way, for a block in which every line is one row of the header's width."""
        octets, width = np.frombuffer(block, np.uint8), len(self.columns)
        breaks = np.flatnonzero((octets == ord(separator)) | (octets == 10))
        if b'"' in block:
            quotes = np.flatnonzero(octets == ord('"'))
            opened_after, closed_before = octets[quotes[::2] - 1], octets[quotes[1::2] + 1]
            if len(quotes) % 2 or not np.isin(np.r_[opened_after, closed_before], [ord(separator), 10, ord('"')]).all():
                return None
            breaks = breaks[np.searchsorted(quotes, breaks) % 2 == 0]
        lines = block.count(b"\n")
        if len(breaks) != lines * width or (octets[breaks[width - 1 :: width]] != 10).any():
            return None
        last = block[block.rfind(b"\n", 0, -1) + 1 : -1].decode()
        starts = octets[np.r_[0, breaks[width - 1 : -1 : width] + 1]]
        if (
            is_total(last.split(separator))
            or np.isin(starts, [ord("#"), ord("/"), ord("`"), 10]).any()
            or separator.join(self._names).encode() in block
        ):
            return None
        ordered = sorted(positions, key=positions.__getitem__)
        try:
            frame = pl.read_csv(
                block,
                has_header=False,
                separator=separator,
                infer_schema=False,
                columns=[positions[name] for name in ordered],
            )
        except pl.exceptions.PolarsError:
            return None
        frame.columns = ordered
        # A row with nothing in these columns may be blank, or may be missing them: the slow way can tell.
        blank = pl.all_horizontal(pl.nth(index).fill_null("").str.strip_chars() == "" for index in range(frame.width))
        # So it can for a header that comes again in other letters or in another order.
        spellings = [form(name) for name in self._names for form in (str, str.lower, str.upper, str.title)]
        odd = frame.select(blank.any() | pl.nth(0).is_in(spellings).any()).item()
        return frame if len(frame) == lines and not odd else None


def _whole_records(block: bytes) -> tuple[bytes, bytes]:
    """Hold back the lines of a last record whose quotes are still open."""
    if b'"' not in block or block.count(b'"') % 2 == 0:
        return block, b""
    cut = len(block)
    while (quote := block.rfind(b'"', 0, cut)) >= max(len(block) - MAX_LINE_BYTES, 0):
        cut = block.rfind(b"\n", 0, quote) + 1
        if block.count(b'"', cut) % 2:
            return block[:cut], block[cut:]
    return block, b""
