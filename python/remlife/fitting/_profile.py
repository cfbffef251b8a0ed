"""Profile-likelihood intervals."""

import math

import numpy as np

from remlife.fitting._estimate import Estimate
from remlife.fitting._likelihood import Likelihoods
from remlife.fitting._observations import Observations

# A likelihood that has not dropped this many e-folds from the estimate is taken never to.
_FURTHEST = 200.0


def profile_limit(observed: Observations, estimate: Estimate, name: str, error: float, z: float) -> float:
    """The value of ``name`` at which the best log-likelihood is z²/2 below the maximum, on the side of z's sign.

    ``error`` is the standard error of the parameter if it is signed, and of its logarithm otherwise.
    """
    from scipy.optimize import brentq

    coordinates, params = estimate.coordinates, estimate.model.params
    step, at_top = coordinates.steps.get(name), coordinates.holding({name: params[name]})
    likelihoods = Likelihoods(at_top, observed)
    floor = likelihoods.at(at_top).values(observed, [at_top.of(params)])[0] - z * z / 2
    inside = {0.0: params}

    def value_at(errors: float) -> float:
        shift = math.copysign(errors * error, z)
        return params[name] + shift if step else params[name] * float(np.exp(shift))

    def excess(errors: float) -> float:
        held = coordinates.holding({name: value_at(errors)})
        start = inside[min(inside, key=lambda known: abs(known - errors))]
        (best,) = likelihoods.at(held).maximise(observed, [held.of(start)])
        if best.value > floor:
            inside[errors] = held.model(best.point).params
        return max(best.value - floor, -1e3)

    near, stride = 0.0, min(1.0, 0.5 * (step or 1) / error)
    while near * error / (step or 1) < _FURTHEST:
        if excess(near + stride) <= 0:
            return value_at(brentq(excess, near, near + stride, xtol=1e-9))
        near, stride = near + stride, stride * 1.4
    return value_at(np.inf)
