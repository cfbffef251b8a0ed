import numpy as np
import pytest
import remlife as rl
import simulations
from remlife.nonparametric._survival_limits import equal_precision_factor
from scipy import stats
from support import oracles
from support.samples import truncated_log, weibull_log


def test_limits_match_scipys_greenwood():
    time, failed = weibull_log(400)
    steps = stats.ecdf(stats.CensoredData.right_censored(time, ~failed)).sf
    with np.errstate(all="ignore"):
        expected = steps.confidence_interval(0.9, method="log-log")
    ages = np.array([1.2, 0.2, 0.6])
    found = rl.mrl(rl.LifeData(time, failed)).sf_interval(ages, 0.9)
    np.testing.assert_allclose(found, [expected.low.evaluate(ages), expected.high.evaluate(ages)], rtol=1e-12)


def test_late_entry_counts_in_the_risk_sets():
    time, failed, entry = truncated_log(300)
    hazard = -np.log(oracles.survival(time, failed, entry, 0.8))
    error = np.sqrt(sum(d / (y * (y - d)) for age, d, y in oracles.steps(time, failed, entry) if age <= 0.8))
    expected = np.exp(-hazard * np.exp(np.array([1, -1]) * stats.norm.ppf(0.975) * error / hazard))
    assert rl.mrl(rl.LifeData(time, failed, entry=entry)).sf_interval(0.8) == pytest.approx(expected)


def test_with_few_failures_or_survivors_the_limits_are_nearly_binomial():
    curve = rl.mrl(rl.LifeData(np.arange(1.0, 61)))
    assert curve.sf_interval(0) == (1, 1)
    for gone in 0, 1, 3, 55, 60:
        exact = stats.binomtest(60 - gone, 60).proportion_ci()
        assert curve.sf_interval(gone + 0.5) == pytest.approx(tuple(exact), abs=0.01)


@pytest.mark.cautions("restricted-mrl")
@pytest.mark.parametrize("method", ["kaplan-meier", "pexe", "kernel"])
def test_past_the_data_the_limits_are_the_tails_or_none(method, amraam):
    ages = np.linspace(0, 6000, 50)
    for curve in rl.mrl(amraam, method), rl.mrl(amraam, method, tail=None):
        lower, upper = curve.sf_interval(ages)
        assert ((lower <= curve.sf(ages)) & (curve.sf(ages) <= upper)).all()
    assert lower[-1] == curve.sf_band(6000)[0] == 0
    assert rl.mrl(amraam, method).sf_interval(3000) == pytest.approx(rl.fit(amraam).sf_interval(3000))
    averaged = rl.mrl(amraam, method, "averaged")
    assert averaged.sf_interval(3000)[0] < averaged.sf(3000) < averaged.sf_interval(3000)[1]


def test_a_system_of_fits_has_their_uncertainty_and_a_plain_model_none(amraam):
    fit = rl.fit(amraam)
    assert rl.Series([fit, fit]).sf_interval(400) == pytest.approx(np.square(fit.sf_interval(400)), rel=0.01)
    assert fit.model.sf_interval(400) == (fit.sf(400),) * 2


@pytest.mark.parametrize(("edge", "printed"), [(0.01, 3.31), (0.05, 3.16), (0.1, 3.06)])
def test_the_bands_factor_is_nairs(edge, printed):
    """As Meeker and Escobar (1998) tabulate it, for a band from one share failed to its complement."""
    assert equal_precision_factor(2 * np.log(1 / edge - 1), 0.95) == pytest.approx(printed, abs=0.015)


@pytest.mark.cautions("restricted-mrl")
@pytest.mark.parametrize(("n", "censored"), [(40, 0), (300, 0.6)])
def test_the_band_holds_the_whole_curve(n, censored):
    assert 0.94 <= simulations.survival_coverage("Weibull 1.5", n, censored, 200).band < 1
