"""Ruflin (1998): figures 40 to 42, and what the unprinted survivors do to the verdict."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
import remlife as rl
from support.samples import UNITS, weibull_log

PERIODS = np.arange(500.0, 2001, 200)
LAST_PRINTED, LAST = 1581.1, 2070.0

pytestmark = pytest.mark.cautions("restricted-mrl", "restricted-credit")


def missiles(*survivors):
    rows = rl.example("amraam").to_frame()
    failures, suspensions = (np.repeat(rows["age"].to_numpy(), rows[name]) for name in ("failures", "censored"))
    ages = np.r_[failures, suspensions, survivors]
    return ages, np.arange(len(ages)) < len(failures)


def by_the_thesis(ages, failed, period, end):
    """Its equations (50) and (53), on a product-limit curve that is cut off at ``end``."""
    steps = sorted(set(ages[failed]))

    def survival(t):
        return np.prod([1 - (failed & (ages == z)).sum() / (ages >= z).sum() for z in steps if z <= t])

    def area(start, stop):
        edges = [start, *(z for z in steps if start < z < stop), stop]
        return sum(survival(left) * (right - left) for left, right in pairwise(edges))

    return survival(area(0, end) - area(period, end) / survival(period)), 1 / area(0, period)


@pytest.mark.parametrize(("survivors", "kept"), [((), 6), (np.linspace(LAST_PRINTED, LAST, 16)[1:], 8)])
def test_figures_40_to_42_match_the_thesis_s_equations(survivors, kept):
    ages, failed = missiles(*survivors)
    frontier = rl.reliability_cost(rl.mrl(rl.LifeData(ages, failed), tail=None), periods=PERIODS)
    assert frontier.periods.tolist() == PERIODS[:kept].tolist()
    for row in 0, 3, kept - 1:
        expected = by_the_thesis(ages, failed, PERIODS[row], ages.max())
        assert (frontier.reliability[row], frontier.costs["age"][row]) == pytest.approx(expected, rel=1e-9)
    reliability, cost = frontier.reliability, frontier.costs["age"]
    for axes, x, y in [
        (frontier.plot(x="period", y="reliability"), frontier.periods, reliability),
        (frontier.plot(x="period"), frontier.periods, cost),
        (frontier.plot(), reliability, cost),
    ]:
        (line,) = axes.get_lines()
        assert line.get_xydata().tolist() == np.column_stack([x, y]).tolist()
        assert axes.get_title("left").startswith("For illustration only")


def test_the_printed_table_gives_the_restricted_mrl_of_r():
    curve = rl.mrl(rl.example("amraam"), tail=None)
    frontier = rl.reliability_cost(curve, periods=[250, 500, 1000])
    assert frontier.reliability == pytest.approx(
        curve.sf(907.2782592 - np.array([829.8014742, 722.2201674, 413.7097684]))
    )


@pytest.mark.parametrize("scale", [1, *UNITS])
def test_a_horizon_ends_the_periods_in_any_unit(scale):
    ages, failed = weibull_log(40, 2, seed=1)
    end = float(np.quantile(ages, 0.8))
    frontier = rl.reliability_cost(rl.mrl(rl.LifeData(ages * scale, failed), horizon=end * scale))
    assert frontier.periods[-1] < end * scale
    expected = by_the_thesis(ages, failed.astype(bool), frontier.periods[20] / scale, end)
    assert (frontier.reliability[20], frontier.costs["age"][20] * scale) == pytest.approx(expected)


def test_a_restricted_curve_illustrates_and_never_advises(amraam, tmp_path):
    curve = rl.mrl(amraam, tail=None)
    with pytest.warns(rl.RemlifeWarning, match="1,581 hours makes any unit seem to age. It does not reach 2 of"):
        frontier = rl.reliability_cost(curve, periods=PERIODS)
    frontier.save(tmp_path / "frontier.json")
    for each in frontier, rl.load(tmp_path / "frontier.json"), pickle.loads(pickle.dumps(frontier)):
        assert str(each).startswith("For illustration only")
        with pytest.raises(rl.DataError, match="No period can be chosen"):
            each.cheapest(0.8)
    for call, message in [
        (lambda: frontier.break_even(1000), "restricted"),
        (lambda: frontier.plot(y="reliability"), "Both axes"),
        (lambda: rl.reliability_cost(curve, periods=[1600]), "Give periods shorter"),
        (lambda: rl.reliability_cost(curve, approximation="spearman"), "Leave out approximation"),
        (lambda: rl.reliability_cost([curve, curve], [1, 1]), "restricted"),
        (lambda: rl.age_replacement(curve, 1, 5), "restricted"),
    ]:
        with pytest.raises(rl.DataError, match=message):
            call()


@pytest.mark.cautions("no-gain", "rests-on-model")
def test_with_a_tail_replacing_the_missiles_gains_nothing(amraam):
    assert rl.reliability_cost(rl.mrl(amraam), periods=PERIODS).cheapest(0.9).policy == "run to failure"


@pytest.mark.parametrize("estimate", [rl.mrl, rl.fit])
@pytest.mark.cautions("no-gain", "rests-on-model", "gain-unproven")
@pytest.mark.usefixtures("few_draws")
def test_a_period_is_advised_without_doubt_only_for_units_that_age(estimate):
    def advice(shape, seed):
        return str(rl.reliability_cost(estimate(rl.LifeData(*weibull_log(200, shape, seed=seed)))).cheapest(0.9))

    by_chance = [advice(1, seed) for seed in range(12)]
    assert sum("may gain nothing" in each for each in by_chance) >= 3
    assert sum("gain" not in each for each in by_chance) <= 1
    assert all("gain" not in advice(2, seed) for seed in range(3))


def test_no_policy_beats_the_age_policy_for_a_unit_that_is_replaced_whole():
    model = rl.Weibull(1.3, 1000)
    frontier = rl.reliability_cost(model, periods=[300, 1500])
    for period, cost in zip(frontier.periods, frontier.costs["opportunistic"], strict=True):
        costs = [rl.opportunistic_replacement(model, 1, 1, period=period, tau=period * share) for share in (0, 0.2, 1)]
        assert min(plan.cost_rate for plan in costs) == pytest.approx(cost)


@pytest.mark.parametrize("others", [LAST_PRINTED, 1800, LAST])
def test_the_unprinted_survivors_change_the_verdict_wherever_they_lie(amraam, others):
    ages, failed = missiles(*[others] * 14, LAST)
    shares = np.array([np.minimum(ages, age).sum() for age in ages[failed]]) / ages.sum()
    test = rl.ageing_test(rl.LifeData(ages, failed))
    assert test.statistic == pytest.approx((shares - 0.5).sum() / np.sqrt(len(shares) / 12), abs=0.01)
    assert (rl.ageing_test(amraam).verdict, test.verdict) == ("no evidence", "improving")
