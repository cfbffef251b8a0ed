"""The Weibull extension family."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import log_weibull_hazard


class WeibullExtension(Family, name="weibull-extension"):
    """The Weibull extension, with the cumulative hazard H = lam·alpha·(exp((t/alpha)^beta) − 1).

    Chen's distribution has an alpha of 1. At ages far below ``alpha`` the distribution is near a Weibull of shape
    ``beta``.

    Its name in ``fit`` is "weibull-extension".

    Parameters
    ----------
    alpha : float
        The scale, in the unit of age. Above zero.
    beta : float
        The shape. Above zero. Below 1 the hazard is a bathtub; otherwise it rises. 1 gives the Gompertz.
    lam : float
        The level of the hazard, per unit of age. Above zero.

    See Also
    --------
    AdditiveWeibull, ExponentiatedWeibull, ModifiedWeibull : Other distributions with a bathtub hazard.

    References
    ----------
    Chen, Z. (2000). A new two-parameter lifetime distribution with bathtub shape or increasing failure rate
    function. *Statistics & Probability Letters* 49, 155-161.

    Xie, M., Tang, Y. and Goh, T. N. (2002). A modified Weibull extension with bathtub-shaped failure rate function.
    *Reliability Engineering & System Safety* 76, 279-285.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.WeibullExtension(alpha=14, beta=0.6, lam=0.009).shape_class().hazard
    'bathtub'
    """

    alpha: float
    beta: float
    lam: float

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        age, cumulative = pilot.typical_age, pilot.cumulative_hazard
        # The larger alpha is beside the typical age, the nearer the law is to a Weibull.
        return [
            {"alpha": age * k, "beta": beta, "lam": cumulative / (age * k) / math.expm1(k**-beta)}
            for k, beta in ((0.7, 0.7 * pilot.shape), (3, 0.7 * pilot.shape), (1, 0.85 * pilot.shape))
        ]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.lam * self.alpha * np.expm1((t / self.alpha) ** self.beta)

    def _log_hazard(self, t: Floats) -> Floats:
        inner = log_weibull_hazard(t, self.beta, self.alpha) + (t / self.alpha) ** self.beta
        return _special.log(self.lam) + _special.log(self.alpha) + inner
