"""A verdict for interval data, which no nonparametric test here can take."""

import math

import numpy as np

from remlife.ageing._result import BY_SHAPE, AgeingTest
from remlife.ageing._ttt import normal_cdf
from remlife.fitting._fit import Fit, problem_of
from remlife.models._law import Law
from remlife.nonparametric._multipliers import cell_edges, multipliers

_CELLS, _FAILURES_IN_CELL = 10, 15
# Many pairs of cells are compared, so each must differ by this many standard errors.
_CLEAR = 3.0
# From so many failures on, Wald's limits for the shape have the first four digits of the profile's.
_WALD_ALIKE = 20_000


def _turn(exponential: Fit) -> tuple[float, float] | None:
    """The scores for a change of the rate up to some cell, and for the opposite change from there to the last cells."""
    problem = problem_of(exponential)
    count = int(min(problem.sample.failures // _FAILURES_IN_CELL, _CELLS))
    if count < 3:
        return None
    edges = cell_edges(problem.rough, count, problem.sample.last_age)
    found = multipliers(problem.close, Law(exponential), edges)
    rates = np.log(found.factors)
    # An empty cell has no normal error. Its rate is taken at its upper limit, as if three had failed.
    empty = found.observed < 0.5
    rates[empty] = np.log(3 / found.expected[empty])
    covariance = np.where(empty | empty[:, None], np.diag(np.where(empty, 0.1, 0)), found.covariance)
    variances = np.diag(covariance)
    rises = np.nan_to_num((rates - rates[:, None]) / np.sqrt(variances + variances[:, None] - 2 * covariance))
    for sign in -1, 1:
        # An empty cell can be clearly lower than another, but never higher.
        scores = np.where(empty if sign > 0 else empty[:, None], 0, sign * rises)
        oldest = len(rates) - 2
        turns = [
            (scores[:cell, cell].max(), scores[max(oldest, cell + 1) :, cell].max()) for cell in range(1, oldest + 1)
        ]
        before, after = max(turns, key=min, default=(0.0, 0.0))
        if min(before, after) > _CLEAR:
            return float(sign * before), float(-sign * after)
    return None


def shape_test(weibull: Fit, exponential: Fit) -> AgeingTest:
    """The likelihood ratio of a Weibull fit to an exponential one, unless the rate clearly turns."""
    shape = weibull.params["shape"]
    z = math.copysign(math.sqrt(max(2 * (weibull.loglik - exponential.loglik), 0)), shape - 1)
    chance = 2 * normal_cdf(-abs(z))
    verdict = "no evidence" if chance > 0.05 else "wear-out" if z > 0 else "improving"
    if turn := _turn(exponential):
        verdict = "hump" if turn[0] > 0 else "bathtub"
    return AgeingTest(
        method=BY_SHAPE,
        alternative="two-sided",
        statistic=z,
        pvalue=chance,
        verdict=verdict,
        effect=shape,
        effect_interval=weibull.interval("shape", method="profile" if weibull.data.failures < _WALD_ALIKE else "wald"),
        halves=turn or (0.0, 0.0),
        raw=shape,
        pvalue_method="asymptotic",
        step=0.0,
        warnings=(),
        data=weibull.data,
    )
