"""The unused columns that may be stresses, and enough of their rows to tell whether life depends on them."""

import re
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.cautions._caution import Caution
from remlife.data._stresses import MOST_LEVELS, StressedLives, stress_cautions
from remlife.reading._options import is_group_role
from remlife.reading._row_sample import RowSample
from remlife.reading._tally import LIFE_FIELDS, rounded
from remlife.reading.cells import _numbers
from remlife.reading.cells._cells import Cells
from remlife.reading.layouts._row_reader import Fields
from remlife.reading.meaning._evidence import joint_keys, rank_correlation
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.sources._grid import Grid
from remlife.reading.sources._source import Chunk, as_array
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._descriptors import STRESS_ALONE, STRESSES

_MOST_COLUMNS, _MOST_GROUPS = 4, 50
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
        self._sample, self._exact = RowSample([f"stress {name}" for name in self.names]), True

    def add(self, rows: Fields, chunk: Chunk, plan: ReadPlan) -> None:
        if not (self.names and (size := len(rows["line"]))):
            return
        cells = Grid(chunk.rows[name] for name in self.names)
        if size < len(cells):
            cells = cells.filter(np.isin(as_array(chunk.lines), as_array(rows["line"])))
        lives = {name: np.asarray(rows[name]) for name in LIFE_FIELDS if name in rows}
        lives = rounded(lives, plan.resolution) if plan.resolution else lives
        lives["age"] = lower = lives.pop("time")
        if (upper := lives.pop("upper", None)) is not None:
            self._exact &= not ((lower < upper) & (upper < np.inf)).any()
            lives |= {"age": np.where(upper < np.inf, (lower + upper) / 2, lower), "failed": upper < np.inf}
        groups = {f"group {role}": rows[role].cast(str).hash().to_numpy() for role in rows if is_group_role(role)}
        stresses = {f"stress {name}": _stress_in(cells[name], plan.decimal) for name in self.names}
        self._sample.add(lives | groups | stresses)

    def cautions(self, strength: bool) -> list[Caution]:
        if not (size := len((kept := self._sample.rows()).get("age", ()))):
            return []
        labels = (np.unique(kept[name], return_inverse=True)[1] for name in kept if name.startswith("group "))
        group, count = joint_keys(list(labels), size), kept.get("count", np.ones(size))
        stresses = {name: kept[f"stress {name}"] for name in self.names}
        stresses = {name: each for name, each in stresses.items() if rank_correlation(each, kept["age"]) < _ANOTHER_AGE}
        if not stresses or group.max() >= _MOST_GROUPS:
            return []
        lives = StressedLives(
            kept["age"], kept["failed"] * count, count, kept.get("entry", np.zeros(size)), self._exact
        )
        return stress_cautions(lives, stresses, group, strength)
