"""The family whose hazard is a straight line."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import lack_of_hazard


class LinearHazard(Family, name="linear-hazard"):
    """H = a·t + (b·t)²."""

    a: float
    b: float
    may_be_zero = "a", "b"

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"a": pilot.rate / 2, "b": math.sqrt(pilot.cumulative_hazard / 2) / pilot.typical_age}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.a * t + (self.b * t) ** 2

    def _log_hazard(self, t: Floats) -> Floats:
        return np.log(self.a + 2 * self.b * (self.b * t))

    def _invalid(self) -> str | None:
        return lack_of_hazard(self)
