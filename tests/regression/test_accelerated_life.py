"""Values from R are survival 3.5's for the published data, and 3.8's for `spells`."""

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from scipy import optimize, stats
from support.conditions import FAMILIES, fleet, records, spells, values

ARRHENIUS = {"temp": "arrhenius"}


@pytest.fixture(scope="module")
def motors():
    return rl.regress(rl.example_records("imotor"), "weibull", ARRHENIUS)


def test_motor_insulation_agrees_with_r(motors):
    assert motors.params == pytest.approx(
        {"intercept": -13.35300324, "temp": 0.83793907, "sigma": 0.32544429}, rel=1e-7
    )
    assert values(motors.se)[:2] == pytest.approx([1.50057263, 0.05999784], rel=1e-6)
    assert np.diag(motors.covariance) ** 0.5 == pytest.approx(values(motors.se))
    assert (motors.loglik, motors.aic) == pytest.approx((-146.2542961, 298.5085922))
    life = motors.at(temp=130)
    assert [*life.quantile([0.1, 0.5]), *life.quantile_interval(0.1)] == pytest.approx(
        [22796.950, 42086.054, 14063.698, 36953.364]
    )
    other = rl.regress(rl.example_records("imotor"), rl.Lognormal, ARRHENIUS)
    assert [*values(other.params), other.se["temp"], other.loglik] == pytest.approx(
        [-13.85750351, 0.85525815, 0.59678749, 0.08662514, -148.5373062]
    )
    assert other.at(temp=130).quantile_interval(0.5) == pytest.approx((24106.685, 92162.022))


def test_fluid_and_capacitors_agree_with_r():
    fluid = rl.regress(rl.example_records("ifluid"), transforms={"voltage": "log"})
    assert [*values(fluid.params), fluid.se["voltage"], fluid.loglik] == pytest.approx(
        [65.30390644, -17.86965811, 1.19928967, 1.93677357, -160.8201969]
    )
    with pytest.warns(rl.RemlifeWarning, match="'voltage' is 20, far outside the 26 to 38"):
        life = fluid.at(voltage=20)
    assert [life.quantile(0.01), *life.quantile_interval(0.01)] == pytest.approx([520.23647, 48.014078, 5636.8047])
    glass = rl.regress(rl.example_records("capacitor"))
    assert [*values(glass.params), *values(glass.se)[1:3], glass.loglik] == pytest.approx(
        [13.40701688, -0.02890466, -0.00591082, 0.36380918, 0.01289695, 0.00103979, -244.2423433], rel=5e-6
    )


# The coefficient of ln(load) with its error, sigma, and the log-likelihoods without and with the covariates.
BY_R = {
    "exponential": [-2.55572525619, 0.313390603427, 1, -829.76287224336, -767.58730409610],
    "weibull": [-1.43255233205, 0.161315350963, 0.48155450405, -782.99539507987, -685.93808854670],
    "lognormal": [-1.51912048068, 0.175954557678, 0.68869822102, -780.77892253653, -705.32809772822],
    "loglogistic": [-1.50895064233, 0.163891451695, 0.36611425117, -778.84070588559, -691.04658079878],
    "normal": [-36.7590823872, 3.93277166110, 15.3177405358, -815.7132419082, -727.2235626082],
    "smallest-extreme-value": [-43.5992219951, 4.55766542525, 13.3918473466, -861.5341510605, -751.1456862459],
}


