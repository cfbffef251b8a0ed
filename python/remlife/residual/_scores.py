"""How each unit moves a fitted tail, in the form that the Kaplan–Meier sums take."""

import numpy as np

from remlife._arrays import Floats
from remlife.fitting._fit import Fit
from remlife.fitting._observations import weighted_ages
from remlife.models._family import Family
from remlife.models._rules import weighted


def tail_scores(fit: Fit, area_influence: Floats) -> tuple[Floats, Floats, float]:
    """Failure ages, the effect on ln(tail area) of failing at each instead of surviving, and the variance of ln(area).

    The variance is the sum of the units' squared influence values, which holds even if the family is wrong.
    """
    observed = fit._coarse
    failure_ages, failures = weighted_ages(observed.ages, observed.failures)
    censored_ages, censored = weighted_ages(observed.ages, observed.censored)
    ages, split = np.concatenate([failure_ages, censored_ages]), len(failures)

    def log_likelihoods(law: Family) -> Floats:
        terms = [-law._cumulative_hazard(ages), law._log_hazard(failure_ages)]
        return np.concatenate([*terms, np.log(law._cdf(observed.upper))] if len(observed.upper) else terms)

    effects = weighted(fit._influence(log_likelihoods).T, area_influence)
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
        share = 0 if len(observed.entries) else observed.between[0] / (fit.data.units - observed.between[0])
        failure_ages, scores = np.r_[0, failure_ages], np.r_[of_zeros * (1 + share), scores]
        variance += observed.between[0] * of_zeros[0] ** 2
    return failure_ages, scores, float(variance)
