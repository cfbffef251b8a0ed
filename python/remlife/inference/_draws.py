"""Models drawn in proportion to their likelihood, which on a small sample leans far to one side of the estimate."""

import math
from collections.abc import Callable
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, floats
from remlife._caching import cached_property
from remlife.inference._dimensions import powers_of
from remlife.inference._estimate import Estimate
from remlife.inference._likelihood import Likelihoods, likelihood_of
from remlife.inference._observations import Observations
from remlife.models._family import Traits
from remlife.models._law import Law
from remlife.models.families._location_scale import form_of

# With more failures the likelihood may be close enough to normal, which is then tested to this share of its fall.
_MANY_FAILURES, _NEARLY_NORMAL = 250, 0.06
_SCORES = np.linspace(-4, 4, 41)
_CHANCES = np.array([NormalDist().cdf(score) for score in _SCORES])
# Across a slice, in standard errors. The likelihood of one failure falls slowly on one side.
_ACROSS = 1.5 * np.sinh(np.linspace(-2.7, 2.7, 19))
# In log-likelihood: how far slices reach, and the least fall that is more than a levelling off.
_NEGLIGIBLE, _DIED_AWAY = 9.0, 4.5
_FEWEST_SLICES, _MOST_SLICES, _WIDEST_STEP, _FURTHEST_SLICE = 8, 30, 0.25, 6.0
_PROPOSALS, _DEGREES, _WIDENING = 12, 4, 1.3


@cache
def _normal_scores(count: int) -> Floats:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])


def _even_ranks(count: int, size: int, seed: int) -> Indices:
    """A row for each, spread far more evenly than chance would, so that a few hundred fix a tail."""
    generator = np.random.default_rng(seed)
    keys = generator.random((count, size))
    # The first three columns lie on a lattice. More would fall into step with each other.
    for column, stride in zip(range(size), (1 / count, (math.sqrt(5) - 1) / 2, math.sqrt(2)), strict=False):
        keys[:, column] = (np.arange(count) * stride + generator.random()) % 1
    return generator.permutation(keys.argsort(axis=0).argsort(axis=0))


def uniform_draws(count: int, size: int, seed: int) -> Floats:
    return np.asarray((_even_ranks(count, size, seed) + 0.5) / count)


def normal_draws(count: int, size: int, seed: int) -> Floats:
    draws = _normal_scores(count)[_even_ranks(count, size, seed)]
    if count <= 4 * size:
        return draws
    return np.asarray(draws @ np.linalg.inv(np.linalg.cholesky(draws.T @ draws / count)).T)


def reweighted(
    peak: Floats, root: Floats, log_density: Callable[[Floats], Floats], count: int, proposals: int, seed: int
) -> Floats:
    """Draws from a wide Student law about a peak, kept by their density."""
    generator, size = np.random.default_rng(seed), len(peak)
    errors = normal_draws(proposals, size, seed) / np.sqrt(generator.chisquare(_DEGREES, (proposals, 1)) / _DEGREES)
    points = peak + np.einsum("ij,kj->ik", _WIDENING * errors, root)
    weights = log_density(points) + (_DEGREES + size) / 2 * np.log1p((errors**2).sum(axis=1) / _DEGREES)
    weights = np.exp(weights - weights.max())
    # Where the likelihood levels off, one far proposal would otherwise be drawn every time.
    reached = np.cumsum(np.minimum(weights, weights.mean() * math.sqrt(proposals)))
    rows = np.searchsorted(reached, reached[-1] * (generator.permutation(count) + 0.5) / count)
    return np.asarray(points[rows])


def _at_scores(nodes: Floats, logliks: Floats, log_weights: Floats) -> Floats:
    """The quantiles at ``_SCORES`` of a likelihood along one line, times these weights."""
    peak, falls = int(np.argmax(logliks)), np.minimum(logliks.max() - logliks, 50)
    # The signed root of the fall is nearly straight, so few nodes hold it.
    roots = np.sqrt(2 * falls)
    roots = np.r_[-np.maximum.accumulate(roots[peak::-1])[:0:-1], np.maximum.accumulate(roots[peak:])]
    if min(falls[0], falls[-1]) < _DIED_AWAY:
        # A likelihood that levels off has no finite area. The root itself is then taken as normal.
        return np.interp(_SCORES, roots, nodes)
    places = np.linspace(0, len(nodes) - 1, 12 * len(nodes))
    fine, roots, log_weights = (np.interp(places, np.arange(len(nodes)), each) for each in (nodes, roots, log_weights))
    density = np.exp(log_weights - log_weights.max() - roots**2 / 2)
    areas = np.r_[0, np.cumsum(np.diff(fine) * (density[1:] + density[:-1]))]
    return np.asarray(np.interp(_CHANCES, areas / areas[-1], fine))


class _Slice(NamedTuple):
    """For one value of the shape's coordinate: the best of the other coordinate, with its standard error."""

    shape: float
    centre: float
    error: float
    loglik: float


