"""Profile-likelihood intervals."""

import math
from dataclasses import replace

import numpy as np

from remlife.fitting._maximum import Maximum, per_failure
from remlife.fitting._newton import climb
from remlife.fitting._observations import LogLikelihood, Observations

# A likelihood that has not dropped this many e-folds from the estimate is taken never to.
_FURTHEST = 200.0


def profile_limit(observed: Observations, found: Maximum, name: str, error: float, z: float) -> float:
    """The value of ``name`` at which the best log-likelihood is z²/2 below the maximum, on the side of z's sign.

    ``error`` is the standard error of the parameter if it is signed, and of its logarithm otherwise.
    """
    from scipy.optimize import brentq

    loglik = LogLikelihood(observed)
    coordinates, estimate = found.coordinates, found.model.params[name]
    scale = coordinates.linear_scale(name)
    floor = per_failure(loglik, coordinates)(coordinates.of(found.model.params)) - z * z / 2 / loglik.failures
    inside = {0.0: found.model.params}

    def value_at(errors: float) -> float:
        shift = math.copysign(errors * error, z)
        return estimate + shift if scale else estimate * float(np.exp(shift))

    def excess(errors: float) -> float:
        held = replace(coordinates, fixed={**coordinates.fixed, name: value_at(errors)})
        start = inside[min(inside, key=lambda known: abs(known - errors))]
        best = climb(per_failure(loglik, held), held.of(start))
        if best.value > floor:
            inside[errors] = held.model(best.point).params
        return max(best.value - floor, -1e3)

    near, stride = 0.0, min(1.0, 0.5 * (scale or 1) / error)
    while near * error / (scale or 1) < _FURTHEST:
        if excess(near + stride) <= 0:
            return value_at(brentq(excess, near, near + stride, xtol=1e-9))
        near, stride = near + stride, stride * 1.4
    return value_at(np.inf)
