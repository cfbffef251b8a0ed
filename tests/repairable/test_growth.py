import json
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import remlife as rl
from scipy import integrate, special, stats

PROTOTYPE = Path(__file__).parents[2] / "examples" / "prototype.csv"
OF_PROTOTYPE = "repairable", PROTOTYPE, "--one-unit", "--as-of", 3000
FEW = pytest.mark.cautions("few-failures", "goal-extrapolated", "failures-in-bursts", "poor-process", "units-differ")


def one_system(ages, end=None):
    return rl.EventHistory(
        [0] * (len(ages) + bool(end)), [*ages, *[end] * bool(end)], [1] * len(ages) + [0] * bool(end)
    )


def even(failures, shape, end=1000.0):
    """The ages that a power law expects."""
    return end * ((np.arange(failures) + 0.5) / failures) ** (1 / shape)


def simulated(rng, failures, design, shape=0.6):
    """A test of length 1 or so, and the failures that one system expects by then."""
    if design == "to a failure":
        return one_system((np.cumsum(rng.exponential(size=failures)) / failures) ** (1 / shape)), failures
    if design == "in periods":
        counts = rng.poisson(failures * np.diff((ends := np.linspace(0, 1, 9)) ** shape))
        return rl.read_events({"hours": ends[1:], "new failures": counts}, layout="grouped"), failures
    ends = {"three systems": np.array([1, 0.7, 0.4]), "twelve systems": np.ones(12)}.get(design, np.ones(1))
    counts = rng.poisson((rate := failures / (ends**shape).sum()) * ends**shape)
    units = np.repeat(np.arange(len(ends)), counts)
    ages = ends[units] * rng.random(len(units)) ** (1 / shape)
    return rl.EventHistory(
        np.r_[units, : len(ends)], np.r_[ages, ends], np.arange(len(ages) + len(ends)) < len(ages)
    ), rate


@FEW
@pytest.mark.parametrize("n", [2, 5, 40])
def test_a_time_terminated_test_has_crows_limits(n):
    growth = rl.reliability_growth(one_system(ages := even(n, 0.6), 1000), level=0.9)
    total = np.log(1000 / ages).sum()
    assert (growth.growth_rate, growth.mtbf) == pytest.approx((1 - n / total, 1000 * total / n**2))

    def at_most(count, mtbf):
        x, k = 2 * math.sqrt(1000 * total / mtbf), np.arange(1, count + 1)
        return ((x / 2) ** (2 * k - 1) / special.factorial(k) / special.factorial(k - 1)).sum() / special.i1(x)

    lower, upper = growth.mtbf_interval
    assert (at_most(n, lower), at_most(n - 1, upper)) == pytest.approx((0.05, 0.95))
    assert growth.growth_rate_interval == pytest.approx(1 - stats.chi2.ppf([0.95, 0.05], 2 * n) / 2 / total)
    assert growth.cumulative_mtbf_interval == pytest.approx(2000 / stats.chi2.ppf([0.95, 0.05], [2 * n + 2, 2 * n]))


@FEW
@pytest.mark.parametrize("n", [2, 5, 40])
def test_a_failure_terminated_test_has_crows_limits(n):
    growth = rl.reliability_growth(one_system(ages := even(n, 0.6)), level=0.9)
    end, total = ages[-1], np.log(ages[-1] / ages).sum()

    def below(mtbf):
        def given(shape):
            return stats.gamma.pdf(shape, n - 1) * special.gammaincc(n, end * total / mtbf / shape)

        return integrate.quad(given, 0, 5 * n + 30, points=[0.01, n])[0]

    assert [*map(below, growth.mtbf_interval)] == pytest.approx([0.05, 0.95], abs=1e-5)
    assert growth.growth_rate_interval == pytest.approx(1 - stats.chi2.ppf([0.95, 0.05], 2 * n - 2) / 2 / total)
    assert growth.cumulative_mtbf_interval == pytest.approx(2 * end / stats.chi2.ppf([0.95, 0.05], 2 * n))


@FEW
@pytest.mark.parametrize("goal", [15, 45, 80])
def test_the_time_to_a_goal_is_where_the_curve_and_its_limits_cross_it(goal):
    growth = rl.reliability_growth(one_system(even(50, 0.5), 1000), goal)
    shape, scale = growth.process.params.values()
    assert growth.goal_time == pytest.approx(scale * (scale / shape / goal) ** (1 / (shape - 1)))
    earliest, latest = growth.goal_time_interval
    assert earliest < growth.goal_time < latest
    limits = growth.process.mtbf_interval([latest, earliest])
    assert (limits[0][0], limits[1][1]) == pytest.approx((goal, goal))
    assert growth.goal_met == (latest <= 1000) == (goal == 15)
    in_seconds = rl.reliability_growth(one_system(3600 * even(50, 0.5)[::-1], 3.6e6), 3600 * goal)
    assert in_seconds.goal_time_interval == pytest.approx((3600 * earliest, 3600 * latest))


