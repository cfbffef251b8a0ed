"""Lives until a threshold, against simulated truth."""

from functools import cache

import numpy as np
import pytest
import remlife as rl
from lives_left import scored
from wear_logs import PATHS, THRESHOLD, USUAL_LIFE, WRONG_PATHS, gauged, worn

AGES = np.arange(0.0, 501, 50)


@cache
def model_of(path):
    return rl.degradation(worn(path, 40, 1).readings(), THRESHOLD)


def codes(result):
    return {caution.code for caution in result.warnings}


def one_unit(wear, ages=AGES):
    return rl.Readings(["x"] * len(ages), ages, {"wear": wear})


@pytest.mark.cautions("past-threshold", "unlike-any-seen", "one-reading")
@pytest.mark.parametrize("path", PATHS)
def test_each_path_is_found_and_its_ranges_hold(path):
    model, test = model_of(path), worn(path, 600, 2)
    held, errors = scored(outlook := model.predict((cut := test.cut(3)).readings()), cut.left(outlook))
    # Paris' law with an exponent of 1 is the exponential curve.
    assert path in model.paths or (path, model.method) == ("exponential", "paris")
    assert 0.91 < held.mean() < 0.99
    assert abs(errors.mean()) < 0.04 * USUAL_LIFE
    assert model.life.quantile([0.1, 0.5]) == pytest.approx(np.quantile(test.lives, [0.1, 0.5]), rel=0.15)
    assert (model.check["error"] < model.check["age_error"])[1:].all()


@pytest.mark.cautions(
    "past-threshold", "unlike-any-seen", "one-reading", "never-reaches", "ranges-widened", "stray-readings"
)
@pytest.mark.parametrize("path", WRONG_PATHS)
def test_ranges_hold_under_a_wrong_path(path):
    test = worn(path, 400, 2).cut(3)
    assert scored(outlook := model_of(path).predict(test.readings()), test.left(outlook))[0].mean() > 0.88


@pytest.mark.cautions("unlike-any-seen")
def test_cracks_that_follow_no_formula_are_foretold_without_bias_early_and_late():
    model, test = rl.degradation(gauged(40, 1).readings(), THRESHOLD), gauged(300, 2)
    assert model.paths == {"mean-curve": 1}
    for share in 0.1, 0.5, 0.97:
        cut = test.until(share * test.lives)
        held, errors = scored(outlook := model.predict(cut.readings()), cut.left(outlook))
        assert held.mean() > 0.88
        assert abs(errors.mean()) < 0.5 * errors.std()


@pytest.mark.cautions("past-threshold", "one-reading")
@pytest.mark.parametrize("path", ["paris", "gamma"])
def test_nothing_depends_on_the_scale_the_sign_the_time_unit_the_names_or_the_order(path):
    log = worn(path, 12, 4)
    log = log.until(np.linspace(0.5, 1.3, 12) * log.lives)
    order = np.random.default_rng(0).permutation(len(log.age))
    other = rl.Readings(99 - log.unit[order], log.age[order] / 7.3, {"x": -1e-5 * log.signals["wear"][order]})
    first, second = rl.degradation(log.readings(), THRESHOLD), rl.degradation(other, -1e-5 * THRESHOLD)
    times = ["remaining_life", "lower", "upper", "earliest", "latest"]
    found = second.predict(other).sort("label", descending=True)
    assert 7.3 * found[times].to_numpy() == pytest.approx(first.predict()[times].to_numpy(), rel=1e-6)
    assert second.predict()["label"].to_list() == list(dict.fromkeys(99 - log.unit[order]))


@pytest.mark.cautions("mostly-extrapolated")
def test_the_table_and_the_lifetimes_agree():
    readings = worn("wiener", 5, 5).until(400).readings()
    outlook, left = (
        model_of("wiener").predict(readings, [100, 200, 300, 400, 500], level=0.8),
        model_of("wiener").life_left(readings),
    )
    regression = rl.regress(rl.example_records("imotor"))
    assert (outlook.columns, list(left)) == (regression.predict(horizon=1).columns, list(range(5)))
    for unit, horizon in zip(outlook.iter_rows(named=True), range(100, 600, 100), strict=True):
        life = left[unit["label"]]
        assert isinstance(life, rl.Lifetime)
        figures = [life.mean(), life.cdf(horizon), *life.quantile([0.1, 0.9])]
        assert [unit[name] for name in ("remaining_life", "probability", "earliest", "latest")] == pytest.approx(
            figures
        )
        assert unit["earliest"] < unit["lower"] < unit["remaining_life"] < unit["upper"] < unit["latest"]


STEADY = 0.5 + 0.0095 * AGES


