"""The normal family."""

from collections.abc import Sequence

from remlife._arrays import Floats
from remlife.models import _special
from remlife.models._family import Start
from remlife.models._pilot import Pilot
from remlife.models.families._location_scale import Form
from remlife.models.families._shared import NormalLaw


class Normal(NormalLaw, name="normal"):
    """The normal distribution, on the whole line: it gives some chance to lives below zero.

    The hazard rises with age. Its name in ``fit`` is "normal".

    Parameters
    ----------
    mu : float
        The mean life: any number.
    sigma : float
        The standard deviation of life. Above zero.

    See Also
    --------
    TruncatedNormal : The same distribution cut at age 0.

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
    >>> round(rl.Normal(mu=1000, sigma=200).mrl(1000), 1)
    159.6
    """

    _form = Form("normal", logarithmic=False, location="mu", spread="sigma")
    _negative_ages = True

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        return [{"mu": pilot.typical_age, "sigma": pilot.last_age / max(pilot.shape, 2)}]

    def _mean(self) -> float:
        return self.mu

    def _mrl(self, t: Floats) -> Floats:
        return self.sigma * _special.normal_mrl(self._standardised(t))
