"""The law of the number of failures in a fleet, over a stretch of a lattice."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife.forecasting._fleet_model import OwnFailures
from remlife.models._law import Law
from remlife.models._rules import weighted
from remlife.renewals._fleet import failing_within
from remlife.renewals._lattice import cell_means, edges_of, lattice_law

_SIZE = 256


class Cover(NamedTuple):
    """For each group, the times from now between which it is in use and its failures count."""

    starts: Floats
    ends: Floats


def _convolved(rows: Floats, series: Floats) -> Floats:
    cells = len(series)
    return np.fft.irfft(np.fft.rfft(rows, 2 * cells) * np.fft.rfft(series, 2 * cells))[:, :cells]


class FleetProcess:
    """The failures of groups of units of one age, cell by cell. One renewal equation serves every group."""

    def __init__(
        self,
        law: Law,
        ages: Floats,
        units: Floats,
        step: float,
        cells: int,
        replace: bool,
        cover: Cover | None = None,
        own: OwnFailures | None = None,
    ) -> None:
        self._units, edges = units, edges_of(step, cells)
        if cover is None:
            self._stops, first = None, np.diff(own.chances(edges) if own else failing_within(law, ages, edges), axis=1)
        else:
            starts, ends = (column[:, None] for column in cover)
            self._stops, used = (
                np.ceil(np.minimum(ends / step, cells)).astype(np.intp),
                np.clip(edges, starts, ends) - starts,
            )
            first = np.diff(-np.expm1(-law.hazard_after(ages[:, None], used)), axis=1)
        self._replace = replace
        self._lattice_law, self._following, self._failures = np.zeros(cells), np.ones(cells), first
        if not replace:
            return
        self._lattice_law = lattice_law(cell_means(law.cdf, step, cells))
        # The failures up to so many cells after one, that one included.
        self._following = _core.solve_renewal(np.ones(cells), 1 - np.cumsum(self._lattice_law))
        self._failures = np.maximum(_convolved(first, np.diff(self._following, prepend=0)), 0)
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

    def moments(self, periods: int) -> Floats:
        """The mean and the variance of the fleet's count, as two rows: in each period, then up to each one's end."""
        groups, cells = self._failures.shape
        stride = cells // periods
        within = self._failures.reshape(groups, periods, stride).sum(axis=2)
        means = np.hstack([within, np.cumsum(within, axis=1)])
        variances = means - means**2
        if self._replace:
            # Each failure pairs with those that follow it before the stretch, or the unit's cover, ends.
            ends = np.minimum(stride * np.arange(1, periods + 1), cells if self._stops is None else self._stops)
            ends, later = np.atleast_2d(ends), self._following - 1
            left = (np.repeat(ends, stride, axis=1) - 1 - np.arange(cells)).clip(0)
            variances[:, :periods] += 2 * (self._failures * later[left]).reshape(groups, periods, stride).sum(axis=2)
            pairs = _convolved(self._failures, later)
            variances[:, periods:] += 2 * pairs[np.arange(groups)[:, None], (ends - 1).clip(0)]
        return np.asarray(np.einsum("kgs,g->ks", np.array([means, variances]), self._units).clip(0))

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
        """Of the law of the fleet's count, modulo a size; None if a unit can fail very often, or is split."""
        if self._further is None or (self._units % 1).any():
            return None
        # Every failure but a unit's last is followed by some number of others, which gives P(N > n).
        exceeding = np.array([self._weigh(cells, chances) for chances in self._further])
        of_units = -np.diff(exceeding, axis=0, prepend=1, append=0)
        return np.asarray(np.prod(np.fft.rfft(of_units, _SIZE, axis=0) ** self._units, axis=1))


def exact_quantiles(
    processes: Sequence[FleetProcess], cells: slice, mean: float, variance: float, chances: Floats
) -> Floats | None:
    """By convolution over the units; None where the count is so large that two moments describe it."""
    if variance > 100:
        return None
    transforms = [each for process in processes if (each := process.transform(cells)) is not None]
    if len(transforms) < len(processes):
        return None
    # The transform gives the law modulo its size, which is wide enough to hold all of it.
    lowest = max(int(mean) - _SIZE // 2, 0)
    below = np.cumsum(np.roll(np.fft.irfft(np.prod(transforms, axis=0)), -lowest))
    return np.asarray(lowest + np.argmax(below >= chances[:, None] - 1e-9, axis=1), dtype=np.float64)
