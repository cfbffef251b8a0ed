"""The law of a future count: a mixture, over draws of the model, of the count given that model."""

from functools import cache
from statistics import NormalDist

import numpy as np

from remlife import _core
from remlife._arrays import Floats, floats

# Draws with like means are pooled, in runs that shrink to single draws in the tails.
_RUNS = [0, *(NormalDist().cdf(score) for score in np.linspace(-3.2, 3.2, 41)), 1]


@cache
def _edges(draws: int) -> list[int]:
    return sorted({round(share * draws) for share in _RUNS})


def predictive_quantiles(means: Floats, variances: Floats, chances: Floats) -> Floats:
    """A row for each chance, from the moments under each draw (rows) of several counts (columns).

    A draw with an infinite mean is above every count, and a quantile that falls among those is infinite.
    """
    found = _core.predictive_quantiles([floats(means), floats(variances)], _edges(len(means)), chances.tolist())
    return found.reshape(-1, len(chances)).T
