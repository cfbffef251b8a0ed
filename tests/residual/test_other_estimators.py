import numpy as np
import pytest
import remlife as rl
import simulations
from hypothesis import given
from scipy import integrate
from support import oracles
from support.samples import small_logs, weibull_log


@pytest.mark.cautions("restricted-mrl")
def test_pexe_reference_values():
    curve = rl.mrl(rl.example("weibull_censored"), "pexe", tail=None)
    assert [curve.sf(0.5), *curve([0, 0.5, 1])] == pytest.approx(
        [0.68351106, 0.82731370, 0.56190476, 0.49231095], abs=1e-8
    )


@given(small_logs())
@pytest.mark.cautions("observation-gap", "restricted-mrl", "risk-set-exhausted")
def test_pexe_matches_the_textbook(log):
    curve = rl.mrl(rl.LifeData(log[0], log[1], entry=log[2]), "pexe", tail=None)
    for age in 0, 2, 4.5, 13:
        assert curve(age) == pytest.approx(oracles.pexe_mrl(*log, age), abs=1e-9)


def test_pexe_refuses_data_whose_new_units_all_fail_at_once():
    with pytest.raises(rl.DataError, match="failed at age 0"):
        rl.mrl(rl.LifeData([0, 0, 2, 3], entry=[0, 0, 1, 1]), "pexe")


def test_on_a_large_sample_every_estimator_finds_the_truth():
    data, truth, ages = rl.LifeData(*weibull_log(200_000)), rl.Weibull(1.5, 1), np.array([0, 0.3, 1.2])
    for method in "kaplan-meier", "pexe", "kernel":
        curve = rl.mrl(data, method)
        assert (np.abs(curve(ages) - truth.mrl(ages)) < 3 * curve.se(ages)).all()
        assert curve(ages) == pytest.approx(rl.mrl(data)(ages), rel=1e-3)
    assert curve.hazard(ages[1:]) == pytest.approx(truth.hazard(ages[1:]), rel=0.05)


@pytest.mark.parametrize("bandwidth", [0.01, 0.2, 3])
def test_the_kernel_matches_the_textbook(bandwidth):
    time, failed = weibull_log(150)
    survival, curve = (
        oracles.kernel_survival(time, failed, bandwidth),
        rl.mrl(rl.LifeData(time, failed), "kernel", bandwidth=bandwidth),
    )
    beyond = curve.tail.mrl(time.max()) * curve.tail.sf(time.max())
    assert curve.sf(0) == pytest.approx(1, abs=1e-14)
    for age in 0, 0.05, 0.9:
        grid = np.linspace(age, time.max(), 8001)
        assert curve(age) == pytest.approx(
            (integrate.simpson(survival(grid), x=grid) + beyond) / survival(age), rel=1e-7
        )
    if bandwidth < 1:
        assert curve.pdf(0.4) == pytest.approx((survival(0.4 - 1e-7) - survival(0.4 + 1e-7)) / 2e-7, rel=1e-6)


@pytest.mark.cautions("mostly-extrapolated")
def test_the_smooth_hazard_does_not_droop_where_the_study_ends():
    life = np.random.default_rng(0).exponential(1, 100_000)
    curve = rl.mrl(rl.LifeData(np.minimum(life, 0.5), life < 0.5), "kernel", bandwidth=0.03)
    assert curve.hazard([0, 0.25, 0.5]) == pytest.approx([1, 1, 1], rel=0.06)


