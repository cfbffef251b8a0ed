"""Finding the maximum of a likelihood, or the reason why there is none."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from remlife import _core
from remlife._errors import DataError, FitError
from remlife._message import FIXED, worded
from remlife._text import proper
from remlife.fitting._problem import Problem
from remlife.inference._coordinates import Coordinates
from remlife.inference._estimate import Estimate, root_of
from remlife.inference._likelihood import Likelihood, likelihood_of, location_scale_likelihood
from remlife.inference._observations import Observations, first_failure_ages
from remlife.inference._priors import Prior
from remlife.inference._starts import starting_values
from remlife.models._family import Family, Start, Traits
from remlife.models.families._location_scale import Form, form_of

# Log-likelihoods this close, for each failure, are the same.
_SAME_HEIGHT = 1e-8
# A slope must rise this far above a peak for the peak to be called local.
_CLEARLY_HIGHER = 0.01
# A logit past this has reached its ceiling.
_AT_CEILING = 10.0
# Beside a prior with less spread, in its coordinate, the other parameters' curvature is lost in rounding.
_NARROWEST_PRIOR = 2e-4


def maximum_likelihood(
    problem: Problem, family: type[Family], fixed: Mapping[str, float], priors: Mapping[str, Prior] | None = None
) -> Estimate:
    if fixed or priors or not Traits(family).built_in:
        return _sought(problem, family, fixed, priors or {})
    if family not in problem.estimates:
        problem.estimates[family] = _sought(problem, family, fixed, {})
    return problem.estimates[family]


def _sought(
    problem: Problem, family: type[Family], fixed: Mapping[str, float], priors: Mapping[str, Prior]
) -> Estimate:
    form = form_of(family)
    # A prior on the location alone does not keep a law from narrowing.
    restrained = form.spread in priors if form else bool(priors)
    if len(Traits(family).names) - len(fixed) > 1 and not restrained:
        _require_spread(problem, family)
    if form and not (fixed or priors):
        return _from_one_start(problem, family, form)
    return _from_many_starts(problem, family, fixed, priors)


def _no_maximum(family: type[Family], reason: str) -> FitError:
    return FitError(
        worded(
            "The {} likelihood has no maximum: {}. Fit another family, or hold a parameter with {}.",
            proper(family.family),
            reason,
            FIXED,
        )
    )


def _require_spread(problem: Problem, family: type[Family]) -> None:
    """One failure age, with nothing beyond it, says nothing of a law's shape."""
    if problem.sample.table.fails_only_at_end and not problem.sample.intervals:
        raise _no_maximum(
            family, "the only failure age is the largest age in the data, so it grows as the fit narrows onto that age"
        )


def _from_one_start(problem: Problem, family: type[Family], form: Form) -> Estimate:
    fine = problem.fine_for(family)
    close = problem.close if fine is problem.exact else fine
    near = close.thinned()
    end = location_scale_likelihood(form).only_peak(near, None if near is fine else fine, near is close)
    if end.root is None:
        raise _no_maximum(
            family,
            "it keeps rising, or stays level, as the parameters run off to extremes; "
            "these data do not pin down both a centre and a spread",
        )
    traits, point = Traits(family), end.point
    params = form.params(family, point[0], math.exp(point[1]) if form.spread else 1.0)
    # A user's subclass may have limits of its own.
    model = traits.unchecked(params) if traits.built_in else family(**params)
    coordinates, root = Coordinates.near(family, params, {}, problem.sample), root_of(end)
    rows = [
        root[0] / coordinates.steps.get(name, 1) if name == form.location else -root[1] if form.reciprocal else root[1]
        for name in traits.names
    ]
    return Estimate(model, end.value, coordinates, np.array(rows))


