"""Special functions in forms that stay accurate far in the tail. scipy is slow to load, so it loads on use."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from remlife._arrays import Floats
from remlife.formulas._symbol import Symbol, traceable

LOG_ROOT_TAU = math.log(math.tau) / 2


def except_where(condition: Any, special: Callable[[], Floats], usual: Floats) -> Floats:
    """``np.where``, without computing a special case that no age needs."""
    return np.where(condition, special(), usual) if isinstance(condition, Symbol) or np.any(condition) else usual


@traceable
def log(parameter: float) -> float:
    return math.log(parameter) if parameter else -math.inf


@traceable
def log_one_minus_exp(x: Floats) -> Floats:
    """ln(1 − e^(−x))."""
    return np.where(x < math.log(2), np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


def log_power(base: Floats, power: float) -> Floats:
    """ln(base^power), with 0^0 = 1."""
    return power * np.log(base) if isinstance(power, Symbol) or power else np.zeros_like(base)


@traceable
def normal_cumulative_hazard(z: Floats) -> Floats:
    from scipy.special import log_ndtr

    return -log_ndtr(-z)


@traceable
def log_mills(z: Floats) -> Floats:
    """ln of the standard normal's survival over its density."""
    from scipy.special import erfcx

    scaled = erfcx(np.maximum(z, -30) / math.sqrt(2)) * math.sqrt(math.pi / 2)
    return np.where(z > -30, np.log(scaled), z * z / 2 + LOG_ROOT_TAU)


@traceable
def normal_mrl(z: Floats) -> Floats:
    left = np.exp(-log_mills(z)) - z
    if (far := z > 8).any():
        fraction = np.zeros(np.count_nonzero(far))
        for term in range(30, 0, -1):
            fraction = term / (z[far] + fraction)
        left[far] = fraction
    return left


def gamma_tail_start(shape: float) -> float:
    """From here on ``gamma_fraction`` has converged."""
    return shape + 10 * math.sqrt(shape) + 30


def gamma_fraction(shape: float, x: Floats) -> Floats:
    """The continued fraction T in Γ(shape, x) = x^shape·e^(−x) / (x + 1 − shape − T)."""
    fraction = np.zeros_like(x)
    for term in range(40, 0, -1):
        fraction = term * (term - shape) / (x + 2 * term + 1 - shape - fraction)
    return fraction


@traceable
def log_gamma(x: float) -> float:
    return math.lgamma(x)


def gamma_log_density(shape: float, x: Floats) -> Floats:
    return log_power(x, shape - 1) - x - log_gamma(shape)


def gamma_tail_hazard(shape: float, x: Floats) -> Floats:
    return 1 + (1 - shape - gamma_fraction(shape, x)) / x


@traceable
def gamma_cumulative_hazard(shape: float, x: Floats) -> Floats:
    from scipy.special import gammainc, gammaincc

    failed = gammainc(shape, x)
    cumulative = -np.log1p(-failed)
    # The complement is many times slower, so it serves only where its digits are needed.
    if (late := failed > 0.99).any():
        cumulative[late] = -np.log(gammaincc(shape, x[late]))
    if (far := (x > gamma_tail_start(shape)) & (x < np.inf)).any():
        cumulative[far] = np.log(gamma_tail_hazard(shape, x[far])) - gamma_log_density(shape, x[far])
    return cumulative


def scaled_e1(x: Floats) -> Floats:
    """e^x·E₁(x)."""
    from scipy.special import exp1

    return np.where(x < 600, np.exp(x) * exp1(x), _asymptotic_series(-x) / x)


@traceable
def scaled_ei(x: Floats) -> Floats:
    """e^(−x)·Ei(x)."""
    from scipy.special import expi

    return np.where(x < 600, np.exp(-x) * expi(np.minimum(x, 600)), _asymptotic_series(x) / x)


def _asymptotic_series(x: Floats) -> Floats:
    """Σ k!/x^k, for |x| of 600 or more."""
    total = np.ones_like(x)
    for term in range(7 if np.any(np.abs(x) >= 600) else 0, 0, -1):
        total = 1 + total * term / x
    return total
