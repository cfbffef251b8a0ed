"""Finding the maximum of a likelihood, or the reason why there is none."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._errors import FitError
from remlife.fitting._families import Coordinates, Pilot, starts
from remlife.fitting._newton import Ascent, Objective, climb, polish
from remlife.fitting._observations import LogLikelihood, Observations
from remlife.models._bathtub import AdditiveWeibull
from remlife.models._family import Family
from remlife.models._location_scale import LocationScale, Weibull

# A second Weibull that explains fewer failures than this is a spike on the last ones.
_SPIKE_FAILURES = 2.5
# Climbs from many starts are made on a summary of a few hundred ages.
_SEARCH_FINENESS = 10


@dataclass(frozen=True)
class Maximum:
    model: Family
    loglik: float
    # The parameters held fixed include any that went to zero.
    coordinates: Coordinates
    # Columns whose products give the covariance of the free coordinates.
    axes: Floats
    cautions: tuple[str, ...] = ()
    flag: str | None = None


def maximise(observed: Observations, coarse: Observations, family: type[Family], fixed: Mapping[str, float]) -> Maximum:
    unit = float(max(observed.ages[-1] if len(observed.ages) else 0, observed.upper.max(initial=0)))
    coordinates = Coordinates(family, fixed, unit)
    _require_spread(observed, coordinates)
    if issubclass(family, LocationScale) and not fixed:
        return _by_kernel(observed, coarse.thinned(), family, coordinates)
    return _by_search(observed, coarse, coordinates)


def per_failure(loglik: LogLikelihood, coordinates: Coordinates) -> Objective:
    """The log-likelihood as a function of the coordinates, scaled to about unit size in any unit of time."""
    offset = loglik.exact_failures * math.log(coordinates.unit)

    def objective(point: Floats) -> float:
        try:
            model = coordinates.model(point)
            return -np.inf if model._invalid() else (loglik(model) + offset) / loglik.failures
        except (ArithmeticError, ValueError):
            return -np.inf

    return objective


def _no_maximum(coordinates: Coordinates, reason: str) -> FitError:
    return FitError(
        f"The {coordinates.family.family} likelihood has no maximum: {reason}. "
        f"Fit another family, or hold a parameter with fixed={{...}}."
    )


def _require_spread(observed: Observations, coordinates: Coordinates) -> None:
    """One failure age, with nothing beyond it, says nothing of a law's shape."""
    if len(coordinates.free) < 2 or len(observed.between):
        return
    earlier = observed.failures[:-1]
    if observed.failures[-1] and not (earlier[:100].any() or earlier.any()):
        raise _no_maximum(
            coordinates,
            "the only failure age is the largest age in the data, so it grows as the law narrows onto that age",
        )


def _by_kernel(
    observed: Observations, rough: Observations, family: type[LocationScale], coordinates: Coordinates
) -> Maximum:
    found = _core.fit_location_scale(family._law, observed, None if rough is observed else rough)
    if found is None or (family._law[1] and abs(found[0]) > 700):
        reason = (
            "it keeps rising, or stays level, as the parameters run off to extremes; "
            "these data do not pin down both a centre and a spread"
        )
        raise _no_maximum(coordinates, reason)
    location, scale, loglik, location_variance, covariance, spread_variance = found
    error = math.sqrt(location_variance)
    per_step = 1.0 if family._law[1] else coordinates.unit
    spread_row = [covariance / error, math.sqrt(max(spread_variance - covariance**2 / location_variance, 0))]
    if family._law[2]:
        axes = [[error]]
    elif family.__match_args__[0] == "shape":
        axes = [[-value for value in spread_row], [error, 0]]
    else:
        axes = [[error / per_step, 0], spread_row]
    return Maximum(family._from_location_scale(location, scale), loglik, coordinates, np.array(axes))


def _pilot(observed: Observations, last: float) -> Pilot:
    found = _core.fit_location_scale(Weibull._law, observed, None)
    if found and abs(found[0] - math.log(last)) < 100:
        return Pilot(1 / found[1], math.exp(found[0]), last)
    return Pilot(1.0, last, last)


def _is_spike(model: Family, observed: Observations) -> bool:
    if not isinstance(model, AdditiveWeibull):
        return False
    ages, weights = np.r_[observed.ages, observed.upper], np.r_[observed.failures, observed.between]
    steeper = Weibull(*max((model.b, 1 / model.a), (model.d, 1 / model.c)))
    return bool((weights * np.exp(steeper._log_hazard(ages) - model._log_hazard(ages))).sum() < _SPIKE_FAILURES)


