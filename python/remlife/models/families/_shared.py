"""Pieces that several families are made from."""

import numpy as np

from remlife._arrays import Floats, Function
from remlife.formulas._symbol import Symbol
from remlife.models import _special
from remlife.models._family import Family
from remlife.models._rules import panel_means
from remlife.models.families._location_scale import LocationScale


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
