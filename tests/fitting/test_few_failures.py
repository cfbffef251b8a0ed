import json

import numpy as np
import pytest
import remlife as rl
from scipy import optimize, stats
from support.samples import UNITS, weibull_log

FEW = rl.LifeData([310, 540, 620, 880, 1000], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 12])


@pytest.mark.parametrize(
    ("data", "level", "scale"),
    [
        (rl.LifeData([1000], [0], count=[20]), 0.9, 2947.18334),
        (rl.LifeData([1000, 1000], [1, 0], count=[1, 19]), 0.9, 2267.5445),
        (rl.LifeData([500, 700, 900], [0, 0, 0]), 0.95, 719.3),
    ],
)
def test_weibayes_matches_the_reference(data, level, scale):
    assert rl.weibayes(data, 2, level).scale == pytest.approx(scale, rel=1e-8 if level == 0.9 else 1e-4)


def test_weibayes_counts_only_the_time_that_was_watched_in_any_unit():
    exposure = 800**3 - 200**3 + 400**3 + 500**3 - 100**3
    for unit in UNITS:
        lower, upper, entry = unit * np.array([[800, 400, 500], [np.inf, 400, 700], [200, 0, 100]])
        bound = rl.weibayes(rl.LifeData.from_intervals(lower, upper, entry=entry), 3)
        assert bound.scale / unit == pytest.approx((2 * exposure / stats.chi2.ppf(0.9, 6)) ** (1 / 3))
        assert bound.quantile(0.1) == rl.Weibull(3, bound.scale).quantile(0.1)
    with pytest.raises(rl.DataError, match="any time"):
        rl.weibayes(rl.LifeData([0], [0]), 2)


@pytest.mark.parametrize(
    ("reliability", "level", "lives", "failures"), [(0.9, 0.9, 1, 2), (0.999, 0.95, 2, 0), (0.8, 0.6, 0.5, 5)]
)
def test_a_demonstration_takes_the_fewest_units_that_a_borderline_design_would_seldom_pass(
    reliability, level, lives, failures
):
    units = rl.demonstration(reliability, level, lives, 1.7, failures).units
    passing = stats.binom.cdf(failures, [units, units - 1], 1 - reliability ** (lives**1.7))
    assert passing[0] <= 1 - level < passing[1]


def test_demonstrations_match_the_reference_and_refuse_to_guess_a_shape():
    assert [rl.demonstration().units, rl.demonstration(lives=1.5, shape=2).units] == [22, 10]
    assert rl.demonstration(0.5, 0.75).units == 2
    with pytest.raises(rl.DataError, match="needs the Weibull shape"):
        rl.demonstration(lives=2)
    with pytest.raises(rl.DataError, match="Test for longer"):
        rl.demonstration(lives=1e-9, shape=3)


@pytest.mark.parametrize(
    ("method", "expected"),
    [("rank-regression", [1.55122961, 0.968429]), ("rank-regression-y", [1.48128875, 0.99964439])],
)
def test_rank_regression_matches_the_reference(method, expected):
    fit = rl.fit(rl.example("weibull_censored"), method=method)
    assert [*fit.params.values()] == pytest.approx(expected, rel=1e-7)
    with pytest.raises(rl.FitError, match="no standard errors"):
        fit.interval("shape")


@pytest.mark.cautions("zero-ages-unplotted")
def test_rank_regression_matches_johnsons_ranks_unit_by_unit_with_ties_and_zeros():
    time, failed = weibull_log(80)
    time = time.round(1)
    order, rank, points = np.lexsort([~failed, time]), 0, []
    for place, row in enumerate(order):
        if failed[row]:
            rank += (81 - rank) / (81 - place)
            points.append((time[row], stats.norm.ppf((rank - 0.3) / 80.4)))
    ages, heights = np.array([point for point in points if point[0]]).T
    assert len(ages) < len(points)
    data = rl.LifeData(time, failed)
    fit = rl.fit(data, "lognormal", method="rank-regression")
    assert [fit.params["sigma"], fit.params["mu"]] == pytest.approx(np.polyfit(heights, np.log(ages), 1))
    held = rl.fit(data, "lognormal", method="rank-regression-y", fixed={"sigma": 2})
    assert held.params == pytest.approx({"mu": np.mean(np.log(ages) - 2 * heights), "sigma": 2})


