import json
import re

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.drawing._canvas import Canvas
from remlife.report.conclusions import _trust
from scipy.integrate import quad
from support.samples import UNITS, quiet_tail

JARGON = r"\bp [=<]|MRL|hazard|chi-square|AIC|censor|tail|log-rank|[Ww]eibull|time on test|unit of time"
COSTS = {"planned_cost": 1, "failure_cost": 8}


def watched(law, units, until, seed=0, unit=1.0):
    """Each unit is censored at a uniform age."""
    lives, ends = law.sample(units, seed=seed), np.random.default_rng([seed, 1]).uniform(0, until, units)
    return rl.LifeData(np.minimum(lives, ends) * unit, lives <= ends)


def analysed(data, **options):
    with quietly():
        report = rl.analyze(data, **options)
    found = json.loads(report.to_json())
    lines = [found["conclusion"][key] for key in ("life", "action", "trust")]
    assert [line.partition(": ")[2] for line in str(report).split("\n\n")[:3]] == lines
    assert re.findall(JARGON, " ".join(lines)) == []
    return found


def test_wear_out_gets_an_age_with_the_digits_that_its_interval_supports():
    found = analysed(watched(rl.Weibull(2.5, 700), 150, 2000), **COSTS)
    plan, lead = found["recommendation"], found["conclusion"]
    age, lower, upper = (round(each, -1) for each in (plan["age"], *plan["age_interval"]))
    assert f"replace each at about age {age:g} (the best age is between {lower:g} and {upper:g})" in lead["action"]
    assert (f"{plan['saving']:.0%} less" in lead["action"], lead["grade"]) == (True, "firm")


@pytest.mark.parametrize(
    ("law", "units", "options", "advice"),
    [
        (rl.Weibull(2, 500), 300, {}, "Units wear out, so replacing them early may pay"),
        (rl.Weibull(2, 500), 300, {"planned_cost": 1, "failure_cost": 1}, "at these costs"),
        (rl.Weibull(0.6, 300), 300, {}, "Run to failure: units improve"),
        (rl.Weibull(0.6, 300), 300, COSTS, "Run to failure: units improve"),
        (rl.Exponential(500), 300, COSTS, "Run to failure: the data show no wear-out"),
        (rl.Weibull(1.02, 500), 300_000, {}, "hardly changes"),
        (rl.Exponential(500), 6, {}, "cannot say whether units wear out"),
        (rl.Mixture([rl.Weibull(0.8, 20), rl.Weibull(4, 1000)], [0.2, 0.8]), 2000, {}, "consider burn-in. The rest"),
    ],
    ids=range(8),
)
def test_the_advice_follows_the_course_of_the_failure_rate(law, units, options, advice):
    assert advice in analysed(watched(law, units, 1500), **options)["conclusion"]["action"]


def test_where_the_mean_is_unknown_the_share_failed_is_given():
    lead = analysed(watched(law := rl.Weibull(1.5, 5000), 5000, 300))["conclusion"]
    assert (lead["life"].startswith("The data cannot say"), lead["grade"]) == (True, "weak")
    age, lower, upper = map(float, re.search(r"by age (\d+) \(between (.*?)% and (.*?)%", lead["life"]).groups())
    assert lower < 100 * law.cdf(age) < upper < 4


def test_a_plateau_and_a_horizon_are_said_before_any_figure():
    assert "failures seem to level off" in analysed(quiet_tail())["conclusion"]["life"]
    lead = analysed(watched(rl.Weibull(2, 900), 300, 1000), horizon=600)["conclusion"]
    assert lead["life"].startswith("Counting life up to age 600 only")


@pytest.mark.parametrize(
    ("units", "until", "grade", "reason"),
    [
        (400, 3000, "firm", "Well."),
        (25, 3000, "fair", "failures were seen"),
        (8, 3000, "weak", "failures were seen"),
        (2000, 500, "fair", "extrapolated"),
        (20_000, 150, "weak", "extrapolated"),
    ],
)
def test_trust_falls_with_the_failures_and_the_reach_of_the_data(units, until, grade, reason):
    lead = analysed(watched(rl.Weibull(2, 500), units, until))["conclusion"]
    assert (lead["grade"], reason in lead["trust"]) == (grade, True)


