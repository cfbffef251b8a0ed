"""The gamma family."""

from collections.abc import Sequence

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot


class Gamma(Family, name="gamma"):
    """The gamma distribution, with a density in proportion to t^(shape − 1)·exp(−t/scale).

    The mean life is ``shape * scale``, and the MRL tends to ``scale`` with age. Its name in ``fit`` is "gamma".

    Parameters
    ----------
    shape : float
        Above zero. Below 1 the hazard falls with age, at 1 it is constant, and above 1 it rises. A whole number gives
        the sum of so many exponential lives.
    scale : float
        In the unit of age. Above zero.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* New York: Wiley.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.Gamma(shape=2, scale=500).mrl([0, 500, 4500]).round().tolist()
    [1000.0, 750.0, 550.0]
    """

    shape: float
    scale: float

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        shape = max(pilot.shape, pilot.shape**1.8)
        return [{"shape": shape, "scale": pilot.scale / shape}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return _special.gamma_cumulative_hazard(self.shape, t / self.scale)

    def _log_pdf(self, t: Floats) -> Floats:
        return _special.gamma_log_density(self.shape, t / self.scale) - _special.log(self.scale)

    def _log_hazard(self, t: Floats) -> Floats:
        x = t / self.scale
        log_hazard = self._log_pdf(t) + self._cumulative_hazard(t)
        if (far := x > _core.gamma_tail_start(self.shape)).any():
            log_hazard[far] = np.log(_special.gamma_tail_hazard(self.shape, x[far]) / self.scale)
        return log_hazard

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        # The core's search starts from an approximation that holds only away from the extremes.
        usual = (cumulative_hazard > 1e-6) & (cumulative_hazard < 30) & (0.2 < self.shape < 1e4)
        ages, hazards = np.empty(cumulative_hazard.shape), cumulative_hazard[usual].astype(np.float64)
        ages[usual] = self.scale * _core.gamma_ages_at(np.full(len(hazards), float(self.shape)), hazards)
        if not usual.all():
            ages[~usual] = super()._age_at(cumulative_hazard[~usual])
        return ages

    def _mrl(self, t: Floats) -> Floats:
        x = t / self.scale
        left = self.shape - x + np.where(t > 0, t * np.exp(self._log_hazard(t)), 0)
        if (far := x > _core.gamma_tail_start(self.shape)).any():
            left[far] = 1 - _special.gamma_fraction(self.shape, x[far])
        return self.scale * left
