"""Workbooks: xlsx, xlsb, xls and ods."""

import re
import zipfile
import zlib
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from remlife import _core
from remlife._arrays import Indices
from remlife._core import is_datum
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted, listed, printable, quoted
from remlife.cautions import _sources
from remlife.cautions._caution import Caution
from remlife.reading.sources._header import HEAD_ROWS, Header, HeaderHints, find_header
from remlife.reading.sources._rows import ANY_FIELDS, Block, RowSorter, column_sum
from remlife.reading.sources._sheet_shape import sheet_shape
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, unique_names
from remlife.reading.sources._totals import ColumnSum, Row
from remlife.reading.vocabulary._matching import plain
from remlife.reading.vocabulary._names import is_identity

MAX_UNPACKED_BYTES = 1 << 30
# Rows are laid out to the last filled column, so one stray cell in a far corner could fill memory.
MAX_CELLS = 50_000_000
_DAYS_FROM_1900_TO_1904 = 1462
_ASKS_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_ROWS_AT_ONCE = 200_000
# No text in UTF-8 holds it.
_ROW_END = b"\xff"
_FORMATS = {"xl/workbook.bin": "xlsb", "xl/workbook.xml": "xlsx", "META-INF/manifest.xml": "ods"}
_SHARED = "all that is read of it is merged with the row above, so it may be no unit of its own"


class _Sheet(NamedTuple):
    title: str
    numbers: list[int]
    rows: list[str]
    # The column, from 0, at which the rows start.
    left: int
    header: Header


def _cells(rows: Sequence[str], width: int) -> Iterator[list[str]]:
    for row in rows:
        cells = [cell.strip() for cell in row.split("\0")]
        yield cells + [""] * (width - len(cells))


