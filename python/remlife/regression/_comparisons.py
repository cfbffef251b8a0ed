"""The rows of an accelerated life's two comparisons: with each level's own fit, and with other families."""

from contextlib import suppress
from typing import Any

import numpy as np

from remlife import _checks
from remlife._errors import DataError, FitError
from remlife.fitting._fit import limits_of
from remlife.models._family import Traits
from remlife.models._law import Law
from remlife.models.families._catalogue import FAMILIES
from remlife.regression._accelerated import FORMS, Accelerated, fit_accelerated
from remlife.regression._basis import Basis
from remlife.regression._cumulative import Cumulative, fit_cumulative
from remlife.regression._levels import stress_levels
from remlife.regression._solution import Conditions, Solution


def _percentile(solution: Solution, conditions: Conditions, p: float) -> float:
    return float(Law(solution.laws[0].law(solution.place(conditions).terms)).age_at(-np.log1p(np.full(1, -p)))[0])


def by_level(solution: Solution, p: float, level: float) -> list[dict[str, Any]]:
    rows = []
    for conditions, data, fit in stress_levels(solution):
        lower, upper = (None, None) if fit is None else limits_of(fit).percentile(np.full(1, p), level)[:, 0].tolist()
        rows.append(
            {
                "conditions": conditions,
                "units": data.units,
                "failures": data.failures,
                "params": dict.fromkeys(Traits(FAMILIES[solution.family]).names) if fit is None else fit.params,
                "life": None if fit is None else float(fit.quantile(p)),
                "lower": lower,
                "upper": upper,
                "model_life": _percentile(solution, conditions, p),
            }
        )
    return rows


def _rivals(solution: Solution) -> list[Solution]:
    """Itself and those with the same terms. A family that has no maximum is left out."""
    if not isinstance(solution, Accelerated) or solution.terms.pooled:
        raise DataError(
            "Only accelerated lives with no pooled levels can be compared by family. Fit one, such as the Weibull."
        )
    terms, training, rivals = solution.terms, solution.training, list[Solution]([solution])
    held = {int(place): float(solution.point[place]) for place in np.flatnonzero(solution.held)}
    basis = Basis.of(terms, training.coded.design.gram(training.rows.weights), held)
    # A coefficient of life itself means nothing in ln(life), nor the reverse.
    kinds = {solution.form.logarithmic} | (set() if held else {True})
    for family in (name for name, form in FORMS.items() if form.logarithmic in kinds and name != solution.family):
        with suppress(FitError):
            if isinstance(solution, Cumulative):
                rivals.append(fit_cumulative(solution.records, training, solution.histories, basis, family)[0])
            else:
                rivals.append(fit_accelerated(solution.records, training, basis, family, solution.robust)[0])
    return rivals


def by_family(solution: Solution, use: Conditions | None, p: float, level: float) -> list[dict[str, Any]]:
    """The best first."""
    rows, z = [], _checks.normal_quantile(level)
    for rival in _rivals(solution):
        assert rival.loglik is not None
        row = {"family": rival.family, "loglik": rival.loglik, "aic": 2 * rival.degrees - 2 * rival.loglik}
        if use is not None:
            limits = rival.laws[0].quantile_limits(rival.place(use).terms, -np.log1p(np.full(1, -p)), z)
            row |= {"life": _percentile(rival, use, p), "lower": float(limits[0, 0]), "upper": float(limits[1, 0])}
        rows.append(row)
    return sorted(rows, key=lambda row: row["aic"])