@pytest.mark.parametrize(
    ("wear", "code", "least", "most"),
    [
        (0.5 + 0.03 * AGES, "reached the threshold", 0, 0),
        (np.r_[STEADY[:-1], 14], "reached the threshold", 0, 0),
        (0.5 + 0 * AGES, "never reach", np.inf, np.inf),
        (3 - 0.003 * AGES, "never reach", np.inf, np.inf),
        (np.where(AGES == 500, 5.25, np.nan), "one reading at most", 450, 560),
        (np.r_[STEADY[:-1], 9.5], "unlike any other", 1, 60),
        (0.5 + 0.004 * AGES + 0.03 * (AGES - 350).clip(0), "unlike any other", 60, 130),
        (0.5 + 0.002 * AGES, "unlike any other", 3500, 5500),
        (np.where(AGES == 250, 999, STEADY), "played no part", 480, 520),
        (np.r_[STEADY[:-1], -999], "played no part", 480, 520),
        (np.where(AGES < 300, 0.5 + 0.025 * AGES, 0.5 + 0.0095 * (AGES - 300)), "went back", 740, 860),
    ],
)
def test_an_odd_unit_gets_its_caution_and_the_right_life(wear, code, least, most):
    with pytest.warns(rl.RemlifeWarning, match=f"'x' .*{code}"):
        outlook = model_of("linear").predict(one_unit(wear), horizon=1)
    assert least <= outlook["remaining_life"][0] <= most
    assert not np.isnan(outlook.drop("label").to_numpy()).any()


@pytest.mark.cautions("few-near-threshold", "one-reading")
def test_a_young_fleet_learns_from_its_few_leading_units_that_wear_runs_away():
    log = worn("running-in, then steady, then runaway", 60, [1, 3, 2])
    log = log.until(np.minimum(np.linspace(100, 800, 60), log.lives))
    held, errors = scored(outlook := rl.degradation(log.readings(), THRESHOLD).predict(), log.left(outlook))
    assert (held.mean() > 0.9, abs(np.median(errors)) < 0.1 * USUAL_LIFE) == (True, True)


@pytest.mark.parametrize("path", ["power", "gamma"])
def test_a_large_fleet_finds_its_path_from_a_sample(path):
    log = worn(path, 600, 1, readings=8)
    model = rl.degradation(log.readings(), THRESHOLD)
    assert model.method == path
    assert model.life.quantile([0.1, 0.5]) == pytest.approx(np.quantile(log.lives, [0.1, 0.5]), rel=0.04)


def test_time_since_the_last_reading_counts_against_the_life_left():
    outlook = model_of("linear").predict(one_unit(np.where(AGES <= 300, STEADY, np.nan)))
    assert (outlook["age"][0], outlook["remaining_life"][0]) == pytest.approx((500, 500), rel=0.04)


@pytest.mark.cautions("past-threshold", "unlike-any-seen", "never-reaches", "one-reading")
def test_a_few_wild_units_do_not_bend_the_fleet():
    log = worn("linear", 40, 1)
    wear = np.select(
        [log.unit == 0, log.unit == 1, log.unit == 2], [1e6, 0.5, 0.02 * log.age * (log.age > 300)], log.signals["wear"]
    )
    found = rl.degradation(log._replace(signals={"wear": wear}).readings(), THRESHOLD).predict(one_unit(STEADY))
    usual = model_of("linear").predict(one_unit(STEADY))
    assert found["remaining_life"][0] == pytest.approx(usual["remaining_life"][0], rel=0.02)
    assert (found["latest"] - found["earliest"] < 2 * (usual["latest"] - usual["earliest"]))[0]


@pytest.mark.cautions("very-few-units", "far-from-threshold", "not-checked")
def test_four_readings_of_one_unit_give_a_straight_line_and_a_wide_range():
    model = rl.degradation(one_unit([0, 1.1, 1.9, 3.1], [0, 1, 2, 3]), 10)
    assert (model.paths, codes(model)) == ({"linear": 1}, {"very-few-units", "far-from-threshold", "not-checked"})
    unit = model.predict().row(0, named=True)
    assert unit["earliest"] < 6 < 6.8 < unit["remaining_life"] < 8 < unit["latest"]


@pytest.mark.cautions("few-units-read", "far-from-threshold")
def test_readings_with_no_noise_give_the_exact_life():
    rates = np.array([0.8, 0.9, 1, 1.1, 1.2])
    readings = rl.Readings(np.repeat(range(5), 5), np.tile(range(5), 5), {"w": np.outer(rates, range(5)).ravel()})
    assert rl.degradation(readings, 10).predict()["remaining_life"].to_numpy() == pytest.approx(
        10 / rates - 4, rel=1e-3
    )


