"""The additive Weibull family: one hazard for early failures, and one for wear-out."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import is_spike, log_weibull_hazard


class AdditiveWeibull(Family, name="additive-weibull"):
    """The sum of two Weibull hazards, for early failures and for wear-out: H = (a·t)^b + (c·t)^d.

    The hazard is a bathtub if one shape is below 1 and the other above. Its name in ``fit`` is "additive-weibull".

    Parameters
    ----------
    a : float
        One over the first term's scale, per unit of age. Above zero.
    b : float
        The first term's shape. Above zero.
    c : float
        One over the second term's scale: zero or more. 0 gives the Weibull.
    d : float
        The second term's shape. Above zero.

    See Also
    --------
    CompetingWeibull : The same distribution, by shapes and scales.
    ExponentiatedWeibull, ModifiedWeibull, WeibullExtension : Other distributions with a bathtub hazard.

    Notes
    -----
    A fit puts the smaller shape first. Two terms that share a shape are a Weibull, and are given with ``c`` = 0. A peak
    of the likelihood at which the steeper term is only a spike on the last failures is refused.

    References
    ----------
    Xie, M. and Lai, C. D. (1996). Reliability analysis using an additive Weibull model with bathtub-shaped failure
    rate function. *Reliability Engineering & System Safety* 52, 87-93.

    Examples
    --------
    >>> import remlife as rl
    >>> shape = rl.AdditiveWeibull(a=0.0002, b=0.5, c=0.001, d=4).shape_class()
    >>> shape.hazard, round(shape.hazard_turning_points[0])
    ('bathtub', 263)
    """

    a: float
    b: float
    c: float
    d: float
    may_be_zero = ("c",)
    _unbounded_at_last_failure = True

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        age, cumulative, steep = pilot.typical_age, pilot.cumulative_hazard, max(2 * pilot.shape, 2)
        # The early term's shape with its share of the hazard, and the late term's shape with its scale.
        early = (pilot.shape * 0.5, 0.3), (pilot.shape * 0.8, 0.8)
        late = (steep, age * (cumulative / 2) ** (-1 / steep)), (6, pilot.last_age), (30, pilot.last_age)
        return [
            {"a": (share * cumulative) ** (1 / b) / age, "b": b, "c": 1 / scale, "d": d}
            for b, share in early
            for d, scale in late
        ]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (self.a * t) ** self.b + (self.c * t) ** self.d

    def _log_hazard(self, t: Floats) -> Floats:
        first = log_weibull_hazard(t, self.b, 1 / self.a)
        return _special.except_where(
            self.c > 0, lambda: np.logaddexp(first, log_weibull_hazard(t, self.d, 1 / self.c)), first
        )

    @classmethod
    def _simpler_laws(cls) -> list[dict[str, float]]:
        # Two terms of one shape are a Weibull, however they share it: a flat ridge, of which this is the end.
        return [{"c": 0.0, "d": 1.0}]

    def _degeneracy(self, ages: Floats, failures: Floats) -> str | None:
        if not self.c:
            return None
        steeper = log_weibull_hazard(ages, *max((self.b, 1 / self.a), (self.d, 1 / self.c)))
        spike = is_spike(failures * np.exp(steeper - self._log_hazard(ages)))
        return "its second hazard only makes a spike at the last failures" if spike else None

    def _in_usual_order(self) -> Start:
        return self.params if self.b <= self.d or not self.c else {"a": self.c, "b": self.d, "c": self.a, "d": self.b}
