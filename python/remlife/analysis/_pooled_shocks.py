"""How far a dated fleet's groups stray from their pooled lives, by how the latest stretch went against its forecast."""

import numpy as np

from remlife._arrays import Floats
from remlife.analysis._grouped_log import GroupedLog
from remlife.data._calendar import MICROSECONDS
from remlife.inference._draws import normal_draws
from remlife.pooling._pool import likely_parts
from remlife.pooling._population import DRAWS
from remlife.pooling._weibulls import Weibulls

# Standard deviations of ln of a group's rate over the horizon, and their prior chances.
_SHOCKS, _CHANCES = np.array([0, 0.25, 0.5, 0.75, 1.0, 1.5]), np.array([0.7, 0.1, 0.08, 0.06, 0.04, 0.02])
STEADY = np.zeros(DRAWS)


def shock_factors(shocks: Floats, seed: int) -> Floats:
    """One for each draw. Their mean is 1."""
    return np.asarray(np.exp(shocks * normal_draws(len(shocks), 1, seed)[:, 0] - shocks**2 / 2))


def shock_sizes(log: GroupedLog, horizon: float) -> Floats:
    """One for each draw, in proportion to their posterior. The stretch is a horizon, or a third of a shorter log."""
    lives, date, _ = log.snapshot
    cut = date - min(horizon * MICROSECONDS[log.unit], (date - lives.first_seen.min()) / 3)
    before, since, weights = log.exposures(-np.inf, cut), log.exposures(cut, date), np.log(_CHANCES)
    if not before.failures.any():
        return STEADY
    for places, laws in likely_parts(log.pool(before)):
        came = since.take(places[watched := since.last_ages[places] > 0])
        if watched.any():
            logs = came.log_survived(Weibulls(laws.shape[watched], laws.scale[watched]))
            normals, of_failures = normal_draws(logs.shape[1], 1, 1)[:, 0], came.failures[:, None] * logs
            expected = np.exp(logs.clip(max=50))
            for place, shock in enumerate(_SHOCKS):
                own = shock * normals - shock**2 / 2
                chances = of_failures + came.failures[:, None] * own - expected * np.exp(own)
                weights[place] += (
                    np.log(np.exp(chances - (top := chances.max(axis=1, keepdims=True))).mean(axis=1)) + top[:, 0]
                ).sum()
    shares = np.cumsum(np.exp(weights - weights.max()))
    return np.asarray(_SHOCKS[np.searchsorted(shares, shares[-1] * (np.arange(DRAWS) + 0.5) / DRAWS)])
