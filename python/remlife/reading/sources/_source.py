"""What the reader asks of any source."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from remlife._arrays import Indices
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._text import listed, printable
from remlife.cautions._caution import Caution
from remlife.reading.cells._text import TRUE_NUMBER
from remlife.reading.sources._grid import Grid, stacked
from remlife.reading.vocabulary._matching import plain

CHUNK_ROWS = 2_000_000
SAMPLE_ROWS = 20_000
MAX_COLUMNS = 5000


@dataclass
class Chunk:
    rows: Grid
    # Each row's number in its source.
    lines: range | Indices
    # Turns a row's number into its place, as in "line {}".
    place: str
    # Rows that could not be split into the columns, by number.
    unreadable: list[tuple[int, str]] = field(default_factory=list)
    comments: int = 0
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


class Concatenation(Source):
    """Several files with the same columns, in any order and letter case."""

    def __init__(self, name: str, parts: Sequence[Source]) -> None:
        self.name, self.columns, self._parts = name, parts[0].columns, parts
        for part in parts:
            if sorted(map(plain, part.columns)) != sorted(map(plain, self.columns)):
                raise DataError(
                    f"{printable(part.name)} has the columns {listed(part.columns)}, but {printable(parts[0].name)} "
                    "has "
                    f"{listed(self.columns)}. Read them separately and use LifeData.merge."
                )
        self.statements = (
            f"{len(parts):,} files were joined.",
            *dict.fromkeys(text for part in parts for text in part.statements),
        )
        self.paths = tuple(path for part in parts for path in part.paths)
        self.delimiter = parts[0].delimiter if len({part.delimiter for part in parts}) == 1 else ";"

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return tuple(dict.fromkeys(text for part in self._parts for text in part.warnings))

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        for done, part in enumerate(self._parts):
            own = {plain(name): name for name in part.columns}
            names = {(name if name in part.columns else own[plain(name)]): name for name in columns}
            for chunk in part.chunks(list(names), rows):
                yield replace(
                    chunk,
                    rows=Grid(chunk.rows[own_name].named(name) for own_name, name in names.items()),
                    place=f"{chunk.place} of {literal_place(part.name)}",
                    reached=(done + chunk.reached) / len(self._parts),
                )