@pytest.mark.parametrize("method", ["kaplan-meier", "pexe", "kernel", "type2"])
@pytest.mark.cautions("rests-on-model", "type2-assumption")
@pytest.mark.usefixtures("few_draws")
def test_a_curve_stands_wherever_a_model_can(method):
    life = np.sort(np.random.default_rng(1).weibull(3, 100))
    curve = rl.mrl(rl.LifeData(np.minimum(life, life[84]), np.arange(100) < 85), method)
    assert (np.diff(curve.sf(np.linspace(0, 4, 500))) <= 1e-15).all()
    assert curve.sample(20_000, seed=0).mean() == pytest.approx(curve.mean(), rel=0.015)
    assert curve.cdf(curve.quantile(0.3) * (1 - 1e-9)) <= 0.3 <= curve.cdf(curve.quantile(0.3)) + 1e-9
    assert rl.Series([curve]).mean() == pytest.approx(curve.mean(), rel=0.005)
    assert rl.renewal(curve, 10).expected == pytest.approx(10 / curve.mean() - 0.43, rel=0.02)
    assert rl.age_replacement(curve, 1, 5).cost_rate == pytest.approx(
        rl.age_replacement(rl.Weibull(3, 1), 1, 5).cost_rate, rel=0.25
    )
    assert curve.interval(0.5)[0] < curve(0.5) < curve.interval(0.5)[1] < curve.band([0, 0.5, 1], seed=0)[1][1]


@pytest.mark.cautions("restricted-mrl")
def test_a_restricted_curve_is_no_basis_for_a_decision(amraam):
    with pytest.raises(rl.DataError, match="would look like wear-out"):
        rl.age_replacement(rl.mrl(amraam, tail=None), 1, 5)


@pytest.mark.cautions("type2-assumption")
def test_type2_is_as_accurate_as_in_the_thesis():
    assert 0.003 < simulations.type2_error(400) < 0.007


def test_type2_refuses_other_censoring_and_warns_outside_its_range(amraam):
    with pytest.raises(rl.DataError, match="kaplan-meier"):
        rl.mrl(amraam, "type2")
    life = np.sort(np.random.default_rng(0).weibull(3, 1000))
    with pytest.warns(rl.RemlifeWarning) as caught:
        rl.mrl(rl.LifeData(np.minimum(life, life[299]), np.arange(1000) < 300), "type2")
    assert any("not consistent" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("unit", [1, 1e-9])
@pytest.mark.parametrize(
    ("ages", "failed", "count"),
    [
        ([*range(1, 11), 100], [1] * 10 + [0], [1] * 10 + [40]),
        ([*range(1, 31), 45], [1] * 30 + [0], [1] * 30 + [20]),
        ([*range(1, 11), 10, 10.5], [1] * 10 + [0, 0], [1] * 10 + [20, 20]),
    ],
)
def test_type2_refuses_survivors_that_ran_on_or_stopped_apart(ages, failed, count, unit):
    with pytest.raises(rl.DataError, match="(not Type II data|stopped at once).*kaplan-meier"):
        rl.mrl(rl.LifeData(np.multiply(ages, unit), failed, count=count), "type2")


@pytest.mark.cautions("type2-assumption", "mostly-extrapolated")
def test_type2_counts_the_life_seen_after_the_last_failure():
    stopped, later = (
        rl.mrl(rl.LifeData([*range(1, 11), stop], [1] * 10 + [0], count=[1] * 10 + [40]), "type2") for stop in (10, 13)
    )
    assert later([0, 5, 10, 12, 13, 20]) - stopped([0, 5, 10, 12, 13, 20]) == pytest.approx(
        [3 * 40 / 50, 3 * 40 / 45, 3, 1, 0, 0], abs=1e-12
    )
    assert later.sf(12.9) == pytest.approx(0.8)
    assert integrate.trapezoid(later.sf(ages := np.linspace(0, 500, 500_001)), ages) == pytest.approx(
        later(0), rel=1e-4
    )
    assert later.interval(0)[0] < later(0) < later.interval(0)[1]


@pytest.mark.slow
def test_the_peak_interval_holds_the_true_peak():
    law = rl.UBMRL(2, 1, 0.5)
    peaks = [rl.mrl(rl.LifeData(law.sample(1500, seed=seed))).peak(resamples=200) for seed in range(40)]
    assert sum(peak.lower <= 1.5 <= peak.upper for peak in peaks) >= 36
    assert np.median([peak.upper - peak.lower for peak in peaks]) < 1.2
