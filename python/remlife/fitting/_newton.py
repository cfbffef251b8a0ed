"""A damped Newton ascent on numerical derivatives, which can tell a maximum from a slope that only flattens.

General optimisers stop when progress slows. Here a point counts as a maximum only where the Newton
step has vanished and the curvature is negative in every direction.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from remlife._arrays import Floats

Objective = Callable[[Floats], float]

# Differences are taken along axes scaled to unit curvature, so one step suits every problem.
_DIFFERENCE = 1e-4
_LONGEST_AXIS = 30.0
_FINAL_STEP = 1e-6
# The curvature, for each failure, below which a direction is flat to rounding.
_FLAT = 1e-8
# Along a ridge this many times longer than it is wide, a peak cannot be told from rounding.
_KNIFE_EDGE = 2e4
_RUNAWAY = 40.0
_MAX_ITERATIONS = 150


@dataclass(frozen=True)
class Ascent:
    point: Floats
    value: float
    # Columns whose products give the inverse of minus the Hessian; None unless this is a maximum.
    axes: Floats | None


def _slopes(objective: Objective, point: Floats, steps: Floats) -> tuple[Floats, Floats]:
    up, down = (np.array([objective(point + sign * step) for step in steps.T]) for sign in (1, -1))
    return (up - down) / (2 * _DIFFERENCE), up + down


def _derivatives(objective: Objective, point: Floats, value: float, axes: Floats) -> tuple[Floats, Floats]:
    steps = axes * _DIFFERENCE
    slopes, both_sides = _slopes(objective, point, steps)
    curvature = np.diag(both_sides - 2 * value)
    for one, other in combinations(range(len(point)), 2):
        step = steps[:, one] + steps[:, other]
        diagonal = objective(point + step) + objective(point - step) - 2 * value
        curvature[one, other] = curvature[other, one] = (diagonal - curvature[one, one] - curvature[other, other]) / 2
    return slopes, -curvature / _DIFFERENCE**2


def _probing(axes: Floats) -> Floats:
    return np.asarray(axes * np.minimum(1, _LONGEST_AXIS / np.abs(axes).max(axis=0)))


def climb(objective: Objective, start: Floats, axes: Floats | None = None) -> Ascent:
    """Maximise an objective of about unit size, such as a log-likelihood for each failure."""
    point, value = start, objective(start)
    if not len(start) or not np.isfinite(value):
        return Ascent(point, value, np.eye(0) if np.isfinite(value) else None)
    axes = np.eye(len(start)) if axes is None else axes
    stalls = 0
    for _ in range(_MAX_ITERATIONS):
        probes = _probing(axes)
        slopes, curvature = _derivatives(objective, point, value, probes)
        if not np.isfinite(curvature).all():
            # The edge of the valid parameters is near: look closer, but not for ever.
            axes, stalls = probes / 10, stalls + 3
            if stalls > 8:
                break
            continue
        bends, directions = np.linalg.eigh(curvature)
        roots = np.sqrt(np.maximum(np.abs(bends), 1e-12))
        axes = probes @ directions / roots
        step = axes @ (directions.T @ slopes / roots)
        size = np.abs(step).max()
        lengths = np.linalg.svd(axes, compute_uv=False)
        concave = bends.min() > 1e-6 and lengths.max() < min(_FLAT**-0.5, _KNIFE_EDGE * lengths.min())
        well_scaled = bends.max() < 4 and (bends.min() > 0.25 or np.abs(axes).max() > _LONGEST_AXIS)
        if concave and well_scaled and size < _FINAL_STEP * max(1, np.abs(axes).max()):
            return Ascent(point + step, objective(point + step), axes)
        step *= min(1, 2 / size) if size else 0
        for _ in range(30):
            trial = objective(point + step)
            if trial > value or (concave and size < 1e-4 and np.isfinite(trial)):
                break
            step /= 2
        else:
            step, trial = 0 * step, value
        stalls += trial - value < 1e-11
        point, value = point + step, trial
        if stalls > 8 or np.abs(point - start).max() > _RUNAWAY:
            break
    return Ascent(point, value, None)


def polish(objective: Objective, near: Ascent) -> Ascent:
    """Finish on a costly objective from the maximum of a close stand-in, whose curvature is kept."""
    assert near.axes is not None
    if not len(near.point):
        return climb(objective, near.point)
    point, probes = near.point, _probing(near.axes)
    stretch = np.abs(near.axes).max(axis=0) / np.abs(probes).max(axis=0)
    for _ in range(12):
        step = near.axes @ (stretch * _slopes(objective, point, probes * _DIFFERENCE)[0])
        if not np.abs(step).max() < 1:
            break
        point = point + step
        if np.abs(step).max() < _FINAL_STEP * max(1, np.abs(near.axes).max()):
            return Ascent(point, objective(point), near.axes)
    return climb(objective, near.point, near.axes)
