import numpy as np
import pytest
import remlife as rl
from remlife import _core
from remlife.fitting._problem import Problem
from remlife.inference._coordinates import Coordinates
from remlife.inference._likelihood import likelihood_of
from remlife.models._family import Traits
from scipy import optimize, stats
from support.laws import FAMILIES
from support.oracles import as_survreg
from support.samples import UNITS, truncated_log, weibull_log


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("exponential", (7.157225956, 1, -1704.860225)),
        ("weibull", (7.254354833, 1.120726575, -1702.58653)),
        ("lognormal", (7.060228, 1.999904707, -1719.276845)),
        ("loglogistic", (6.922085131, 1.005422305, -1708.168796)),
        ("normal", (879.4531926, 531.4008125, -1802.487826)),
        ("smallest-extreme-value", (1112.685973, 421.9164429, -1840.344619)),
    ],
)
@pytest.mark.cautions("negative-lives")
def test_amraam_matches_r(amraam, family, expected):
    fit = rl.fit(amraam, family)
    assert (*as_survreg(fit), fit.loglik) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("data", "shape", "scale"),
    [
        (rl.LifeData([1, 2, 3, 4, 5, 6], [1, 1, 1, 1, 1, 0], count=[1, 1, 1, 1, 1, 100]), 1.21554, 71.832),
        (rl.LifeData([2, 8, 9, 20, 20], [1, 1, 1, 1, 0], count=[1, 9, 5, 10, 75]), 1.80936, 40.0725),
        (rl.LifeData.from_intervals([1, 10, 100], [10, 100, 1000]), 0.65306, 73.393),
    ],
)
@pytest.mark.cautions("extrapolated-mean", "few-failures")
def test_inputs_that_broke_other_tools(data, shape, scale):
    assert rl.fit(data).params == pytest.approx({"shape": shape, "scale": scale}, rel=1e-5)


@pytest.mark.cautions("few-failures")
def test_a_likelihood_with_no_maximum_says_why():
    data = rl.LifeData([13760, 13467, 12011, 7798, 7928], [1, 0, 0, 0, 0])
    for family in "weibull", "lognormal", "normal", "gamma":
        with pytest.raises(rl.FitError, match="only failure age is the largest"):
            rl.fit(data, family)
    assert rl.fit(data, fixed={"shape": 2}).params["scale"] == pytest.approx(
        np.hypot.reduce([13760, 13467, 12011, 7798, 7928])
    )
    assert rl.fit_all(data)[0].family == "exponential"
    with pytest.raises(rl.FitError, match="no maximum"):
        rl.fit(rl.LifeData.from_intervals([0, 5], [5, np.inf], [3, 7]))


def observed(model, kind, n=6000):
    generator = np.random.default_rng(3)
    life, end = np.maximum(model.sample(n, seed=2), 0), model.quantile(generator.uniform(0.5, 1, n))
    if kind == "truncated":
        entry = np.maximum(model.quantile(generator.uniform(0, 0.4, n)) * generator.integers(0, 2, n), 0)
        return np.minimum(life, end)[life > entry], (life <= end)[life > entry], entry[life > entry]
    edges = np.r_[0, model.quantile([0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.9, 0.98]), np.inf]
    cell = np.searchsorted(edges, life).clip(1)
    return edges[cell - 1], edges[cell]


def build(columns, unit=1.0):
    if len(columns) == 2:
        return rl.LifeData.from_intervals(columns[0] * unit, columns[1] * unit)
    return rl.LifeData(columns[0] * unit, columns[1], entry=columns[2] * unit)


def loglik(model, columns):
    if len(columns) == 2:
        lower, upper = columns
        return np.log(
            np.where(lower > 0, model.sf(lower), 1) - np.where(upper < np.inf, model.sf(np.minimum(upper, 1e9)), 0)
        ).sum()
    time, failed, entry = columns
    return (
        np.log(model.pdf(time[failed])).sum()
        + np.log(model.sf(time[~failed])).sum()
        - np.log(model.sf(entry[entry > 0])).sum()
    )


