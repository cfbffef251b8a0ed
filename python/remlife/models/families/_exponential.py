"""The exponential family."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Start
from remlife.models._pilot import Pilot
from remlife.models.families._location_scale import Form, LocationScale


class Exponential(LocationScale, name="exponential"):
    """The exponential distribution, with a constant hazard: H = t/scale.

    Units do not age: the MRL is ``scale`` at every age. Its name in ``fit`` is "exponential".

    Parameters
    ----------
    scale : float
        The mean life, which is one over the failure rate. Above zero.

    References
    ----------
    Meeker, W. Q. and Escobar, L. A. (1998). *Statistical Methods for Reliability Data.* New York: Wiley.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.Exponential(scale=1000).mrl([0, 500]).tolist()
    [1000.0, 1000.0]
    """

    scale: float
    _form = Form("extreme-value", logarithmic=True, location="scale", spread=None)

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"scale": 1 / pilot.rate}]

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return t / self.scale

    def _log_hazard(self, t: Floats) -> Floats:
        return np.full_like(t, -_special.log(self.scale))

    def _mrl(self, t: Floats) -> Floats:
        return np.full_like(t, self.scale)

    def _restricted_mean(self, t: Floats) -> Floats:
        return self.scale * self._cdf(t)
