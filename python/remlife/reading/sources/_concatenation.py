"""Several files as one source, and the columns that the names of their folders stand for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from urllib.parse import unquote

import numpy as np

from remlife._errors import DataError
from remlife._text import listed, printable
from remlife.cautions._caution import Caution
from remlife.reading.cells._cells import Cells, text_cells
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, literal_place, unique_names
from remlife.reading.vocabulary._matching import plain

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def folder_keys(path: str) -> dict[str, str]:
    """From the folders named key=value that lead straight to a file of a partitioned table."""
    keys: dict[str, str] = {}
    for folder in reversed(re.split(r"[/\\]", path)[:-1]):
        key, equals, value = folder.partition("=")
        if not (key and equals):
            break
        keys = {unquote(key): "" if value == _NO_VALUE else unquote(value)} | keys
    return keys


class _View(Source):
    """One file, with the columns of its folders, and with the others under the names that they have in the first."""

    def __init__(self, file: Source, keys: Mapping[str, Cells], names: Sequence[str] | None) -> None:
        own = {plain(name): name for name in file.columns}
        self._file, self._keys = file, {key: cells for key, cells in keys.items() if plain(key) not in own}
        self.name, self.delimiter, self.columns = file.name, file.delimiter, [*file.columns, *self._keys]
        if names is not None and sorted(map(plain, names)) == sorted(map(plain, self.columns)):
            self._keys = {name: keys[key] for name in names for key in self._keys if plain(key) == plain(name)}
            self.columns = list(names)
        self._own = {name: name if name in file.columns else own.get(plain(name), "") for name in self.columns}

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        read = [self._own[name] for name in columns if name not in self._keys] or self._file.columns[:1]
        for chunk in self._file.chunks(read, rows):
            every = np.zeros(len(chunk.rows), np.intp)
            cells = (
                (self._keys[name].take(every) if name in self._keys else chunk.rows[self._own[name]]).named(name)
                for name in columns
            )
            yield replace(chunk, rows=Grid(cells))


def _key_cells(files: Sequence[Source], keys: Sequence[Mapping[str, str]]) -> Iterator[dict[str, Cells]]:
    """Beside typed columns, a key whose every value is an integer is one too."""
    words = {key for own in keys for key, value in own.items() if value and not _INTEGER.fullmatch(value)}

    def cell(key: str, value: str) -> Cells:
        if key in words or not all(file.is_typed for file in files[:1]):
            return text_cells([value])
        import polars as pl

        from remlife.reading.cells._typed import TypedCells

        return TypedCells(pl.Series([int(value) if value else None], dtype=pl.Int64))

    for file, own in zip(files, keys, strict=True):
        yield dict(zip(unique_names(list(own), file.name), map(cell, own, own.values()), strict=True))


class Concatenation(Source):
    """Files with the same columns, in any order and letter case. ``keys`` are those of each one's folders."""

    def __init__(self, name: str, files: Sequence[Source], keys: Sequence[Mapping[str, str]]) -> None:
        views: list[Source] = []
        for file, cells in zip(files, _key_cells(files, keys), strict=True):
            views.append(view := _View(file, cells, views[0].columns if views else None))
            if view.columns != views[0].columns:
                raise DataError(
                    f"{printable(view.name)} has the columns {listed(view.columns)}, but {printable(views[0].name)} "
                    f"has {listed(views[0].columns)}. Read them separately and use LifeData.merge."
                )
        self.name, self.columns, self.files, self._opened = name, views[0].columns, views, files
        added = self.columns[len(files[0].columns) :]
        self.statements = (
            *[f"{len(files):,} files were joined."] * (len(files) > 1),
            *[f"The names of folders give {listed(added)}."] * bool(added),
            *dict.fromkeys(text for file in files for text in file.statements),
        )
        self.paths = tuple(path for file in files for path in file.paths)
        self.delimiter = files[0].delimiter if len({file.delimiter for file in files}) == 1 else ";"

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return tuple(dict.fromkeys(text for file in self._opened for text in file.warnings))

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        for done, file in enumerate(self.files):
            for chunk in file.chunks(columns, rows):
                place, reached = f"{chunk.place} of {literal_place(file.name)}", done + chunk.reached
                yield replace(chunk, place=place, file=done, reached=reached / len(self.files))
