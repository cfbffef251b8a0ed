"""The Weibull hazard that continues a Cox baseline past the data."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats

_SHAPES = 0.1, 200.0
# The standard deviation of a weak prior on ln(shape), about 0, which gives even one failure a tail.
_PRIOR = 2.0
_MOST_STEPS = 100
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

    def exposure(self, shape: float) -> float:
        """The failures expected for a cumulative hazard of 1 at the last age."""
        return float((self.at_risk * (self.ends**shape - self.starts**shape)).sum())

    def loglik(self, log_rate: float, shape: float) -> float:
        expected = np.exp(log_rate) / shape * self.exposure(shape)
        return float((self.failures * (log_rate + (shape - 1) * np.log(self.middles))).sum() - expected)

    def best(self) -> tuple[float, float]:
        """ln of the hazard at the last age, and the shape."""
        failures, log_ages = self.failures.sum(), (self.failures * np.log(self.middles)).sum()

        logs, weights = np.log(np.r_[self.ends, self.starts].clip(1e-300)), np.r_[self.at_risk, -self.at_risk]
        # Newton's method for the root of the slope in ln(shape), kept within a bracket.
        log_shape, (low, high) = 0.0, np.log(_SHAPES)
        for _ in range(_MOST_STEPS):
            shape = float(np.exp(log_shape))
            terms = weights * np.exp(shape * logs)
            mean, square = (terms * logs).sum() / terms.sum(), (terms * logs**2).sum() / terms.sum()
            pull = shape * (failures * mean - log_ages)
            falling = log_shape / _PRIOR**2 - failures + pull
            step = -falling / (1 / _PRIOR**2 + pull + failures * shape**2 * (square - mean**2))
            low, high = (log_shape, high) if falling < 0 else (low, log_shape)
            if abs(step) < 1e-11 or high - low < 1e-13:
                break
            log_shape = log_shape + step if low < log_shape + step < high else (low + high) / 2
        return float(np.log(failures * shape / self.exposure(shape))), shape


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
