"""How Weibulls vary over a set of groups, by maximum marginal likelihood.

A point has five coordinates. Of the typical group: ln of its hazard up to the population's age, and ln of its shape.
Then the logarithms of the spreads of those two, and how fast the first falls as the second rises.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, floats
from remlife._saving import Saveable
from remlife.inference._differences import Expansion
from remlife.inference._draws import normal_draws, reweighted, uniform_draws
from remlife.pooling._exposures import Exposures
from remlife.pooling._weibulls import Weibulls

DRAWS = 400
_LEVEL, _SHAPE, _SPREAD, _SHAPE_SPREAD, _TILT = range(5)
# Weak priors, which matter only where groups are few. The spreads' are exponential, and the others normal.
_CENTRES, _ERRORS, _USUAL_SPREADS = np.array([0, 0.3, 0]), np.array([15, 1, 3]), np.array([1, 0.25])
_NORMAL, _SPREADS = [_LEVEL, _SHAPE, _TILT], [_SPREAD, _SHAPE_SPREAD]
# In groups. A search on a sample starts that on all, and up to so many are few enough to weigh each draw.
_SAMPLE, _FEW_GROUPS = 400, 100
# A move, in any coordinate, after which the Hessian is measured again; and in standard errors, one not worth making.
_FAR, _CLOSE = 0.6, 0.1
_LEAST_CURVATURE = 0.01
# In posteriors: the most to work out for those weights, and for a table's limits.
_TO_WEIGH, _FOR_LIMITS, _FEWEST_POINTS = 60_000, 40_000, 20
_DRAWS_OF_A_POINT = 5
# As in the core: how much more an odd group's level varies.
_ODD_SPREAD = 2.5


@cache
def _uniforms_for_limits(count: int) -> Floats:
    """In order of the level, so that each point, taking its turn, has levels from low to high."""
    uniforms = uniform_draws(count, 3, 0)
    return np.asarray(uniforms[np.argsort(uniforms[:, 0])])


def central_share(drawn: Floats, level: float) -> Floats:
    """Its two ends, along the last axis. Each draw stands for the middle of its share of the posterior."""
    ordered, count = np.sort(drawn, axis=-1), drawn.shape[-1]
    place = max(count * (1 - level) / 2 - 0.5, 0)
    outer, part = int(place), place % 1
    ends = ordered[..., [outer, count - 1 - outer]], ordered[..., [outer + 1, count - 2 - outer]]
    return np.moveaxis(np.where(np.isfinite(ends[0]), ends[0] + part * (ends[1] - ends[0]), ends[0]), -1, 0)


class Posteriors(NamedTuple):
    """Of each group."""

    loglik: Floats
    scores: Floats
    chance_odd: Floats
    best: Weibulls
    # By its own law, in the time that it was watched.
    expected: Floats

    @classmethod
    def of(cls, groups: Exposures, age: float, point: Floats) -> "Posteriors":
        loglik, *scores, odd, shape, scale, log = (
            _core.pooled_posteriors(groups, age, point).reshape(groups.groups, -1).T
        )
        return cls(loglik, np.array(scores), odd, Weibulls(shape, scale), np.exp(log))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Population(Saveable, saved_as="population"):
    age: float
    point: Floats
    # A row for each point that the data could as well have given; and those, fewer among many groups, behind limits.
    drawn: Floats
    for_limits: Floats

    def posteriors(self, groups: Exposures) -> Posteriors:
        return Posteriors.of(groups, self.age, self.point)

    def draws(self, groups: Exposures, points: Floats, uniforms: Floats) -> Weibulls:
        """A row for each group. The uniform numbers are a row of three for each draw, for all groups or for each."""
        found = _core.pooled_draws(groups, self.age, floats(points), floats(uniforms), uniforms.shape[-2])
        return Weibulls(*found.reshape(groups.groups, 2, -1).transpose(1, 0, 2))

    def likely_laws(self, groups: Exposures) -> Weibulls:
        """Those behind each group's limits. Once a point is worked out, more draws of it are cheap, and steady them."""
        count = max(DRAWS, _DRAWS_OF_A_POINT * len(self.for_limits))
        return self.draws(groups, self.for_limits, _uniforms_for_limits(count))

    def own_weights(self, found: Posteriors) -> Floats:
        """Of each group's own data against a known population, as for a rate with a gamma prior."""
        spread, shape_spread = np.exp(self.point[_SPREADS])
        usual = spread**2 + (self.point[_TILT] * shape_spread) ** 2
        information = found.expected * (usual + np.array([[0], [_ODD_SPREAD**2]]))
        return np.asarray(([1 - found.chance_odd, found.chance_odd] * information / (1 + information)).sum(axis=0))


