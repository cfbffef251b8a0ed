import json
import math
import pickle

import numpy as np
import pytest
import remlife as rl
from scipy import stats


@pytest.mark.parametrize(("units", "failures", "shape"), [(1, 0, 1), (6, 0, 2), (6, 2, 0.7), (400, 9, 3.5)])
def test_the_time_is_that_at_which_a_borderline_design_passes_as_seldom_as_asked(units, failures, shape):
    plan = rl.demonstration(0.95, 0.8, shape=shape, failures=failures, life=700, units=units)
    borderline = stats.weibull_min(shape, scale=700 / (-math.log(0.95)) ** (1 / shape))
    assert stats.binom.cdf(failures, units, borderline.cdf(plan.time)) == pytest.approx(0.2)
    assert (plan.lives, plan.total_time) == pytest.approx((plan.time / 700, units * plan.time))
    for stretch, more in (1.000001, 0), (0.999, 1):
        assert rl.demonstration(0.95, 0.8, 1, shape, failures, life=700, time=stretch * plan.time).units >= units + more
    assert rl.demonstration(0.95, 0.8, 1, shape, failures, life=700, time=1.000001 * plan.time).units == units


@pytest.mark.parametrize("failures", [0, 1, 7])
def test_an_mtbf_takes_the_time_of_the_chi_square_formula(failures):
    total = 500 * stats.chi2.ppf(0.9, 2 * failures + 2) / 2
    assert rl.demonstration(mtbf=500, failures=failures).total_time == pytest.approx(total)
    assert rl.demonstration(mtbf=500, failures=failures, units=4).time == pytest.approx(total / 4)
    assert rl.demonstration(mtbf=500, failures=failures, time=90).units == math.ceil(total / 90)
    passing = rl.demonstration(mtbf=500, failures=failures).pass_probability(mtbf=[500, 1300])
    assert passing == pytest.approx([0.1, stats.poisson.cdf(failures, total / 1300)])


def test_a_mean_life_under_a_weibull_shape():
    plan = rl.demonstration(mtbf=500, shape=2.5, units=12, failures=1)
    for mean in 500, 900:
        failing = stats.weibull_min(2.5, scale=mean / math.gamma(1.4)).cdf(plan.time)
        assert plan.pass_probability(mtbf=mean) == pytest.approx(stats.binom.cdf(1, 12, failing))
    assert plan.pass_probability(mtbf=500) == pytest.approx(0.1)


def test_a_given_test_shows_clopper_and_pearsons_bound():
    shown = rl.demonstration(None, 0.9, failures=2, units=30).reliability
    assert shown == pytest.approx(stats.binomtest(28, 30, alternative="greater").proportion_ci(0.9).low)
    assert rl.demonstration(0.9, None, units=15).level == pytest.approx(1 - 0.9**15)
    assert rl.demonstration(None, 0.9, 2, 1.5, units=8).reliability == pytest.approx(0.1 ** (1 / 8 / 2**1.5))


def test_the_chance_of_passing_is_that_of_simulated_tests():
    plan, rng = rl.demonstration(0.9, 0.9, shape=2, failures=1, life=1000, time=1500), np.random.default_rng(0)
    lives = 1800 / math.sqrt(-math.log(0.9)) * rng.weibull(2, (40_000, plan.units))
    passed = ((lives < 1500).sum(axis=1) <= 1).mean()
    assert plan.pass_probability(life=1800) == pytest.approx(passed, abs=0.008)
    assert plan.pass_probability(0.9 ** (1 / 1.8**2)) == pytest.approx(plan.pass_probability(life=1800))
    assert plan.pass_probability([0, 1]).tolist() == [0, 1]
    table = plan.to_frame()
    assert table["pass_probability"][1:].to_list() == pytest.approx([0.5, 0.8, 0.9, 0.95])
    assert plan.pass_probability(life=table["life"]) == pytest.approx(table["pass_probability"].to_numpy())


def test_printed_figures_are_rounded_so_that_the_plan_holds():
    assert "for a time of 2,662," in str(plan := rl.demonstration(mtbf=500, failures=2))
    assert 2661 < plan.time < 2661.5
    assert "shows 92.61% " in str(rl.demonstration(None, units=30))
    assert "time of 12,345 each" in str(rl.demonstration(life=1e4, time=12_345, shape=2))


def test_a_plan_with_times_is_saved_whole(tmp_path):
    for plan in rl.demonstration(mtbf=500, units=3), rl.demonstration(life=9, units=3, shape=2):
        plan.save(tmp_path / "plan.json")
        assert rl.load(tmp_path / "plan.json") == pickle.loads(pickle.dumps(plan)) == plan


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ({"units": 5}, "Give `shape`"),
        ({"life": 5, "time": 9}, "needs the Weibull shape.*leave out `time`"),
        ({"time": 9, "shape": 2}, "needs the required `life`"),
        ({"life": 5, "time": 9, "lives": 2, "shape": 2}, "Leave one out"),
        ({"life": 5, "time": 9, "units": 2, "shape": 2}, "nothing is left to find"),
        ({"mtbf": 5, "reliability": 0.8}, "a goal by itself"),
        ({"units": 2, "failures": 2, "shape": 1}, "cannot be failed"),
        ({"reliability": None}, "given number of units"),
        ({"units": 1, "shape": 1e-4}, "out of all proportion"),
        ({"mtbf": -1}, "`mtbf` must be above zero"),
    ],
)
def test_a_plan_that_cannot_be_made_is_refused(arguments, remedy):
    with pytest.raises(rl.DataError, match=remedy):
        rl.demonstration(**arguments)


def test_a_design_must_be_stated_in_the_plans_terms():
    for truth in {}, {"life": 5}, {"mtbf": 5}, {"reliability": 95}, {"reliability": 0.9, "life": 2}:
        with pytest.raises(rl.DataError, match="reliability"):
            rl.demonstration().pass_probability(**truth)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("--reliability 0.95", {"reliability": 0.95}),
        ("--life 1000 --units 6 --shape 2", {"life": 1000, "units": 6, "shape": 2}),
        ("--mtbf 500 --time 200 --failures 1", {"mtbf": 500, "time": 200, "failures": 1}),
        ("--units 30 --lives 1", {"units": 30, "reliability": None}),
        ("--units 30 --time 100 --mtbf 1000", {"units": 30, "time": 100, "mtbf": 1000, "level": None}),
    ],
)
def test_the_command_gives_pythons_plan(run, flags, arguments):
    plan, found = rl.demonstration(**arguments), json.loads(run("demonstration", *flags.split(), "--json")[1])
    for name in "units", "time", "lives", "reliability", "level":
        assert found[name] == getattr(plan, name)
    assert found["passing"] == plan.to_frame().to_dicts()
    assert run("demonstration", *flags.split())[1].startswith(str(plan))


def test_the_command_compares_plans_for_a_stated_design(run):
    flags = ["demonstration", "--reliability", 0.9, "--true-reliability", 0.98]
    others = json.loads(run(*flags, "--json")[1])["other_plans"]
    assert [(each["failures"], each["units"]) for each in others] == [(1, 38), (2, 52), (3, 65), (5, 91)]
    assert others[0]["passing"][0]["pass_probability"] == pytest.approx(stats.binom.cdf(1, 38, 0.02))
    assert "chance of passing at a true reliability of 98%" in run(*flags)[1]
    status, _, said = run(*flags, "--true-mtbf", 5)
    assert (status, "--true-mtbf needs a plan with a goal of --mtbf" in said) == (2, True)
    assert "FILE" not in run("demonstration", "--help")[1]
