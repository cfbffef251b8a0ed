"""The family whose hazard is a constant plus a square."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import lack_of_hazard


class QuadraticHazard(Family, name="quadratic-hazard"):
    """H = a·t + (c·t)³."""

    a: float
    c: float
    may_be_zero = "a", "c"

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"a": pilot.rate / 2, "c": (pilot.cumulative_hazard / 2) ** (1 / 3) / pilot.typical_age}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.a * t + (self.c * t) ** 3

    def _log_hazard(self, t: Floats) -> Floats:
        return np.log(self.a + 3 * self.c * (self.c * t) ** 2)

    def _invalid(self) -> str | None:
        return lack_of_hazard(self)