@pytest.mark.cautions("poor-fit", "shapes-differ", "relation-misfit")
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_agrees_with_r_under_every_kind_of_censoring_with_counts(family):
    rows = spells()
    time, failed = rows["time"].to_numpy(), rows["failed"].to_numpy()
    inspected = failed & (rows["unit"].to_numpy() % 3 > 0)
    lower = np.where(inspected, time // 8 * 8, time)
    upper = np.where(inspected, lower + 8, np.where(failed, time, np.inf))
    given = rl.Records.from_intervals(lower, upper, rows["temp", "site", "load"], rows["count"])
    model = rl.regress(given, family, {"load": "log"})
    assert list(model.params) == ["intercept", "temp", "site=b", "site=c", "load", "sigma"]
    found = [model.params["load"], model.se["load"], model.params["sigma"], model.null_loglik, model.loglik]
    assert (found, model.concordance) == (pytest.approx(BY_R[family], rel=1e-8), None)


@pytest.mark.cautions("poor-fit", "shapes-differ", "relation-misfit")
@pytest.mark.parametrize(
    ("family", "law", "position"),
    [("weibull", stats.gumbel_l, np.log), ("loglogistic", stats.logistic, np.log), ("normal", stats.norm, np.asarray)],
)
def test_late_entry_agrees_with_a_textbook_likelihood(family, law, position):
    rows = spells(120)
    time, failed, entry, load = (rows[name].to_numpy() for name in ("time", "failed", "entry", "load"))
    # Some failed at an unknown age after their entry.
    lower = np.where(failed & (rows["unit"].to_numpy() % 4 == 1), 0, time)
    model = rl.regress(
        rl.Records.from_intervals(lower, np.where(failed, time, np.inf), {"load": load}, entry=entry), family
    )

    def loglik(point):
        unit = law(point[0] + point[1] * load, point[2])
        entering = np.where(entry > 0, unit.sf(position(entry.clip(1e-9))), 1)
        density = unit.pdf(position(time)) / (time if position is np.log else 1)
        surviving = unit.sf(position(time))
        return np.log(np.where(failed, np.where(lower > 0, density, entering - surviving), surviving) / entering).sum()

    best = optimize.minimize(
        lambda point: -loglik(point), 1.05 * np.array(values(model.params)), method="Nelder-Mead", tol=1e-8
    )
    assert model.loglik == pytest.approx(loglik(values(model.params)))
    assert values(model.params) == pytest.approx(best.x, rel=1e-4)


@pytest.mark.cautions("poor-fit", "shapes-differ", "relation-misfit")
def test_interactions_robust_errors_and_concordance_agree_with_r():
    rows = spells()
    given = rl.Records(rows["time"], rows["failed"], rows["temp", "site"], label=rows["unit"])
    model = rl.regress(given, interactions=[("temp", "site")], robust=True)
    assert list(model.params)[4:6] == ["temp:site=b", "temp:site=c"]
    assert values(model.params)[:6] == pytest.approx(
        [4.622296815834, -0.014010937585, 0.476121648982, 0.171876744754, -0.003620235700, -0.003925623222]
    )
    assert [*values(model.se)[:6], model.se["sigma"] / model.params["sigma"], model.concordance] == pytest.approx(
        [0.381662136, 0.00528294885, 0.52930494, 0.512727818, 0.00707574589, 0.00705592998, 0.0566191616, 0.661007685]
    )


def test_transforms_and_squares_are_the_columns_that_they_stand_for():
    columns = fleet()
    load = columns["load"]
    for options, plain in (
        ({"transforms": {"load": "reciprocal"}}, {"load": 1 / load}),
        ({"transforms": {"load": "arrhenius"}}, {"load": 11604.518 / (load + 273.15)}),
        ({"interactions": [("load", "load")]}, {"load:load": load**2}),
    ):
        model, same = rl.regress(records(columns), **options), rl.regress(records(columns, **plain))
        assert (model.params, model.se) == (pytest.approx(same.params), pytest.approx(same.se))


def test_acceleration_is_the_ratio_of_lives(motors):
    factor = np.exp(motors.activation_energy * 11604.518 * (1 / 403.15 - 1 / 463.15))
    assert motors.acceleration_factor({"temp": 190}, {"temp": 130}) == pytest.approx(factor)
    assert motors.at(temp=130).mean() / motors.at(temp=190).mean() == pytest.approx(factor)
    assert motors.acceleration_interval({"temp": 190}, {"temp": 130}, 0.9) == pytest.approx(
        factor ** (np.array(motors.interval("temp", 0.9)) / motors.activation_energy)
    )
    model = rl.regress(records(fleet()))
    assert model.activation_energy is None
    assert model.acceleration_factor({"load": 3}, {"load": 2}) == pytest.approx(np.exp(-model.params["load"]))
    with pytest.raises(rl.DataError, match="No value is given for the covariate 'site'"):
        rl.regress(records(fleet()), interactions=[("load", "site")]).acceleration_factor({"load": 3}, {"load": 2})
    with pytest.raises(rl.DataError, match="do not multiply life"):
        rl.regress(records(fleet()), "cox").acceleration_factor({"load": 3}, {"load": 2})


def test_the_tests_of_shape_and_relation_are_likelihood_ratios():
    given = rl.example_records("ifluid")
    model, by_level = (rl.regress(given, transforms={"voltage": kind}) for kind in ("log", "category"))
    with pytest.warns(rl.RemlifeWarning, match="failures"):
        apart = sum(rl.fit(data).loglik for data in rl.read_groups(given.to_frame(), "voltage").values())
    assert (model.shape_test.statistic, model.shape_test.df) == (pytest.approx(2 * (apart - by_level.loglik)), 3)
    assert (model.relation_test.statistic, model.relation_test.df) == (
        pytest.approx(2 * (by_level.loglik - model.loglik)),
        2,
    )
    assert by_level.relation_test is model.proportional_hazards is None


@pytest.mark.cautions("poor-fit", "shapes-differ", "relation-misfit")
@pytest.mark.parametrize("levels", [True, False])
def test_a_changing_shape_a_bent_relation_and_a_wrong_law_are_found(levels):
    generator = np.random.default_rng(1)
    stress = generator.choice([1.0, 2, 3, 4], 800) if levels else generator.uniform(1, 4, 800)
    noise, scale = generator.standard_exponential(800), 1000 / stress**2
    with pytest.warns(rl.RemlifeWarning, match="shape is not common to all levels of 'stress'"):
        assert not rl.regress(
            rl.Records(scale * noise ** (stress / 6), None, {"stress": stress}), transforms={"stress": "log"}
        ).shape_test.holds
    with pytest.warns(rl.RemlifeWarning, match="does not follow the fitted relation to 'stress'"):
        assert not rl.regress(rl.Records(scale * noise**0.25, None, {"stress": stress})).relation_test.holds
    weak = np.where(generator.random(800) < 0.15, 0.02, 1)
    with pytest.warns(rl.RemlifeWarning, match="Weibull fit misses the data"):
        model = rl.regress(
            rl.Records(scale * weak * noise**0.3, None, {"stress": stress}), transforms={"stress": "log"}
        )
    assert not model.check.adequate
    assert model.check.to_frame()["observed"].sum() == 800
    with pytest.warns(rl.RemlifeWarning):
        plan = rl.age_replacement(model.at(stress=2), 1, 5)
    assert "poor-fit" in [caution.code for caution in plan.warnings]


@pytest.mark.cautions("negative-lives")
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("step", [0, 2])
def test_a_right_model_passes_its_checks_even_with_rounded_ages(family, step):
    generator = np.random.default_rng(2)
    stress, law = generator.choice([0.0, 1, 2], 20_000), rl.fit(rl.LifeData(rl.Normal(100, 10).sample(99, 0)), family)
    life = law.sample(20_000, 3) * 0.8**stress if family in FAMILIES[:4] else law.sample(20_000, 3) - 10 * stress
    life = (np.round(life / step) * step).clip(step) if step else life.clip(1e-3)
    with quietly():
        model = rl.regress(rl.Records(life.clip(max=111), life <= 111, {"stress": stress}), family)
    assert {caution.code for caution in model.warnings} <= {"coarse-ages"}


def test_counted_rows_of_rounded_ages_are_checked_as_their_units_are():
    columns = fleet(30_000, shape=2)
    rows = records(columns, time=np.round(columns["time"] / 10).clip(1), load=np.round(columns["load"])).to_frame()
    for family, adequate in ("weibull", True), ("lognormal", False):
        with quietly():
            counted = rl.regress(records(rows.group_by(rows.columns).len("count").to_dict()), family)
            assert counted.check.adequate == rl.regress(records(rows.to_dict()), family).check.adequate == adequate


def test_a_failure_at_age_zero_is_taken_as_in_any_fit():
    columns = fleet(60)
    columns["time"][np.argmax(columns["failed"])] = 0
    with pytest.warns(rl.RemlifeWarning, match="at age zero"):
        model = rl.regress(records(columns), transforms={"site": "category"}, covariates="site")
    upper = np.where(columns["failed"], columns["time"].clip(np.sort(columns["time"])[1]), np.inf)
    assert model.params == pytest.approx(
        rl.regress(rl.Records.from_intervals(columns["time"], upper, {"site": columns["site"]})).params
    )


@pytest.mark.parametrize("unit", [1, 1e-20])
def test_a_likelihood_that_is_level_in_sigma_is_refused(unit):
    # Each unit failed soon after it entered, whatever its age: a Weibull's limit as its shape goes to zero.
    lower, upper, entry = unit * np.array(
        [
            [0.00015, 0.00028, 0.0037, 0.039, 0.18, 0.12, 0.015, 15],
            [0.00031, 0.0004, 0.0047, 0.048, 0.28, 0.19, 0.019, 22],
            [7.4e-05, 0.00028, 0.0037, 0.039, 0.091, 0.12, 0.0063, 14],
        ]
    )
    covariates = {"x": [-0.11, 0.8, 0.53, -2.2, 1.9, 0.3, -0.55, 0.16], "site": list("baabbaba")}
    given = rl.Records.from_intervals(lower, upper, covariates, entry=entry)
    with pytest.raises(rl.FitError, match="cannot say how widely lives spread"):
        rl.regress(given)


def test_the_probability_plot_has_each_level_and_the_line_for_use(motors):
    ax = motors.plot(use={"temp": 130})
    lines = {line.get_label(): line.get_xydata() for line in ax.get_lines()}
    assert [len(lines[f"temp = {temp}"]) for temp in (170, 190, 220, "150: no failures")] == [7, 3, 2, 0]
    assert lines["temp = 220"][:, 0] == pytest.approx([408, 504])
    ages, heights = lines["use: temp = 130"].T
    assert np.log(motors.at(temp=130).cumulative_hazard(ages)) == pytest.approx(heights)
    assert sum("median near" in line.get_label() for line in rl.regress(records(fleet())).plot().get_lines()) == 5


def test_the_probability_plots_legend_hides_no_point_and_its_ticks_do_not_collide():
    ax = rl.regress(rl.example_records("capacitor")).plot(use={"temperature": 170, "voltage": 180})
    ax.figure.canvas.draw()
    legend, ticks = ax.get_legend().get_window_extent(), [each.get_window_extent() for each in ax.get_xticklabels()]
    assert not legend.overlaps(ax.bbox)
    assert all(ax.figure.bbox.contains(*corner) for corner in legend.corners())
    assert not ax.get_xticklabels(minor=True)
    assert all(box.count_overlaps(ticks) == 1 for box in ticks)


@pytest.mark.parametrize("family", ["weibull", "cox"])
def test_temperatures_that_look_like_kelvins_get_a_caution(family):
    celsius = np.repeat([85.0, 100, 115], 30)
    lives = np.exp(0.3 * 11604.518 / (celsius + 273.15)) * rl.Weibull(2, 1).sample(90, seed=3)

    def fitted(temperatures):
        return rl.regress(rl.Records(lives, np.ones(90), {"T": temperatures}), family, {"T": "arrhenius"})

    assert not fitted(celsius).warnings
    with pytest.warns(rl.RemlifeWarning, match="subtract 273.15"):
        assert fitted(celsius + 273.15).warnings[0].code == "possible-kelvins"
