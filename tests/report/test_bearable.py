"""Estimates and advice that the data can bear."""

import json
import re
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import remlife as rl
from remlife._errors import quietly
from scipy import stats

LOGS = Path(__file__).parents[1] / "reading" / "logs"


@pytest.fixture(autouse=True)
def quiet():
    """These tests read the cautions from their results."""
    with quietly():
        yield


def codes(result):
    return {caution.code for caution in result.warnings}


def advised(data, **options):
    return rl.analyze(data, planned_cost=1, failure_cost=5, **options)


def lead(report):
    return json.loads(report.to_json())["conclusion"]


def rows(units, shape, end, late=False, seed=0):
    """The ages, failures and entries of Weibull lives of scale 1,000, watched for up to ``end``."""
    generator = np.random.default_rng(seed)
    life, entry = 1000 * generator.weibull(shape, units), generator.uniform(0, 0.3 * end, units) * late
    seen = entry + generator.uniform(0, end, units)
    return [column[life > entry] for column in (np.minimum(life, seen), life <= seen, entry)]


def with_oldest(fleet, ages, failed, entries=0.0):
    """``ages`` and ``entries`` are multiples of the fleet's last age."""
    last = fleet[0].max()
    more = np.broadcast_arrays(last * np.array(ages), failed, last * np.array(entries))
    return [np.r_[own, added] for own, added in zip(fleet, more, strict=True)]


def data_from(fleet, factor=1):
    return rl.LifeData(factor * fleet[0], fleet[1], entry=factor * fleet[2])


def test_a_new_unit_counts_those_that_fail_at_age_zero():
    log = pl.read_csv(LOGS / "dead_on_arrival.csv")["days"]
    report = advised(rl.read(LOGS / "dead_on_arrival.csv"))
    row = json.loads(report.to_json())["mrl"][0]
    assert (row["estimate"], row["tail_low"], row["at_risk"]) == pytest.approx((log.mean(), log.mean(), 300))
    assert (row["lower"], row["upper"]) == pytest.approx(
        stats.norm.interval(0.95, log.mean(), stats.sem(log)), rel=0.01
    )
    assert "lasts about 72 days" in lead(report)["life"]
    assert "A new unit has 72 days" in str(report)
    assert report.curve(0) == pytest.approx(log.filter(log > 0).mean())


@pytest.mark.parametrize("horizon", [None, 900])
def test_groups_are_ranked_with_their_dead_on_arrival(horizon):
    lives = rl.Weibull(3, 1000).sample(600, seed=1)
    groups = {"sound": rl.LifeData(0.9 * lives), "fragile": rl.LifeData(np.r_[lives, np.zeros(300)])}
    first, second = json.loads(rl.analyze(groups, horizon=horizon).to_json())["ranking"]["groups"]
    assert (first["group"], second["estimate"]) == (
        "sound",
        pytest.approx(np.minimum(lives, horizon or 1e9).sum() / 900),
    )


@pytest.mark.usefixtures("few_draws")
def test_a_falling_hazard_is_run_to_failure_and_nothing_is_said_to_wear_out(run):
    report = advised(rl.read(LOGS / "falling_hazard.csv"))
    assert (report.ageing.verdict, report.plan.run_to_failure) == ("hump", True)
    found = json.loads(
        run("policy", LOGS / "falling_hazard.csv", "--planned-cost", 1, "--failure-cost", 5, "--json")[1]
    )
    assert all(plan["run_to_failure"] for plan in [found["recommendation"], *found["policies"]])
    assert not re.search("wears?[ -]out", str(report))


def test_a_hump_that_is_worth_replacing_on_is_not_called_wear_out():
    report = rl.analyze(rl.read(LOGS / "falling_hazard.csv"), planned_cost=1, failure_cost=200)
    assert (report.ageing.verdict, report.plan.run_to_failure) == ("hump", False)
    assert not re.search("wears?[ -]out", str(report))


