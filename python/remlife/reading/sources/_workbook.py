"""Excel workbooks."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from remlife import _core
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed, printable, quoted
from remlife.cautions._caution import Caution
from remlife.reading.sources._header import HEAD_ROWS, Header, find_header, is_datum
from remlife.reading.sources._rows import chunk_of_rows
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, unique_names
from remlife.reading.vocabulary._matching import plain

MAX_UNPACKED_BYTES = 1 << 30
# Rows are laid out to the last filled column, so one stray cell in a far corner could fill memory.
MAX_CELLS = 50_000_000
_DAYS_FROM_1900_TO_1904 = 1462
_ASKS_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class _Sheet(NamedTuple):
    title: str
    numbers: list[int]
    rows: list[str]
    header: Header


def _cells(rows: Sequence[str], width: int) -> Iterator[list[str]]:
    for row in rows:
        cells = [cell.strip() for cell in row.split("\0")]
        yield cells + [""] * (width - len(cells))


class Workbook(Source):
    def __init__(self, path: str, name: str, named: Sequence[str], sheet: str | int | None) -> None:
        self.name, self._path = name, path
        try:
            self._binary, self._uncalculated = self._look_inside()
            titles, from_1904 = _core.sheet_titles(path, self._binary)
            self._sheet = self._choose(_wanted(titles, sheet), named)
        except DataError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValueError) as error:
            raise DataError(
                f"Cannot open {printable(name)} as a workbook: {printable(error):.200}. Save it again as xlsx."
            ) from error
        except OverflowError as error:
            raise DataError(f"A sheet of {printable(name)} {error}. Clear stray cells, or export it as CSV.") from error
        self._days_late = _DAYS_FROM_1900_TO_1904 * from_1904
        self.columns = unique_names(self._sheet.header.names, name)
        self.statements = (f"The sheet is {quoted(self._sheet.title)}.",)

    def _look_inside(self) -> tuple[bool, bool]:
        """Whether this is xlsb, and whether its formulas may never have been calculated."""
        with zipfile.ZipFile(self._path) as archive:
            if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
                raise DataError(
                    f"{printable(self.name)} unpacks to {size:,} bytes, and the limit is {MAX_UNPACKED_BYTES:,}. "
                    "Export the sheet as CSV."
                )
            members = archive.namelist()
            if not any(member.startswith("xl/") for member in members):
                raise DataError(
                    f"{printable(self.name)} is an archive, not an xlsx workbook. "
                    "Unpack it, or export it as CSV or xlsx."
                )
            settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in members else b""
            return "xl/workbook.bin" in members, bool(_ASKS_TO_CALCULATE.search(settings))

    def _choose(self, titles: list[str], named: Sequence[str]) -> _Sheet:
        tables = []
        for title in titles:
            numbers, rows = _core.read_sheet(
                self._path, self._binary, title, self._uncalculated, MAX_CELLS, MAX_UNPACKED_BYTES
            )
            head = list(_cells(rows[:HEAD_ROWS], 1))
            # A sheet of notes has no numbers.
            if any(is_datum(cell) for row in head for cell in row) and (header := find_header(head, named)):
                tables.append(_Sheet(title, numbers, rows, header))
        tables = [table for table in tables if table.header.known > 0] or tables
        if not tables:
            raise DataError(f"{printable(self.name)} has no rows of data. Give a table with a row for each unit.")
        if len(tables) > 1:
            raise DataError(
                f"{printable(self.name)} has several sheets with data: {listed(table.title for table in tables)}. "
                + worded("Choose one with `sheet`.")
            )
        return tables[0]

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self._sheet.header.cautions

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        positions, sheet = {name: self.columns.index(name) for name in columns}, self._sheet
        for start in range(sheet.header.start, len(sheet.rows), rows := min(rows, 200_000)):
            part = slice(start, start + rows)
            records = zip(sheet.numbers[part], _cells(sheet.rows[part], len(self.columns)), strict=True)
            chunk = chunk_of_rows(records, sheet.header.names, positions, "row {}", aligned=False)
            chunk.days_late, chunk.reached = self._days_late, min((start + rows) / len(sheet.rows), 1)
            yield chunk


def _wanted(titles: list[str], sheet: str | int | None) -> list[str]:
    if sheet is None:
        return titles
    found = [title for title in titles if title == sheet] or [
        title for place, title in enumerate(titles, 1) if plain(str(sheet)) in (plain(title), str(place))
    ]
    if not found:
        raise DataError(
            f"There is no sheet {quoted(sheet)}. "
            + worded("Set `sheet` to one of {}, or to its number from 1.", listed(titles))
        )
    return found[:1]
