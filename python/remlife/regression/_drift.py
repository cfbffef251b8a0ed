"""Covariates that drift with age in start–stop rows: how they are noticed, and measured from their usual values."""

import numpy as np

from remlife._arrays import Indices, ascending, spread
from remlife.cautions import _prognostics
from remlife.cautions._caution import Caution
from remlife.data._drifting import drifts
from remlife.data._records import Rows
from remlife.regression._solution import Training
from remlife.regression._terms import CodedRows, Design, Terms

_MOST_STRETCHES = 500


def of_drift(rows: Rows, units: Indices, terms: Terms) -> list[Caution]:
    """About covariates that are readings of each unit's condition."""
    numbers = (each.name for each in terms.covariates if not each.levels)
    names = [name for name in numbers if drifts(units, rows.lower, rows.covariates[name])]
    return [_prognostics.drifting_condition(names)] if names else []


def without_drift(training: Training) -> Training:
    """Cox's likelihood compares only units of one age, so it is the same. Rows are cut into stretches of age."""
    rows, (design, strata) = training
    assert rows.entry is not None
    # Each stretch ends at a failure, and later ages add nothing.
    failures = ascending(rows.lower[rows.upper < np.inf])
    edges = np.r_[-1.0, spread(failures, _MOST_STRETCHES)]
    first, last = (
        np.searchsorted(edges, rows.entry, "right") - 1,
        np.searchsorted(edges, rows.lower).clip(max=len(edges) - 1),
    )
    pieces = (last - (first := np.where(rows.entry > 0, first, 0))).clip(0)
    places = np.repeat(np.arange(len(pieces)), pieces)
    stretches = np.repeat(first - pieces.cumsum() + pieces, pieces) + np.arange(len(places))
    starts, ends = (
        np.maximum(rows.entry[places], edges[stretches]),
        np.minimum(rows.lower[places], edges[stretches + 1]),
    )
    # Pieces that meet no failure would only pull the usual value towards other ages.
    kept = np.searchsorted(failures, ends, "right") > np.searchsorted(
        failures, np.where(starts > 0, starts, -1), "right"
    )
    places, stretches, starts, ends = (each[kept] for each in (places, stretches, starts, ends))
    labels = places if rows.label is None else rows.label[places]
    uppers = np.where(rows.upper[places] <= ends, ends, np.inf)
    cut = Rows(ends, uppers, starts, None if rows.weights is None else rows.weights[places], labels, {})
    sizes, terms = (
        np.bincount(stretches).clip(1),
        (design.times(each)[places] for each in np.eye(len(design.terms))[1:]),
    )
    columns = [term - (np.bincount(stretches, term) / sizes)[stretches] for term in terms]
    centred = Design(columns, [[], *([(place, 0.0, 1.0)] for place in range(len(columns)))], len(places))
    return Training(cut, CodedRows(centred, None if strata is None else strata[places]))
