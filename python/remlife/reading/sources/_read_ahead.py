"""Reading the next chunk while this one is used."""

import threading
from collections.abc import Generator, Iterator

from remlife._runtime import get_threads
from remlife.reading.sources._source import Chunk


class _Next(threading.Thread):
    def __init__(self, chunks: Iterator[Chunk]) -> None:
        super().__init__(daemon=True)
        self._chunks = chunks
        self._outcome: Chunk | BaseException | None = None
        self.start()

    def run(self) -> None:
        try:
            self._outcome = next(self._chunks, None)
        except BaseException as error:
            self._outcome = error

    def result(self) -> Chunk | None:
        self.join()
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        return self._outcome


def read_ahead(chunks: Iterator[Chunk]) -> Generator[Chunk]:
    """Only where a chunk says that more of its source is left."""
    chunk = next(chunks, None)
    while chunk is not None:
        coming = _Next(chunks) if 0 < chunk.reached < 1 and get_threads() > 1 else None
        try:
            yield chunk
        finally:
            if coming:
                coming.join()
        chunk = coming.result() if coming else next(chunks, None)
