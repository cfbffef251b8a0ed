"""Every kind of estimate, under every wrapper and in every consumer, keeps its cautions and its interval."""

from functools import cache

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from wear_logs import worn

NEVER = rl.Exponential(1e6)
# None of these changes the law.
SAME = {
    "series": lambda model: rl.Series([model]),
    "parallel": lambda model: rl.Parallel([model]),
    "k of n": lambda model: rl.KOutOfN(1, [model]),
    "mixture": lambda model: rl.Mixture([model, model], [0.3, 0.7]),
    "residual": lambda model: rl.Residual(model, 0),
    "proportional": lambda model: rl.ProportionalHazard(model, 1),
    "added": lambda model: rl.AddedHazard(model, 0),
    "nested": lambda model: rl.Series([rl.Residual(rl.ProportionalHazard(model, 1), 0)]),
}
OTHER = {
    "series": lambda model: rl.Series([model, NEVER]),
    "parallel": lambda model: rl.Parallel([model, model]),
    "k of n": lambda model: rl.KOutOfN(2, [model] * 3),
    "mixture": lambda model: rl.Mixture([model, rl.Weibull(3, 900)], [0.8, 0.2]),
    "residual": lambda model: rl.Residual(model, 50),
    "proportional": lambda model: rl.ProportionalHazard(model, 1.5),
    "added": lambda model: rl.AddedHazard(model, 1e-5),
}


@pytest.fixture(autouse=True)
def unannounced():
    with quietly():
        yield


def codes(result):
    return {caution.code for caution in result.warnings}


def log(units, seed=0, shape=3):
    generator = np.random.default_rng(seed)
    lives, ends = 1000 * generator.weibull(shape, units), generator.uniform(300, 1500, units)
    return np.minimum(lives, ends), lives <= ends


def weighted(units=60):
    """Fractional counts give every estimate a caution to keep."""
    ages, failed = log(units)
    return {"time": ages, "failed": failed, "count": np.full(units, 1.25)}


def regression(family):
    return rl.regress(rl.Records(**weighted(), covariates={"load": np.arange(60) % 3}), family).at(load=1)


def inspected():
    ages, failed = log(80)
    lower = ages // 200 * 200
    return rl.LifeData.from_intervals(lower, np.where(failed, lower + 200, np.inf), np.full(80, 1.25))


def process():
    ages = np.array([500.0, 800, 950, 1000, 700, 900, 990, 1000])
    return rl.fit_process(rl.EventHistory([1] * 4 + [2] * 4, ages, [1, 1, 1, 0] * 2)).model


def modes():
    rows = weighted()
    kinds = {mode: rows | {"failed": rows["failed"] & (np.arange(60) % 2 == mode)} for mode in (0, 1)}
    return rl.competing_risks({mode: rl.LifeData(**each) for mode, each in kinds.items()}).model


ESTIMATES = {
    "fit": lambda: rl.fit(rl.LifeData(**weighted())),
    "few failures": lambda: rl.fit(rl.LifeData(*log(9)), "lognormal"),
    "prior": lambda: rl.fit(rl.LifeData(*log(9)), prior={"shape": (2, 4)}),
    "fixed shape": lambda: rl.fit(rl.LifeData(**weighted()), fixed={"shape": 3}),
    "three parameters": lambda: rl.fit(rl.LifeData(**weighted()), "exponentiated-weibull"),
    "intervals": lambda: rl.fit(inspected()),
    "kaplan-meier": lambda: rl.mrl(rl.LifeData(**weighted())),
    "turnbull": lambda: rl.mrl(inspected()),
    "accelerated": lambda: regression("weibull"),
    "cox": lambda: regression("cox"),
    "process": process,
    "modes": modes,
    "readings": lambda: rl.degradation(worn("wiener", 8, 0, spread=0.4).readings(), 10).life,
    "pooled": lambda: rl.pool({part: rl.LifeData(*log(12, part)) for part in range(3)})[0],
}


@cache
def estimate(name):
    return ESTIMATES[name]()


def kept(model):
    return {caution.code for caution in Law(model).evidence.cautions()}


def plan_figures(plan):
    return plan, [(plan.age, plan.age_interval), (plan.saving, plan.saving_interval or (-np.inf, np.inf))]


def forecast_figures(outlook):
    each = zip(outlook.expected, zip(outlook.lower, outlook.upper, strict=True), strict=True)
    return outlook, [(outlook.total, outlook.total_interval), (outlook.median, outlook.total_interval), *each]


def age_figures(result):
    return result, [(result.age, result.age_interval)]