class LikelyLaws:
    """The weight is flat in the logarithms of the shape and of the failure rate."""

    def __init__(self, observed: Observations, estimate: Estimate) -> None:
        self._observed, self._estimate = observed, estimate
        self._likelihood = likelihood_of(estimate.coordinates, observed)

    def draws(self, count: int, seed: int) -> list[Law]:
        estimate = self._estimate
        models = (estimate.coordinates.model(point) for point in self._sampler(count, seed).tolist())
        return [Law(estimate.model if Traits.invalid(model) else model) for model in models]

    def _logliks(self, points: Floats) -> Floats:
        return np.nan_to_num(self._likelihood.values(self._observed, points.tolist()), nan=-1e300, neginf=-1e300)

    def _moved(self, errors: Floats) -> Floats:
        return np.asarray(self._estimate.point + np.einsum("ij,kj->ik", errors, self._estimate.root))

    @cached_property
    def _sampler(self) -> Callable[[int, int], Floats]:
        size, many = len(self._estimate.point), self._observed.total_failures > _MANY_FAILURES
        if many and (size > 2 or self._nearly_normal()):
            return lambda count, seed: self._moved(normal_draws(count, size, seed))
        if size == 1:
            (line,) = self._across(self._estimate.point[None], 0, np.abs(self._estimate.root[0]))
            return lambda count, seed: np.interp(normal_draws(count, 1, seed), _SCORES, line)
        return (size == 2 and self._by_slices()) or self._reweighted

    def _nearly_normal(self) -> bool:
        errors = normal_draws(12, len(self._estimate.point), 0)
        errors *= 2 / np.linalg.norm(errors, axis=1, keepdims=True)
        highest, *around = self._logliks(self._moved(np.vstack([0 * errors[0], errors])))
        return bool(np.abs((highest - np.array(around)) / 2 - 1).max() < _NEARLY_NORMAL)

    def _across(self, points: Floats, column: int, errors: Floats) -> Floats:
        """For each point, a row with the quantiles of one coordinate, given the others."""
        lines = np.repeat(points[:, None], len(_ACROSS), axis=1)
        lines[..., column] += errors[:, None] * _ACROSS
        logliks = self._logliks(lines.reshape(-1, points.shape[1])).reshape(len(points), -1)
        return np.array([_at_scores(*line, 0 * _ACROSS) for line in zip(lines[..., column], logliks, strict=True)])

    def _slices(self, column: int) -> list[_Slice]:
        estimate, coordinates, other = self._estimate, self._estimate.coordinates, 1 - column
        name = coordinates.free[column]
        likelihoods = Likelihoods(coordinates.holding({name: estimate.model.params[name]}), self._observed)

        def at(shape: float, start: float) -> _Slice | None:
            value = coordinates.model([shape, start] if other else [start, shape]).params[name]
            (end,) = likelihoods.at(coordinates.holding({name: float(value)})).maximise(self._observed, [[start]])
            return _Slice(shape, end.point[0], math.sqrt(end.covariance[0]), end.value) if end.covariance else None

        if (middle := at(estimate.point[column], estimate.point[other])) is None:
            return []
        found, covariances = [middle], estimate.root @ estimate.root[column]
        for side in -1, 1:
            last, slope = middle, covariances[other] / covariances[column]
            step = side * min(math.sqrt(covariances[column]) / 3, _WIDEST_STEP)
            for _ in range(_MOST_SLICES):
                if (following := at(last.shape + step, last.centre + slope * step)) is None:
                    break
                last, slope = following, (following.centre - last.centre) / step
                found.append(last)
                if middle.loglik - last.loglik > _NEGLIGIBLE or abs(last.shape - middle.shape) > _FURTHEST_SLICE:
                    break
        return sorted(found)

    def _by_slices(self) -> Callable[[int, int], Floats] | None:
        """The likelihood of two parameters bends like a banana, but each line of constant shape cuts it only once."""
        family, free = self._estimate.coordinates.family, self._estimate.coordinates.free
        names = [(form := form_of(family)) and form.spread, "shape", *free[::-1]]
        column = free.index(next(name for name in names if name in free and name not in powers_of(family)))
        if len(slices := self._slices(column)) < _FEWEST_SLICES:
            return None
        shapes, centres, errors, logliks = np.array(slices).T
        order = slice(None, None, -1 if column else 1)
        table = self._across(np.column_stack([shapes, centres][order]), 1 - column, errors) - centres[:, None]
        # Where all have failed, a weight that is flat in the scale gives exact limits; where few have, one in the rate.
        observed = self._observed
        failed = observed.total_failures / (observed.total_failures + observed.censored.sum())
        of_shape = _at_scores(shapes, logliks, failed * np.log(errors))

        def sample(count: int, seed: int) -> Floats:
            along, across = normal_draws(count, 2, seed).T
            shape = np.interp(along, _SCORES, of_shape)
            places = np.interp(shape, shapes, np.arange(len(shapes)))
            shares = np.maximum(1 - np.abs(places - np.arange(len(shapes))[:, None]), 0)
            offsets = (shares * [np.interp(across, _SCORES, row) for row in table]).sum(axis=0)
            # A chord between two slices would leave the ridge.
            other = _core.interpolate(floats(centres), places) + offsets
            return np.column_stack([shape, other][order])

        return sample

    def _reweighted(self, count: int, seed: int) -> Floats:
        return reweighted(self._estimate.point, self._estimate.root, self._logliks, count, _PROPOSALS * count, seed)
