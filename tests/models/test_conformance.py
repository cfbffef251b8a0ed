"""What every model must satisfy."""

import pickle

import mpmath as mp
import numpy as np
import pytest
import remlife as rl
from scipy import integrate, stats
from support.laws import LAWS

SHARES = np.array([1e-4, 0.05, 0.3, 0.6, 0.95, 0.9999])

pytestmark = pytest.mark.parametrize(("model", "survival"), LAWS.values(), ids=LAWS)


def slope(function, t):
    return (function(t * (1 + 1e-5)) - function(t * (1 - 1e-5))) / (2e-5 * t)


def test_the_functions_agree_with_the_definition_and_one_another(model, survival):
    t = model.quantile(SHARES)
    with mp.workdps(30):
        np.testing.assert_allclose(
            model.cumulative_hazard(t), [float(-mp.log(survival(mp.mpf(age)))) for age in t], rtol=1e-10
        )
    np.testing.assert_allclose(model.sf(t) + model.cdf(t), 1, rtol=1e-14)
    np.testing.assert_allclose(model.pdf(t), model.hazard(t) * model.sf(t), rtol=1e-12)
    np.testing.assert_allclose(slope(model.cumulative_hazard, t), model.hazard(t), rtol=1e-6)
    np.testing.assert_allclose(slope(model.mrl, t[1:]), (model.mrl(t) * model.hazard(t) - 1)[1:], rtol=1e-5, atol=1e-6)
    # The MRL's slope is m·h − 1, so the mean life used up between two ages is the integral of 1 − m·h.
    ages = np.geomspace(t[1], t[3], 201)
    used = integrate.simpson(ages * (1 - model.mrl(ages) * model.hazard(ages)), x=np.log(ages))
    assert (model.virtual_age(0), model.virtual_age(t[3]) - model.virtual_age(t[1])) == pytest.approx(
        (0, used), abs=1e-5
    )


def test_quantiles_invert(model, survival):
    np.testing.assert_allclose(model.cdf(model.quantile(SHARES)), SHARES, rtol=1e-10)
    age = model.quantile(0.4)
    np.testing.assert_allclose(model.sf(age + model.residual_quantile(age, SHARES)), 0.6 * (1 - SHARES), rtol=1e-9)
    assert (model.quantile(1), model.cdf(np.inf)) == (np.inf, 1)


@pytest.mark.parametrize("cumulative", [0, 0.7, 25, 900])
def test_mrl_matches_mpmath_even_where_survival_underflows(model, survival, cumulative):
    age = rl.ProportionalHazard(model, 1 / cumulative).quantile(-np.expm1(-1)) if cumulative else 0.0
    found = model.mrl(age)
    with mp.workdps(20):
        start, scale = survival(mp.mpf(age)), mp.mpf(found)
        reach = [0, 0.01, 0.3, 1, 2, 5, 15, 60] + (
            [1e3, 1e5, 1e7] if model.cumulative_hazard(age + 60 * found) < cumulative + 40 else []
        )
        # The share that survives fits in a float, and mpmath's own rule takes five times as many points.
        area, error = integrate.quad(
            lambda u: float(survival(age + scale * u) / start),
            0,
            reach[-1],
            points=reach[1:-1],
            epsabs=0,
            epsrel=1e-12,
            limit=500,
        )
    assert error < 1e-11
    assert found == pytest.approx(float(scale * area), rel=1e-9)


def test_samples_and_moments_follow_the_law(model, survival):
    lives = model.sample(20_000, seed=1)
    assert stats.kstest(lives, model.cdf).pvalue > 0.001
    np.testing.assert_array_equal(model.sample(5, seed=1), lives[:5])
    assert abs(lives.mean() - model.mean()) < 4 * lives.std() / np.sqrt(len(lives))
    assert -np.log(model.pdf(lives) * model.mean()).mean() == pytest.approx(model.entropy(), abs=0.08)
    age = model.quantile(0.5)
    with mp.workdps(15):
        edges = [0, *model.residual_quantile(age, [0.5, 0.99, 1 - 1e-6, 1 - 1e-15])]
        square = (
            2
            * mp.quad(lambda u: u * survival(age + u), [*edges, mp.inf] if isinstance(model, rl.Loglogistic) else edges)
            / 0.5
        )
    assert model.residual_variance(age) == pytest.approx(float(square) - model.mrl(age) ** 2, rel=1e-6)


def test_numbers_give_numbers_and_arrays_their_shape(model, survival):
    for function in model.sf, model.cdf, model.pdf, model.hazard, model.cumulative_hazard, model.mrl:
        assert type(function(1)) is float
        assert function(np.ones((2, 3))).shape == (2, 3)
        assert function([]).shape == (0,)
        assert not np.isnan(function([0, 1e-300, 1e-30, 1e30, 1e100])).any()
        with pytest.raises(rl.DataError, match=r"t\[1\] is nan"):
            function([1, np.nan])


def test_it_pickles_and_saves(model, survival, tmp_path):
    assert pickle.loads(pickle.dumps(model)) == model
    if isinstance(model, rl.FromHazard | rl.FromMRL):
        with pytest.raises(rl.DataError, match="runs no code"):
            model.save(tmp_path / "model.json")
    else:
        model.save(tmp_path / "model.json")
        assert rl.load(tmp_path / "model.json") == model
