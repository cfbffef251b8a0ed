"""The core's likelihoods, passages and posteriors, against slow textbook forms."""

import numpy as np
import pytest
from remlife import _core
from remlife._arrays import ignoring_float_errors
from remlife.prognostics._health import Spread
from remlife.prognostics._panel import Panel
from remlife.prognostics._paths import FIELDS
from remlife.prognostics._tables import SCORES
from remlife.prognostics._threshold import Outlooks
from scipy import optimize, stats

AGES, WEAR = np.array([0.1, 0.25, 0.3, 0.55, 0.6]), np.array([0.09, 0.2, 0.27, 0.52, 0.55])
UNIT = Panel(np.array([0]), np.array([5]), AGES, WEAR, np.empty(0))
RATES = np.exp(np.linspace(-2, 2, 801))
ODD_SHARE = 0.002


def path(**fields):
    return np.array([({"power": 1, "rate_spread": 0.3, "noise": 1e-6} | fields).get(name, 0.0) for name in FIELDS])


def over_rates(likelihood):
    return np.trapezoid([likelihood(rate) for rate in RATES] * stats.norm.pdf(np.log(RATES), 0, 0.3), np.log(RATES))


@pytest.mark.parametrize(("exponent", "growth", "power"), [(0, 0, 1), (0, 0, 1.4), (1, 1.2, 1), (2.5, 0.6, 1)])
def test_the_filter_gives_the_joint_normal_likelihood(exponent, growth, power):
    def scaled(wear):
        return (
            stats.boxcox(1 + np.expm1(growth) * wear, 1 - exponent) / stats.boxcox(np.exp([growth]), 1 - exponent)
            if growth
            else wear
        )

    clock, slopes = AGES**power, (scaled(WEAR + 1e-6) - scaled(WEAR - 1e-6)) / 2e-6
    errors = 0.03**2 + 0.1**2 * np.minimum.outer(clock, clock) + np.diag((0.02 * slopes) ** 2 + 0.01**2)
    usual = over_rates(lambda rate: stats.multivariate_normal.pdf(scaled(WEAR), 0.01 + rate * clock, errors))
    odd = stats.multivariate_normal.pdf(scaled(WEAR), 0.01 + clock, errors + 9 * np.outer(clock, clock))
    own = path(
        exponent=exponent,
        growth=growth,
        power=power,
        start=0.01,
        start_spread=0.03,
        diffusion=0.1,
        noise=0.02,
        scaled_noise=0.01,
    )
    assert _core.path_likelihoods(UNIT, own) == pytest.approx(
        np.log((usual + ODD_SHARE * odd) * slopes.prod()), abs=1e-5
    )


def test_gamma_jumps_have_the_likelihood_of_their_rises():
    rises, shapes = np.diff(WEAR, prepend=0), np.diff(AGES, prepend=0) / 0.15**2
    usual = over_rates(lambda rate: stats.gamma.pdf(rises, shapes, scale=rate * 0.15**2).prod())
    assert _core.path_likelihoods(UNIT, path(jumps=1, diffusion=0.15)) == pytest.approx(np.log(usual), abs=1e-3)


@ignoring_float_errors
def quantiles(**fields):
    return np.exp(Outlooks.of(UNIT, path(**fields)[None]).tables.logs[0])[2:-2]


CHANCES = stats.norm.cdf(SCORES[2:-2])


def test_a_known_walk_passes_at_inverse_gaussian_times():
    shape = 0.45**2 / 0.3**2
    expected = stats.invgauss(0.45 / shape, scale=shape).ppf(CHANCES)
    assert quantiles(rate_spread=1e-4, diffusion=0.3) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("diffusion", [0.1, 0.4, 1.0])
def test_known_jumps_pass_when_their_sum_first_can(diffusion):
    def passed(time, chance):
        return stats.gamma.sf(0.45, time / diffusion**2, scale=diffusion**2) - chance

    expected = [optimize.brentq(passed, 1e-6, 20, args=(chance,)) for chance in CHANCES]
    assert quantiles(jumps=1, rate_spread=1e-4, diffusion=diffusion) == pytest.approx(expected, rel=0.02)


def test_a_noisy_straight_path_ends_when_its_posterior_rate_says():
    rates = np.exp(np.linspace(-0.5, 0.5, 4001))
    weights = stats.norm.pdf(WEAR, np.outer(rates, AGES), 0.04).prod(axis=1) * stats.norm.pdf(np.log(rates), 0, 0.3)
    expected = 1 / np.interp(1 - CHANCES, weights.cumsum() / weights.sum(), rates) - 0.6
    assert quantiles(noise=0.04) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("weibull", [False, True])
def test_the_health_posterior_is_that_of_weighted_draws(weibull):
    random = np.random.default_rng(0)
    root = np.array([[0.25, 0, 0, 0], [-0.2, 0.3, 0, 0], [0.02, 0, 0.1, 0], [0, 0.03, 0.02, 0.05]])
    scores = random.normal(size=(4, 1_000_000))
    if weibull:
        scores[0] = (np.log(random.exponential(size=scores.shape[1])) + np.euler_gamma) * np.sqrt(6) / np.pi
    drawn = np.array([[0], [1], [0], [1]]) + root @ scores
    (log_life, bend, start, end), ages = drawn, AGES[:, None]
    curves = start + (end - start) * np.expm1(np.sinh(bend) * ages) / np.expm1(np.sinh(bend) * np.exp(log_life))
    weights = np.exp(-0.5 * (((WEAR[:, None] - curves) / 0.08) ** 2).sum(axis=0)) * (np.exp(log_life) > 0.6)
    found = Spread(np.array([0.0, 1, 0, 1]), root, 0.08**2, weibull).posteriors(UNIT, np.array([False]))
    expected = np.quantile(np.exp(log_life) - 0.6, CHANCES, weights=weights, method="inverted_cdf")
    assert found.quantiles[0, 2:-2] == pytest.approx(expected, rel=0.02)
    assert found.means[0] == pytest.approx(np.average(drawn, axis=1, weights=weights), abs=0.003)