@FEW
@pytest.mark.parametrize(
    ("failures", "shape", "goal", "said"),
    [
        (50, 0.5, 15, "is met: even the lower limit.*passed it at about time 1[345]0"),
        (50, 0.5, 35, "may be met, but that is not shown"),
        (50, 0.5, 45, "is not shown to be met.*may have been reached already"),
        (50, 0.5, 80, "is not met.*The time lies between"),
        (50, 0.5, 200, "no upper limit on that time. It is unlikely before"),
        (50, 0.5, 1e5, "over 100 times the test so far"),
        (50, 0.9, 30, "already, or may never be. If the fitted growth is real"),
        (50, 0.85, 40, "If the growth is real.*may never be. It is unlikely before"),
        (50, 1.0, 60, "With no clear growth"),
        (50, 2.0, 60, "getting worse.*moving away"),
        (50, 2.0, 2, "is met.*will not last"),
        (1, 1.0, 5000, "cannot give the MTBF, except"),
    ],
)
def test_what_is_said_of_a_goal(failures, shape, goal, said):
    growth = rl.reliability_growth(one_system(even(failures, shape), 1000), goal)
    assert re.search(said, text := str(growth), re.DOTALL)
    assert not re.search(r"\de\+|\binf|nan", text)
    assert growth.goal_time_interval[0] <= growth.goal_time <= growth.goal_time_interval[1]
    assert np.isfinite(growth.plot().get_ylim()).all()


def test_one_late_start_does_not_make_a_steady_system_worse(run):
    log = Path(__file__).parents[1] / "reading" / "exports" / "growth_test.csv"
    found = json.loads(run("repairable", log, "--one-unit", "--json")[1])
    assert (found["growth"]["verdict"], found["growth"]["growth_rate_interval"][1] < 0) == ("no evidence", True)
    assert "If the rate is steady, the MTBF is the cumulative one, 8.2 hours" in found["conclusion"]["life"]


def test_failures_logged_thrice_give_the_limits_of_a_third_as_many():
    ages = np.sort(np.random.default_rng(0).random(80)) ** 2
    once = rl.reliability_growth(one_system(ages, 1))
    with pytest.warns(rl.RemlifeWarning, match="bursts"):
        thrice = rl.reliability_growth(one_system(np.repeat(ages, 3), 1))
    assert 1 <= np.ptp(thrice.growth_rate_interval) / np.ptp(once.growth_rate_interval) < 1.5


@FEW
def test_a_curve_that_is_no_power_law_is_followed():
    ages = -np.log1p(-(np.arange(200) + 0.5) / 200 * -np.expm1(-3)) / 0.003
    growth = rl.reliability_growth(history := one_system(ages, 1000), goal=60)
    intercept, slope = growth.process.params.values()
    assert (growth.verdict, growth.growth_rate, slope) == ("growing", None, pytest.approx(-0.003, rel=0.01))
    assert growth.goal_time == pytest.approx((-math.log(60) - intercept) / slope)
    assert rl.reliability_growth(history, family="crow-amsaa").growth_rate > 0


@pytest.mark.cautions("goal-extrapolated")
def test_the_command_gives_pythons_figures_and_draws_them(run, tmp_path):
    growth = rl.reliability_growth(rl.read_events(PROTOTYPE, one_unit=True, as_of=3000), 120)
    files = "--html", tmp_path / "page.html", "--plot", tmp_path / "duane.svg"
    found = json.loads(run(*OF_PROTOTYPE, "--goal", 120, "--json", *files)[1])
    for name, *figures in growth.to_frame().rows():
        assert [found["growth"][name], *found["growth"][f"{name}_interval"]] == figures
    assert [*found["mtbf"].values()] == [growth.mtbf, *growth.mtbf_interval]
    assert 'alt="Duane plot"' in files[1].read_text(encoding="utf-8")
    assert "goal, 120 hours" in files[3].read_text(encoding="utf-8")
    growth.save(tmp_path / "growth.json")
    assert str(rl.load(tmp_path / "growth.json")) == str(pickle.loads(pickle.dumps(growth))) == str(growth)


