"""Whether a process expects the failures that came: at the ages when they came, and in the units that had them."""

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, ascending, spread
from remlife.data._counts import Periods
from remlife.data._events import Events
from remlife.fitting._check import Check, judged, unchecked, was_made
from remlife.fitting._dispersion import UnitCounts, widening
from remlife.fitting._gaps import CheckCells, Comparison, Gap, chance_of
from remlife.models._law import Law
from remlife.models.families._weibull import Weibull
from remlife.repairable._spells import Spells

_MOST_CELLS, _FAILURES_IN_CELL, _SAMPLE = 10, 8, 20_000
_MANY_SPELLS = 5000
_MOST_PERIOD_CELLS, _EXPECTED_IN_CELL = 20, 3


def _edges(events: Events, ages: Floats) -> Floats:
    """With about as many of the ages in each cell. Rounded ones do not lie on an edge."""
    cells, ages = min(max(len(ages) // _FAILURES_IN_CELL, 1), _MOST_CELLS), np.sort(spread(ages, _SAMPLE))
    below = ages[np.arange(1, cells) * len(ages) // cells - 1]
    above = np.append(ages, events.last_age)[np.searchsorted(ages, below, side="right")]
    return ascending(np.r_[events.entries.min(), (below + above) / 2, events.last_age])


def _expected(spells: Spells, law: Law, edges: Floats, factors: Floats | float) -> tuple[Floats, list[float]]:
    """The failures in each spell, and those by each edge."""
    _, starts, lengths, virtual, counted, _ = spells
    if counted is not None and len(starts) >= _MANY_SPELLS and isinstance(weibull := law.model, Weibull):
        own, by_edge = _core.spell_hazards(starts, lengths, virtual, edges, (weibull.shape, weibull.scale))
        return own, by_edge.tolist()
    before, after = law.cumulative_hazard(virtual), law.cumulative_hazard(virtual + lengths)
    if counted is None:
        return factors * (after - before), [
            (factors * (np.clip(level, before, after) - before)).sum() for level in law.cumulative_hazard(edges)
        ]

    def by(edge: float) -> float:
        done = (ahead := edge - starts) >= lengths
        within = np.flatnonzero((ahead > 0) & ~done)
        return float((after - before)[done].sum() + law.hazard_after(virtual[within], ahead[within]).sum())

    return after - before, [by(edge) for edge in edges]


def compared(events: Events, spells: Spells, law: Law, factors: Floats | None = None) -> tuple[Comparison, UnitCounts]:
    """Under minimal repair, ``factors`` may multiply each unit's rate."""
    edges = _edges(events, ages := events.ages if spells.counted is None else events.ages[spells.counted])
    in_spells, by_edge = _expected(
        spells, law, edges, 1.0 if factors is None else factors[events.unit_of[spells.units]]
    )
    expected = np.bincount(spells.units, in_spells, len(events.labels)).astype(np.float64)
    units = UnitCounts(*map(events.over_windows, (spells.failures_of(events), expected)))
    observed = np.diff([0.0, *(np.count_nonzero(ages <= edge) for edge in edges[1:])])
    cells = CheckCells(edges, observed, np.diff(by_edge))
    if len(observed) <= 2:
        return Comparison(cells, []), units
    # Failures at one moment are one piece of evidence, and units that differ make every count vary more.
    inflation = max(events.burst_size, 1 + 2 * (units.dispersion - 1) / len(observed))
    return _by_deviance(cells, inflation), units


def process_check(comparison: Comparison, unit: str | None) -> Check:
    """Two cells of age match any fit, so they must not pass for a test."""
    check = judged(comparison, unit)
    return unchecked(comparison.cells, unit) if was_made(check) and not comparison.gaps else check


def _by_deviance(cells: CheckCells, inflation: float) -> Comparison:
    _, observed, expected = cells
    deviance = 2 * (np.nan_to_num(observed * np.log(observed / expected)) - observed + expected).sum()
    return Comparison(cells, [Gap(chance_of(max(deviance, 0) / inflation, len(observed) - 2), cells.misplaced)])


def compared_in_periods(periods: Periods, expected: Floats) -> Comparison:
    """A period counts whole, in the cell where it ends. Each unit is at its own level, so that only ages are judged."""
    own = np.nan_to_num(periods.counts / periods.by_unit(expected))[periods.owners] * expected
    ends, places = np.unique(periods.upper, return_inverse=True)
    observed, due = (np.cumsum(np.bincount(places, each)) for each in (periods.failures, own))
    least, lasts = max(periods.total / _MOST_PERIOD_CELLS, _EXPECTED_IN_CELL) * (1 - 1e-7), list[int]()
    reached = 0.0
    while (place := int(np.searchsorted(due, reached + least))) < len(due) and due[place] <= due[-1] - least:
        lasts, reached = [*lasts, place], due[place]
    rows = [*lasts, len(due) - 1]
    cells = CheckCells(
        np.r_[periods.lower.min(), ends[rows]], *(np.diff(each[rows], prepend=0) for each in (observed, due))
    )
    if len(rows) <= 2:
        return Comparison(cells, [])
    return _by_deviance(cells, _scatter_among_units(periods, own, np.searchsorted(cells.edges[1:], periods.upper)))


def _scatter_among_units(periods: Periods, own: Floats, cells: Indices) -> float:
    """How much more than Poisson's the units' counts vary in a cell, about what they have in common there."""
    _, first, places = np.unique(periods.owners * (cells.max() + 1) + cells, return_index=True, return_inverse=True)
    observed, alone, cell = np.bincount(places, periods.failures), np.bincount(places, own), cells[first]
    due = alone * (np.bincount(cell, observed) / np.bincount(cell, alone))[cell]
    kept = due > 0
    degrees = int(kept.sum()) - int(np.count_nonzero(periods.counts)) - len(np.unique(cell[kept])) + 1
    return widening(float(((observed - due)[kept] ** 2 / due[kept]).sum() / degrees), degrees) if degrees > 0 else 1.0
