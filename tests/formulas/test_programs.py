"""Traced formulas and their derivatives, as the core runs them, against mpmath."""

import mpmath as mp
import numpy as np
import pytest
from remlife.formulas._derivatives import expansion
from remlife.formulas._program import compiled
from remlife.formulas._symbol import Graph, Untraceable
from remlife.models import _special
from scipy import special, stats

WIDE = np.geomspace(1e-6, 300, 23)


def run(formula, a, b, ages):
    """The value, the slopes in a and b, and the curvatures in aa, ab and bb."""
    graph = Graph()
    variables, age = [graph.variable(), graph.variable()], graph.variable(by_row=True)
    return np.array(compiled(expansion(formula(*variables, age), variables), variables, [age]).evaluate([a, b], ages))


def mills(z):
    return mp.ncdf(-z) / mp.npdf(z)


def gamma_hazard(shape, x):
    if x < shape:
        return -mp.log1p(-mp.gammainc(shape, 0, x, regularized=True))
    return -mp.log(mp.gammainc(shape, x, regularized=True))


CASES = {
    "arithmetic": (lambda a, b, t: (a - t) ** 3 / (b + t) ** 2 + np.sqrt(a * t) - (b * t) ** a + 2**b, None),
    "exponentials": (
        lambda a, b, t: np.exp(-a * t) * np.expm1(b * t / 9) + np.log1p(a * b * t),
        lambda a, b, t: mp.exp(-a * t) * mp.expm1(b * t / 9) + mp.log1p(a * b * t),
    ),
    "branches": (
        lambda a, b, t: np.where((t > 1) & ~(t >= 50), np.maximum(t - 5 * a, 0) ** 2.5, abs(b * b - t)),
        lambda a, b, t: max(t - 5 * a, 0) ** 2.5 if 1 < t < 50 else abs(b * b - t),
    ),
    "logaddexp": (lambda a, b, t: np.logaddexp(a * t / 50, b), lambda a, b, t: mp.log(mp.exp(a * t / 50) + mp.exp(b))),
    "chance of failing": (
        lambda a, b, t: _special.log_one_minus_exp(a * t / b),
        lambda a, b, t: mp.log1p(-mp.exp(-a * t / b)),
    ),
    "normal hazard": (
        lambda a, b, t: _special.normal_cumulative_hazard(t / a - 9 * b),
        lambda a, b, t: -mp.log(mp.ncdf(9 * b - t / a)),
    ),
    "mills": (lambda a, b, t: _special.log_mills(t / 9 / a - 9 * b), lambda a, b, t: mp.log(mills(t / 9 / a - 9 * b))),
    "ei": (
        lambda a, b, t: _special.scaled_ei(a + 99 * b * t),
        lambda a, b, t: mp.exp(-a - 99 * b * t) * mp.ei(a + 99 * b * t),
    ),
    "log gamma": (lambda a, b, t: special.gammaln(a * t + b), lambda a, b, t: mp.loggamma(a * t + b)),
    **{
        f"gamma of shape {k}": (
            lambda a, b, t, k=k: _special.gamma_cumulative_hazard(k * a, b * t * max(k / 100, 1)),
            lambda a, b, t, k=k: gamma_hazard(k * a, b * t * max(k / 100, 1)),
        )
        for k in (0.05, 2, 30)
    },
    "scipy's": (
        lambda a, b, t: special.erfc(t / 99 / a) * special.ndtr(b - t / 99) + special.expit(a * b - t / 99),
        lambda a, b, t: mp.erfc(t / 99 / a) * mp.ncdf(b - t / 99) + 1 / (1 + mp.exp(t / 99 - a * b)),
    ),
}


@pytest.mark.parametrize(("formula", "exact"), CASES.values(), ids=CASES)
def test_values_and_derivatives(formula, exact):
    exact = exact or (lambda a, b, t: (a - t) ** 3 / (b + t) ** 2 + mp.sqrt(a * t) - (b * t) ** a + 2**b)
    orders = (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)
    with mp.workdps(25):
        expected = [
            [float(mp.diff(lambda a, b, t=t: exact(a, b, mp.mpf(t)), (1.3, 0.7), order, h=1e-8)) for t in WIDE]
            for order in orders
        ]
    found = run(formula, 1.3, 0.7, WIDE)
    np.testing.assert_allclose(found[0], expected[0], rtol=1e-11, atol=1e-15)
    np.testing.assert_allclose(found[1:], expected[1:], rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("shape", [0.001, 0.7, 9, 400, 1e5])
def test_the_gamma_hazard_on_both_sides_of_the_change_of_method(shape):
    x = np.abs(shape + (np.sqrt(shape) + 1) * np.linspace(-4, 9, 150))
    found = run(lambda a, b, t: _special.gamma_cumulative_hazard(a, b * t), shape, 1, x)[0]
    expected = -stats.gamma.logsf(x, shape)
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("function", [np.exp, np.expm1, np.log, np.log1p, np.sqrt, np.reciprocal])
def test_zeros_infinities_and_nans_go_as_in_numpy(function):
    x = np.array([0, -1, -2, 1e-300, 800, -800, np.inf, -np.inf, np.nan])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(run(lambda a, b, t: function(t), 1, 1, x)[0], function(x), rtol=1e-15)


def in_place(a, b, t):
    alias = t
    t *= a
    return alias


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b, t: t if a > 1 else b,
        lambda a, b, t: float(a) * t,
        lambda a, b, t: np.asarray(t),
        lambda a, b, t: np.max(t),
        lambda a, b, t: np.sin(t),
        lambda a, b, t: t * np.array([1, 2]),
        lambda a, b, t: special.gammainc(t, a),
        in_place,
    ],
)
def test_what_a_program_cannot_do_is_refused_and_never_guessed(formula):
    with pytest.raises((Untraceable, TypeError)):
        run(formula, 1, 1, WIDE)
