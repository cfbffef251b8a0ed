"""Values from R are survival 3.5's for the capacitors, and 3.8's for `spells`."""

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.models._law import Law
from support.conditions import fleet, records, spells, values


def survival_errors(life, ages):
    survival, lower = life.sf(ages), life.sf_interval(ages)[0]
    return -survival * np.log(survival) * np.log(np.log(lower) / np.log(survival)) / 1.959963984540054


def test_the_capacitors_agree_with_r():
    model = rl.regress(rl.example_records("capacitor"), "cox")
    assert [*values(model.params), *values(model.se), model.loglik, model.null_loglik] == pytest.approx(
        [0.07685066, 0.01331446, 0.03965480, 0.00403438, -104.9678394, -112.0561172], rel=2e-6
    )
    assert (model.concordance, model.proportional_hazards.statistic) == pytest.approx((0.71182266, 0.84413609))
    life = model.at(temperature=175, voltage=250)
    assert [*life.sf([500, 900]), life.restricted_mrl(0, 1000)] == pytest.approx([0.8041112, 0.6675240, 812.8368])
    assert life.mrl(0) - life.sf(1000) * life.mrl(1000) == pytest.approx(812.8368)
    assert survival_errors(life, 500) == pytest.approx(0.058868, rel=1e-5)
    breslow = rl.regress(rl.example_records("capacitor"), "cox", ties="breslow")
    assert values(breslow.params) == pytest.approx([0.07599521, 0.01325607])


BY_R = {
    "efron": {
        "params": [0.040402474401, 2.590005956177, -0.321260399772, 0.201368277381, -0.005292679156],
        "se": [0.02661502822, 1.28224601643, 0.20058425492, 0.18928479410, 0.01708454691],
        "robust": [0.02443351984, 1.17634856265, 0.20636136261, 0.18938139698, 0.01562035009],
        "figures": [-635.5290833, -580.0873337, 0.7465291956, 6.4952302054, 0.04786047572, 0.56347149120],
        "survival": [0.9207205713, 0.6746863324, 0.4149601274, 0.02185581106, 0.05713627285, 0.07673151690],
    },
    "breslow": {
        "params": [0.041557764346, 2.645975440725, -0.316541204047, 0.189623693943, -0.006558762602],
        "se": [0.02645733851, 1.27478176516, 0.20058327973, 0.18920849398, 0.01696329210],
        "robust": [0.02374561291, 1.14504219449, 0.20185704005, 0.18498388266, 0.01509227653],
        "figures": [-637.7076437, -583.9977684, 0.7474479379, 6.07053762659, 0.05308146582, 0.58541513372],
        "survival": [0.9202225404, 0.6767578969, 0.4174595745, 0.02195413021, 0.05680202723, 0.07676934582],
    },
}


@pytest.mark.parametrize("ties", BY_R)
def test_start_stop_rows_in_strata_agree_with_r(ties):
    rows = spells()
    given = rl.Records(
        rows["time"], rows["failed"], rows["temp", "load", "site", "line"], None, rows["entry"], rows["unit"]
    )
    options = {"interactions": [("temp", "load")], "strata": "line", "ties": ties}
    model, robust = (rl.regress(given, "cox", robust=robust, **options) for robust in (False, True))
    life, trend = model.at(temp=60, load=1.4, site="b", line="y"), robust.proportional_hazards
    found = {
        "params": values(model.params),
        "se": values(model.se),
        "robust": values(robust.se),
        "figures": [
            model.null_loglik,
            model.loglik,
            model.concordance,
            trend.statistic,
            *values(trend.by_covariate)[1:3],
        ],
        "survival": [*life.sf([10, 30, 50]), *survival_errors(life, [10, 30, 50])],
    }
    assert found == {name: pytest.approx(expected, rel=1e-7) for name, expected in BY_R[ties].items()}
    assert "of 240 units with 162 failures" in str(model)


def efron(time, failed, entry, predictor, count):
    loglik = (count * predictor)[failed].sum()
    for age in np.unique(time[failed]):
        risks, failing = count * np.exp(predictor), failed & (time == age)
        failures, at_risk = count[failing].sum(), risks[(entry < age) & (age <= time)].sum()
        for steps, share in (max(int(failures), 1), 1 - failures % 1), (int(failures) + 1, failures % 1):
            loglik -= share * failures * np.log(at_risk - np.arange(steps) / steps * risks[failing].sum()).mean()
    return loglik


@pytest.mark.parametrize(("units", "most", "weight"), [(30_000, 1, 1), (300, 5000, 1), (3000, 3, 0.37)])
def test_many_rows_large_ties_and_weights_agree_with_a_textbook_sum(units, most, weight):
    columns, generator = fleet(units), np.random.default_rng(4)
    time, count = np.ceil(columns["time"] / 5), generator.integers(1, most + 1, units) * weight
    entry = np.floor(time * generator.random(units)) * (generator.random(units) < 0.3)
    with quietly():
        model = rl.regress(rl.Records(time, columns["failed"], {"load": columns["load"]}, count, entry), "cox")
    step = model.se["load"] / 4
    below, top, above = (
        efron(time, columns["failed"], entry, (model.params["load"] + move) * columns["load"], count)
        for move in (-step, 0, step)
    )
    assert model.loglik == pytest.approx(top, rel=1e-13)
    assert (below - top, above - top) == pytest.approx((-1 / 32, -1 / 32), rel=2e-3)


