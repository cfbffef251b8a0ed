"""The law of a future count: a mixture, over draws of the model, of the count given that model."""

from statistics import NormalDist

import numpy as np

from remlife._arrays import Floats, ignoring_float_errors
from remlife.models._special import normal_cumulative_hazard

# Draws with like means are pooled, in runs that shrink to single draws in the tails.
_RUNS = np.array([0, *(NormalDist().cdf(score) for score in np.linspace(-3.2, 3.2, 41)), 1])
_SLIGHT_SKEW = 0.03


def _below(counts: Floats, means: Floats, variances: Floats) -> Floats:
    """The chance of no more than a count, by the binomial, Poisson or negative binomial law with these two moments."""
    counts, excess = np.broadcast_to(counts, means.shape), variances - means
    chances = (counts >= means).astype(np.float64)
    near = (means > 0) & (means < np.inf) & (np.abs(counts - means) < 12 * (np.sqrt(variances) + 1))
    # Large counts are slow to sum, and a normal law with their skew is good to four places.
    errors = np.sqrt(variances)
    skews, scores = (2 * variances / means - 1) / errors, (counts + 0.5 - means) / errors
    large = near & (errors > 1 / _SLIGHT_SKEW) & (skews < _SLIGHT_SKEW)
    chances[large] = np.exp(-normal_cumulative_hazard(-(scores - skews * (scores**2 - 1) / 6)[large]))
    if not (near := near & ~large).any():
        return chances
    # Loading scipy takes as long as several forecasts.
    from scipy.special import betainc, betaincc, pdtr

    sizes = means**2 / np.abs(excess)
    poisson = near & (np.abs(excess) <= 1e-6 * means)
    chances[poisson] = pdtr(counts[poisson], means[poisson])
    wide = near & ~poisson & (excess > 0)
    chances[wide] = betainc(sizes[wide], counts[wide] + 1, (means / variances)[wide])
    narrow = near & ~poisson & (excess < 0) & (counts < sizes)
    chances[narrow] = betaincc(counts[narrow] + 1, (sizes - counts)[narrow], (means / sizes)[narrow].clip(max=1))
    return chances


def _pooled(means: Floats, variances: Floats) -> tuple[Floats, Floats, Floats]:
    """With each run's share of the draws."""
    order, edges = np.argsort(means, axis=0), np.unique(np.round(_RUNS * len(means)).astype(np.intp))
    means, variances = (np.take_along_axis(each, order, axis=0) for each in (means, variances))
    sizes = np.diff(edges)
    centres = np.add.reduceat(means, edges[:-1]) / sizes[:, None]
    spreads = np.add.reduceat(variances + (means - np.repeat(centres, sizes, axis=0)) ** 2, edges[:-1])
    return centres, np.nan_to_num(spreads / sizes[:, None]), sizes / len(means)


@ignoring_float_errors
def predictive_quantiles(means: Floats, variances: Floats, chances: Floats) -> Floats:
    """A row for each chance, from the moments under each draw (rows) of several counts (columns).

    A draw with an infinite mean is above every count, and a quantile that falls among those is infinite.
    """
    means, variances, shares = _pooled(means, variances)
    # A column for each chance and count, so that one search serves them all.
    means, variances = np.tile(means, len(chances)), np.tile(variances, len(chances))
    finite, wanted = means < np.inf, np.repeat(chances, means.shape[1] // len(chances))
    # Cantelli's inequality brackets the quantile of every draw, and so of their mixture.
    low = np.floor(np.where(finite, means - np.sqrt(variances / wanted), np.inf).min(axis=0)).clip(0, 1e18) - 1
    high = np.ceil(np.where(finite, means + np.sqrt(variances / (1 - wanted)), 0).max(axis=0)) + 1
    while len(unsettled := np.flatnonzero(high - low > np.maximum(1, 1e-15 * high))):
        middle = np.floor((low + high) / 2).clip(0)[unsettled]
        below = _below(middle, means[:, unsettled], variances[:, unsettled])
        enough = np.einsum("d,dc->c", shares, below) >= wanted[unsettled]
        low[unsettled[~enough]], high[unsettled[enough]] = middle[~enough], middle[enough]
    return np.where(np.einsum("d,dc->c", shares, finite) < wanted, np.inf, high).reshape(len(chances), -1)
