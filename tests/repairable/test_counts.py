"""Failures that were counted, with no ages: once for each unit, or in periods."""

import itertools
import json
import pickle

import numpy as np
import pytest
import remlife as rl
from remlife.data._counts import CountedData, CountedHistory
from scipy import optimize, stats

pytestmark = pytest.mark.cautions("constant-rate", "few-units", "few-failures")

DAYS = [1500, 4000, 2900, 2900, 1500, 4000, 2900, 4000, 2900, 2900, 1500, 2900, 1500, 4000, 1500]
DAYS += [4000, 4000, 2900, 4000, 2900, 4000, 4000, 4000, 1500, 1500, 2900, 4000, 4000, 4000, 2900]
COUNTS = [2, 7, 3, 10, 1, 9, 4, 10, 2, 0, 3, 3, 1, 7, 3, 4, 3, 5, 5, 3, 7, 4, 8, 0, 1, 7, 7, 9, 4, 8]
CONVEYORS = {"Conveyor": [f"CV{unit}" for unit in range(30)], "Calendar Days": DAYS, "Failures": COUNTS}
ENDS, FAILURES = [30, 70, 120, 200, 310, 450, 600, 800], [3, 2, 4, 1, 2, 3, 1, 2]
EDGES = np.array([0.0, *ENDS])
GROWTH = {"times": ENDS, "failures": FAILURES}
FLEET = {
    "system": [*"aaaabbbcccc"],
    "lower": [0, 10, 25, 60, 20, 30, 70, 0, 5, 40, 50],
    "upper": [10, 25, 60, 90, 30, 55, 100, 5, 40, 50, 95],
    "failures": [1, 2, 7, 6, 1, 5, 9, 0, 4, 2, 10],
}


def exposure(time, failures):
    return rl.read({"hours": time, "failures": failures}, layout="exposure")


def grouped(columns):
    return rl.read_events(columns, layout="grouped")


def system(failures, edges=EDGES):
    return CountedHistory(np.ones(len(failures)), edges[:-1], edges[1:], failures)


@pytest.fixture
def text(written):
    def write(columns):
        rows = [columns, *zip(*columns.values(), strict=True)]
        return str(written("".join(",".join(map(str, row)) + "\n" for row in rows)))

    return write


def test_counts_by_unit_give_one_mtbf_by_every_way(text, run, tmp_path):
    data, history = rl.read(CONVEYORS), rl.read_events(CONVEYORS)
    assert (data.units, data.failures, history.units, history.failures) == (30, 140, 30, 140)
    fit, process, (row,) = rl.fit(data, "exponential"), rl.fit_process(history, "auto"), rl.analyze(data).mrl
    assert [fit.mean(), process.mtbf(5), row["estimate"]] == pytest.approx([91_500 / 140] * 3)
    for limits in fit.interval("scale"), fit.mrl_interval(9), process.mtbf_interval(5), process.interval("mtbf"):
        assert limits == pytest.approx((row["lower"], row["upper"]))
    assert fit.loglik == pytest.approx(stats.poisson.logpmf(COUNTS, np.array(DAYS) / fit.mean()).sum())
    assert process.predict()["age"].null_count() == 30
    for command, cost in ("analyze", "--failure-cost"), ("repairable", "--repair-cost"):
        said = run(command, text(CONVEYORS), "--planned-cost", 1, cost, 50, "--html", page := tmp_path / "page.html")
        for shown in said[1], page.read_text():
            assert "The MTBF is 654 days" in shown
            assert "cannot say whether units wear out" in shown
            assert "30 units, 140 failures" in shown
            assert "Weibull" not in shown
            assert "Recommendation" not in shown


def test_like_units_have_the_chi_square_limits_and_unlike_ones_wider():
    exact = 2 * 1000 / stats.chi2.ppf([0.95, 0.05], [2 * 100 + 2, 2 * 100])
    assert rl.fit(exposure([50] * 20, [5] * 20), "exponential").interval("scale", 0.9) == pytest.approx(exact)
    with pytest.warns(rl.RemlifeWarning, match="The worst is unit '20', with 62 failures where 5 were"):
        lower, upper = rl.fit(exposure([50] * 20, [2] * 19 + [62]), "exponential").interval("scale", 0.9)
    assert upper / lower > 4 * exact[1] / exact[0]


