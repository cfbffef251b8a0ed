import math

import numpy as np
import pytest
import remlife as rl
from scipy import special


@pytest.mark.parametrize(
    ("model", "age", "expected"),
    [
        (rl.Weibull(2, 1e6), 5e5, 545641.360765),
        (rl.Weibull(2, 1000), 30000, 16.6574227968),
        (rl.Weibull(0.5, 1), 1e6, 2002),
        (rl.Lognormal(0, 1), 1e20, 2.2175137014e18),
        (rl.Gamma(3, 1), 2000, 1.0009999995),
    ],
)
def test_mrl_far_in_the_tail(model, age, expected):
    assert model.mrl(age) == pytest.approx(expected, rel=1e-10)
    # A series of one has no closed form, and takes the general route.
    assert rl.Series([model]).mrl(age) == pytest.approx(expected, rel=1e-10)


def test_entropy_at_unit_mean():
    models = [rl.LinearHazard(a, 1) for a in (0, 0.4, 1.2)] + [rl.QuadraticHazard(a, 1) for a in (0, 0.5, 2)]
    models += [rl.TruncatedNormal(location, 1) for location in range(-1, 5)]
    expected = [0.7162, 0.8537, 0.9494, 0.3994, 0.7327, 0.9596, 0.9846, 0.9516, 0.8496, 0.6203, 0.3108, 0.0323]
    assert [model.entropy() for model in models] == pytest.approx(expected, abs=5.1e-5)
    assert rl.Exponential(7e9).entropy() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("wrap", [lambda model: model, lambda model: rl.Parallel([model, rl.Exponential(1)])])
def test_moments_that_do_not_exist_are_infinite(wrap):
    assert wrap(rl.Loglogistic(1, 1)).mrl([0, 5]).tolist() == [np.inf] * 2
    assert wrap(rl.Loglogistic(1.5, 1)).residual_variance(1) == np.inf
    assert wrap(rl.Loglogistic(1.01, 1)).mean() == pytest.approx(math.pi / 1.01 / math.sin(math.pi / 1.01), rel=0.01)
    with pytest.raises(rl.DataError, match="finite"):
        wrap(rl.Loglogistic(0.5, 1)).entropy()


@pytest.mark.parametrize(
    ("model", "mrl", "hazard"),
    [
        (rl.Exponential(1e-9), "constant", "constant"),
        (rl.Weibull(2, 1e12), "decreasing", "increasing"),
        (rl.Gamma(0.5, 1), "increasing", "decreasing"),
        (rl.Lognormal(0, 0.5), "bathtub", "upside-down bathtub"),
        (rl.ModifiedWeibull(1, 0.25, 1), "upside-down bathtub", "bathtub"),
        (rl.Loglogistic(0.9, 1), "infinite", "decreasing"),
    ],
)
def test_shape_classes(model, mrl, hazard):
    shape = model.shape_class()
    assert (shape.mrl, shape.hazard) == (mrl, hazard)


def test_ubmrl_turns_where_its_closed_forms_say():
    alpha, beta, gamma = 3.30970, 44.1388, 0.044282
    shape = rl.UBMRL(alpha, beta, gamma).shape_class()
    lambert = special.lambertw(alpha * math.exp(beta * gamma / alpha - 1)).real
    assert shape.mrl_turning_points == pytest.approx([1 / gamma - beta / alpha], rel=1e-6)
    assert shape.hazard_turning_points == pytest.approx([(1 + lambert) / gamma - beta / alpha], rel=1e-6)


def test_a_users_function_may_be_scalar_stepped_or_bounded():
    assert rl.FromHazard(lambda t: math.exp(t)).mrl(1) == pytest.approx(rl.Gompertz(1, 1).mrl(1), rel=1e-10)
    assert rl.FromHazard(lambda t: 1 if t < 2 else 3).mean() == pytest.approx(1 - math.exp(-2) * 2 / 3, rel=1e-9)
    assert rl.FromHazard(lambda t: 0.5 / np.sqrt(t)).mean() == pytest.approx(2, rel=1e-10)
    assert rl.FromMRL(lambda t: (1 - t) / 2).sf([0.25, 0.9, 2]) == pytest.approx([0.75, 0.1, 0], rel=1e-9)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: rl.Weibull(0, 1), "shape must be above zero"),
        (lambda: rl.Weibull("2", 1), "shape must be a finite number"),
        (lambda: rl.LinearHazard(0, 0), "nothing ever fails"),
        (lambda: rl.UBMRL(1, 10, 1), "falls by"),
        (lambda: rl.Mixture([rl.Exponential(1)] * 2, [0.5, 0.6]), "adding up to 1"),
        (lambda: rl.Series([]), "components must be a list"),
        (lambda: rl.Series([1]), r"components\[0\] must be a Lifetime"),
        (lambda: rl.KOutOfN(3, [rl.Exponential(1)] * 2), "k must be"),
        (lambda: rl.FromHazard(lambda t: 1 - t), "not negative"),
        (lambda: rl.FromMRL(lambda t: 5 - 2 * t), "falls faster"),
        (lambda: rl.Weibull(2, 1).mrl(-1), "zero or more"),
        (lambda: rl.Weibull(2, 1).quantile(1.5), "probability"),
    ],
)
def test_what_is_no_lifetime_is_refused(build, message):
    with pytest.raises(rl.DataError, match=message):
        build()


@pytest.mark.parametrize("age", [1e90, 1e100])
def test_a_life_left_whose_square_underflows_is_one_over_the_hazard(age):
    model = rl.ExponentiatedWeibull(2, 3, 0.25)
    assert model.mrl(age) * model.hazard(age) == pytest.approx(1, rel=1e-9)
