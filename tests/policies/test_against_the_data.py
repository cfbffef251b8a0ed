"""Laws that never reach zero, and plans and forecasts that the data contradict."""

import numpy as np
import pytest
import remlife as rl
from populations import STANDARD
from scipy import integrate
from support.samples import quiet_tail, truncated_log, weibull_log

NEVER_ZERO = [rl.LimitedWeibull(0.3, 4, 300), rl.FromHazard(lambda t: np.exp(-t / 100) / 300)]


def codes(result):
    return [caution.code for caution in result.warnings]


@pytest.mark.parametrize("law", NEVER_ZERO)
@pytest.mark.cautions("plateau")
def test_a_law_that_never_reaches_zero_is_run_to_failure_at_a_cost(law):
    plan, horizon = rl.age_replacement(law, 1, 5), 100 * law.quantile(-np.expm1(np.log(law.sf(np.inf)) / 2))
    area = integrate.quad(law.sf, 0, horizon, points=[300, 1000])[0]
    assert (plan.age, plan.cost_rate, codes(plan)) == (np.inf, pytest.approx(5 * law.cdf(horizon) / area), ["plateau"])
    assert "counting life up to age" in str(plan)
    assert rl.block_replacement(law, 1, 5).run_to_failure


@pytest.mark.cautions("plateau")
def test_a_few_that_never_fail_do_not_hide_the_wear_out_of_the_rest():
    plan = rl.age_replacement(rl.LimitedWeibull(0.999, 3, 400), 1, 10)
    assert plan.age == pytest.approx(rl.age_replacement(rl.Weibull(3, 400), 1, 10).age, rel=0.01)


@pytest.mark.cautions("plateau")
@pytest.mark.usefixtures("few_draws")
def test_an_estimate_is_credited_with_life_only_as_far_as_its_data():
    data = quiet_tail()
    for model in rl.fit(data, "limited-weibull"), rl.mrl(data):
        plan = rl.age_replacement(model, 1, 5)
        area = integrate.trapezoid(model.sf(ages := np.linspace(0, 1100, 20_001)), ages)
        assert (plan.age, plan.cost_rate) == (np.inf, pytest.approx(5 * model.cdf(1100) / area, rel=1e-3))


@pytest.mark.cautions("plateau")
def test_renewals_end_when_a_unit_that_never_fails_is_fitted():
    law, ages = NEVER_ZERO[0], np.array([0, 250, 900])
    assert rl.renewal(law, 2e4).expected == pytest.approx(0.3 / 0.7, rel=1e-7)
    outlook = rl.forecast(law, ages, 2e4, count=[100] * 3)
    assert outlook.total == pytest.approx(100 * (1 - 0.7 / law.sf(ages)).sum() / 0.7, rel=1e-5)
    assert (codes(outlook), outlook.remaining_life[0]) == (["plateau"], np.inf)


@pytest.mark.parametrize("step", [0, 20])
@pytest.mark.cautions("poor-fit", "plan-contradicted", "forecast-contradicted", "rests-on-model", "saving-unproven")
def test_a_fit_that_ignores_a_quiet_tail_is_contradicted(step):
    fit = rl.fit(quiet_tail(step=step))
    assert {"poor-fit", "plan-contradicted"} <= set(codes(rl.age_replacement(fit, 1, 5)))
    assert "plan-contradicted" not in codes(rl.age_replacement(fit, 1, 5, period=300))
    assert "forecast-contradicted" in codes(rl.forecast(fit, [500] * 50, 400))


@pytest.mark.cautions("poor-fit", "plan-contradicted", "forecast-contradicted")
def test_a_fit_that_misses_wear_out_is_contradicted():
    fit = rl.fit(next(STANDARD["two modes"].logs(3000, 0.3, 1)), "exponential")
    plan = rl.age_replacement(fit, 1, 10)
    assert (plan.run_to_failure, "plan-contradicted" in codes(plan)) == (True, True)
    assert "forecast-contradicted" in codes(rl.forecast(fit, [900] * 50, 100))


@pytest.mark.parametrize("samples", [4, pytest.param(150, marks=pytest.mark.slow)])
@pytest.mark.cautions("poor-fit", "saving-unproven", "rests-on-model", "plan-contradicted", "forecast-contradicted")
def test_right_fits_are_seldom_contradicted(samples):
    found = []
    for seed in range(samples):
        time, failed, entry = truncated_log(300, seed)
        for data in rl.LifeData(*weibull_log(100, 2, seed=seed)), rl.LifeData(time, failed, entry=entry):
            fit = rl.fit(data)
            found += codes(rl.age_replacement(fit, 1, 5)) + codes(rl.forecast(fit, data, 0.3))
    assert sum(code.endswith("contradicted") for code in found) <= 0.02 * 4 * samples


@pytest.mark.parametrize("strays", [[7.505], [7.505, 7.6], [7.6, 8, 9, 10, 11, 12]])
@pytest.mark.cautions("rests-on-model", "extrapolated-mean", "mostly-extrapolated", "oldest-set-aside")
def test_a_few_failures_past_the_oldest_survivors_do_not_doom_a_young_fleet(strays):
    rng, law = np.random.default_rng(1), rl.Weibull(1.5, 150)
    ages, lives = rng.integers(0, 8, 50_000) + 0.5, law.sample(50_000, seed=1)
    data = rl.LifeData(np.r_[np.minimum(ages, lives), strays], np.r_[lives < ages, np.ones(len(strays))])
    running = ages[lives >= ages]
    truth = (law.cumulative_hazard(running + 4) - law.cumulative_hazard(running)).sum()
    assert rl.analyze(data).forecast(4).total == pytest.approx(truth, rel=0.25)


@pytest.mark.cautions("rests-on-model", "extrapolated-mean", "saving-unproven")
def test_nor_do_they_contradict_a_plan():
    ages, lives = np.arange(200_000) % 8 + 0.5, rl.Weibull(1.5, 150).sample(200_000, seed=1)
    data = rl.LifeData(np.r_[np.minimum(ages, lives), 7.505, 7.6], np.r_[lives < ages, 1, 1])
    assert "plan-contradicted" not in codes(rl.age_replacement(rl.fit(data, "weibull"), 1, 5))


@pytest.mark.cautions("poor-fit", "plan-contradicted")
def test_the_last_of_a_complete_sample_are_heard():
    assert "plan-contradicted" in codes(rl.age_replacement(rl.fit(rl.example("aarset"), "weibull"), 1, 5))
