"""The unbounded numbers on which a fit is sought, and in which its estimate is nearly normal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from remlife.fitting._dimensions import powers_of
from remlife.models._family import Family, Power, Start, Traits
from remlife.models._special import log


@dataclass(frozen=True)
class Coordinates:
    """The logarithm of each free parameter, or a multiple of a signed one. A change of time unit only shifts them."""

    family: type[Family]
    fixed: Mapping[str, float]
    last_age: float
    # What a coordinate of 1 is worth, for each signed parameter.
    steps: Mapping[str, float]

    @classmethod
    def near(cls, family: type[Family], start: Start, fixed: Mapping[str, float], last_age: float) -> Self:
        model = Traits(family).unchecked({**start, **fixed})
        return cls(family, fixed, last_age, {name: Traits.signed_step(model, name, last_age) for name in family.signed})

    @cached_property
    def traits(self) -> Traits:
        return Traits(self.family)

    @cached_property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.traits.names if name not in self.fixed)

    @cached_property
    def _powers(self) -> dict[str, Power]:
        return powers_of(self.family)

    def _log_factor(self, name: str, params: Start) -> float:
        """ln of what frees a parameter of the unit of time, where its dimension depends on another."""
        power = self._powers.get(name)
        return power.sign * params[power.exponent] * log(self.last_age) if power else 0.0

    def holding(self, values: Mapping[str, float]) -> Self:
        """With these parameters fixed too, unless they are already."""
        return replace(self, fixed={**values, **self.fixed})

    def of(self, params: Start) -> list[float]:
        params = {**params, **self.fixed}
        return [
            params[name] / self.steps[name]
            if name in self.steps
            else float(np.log(params[name]) + self._log_factor(name, params))
            for name in self.free
        ]

    def model(self, point: Iterable[Any]) -> Family:
        """The model at a point of numbers or of symbols. It may be no valid law."""
        params = dict(self.fixed)
        for name, value in sorted(zip(self.free, point, strict=True), key=lambda pair: pair[0] in self._powers):
            if name in self.steps:
                params[name] = value * self.steps[name]
                continue
            logarithm = value - self._log_factor(name, params)
            params[name] = np.exp(min(max(logarithm, -700), 700) if isinstance(logarithm, float) else logarithm)
        return self.traits.unchecked(params)
