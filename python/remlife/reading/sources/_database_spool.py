"""A query's result, kept so that the reader can go through it again without running the query again."""

import io
import tempfile
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from typing import IO, TypeAlias

import polars as pl

from remlife._errors import DataError
from remlife._text import printable
from remlife.reading.cells._typed import joined
from remlife.reading.sources._frames import numbered
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, unique_names

# Past this many bytes, batches go to a file.
_HELD_BYTES = 1 << 27
# A column of one batch, or its place and size in the file.
Piece: TypeAlias = pl.Series | tuple[int, int]


class QueryResult(Source):
    def __init__(self, name: str) -> None:
        self.name, self.columns = name, []
        self._batches: list[tuple[int, list[Piece]]] = []
        # For each column, one value of each type that any batch gave it.
        self._kinds: list[dict[pl.DataType, pl.Series]] = []
        self._bytes = 0.0
        self._file: IO[bytes] | None = None
        self._reading = threading.Lock()

    def fill(self, batches: Generator[list[pl.Series]]) -> None:
        with closing(batches):
            for batch in batches:
                if batch and len(batch[0]):
                    self._add(batch)
        if not self._batches:
            raise DataError(f"The query on {printable(self.name)} gave no rows. Check its conditions and their values.")

    def _add(self, batch: list[pl.Series]) -> None:
        if not self._batches:
            self.columns = unique_names([column.name for column in batch], self.name)
            self._kinds = [{} for _ in batch]
        for kinds, column in zip(self._kinds, batch, strict=True):
            if column.dtype not in kinds and column.null_count() < len(column):
                kinds[column.dtype] = column.drop_nulls().gather([0])
        self._batches.append((len(batch[0]), list(map(self._kept, batch))))

    def _kept(self, column: pl.Series) -> Piece:
        # The estimate leaves out the 16 bytes by which each string is found.
        self._bytes += column.estimated_size() + 16 * len(column) * (column.dtype == pl.String)
        if self._bytes <= _HELD_BYTES:
            return column
        column.to_frame("cells").write_ipc_stream(encoded := io.BytesIO())
        try:
            # It has no name, so nothing is left behind however the process ends.
            self._file = self._file or tempfile.TemporaryFile(prefix="remlife-")  # noqa: SIM115
            piece = self._file.tell(), self._file.write(encoded.getbuffer())
            self._file.flush()
        except OSError as error:
            raise DataError(
                f"Cannot keep the query's rows in a temporary file: {error.strerror}. "
                "Select fewer columns, or set TMPDIR to a folder with room."
            ) from error
        return piece

    def _recalled(self, piece: Piece) -> pl.Series:
        if isinstance(piece, pl.Series):
            return piece
        assert self._file
        with self._reading:
            self._file.seek(piece[0])
            encoded = self._file.read(piece[1])
        return pl.read_ipc_stream(encoded).to_series()

    def _column(self, name: str, batches: Sequence[list[Piece]]) -> pl.Series:
        """With one value of each of its types beside them, any batches get the type of the whole column."""
        place = self.columns.index(name)
        kinds, parts = list(self._kinds[place].values()), [self._recalled(batch[place]) for batch in batches]
        if not kinds:
            return pl.Series(name, dtype=pl.String).clear(sum(map(len, parts)))
        return joined([*kinds, *parts]).slice(len(kinds)).alias(name)

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        total, first, end, waiting = sum(size for size, _ in self._batches), 0, 0, []
        for size, batch in self._batches:
            waiting.append(batch)
            end += size
            if end - first >= rows or end == total:
                yield numbered(pl.DataFrame([self._column(name, waiting) for name in columns]), first + 1, total=total)
                first, waiting = end, []

    def close(self) -> None:
        if self._file:
            # On a full disk it tries to write again, which has been reported.
            with suppress(OSError):
                self._file.close()
