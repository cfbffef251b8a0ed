"""Limits and spares from the whole predictive distribution."""

import json

import numpy as np
import predictions
import pytest
import remlife as rl
from remlife.forecasting._predictive import predictive_quantiles
from remlife.models._law import Law
from scipy import stats

pytestmark = pytest.mark.cautions("few-failures", "extrapolated-mean", "rests-on-model", "low-power")
FAILURES = np.array([60, 160, 230, 280, 300, 320, 330.0])


def young(unit=1):
    return rl.LifeData(unit * np.r_[FAILURES, 345], [1] * 7 + [0], count=[1] * 7 + [18000])


def textbook_counts(failures, age, survivors, horizon, runs=400_000):
    """A grid even in ln(shape), then a gamma rate, then a binomial count."""
    generator, shapes, r = np.random.default_rng(0), np.geomspace(0.01, 60, 4000), len(failures)
    exposure = ((failures / age) ** shapes[:, None]).sum(axis=1) + survivors
    weights = np.exp(r * np.log(shapes / exposure) + shapes * np.log(failures / age).sum())
    rows = generator.choice(len(shapes), runs, p=weights / weights.sum())
    hazards = generator.gamma(r, 1 / exposure[rows]) * ((1 + horizon / age) ** shapes[rows] - 1)
    return generator.binomial(survivors, -np.expm1(-hazards))


@pytest.mark.parametrize(("failures", "survivors"), [(FAILURES, 18000), (FAILURES[:3], 500), (FAILURES[2:4], 10**6)])
def test_a_young_fleet_has_the_limits_of_the_textbook_draws(failures, survivors):
    data = rl.LifeData(np.r_[failures, 345], [1] * len(failures) + [0], count=[1] * len(failures) + [survivors])
    found = rl.forecast(rl.fit(data), data, 365, replace=False, service_level=0.9)
    counts = textbook_counts(failures, 345, survivors, 365)
    figures = *found.total_interval, found.spares, found.median
    for figure, chance in zip(figures, (0.025, 0.975, 0.9, 0.5), strict=True):
        assert np.mean(counts < figure) - 0.007 < chance < np.mean(counts <= figure) + 0.007


def test_the_bearing_cage_has_its_reference_limits(field, run):
    flags = "--horizon", 300, "--no-replace", "--family", "weibull", "--json", "--level"
    found = [json.loads(run("forecast", field / "smrd_bearingcage.csv", *flags, level)[1]) for level in (0.9, 0.95)]
    assert [(each["median"], each["total_interval"]) for each in found] == [(4, [1, 11]), (4, [0, 13])]


@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "gompertz", "normal"])
@pytest.mark.usefixtures("few_draws")
def test_the_unit_of_time_changes_no_count(family):
    hours, seconds = (rl.forecast(rl.fit(young(unit), family), young(unit), 365 * unit) for unit in (1, 3600))
    assert (hours.total_interval, hours.spares, hours.median) == (
        seconds.total_interval,
        seconds.spares,
        seconds.median,
    )


def test_draws_of_complete_normal_lives_give_students_limits():
    lives = np.array([96.0, 99, 100, 104, 107])
    drawn = np.array([[*law.model.params.values()] for law in Law(rl.fit(rl.LifeData(lives), "normal")).draws(4000, 0)])
    student = stats.t(4, lives.mean(), stats.sem(lives))
    assert student.cdf(np.quantile(drawn[:, 0], [0.025, 0.975])) == pytest.approx([0.025, 0.975], abs=0.004)


def test_draws_stay_on_a_bent_ridge_however_many_have_failed():
    """Normal draws of the shape and the scale would not expect the failures that came."""
    ages = (np.arange(400) + 0.5) / 400
    fit = rl.fit(rl.LifeData(np.r_[ages, 1], [1] * 400 + [0], count=[1] * 400 + [10**9]))
    expected = [10**9 * law.model.cdf(1) for law in Law(fit).draws(400, 0)]
    assert np.quantile(expected, [0.025, 0.975]) == pytest.approx(stats.gamma(400).ppf([0.025, 0.975]), rel=0.01)


