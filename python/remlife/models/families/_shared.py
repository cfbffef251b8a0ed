"""Pieces that several families are made from."""

import numpy as np

from remlife._arrays import Floats, Function
from remlife.formulas._symbol import Symbol
from remlife.models import _special
from remlife.models._family import Family
from remlife.models._rules import panel_means
from remlife.models.families._location_scale import LocationScale

# A part of a law that explains fewer failures than this is a spike on them.
_SPIKE_FAILURES = 2.5


def is_spike(explained: Floats) -> bool:
    """From the failures that one part of a law explains at each age."""
    # Tied failures, or those that a summary of the data has gathered, can carry a spike on one age.
    return not (explained.sum() >= _SPIKE_FAILURES and explained.max() < 0.999 * explained.sum())


def weibull_cumulative_hazard(t: Floats, shape: float, scale: float) -> Floats:
    """For a part of a mixture. When traced it stops rising long after that part has died out, to keep slopes finite."""
    if isinstance(t, Symbol):
        return np.exp(np.minimum(shape * np.log(t / scale), 100.0))
    return (t / scale) ** shape


def log_weibull_hazard(t: Floats, shape: float, scale: float) -> Floats:
    return _special.log(shape) - _special.log(scale) + _special.log_power(t / scale, shape - 1)


def sharpened_near_zero(log_hazard: Function, t: Floats, cumulative: Floats, reach: float) -> Floats:
    """Replace a closed form that cancels near age 0 by the integral of the hazard, up to ``reach``.

    A likelihood is not harmed by that cancellation, so a traced formula goes without.
    """
    if not isinstance(t, Symbol) and (near := t < reach).any():
        starts = np.zeros(np.count_nonzero(near))
        cumulative[near] = t[near] * panel_means(lambda ages: np.exp(log_hazard(ages)), starts, t[near], 3)
    return cumulative


def lack_of_hazard(model: Family) -> str | None:
    """For a sum of two hazards, either of which may be zero."""
    if any(model.params.values()):
        return None
    return f"With {' and '.join(model.params)} both zero nothing ever fails. Make one positive."


class NormalLaw(LocationScale):
    mu: float
    sigma: float
    signed = ("mu",)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return _special.normal_cumulative_hazard(self._standardised(t))

    def _log_hazard(self, t: Floats) -> Floats:
        return -_special.log_mills(self._standardised(t)) - _special.log(self.sigma)
