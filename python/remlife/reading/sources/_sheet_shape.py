"""The hidden rows and merged cells of a sheet, which calamine does not give, or only by reading it all again."""

import posixpath
import re
from collections.abc import Iterator
from functools import reduce
from io import BytesIO
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from remlife import _core

_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s(?=[^>]*\bhidden=["'](?:1|true))[^>]*?\br=["'](\d+)""")
_MERGED = re.compile(rb"""MERGECELL\s[^>]*?\bREF\s*=\s*["']\$?([A-Z]{1,3})\$?(\d+):\$?([A-Z]{1,3})\$?(\d+)""")
_ODS_MARKS = re.compile(rb"""-spanned=|visibility=["'](collapse|filter)""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class SheetShape(NamedTuple):
    # Runs of rows, numbered from 1.
    hidden: list[range]
    # The top, left, bottom and right of each range, from 0; None where calamine is to be asked.
    merged: list[list[int]] | None


def _attributes(archive: ZipFile, part: str) -> Iterator[dict[str, str]]:
    """Without their namespaces, which differ between the strict and the usual xlsx."""
    for element in ElementTree.fromstring(archive.read(part)).iter():
        yield {name.rpartition("}")[2]: value for name, value in element.items()}


def _of_xlsx(archive: ZipFile, content: bytes, title: str) -> SheetShape:
    ids = {each.get("id") for each in _attributes(archive, "xl/workbook.xml") if each.get("name") == title} - {None}
    parts = [each["Target"] for each in _attributes(archive, "xl/_rels/workbook.xml.rels") if each.get("Id") in ids]
    places = [posixpath.normpath(posixpath.join("/xl", part)).lstrip("/") for part in parts]
    if not places or places[0] not in archive.namelist():
        return SheetShape([], None)
    tags = _core.tags_holding(content, archive.getinfo(places[0]).orig_filename, [b"hidden=", b"mergeCell"])
    hidden = [range(row, row + 1) for row in map(int, _HIDDEN_ROW.findall(tags))]
    return SheetShape(hidden, [[*_corner(*ends[:2]), *_corner(*ends[2:])] for ends in _MERGED.findall(tags.upper())])


def _corner(letters: bytes, number: bytes) -> tuple[int, int]:
    return int(number) - 1, reduce(lambda column, letter: 26 * column + letter - ord("A") + 1, letters, 0) - 1


def _of_ods(archive: ZipFile, title: str) -> SheetShape:
    if not _ODS_MARKS.search(archive.read("content.xml")):
        return SheetShape([], [])
    hidden, merged, inside, top = [], list[list[int]](), False, 0
    with archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if (event, element.tag) == ("start", f"{_TABLE}table"):
                inside = element.get(f"{_TABLE}name") == title
            elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
                if inside:
                    below = top + _number(element, "rows-repeated")
                    if element.get(f"{_TABLE}visibility", "visible") != "visible":
                        hidden.append(range(top + 1, below + 1))
                    merged += _spans(element, top)
                    top = below
                element.clear()
    return SheetShape(hidden, merged)


def _number(element: ElementTree.Element, of: str) -> int:
    return int(element.get(f"{_TABLE}number-{of}", 1))


def _spans(row: ElementTree.Element, top: int) -> Iterator[list[int]]:
    left = 0
    for cell in row:
        if (size := (_number(cell, "rows-spanned"), _number(cell, "columns-spanned"))) != (1, 1):
            yield [top, left, top + size[0] - 1, left + size[1] - 1]
        left += _number(cell, "columns-repeated")


def sheet_shape(content: bytes, format: str, title: str) -> SheetShape:
    if format not in ("xlsx", "ods"):
        return SheetShape([], None)
    with ZipFile(BytesIO(content)) as archive:
        return _of_xlsx(archive, content, title) if format == "xlsx" else _of_ods(archive, title)
