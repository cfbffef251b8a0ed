import numpy as np
import pytest
import remlife as rl
import simulations
from hypothesis import given
from remlife.fitting._problem import Problem
from remlife.fitting._rate import observed_rate
from scipy import stats
from support import oracles
from support.samples import UNITS, small_logs, weibull_log


@pytest.mark.parametrize(
    ("name", "statistic", "verdict"),
    [
        ("weibull_complete", 4.0201, "wear-out"),
        ("weibull_censored", 4.6075, "wear-out"),
        ("amraam", -1.0541, "no evidence"),
        ("wang", 0.7312, "no evidence"),
        ("aarset", 2.1633, "bathtub"),
    ],
)
def test_reference_values(name, statistic, verdict):
    exact = rl.ageing_test(rl.example(name), step=0)
    assert exact.statistic == pytest.approx(statistic, abs=5e-5)
    assert exact.verdict == rl.ageing_test(rl.example(name)).verdict == verdict
    if verdict == "bathtub":
        assert exact.halves == pytest.approx((-3.134, 4.545), abs=5e-4)


@given(small_logs())
@pytest.mark.cautions("low-power", "zero-ages-untested", "heaped-failures")
def test_it_matches_the_textbook(log):
    found = rl.ageing_test(rl.LifeData(log[0], log[1], entry=log[2]), step=0)
    assert found.statistic == pytest.approx(oracles.ttt_statistic(*log), abs=1e-10)


def test_few_failures_get_the_exact_law():
    found = rl.ageing_test(rl.LifeData([7, 8, 9.5, 10], [1, 1, 1, 0]), alternative="wear-out")
    assert found.pvalue == pytest.approx(stats.irwinhall(3).sf((28 + 31 + 34) / 34.5))
    assert (found.pvalue_method, found.verdict) == ("exact", "wear-out")


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("decimals", [1, 3])
@pytest.mark.cautions("zero-ages-untested")
def test_the_unit_of_time_changes_nothing_even_for_rounded_ages(unit, decimals):
    time, failed = weibull_log(2000, 1.05)
    plain, scaled = (rl.ageing_test(rl.LifeData(time.round(decimals) * k, failed)) for k in (1, unit))
    assert (scaled.statistic, scaled.effect, scaled.step / unit) == pytest.approx(
        (plain.statistic, plain.effect, 10.0**-decimals), rel=1e-7
    )


@pytest.mark.slow
def test_it_holds_its_level_under_heavy_censoring():
    assert 0.04 <= simulations.rejections(815, 0.75, 6000)[1] <= 0.06


@pytest.mark.parametrize("ends", ["staggered", "fixed", "early"])
@pytest.mark.parametrize("rounding", ["up", "to nearest"])
@pytest.mark.parametrize("step", [1, 30.4375])
@pytest.mark.slow
@pytest.mark.cautions("zero-ages-untested")
def test_rounded_ages_are_not_taken_for_wear_out(step, rounding, ends):
    assert simulations.rounded_rejections(step, rounding, ends, 200) <= 0.07


def test_rounding_is_allowed_for_when_ages_were_converted_or_a_few_are_exact():
    life = np.random.default_rng(0).exponential(100, 300_000)
    days = np.ceil(life)
    unrounded = rl.ageing_test(rl.LifeData(life)).statistic
    assert rl.ageing_test(rl.LifeData(days), step=0).statistic > unrounded + 4
    for time in (days / 365.25).round(4), (days / 7).astype(np.float32), np.r_[life[:500], days[500:]]:
        assert rl.ageing_test(rl.LifeData(time)).statistic == pytest.approx(unrounded, abs=0.05)


@pytest.mark.parametrize(("shape", "verdict"), [(1.05, "wear-out"), (0.95, "improving")])
def test_a_real_trend_still_shows_in_rounded_ages(shape, verdict):
    time, failed = weibull_log(300_000, shape)
    assert rl.ageing_test(rl.LifeData(np.ceil(time / 0.3), failed)).verdict == verdict


