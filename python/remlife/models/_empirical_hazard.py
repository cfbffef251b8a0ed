"""The data's own hazard, against which a plan or a forecast that was made from a fit is checked."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, spread

# Many ages are compared, so a difference must reach this many standard errors. A fit that has failed its check
# no longer has the benefit of the doubt.
_CLEAR, _CLEAR_OF_MISFIT = 3.0, 1.645
_SPARE_FAILURES, _KNOTS_OF_SUM = 1.5, 80


class EmpiricalHazard(NamedTuple):
    """From age 0 to the last: the cumulative hazard across each cell between knots, and the covariance of those."""

    knots: Floats
    hazards: Floats
    covariance: Floats
    at_risk: Floats
    misfit: bool = False

    def reaches(self, slopes: Floats, stretches: Floats) -> Floats:
        """How far chance could move quantities, from a row for each: its slope in each cell, and the cells it rests on.

        Each allows for a few more failures in its stretch, or a quiet one would seem certain.
        """
        exposure = stretches * np.diff(self.knots) * np.where(self.at_risk < np.inf, self.at_risk, 0)
        of_one = (exposure * (slopes / self.at_risk) ** 2).sum(axis=1) / exposure.sum(axis=1).clip(1e-300)
        variances = (np.einsum("ij,jk->ik", slopes, self.covariance) * slopes).sum(axis=1).clip(0)
        return np.asarray((_CLEAR_OF_MISFIT if self.misfit else _CLEAR) * np.sqrt(variances + _SPARE_FAILURES * of_one))


def summed(parts: Sequence[EmpiricalHazard], ages: Sequence[float]) -> EmpiricalHazard:
    """Of independent causes of failure, with knots at these ages among others."""
    last = min(part.knots[-1] for part in parts)
    knots = np.unique(np.concatenate([part.knots for part in parts]).clip(max=last))
    knots = np.union1d(spread(knots, _KNOTS_OF_SUM), np.minimum(ages, last))
    hazards, covariance, at_risk = np.zeros(len(knots) - 1), np.zeros((len(knots) - 1,) * 2), np.full(1, np.inf)
    for part in parts:
        shares = np.diff(np.clip(knots[:, None], part.knots[:-1], part.knots[1:]), axis=0) / np.diff(part.knots)
        hazards += np.einsum("ij,j->i", shares, part.hazards)
        covariance += np.einsum("ik,lk->il", np.einsum("ij,jk->ik", shares, part.covariance), shares)
        at_risk = np.minimum(at_risk, part.at_risk[np.searchsorted(part.knots, (knots[:-1] + knots[1:]) / 2) - 1])
    return EmpiricalHazard(knots, hazards, covariance, at_risk, any(part.misfit for part in parts))
