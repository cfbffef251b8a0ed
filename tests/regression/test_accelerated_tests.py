"""Tests at constant stress: relations, scales of temperature, held coefficients and comparisons."""

import pickle

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from scipy import optimize, stats
from support.conditions import fleet, records, values

MOTORS = rl.example_records("imotor").to_frame()
TIME, FAILED, CELSIUS = (MOTORS[name].to_numpy() for name in ("time", "failed", "temp"))
KELVINS, BOLTZMANN = CELSIUS + 273.15, 1 / 11604.518


def motors(transform="arrhenius", name="temp", readings=CELSIUS, family="weibull", **options):
    return rl.regress(rl.Records(TIME, FAILED, {name: readings}), family, {name: transform}, **options)


def textbook(log_scales, start):
    def depth(point):
        law = stats.weibull_min(1 / point[-1], scale=np.exp(log_scales(*point[:-1])))
        return -np.where(FAILED, law.logpdf(TIME), law.logsf(TIME)).sum()

    best = optimize.minimize(depth, start, method="Nelder-Mead", tol=1e-7)
    return best.x, -best.fun


def test_eyring_agrees_with_a_textbook_likelihood():
    model = motors("eyring")
    (intercept, energy, sigma), loglik = textbook(
        lambda a, b: a + b / (BOLTZMANN * KELVINS) - np.log(KELVINS), [-6, 0.8, 0.3]
    )
    assert values(model.params) == pytest.approx([intercept, energy, -1, sigma], rel=1e-5)
    assert (model.activation_energy, model.aic) == pytest.approx((energy, 6 - 2 * loglik), rel=1e-5)
    assert model.acceleration_factor({"temp": 190}, {"temp": 130}) == pytest.approx(
        463.15 / 403.15 * np.exp(energy / BOLTZMANN * (1 / 403.15 - 1 / 463.15)), rel=1e-4
    )
    assert model.predict({"temp": [190]})["remaining_life"][0] == pytest.approx(model.at(temp=190).mean())


@pytest.mark.parametrize("relation", ["arrhenius", "eyring"])
@pytest.mark.parametrize(
    ("name", "scale", "given"),
    [
        *((name, "F", "") for name in ("temp_f", "Temperature (°F)", "TempF", "degF_avg", "fahrenheit", "T ℉")),
        *((name, "K", "") for name in ("T (K)", "temp_k", "Kelvin", "TK")),
        *((name, "C", "") for name in ("oven_F_celsius", "f_temp", "tank", "shelf")),
        ("temp", "F", "-fahrenheit"),
        ("temp", "K", "-kelvin"),
        ("oven_f", "C", "-celsius"),
    ],
)
def test_a_temperature_gives_the_same_answers_in_any_scale(relation, name, scale, given):
    convert = {"F": lambda celsius: 1.8 * celsius + 32, "K": lambda celsius: celsius + 273.15, "C": lambda same: same}[
        scale
    ]
    model, usual = motors(relation + given, name, convert(CELSIUS)), motors(relation)
    assert model.interval(name) == pytest.approx(usual.interval("temp"))
    assert model.at({name: convert(130)}).quantile(0.1) == pytest.approx(usual.at(temp=130).quantile(0.1))
    assert f"is taken to be in {'kelvins' if scale == 'K' else '°' + scale}." in str(model)


def test_values_that_look_like_another_scale_get_a_caution_unless_the_scale_is_given():
    ovens = np.select([CELSIUS == 150, CELSIUS == 170, CELSIUS == 190], [185, 221, 257], 302)
    with pytest.warns(rl.RemlifeWarning, match="in °C, but its values look like °F.*'arrhenius-fahrenheit'"):
        motors(readings=ovens)
    with pytest.warns(rl.RemlifeWarning, match="in kelvins, but its values look like °C"):
        motors(name="oven_k")
    assert not motors("arrhenius-celsius", readings=ovens).warnings
    assert not motors(name="temp_c", readings=CELSIUS + 200).warnings


@pytest.mark.cautions("relation-misfit")
def test_a_held_energy_agrees_with_a_textbook_likelihood_and_is_tested():
    model = motors(fixed={"temp": 0.7})
    (intercept, sigma), loglik = textbook(lambda a: a + 0.7 / (BOLTZMANN * KELVINS), [-10, 0.4])
    assert values(model.params) == pytest.approx([intercept, 0.7, sigma], rel=1e-5)
    assert (model.aic, model.se["temp"]) == (pytest.approx(4 - 2 * loglik), 0)
    assert "The activation energy is 0.7 eV, as given." in str(model)
    assert model.relation_test.df == motors().relation_test.df + 1
    assert not motors(fixed={"temp": 0.2}).relation_test.holds
    assert model.compare_families()["aic"].min() <= model.aic
    assert motors(fixed={"temp": 0.7}, robust=True).se["temp"] == 0