def _runaway(coordinates: Coordinates, start: Floats, end: Ascent) -> str:
    moved = end.point - start
    furthest = int(np.argmax(np.abs(moved)))
    name = coordinates.free[furthest]
    if abs(moved[furthest]) < 2:
        return "its highest point lies on a flat ridge, or on the edge of the parameters that make a valid law"
    limit = "grows" if moved[furthest] > 0 else "falls" if coordinates.linear_scale(name) else "shrinks towards zero"
    return f"it keeps rising as {name} {limit}"


def _search(coarse: LogLikelihood, coordinates: Coordinates, pilot: Pilot) -> list[tuple[Floats, Ascent]]:
    """Each start with the end of its climb, the highest first."""
    objective = per_failure(coarse, coordinates)
    points = [coordinates.of(start) for start in starts(coordinates.family, pilot)]
    if coordinates.fixed or not any(np.isfinite(objective(point)) for point in points):
        # The starts assume free parameters, and can be hopeless beside a fixed one.
        nudges = [size * axis for axis in np.eye(len(coordinates.free)) for size in (-8, -4, -2, -1, 1, 2, 4, 8)]
        points = [max([point, *(point + nudge for nudge in nudges)], key=objective) for point in points]
    return sorted(((point, climb(objective, point)) for point in points), key=lambda path: -path[1].value)


def _by_search(observed: Observations, coarsened: Observations, coordinates: Coordinates) -> Maximum:
    family, rough = coordinates.family, observed.coarsened(_SEARCH_FINENESS).thinned()
    coarse = LogLikelihood(rough)
    pilot = _pilot(rough, coordinates.unit)
    paths = _search(coarse, coordinates, pilot)
    peaks = [(coordinates, end) for _, end in paths if end.axes is not None]
    if paths[0][1].axes is None and not any(coordinates.fixed.get(name) == 0 for name in family._vanishing):
        for name in (name for name in family._vanishing if name in coordinates.free):
            edge = replace(coordinates, fixed={**coordinates.fixed, name: 0.0})
            ends = (end for _, end in _search(coarse, edge, pilot))
            peaks += [(edge, end) for end in ends if end.axes is not None and end.value > paths[0][1].value - 1e-9]
    spikes = [_is_spike(at.model(end.point), rough) for at, end in peaks]
    peaks = [peak for peak, spike in zip(peaks, spikes, strict=True) if not spike]
    if not peaks:
        spiked = any(spikes) or _is_spike(coordinates.model(paths[0][1].point), rough)
        reason = (
            "its second hazard only makes a spike at the last failures" if spiked else _runaway(coordinates, *paths[0])
        )
        raise _no_maximum(coordinates, reason)

    at, best = max(peaks, key=lambda peak: peak[1].value)
    cautions = [
        f"The best {family.family} fit has {name} = 0, where it is a simpler law. Its intervals take that as known."
        for name in at.fixed.keys() - coordinates.fixed.keys()
    ]
    higher = [
        (start, end)
        for start, end in paths
        if end.axes is None
        and (end.value - best.value) * coarse.failures > 0.01
        and not _is_spike(coordinates.model(end.point), rough)
    ]
    flag = (
        f"This is only a local maximum of the {family.family} likelihood: {_runaway(coordinates, *higher[0])}."
        if higher
        else None
    )
    if family is AdditiveWeibull and len(observed.ages) and observed.failures[-1]:
        cautions.append(
            "The additive-weibull likelihood is unbounded for a spike at the last failure. "
            "This is its best maximum away from that spike."
        )

    exact = coarse if rough is observed else LogLikelihood(observed)
    if rough is not observed:
        best = climb(per_failure(LogLikelihood(coarsened), at), best.point, best.axes)
    if coarsened is not observed and best.axes is not None:
        best = polish(per_failure(exact, at), best)
    if best.axes is None:
        raise _no_maximum(coordinates, "a peak found on a summary of the data is not there in the whole")
    loglik = best.value * exact.failures - exact.exact_failures * math.log(at.unit)
    found = Maximum(
        family(**at.model(best.point).params),
        loglik,
        at,
        best.axes / math.sqrt(exact.failures),
        tuple(cautions),
        flag,
    )
    return _early_hazard_first(found)


def _early_hazard_first(found: Maximum) -> Maximum:
    """The additive Weibull's two terms are interchangeable; a fit always names them in one order."""
    model = found.model
    if not isinstance(model, AdditiveWeibull) or model.b <= model.d or found.coordinates.fixed:
        return found
    return replace(found, model=AdditiveWeibull(model.c, model.d, model.a, model.b), axes=found.axes[[2, 3, 0, 1]])
