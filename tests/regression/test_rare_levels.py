"""Pooled levels, and data that have a maximum though they seem to have none."""

import json
from pathlib import Path

import numpy as np
import pytest
import remlife as rl
from scipy.optimize import minimize_scalar

pytestmark = pytest.mark.cautions("levels-pooled", "mostly-extrapolated", "rests-on-model")


def parts(levels, each, seed=0, spread=0.5, end=0.5):
    random = np.random.default_rng(seed)
    effects, part, load = (
        spread * random.normal(size=levels),
        np.arange(levels * each) % levels,
        random.normal(size=levels * each),
    )
    life = np.exp(effects[part] + 0.3 * load) * random.weibull(2, len(part))
    names = np.char.add("P", part.astype(str))
    return effects, {"time": np.minimum(life, end), "failed": life <= end, "covariates": {"part": names, "load": load}}


@pytest.mark.parametrize(("family", "factor"), [("weibull", 1), ("cox", -2)])
def test_thousands_of_levels_fit_and_their_limits_hold(family, factor):
    effects, columns = parts(1500, 12)
    with pytest.warns(rl.RemlifeWarning, match="'part' was pooled, as .* of its 1,500 levels had no failure"):
        model = rl.regress(records := rl.Records(**columns), family)
    assert [each.code for each in model.warnings] == ["levels-pooled"]
    assert model.params["load"] == pytest.approx(0.3 * factor, rel=0.07)
    rows = {name: (lower, upper) for name, lower, upper in model.to_frame().select("name", "lower", "upper").rows()}
    assert (
        0.91
        < np.mean(
            [
                rows[f"part=P{level}"][0] < factor * effect < rows[f"part=P{level}"][1]
                for level, effect in enumerate(effects)
            ]
        )
        < 0.98
    )
    assert len(str(model).splitlines()) < 30
    running = ~columns["failed"]
    scales = np.exp(np.tile(effects, 12) + 0.3 * columns["covariates"]["load"])[running]
    lower, upper = rl.forecast(model, records, 0.1, replace=False).total_interval
    assert 0.8 * upper < lower < -np.expm1((0.5**2 - 0.6**2) / scales**2).sum() < upper


def test_normal_lives_give_the_textbook_random_effects():
    """With equal groups, each mean is shrunk by the ratio of its variance to the whole."""
    random = np.random.default_rng(1)
    lives = 100 + 6 * random.normal(size=(200, 1)) + 8 * random.normal(size=(200, 4))
    model = rl.regress(
        rl.Records(lives.ravel(), None, {"part": np.repeat(np.arange(200), 4)}), "normal", {"part": "pooled"}
    )
    within, means = lives.var(axis=1, ddof=1).mean(), lives.mean(axis=1)
    kept = 1 - within / 4 / means.var(ddof=1)
    assert model.params["sigma"] == pytest.approx(np.sqrt(within), rel=0.005)
    assert [model.params[f"part={part}"] for part in range(200)] == pytest.approx(
        kept * (means - means.mean()), rel=0.01
    )


@pytest.mark.parametrize("family", ["weibull", "lognormal", "cox"])
def test_a_level_with_no_failures_or_none_seen_gets_an_answer(family):
    _, columns = parts(4, 80, end=0.9)
    unfailed = columns["covariates"]["part"] == "P0"
    model = rl.regress(rl.Records(**columns | {"failed": columns["failed"] & ~unfailed}), family)
    tenths = [model.at(part=f"P{level}", load=0).quantile(0.1) for level in range(4)]
    assert np.argmax(tenths) == 0
    with pytest.warns(rl.RemlifeWarning, match="This level of 'part' was never seen"):
        lower, upper = model.at(part="new", load=0).quantile_interval(0.1)
    assert lower < min(tenths[1:]) < max(tenths[1:]) < upper


def test_two_pooled_categories_depend_on_neither_order_nor_unit():
    _, columns = parts(250, 10)
    random = np.random.default_rng(2)
    sites, order = random.integers(0, 220, 2500), random.permutation(2500)
    covariates = columns["covariates"] | {"site": np.char.add("S", sites.astype(str))}
    first = rl.regress(rl.Records(columns["time"], columns["failed"], covariates)).params
    shuffled = {name: column[order] for name, column in covariates.items()}
    second = rl.regress(rl.Records(3600 * columns["time"][order], columns["failed"][order], shuffled)).params
    assert second == pytest.approx(first | {"intercept": first["intercept"] + np.log(3600)}, abs=1e-4)
    spreads = [np.std([value for name, value in first.items() if name.startswith(kind)]) for kind in ("part=", "site=")]
    assert spreads[0] > 4 * spreads[1]


