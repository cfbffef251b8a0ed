"""How each unit moves a fitted tail, in the form that the Kaplan–Meier sums take."""

from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.fitting._problem import Problem
from remlife.inference._estimate import Estimate
from remlife.models._law import Law
from remlife.models._rules import weighted


class TailScores(NamedTuple):
    """The effect on ln(tail area) of failing at each age instead of surviving, and the variance of ln(area)."""

    ages: Floats
    scores: Floats
    variance: float


def tail_scores(problem: Problem, estimate: Estimate, area_influence: Floats) -> TailScores:
    observed = problem.close_for(estimate.coordinates.family)
    ages = observed.ages

    def log_likelihoods(law: Law) -> Floats:
        terms = [-law.cumulative_hazard(ages), law.log_hazard(ages)]
        return np.concatenate([*terms, np.log(law.cdf(observed.upper))] if len(observed.upper) else terms)

    effects = weighted(estimate.influence(log_likelihoods).T, area_influence)
    surviving, failing, at_zero = np.split(effects, [len(ages), 2 * len(ages)])
    knots, scores, variance = _core.tail_scores(observed, surviving, failing, at_zero.sum())
    if estimate.coordinates.priors:
        # Each prior errs as one more observation would, and apart from the units.
        deviations = estimate.influence(lambda law: np.array(estimate.coordinates.prior_deviations(law.model)))
        variance += float((weighted(deviations.T, area_influence) ** 2).sum())
    return TailScores(knots, scores, variance)
