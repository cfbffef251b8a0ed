"""Tables, reports and forecasts of pooled groups."""

import json

import numpy as np
import polars as pl
import pytest
import remlife as rl
from alarms import fleet_of, weibull
from parts_lists import PartsList, Spread
from remlife._errors import quietly

COSTS = {"planned_cost": 1, "failure_cost": 10}


@pytest.fixture(autouse=True)
def unannounced():
    with quietly():
        yield


def columns_of(log):
    return {"part": log.part, "time": log.time, "failed": log.failed}


def test_pooled_advice_costs_little_more_than_the_best():
    log = PartsList.of(600, Spread(), 1)
    pooled, alone = (
        rl.summarize(columns_of(log), "part", pool=pool, percentiles=0.01, **COSTS) for pool in (True, False)
    )
    own, usual = (log.cost_rates(each["replace_at"].fill_null(np.inf).to_numpy(), 10).sum() for each in (pooled, alone))
    assert own < 1.1 * log.least_cost_rates(10).sum() < 0.9 * usual
    assert (pooled["mrl_0"].null_count(), pooled["error"].count()) == (0, 0)
    assert pooled["pvalue"].equals(alone["pvalue"])
    life = rl.pool(log.records(), "part")[11]
    plan = rl.age_replacement(life, 1, 10)
    assert pooled.select("replace_at", "saving", "p_0.01").row(11) == pytest.approx(
        (plan.age, plan.saving, life.quantile(0.01)), rel=1e-5
    )