@pytest.mark.parametrize("options", [{"robust": True}, {"interactions": [("part", "load")]}])
def test_what_cannot_be_pooled_is_refused_by_name(options):
    records = rl.Records(**parts(40, 6)[1])
    with pytest.raises(rl.FitError, match="'part' has no failures at the level"):
        rl.regress(records, **options)
    with pytest.raises(rl.DataError, match="'part' cannot be pooled"):
        rl.regress(records, "weibull", {"part": "pooled"}, **options)


def test_a_stratum_with_no_failures_is_passed_over(tmp_path):
    _, columns = parts(3, 60, end=0.9)
    kept = columns["covariates"]["part"] != "P1"
    with pytest.warns(rl.RemlifeWarning, match="Nothing has failed where 'part' is 'P1'"):
        rl.regress(rl.Records(**columns | {"failed": columns["failed"] & kept}), "cox", strata="part").save(
            tmp_path / "m"
        )
    others = {name: column[kept] for name, column in columns["covariates"].items()}
    expected = rl.regress(rl.Records(columns["time"][kept], columns["failed"][kept], others), "cox", strata="part")
    model = rl.load(tmp_path / "m")
    with pytest.warns(rl.RemlifeWarning, match="conditions of 60 running rows"):
        assert model.predict().drop("label").equals(expected.predict().drop("label"))


def test_advice_names_the_best_level_whichever_is_the_reference(run, written):
    text = (Path(__file__).parents[1] / "reading/exports/four_models.csv").read_text()
    for best in "B", "0":
        log = written(text.replace("B", best))
        action = json.loads(run("regress", log, "--covariate", "model", "--json")[1])["conclusion"]["action"]
        assert action.startswith(f"Where there is a choice, prefer model '{best}' to model 'D'")


def by_hand(entry, time, failed, values):
    def cost(slope):
        at_risk = (entry < time[failed, None]) & (time[failed, None] <= time)
        return np.log((at_risk * np.exp((slope * (values - values[failed, None])).clip(max=50))).sum(axis=1)).sum()

    return minimize_scalar(cost, bounds=(0.1, 3), options={"xatol": 1e-9}).x


@pytest.mark.parametrize("placeholder", [-999, -99_999, -1e12])
def test_a_survivor_far_from_the_rest_is_no_separation(placeholder):
    random = np.random.default_rng(0)
    values = random.normal(size=200)
    life = random.exponential(np.exp(-0.7 * values))
    time, failed = np.minimum(life, 1.5), life < 1.5
    values[np.argmin(failed)] = placeholder
    with pytest.warns(rl.RemlifeWarning, match="If that is a placeholder"):
        model = rl.regress(rl.Records(time, failed, {"x": values}), "cox")
    assert model.params["x"] == pytest.approx(by_hand(0 * time, time, failed, values), rel=1e-6)


@pytest.mark.parametrize(("drift", "uneven"), [(0.6, False), (1, True), (30, False), (-30, False)])
def test_a_covariate_that_drifts_alike_in_all_units_is_no_separation(drift, uneven):
    random = np.random.default_rng(0)
    own, spans = random.normal(size=(80, 1)), 1 + uneven * random.uniform(-0.5, 0.5, (80, 100))
    ends, life = spans.cumsum(axis=1), random.exponential(50 * np.exp(-own))
    entry = np.c_[np.zeros(80), ends[:, :-1]]
    time, failed, values, entry = (
        each[entry < life] for each in (np.minimum(ends, life), life <= ends, own + drift * entry, entry)
    )
    with pytest.warns(rl.RemlifeWarning, match="drifts with age in all units"):
        model = rl.regress(rl.Records(time, failed, {"wear": values}, entry=entry), "cox")
    assert model.params["wear"] == pytest.approx(by_hand(entry, time, failed, values), rel=1e-6)
    assert "shortens life" in str(model)
    with pytest.raises(rl.FitError, match="Subtract its usual value at each age"):
        model.at(wear=1)
