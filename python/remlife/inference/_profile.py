"""Profile-likelihood intervals."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from remlife.inference._estimate import Estimate
from remlife.inference._likelihood import Likelihoods
from remlife.inference._observations import Observations

# A likelihood that has not dropped this many e-folds from the estimate is taken never to.
_FURTHEST, _FURTHEST_LOGIT = 200.0, 15.0


def _crossing(excess: Callable[[float], float], inside: float, outside: float) -> float:
    """By the Illinois rule. scipy's solvers take longer to load than a whole analysis takes to run."""
    (kept, at_kept), (latest, at_latest) = ((end, excess(end)) for end in (inside, outside))
    while abs(latest - kept) > 1e-9 and abs(at_latest) > 1e-11 and at_kept * at_latest < 0:
        guess = latest - at_latest * (latest - kept) / (at_latest - at_kept)
        kept, at_kept = (latest, at_latest) if excess(guess) * at_latest < 0 else (kept, at_kept / 2)
        latest, at_latest = guess, excess(guess)
    return latest if abs(at_latest) <= abs(excess(kept)) else kept


def profile_limit(observed: Observations, estimate: Estimate, name: str, error: float, z: float) -> float:
    """The value of ``name`` at which the best log-likelihood is z²/2 below the maximum, on the side of z's sign.

    ``error`` is the standard error of the parameter on the scale of its error.
    """
    coordinates, params = estimate.coordinates, estimate.model.params
    at_top, centre = coordinates.holding({name: params[name]}), coordinates.scaled(name, params[name])
    step = coordinates.steps[name] if name in coordinates.family.signed else 1.0
    likelihoods = Likelihoods(at_top, observed)
    floor = likelihoods.at(at_top).values(observed, [at_top.of(params)])[0] - z * z / 2
    inside = {0.0: params}

    def value_at(errors: float) -> float:
        return float(coordinates.unscaled(name, centre + math.copysign(errors * error, z)))

    # Each search starts from the nearest that is known, so a second could end elsewhere and spoil a bracket.
    @cache
    def excess(errors: float) -> float:
        held = coordinates.holding({name: value_at(errors)})
        start = inside[min(inside, key=lambda known: abs(known - errors))]
        (best,) = likelihoods.at(held).maximise(observed, [held.of(start)])
        if best.value > floor:
            inside[errors] = held.model(best.point).params
        return best.value - floor if best.value > floor - 1e3 else -1e3

    # Any nearer to its ceiling, and a parameter rounds to it.
    furthest = _FURTHEST_LOGIT if coordinates.ceiling(name) else _FURTHEST
    near, stride = 0.0, min(1.0, 0.5 * step / error)
    while near * error / step < furthest:
        if excess(near + stride) <= 0:
            return value_at(_crossing(excess, near, near + stride))
        near, stride = near + stride, stride * 1.4
    return value_at(np.inf)
