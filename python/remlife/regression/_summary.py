"""A regression's parameters and checks, as rows and sentences."""

import math
from typing import NamedTuple

import numpy as np

from remlife import _checks, _text
from remlife._rounding import Rounded
from remlife.regression import _lives
from remlife.regression._accelerated import Accelerated
from remlife.regression._cox import Cox
from remlife.regression._solution import Solution

# Of the levels of a pooled category, in the printed table.
_MOST_LISTED = 30


class Parameter(NamedTuple):
    name: str
    estimate: float
    se: float
    lower: float
    upper: float
    # None for the intercept and sigma, where zero means nothing.
    pvalue: float | None


def parameters(solution: Solution, level: float) -> list[Parameter]:
    (params, root), z, rows = solution.parameters(), _checks.normal_quantile(level), []
    for (name, value), errors in zip(params.items(), root.tolist(), strict=True):
        se = math.hypot(*errors)
        limits = [value * math.exp(side * se / value) if name == "sigma" else value + side * se for side in (-z, z)]
        pvalue = None if name in ("intercept", "sigma") else _checks.normal_pvalue(value / se)
        rows.append(Parameter(name, value, se, limits[0], limits[1], pvalue))
    return rows


def accelerates(solution: Solution) -> bool:
    return isinstance(solution, Accelerated) and solution.form.logarithmic


def arrhenius_term(solution: Solution) -> str | None:
    """The one whose coefficient is an activation energy."""
    terms = solution.terms
    own = [
        name
        for name, term in zip(terms.names, terms.products[: terms.fitted], strict=False)
        if any(terms.covariates[factor.covariate].transform == "arrhenius" for factor in term)
    ]
    return own[0] if len(own) == 1 and accelerates(solution) else None


def units_of(solution: Solution) -> float:
    """Start–stop rows of one label are one unit."""
    rows = solution.training.rows
    return _lives.total(rows, np.logical_not(_lives.carried_on(rows)))


def title(solution: Solution) -> str:
    name, strata = f"{_text.proper(solution.family)} regression", solution.terms.strata
    if isinstance(solution, Cox):
        baselines = f" and a baseline for each {_text.printable(strata.name)}" if strata else ""
        name = f"Cox regression, with {solution.ties.capitalize()}'s ties{baselines},"
    counts = f"{_text.counted(units_of(solution), 'unit')} with {_text.counted(solution.training.failures, 'failure')}"
    return f"{_text.capitalised(name)} of {counts}{'; errors are robust' * solution.robust}."


def energy_sentences(solution: Solution, level: float) -> list[str]:
    name = arrhenius_term(solution)
    return [
        f"The activation energy is {Rounded.of(row.estimate, row.lower, row.upper).with_interval(level, 'eV')}."
        for row in parameters(solution, level)
        if row.name == name
    ]


def parameter_table(solution: Solution, level: float) -> _text.TextTable:
    transforms = {each.name: f" ({each.transform})" for each in solution.terms.covariates if each.transform}
    many = (each for each in solution.terms.pooled.values() if len(each.levels) > _MOST_LISTED)
    unlisted = {f"{each.name}={level}" for each in many for level in each.levels}
    rows = [
        [
            _text.printable(row.name) + transforms.get(row.name, ""),
            # Not rounded to its interval: coefficients are correlated, and users work out lives from them.
            _text.number(row.estimate, 6),
            _text.number(row.se),
            f"{_text.number(row.lower)} to {_text.number(row.upper)}" if row.se else "fixed",
            "" if row.pvalue is None else _text.chance(row.pvalue).removeprefix("p ").removeprefix("= "),
        ]
        for row in parameters(solution, level)
        if row.name not in unlisted
    ]
    return _text.TextTable(["parameter", "estimate", "error", f"{_text.level(level)} interval", "p"], rows, 1)


def check_sentences(solution: Solution, aic: float | None, concordance: float | None) -> list[str]:
    measures = [f"log-likelihood {solution.loglik:.2f}, AIC {aic:.2f}"] if aic is not None else []
    measures += [f"concordance {concordance:.3f}"] if concordance is not None else []
    line = ", ".join(measures)
    return [
        *([f"{_text.capitalised(line)}."] if line else []),
        str(solution.diagnosis.check),
        *map(str, solution.diagnosis.tests.values()),
    ]
