"""Among many groups the core surveys each. It is held to the whole analysis of the same data."""

import json
import pickle

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.analysis._analyze import Prices, Settings
from remlife.analysis._course import group_replacing
from remlife.analysis._group_survey import surveyed_findings
from remlife.fitting.b_lives._figures import Asked
from remlife.report._report import Report

COSTS = {"planned_cost": 1, "failure_cost": 5}
LAWS = {"weibull": rl.Weibull(2, 1000), "gamma": rl.Gamma(3, 300), "lognormal": rl.Lognormal(6.7, 0.5)}
# The units, the mean age of censoring, and the range of the ages at entry.
KINDS = {
    "censored": (400, 1500, (0, 0)),
    "complete": (60, np.inf, (0, 0)),
    "few failures": (25, 1000, (0, 0)),
    "late entry": (300, 1500, (-300, 300)),
    "none from new": (300, 1500, (50, 300)),
    "summarised": (6000, 1500, (0, 0)),
}


@pytest.fixture(autouse=True)
def _quiet():
    with quietly():
        yield


def drawn(law, kind, seed, unit=1.0):
    (units, censoring, entries), random = KINDS[kind], np.random.default_rng(seed)
    life, end = law.quantile(random.random(units)), censoring * random.exponential(size=units)
    ages, entry = np.minimum(life, end), random.uniform(*entries, units).clip(0)
    seen = ages > entry
    return rl.LifeData(unit * ages[seen], (life <= end)[seen], entry=unit * entry[seen])


def surveyed(data, **settings):
    found = next(surveyed_findings([data], Settings(costs=Prices(1, 5), **settings)))
    return found and Report(**vars(found))


@pytest.mark.parametrize(
    ("law", "kind"), [*(("weibull", kind) for kind in KINDS), ("gamma", "late entry"), ("lognormal", "censored")]
)
def test_the_survey_gives_what_the_single_calls_do(law, kind):
    data = drawn(LAWS[law], kind, 3)
    quick, whole = surveyed(data, asked=Asked((0.05, 0.5), (400,))), rl.analyze(data, **COSTS)
    for fit in quick.fits:
        alone = rl.fit(data, fit.family)
        assert fit.params == pytest.approx(alone.params, rel=1e-6)
        assert (fit.loglik, fit.distance) == pytest.approx((alone.loglik, alone.distance), abs=1e-4)
        assert fit.covariance == pytest.approx(alone.covariance, rel=1e-4)
        assert fit.check.pvalue == pytest.approx(alone.check.pvalue, rel=1e-3, nan_ok=True)
        assert fit.warnings == alone.warnings

    # The curve is asked again, without the core's survey.
    ages = [row["age"] for row in quick.mrl]
    by_curve = np.array([quick.curve(ages), quick.curve.tail_share(ages), *quick.curve.tail_range(ages)])
    names = "estimate", "tail_share", "tail_low", "tail_high"
    assert np.array([[row[name] for row in quick.mrl] for name in names]) == pytest.approx(by_curve, rel=1e-8)
    if data.failures >= 20:
        limits = [[row[side] for row in quick.mrl] for side in ("lower", "upper")]
        assert limits[1] == pytest.approx(quick.curve.interval(ages)[1], rel=1e-4)
    # With few failures the gamma is left out, and its weight goes to the heavier tails.
    for side in "estimate", "lower", "upper":
        assert quick.mrl[0][side] == pytest.approx(whole.mrl[0][side], rel=0.05 if data.failures >= 20 else 0.1)

    for method, asked in ("percentiles", [0.01, 0.1, 0.9]), ("reliability", [300, 5000]):
        ours, theirs = (getattr(each, method)(asked) for each in (quick, whole))
        assert ours["support"].to_list() == theirs["support"].to_list()
        assert ours.drop("support").to_numpy() == pytest.approx(theirs.drop("support").to_numpy(), rel=2e-3, abs=1e-6)

    assert (quick.ageing.verdict, group_replacing(quick)) == (whole.ageing.verdict, group_replacing(whole))
    if data.failures >= 20:
        assert (quick.plan.age, quick.plan.saving) == pytest.approx((whole.plan.age, whole.plan.saving), rel=1e-5)
        assert quick.plan.age_interval == pytest.approx(whole.plan.age_interval, rel=0.08)
        assert quick.plan.saving_interval == pytest.approx(whole.plan.saving_interval, abs=0.03)


@pytest.mark.parametrize("ratio", [0.5, 1, 1.3, 5, 1e4])
def test_each_familys_best_age_is_that_of_age_replacement(ratio):
    for law in LAWS.values():
        data = drawn(law, "censored", 5)
        survey = rl._core.Survey(rl.data._life_data.table_of(data), False)
        for place, (family, *_) in enumerate(survey.fits):
            plan = rl.age_replacement(rl.fit(data, family).model, 1, ratio)
            assert survey.cost_rate(place, survey.best_age(place, ratio), ratio) == pytest.approx(
                plan.cost_rate, rel=1e-6
            )


