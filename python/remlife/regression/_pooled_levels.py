"""Categories whose levels' effects vary normally about zero: penalised likelihood, with Laplace's approximation.

The usual search finds the other coefficients for given effects. Newton's method then moves the effects, allowing for
how those coefficients will follow, and the same normal approximation gives each category's spread.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from remlife._arrays import Floats, sums_by
from remlife._errors import FitError
from remlife._text import listed
from remlife.inference._estimate import root_of
from remlife.regression._ascent import Objective
from remlife.regression._basis import Unjudged
from remlife.regression._solution import Training
from remlife.regression._terms import CodedRows, Design, Terms

# The levels' own errors lie along so many directions. Among more levels, the correlations that this makes average out.
_DIRECTIONS = 16
# Crossed categories fill in a factor of their information, so more levels take conjugate gradients.
_MOST_FACTORED, _MOST_ITERATIONS = 2000, 1000
_MOST_ROUNDS, _SETTLED, _LONGEST_STEP = 200, 1e-4, 2.0


class Swinging(Unjudged, FitError):
    """The search for the levels' effects did not end."""


class RowScores(NamedTuple):
    """Of each row's log-likelihood in its predictor: the slope, and minus the curvature."""

    slopes: Callable[[Floats], Floats]
    curvatures: Callable[[Floats], Floats]


class OffsetModel(Protocol):
    """A likelihood whose last term is an offset. Points are as in a ``Solution``, and have a 1 for that term."""

    def objective(self, training: Training) -> tuple[Objective, RowScores]: ...

    def scale(self, point: Floats) -> float:
        """The change in the predictor that matters about as much as one failure."""

    def no_maximum(self, objective: Objective, end: Floats) -> Exception: ...


class PooledFit(NamedTuple):
    terms: Terms
    training: Training
    point: Floats
    root: Floats
    loglik: float

    def fields(self) -> dict[str, Any]:
        """Those of its ``Solution``."""
        return {name: value for name, value in self._asdict().items() if name != "training"}


def _spread_of(effects: Floats, slopes: Floats, weights: Floats, scale: float, start: float) -> float:
    """Were each level's likelihood normal. One more level, whose effect is ``scale``, keeps it above zero."""
    variance, pulls = start**2, slopes + weights * effects
    for _ in range(100):
        shares = variance / (1 + variance * weights)
        variance = (((shares * pulls) ** 2).sum() + scale**2 / 2) / ((shares * weights).sum() + 1 / 2)
    return float(np.sqrt(variance))


def _own_directions(levels: int) -> Floats:
    """A row of length 1 for each. They are at right angles, if they can be."""
    if levels <= _DIRECTIONS:
        return np.eye(levels)
    directions = np.random.default_rng(0).standard_normal((levels, _DIRECTIONS))
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


class _PooledLevels:
    """Those of all the pooled categories, end to end."""

    def __init__(self, terms: Terms, design: Design) -> None:
        edges = np.cumsum([0, *(len(each.levels) for each in terms.pooled.values())])
        self.parts = [slice(*ends) for ends in pairwise(edges)]
        self.count = int(edges[-1])
        self._codes = [
            design.columns[place].astype(np.intp) + first for place, first in zip(terms.pooled, edges, strict=False)
        ]

    def of_rows(self, effects: Floats) -> Floats:
        return np.asarray(sum(effects[codes] for codes in self._codes))

    def sums(self, values: Floats) -> Floats:
        """For each level, of a value for each row."""
        return np.asarray(sum(sums_by(codes, values, self.count) for codes in self._codes))

    def solver(self, curvatures: Floats, precisions: Floats) -> Callable[[Floats], Floats]:
        diagonal = self.sums(curvatures) + precisions
        if len(self._codes) == 1:
            return lambda values: (values.T / diagonal).T
        from scipy.sparse import coo_array, diags_array
        from scipy.sparse.linalg import cg, splu

        shape = self.count, self.count
        joint: Any = sum(coo_array((curvatures, pair), shape).tocsc() for pair in combinations(self._codes, 2))
        information = joint + joint.T + diags_array(diagonal)
        if self.count <= _MOST_FACTORED:
            return splu(information.tocsc(), "MMD_AT_PLUS_A").solve

        def solve(values: Floats) -> Floats:
            columns = np.atleast_2d(values.T)
            found = [
                cg(information, each, rtol=1e-10, maxiter=_MOST_ITERATIONS, M=diags_array(1 / diagonal))[0]
                for each in columns
            ]
            return np.array(found).T.reshape(values.shape)

        return solve


