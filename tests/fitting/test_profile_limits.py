import math

import numpy as np
import pytest
import remlife as rl
from remlife._errors import quietly
from remlife.models.families._catalogue import FAMILIES
from scipy import optimize, special, stats
from support.families import OwnWeibull
from support.profiles import DROP, assert_crosses, highest, log_likelihood

INF = np.inf
FAILED = [310, 540, 620, 880, 905, 1130]
# Lower, upper, count and entry.
ROWS = {
    "censored": [[*FAILED, 1200], [*FAILED, INF], [1] * 6 + [12], [0] * 7],
    "young fleet": [[230, 334, 423, 500, 900], [230, 334, 423, INF, INF], [1, 1, 1, 900, 300], [0] * 5],
    "inspected": [[0, 300, 600, 900], [300, 600, 900, INF], [1, 3, 4, 9], [0] * 4],
    "truncated": [[*FAILED, 1200], [*FAILED, INF], [1] * 6 + [5], [0, 100, 0, 500, 200, 700, 150]],
}


@pytest.fixture(autouse=True)
def no_cautions():
    with quietly():
        yield


def data_of(name, unit=1.0):
    lower, upper, count, entry = np.array(ROWS[name], dtype=float)
    return rl.LifeData.from_intervals(unit * lower, unit * upper, count, entry=unit * entry)


class Untraced(OwnWeibull):
    def cumulative_hazard(self, t):
        return np.array([math.pow(min(age / self.scale, 1e20), self.shape) for age in t])


def weibull(shape):
    return (
        lambda x: np.exp(-(x**shape)),
        lambda x: shape * x ** (shape - 1) * np.exp(-(x**shape)),
        lambda x: special.gamma(1 + 1 / shape) * special.gammaincc(1 / shape, x**shape),
    )


def gamma(shape):
    return (
        lambda x: special.gammaincc(shape, x),
        lambda x: np.exp(special.xlogy(shape - 1, x) - x - special.gammaln(shape)),
        lambda x: shape * special.gammaincc(shape + 1, x) - x * special.gammaincc(shape, x),
    )


def lognormal(sigma):
    return (
        lambda x: special.ndtr(-np.log(x) / sigma),
        lambda x: np.exp(-((np.log(x) / sigma) ** 2) / 2) / (x * sigma * math.sqrt(2 * math.pi)),
        lambda x: np.exp(sigma**2 / 2) * special.ndtr(sigma - np.log(x) / sigma) - x * special.ndtr(-np.log(x) / sigma),
    )


def frailty(shape, variance):
    def sf(x):
        return np.exp(-np.log1p(variance * x**shape) / variance)

    return sf, lambda x: shape * x ** (shape - 1) * sf(x) / (1 + variance * x**shape), None


def finite(gap):
    """``np.nan_to_num`` takes several times as long as the gap itself."""
    return gap if math.isfinite(gap) else np.nan_to_num(gap, nan=-1)


def check_against_the_oracle(fit, rows, standard, shapes, with_mrl=True, penalty=lambda *shapes: 0):
    """``standard`` gives the survival, the density and the area beyond an age, at a scale of 1."""

    def height(logs, scale):
        sf, pdf, _ = standard(*np.exp(logs))
        own = log_likelihood(lambda t: sf(t / scale), lambda t: pdf(t / scale) / scale, np.array(rows, dtype=float))
        return own + penalty(*np.exp(logs))

    def profile_of(gap):
        def held(logs, value):
            sf, _, area = standard(*np.exp(logs))
            try:
                with np.errstate(all="ignore"):
                    found = optimize.brentq(lambda x: finite(gap(sf, area, np.exp(x), value)), -9, 60)
            except ValueError:
                return -1e6
            return height(logs, np.exp(found))

        return lambda value: highest(lambda logs: held(logs, value), [np.log(shapes), np.log(shapes) - 0.5])

    top = highest(lambda x: height(x[1:], np.exp(x[0])), [np.log([fit.quantile(0.6), *shapes])])
    limits = fit.quantile_interval(0.1, method="profile")
    assert_crosses(profile_of(lambda sf, _, scale, age: sf(age / scale) - 0.9), top, limits)
    limits = 1 - np.array(fit.sf_interval(700, method="profile"))[::-1]
    assert_crosses(profile_of(lambda sf, _, scale, failed: sf(700 / scale) - 1 + failed), top, limits)
    if with_mrl:
        left = profile_of(lambda sf, area, scale, life: scale * area(400 / scale) / sf(400 / scale) - life)
        assert_crosses(left, top, fit.mrl_interval(400, method="profile"))


