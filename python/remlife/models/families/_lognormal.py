"""The lognormal family."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Start
from remlife.models._pilot import Pilot
from remlife.models.families._location_scale import Form
from remlife.models.families._shared import NormalLaw


class Lognormal(NormalLaw, name="lognormal"):
    """The lognormal distribution: ln(life) is normal.

    The hazard rises from zero to a peak, and then falls. The mean life is exp(mu + sigma²/2).

    Its name in ``fit`` is "lognormal".

    Parameters
    ----------
    mu : float
        The mean of ln(life): any number. The median life is exp(mu).
    sigma : float
        The standard deviation of ln(life). Above zero.

    See Also
    --------
    Loglogistic, InverseGaussian : Other distributions whose hazard can rise and then fall.

    References
    ----------
    Gupta, R. C., Kannan, N. and Raychaudhuri, A. (1997). Analysis of lognormal survival data. *Mathematical
    Biosciences* 139, 103-115.

    Examples
    --------
    >>> import remlife as rl
    >>> law = rl.Lognormal(mu=7, sigma=0.5)
    >>> round(law.quantile(0.5)), round(law.mean())
    (1097, 1243)
    """

    _form = Form("normal", logarithmic=True, location="mu", spread="sigma")

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"mu": math.log(pilot.scale), "sigma": 1.3 / pilot.shape}]

    def _log_hazard(self, t: Floats) -> Floats:
        return np.where(t > 0, super()._log_hazard(t) - np.log(t), -np.inf)

    def _mrl(self, t: Floats) -> Floats:
        z, sigma = self._standardised(t), self.sigma
        late = t * np.expm1(_special.log_mills(z - sigma) - _special.log_mills(z))
        beyond = self._cumulative_hazard(t) - _special.normal_cumulative_hazard(z - sigma)
        return np.where(z > 0, late, np.exp(self.mu + sigma**2 / 2 + beyond) - t)

    def _signed_step(self, name: str, last_age: float) -> float:
        return 1.0
