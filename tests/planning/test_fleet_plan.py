"""A fleet's plan, against every unit followed event by event and against every choice."""

import numpy as np
import pytest
import remlife as rl
from replacement_events import ranked, saving_from, simulate, subsets

MODEL = rl.Weibull(3, 10)
AGES = [1, 4, 6, 9, 12]


def fleet(units, seed=0):
    rng = np.random.default_rng(seed)
    planned = rng.lognormal(0, 0.5, units)
    return rng.uniform(0, 10, units), planned, planned * rng.uniform(3, 10, units)


@pytest.mark.cautions("period-outlasts-lives")
@pytest.mark.parametrize(
    ("shape", "period", "options"),
    [
        (3, 1, {"age": 6.3, "discount_rate": 0.08}),
        (0.6, 2, {"age": 7}),
        (2, 12, {"age": 5}),
        (3, 1, {}),
        (3, 1, {"budget": 5}),
    ],
)
def test_periods_agree_with_a_simulation(shape, period, options):
    ages, planned, failure = fleet(40)
    plan = rl.fleet_plan(rl.Weibull(shape, 10), ages, planned, failure, period, 4, **options)
    saving = saving_from(shape, 10, planned, failure, period) if "age" not in options else lambda ages: ages
    choose, rng = ranked(saving, planned, options.get("budget"), options.get("age")), np.random.default_rng(1)
    runs = simulate(shape, 10, ages, planned, failure, period, 4, choose, 6000, rng, options.get("discount_rate", 0))
    table = plan.to_frame()
    assert plan.total == pytest.approx(runs[3].sum(axis=1).mean(), rel=0.01)
    for name, came in zip(("planned", "failures"), runs, strict=False):
        # To 1%, beside the simulation's own error.
        assert (
            abs(table[name].to_numpy() - came.mean(axis=0))
            <= 0.01 * came.mean(axis=0) + 3 * came.std(axis=0) / 6000**0.5 + 1e-9
        ).all()
    held = (table["lower"].to_numpy() - 1e-9 <= runs[2]) & (runs[2] <= table["upper"].to_numpy() + 1e-9)
    assert 0.935 < held.mean() < 0.99


def test_the_work_list_saves_the_most_that_the_budget_can():
    for seed in range(8):
        ages, planned, failure = fleet(12, seed)
        budget, savings = 0.3 * planned.sum(), saving_from(3, 10, planned, failure, 1)(ages + 4)
        work = rl.fleet_plan(MODEL, ages + 4, planned, failure, 1, 1, budget=budget).work_list()
        every = subsets(12)
        assert savings[work["label"]].sum() == pytest.approx((every @ savings)[every @ planned <= budget].max())
        assert work["saving"].to_numpy() == pytest.approx(savings[work["label"]], abs=0.002)
        assert (work["saving"] / work["cost"]).is_sorted(descending=True)
        assert work["cost"].sum() <= budget


def test_running_to_failure_is_the_forecast():
    ages = fleet(3000)[0]
    table = rl.fleet_plan(MODEL, ages, 1, 6, 2, 5, age=np.inf).to_frame()
    outlook = rl.forecast(MODEL, ages, 10, periods=5)
    assert table["failures"].to_numpy() == pytest.approx(outlook.expected, rel=1e-3)
    assert (
        pytest.approx(np.array([outlook.lower, outlook.upper]), rel=0.02)
        == table.select("lower", "upper").to_numpy().T / 6
    )
    assert table["planned"].sum() == 0


def test_in_the_long_run_it_costs_what_the_best_age_does():
    best = rl.age_replacement(MODEL, 1, 6)
    plan = rl.fleet_plan(MODEL, np.linspace(0, best.age, 200), 1, 6, 0.25, 120)
    assert plan.to_frame()["cost"][-38:].mean() / 0.25 / 200 == pytest.approx(best.cost_rate, rel=0.02)
    assert f"the best age of {best.age:.3g}" in str(plan)


def test_a_discount_moves_the_best_age_as_it_does_for_one_unit():
    best = rl.age_replacement(MODEL, 1, 6, discount_rate=0.2).age
    plan = rl.fleet_plan(MODEL, best + np.array([-0.08, -0.02, 0.1]), 1, 6, 0.1, 2, discount_rate=0.2)
    assert (plan.work_list()["label"].to_list(), plan.overdue) == ([2, 1], 1)


def test_more_money_never_costs_more_once_the_wear_is_counted():
    plan = rl.fleet_plan(MODEL, fleet(500)[0], 1, 6, 1, budget=60)
    failing, best, own = plan.comparison()["total"]
    assert best < own < failing
    assert plan.saving == pytest.approx(1 - own / failing)
    budgets, totals = plan.plot().lines[0].get_data()
    assert (budgets[0], totals[0], totals[-1]) == pytest.approx((0, failing, best))
    assert (np.diff(totals) < 0.002 * best).all()
    assert plan.to_frame()["planned_cost"].max() == 60


