"""For failures known only to an interval: the factor by which a law's hazard is out, in each cell of ages.

A log does not say when its failed units would next have been inspected, so it gives no expected counts directly. The
factors are estimated by maximum likelihood, which serves any mixture of censoring.
"""

from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.inference._differences import Expansion
from remlife.inference._observations import Observations
from remlife.models._law import Law
from remlife.models._rules import weighted

# So many failures are added to each cell, seen and expected, to keep an empty one's factor above zero.
_PRIOR = 0.01
_MOST_INTERVALS, _PARTS_OF_CELL = 3000, 4


class Multipliers(NamedTuple):
    # The law's cumulative hazard across each cell, and the factor on it.
    hazards: Floats
    factors: Floats
    # Of the factors' logarithms.
    covariance: Floats
    # An interval that spans several cells is shared out among them.
    observed: Floats
    expected: Floats
    # Twice what the factors add to the log-likelihood.
    deviance: float


def cell_edges(observed: Observations, cells: int, last_age: float) -> Floats:
    """From 0 to the last age, at ends of intervals, with about as many failures in each cell."""
    exact = observed.exact_failures
    ends = np.r_[exact.ages, observed.upper]
    order = np.argsort(ends, kind="stable")
    through = np.cumsum(np.r_[exact.weights, observed.between][order])
    rows = np.searchsorted(through, through[-1] * (np.arange(1, cells + 1) / cells - 1e-12))
    return np.unique(np.r_[0, ends[order][rows], last_age])


def _survived(levels: Floats, at: Floats, weights: Floats) -> Floats:
    """The hazard that units lived through in each cell. Ages are given by their cumulative hazards."""
    cells = np.clip(np.searchsorted(levels, at) - 1, 0, len(levels) - 2)
    leaving, within = (np.bincount(cells, each, len(levels) - 1) for each in (weights, weights * (at - levels[cells])))
    return np.asarray(within + (leaving.sum() - np.cumsum(leaving)) * np.diff(levels))


def _gathered(levels: Floats, lower: Floats, upper: Floats, counts: Floats) -> tuple[Floats, Floats, Floats]:
    """Intervals that are nearly alike, replaced by their mean."""
    if len(counts) <= _MOST_INTERVALS:
        return lower, upper, counts
    finer = np.interp(np.arange(_PARTS_OF_CELL * len(levels)) / _PARTS_OF_CELL, np.arange(len(levels)), levels)
    kinds = np.searchsorted(finer, lower, side="right") * (len(finer) + 1) + np.searchsorted(finer, upper)
    sums = np.array([np.bincount(kinds, each) for each in (counts * lower, counts * upper, counts)], dtype=np.float64)
    lower, upper, units = sums[:, sums[2] > 0]
    return lower / units, upper / units, units


def multipliers(observed: Observations, law: Law, edges: Floats) -> Multipliers:
    def level(t: Floats) -> Floats:
        return np.where(t > 0, law.cumulative_hazard(t), 0)

    levels, exact = level(edges), observed.exact_failures
    lower, upper, counts = _gathered(levels, level(observed.lower), level(observed.upper), observed.between)
    survived = _survived(
        levels,
        np.r_[level(observed.ages), lower, level(observed.entry_ages)],
        np.r_[observed.failures + observed.censored, counts, -observed.entries],
    ).clip(0)
    seen = np.bincount(np.searchsorted(edges, exact.ages) - 1, exact.weights, len(survived))
    # A row for each interval: the law's hazard over its part of each cell.
    spans = np.diff(np.clip(levels, lower[:, None], upper[:, None]), axis=1)

    def expansion(point: list[float], prior: float = _PRIOR) -> Expansion:
        factors = np.exp(point)
        parts = spans * factors
        whole = np.maximum(parts.sum(axis=1), 1e-300)
        odds = 1 / np.expm1(whole)
        gained, lost = weighted(parts.T, counts * odds), (survived + prior) * factors
        value = (counts * np.log(-np.expm1(-whole))).sum() + ((seen + prior) * point - lost).sum()
        shares = parts * np.sqrt(counts * odds)[:, None] * np.sqrt(1 + odds)[:, None]
        hessian = np.diag(gained - lost) - np.einsum("ij,ik->jk", shares, shares)
        return Expansion(float(value), (gained + seen + prior - lost).tolist(), hessian.ravel().tolist())

    start = [0.0] * len(survived)
    point = _core.maximise(expansion, observed.total_failures, start).point
    factors, hazards = np.exp(point), np.diff(levels)
    parts = spans * factors
    failing = np.exp(parts - np.cumsum(parts, axis=1)) * -np.expm1(-parts)
    failures = seen + weighted(failing.T, counts / np.maximum(failing.sum(axis=1), 1e-300))
    # As if each cell's units were at risk all through it, which is exact for a common grid of inspections.
    chances = np.nan_to_num(np.expm1(-hazards) / np.expm1(-factors * hazards))
    # A cell in which the law's hazard overflows says nothing of its factor.
    information = np.nan_to_num(-np.reshape(expansion(point).hessian, (len(point),) * 2), posinf=0, neginf=0)
    return Multipliers(
        hazards,
        factors,
        np.linalg.pinv(information, hermitian=True),
        failures,
        np.where(failures > 0.5, failures * chances, survived * np.nan_to_num(-np.expm1(-hazards) / hazards)),
        2 * max(expansion(point, 0).value - expansion(start, 0).value, 0),
    )
