"""JSON Lines: one object on each line."""

import json
from collections.abc import Iterator, Sequence
from io import BytesIO
from itertools import dropwhile, islice

import numpy as np

from remlife import _core
from remlife._errors import DataError
from remlife._text import printable, quoted
from remlife.cautions._caution import Caution
from remlife.reading.cells._cells import Cells, TextCells, text_cells
from remlife.reading.cells._text import TRUE_NUMBER
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._header import COMMENT_MARKS
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, refuse_sparse, unique_names
from remlife.reading.sources._stream import TextStream
from remlife.reading.vocabulary._names import is_status

_BLOCK_BYTES = 1 << 22
# Numbers stay as they were written, so that no digit of a label is lost.
_DECODER = json.JSONDecoder(parse_float=TRUE_NUMBER.__add__, parse_int=str, parse_constant=str)


def _is_comment(line: bytes) -> bool:
    return line.decode().lstrip().startswith(COMMENT_MARKS)


def is_json(stream: TextStream) -> bool:
    lines = dropwhile(_is_comment, filter(bytes.strip, BytesIO(stream.head(1 << 16))))
    opening = b"".join(b"".join(islice(lines, 3))[:200].split())
    return opening.startswith((b'{"', b"[{")) or opening in (b"{", b"{}")


def _cells(name: str, column: _core.TextColumn, nested: list[int]) -> Cells:
    """An object or an array is shown as Python shows it, however it was spaced."""
    if not nested:
        return TextCells(name, column)
    values, codes = column.coded()
    # It may be that a string holds the same text.
    written, places = np.unique(codes[nested], return_inverse=True)
    codes[nested] = len(values) + places
    shown = [str(_DECODER.decode(values[code])) for code in written.tolist()]
    return text_cells([*values, *shown], name).take(codes.astype(np.intp))


class JsonLines(Source):
    def __init__(self, stream: TextStream, name: str) -> None:
        self.name, self._stream = name, stream
        keys = _core.json_objects(stream.head(_BLOCK_BYTES), [])[0]
        if not keys:
            raise DataError(f"{printable(name)} is not JSON Lines. Write one object on each line, or export it as CSV.")
        self.columns = unique_names(keys, name)
        self._keys = dict(zip(self.columns, keys, strict=True))

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self._stream.warnings

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        line, known = 1, set(self._keys.values())
        for block, reached, _, _ in self._stream.blocks(_BLOCK_BYTES):
            refuse_sparse(block, len(columns), self.name)
            keys, found, lines, unreadable = _core.json_objects(block, [self._keys[name] for name in columns])
            for key in keys:
                if key not in known and is_status(key):
                    raise DataError(
                        f"The key {quoted(key)} could be a status, and first appears after line {line:,}. "
                        "Give it on every line."
                    )
            texts = block.split(b"\n") if unreadable else []
            faulty = [offset for offset in unreadable if not _is_comment(texts[offset])]
            yield Chunk(
                Grid(_cells(name, *column) for name, column in zip(columns, found, strict=True)),
                line + lines,
                "line {}",
                [(line + offset, "it is not a JSON object") for offset in faulty],
                comments=len(unreadable) - len(faulty),
                reached=reached,
            )
            line += _core.count_lines(block)
