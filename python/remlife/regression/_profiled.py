"""Likelihood-ratio limits for an accelerated life. In a step-stress test Wald's are lopsided and too narrow."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Floats
from remlife.inference._differences import Expansion
from remlife.models._law import Law
from remlife.regression._accelerated_laws import AcceleratedLaws
from remlife.regression._laws import Outlook
from remlife.regression._terms import Design

# A search keeps every figure at every point that it tries.
_AT_ONCE = 500
# From coefficients to each unit's equivalent age, and its mean past terms.
Past = Callable[[Floats], tuple[Floats, Floats]]


class Summit(NamedTuple):
    """A likelihood around its maximum. A point is the coefficients, and then ln(scale)."""

    # Its derivatives are in shifts and a widening, as the core gives them.
    expand: Callable[[Floats], tuple[float, Floats, Floats]]
    point: Floats
    # A column for each way in which the point is free to move.
    root: Floats
    loglik: float

    def _expansion(self, step: list[float]) -> Expansion:
        value, gradient, hessian = self.expand(point := self.point + self.root @ step)
        hessian = hessian.reshape(len(point), -1)
        hessian[-1] -= gradient
        hessian[:, -1] = hessian[-1]
        moves = self.root / np.r_[np.full(len(point) - 1, np.exp(point[-1])), 1][:, None]
        return Expansion(value, (gradient @ moves).tolist(), (moves.T @ hessian @ moves).ravel().tolist())

    def limits(self, quantity: Callable[[Floats], Floats], z: float) -> Floats:
        """As two rows, for quantities on a scale with no bounds. A limit is infinite where the data set none."""
        centre, size = quantity(self.point), self.root.shape[1]
        limits, sought = np.array([centre, centre]), np.isfinite(centre)

        def at(step: list[float]) -> Floats:
            try:
                return np.ascontiguousarray(quantity(self.point + self.root @ step)[sought])
            except ArithmeticError:
                return centre[sought] * np.nan

        if sought.any():
            ends = _core.extremes(self._expansion, at, self.loglik - z**2 / 2, [0.0] * size, [np.inf] * size)
            limits[:, sought] = np.reshape(ends, (-1, 2)).T
        return np.array([np.minimum(limits[0], centre), np.maximum(limits[1], centre)])

    def loss_without(self, weights: Floats, failures: float) -> float:
        """How far the log-likelihood falls if this sum of the coefficients must be zero."""
        along = weights @ self.root[:-1]
        across, reach = np.linalg.svd(along[None])[2][1:].T, weights @ self.point[:-1] / (along @ along)

        def expansion(step: list[float]) -> Expansion:
            value, gradient, hessian = self._expansion((across @ step - reach * along).tolist())
            curvatures = across.T @ np.reshape(hessian, (len(along), -1)) @ across
            return Expansion(value, (gradient @ across).tolist(), curvatures.ravel().tolist())

        return max(self.loglik - _core.maximise(expansion, failures, [0.0] * across.shape[1]).value, 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class CumulativeLaws(AcceleratedLaws):
    """Of a logarithmic family."""

    # None where failures are so many that Wald's limits serve.
    summit: Summit | None

    def _each(self, summit: Summit, quantity: Callable[[Floats, Floats], Floats], values: Floats, z: float) -> Floats:
        def of_some(some: Floats) -> Floats:
            return summit.limits(lambda point: quantity(point, some), z)

        return np.hstack(list(map(of_some, np.array_split(values, 1 + len(values) // _AT_ONCE))))

    def survival_limits(self, x: Floats, t: Floats, z: float) -> Floats:
        if self.summit is None:
            return super().survival_limits(x, t, z)
        scores = self._each(self.summit, lambda point, logs: (logs - x @ point[:-1]) / np.exp(point[-1]), np.log(t), z)
        return np.array([Law(self._at(0.0, 1.0)).sf(np.exp(each)) for each in scores[::-1]])

    def quantile_limits(self, x: Floats, cumulative_hazard: Floats, z: float) -> Floats:
        if self.summit is None:
            return super().quantile_limits(x, cumulative_hazard, z)
        scores = self.form.standard_quantile(cumulative_hazard)
        return np.exp(self._each(self.summit, lambda point, own: x @ point[:-1] + np.exp(point[-1]) * own, scores, z))

    def outlook(self, design: Design, ages: Floats, level: float, past: Past | None = None) -> Outlook:
        """With a ``past``, the ages are only the equivalents of the units' exposures."""
        outlook = self._wald_outlook(design, ages, level, past and past(self.point[:-1])[1])
        if self.summit is None or design.rows > _AT_ONCE or not np.isfinite(outlook.remaining_life).all():
            return outlook

        def log_lives(point: Floats) -> Floats:
            moved = replace(self, point=point)
            return moved.log_lives_left(design, ages if past is None else past(point[:-1])[0])

        lower, upper = np.exp(self.summit.limits(log_lives, _checks.normal_quantile(level)))
        return outlook._replace(
            lower=np.minimum(lower, outlook.remaining_life), upper=np.maximum(upper, outlook.remaining_life)
        )
