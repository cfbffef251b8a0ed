"""Plans under each kind of model, from logs, and on the command line."""

import json

import numpy as np
import polars as pl
import pytest
import remlife as rl
from replacement_events import simulate
from support.logs import as_csv


def log(shape, scale, seed=0, span=10):
    rng = np.random.default_rng(seed)
    lives, ages = scale * rng.weibull(shape, len(scale)), rng.uniform(0, span, len(scale))
    return np.minimum(lives, ages), lives <= ages


@pytest.mark.cautions("rests-on-model")
def test_a_regression_gives_each_unit_its_own_life():
    load = np.random.default_rng(1).normal(0, 1, 400)
    ages, failed = log(3, 10 * np.exp(-0.3 * load))
    model = rl.regress(records := rl.Records(ages, failed, {"load": load}), "weibull")
    own = [model.at(load=each) for each in (0, 1)]
    usual, harder = (law.quantile(1 - np.exp(-1)) for law in own)
    shape, scales = np.log(own[0].cumulative_hazard(2 * usual)) / np.log(2), usual * (harder / usual) ** load[~failed]
    runs = simulate(shape, scales, ages[~failed], 1, 6, 1, 4, lambda at, _: at >= 6, 1500, np.random.default_rng(2))
    plan = rl.fleet_plan(model, records, 1, 6, 1, 4, age=6)
    assert plan.total == pytest.approx(runs[2].sum(axis=1).mean(), rel=0.01)
    # The limits are wider than chance alone makes them.
    assert np.ptp(plan.total_interval) > 1.15 * 3.92 * runs[2].sum(axis=1).std()
    work = rl.fleet_plan(model, records, 1, 6, 1, 1, budget=20).work_list()
    riskiest = model.predict(records, horizon=1).sort("probability", descending=True)
    assert set(work["label"]) <= set(riskiest["label"][:30])
    assert work["risk"].max() == pytest.approx(riskiest["probability"][0])


@pytest.mark.cautions("rests-on-model", "few-groups")
def test_pooled_parts_share_a_budget_and_only_those_that_wear_out_are_replaced():
    parts = np.repeat([*"abcde"], 250)
    ages, failed = log(np.where(parts == "e", 1, 3), np.where(parts == "a", 6.0, 10))
    records = rl.Records(ages, failed, {"site": ages > 5, "part": parts})
    pool, prices = rl.pool(records, by="part"), dict.fromkeys("abcde", 1) | {"b": 50}
    plan = rl.fleet_plan(pool, records, prices, 30, 1, 2, budget=300)
    assert set(plan.work_list(deferred=True)["group"]) == {"a", "c", "d"}
    assert plan.work_list()["cost"].sum() == 300
    alone = rl.fleet_plan(pool["a"], ages[~failed & (parts == "a")], 1, 30, 1, 2).work_list()
    assert sorted(plan.work_list(deferred=True).filter(group="a")["age"]) == sorted(alone["age"])
    with pytest.raises(rl.DataError, match="gives no cost for 4 groups"):
        rl.fleet_plan(pool, records, {"a": 1}, 30, 1)


def test_readings_choose_the_units_that_their_own_decision_does():
    model = rl.degradation(readings := rl.example_readings("brakes"), 3)
    plan = rl.fleet_plan(model, readings, 1, 8, 6000, 5)
    decided = model.decide(planned_cost=1, failure_cost=8, interval=6000).filter(action="replace now")
    assert set(plan.work_list()["label"]) == set(decided["label"]) != set()
    assert plan.comparison()["failures"][0] == pytest.approx(rl.forecast(model, readings, 30_000).total, rel=0.005)


@pytest.mark.cautions("saving-unproven", "rests-on-model")
def test_a_wear_out_that_a_fit_shows_by_chance_is_not_planned_on():
    data = rl.LifeData(*log(1, np.full(80, 10.0), seed=4))
    fit = rl.fit(data, "weibull")
    as_given = rl.fleet_plan(fit, data, 1, 200, 1, 3)
    assert len(as_given.work_list())
    assert "saving-unproven" in [each.code for each in as_given.warnings]
    assert "(it may save up to " in str(as_given)
    assert rl.fleet_plan(None, data, 1, 200, 1, 3).to_frame()["planned"].sum() == 0


@pytest.mark.cautions("calendar-change", "batch-change", "todays-rate", "poor-fit", "rests-on-model", "overruled")
@pytest.mark.cautions("bad-track-record")
def test_a_dated_fleet_is_planned_at_todays_rate_with_the_limits_of_its_forecast():
    """The rate trebled ten months ago. By age alone that looks like wear-out, which there is none of."""
    rng, today = np.random.default_rng(0), np.datetime64("2025-12-31")
    installed = -rng.integers(400, 2000, 3000)
    days = installed + rng.exponential(6000, 3000)
    days = np.ceil(np.where(days > -300, -300 + (days + 300) / 3, days)).astype(int)
    dated = rl.Fleet(today + installed, today + days.clip(max=0), days <= 0)
    first = rl.fleet_plan(None, dated, 1, 6, 182, 2).to_frame().row(0, named=True)
    assert first["planned"] == 0
    outlook = rl.forecast_fleet(dated, 182)
    assert first["failures"] == pytest.approx(outlook.total, rel=0.2)
    assert (first["lower"] / 6, first["upper"] / 6) == pytest.approx(outlook.total_interval, rel=0.1)
    assert first["lower"] < 6 * (days > 0).sum() * 182 / 2000 < first["upper"]


