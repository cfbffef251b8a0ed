"""A regression's parameters and checks, as rows and sentences."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from remlife import _checks, _text
from remlife._rounding import Rounded
from remlife.regression import _lives
from remlife.regression._accelerated import Accelerated
from remlife.regression._covariates import Covariate
from remlife.regression._cox import Cox
from remlife.regression._cumulative import Cumulative
from remlife.regression._model_test import untested_sentence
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
    ratios = solution.likelihood_ratios(z)
    for (name, value), errors in zip(params.items(), root.tolist(), strict=True):
        se = math.hypot(*errors)
        limits = [value * math.exp(side * se / value) if name == "sigma" else value + side * se for side in (-z, z)]
        lower, upper, pvalue = ratios.get(
            name, (limits[0], limits[1], _checks.normal_pvalue(value / se) if se else None)
        )
        rows.append(Parameter(name, value, se, lower, upper, None if name in ("intercept", "sigma") else pvalue))
    return rows


def accelerates(solution: Solution) -> bool:
    return isinstance(solution, Accelerated) and solution.form.logarithmic


def _alone(solution: Solution, covariates: Iterable[Covariate]) -> list[Covariate]:
    """Those whose one coefficient in ln(life) is their whole effect."""
    crossed = {name for pair in solution.terms.interactions for name in pair}
    return [each for each in covariates if each.name not in crossed and accelerates(solution)]


def arrhenius_term(solution: Solution) -> str | None:
    """The one whose coefficient is an activation energy."""
    terms, thermal = solution.terms, [each for each in solution.terms.numbers if each.thermometer]
    return terms.names[terms.term_of(thermal[0].name)] if len(thermal) == 1 and _alone(solution, thermal) else None


def units_of(solution: Solution) -> float:
    """Start–stop rows of one label are one unit."""
    if isinstance(solution, Cumulative):
        return float(solution.histories.ending.sum())
    rows = solution.training.rows
    return _lives.total(rows, np.logical_not(_lives.carried_on(rows)))


def title(solution: Solution) -> str:
    name, strata = f"{_text.proper(solution.family)} regression", solution.terms.strata
    if isinstance(solution, Cox):
        baselines = f" and a baseline for each {_text.printable(strata.name)}" if strata else ""
        name = f"Cox regression, with {solution.ties.capitalize()}'s ties{baselines},"
    name += ", by cumulative exposure," * isinstance(solution, Cumulative)
    counts = f"{_text.counted(units_of(solution), 'unit')} with {_text.counted(solution.training.failures, 'failure')}"
    return f"{_text.capitalised(name)} of {counts}{'; errors are robust' * solution.robust}."


def relation_sentences(solution: Solution, level: float) -> Iterator[str]:
    """The parameters that engineers know by name."""
    terms, rows = solution.terms, {row.name: row for row in parameters(solution, level)}

    def figure(row: Parameter, unit: str | None = None) -> str:
        if row.se:
            return Rounded.of(row.estimate, row.lower, row.upper).with_interval(level, unit)
        return f"{_text.amount(row.estimate, unit)}, as given"

    if name := arrhenius_term(solution):
        yield f"The activation energy is {figure(rows[name], 'eV')}."
    for each in terms.numbers:
        if each.thermometer:
            yield f"The temperature {_text.quoted(each.name)} is taken to be in {each.thermometer.symbol}."
    for each in _alone(solution, (each for each in terms.numbers if each.transform == "log")):
        power = figure(rows[terms.names[terms.term_of(each.name)]])
        yield f"Life goes as {_text.printable(each.name)} to the power {power}."
    if solution.family == "weibull":
        sigma = rows["sigma"]
        shape = Rounded.of(*(1 / each if each else math.inf for each in (sigma.estimate, sigma.upper, sigma.lower)))
        yield f"The Weibull shape, which is 1/sigma, is {shape.with_interval(level)}."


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
        *(untested_sentence(*each) for each in solution.diagnosis.untested.items()),
    ]
