"""The main job, on fleets that the usual families do not describe."""

import json

import numpy as np
import pytest
import remlife as rl
import wrong_models
from populations import STANDARD, TUNING, mixed, one_kind, weibull
from remlife.fitting._fitting import fitted
from remlife.fitting._problem import Problem
from remlife.fitting.selection._late import LateFit, later_part
from scipy import stats
from support.samples import quiet_tail

THREE_KINDS = mixed(0.1, weibull(1.5, 40), 0.3, weibull(4, 400), 0.6, weibull(3.5, 1400))


def codes(result):
    return [caution.code for caution in result.warnings]


def as_csv(data):
    rows = data.to_frame().rows()
    return "hours,failed,qty\n" + "".join(f"{age},1,{lost}\n{age},0,{left}\n" for age, lost, left, _ in rows)


@pytest.mark.parametrize(
    ("name", "words"), [("weak batch", "weak batch"), ("two modes", "two ways"), ("threshold", "Nothing fails before")]
)
@pytest.mark.cautions("unbounded-likelihood")
def test_a_richer_law_is_found_explained_and_planned_on(name, words):
    population = STANDARD[name]
    data = next(population.logs(4000, 0.5, 1, seed=1))
    report = rl.analyze(data, at=0, planned_cost=1, failure_cost=10)
    assert report.mrl[0]["lower"] < population.mean < report.mrl[0]["upper"] < 1.15 * population.mean
    assert population.excess_cost(report.plan.age) < 0.02
    assert words in str(report)
    assert rl.mrl(data).interval(0) == pytest.approx((report.mrl[0]["lower"], report.mrl[0]["upper"]))


@pytest.mark.cautions("poor-fit")
def test_where_no_law_fits_the_tail_comes_from_the_late_failures():
    data = next(THREE_KINDS.logs(6000, 0.5, 1))
    curve = rl.mrl(data)
    assert (codes(curve), round(data.failures / curve.tail.data.failures) in (3, 9)) == (["poor-fit"], True)
    assert curve.interval(0)[0] < THREE_KINDS.mean < curve.interval(0)[1] < 1.2 * THREE_KINDS.mean
    start = data.to_frame().filter(data.to_frame()["age"] < curve.tail.data.to_frame()["age"][0])["age"][-1]
    last = data.to_frame()["age"][-1]
    beyond = curve.sf(start) * curve.tail.sf(last) / curve.tail.sf(start) * curve.tail.mrl(last)
    assert curve(0) == pytest.approx(rl.mrl(data, horizon=last)(0) + beyond, rel=1e-9)
    assert codes(rl.mrl(data, tail="weibull")) == ["poor-fit"]


@pytest.mark.parametrize("shape", [0.8, 1.15])
@pytest.mark.cautions("infinite-mrl", "mostly-extrapolated")
def test_a_tail_that_is_clearly_too_heavy_for_a_firm_mean_gets_no_tight_limit(shape):
    law = rl.Loglogistic(shape, 1)
    life = law.sample(8000, seed=0)
    assert rl.mrl(rl.LifeData(np.minimum(life, 40), life < 40)).interval(0)[1] >= law.mean()


@pytest.mark.parametrize("step", [0, 20])
@pytest.mark.cautions("plateau", "model-only")
def test_a_plateau_leads_with_life_to_a_horizon_and_runs_to_failure(step, tmp_path):
    report = rl.analyze(quiet_tail(step=step), level=0.999, planned_cost=1, failure_cost=5)
    found = json.loads(report.to_json())
    first, truth = found["mrl"][0], rl.LimitedWeibull(0.3, 4, 300)
    life = np.trapezoid(truth.sf(ages := np.linspace(0, first["horizon"], 2000)), ages)
    assert first["to_horizon_lower"] < life < first["to_horizon_upper"]
    assert (first["upper"], found["plateau"]["ever_failing"]) == (None, pytest.approx(0.3, abs=0.07))
    assert (codes(report).count("plateau"), report.ageing.verdict) == (1, "hump")
    assert (report.plan.run_to_failure, report.plan.cost_rate > 0) == (True, True)
    assert found["summary"].startswith("Counting life up to age")
    report.to_html(tmp_path / "page.html")


@pytest.mark.cautions("plateau", "compared-to-horizon")
def test_groups_with_a_plateau_are_compared_up_to_a_horizon():
    report = rl.analyze({"many": quiet_tail(0.6), "few": quiet_tail(0.2)})
    assert (report.comparisons[0].names, report.comparisons[0].empty) == (("few", "many"), False)
    assert "Only life up to age" in str(report).splitlines()[0]