@pytest.mark.parametrize(
    "law", [stats.poisson(1200), stats.binom(6000, 0.5), stats.binom(21_000, 0.94), stats.nbinom(5000, 0.05)]
)
def test_large_counts_have_the_quantiles_of_their_own_law(law):
    chances = np.array([0.005, 0.025, 0.5, 0.9, 0.975])
    found = predictive_quantiles(np.array([[law.mean()]]), np.array([[law.var()]]), chances)[:, 0]
    # The approximation for large counts promises each chance to four places.
    assert ((law.cdf(found - 1) - 1e-4 < chances) & (chances < law.cdf(found) + 1e-4)).all()


@pytest.mark.parametrize(
    "law",
    [
        *(stats.poisson(mean) for mean in (0.01, 3, 900)),
        *(stats.binom(*each) for each in ((1, 0.3), (40, 0.99), (3000, 0.4), (10**8, 3e-6), (10**9, 1 - 2e-7))),
        *(stats.nbinom(*each) for each in ((1, 0.9), (2.5, 1e-3), (300, 0.4), (5e6, 1 - 1e-5), (4, 1e-9))),
    ],
)
def test_other_counts_have_exactly_the_quantiles_of_their_own_law(law):
    chances = np.array([0.005, 0.025, 0.5, 0.9, 0.975])
    found = predictive_quantiles(np.array([[law.mean()]]), np.array([[law.var()]]), chances)[:, 0]
    assert found.tolist() == law.ppf(chances).tolist()


def test_a_few_wild_draws_move_only_their_own_share():
    means = np.r_[np.full(394, 20.0), np.geomspace(1e3, 1e9, 4), np.inf, np.inf][:, None]
    found = predictive_quantiles(means, means, np.array([0.025, 0.5, 0.9, 0.999]))[:, 0]
    assert found.tolist() == [*stats.poisson(20).ppf(np.array([0.025, 0.5, 0.9]) / 0.985), np.inf]