@pytest.mark.cautions("late-entry")
def test_the_transformers_that_are_past_their_age(field, run):
    asked = field / "power_transformer.csv", "--planned-cost", 1, "--failure-cost", 5
    assert "Of the 1,332 units still running, 672 are already past that age." in run("analyze", *asked)[1]
    plan = json.loads(run("plan", *asked, "--period", 1, "--budget", 100, "--json")[1])
    assert (plan["overdue"], plan["running"], len(plan["work_list"]), plan["work_list"][0]["age"]) == (
        672,
        1332,
        100,
        90,
    )


@pytest.mark.cautions("rests-on-model", "extrapolated-at-age", "few-groups")
def test_every_advised_age_comes_with_the_units_past_it(run, written):
    ages, failed = log(3, np.full(400, 10.0))
    status, parts = (
        np.where(failed, "failed", np.where(np.arange(400) % 5, "running", "scrapped")),
        np.repeat([*"ab"], 200),
    )
    path, costs = (
        written(as_csv({"hours": ages, "status": status, "part": parts})),
        {"planned_cost": 1, "failure_cost": 6},
    )

    def past(age, among=True):
        return int(((ages >= age) & (status == "running") & among).sum())

    report = rl.analyze(rl.read(path), **costs)
    words = f"Of the {(status == 'running').sum()} units still running, {past(report.plan.age)} are already past"
    advice = json.loads(report.to_json())["recommendation"]
    assert (words in advice["summary"], str(report).count(words), advice["overdue"]) == (True, 2, past(report.plan.age))
    assert words in run("policy", path, "--planned-cost", 1, "--failure-cost", 6)[1]
    groups = rl.analyze(rl.read_groups(path, "part"), **costs)
    both = sum(past(own.plan.age, parts == part) for part, own in groups.reports.items())
    assert f"in those groups, {both} are already past their group's age." in str(groups)
    for pool in False, True:
        for part, age, overdue in (
            rl.summarize(path, "part", pool=pool, **costs).select("part", "replace_at", "overdue").rows()
        ):
            assert overdue == past(age, parts == part) > 0


def test_repaired_units_past_their_age_are_counted(run):
    printed = run("repairable", "example:compressors", "--planned-cost", 3000, "--repair-cost", 500, "--json")[1]
    advice, table = json.loads(printed)["recommendation"], rl.example_events("compressors").to_frame()
    ends = table.group_by("unit").agg(pl.col("time").max())["time"]
    assert (advice["overdue"], advice["running"]) == ((ends >= advice["age"]).sum(), len(ends))


def test_the_command_gives_pythons_plan_with_serial_numbers(run, written, tmp_path):
    ages, failed = log(3, np.full(300, 10.0))
    serials, prices = [f"=<b>{n}" for n in range(300)], 1 + np.arange(300) % 3
    path = written(as_csv({"Serial": serials, "years": ages, "failed": failed, "Unit price": prices}))
    (model := rl.Weibull(3, 10)).save(saved := tmp_path / "model.json")
    asked = (
        "plan",
        path,
        "--planned-cost",
        "unit price",
        "--failure-cost",
        9,
        "--budget",
        20,
        "--periods",
        3,
        "--model",
        saved,
    )
    status, printed, _ = run(
        *asked, "--label", "serial", "--out", out := tmp_path / "work.csv", "--html", page := tmp_path / "plan.html"
    )
    plan = rl.fleet_plan(model, rl.read_records(path, ["Unit price"], "Serial"), "Unit price", 9, 1, 3, budget=20)
    assert (status, str(plan) in printed) == (0, True)
    assert pl.read_csv(out)["label"].to_list() == ["'" + each for each in plan.work_list()["label"]]
    text = page.read_text(encoding="utf-8")
    assert ("=&lt;b&gt;" in text, "=<b>" in text, text.count("<img"), text.count("<p><b>")) == (True, False, 2, 3)
    lines = [each["label"] for each in json.loads(run(*asked, "--json")[1])["work_list"]]
    assert [serials[line - 2] for line in lines] == plan.work_list()["label"].to_list()
    status, _, messages = run("plan", "example:amraam", "--planned-cost", 1, "--failure-cost", 5)
    assert (status, "--period" in messages) == (2, True)


def test_too_many_periods_for_so_many_groups_are_refused():
    units = rl.Records(np.arange(1.0, 6001), np.arange(6000) < 100, covariates={"part": np.arange(6000)})
    with pytest.raises(rl.DataError, match="5,900 groups can be planned for up to 100 `periods`"):
        rl.fleet_plan(None, units, 1, 5, 1, 101, by="part")