FLEET = {"ages": [100, 500], "count": [3000, 2000], "horizon": 150}
# Each gives its result, and its estimates with their limits.
CONSUMERS = {
    "age": lambda model: plan_figures(rl.age_replacement(model, 1, 5)),
    "forecast": lambda model: forecast_figures(rl.forecast(model, **FLEET, periods=2)),
    "block": lambda model: plan_figures(rl.block_replacement(model, 1, 5)),
    "minimal repair": lambda model: plan_figures(rl.minimal_repair(model, 1, 1)),
    "warranty": lambda model: forecast_figures(rl.forecast(model, **FLEET, warranty=600, shipments=100)),
    "burn-in": lambda model: age_figures(rl.burn_in(model, "hazard", max_age=300)),
    "retirement": lambda model: age_figures(rl.retirement(model, 3e-3, "hazard")),
    "renewal": lambda model: (rl.renewal(model, 300), []),
    "ages": lambda model: (rl.age_distribution(model, 300), []),
    "frontier": lambda model: (rl.reliability_cost(model, periods=[300]), []),
    "dominance": lambda model: (rl.dominance(rl.LifeData(*log(30, seed=5)), model), []),
}


@cache
def plain(name, consumer):
    return CONSUMERS[consumer](estimate(name))


@cache
def plain_on_few_draws(name, consumer):
    return CONSUMERS[consumer](estimate(name))


def check(model, result, figures):
    assert kept(model) <= codes(result)
    for figure, (lower, upper) in figures:
        assert lower <= figure <= upper


def in_turn(wrappers):
    """Every estimate under every wrapper, with the two main consumers taking turns."""
    return [
        (name, wrapper, ("age", "forecast")[(row + column) % 2])
        for row, name in enumerate(ESTIMATES)
        for column, wrapper in enumerate(wrappers)
    ]


@pytest.mark.parametrize("consumer", CONSUMERS)
@pytest.mark.parametrize("name", ESTIMATES)
def test_each_consumer_keeps_the_cautions_and_holds_its_estimate(name, consumer):
    model = estimate(name)
    assert {caution.code for caution in getattr(model, "warnings", ())} <= kept(model) != set()
    check(model, *plain(name, consumer))


@pytest.mark.parametrize(("name", "wrapper", "consumer"), in_turn(SAME))
@pytest.mark.usefixtures("few_draws")
def test_a_wrapper_that_changes_nothing_changes_no_caution_or_limit(name, wrapper, consumer):
    model, (expected, limits) = SAME[wrapper](estimate(name)), plain_on_few_draws(name, consumer)
    result, figures = CONSUMERS[consumer](model)
    assert codes(result) == codes(expected)
    assert figures[0][1] == pytest.approx(limits[0][1], rel=0.02)
    # A fit's own limits are Wald's unless asked. What is built on it takes those that suit its number of failures.
    method = {"method": "profile"} if name in ("few failures", "prior") else {}
    assert model.sf_interval(600) == pytest.approx(estimate(name).sf_interval(600, **method))


@pytest.mark.parametrize(("name", "wrapper", "consumer"), in_turn(OTHER))
@pytest.mark.usefixtures("few_draws")
def test_any_other_wrapper_keeps_the_cautions_and_an_interval(name, wrapper, consumer):
    result, figures = CONSUMERS[consumer](OTHER[wrapper](estimate(name)))
    check(estimate(name), result, figures)
    lower, upper = figures[0][1]
    if consumer == "forecast":
        # Wider than chance alone would make it.
        assert upper - lower > 1.5 * 3.92 * np.sqrt(result.total)
    else:
        assert lower < upper


@pytest.mark.slow
@pytest.mark.parametrize("consumer", CONSUMERS)
@pytest.mark.parametrize("wrapper", OTHER)
@pytest.mark.parametrize("name", ["fit", "kaplan-meier", "cox"])
def test_every_consumer_under_every_wrapper(name, wrapper, consumer):
    check(estimate(name), *CONSUMERS[consumer](OTHER[wrapper](estimate(name))))


@pytest.mark.parametrize("consumer", [name for name in CONSUMERS if name not in ("renewal", "dominance")])
def test_a_result_that_rests_on_a_prior_states_it_once(consumer):
    assert str(plain("prior", consumer)[0]).count("shape from 2 to 4") == 1


def test_every_law_of_the_package_states_its_evidence():
    class Own(rl.Lifetime):
        _cumulative_hazard = _log_hazard = staticmethod(lambda t: t)

    assert "_evidence" in Lifetime.__abstractmethods__
    assert Law(Own()).evidence.uncertainty is None


@cache
def weak_batch():
    generator = np.random.default_rng(1)
    lives = np.where(
        generator.random(3000) < 0.15, 60 * generator.weibull(0.9, 3000), 1000 * generator.weibull(6, 3000)
    )
    ends = generator.uniform(0, 2000, 3000)
    return np.minimum(lives, ends), lives <= ends


