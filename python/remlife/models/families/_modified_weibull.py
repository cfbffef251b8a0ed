"""The modified Weibull family."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Power, Start
from remlife.models._pilot import Pilot


class ModifiedWeibull(Family, name="modified-weibull"):
    """The modified Weibull distribution, with the cumulative hazard H = a·t^b·exp(lam·t).

    For b < 1 and lam > 0 the hazard is a bathtub, lowest at the age (√b − b)/lam.

    Its name in ``fit`` is "modified-weibull".

    Parameters
    ----------
    a : float
        The level of the hazard, per unit of age to the power ``b``. Above zero.
    b : float
        The Weibull shape that rules at young ages. Above zero.
    lam : float
        How fast wear sets in, per unit of age: zero or more. 0 gives the Weibull.

    See Also
    --------
    AdditiveWeibull, ExponentiatedWeibull, WeibullExtension : Other distributions with a bathtub hazard.

    References
    ----------
    Lai, C. D., Xie, M. and Murthy, D. N. P. (2003). A modified Weibull distribution. *IEEE Transactions on
    Reliability* 52, 33-37.

    Examples
    --------
    >>> import remlife as rl
    >>> shape = rl.ModifiedWeibull(a=0.06, b=0.36, lam=0.02).shape_class()
    >>> shape.hazard, round(shape.hazard_turning_points[0], 1)
    ('bathtub', 12.0)
    """

    a: float
    b: float
    lam: float
    may_be_zero = ("lam",)

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        age, shapes = pilot.typical_age, {rise: pilot.shape / (1 + rise) for rise in (0.2, 2)}
        return [
            {"a": pilot.cumulative_hazard / math.exp(rise) / age**b, "b": b, "lam": rise / age}
            for rise, b in shapes.items()
        ]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.exp(_special.log(self.a) + self.b * np.log(t) + self.lam * t)

    def _log_hazard(self, t: Floats) -> Floats:
        return _special.log(self.a) + np.log(self.b + self.lam * t) + _special.log_power(t, self.b - 1) + self.lam * t

    @classmethod
    def _powers(cls) -> dict[str, Power]:
        return {"a": Power("b")}
