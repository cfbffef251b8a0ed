"""The rows of a source that ``where`` keeps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from remlife._errors import DataError
from remlife._text import listed, printable, quoted
from remlife.reading.cells._text import as_text, as_words, is_error
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source


def comparable(cells: pl.Series) -> pl.Series:
    """Cells as ``where`` compares them: without regard to letter case or type, and with a blank as ""."""
    words = as_words(cells).fill_null(as_text(cells).str.to_lowercase()).fill_null("")
    return words.str.replace(r" 00:00:00(\.0+)?$", "").replace({"true": "1", "false": "0"})


@dataclass(frozen=True)
class RowFilter:
    # The values wanted in each column, as they are compared.
    wanted: dict[str, frozenset[str]]

    def with_its_columns(self, columns: Sequence[str]) -> list[str]:
        return list(dict.fromkeys([*columns, *self.wanted]))

    def __call__(self, chunk: Chunk) -> Chunk:
        if not self.wanted:
            return chunk
        kept, unknown = (pl.repeat(flag, len(chunk.rows), eager=True) for flag in (True, False))
        met = set()
        for name, values in self.wanted.items():
            cells = chunk.rows[name]
            distinct = as_text(cells).unique()
            words = comparable(distinct)
            met |= {(name, word) for word in values & set(words)}
            matches = as_text(cells).fill_null("").is_in(distinct.filter(words.is_in(values)).fill_null("").implode())
            kept &= matches | is_error(cells)
            unknown |= is_error(cells)
        faults = [(line, "a column of `where` holds an error") for line in chunk.lines.filter(kept & unknown)]
        return replace(
            chunk,
            rows=chunk.rows.filter(kept & ~unknown),
            unreadable=chunk.unreadable + faults,
            unwanted=int((~kept).sum()),
            wanted_values=met,
        )


class Filtered(Source):
    def __init__(self, whole: Source, keep: RowFilter) -> None:
        self.name, self.columns, self.delimiter = whole.name, whole.columns, whole.delimiter
        self._whole, self._keep = whole, keep

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        return map(self._keep, self._whole.chunks(self._keep.with_its_columns(columns), rows))

    def _no_rows(self) -> DataError:
        values = {name: as_text(self._whole.sample[name]).drop_nulls().unique().sort() for name in self._keep.wanted}
        held = (f"{quoted(name)} holds {listed(cells) or 'nothing'}" for name, cells in values.items())
        return DataError(f"No row of {printable(self.name)} matches `where`: {'; '.join(held)}. Correct it.")