@pytest.mark.parametrize("wrapper", [*SAME.values(), lambda model: [model]], ids=[*SAME, "list"])
@pytest.mark.usefixtures("few_draws")
def test_advice_that_the_data_contradict_is_contradicted_under_any_wrapper(wrapper):
    fit = rl.fit(rl.LifeData(*weak_batch()))
    assert codes(rl.age_replacement(wrapper(fit), 1, 5)) == {"poor-fit", "plan-contradicted"}
    if isinstance(model := wrapper(fit), rl.Lifetime):
        assert "forecast-contradicted" in codes(rl.forecast(model, [300], 100, count=[1000]))


@pytest.mark.parametrize("kinds", [1, 2, 5])
@pytest.mark.usefixtures("few_draws")
def test_competing_modes_are_checked_against_their_data_together(kinds):
    def risks(ages, failed):
        of_each = {mode: rl.LifeData(ages, failed & (np.arange(len(ages)) % kinds == mode)) for mode in range(kinds)}
        return rl.competing_risks(of_each, "weibull").model

    assert "plan-contradicted" in codes(rl.age_replacement(risks(*weak_batch()), 1, 5))
    assert codes(rl.age_replacement(risks(*log(3000)), 1, 5)) == set()


def test_an_estimate_errs_alike_wherever_it_is_used_and_apart_from_any_other():
    data = rl.LifeData(*log(100))
    one, again, other = rl.fit(data), rl.fit(data), rl.fit(rl.LifeData(*log(100, seed=1)))
    together = rl.Series([one, one]).sf_interval(600)
    assert together == pytest.approx(np.square(one.sf_interval(600)), abs=0.02)
    for parts in [rl.Residual(one, 0), rl.Residual(one, 0)], [one, again], [rl.Series([one]), one]:
        assert rl.Series(parts).sf_interval(600) == pytest.approx(together)
    assert np.diff(rl.Series([one, other]).sf_interval(600)) / np.diff(together) == pytest.approx(0.71, abs=0.08)


@pytest.mark.parametrize("name", ["fit", "accelerated", "cox", "modes", "process"])
@pytest.mark.usefixtures("few_draws")
def test_a_tail_of_any_kind_brings_its_uncertainty(name):
    ages, failed = log(400, seed=3)
    young, tail = rl.LifeData(np.minimum(ages, 500), failed & (ages <= 500)), estimate(name)
    known = rl.FromHazard(rl.Weibull(3, 1000).hazard)
    curve = rl.mrl(young, tail=tail)
    limits = np.array(curve.interval([300, 700]))
    widths = [np.ptp(np.log(each), axis=0) for each in (rl.mrl(young, tail=known).interval([300, 700]), limits)]
    assert (widths[1] > 2 * widths[0] + 0.01).all()
    assert kept(tail) - {"extrapolated-mean"} <= codes(curve)
    assert rl.mrl(young, tail=rl.Series([tail])).interval(300) == pytest.approx(tuple(limits[:, 0]))


@pytest.mark.parametrize(
    ("policy", "sigma"), [*((rl.age_replacement, sigma) for sigma in (0.002, 0.02, 0.2)), (rl.block_replacement, 0.05)]
)
def test_the_limits_for_sharp_lives_lie_evenly_around_the_advice(policy, sigma):
    data = rl.LifeData(1000 * np.exp(sigma * np.random.default_rng(0).standard_normal(1000)))
    plan = policy(fit := rl.fit(data, "lognormal"), 1, 5)
    drawn = [policy(law.model, 1, 5).age for law in Law(fit).draws(40, 1)]
    assert np.subtract(plan.age_interval, plan.age) / np.std(drawn) == pytest.approx([-1.96, 1.96], abs=0.35)
    lower, upper = (on_curve := policy(rl.mrl(data), 1, 5)).age_interval
    assert lower <= on_curve.age <= upper


@pytest.mark.parametrize("family", ["weibull", "cox"])
def test_plans_from_a_regression_say_which_ages_went_unwatched(family):
    ages, failed = log(400)
    late = ages > 450
    entry, covariates = np.full(late.sum(), 450), {"load": np.arange(late.sum()) % 2}
    life = rl.regress(rl.Records(ages[late], failed[late], entry=entry, covariates=covariates), family).at(load=0)
    assert "unwatched-ages" in codes(rl.age_replacement(life, 1, 5)) & codes(rl.minimal_repair(life, 1, 5))


def test_a_fit_with_no_errors_says_that_it_is_taken_as_known():
    fit = rl.fit(rl.LifeData(*log(60)), method="rank-regression")
    assert "taken-as-known" in codes(rl.forecast(rl.Series([fit]), **FLEET)) & codes(rl.age_replacement(fit, 1, 5))
