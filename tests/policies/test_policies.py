import numpy as np
import pytest
import remlife as rl
from support import fleet
from support.samples import UNITS, weibull_log

PARTS = [(1.2, 1 / 3.034e-4), (1.3, 1 / 2.716e-4), (1.4, 1 / 2.848e-4), (1.5, 1 / 2.736e-4)]
SYSTEM = rl.Series([rl.Weibull(*part) for part in PARTS])
COSTS = {"component_costs": [0.3, 0.25, 0.2, 0.15], "setup_cost": 0.1}
POLICIES = rl.age_replacement, rl.block_replacement, rl.opportunistic_replacement


@pytest.mark.parametrize("scale", [1, 1e5, *UNITS])
def test_the_best_age_in_any_unit(scale):
    plan = rl.age_replacement(rl.Weibull(2, scale), planned_cost=1, failure_cost=5)
    assert (plan.age / scale, plan.cost_rate * scale) == pytest.approx((0.5106552243, 4.085241794), rel=1e-9)
    assert plan.saving == pytest.approx(1 - 4.085241794 * np.sqrt(np.pi) / 10)
    assert plan.age_interval is None


@pytest.mark.parametrize(
    ("approximation", "block", "at_1000", "best", "tau", "break_even"),
    [
        (None, 8.38092e-4, 8.02363e-4, 7.9181e-4, 1280, 0.540),
        ("spearman", 8.14229e-4, 7.95270e-4, 7.7837e-4, 1360, 0.714),
    ],
)
def test_ruflins_system(approximation, block, at_1000, best, tau, break_even):
    options = {**COSTS, "period": 1800, "approximation": approximation}
    plans = [policy(SYSTEM, **options) for policy in POLICIES] + [
        rl.opportunistic_replacement(SYSTEM, tau=1000, **options)
    ]
    assert [plan.cost_rate for plan in plans] == pytest.approx([9.96498e-4, block, best, at_1000], rel=2e-6)
    assert plans[2].tau == pytest.approx(tau, abs=10)
    frontier = rl.reliability_cost(SYSTEM, **COSTS, periods=[900, 1800, 2700], approximation=approximation)
    assert (SYSTEM.mean(), frontier.reliability[1]) == pytest.approx((1152.125, 0.800716), rel=1e-6)
    assert frontier.break_even(1800) == pytest.approx(break_even, abs=5e-4)
    assert frontier.costs["opportunistic"][1] == pytest.approx(plans[2].cost_rate)


@pytest.mark.parametrize("parts", [PARTS, [(0.6, 9000), (3, 2000), (1, 5000), (6, 1500)]])
def test_each_optimum_matches_an_event_by_event_simulation(parts):
    comparison = rl.compare_policies([rl.Weibull(*part) for part in parts], **COSTS, breakdown_cost=5)
    for name, plan in comparison.plans.items():
        tau = {"age": 0, "block": plan.age}.get(name, plan.tau)
        rate, error = fleet.cost_rate(parts, COSTS["component_costs"], 0.1, 5, tau, plan.age, 400_000, seed=0)
        assert abs(plan.cost_rate - rate) < 3.5 * error
        assert (plan.cost(plan.age * np.array([0.3, 0.99, 1.01, 3])) > plan.cost_rate).all()
    assert comparison.best.policy == "opportunistic"


def test_the_opportunistic_policy_runs_from_the_age_policy_to_the_block_policy():
    options = {**COSTS, "breakdown_cost": 2, "period": 1500}
    ends = [rl.opportunistic_replacement(SYSTEM, tau=tau, **options).cost_rate for tau in (1e-6, 1500)]
    assert ends == pytest.approx([policy(SYSTEM, **options).cost_rate for policy in POLICIES[:2]], rel=1e-8)


@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_depends_on_the_unit(policy):
    plans = [policy(rl.Weibull(2.5, scale), 1, 8) for scale in (1e-9, 1e12)]
    assert (plans[0].age * 1e21, plans[0].cost_rate / 1e21) == pytest.approx(
        (plans[1].age, plans[1].cost_rate), rel=1e-5
    )


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(
    ("model", "failure_cost"),
    [
        (rl.Weibull(0.7, 10), 5),
        (rl.Exponential(10), 50),
        (rl.Weibull(3, 10), 0.5),
        (rl.Weibull(3, 10), 1),
        (rl.Loglogistic(0.8, 1), 5),
    ],
)
@pytest.mark.cautions("no-mean-life")
def test_run_to_failure_is_an_answer_with_a_cost(policy, model, failure_cost):
    plan = policy(model, 1, failure_cost)
    assert (plan.age, plan.saving, plan.cost_rate) == (np.inf, 0, pytest.approx(failure_cost / model.mean()))
    assert str(plan).startswith("Run to failure")