def test_each_group_by_itself_is_advised_as_an_analysis_would():
    lives = {
        "wears": rl.Weibull(3, 100).sample(200, seed=1),
        "steady": rl.Exponential(100).sample(200, seed=2),
        "three": [98, 100, 103],
        "weak batch": np.r_[rl.Weibull(1, 3).sample(60, seed=3), rl.Weibull(8, 100).sample(240, seed=4)],
    }
    log = {"part": [name for name in lives for _ in lives[name]], "time": np.concatenate(list(lives.values()))}
    table = rl.summarize(log, "part", all_failed=True, **COSTS)
    found = {name: advice for name, *advice in table.select("part", "replace_at", "saving").rows()}
    assert (found["steady"], found["three"]) == ([np.inf, 0], [None, None])
    for name in "wears", "weak batch":
        plan = rl.analyze(rl.LifeData(lives[name]), **COSTS).plan
        assert found[name] == pytest.approx([plan.age, plan.saving], rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_parts_that_do_not_wear_out_are_run_to_failure(seed):
    log = PartsList.of(300, Spread(shape=1, of_shapes=0), seed)
    assert (rl.summarize(columns_of(log), "part", pool=True, **COSTS)["replace_at"] == np.inf).mean() > 0.97


def test_a_pool_of_a_few_failures_gives_no_advice():
    log = {"part": [*"aaab"], "time": [98, 100, 103, 50], "failed": [1, 1, 1, 0]}
    assert rl.summarize(log, "part", pool=True, **COSTS)["replace_at"].null_count() == 2


def test_the_command_pools_within_classes(run):
    flags = "summarize", "example:parts", "--by", "part", "--json", "--within", "class"
    rows = json.loads(run(*flags, "--pool", "--planned-cost", 1, "--failure-cost", 10)[1])["groups"]
    expected = rl.pool(rl.example_fleet("parts"), "part", within="class")["P-01"]
    assert (rows[0]["class"], rows[0]["failures"], rows[0]["shape"]) == (
        "pump",
        0,
        pytest.approx(expected.params["shape"]),
    )
    assert run(*flags)[::2] == (2, "Error: --within names the classes in which to pool. Add --pool, or leave it out.\n")


def test_a_report_ranks_every_group_and_advises_none_from_three_units():
    log = PartsList.of(14, Spread(), 6, units=12)
    groups = rl.read_groups(columns_of(log), "part") | {"three": rl.LifeData([398, 400, 403])}
    groups["bad"] = rl.LifeData(rl.Weibull(2, 90).sample(40, seed=1))
    report = rl.analyze(groups, **COSTS)
    document, text = json.loads(report.to_json()), str(report)
    rows = document["ranking"]["groups"]
    assert document["ranking"]["pooled"]
    assert all(row["lower"] <= row["estimate"] <= row["upper"] <= document["ranking"]["horizon"] for row in rows)
    assert (len(rows), rows[-1]["group"], rows[-1]["stands"]) == (16, "bad", "worse")
    assert "Clearly worst: 'bad'" in document["conclusion"]["life"]
    assert text.partition("units  failures\n")[2].startswith("16. bad (worse)")
    assert "cannot say" in next(line for line in text.splitlines() if ". three " in line)


def test_the_notorious_drive_leads_the_worst(real_fleets):
    document = json.loads(rl.analyze(rl.read_groups(real_fleets / "drives.csv", "model")).to_json())
    assert "Clearly worst: 'ST3000DM001'" in document["conclusion"]["life"]
    assert None not in [row["estimate"] for row in document["ranking"]["groups"]]


@pytest.mark.parametrize("options", [{"replace": False}, {"replace": True, "periods": 3}, {"warranty": 1300}])
def test_a_well_known_group_is_forecast_as_its_weibull_is(options):
    log = PartsList.of(2, Spread(), 0, units=4000, watched=1500, equal=True)
    pooled, own = rl.pool(log.records(), "part"), (log.part == 1) & ~log.failed
    found = rl.forecast_fleet(log.records(), 900, "part", model=pooled, **options)
    expected = rl.forecast(pooled[1], log.time[own], 900, **options)
    assert found.groups[1].expected == pytest.approx(expected.expected, rel=0.015)
    assert found.groups[1].total_interval == pytest.approx(expected.total_interval, rel=0.015)
    assert found.probability[log.part[~log.failed] == 1] == pytest.approx(expected.probability, abs=0.02)
    assert found.total == pytest.approx(sum(group.total for group in found.groups.values()))


def test_the_total_keeps_the_error_that_the_groups_share():
    """Forty like parts with ten failures in all know their rate to a third, and no sum of them knows it better."""
    part, failed = np.r_[np.arange(40), np.arange(10)], np.arange(50) >= 40
    records = rl.Records(np.r_[[100] * 40, np.linspace(5, 95, 10)], failed, {"part": part}, np.where(failed, 1, 1000))
    outlook = rl.forecast_fleet(records, 300, "part", False, pool=True)
    alone = rl.forecast(rl.fit(records.life_data()), records.life_data(), 300, replace=False)
    assert outlook.total_interval == pytest.approx(alone.total_interval, rel=0.35)


def test_a_dated_fleet_is_replayed_as_it_is_forecast_and_new_groups_are_named(run):
    fleet = fleet_of(6, 0, 60, weibull(1.5, 5000), 700)
    replay = rl.backtest(fleet, 365, "group", ["2021-06-30"], pool=True).to_frame().row(2, named=True)
    then = fleet.at("2021-06-30")
    outlook = rl.forecast_fleet(then, 365, "group", False, model=rl.pool(then, "group")).groups[2]
    assert (replay["lower"], replay["upper"]) == outlook.total_interval
    stranger = rl.forecast_fleet(fleet, 365, "group", model=rl.pool({"2": then.life_data()})).groups
    assert ["not-in-pool" in [each.code for each in stranger[group].warnings] for group in (1, 2)] == [True, False]
    assert run("forecast", "example:parts", "--horizon", 90, "--pool")[::2] == (
        2,
        "Error: Pooling is for groups. Name their column with --by.\n",
    )


def test_groups_that_have_strayed_from_their_forecasts_get_wider_limits():
    steady = fleet_of(20, 0, 300, weibull(1, 20_000), 1).records().to_frame()
    days = np.datetime64("2018-01-01") + steady["time"].to_numpy().astype(int)
    # Of four groups, 25 more fail in the last half year.
    burst = (steady["group"].to_numpy() < 4) & (np.arange(6000) % 300 < 25) & ~steady["failed"].to_numpy()
    widths = []
    for extra in burst & False, burst:
        given = ["2018-01-01"] * 6000, days - 60 * extra, steady["failed"].to_numpy() | extra
        fleet = rl.Fleet(*given, covariates=steady.select(pl.col("group")))
        widths.append(
            np.ptp(rl.forecast_fleet(fleet, 182, "group", model=rl.pool(fleet, "group")).groups[9].total_interval)
        )
    assert widths[1] > 1.4 * widths[0]
