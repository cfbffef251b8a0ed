"""Whether a process expects the failures that came: at the ages when they came, and in the units that had them."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, ascending, spread
from remlife.data._history import Events
from remlife.fitting._gaps import CheckCells, Comparison, Gap, chance_of
from remlife.models._law import Law
from remlife.repairable._spells import Spells

_MOST_CELLS, _FAILURES_IN_CELL, _SAMPLE = 10, 8, 20_000
# Units differ clearly at so many standard errors, and enough to matter at this spread of their rates.
_CLEAR, _SPREAD = 3.0, 0.25


class UnitCounts(NamedTuple):
    observed: Floats
    expected: Floats

    @property
    def _excess(self) -> Floats:
        return (self.observed - self.expected) ** 2 - self.observed

    @property
    def dispersion(self) -> float:
        return float(1 + self._excess.sum() / self.expected.sum())

    @property
    def clear_spread(self) -> float | None:
        """The coefficient of variation of the units' rates, where they clearly differ."""
        excess, squares = self._excess.sum(), (self.expected**2).sum()
        clear = (
            excess > _CLEAR * np.sqrt(max(2 * squares, (self._excess**2).sum() / 2)) and excess > _SPREAD**2 * squares
        )
        return float(np.sqrt(excess / squares)) if clear else None


def _edges(events: Events, ages: Floats) -> Floats:
    """With about as many of the ages in each cell. Rounded ones do not lie on an edge."""
    cells, ages = min(max(len(ages) // _FAILURES_IN_CELL, 1), _MOST_CELLS), np.sort(spread(ages, _SAMPLE))
    below = ages[np.arange(1, cells) * len(ages) // cells - 1]
    above = np.append(ages, events.last_age)[np.searchsorted(ages, below, side="right")]
    return ascending(np.r_[events.entries.min(), (below + above) / 2, events.last_age])


def _expected(spells: Spells, law: Law, edges: Floats) -> tuple[Floats, list[float]]:
    """The failures in each spell, and those by each edge."""
    _, starts, lengths, virtual, counted, _ = spells
    before, after = law.cumulative_hazard(virtual), law.cumulative_hazard(virtual + lengths)
    if counted is None:
        return after - before, [
            (np.clip(level, before, after) - before).sum() for level in law.cumulative_hazard(edges)
        ]

    def by(edge: float) -> float:
        done = (ahead := edge - starts) >= lengths
        within = np.flatnonzero((ahead > 0) & ~done)
        return float((after - before)[done].sum() + law.hazard_after(virtual[within], ahead[within]).sum())

    return after - before, [by(edge) for edge in edges]


def _burst_size(events: Events) -> float:
    """How many failures a failure's unit has at that very age, on average."""
    if not (repeated := events.ages[1:] == events.ages[:-1]).any():
        return 1.0
    repeated[events.firsts[1:] - 1] = False
    bursts = np.diff(np.flatnonzero(np.r_[True, ~repeated, True]))
    return float((bursts**2).sum() / bursts.sum())


def compared(events: Events, spells: Spells, law: Law) -> tuple[Comparison, UnitCounts]:
    edges = _edges(events, ages := events.ages if spells.counted is None else events.ages[spells.counted])
    in_spells, by_edge = _expected(spells, law, edges)
    units = UnitCounts(
        spells.failures_of(events), np.bincount(spells.units, in_spells, len(events.labels)).astype(np.float64)
    )
    observed = np.diff([0.0, *(np.count_nonzero(ages <= edge) for edge in edges[1:])])
    cells = CheckCells(edges, observed, np.diff(by_edge))
    if len(observed) <= 2:
        return Comparison(cells, []), units
    deviance = 2 * (np.nan_to_num(observed * np.log(observed / cells.expected)) - observed + cells.expected).sum()
    # Failures at one moment are one piece of evidence, and units that differ make every count vary more.
    inflation = max(_burst_size(events), 1 + 2 * (units.dispersion - 1) / len(observed))
    return Comparison(cells, [Gap(chance_of(max(deviance, 0) / inflation, len(observed) - 2), cells.misplaced)]), units
