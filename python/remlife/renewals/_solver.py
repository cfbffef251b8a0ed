"""The renewal equation, solved window by window.

Each window reaches four times as far as the one before and has its own lattice from age 0, so young
ages are as accurate as old ones. Windows are tied to the model's own time scale.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, at_one
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.models._derived import require_some_life
from remlife.models._integrals import life_moments
from remlife.models._law import Law
from remlife.models._shape import ever_failing
from remlife.renewals._lattice import at_edges, cell_means, edges_of, extrapolated, halved, steep_starts

# The gap between two extrapolations, which is several times the error of the better one.
_TOLERANCE = 4e-9
# A law that is singular at age 0, or at a threshold, converges slowly, and gets a looser tolerance on large lattices.
_SLOW_TOLERANCE, _SLOW_CELLS = 1e-7, 2048
_FIRST_CELLS, _MARGIN = 128, 12
MAX_CELLS = 2**21
_STEP_CURVE_CELLS, _THRESHOLD_CELLS = 2**14, 2**16
# From this many mean lives on, the straight-line limit is tried before a lattice.
_LONG_HORIZON = 50
_START_ERROR = 1e-10
# The highest density of ln(life) for a Weibull of shape 0.95.
_BROAD_DENSITY = 0.35


class FirstInterval(Protocol):
    @property
    def smooth(self) -> bool: ...
    def cdf(self, t: Floats) -> Floats: ...
    def log_pdf(self, t: Floats) -> Floats: ...
    def mean(self) -> float: ...


# From cell averages of the first failure's law and of a new unit's, to those of the quantity wanted.
Operator = Callable[[Floats, Floats], Floats]


def later_renewals(first: Floats, failed: Floats) -> Floats:
    """U − G. The first failure is left out because its law is known exactly, and is the less smooth."""
    return _core.solve_renewal(first, 1 - failed) - first


def rounding_of(cells: int, largest: float) -> float:
    """A bound for a window of so many cells. A transform spreads the rounding of the largest value over all of them.

    That value lies past the window's end, where a sharp law may have risen many times over. Transforms differ from one
    processor to another, so the bound is ten times the most that is seen beside extended precision.
    """
    return 8e-15 * math.sqrt(cells) * largest * (1 + math.sqrt(largest))


@dataclass(frozen=True)
class Window:
    step: float
    # At the lattice's edges, and for the cell after each.
    values: Floats
    errors: Floats
    smooth: bool

    def at(self, t: Floats) -> Floats:
        if self.smooth:
            return _core.interpolate(self.values, t / self.step)
        return np.interp(t / self.step, np.arange(len(self.values)), self.values)

    def slope(self, t: Floats) -> Floats:
        if self.smooth:
            return _core.interpolate(self.values, t / self.step, True) / self.step
        # Between jumps a slope means nothing; it is averaged over a fiftieth of the age.
        return (self.at(1.01 * t) - self.at(0.99 * t)) / (0.02 * t)

    def error(self, t: Floats) -> Floats:
        return self.errors[(t / self.step).astype(np.intp)]


class CellMeans(NamedTuple):
    """Of the first failure's distribution function, and of a new unit's."""

    first: Floats
    failed: Floats

    def halved(self) -> "CellMeans":
        return CellMeans(halved(self.first), halved(self.failed))


class Solver:
    """One quantity of a renewal process, at any ages. Solved windows are kept."""

    def __init__(
        self, law: Law, first: FirstInterval, operator: Operator = later_renewals, plain: bool = False
    ) -> None:
        """A ``plain`` lattice has no negative weights, which a high power would blow up."""
        self.law, self.first, self._operator, self._plain = law, first, operator, plain
        self._windows: dict[int, Window] = {}

    @cached_property
    def finest_feature(self) -> float:
        """A step that resolves the bulk of the lifetime law."""
        quartiles = np.array([0.29, 1.39])
        if (failing := ever_failing(self.law)) < 1:
            quartiles = -np.log1p(failing * np.expm1(-quartiles))
        cumulative = at_one(self.law.cumulative_hazard, 0.0) + quartiles
        low, high = np.minimum(self.law.age_at(cumulative), 4 * self.law.time_scale)
        return max(float(high - low), 1e-4 * self.law.time_scale) / 6

    @cached_property
    def _singular(self) -> bool:
        return bool((self.law.log_hazard(np.r_[0.0, self.law.breakpoints]) == np.inf).any())

    @cached_property
    def _broad(self) -> bool:
        """Whether lives spread more widely in ln(age) than exponential ones do, which leaves no ripples to resolve."""
        failed = self.law.cdf(self.law.time_scale * np.exp(np.arange(-20, 20, 0.1)))
        return bool(np.diff(failed).max() < 0.1 * _BROAD_DENSITY * failed[-1])

    @cached_property
    def _steep(self) -> bool:
        return not self._plain and (at_one(self.law.log_hazard, 0.0) == np.inf or self._broad)

    def _levels(self, step: float, cells: int) -> list[CellMeans]:
        """On three lattices, each of twice the step of the one before."""
        levels = [self.means(step, cells)]
        for _ in range(2):
            levels.append(levels[-1].halved())
        if not self._steep:
            return levels
        steps = step * np.array([1.0, 2.0, 4.0])
        ones, failed = steep_starts(np.ones_like, steps), steep_starts(self.law.cdf, steps)
        first = failed if self.first is self.law else steep_starts(self.first.cdf, steps)
        # Operators take one less the second column as survival, so that is what must be right.
        return [
            CellMeans(*(np.r_[start, rest[len(start) :]] for start, rest in zip(starts, level, strict=True)))
            for level, *starts in zip(levels, first, 1 - ones + failed, strict=True)
        ]

    def means(self, step: float, cells: int) -> CellMeans:
        failed = cell_means(self.law.cdf, step, cells)
        if failed[0] >= 1:
            raise DataError(
                f"Under this model every unit fails long before age {step:g}, too fast to count. "
                "Ask for a shorter horizon."
            )
        return CellMeans(failed if self.first is self.law else cell_means(self.first.cdf, step, cells), failed)

    def top(self, index: int) -> float:
        return self.law.time_scale * 4.0**index

    def by_window(self, t: Floats) -> Iterator[tuple[int, Indices]]:
        """The index of each window that holds any of the positive ages, and the rows that it holds."""
        indices = ((np.frexp(t / self.law.time_scale)[1] + 1) >> 1).astype(np.int16)
        indices[t == 0] = lowest = np.iinfo(np.int16).min
        order = np.argsort(indices, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(indices[order])) + 1):
            if len(rows) and indices[rows[0]] != lowest:
                yield int(indices[rows[0]]), rows

    def window(self, index: int) -> Window:
        if index not in self._windows:
            top = self.top(index)
            smooth = self.law.smooth and self.first.smooth
            self._windows[index] = (self._extrapolated(top) if smooth else None) or self._bracketed(top)
        return self._windows[index]

    def _extrapolated(self, top: float) -> Window | None:
        cells = max(_FIRST_CELLS, 2 ** math.ceil(math.log2(top / self.finest_feature)))
        if self._steep and self._broad:
            cells = _FIRST_CELLS
        # A threshold falls anywhere within its cell, so extrapolation may never settle.
        most = max(_THRESHOLD_CELLS, 16 * cells) if len(self.law.breakpoints) else MAX_CELLS
        while 4 * cells <= min(most, MAX_CELLS):
            levels = self._levels(top / cells / 4, 4 * (cells + _MARGIN))
            finest, fine, coarse = (at_edges(self._operator(*level)) for level in levels)
            better, worse = extrapolated(fine[:-2], finest), extrapolated(coarse[:-2], fine)
            edges = np.arange(cells // 2 - 2, 2 * cells + 3)
            gaps = np.abs(_core.interpolate(worse, edges / 2) - better[edges])
            size = np.abs(better[edges]) + levels[1].first[edges]
            # An error passes through zero where the gap need not, so each takes the worst nearby.
            blocks = np.maximum.reduceat(gaps, np.arange(0, len(gaps), cells // 8))
            nearby = np.maximum.reduce([blocks, np.r_[blocks[1:], 0], np.r_[0, blocks[:-1]]])
            floor = rounding_of(cells, float(np.abs(finest).max() + levels[0].first[-1]))
            # The lattices share the error of the rule for their first cells, so no gap shows it.
            floor += _START_ERROR * size.max() * self._steep
            errors = np.repeat(nearby, cells // 8)[: len(gaps)] + floor
            tolerance = _SLOW_TOLERANCE if cells >= _SLOW_CELLS and self._singular else _TOLERANCE
            excess = float(np.max(errors / (tolerance * size + 4 * floor + 1e-300)))
            if excess <= 1:
                return Window(top / cells / 2, better, np.r_[np.zeros(edges[0]), errors], smooth=True)
            cells *= 2 if excess < 30 else 4
        return None

    def _bracketed(self, top: float) -> Window:
        """Rounding every lifetime up, or down, gives certain bounds. They serve where nothing is smooth."""
        cells = int(min(max(_STEP_CURVE_CELLS, 8 * top / self.finest_feature), MAX_CELLS // 2))
        step, count = top / cells, cells + cells // 64
        values = self._operator(*self.means(step, count))
        values = np.r_[values[0], (values[1:] + values[:-1]) / 2]
        edges = edges_of(step, count)
        first, failed = self.first.cdf(edges), self.law.cdf(edges)
        low, high = self._operator(first[:-1], failed[:-1]), self._operator(first[1:], failed[1:])
        errors = np.maximum(high[:-1] - values[:-1], values[1:] - low[:-1])
        rounding = rounding_of(cells, float(np.abs(values).max() + first[-1]))
        return Window(step, values, np.nan_to_num(errors, nan=np.inf) + rounding, smooth=False)


@dataclass(frozen=True)
class Asymptote:
    """The limit of the renewal function: slope·t + intercept."""

    slope: float
    intercept: float
    # The growth of the count's variance with time.
    variance_slope: float


class Settled(NamedTuple):
    """A window on which the function keeps to its line, and how closely."""

    window: int
    gap: float


class Expected(NamedTuple):
    number: Floats
    error: Floats


class RenewalFunction(Solver):
    """The expected number of failures, with an error bound and a rate."""

    @cached_property
    def line(self) -> Asymptote | None:
        require_some_life(self.law)
        mean, square = life_moments(self.law)
        wait = mean if self.first is self.law else self.first.mean()
        if not math.isfinite(square):
            return None
        return Asymptote(1 / mean, square / (2 * mean**2) - wait / mean, (square - mean**2) / mean**3)

    def settled(self, index: int) -> Settled | None:
        """Whether the function is on its line already before this window."""
        if self.top(index) <= 4 * _LONG_HORIZON * self.law.time_scale or not self.law.smooth or not (line := self.line):
            return None
        for earlier in range(3, index):
            if self.top(earlier) * line.slope < _LONG_HORIZON:
                continue
            window = self.window(earlier)
            ages = np.linspace(self.top(earlier) / 4, self.top(earlier), 2001)
            straight = line.slope * ages + line.intercept
            gap = float(np.max(np.abs(window.at(ages) + self.first.cdf(ages) - straight) + window.error(ages)))
            if gap <= 2 * _TOLERANCE * line.slope * self.top(index) / 4 or not window.smooth:
                # Lorden's inequality bounds the gap to the line at every age.
                bound = 2 + line.variance_slope / line.slope + abs(line.intercept)
                return Settled(earlier, gap if window.smooth else bound)
        return None

    def evaluate(self, t: Floats) -> Expected:
        first = self.first.cdf(t)
        failed = first if self.first is self.law else self.law.cdf(t)
        # Each later failure needs a whole life within t as well. At young ages that bound is the answer.
        most = np.where(failed < 1, first * failed / (1 - failed), np.inf)
        later, errors = np.where(t > 0, 0, most), np.where(t > 0, most, 0)
        for index, rows in self.by_window(t):
            ages = t[rows]
            if failed[rows].max() < 1e-10:
                continue
            if (settled := self.settled(index)) and self.line:
                later[rows] = self.line.slope * ages + self.line.intercept - first[rows]
                errors[rows] = settled.gap + 1e-11 * later[rows]
            else:
                window = self.window(index)
                later[rows] = np.clip(window.at(ages), 0, most[rows])
                errors[rows] = np.minimum(window.error(ages), most[rows])
        expected = first + later
        # A tiny chance is the exponential of a large number, and has that number's rounding.
        return Expected(expected, errors + np.maximum(4e-13, -2e-14 * np.log(np.clip(expected, 1e-300, 1))) * expected)

    def __call__(self, t: Floats) -> Floats:
        return self.evaluate(t).number

    def rate(self, t: Floats) -> Floats:
        rates = np.exp(self.first.log_pdf(t))
        for index, rows in self.by_window(t):
            if self.settled(index) and self.line:
                rates[rows] = self.line.slope
            elif at_one(self.law.cdf, t[rows].max()) >= 1e-10:
                rates[rows] += np.maximum(self.window(index).slope(t[rows]), 0)
        return rates
