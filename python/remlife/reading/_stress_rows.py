"""The unused columns that may be stresses, and enough of their rows to tell whether life depends on them."""

import re
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.cautions._caution import Caution
from remlife.data._stresses import MOST_LEVELS, StressedLives, stress_cautions
from remlife.reading._options import is_group_role
from remlife.reading.cells import _numbers
from remlife.reading.cells._cells import Cells
from remlife.reading.layouts._row_reader import Fields
from remlife.reading.meaning._evidence import joint_keys, rank_correlation
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.sources._source import Chunk, as_array
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._descriptors import STRESS_ALONE, STRESSES

# Of a longer log, an even share of the rows is kept.
_MOST_ROWS, _MOST_COLUMNS, _MOST_GROUPS = 20_000, 4, 50
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)
# A column that follows the age so closely is another measure of it.
_ANOTHER_AGE = 0.9
_WORDS = {"low": 1.0, "medium": 2.0, "mid": 2.0, "high": 3.0}


def may_be_stress(column: ColumnProfile) -> bool:
    """The name is looked at first, so that a log with no such column costs nothing more."""
    name = column.name
    if not (STRESSES.within(name) or STRESS_ALONE.spell(name)):
        return False
    if _names.is_time(name) or _names.is_status(name) or _names.is_identity(name) or column.is_date:
        return False
    return column.is_number or (column.is_words and column.levels <= MOST_LEVELS)


def _level_in(text: str | None) -> float:
    """Of a cell such as "85C" or "High"."""
    if figure := re.match(r"[-+]?\d+(\.\d+)?", word := (text or "").strip().lower().replace(",", ".")):
        return float(figure[0])
    return _WORDS.get(word, np.nan)


def _stress_in(cells: Cells, decimal: str) -> Floats:
    numbers = _numbers.parse(cells, decimal).copy()
    if cells.is_text and (unread := np.isnan(numbers)).any():
        text = cells.filter(unread).text
        numbers[unread] = np.array([*map(_level_in, text.values)])[text.codes]
    return numbers


class StressRows:
    def __init__(self, names: Sequence[str] = ()) -> None:
        self.names = tuple(names[:_MOST_COLUMNS])
        self._kept: dict[str, np.ndarray] = {}
        self._seen, self._halvings, self._exact = 0, 0, True

    def _drawn(self, numbers: np.ndarray) -> np.ndarray:
        """By a hash of each row's number, since a stride could fall in step with the levels."""
        return np.asarray(numbers.astype(np.uint64) * _SCRAMBLE <= np.uint64((2**64 - 1) >> self._halvings))

    def add(self, rows: Fields, chunk: Chunk, decimal: str) -> None:
        if not (self.names and (size := len(rows["line"]))):
            return
        numbers, self._seen = self._seen + np.arange(size), self._seen + size
        while self._seen >> self._halvings > _MOST_ROWS:
            self._halvings += 1
        drawn, time = np.flatnonzero(self._drawn(numbers)), np.asarray(rows["time"])
        places = drawn
        if size < len(chunk.rows):
            places = np.flatnonzero(np.isin(as_array(chunk.lines), as_array(rows["line"])))[drawn]
        lower = time[drawn]
        upper = rows["upper"][drawn] if "upper" in rows else np.where(rows["failed"][drawn], lower, np.inf)
        self._exact &= not ((lower < upper) & (upper < np.inf)).any()
        new = {
            "number": numbers[drawn],
            "age": np.where(upper < np.inf, (lower + upper) / 2, lower),
            "failed": upper < np.inf,
            "count": rows["count"][drawn] if "count" in rows else np.ones(len(drawn)),
            "entry": rows["entry"][drawn] if "entry" in rows else np.zeros(len(drawn)),
            **{f"group {role}": rows[role].gather(drawn).cast(str).to_numpy() for role in rows if is_group_role(role)},
            **{f"stress {name}": _stress_in(chunk.rows[name].take(places), decimal) for name in self.names},
        }
        joined = {name: np.concatenate([self._kept.get(name, each[:0]), each]) for name, each in new.items()}
        still = self._drawn(joined["number"])
        self._kept = {name: each[still] for name, each in joined.items()}

    def cautions(self, strength: bool) -> list[Caution]:
        if not len((kept := self._kept).get("age", ())):
            return []
        labels = (
            np.unique(kept[name].astype(str), return_inverse=True)[1] for name in kept if name.startswith("group ")
        )
        group = joint_keys(list(labels), len(kept["age"]))
        stresses = {name: kept[f"stress {name}"] for name in self.names}
        stresses = {name: each for name, each in stresses.items() if rank_correlation(each, kept["age"]) < _ANOTHER_AGE}
        if not stresses or group.max() >= _MOST_GROUPS:
            return []
        lives = StressedLives(kept["age"], kept["failed"] * kept["count"], kept["count"], kept["entry"], self._exact)
        return stress_cautions(lives, stresses, group, strength)