@pytest.mark.parametrize("horizon", [40, 50])
def test_life_that_a_horizon_leaves_out_is_not_called_none(horizon):
    data, other = (watched(rl.Weibull(2, 100), 400, 300, seed) for seed in (0, 1))
    for each in data, {"one": data, "other": other}:
        found = analysed(each, at=50, horizon=horizon)["conclusion"]
        assert (found["life"].startswith("The data cannot say"), found["grade"]) == (True, "weak")
    assert "aged 10 lasts about" in analysed(data, at=[50, 10], horizon=horizon)["conclusion"]["life"]


def watched_from(law, entry, seed, unit=1.0):
    left = rl.Residual(law, entry).sample(200, seed=seed)
    end = np.quantile(left, 0.9)
    return rl.LifeData((entry + np.minimum(left, end)) * unit, left < end, entry=np.full(200, entry * unit))


@pytest.mark.parametrize(("entry", "unit"), [(2, 1), (5, 1e4), (20, 1e-3)])
def test_wear_out_is_not_invented_in_the_ages_before_any_unit_was_watched(entry, unit):
    reports = [analysed(watched_from(rl.Exponential(1), entry, seed, unit), **COSTS) for seed in range(12)]
    advised = [each["recommendation"]["run_to_failure"] for each in reports if each["ageing"]["pvalue"] > 0.05]
    assert len(advised) >= 9
    assert all(advised)


@pytest.mark.parametrize(("entry", "cautioned"), [(0.1, False), (0.4, True), (0.8, True)])
def test_a_plan_for_ages_that_nobody_watched_is_not_trusted(entry, cautioned):
    data = watched_from(rl.Weibull(4, 1), entry, 0)
    found = analysed(data, **COSTS)
    assert (found["recommendation"]["run_to_failure"], found["conclusion"]["grade"] == "weak") == (False, cautioned)
    with quietly():
        plans = rl.block_replacement(rl.fit(data), 1, 8), rl.age_replacement(rl.Series([rl.fit(data)]), 1, 8)
    assert ["unwatched-ages" in [each.code for each in plan.warnings] for plan in plans] == [cautioned] * 2


def test_no_plan_is_built_on_repairs_that_do_not_renew():
    with quietly():
        lead = analysed(rl.example("compressors"), **COSTS)["conclusion"]
    assert (lead["grade"], lead["action"][:11]) == ("weak", "Do not plan")


def test_cautions_of_the_reading_lower_the_trust_in_groups_too():
    with quietly():
        log = {"hours": [*rl.Weibull(2, 500).sample(200, seed=0), -1], "site": [*"ab" * 100, "a"]}
        skipped = analysed(rl.read_groups(log, "site", all_failed=True, skip_bad_rows=True))["conclusion"]
        repaired = analysed(dict.fromkeys("ab", rl.example("compressors")), **COSTS)["conclusion"]
    assert skipped["trust"] == "With care. Some records were left out."
    assert (repaired["grade"], repaired["action"][:11]) == ("weak", "Do not plan")


def test_trust_doubts_a_code_that_it_does_not_know():
    assert _trust.Trust(100, _trust.of_cautions([rl.Caution("uncoded", "Take care.")])).grade == _trust.Grade.FAIR


def sites(until, unit=1.0, **scales):
    return {
        name: watched(rl.Weibull(1.5, scale), 3000, until, seed, unit)
        for seed, (name, scale) in enumerate(scales.items())
    }


def order(found):
    return [row["group"] for row in found["ranking"]["groups"]]


def test_groups_are_ranked_with_their_intervals_and_advice():
    found = analysed(sites(4000, north=600, south=900, east=700) | {"new": rl.LifeData([50], [0])}, **COSTS)
    assert order(found) == ["south", "east", "north", "new"]
    for row, scale in zip(found["ranking"]["groups"], [900, 700, 600], strict=False):
        assert row["lower"] < rl.Weibull(1.5, scale).mean() < row["upper"]
    lead = found["conclusion"]
    assert re.match("'south' lasts longest.*'new' cannot be ranked", lead["life"])
    assert re.match(
        "For the same duty and price, prefer 'south' among those ranked. Replace 'south' at", lead["action"]
    )


@pytest.mark.parametrize("unit", [1.0, *UNITS])
def test_short_records_are_ranked_over_the_ages_that_all_reach(unit):
    found = analysed(sites(300, unit, north=2000, south=900, east=4000))
    ranking = found["ranking"]
    assert (order(found), ranking["has_leader"]) == (["east", "north", "south"], True)
    horizon = ranking["horizon"] / unit
    assert 250 < horizon < 300
    truth = quad(lambda age: np.exp(-((age / 900) ** 1.5)), 0, horizon)[0] * unit
    assert ranking["groups"][2]["lower"] < truth < ranking["groups"][2]["upper"]
    assert found["conclusion"]["life"].startswith("The records are too short")