@pytest.mark.parametrize("kind", ["truncated", "inspected"])
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_recovers_its_parameters_at_the_exact_maximum_in_any_unit(family, kind):
    truth = FAMILIES[family][0]
    columns = observed(truth, kind)
    fit = rl.fit(build(columns), family)
    assert fit.flag is None
    assert fit.loglik == pytest.approx(loglik(fit.model, columns), rel=1e-11)
    for name, value in truth.params.items():
        lower, upper = fit.interval(name, 0.9999)
        assert lower < value < upper
        for factor in 0.9999, 1.0001:
            assert loglik(type(truth)(**{**fit.params, name: fit.params[name] * factor}), columns) < fit.loglik
    for unit in UNITS[0], UNITS[-1]:
        scaled = rl.fit(build(columns, unit), family)
        assert scaled.quantile([0.1, 0.9]) == pytest.approx(fit.quantile([0.1, 0.9]) * unit, rel=1e-6)
        assert scaled.quantile_interval(0.1) == pytest.approx(np.multiply(fit.quantile_interval(0.1), unit), rel=1e-4)


def test_many_distinct_intervals_reach_the_exact_maximum():
    life = rl.Gamma(2, 1).sample(8000, seed=0)
    columns = life * np.random.default_rng(0).uniform(0, 1, 8000), life * 1.3
    for family in "gamma", "weibull":
        fit = rl.fit(build(columns), family)
        best = optimize.minimize(
            lambda x, fit=fit: -loglik(type(fit.model)(*np.exp(x)), columns), [0.7, 0], method="Nelder-Mead", tol=1e-9
        )
        assert list(fit.params.values()) == pytest.approx(np.exp(best.x), rel=1e-6)


@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_intervals_match_a_direct_calculation(family):
    columns = truncated_log(150)
    fit = rl.fit(build(columns), family)
    law, top = type(fit.model), np.log(list(fit.params.values()))

    def at(x):
        return loglik(law(*np.exp(x)), columns)

    steps = 1e-4 * np.eye(2)
    hessian = [
        [(at(top + i + j) - at(top + i - j) - at(top - i + j) + at(top - i - j)) / 4e-8 for i in steps] for j in steps
    ]
    covariance, z = np.linalg.inv(-np.array(hessian)), stats.norm.ppf(0.975) * np.array([-1, 1])
    assert fit.interval("scale") == pytest.approx(np.exp(top[1] + z * np.sqrt(covariance[1, 1])), rel=1e-5)
    gradient = np.array([np.log(law(*np.exp(top + i)).mrl(1) / law(*np.exp(top - i)).mrl(1)) / 2e-4 for i in steps])
    assert fit.mrl_interval(1) == pytest.approx(
        fit.mrl(1) * np.exp(z * np.sqrt(gradient @ covariance @ gradient)), rel=1e-5
    )
    assert fit.sf_interval(1)[0] < fit.sf(1) < fit.sf_interval(1)[1]
    for limit in fit.interval("shape", method="profile"):
        best = optimize.minimize_scalar(lambda x, limit=limit: -at([np.log(limit), x]), (top[1], top[1] + 0.1))
        assert 2 * (fit.loglik + best.fun) == pytest.approx(z[1] ** 2, rel=1e-6)


def test_an_interval_admits_that_the_mean_may_not_exist():
    fit = rl.fit(rl.LifeData(rl.Loglogistic(1.15, 1).sample(40, seed=3)), "loglogistic")
    assert fit.interval("shape")[0] < 1 < fit.params["shape"]
    assert fit.mrl_interval(0)[0] < fit.mean() < fit.mrl_interval(0)[1] == np.inf


def test_fixed_parameters():
    data = rl.LifeData(*weibull_log(300))
    fit, exponential = rl.fit(data, fixed={"shape": 1}), rl.fit(data, "exponential")
    assert (fit.params["scale"], fit.aic, *fit.interval("scale")) == pytest.approx(
        (exponential.params["scale"], exponential.aic, *exponential.interval("scale"))
    )
    assert rl.fit(data, fixed=rl.fit(data).params).loglik == pytest.approx(rl.fit(data).loglik)
    assert "fixed" in fit.summary()
    with pytest.raises(rl.DataError, match="'shape', 'scale'"):
        rl.fit(data, fixed={"beta": 1})


@pytest.mark.cautions("few-failures")
def test_a_failure_at_age_zero_is_left_censored_and_reported():
    with pytest.warns(rl.RemlifeWarning) as caught:
        fit = rl.fit(rl.LifeData([0, 0, 2, 3, 7], [1, 0, 1, 1, 1]))
    assert any("1 failure at age zero" in str(warning.message) for warning in caught)
    assert fit.params == pytest.approx(rl.fit(rl.LifeData.from_intervals([0, 2, 3, 7], [2, 2, 3, 7])).params)


