"""What fitting needs to know of each family: its coordinates, and where to start looking."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife._checks import choice
from remlife.models import _bathtub, _classical, _location_scale
from remlife.models._family import Family


class Pilot(NamedTuple):
    """A Weibull fit, and the last age in the data."""

    shape: float
    scale: float
    last: float

    @property
    def accrued(self) -> float:
        """The cumulative hazard at ``reach``, which the starts below reproduce."""
        return float((self.reach / self.scale) ** self.shape)

    @property
    def reach(self) -> float:
        return min(self.scale, self.last)

    @property
    def rate(self) -> float:
        return self.accrued / self.reach


def _additive_starts(p: Pilot) -> list[tuple[float, ...]]:
    early = [(p.shape * 0.5, 0.3), (p.shape * 0.8, 0.8)]
    late = [
        (max(2 * p.shape, 2), p.reach * (p.accrued / 2) ** (-1 / max(2 * p.shape, 2))),
        (6, p.last),
        (30, p.last),
    ]
    return [((part * p.accrued) ** (1 / b) / p.reach, b, 1 / scale, d) for b, part in early for d, scale in late]


def _ubmrl_starts(p: Pilot) -> list[tuple[float, ...]]:
    mean = 1 / p.rate
    return [(k / steepness, mean, k / mean / steepness * k) for k in (0.3, 1.0) for steepness in (0.5, 3.0, 30.0)]


# Each start lists the parameters in the family's own order.
_STARTS: dict[type[Family], Callable[[Pilot], list[tuple[float, ...]]]] = {
    _location_scale.Exponential: lambda p: [(1 / p.rate,)],
    _location_scale.Weibull: lambda p: [(p.shape, p.scale)],
    _location_scale.Lognormal: lambda p: [(math.log(p.scale), 1.3 / p.shape)],
    _location_scale.Loglogistic: lambda p: [(p.shape, p.scale)],
    _location_scale.Normal: lambda p: [(p.reach, p.last / max(p.shape, 2))],
    _location_scale.SmallestExtremeValue: lambda p: [(p.reach, p.last / max(p.shape, 2))],
    _classical.Gamma: lambda p: [(k := max(p.shape, p.shape**1.8), p.scale / k)],
    _classical.InverseGaussian: lambda p: [(p.scale, p.reach * p.shape**2), (p.last, p.reach / 10)],
    _classical.Gompertz: lambda p: [(p.rate * g / math.expm1(g), g / p.reach) for g in (0.3, min(p.shape, 500))],
    _classical.LinearHazard: lambda p: [(p.rate / 2, math.sqrt(p.accrued / 2) / p.reach)],
    _classical.QuadraticHazard: lambda p: [(p.rate / 2, (p.accrued / 2) ** (1 / 3) / p.reach)],
    _classical.TruncatedNormal: lambda p: [(p.reach, p.reach / p.shape), (0, 1 / p.rate)],
    _bathtub.ExponentiatedWeibull: lambda p: [(p.scale, p.shape * k, 1 / k) for k in (1, 3)],
    _bathtub.AdditiveWeibull: _additive_starts,
    _bathtub.ModifiedWeibull: lambda p: [
        (p.accrued / math.e**g / p.reach ** (b := p.shape / (1 + g)), b, g / p.reach) for g in (0.2, 2)
    ],
    _bathtub.WeibullExtension: lambda p: [
        (alpha := p.reach * k, b := p.shape * 0.7, p.accrued / alpha / math.expm1(k**-b)) for k in (0.7, 3)
    ],
    _bathtub.UBMRL: _ubmrl_starts,
}

FAMILIES: dict[str, type[Family]] = {family.family: family for family in _STARTS}


def family_named(value: object, name: str = "family") -> type[Family]:
    """The family for a name, or for the class itself."""
    if isinstance(value, type) and value in _STARTS:
        return FAMILIES[value.family]
    return FAMILIES[choice(value, name, FAMILIES)]


def starts(family: type[Family], pilot: Pilot) -> list[dict[str, float]]:
    try:
        return [dict(zip(family.__match_args__, start, strict=True)) for start in _STARTS[family](pilot)]
    except ArithmeticError:
        return starts(family, Pilot(1.0, pilot.last, pilot.last))


@dataclass(frozen=True)
class Coordinates:
    """Maps a family's free parameters to unbounded numbers, on which a change of time unit is only a shift."""

    family: type[Family]
    fixed: Mapping[str, float]
    # An age from the data, which measures the parameters that are not taken as logarithms.
    unit: float

    @property
    def free(self) -> list[str]:
        return [name for name in self.family.__match_args__ if name not in self.fixed]

    def linear_scale(self, name: str) -> float | None:
        """What one step of a signed parameter's coordinate is worth; None for a logarithm."""
        if name not in self.family._signed:
            return None
        return 1.0 if self.family is _location_scale.Lognormal else self.unit

    def _log_offset(self, name: str, params: Mapping[str, float]) -> float:
        """The modified Weibull's ``a`` has a dimension that depends on ``b``."""
        return params["b"] * math.log(self.unit) if self.family is _bathtub.ModifiedWeibull and name == "a" else 0.0

    def of(self, params: Mapping[str, float]) -> Floats:
        params = {**params, **self.fixed}
        return np.array(
            [
                params[name] / scale
                if (scale := self.linear_scale(name))
                else np.log(params[name]) + self._log_offset(name, params)
                for name in self.free
            ]
        )

    def model(self, point: Floats) -> Family:
        """The model at a point. It may be no valid law."""
        params = dict(self.fixed)
        for name, value in reversed(list(zip(self.free, point.tolist(), strict=True))):
            scale = self.linear_scale(name)
            params[name] = (
                value * scale if scale else math.exp(max(min(value - self._log_offset(name, params), 700), -700))
            )
        return self.family._unchecked(params)
