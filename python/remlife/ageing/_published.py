"""The six published tests: which data each takes, and its p-value."""

import math
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._errors import DataError
from remlife._runtime import Progress, reporting
from remlife.ageing._ttt import normal_cdf
from remlife.data._life_data import LifeData

FOR_COMPLETE = "hollander-proschan", "aly", "ahmad"
FOR_CENSORED = "chen-hollander-langberg", "lim-park", "lim-koh"
# Below this size the normal law is too rough for the tests of complete data.
_ASYMPTOTIC_UNITS = 100


class Outcome(NamedTuple):
    raw: float
    statistic: float
    # The chances of a statistic at least this high, and at least this low.
    tails: tuple[float, float]
    pvalue_method: str
    cautions: list[str]


def _rounding_cautions(data: LifeData, method: str, step: float) -> list[str]:
    if not step:
        return []
    table = data._table
    mean_life = float((table.ages * (table.failures + table.censored)).sum()) / data.failures
    # About the shift in the standardised statistic that the rounding causes.
    bias = math.sqrt(data.failures) * step / mean_life
    problem = (
        f"Ages are rounded to steps of {step:g}, which the {method} test mistakes for wear-out. "
        "Use method='ttt', which allows for it."
    )
    if bias > 2:
        raise DataError(problem)
    return [problem] if bias > 0.25 else []


def published(
    data: LifeData, method: str, pvalue: str, step: float, resamples: int, seed: int, progress: Progress
) -> Outcome:
    if data._truncated:
        raise DataError(
            f"The {method} test cannot take units that entered observation late. Use method='ttt', which can."
        )
    if method in FOR_COMPLETE and not data._complete:
        raise DataError(
            f"The {method} test needs complete data, and these are censored. "
            f"Use method='ttt', or one of {', '.join(map(repr, FOR_CENSORED))}."
        )
    if data.units < 3:
        raise DataError(f"The {method} test needs at least three units. Use method='ttt'.")
    cautions = _rounding_cautions(data, method, step)
    raw, statistic = _core.published_statistic(method, data._table)
    if pvalue == "auto":
        pvalue = "asymptotic" if method in FOR_COMPLETE and data.units >= _ASYMPTOTIC_UNITS else "simulated"
    if pvalue == "asymptotic":
        if method in FOR_CENSORED:
            cautions.append(
                f"Under heavy censoring the asymptotic p-value of the {method} test finds wear-out in most samples "
                "that "
                "have none. Use pvalue='simulated', or method='ttt'."
            )
        return Outcome(raw, statistic, (normal_cdf(-statistic), normal_cdf(statistic)), pvalue, cautions)
    with reporting(progress, resamples, "Simulating") as report:
        null = _core.simulate_null(method, data._table, resamples, seed, report)
    # Samples with no failure all give one value, which rounding must not split.
    above, below = ((1 + np.count_nonzero(sign * (null - raw) >= -1e-12)) / (1 + resamples) for sign in (1, -1))
    return Outcome(raw, statistic, (float(above), float(below)), pvalue, cautions)
