"""The family whose hazard is a straight line."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import lack_of_hazard


class LinearHazard(Family, name="linear-hazard"):
    """The distribution whose hazard is a straight line: h = a + 2·b²·t, and so H = a·t + (b·t)².

    It joins chance failures to wear-out. Its name in ``fit`` is "linear-hazard".

    Parameters
    ----------
    a : float
        The hazard of a new unit, per unit of age: zero or more. 0 gives a Weibull of shape 2.
    b : float
        The pace of wear, per unit of age: zero or more. 0 gives the exponential. ``a`` and ``b`` cannot both be 0.

    See Also
    --------
    QuadraticHazard, TruncatedNormal : Other distributions whose hazard rises from above zero.

    References
    ----------
    Flehinger, B. J. and Lewis, P. A. (1959). Two-parameter lifetime distributions for reliability studies of
    renewal processes. *IBM Journal of Research and Development* 3, 58-73.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.LinearHazard(a=0.001, b=0.001).hazard([0, 500, 1000]).round(4).tolist()
    [0.001, 0.002, 0.003]
    """

    a: float
    b: float
    may_be_zero = "a", "b"

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"a": pilot.rate / 2, "b": math.sqrt(pilot.cumulative_hazard / 2) / pilot.typical_age}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.a * t + (self.b * t) ** 2

    def _log_hazard(self, t: Floats) -> Floats:
        return np.log(self.a + 2 * self.b * (self.b * t))

    def _invalid(self) -> str | None:
        return lack_of_hazard(self)