@pytest.mark.cautions("extrapolated-mean", "few-failures")
def test_five_failures_in_twenty_thousand():
    data = rl.LifeData([3e6, 9e6, 2e7, 2.2e7, 3e7, 3.2e7], [1] * 5 + [0], count=[1] * 5 + [19_995])
    ranking = rl.fit_all(data)
    assert {"weibull", "lognormal", "loglogistic", "normal", "gamma"} <= {fit.family for fit in ranking}
    assert [fit.cdf(3.2e7) for fit in ranking] == pytest.approx([5 / 20_000] * len(ranking), rel=0.02)


@pytest.mark.parametrize(
    "family", ["weibull", "lognormal", "loglogistic", "normal", "smallest-extreme-value", "exponential"]
)
def test_a_law_is_a_straight_line_through_its_points_on_its_own_paper(family):
    points, line = rl.fit(rl.LifeData(FAMILIES[family][0].sample(3000, seed=0)), family).plot().get_lines()
    scale = np.log if line.axes.get_xscale() == "log" else np.asarray
    assert np.abs(np.diff(line.get_ydata().compressed(), 2)).max() < 1e-3
    gaps = points.get_ydata() - np.interp(scale(points.get_xdata()), scale(line.get_xdata()), line.get_ydata())
    assert np.ma.median(np.abs(gaps)) < 0.1


@pytest.mark.parametrize("kind", ["truncated", "inspected"])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_covariance_is_the_inverse_of_the_observed_information(family, kind):
    columns = observed(FAMILIES[family][0], kind)
    fit = rl.fit(build(columns), family)
    top, root = np.array([*fit.params.values()]), np.linalg.cholesky(fit.covariance)

    def at(move):
        return loglik(type(fit.model)(*(top + root @ move)), columns)

    # Along the directions that the covariance gives, the curvature must be that of a standard normal law.
    steps = 0.003 * np.eye(len(top))
    hessian = [[(at(i + j) - at(i - j) - at(j - i) + at(-i - j)) / 0.006**2 for i in steps] for j in steps]
    np.testing.assert_allclose(hessian, -np.eye(len(top)), atol=2e-3)
    assert fit.se == pytest.approx(dict(zip(fit.params, np.sqrt(np.diag(fit.covariance)), strict=True)))


def test_standard_errors_in_closed_form_and_of_fixed_parameters():
    data = rl.LifeData(*weibull_log(300))
    fit = rl.fit(data, fixed={"shape": 1})
    error = fit.params["scale"] / np.sqrt(data.failures)
    assert (fit.se, rl.fit(data, "exponential").se) == (
        pytest.approx({"shape": 0, "scale": error}),
        pytest.approx({"scale": error}),
    )
    np.testing.assert_allclose(fit.covariance, [[0, 0], [0, error**2]], rtol=1e-7)
    assert rl.fit(data, fixed=fit.params).se == {"shape": 0, "scale": 0}


@pytest.mark.parametrize("family", FAMILIES)
def test_every_built_in_family_runs_in_the_core(family):
    problem = Problem(rl.LifeData.from_intervals([0, 1, 2], [1, 1, 3]))
    model = FAMILIES[family][0]
    for fixed in {}, *Traits(type(model)).simpler_laws, dict([next(iter(model.params.items()))]):
        coordinates = Coordinates.near(type(model), model.params, fixed, problem.sample)
        with np.errstate(all="ignore"):
            assert isinstance(likelihood_of(coordinates, problem.exact), _core.Likelihood)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.cautions("simpler-law", "unbounded-likelihood")
def test_two_hazards_of_one_shape_are_reported_as_the_weibull_that_they_are(seed):
    data = rl.LifeData(*weibull_log(200, 2.5, seed=seed))
    fit, weibull = rl.fit(data, "additive-weibull"), rl.fit(data)
    assert fit.loglik >= weibull.loglik - 1e-8
    if fit.loglik < weibull.loglik + 1e-6:
        assert (fit.params["c"], fit.se["b"]) == (0, pytest.approx(weibull.se["shape"]))
        assert "simpler-law" in [caution.code for caution in fit.warnings]
    else:
        assert fit.params["d"] > 1.1 * fit.params["b"]


