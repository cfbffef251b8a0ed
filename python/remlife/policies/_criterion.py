"""What burn-in and retirement judge an age by, and the ages that are best or good enough."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, spread
from remlife._errors import DataError
from remlife._rounding import Rounded
from remlife.drawing._chart import Chart, titled
from remlife.models._evidence import interval_among
from remlife.models._law import Law
from remlife.models._search import crossing, lowest
from remlife.models._shape import require_mean
from remlife.models._systems import intact

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAMES = {"mrl": "mean life left", "hazard": "hazard"}
_DRAWS = 200


class Acceptable(NamedTuple):
    """The first age at which a threshold is met, and the last."""

    first: float
    last: float


@dataclass(frozen=True)
class Criterion:
    law: Law
    name: str
    threshold: float | None
    # Whether only systems with no failed component are kept.
    intact: bool = False

    @classmethod
    def of(cls, law: Law, name: str, threshold: float | None, intact: bool = False) -> Criterion:
        if _checks.choice(name, "criterion", NAMES) == "mrl":
            require_mean(law.mean(), "the MRL criterion")
        elif intact:
            raise DataError("intact is for the criterion 'mrl'. For the hazard, burn in a Series of the components.")
        return cls(law, name, None if threshold is None else _checks.positive(threshold, "threshold"), intact)

    @property
    def kept(self) -> Law:
        """The law of the age at which a unit is scrapped."""
        return intact(self.law.model).first_failure if self.intact else self.law

    def values(self, t: Floats) -> Floats:
        if self.name == "hazard":
            return np.exp(self.law.log_hazard(t))
        return intact(self.law.model).mrl(t) if self.intact else self.law.mrl(t)

    def badness(self, t: Floats) -> Floats:
        """On a log scale on which lower is better, and zero is the threshold."""
        allowed = np.log(self.threshold or 1)
        return np.asarray(
            self.law.log_hazard(t) - allowed if self.name == "hazard" else allowed - np.log(self.values(t))
        )

    def best(self, grid: Floats) -> float:
        values = self.badness(grid)
        index = _best_row(values)
        return lowest(self.badness, grid, values, index) if index else 0.0

    def acceptable(self, grid: Floats) -> Acceptable:
        grid = np.union1d(grid, best := self.best(grid))
        if not len(met := np.flatnonzero(self.badness(grid) <= 1e-12)):
            raise DataError(
                f"The {NAMES[self.name]} never reaches the threshold {self.threshold:g}; the best is "
                f"{self.values(np.array([best]))[0]:.4g}. Ease the threshold."
            )

        def between(row: int) -> float:
            return crossing(self.badness, grid[row], grid[row + 1])

        return Acceptable(
            between(met[0] - 1) if met[0] else 0.0, between(met[-1]) if met[-1] < len(grid) - 1 else np.inf
        )

    def limits(
        self, age: float, read: Callable[[Floats, Floats], float], grid: Floats, level: float, seed: int
    ) -> tuple[float, float] | None:
        """Of an age that is ``read`` from the badness on a grid, over laws that the data could as well have given."""
        if not (drawn := self.law.draws(_DRAWS, seed)):
            return None
        # Each age of an intact system needs an integral of its own.
        points = 15 if self.intact else 51
        near = age * np.geomspace(1 / 3, 3, points) if age < np.inf else grid[:0]
        grid = np.union1d(spread(grid, points), near[near < grid[-1]])
        ages = [read(grid, np.nan_to_num(replace(self, law=law).badness(grid), nan=np.inf)) for law in drawn]
        return interval_among(ages, age, level)

    def plot(self, ax: Axes | None, age: float, label: str, limits: tuple[float, float] | None, level: float) -> Axes:
        marked = [each for each in (age, *(limits or ())) if each < np.inf]
        ages = np.linspace(0, max(2 * self.law.time_scale, 1.5 * marked[0] if marked else 0), 400)
        values, chart = self.values(ages), Chart(ax)
        chart.line(ages, values)
        chart.mark(age, label)
        if limits and limits[0] < min(limits[1], ages[-1]):
            chart.shade(limits[0], min(limits[1], ages[-1]), f"{_text.level(level)} interval")
        if self.threshold:
            chart.line(ages[[0, -1]], [self.threshold] * 2, "threshold", None, ":")
        top = 1.2 * float(np.quantile(values, 0.98, method="lower"))
        quantity = NAMES[self.name].capitalize() + ", with no component failed" * self.intact
        return chart.finish(titled("Age", self.law.unit), quantity, top=top)


def _best_row(badness: Floats) -> int:
    # A flat criterion is best at once.
    return int(np.argmax(badness <= badness.min() + 1e-11))


def best_on(grid: Floats, badness: Floats) -> float:
    """By a parabola through the best three points."""
    row = _best_row(badness)
    if not 0 < row < len(grid) - 1:
        return float(grid[row])
    ages = grid[row - 1 : row + 2]
    before, after = np.diff(badness[row - 1 : row + 2]) / np.diff(ages)
    turn = (ages[0] + ages[1]) / 2 + (ages[2] - ages[0]) / 2 * before / (before - after)
    return float(turn if ages[0] <= turn <= ages[2] else ages[1])


def acceptable_on(grid: Floats, badness: Floats) -> Acceptable:
    """By straight lines. A law that never meets the threshold needs endless burn-in, and is retired at once."""
    if not len(met := np.flatnonzero(badness <= 1e-12)):
        return Acceptable(np.inf, 0.0)

    def between(inside: int, outside: int) -> float:
        share = np.nan_to_num(badness[inside] / (badness[inside] - badness[outside]))
        return float(grid[inside] + share * (grid[outside] - grid[inside]))

    first, last = int(met[0]), int(met[-1])
    return Acceptable(
        between(first, first - 1) if first else 0.0, between(last, last + 1) if last < len(grid) - 1 else np.inf
    )


def interval_text(age: float, limits: tuple[float, float] | None, level: float) -> str:
    return f" ({_text.level(level)} interval {Rounded.of(age, *limits).span})" if limits else ""


def age_text(age: float, limits: tuple[float, float] | None, unit: str | None) -> str:
    return _text.with_unit(Rounded.of(age, *(limits or (age, age))).estimate, unit)