def _log_prior(points: Floats) -> tuple[Floats, Floats]:
    """With its gradient."""
    scores, spreads = (points[..., _NORMAL] - _CENTRES) / _ERRORS, np.exp(points[..., _SPREADS]) / _USUAL_SPREADS
    gradient = np.empty_like(points)
    gradient[..., _NORMAL], gradient[..., _SPREADS] = -scores / _ERRORS, 1 - spreads
    return (np.log(spreads) - spreads).sum(axis=-1) - (scores**2).sum(axis=-1) / 2, gradient


class _Climb:
    """The Hessian comes from differences of the gradient. That is dear, so after short steps it is only updated."""

    def __init__(self, groups: Exposures, age: float) -> None:
        self._groups, self._age, self._information = groups, age, np.eye(5)
        self._measured_at, self._last = np.full(5, np.inf), np.zeros((2, 5))

    @property
    def root(self) -> Floats:
        curvatures, axes = np.linalg.eigh(self._information)
        return np.asarray(axes / np.sqrt(curvatures.clip(_LEAST_CURVATURE)) @ axes.T)

    def _slope(self, point: Floats) -> tuple[float, Floats]:
        found, (prior, pull) = Posteriors.of(self._groups, self._age, point), _log_prior(point)
        return float(found.loglik.sum() + prior), found.scores.sum(axis=1) + pull

    def _expansion(self, given: list[float]) -> Expansion:
        value, gradient = self._slope(point := np.array(given))
        step, fall = point - self._last[0], self._last[1] - gradient
        if np.abs(point - self._measured_at).max() > _FAR:
            steps = np.minimum(0.02, 0.3 / np.sqrt(np.diag(self._information).clip(_LEAST_CURVATURE)))
            rows = np.array([gradient - self._slope(point + each)[1] for each in np.diag(steps)]) / steps[:, None]
            curvatures, axes = np.linalg.eigh((rows + rows.T) / 2)
            self._measured_at, self._information = point, (axes * np.abs(curvatures).clip(_LEAST_CURVATURE)) @ axes.T
        elif 0 < 0.2 * step @ (foreseen := self._information @ step) < step @ fall:
            # Broyden, Fletcher, Goldfarb and Shanno's update.
            self._information += np.outer(fall, fall) / (step @ fall) - np.outer(foreseen, foreseen) / (step @ foreseen)
        self._last = np.array([point, gradient])
        # The quadrature is not fine enough to seek the peak within a small share of a standard error.
        there = np.linalg.norm(gradient @ self.root) < _CLOSE
        return Expansion(value, (gradient * (not there)).tolist(), (-self._information).ravel().tolist())

    def peak(self, start: Floats) -> Floats:
        return np.array(_core.maximise(self._expansion, 1.0, start.tolist()).point)


@lru_cache(32)
def _weighed(age: float, *arrays: bytes) -> Floats:
    """Draws kept by their density. A track record pools the same few groups at one date more than once."""
    peak, root, rows, sizes, intervals = (np.frombuffer(each) for each in arrays)
    groups = Exposures(rows, sizes, intervals, 0 * sizes)

    def log_density(points: Floats) -> Floats:
        return np.asarray(_core.pooled_logliks(groups, age, floats(points)) + _log_prior(points)[0])

    proposals = int(np.clip(_TO_WEIGH / groups.work, 2 * DRAWS, 8 * DRAWS))
    return reweighted(peak, root.reshape(len(peak), -1), log_density, DRAWS, proposals, 0)


def population_of(groups: Exposures) -> Population:
    """Some of the groups must have failures."""
    groups = groups.in_order()
    age, failures = groups.typical_age, groups.failures.sum()
    watched = np.logaddexp.reduce(
        groups.log_survived(Weibulls(*np.full((2, groups.groups, 1), [[[1]], [[age]]]))), None
    )
    point = np.array([min(np.log(failures) - watched, 0), 0.3, -0.3, -1.5, 0])
    if (stride := groups.groups // _SAMPLE) > 2 and np.count_nonzero(groups.failures) > 20 * stride:
        point = _Climb(groups.take(np.arange(stride // 2, groups.groups, stride)), age).peak(point)
    point = (climb := _Climb(groups, age)).peak(point)
    if groups.work <= _FEW_GROUPS or groups.groups <= _FEW_GROUPS // 10:
        drawn = _weighed(age, *(each.tobytes() for each in (point, climb.root, *groups[:3]))).copy()
        return Population(age=age, point=point, drawn=drawn, for_limits=drawn)
    drawn = point + normal_draws(DRAWS, 5, 0) @ climb.root.T
    if (count := min(int(_FOR_LIMITS / min(groups.work, failures)), DRAWS)) > _FEWEST_POINTS:
        return Population(
            age=age, point=point, drawn=drawn, for_limits=point + normal_draws(count, 5, 0) @ climb.root.T
        )
    # Among so many, the error of the population is slight, and to each group it is only a little more spread.
    wider = point.copy()
    wider[_SPREADS] = np.log(np.hypot(np.exp(point[_SPREADS]), np.linalg.norm(climb.root[[_LEVEL, _SHAPE]], axis=1)))
    return Population(age=age, point=point, drawn=drawn, for_limits=wider[None])
