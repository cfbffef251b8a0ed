"""The laws on the edge of a likelihood-ratio region. A quantity's limits are its extremes among them."""

import numpy as np

from remlife._arrays import Floats
from remlife.inference._estimate import Estimate
from remlife.inference._likelihood import Likelihoods, likelihood_of
from remlife.inference._observations import Observations
from remlife.inference._profile import profile_limit
from remlife.models._family import Traits
from remlife.models._law import Law
from remlife.models.families._location_scale import form_of

# So many slices find a limit to within about a 200th of its distance from the estimate.
_SLICES = 17
# The furthest that a slice or an edge is sought from the estimate, in its coordinate.
_FURTHEST_SLICE, _FURTHEST_EDGE = 5.0, 256.0


def _profile_points(observed: Observations, estimate: Estimate, name: str, z: float) -> Floats:
    """The likeliest point for each of some values of one parameter, between its own limits."""
    coordinates, params = estimate.coordinates, estimate.model.params
    centre, error = coordinates.scaled(name, params[name]), estimate.parameter_error(name)
    limits = np.array([profile_limit(observed, estimate, name, error, side) for side in (-z, z)])
    low, high = np.clip(coordinates.scaled(name, limits), centre - _FURTHEST_SLICE, centre + _FURTHEST_SLICE)
    likelihoods, points = Likelihoods(coordinates.holding({name: params[name]}), observed), []
    for value in coordinates.unscaled(name, low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _SLICES))) / 2):
        held = coordinates.holding({name: float(value)})
        (best,) = likelihoods.at(held).maximise(observed, [held.of(params)])
        if best.covariance is not None:
            points.append(coordinates.of(held.model(best.point).params))
    return np.array([estimate.point, *points])


def edge_laws(observed: Observations, estimate: Estimate, z: float) -> list[Law]:
    """Those whose log-likelihood is z²/2 below the maximum. There are none for more than two parameters."""
    coordinates, free = estimate.coordinates, estimate.coordinates.free
    if not estimate.uncertain or len(free) > 2:
        return []
    # The region bends like a banana, but is cut only once by each line of constant spread.
    spread = (form.spread if (form := form_of(coordinates.family)) else None) or free[0]
    profile = _profile_points(observed, estimate, spread, z) if len(free) == 2 else estimate.point[None]
    across = np.array([len(free) == 1 or name != spread for name in free], dtype=np.float64)
    starts, directions = np.vstack([profile, profile]), np.repeat([across, -across], len(profile), axis=0)
    likelihood = likelihood_of(coordinates, observed)
    floor = likelihood.values(observed, [estimate.point.tolist()])[0] - z * z / 2
    near, far = np.full(len(starts), 1e-4), np.full(len(starts), _FURTHEST_EDGE)
    for _ in range(16):
        middle = np.sqrt(near * far)
        inside = np.array(likelihood.values(observed, (starts + middle[:, None] * directions).tolist())) > floor
        near, far = np.where(inside, middle, near), np.where(inside, far, middle)
    models = (coordinates.model(point) for point in (starts + near[:, None] * directions).tolist())
    return [Law(model) for model in models if not Traits.invalid(model)]