def test_the_order_of_groups_changes_nothing():
    groups = sites(4000, a=900, b=905, c=500)
    found, turned = analysed(groups), analysed(dict(reversed(groups.items())))
    assert (found["ranking"], found["conclusion"]) == (turned["ranking"], turned["conclusion"])
    assert re.match("For the same duty and price, avoid 'c'", found["conclusion"]["action"])


def test_like_groups_seldom_have_a_winner():
    def has_leader(seed):
        groups = {name: watched(rl.Weibull(2, 500), 60, 2000, 10 * seed + name) for name in range(3)}
        return analysed(groups)["ranking"]["has_leader"]

    assert sum(map(has_leader, range(40))) <= 4


@pytest.mark.parametrize(
    ("command", "phrases"),
    [
        ("regress example:imotor --covariate temp:arrhenius --at temp=130", ["about 23,000", "limit, 14,000", "17"]),
        ("regress example:imotor --covariate temp --family cox --horizon 500", ["With temp =", "Stock", "With care"]),
        ("repairable example:compressors --planned-cost 3000 --repair-cost 500", ["93 days", "1,300 days", "Well"]),
        ("repairable example:compressors", ["between failures", "getting worse", "191 failures"]),
    ],
)
@pytest.mark.cautions("rests-on-model", "mostly-extrapolated")
def test_other_reports_lead_with_three_lines_too(run, command, phrases):
    lines = run(*command.split())[1].split("\n\n")[:3]
    assert [phrase in line for phrase, line in zip(phrases, lines, strict=True)] == [True] * 3, lines
    assert re.findall(JARGON, " ".join(lines)) == []
    assert lines[1].endswith(json.loads(run(*command.split(), "--json")[1])["conclusion"]["action"])


@pytest.mark.parametrize(("temperatures", "grade"), [([160], "fair"), ([160, 60], "fair"), ([60, 160], "weak")])
@pytest.mark.cautions("outside-data")
def test_only_the_conditions_that_lead_bear_on_the_trust(run, temperatures, grade):
    words = [word for each in temperatures for word in ("--at", f"temp={each}")]
    found = json.loads(run("regress", "example:imotor", "--covariate", "temp:arrhenius", *words, "--json")[1])
    assert found["conclusion"]["grade"] == grade
    assert ("outside-data" in [each["code"] for each in found["cautions"]]) == (60 in temperatures)


@pytest.mark.parametrize(("law", "units"), [(rl.Weibull(1.5, 60), 4000), (rl.Gamma(2, 12), 60)])
def test_the_picture_of_interval_data_is_no_surer_than_the_table(law, units, tmp_path, monkeypatch):
    months = np.minimum(np.floor(law.sample(units, seed=3)), 9)
    with quietly():
        report = rl.analyze(rl.LifeData.from_intervals(months, np.where(months < 9, months + 1, np.inf)))
    at_age_zero, fill = [], Canvas.fill_between

    def recorded(ax, ages, lower, upper, **style):
        at_age_zero.append((ax, lower[0], upper[0]))
        return fill(ax, ages, lower, upper, **style)

    monkeypatch.setattr(Canvas, "fill_between", recorded)
    report.to_html(tmp_path / "page.html")
    ax, lower, upper = at_age_zero[1]
    frame, row = ax.get_ylim()[1], report.mrl[0]
    assert (lower, min(upper, frame)) == pytest.approx((row["lower"], min(row["upper"], frame)))


@pytest.mark.cautions("few-failures", "low-power", "mostly-extrapolated", "extrapolated-at-age")
@pytest.mark.parametrize(("column", "stress"), [("voltage", True), ("Temp (C)", True), ("model", False)])
def test_no_level_of_a_stress_is_preferred(column, stress):
    lives = [*rl.Weibull(2, 900).sample(40, seed=1), *rl.Weibull(2, 300).sample(40, seed=2)]
    action = str(rl.analyze(rl.read_groups({"hours": lives, column: [30] * 40 + [60] * 40}, column))).split("\n\n")[1]
    assert ("remlife regress" in action, "prefer '30'" in action) == (stress, not stress)
