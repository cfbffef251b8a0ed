"""The hazard of a fit's own data."""

import numpy as np

from remlife._arrays import Floats
from remlife.data._risk import FEW_WATCHED, HANDFUL
from remlife.fitting._problem import Problem
from remlife.models._empirical_hazard import EmpiricalHazard
from remlife.models._law import Law
from remlife.nonparametric._multipliers import cell_edges, multipliers

_BY_FAILURES, _BY_AGE, _INTERVAL_CELLS = 50, 30, 20


def _of_exact_ages(problem: Problem, law: Law, knots: Floats) -> EmpiricalHazard:
    """Each failure is spread over the gap before it, as the teeth of a step curve would favour some ages by chance."""
    exposure, observed, table = problem.exposure, problem.empirical, problem.sample.table
    by_failures = exposure.age_of_failure(np.linspace(0, problem.sample.failures, _BY_FAILURES + 1)[1:])
    knots, ages = np.unique(np.r_[knots, by_failures, observed.origin]), np.r_[observed.origin, observed.ages]
    # Where every unit failed, half of one is left, to keep the hazard finite.
    steps = np.nan_to_num(np.diff(-np.log(np.r_[1, observed.after])), nan=0, posinf=np.inf)
    rows = np.searchsorted(table.ages, observed.ages)
    steps = np.where(steps < np.inf, steps, np.log1p(2 * table.failures[rows]))
    errors = steps**2 / np.maximum(np.diff(exposure.observed_by(ages)), 1)
    # A handful of units says nothing of a whole fleet, unless they are few because the others failed.
    uncensored = table.at_risk.max() * np.r_[1, observed.after[:-1]]
    few = table.at_risk[rows] < np.minimum(HANDFUL, FEW_WATCHED * uncensored)
    hazards, variances, of_few = (
        np.diff(np.interp(knots, ages, np.r_[0, np.cumsum(each)])) for each in (steps, errors, steps * few)
    )
    # Among those, and before enough units had entered observation, the model is all there is.
    unseen, variances = (of_few > 0) | (knots[1:] <= observed.origin), np.where(of_few > 0, 0, variances)
    hazards[unseen] = np.diff(law.cumulative_hazard(knots[1:]), prepend=0)[unseen]
    at_risk = np.maximum(table.at_risk_after((knots[:-1] + knots[1:]) / 2), 1)
    return EmpiricalHazard(knots, hazards, np.diag(variances), np.where(unseen, np.inf, at_risk))


def _of_intervals(problem: Problem, law: Law, knots: Floats) -> EmpiricalHazard:
    edges = cell_edges(problem.rough, _INTERVAL_CELLS, problem.sample.last_age)
    found, knots = multipliers(problem.close, law, edges), np.union1d(knots, edges)
    cells = np.searchsorted(edges, knots[1:]) - 1
    hazards = found.factors[cells] * np.diff(law.cumulative_hazard(knots[1:]), prepend=0)
    covariance = found.covariance[np.ix_(cells, cells)] * np.outer(hazards, hazards)
    return EmpiricalHazard(knots, hazards, covariance, np.nan_to_num(found.expected / found.hazards).clip(1)[cells])


def own_curve(problem: Problem, law: Law, ages: tuple[float, ...]) -> EmpiricalHazard:
    """With knots at these ages among others."""
    knots = np.minimum(np.r_[np.linspace(0, problem.sample.last_age, _BY_AGE + 1), ages], problem.sample.last_age)
    return (_of_intervals if problem.sample.intervals else _of_exact_ages)(problem, law, np.unique(knots))
