import json

import numpy as np
import pytest
import remlife as rl
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from support.samples import UNITS, quiet_tail

MODEL = rl.Weibull(2, 1000)
POLICIES = rl.age_replacement, rl.block_replacement, rl.minimal_repair


def simulated(policy, period, until, plants=4000):
    """The moments of all planned replacements and of all failures, on the clock of running time."""
    generator, planned, failures = np.random.default_rng(0), [], []
    clock, age = np.zeros((2, plants))
    while clock.min() < until:
        run = 1000 * np.sqrt((age / 1000) ** 2 + generator.standard_exponential(plants)) - age
        due = np.full(plants, period) if policy is rl.age_replacement else period - (clock + 1e-6) % period + 1e-6
        failed, clock = run < due, clock + np.minimum(run, due)
        age = (age + run) * failed * (policy is rl.minimal_repair)
        planned.append(clock[~failed & (clock < until + 1)])
        failures.append(clock[failed & (clock < until)])
    return np.concatenate(planned), np.concatenate(failures)


def downtimes(policy, planned, unplanned):
    return {
        "planned_downtime": planned,
        "repair_downtime" if policy is rl.minimal_repair else "failure_downtime": unplanned,
    }


@pytest.mark.parametrize(("rate", "age", "cost"), [(1e-4, 515.071126, 0.004020569), (1e-3, 558.362871, 0.003466903)])
@pytest.mark.parametrize("unit", [1, *UNITS[::3]])
def test_discounted_age_replacement_matches_the_reference(rate, age, cost, unit):
    plan = rl.age_replacement(rl.Weibull(2, 1000 * unit), 1, 5, discount_rate=rate / unit)
    assert (plan.age / unit, plan.cost_rate * unit) == pytest.approx((age, cost), rel=2e-8)


@pytest.mark.parametrize("policy", POLICIES)
def test_present_cost_and_availability_match_simulated_plants(policy):
    plan = policy(MODEL, 1, 5, period=600, discount_rate=4e-4, **downtimes(policy, 10, 80))
    planned, failures = simulated(policy, 600, 60_000)
    worth = np.exp(-4e-4 * planned).sum() + 5 * np.exp(-4e-4 * failures).sum()
    assert plan.present_cost == pytest.approx(worth / 4000, rel=0.015)
    assert 1 / plan.availability - 1 == pytest.approx(
        (10 * len(planned) + 80 * len(failures)) / 4000 / 60_000, rel=0.01
    )


@pytest.mark.parametrize("policy", POLICIES)
def test_the_age_found_is_the_cheapest_and_a_slight_discount_changes_nothing(policy):
    plan = policy(MODEL, 1, 5, discount_rate=1e-3)
    assert plan.age == pytest.approx(minimize_scalar(plan.cost, bounds=(200, 900)).x, rel=1e-4)
    plain, slight = policy(MODEL, 1, 5), policy(MODEL, 1, 5, discount_rate=1e-13)
    assert (slight.age, slight.cost_rate) == pytest.approx((plain.age, plain.cost_rate), rel=1e-5)
    assert (plain.age < plan.age, plain.present_cost, plain.availability) == (True, None, None)
    assert (plan.to_frame()["present_cost"][0], bool(plan.plot().get_lines())) == (plan.present_cost, True)


@pytest.mark.parametrize("policy", POLICIES)
def test_without_wear_out_nothing_is_replaced_at_any_discount(policy):
    for rate in 0, 0.01:
        plan = policy(rl.Exponential(50), 1, 5, discount_rate=rate, **downtimes(policy, 1, 2))
        assert (plan.age, plan.cost_rate, plan.availability) == pytest.approx((np.inf, 0.1, 50 / 52))


def test_with_no_costs_the_plan_is_the_most_available():
    def availability(age):
        running = quad(MODEL.sf, 0, age)[0]
        return running / (running + 4 * MODEL.sf(age) + 30 * MODEL.cdf(age))

    best = minimize_scalar(lambda age: -availability(age), bounds=(100, 900))
    plan = rl.age_replacement(MODEL, planned_downtime=4, failure_downtime=30)
    assert (plan.age, plan.availability) == pytest.approx((best.x, -best.fun), rel=1e-5)
    assert plan.run_to_failure_availability == pytest.approx(MODEL.mean() / (MODEL.mean() + 30))
    assert "for an availability of 98.0%" in str(plan)
    assert rl.compare_policies(MODEL, planned_downtime=4, failure_downtime=30).to_frame()[
        "availability"
    ].max() == pytest.approx(plan.availability)