@pytest.mark.parametrize("family", ["weibull", "lognormal", "exponential"])
def test_one_temperature_is_a_plain_fit_times_the_acceleration(family, tmp_path):
    lives = rl.Weibull(2, 900).sample(30, seed=1)
    given = rl.Records(lives.clip(max=1000), lives < 1000, {"temp": np.full(30, 125)})
    with pytest.raises(rl.DataError, match="is constant.*give its coefficient with `fixed`"):
        rl.regress(given, family, {"temp": "arrhenius"})
    with quietly():
        model, fit = (
            rl.regress(given, family, {"temp": "arrhenius"}, fixed={"temp": 0.7}),
            rl.fit(given.life_data(), family),
        )
    model.save(tmp_path / "model.json")
    factor = np.exp(0.7 / BOLTZMANN * (1 / 328.15 - 1 / 398.15))
    for each in model, rl.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model)):
        with quietly():
            life = each.at(temp=55)
        assert [life.quantile(0.1), *life.quantile_interval(0.1)] == pytest.approx(
            factor * np.array([fit.quantile(0.1), *fit.quantile_interval(0.1, method="wald")]), rel=1e-5
        )
        assert any("rests wholly on the coefficient that was given" in caution for caution in life.warnings)
        assert str(each) == str(model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"tmp": 0.7}}, "'tmp', given in `fixed`, is not among the covariates"),
        ({"fixed": {"temp": 67.5}}, "Give it in electronvolts"),
        ({"fixed": {"temp": "high"}}, "must be a finite number"),
        ({"fixed": 0.7}, "must map covariates"),
        ({"fixed": {"temp": 0.7}, "family": "cox"}, "is for an accelerated life"),
        ({"fixed": {"temp": 0.7}, "interactions": [("temp", "temp")]}, "in no interaction"),
        ({"fixed": {"temp": 0.7}, "transform": "category"}, "coefficient of a number|no failures at the level"),
        ({"transform": "eyring", "family": "cox"}, "Eyring's relation multiplies life"),
        ({"transform": "arrhenius-kelvin", "readings": CELSIUS - 160}, "a temperature in kelvins, above 0"),
        ({"exposure": "nelson"}, "must be one of 'cumulative', 'present'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(rl.RemlifeError, match=message):
        motors(**options)


def test_each_level_has_the_fit_that_it_would_have_alone():
    model = motors()
    table = model.fits_by_level(p=0.5)
    assert table["temp", "units", "failures"].rows() == [(150, 10, 0), (170, 10, 7), (190, 10, 5), (220, 10, 5)]
    assert table["model_life"].to_list() == pytest.approx([model.at(temp=each).quantile(0.5) for each in table["temp"]])
    assert table["shape", "life", "lower"].row(0) == (None, None, None)
    lines = [line.get_xydata() for line in model.plot(separate=True).get_lines() if line.get_linestyle() == "-"]
    for row, line in zip(table[1:].reverse().rows(named=True), lines, strict=True):
        with quietly():
            fit = rl.fit(rl.LifeData(TIME[own := row["temp"] == CELSIUS], FAILED[own]))
        assert [row[name] for name in ("shape", "scale", "life", "lower", "upper")] == pytest.approx(
            [*values(fit.params), fit.quantile(0.5), *fit.quantile_interval(0.5, method="profile")]
        )
        assert np.log(fit.cumulative_hazard(line[:, 0])) == pytest.approx(line[:, 1])
    with pytest.raises(rl.DataError, match="more than 24 sets of conditions"):
        rl.regress(records(fleet())).fits_by_level()


@pytest.mark.cautions("poor-fit", "shapes-differ", "relation-misfit", "long-extrapolation")
def test_each_family_in_the_comparison_is_that_regression():
    table = motors().compare_families({"temp": 130}, level=0.9)
    assert table["family"].to_list() == ["weibull", "loglogistic", "lognormal", "exponential"]
    for family, *figures in table.rows():
        life = (model := motors(family=family)).at(temp=130)
        assert figures == pytest.approx(
            [model.loglik, model.aic, life.quantile(0.1), *life.quantile_interval(0.1, 0.9)]
        )
    assert len(motors(family="normal").compare_families()) == 6
    with pytest.raises(rl.DataError, match="Only accelerated lives"):
        motors(family="cox").compare_families()


@pytest.mark.cautions("long-extrapolation")
@pytest.mark.parametrize("transform", ["arrhenius", "eyring", "log", "reciprocal"])
def test_the_life_stress_plot_reads_true_at_its_ticks(transform):
    model = motors(transform)
    ax = model.plot_life_stress(use={"temp": 130})
    lines = {line.get_label(): line.get_xydata() for line in ax.get_lines()}
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["130", "150", "170", "190", "220"]
    ticks = ax.get_xticks()
    assert np.all(np.diff(ticks) > 0)
    for name, p in ("B10 life", 0.1), ("median life", 0.5):
        drawn = np.exp(
            np.interp(ticks, *np.array(sorted(zip(lines[name][:, 0], np.log(lines[name][:, 1]), strict=True))).T)
        )
        assert drawn == pytest.approx([model.at(temp=each).quantile(p) for each in (130, 150, 170, 190, 220)], rel=1e-4)
    assert lines["failed"][:, 1] == pytest.approx(TIME[FAILED])
    assert lines["suspended"][:, 1] == pytest.approx(TIME[~FAILED])


def test_the_life_stress_plot_converts_ages_to_the_other_conditions():
    model = rl.regress(given := rl.example_records("capacitor"))
    ax, rows = model.plot_life_stress(use={"temperature": 170, "voltage": 200}), given.to_frame().filter("failed")
    failed = next(line.get_xydata() for line in ax.get_lines() if line.get_label() == "failed")
    assert ax.get_xlabel() == "voltage, with temperature = 170"
    factors = np.exp(model.params["temperature"] * (170 - rows["temperature"].to_numpy()))
    assert failed == pytest.approx(np.column_stack([rows["voltage"], rows["time"].to_numpy() * factors]))
    with pytest.raises(rl.DataError, match="needs an accelerated life"):
        rl.regress(given, "cox").plot_life_stress()


def test_life_past_the_length_of_the_test_counts_as_extrapolated(field):
    model = rl.regress(rl.read_records(field / "devicea.csv", ["celsius"]), "lognormal", {"celsius": "arrhenius"})
    assert (model.activation_energy, model.params["sigma"]) == pytest.approx((0.628, 0.978), abs=5e-4)
    with pytest.warns(rl.RemlifeWarning, match="No unit was watched past 5,000 hours, and 99%"):
        life = model.at(celsius=10)
    assert life.tail_share(0) == pytest.approx(1 - life.restricted_mrl(0, 5000) / life.mean())
    assert model.relation_test.df == 1


@pytest.mark.cautions("mostly-extrapolated")
@pytest.mark.parametrize("family", ["weibull", "lognormal", "normal"])
def test_a_long_lived_units_tail_share_is_all_that_lies_past_the_oldest_age(family):
    with quietly():
        model = rl.regress(records(fleet(600, shape=2, within=150)), family)
        life, ages = model.at(load=1, site="b"), np.array([0, 60.0])
    oldest = model.records.to_frame()["time"].max()
    assert life.tail_share(ages) == pytest.approx(1 - life.restricted_mrl(ages, oldest) / life.mrl(ages), rel=1e-5)
    assert life.tail_share(oldest + 1) == 1


def test_a_relation_through_two_levels_is_not_tested(field):
    model = rl.regress(rl.read_records(field / "icdevice2.csv", ["celsius"]), "lognormal", {"celsius": "arrhenius"})
    assert (model.activation_energy, model.params["sigma"]) == pytest.approx((0.827, 0.517), abs=5e-4)
    assert model.relation_test is None
    assert "cannot test whether life follows the fitted relation: units failed at only 2 levels" in str(model)


@pytest.mark.cautions("poor-fit", "shapes-differ")
def test_a_level_that_should_have_failed_and_did_not_still_tests_the_relation():
    load = np.repeat([1.0, 2, 3], [20, 100, 100])
    lives = np.where(load == 1, np.inf, rl.Weibull(2, 1).sample(220, seed=2) * 1000 / load)
    with pytest.warns(rl.RemlifeWarning, match="does not follow the fitted relation"):
        rl.regress(rl.Records(lives.clip(max=1500), lives < 1500, {"load": load}), transforms={"load": "log"})