def test_the_tail_continues_the_baseline_and_shows_its_share():
    life = rl.regress(records(fleet(20_000, shape=2, within=100)), "cox").at(load=2, site="a")
    truth, last = rl.Weibull(2, 100), 100
    assert life.mrl([0, 50, 150]) == pytest.approx(truth.mrl([0, 50, 150]), rel=0.06)
    assert life.tail_share(0) == pytest.approx(1 - life.restricted_mrl(0, last) / life.mean(), abs=1e-3)
    lower, upper = life.mrl_interval([0, 50, 150])
    assert np.all((lower < truth.mrl([0, 50, 150])) & (truth.mrl([0, 50, 150]) < upper))
    with pytest.warns(rl.RemlifeWarning, match="lies past the last age observed"):
        rl.regress(records(fleet(2000, shape=2, within=30)), "cox").at(load=2, site="a")


def test_early_failures_do_not_bend_the_tail():
    def life_left(seed):
        columns, generator = fleet(20_000, seed, shape=3, within=130), np.random.default_rng([seed, 1])
        scale = 1e5 * np.exp(-3.75 * (columns["load"] - 2) + 2.25 * (columns["site"] == "b"))
        early = scale * generator.weibull(0.4, 20_000)
        given = records(
            columns, time=np.minimum(early, columns["time"]), failed=columns["failed"] | (early < columns["time"])
        )
        return [rl.regress(given, family).at(load=2, site="a").mrl(135) for family in ("cox", "weibull")]

    with quietly():
        by_cox, by_weibull = np.mean([life_left(seed) for seed in range(6)], axis=0) / rl.Weibull(3, 100).mrl(135)
    assert (by_cox, by_weibull > 2) == (pytest.approx(1, abs=0.1), True)


@pytest.mark.parametrize("units", [150, 3000])
def test_the_error_of_the_life_left_is_that_of_its_draws(units):
    """One is a recursion over cells, and the other is drawn from the influence of every step."""
    life, ages = rl.regress(records(fleet(units, shape=2, within=150)), "cox").at(load=1.6, site="b"), [0, 40, 90, 200]
    drawn = np.log([law.mrl(np.array(ages, float)) for law in Law(life).draws(800, 1)]).std(axis=0)
    assert np.log(life.mrl_interval(ages)[1] / life.mrl(ages)) / 1.96 == pytest.approx(drawn, rel=0.15)


def test_an_effect_that_changes_with_age_is_named():
    generator = np.random.default_rng(6)
    kind, load = generator.random(600) < 0.5, generator.random(600)
    life = generator.standard_exponential(600) ** np.where(kind, 0.4, 1.2) * np.exp(-load / 2)
    with pytest.warns(rl.RemlifeWarning) as caught:
        model = rl.regress(rl.Records(life, None, {"load": load, "kind": kind}), "cox")
    assert [each.message.args[0].code for each in caught] == ["poor-fit", "hazards-not-proportional"]
    assert "The effect of 'kind' changes with age" in model.warnings[1]
    assert (model.check.adequate, model.proportional_hazards.holds) == (False, False)
    assert "among the units at" in str(model.check)


@pytest.mark.cautions("hazards-not-proportional")
def test_a_missing_square_fails_the_check():
    generator = np.random.default_rng(7)
    load = generator.uniform(0, 2, 2000)
    given = rl.Records(
        generator.standard_exponential(2000) * np.exp(-4 * np.maximum(load - 1.2, 0) ** 2), None, {"load": load}
    )
    with pytest.warns(rl.RemlifeWarning, match="Cox fit misses the data"):
        assert not rl.regress(given, "cox").check.adequate


@pytest.mark.cautions("mostly-extrapolated")
def test_a_very_strong_effect_is_no_separation():
    load = np.random.default_rng(8).uniform(-1, 1, 500)
    model = rl.regress(rl.Records(rl.Weibull(20, 1).sample(500, 9) * np.exp(-5 * load), None, {"load": load}), "cox")
    assert model.params["load"] == pytest.approx(100, rel=0.1)
    assert model.at(load=0.5).quantile(0.5) == pytest.approx(np.exp(-2.5), rel=0.05)


def test_failures_at_age_zero_alone_are_refused():
    with pytest.raises(rl.DataError, match="Every failure is at age zero"):
        rl.regress(rl.Records([0, 17, 0], [1, 0, 1], {"load": [1, 2, 3]}), "cox")


def test_coarse_ties_alone_do_not_fail_the_check():
    columns = fleet(50_000)
    assert rl.regress(records(columns, time=np.ceil(columns["time"] / 30)), "cox").check.adequate


def test_the_plot_of_its_check_says_which_units_it_counts():
    check = rl.regress(records(fleet()), "cox").check
    assert check.to_frame()["observed"].sum() < fleet()["failed"].sum()
    assert check.plot().get_ylabel().startswith("Failures of the units at ")