def test_life_up_to_a_horizon_is_that_of_the_whole_analysis():
    data = drawn(LAWS["weibull"], "censored", 3)
    quick, whole = surveyed(data, horizon=800), rl.analyze(data, horizon=800, **COSTS)
    assert (quick.mrl, quick.warnings) == (whole.mrl, whole.warnings)
    assert quick.plan.age == pytest.approx(whole.plan.age)


def test_life_far_past_the_data_keeps_its_digits():
    quick = surveyed(drawn(LAWS["gamma"], "censored", 1), at=np.array([0, 1e13]))
    assert quick.curve.tail.family == "gamma"
    assert quick.mrl[1]["estimate"] == pytest.approx(quick.curve.tail.params["scale"])


def test_the_survey_does_not_depend_on_the_unit_of_time():
    one, other = (surveyed(drawn(LAWS["gamma"], "censored", 1, unit)) for unit in (1, 3.6e9))
    figures = [[each.mrl[0]["lower"], each.plan.age, *each.plan.age_interval] for each in (one, other)]
    assert np.multiply(figures[0], 3.6e9) == pytest.approx(figures[1], rel=1e-5)


def test_what_no_usual_family_suits_and_what_was_asked_for_get_the_whole_analysis():
    random, plain = np.random.default_rng(0), drawn(LAWS["weibull"], "censored", 0)
    weak_batch = rl.LifeData(np.r_[30 * random.weibull(2, 100), 1000 * random.weibull(3, 400)])
    at_once, weighted = rl.LifeData([0, 0, 3, 5, 9]), rl.LifeData([2, 3, 5, 9], count=[0.5, 1, 2, 1])
    inspected = rl.LifeData.from_intervals([0, 1, 2], [1, 2, np.inf], count=[5, 9, 4])
    assert not any(map(surveyed, [weak_batch, at_once, weighted, inspected, rl.LifeData([1, 2], [0, 1])]))
    assert not any(surveyed(plain, **asked) for asked in ({"tail": None}, {"families": [rl.Gamma]}))


def test_a_report_on_many_groups_says_how_it_was_made_and_keeps_every_key(tmp_path):
    groups = {
        f"P{seed}": drawn(LAWS["weibull"], "censored" if seed % 4 else "few failures", seed) for seed in range(51)
    }
    groups["idle"] = rl.LifeData([5, 6], [0, 0])
    many, few = rl.analyze(groups, **COSTS), rl.analyze({name: groups[name] for name in ("P1", "P2")}, **COSTS)
    assert ["usual-families-only" in [each.code for each in report.warnings] for report in (many, few)] == [True, False]
    ours, theirs = (json.loads(each.to_json(), parse_constant=pytest.fail) for each in (many, few))
    assert ours.keys() == theirs.keys()
    assert [entry["group"] for entry in ours["groups"]] == list(groups)
    assert all(entry.keys() == theirs["groups"][0].keys() for entry in ours["groups"][:-1])
    assert "no failures" in ours["groups"][-1]["error"]
    many.save(tmp_path / "many.json")
    table = str(many).split("B10 of each group")[0].split("\n\n")[4]
    assert table in str(rl.load(tmp_path / "many.json"))
    assert pickle.loads(pickle.dumps(many.reports["P1"])).plan.age == many.reports["P1"].plan.age


def test_too_much_is_refused_before_any_work():
    data = rl.LifeData([1, 2, 3])
    with pytest.raises(rl.DataError, match="takes any number"):
        rl.analyze(dict.fromkeys(range(200_001), data))
    with pytest.raises(rl.DataError, match="Ask for fewer"):
        rl.analyze(dict.fromkeys(range(2000), data), at=np.arange(501))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["censored", "few failures"])
@pytest.mark.parametrize("name", LAWS)
def test_the_surveys_limits_cover(name, kind):
    law, covered = LAWS[name], []
    best = rl.age_replacement(law, 1, 5)
    for seed in range(500):
        if found := surveyed(drawn(law, kind, seed)):
            row, plan = found.mrl[0], found.plan
            covered.append([row["lower"] <= law.mean() <= row["upper"], np.nan])
            if not plan.run_to_failure:
                saving = 1 - best.cost(plan.age) / best.run_to_failure_cost
                covered[-1][1] = plan.saving_interval[0] <= saving <= plan.saving_interval[1]
    assert len(covered) > 450
    assert (np.nanmean(covered, axis=0) > 0.9).all()
