"""Excel workbooks."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import fastexcel
import polars as pl

from remlife._errors import DataError
from remlife._text import listed, printable, quoted
from remlife.reading._vocabulary import plain
from remlife.reading.sources._delimited import chunk_of_rows
from remlife.reading.sources._header import HEAD_ROWS, Header, find_header, is_datum
from remlife.reading.sources._source import CHUNK_ROWS, LINE, Chunk, Source, unique_names

MAX_UNPACKED_BYTES = 1 << 30
# A sheet is held as a full rectangle, so one stray cell in a far corner would fill memory.
MAX_CELLS = 50_000_000
_CELL = re.compile(rb"""r=["']([A-Z]{1,3})(\d{1,10})["']""")


def _check_size(path: str, name: str) -> None:
    with zipfile.ZipFile(path) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
            raise DataError(
                f"{name} unpacks to {size:,} bytes, and the limit is {MAX_UNPACKED_BYTES:,}. Export the sheet as CSV."
            )
        if not any(member.startswith("xl/") for member in archive.namelist()):
            raise DataError(f"{name} is an archive, not an xlsx workbook. Unpack it, or export it as CSV or xlsx.")
        for member in (member for member in archive.namelist() if "sheet" in member):
            columns = rows = 0
            with archive.open(member) as sheet:
                tail = b""
                while block := sheet.read(1 << 22):
                    cells = _CELL.findall(tail + block)
                    for letters in {letters for letters, _ in cells}:
                        columns = max(
                            columns,
                            sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))),
                        )
                    rows, tail = max([rows, *map(int, {row for _, row in cells})]), block[-20:]
            if columns * rows > MAX_CELLS:
                raise DataError(
                    f"A sheet of {name} spans {rows:,} rows by {columns:,} columns, and the limit is {MAX_CELLS:,} "
                    "cells. Clear stray cells, or export it as CSV."
                )


def _as_rows(cells: pl.DataFrame) -> Iterator[list[str]]:
    return ([(cell or "").strip() for cell in row] for row in cells.iter_rows())


class Workbook(Source):
    def __init__(self, path: str, name: str, named: Sequence[str], sheet: str | int | None) -> None:
        self.name = name
        try:
            _check_size(path, printable(name))
            # From bytes, since the library otherwise goes by the file's ending.
            book = fastexcel.read_excel(Path(path).read_bytes())
            title, self._cells, self._header = self._choose(book, named, sheet)
            # Cells read as text keep nine decimals only, so columns of numbers are read again as such.
            typed = (
                book.load_sheet(
                    title, header_row=None, skip_rows=self._header.start, schema_sample_rows=None
                ).to_polars()
                if self._header.start < len(self._cells)
                else pl.DataFrame()
            )
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, fastexcel.FastExcelError) as error:
            raise DataError(
                f"Cannot open {printable(name)} as a workbook: {printable(error):.200}. Save it again as xlsx."
            ) from error
        self.columns = unique_names(self._header.names, name)
        self._numbers = {
            own: column
            for own, column in zip(self.columns, typed.get_columns(), strict=False)
            if column.dtype.is_float()
        }
        self.statements = (f"The sheet is {quoted(title)}.",)

    def _choose(
        self, book: fastexcel.ExcelReader, named: Sequence[str], sheet: str | int | None
    ) -> tuple[str, pl.DataFrame, Header]:
        titles = book.sheet_names
        if sheet is not None:
            titles = [title for title in titles if title == sheet] or [
                title for place, title in enumerate(titles, 1) if plain(str(sheet)) in (plain(title), str(place))
            ][:1]
            if not titles:
                raise DataError(
                    f"There is no sheet {quoted(sheet)}. "
                    f"Set `sheet` to one of {listed(book.sheet_names)}, or to its number from 1."
                )
        tables = []
        for title in titles:
            cells = book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string").to_polars()
            head = list(_as_rows(cells.head(HEAD_ROWS)))
            # A sheet of notes has no numbers.
            if any(is_datum(cell) for row in head for cell in row) and (header := find_header(head, named)):
                tables.append((title, cells, header))
        tables = [table for table in tables if table[2].known > 0] or tables
        if not tables:
            raise DataError(f"{printable(self.name)} has no rows of data. Give a table with a row for each unit.")
        if len(tables) > 1:
            raise DataError(
                f"{printable(self.name)} has several sheets with data: {listed(table[0] for table in tables)}. "
                "Choose one with `sheet`."
            )
        return tables[0]

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        positions, first = {name: self.columns.index(name) for name in columns}, self._header.start
        for start in range(first, len(self._cells), rows := min(rows, 200_000)):
            chunk = chunk_of_rows(
                enumerate(_as_rows(self._cells.slice(start, rows)), start + 1),
                self._header.names,
                positions,
                "row {}",
                aligned=False,
            )
            offsets = chunk.rows[LINE] - first - 1
            chunk.rows = chunk.rows.with_columns(
                self._numbers[name].gather(offsets).alias(name) for name in columns if name in self._numbers
            )
            yield chunk
