"""The unbounded numbers on which a fit is sought, and in which its estimate is nearly normal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from remlife._caching import cached_property
from remlife.data._sample import Sample
from remlife.inference._dimensions import powers_of
from remlife.inference._observations import first_failure_ages
from remlife.inference._priors import Prior
from remlife.models._family import Family, Power, Start, Traits
from remlife.models._special import log


@dataclass(frozen=True)
class Coordinates:
    """The logarithm of each free parameter, a multiple of a signed one, or the logit of one that has a ceiling.

    A change of time unit only shifts them.
    """

    family: type[Family]
    fixed: Mapping[str, float]
    last_age: float
    # What a coordinate of 1 is worth, for each signed parameter; and the ceiling of each parameter that has one.
    steps: Mapping[str, float]
    # Each adds its term to every likelihood on these coordinates, even if its parameter is held.
    priors: Mapping[str, Prior] = field(default_factory=dict)

    @classmethod
    def near(cls, family: type[Family], start: Start, fixed: Mapping[str, float], sample: Sample) -> Self:
        traits, last_age = Traits(family), sample.last_age
        steps = {
            name: Traits.signed_step(traits.unchecked({**start, **fixed}), name, last_age) for name in family.signed
        }
        ceilings = dict.fromkeys(traits.shares, 1.0)
        if traits.threshold:
            ceilings[traits.threshold] = first_failure_ages(sample)[0]
        return cls(family, fixed, last_age, steps | ceilings)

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

    def ceiling(self, name: str) -> float | None:
        return None if name in self.family.signed else self.steps.get(name)

    def scaled(self, name: str, value: Any) -> Any:
        """A parameter on the scale of its error: itself if signed, its logit under a ceiling, or else its logarithm."""
        if name in self.family.signed:
            return value
        return np.log(value) - (np.log(ceiling - value) if (ceiling := self.ceiling(name)) else 0)

    def unscaled(self, name: str, scaled: Any) -> Any:
        if name in self.family.signed:
            return scaled
        ceiling = self.ceiling(name)
        return np.exp(scaled) if ceiling is None else ceiling * np.exp(-np.logaddexp(0.0, -scaled))

    def slope(self, name: str, value: float) -> float:
        """Of a parameter, with respect to the scale of its error."""
        return 1.0 if name in self.family.signed else value * (1 - value / (self.ceiling(name) or np.inf))

    def prior_deviations(self, model: Family) -> list[Any]:
        return [prior.deviation(self.traits, name, getattr(model, name)) for name, prior in self.priors.items()]

    def log_prior(self, model: Family) -> Any:
        """0 at the priors' peak. It can be traced."""
        return -sum(each * each for each in self.prior_deviations(model)) / 2

    def holding(self, values: Mapping[str, float]) -> Self:
        """With these parameters fixed too, unless they are already."""
        return replace(self, fixed={**values, **self.fixed})

    def of(self, params: Start) -> list[float]:
        params = {**params, **self.fixed}
        return [
            params[name] / self.steps[name]
            if name in self.family.signed
            else float(self.scaled(name, params[name]) + self._log_factor(name, params))
            for name in self.free
        ]

    def model(self, point: Iterable[Any]) -> Family:
        """The model at a point of numbers or of symbols. It may be no valid law."""
        params = dict(self.fixed)
        for name, value in sorted(zip(self.free, point, strict=True), key=lambda pair: pair[0] in self._powers):
            if name in self.family.signed:
                params[name] = value * self.steps[name]
                continue
            scaled = value - self._log_factor(name, params)
            params[name] = self.unscaled(name, min(max(scaled, -700), 700) if isinstance(scaled, float) else scaled)
        return self.traits.unchecked(params)
