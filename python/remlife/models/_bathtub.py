"""Families whose hazard can fall and then rise."""

import math
from dataclasses import dataclass

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._classical import accrued_near_zero
from remlife.models._family import Family


def _log_weibull_hazard(t: Floats, rate: float, shape: float) -> Floats:
    return math.log(shape) + math.log(rate) + _special.log_power(rate * t, shape - 1)


@dataclass(frozen=True)
class ExponentiatedWeibull(Family, name="exponentiated-weibull"):
    """F = (1 − exp(−(t/alpha)^beta))^nu."""

    alpha: float
    beta: float
    nu: float

    def _weibull(self, t: Floats) -> tuple[Floats, Floats]:
        """The inner law's cumulative hazard, and ln of its distribution function."""
        log_accrued = self.beta * np.log(t / self.alpha)
        accrued = np.exp(log_accrued)
        return accrued, np.where(log_accrued < -40, log_accrued, _special.log_one_minus_exp(accrued))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        accrued, log_failed = self._weibull(t)
        return np.where(accrued > 600, accrued - math.log(self.nu), -_special.log_one_minus_exp(-self.nu * log_failed))

    def _log_hazard(self, t: Floats) -> Floats:
        accrued, log_failed = self._weibull(t)
        factor = (
            math.log(self.nu) + (self.nu - 1) * log_failed - accrued - _special.log_one_minus_exp(-self.nu * log_failed)
        )
        log_hazard = _log_weibull_hazard(t, 1 / self.alpha, self.beta) + np.where(accrued > 600, 0, factor)
        # At age 0 the law is a Weibull of shape beta·nu.
        return np.where(t > 0, log_hazard, _log_weibull_hazard(np.zeros(1), 1 / self.alpha, self.beta * self.nu))


@dataclass(frozen=True)
class AdditiveWeibull(Family, name="additive-weibull"):
    """H = (a·t)^b + (c·t)^d."""

    a: float
    b: float
    c: float
    d: float

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (self.a * t) ** self.b + (self.c * t) ** self.d

    def _log_hazard(self, t: Floats) -> Floats:
        return np.logaddexp(_log_weibull_hazard(t, self.a, self.b), _log_weibull_hazard(t, self.c, self.d))


@dataclass(frozen=True)
class ModifiedWeibull(Family, name="modified-weibull"):
    """H = a·t^b·exp(lam·t)."""

    a: float
    b: float
    lam: float
    _vanishing = ("lam",)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.exp(math.log(self.a) + self.b * np.log(t) + self.lam * t)

    def _log_hazard(self, t: Floats) -> Floats:
        return math.log(self.a) + np.log(self.b + self.lam * t) + _special.log_power(t, self.b - 1) + self.lam * t


@dataclass(frozen=True)
class WeibullExtension(Family, name="weibull-extension"):
    """H = lam·alpha·(exp((t/alpha)^beta) − 1). Chen's law has an alpha of 1."""

    alpha: float
    beta: float
    lam: float

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.lam * self.alpha * np.expm1((t / self.alpha) ** self.beta)

    def _log_hazard(self, t: Floats) -> Floats:
        inner = _log_weibull_hazard(t, 1 / self.alpha, self.beta) + (t / self.alpha) ** self.beta
        return math.log(self.lam) + math.log(self.alpha) + inner


@dataclass(frozen=True)
class UBMRL(Family, name="ubmrl"):
    """Shen's law with an upside-down bathtub MRL: m = (alpha·t + beta)·exp(−gamma·t)."""

    alpha: float
    beta: float
    gamma: float

    def _invalid(self) -> str | None:
        k = self.beta * self.gamma / self.alpha
        steepest_fall = self.alpha * math.exp(k - 2) if k < 2 else self.beta * self.gamma - self.alpha
        if steepest_fall <= 1 + 1e-15:
            return None
        return (
            f"This MRL falls by up to {steepest_fall:.3g} for each unit of age, and no lifetime's falls by more "
            "than 1. Lower gamma or beta."
        )

    def _mrl(self, t: Floats) -> Floats:
        return (self.alpha * t + self.beta) * np.exp(-self.gamma * t)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        k, decay = self.beta * self.gamma / self.alpha, self.gamma * t
        scaled = _special.scaled_ei(np.r_[k, k + decay])
        accrued = (np.exp(decay) * scaled[1:] - scaled[0]) / self.alpha + np.log1p(self.alpha * t / self.beta) - decay
        accrued[decay > 700] = np.inf
        return accrued_near_zero(self, t, accrued, 0.002 * min(1 / self.gamma, self.beta / self.alpha))

    def _log_hazard(self, t: Floats) -> Floats:
        line = self.alpha * t + self.beta
        slope = np.nan_to_num((self.alpha - self.gamma * line) * np.exp(-self.gamma * t))
        return np.asarray(np.log1p(np.maximum(slope, -1)) - np.log(line) + self.gamma * t)
