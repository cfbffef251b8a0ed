"""An even share of the lives in a long log, which is the same in whatever order they come.

To draw rows by a hash of their values would take or leave all the units that were stopped at one age together. So only
whole conditions are drawn in that way, and the lives under them are then taken at even steps through their ages.
"""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Indices
from remlife.reading.layouts._row_reader import Fields

_Hashes: TypeAlias = NDArray[np.uint64]

_MOST_ROWS, _MOST_CONDITIONS = 20_000, 256
_ROWS_BEFORE_MERGING = 2_000_000
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
# In a key so many bits hold a hash of the row, and the others are the leading bits of its age.
_HASH_BITS = 26


def _hashed(columns: Iterable[NDArray[Any]]) -> _Hashes:
    hashes: Any = _SCRAMBLE
    for column in columns:
        # Adding zero makes the two zeros alike.
        hashes = hashes ^ (column if column.dtype == np.uint64 else (column + 0.0).view(np.uint64))
        for _ in range(2):
            hashes ^= hashes >> np.uint64(32)
            hashes *= _SCRAMBLE
    return np.asarray(hashes)


def _distinct(hashes: _Hashes) -> _Hashes:
    """Quicker than ``np.unique``."""
    hashes = np.sort(hashes)
    return np.concatenate([hashes[:1], hashes[1:][hashes[1:] != hashes[:-1]]])


class RowSample:
    """A row has an "age", perhaps an "entry", and any other columns of numbers."""

    def __init__(self, conditions: Sequence[str]) -> None:
        self._conditions = conditions
        # With each row's "condition", which is a hash, and its number of "copies".
        self._parts: list[Fields] = []
        # The conditions whose hashes are within the bound are held.
        self._bound, self._met = ~np.uint64(0), np.empty(0, np.uint64)
        self._room = _ROWS_BEFORE_MERGING

    def _within_bound(self, rows: Fields) -> Fields:
        if (within := rows["condition"] <= self._bound).all():
            return rows
        places = np.flatnonzero(within)
        return {name: each[places] for name, each in rows.items()}

    def _size(self) -> int:
        return sum(int(part["copies"].sum()) for part in self._parts)

    def add(self, rows: Fields) -> None:
        rows = self._within_bound({**rows, "condition": _hashed(rows[name] for name in self._conditions)})
        self._parts.append({**rows, "copies": np.broadcast_to(np.int64(1), len(rows["age"]))})
        self._met = _distinct(np.concatenate([self._met, rows["condition"]]))
        while len(self._met) > _MOST_CONDITIONS and self._size() > _MOST_ROWS:
            self._bound >>= np.uint64(1)
            self._met, self._parts = self._met[self._met <= self._bound], list(map(self._within_bound, self._parts))
        if sum(len(part["age"]) for part in self._parts) > self._room:
            self._merge()

    def _joined(self) -> Fields:
        return {name: np.concatenate([part[name] for part in self._parts]) for name in self._parts[0]}

    def _ordered(self, rows: Fields) -> tuple[_Hashes, Indices]:
        """The rows' keys and their order. Ages lose the bits that are in no key, so that rows which tie are alike."""
        ages = (rows["age"] + 0.0).view(np.uint64) & ~np.uint64((1 << _HASH_BITS) - 1)
        rows["age"] = ages.view(np.float64)
        others = (rows[name] for name in sorted(rows.keys() - {"age", "entry", "copies", *self._conditions}))
        keys = ages | (_hashed(others) >> np.uint64(64 - _HASH_BITS))
        if "entry" not in rows:
            return keys, np.argsort(keys)
        rows["entry"] = np.minimum(rows["entry"], rows["age"])
        return keys, np.lexsort([rows["entry"], keys])

    def _merge(self) -> None:
        """Memory then follows the number of distinct rows, as it does for a life table."""
        keys, order = self._ordered(rows := self._joined())
        differs = [np.diff(each[order]) != 0 for each in (keys, rows.get("entry")) if each is not None]
        firsts = np.flatnonzero(np.r_[True, np.logical_or.reduce(differs)])
        copies = np.add.reduceat(rows["copies"][order], firsts)
        self._parts = [{name: each[order[firsts]] for name, each in rows.items()} | {"copies": copies}]
        self._room = max(self._room, 2 * len(firsts))

    def rows(self) -> Fields:
        if not (size := self._size()):
            return {}
        rows = self._joined()
        if size <= _MOST_ROWS:
            return {name: np.repeat(each, rows["copies"]) for name, each in rows.items()}
        order, steps = self._ordered(rows)[1], np.arange(_MOST_ROWS, dtype=np.uint64)
        # At some place within each step, since a stride could fall in with the levels.
        places = ((steps + (_hashed([steps]) >> np.uint64(48)) / (1 << 16)) * (size / _MOST_ROWS)).astype(np.intp)
        if size > len(order):
            places = np.searchsorted(np.cumsum(rows["copies"][order]), places, side="right")
        return {name: each[order[places]] for name, each in rows.items()}
