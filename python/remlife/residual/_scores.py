"""How each unit moves a fitted tail, in the form that the Kaplan–Meier sums take."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.fitting._estimate import Estimate
from remlife.fitting._problem import Problem
from remlife.models._law import Law
from remlife.models._rules import weighted


class TailScores(NamedTuple):
    """The effect on ln(tail area) of failing at each age instead of surviving, and the variance of ln(area)."""

    ages: Floats
    scores: Floats
    variance: float


def tail_scores(problem: Problem, estimate: Estimate, area_influence: Floats) -> TailScores:
    """The variance is the sum of the units' squared influence values, which holds even if the family is wrong."""
    observed = problem.close_for(estimate.coordinates.family)
    (failure_ages, failures), (censored_ages, censored) = observed.exact_failures, observed.censorings
    ages, split = np.concatenate([failure_ages, censored_ages]), len(failures)

    def log_likelihoods(law: Law) -> Floats:
        terms = [-law.cumulative_hazard(ages), law.log_hazard(failure_ages)]
        return np.concatenate([*terms, np.log(law.cdf(observed.upper))] if len(observed.upper) else terms)

    effects = weighted(estimate.influence(log_likelihoods).T, area_influence)
    effects[~np.isfinite(effects)] = 0
    of_units, of_failing, of_zeros = (
        effects[: len(ages)],
        effects[len(ages) : len(ages) + split],
        effects[len(ages) + split :],
    )
    if len(observed.entries):
        # A unit's value needs its own entry age, which a life table forgets. The martingale form does not.
        scores, variance = of_failing, (failures * of_failing**2).sum()
    else:
        units, order = np.concatenate([failures, censored]), np.argsort(ages, kind="stable")
        of_units[:split] += of_failing
        later = np.zeros((2, len(ages)))
        later[:, order[:-1]] = np.cumsum(np.array([units, units * of_units])[:, order[:0:-1]], axis=1)[:, ::-1]
        scores = of_units[:split] - later[1, :split] / np.maximum(later[0, :split], 1e-300)
        variance = (units * of_units**2).sum()
    if len(of_zeros):
        # The other units' values add up to minus those of the failures at age zero.
        share = 0 if len(observed.entries) else observed.between[0] / (problem.sample.units - observed.between[0])
        failure_ages, scores = np.r_[0, failure_ages], np.r_[of_zeros * (1 + share), scores]
        variance += observed.between[0] * of_zeros[0] ** 2
    return TailScores(failure_ages, scores, float(variance))
