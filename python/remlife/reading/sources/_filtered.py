"""The rows of a source that ``where`` keeps."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from remlife._arrays import Flags
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed, printable, quoted
from remlife.reading.cells._text import as_word
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, as_array


def comparable(text: str | None) -> str:
    """A tidied cell as ``where`` compares it: without regard to letter case or type, and with a blank as ""."""
    word = re.sub(r" 00:00:00(\.0+)?$", "", as_word(text) or text.lower()) if text else ""
    return {"true": "1", "false": "0"}.get(word, word)


@dataclass(frozen=True)
class RowFilter:
    # The values wanted in each column, as they are compared.
    wanted: dict[str, frozenset[str]] = field(default_factory=dict)

    def with_its_columns(self, columns: Sequence[str]) -> list[str]:
        return list(dict.fromkeys([*columns, *self.wanted]))

    def matches(self, rows: Grid) -> dict[str, Flags]:
        """For each column, the rows that it lets through. One with an error must be named as bad."""
        return {
            name: rows[name].text.map(comparable).where(values.__contains__, "" in values) | rows[name].errors
            for name, values in self.wanted.items()
        }

    def only(self, chunk: Chunk, kept: Flags) -> Chunk:
        unknown, met = np.zeros(len(chunk.rows), dtype=bool), set()
        for name, values in self.wanted.items():
            met |= {(name, word) for word in values.intersection(map(comparable, chunk.rows[name].text.values))}
            unknown |= chunk.rows[name].errors
        lines = as_array(chunk.lines)
        fault = worded("a column of `where` holds an error")
        faults = [(line, fault) for line in lines[kept & unknown].tolist()]
        return replace(
            chunk,
            rows=chunk.rows.filter(kept & ~unknown),
            lines=lines[kept & ~unknown],
            unreadable=chunk.unreadable + faults,
            unwanted=int((~kept).sum()),
            wanted_values=met,
        )

    def __call__(self, chunk: Chunk) -> Chunk:
        return (
            self.only(chunk, np.logical_and.reduce(list(self.matches(chunk.rows).values()))) if self.wanted else chunk
        )


class Filtered(Source):
    def __init__(self, whole: Source, keep: RowFilter) -> None:
        self.name, self.columns, self.delimiter = whole.name, whole.columns, whole.delimiter
        self._whole, self._keep, self.files = whole, keep, whole.files

    @property
    def whole(self) -> Source:
        return self._whole

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        return map(self._keep, self._whole.chunks(self._keep.with_its_columns(columns), rows))

    def _no_rows(self) -> DataError:
        values = {name: sorted(self._whole.sample[name].text.distinct()) for name in self._keep.wanted}
        held = (f"{quoted(name)} holds {listed(cells) or 'nothing'}" for name, cells in values.items())
        return DataError(worded("No row of {} matches `where`: {}. Correct it.", printable(self.name), "; ".join(held)))
