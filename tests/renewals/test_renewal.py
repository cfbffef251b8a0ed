import mpmath as mp
import numpy as np
import pytest
import remlife as rl
from remlife.models._law import Law
from remlife.renewals._solver import Solver, later_renewals, rounding_of
from scipy import stats
from support import fleet
from support.samples import UNITS

ERLANG = rl.Gamma(2, 1)


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (0.5, [0.857900802363, 1.30798426421, 2.70140636159]),
        (1.5, [0.330269844472, 0.84157813665, 3.05371394472]),
        (2, [0.23079389361, 0.753691277537, 3.02174500895]),
        (3, [0.118262668991, 0.672329100238, 2.92477492284]),
    ],
)
@pytest.mark.parametrize("unit", [1, *UNITS])
def test_weibull_reference_values(shape, expected, unit):
    found = rl.renewal(rl.Weibull(shape, unit), np.array([0.5, 1, 3]) * unit)
    assert found.expected == pytest.approx(expected, rel=1e-8)
    # The references themselves are rounded to twelve digits.
    assert (np.abs(found.expected - expected) <= found.error + 5e-12).all()


@pytest.mark.parametrize("shape", [0.05, 0.3, 0.7, 1.1, 2, 7.5, 60])
def test_the_error_estimate_bounds_the_error_at_every_scale(shape):
    """The sum of n gamma lifetimes is a gamma lifetime, so the renewal function is a known series."""
    t = shape * np.geomspace(1e-7, 1000, 300)
    lives = shape * np.arange(1, 1700 if shape > 0.1 else 2600)[:, None]
    found, exact = rl.renewal(rl.Gamma(shape, 1), t), stats.gamma.cdf(t, lives).sum(axis=0)
    assert (np.abs(found.expected - exact) <= found.error + 1e-300).all()
    assert (found.error <= (1e-8 if shape >= 1 else 1e-6) * exact + 1e-12).all()
    np.testing.assert_allclose(found.rate, stats.gamma.pdf(t, lives).sum(axis=0), rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize(("shape", "t"), [(0.2, 3), (0.2, 96_000), (0.1, 1e7), (0.4, 500)])
def test_steep_weibulls_match_their_power_series(shape, t):
    with mp.workdps(120):
        terms = [mp.gamma(k * mp.mpf(shape) + 1) / mp.factorial(k) for k in range(1, 200)]
        series = []
        for k, term in enumerate(terms):
            series.append(term - mp.fdot(terms[:k], series[::-1]))
        power = mp.mpf(t) ** mp.mpf(shape)
        exact = -mp.fsum((-power) ** k * each / mp.gamma(k * mp.mpf(shape) + 1) for k, each in enumerate(series, 1))
    found = rl.renewal(rl.Weibull(shape, 1), t)
    assert abs(found.expected - float(exact)) <= found.error < 1e-8 * found.expected


@pytest.mark.parametrize("shape", [0.1, 0.6])
def test_a_steep_laws_generations_and_variance(shape):
    t, lives = shape * np.array([0.01, 2, 40]), np.arange(1, 400)[:, None]
    found, reached = rl.renewal(rl.Gamma(shape, 1), t), stats.gamma.cdf(t, shape * lives)
    for n in 2, 6, 7:
        assert found.generation(n) == pytest.approx(reached[n - 1], rel=1e-6)
    assert found.variance == pytest.approx(((2 * lives - 1) * reached).sum(axis=0) - found.expected**2, rel=1e-6)


def test_a_steep_law_serves_aged_units():
    counts = fleet.failure_counts(0.25, 1, [0.01, 30.0], [200.0], 60_000, seed=0)
    found = rl.renewal(rl.Weibull(0.25, 1), 200, age=[0.01, 30])
    assert 2 * found.expected == pytest.approx(counts.mean(), abs=3 * stats.sem(counts[:, 0]))


def test_an_exponential_gives_a_poisson_process():
    t = np.array([0, 0.1, 6, 2000, 2e7])
    found = rl.renewal(rl.Exponential(2), t, age=5)
    for values in found.expected, found.asymptote, found.variance:
        assert values == pytest.approx(t / 2, rel=1e-6, abs=1e-9)
    chances = found.distribution(6)
    assert chances == pytest.approx(stats.poisson.pmf(np.arange(len(chances)), 3), abs=1e-9)


def test_erlang_generations_counts_and_an_aged_unit():
    t = np.array([0.5, 3, 10])
    found = rl.renewal(ERLANG, t)
    assert found.expected == pytest.approx(t / 2 - 0.25 + np.exp(-2 * t) / 4, rel=1e-8)
    assert found.generation(3) == pytest.approx(stats.gamma.cdf(t, 6), abs=1e-9)
    chances = -np.diff([1, *stats.gamma.cdf(10, 2 * np.arange(1, 40))])
    assert found.distribution()[:12] == pytest.approx(chances[:12], abs=1e-9)
    assert found.variance[2] == pytest.approx(chances @ np.arange(39) ** 2 - found.expected[2] ** 2, rel=1e-7)
    # A unit aged x is in its second phase with chance x/(1 + x).
    assert rl.renewal(ERLANG, t, age=3).expected == pytest.approx(t / 2 + (1 - np.exp(-2 * t)) / 8, rel=1e-8)


@pytest.mark.parametrize("units", [5, 50_000])
def test_a_fleet_is_the_average_of_its_units(units):
    ages, t = np.random.default_rng(0).exponential(2, units), np.array([0.01, 1, 8])
    found = rl.renewal(ERLANG, t, age=ages)
    lead = np.mean(ages / (1 + ages)) - 0.5
    assert (np.abs(found.expected - t / 2 - lead * (1 - np.exp(-2 * t)) / 2) <= found.error).all()
    assert (found.error < 1e-6 * found.expected).all()
    assert found.rate == pytest.approx(0.5 + lead * np.exp(-2 * t), rel=1e-5)


@pytest.mark.parametrize("model", [rl.Normal(1, 1), rl.SmallestExtremeValue(1, 1)])
def test_a_law_on_the_whole_line_keeps_its_digits_over_a_short_time(model):
    """Each failure is followed by the new units that fail at once."""
    found = rl.renewal(model, 1e-11, age=[0, 0.1])
    assert found.expected == pytest.approx(1e-11 * model.hazard([0, 0.1]).mean() / model.sf(0), rel=1e-9, abs=0)
    assert found.error < 1e-8 * found.expected


def test_a_step_curve_is_bracketed():
    t = np.array([0.9, 2.0, 3.1, 6.5])
    found = rl.renewal(rl.mrl(rl.LifeData([1, 2])), t)
    exact = [sum(stats.binom.cdf(np.floor(time) - lives, lives, 0.5) for lives in range(1, 8)) for time in t]
    assert (np.abs(found.expected - exact) <= found.error).all()
    assert found.expected[2:] == pytest.approx(exact[2:], abs=1e-6)


def test_a_heavy_tail_matches_inverting_its_transform():
    def transform(s):
        surviving = mp.exp(s) * mp.expint(1.5, s)
        return (1 - s * surviving) / (s * s * surviving)

    found = rl.renewal(rl.FromHazard(lambda t: 1.5 / (1 + t)), 300)
    assert found.expected == pytest.approx(float(mp.invertlaplace(transform, 300, method="talbot")), rel=1e-7)
    with pytest.raises(rl.DataError, match="no finite variance"):
        _ = found.asymptote


def test_the_variance_matches_a_simulation():
    counts = fleet.failure_counts(0.7, 1, [2.0], [4.0], 200_000, seed=0)
    found = rl.renewal(rl.Weibull(0.7, 1), 4, age=2)
    assert (found.expected, found.variance) == pytest.approx((counts.mean(), counts.var()), rel=0.015)


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
@pytest.mark.parametrize("shape", [0.3, 2, 7.5, 60])
@pytest.mark.parametrize("lives", [0.25, 1, 16, 64])
def test_rounding_is_far_within_its_bound(shape, lives):
    law, cells = Law(rl.Gamma(shape, 1)), 256
    first, failed = Solver(law, law).means(lives * law.time_scale / cells / 4, 4 * (cells + 12))
    survival, rises = 1 - failed.astype(np.longdouble), np.zeros(len(first), np.longdouble)
    for cell in range(len(first)):
        rises[cell] = (first[cell] - rises[:cell] @ survival[cell:0:-1]) / survival[0]
    exact = np.cumsum(rises)
    assert np.abs(later_renewals(first, failed) + first - exact).max() < rounding_of(cells, float(exact[-1])) / 4


@pytest.mark.parametrize(("shape", "lives"), [(0.5, 4990), (2, 4990), (100, 4990), (2500, 300), (0.2, 3), (2500, 3)])
def test_the_distribution_of_many_gamma_lives(shape, lives):
    chances = rl.renewal(rl.Gamma(shape, 1), shape * lives).distribution()
    reached = np.r_[1, stats.gamma.cdf(shape * lives, shape * np.arange(1, len(chances) + 1))]
    np.testing.assert_allclose(chances, -np.diff(reached), rtol=0, atol=2e-7)
    assert chances.sum() == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("model", "t", "age"), [(rl.Lognormal(0, 2), 3e4, 0), (rl.Weibull(3, 1), 4300, np.linspace(0, 2, 100))]
)
def test_a_long_distribution_has_the_mean_and_the_variance(model, t, age):
    found = rl.renewal(model, t, age)
    chances = found.distribution()
    counts = np.arange(len(chances))
    assert np.sum(chances * counts) == pytest.approx(found.expected, rel=1e-8)
    assert np.sum(chances * (counts - found.expected) ** 2) == pytest.approx(found.variance, rel=1e-4)


def test_the_count_is_geometric_once_a_unit_that_never_fails_is_surely_in():
    chances = rl.renewal(rl.LimitedWeibull(0.99, 3, 1), 4000).distribution()
    np.testing.assert_allclose(chances, 0.01 * 0.99 ** np.arange(len(chances)), rtol=0, atol=1e-11)
    assert chances.sum() == pytest.approx(1, abs=1e-10)


def test_times_are_solved_in_pieces():
    t = np.linspace(20, 0, 2**20 + 500)
    np.testing.assert_allclose(rl.renewal(ERLANG, t).expected, t / 2 + np.expm1(-2 * t) / 4, rtol=1e-8, atol=1e-15)
