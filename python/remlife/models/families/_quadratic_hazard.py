"""The family whose hazard is a constant plus a square."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import lack_of_hazard


class QuadraticHazard(Family, name="quadratic-hazard"):
    """The distribution whose hazard is a constant plus a square: h = a + 3·c³·t², and so H = a·t + (c·t)³.

    It joins chance failures to wear-out. Its name in ``fit`` is "quadratic-hazard".

    Parameters
    ----------
    a : float
        The hazard of a new unit, per unit of age: zero or more. 0 gives a Weibull of shape 3.
    c : float
        The pace of wear, per unit of age: zero or more. 0 gives the exponential. ``a`` and ``c`` cannot both be 0.

    See Also
    --------
    LinearHazard, TruncatedNormal : Other distributions whose hazard rises from above zero.

    References
    ----------
    Flehinger, B. J. and Lewis, P. A. (1959). Two-parameter lifetime distributions for reliability studies of
    renewal processes. *IBM Journal of Research and Development* 3, 58-73.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.QuadraticHazard(a=0.001, c=0.001).hazard([0, 1000, 2000]).round(4).tolist()
    [0.001, 0.004, 0.013]
    """

    a: float
    c: float
    may_be_zero = "a", "c"

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"a": pilot.rate / 2, "c": (pilot.cumulative_hazard / 2) ** (1 / 3) / pilot.typical_age}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.a * t + (self.c * t) ** 3

    def _log_hazard(self, t: Floats) -> Floats:
        return np.log(self.a + 3 * self.c * (self.c * t) ** 2)

    def _invalid(self) -> str | None:
        return lack_of_hazard(self)
