"""Two-parameter families that are not location-scale."""

import math
from dataclasses import dataclass

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family
from remlife.models._rules import panel_means


def accrued_near_zero(model: Family, t: Floats, accrued: Floats, reach: float) -> Floats:
    """Replace a closed form that cancels near age 0 by the integral of the hazard, up to ``reach``."""
    if (near := t < reach).any():
        starts = np.zeros(np.count_nonzero(near))
        accrued[near] = t[near] * panel_means(lambda ages: np.exp(model._log_hazard(ages)), starts, t[near], 3)
    return accrued


@dataclass(frozen=True)
class Gamma(Family, name="gamma"):
    """The gamma law, with mean ``shape * scale``."""

    shape: float
    scale: float

    def _log_standard_density(self, x: Floats) -> Floats:
        return _special.log_power(x, self.shape - 1) - x - math.lgamma(self.shape)

    def _tail_hazard(self, x: Floats) -> Floats:
        return 1 + (1 - self.shape - _special.gamma_fraction(self.shape, x)) / x

    def _cumulative_hazard(self, t: Floats) -> Floats:
        from scipy.special import gammainc, gammaincc

        x = t / self.scale
        failed = gammainc(self.shape, x)
        accrued = -np.log1p(-failed)
        # The complement is many times slower, so it serves only where its digits are needed.
        if (late := failed > 0.99).any():
            accrued[late] = -np.log(gammaincc(self.shape, x[late]))
        if (far := (x > _special.gamma_tail_start(self.shape)) & (x < np.inf)).any():
            accrued[far] = np.log(self._tail_hazard(x[far])) - self._log_standard_density(x[far])
        return accrued

    def _log_pdf(self, t: Floats) -> Floats:
        return self._log_standard_density(t / self.scale) - math.log(self.scale)

    def _log_hazard(self, t: Floats) -> Floats:
        x = t / self.scale
        log_hazard = self._log_pdf(t) + self._cumulative_hazard(t)
        if (far := x > _special.gamma_tail_start(self.shape)).any():
            log_hazard[far] = np.log(self._tail_hazard(x[far]) / self.scale)
        return log_hazard

    def _mrl(self, t: Floats) -> Floats:
        x = t / self.scale
        left = self.shape - x + np.where(t > 0, t * np.exp(self._log_hazard(t)), 0)
        if (far := x > _special.gamma_tail_start(self.shape)).any():
            left[far] = 1 - _special.gamma_fraction(self.shape, x[far])
        return self.scale * left


@dataclass(frozen=True)
class InverseGaussian(Family, name="inverse-gaussian"):
    """The first passage of a drifting Brownian motion: mean ``mu``, variance mu³/shape."""

    mu: float
    shape: float

    def _arguments(self, t: Floats) -> tuple[Floats, Floats]:
        drift, spread = np.sqrt(t * self.shape) / self.mu, np.sqrt(self.shape / t)
        return drift, spread

    def _log_survival_ratio(self, drift: Floats, spread: Floats) -> Floats:
        """ln of survival over the normal density at drift − spread."""
        low, high = _special.log_mills(drift - spread), _special.log_mills(drift + spread)
        ratio = low + _special.log_one_minus_exp(low - high)
        if (close := spread < 1e-5 * np.maximum(drift, 1)).any():
            middle = drift[close]
            ratio[close] = np.log(2 * spread[close] * _special.normal_mrl(middle)) + _special.log_mills(middle)
        return ratio

    def _cumulative_hazard(self, t: Floats) -> Floats:
        drift, spread = self._arguments(t)
        z = drift - spread
        log_density = -z * z / 2 - _special.LOG_ROOT_TAU
        accrued = -log_density - self._log_survival_ratio(drift, spread)
        if (early := z < -1).any():
            ratios = np.logaddexp(_special.log_mills(-z[early]), _special.log_mills((drift + spread)[early]))
            accrued[early] = -np.log1p(-np.exp(log_density[early] + ratios))
        return accrued

    def _log_hazard(self, t: Floats) -> Floats:
        drift, spread = self._arguments(t)
        return np.where(t > 0, np.log(spread) - np.log(t) - self._log_survival_ratio(drift, spread), -np.inf)

    def _log_pdf(self, t: Floats) -> Floats:
        drift, spread = self._arguments(t)
        return np.where(t > 0, np.log(spread) - np.log(t) - (drift - spread) ** 2 / 2 - _special.LOG_ROOT_TAU, -np.inf)


@dataclass(frozen=True)
class Gompertz(Family, name="gompertz"):
    """h = rate·exp(growth·t)."""

    rate: float
    growth: float
    _vanishing = ("growth",)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.rate * (np.expm1(self.growth * t) / self.growth if self.growth else t)

    def _log_hazard(self, t: Floats) -> Floats:
        return math.log(self.rate) + self.growth * t

    def _mrl(self, t: Floats) -> Floats:
        if not self.growth:
            return np.full_like(t, 1 / self.rate)
        return _special.scaled_e1(np.exp(self._log_hazard(t)) / self.growth) / self.growth


@dataclass(frozen=True)
class LinearHazard(Family, name="linear-hazard"):
    """H = a·t + (b·t)²."""

    a: float
    b: float
    _vanishing = "a", "b"

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.a * t + (self.b * t) ** 2

    def _log_hazard(self, t: Floats) -> Floats:
        return np.log(self.a + 2 * self.b * (self.b * t))


@dataclass(frozen=True)
class QuadraticHazard(Family, name="quadratic-hazard"):
    """H = a·t + (c·t)³."""

    a: float
    c: float
    _vanishing = "a", "c"

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.a * t + (self.c * t) ** 3

    def _log_hazard(self, t: Floats) -> Floats:
        return np.log(self.a + 3 * self.c * (self.c * t) ** 2)


@dataclass(frozen=True)
class TruncatedNormal(Family, name="truncated-normal"):
    """A normal law cut at age 0. Its location may be negative."""

    location: float
    scale: float
    _signed = ("location",)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        start = -self.location / self.scale
        z = np.r_[start, start + t / self.scale]
        if start > 0:
            # The difference of two large cumulative hazards, with the squares subtracted by hand.
            log_mills = _special.log_mills(z)
            accrued = t / self.scale * (start + z[1:]) / 2 + log_mills[0] - log_mills[1:]
        else:
            uncut = _special.normal_cumulative_hazard(z)
            accrued = uncut[1:] - uncut[0]
        return accrued_near_zero(self, t, accrued, 0.002 * self.scale / (1 + abs(start)))

    def _log_hazard(self, t: Floats) -> Floats:
        return -_special.log_mills((t - self.location) / self.scale) - math.log(self.scale)

    def _mrl(self, t: Floats) -> Floats:
        return self.scale * _special.normal_mrl((t - self.location) / self.scale)
