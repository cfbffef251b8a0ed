"""What a fitted regression says of units, given their terms."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, floats
from remlife.cautions._caution import Caution
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.regression._terms import Design

# Interpolation reads so many nodes below a value, and one more above.
_REACH, _WIDEST_LATTICE = 3, 2_000_000


class Outlook(NamedTuple):
    """For each unit: its mean life left with limits, and the range of further time in which it will probably fail."""

    remaining_life: Floats
    lower: Floats
    upper: Floats
    earliest: Floats
    latest: Floats
    tail_share: Floats


class Laws(ABC):
    """The laws of one stratum. ``x`` is the terms of one unit, and ``z`` a number of standard errors."""

    @abstractmethod
    def law(self, x: Floats) -> Lifetime: ...

    @abstractmethod
    def draws(self, x: Floats, count: int, seed: int) -> Sequence[Law]:
        """With one seed, the draws of different units err together, as their estimates do."""

    @abstractmethod
    def observed_until(self, x: Floats) -> float: ...

    @abstractmethod
    def survival_limits(self, x: Floats, t: Floats, z: float) -> Floats: ...

    @abstractmethod
    def quantile_limits(self, x: Floats, cumulative_hazard: Floats, z: float) -> Floats: ...

    @abstractmethod
    def outlook(self, design: Design, ages: Floats, level: float) -> Outlook: ...

    def remaining_life(self, design: Design, ages: Floats) -> Floats:
        """An outlook's first column. The ages must rise, if the laws have steps."""
        return self.outlook(design, ages, 0.95).remaining_life

    @abstractmethod
    def hazard_after(self, design: Design, ages: Floats, spans: Floats) -> Floats: ...

    @abstractmethod
    def survival(self, design: Design, ages: Floats) -> Floats:
        """A row for each unit, and a column for each age."""

    @abstractmethod
    def medians(self, design: Design) -> Floats:
        """Positive, and tied only for units of equal risk."""

    def unwatched_share(self, x: Floats, ages: Floats) -> Floats:
        """The part of the life left that lies past the oldest age in the data, where an outlook's tail share does not
        count that already. An accelerated life's counts only what lies past the wear that any unit reached."""
        return np.zeros_like(ages)

    def cautions(self, design: Design, one: bool) -> list[Caution]:
        return []


def in_row_order(parts: Sequence[tuple[Indices | slice, Sequence[Floats]]]) -> Sequence[Floats]:
    """Whole columns, from those of parts that share out the rows. A slice stands for all of them."""
    if isinstance(parts[0][0], slice):
        return parts[0][1]
    rows = np.concatenate([rows for rows, _ in parts])
    places = np.empty(len(rows), np.uint32)
    places[rows] = np.arange(len(rows), dtype=np.uint32)
    pieces = zip(*(columns for _, columns in parts), strict=True)
    columns = [np.concatenate(each) if each[1:] else floats(each[0]) for each in pieces]
    return _core.gathered(columns, places)


def range_hazards(level: float) -> Floats:
    """The further cumulative hazard at the start, the middle and the end of the range of one unit's failure."""
    return -np.log([(1 + level) / 2, 0.5, (1 - level) / 2])


def failure_range(log_spans: Iterable[Floats], early_reach: Floats, late_reach: Floats) -> tuple[Floats, Floats]:
    """From the spans at ``range_hazards``, widened by their confidence limits as independent errors add."""
    early, middle, late = log_spans
    return (
        np.exp(middle - np.sqrt((middle - early) ** 2 + early_reach**2)),
        np.exp(middle + np.sqrt((late - middle) ** 2 + late_reach**2)),
    )


class Lattice(NamedTuple):
    """The multiples of a step that ``_core.interpolate`` needs for some values, and each value's place among them."""

    nodes: Floats
    positions: Floats


def lattice_for(values: Floats, step: float) -> Lattice | None:
    """None where the values are too far apart."""
    places = values / step
    lowest = np.floor(places.min())
    if not places.max() - lowest < _WIDEST_LATTICE:
        return None
    places -= lowest
    cells = places.astype(np.intp)
    needed = np.convolve(np.bincount(cells) > 0, np.ones(2 * _REACH + 2)) > 0
    skipped = np.cumsum(~needed)[_REACH:]
    return Lattice((np.flatnonzero(needed) + (lowest - _REACH)) * step, places + (_REACH - skipped)[cells])