def test_the_bearing_cage_matches_the_reference(field):
    fit = rl.fit(rl.read(field / "smrd_bearingcage.csv"))
    found = fit.quantile(0.1), *fit.quantile_interval(0.1, method="profile")
    assert found == pytest.approx((3903.127, 2094.281, 22144.43), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "family", "standard"),
    [
        *((name, "weibull", weibull) for name in ROWS),
        ("inspected", "gamma", gamma),
        ("truncated", "lognormal", lognormal),
        ("censored", OwnWeibull, weibull),
        ("inspected", Untraced, weibull),
    ],
)
def test_two_parameters_match_the_oracle(name, family, standard):
    fit = rl.fit(data_of(name), family)
    check_against_the_oracle(fit, ROWS[name], standard, [fit.params.get("shape") or fit.params["sigma"]])


@pytest.mark.parametrize(("family", "fixed", "shape"), [("exponential", {}, 1), ("weibull", {"shape": 2.5}, 2.5)])
def test_one_parameter_matches_the_oracle(family, fixed, shape):
    fit = rl.fit(data_of("truncated"), family, fixed=fixed)
    check_against_the_oracle(fit, ROWS["truncated"], lambda: weibull(shape), [])


@pytest.mark.parametrize("variance", [1.5, 1e-9])
def test_three_parameters_match_the_oracle_even_from_the_edge_of_their_range(variance):
    ages = np.sort(rl.FrailtyWeibull(2.5, 800, variance).sample(25, seed=3))
    fit = rl.fit(rl.LifeData(ages), "frailty-weibull")
    assert (fit.params["variance"] == 0) == (variance < 1)
    rows = [ages, ages, np.ones(25), np.zeros(25)]
    check_against_the_oracle(fit, rows, frailty, [fit.params["shape"], 0.5], with_mrl=False)


def test_a_prior_counts_in_the_profile():
    def penalty(shape):
        return -((np.log(shape / math.sqrt(4.5)) / (math.log(2) / 2 / stats.norm.ppf(0.975))) ** 2) / 2

    for family in "weibull", Untraced:
        fit = rl.fit(data_of("young fleet"), family, prior={"shape": (1.5, 3)})
        check_against_the_oracle(fit, ROWS["young fleet"], weibull, [2], family == "weibull", penalty)


def test_a_limit_can_lie_inside_the_region():
    """At a fixed scale, a Weibull's mean is least at a shape of 2.17."""
    fit = rl.fit(data_of("censored"), fixed={"scale": 1700})
    low, high = fit.interval("shape", method="profile")
    assert low < 2.1 < 2.2 < high
    least = optimize.minimize_scalar(lambda shape: special.gamma(1 + 1 / shape), bounds=(1, 4)).fun
    expected = 1700 * least, 1700 * max(special.gamma(1 + 1 / low), special.gamma(1 + 1 / high))
    assert fit.mrl_interval(0, method="profile") == pytest.approx(expected, rel=1e-6)


def test_a_normal_percentile_matches_its_closed_form_even_below_zero():
    ages = np.array([1.0, 4, 5, 9])
    fit, reach = rl.fit(rl.LifeData(ages), "normal"), ages.std() * math.sqrt(math.expm1(2 * DROP / 4))
    assert fit.quantile_interval(0.5, method="profile") == pytest.approx(ages.mean() + reach * np.array([-1, 1]))
    assert fit.quantile_interval(0.01, method="profile")[0] < -5