def test_a_young_unit_is_kept_though_its_risk_is_high():
    bathtub = rl.Series([rl.Weibull(0.4, 30), rl.Weibull(5, 10)])
    assert bathtub.hazard(0.05) > bathtub.hazard(7)
    assert rl.fleet_plan(bathtub, [0, 0.05, 3, 7], 1, 20, 0.1, 2).work_list()["label"].to_list() == [3]


@pytest.mark.parametrize(
    ("model", "planned", "options", "listed", "words"),
    [
        (MODEL, 1, {"budget": 0.5}, [], "The budget of 0.5 buys no replacement, as the cheapest that is due costs 1."),
        (MODEL, [0, 1, 1, 1, 1], {"budget": 0}, [0], "at a cost of 0 from the budget of 0"),
        (MODEL, 9, {}, [], "At these costs, replacing a unit that still runs does not pay."),
        (rl.Exponential(10), 0, {}, [], "Nothing shows that these units wear out"),
        (rl.Weibull(0.6, 10), 0.1, {"budget": 3}, [], "Nothing shows that these units wear out"),
        (rl.Loglogistic(0.8, 5), 0.1, {}, [], "Nothing shows that these units wear out"),
    ],
)
def test_corners_get_plain_answers(model, planned, options, listed, words):
    plan = rl.fleet_plan(model, AGES, planned, 6, 1, 3, **options)
    assert (plan.work_list()["label"].to_list(), words in str(plan)) == (listed, True)
    if not listed:
        failing = rl.fleet_plan(model, AGES, planned, 6, 1, 3, age=np.inf)
        assert (plan.total, *plan.total_interval, plan.saving) == pytest.approx(
            (failing.total, *failing.total_interval, 0)
        )


def test_a_budget_can_differ_by_period_and_leaves_units_waiting():
    plan = rl.fleet_plan(MODEL, [20, 9, 8], 1, 6, 0.01, 3, budget=[1.5, 0, 3], count=[2, 1, 0])
    assert plan.to_frame()["planned"].to_numpy() == pytest.approx([1, 0, 1.97], abs=0.01)
    rows = plan.work_list(deferred=True).select("label", "count", "action").rows()
    assert rows == [(0, 1, "replace now"), (0, 1, "deferred"), (1, 1, "deferred")]


def test_nothing_depends_on_the_units_the_order_or_the_threads():
    (ages, planned, failure), labels = fleet(2000), np.array([f"S{n}" for n in range(2000)])
    ages, order = ages.round(), np.random.default_rng(0).permutation(2000)

    def planned_for(rows, time, money, same_costs):
        costs = (1, 6) if same_costs else (planned[rows], failure[rows])
        units = rl.Records(time * ages[rows], np.zeros(2000), {}, label=labels[rows])
        plan = rl.fleet_plan(
            rl.Weibull(3, 10 * time), units, *(money * each for each in costs), time, 3, budget=300 * money
        )
        return plan.work_list()["label"].to_list(), plan.to_frame().select("cost", "lower", "upper").to_numpy() / money

    for same_costs in True, False:
        work, figures = planned_for(slice(None), 1, 1, same_costs)
        rl.set_threads(1)
        try:
            other_work, others = planned_for(order, 365.25, 1000, same_costs)
        finally:
            rl.set_threads(None)
        assert other_work == work
        assert others == pytest.approx(figures, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"planned_cost": [1, None, 1, np.nan, 1]}, "gives no cost for 2 running rows: '1', '3'"),
        ({"failure_cost": [1, 1, -1, 1, 1]}, "below zero or infinite for 1 running row: '2'"),
        ({"planned_cost": [1, 2]}, "has 2 values for 5 rows"),
        ({"planned_cost": ["a"] * 5}, "one number for each unit"),
        ({"planned_cost": "price"}, "must be a number or name a covariate"),
        ({"budget": -1}, "zero or more"),
        ({"budget": [1, 2]}, "has 2 sums, for 10 periods"),
        ({"period": 1e4}, "over 1,000 typical lives"),
        ({"period": 365, "discount_rate": 0.08}, "8% a year is"),
        ({"periods": 241}, "periods"),
        ({"age": 0}, "age"),
        ({"units": []}, "no unit that is still running"),
        ({"model": None}, "Ages alone give no model"),
        ({"by": "part"}, "Units in groups are Records or a Fleet"),
        ({"family": "weibull"}, "are for one fit to the whole log"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(rl.DataError, match=message):
        rl.fleet_plan(**{"model": MODEL, "units": AGES, "planned_cost": 1, "failure_cost": 6, "period": 1} | changes)
