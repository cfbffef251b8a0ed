import numpy as np
import pytest
import remlife as rl
import simulations
from hypothesis import given
from support import oracles
from support.samples import small_logs, weibull_log

COMPLETE = {"hollander-proschan": oracles.hollander_proschan, "aly": oracles.aly, "ahmad": oracles.ahmad}
CENSORED = {
    "chen-hollander-langberg": lambda s: -s / 6 + s**2 / 2 - s**4 / 3,
    "lim-park": lambda s: 2 * s**2 - s,
    "lim-koh": lambda s: s * (1 + np.log(s)),
}


def test_reference_values():
    complete, censored = rl.example("weibull_complete"), rl.example("weibull_censored")
    assert [rl.ageing_test(complete, method).statistic for method in COMPLETE] == pytest.approx(
        [1.288819, 2.640409, 4.040329], abs=1e-6
    )
    tests = [rl.ageing_test(censored, method) for method in CENSORED]
    assert [test.raw for test in tests] == pytest.approx([0.01779, 0.33874, 0.45843], abs=1e-5)
    assert [test.statistic for test in tests[:2]] == pytest.approx([1.08, 4.75], abs=0.01)


@pytest.mark.parametrize("method", ["lim-park", "lim-koh"])
def test_the_standardised_statistic_has_the_variance_of_its_definition(method):
    time, failed = weibull_log(60)
    found = rl.ageing_test(rl.LifeData(time, failed), method, resamples=19)
    variance = oracles.functional_variance(CENSORED[method], time, failed)
    assert found.statistic == pytest.approx(found.raw * np.sqrt(60 / variance), rel=1e-8)


@given(small_logs(truncated=False))
@pytest.mark.cautions("asymptotic-pvalue", "low-power", "zero-ages-untested")
def test_they_match_their_definitions_with_ties(log):
    time, failed = np.r_[log[0], 3.0], np.r_[log[1], True]
    for method, oracle in COMPLETE.items():
        assert rl.ageing_test(rl.LifeData(time), method, step=0, pvalue="asymptotic").statistic == pytest.approx(
            oracle(time), abs=1e-9
        )
    for method, weight in CENSORED.items():
        found = rl.ageing_test(rl.LifeData(time, failed), method, step=0, pvalue="asymptotic")
        assert found.raw == pytest.approx(oracles.survival_functional(weight, time, failed), abs=1e-12)


@pytest.mark.parametrize("method", ["hollander-proschan", "aly"])
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_they_match_their_definitions_on_a_large_sample_in_any_unit(method, unit):
    life = np.random.default_rng(0).exponential(1, 50_000)
    assert rl.ageing_test(rl.LifeData(life * unit), method).statistic == pytest.approx(COMPLETE[method](life), abs=1e-8)


@pytest.mark.parametrize("method", CENSORED)
@pytest.mark.parametrize(("n", "censored", "samples"), [(100, 0.45, 1000), (815, 0.75, 300), (2500, 0.8, 100)])
@pytest.mark.slow
def test_default_p_values_hold_their_level_under_censoring(method, n, censored, samples):
    assert simulations.rejections(n, censored, samples, method=method, resamples=79)[1] <= 0.065


@pytest.mark.parametrize("method", CENSORED)
def test_simulated_p_values_are_uniform_without_censoring_and_small_under_wear_out(method):
    def pvalues(law):
        logs = enumerate(simulations.logs(law, 100, 0, 300))
        return np.array([rl.ageing_test(data, method, "wear-out", resamples=79, seed=k).pvalue for k, data in logs])

    assert np.histogram(pvalues("exponential"), 4, (0.001, 1.001))[0] == pytest.approx([75] * 4, abs=23)
    assert np.mean(pvalues("gamma 3") <= 0.05) > 0.5


@pytest.mark.cautions("asymptotic-pvalue")
def test_the_asymptotic_p_value_invents_wear_out_and_says_so():
    assert simulations.rejections(815, 0.75, 200, method="lim-park", pvalue="asymptotic")[0] > 0.5
    with pytest.warns(rl.RemlifeWarning, match="asymptotic p-value"):
        rl.ageing_test(rl.example("amraam"), "lim-park", pvalue="asymptotic")


def test_a_simulated_p_value_follows_its_seed_and_finds_wear_out_in_a_large_sample():
    data = rl.LifeData(*weibull_log(300, 1.1))
    assert len({rl.ageing_test(data, "lim-koh", seed=seed).pvalue for seed in (1, 1, 2)}) == 2
    assert rl.ageing_test(rl.LifeData(*weibull_log(50_000, 1.1, 3)), "lim-koh").verdict == "wear-out"


@pytest.mark.parametrize(
    ("method", "data"),
    [
        ("aly", rl.LifeData([1, 2, 3], [1, 0, 1])),
        ("lim-park", rl.LifeData([1, 2, 3], entry=[0, 1, 0])),
    ],
)
def test_a_test_that_cannot_take_the_data_names_one_that_can(method, data):
    with pytest.raises(rl.DataError, match="method='ttt'"):
        rl.ageing_test(data, method)


@pytest.mark.parametrize("method", [*COMPLETE, *CENSORED])
def test_rounding_is_not_called_wear_out(method):
    data = rl.LifeData(np.ceil(np.random.default_rng(1).exponential(10, 20_000)))
    with pytest.warns(rl.RemlifeWarning, match="rounded to steps of 1.*method='ttt'"):
        assert rl.ageing_test(data, method, resamples=199).verdict == "no evidence"


def test_a_study_gives_the_known_level_and_power():
    study = rl.ageing_study(rl.Weibull(1.2, 1000), 100, 0.45, alternative="wear-out", samples=2000)
    assert (study.level, study.power) == pytest.approx((0.05, 0.47), abs=3 * study.error)
    assert study.verdicts["wear-out"] == pytest.approx(study.power, abs=0.005)
