"""The normal family."""

from collections.abc import Sequence

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Start
from remlife.models._pilot import Pilot
from remlife.models.families._location_scale import Form
from remlife.models.families._shared import NormalLaw


class Normal(NormalLaw, name="normal"):
    """The normal law, on the whole line: it gives some chance to lives below zero."""

    _form = Form("normal", logarithmic=False, location="mu", spread="sigma")
    _negative_ages = True

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"mu": pilot.typical_age, "sigma": pilot.last_age / max(pilot.shape, 2)}]

    def _mean(self) -> float:
        return self.mu

    def _mrl(self, t: Floats) -> Floats:
        return self.sigma * _special.normal_mrl(self._standardised(t))