@pytest.mark.cautions("plateau", "overruled", "rests-on-model")
@pytest.mark.usefixtures("few_draws")
def test_the_commands_set_aside_a_family_that_the_data_contradict(run, written):
    path = written(as_csv(quiet_tail()))
    found = json.loads(
        run("policy", path, "--planned-cost", 1, "--failure-cost", 5, "--family", "weibull", "--json")[1]
    )
    assert (found["recommendation"]["run_to_failure"], found["cautions"][0]["code"]) == (True, "overruled")
    found = json.loads(run("forecast", path, "--horizon", 700, "--no-replace", "--family", "weibull", "--json")[1])
    assert (found["model"], found["cautions"][0]["code"]) == ("the limited-weibull fit", "overruled")
    assert found["total"] < 0.35 * found["running"]


@pytest.mark.cautions("model-only", "poor-fit", "overruled", "saving-unproven")
def test_where_every_model_is_contradicted_the_advice_comes_from_the_datas_own_curve():
    lower = np.floor(STANDARD["Weibull"].lives(2000, np.random.default_rng(0)) / 50) * 50
    data = rl.LifeData.from_intervals(lower, lower + 50)
    report = rl.analyze(data, families="exponential", planned_cost=1, failure_cost=10)
    assert (STANDARD["Weibull"].excess_cost(report.plan.age) < 0.1, "overruled" in codes(report)) == (True, True)
    assert report.recommendation.startswith("Keep units until")


@pytest.mark.cautions("extrapolated-at-age", "mostly-extrapolated", "saving-unproven", "fits-disagree")
def test_advice_does_not_bet_on_wear_out_stopping_just_past_the_data():
    """In these samples the best fit takes the start of wear-out for a small batch of its own."""
    population = STANDARD["weak batch"]
    for data in map(list(population.logs(800, 0.8, 100, seed=103)).__getitem__, [5, 56]):
        assert rl.fit(data, "weibull-mixture").mean() > 4 * population.mean
        assert population.excess_cost(rl.analyze(data, planned_cost=1, failure_cost=10).plan.age) < 0.05


@pytest.mark.cautions("extrapolated-at-age", "mostly-extrapolated", "saving-unproven", "fits-disagree")
def test_gentle_wear_out_is_planned_for_although_a_long_tail_fits_as_well():
    population = TUNING["Weibull 1.5"]
    for data in map(list(population.logs(800, 0.8, 20, seed=1)).__getitem__, [6, 14, 15, 16]):
        assert rl.age_replacement(rl.fit(data, "loglogistic"), 1, 10).run_to_failure
        report = rl.analyze(data, planned_cost=1, failure_cost=10)
        assert (population.excess_cost(report.plan.age) < 0.05, "fits-disagree" in codes(report)) == (True, True)


@pytest.mark.cautions("extrapolated-at-age", "mostly-extrapolated", "fits-disagree")
def test_a_tail_that_is_clearly_long_still_runs_to_failure():
    data = next(one_kind(stats.lognorm(1.3, scale=800)).logs(8000, 0.7, 1))
    report = rl.analyze(data, planned_cost=1, failure_cost=10)
    assert (report.plan.run_to_failure, "fits-disagree" in codes(report)) == (True, False)


@pytest.mark.parametrize("law", [stats.lomax(4, scale=3000), stats.burr12(1.8, 2.5, scale=1000)])
@pytest.mark.cautions("extrapolated-at-age")
def test_units_that_differ_in_frailty_are_not_taken_for_a_plateau(law):
    report = rl.analyze(next(one_kind(law).logs(60_000, 0.3, 1)), at=0)
    assert report.mrl[0]["lower"] < law.mean() < report.mrl[0]["upper"] < 1.3 * law.mean()
    assert "frailer ones went first" in str(report)


@pytest.mark.cautions("plateau", "poor-fit")
def test_a_plateau_that_is_only_foretold_bars_an_upper_limit_but_does_not_lead():
    population = TUNING["normal"]
    curves = [rl.mrl(data) for data in population.logs(20_000, 0.8, 5, seed=7)]
    doubtful = [curve for curve in curves if curve.interval(0)[1] == np.inf]
    assert [curve(0) < np.inf and "may level off" in curve.warnings[-1] for curve in doubtful].count(True) >= 3
    assert all(curve(0) < np.inf for curve in doubtful)


@pytest.mark.cautions(
    "threshold-held", "unbounded-likelihood", "plateau", "poor-fit", "mostly-extrapolated", "oldest-set-aside"
)
def test_data_that_lean_past_the_lognormal_get_limits_that_allow_for_it():
    """The usual families alone cover the mean of about half such samples."""
    population = TUNING["late lognormal"]
    limits = [rl.mrl(data, tail="averaged").interval(0) for data in population.logs(800, 0.8, 40, seed=7)]
    assert np.mean([lower < population.mean < upper for lower, upper in limits]) >= 0.7


