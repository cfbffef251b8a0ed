"""Extremes and crossings of a function of age, found on a grid and sharpened by zooming in.

Each zoom is one call on an array, which costs a model hardly more than a single age does.
"""

import math
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Function, at_one
from remlife.models._law import Law

_ZOOM_POINTS = 33
_NOISE = 1e-8
_GOLDEN = (3 - math.sqrt(5)) / 2


def age_grid(law: Law, first: float = 1e-14, last: float = 700.0, points: int = 400) -> Floats:
    """Positive ages spread over a law's own scale, between two values of its cumulative hazard."""
    sound = law.sound_span
    first, last = max(first, sound.first), min(last, sound.last)
    start = law.cumulative_hazard(np.zeros(1))
    levels = np.r_[np.geomspace(first, last, points // 4), np.linspace(0.02, min(last, 5), points // 4)]
    ages = law.age_at(start + levels)
    ages = np.unique(ages[(ages > 1e-290) & (ages < 1e140)])
    if not len(ages):
        return np.array([law.time_scale])
    # Quantiles skip quiet stretches, such as the one between early failures and wear-out.
    even = np.linspace(0, min(ages[-1], 4 * law.time_scale), points // 4)[1:]
    jumps = law.breakpoints[(law.breakpoints > 0) & (law.breakpoints <= ages[-1])]
    return np.unique(np.r_[ages, even, np.geomspace(ages[0], ages[-1], points // 4), jumps, jumps * (1 - 1e-12)])


def far_ages(grid: Floats) -> Floats:
    """Ages long past a grid's last, where a long tail can still turn."""
    return np.asarray(np.minimum(grid.max() * 4.0 ** np.arange(1, 20), 1e140))


def around(grid: Floats, index: int) -> tuple[float, float]:
    """The neighbours of a grid age. Merged grids hold near twins, which would bracket nothing."""
    below, above = np.searchsorted(grid, grid[index] * np.array([1 - 1e-11, 1 + 1e-11]), side="right")
    return float(grid[max(min(below, index) - 1, 0)]), float(grid[min(above, len(grid) - 1)])


def lowest(function: Function, grid: Floats, values: Floats, index: int, zooms: int = 5) -> float:
    """The age of the local minimum next to ``grid[index]``."""
    best, best_value = float(grid[index]), values[index]
    for _ in range(zooms):
        grid = np.linspace(*around(grid, index), _ZOOM_POINTS)
        values = function(grid)
        index = int(np.argmin(values))
        if values[index] < best_value:
            best, best_value = float(grid[index]), values[index]
    return best


def lowest_singly(function: Function, grid: Floats, values: Floats, index: int, tolerance: float) -> float:
    """As ``lowest``, for a function that is dear at each age, to a relative tolerance.

    It steps to the foot of the parabola through the three lowest points, while those steps shrink. Otherwise it takes a
    golden section of the wider side, as Brent's method does.
    """
    low, high = around(grid, index)
    points = [(values[index], float(grid[index]))]
    points += [(values[grid == end][0], end) for end in {low, high} - {points[0][1]}]
    steps, least = [high - low] * 2, tolerance * points[0][1] / 2
    while max((best := points[0][1]) - low, high - best) > 2 * least:
        wider = high - best if high - best > best - low else low - best
        step = _GOLDEN * wider
        if len(points) == 3:
            (rise, near), (other_rise, far) = np.subtract(points[1:], points[0])
            foot = (rise * far**2 - other_rise * near**2) / (2 * (rise * far - other_rise * near))
            step = foot if abs(foot) < steps[-2] / 2 and low + least < best + foot < high - least else step
        steps.append(abs(step))
        age = best + (step if abs(step) >= least else math.copysign(least, wider))
        better = (value := at_one(function, age)) < points[0][0]
        end = best if better else age
        low, high = (end, high) if (age > best) == better else (low, end)
        points = [(value, age), *points[:2]] if better else [points[0], *sorted([*points[1:], (value, age)])[:2]]
    return float(best)


def crossing(function: Function, low: float, high: float) -> float:
    """The age between ``low`` and ``high`` at which the function stops or starts being negative."""
    for _ in range(10):
        grid = np.linspace(low, high, _ZOOM_POINTS)
        negative = function(grid) < 0
        index = int(np.argmax(negative != negative[0])) or len(grid) - 1
        low, high = float(grid[index - 1]), float(grid[index])
    return high


class Turns(NamedTuple):
    # How the function sets out: 1 rising, -1 falling or 0 level.
    direction: int
    ages: tuple[float, ...]


def turns(function: Function, grid: Floats, zooms: int = 5) -> Turns:
    """Pass a logarithm: a move smaller than ``_NOISE`` counts as none."""
    values = function(grid)
    grid, values = grid[np.isfinite(values)], values[np.isfinite(values)]
    first = direction = extreme = 0
    ages = []
    for index, value in enumerate(values):
        move = value - values[extreme]
        if direction * move > 0:
            extreme = index
        elif abs(move) > _NOISE:
            if direction:
                upright = function if direction < 0 else lambda t: -function(t)
                ages.append(lowest(upright, grid, -direction * values, extreme, zooms))
            direction, extreme = int(np.sign(move)), index
            first = first or direction
    return Turns(first, tuple(ages))
