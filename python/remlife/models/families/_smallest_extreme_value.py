"""The smallest extreme value family."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Start
from remlife.models._pilot import Pilot
from remlife.models.families._location_scale import UNTOUCHED, Form, LocationScale


class SmallestExtremeValue(LocationScale, name="smallest-extreme-value"):
    """The smallest extreme value distribution, with the cumulative hazard H = exp((t − location)/scale).

    It is the distribution of the logarithm of a Weibull life, and Gumbel's distribution for minima. It lies on the
    whole line, so it gives some chance to lives below zero. Its name in ``fit`` is "smallest-extreme-value".

    Parameters
    ----------
    location : float
        The age by which 63.2% of units have failed: any number.
    scale : float
        The span of age over which the hazard grows by a factor of e. Above zero.

    See Also
    --------
    Gompertz : The same distribution cut at age 0.

    Notes
    -----
    Its functions take negative ages. Renewal and policies count the lives below zero as failures at age 0. A fit that
    puts over 1% of lives there carries the caution ``negative-lives``.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* New York: Wiley.

    Examples
    --------
    >>> import remlife as rl
    >>> law = rl.SmallestExtremeValue(location=1000, scale=100)
    >>> round(law.mean(), 1), round(law.quantile(0.01), 1)
    (942.3, 540.0)
    """

    location: float
    scale: float
    _form = Form("extreme-value", logarithmic=False, location="location", spread="scale")
    signed = ("location",)
    _negative_ages = True

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"location": pilot.typical_age, "scale": pilot.last_age / max(pilot.shape, 2)}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.exp(self._standardised(t))

    def _log_hazard(self, t: Floats) -> Floats:
        return self._standardised(t) - _special.log(self.scale)

    def _mean(self) -> float:
        return self.location - np.euler_gamma * self.scale

    def _mrl(self, t: Floats) -> Floats:
        cumulative = self._cumulative_hazard(t)
        return np.where(cumulative < UNTOUCHED, self._mean() - t, self.scale * _special.scaled_e1(cumulative))
