"""What the reader asks of any source."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from remlife import _core
from remlife._arrays import Indices
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._text import printable
from remlife.cautions._caution import Caution
from remlife.reading.cells._text import TRUE_NUMBER
from remlife.reading.sources._grid import Grid, stacked

CHUNK_ROWS = 2_000_000
SAMPLE_ROWS = 20_000
MAX_COLUMNS = 5000
# A cell takes memory though its row leaves it off. The sample of the widest table is within this.
_MOST_CELLS_AT_ONCE = 130_000_000


@dataclass
class Chunk:
    rows: Grid
    # Each row's number in its source.
    lines: range | Indices
    # Turns a row's number into its place, as in "line {}".
    place: str
    # Rows that could not be split into the columns, by number.
    unreadable: list[tuple[int, str]] = field(default_factory=list)
    # Comment lines and repeated headers, and rows of totals. Neither is among the rows.
    comments: int = 0
    totals: int = 0
    # Which of a source's `files` it is from.
    file: int = 0
    # How much later than usual a workbook's day zero is.
    days_late: int = 0
    # The number of rows that `where` left out, and the columns and values of it that were met.
    unwanted: int = 0
    wanted_values: set[tuple[str, str]] = field(default_factory=set)
    # The share of the source that has been read with this chunk; 0 if that is unknown.
    reached: float = 0.0


def as_array(lines: range | Indices) -> Indices:
    return np.arange(lines.start, lines.stop) if isinstance(lines, range) else lines


class Source(ABC):
    name: str
    columns: list[str]
    # How it was opened, for the record of the reading.
    statements: tuple[str, ...] = ()
    paths: tuple[str, ...] = ()
    delimiter: str | None = None
    # Whether it lies in parts on a cluster.
    partitioned = False
    # Whether its columns come with types.
    is_typed = False
    # Those that were joined, each of which may have its own way with numbers.
    files: Sequence["Source"] = ()

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Some are known only once it has been read."""
        return ()

    @abstractmethod
    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        """The columns, about ``rows`` at a time. It may be called again."""

    def _no_rows(self) -> DataError:
        faulty = next((chunk for chunk in self.chunks(self.columns) if chunk.unreadable), None)
        line, fault = faulty.unreadable[0] if faulty else (0, "")
        detail = f" {faulty.place.format(line).capitalize()}: {fault}." if faulty else ""
        return DataError(f"{printable(self.name)} has no rows of data.{detail} Give a table with a row for each unit.")

    @cached_property
    def _head(self) -> tuple[Grid, bool]:
        filled = (chunk.rows for chunk in self.chunks(self.columns, SAMPLE_ROWS) if len(chunk.rows))
        parts = list(islice(filled, 1))
        if not parts:
            raise self._no_rows()
        while sum(map(len, parts)) <= SAMPLE_ROWS and (more := next(filled, None)) is not None:
            parts.append(more)
        return stacked(parts).head(SAMPLE_ROWS), sum(map(len, parts)) <= SAMPLE_ROWS

    @property
    def sample(self) -> Grid:
        """The first rows, from which the layout is judged."""
        return self._head[0]

    @property
    def sample_is_whole(self) -> bool:
        return self._head[1]


class Held(Source):
    """Rows that were read already."""

    def __init__(self, rows: Grid, name: str) -> None:
        self.name, self.columns, self._rows = name, list(rows.columns), rows

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        yield Chunk(Grid(self._rows[name] for name in columns), range(1, len(self._rows) + 1), "row {}")


def refuse_sparse(block: bytes, columns: int, source: str) -> None:
    if len(block) * columns > _MOST_CELLS_AT_ONCE < (lines := _core.count_lines(block)) * columns:
        raise DataError(
            f"{printable(source)} has {columns:,} columns, and a stretch of {lines:,} lines that leave nearly all of "
            "them off. Export only the columns that matter."
        )


def literal_place(text: str) -> str:
    """Text made safe to stand in a chunk's ``place``."""
    return printable(text).replace("{", "{{").replace("}", "}}")


def unique_names(names: Sequence[object], source: str) -> list[str]:
    if len(names) > MAX_COLUMNS:
        raise DataError(
            f"{printable(source)} has {len(names):,} columns, and the limit is {MAX_COLUMNS:,}. Export fewer."
        )
    unique: dict[str, None] = {}
    for position, given in enumerate(names, 1):
        name = " ".join(str(given).replace("\x00", "").lstrip(TRUE_NUMBER).split()) if given is not None else ""
        name = name or f"unnamed {position}"
        # polars would take these for patterns.
        name = f"({name})" if name == "*" or (name[0], name[-1]) == ("^", "$") else name
        while name in unique:
            name = f"{name} (column {position})"
        unique[name] = None
    return list(unique)