def test_a_limit_that_the_data_do_not_bound_is_zero_or_infinite():
    # A loglogistic has no mean from a shape of 1 down.
    heavy = rl.fit(data_of("young fleet"), "loglogistic")
    assert heavy.interval("shape", method="profile")[0] < 1 < heavy.params["shape"]
    assert heavy.mrl_interval(0, method="profile")[1] == INF
    # Two inspections that differ little allow a law as flat as one likes.
    flat = rl.fit(rl.LifeData.from_intervals([0, 100, 0, 200], [100, INF, 200, INF], [4, 6, 5, 5]))
    lower, upper = flat.quantile_interval([0.1, 0.9], method="profile")
    assert (lower[0], upper[1], flat.interval("shape", method="profile")[0]) == (0, INF, 0)
    assert 0 < upper[0] < lower[1] < INF
    lower, upper = flat.sf_interval(150, method="profile")
    assert 0.3 < lower < upper < 0.8


def test_where_some_units_may_never_fail_the_data_vouch_only_for_their_own_ages():
    fit = rl.fit(rl.LifeData([*FAILED, 5000], [1] * 6 + [0], count=[1] * 6 + [44]), "limited-weibull")
    lower, upper = fit.quantile_interval([0.01, 0.12, 0.9], method="profile")
    assert (upper[0] < 1000, *upper[1:], lower[1] < 1130, lower[2]) == (True, INF, INF, True, 5000)
    lower, upper = fit.mrl_interval(0, method="profile")
    assert (3500 < lower < (sum(FAILED) + 44 * 5000) / 50, upper) == (True, INF)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_familys_limits_hold_its_estimate_and_widen_with_the_level(family):
    data = rl.example("aarset" if family == "weibull-extension" else "weibull_censored")
    try:
        fit = rl.fit(data, family)
    except rl.FitError:
        fit = rl.fit(rl.example("amraam"), family)
    p = np.array([[0, 0.05], [0.3, 1]])
    ages = fit.quantile([0.05, 0.3])
    for estimate, interval, at in (fit.quantile, fit.quantile_interval, p), (fit.sf, fit.sf_interval, ages):
        (low, high), (lower, upper) = (interval(at, level, "profile") for level in (0.5, 0.9))
        assert np.all(np.sort(each := [lower, low, estimate(at), high, upper], axis=0) == each)
    lower, upper = fit.mrl_interval(ages[1], 0.5, "profile")
    assert 0 < lower < fit.mrl(ages[1]) <= upper


@pytest.mark.parametrize("family", ["weibull", "normal", "gompertz", "modified-weibull"])
def test_the_unit_of_time_does_not_matter(family):
    def limits(unit):
        fit = rl.fit(data_of("censored", unit), family)
        ages = np.array(fit.quantile_interval([0.2, 0.5], method="profile")) / unit
        return np.r_[ages, fit.sf_interval(unit * np.array([500, 1000]), method="profile")]

    assert limits(1e-7) == pytest.approx(limits(3.6e9), rel=1e-5)


def test_an_age_has_the_same_limits_alone_as_among_many():
    fit, ages = rl.fit(data_of("censored")), np.random.default_rng(0).uniform(0, 4000, 1200).round()
    among = np.array(fit.mrl_interval(ages, method="profile"))
    alone = np.array([fit.mrl_interval(age, method="profile") for age in ages[::40]]).T
    assert among[:, ::40] == pytest.approx(alone, rel=1e-5)
    assert np.shape(fit.sf_interval([], method="profile")) == (2, 0)


def test_with_many_failures_they_are_walds():
    fit = rl.fit(rl.LifeData(rl.Weibull(2, 1000).sample(200_000, seed=0)))
    for interval, at in (fit.quantile_interval, 0.1), (fit.sf_interval, 500), (fit.mrl_interval, 500):
        assert np.diff(interval(at, method="profile")) == pytest.approx(np.diff(interval(at)), rel=1e-3)


def test_fits_with_nothing_free_or_no_likelihood_and_an_unknown_method():
    known = rl.fit(data_of("censored"), fixed={"shape": 2, "scale": 1500})
    assert known.quantile_interval(0.1, method="profile") == pytest.approx([known.quantile(0.1)] * 2)
    with pytest.raises(rl.FitError, match="no standard errors"):
        rl.fit(data_of("censored"), method="rank-regression").sf_interval(1, method="profile")
    with pytest.raises(rl.DataError, match="'wald', 'profile'"):
        known.mrl_interval(1, method="ratio")