@pytest.mark.parametrize(
    "costs",
    [
        {"planned_cost": -1, "failure_cost": 5},
        {"planned_cost": 1, "failure_cost": np.nan},
        {"planned_cost": 1},
        {"component_costs": [1]},
        {**COSTS, "breakdown_cost": -1},
        {**COSTS, "planned_cost": 1},
    ],
)
def test_bad_costs_are_refused(costs):
    with pytest.raises(rl.DataError, match="cost"):
        rl.block_replacement(SYSTEM, **costs)


@pytest.mark.slow
@pytest.mark.cautions("plan-contradicted", "poor-fit")
def test_intervals_from_data_hold_the_true_age_and_the_true_saving():
    truth, held = rl.age_replacement(rl.Weibull(2, 1), 1, 5), np.zeros(2)
    plans = [rl.age_replacement(rl.fit(rl.LifeData(*weibull_log(150, 2, seed=seed))), 1, 5) for seed in range(60)]
    for plan in plans:
        saving = 1 - truth.cost(plan.age) / truth.run_to_failure_cost
        held += (
            plan.age_interval[0] <= truth.age <= plan.age_interval[1],
            plan.saving_interval[0] <= saving <= plan.saving_interval[1],
        )
    assert (held >= 53).all()
    # Nor are they wider than the estimates' own spread calls for.
    for estimate in "age", "saving":
        widths = [np.ptp(getattr(plan, f"{estimate}_interval")) for plan in plans]
        assert np.median(widths) < 1.3 * 3.92 * np.std([getattr(plan, estimate) for plan in plans])


@pytest.mark.slow
@pytest.mark.cautions("saving-unproven")
def test_a_ragged_curve_of_constant_hazard_seldom_claims_a_saving():
    plans = [rl.age_replacement(rl.mrl(rl.LifeData(*weibull_log(100, 1, seed=seed))), 1, 10) for seed in range(40)]
    assert sum(plan.saving_interval[0] > 0 for plan in plans) <= 3
    assert rl.age_replacement(rl.mrl(rl.LifeData(*weibull_log(100, 3))), 1, 10).saving_interval[0] > 0.2


def test_the_cheapest_way_to_a_goal_just_meets_it():
    choice = rl.reliability_cost(SYSTEM, **COSTS, periods=[500, 1500, 2500]).cheapest(0.800716)
    assert (choice.policy, choice.period, choice.cost_rate) == (
        "opportunistic",
        pytest.approx(1800, rel=1e-4),
        pytest.approx(7.9181e-4, rel=1e-4),
    )


@pytest.mark.parametrize("model", [rl.Exponential(1), rl.Weibull(0.8, 1)])
def test_an_item_that_does_not_age_gains_nothing(model):
    with pytest.warns(rl.RemlifeWarning, match="gains nothing"):
        frontier = rl.reliability_cost(model)
    assert frontier.gains_nothing
    assert frontier.cheapest(0.9).period == np.inf


@pytest.mark.parametrize("model", [rl.Normal(-100, 1), rl.Normal(-30e30, 1e30), rl.SmallestExtremeValue(-9, 1)])
def test_a_law_with_no_life_above_zero_is_refused(model):
    for call in (
        lambda: rl.age_replacement(model, 1, 5),
        lambda: rl.block_replacement(model, 1, 5),
        lambda: rl.opportunistic_replacement([model, rl.Weibull(2, 1)], component_costs=[1, 1], setup_cost=1),
        lambda: rl.renewal(model, -model.mean()),
    ):
        with pytest.raises(rl.DataError, match="a life of zero or less"):
            call()


@pytest.mark.parametrize("policy", [rl.age_replacement, rl.block_replacement, rl.opportunistic_replacement])
@pytest.mark.parametrize("period", [0.01, 0.1, 0.5, 50])
@pytest.mark.cautions("rests-on-model", "saving-unproven")
@pytest.mark.usefixtures("few_draws")
def test_limits_for_the_best_age_do_not_depend_on_the_period_costed(policy, period):
    fit = rl.fit(rl.example("weibull_censored"))
    best = policy(fit, 1, 5)
    assert policy(fit, 1, 5, period=period).age_interval == best.age_interval
    assert best.age_interval[0] < best.age < best.age_interval[1]


@pytest.mark.parametrize("lives", [[3, 4, 9, 30], [3, 4, 5, 12]])
@pytest.mark.cautions("few-failures", "saving-unproven")
def test_a_loss_that_may_be_vast_is_put_in_words(lives):
    plan = rl.age_replacement(rl.fit(rl.LifeData(lives), "loglogistic"), 1, 50)
    assert plan.saving_interval[0] < -1
    assert f"up to {plan.saving_interval[1]:.0%}, or cost far more" in str(plan)
