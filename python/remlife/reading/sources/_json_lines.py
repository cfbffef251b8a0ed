"""JSON Lines: one object on each line."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from remlife._errors import DataError
from remlife._text import printable, quoted
from remlife.cautions._caution import Caution
from remlife.reading.cells._cells import text_cells
from remlife.reading.cells._text import TRUE_NUMBER
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, unique_names
from remlife.reading.sources._stream import TextStream
from remlife.reading.vocabulary._names import is_status

_BLOCK_BYTES = 1 << 22
# Numbers stay as they were written, so that no digit of a label is lost.
_DECODER = json.JSONDecoder(parse_float=TRUE_NUMBER.__add__, parse_int=str, parse_constant=str)


def _objects(block: bytes) -> Iterator[tuple[int, dict[str, Any] | None]]:
    for offset, text in enumerate(block.decode().split("\n")):
        if text.strip():
            try:
                record = _DECODER.decode(text)
            except (ValueError, RecursionError):
                record = None
            yield offset, record if isinstance(record, dict) else None


def _cell(value: object) -> str | None:
    return None if value is None else str(value).encode(errors="replace").decode()


class JsonLines(Source):
    def __init__(self, stream: TextStream, name: str) -> None:
        self.name, self._stream = name, stream
        first = (record for _, record in _objects(stream.head(_BLOCK_BYTES)) if record)
        keys = list(dict.fromkeys(key for record in first for key in record))
        if not keys:
            raise DataError(f"{printable(name)} is not JSON Lines. Write one object on each line, or export it as CSV.")
        self.columns = unique_names([_cell(key) for key in keys], name)
        self._keys = dict(zip(self.columns, keys, strict=True))

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self._stream.warnings

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        line, known = 1, set(self._keys.values())
        for block, reached, _, _ in self._stream.blocks(_BLOCK_BYTES):
            found = list(_objects(block))
            records = [record for _, record in found if record is not None]
            for key in set().union(*records) - known:
                if is_status(key):
                    raise DataError(
                        f"The key {quoted(key)} could be a status, and first appears after line {line:,}. "
                        "Give it on every line."
                    )
            yield Chunk(
                Grid(text_cells((_cell(record.get(self._keys[name])) for record in records), name) for name in columns),
                np.array([line + offset for offset, record in found if record is not None], dtype=np.intp),
                "line {}",
                [(line + offset, "it is not a JSON object") for offset, record in found if record is None],
                reached=reached,
            )
            line += block.count(b"\n")
