"""The entry point for ageing tests."""

from remlife import _checks, _core
from remlife._errors import DataError, announce
from remlife._runtime import Progress
from remlife.ageing._published import FOR_CENSORED, FOR_COMPLETE, Outcome, published
from remlife.ageing._result import AgeingTest
from remlife.ageing._ttt import Trend, Trends, placing_cautions
from remlife.cautions import _ageing, _estimates
from remlife.data._life_data import LifeData, sample_of, with_exact_ages
from remlife.fitting._fit import FEW_FAILURES

METHODS = ("ttt", *FOR_COMPLETE, *FOR_CENSORED)
SIGNIFICANCE = 0.05


def ageing_test(
    data: LifeData,
    method: str = "ttt",
    alternative: str = "two-sided",
    *,
    significance: float = SIGNIFICANCE,
    step: float | None = None,
    pvalue: str = "auto",
    resamples: int = 1999,
    seed: int | None = 0,
    progress: Progress = False,
) -> AgeingTest:
    """Test a constant hazard against wear-out, improvement, or either. It speaks only of the ages observed.

    ``step`` is the step to which ages were rounded: None detects it, and 0 takes ages as exact.
    ``pvalue`` is "asymptotic" or "simulated" for a published test; "auto" takes the one that holds its level.

    >>> from remlife import example
    >>> ageing_test(example("aarset")).verdict
    'bathtub'
    """
    with_exact_ages(data, "An ageing test")
    _checks.choice(method, "method", METHODS)
    _checks.choice(alternative, "alternative", ("two-sided", "wear-out", "improving"))
    _checks.choice(pvalue, "pvalue", ("auto", "asymptotic", "simulated"))
    significance = _checks.share(significance, "significance")
    sample, step = sample_of(data), None if step is None else _checks.not_negative(step, "step")
    placed = _core.TotalTime(sample.table, step, sample.weighted)
    trends = Trends(*(Trend(*each) for each in placed.trends))
    if method != "ttt":
        outcome = published(
            data, method, pvalue, placed.step, _checks.resamples(resamples), _checks.seed(seed), progress
        )
    elif pvalue == "auto":
        whole = trends.whole
        mean_place = 0.5 + whole.z / (12 * whole.failures) ** 0.5 if whole.failures else 0.5
        outcome = Outcome(mean_place, whole.z, *placed.chances(), "exact" if placed.exact else "asymptotic", [])
    else:
        raise DataError("pvalue is for the published tests. The ttt test's null law is known, so leave it out.")

    verdict, chance = _core.trend_verdict(outcome.above, outcome.below, alternative, significance)
    _, two_sided = _core.trend_verdict(outcome.above, outcome.below, "two-sided", significance)
    if method == "ttt":
        verdict = placed.turn(significance) or verdict

    cautions = [*placing_cautions(placed, sample), *outcome.cautions]
    if sample.weighted:
        cautions.append(_estimates.FRACTIONAL_COUNTS)
    if verdict == "no evidence" and data.failures < FEW_FAILURES:
        cautions.append(_ageing.low_power(data.failures))
    announce(cautions)
    return AgeingTest(
        method=method,
        alternative=alternative,
        statistic=outcome.statistic,
        pvalue=chance,
        verdict=verdict,
        effect=trends.effect,
        effect_interval=trends.effect_interval(two_sided),
        halves=(trends.early.z, trends.late.z),
        raw=outcome.raw,
        pvalue_method=outcome.pvalue_method,
        step=placed.step,
        warnings=tuple(cautions),
        data=data,
    )