@dataclass(frozen=True)
class _Path:
    """A search from one start."""

    coordinates: Coordinates
    likelihood: Likelihood
    # The first start, which is the most ordinary law, and so shows which way a search has run.
    origin: Sequence[float]
    end: _core.Ascent

    @property
    def peaked(self) -> bool:
        return self.end.covariance is not None

    @property
    def at_first_failure(self) -> bool:
        """Whether a threshold has run up to the first failure, where a shape under 1 makes the density infinite."""
        free, name = self.coordinates.free, self.coordinates.traits.threshold
        return not self.peaked and name in free and self.end.point[free.index(name)] > _AT_CEILING

    def degeneracy(self, observed: Observations) -> str | None:
        if not self.coordinates.free:
            return None
        return Traits.degeneracy(self.coordinates.model(self.end.point), *observed.all_failures)

    def runaway(self) -> str:
        """Why it found no peak."""
        if self.end.value == -math.inf:
            return "it is zero, or not a number, at each of the starting values"
        moved = np.subtract(self.end.point, self.origin)
        furthest = int(np.argmax(np.abs(moved)))
        name = self.coordinates.free[furthest]
        nearby = self.end.point + 1e-3 * np.vstack([np.eye(len(moved)), -np.eye(len(moved))])
        if abs(moved[furthest]) < 2 or not all(Traits.allowed(self.coordinates.model(near)) for near in nearby):
            return "its highest point lies on a flat ridge, or on the edge of the valid parameters"
        limit = (
            "grows"
            if moved[furthest] > 0
            else "falls"
            if name in self.coordinates.family.signed
            else "shrinks towards zero"
        )
        return f"it keeps rising as {name} {limit}"


def _nudged(likelihood: Likelihood, observed: Observations, point: Sequence[float]) -> Sequence[float]:
    """The best of a point and of those some way from it along each coordinate."""
    moves = [size * direction for direction in np.eye(len(point)) for size in (-8, -4, -2, -1, 1, 2, 4, 8)]
    points = [point, *((point + move).tolist() for move in moves)]
    return points[int(np.argmax(np.nan_to_num(likelihood.values(observed, points), nan=-np.inf)))]


def _search(coordinates: Coordinates, observed: Observations, starts: Sequence[Start]) -> list[_Path]:
    """The highest comes first."""
    likelihood = likelihood_of(coordinates, observed)
    points: list[Sequence[float]] = [coordinates.of(start) for start in starts]
    # The starts assume free parameters, and can be hopeless beside a fixed one or a prior.
    ends = [] if coordinates.fixed or coordinates.priors else likelihood.maximise(observed, points)
    if all(end.value == -math.inf for end in ends):
        points = [_nudged(likelihood, observed, point) for point in points]
        ends = likelihood.maximise(observed, points)
    paths = (_Path(coordinates, likelihood, points[0], end) for end in ends)
    return sorted(paths, key=lambda path: -path.end.value)


def _peaks_on_edges(paths: list[_Path], observed: Observations, starts: Sequence[Start]) -> list[_Path]:
    """A search that found no peak may have been heading for a simpler law."""
    coordinates, laws = paths[0].coordinates, paths[0].coordinates.traits.simpler_laws
    heights = [path.end.value for path in paths if not path.peaked and path.end.value > -math.inf]
    if not (laws and heights) or 0 in (coordinates.fixed.get(name) for name in coordinates.family.may_be_zero):
        return []
    if paths[0].peaked and not paths[0].degeneracy(observed):
        return []
    least = min(heights) - _SAME_HEIGHT * observed.total_failures
    # A prior keeps its parameter off the edge, and has its own say on one that the edge makes idle.
    laws = [held for held in laws if next(iter(held)) not in coordinates.priors]
    laws = [{name: value for name, value in held.items() if name not in coordinates.priors} for held in laws]
    edges = [coordinates.holding(held) for held in laws if held.keys() <= set(coordinates.free)]
    ends = (path for edge in edges for path in _search(edge, observed, starts[:2]))
    return [path for path in ends if path.peaked and path.end.value > least]