@pytest.mark.parametrize("seed", range(6))
def test_rounding_far_along_a_slope_is_not_taken_for_a_peak(seed):
    with pytest.raises(rl.FitError, match="alpha shrinks towards zero"):
        rl.fit(rl.LifeData(rl.Weibull(1.9, 1).sample(6000, seed=seed)), "ubmrl")


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.cautions("unbounded-likelihood")
def test_standard_errors_match_the_spread_of_simulated_fits(family):
    truth, fits = FAMILIES[family][0], []
    # With fewer, one of these sixty parameters would leave the range by chance.
    for seed in range(1200):
        life, end = truth.sample(4000, seed=seed), truth.quantile(np.random.default_rng(seed).uniform(0.5, 1, 4000))
        fits.append(rl.fit(rl.LifeData(np.minimum(life, end), life <= end), family))
    for name, value in truth.params.items():
        errors = np.array([(fit.params[name] - value) / fit.se[name] for fit in fits])
        assert 0.92 <= np.mean(np.abs(errors) < 1.96) <= 0.98, name


@pytest.mark.cautions("unbounded-likelihood", "simpler-law")
@pytest.mark.parametrize("ties", [1, 3, 10])
def test_a_spike_on_the_last_age_is_set_aside_however_many_fail_there(ties):
    life = np.sort(rl.AdditiveWeibull(0.25, 0.5, 0.5, 5).sample(2000, seed=1))
    life[-ties:] = life[-1]
    fit = rl.fit(rl.LifeData(life), "additive-weibull")
    assert (fit.flag, fit.params["d"]) == (None, pytest.approx(5, rel=0.15))


def test_shallow_peaks_of_a_steep_law_are_not_missed():
    peaks = 0
    for seed in range(60):
        life = rl.Weibull(12, 1).sample(50, seed=seed)
        end = np.quantile(life, 0.3)
        data = rl.LifeData(np.minimum(life, end), life <= end)
        profile = [rl.fit(data, "weibull-extension", fixed={"alpha": k * end}).loglik for k in (0.9, 1, 1.1, 1.3)]
        # For a large alpha the law is a Weibull, so a profile above both of these ends has a peak between them.
        if max(profile[1:]) > max(profile[0], rl.fit(data).loglik) + 1e-3:
            peaks += 1
            assert rl.fit(data, "weibull-extension").loglik >= max(profile) - 1e-9, seed
    assert peaks >= 3


@pytest.mark.cautions("local-maximum")
@pytest.mark.parametrize("n", [150, 2000])
def test_a_peak_is_called_local_just_when_a_limit_of_the_family_is_higher(n):
    flags = []
    for seed in range(25):
        life = rl.ExponentiatedWeibull(1, n / 5, 5 / n).sample(n, seed=seed)
        try:
            fit = rl.fit(rl.LifeData(life), "exponentiated-weibull")
        except rl.FitError:
            continue
        # As nu shrinks, F tends to (t/end)^power, whose maximum has a closed form.
        power = 1 / np.mean(np.log(life.max() / life))
        limit = np.log(power / life * (life / life.max()) ** power).sum()
        flags.append(fit.flag is not None)
        assert flags[-1] == (limit > fit.loglik) or abs(limit - fit.loglik) < 0.05, seed
    assert len(set(flags)) == 2


@pytest.mark.cautions("poor-fit")
@pytest.mark.parametrize("family", ["weibull", "lognormal", "gamma", "gompertz", "weibull-mixture"])
def test_a_fit_finished_on_a_summary_is_the_fit_to_every_row(family, monkeypatch):
    generator = np.random.default_rng(4)
    life = np.where(generator.random(120_000) < 0.1, generator.weibull(0.6, 120_000), 9 * generator.weibull(4, 120_000))
    end = generator.exponential(15, 120_000)
    data = rl.LifeData(time := np.minimum(life, end), failed := life <= end)
    fit = rl.fit(data, family)
    by_rows = np.log(fit.hazard(time[failed])).sum() - fit.cumulative_hazard(time).sum()
    monkeypatch.setattr("remlife.fitting._problem._MANY_AGES", np.inf)
    exact = rl.fit(rl.LifeData(time, failed), family)
    assert fit.loglik == pytest.approx(by_rows, rel=1e-12)
    assert (fit.params, fit.se) == (pytest.approx(exact.params, rel=1e-9), pytest.approx(exact.se, rel=1e-8))