def test_no_failure_gives_a_bound_and_no_estimate(text, run):
    columns = {"hours": [1000, 2000], "failures": [0, 0]}
    (row,) = rl.analyze(data := exposure(*columns.values())).mrl
    assert (row["estimate"], row["lower"]) == (None, pytest.approx(2 * 3000 / stats.chi2.ppf(0.95, 2)))
    with pytest.raises(rl.DataError, match="gives a lower limit"):
        rl.fit(data, "exponential")
    assert "at least 1,000 hours" in run("repairable", text(columns), "--layout", "exposure")[1]
    assert "at least 660 hours" in run("repairable", text(columns), "--layout", "grouped")[1]


LIVES = rl.LifeData([1, 2, 3, 5])
BY_AGE = [
    *(rl.fit, rl.fit_all, rl.mrl, rl.ageing_test),
    lambda data: rl.percentile(data, 0.1),
    lambda data: rl.percentile_table(data, 0.1),
    lambda data: rl.fit(data, "exponential", method="rank-regression"),
    lambda data: rl.fit(data, "weibull", fixed={"shape": 2}),
    lambda data: rl.fit(data, "exponential").distance,
    lambda data: rl.weibayes(data, 2),
    lambda data: rl.dominance(LIVES, data),
    lambda data: rl.logrank({"a": LIVES, "b": data}),
    lambda data: rl.competing_risks({"a": data, "b": data}),
    lambda data: rl.LifeData.merge([LIVES, data]),
    lambda data: rl.forecast(rl.Weibull(2, 9), data, 5),
    lambda data: rl.forecast_fleet(data, 5),
    lambda data: rl.analyze({"a": LIVES, "b": data}),
    lambda data: rl.analyze(data, at=[5]),
    lambda data: rl.analyze(data, families="weibull"),
    lambda data: rl.analyze(data).replacement(1, 5),
    lambda data: rl.analyze(data).burn_in(),
    lambda data: rl.analyze(data).forecast(5, [0]),
]


@pytest.mark.parametrize("call", BY_AGE)
def test_whatever_needs_ages_refuses_counts_even_once_saved(call, tmp_path):
    (data := rl.read(CONVEYORS)).save(path := tmp_path / "data.json")
    for each in data, rl.load(path), pickle.loads(pickle.dumps(data)):
        assert each == data != LIVES
        with pytest.raises(rl.DataError, match="record no ages"):
            call(each)


@pytest.mark.parametrize("read", [rl.read_groups, rl.summarize, rl.read_records])
def test_counts_are_not_read_as_rows_of_lives(read):
    with pytest.raises(rl.DataError, match="record no ages"):
        read({**CONVEYORS, "site": ["a", "b"] * 15}, "site")


@pytest.mark.parametrize(
    "call", [rl.mcf, rl.trend_test, rl.fit_process, lambda history: rl.fit_process(grouped(GROWTH)).predict(history)]
)
def test_one_count_for_each_unit_shows_nothing_of_age(call):
    for history in rl.read_events(CONVEYORS), CountedHistory([1, 2, 3], [0, 0, 5], [1, 5, 9], [0, 3, 20]):
        with pytest.raises(rl.DataError, match="nothing on wear-out"):
            call(history)


def test_what_is_built_on_a_constant_rate_says_so():
    fit, process = rl.fit(rl.read(CONVEYORS), "exponential"), rl.fit_process(rl.read_events(CONVEYORS), "auto")
    outlook = rl.forecast(fit, [0], 365, count=[30])
    assert outlook.total == pytest.approx(30 * 365 / fit.mean(), rel=0.02)
    plans = rl.age_replacement(fit, 1, 50), rl.minimal_repair(process, 1, 50)
    assert [plan.age for plan in plans] == [np.inf] * 2
    for result in outlook, *plans, rl.burn_in(fit):
        assert "constant-rate" in [caution.code for caution in result.warnings]


TEXTBOOK = {
    "power-law": (lambda t, shape, scale: (t / scale) ** shape, np.exp, [0, 2]),
    "log-linear": (lambda t, a, b: np.exp(a) * np.expm1(b * t) / b, lambda x: x * [1, 0.01], [-2, 0.1]),
}


