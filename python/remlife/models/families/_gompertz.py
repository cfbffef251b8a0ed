"""The Gompertz family."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot


class Gompertz(Family, name="gompertz"):
    """The Gompertz distribution, with a hazard that grows exponentially: h = rate·exp(growth·t).

    Its name in ``fit`` is "gompertz".

    Parameters
    ----------
    rate : float
        The hazard of a new unit, per unit of age. Above zero.
    growth : float
        Per unit of age, and zero or more. The hazard doubles every ln(2)/growth. 0 gives the exponential.

    References
    ----------
    Gompertz, B. (1825). On the nature of the function expressive of the law of human mortality, and on a new mode
    of determining the value of life contingencies. *Philosophical Transactions of the Royal Society of London* 115,
    513-583.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.Gompertz(rate=0.0002, growth=0.003).mrl([0, 500, 1000]).round().tolist()
    [783.0, 408.0, 162.0]
    """

    rate: float
    growth: float
    may_be_zero = ("growth",)

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        rises = 0.3, min(pilot.shape, 500)
        return [{"rate": pilot.rate * rise / math.expm1(rise), "growth": rise / pilot.typical_age} for rise in rises]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.where(self.growth > 0, self.rate * (np.expm1(self.growth * t) / self.growth), self.rate * t)

    def _log_hazard(self, t: Floats) -> Floats:
        return _special.log(self.rate) + self.growth * t

    def _mrl(self, t: Floats) -> Floats:
        if not self.growth:
            return np.full_like(t, 1 / self.rate)
        return _special.scaled_e1(np.exp(self._log_hazard(t)) / self.growth) / self.growth
