"""The rows that a regression is fitted to, and those that stand for units still running."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Flags, Floats, Indices
from remlife._errors import quietly
from remlife.data import _rules, _weights
from remlife.data._life_data import LifeData
from remlife.data._records import Rows, distinct_values


class Informative(NamedTuple):
    rows: Rows
    # The place of each among the user's.
    places: Indices | range

    def only(self, kept: Flags) -> "Informative":
        return self if kept.all() else Informative(self.rows.take(kept), np.asarray(self.places)[kept])


def informative(rows: Rows) -> Informative:
    """Without those that stand for no unit, or for no time under observation."""
    kept = np.ones(len(rows.lower), dtype=bool) if rows.weights is None else rows.weights > 0
    if rows.entry is not None:
        kept &= ~_rules.unobserved(rows.entry, rows.lower, rows.upper)
        # A left-censored unit is known to have been working at its entry.
        rows = rows._replace(lower=np.maximum(rows.lower, rows.entry)) if (rows.entry > rows.lower).any() else rows
    return Informative(rows, range(len(kept))) if kept.all() else Informative(rows.take(kept), np.flatnonzero(kept))


def total(rows: Rows, among: Flags) -> float:
    return float(np.count_nonzero(among) if rows.weights is None else rows.weights[among].sum())


def is_weighted(rows: Rows) -> bool:
    return rows.weights is not None and not _weights.are_whole(rows.weights)


def has_intervals(rows: Rows) -> bool:
    return bool(((rows.lower < rows.upper) & (rows.upper < np.inf)).any())


def life_data(rows: Rows) -> LifeData:
    with quietly():
        if has_intervals(rows):
            return LifeData.from_intervals(rows.lower, rows.upper, rows.weights, entry=rows.entry)
        return LifeData(rows.lower, rows.upper < np.inf, count=rows.weights, entry=rows.entry)


def ages_only(lower: Floats, upper: Floats, entry: Floats | None, weights: Floats | None) -> Rows:
    return Rows(lower, upper, entry, weights, None, {})


def unit_codes(labels: NDArray[Any]) -> NDArray[np.uint32]:
    """A number for each label. A row with none is a unit of its own."""
    if labels.dtype != object:
        return np.unique(labels, return_inverse=True)[1].astype(np.uint32)
    codes, distinct = distinct_values(labels)
    if None in distinct:
        # The first such row keeps the code that they share.
        others = np.flatnonzero(codes == distinct.index(None))[1:]
        codes[others] = len(distinct) + np.arange(len(others))
    return codes.astype(np.uint32, copy=False)


def label_ranks(labels: NDArray[Any]) -> Indices:
    """Codes that do not depend on the order of the rows."""
    codes, distinct = distinct_values(labels)
    if labels.dtype != object:
        return codes.astype(np.intp)
    ranks = np.empty(len(distinct), np.intp)
    ranks[sorted(range(len(distinct)), key=list(map(str, distinct)).__getitem__)] = np.arange(len(distinct))
    return np.asarray(ranks[codes])


def carried_on(rows: Rows) -> Flags:
    """The start–stop rows after which the same unit goes on in another row."""
    carried = np.zeros(len(rows.lower), dtype=bool)
    if rows.label is None or rows.entry is None or (units := unit_codes(rows.label)).max() + 1 == len(units):
        return carried
    order = np.lexsort((rows.upper < np.inf, rows.lower, rows.entry, units))
    earlier, later = order[:-1], order[1:]
    same = units[earlier] == units[later]
    follows = (rows.entry[later] >= rows.lower[earlier] * (1 - 1e-9)) & (rows.entry[later] > 0)
    # Where a label's rows overlap, it names several lives, and only a row that starts as another stops continues it.
    several = np.bincount(units[earlier], same & ~follows, len(units))[units] > 0
    carried[earlier] = same
    if several.any():
        stops, starts = (units[several] + 1j * ages[several] for ages in (rows.lower, rows.entry))
        carried[several] = np.isin(stops, starts[(rows.entry < rows.lower)[several] & (starts.imag > 0)])
    return np.asarray(carried & (rows.upper == np.inf))


def running(rows: Rows) -> Flags:
    alive = (rows.upper == np.inf) & ~carried_on(rows)
    return np.asarray(alive if rows.weights is None else alive & (rows.weights > 0))