def _held(whole: Objective, offset: int, degrees: float) -> tuple[Objective, Floats]:
    """With the offset's coefficient at 1, and the point at which the search's own are 0.

    A spread is widened for the ``degrees`` of freedom that the effects take up, as Laplace's approximation does.
    """
    origin, free = np.eye(len(whole.directions))[offset], whole.directions[offset] == 0
    widening = degrees * np.eye(len(origin))[-1] * (whole.locations < len(free))

    def expand(point: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, hessian = whole.expand(point + origin)
        return value + widening @ point, gradient + widening, hessian

    return Objective(expand, whole.directions[:, free], whole.failures, whole.locations - 1), origin


def _tables(
    terms: Terms, levels: _PooledLevels, spreads: Floats, effects: Floats, shared: Floats, own: Floats
) -> Terms:
    covariates = list(terms.covariates)
    for (place, each), part, spread in zip(terms.pooled.items(), levels.parts, spreads.tolist(), strict=True):
        errors = np.r_[own[part], spread][:, None] * _own_directions(len(each.levels) + 1)
        known = np.pad(np.column_stack([effects[part], shared[part]]), ((0, 1), (0, 0)))
        covariates[place] = replace(each, spread=spread, table=np.hstack([known, errors]))
    return replace(terms, covariates=tuple(covariates))


def _with_tables(terms: Terms, point: Floats, root: Floats) -> tuple[Floats, Floats]:
    """From those with one offset, to those with a term for each column of each table."""
    offset, size, shared = terms.fitted, len(terms.products), root.shape[1]
    whole = np.zeros((len(point) - 1 + size - offset, max(size - 1, shared + size - offset)))
    coefficients, kept = np.zeros(len(whole)), np.r_[:offset, size : len(whole)]
    coefficients[kept], whole[kept, :shared] = np.delete(point, offset), np.delete(root, offset, axis=0)
    row, column = offset, shared
    for each in terms.pooled.values():
        coefficients[row], own = 1, each.table.shape[1] - 1 - shared
        whole[row + 1 + np.arange(shared + own), np.r_[:shared, column : column + own]] = 1
        row, column = row + each.table.shape[1], column + own
    return coefficients, whole


def fit_pooled(terms: Terms, training: Training, model: OffsetModel, start: Floats) -> PooledFit:
    """``start`` is in the coordinates of the model's objective, without the offset's."""
    (design, strata), offset = training.coded, terms.fitted
    levels, columns = _PooledLevels(terms, design), design.columns[: len(terms.covariates)]
    effects, spreads, degrees, position = np.zeros(levels.count), np.ones(len(terms.pooled)), 0.0, start
    sizes, pace, last = [part.stop - part.start for part in levels.parts], 1.0, np.inf
    for attempt in range(_MOST_ROUNDS):
        own = Design(
            [*columns, levels.of_rows(effects)], [*design.terms[:offset], [(len(columns), 0.0, 1.0)]], design.rows
        )
        whole, scores = model.objective(Training(training.rows, CodedRows(own, strata)))
        objective, origin = _held(whole, offset, degrees)
        root = np.zeros((0, 0))
        if len(position):
            if (end := objective.maximise(position)).covariance is None:
                raise model.no_maximum(objective, np.array(end.point))
            position, root = np.array(end.point), root_of(end)
        point, moves = origin + objective.directions @ position, objective.directions @ root
        scale, curvatures, slopes = model.scale(point), scores.curvatures(point), levels.sums(scores.slopes(point))
        weights, spreads = levels.sums(curvatures), spreads if attempt else scale * spreads
        before, parts = spreads, zip(levels.parts, spreads, strict=True)
        spreads = np.array([_spread_of(effects[part], slopes[part], weights[part], scale, old) for part, old in parts])
        if not np.isfinite(np.log(weights + (precisions := np.repeat(spreads**-2, sizes)))).all():
            break
        # A lone level has no effect of its own, and so takes up no freedom.
        degrees = float((weights / (weights + precisions)).sum()) if len(effects) > 1 else 0.0
        solve = levels.solver(curvatures, precisions)
        # How each level's slope changes with the other coefficients, for one of their standard errors.
        coupling = np.array([(levels.sums(scores.slopes(point + 1e-3 * move)) - slopes) / 1e-3 for move in moves.T])
        coupling = coupling.reshape(-1, len(effects)).T
        following, step = solve(coupling), solve(slopes - precisions * effects)
        left, axes = np.linalg.eigh(np.eye(len(position)) - coupling.T @ following)
        widened = axes / np.sqrt(left.clip(1e-6))
        step += following @ widened @ (widened.T @ (coupling.T @ step))
        # A common shift belongs to the intercept or the baseline, and Cox's curvatures would make it a slow one.
        step -= np.repeat([(effects + step)[part].mean() for part in levels.parts], sizes)
        change = max(np.abs(step).max() / scale, np.abs(np.log(spreads / before)).max())
        if attempt and change < _SETTLED:
            terms = _tables(terms, levels, spreads, effects, following @ widened, 1 / np.sqrt(weights + precisions))
            loglik = whole.expand(point)[0] - (precisions @ effects**2 + np.log1p(weights / precisions).sum()) / 2
            coded = terms.of_columns([*columns, *([] if strata is None else [strata.astype(np.float64)])])
            return PooledFit(
                terms, Training(training.rows, coded), *_with_tables(terms, point, moves @ widened), loglik
            )
        # Steps that stop shrinking are swinging about the answer.
        pace, last = (max(pace / 2, 0.1) if change > last else min(1.2 * pace, 1)), change
        effects = effects + pace * step.clip(-_LONGEST_STEP * scale, _LONGEST_STEP * scale)
    names = [each.name for each in terms.pooled.values()]
    raise Swinging(
        f"The effects of the levels of {listed(names)} do not settle, as the levels may fix the ages at failure "
        "exactly. Leave it out, or merge its levels."
    ).naming(names)