@pytest.mark.parametrize("rounded", [np.ceil, np.round])
@pytest.mark.cautions("poor-fit", "zero-ages-untested", "failures-at-zero", "extrapolated-at-age", "coarse-ages")
def test_coarse_rounding_invents_neither_a_replacement_age_nor_a_plateau(rounded):
    life = np.random.default_rng(1).exponential(100, 100_000)
    report = rl.analyze(
        rl.LifeData(rounded(np.minimum(life, 200) / 30.4375), life < 200), planned_cost=1, failure_cost=10
    )
    assert (report.plan.run_to_failure, report.mrl[0]["upper"] < np.inf) == (True, True)


def rounded_log(population, rows, step, rounded, seed):
    generator = np.random.default_rng(seed)
    life, end = population.lives(rows, generator), generator.uniform(0, 1200, rows)
    return rl.LifeData(rounded(np.minimum(life, end) / step) * step, life < end)


@pytest.mark.parametrize(
    ("shape", "rows", "step", "rounded"),
    [(1, 20_000, 15, np.ceil), (1, 2000, 50, np.ceil), (0.7, 2000, 50, np.round), (1, 8000, 30.4375, np.floor)],
)
@pytest.mark.cautions("coarse-ages", "poor-fit", "mostly-extrapolated", "extrapolated-at-age")
@pytest.mark.cautions("zero-ages-untested", "failures-at-zero")
def test_rounding_that_bends_a_fit_invents_no_weak_batch_and_no_long_tail(shape, rows, step, rounded):
    population = one_kind(weibull(shape, 1000))
    for seed in range(100, 103):
        report = rl.analyze(rounded_log(population, rows, step, rounded, seed), at=0, planned_cost=1, failure_cost=10)
        assert report.mrl[0]["lower"] - step < population.mean < report.mrl[0]["upper"]
        assert (report.plan.run_to_failure, codes(report).count("coarse-ages")) == (True, 1)
        assert "only an inspection can confirm" not in str(report)


@pytest.mark.cautions("coarse-ages", "poor-fit", "extrapolated-at-age", "unbounded-likelihood")
def test_a_real_weak_batch_is_found_through_such_rounding_in_any_unit():
    data = rounded_log(STANDARD["weak batch"], 5000, 50, np.ceil, 100)
    report = rl.analyze(data, at=0)
    assert (report.fits[0].family, "coarse-ages" in codes(report)) == ("weibull-mixture", True)
    assert report.mrl[0]["lower"] - 50 < STANDARD["weak batch"].mean < report.mrl[0]["upper"]
    ages, failures, censored, _ = data.to_frame().to_numpy().T
    other = rl.LifeData(np.r_[ages, ages] / 7e5, np.arange(2 * len(ages)) < len(ages), count=np.r_[failures, censored])
    assert rl.analyze(other, at=0).mrl[0]["upper"] * 7e5 == pytest.approx(report.mrl[0]["upper"], rel=1e-5)


@pytest.mark.cautions("few-at-risk", "late-entry", "extrapolated-at-age", "low-power", "few-failures")
def test_no_headline_comes_from_a_handful(amraam):
    life = rl.Weibull(3, 100).sample(600, seed=0)
    entry = np.r_[5, 6, np.full(598, 18)]
    report = rl.analyze(rl.LifeData(life[life > entry], entry=entry[life > entry]))
    assert (report.mrl[0]["at_risk"], "few-at-risk" in codes(report)) == (1, True)
    assert f"A unit aged {report.mrl[1]['age']:g} has" in str(report)
    assert "would rest on only 4 units" in str(rl.analyze(amraam, at=1500))
    assert "would rest on only 3 units" in str(rl.analyze(rl.LifeData([3, 5, 9])))


@pytest.mark.slow
@pytest.mark.parametrize("name", STANDARD)
def test_the_interval_covers_and_the_advice_is_near_the_best(name):
    cells = [wrong_models.study(name, 800, censored, 50, 2, advised=censored < 0.5) for censored in (0.3, 0.8)]
    assert np.mean([cell.covered for cell in cells]) >= 0.88
    assert cells[0].excess_cost < 0.02


@pytest.mark.slow
@pytest.mark.parametrize(("population", "share"), [(THREE_KINDS, 1 / 9), (STANDARD["weak batch"], 1 / 3)])
@pytest.mark.cautions("poor-fit", "plateau")
def test_a_late_tails_standard_error_matches_the_spread_of_its_estimates(population, share):
    """Each window is the one that a selection keeps, as its fit passes the check there."""
    scores = []
    for data in population.logs(5000, 0.55, 600):
        tail = fitted(later_part(Problem(data), share * data.failures), rl.Weibull, kind=LateFit)
        curve = rl.mrl(data, tail=tail)
        scores.append([curve([0, 1000]), curve.se([0, 1000])])
    estimates, errors = np.moveaxis(scores, 1, 0)
    assert estimates.std(axis=0) == pytest.approx(errors.mean(axis=0), rel=0.1)