def _short_of_first_failure(
    problem: Problem, coordinates: Coordinates, observed: Observations, starts: Sequence[Start]
) -> list[_Path]:
    """With the threshold held as far before the first failure as the second is after it."""
    first, *second = first_failure_ages(problem.sample)
    held = coordinates.holding({str(coordinates.traits.threshold): max(2 * first - min(second, default=math.inf), 0.0)})
    return [path for path in _search(held, observed, starts[:2]) if path.peaked]


def _prior_medians(coordinates: Coordinates) -> Start:
    """To start from."""
    traits, medians = coordinates.traits, {}
    for name, prior in coordinates.priors.items():
        step = coordinates.steps[name] if name in traits.family.signed else 1.0
        if prior.spread(traits, name) < _NARROWEST_PRIOR * step:
            raise DataError(worded("The `prior` for {} is as good as one value. Widen it, or use {}.", name, FIXED))
        medians[name] = min(prior.median(traits, name), 0.99 * (coordinates.ceiling(name) or math.inf))
    return medians


def _from_many_starts(
    problem: Problem, family: type[Family], fixed: Mapping[str, float], priors: Mapping[str, Prior]
) -> Estimate:
    rough = problem.summaries(family).rough
    starts = [*Traits(family).starts_from(lambda: problem.sketch), *starting_values(family, problem.pilot)]
    coordinates = replace(Coordinates.near(family, starts[0], fixed, problem.sample), priors=priors)
    if medians := _prior_medians(coordinates):
        starts += [{**start, **medians} for start in starts]
    if (name := coordinates.traits.threshold) and fixed.get(name, 0) >= coordinates.steps[name]:
        raise DataError(f"A unit failed by age {coordinates.steps[name]:g}, so {name} must be below that. Lower it.")
    paths = _search(coordinates, rough, starts)
    peaks = [path for path in paths if path.peaked] + _peaks_on_edges(paths, rough, starts)
    if any(path.at_first_failure for path in paths) and not any(path.peaked for path in paths):
        peaks += _short_of_first_failure(problem, coordinates, rough, starts)
    peaks.sort(key=lambda path: -path.end.value)
    best = next((path for path in peaks if not path.degeneracy(rough)), None)
    if best is None:
        raise _no_maximum(family, (peaks or paths)[0].degeneracy(rough) or paths[0].runaway())
    higher = (path for path in paths if not path.peaked and path.end.value > best.end.value + _CLEARLY_HIGHER)
    slope = next((path for path in higher if not (path.degeneracy(rough) or path.at_first_failure)), None)
    name = proper(family.family)
    flag = f"This is only a local maximum of the {name} likelihood: {slope.runaway()}." if slope else None
    return _finished(problem, best, flag)


def _finished(problem: Problem, path: _Path, flag: str | None) -> Estimate:
    """From a peak of the rough summary to that of the whole."""
    coordinates, end = path.coordinates, path.end
    searched, close = problem.summaries(coordinates.family)
    found = coordinates.model(end.point)
    if not (coordinates.fixed or coordinates.priors) and (usual := Traits.in_usual_order(found)) != found.params:
        (end,) = path.likelihood.maximise(searched, [coordinates.of(usual)])
    for observed in close, problem.fine_for(coordinates.family):
        if observed is not searched and end.covariance is not None:
            (end,), searched = path.likelihood.maximise(observed, [end.point]), observed
    if end.covariance is None:
        raise _no_maximum(coordinates.family, "a peak found on a summary of the data is not there in the whole")
    try:
        model = coordinates.family(**coordinates.model(end.point).params)
    except DataError as error:
        name = proper(coordinates.family.family)
        raise FitError(worded("The {} likelihood is highest for no valid distribution. {}", name, error)) from None
    return Estimate(model, end.value - float(coordinates.log_prior(model)), coordinates, root_of(end), flag)
