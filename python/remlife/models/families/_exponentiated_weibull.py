"""The exponentiated Weibull family."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import log_weibull_hazard


class ExponentiatedWeibull(Family, name="exponentiated-weibull"):
    """A Weibull's distribution function raised to a power: F = (1 − exp(−(t/alpha)^beta))^nu.

    The hazard is a bathtub if beta > 1 and beta·nu < 1, and an upside-down bathtub if beta < 1 and beta·nu > 1.
    Otherwise it is monotone. Its name in ``fit`` is "exponentiated-weibull".

    Parameters
    ----------
    alpha : float
        The Weibull's scale, in the unit of age. Above zero.
    beta : float
        The Weibull's shape. Above zero.
    nu : float
        The power. Above zero; 1 gives the Weibull.

    See Also
    --------
    AdditiveWeibull, ModifiedWeibull, WeibullExtension : Other distributions with a bathtub hazard.

    References
    ----------
    Mudholkar, G. S. and Srivastava, D. K. (1993). Exponentiated Weibull family for analyzing bathtub failure-rate
    data. *IEEE Transactions on Reliability* 42, 299-302.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.ExponentiatedWeibull(alpha=90, beta=5, nu=0.13).shape_class().hazard
    'bathtub'
    """

    alpha: float
    beta: float
    nu: float

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        near_weibull = [{"alpha": pilot.scale, "beta": pilot.shape * k, "nu": 1 / k} for k in (1, 3)]
        # As nu shrinks the law nears a power of age that ends at alpha, which can outdo a peak nearer the Weibull.
        return [*near_weibull, {"alpha": max(pilot.scale, pilot.last_age), "beta": 3000 * pilot.shape, "nu": 1 / 4000}]

    def _weibull(self, t: Floats) -> tuple[Floats, Floats]:
        """The inner law's cumulative hazard, and ln of its distribution function."""
        log_cumulative = self.beta * np.log(t / self.alpha)
        cumulative = np.exp(log_cumulative)
        return cumulative, np.where(log_cumulative < -40, log_cumulative, _special.log_one_minus_exp(cumulative))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        cumulative, log_failed = self._weibull(t)
        return np.where(
            cumulative > 600, cumulative - _special.log(self.nu), -_special.log_one_minus_exp(-self.nu * log_failed)
        )

    def _log_hazard(self, t: Floats) -> Floats:
        cumulative, log_failed = self._weibull(t)
        factor = (
            _special.log(self.nu)
            + (self.nu - 1) * log_failed
            - cumulative
            - _special.log_one_minus_exp(-self.nu * log_failed)
        )
        log_hazard = log_weibull_hazard(t, self.beta, self.alpha) + np.where(cumulative > 600, 0, factor)
        # At age 0 the law is a Weibull of shape beta·nu.
        return np.where(t > 0, log_hazard, log_weibull_hazard(np.zeros_like(t), self.beta * self.nu, self.alpha))