def test_the_effect_is_the_late_hazard_over_the_early_one():
    # Half of all exposure lies before the median, where this hazard doubles.
    law = rl.FromHazard(lambda t: np.where(t < np.log(1.5), 1.0, 2.0))
    found = rl.ageing_test(rl.LifeData(law.sample(40_000, seed=0)))
    assert found.effect_interval[0] < 2 < found.effect_interval[1] < 2.1
    assert "too small to matter" in str(rl.ageing_test(rl.LifeData(*weibull_log(10**6, 1.01))))


def test_failures_heaped_on_inspections_are_pointed_out():
    with pytest.warns(rl.RemlifeWarning, match="inspections"):
        rl.ageing_test(rl.LifeData([168, 500, 1000, 1000], [1, 1, 1, 0], count=[20, 30, 40, 100]))


def test_one_unit_dead_on_arrival_is_no_proof_of_improvement():
    with pytest.warns(rl.RemlifeWarning) as caught:
        assert rl.ageing_test(rl.LifeData([0, 5.5], [1, 0])).verdict == "no evidence"
    assert "leaves out 1 failure at age zero" in str(caught[0].message)


@pytest.mark.parametrize(
    ("law", "verdict"),
    [
        (rl.Lognormal(0, 0.8), "hump"),
        (rl.Loglogistic(3, 1), "hump"),
        (rl.Lognormal(0, 1.3), "hump"),
        (rl.Gamma(2, 1), "wear-out"),
        (rl.Weibull(0.7, 1), "improving"),
        (rl.CompetingWeibull(0.5, 4, 5, 2), "bathtub"),
    ],
)
@pytest.mark.cautions("model-only", "poor-fit")
def test_a_rate_that_turns_is_not_called_a_trend(law, verdict):
    life, step = law.sample(5000, seed=0), law.quantile(0.5) / 8
    assert rl.ageing_test(rl.LifeData(life)).verdict == verdict
    assert rl.ageing_test(rl.LifeData(np.ceil(life / step * 10))).verdict == verdict
    lower = np.floor(life / step)
    assert rl.analyze(rl.LifeData.from_intervals(lower, lower + 1), families="weibull").ageing.verdict == verdict


@pytest.mark.parametrize("ends", [6.05, 6.5, 6.95])
def test_a_last_step_that_was_cut_short_is_no_hump(ends):
    life = rl.Weibull(1.5, 5).sample(100_000, seed=0)
    assert rl.ageing_test(rl.LifeData(np.ceil(np.minimum(life, ends)), life < ends)).verdict == "wear-out"


def test_no_evidence_never_stands_beside_an_interval_that_leaves_out_one():
    tests = [rl.ageing_test(rl.LifeData(*weibull_log(60, 1.3, seed=seed))) for seed in range(300)]
    assert sum(0.05 < test.pvalue < 0.15 for test in tests) > 30
    for test in tests:
        low, high = test.effect_interval
        assert low < test.effect < high
        assert test.verdict != "no evidence" or low < 1 < high
        assert test.verdict == "no evidence" or not low < 1 < high or "interval" not in str(test)


def test_the_verdict_and_the_plotted_rate_agree(amraam):
    rate = observed_rate(Problem(amraam))
    assert (rate.lower < rate.average).all()
    assert (rate.average < rate.upper).all()
    assert str(rl.ageing_test(amraam)).startswith("There is no evidence")
    # A burst in the middle of the time on test.
    life = rl.Exponential(1).sample(1000, seed=3)
    life = np.r_[life, np.linspace(0.65, 0.75, 100)]
    assert "no steady trend in the failure rate" in str(rl.ageing_test(rl.LifeData(life), significance=0.001))


@pytest.mark.parametrize(
    ("ages", "failed", "reason"),
    [
        ([10, 20, 30], [0, 0, 1], "there is only one failure"),
        ([10] * 35, [1] * 30 + [0] * 5, "every failure came at the same age"),
        ([0, 0, 5], [1, 1, 1], "there is only one failure apart from those at age zero"),
        ([0, 0, 5], [1, 1, 0], "every failure came at age zero"),
    ],
)
@pytest.mark.cautions("low-power", "zero-ages-untested", "heaped-failures")
def test_a_test_that_could_not_be_made_says_why_and_quotes_no_p_value(ages, failed, reason):
    said = str(rl.ageing_test(rl.LifeData(ages, failed)))
    assert said == f"The data cannot say whether the failure rate changes with age, since {reason}."
