"""Shen's least-squares fit of the UBMRL law to the empirical MRL."""

from collections.abc import Mapping

import numpy as np

from remlife import _core
from remlife._arrays import Floats, spread
from remlife._errors import FitError
from remlife.data._life_data import LifeData
from remlife.data._risk import at_risk_after, first_observed_age
from remlife.fitting._families import Coordinates, Pilot, starts
from remlife.fitting._maximum import Maximum
from remlife.fitting._newton import climb
from remlife.fitting._observations import LogLikelihood, Observations
from remlife.models._bathtub import UBMRL

_MAX_POINTS = 5000


def least_squares(data: LifeData, fixed: Mapping[str, float], min_survivors: int) -> Maximum:
    table, last = data._table, data._last_age
    ages = np.union1d(spread(table.ages[table.failures > 0], _MAX_POINTS), first_observed_age(table))
    ages = ages[at_risk_after(table, ages) >= min_survivors]
    coordinates = Coordinates(UBMRL, fixed, last)
    if len(ages) <= len(coordinates.free):
        raise FitError(
            f"Only {len(ages)} ages have {min_survivors} or more survivors, too few for least squares. "
            "Fit by maximum likelihood."
        )
    empirical = _core.KaplanMeier(table, last).estimates(ages)[0]
    cut_off = table.censored[-1] > 0
    ends = np.r_[ages, last]

    def objective(point: Floats) -> float:
        model = coordinates.model(point)
        if model._invalid():
            return -np.inf
        left = model._mrl(ends)
        # A curve that censoring cut off is matched by the model's MRL up to the same age.
        beyond = left[-1] * np.exp(-model._hazard_after(ages, last - ages)) if cut_off else 0
        return float(np.nan_to_num(-np.mean((left[:-1] - beyond - empirical) ** 2) / empirical[0] ** 2, nan=-np.inf))

    ends_of_climbs = [
        climb(objective, coordinates.of(start)) for start in starts(UBMRL, Pilot(1.0, empirical[0], last))
    ]
    peaks = [end for end in ends_of_climbs if end.axes is not None]
    if not peaks:
        raise FitError(
            "No valid ubmrl law is closest to this empirical MRL: it has no rise and fall of that form. "
            "Fit another family."
        )
    model = UBMRL(**coordinates.model(max(peaks, key=lambda end: end.value).point).params)
    return Maximum(model, LogLikelihood(Observations.of(data))(model), coordinates, np.empty((0, 0)))
