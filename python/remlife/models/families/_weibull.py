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
    """The Weibull distribution, with the cumulative hazard H = (t/scale)^shape.

    Its name in ``fit`` is "weibull".

    Parameters
    ----------
    shape : float
        Above zero. Below 1 the hazard falls with age, at 1 it is constant, and above 1 it rises.
    scale : float
        The characteristic life, by which 63.2% of units have failed. Above zero.

    See Also
    --------
    Weibull3 : With an age before which nothing fails.
    WeibullMixture, CompetingWeibull, LimitedWeibull, FrailtyWeibull : For units or failures of more than one kind.

    References
    ----------
    Weibull, W. (1951). A statistical distribution function of wide applicability. *Journal of Applied Mechanics*
    18, 293-297.

    Examples
    --------
    >>> import remlife as rl
    >>> round(rl.Weibull(shape=2, scale=1000).mrl(500), 1)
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
        return _special.weibull_mrl(t, self.shape, self.scale)

    def _restricted_mean(self, t: Floats) -> Floats:
        cumulative = self._cumulative_hazard(t)
        reached = -np.expm1(-_special.gamma_cumulative_hazard(1 / self.shape, cumulative))
        return np.where(cumulative < UNTOUCHED, t, self._mean() * reached)
