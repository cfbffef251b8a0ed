"""A life that is held as a table of quantiles, against the lognormal law and against sums."""

import numpy as np
import pytest
from remlife._arrays import ignoring_float_errors
from remlife.prognostics._life import Origin
from remlife.prognostics._tables import SCORES, LifeTables
from scipy import integrate, stats


@ignoring_float_errors
def life_of(quantiles, error=0.0):
    return Origin("test", np.inf, None, ()).life(LifeTables.of(np.array([quantiles], dtype=float), error))


@pytest.mark.parametrize("sigma", [1e-4, 0.3, 1.0])
def test_a_lognormal_table_is_that_law_exactly(sigma):
    life, law = life_of(50 * np.exp(sigma * SCORES)), stats.lognorm(sigma, scale=50)
    times = law.ppf([1e-5, 0.03, 0.5, 0.9, 0.9999])
    assert life.sf(times) == pytest.approx(law.sf(times), rel=1e-3)
    assert life.pdf(times) == pytest.approx(law.pdf(times), rel=1e-3)
    assert life.quantile(law.cdf(times)) == pytest.approx(times)
    assert life.mean() == pytest.approx(law.mean())


def test_the_mean_life_left_is_the_area_under_any_table():
    life = life_of(stats.weibull_min(1.5, scale=10).ppf(stats.norm.cdf(SCORES)))
    for time in 0, 3, 20, 60:
        area = integrate.quad(life.sf, time, 400, points=life.quantile(stats.norm.cdf(SCORES)).clip(time), limit=99)[0]
        assert life.mrl(time) == pytest.approx(area / life.sf(time), rel=1e-6)
    assert life.mean() == pytest.approx(stats.weibull_min(1.5, scale=10).mean(), rel=0.003)


def test_no_life_and_an_endless_one_are_plain():
    spent, endless = life_of(np.zeros(15)), life_of(np.where(SCORES < 1, 100 + SCORES, np.inf))
    assert (spent.mean(), spent.quantile(0.99), spent.cdf(1e-9), spent.mrl(5)) == (0, 0, 1, 0)
    assert (endless.mean(), endless.quantile(0.9)) == (np.inf, np.inf)
    assert endless.cdf(1e9) == pytest.approx(stats.norm.cdf(0.8), abs=0.005)


def test_the_error_of_the_model_is_part_of_the_spread_and_gives_the_limits():
    life = life_of(np.exp(0.5 * SCORES), error=0.3)
    assert life.quantile_interval(0.5) == pytest.approx(np.exp([-0.588, 0.588]), rel=0.01)
    # Given the model, 0.4 of the spread is left.
    assert life.quantile_interval(0.1) == pytest.approx(np.exp(np.array([-0.588, 0.588]) - 0.4 * 1.2816), rel=0.01)
