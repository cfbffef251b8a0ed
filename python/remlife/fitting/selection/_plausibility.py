"""Which of several fits to the same data are plausible, and how much each weighs."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from remlife import _checks
from remlife.data._life_data import sample_of
from remlife.data._reading import rate_changes
from remlife.fitting._fit import Fit, estimate_of, penalised, problem_of
from remlife.fitting.selection._late import late_start
from remlife.fitting.selection._ranking import CLEARLY_BETTER, PLAUSIBLE, best_first, earns_its_place
from remlife.models.families._frailty_weibull import FrailtyWeibull
from remlife.models.families._limited_weibull import LimitedWeibull
from remlife.models.families._loglogistic import Loglogistic

_NEGLIGIBLE_WEIGHT, _NEGLIGIBLE_IN_HALF = 1e-3, 1e-2
# Survival that falls as a power of age near 1 has hardly a mean, and would make every upper limit endless.
_LEAST_POWER = 1.3
# The share of prone units that may be left at the end; and the share of the last age that makes a step coarse.
_PRONE_LEFT, _COARSE = 0.1, 0.02


class Rival(NamedTuple):
    fit: Fit
    weight: float


def levels_off(fit: Fit) -> bool:
    return isinstance(fit.model, LimitedWeibull) and fit.model.fraction < 1


def very_heavy(fit: Fit) -> bool:
    """With hardly a mean, or with a tail beyond even the loglogistic's."""
    if isinstance(model := fit.model, FrailtyWeibull):
        return model.variance > min(model.shape / _LEAST_POWER, 1)
    # Wald's lower limit. The first coordinate is ln(shape).
    return isinstance(model, Loglogistic) and math.log(model.shape / _LEAST_POWER) <= _checks.normal_quantile(
        0.95
    ) * math.hypot(*estimate_of(fit).root[0])


def _needlessly_heavy(fit: Fit, fits: Sequence[Fit]) -> bool:
    """A very heavy tail counts only where all the ages clearly call for it."""
    if not very_heavy(fit):
        return False
    others = [penalised(other) for other in fits if other is not fit]
    return bool(late_start(fit)) or not others or penalised(fit) > min(others) - PLAUSIBLE


def _foretells_plateau(fit: Fit, margin: float = 0.0) -> bool:
    """Whether it levels off, but only after the data end, or within a ``margin`` of that."""
    if not levels_off(fit):
        return False
    start, last_age = late_start(fit), sample_of(fit.data).last_age
    prone = np.asarray(fit.sf([start, max(last_age - margin, start)])) - (1 - fit.params["fraction"])
    return not prone[1] < _PRONE_LEFT * prone[0]


def _shows_its_level(fit: Fit) -> bool:
    """Any slight bend suits a plateau, among late ages alone or where a coarse last step was cut short.

    There, the prone units must be seen to run out. Nor does a handful of survivors make a plateau.
    """
    if not levels_off(fit):
        return True
    # Where the rate has changed with the batch or the calendar, the oldest units do not show what awaits the others.
    if rate_changes(fit.data):
        return False
    if (1 - fit.params["fraction"]) * (sample := sample_of(fit.data)).units < sample.watched.enough_at_risk():
        return False
    if sample.intervals:
        return True
    step = problem_of(fit).exposure.step
    return not ((late_start(fit) or step >= _COARSE * sample.last_age) and _foretells_plateau(fit, step))


def _standing(fit: Fit) -> float:
    """Lowest for the fit to follow. A plateau that is yet to be seen bars an upper limit, but leads only if clear."""
    return penalised(fit) + PLAUSIBLE * _foretells_plateau(fit)


def plausible(fits: Sequence[Fit]) -> list[Fit]:
    """Best first. A plateau changes the whole answer, so it must beat the Weibull and be near the best."""
    kept = [fit for fit in fits if earns_its_place(fit, fits) and _shows_its_level(fit)]
    kept = best_first([fit for fit in kept if not _needlessly_heavy(fit, kept)], penalised)
    kept = [fit for fit in kept if not levels_off(fit) or penalised(fit) < penalised(kept[0]) + PLAUSIBLE]
    return best_first(kept, _standing)


def weighted(fits: Sequence[Fit], total: float = 1.0) -> list[Rival]:
    """The one to follow comes first: the customary Weibull, unless another is clearly better."""
    if not fits:
        return []
    scores = np.array([penalised(fit) for fit in fits])
    # The roots of the usual weights, which trust the winner too far, and cover less.
    weights = np.exp((scores.min() - scores) / 4)
    weights[weights < (_NEGLIGIBLE_WEIGHT if total > 0.5 else _NEGLIGIBLE_IN_HALF) * weights.sum()] = 0
    near = scores < scores.min() + CLEARLY_BETTER
    customary = [
        close and fit.family == "weibull" and fit.check.adequate for fit, close in zip(fits, near, strict=True)
    ]
    order = sorted(map(fits.index, best_first(fits, _standing)), key=lambda place: not customary[place])
    return [Rival(fits[place], total * float(weights[place] / weights.sum())) for place in order if weights[place]]
