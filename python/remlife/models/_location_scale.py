"""The six families that are location-scale in age or in its logarithm."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family

# Below this cumulative hazard nothing has failed yet, to rounding, and the MRL is the mean less the age.
_UNTOUCHED = 1e-17


def standard_quantile(law: str, cumulative_hazard: Floats) -> Floats:
    if law == "extreme-value":
        return np.log(cumulative_hazard)
    if law == "logistic":
        return cumulative_hazard + _special.log_one_minus_exp(cumulative_hazard)
    from scipy.special import ndtri_exp

    return -ndtri_exp(-cumulative_hazard)


class LocationScale(Family):
    # The standard law, whether it is that of ln(age), and whether the scale stays at 1.
    _law: ClassVar[tuple[str, bool, bool]]

    @classmethod
    @abstractmethod
    def _from_location_scale(cls, location: float, scale: float) -> Self: ...

    @property
    @abstractmethod
    def _location_scale(self) -> tuple[float, float]: ...

    def _standardised(self, t: Floats) -> Floats:
        location, scale = self._location_scale
        return ((np.log(t) if self._law[1] else t) - location) / scale

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        location, scale = self._location_scale
        position = location + scale * standard_quantile(self._law[0], cumulative_hazard)
        return np.exp(position) if self._law[1] else position


@dataclass(frozen=True)
class Exponential(LocationScale, name="exponential"):
    """A constant hazard; ``scale`` is the mean life."""

    scale: float
    _law = "extreme-value", True, True

    @classmethod
    def _from_location_scale(cls, location: float, scale: float) -> Self:
        return cls(math.exp(location))

    @property
    def _location_scale(self) -> tuple[float, float]:
        return math.log(self.scale), 1.0

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return t / self.scale

    def _log_hazard(self, t: Floats) -> Floats:
        return np.full_like(t, -math.log(self.scale))

    def _mrl(self, t: Floats) -> Floats:
        return np.full_like(t, self.scale)

    def _restricted_mean(self, t: Floats) -> Floats:
        return self.scale * self._cdf(t)


@dataclass(frozen=True)
class _ShapeScale(LocationScale):
    shape: float
    scale: float

    @classmethod
    def _from_location_scale(cls, location: float, scale: float) -> Self:
        return cls(1 / scale, math.exp(location))

    @property
    def _location_scale(self) -> tuple[float, float]:
        return math.log(self.scale), 1 / self.shape

    def _log_power_slope(self, t: Floats) -> Floats:
        """ln of the derivative of (t/scale)^shape."""
        return math.log(self.shape) - math.log(self.scale) + _special.log_power(t / self.scale, self.shape - 1)


@dataclass(frozen=True)
class Weibull(_ShapeScale, name="weibull"):
    """H = (t/scale)^shape.

    >>> round(Weibull(shape=2, scale=1000).mrl(500), 1)
    545.6
    """

    _law = "extreme-value", True, False

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (t / self.scale) ** self.shape

    def _log_hazard(self, t: Floats) -> Floats:
        return self._log_power_slope(t)

    def _mean(self) -> float:
        return float(self.scale * np.exp(math.lgamma(1 + 1 / self.shape)))

    def _mrl(self, t: Floats) -> Floats:
        from scipy.special import gammaincc

        order, accrued = 1 / self.shape, self._cumulative_hazard(t)
        left = np.where(
            accrued < _UNTOUCHED, self._mean() - t, self._mean() * np.exp(accrued) * gammaincc(order, accrued)
        )
        if (far := accrued > _special.gamma_tail_start(order)).any():
            left[far] = t[far] * order / (accrued[far] + 1 - order - _special.gamma_fraction(order, accrued[far]))
        return left

    def _restricted_mean(self, t: Floats) -> Floats:
        from scipy.special import gammainc

        accrued = self._cumulative_hazard(t)
        return np.where(accrued < _UNTOUCHED, t, self._mean() * gammainc(1 / self.shape, accrued))


@dataclass(frozen=True)
class Loglogistic(_ShapeScale, name="loglogistic"):
    """S = 1/(1 + (t/scale)^shape). It has a mean only for a shape above 1."""

    _law = "logistic", True, False

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.logaddexp(0, self._standardised(t))

    def _log_hazard(self, t: Floats) -> Floats:
        return self._log_power_slope(t) - self._cumulative_hazard(t)

    def _mrl(self, t: Floats) -> Floats:
        from scipy.special import betainc, betaincc

        if self.shape <= 1:
            return np.full_like(t, np.inf)
        order, accrued = 1 / self.shape, self._cumulative_hazard(t)
        mean = self.scale * math.pi * order / math.sin(math.pi * order)
        ahead = np.where(accrued < 1, betaincc(order, 1 - order, self._cdf(t)), betainc(1 - order, order, self._sf(t)))
        return np.select(
            [accrued < _UNTOUCHED, accrued > 40],
            [mean - t, t / (self.shape - 1)],
            mean * ahead * np.exp(accrued),
        )


@dataclass(frozen=True)
class _Gaussian(LocationScale):
    mu: float
    sigma: float
    _signed = ("mu",)

    @classmethod
    def _from_location_scale(cls, location: float, scale: float) -> Self:
        return cls(location, scale)

    @property
    def _location_scale(self) -> tuple[float, float]:
        return self.mu, self.sigma

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return _special.normal_cumulative_hazard(self._standardised(t))

    def _log_hazard(self, t: Floats) -> Floats:
        return -_special.log_mills(self._standardised(t)) - math.log(self.sigma)


@dataclass(frozen=True)
class Lognormal(_Gaussian, name="lognormal"):
    """ln(life) is normal, with mean ``mu`` and standard deviation ``sigma``."""

    _law = "normal", True, False

    def _log_hazard(self, t: Floats) -> Floats:
        return np.where(t > 0, super()._log_hazard(t) - np.log(t), -np.inf)

    def _mrl(self, t: Floats) -> Floats:
        z, sigma = self._standardised(t), self.sigma
        late = t * np.expm1(_special.log_mills(z - sigma) - _special.log_mills(z))
        beyond = self._cumulative_hazard(t) - _special.normal_cumulative_hazard(z - sigma)
        return np.where(z > 0, late, np.exp(self.mu + sigma**2 / 2 + beyond) - t)


@dataclass(frozen=True)
class Normal(_Gaussian, name="normal"):
    """The normal law, on the whole line: it gives some chance to lives below zero."""

    _law = "normal", False, False
    _negative_ages = True

    def _mean(self) -> float:
        return self.mu

    def _mrl(self, t: Floats) -> Floats:
        return self.sigma * _special.normal_mrl(self._standardised(t))


@dataclass(frozen=True)
class SmallestExtremeValue(LocationScale, name="smallest-extreme-value"):
    """H = exp((t − location)/scale), on the whole line: it gives some chance to lives below zero."""

    location: float
    scale: float
    _law = "extreme-value", False, False
    _signed = ("location",)
    _negative_ages = True

    @classmethod
    def _from_location_scale(cls, location: float, scale: float) -> Self:
        return cls(location, scale)

    @property
    def _location_scale(self) -> tuple[float, float]:
        return self.location, self.scale

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.exp(self._standardised(t))

    def _log_hazard(self, t: Floats) -> Floats:
        return self._standardised(t) - math.log(self.scale)

    def _mean(self) -> float:
        return self.location - np.euler_gamma * self.scale

    def _mrl(self, t: Floats) -> Floats:
        accrued = self._cumulative_hazard(t)
        return np.where(accrued < _UNTOUCHED, self._mean() - t, self.scale * _special.scaled_e1(accrued))
