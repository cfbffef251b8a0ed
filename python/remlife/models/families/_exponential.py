"""The exponential family."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Start
from remlife.models._pilot import Pilot
from remlife.models.families._location_scale import Form, LocationScale


class Exponential(LocationScale, name="exponential"):
    """A constant hazard; ``scale`` is the mean life."""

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
