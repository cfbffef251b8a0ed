"""The law of the number of failures in a fleet, over a stretch of a lattice."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife.models._law import Law
from remlife.models._rules import weighted
from remlife.renewals._fleet import failing_within
from remlife.renewals._lattice import cell_means, edges_of, lattice_law

# The smallest count whose distribution function reaches a given chance.
Quantile = Callable[[float], int]
_SIZE = 256


class Cover(NamedTuple):
    """For each group, the times from now between which it is in use and its failures count."""

    starts: Floats
    ends: Floats


class FleetProcess:
    """The failures of groups of units of one age, cell by cell. One renewal equation serves every group."""

    def __init__(
        self, law: Law, ages: Floats, units: Floats, step: float, cells: int, replace: bool, cover: Cover | None = None
    ) -> None:
        self._units, edges = units, edges_of(step, cells)
        if cover is None:
            self._stops, first = None, np.diff(failing_within(law, ages, edges), axis=1)
        else:
            starts, ends = (column[:, None] for column in cover)
            self._stops, used = (
                np.ceil(np.minimum(ends / step, cells)).astype(np.intp),
                np.clip(edges, starts, ends) - starts,
            )
            first = np.diff(-np.expm1(-law.hazard_after(ages[:, None], used)), axis=1)
        self._lattice_law = lattice_law(cell_means(law.cdf, step, cells)) if replace else np.zeros(cells)
        # The failures up to so many cells after one, that one included.
        self._following = _core.solve_renewal(np.ones(cells), 1 - np.cumsum(self._lattice_law))
        spectrum = np.fft.rfft(first, 2 * cells) * np.fft.rfft(np.diff(self._following, prepend=0), 2 * cells)
        self._failures = np.maximum(np.fft.irfft(spectrum)[:, :cells], 0) if replace else first
        if cover is not None:
            self._failures = first + np.maximum(self._failures - first, 0) * np.diff(used, axis=1) / step

    @property
    def units(self) -> float:
        return float(self._units.sum())

    def _weigh(self, cells: slice, by_cells_left: Floats) -> Floats:
        if self._stops is None:
            return weighted(self._failures[:, cells], by_cells_left[: cells.stop - cells.start][::-1])
        left = np.minimum(self._stops, cells.stop) - 1 - np.arange(cells.start, cells.stop)
        return np.asarray((self._failures[:, cells] * by_cells_left[left.clip(0)]).sum(axis=1))

    def failures_by(self, stride: int) -> Floats:
        """The fleet's expected failures up to every ``stride``-th edge, from the first."""
        return np.concatenate([[0.0], np.cumsum(weighted(self._failures.T, self._units))])[::stride]

    def moments(self, cells: slice) -> tuple[float, float]:
        """The mean and variance of the fleet's count."""
        means = self._failures[:, cells].sum(axis=1)
        variances = 2 * self._weigh(cells, self._following - 1) + means - means**2
        return float(weighted(means, self._units)), max(float(weighted(variances, self._units)), 0)

    @cached_property
    def _further(self) -> list[Floats] | None:
        """The chances of exactly 0, 1, … further failures within so many cells; None if there can be very many."""
        chances: list[Floats] = []
        reached = np.ones(len(self._lattice_law))
        while reached[-1] > 1e-10:
            if len(chances) > 60:
                return None
            following = _core.later_generation(reached, self._lattice_law, 1)
            chances.append(reached - following)
            reached = following
        return chances

    def transform(self, cells: slice) -> NDArray[np.complex128] | None:
        """Of the law of the fleet's count, modulo a size; None if one unit can fail very often."""
        if self._further is None:
            return None
        # Every failure but a unit's last is followed by some number of others, which gives P(N > n).
        exceeding = np.array([self._weigh(cells, chances) for chances in self._further])
        of_units = -np.diff(exceeding, axis=0, prepend=1, append=0)
        return np.asarray(np.prod(np.fft.rfft(of_units, _SIZE, axis=0) ** self._units, axis=1))


def exact_quantile(processes: Sequence[FleetProcess], cells: slice, mean: float, variance: float) -> Quantile | None:
    """By convolution over the units; None where the count is so large that two moments describe it."""
    if variance > 100:
        return None
    transforms = [each for process in processes if (each := process.transform(cells)) is not None]
    if len(transforms) < len(processes):
        return None
    # The transform gives the law modulo its size, which is wide enough to hold all of it.
    lowest = max(int(mean) - _SIZE // 2, 0)
    below = np.cumsum(np.roll(np.fft.irfft(np.prod(transforms, axis=0)), -lowest))
    return lambda chance: lowest + int(np.argmax(below >= chance - 1e-9))


def matched_quantile(mean: float, variance: float) -> Quantile:
    """From the binomial, Poisson or negative binomial law with these two moments."""
    from scipy.special import betainc, betaincc, pdtr

    def below(count: int) -> float:
        if abs(variance - mean) <= 1e-6 * mean:
            return float(pdtr(count, mean))
        if variance > mean:
            return float(betainc(mean**2 / (variance - mean), count + 1, mean / variance))
        trials = mean**2 / (mean - variance)
        return float(betaincc(count + 1, trials - count, mean / trials)) if count < trials else 1.0

    def quantile(chance: float) -> int:
        low, high = -1, math.ceil(mean + math.sqrt(variance / (1 - chance))) + 1
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if below(middle) >= chance else (middle, high)
        return high

    return quantile
