"""The entry point for ageing tests."""

from remlife import _checks
from remlife._errors import DataError, announce
from remlife._runtime import Progress
from remlife.ageing._published import FOR_CENSORED, FOR_COMPLETE, Outcome, published
from remlife.ageing._result import AgeingTest
from remlife.ageing._ttt import total_time
from remlife.cautions import _ageing, _estimates
from remlife.data._life_data import LifeData, sample_of, with_exact_ages
from remlife.fitting._fit import FEW_FAILURES

METHODS = ("ttt", *FOR_COMPLETE, *FOR_CENSORED)


def ageing_test(
    data: LifeData,
    method: str = "ttt",
    alternative: str = "two-sided",
    *,
    significance: float = 0.05,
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
    placed = total_time(data, None if step is None else _checks.not_negative(step, "step"))
    if method != "ttt":
        outcome = published(
            data, method, pvalue, placed.step, _checks.resamples(resamples), _checks.seed(seed), progress
        )
    elif pvalue == "auto":
        whole = placed.whole
        mean_place = 0.5 + whole.z / (12 * whole.failures) ** 0.5 if whole.failures else 0.5
        above, below = whole.chance_below(-1), whole.chance_below()
        outcome = Outcome(mean_place, whole.z, above, below, "exact" if whole.exact else "asymptotic", [])
    else:
        raise DataError("pvalue is for the published tests. The ttt test's null law is known, so leave it out.")

    above, below = outcome.above, outcome.below
    two_sided = min(1.0, 2 * min(above, below))
    chance = {"wear-out": above, "improving": below}.get(alternative, two_sided)
    verdict = "no evidence"
    if method == "ttt" and placed.is_bathtub(significance):
        verdict = "bathtub"
    elif method == "ttt" and placed.is_hump(significance):
        verdict = "hump"
    elif chance <= significance:
        verdict = alternative if alternative != "two-sided" else "wear-out" if above < below else "improving"
    cautions = [*placed.cautions, *outcome.cautions]
    if sample_of(data).weighted:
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
        effect=placed.effect,
        effect_interval=placed.effect_interval(two_sided),
        halves=(placed.early.z, placed.late.z),
        raw=outcome.raw,
        pvalue_method=outcome.pvalue_method,
        step=placed.step,
        warnings=tuple(cautions),
        data=data,
    )
