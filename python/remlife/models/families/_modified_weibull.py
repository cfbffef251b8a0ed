"""The modified Weibull family."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Power, Start
from remlife.models._pilot import Pilot


class ModifiedWeibull(Family, name="modified-weibull"):
    """H = a·t^b·exp(lam·t)."""

    a: float
    b: float
    lam: float
    may_be_zero = ("lam",)

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        age, shapes = pilot.typical_age, {rise: pilot.shape / (1 + rise) for rise in (0.2, 2)}
        return [
            {"a": pilot.cumulative_hazard / math.exp(rise) / age**b, "b": b, "lam": rise / age}
            for rise, b in shapes.items()
        ]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.exp(_special.log(self.a) + self.b * np.log(t) + self.lam * t)

    def _log_hazard(self, t: Floats) -> Floats:
        return _special.log(self.a) + np.log(self.b + self.lam * t) + _special.log_power(t, self.b - 1) + self.lam * t

    @classmethod
    def _powers(cls) -> dict[str, Power]:
        return {"a": Power("b")}
