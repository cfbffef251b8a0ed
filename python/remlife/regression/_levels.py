"""An accelerated life's stress levels, each fitted by itself."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Indices
from remlife._errors import DataError, RemlifeError, quietly
from remlife.data._life_data import LifeData
from remlife.fitting._fit import Fit
from remlife.fitting._fitting import fit
from remlife.regression._accelerated import FORMS, Accelerated
from remlife.regression._cumulative import Cumulative
from remlife.regression._lives import life_data
from remlife.regression._solution import Conditions, Solution

MOST_FITTED = 24


class StressLevel(NamedTuple):
    conditions: Conditions
    data: LifeData
    # None where too few units failed.
    fit: Fit | None


def level_rows(solution: Solution, most: int) -> list[Indices] | None:
    """The rows at each set of conditions, from the longest-lived down; None if there are more than so many sets."""
    design = solution.training.coded.design
    columns, codes = design.columns[: len(solution.terms.covariates)], np.zeros(design.rows, dtype=np.intp)
    for column in columns:
        if len(np.unique(column[: 50 * most])) > most or len(values := np.unique(column)) > most:
            return None
        codes = codes * len(values) + np.searchsorted(values, column)
        if (codes := (np.cumsum(np.bincount(codes) > 0) - 1)[codes]).max() >= most:
            return None
    members = [np.flatnonzero(codes == code) for code in range(codes.max() + 1)]
    risks = solution.risk_sign * design.take(np.array([rows[0] for rows in members])).times(solution.coefficients)
    return [members[code] for code in np.argsort(risks, kind="stable")]


def own_fit(solution: Solution, data: LifeData) -> Fit | None:
    if data.failures < 1 + (FORMS[solution.family].spread is not None):
        return None
    try:
        with quietly():
            return fit(data, solution.family)
    except RemlifeError:
        return None


def require_levels(solution: Solution) -> list[Indices]:
    if not isinstance(solution, Accelerated):
        raise DataError(f"A {solution.family} regression has no family to fit at each level. Use one such as Weibull.")
    if isinstance(solution, Cumulative):
        raise DataError(
            "Each unit carries its exposure from one step to the next, so no step can be fitted by itself. Judge the "
            "model by its plot and its relation_test."
        )
    if (members := level_rows(solution, MOST_FITTED)) is None:
        raise DataError(
            f"The units ran under more than {MOST_FITTED} sets of conditions. Round the covariates, or use fewer."
        )
    return members


def stress_levels(solution: Solution) -> list[StressLevel]:
    members, rows = require_levels(solution), solution.training.rows._replace(label=None, covariates={})
    samples = [life_data(rows.take(own)) for own in members]
    return [
        StressLevel(solution.conditions_of(own[0]), data, own_fit(solution, data))
        for own, data in zip(members, samples, strict=True)
    ]
