"""The Weibull hazard that continues a Cox baseline past the data."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.models._search import crossing

_SHAPES = 0.1, 200.0
# The standard deviation of a weak prior on ln(shape), about 0, which gives even one failure a tail.
_PRIOR = 2.0
# The last third of the failures take over if they are this many, and gain this much log-likelihood: χ²(2) at 10%.
_FEWEST_LATE, _CLEAR_GAIN = 10, 2.3


class TailCells(NamedTuple):
    """Runs of failure ages, and last the ages after them all. Ages are shares of the last."""

    starts: Floats
    ends: Floats
    # The mean age of the failures.
    middles: Floats
    failures: Floats
    # The mean total risk of the units under observation.
    at_risk: Floats

    def since(self, first: int) -> "TailCells":
        return TailCells(*(column[first:] for column in self))

    def exposures(self, shapes: Floats) -> tuple[Floats, Floats]:
        """For each shape, the failures expected for a cumulative hazard of 1 at the last age; and their slope in it."""
        ages, weights = np.r_[self.ends, self.starts].clip(1e-300), np.r_[self.at_risk, -self.at_risk]
        powers = np.exp(np.outer(shapes, np.log(ages)))
        return np.einsum("sa,a->s", powers, weights), np.einsum("sa,a->s", powers, weights * np.log(ages))

    def loglik(self, log_rate: float, shape: float) -> float:
        expected = np.exp(log_rate) / shape * self.exposures(np.array([shape]))[0][0]
        return float((self.failures * (log_rate + (shape - 1) * np.log(self.middles))).sum() - expected)

    def best(self) -> tuple[float, float]:
        """ln of the hazard at the last age, and the shape."""
        failures, log_ages = self.failures.sum(), (self.failures * np.log(self.middles)).sum()

        def falling(log_shapes: Floats) -> Floats:
            shapes = np.exp(log_shapes)
            exposure, slope = self.exposures(shapes)
            return np.asarray(log_shapes / _PRIOR**2 - failures - shapes * (log_ages - failures * slope / exposure))

        low, high = np.log(_SHAPES)
        shape = float(np.exp(low if falling(np.array([low]))[0] >= 0 else crossing(falling, low, high)))
        return float(np.log(failures * shape / self.exposures(np.array([shape]))[0][0])), shape


class Tail(NamedTuple):
    # The hazard at the last age, times that age.
    log_rate: float
    shape: float
    # Two rows, for those two: their slopes in ln of each cell's hazard; and the error that the prior stands for.
    slopes: Floats
    from_prior: Floats


def fitted_tail(cells: TailCells) -> Tail:
    """By maximum likelihood with the risks as known: to all the failures, or to the later ones if those differ."""
    # A failure at age 0 has no density, and says nothing of the end of life.
    first = int(cells.ends[0] == 0)
    fit = cells.since(first).best()
    while True:
        later = np.cumsum(cells.failures[::-1])[::-1]
        third = int(np.count_nonzero(later >= later[first] / 3)) - 1
        if third <= first or later[third] < _FEWEST_LATE or third >= len(later) - 2:
            break
        late = cells.since(third)
        if late.loglik(*(own := late.best())) - late.loglik(*fit) < _CLEAR_GAIN:
            break
        first, fit = third, own
    scores = np.array([np.ones_like(cells.middles), np.log(cells.middles)])[:, :-1]
    weighted, prior = scores * cells.failures[:-1] * (np.arange(scores.shape[1]) >= first), 1 / (_PRIOR * fit[1])
    inverse = np.linalg.inv(np.einsum("ic,jc->ij", weighted, scores) + np.diag([0, prior**2]))
    return Tail(*fit, inverse @ weighted, inverse[:, 1] * prior)