@pytest.mark.parametrize("shape", [1.02, 1.5, 6])
def test_minimal_repair_has_its_closed_form(shape):
    plan = rl.minimal_repair(rl.Weibull(shape, 300), 40, 3)
    age = 300 * (40 / (3 * (shape - 1))) ** (1 / shape)
    assert (plan.age, plan.cost_rate) == pytest.approx((age, 40 * shape / (shape - 1) / age), rel=1e-9)


def test_a_rate_that_falls_again_is_told():
    with pytest.warns(rl.RemlifeWarning, match="lowest near age 0.5"):
        assert rl.minimal_repair(rl.Lognormal(0, 0.3), 1, 5).run_to_failure


def test_plans_from_data_have_limits_and_say_where_the_data_end():
    process = rl.fit_process(rl.example_events("compressors"))
    plan = rl.minimal_repair(process, 3, 1, planned_downtime=2, repair_downtime=1)
    true = rl.minimal_repair(rl.Weibull(1.8, 400), 3, 1)
    assert plan.age_interval[0] < true.age < plan.age_interval[1]
    assert plan.availability_interval[0] < plan.availability < plan.availability_interval[1]
    with pytest.warns(rl.RemlifeWarning, match="ages past 1,495"):
        rl.minimal_repair(process, 30, 1)
    fit = rl.fit(rl.LifeData(MODEL.sample(5000, seed=0)))
    for policy in POLICIES:
        plan = policy(fit, 1, 5, discount_rate=3e-3)
        assert 0.9 * plan.age < plan.age_interval[0] < plan.age < plan.age_interval[1] < 1.1 * plan.age


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rl.age_replacement(MODEL, 1, 5, discount_rate=-0.1), "zero or more"),
        (lambda: rl.age_replacement(MODEL, 1, 5, discount_rate=1e9), "out of all proportion"),
        (lambda: rl.opportunistic_replacement(MODEL, 1, 5, discount_rate=0.1), "for age and block"),
        (
            lambda: rl.block_replacement(MODEL, 1, 5, planned_downtime=1),
            "both `planned_downtime` and `failure_downtime`",
        ),
        (lambda: rl.age_replacement(MODEL, planned_downtime=1, failure_downtime=2, discount_rate=1), "is for costs"),
        (lambda: rl.minimal_repair(MODEL, 1), "repair_cost must be"),
    ],
)
def test_what_has_no_meaning_is_refused(call, message):
    with pytest.raises(rl.DataError, match=message):
        call()


@pytest.mark.parametrize("rate", [1e-9, 1e-4, 2e-3])
@pytest.mark.usefixtures("few_draws")
def test_a_discounted_plan_is_checked_against_the_data(rate):
    with pytest.warns(rl.RemlifeWarning) as caught:
        rl.age_replacement(rl.fit(quiet_tail(0.12), fixed={"shape": 6}), 1, 5, discount_rate=rate)
    assert "plan-contradicted" in [each.message.args[0].code for each in caught]
    assert not rl.age_replacement(rl.fit(rl.LifeData(MODEL.sample(20_000, seed=0))), 1, 50, discount_rate=rate).warnings


@pytest.mark.cautions("few-at-risk", "rests-on-model")
@pytest.mark.usefixtures("few_draws")
def test_the_policy_command_discounts_and_gives_the_availability(run, written):
    path = written("hours\n" + "\n".join(map(str, MODEL.sample(300, seed=0))))
    flags = (
        "--planned-cost",
        1,
        "--failure-cost",
        5,
        "--discount-rate",
        1e-3,
        "--planned-downtime",
        2,
        "--failure-downtime",
        9,
    )
    found = json.loads(run("policy", path, *flags, "--family", "weibull", "--json")[1])
    plan = rl.age_replacement(rl.fit(rl.read(path)), 1, 5, discount_rate=1e-3, planned_downtime=2, failure_downtime=9)
    assert [found["recommendation"][key] for key in ("age", "present_cost", "availability")] == [
        plan.age,
        plan.present_cost,
        plan.availability,
    ]
    assert [each["policy"] for each in found["policies"]] == ["age", "block"]
    assert "The availability is 99." in run("policy", "example:amraam", *flags)[1]


@pytest.mark.cautions("rests-on-model")
def test_free_repairs_cost_nothing_even_where_the_hazard_is_endless():
    plan = rl.minimal_repair(rl.mrl(rl.LifeData([1, 2, 3])), 6, 0)
    assert plan.cost([2, 12]).tolist() == [3, 0.5]


@pytest.mark.cautions("plateau")
@pytest.mark.parametrize("policy", POLICIES[:2])
def test_under_a_plateau_a_slight_discount_counts_the_few_failures_that_ever_come(policy):
    plan = policy(rl.LimitedWeibull(0.3, 4, 1), 1, 1e4, discount_rate=1e-12)
    assert (plan.age, plan.present_cost) == (np.inf, pytest.approx(1e4 * 0.3 / 0.7))
