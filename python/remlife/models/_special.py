"""Special functions in forms that stay accurate far in the tail. The core has them, as scipy takes long to load."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from remlife import _core
from remlife._arrays import Floats, floats
from remlife.formulas._symbol import Symbol, traceable

LOG_ROOT_TAU = math.log(math.tau) / 2


def _of_core(name: str, x: ArrayLike, *parameters: float) -> Floats:
    return _core.special(name, floats(x), *parameters).reshape(np.shape(x))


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
    return _of_core("normal_cumulative_hazard", z)


def normal_age_at(cumulative_hazard: Floats) -> Floats:
    return _of_core("normal_age_at", cumulative_hazard)


@traceable
def log_mills(z: Floats) -> Floats:
    """ln of the standard normal's survival over its density."""
    return _of_core("log_mills", z)


@traceable
def normal_mrl(z: Floats) -> Floats:
    return _of_core("normal_mrl", z)


def gamma_fraction(shape: float, x: Floats) -> Floats:
    """The continued fraction T in Γ(shape, x) = x^shape·e^(−x) / (x + 1 − shape − T), past ``gamma_tail_start``."""
    return _of_core("gamma_fraction", x, shape)


@traceable
def log_gamma(x: float) -> float:
    return math.lgamma(x)


def gamma_log_density(shape: float, x: Floats) -> Floats:
    return log_power(x, shape - 1) - x - log_gamma(shape)


def gamma_tail_hazard(shape: float, x: Floats) -> Floats:
    return 1 + (1 - shape - gamma_fraction(shape, x)) / x


@traceable
def gamma_cumulative_hazard(shape: float, x: Floats) -> Floats:
    return _of_core("gamma_cumulative_hazard", x, shape)


def gamma_lower_limit(shapes: Floats, tail: float) -> Floats:
    """The values below which standard gamma laws have this chance."""
    return _core.gamma_ages_at(floats(shapes), np.full(len(shapes), -math.log1p(-tail)))


def gamma_upper_limit(shapes: Floats, tail: float) -> Floats:
    return _core.gamma_ages_at(floats(shapes), np.full(len(shapes), -math.log(tail)))


def beta_survival(a: float, b: float, depth: Floats) -> Floats:
    """The chance that a beta variable exceeds 1 − e^(−depth)."""
    return _of_core("beta_survival", depth, a, b)


def weibull_mrl(t: Floats, shape: float, scale: float) -> Floats:
    return _of_core("weibull_mrl", t, shape, scale)


def scaled_e1(x: Floats) -> Floats:
    """e^x·E₁(x)."""
    return _of_core("scaled_e1", x)


@traceable
def scaled_ei(x: Floats) -> Floats:
    """e^(−x)·Ei(x)."""
    return _of_core("scaled_ei", x)


def chi_square_tail(statistic: float, df: float) -> float:
    return math.exp(-gamma_cumulative_hazard(df / 2, np.array([statistic / 2]))[0]) if statistic > 0 else 1.0
