"""Derivatives by finite differences, for an objective that only Python can compute."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats

Objective = Callable[[Sequence[float]], float]

# Differences are taken along directions scaled to unit curvature, so one step suits every problem.
_STEP = 1e-3
_LONGEST_DIRECTION = 3.0
# A curvature below this cannot be told from rounding, and counts as none.
_NOISE = 1e-6


class Expansion(NamedTuple):
    value: float
    gradient: list[float]
    hessian: list[float]


class Differences:
    def __init__(self, objective: Objective, weight: float, size: int) -> None:
        self._objective, self._weight, self._directions = objective, weight, np.eye(size)

    def _central(self, point: Floats, value: float, step: float) -> Floats:
        """For each unit of weight: the slopes along the directions, and below them the curvatures."""

        def change(move: Floats) -> float:
            return (self._objective((point + step * move).tolist()) - value) / self._weight

        moves = self._directions.T
        up, down = (np.array([change(sign * move) for move in moves]) for sign in (1, -1))
        curvature = np.diag(up + down)
        for one, other in combinations(range(len(point)), 2):
            both = change(moves[one] + moves[other]) + change(-moves[one] - moves[other])
            curvature[one, other] = curvature[other, one] = (both - curvature[one, one] - curvature[other, other]) / 2
        return np.vstack([(up - down) / (2 * step), curvature / step**2])

    def __call__(self, at: list[float]) -> Expansion:
        point, value = np.array(at), self._objective(at)
        if not at:
            return Expansion(value, [], [])
        for _ in range(6 if np.isfinite(value) else 0):
            # Richardson's step removes the error in the square of the step.
            found = (4 * self._central(point, value, _STEP) - self._central(point, value, 2 * _STEP)) / 3
            if not np.isfinite(found).all():
                # The edge of the valid parameters is near.
                self._directions = self._directions / 10
                continue
            inverse = np.linalg.inv(self._directions)
            curvatures, vectors = np.linalg.eigh(inverse.T @ found[1:] @ inverse)
            self._directions = vectors / np.sqrt(np.maximum(np.abs(curvatures), _LONGEST_DIRECTION**-2))
            if np.abs(found[1:]).max() < 100:
                hessian = vectors * np.where(np.abs(curvatures) < _NOISE, 0, curvatures) @ vectors.T
                return Expansion(
                    value, (self._weight * found[0] @ inverse).tolist(), (self._weight * hessian).ravel().tolist()
                )
        return Expansion(-np.inf, [0.0] * len(at), [0.0] * len(at) ** 2)


def maximise_by_differences(objective: Objective, weight: float, start: Sequence[float]) -> _core.Ascent:
    """The objective is a sum of terms of about unit size, whose number is ``weight``."""
    return _core.maximise(Differences(objective, weight, len(start)), weight, start)