def test_an_error_in_a_users_formula_is_raised():
    class Brittle(OwnWeibull):
        def cumulative_hazard(self, t):
            if broken and self.shape != fit.params["shape"]:
                raise KeyError("mine")
            return np.array([(age / self.scale) ** self.shape for age in t])

    broken = False
    fit = rl.fit(data_of("censored"), Brittle)
    broken = True
    with pytest.raises(KeyError, match="mine"):
        fit.sf_interval(500, method="profile")


def band_of(ax):
    x, y = ax.collections[0].get_paths()[0].vertices.T
    age = np.unique(x)[len(np.unique(x)) // 2]
    return age, np.unique(y[x == age])


@pytest.mark.parametrize(("copies", "method"), [(3, "profile"), (4, "wald")])
def test_plots_and_reports_take_the_profile_below_twenty_failures(copies, method):
    data = rl.LifeData.merge([data_of("censored")] * copies)
    fit = rl.fit(data)
    for plot, interval in (fit.plot_sf, fit.sf_interval), (fit.plot_mrl, fit.mrl_interval):
        age, drawn = band_of(plot())
        assert drawn == pytest.approx(interval(age, method=method), rel=1e-5)
    for ax in fit.plot(), rl.fit_all(data, ["weibull", "exponential"]).plot():
        age, drawn = band_of(ax)
        assert np.exp(-np.exp(drawn[::-1])) == pytest.approx(fit.sf_interval(age, method=method), rel=1e-5)
    inspected = rl.LifeData.merge([data_of("inspected")] * (copies - 1))
    (row,) = rl.analyze(inspected, at=100, families="weibull").mrl
    assert (row["lower"], row["upper"]) == pytest.approx(rl.fit(inspected).mrl_interval(100, method=method), rel=1e-5)


@pytest.mark.parametrize("family", ["weibull-mixture", "competing-weibull"])
def test_a_spike_does_not_pay_for_an_absurd_limit(family):
    data = rl.LifeData([20, 50, 90, 160, 800, 900, 950, 1000, 1100, 1200], count=[1, 2, 1, 1, 1, 3, 2, 3, 2, 1])
    lower, upper = rl.fit(data, family).mrl_interval(0, method="profile")
    # The lives have a mean of 714, with a standard error of 105.
    assert (400 < lower < 600, 800 < upper < 2000) == (True, True)


def test_a_report_on_two_failures_vouches_for_the_life_that_was_seen_and_names_no_absurd_limit():
    data = rl.LifeData([50, 300, 310], [1, 1, 0], count=[1, 1, 40])
    report = rl.analyze(data, at=0)
    assert report.mrl[0]["lower"] == pytest.approx(rl.mrl(data, tail=None).interval(0)[0])
    assert ("life left up to 310" in str(report), "699.3 upwards" in str(rl.fit(data))) == (True, True)


@pytest.mark.slow
@pytest.mark.parametrize("law", [rl.Weibull(2, 1000), rl.Lognormal(7, 0.8), rl.Gamma(3, 400)], ids=repr)
@pytest.mark.parametrize(("units", "expected"), [(30, 6), (2000, 6)])
def test_they_cover_on_few_failures(law, units, expected, record_property):
    end, covered = law.quantile(expected / units), []
    truths = np.array([law.quantile(0.1), law.sf(2 * end), law.mrl(end)])
    for seed in range(500):
        lives = law.sample(units, seed=seed)
        if (lives < end).sum() >= 2:
            fit = rl.fit(rl.LifeData(np.minimum(lives, end), lives < end), law.family)
            asked = (fit.quantile_interval, 0.1), (fit.sf_interval, 2 * end), (fit.mrl_interval, end)
            limits = np.array([[interval(at, method=how) for interval, at in asked] for how in ("profile", "wald")])
            covered.append((limits[..., 0] <= truths) & (truths <= limits[..., 1]))
    profile, wald = np.mean(covered, axis=0)
    record_property("coverage", {"profile": profile.round(3).tolist(), "wald": wald.round(3).tolist()})
    assert np.all((profile > 0.92) & (profile < 0.98)), (profile, wald)
