"""The loglogistic family."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Start
from remlife.models._pilot import Pilot
from remlife.models.families._location_scale import UNTOUCHED, Form, LocationScale
from remlife.models.families._shared import log_weibull_hazard


class Loglogistic(LocationScale, name="loglogistic"):
    """The loglogistic distribution, with the survival S = 1/(1 + (t/scale)^shape).

    It has a mean only for a shape above 1. Its name in ``fit`` is "loglogistic".

    Parameters
    ----------
    shape : float
        Above zero. Above 1 the hazard rises and then falls; otherwise it only falls.
    scale : float
        The median life. Above zero.

    See Also
    --------
    Lognormal : A like distribution with a lighter tail.
    FrailtyWeibull : A family that holds this one and the Weibull.

    References
    ----------
    Gupta, R. C., Akman, O. and Lvin, S. (1999). A study of log-logistic model in survival analysis. *Biometrical
    Journal* 41, 431-443.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.Loglogistic(shape=3, scale=1000).mrl([0, 1000, 5000]).round().tolist()
    [1209.0, 747.0, 2512.0]
    """

    shape: float
    scale: float
    _form = Form("logistic", logarithmic=True, location="scale", spread="shape", reciprocal=True)

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"shape": pilot.shape, "scale": pilot.scale}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.logaddexp(0, self._standardised(t))

    def _log_hazard(self, t: Floats) -> Floats:
        return log_weibull_hazard(t, self.shape, self.scale) - self._cumulative_hazard(t)

    def _mrl(self, t: Floats) -> Floats:
        if self.shape <= 1:
            return np.full_like(t, np.inf)
        order, cumulative = 1 / self.shape, self._cumulative_hazard(t)
        mean = self.scale * math.pi * order / math.sin(math.pi * order)
        ahead = _special.beta_survival(order, 1 - order, cumulative)
        return np.select(
            [cumulative < UNTOUCHED, cumulative > 40],
            [mean - t, t / (self.shape - 1)],
            mean * ahead * np.exp(cumulative),
        )
