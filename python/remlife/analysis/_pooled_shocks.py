"""How far a dated fleet's groups stray from their pooled lives, by how the latest stretch went against its forecast."""

import numpy as np

from remlife._arrays import Floats
from remlife.data._calendar import MICROSECONDS
from remlife.data._fleet import FleetRows
from remlife.data._group_rows import GroupColumns, Grouping
from remlife.inference._draws import normal_draws
from remlife.pooling._exposures import Exposures
from remlife.pooling._pool import likely_parts, pool_of
from remlife.pooling._population import DRAWS
from remlife.pooling._weibulls import Weibulls

# Standard deviations of ln of a group's rate over the horizon, and their prior chances.
_SHOCKS, _CHANCES = np.array([0, 0.25, 0.5, 0.75, 1.0, 1.5]), np.array([0.7, 0.1, 0.08, 0.06, 0.04, 0.02])
STEADY = np.zeros(DRAWS)


def shock_factors(shocks: Floats, seed: int) -> Floats:
    """One for each draw. Their mean is 1."""
    return np.asarray(np.exp(shocks * normal_draws(len(shocks), 1, seed)[:, 0] - shocks**2 / 2))


def _between(fleet: FleetRows, groups: Grouping, start: float, end: float) -> Exposures:
    lives = fleet.snapshot.lives
    first, last = np.maximum(lives.first_seen, start), np.minimum(lives.last_seen, end)
    order, starts = groups._replace(codes=groups.codes[watched := first < last]).order()
    rows = np.flatnonzero(watched)[order]
    entry, lower = ((each[rows] - lives.installed[rows]) / MICROSECONDS[fleet.unit] for each in (first, last))
    upper = np.where(lives.failed[rows] & (lives.last_seen[rows] <= end), lower, np.inf)
    return Exposures.of(GroupColumns(starts, lower, upper, entry, None if lives.count is None else lives.count[rows]))


def shock_sizes(fleet: FleetRows, by: str, horizon: float) -> Floats:
    """One for each draw, in proportion to their posterior. The stretch is a horizon, or a third of a shorter log."""
    date, groups = fleet.snapshot.date, Grouping.by(fleet.covariates, [by], "by")
    cut = date - min(horizon * MICROSECONDS[fleet.unit], (date - fleet.snapshot.lives.first_seen.min()) / 3)
    before, since, weights = _between(fleet, groups, -np.inf, cut), _between(fleet, groups, cut, date), np.log(_CHANCES)
    if not before.failures.any():
        return STEADY
    for places, laws in likely_parts(pool_of(dict.fromkeys(groups.labels), before, None)):
        came = since.take(places[watched := since.last_ages[places] > 0])
        if watched.any():
            logs = came.log_survived(Weibulls(laws.shape[watched], laws.scale[watched]))
            for place, shock in enumerate(_SHOCKS):
                own = np.log(shock_factors(np.full(logs.shape[1], shock), 1))
                chances = came.failures[:, None] * (logs + own) - np.exp((logs + own).clip(max=50))
                weights[place] += (
                    np.log(np.exp(chances - (top := chances.max(axis=1, keepdims=True))).mean(axis=1)) + top[:, 0]
                ).sum()
    shares = np.cumsum(np.exp(weights - weights.max()))
    return np.asarray(_SHOCKS[np.searchsorted(shares, shares[-1] * (np.arange(DRAWS) + 0.5) / DRAWS)])