def test_four_late_entrants_do_not_take_the_curve_to_zero(tmp_path):
    log = pl.read_csv(LOGS / "late_outliers.csv")
    data, others = rl.read(log), rl.read(log.filter(pl.col("entry") < 40_000))
    report, mean = advised(data), rl.fit(others).mean()
    assert (report.mrl[0]["estimate"], report.plan.run_to_failure) == (pytest.approx(mean, rel=0.03), True)
    assert (report.mrl[0]["tail_share"] > 0.5, "oldest-set-aside" in codes(report)) == (True, True)
    assert [rl.mrl(data, tail=tail)(5) for tail in ("auto", "weibull")] == pytest.approx([mean] * 2, rel=0.03)
    (row,) = rl.summarize(log.with_columns(part=1), "part", at=5).rows(named=True)
    assert (row["mrl_5"], "oldest-set-aside" in row["cautions"]) == (pytest.approx(mean, rel=0.03), True)
    report.save(tmp_path / "report.json")
    assert str(rl.load(tmp_path / "report.json")) == str(report)
    report.to_html(tmp_path / "page.html")


@pytest.mark.parametrize(("units", "shape", "end", "late"), [(30_000, 1, 400, False), (3000, 3, 900, True)])
@pytest.mark.parametrize(
    "oldest",
    [
        (np.linspace(1.1, 1.15, 6), True),
        (np.linspace(2, 4, 6), False),
        ([1.5, 2, 3], True, [1.4, 1.9, 2.8]),
        ([4], False, [3.5]),
    ],
    ids=["fail together", "never fail", "enter late and fail", "enter after a gap"],
)
def test_a_handful_of_oldest_units_sets_no_estimate_plateau_or_advice(units, shape, end, late, oldest):
    fleet = rows(units, shape, end, late)
    plain, swayed = (advised(data_from(each), at=200) for each in (fleet, with_oldest(fleet, *oldest)))
    assert swayed.mrl[0]["estimate"] == pytest.approx(rl.Weibull(shape, 1000).mrl(200), rel=0.12)
    assert swayed.plan.age == pytest.approx(plain.plan.age, rel=0.05)
    assert ("oldest-set-aside" in codes(plain), "plateau" in codes(swayed)) == (False, False)


def test_the_oldest_few_are_set_aside_in_any_unit_and_order_and_still_widen_the_limits():
    fleet = with_oldest(rows(10_000, 0.7, 150), np.linspace(1.1, 1.15, 5), True)
    report, other = advised(data_from(fleet)), advised(data_from([column[::-1] for column in fleet], 3600))
    assert other.mrl[0]["estimate"] == pytest.approx(3600 * report.mrl[0]["estimate"], rel=1e-4)
    assert "oldest-set-aside" in codes(report) & codes(other)
    assert report.mrl[0]["lower"] < 0.5 * rl.analyze(data_from(rows(10_000, 0.7, 150))).mrl[0]["lower"]


@pytest.mark.parametrize("seed", range(3))
def test_a_good_early_batch_makes_no_plateau_of_a_failing_later_one(seed):
    generator = np.random.default_rng(seed)
    ages = np.r_[generator.uniform(215, 365, 200), generator.uniform(0, 215, 6000)]
    lives = np.r_[generator.exponential(20_000, 200), 550 * generator.weibull(2.5, 6000)]
    data = rl.LifeData(np.minimum(lives, ages), lives <= ages)
    assert rl.fit(data, "limited-weibull").aic < rl.fit(data).aic - 4
    report = rl.analyze(data)
    lower, upper = report.forecast(365, replace=False).total_interval
    assert lower < ((ages < lives) & (lives <= ages + 365)).sum() < upper
    assert "level off" not in str(report)


def test_a_few_survivors_of_a_worn_out_fleet_make_no_plateau():
    report = rl.analyze(rl.LifeData([*rl.Weibull(3, 100).sample(200, seed=1), 400, 400, 400], [1] * 200 + [0] * 3))
    assert "plateau" not in codes(report)