@pytest.mark.parametrize("family", TEXTBOOK)
@pytest.mark.parametrize("columns", [GROWTH, FLEET])
def test_the_fit_is_the_maximum_of_the_textbook_likelihood(columns, family):
    (so_far, natural, start), history = TEXTBOOK[family], grouped(columns)
    lower, upper, counts = history.to_frame().select("lower", "upper", "failures").to_numpy().T

    def fall(point):
        return -stats.poisson.logpmf(counts, so_far(upper, *natural(point)) - so_far(lower, *natural(point))).sum()

    peak = optimize.minimize(fall, start, method="Nelder-Mead", options={"xatol": 1e-10, "fatol": 1e-13})
    process = rl.fit_process(history, family)
    assert [*process.params.values(), process.loglik] == pytest.approx([*natural(peak.x), -peak.fun], rel=1e-6)


def test_the_shape_has_the_limits_of_the_likelihood_ratio():
    def loglik(shape):
        return FAILURES @ np.log(np.diff((EDGES / 800) ** shape))

    process = rl.fit_process(grouped(GROWTH))
    falls = [2 * (loglik(process.params["shape"]) - loglik(limit)) for limit in process.interval("shape")]
    assert falls == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, rel=2e-3)


@pytest.mark.cautions("unlike-periods")
@pytest.mark.parametrize("factor", [1e-6, 1 / 24, 3600])
def test_nothing_depends_on_the_unit_of_time_or_the_order_of_rows(factor):
    def figures(columns, factor):
        history = grouped(columns | {end: np.multiply(columns[end], factor) for end in ("lower", "upper")})
        found = [*rl.trend_test(history).tests["laplace"], *rl.mcf(history).interval(45 * factor)]
        for process in (rl.fit_process(history, family) for family in TEXTBOOK):
            found += [process.loglik, process.check.pvalue, *np.divide(process.mtbf_interval(45 * factor), factor)]
        return found

    assert figures({name: each[::-1] for name, each in FLEET.items()}, factor) == pytest.approx(figures(FLEET, 1))


def test_the_mean_function_is_right_at_the_ends_of_periods_and_open_within_them():
    so_far, seen = rl.mcf(grouped(GROWTH)), np.cumsum(FAILURES)
    assert so_far(ENDS) == pytest.approx(seen)
    lower, upper = so_far.interval(ENDS)
    assert np.r_[lower, upper] == pytest.approx(np.r_[stats.gamma.ppf(0.025, seen), stats.gamma.ppf(0.975, seen + 1)])
    assert so_far.interval(100) == pytest.approx((lower[1], upper[2]))
    fleet = grouped({"unit": [*"aaabb"], "hours": [10, 20, 30, 10, 20], "failures": [1, 4, 2, 3, 0]})
    assert rl.mcf(fleet)([0, 10, 20, 30]) == pytest.approx([0, 2, 4, 6])


def test_the_trend_has_its_exact_chance_and_claims_nothing_of_gaps():
    assert rl.trend_test(system([1, 0], np.array([0, 1, 11])), "laplace").pvalue == pytest.approx(2 / 11)
    edges, seen = np.array([0, 10, 20, 30, 40]), [3, 1, 0, 0]
    chance = np.mean([sum(places) <= 1 for places in itertools.product(range(4), repeat=4)])
    assert rl.trend_test(system(seen, edges), "laplace").pvalue == pytest.approx(2 * chance)
    assert [rl.trend_test(grouped(each)).verdict for each in (GROWTH, FLEET)] == ["falling rate", "no evidence"]
    with pytest.raises(rl.DataError, match="age of each failure"):
        rl.trend_test(grouped(GROWTH), "lewis-robinson")
    with pytest.raises(rl.DataError, match="age of each repair"):
        rl.fit_process(grouped(GROWTH), "kijima-1")


def test_the_check_fails_a_hump_and_does_not_pass_what_it_cannot_see():
    with pytest.warns(rl.RemlifeWarning, match="misses the data"):
        assert not rl.fit_process(system([2, 3, 30, 35, 4, 2], np.arange(7.0))).check.adequate
    assert "too coarse to test" in str(rl.fit_process(system([20, 9], np.arange(3.0))).check)


@pytest.mark.cautions("process-skipped")
@pytest.mark.parametrize("failures", [[3, 0, 0], [0, 0, 3]])
def test_failures_all_at_one_end_fit_no_process(failures, text, run):
    with pytest.raises(rl.FitError, match="no maximum"):
        rl.fit_process(system(failures, np.arange(4.0)), "auto")
    found = json.loads(
        run("repairable", text({"hours": [1, 2, 3], "failures": failures}), "--layout", "grouped", "--json")[1]
    )
    assert (found["model"], found["mcf"][-1]["estimate"]) == (None, 3)


