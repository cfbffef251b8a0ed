"""A log of jobs, with the columns of the asset register beside each row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from remlife._arrays import Flags, Indices
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed, printable, quoted
from remlife.cautions._caution import Caution
from remlife.reading.cells._cells import Cells, text_cells
from remlife.reading.sources._grid import Grid, stacked
from remlife.reading.sources._source import CHUNK_ROWS, Chunk, Source, literal_place
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._matching import plain

if TYPE_CHECKING:
    import polars as pl

# The shares of a column's values that must be in a key, of a key's that must be distinct, and of a copy's that agree.
_FOUND, _DISTINCT, _AGREEING = 0.5, 0.9, 0.9


@dataclass(kw_only=True)
class Jobs(Chunk):
    # The rows whose unit the register lacks. Its columns mean nothing there.
    unlisted: Flags


@dataclass
class RegisterRows(Chunk):
    """Rows of the register itself, which are blank in the columns of the jobs."""


def _ids(cells: Cells) -> "pl.Series":
    """As ``Cells.identities``, without a call for each."""
    return cells.label_series(as_identities=True)


def _key_merit(ids: Cells, listing: Cells) -> tuple[bool, bool, float] | None:
    """None unless the one column could refer to the other."""
    known, used = set(listing.identities.distinct()), ids.identities.distinct()
    found = sum(map(known.__contains__, used)) / max(len(used), 1)
    if found < _FOUND or len(known) < _DISTINCT * len(listing):
        return None
    # Any two columns of running numbers match.
    alike, named = plain(ids.name) == plain(listing.name), _names.names_units(ids.name)
    return alike and not _names.ROW_NUMBER.within(ids.name), named, found


def _keys(jobs: Source, register: Grid, name: str, unit: str | None, own: str | None) -> tuple[str, str]:
    """The columns that name the unit: that of the jobs, and that of the register."""
    twins = [column for column in register.columns if unit and plain(column) == plain(unit)]
    if unit and (own or twins):
        return unit, own or twins[0]
    merits = {
        (left, right): merit
        for left in ([unit] if unit else jobs.columns)
        for right in ([own] if own else register.columns)
        if (merit := _key_merit(jobs.sample[left], register[right])) and (unit or any(merit[:2]))
    }
    best = [pair for pair, merit in merits.items() if merit == max(merits.values())]
    if len(best) != 1:
        raise DataError(
            f"No one column evidently links {printable(jobs.name)} to the register {printable(name)}. "
            + worded("Set `unit_id` to one of {}, ", listed(jobs.columns, 20))
            + worded("and `asset_id` to one of {}.", listed(register.columns, 20))
        )
    return best[0]


class WithRegister(Source):
    """The register is held in memory."""

    def __init__(self, jobs: Source, register: Source, unit: str | None, own: str | None) -> None:
        self.name, self.delimiter, self._jobs, self._register = jobs.name, jobs.delimiter, jobs, register
        self._parts = list(register.chunks(list(register.sample.columns)))
        self._assets = stacked([part.rows for part in self._parts if len(part.rows)])
        self.unit, self.key = _keys(jobs, self._assets, register.name, unit, own)
        ids = _ids(self._assets[self.key]).to_frame("id").with_row_index("place")
        self._places = ids.drop_nulls().unique("id", keep="last")
        # The register's columns, by the names that they have here.
        self.own = {self._name_for(name): name for name in register.columns if name != self.key}
        self.columns = list(dict.fromkeys([*jobs.columns, *self.own]))
        self.paths = *jobs.paths, *register.paths
        link = f"Each {quoted(self.unit)} was looked up as {quoted(self.key)} in the register"
        self.statements = *jobs.statements, f"{link}, {printable(register.name)}.", *register.statements

    def _rows_of(self, rows: Grid) -> Indices:
        """Each row's place in the register; -1 where it has none."""
        found = _ids(rows[self.unit]).to_frame("id").join(self._places, on="id", how="left", maintain_order="left")
        return found["place"].cast(int).fill_null(-1).to_numpy().astype(np.intp)

    def _name_for(self, name: str) -> str:
        """The register's column stands for a copy of it among the jobs, and beside a mere namesake."""
        twin = next((column for column in self._jobs.columns if plain(column) == plain(name)), None)
        if twin is None:
            return name
        places = self._rows_of(self._jobs.sample)
        given, listing = self._jobs.sample[twin].filter(places >= 0), self._assets[name].take(places[places >= 0])
        agreeing = sum(map(str.__eq__, *(map(str, cells.identities.tolist()) for cells in (given, listing))))
        return twin if twin != self.unit and agreeing >= _AGREEING * len(given) else f"{name} (assets)"

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return *self._jobs.warnings, *self._register.warnings

    def chunks(self, columns: Sequence[str], rows: int = CHUNK_ROWS) -> Iterator[Chunk]:
        of_jobs = dict.fromkeys([self.unit, *(name for name in columns if name not in self.own)])
        for chunk in self._jobs.chunks(list(of_jobs), rows):
            places = self._rows_of(chunk.rows)
            cells = (
                self._assets[self.own[name]].take(np.maximum(places, 0)).named(name)
                if name in self.own
                else chunk.rows[name]
                for name in columns
            )
            yield Jobs(**vars(replace(chunk, rows=Grid(cells))), unlisted=places < 0)

    def listing(self, columns: Sequence[str]) -> Iterator[Chunk]:
        own = {**self.own, self.unit: self.key}
        for part in self._parts:
            blank = text_cells([None] * len(part.rows))
            rows = Grid((part.rows[own[name]] if name in own else blank).named(name) for name in columns)
            place = f"{part.place} of {literal_place(self._register.name)}"
            yield RegisterRows(**vars(replace(part, rows=rows, place=place, reached=1.0)))
