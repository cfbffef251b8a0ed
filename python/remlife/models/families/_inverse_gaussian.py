"""The inverse Gaussian family."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot


class InverseGaussian(Family, name="inverse-gaussian"):
    """The inverse Gaussian distribution: the time at which wear that drifts at random first reaches a limit.

    The density is √(shape/(2π·t³))·exp(−shape·(t − mu)²/(2·mu²·t)). The hazard rises to a peak, and then falls towards
    shape/(2·mu²). Its name in ``fit`` is "inverse-gaussian".

    Parameters
    ----------
    mu : float
        The mean life. Above zero.
    shape : float
        In the unit of age, and above zero. The variance of life is mu³/shape.

    References
    ----------
    Chhikara, R. S. and Folks, J. L. (1989). *The Inverse Gaussian Distribution: Theory, Methodology, and
    Applications.* New York: Marcel Dekker.

    Examples
    --------
    >>> import remlife as rl
    >>> law = rl.InverseGaussian(mu=1000, shape=4000)
    >>> round(law.mean()), round(law.residual_variance(0) ** 0.5)
    (1000, 500)
    """

    mu: float
    shape: float

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [
            {"mu": pilot.scale, "shape": pilot.typical_age * pilot.shape**2},
            {"mu": pilot.last_age, "shape": pilot.typical_age / 10},
        ]

    def _arguments(self, t: Floats) -> tuple[Floats, Floats]:
        drift, spread = np.sqrt(t * self.shape) / self.mu, np.sqrt(self.shape / t)
        return drift, spread

    def _log_survival_ratio(self, drift: Floats, spread: Floats) -> Floats:
        """ln of survival over the normal density at drift − spread."""
        low, high = _special.log_mills(drift - spread), _special.log_mills(drift + spread)
        return _special.except_where(
            spread < 1e-5 * np.maximum(drift, 1),
            lambda: np.log(2 * spread * _special.normal_mrl(drift)) + _special.log_mills(drift),
            low + _special.log_one_minus_exp(low - high),
        )

    def _cumulative_hazard(self, t: Floats) -> Floats:
        drift, spread = self._arguments(t)
        z = drift - spread
        log_density = -z * z / 2 - _special.LOG_ROOT_TAU

        def early() -> Floats:
            ratios = np.logaddexp(_special.log_mills(-z), _special.log_mills(drift + spread))
            return -np.log1p(-np.exp(log_density + ratios))

        return _special.except_where(z < -1, early, -log_density - self._log_survival_ratio(drift, spread))

    def _log_hazard(self, t: Floats) -> Floats:
        drift, spread = self._arguments(t)
        return np.where(t > 0, np.log(spread) - np.log(t) - self._log_survival_ratio(drift, spread), -np.inf)

    def _log_pdf(self, t: Floats) -> Floats:
        drift, spread = self._arguments(t)
        return np.where(t > 0, np.log(spread) - np.log(t) - (drift - spread) ** 2 / 2 - _special.LOG_ROOT_TAU, -np.inf)