def records(units=18_000):
    ages, failed = np.r_[FAILURES, 345, 345], [1] * 7 + [0, 0]
    return rl.Records(ages, failed, count=[1] * 7 + [units // 2] * 2, covariates={"line": np.arange(9) % 2})


def test_a_regression_on_few_failures_has_limits_like_a_fits():
    found, plain = rl.forecast(rl.regress(records()), records(), 365), rl.forecast(rl.fit(young()), young(), 365)
    assert found.total_interval == pytest.approx(plain.total_interval, rel=0.35, abs=1)
    assert "few-failures" in {caution.code for caution in found.warnings}


@pytest.mark.cautions("outside-data", "endless-draws")
def test_draws_that_fail_without_end_are_counted_and_announced():
    generator, load = np.random.default_rng(0), np.arange(12) % 3
    model = rl.regress(rl.Records(1000 * generator.weibull(2, 12), covariates={"load": load}))

    def forecast(load, **options):
        return rl.forecast(model, rl.Records([0], [0], count=[50], covariates={"load": [load]}), 100, **options)

    with pytest.warns(rl.RemlifeWarning, match="without end"):
        forecast(10)
    with pytest.raises(rl.FitError, match="cannot bound"):
        forecast(30)
    assert forecast(30, replace=False).total_interval == (0, 50)


@pytest.mark.parametrize("replace", [True, False])
def test_a_regression_takes_a_warranty_shipments_and_a_horizon_for_each_unit(replace):
    generator, load = np.random.default_rng(0), np.arange(4000) % 2
    model = rl.regress(rl.Records(generator.exponential(100 + 200 * load), covariates={"load": load}), "exponential")
    ages, horizons, count = np.array([10.0, 50, 70, 20]), np.array([30.0, 30, 30, 10]), np.array([100, 300, 200, 400])
    fleet, loads = rl.Records(ages, [0] * 4, count=count, covariates={"load": [0, 1, 0, 1]}), [0, 1, 0, 1]
    found = rl.forecast(model, fleet, horizons, warranty=60, shipments=[500], replace=replace)
    rates = np.array([1 / model.at(load=each).mean() for each in loads])
    hazards = rates * [np.clip(60 - ages, 0, horizons), horizons / 2]
    expected = ((hazards if replace else -np.expm1(-hazards)) * [count, count / 2]).sum()
    assert found.total == pytest.approx(expected, rel=2e-3)
    assert found.probability == pytest.approx(-np.expm1(-hazards[0]))
    assert found.total_interval[0] < expected < found.total_interval[1]


def test_a_known_law_takes_a_warranty_with_a_horizon_for_each_unit():
    found = rl.forecast(rl.Exponential(10), [1, 2, 3], [4, 2, 0], count=[30, 60, 10], warranty=4, shipments=[7])
    law = stats.poisson((30 * 3 + 60 * 2 + 2.1 * 2 + 4.2 * 1) / 10)
    assert found.total == pytest.approx(law.mean(), rel=1e-3)
    assert (*found.total_interval, found.median) == tuple(law.ppf([0.025, 0.975, 0.5]))


@pytest.mark.cautions("model-only", "mostly-extrapolated")
def test_with_no_family_named_the_limits_span_the_plausible_ones(field):
    data = rl.read(field / "devicen.csv")
    report = rl.analyze(data)
    gamma, lognormal = (report.forecast(24, family=family) for family in ("gamma", "lognormal"))
    assert lognormal.total_interval[1] < gamma.total_interval[0]
    lower, upper = report.forecast(24).total_interval
    assert lower < lognormal.total < gamma.total < upper


@pytest.mark.cautions("model-only", "mostly-extrapolated", "extrapolated-at-age")
@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma"])
def test_with_no_family_named_the_spares_last_whichever_is_right(family):
    data = rl.LifeData([60, 160, 230, 280, 300, 320, 330, 345], [1] * 7 + [0], count=[1] * 7 + [18000])
    spanning, own = rl.analyze(data).forecast(365, periods=3), rl.forecast(rl.fit(data, family), data, 365, periods=3)
    assert (spanning.cumulative_spares >= own.cumulative_spares).all()
    assert (spanning.lower <= own.lower).all()
    assert (spanning.upper >= own.upper).all()
    assert spanning.total_interval[0] <= spanning.median <= spanning.spares <= spanning.total_interval[1]


@pytest.mark.cautions("mostly-extrapolated", "extrapolated-at-age", "saving-unproven")
@pytest.mark.parametrize("name", ["amraam", "weibull_censored"])
@pytest.mark.usefixtures("few_draws")
def test_python_answers_as_the_commands_do(name, run):
    def command(*arguments):
        found = json.loads(run(*arguments, f"example:{name}", "--json")[1])
        return found, [caution["code"] for caution in found["cautions"]]

    def codes(result):
        return [caution.code for caution in result.warnings]

    report = rl.analyze(data := rl.example(name))
    horizon = round(report.mrl[0]["estimate"] / 4, 1)
    found, cautions = command("forecast", "--horizon", horizon)
    outlook = report.forecast(horizon)
    assert (found["total_interval"], found["model"], cautions) == (
        [*outlook.total_interval],
        outlook.basis,
        codes(outlook),
    )
    found, cautions = command("forecast", "--horizon", horizon, "--family", "weibull")
    outlook = rl.forecast(rl.fit(data), data, horizon)
    assert (found["total_interval"], found["median"], cautions) == (
        [*outlook.total_interval],
        outlook.median,
        codes(outlook),
    )
    found, cautions = command("policy", "--planned-cost", 1, "--failure-cost", 5)
    plans = report.replacement(1, 5).plans
    assert ([each["cost_rate"] for each in found["policies"]], cautions) == (
        [plan.cost_rate for plan in plans.values()],
        codes(plans["age"]),
    )
    found, cautions = command("burn-in")
    assert (found["age"], cautions) == (report.burn_in().age, codes(report.burn_in()))


@pytest.mark.slow
@pytest.mark.parametrize("family", predictions.LAWS)
@pytest.mark.parametrize(("failures", "units"), [(3, 20_000), (6, 200), (13, 2000), (50, 20_000)])
def test_limits_and_spares_hold_with_few_failures(family, failures, units):
    covered, lasted = predictions.forecasts(family, failures, units, samples=400, seed=2)
    assert 0.92 <= covered <= 0.99
    assert lasted >= predictions.SERVICE_LEVEL - 0.03


@pytest.mark.slow
def test_spares_hold_when_the_gloomiest_family_is_right_and_not_named():
    covered, lasted = predictions.forecasts("weibull", 300, 2000, samples=400, seed=2, named=False)
    assert 0.92 <= covered <= 0.99
    assert lasted >= predictions.SERVICE_LEVEL - 0.03


@pytest.mark.slow
@pytest.mark.parametrize("family", predictions.WEARING)
@pytest.mark.parametrize("rows", [30, 20_000])
def test_the_limits_of_the_best_age_hold(family, rows):
    assert 0.92 <= predictions.replacement_ages(family, rows, samples=400, seed=2) <= 0.98