def zipped_format(path: str) -> str | None:
    """None for any other archive, and for one too damaged to tell."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = {member.replace("\\", "/").lower() for member in archive.namelist()}
    except (zipfile.BadZipFile, UnicodeError, NotImplementedError):
        return None
    found = next((format for part, format in _FORMATS.items() if part.lower() in members), None)
    return found or ("xlsx" if any(member.startswith("xl/") for member in members) else None)


class Workbook(Source):
    def __init__(self, path: str, name: str, format: str, expected: HeaderHints, sheet: str | int | None) -> None:
        self.name = name
        try:
            self._uncalculated = format != "xls" and self._look_inside(path)
            with open(path, "rb") as file:
                book = _core.Spreadsheet(content := file.read(), format)
            is_hidden = dict(book.sheets())
            wanted = _wanted(list(is_hidden), sheet)
            shown, hidden = ([title for title in wanted if is_hidden[title] == state] for state in (False, True))
            self._sheet = chosen = (
                self._choose(book, shown, expected) or self._choose(book, hidden, expected) or self._empty()
            )
            shape = sheet_shape(content, format, chosen.title)
            merged = book.merged(chosen.title) if shape.merged is None else shape.merged
        except DataError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, LookupError, RuntimeError, SyntaxError, ValueError) as error:
            raise DataError(
                f"Cannot open {printable(name)} as a workbook: {printable(error):.200}. "
                "Save it again as xlsx, with no password."
            ) from error
        except OverflowError as error:
            raise DataError(f"A sheet of {printable(name)} {error}. Clear stray cells, or export it as CSV.") from error
        self._days_late = _DAYS_FROM_1900_TO_1904 * book.counts_from_1904()
        self.columns = unique_names(chosen.header.names, name)
        # For each row, the positions that a merged cell from a row above covers.
        self._covered: dict[int, set[int]] = {}
        self._sorter = RowSorter(chosen.header.names, "row {}", None)
        spread = sum(map(self._spread, merged))
        passed = [title for title in hidden if title != chosen.title]
        self.statements = (
            f"The sheet is {quoted(chosen.title)}.",
            *[f"Hidden sheets were passed over: {listed(passed)}."] * bool(passed),
            *[f"The value of {counted(spread, 'merged range')} was read in each cell covered."] * bool(spread),
        )
        unseen = sum(len(self._places(rows.start, rows.stop)) for rows in shape.hidden)
        self._cautions = (
            *chosen.header.cautions,
            *[_sources.hidden_sheet(chosen.title)] * (sheet is None and is_hidden[chosen.title]),
            *[_sources.hidden_rows(chosen.title, unseen)] * bool(unseen),
        )

    def _look_inside(self, path: str) -> bool:
        """Whether its formulas may never have been calculated."""
        with zipfile.ZipFile(path) as archive:
            if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
                raise DataError(
                    f"{printable(self.name)} unpacks to {size:,} bytes, and the limit is {MAX_UNPACKED_BYTES:,}. "
                    "Export the sheet as CSV."
                )
            settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
            return bool(_ASKS_TO_CALCULATE.search(settings))

    def _empty(self) -> NoReturn:
        raise DataError(f"{printable(self.name)} has no rows of data. Give a table with a row for each unit.")

    def _choose(self, book: _core.Spreadsheet, titles: list[str], expected: HeaderHints) -> _Sheet | None:
        tables = []
        for title in titles:
            numbers, rows, left = book.rows(title, self._uncalculated, MAX_CELLS, MAX_UNPACKED_BYTES)
            head = list(_cells(rows[:HEAD_ROWS], 1))
            # A sheet of notes has no numbers.
            if any(is_datum(cell) for row in head for cell in row) and (header := find_header(head, expected)):
                tables.append(_Sheet(title, numbers, rows, left, header))
        tables = [table for table in tables if table.header.known > 0] or tables
        if len(tables) > 1:
            raise DataError(
                f"{printable(self.name)} has several sheets with data: {listed(table.title for table in tables)}. "
                + worded("Choose one with `sheet`.")
            )
        return next(iter(tables), None)

    def _places(self, first: int, stop: int) -> range:
        """Of the rows below the header that hold something, and whose numbers lie in this range."""
        return range(*(bisect_left(self._sheet.numbers, number, self._sheet.header.start) for number in (first, stop)))

    def _spread(self, merged: Sequence[int]) -> bool:
        """Writes a merged cell's value into each cell that it covers, as a blank could mean a unit still running."""
        sheet, width = self._sheet, len(self.columns)
        places, left = self._places(merged[0] + 1, merged[2] + 2), merged[1] - sheet.left
        if not places or sheet.numbers[places[0]] != merged[0] + 1 or not 0 <= left < width:
            return False
        rows = list(_cells(sheet.rows[places.start : places.stop], width))
        # A heading or the label of a total is only centred over its columns.
        across = any(rows[0][:left]) or is_datum(rows[0][left])
        positions = range(left, min(merged[3] - sheet.left + 1, width) if across else left + 1)
        if not (value := rows[0][left]) or len(rows) * len(positions) < 2:
            return False
        for place, cells in zip(places, rows, strict=True):
            cells[left : positions.stop] = [value] * len(positions)
            sheet.rows[place] = "\0".join(cells)
            if place > places[0]:
                self._covered.setdefault(sheet.numbers[place], set()).update(positions)
        return True

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return (*self._cautions, *self._sorter.cautions.values())

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        return self._chunks(columns, min(rows, _ROWS_AT_ONCE), self._sum_of)

    def _sum_of(self, position: int, mark: str) -> float:
        return column_sum(self._chunks([self.columns[position]], _ROWS_AT_ONCE, None), mark)

    def _chunks(self, columns: Sequence[str], rows: int, sum_of: ColumnSum | None) -> Iterator[Chunk]:
        positions, sheet = {name: self.columns.index(name) for name in columns}, self._sheet
        telling = [*positions.values(), *(at for at, name in enumerate(self.columns) if is_identity(name))]
        earlier: list[Row] = []
        for start in range(sheet.header.start, len(sheet.rows), rows):
            part, reached = slice(start, start + rows), min((start + rows) / len(sheet.rows), 1)
            text = _ROW_END.join([*map(str.encode, sheet.rows[part]), b""])
            block, numbers = Block(self._sorter, text, positions, ANY_FIELDS, earlier), np.array(sheet.numbers[part])
            faults = dict.fromkeys(self._shared_rows(block, numbers, telling), _SHARED)
            chunk = self._sorter.chunk(block, numbers, faults, sum_of if reached == 1 else None)
            yield replace(chunk, days_late=self._days_late, reached=reached)
            earlier = block.last_units()

    def _shared_rows(self, block: Block, numbers: Indices, telling: list[int]) -> Iterator[int]:
        """Those that have nothing of their own in these columns."""
        for row, number in enumerate(numbers[block.split.lines()].tolist() if self._covered else ()):
            if covered := self._covered.get(number):
                cells = block.cells(row)
                if not any(cells[at] and at not in covered for at in telling):
                    yield row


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
