import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from support.conditions import FAMILIES, KINDS, fleet, records

pytestmark = pytest.mark.cautions("quiet-horizon", "rests-on-model", "short-follow-up")


@pytest.fixture(scope="module")
def models():
    with quietly():
        return {kind: rl.regress(records(fleet()), kind) for kind in KINDS}


def running(units, seed=1, oldest=700):
    generator = np.random.default_rng(seed)
    ages = generator.uniform(0, oldest, units) * (np.arange(units) > 0)
    return {**fleet(units, seed), "time": ages, "failed": np.zeros(units)}


@pytest.mark.cautions("poor-fit", "shapes-differ", "relation-misfit", "negative-lives", "mostly-extrapolated")
@pytest.mark.parametrize("family", [*FAMILIES, *KINDS[1:]])
@pytest.mark.parametrize("units", [12, 20_000])
def test_each_row_is_what_that_units_lifetime_gives(family, units):
    model, columns = rl.regress(records(fleet(600, shape=1.3)), family), running(units)
    frame = model.predict(records(columns), horizon=40, level=0.9)
    assert " ".join(frame.columns) == "label age remaining_life lower upper probability earliest latest tail_share"
    for row in range(0, units, units // 12):
        life, unit = model.at(load=columns["load"][row], site=columns["site"][row]), frame.row(row, named=True)
        age, left = columns["time"][row], rl.Residual(life, columns["time"][row])
        assert [
            unit[name] for name in ("label", "age", "remaining_life", "lower", "upper", "probability")
        ] == pytest.approx([row, age, life.mrl(age), *life.mrl_interval(age, 0.9), left.cdf(40)], rel=2e-6)
        assert unit["earliest"] <= left.quantile(0.05) <= left.quantile(0.95) <= unit["latest"]


@pytest.mark.parametrize("kind", KINDS)
def test_with_much_data_the_range_is_the_units_own_quantiles(kind):
    unit = rl.regress(records(fleet(50_000)), kind).predict(rl.Records([30], [0], {"load": [2], "site": ["a"]}), 50)
    assert unit.drop("label", "tail_share").row(0) == pytest.approx(
        [30, 100, 98.5, 101.5, 1 - np.exp(-0.5), -100 * np.log(0.975), -100 * np.log(0.025)], rel=0.08
    )


def test_limits_are_the_delta_methods(models):
    model, age = models["weibull"], 80.0

    def log_life(point):
        return np.log(rl.Weibull(1 / point[4], np.exp(point[0] + 2.5 * point[1] + point[3])).mrl(age))

    point = np.array(list(model.params.values()))
    slopes = np.array([log_life(point + step) - log_life(point - step) for step in 1e-6 * np.eye(5)]) / 2e-6
    reach = 1.959964 * np.sqrt(slopes @ model.covariance @ slopes)
    assert model.at(load=2.5, site="c").mrl_interval(age) == pytest.approx(
        np.exp(log_life(point) + np.array([-reach, reach]))
    )


@pytest.mark.cautions("mostly-extrapolated")
def test_a_law_that_may_have_no_mean_has_no_upper_limit():
    load = np.linspace(0, 1, 300)
    for shape, has_mean in (1.05, True), (0.5, False):
        life = rl.Loglogistic(shape, 10).quantile(np.arange(0.5, 300) * 7 % 300 / 300) * np.exp(load)
        unit = rl.regress(rl.Records(life, None, {"load": load}), "loglogistic").predict(
            rl.Records([5], [0], {"load": [0.5]})
        )
        assert (unit["remaining_life"][0] < np.inf, unit["lower"][0] < np.inf, unit["upper"][0]) == (
            has_mean,
            has_mean,
            np.inf,
        )
        assert 0 < unit["earliest"][0] < unit["latest"][0] < np.inf


def test_only_units_still_running_get_a_row(models):
    rows = {
        "label": ["a", "a", "b", "b", "c", "c", "d", "d", "d", "d", None, None, "e"],
        "entry": [0, 5, 0, 4, 0, 7, 0, 3, 0, 2, 0, 6, 0],
        "time": [5, 9, 4, 8, 5, 11, 3, 10, 2, 6, 6, 12, 1],
        "failed": [0, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0],
        "count": [1] * 11 + [3, 0],
    }
    given = records(rows, load=np.full(13, 2), site=["a"] * 13)
    frame = models["cox"].predict(given, horizon=np.arange(13))
    assert frame["label", "age", "count"].rows() == [("a", 9, 1), ("d", 6, 1), (None, 6, 1), (None, 12, 3)]
    assert frame["probability"][1] == pytest.approx(rl.Residual(models["cox"].at(load=2, site="a"), 6).cdf(9))
    for model in models.values():
        assert len(model.predict()) == np.count_nonzero(~fleet()["failed"])
        assert model.predict(rl.Records([3], [1], {"load": [2], "site": ["new"]}), 5).shape == (0, 9)


def test_each_stratum_predicts_from_its_own_baseline():
    model, columns = rl.regress(records(fleet()), "cox", strata="site"), running(30, oldest=200)
    lives = [model.at(load=load, site=site) for load, site in zip(columns["load"], columns["site"], strict=True)]
    expected = [life.mrl(age) for life, age in zip(lives, columns["time"], strict=True)]
    assert model.predict(records(columns))["remaining_life"].to_list() == pytest.approx(expected)
    outlook = rl.forecast(model, records(columns), 30, replace=False)
    assert outlook.total == pytest.approx(model.predict(records(columns), 30)["probability"].sum())


@pytest.mark.cautions("mostly-extrapolated", "impossible-hazard")
@pytest.mark.parametrize("kind", KINDS)
def test_extreme_units_are_cautioned_and_never_nan(models, kind):
    given = rl.Records(
        [0, 1e-9, 50, 1e9] * 4, [0] * 16, {"load": np.repeat([-1e6, -30, 30, 1e6], 4), "site": ["a"] * 16}
    )
    with pytest.warns(rl.RemlifeWarning, match="In 16 rows, 'load' is as far out as"):
        frame = models[kind].predict(given, 10).drop("label").to_numpy()
    assert (frame >= 0).all()
    for load in -1e6, 1e6:
        with pytest.warns(rl.RemlifeWarning, match="'load' is"):
            life = models[kind].at(load=load, site="a")
        assert (
            np.r_[life.mrl([0, 9]), *life.sf_interval([0, 9, 1e4]), *life.quantile_interval([0, 0.5, 1])] >= 0
        ).all()


@pytest.mark.cautions("saving-unproven", "noisy-optimum")
@pytest.mark.parametrize("kind", KINDS[:2])
def test_policies_renewal_and_systems_take_a_units_lifetime(kind):
    life, truth = rl.regress(records(fleet(3000, shape=2.5)), kind).at(load=2, site="a"), rl.Weibull(2.5, 100)
    plan, best = rl.age_replacement(life, 1, 5), rl.age_replacement(truth, 1, 5)
    assert plan.cost_rate == pytest.approx(best.cost_rate, rel=0.05)
    assert plan.age_interval[0] < best.age < plan.age_interval[1]
    assert rl.renewal(life, 300).expected == pytest.approx(rl.renewal(truth, 300).expected, rel=0.05)
    assert rl.Parallel([life, life]).mean() == pytest.approx(rl.Parallel([truth, truth]).mean(), rel=0.04)
    assert life.hazard(80) == pytest.approx(truth.hazard(80), rel=0.2)
    assert np.mean(life.sample(20_000, 0)) == pytest.approx(life.mean(), rel=0.01)
    lower, upper = life.mrl_interval([0, 50], horizon=120)
    assert np.all((lower < life.restricted_mrl([0, 50], 120)) & (upper / lower < 1.12))
    assert len(life.plot_mrl().collections) == len(life.plot_sf().collections) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_units_of_one_model_err_together_in_a_system(models, kind):
    one, other = (models[kind].at(load=load, site="a") for load in (2, 2.0001))
    assert rl.Series([one, other]).sf_interval(60) == pytest.approx(np.square(one.sf_interval(60)), rel=0.04)


@pytest.mark.parametrize("kind", KINDS)
def test_survival_limits_and_percentile_limits_tell_one_story(models, kind):
    life = models[kind].at(load=1.5, site="b")
    for share in 0.1, 0.6, 0.999:
        first, last = life.quantile_interval(share)
        assert first < life.quantile(share) < last
        assert last == np.inf or np.log(life.sf_interval(last)[1]) == pytest.approx(np.log1p(-share), rel=0.1)
        # Each takes its error at its own age, so they agree only roughly.
        assert life.sf_interval(first * 1.05)[0] <= 1 - share <= life.sf_interval(first * 0.95)[0]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.usefixtures("few_draws")
def test_a_forecast_is_the_sum_of_its_units(models, kind):
    columns = running(300, oldest=150)
    given, model = records(columns), models[kind]
    once = rl.forecast(model, given, 60, periods=3, replace=False)
    assert np.cumsum(once.expected) == pytest.approx(
        [model.predict(given, h)["probability"].sum() for h in (20, 40, 60)]
    )
    assert once.units_frame()["remaining_life"].equals(model.predict(given)["remaining_life"])
    few = {name: column[:40] for name, column in columns.items()}
    horizons = np.linspace(20, 250, 40)
    lives = [model.at(load=load, site=site) for load, site in zip(few["load"], few["site"], strict=True)]
    each = [rl.renewal(life, span, age).expected for life, span, age in zip(lives, horizons, few["time"], strict=True)]
    assert rl.forecast(model, records(few), horizons).total == pytest.approx(sum(each), rel=0.01)


def test_a_fleet_of_like_units_has_the_forecast_of_their_lifetime(models):
    ages, model = np.linspace(0, 150, 50), models["weibull"]
    given = rl.Records(ages, np.zeros(50), {"load": np.full(50, 2.5), "site": ["c"] * 50}, count=np.full(50, 40))
    whole, alike = (
        rl.forecast(model, given, 80),
        rl.forecast(model.at(load=2.5, site="c"), ages, 80, count=np.full(50, 40)),
    )
    assert [whole.total, *whole.total_interval, whole.spares] == pytest.approx(
        [alike.total, *alike.total_interval, alike.spares], rel=0.01
    )
    # Far wider than chance alone would make it.
    assert np.ptp(whole.total_interval) > 3 * 3.92 * np.sqrt(whole.total)


@pytest.mark.cautions("poor-fit", "shapes-differ", "relation-misfit")
def test_a_forecast_says_what_it_needs(models):
    model, given = models["weibull"], records(fleet())
    normal = rl.regress(given, "normal")
    for call, message in (
        (lambda: rl.forecast(model, [1, 2], 5), "With a regression, ages must be a Records"),
        (lambda: rl.forecast(rl.Weibull(2, 1), given, 5), "Only a regression reads Records"),
        (lambda: rl.forecast(model, records(fleet(), failed=None), 5), "No unit in these records is still running"),
        (lambda: rl.forecast(model, records(fleet(), count=np.full(400, 0.5)), 5), "whole units"),
        (lambda: rl.forecast(model, given, [1, 2]), "2 values for 400 records"),
        (lambda: rl.forecast(normal, rl.Records([1], [0], {"load": [9], "site": ["a"]}), 5), "a life below zero"),
        (lambda: rl.age_replacement(model, 1, 5), r"model.at\(...\)"),
    ):
        with pytest.raises(rl.DataError, match=message):
            call()


def test_only_an_accelerated_life_shows_a_family(models):
    lives = {kind: model.at(load=2, site="b") for kind, model in models.items()}
    assert lives["weibull"].model.sf(50) == lives["weibull"].sf(50)
    assert isinstance(lives["weibull"].model, rl.Weibull)
    assert lives["cox"].model is lives["proportional-mrl"].model is None
