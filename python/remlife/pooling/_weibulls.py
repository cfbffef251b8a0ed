"""Many Weibulls at once."""

from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, floats
from remlife.models._law import Law
from remlife.models.families._weibull import Weibull


class Weibulls(NamedTuple):
    """Two arrays of one shape. Ages are broadcast against them."""

    shape: Floats
    scale: Floats

    def laws(self) -> list[Law]:
        return [
            Law(Weibull(*each)) for each in zip(self.shape.ravel().tolist(), self.scale.ravel().tolist(), strict=True)
        ]

    def cumulative_hazard(self, t: Floats | float) -> Floats:
        return np.asarray((t / self.scale) ** self.shape)

    def age_at(self, cumulative_hazard: Floats | float) -> Floats:
        return np.asarray(self.scale * cumulative_hazard ** (1 / self.shape))

    def mrl(self, age: float) -> Floats:
        return _core.weibull_mrls(floats(self.shape), floats(self.scale), age).reshape(self.shape.shape)

    def restricted_mean(self, t: Floats | float) -> Floats:
        from scipy.special import gammainc

        hazard = self.cumulative_hazard(t)
        # The series holds where the whole mean is too large for floats.
        early = t * (1 - hazard / (self.shape + 1) + hazard**2 / (4 * self.shape + 2))
        return np.where(hazard < 1e-4, early, self.mrl(0) * gammainc(1 / self.shape, hazard))

    def life_between(self, age: float, horizon: Floats | float) -> Floats:
        """The mean life left at an age, up to a later one."""
        gone = self.cumulative_hazard(age)
        life = self.restricted_mean(horizon) - (self.restricted_mean(age) if age else 0)
        return np.minimum(np.where(gone < 10, life * np.exp(gone), self.mrl(age)) if age else life, horizon - age)

    def cost_rate(self, age: Floats | float, cost_ratio: float) -> Floats:
        """Of replacing at this age, which may be inf, where a failure costs so many planned replacements."""
        return np.asarray((1 - (cost_ratio - 1) * np.expm1(-self.cumulative_hazard(age))) / self.restricted_mean(age))

    def best_age(self, cost_ratio: float) -> Floats:
        """That at which the hazard has risen to the cost per unit of time; inf where it never does."""
        low, high = np.full((2, *self.shape.shape), np.reshape([-40.0, 4.0], (2, *[1] * self.shape.ndim)))
        for _ in range(45):
            hazard = np.exp(middle := (low + high) / 2)
            age = self.age_at(hazard)
            early = (cost_ratio - 1) * (self.shape * hazard / age * self.restricted_mean(age) + np.expm1(-hazard)) < 1
            low, high = np.where(early, [middle, high], [low, middle])
        return np.where((high < 4) & (self.shape > 1), self.age_at(np.exp(high)), np.inf)
