"""A lower bound with no family, from a sample whose weakest unit is not low enough to be one."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from remlife.fitting.percentiles._lower_tail import at_least, falling_root

# Below this share, as for an A-basis, handbooks pair the weakest unit with the strongest.
_FAR_OUT = 0.05


def factor(units: int, rank: int, p: float, level: float) -> float:
    """The bound lies so many times as far below the unit of this rank as the weakest does, in logarithms."""
    from scipy.special import betaincinv

    # The share below that unit has a beta distribution. These are its quantiles above p, and their weights.
    nodes, weights = np.polynomial.legendre.leggauss(200)
    sure = at_least(rank, units, p)
    shares = betaincinv(rank, units - rank + 1, sure + (1 - sure) * (nodes + 1) / 2)

    def shortfall(log_factor: float) -> float:
        missed = np.maximum(1 - (p / shares) ** math.exp(-log_factor), 0) ** (rank - 1)
        return float((1 - sure) * missed @ weights / 2 - (1 - level))

    return math.exp(falling_root(shortfall, 0.0, 1.0))


@lru_cache(maxsize=256)
def pairing(units: int, p: float, level: float) -> tuple[int, float]:
    """The rank and its factor. For normal data that rank gives the highest bound on average (Vangel, 1994)."""
    if p < _FAR_OUT:
        return units, factor(units, units, p, level)

    def mean_bound(pair: tuple[int, float]) -> float:
        weakest, other = (NormalDist().inv_cdf((rank - 0.375) / (units + 0.25)) for rank in (1, pair[0]))
        return other + pair[1] * (weakest - other)

    return max(((rank, factor(units, rank, p, level)) for rank in range(2, units + 1)), key=mean_bound)