def test_four_failures_among_the_oldest_drives_set_nothing(real_fleets):
    cut = date(2014, 7, 1)
    log = pl.read_csv(real_fleets / "drives.csv", try_parse_dates=True).filter(
        pl.col("first_seen") <= cut, model="ST4000DM000"
    )
    entry, time = (
        (end - log["installed"]).dt.total_days() for end in (log["first_seen"], log["last_seen"].clip(None, cut))
    )
    report = advised(rl.LifeData(time, (log["failed"] == 1) & (log["last_seen"] <= cut), entry=entry))
    assert (report.plan.run_to_failure, lead(report)["life"][:19]) == (True, "The data cannot say")
    # 111 came.
    assert 111 / 2 < report.forecast(182, time.filter(log["last_seen"] > cut)).total < 111 * 2


@pytest.mark.parametrize("family", [None, "weibull"])
@pytest.mark.usefixtures("few_draws")
def test_no_age_past_the_records_is_advised(family):
    data = data_from(rows(20_000, 2, 250))
    assert rl.age_replacement(rl.fit(data), 1, 5).age == pytest.approx(511, rel=0.15)
    compared = rl.analyze(data).replacement(1, 5, family=family)
    assert all(plan.run_to_failure for plan in compared.plans.values())
    assert "best-age-past-data" in codes(compared.best)
    assert lead(advised(data))["action"].startswith("Run to failure for now")


def test_no_saving_under_a_hundredth_is_advised():
    data = rl.LifeData(rl.Weibull(2, 1000).sample(5000, seed=0))
    best = rl.age_replacement(rl.fit(data), 1, 1.6)
    assert (0 < best.saving < 0.01, best.age < data.to_frame()["age"].max()) == (True, True)
    report = rl.analyze(data, planned_cost=1, failure_cost=1.6)
    assert (report.plan.run_to_failure, "under 1%" in report.recommendation) == (True, True)


def test_the_limits_of_a_saving_allow_for_every_mean_life_that_the_report_does():
    report = advised(data_from(rows(800, 2.5, 700, seed=3)))
    row, plan = report.mrl[0], report.plan
    # Running to failure costs 5 for each mean life.
    by_mean = [1 - plan.cost_rate * row[side] / 5 for side in ("upper", "lower")]
    assert rl.age_replacement(rl.fit(report.data), 1, 5).saving_interval[0] > by_mean[0] + 0.1
    assert plan.saving_interval == pytest.approx(by_mean, abs=0.03)
    assert report.replacement(1, 5).plans["age"].saving_interval == plan.saving_interval


@pytest.mark.parametrize("inspected", [False, True])
def test_limits_orders_of_magnitude_apart_give_way_to_life_up_to_a_horizon(inspected, tmp_path):
    ages, failed, _ = rows(150, 0.6, 60, seed=1)
    lower = np.where(failed, ages // 5 * 5, ages)
    data = (
        rl.LifeData.from_intervals(lower, np.where(failed, lower + 5, np.inf))
        if inspected
        else rl.LifeData(ages, failed)
    )
    report = advised(data)
    found = json.loads(report.to_json())
    row, life = found["mrl"][0], found["conclusion"]["life"]
    assert (report.mrl[0]["upper"] > 100 * row["lower"], found["plateau"]) == (True, None)
    seen = np.trapezoid(stats.weibull_min.sf(grid := np.linspace(0, row["horizon"], 2000), 0.6, scale=1000), grid)
    assert row["to_horizon_lower"] < seen < row["to_horizon_upper"]
    assert (life.startswith("B10"), "The data cannot say how long a new unit lasts" in life) == (True, True)
    assert found["summary"].startswith("Counting life up to")
    assert "life left up to" in str(report)
    report.to_html(tmp_path / "page.html")


@pytest.mark.parametrize("units", [10, 20, 50])
def test_a_small_complete_sample_keeps_its_mean_and_its_plan(units):
    lives = rl.Weibull(3, 100).sample(units, seed=units)
    report = advised(rl.LifeData(lives))
    assert (report.mrl[0]["estimate"], lead(report)["life"][:22]) == (
        pytest.approx(lives.mean()),
        "A new unit lasts about",
    )
    assert report.plan.age == pytest.approx(50, rel=0.4)