@pytest.mark.parametrize(
    ("data", "family", "error", "message"),
    [
        (FEW, "gamma", rl.DataError, "straight on its paper"),
        (rl.LifeData([2, 3], entry=[1, 0]), "weibull", rl.DataError, "entered observation late"),
        (rl.LifeData([2, 3], count=[0.5, 1]), "weibull", rl.DataError, "whole units"),
        (rl.LifeData.from_intervals([1], [2]), "weibull", rl.DataError, "exact failure ages"),
        (rl.LifeData([2, 2, 3], [1, 1, 0]), "weibull", rl.FitError, "two or more ages"),
    ],
)
def test_rank_regression_refuses_what_has_no_line(data, family, error, message):
    with pytest.raises(error, match=message):
        rl.fit(data, family, method="rank-regression")


@pytest.mark.cautions("few-failures", "mostly-extrapolated", "low-power")
def test_reports_give_likelihood_ratio_limits():
    fit = rl.fit(FEW)
    assert "likelihood ratio" in str(fit)
    assert f"{fit.interval('shape', method='profile')[0]:.4g} to" in str(fit)

    def drop(mean):
        def lack(shape):
            law = stats.weibull_min(shape, scale=mean / stats.weibull_min.mean(shape))
            return fit.loglik - law.logpdf([310, 540, 620, 880]).sum() - 12 * law.logsf(1000)

        return optimize.minimize_scalar(lack, bounds=(0.2, 8)).fun - stats.chi2.ppf(0.95, 1) / 2

    upper = optimize.brentq(drop, fit.mean(), 1e5)
    assert upper > 1.5 * fit.mrl_interval(0)[1]
    assert rl.analyze(FEW, at=0, tail="weibull").mrl[0]["upper"] == pytest.approx(upper, rel=0.02)


@pytest.mark.cautions("few-failures", "extrapolated-mean")
def test_the_command_bounds_life_with_or_without_failures(run, written, tmp_path):
    path = written("hours,failed\n500,0\n700,0\n900,0\n")
    status, out, _ = run("fit", path, "--fix", "shape=2", "--json", "--save", tmp_path / "bound.json")
    assert (status, json.loads(out)["weibayes"]["scale"]) == (0, pytest.approx(719.3, rel=1e-4))
    assert rl.load(tmp_path / "bound.json").scale == pytest.approx(719.3, rel=1e-4)
    assert "--fix shape=" in run("fit", path)[2]
    out = run("fit", written("hours,failed,qty\n1000,1,1\n1000,0,19\n"), "--fix", "shape=2", "--level", 0.9)[1]
    assert ("4,472.14" in out, "at least 2,268 hours" in out) == (True, True)
    found = json.loads(run("fit", "example:weibull_censored", "--method", "rank-regression", "--json")[1])["fits"][0]
    assert (found["params"]["shape"], found["se"]) == (pytest.approx(1.55122961), None)


@pytest.mark.cautions("failures-at-zero")
def test_a_profile_limit_is_found_where_searches_from_different_starts_disagree():
    ages = [0, 0, 108.0353, 138.5611, 209.9789, 212.3008, 321.3635, 331.098, 335.7827, 379.866, 440.4889, 452.5837]
    ages = np.r_[ages, 461.9611, 472.5033, 482.5658, 900] * 1e-6
    data = rl.LifeData(ages, [0] + [1] * 14 + [0], count=[3] + [1] * 14 + [83])
    fit = rl.fit(data, "frailty-weibull")
    for name, value in fit.params.items():
        lower, upper = fit.interval(name, method="profile")
        assert lower < value < upper
    held = rl.fit(data, "frailty-weibull", fixed={"shape": fit.interval("shape", method="profile")[0]})
    assert 2 * (fit.loglik - held.loglik) == pytest.approx(3.841, abs=0.01)
