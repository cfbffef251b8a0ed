"""The six published tests: which data each takes, and its p-value."""

import math
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._errors import DataError
from remlife._runtime import Progress, reporting
from remlife.ageing._ttt import normal_cdf
from remlife.cautions import _ageing
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, require_whole_units, sample_of, table_of

FOR_COMPLETE = "hollander-proschan", "aly", "ahmad"
FOR_CENSORED = "chen-hollander-langberg", "lim-park", "lim-koh"
# Below this size the normal distribution is too rough for the tests of complete data.
_ASYMPTOTIC_UNITS = 100


class Outcome(NamedTuple):
    raw: float
    statistic: float
    # The chances of a statistic at least this high, and at least this low.
    above: float
    below: float
    pvalue_method: str
    cautions: list[Caution]


def _allowing_for_rounding(outcome: Outcome, data: LifeData, method: str, step: float) -> Outcome:
    """These tests take rounding for wear-out, so as much of the statistic as it could explain counts for nothing."""
    table = table_of(data)
    mean_life = float((table.ages * (table.failures + table.censored)).sum()) / data.failures
    # Ages rounded up are half a step too old on average, which moves no standardised statistic further than this.
    shift = 1.25 * math.sqrt(data.failures) * step / mean_life
    if shift < 0.3:
        return outcome
    above = max(outcome.above, normal_cdf(shift - outcome.statistic))
    below = max(outcome.below, normal_cdf(shift + outcome.statistic))
    caution = _ageing.rounded_ages(step, method, shift)
    return outcome._replace(above=above, below=below, cautions=[*outcome.cautions, caution])


def published(
    data: LifeData, method: str, pvalue: str, step: float, resamples: int, seed: int, progress: Progress
) -> Outcome:
    require_whole_units(data, f"The {method} test", "Use method='ttt'.")
    if sample_of(data).truncated:
        raise DataError(
            f"The {method} test cannot take units that entered observation late. Use method='ttt', which can."
        )
    if method in FOR_COMPLETE and not sample_of(data).complete:
        raise DataError(
            f"The {method} test needs complete data, and these are censored. "
            f"Use method='ttt', or one of {', '.join(map(repr, FOR_CENSORED))}."
        )
    if data.units < 3:
        raise DataError(f"The {method} test needs at least three units. Use method='ttt'.")
    outcome = _unrounded(data, method, pvalue, resamples, seed, progress)
    return _allowing_for_rounding(outcome, data, method, step) if step else outcome


def simulates(method: str, pvalue: str, units: float) -> bool:
    if pvalue == "auto":
        return method in FOR_CENSORED or (method in FOR_COMPLETE and units < _ASYMPTOTIC_UNITS)
    return pvalue == "simulated"


def _unrounded(data: LifeData, method: str, pvalue: str, resamples: int, seed: int, progress: Progress) -> Outcome:
    cautions = []
    raw, statistic = _core.published_statistic(method, table_of(data))
    pvalue = "simulated" if simulates(method, pvalue, data.units) else "asymptotic"
    if pvalue == "asymptotic":
        if method in FOR_CENSORED:
            cautions.append(_ageing.asymptotic_pvalue(method))
        return Outcome(raw, statistic, normal_cdf(-statistic), normal_cdf(statistic), pvalue, cautions)
    with reporting(progress, resamples, "Simulating") as report:
        null = _core.simulate_null(method, table_of(data), resamples, seed, report)
    # Samples with no failure all give one value, which rounding must not split.
    above, below = ((1 + np.count_nonzero(sign * (null - raw) >= -1e-12)) / (1 + resamples) for sign in (1, -1))
    return Outcome(raw, statistic, float(above), float(below), pvalue, cautions)
