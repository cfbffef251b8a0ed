"""Limits for Turnbull's curve. Within a cell, they allow for its mass lying at either end."""

import math
from statistics import NormalDist

import numpy as np

from remlife import _checks
from remlife._arrays import Floats, Indices, spread
from remlife.models._search import crossing
from remlife.nonparametric._survival_limits import CumulativeHazard, gamma_limits, limits_of, wiped_out
from remlife.nonparametric._turnbull import CellPosition, Turnbull

_NORMAL, _CELLS_AT_ONCE = NormalDist(), 5000


def simultaneous_factor(influence: Floats, level: float) -> float:
    """The critical value for all the columns at once, from the length of the path that their directions trace.

    This is Hotelling's bound, or Bonferroni's where that is lower.
    """
    sizes = np.sqrt((influence**2).sum(axis=0))
    sound = (sizes > 0) & (sizes < np.inf)
    steps = np.sqrt((np.diff(influence[:, sound] / sizes[sound], axis=1) ** 2).sum(axis=0))
    length, least = float(2 * np.arcsin(np.minimum(steps / 2, 1)).sum()), _checks.normal_quantile(level)

    def spare(z: Floats) -> Floats:
        beyond = np.array([math.erfc(each / math.sqrt(2)) for each in z])
        return np.asarray(1 - level - beyond - length * np.exp(-(z**2) / 2) / math.pi)

    by_count = _checks.normal_quantile(1 - (1 - level) / (1 + np.count_nonzero(steps > 1e-9)))
    return min(crossing(spare, least, 12.0), by_count) if length > 1e-6 else least


def _influence(curve: Turnbull, cells: Indices, origin: float) -> Floats:
    """On the cumulative hazard from the origin to the start of each cell."""
    found = curve.hazard_influence(CellPosition(cells, np.zeros(len(cells))), curve.directions)
    return found - curve.hazard_influence(curve.place(np.array([origin])), curve.directions) if origin else found


def _hazard(curve: Turnbull, cells: Indices, t: Floats, origin: float) -> CumulativeHazard:
    """At the start of each cell."""
    first = int(curve.place(np.array([origin])).cell[0]) if origin else 0
    fatal = first + np.flatnonzero(curve.fatal[first:])[:1]
    gone = cells > fatal.min(initial=len(curve.fatal))
    distinct, places = np.unique(np.where(gone, fatal.sum(), cells), return_inverse=True)
    parts = np.array_split(distinct, 1 + len(distinct) // _CELLS_AT_ONCE)
    variance = np.concatenate([(_influence(curve, part, origin) ** 2).sum(axis=0) for part in parts])
    cumulative = curve.cumulative_hazard(CellPosition(distinct, np.zeros(len(distinct))), origin).clip(0)
    last_units = np.array([curve.failures_within(cell) for cell in fatal])
    # That error is of the size of the other, unless the true curve is level too.
    variance = variance[places] + np.minimum(curve.level_error(t) ** 2, variance[places])
    at_risk = curve.table.at_risk_after(np.minimum(t, np.nextafter(curve.table.last_age, 0)))
    hazard = CumulativeHazard(cumulative[places], variance, np.where(t > curve.table.last_age, 0, at_risk))
    return wiped_out(hazard, gone, last_units)


def _either_end(curve: Turnbull, t: Floats, origin: float) -> tuple[CumulativeHazard, CumulativeHazard]:
    """If each age's own cell has lost all its mass, and if it has lost none."""
    cell, passed = curve.place(t)
    # The curve is level before its first cell, but intervals that reach back there could hold failures.
    within = (passed > 0) | ((cell == 0) & (t > curve.first_doubt))
    return _hazard(curve, cell + within, t, origin), _hazard(curve, cell, t, origin)


def pointwise_limits(curve: Turnbull, t: Floats, level: float, origin: float = 0.0) -> Floats:
    most, least = _either_end(curve, t, origin)
    limits = np.array([limits_of(most, level)[0], limits_of(least, level)[1]])
    return np.where((t == 0) & (most.variance == 0), 1.0, limits)


def simultaneous_limits(curve: Turnbull, t: Floats, level: float, origin: float = 0.0) -> Floats:
    """For the survival of the units that reached the ``origin``, at every age at once."""
    cells = spread(np.flatnonzero(curve.ends > origin), 300)
    # Where the true curve may fall across a level stretch, it can leave the band at either end of it.
    ends = 2 if curve.level_error(curve.ends[:-1]).any() else 1
    factor = simultaneous_factor(_influence(curve, cells, origin), 1 - (1 - level) / ends)
    most, least = _either_end(curve, t, origin)
    return np.array([gamma_limits(most, _NORMAL.cdf(-factor))[0], gamma_limits(least, _NORMAL.cdf(-factor))[1]])
