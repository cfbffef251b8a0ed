"""Shen's family with an upside-down bathtub MRL."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import sharpened_near_zero


class UBMRL(Family, name="ubmrl"):
    """Shen's distribution with an upside-down bathtub MRL: m = (alpha·t + beta)·exp(−gamma·t).

    The MRL peaks at the age 1/gamma − beta/alpha. If that is not above zero, it only falls.

    Its name in ``fit`` is "ubmrl". It can also be fitted with ``method="least-squares"``.

    Parameters
    ----------
    alpha : float
        The slope of the line, with no unit. Above zero.
    beta : float
        The mean life. Above zero.
    gamma : float
        The rate of decay, per unit of age. Above zero.

    Raises
    ------
    DataError
        If the MRL anywhere falls faster than age rises. With k = beta·gamma/alpha, the distribution needs alpha·exp(k −
        2) ≤ 1 for k < 2, and beta·gamma − alpha ≤ 1 otherwise.

    See Also
    --------
    FromMRL : A distribution from any MRL function.

    References
    ----------
    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.UBMRL(alpha=2, beta=50, gamma=0.02).mrl([0, 25, 100]).round(1).tolist()
    [50.0, 60.7, 33.8]
    """

    alpha: float
    beta: float
    gamma: float
    _fits_by_least_squares = True

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        mean = 1 / pilot.rate
        return [
            {"alpha": k / steepness, "beta": mean, "gamma": k / mean / steepness * k}
            for k in (0.3, 1.0)
            for steepness in (0.5, 3.0, 30.0)
        ]

    def _steepest_fall(self) -> Any:
        k = self.beta * self.gamma / self.alpha
        return np.where(k < 2, self.alpha * np.exp(k - 2), self.beta * self.gamma - self.alpha)

    def _allowed(self) -> Any:
        return self._steepest_fall() <= 1 + 1e-15

    def _invalid(self) -> str | None:
        if self._allowed():
            return None
        return (
            f"This MRL falls by up to {self._steepest_fall():.3g} for each unit of age, and no lifetime's falls by "
            "more than 1. Lower gamma or beta."
        )

    def _mrl(self, t: Floats) -> Floats:
        return (self.alpha * t + self.beta) * np.exp(-self.gamma * t)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        k: Any = self.beta * self.gamma / self.alpha
        decay = self.gamma * t
        integral = (np.exp(decay) * _special.scaled_ei(k + decay) - _special.scaled_ei(k)) / self.alpha
        cumulative = np.where(decay > 700, np.inf, integral + np.log1p(self.alpha * t / self.beta) - decay)
        reach = 0.002 * np.minimum(1 / self.gamma, self.beta / self.alpha)
        return sharpened_near_zero(self._log_hazard, t, cumulative, reach)

    def _log_hazard(self, t: Floats) -> Floats:
        line, decay = self.alpha * t + self.beta, self.gamma * t
        slope = np.where(decay > 800, 0.0, (self.alpha - self.gamma * line) * np.exp(-decay))
        log_hazard: Floats = np.log1p(np.maximum(slope, -1)) - np.log(line) + decay
        return log_hazard