@pytest.mark.cautions("never-reaches", "not-checked", "few-near-threshold")
def test_wear_that_levels_off_short_of_the_threshold_has_no_life():
    random, ages = np.random.default_rng(0), np.tile(np.arange(10.0), 20)
    wear = np.repeat(random.normal(6, 0.4, 20), 10) * -np.expm1(-ages / 2) + random.normal(0, 0.05, 200)
    model = rl.degradation(rl.Readings(np.repeat(range(20), 10), ages, {"w": wear}), 10)
    assert (model.method, model.life.mean(), model.predict(horizon=50)["probability"].max()) == ("levelling", np.inf, 0)
    assert "never reach the threshold" in str(model)


@pytest.mark.cautions("not-checked")
def test_a_destructive_test_gives_the_life_of_the_population():
    random, ages = np.random.default_rng(0), np.repeat([0.0, 100, 200, 400, 800], 40)
    strength = random.normal(100, 2, 200) - 0.03 * ages * random.lognormal(0, 0.15, 200)
    model = rl.degradation(rl.Readings(range(200), ages, {"strength": strength}), 70)
    lives = random.normal(30, 2, 100_000) / 0.03 / random.lognormal(0, 0.15, 100_000)
    for share in 0.1, 0.5:
        lower, upper = model.life.quantile_interval(share)
        assert 0.8 * (true := np.quantile(lives, share)) < lower < true < upper < 1.25 * true
    assert str(model).startswith("How much life is left: A new unit has a median life of")


@pytest.mark.cautions("outside-data", "possible-stress")
def test_stress_gives_the_life_in_use_and_is_missed_if_left_out():
    seals = rl.example_readings("seals")
    model = rl.degradation(seals, 70, transforms={"celsius": "arrhenius"}, use={"celsius": 90})
    # They were simulated with 0.8 eV, and a median life of 2,200 hours at 125 °C.
    lower, upper = model.life.quantile_interval(0.5)
    assert lower < 2200 * np.exp(0.8 * 11604.5 * (1 / 363.15 - 1 / 398.15)) < upper < 2 * lower
    assert model.at(celsius=90).mean() == model.life.mean()
    assert model.at(celsius=125).quantile(0.5) == pytest.approx(2200, rel=0.1)
    rows = seals.to_frame()
    mixed = rl.degradation(rl.Readings(rows["label"], rows["age"], rows["force", "celsius"]), 70)
    assert (codes(model), codes(mixed), mixed.dropped) == ({"outside-data"}, {"possible-stress"}, ("celsius",))


@pytest.mark.cautions("failed-before-threshold")
def test_failures_far_short_of_the_threshold_are_noticed():
    log = worn("linear", 20, 1)
    log = log.until(np.where(np.arange(20) < 8, 0.5, 2) * log.lives)
    last = np.r_[log.unit[1:] != log.unit[:-1], True]
    assert (
        "Of 20 failures, 8 came well short"
        in rl.degradation(log._replace(failed=last).readings(), THRESHOLD).warnings[0]
    )


def test_what_has_no_answer_is_refused_with_its_cause():
    log = worn("linear", 10, 1)
    noise = {"wear": np.random.default_rng(0).normal(size=len(log.age))}
    for readings, threshold, options, kind, message in [
        (log.readings(), -10, {}, rl.FitError, "never reaches .* moves away"),
        (log._replace(signals=noise).readings(), 10, {}, rl.FitError, "no clear trend"),
        (log.until(0).readings(), 10, {}, rl.DataError, "too few"),
        (log.readings(), np.nan, {}, rl.DataError, "`threshold`"),
        (log.readings(), {"crack": 1}, {}, rl.DataError, "one of the signals"),
        (log._replace(signals={"a": log.age, "b": -log.age}).readings(), 10, {}, rl.DataError, "on one signal"),
        (log.readings(covariates={"load": log.age}), 10, {}, rl.DataError, "changes within the unit"),
        (log.readings(), 10, {"transforms": {"load": "log"}}, rl.DataError, "no covariate"),
        (log.readings(), 10, {"use": {"load": 1}}, rl.DataError, "has no stress"),
        (log.readings(), None, {}, rl.DataError, "too few: 0 failures"),
        (rl.LifeData([1]), 10, {}, rl.DataError, "remlife.Readings"),
    ]:
        with pytest.raises(kind, match=message):
            rl.degradation(readings, threshold, **options)
    with pytest.raises(rl.DataError, match="lack 'wear'"):
        model_of("linear").predict(rl.Readings([1], [1], {"crack": [1]}))


@pytest.mark.slow
@pytest.mark.cautions("past-threshold", "unlike-any-seen", "one-reading", "never-reaches", "ranges-widened")
@pytest.mark.parametrize("path", PATHS)
def test_ranges_hold_their_level_over_many_samples(path):
    held = []
    for sample in range(40):
        model, test = (
            rl.degradation(worn(path, 30, [7, sample]).readings(), THRESHOLD),
            worn(path, 100, [8, sample]).cut(sample),
        )
        held.append(scored(outlook := model.predict(test.readings()), test.left(outlook))[0])
    assert 0.92 < np.mean(held) < 0.98
