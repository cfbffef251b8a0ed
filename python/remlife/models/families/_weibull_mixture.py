"""A population of two kinds of unit, such as a weak batch among sound ones."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats, Function
from remlife._text import amount, percent
from remlife.formulas._symbol import Symbol
from remlife.models import _special
from remlife.models._derived import Mixture
from remlife.models._family import Family, Start
from remlife.models._law import Law
from remlife.models._pilot import Pilot
from remlife.models._sketch import Sketch
from remlife.models.families._shared import is_spike, log_weibull_hazard, weibull_cumulative_hazard
from remlife.models.families._weibull import Weibull

# A few failures lie close together somewhere in any sample, and a steep part can settle on them. Such a part explains
# a whole number of them, so the bar lies between two, where rounding cannot decide.
_STEEP, _FEWEST_FOR_STEEP = 15.0, 9.99
_FAR = 100.0


class WeibullMixture(Family, name="weibull-mixture"):
    """Two kinds of unit, each with a Weibull life: S = fraction·S₁ + (1 − fraction)·S₂.

    It suits a weak batch among sound units. Its name in ``fit`` is "weibull-mixture".

    Parameters
    ----------
    fraction : float
        The share of units of the first kind, between 0 and 1. A fit puts the kind with the smaller scale first.
    shape1, scale1, shape2, scale2 : float
        Each kind's Weibull. All are above zero.

    See Also
    --------
    CompetingWeibull : Units of one kind with two ways to fail, which often fits as well.
    Mixture : A mixture of any distributions.

    Notes
    -----
    The likelihood has spikes, where one kind sits on a few close failures. A fit sets such peaks aside, and raises
    ``FitError`` if there is no other.

    References
    ----------
    Kao, J. H. K. (1959). A graphical estimation of mixed Weibull parameters in life testing of electronic tubes.
    *Technometrics* 1, 389-407.

    Gupta, P. L. and Gupta, R. C. (1996). Ageing characteristics of the Weibull mixtures. *Probability in the
    Engineering and Informational Sciences* 10, 591-600.

    Examples
    --------
    >>> import remlife as rl
    >>> round(rl.WeibullMixture(0.08, 0.9, 60, 3, 1000).mean(), 1)
    826.6
    """

    fraction: float
    shape1: float
    scale1: float
    shape2: float
    scale2: float
    _shares = ("fraction",)

    @classmethod
    def starts(cls, pilot: Pilot) -> Sequence[Start]:
        # Alike in age and unlike in spread.
        narrow, wide = 1.5 * pilot.shape, 0.6 * pilot.shape
        return [
            {"fraction": share, "shape1": wide, "scale1": pilot.scale, "shape2": narrow, "scale2": pilot.scale}
            for share in (0.15, 0.7)
        ]

    @classmethod
    def _starts_from(cls, sketch: Sketch) -> Sequence[Start]:
        starts = []
        for split in 0.02, 0.08, 0.25, 0.5, 0.75, 0.92:
            fraction = sketch.failed_by(split)
            parts = *sketch.part(0, split, fraction), *sketch.part(split, 1, 1 - fraction)
            starts.append(dict(zip(cls.__match_args__, (fraction, *parts), strict=True)))
        return starts

    @property
    def _mixture(self) -> Law:
        kinds = Weibull(self.shape1, self.scale1), Weibull(self.shape2, self.scale2)
        return Law(Mixture(kinds, (self.fraction, 1 - self.fraction)))

    def _log_survivors(self, t: Floats) -> tuple[Floats, Floats]:
        return (
            _special.log(self.fraction) - weibull_cumulative_hazard(t, self.shape1, self.scale1),
            np.log1p(-self.fraction) - weibull_cumulative_hazard(t, self.shape2, self.scale2),
        )

    def _log_densities(self, t: Floats) -> tuple[Floats, Floats]:
        first, second = self._log_survivors(t)
        return (
            first + log_weibull_hazard(t, self.shape1, self.scale1),
            second + log_weibull_hazard(t, self.shape2, self.scale2),
        )

    def _cumulative_hazard(self, t: Floats) -> Floats:
        first, second = self._log_survivors(t)
        cumulative = -np.logaddexp(first, second)
        if isinstance(t, Symbol):
            return cumulative
        # That sum has no digits left at young ages.
        failed = self._cdf(t)
        return np.where(failed < 0.5, -np.log1p(-failed), cumulative)

    def _mixed(self, function: Function, t: Floats) -> Floats:
        """The two kinds' mean of a function of minus the cumulative hazard."""
        first, second = function(-((t / self.scale1) ** self.shape1)), function(-((t / self.scale2) ** self.shape2))
        return self.fraction * first + (1 - self.fraction) * second

    def _sf(self, t: Floats) -> Floats:
        return self._mixed(np.exp, t)

    def _cdf(self, t: Floats) -> Floats:
        return -self._mixed(np.expm1, t)

    def _log_pdf(self, t: Floats) -> Floats:
        return np.logaddexp(*self._log_densities(t))

    def _log_hazard(self, t: Floats) -> Floats:
        cumulative = self._cumulative_hazard(t)
        # Far out, the density and the survival have no digits left to divide.
        return self._log_pdf(t) + cumulative if (cumulative < _FAR).all() else self._mixture.log_hazard(t)

    def _mrl(self, t: Floats) -> Floats:
        return self._mixture.mrl(t)

    def _invalid(self) -> str | None:
        return None if self.fraction < 1 else "fraction must be below 1. For one kind of unit, use a Weibull."

    def _degeneracy(self, ages: Floats, failures: Floats) -> str | None:
        densities = self._log_densities(ages)
        for shape, own in zip((self.shape1, self.shape2), densities, strict=True):
            explained = failures * np.exp(own - np.logaddexp(*densities))
            if is_spike(explained) or (shape > _STEEP and explained.sum() < _FEWEST_FOR_STEEP):
                return "one of its kinds is only a spike on a few failures"
        return None

    def _in_usual_order(self) -> Start:
        if self.scale1 <= self.scale2:
            return self.params
        swapped = 1 - self.fraction, self.shape2, self.scale2, self.shape1, self.scale1
        return dict(zip(self.__match_args__, swapped, strict=True))

    def _explanation(self, unit: str | None) -> str:
        weak, sound = Weibull(self.shape1, self.scale1), Weibull(self.shape2, self.scale2)
        gone = float(weak.quantile(0.9))
        if self.fraction < 0.5 and sound.cdf(gone) < 0.25:
            return (
                f"About {percent(self.fraction, rough=True)} of units form a weak batch, mostly gone by "
                f"{amount(gone, unit, 2)}. The rest last {amount(sound.mean(), unit, 2)} on average."
            )
        first, second = (
            f"between {amount(float(kind.quantile(0.1)), None, 2)} and {amount(float(kind.quantile(0.9)), unit, 2)}"
            for kind in (weak, sound)
        )
        return (
            f"Units behave as if of two kinds: about {percent(self.fraction, rough=True)} mostly fail {first}, "
            f"and the rest {second}."
        )
