"""The Weibull family."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Start
from remlife.models._pilot import Pilot
from remlife.models.families._location_scale import UNTOUCHED, Form, LocationScale
from remlife.models.families._shared import log_weibull_hazard

WEIBULL_FORM = Form("extreme-value", logarithmic=True, location="scale", spread="shape", reciprocal=True)


class Weibull(LocationScale, name="weibull"):
    """H = (t/scale)^shape.

    >>> round(Weibull(shape=2, scale=1000).mrl(500), 1)
    545.6
    """

    shape: float
    scale: float
    _form = WEIBULL_FORM

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"shape": pilot.shape, "scale": pilot.scale}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (t / self.scale) ** self.shape

    def _log_hazard(self, t: Floats) -> Floats:
        return log_weibull_hazard(t, self.shape, self.scale)

    def _mean(self) -> float:
        return float(self.scale * np.exp(math.lgamma(1 + 1 / self.shape)))

    def _mrl(self, t: Floats) -> Floats:
        from scipy.special import gammaincc

        order, cumulative = 1 / self.shape, self._cumulative_hazard(t)
        left = np.where(
            cumulative < UNTOUCHED, self._mean() - t, self._mean() * np.exp(cumulative) * gammaincc(order, cumulative)
        )
        if (far := cumulative > _special.gamma_tail_start(order)).any():
            left[far] = t[far] * order / (cumulative[far] + 1 - order - _special.gamma_fraction(order, cumulative[far]))
        return left

    def _restricted_mean(self, t: Floats) -> Floats:
        from scipy.special import gammainc

        cumulative = self._cumulative_hazard(t)
        return np.where(cumulative < UNTOUCHED, t, self._mean() * gammainc(1 / self.shape, cumulative))
