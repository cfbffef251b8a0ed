"""The smallest extreme value family."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Start
from remlife.models._pilot import Pilot
from remlife.models.families._location_scale import UNTOUCHED, Form, LocationScale


class SmallestExtremeValue(LocationScale, name="smallest-extreme-value"):
    """H = exp((t − location)/scale), on the whole line: it gives some chance to lives below zero."""

    location: float
    scale: float
    _form = Form("extreme-value", logarithmic=False, location="location", spread="scale")
    signed = ("location",)
    _negative_ages = True

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"location": pilot.typical_age, "scale": pilot.last_age / max(pilot.shape, 2)}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.exp(self._standardised(t))

    def _log_hazard(self, t: Floats) -> Floats:
        return self._standardised(t) - _special.log(self.scale)

    def _mean(self) -> float:
        return self.location - np.euler_gamma * self.scale

    def _mrl(self, t: Floats) -> Floats:
        cumulative = self._cumulative_hazard(t)
        return np.where(cumulative < UNTOUCHED, self._mean() - t, self.scale * _special.scaled_e1(cumulative))