@pytest.mark.cautions("few-units")
def test_which_logs_lead_with_growth(run):
    assert run(*OF_PROTOTYPE)[1].startswith("Growth and MTBF: Reliability is growing")
    assert run("repairable", "example:compressors", "--growth")[1].startswith("Growth and MTBF: Reliability is getting")
    for flags in ["--no-growth"], ["--planned-cost", 9, "--repair-cost", 1]:
        assert run(*OF_PROTOTYPE, *flags)[1].startswith("How often units fail")
    for flags in ["--goal", 0], ["--goal", 9, "--no-growth"], ["--goal", 9, "--family", "kijima-1"]:
        status, _, said = run(*OF_PROTOTYPE, *flags)
        assert (status, "--goal" in said or "--family" in said) == (2, True)


def test_logs_with_no_growth_to_measure_are_refused():
    with pytest.raises(rl.DataError, match="MTBF is at least 330, with 95%"):
        rl.reliability_growth(one_system([], 1000))
    with pytest.raises(rl.FitError, match="give its end with `as_of`"):
        rl.reliability_growth(one_system([40]))
    with pytest.raises(rl.DataError, match="one count for each unit"):
        rl.reliability_growth(rl.read_events({"hours": [5, 9], "failures": [2, 1]}, layout="exposure"))


def test_a_fleet_watched_in_windows_has_a_duane_plot_of_its_stretches():
    rng, entries = np.random.default_rng(0), np.repeat(np.linspace(50, 800, 20), 31)
    ages = np.where(failed := np.arange(620) % 31 < 30, entries + 300 * rng.random(620), entries + 300)
    ax = rl.reliability_growth(rl.EventHistory(np.arange(620) // 31, ages, failed, entry=entries)).plot()
    assert ax.lines[0].get_ydata().tolist() == pytest.approx([10] * 10, rel=0.35)


def test_a_trend_test_that_cannot_be_made_has_no_p_value():
    found = rl.trend_test(one_system([400], 1000), "lewis-robinson")
    assert (found.verdict, np.isnan([found.pvalue, found.tests["robust"][1]]).all()) == ("no evidence", True)
    assert str(found).startswith("The Lewis–Robinson test could not be made")


@pytest.mark.parametrize("failures", [12, 20, 23])
def test_a_check_that_cannot_be_made_is_not_passed(failures):
    assert "too few" in str(rl.fit_process(one_system(even(failures, 0.6), 1000)).check)


DESIGNS = [
    *((design, failures) for design in ("to a failure", "to a time") for failures in (3, 10, 100)),
    *((design, failures) for design in ("three systems", "twelve systems", "in periods") for failures in (10, 100)),
]


@FEW
@pytest.mark.slow
@pytest.mark.parametrize(("design", "failures"), DESIGNS)
def test_the_limits_hold_their_level(design, failures):
    """The limits of the time to a goal hold that time whenever those of the MTBF there hold the goal."""
    rng, held = np.random.default_rng(0), []
    for trial in range(1000):
        history, rate = simulated(rng, failures, design)
        try:
            growth = rl.reliability_growth(history)
        except rl.RemlifeError:
            continue
        so_far, goal = growth.time**0.4 / rate, 2**0.4 / 0.6 / rate
        figures = [
            (0.4, growth.growth_rate_interval or (0, 0)),
            (so_far / 0.6, growth.mtbf_interval),
            (so_far, growth.cumulative_mtbf_interval),
            (goal, growth.process.mtbf_interval(2)),
        ]
        held.append([lower <= truth <= upper for truth, (lower, upper) in figures])
        if not (at_the_goal := held[-1][-1]) or not trial % 20:
            earliest, latest = rl.reliability_growth(history, goal).goal_time_interval
            # Past a hundred times the test, a limit says only that the time is that far off.
            held[-1][-1] = min(earliest, 100 * growth.time) <= 2 <= latest
            assert held[-1][-1] or not at_the_goal
    shares = np.mean(held, axis=0)
    print(f"\n| {design} | {failures} | {len(held):,} |", *(f"{share:.1%} |" for share in shares))  # noqa: T201
    assert shares.min() > 0.93


@FEW
@pytest.mark.slow
@pytest.mark.parametrize("design", ["to a failure", "to a time"])
@pytest.mark.parametrize("failures", [10, 100])
def test_a_steady_system_is_seldom_said_to_change(design, failures):
    rng = np.random.default_rng(0)
    histories = [simulated(rng, failures, design, shape=1)[0] for _ in range(1000)]
    share = np.mean([rl.reliability_growth(each).verdict != "no evidence" for each in histories if each.failures])
    print(f"\n| {design} | {failures} | {share:.1%} |")  # noqa: T201
    assert share < 0.06
