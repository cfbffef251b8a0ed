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

    Parameters
    ----------
    data : LifeData
        With exact or rounded ages, and at least one failure.
    method : str, default "ttt"
        The test. The published ones are there to reproduce published work.

        - "ttt" uses the total time on test. It alone takes late entry, corrects for rounding, and finds a bathtub or a
          hump. Under censoring it has far more power.
        - "hollander-proschan", "aly" and "ahmad" are the published tests for complete data.
        - "chen-hollander-langberg", "lim-park" and "lim-koh" are those for right-censored data.
    alternative : {"two-sided", "wear-out", "improving"}, default "two-sided"
        The trend to look for. "ttt" reports a bathtub or a hump whichever is chosen.
    significance : float, default 0.05
        The level at which the verdict is given.
    step : float, optional
        The step to which ages were rounded. By default it is detected, and 0 takes ages as exact.
    pvalue : {"auto", "asymptotic", "simulated"}, default "auto"
        How a published test gets its p-value. "auto" takes the one that holds its level: asymptotic for a test of
        complete data with 100 units or more, and otherwise simulated. Leave it out for "ttt".
    resamples : int, default 1999
        The number of samples behind a simulated p-value, 19 or more.
    seed : int or None, default 0
        For a simulated p-value. None draws afresh.
    progress : bool or callable, default False
        True shows a bar on a terminal. A function is called with the steps done and their total.

    Returns
    -------
    AgeingTest
        The ``verdict``, the ``pvalue`` and the size of the ``effect``.

    Raises
    ------
    DataError
        For interval data or no failure. A published test also refuses late entry, fractional counts and fewer than
        three units, and one for complete data refuses censoring.

    Warns
    -----
    RemlifeWarning
        ``low-power`` for no evidence on under ten failures; ``heaped-failures`` if failures seem to have been found at
        inspections; ``zero-ages-untested``; ``fractional-counts``; and for a published test, ``rounded-ages`` and
        ``asymptotic-pvalue``.

    See Also
    --------
    ageing_study : A test's level and power, for your own size and censoring.
    trend_test : The like question for repairable units.

    Notes
    -----
    "No evidence" is not evidence of a constant rate. With millions of rows a trivial departure is significant, so read
    ``effect`` too. Under heavy censoring, asymptotic p-values of the published tests find wear-out that is not there.

    The allowance for rounding and the rules for a bathtub and a hump are remlife's own. See the manual's page Methods,
    under Ageing and comparisons. The published tests follow Ruflin's account, with the corrections listed on that page.

    References
    ----------
    Ahmad, I. A. (1992). A new test for mean residual life times. *Biometrika* 79, 416-419.

    Aly, E. A. A. (1990). Tests for monotonicity properties of the mean residual life function. *Scandinavian Journal of
    Statistics* 17, 189-200.

    Bergman, B. and Klefsjö, B. (1984). The total time on test concept and its use in reliability theory. *Operations
    Research* 32, 596-606.

    Chen, Y. Y., Hollander, M. and Langberg, N. A. (1983). Tests for monotone mean residual life, using randomly
    censored data. *Biometrics* 39, 119-127.

    Hollander, M. and Proschan, F. (1975). Tests for the mean residual life. *Biometrika* 62, 585-593.

    Lim, J. H. and Koh, J. S. (1996). On testing monotonicity of mean residual life from randomly censored data. *ETRI
    Journal* 18, 207-213.

    Lim, J. H. and Park, D. H. (1993). Tests for DMRL using censored data. *Non-parametric Statistics* 3, 167-173.

    Ruflin, S. J. (1998). *Optimum Preventive Maintenance Policies for the AMRAAM Missile.* Master's thesis
    AFIT/GOA/ENS/98M-06, Air Force Institute of Technology. Chapter II.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.ageing_test(rl.example("aarset")).verdict
    'bathtub'
    >>> test = rl.ageing_test(rl.example("weibull_complete"), "aly")
    >>> test.verdict, round(test.statistic, 2), round(test.pvalue, 3)
    ('wear-out', 2.64, 0.008)
    """
    with_exact_ages(data, "An ageing test")
    _checks.choice(method, "method", METHODS)
    _checks.choice(alternative, "alternative", ("two-sided", "wear-out", "improving"))
    _checks.choice(pvalue, "pvalue", ("auto", "asymptotic", "simulated"))
    significance = _checks.share(significance, "significance")
    resamples, seed = _checks.resamples(resamples), _checks.seed(seed)
    sample, step = sample_of(data), None if step is None else _checks.not_negative(step, "step")
    placed = _core.TotalTime(sample.table, step, sample.weighted)
    trends = Trends(*(Trend(*each) for each in placed.trends))
    if method != "ttt":
        outcome = published(data, method, pvalue, placed.step, resamples, seed, progress)
    elif pvalue == "auto":
        whole = trends.whole
        mean_place = 0.5 + whole.z / (12 * whole.failures) ** 0.5 if whole.failures else 0.5
        outcome = Outcome(mean_place, whole.z, *placed.chances(), "exact" if placed.exact else "asymptotic", [])
    else:
        raise DataError("pvalue is for the published tests. The ttt test needs no simulation, so leave it out.")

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
