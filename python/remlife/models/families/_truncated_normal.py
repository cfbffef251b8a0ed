"""The truncated normal family."""

from collections.abc import Sequence
from typing import Any

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Family, Start
from remlife.models._pilot import Pilot
from remlife.models.families._shared import sharpened_near_zero


class TruncatedNormal(Family, name="truncated-normal"):
    """A normal distribution cut at age 0: S = Φ((location − t)/scale)/Φ(location/scale).

    Φ is the standard normal distribution function. The hazard rises from above zero. The distribution nears the normal
    as location/scale grows, and the exponential as that falls far below zero.

    Its name in ``fit`` is "truncated-normal".

    Parameters
    ----------
    location : float
        The mean of the normal distribution before the cut. It may be negative.
    scale : float
        The standard deviation before the cut. Above zero.

    See Also
    --------
    Normal : The distribution on the whole line.

    References
    ----------
    Flehinger, B. J. and Lewis, P. A. (1959). Two-parameter lifetime distributions for reliability studies of
    renewal processes. *IBM Journal of Research and Development* 3, 58-73.

    Examples
    --------
    >>> import remlife as rl
    >>> round(rl.TruncatedNormal(location=500, scale=500).mean(), 1)
    643.8
    """

    location: float
    scale: float
    signed = ("location",)

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [
            {"location": pilot.typical_age, "scale": pilot.typical_age / pilot.shape},
            {"location": 0, "scale": 1 / pilot.rate},
        ]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        start: Any = -self.location / self.scale
        z = start + t / self.scale
        cumulative = _special.except_where(
            start > 0,
            # The difference of two large cumulative hazards, with the squares subtracted by hand.
            lambda: t / self.scale * (start + z) / 2 + _special.log_mills(start) - _special.log_mills(z),
            _special.normal_cumulative_hazard(z) - _special.normal_cumulative_hazard(start),
        )
        return sharpened_near_zero(self._log_hazard, t, cumulative, 0.002 * self.scale / (1 + abs(start)))

    def _log_hazard(self, t: Floats) -> Floats:
        return -_special.log_mills((t - self.location) / self.scale) - _special.log(self.scale)

    def _log_pdf(self, t: Floats) -> Floats:
        start: Any = -self.location / self.scale
        z = (t - self.location) / self.scale
        standard = _special.except_where(
            start > 0,
            lambda: -t / self.scale * (start + z) / 2 - _special.log_mills(start),
            _special.normal_cumulative_hazard(start) - z * z / 2 - _special.LOG_ROOT_TAU,
        )
        return standard - _special.log(self.scale)

    def _mrl(self, t: Floats) -> Floats:
        return self.scale * _special.normal_mrl((t - self.location) / self.scale)
