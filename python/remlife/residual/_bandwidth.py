"""The default bandwidth: a reference rule, narrowed only where the failures contradict the curve that it gives."""

from typing import NamedTuple

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Flags, Floats, at_one
from remlife.data._life_data import LifeData, sample_of, table_of
from remlife.residual._smoothing import REACH, Bandwidths, Smoothing

_CELLS = 48
_NARROWING, _ROUNDS = 0.7, 40
# The chance, shared among the cells, that noise narrows a sound bandwidth.
_FALSE_ALARM = 0.05
_CLOSE = 2.0


class _FailureRuns(NamedTuple):
    """Runs of failure ages."""

    first: Floats
    last: Floats
    # The share of all units that fail in each, and the number of units that such a share stands for there.
    fallen: Floats
    units: Floats


def _cells(data: LifeData, steps: _core.KaplanMeier, fallen: float) -> _FailureRuns:
    table = table_of(data)
    # Early failures crowd towards age 0, so the first cells are smaller.
    shares = np.r_[np.geomspace(1e-3, 1 / _CELLS, 4, endpoint=False), np.arange(1, _CELLS + 1) / _CELLS]
    last = np.unique(steps.age_at_survival(1 - fallen * shares))
    last = last[last < np.inf]
    after = steps.survival(last)
    before = np.r_[1, after[:-1]]
    first = np.minimum(steps.age_at_survival(before * (1 - 1e-11)), last)
    units = np.minimum(*(table.at_risk[np.searchsorted(table.ages, ages)] for ages in (first, last))) / before
    return _FailureRuns(first, last, before - after, units)


def _misfits(smoothing: Smoothing, cells: _FailureRuns) -> Floats:
    """The errors by which each run of cells has too many or too few failures: a row for each first cell."""
    edges = (cells.last[:-1] + cells.first[1:]) / 2
    survival, end = smoothing.at(edges).survival, 1 - cells.fallen.sum()
    if smoothing.cut_off is not None:
        survival -= smoothing.at(2 * smoothing.cut_off - edges).survival - end
    totals = np.cumsum(np.array([cells.fallen, -np.diff(np.r_[1, survival, end])]) * cells.units, axis=1)
    totals = np.column_stack([np.zeros(2), totals])
    observed, expected = np.maximum(totals[:, None, 1:] - totals[:, :-1, None], 1e-9)
    deviance = 2 * (observed * np.log(observed / expected) - observed + expected)
    return np.asarray(np.triu(np.sqrt(np.maximum(deviance, 0))))


def _cells_to_narrow(clear: Flags) -> Flags:
    """Those in or beside a run with a clear misfit that holds no shorter one."""
    within = np.cumsum(np.cumsum(clear, axis=1)[::-1], axis=0)[::-1]
    starts, ends = np.nonzero(clear & (within == 1))
    places = np.arange(len(clear))[:, None]
    return np.asarray(((starts - 1 <= places) & (places <= ends + 1)).any(axis=1))


def _in_steps(knots: Floats, values: Floats, ratio: float) -> Bandwidths:
    """The line through the knots, as steps that differ by the ``ratio`` at most."""
    climbed = np.r_[0, np.cumsum(np.abs(np.diff(np.log(values))))]
    rungs = np.arange(np.log(ratio) / 2, climbed[-1], np.log(ratio))
    cell = np.searchsorted(climbed, rungs, side="right") - 1
    rise = np.diff(values)[cell]
    grown = values[cell] * np.expm1(np.sign(rise) * (rungs - climbed[cell]))
    starts = np.r_[0, knots[cell] + np.diff(knots)[cell] * grown / rise]
    bounds = np.r_[knots[0], starts[1:], knots[-1]]
    return Bandwidths(starts, np.interp((bounds[:-1] + bounds[1:]) / 2, knots, values))


def smoothed(data: LifeData, steps: _core.KaplanMeier, bandwidths: Bandwidths | None = None) -> Smoothing:
    """With the given ``bandwidths``, or with the default ones."""
    table, last_age = table_of(data), sample_of(data).last_age
    sums, cut_off = _core.Smoother(steps), last_age if table.censored[-1] else None
    if bandwidths is not None:
        return Smoothing(sums, bandwidths, cut_off)
    fallen = 1 - at_one(steps.survival, last_age)
    first, third = steps.age_at_survival(1 - fallen * np.array([0.25, 0.75]))
    spread = (third - first) / 1.349 if first < third < np.inf else last_age / 4
    # The normal-reference rule for a distribution function, which keeps the bias below the standard error.
    share = 1.587 * data.failures ** (-1 / 3)
    # Less would bring back the teeth of rounded ages.
    least = _core.detect_rounding(table)[0] / 2
    smoothing = Smoothing(sums, Bandwidths.fixed(max(share * spread, least)), cut_off)

    cells = _cells(data, steps, fallen)
    knots = np.column_stack([cells.first, cells.last]).ravel()
    values = np.full_like(knots, smoothing.bandwidths.values[0])
    # A bandwidth that changed quickly with age would itself put bumps in the density.
    slope = min(share, 0.5 / REACH)
    allowed = np.full((len(cells.last),) * 2, _checks.normal_quantile(1 - _FALSE_ALARM / len(cells.last)))
    for _ in range(_ROUNDS):
        clear = _misfits(smoothing, cells) > allowed
        # A feature that is known to be real must be followed more closely than one that is only suspected.
        allowed[clear] = _CLOSE
        narrowed = np.repeat(_cells_to_narrow(clear), 2) & (values > least)
        if not narrowed.any():
            break
        caps = np.where(narrowed, np.maximum(_NARROWING * values, least), values)
        values = (caps + slope * np.abs(knots - knots[:, None])).min(axis=1)
        smoothing = Smoothing(sums, _in_steps(knots, values, 1 + max(slope / 2, 0.04)), cut_off)
    return smoothing