def test_the_command_reports_growth_and_analyze_points_to_it(text, run, tmp_path):
    said = run("repairable", text(GROWTH), "--layout", "grouped", "--html", page := tmp_path / "page.html")[1]
    for shown in said, page.read_text():
        assert "1 unit, 18 failures in 8 periods" in shown
        assert "growth rate is 0.52" in shown
        assert "ijima" not in shown
    for options in {}, {"layout": "grouped"}:
        with pytest.raises(rl.DataError, match="read_events"):
            rl.read(GROWTH, **options)


def test_every_plot_draws_the_counts():
    history, units = grouped(GROWTH), rl.read_events(CONVEYORS)
    assert rl.fit_process(history).plot(growth=True).lines[0].get_ydata()[-1] == pytest.approx(800 / 18)
    assert rl.trend_test(history).plot().lines[-1].get_ydata()[-1] == pytest.approx(18)
    assert history.plot().lines[0].get_ydata()[0] == pytest.approx(3 / 30)
    for drawn in units, rl.fit_process(units, "auto"), rl.fit(rl.read(CONVEYORS), "exponential"):
        assert sorted(drawn.plot().lines[0].get_ydata()) == sorted(COUNTS)


RATES = {
    "alike": lambda generator, units: np.ones(units),
    "unlike": lambda generator, units: generator.gamma(2, 0.5, units),
    "one odd": lambda generator, units: np.r_[10, np.ones(units - 1)] * units / (units + 9),
}
TRIALS = 1000


@pytest.mark.slow
@pytest.mark.cautions("rates-differ")
@pytest.mark.parametrize(
    ("rates", "units", "failures"),
    [
        ("alike", 30, 140),
        ("alike", 10, 3),
        ("alike", 10, 0.5),
        ("unlike", 30, 140),
        ("unlike", 5, 100),
        ("one odd", 30, 140),
    ],
)
def test_the_mtbf_is_covered(rates, units, failures):
    generator, time, covered = np.random.default_rng(31415), np.resize([2900.0, 1500, 4000], units), 0
    for _ in range(TRIALS):
        counts = generator.poisson(failures * time / time.sum() * RATES[rates](generator, units))
        (row,) = rl.analyze(CountedData(CountedHistory(np.arange(units), 0 * time, time, counts))).mrl
        covered += row["lower"] <= time.sum() / failures <= row["upper"]
    assert covered / TRIALS > 0.92


@pytest.mark.slow
@pytest.mark.cautions("rates-differ", "poor-process")
@pytest.mark.parametrize(
    ("rates", "units", "failures", "shape"),
    [
        *(("alike", 1, 18, 0.5), ("alike", 1, 200, 1), ("alike", 1, 3, 1)),
        *(("unlike", 20, 200, 1), ("unlike", 4, 80, 1.5), ("one odd", 12, 120, 1)),
    ],
)
def test_counts_in_periods_are_covered_and_tested_at_their_level(rates, units, failures, shape):
    generator, means = np.random.default_rng(31415), failures / units * (EDGES / 800) ** shape
    found = {name: [] for name in ("mcf", "trend", "shape", "mtbf", "misfit")}
    for _ in range(TRIALS):
        counts = generator.poisson(np.outer(RATES[rates](generator, units), np.diff(means))).ravel()
        history = CountedHistory(np.repeat(range(units), 8), np.tile(EDGES[:-1], units), np.tile(ENDS, units), counts)
        found["mcf"].append(np.searchsorted(rl.mcf(history).interval(310), means[5]) == 1)
        found["trend"].append(counts.any() and rl.trend_test(history).verdict != "no evidence")
        try:
            process = rl.fit_process(history)
        except rl.RemlifeError:
            continue
        found["shape"].append(np.searchsorted(process.interval("shape"), shape) == 1)
        found["mtbf"].append(np.searchsorted(process.mtbf_interval(800), 800 / (means[-1] * shape)) == 1)
        found["misfit"].append(not process.check.adequate)
    shares = {name: float(np.mean(each).round(3)) for name, each in found.items()}
    assert min(shares["mcf"], shares["shape"], shares["mtbf"]) > 0.91
    assert shares["misfit"] < 0.03
    assert shares["trend"] < 0.065 if shape == 1 else shares["trend"] > 0.5
