"""The core's special functions, against 50-digit arithmetic."""

import mpmath
import numpy as np
import pytest
from remlife import _core
from remlife.models import _special


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(50):
        yield


def exactly(function, values):
    return [float(function(mpmath.mpf(value))) for value in values.tolist()]


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=1e-300)


def test_the_normal_quantile_in_both_tails():
    z = np.r_[-30, -8, -1.5, -0.01, 0.3, 2, 9, 200, 1e6]
    hazards = exactly(lambda z: -mpmath.log1p(-mpmath.ncdf(z)) if z < 0 else -mpmath.log(mpmath.ncdf(-z)), z)
    assert _special.normal_age_at(np.array(hazards)) == close(z, 1e-12)
    assert _special.normal_age_at(np.array([0, np.inf])).tolist() == [-np.inf, np.inf]


def test_the_exponential_integral_across_its_change_of_method():
    x = np.r_[np.geomspace(1e-200, 1e12, 40), 1.999, 2, 2.001]
    assert _special.scaled_e1(x) == close(exactly(lambda x: mpmath.exp(x) * mpmath.e1(x), x), 1e-13)


@pytest.mark.parametrize("tail", [0.4, 0.025, 1e-9])
def test_gamma_limits_leave_their_tails(tail):
    shapes = np.array([0.3, 1, 2.5, 40, 3000])
    for shape, lower, upper in zip(
        shapes, _special.gamma_lower_limit(shapes, tail), _special.gamma_upper_limit(shapes, tail), strict=True
    ):
        tails = [mpmath.gammainc(shape, *ends, regularized=True) for ends in ((0, lower), (upper, mpmath.inf))]
        assert list(map(float, tails)) == close([tail, tail], 1e-9)


@pytest.mark.parametrize(("a", "b"), [(1, 1), (0.5, 0.5), (2, 7), (3, 900), (900, 3), (400, 600)])
def test_beta_survival_keeps_its_digits_at_both_ends(a, b):
    depth = np.geomspace(1e-9, 30, 25)
    expected = exactly(lambda depth: mpmath.betainc(b, a, 0, mpmath.exp(-depth), regularized=True), depth)
    assert _special.beta_survival(a, b, depth) == close(expected, 1e-10)
    assert _core.log_beta(a, b) == pytest.approx(float(mpmath.log(mpmath.beta(a, b))), rel=1e-13, abs=1e-14)


@pytest.mark.parametrize("shape", [0.1, 0.7, 1, 3.5, 60])
def test_the_weibull_mrl_from_new_to_far_past_all_life(shape):
    def left(age):
        hazard = (age / 1000) ** shape
        return 1000 / mpmath.mpf(shape) * mpmath.exp(hazard) * mpmath.gammainc(1 / mpmath.mpf(shape), hazard)

    ages = 1000 * np.r_[0, np.geomspace(1e-20, 1e5, 30)] ** (1 / shape)
    assert _special.weibull_mrl(ages, shape, 1000) == close(exactly(left, ages), 1e-11)
