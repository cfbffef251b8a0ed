"""The law of the number of failures in a fleet, over a stretch of a lattice."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats, Indices
from remlife._caching import cached_property
from remlife.forecasting._fleet_model import OwnFailures
from remlife.models._drawn_laws import DrawnLaws
from remlife.models._law import Law
from remlife.models._rules import weighted
from remlife.renewals._fleet import AgeGroups
from remlife.renewals._lattice import cell_means, edges_of, lattice_law

_SIZE = 256
# A batch of laws is kept small enough for the processor's cache.
_VALUES_AT_ONCE = 30_000


class Cover(NamedTuple):
    """For each group, the times from now between which it is in use and its failures count."""

    starts: Floats
    ends: Floats


def _convolved(rows: Floats, series: Floats) -> Floats:
    """Each law's rows with its own series."""
    cells = series.shape[-1]
    return np.fft.irfft(np.fft.rfft(rows, 2 * cells) * np.fft.rfft(series, 2 * cells)[:, None])[..., :cells]


Laws: TypeAlias = Sequence[tuple[Law, OwnFailures | None]] | DrawnLaws


def _next_failures(laws: Laws, ages: Floats, times: Floats) -> Floats:
    """By law, then by age: the chance of failing within each of the times, which may have a row for each age."""
    if not isinstance(laws, DrawnLaws):
        spans = np.atleast_2d(times)
        return np.array(
            [own.chances(times) if own else -np.expm1(-law.hazard_after(ages[:, None], spans)) for law, own in laws]
        )
    ends = ages[:, None] + times
    # The first of the times is 0. NaN is inf less inf, of a unit that cannot have lived so long.
    hazards = laws.cumulative_hazards(ends.ravel()).reshape(len(laws), *ends.shape)
    return np.asarray(-np.expm1(np.where(times > 0, np.fmax(hazards[..., :1] - hazards, -np.inf), 0)))


def _failed_by(laws: Laws, t: Floats) -> Floats:
    if isinstance(laws, DrawnLaws):
        return -np.expm1(-laws.cumulative_hazards(t))
    return np.array([law.cdf(t) for law, _ in laws])


class _FailuresByCell(NamedTuple):
    """The failures of groups of units of one age, cell by cell, under several laws, which are the first axis."""

    units: Floats
    # The cell at which each group's cover ends.
    stops: Indices | None
    failures: Floats
    lattice_laws: Floats
    # The failures up to so many cells after one, that one included; None without replacements.
    following: Floats | None

    @classmethod
    def under(
        cls,
        laws: Laws,
        groups: AgeGroups,
        step: float,
        cells: int,
        replace: bool,
        cover: Cover | None,
    ) -> "_FailuresByCell":
        """One renewal equation for each law serves every group."""
        (ages, units), edges, stops = groups, edges_of(step, cells), None
        if cover is None:
            first = np.diff(_next_failures(laws, ages, edges))
        else:
            starts, ends = (column[:, None] for column in cover)
            stops = np.ceil(np.minimum(ends / step, cells)).astype(np.intp)
            used = np.clip(edges, starts, ends) - starts
            first = np.diff(_next_failures(laws, ages, used))
        if not replace:
            return cls(units, stops, first, np.zeros((len(laws), cells)), None)
        failed = cell_means(lambda t: _failed_by(laws, t), step, cells)
        lattice_laws, ones = lattice_law(failed), np.ones(cells)
        following = np.array([_core.solve_renewal(ones, row) for row in 1 - np.cumsum(lattice_laws, axis=1)])
        failures = np.maximum(_convolved(first, np.diff(following, prepend=0)), 0)
        if cover is not None:
            failures = first + np.maximum(failures - first, 0) * np.diff(used) / step
        return cls(units, stops, failures, lattice_laws, following)

    def moments(self, periods: int) -> Floats:
        """For each law, as ``FleetProcess.moments``."""
        within = _by_period(self.failures, periods)
        means = np.concatenate([within, np.cumsum(within, axis=2)], axis=2)
        variances = np.einsum("lgs,g->ls", means - means**2, self.units)
        if self.following is not None:
            variances += 2 * self._pairs(self.following - 1, periods)
        return np.stack([np.einsum("lgs,g->ls", means, self.units), variances], axis=1).clip(0)

    def _pairs(self, later: Floats, periods: int) -> Floats:
        """In each stretch. A failure pairs with those that follow it before the stretch, or the unit's cover, ends."""
        cells = later.shape[1]
        stride = cells // periods
        ends = stride * np.arange(1, periods + 1)[None]
        if self.stops is None:
            # Every group ends alike, so one row does for the fleet.
            failures = np.einsum("lgc,g->lc", self.failures, self.units)[:, None]
        else:
            failures, ends = self.failures * self.units[:, None], np.minimum(ends, self.stops)
        left = (np.repeat(ends, stride, axis=1) - 1 - np.arange(cells)).clip(0)
        by_end = _convolved(failures, later)[:, np.arange(len(ends))[:, None], (ends - 1).clip(0)]
        return np.hstack([_by_period(failures * later[:, left], periods).sum(axis=1), by_end.sum(axis=1)])


def _by_period(by_cell: Floats, periods: int) -> Floats:
    laws, groups, cells = by_cell.shape
    return np.asarray(np.einsum("lgpc->lgp", by_cell.reshape(laws, groups, periods, cells // periods)))


def moments_under(
    laws: Laws,
    groups: AgeGroups,
    step: float,
    cells: int,
    replace: bool,
    cover: Cover | None,
    periods: int,
) -> Floats:
    """``FleetProcess.moments`` under each law. A draw's arrays are too small to be worth a call of their own."""
    size = max(_VALUES_AT_ONCE // (max(len(groups.ages), 1) * cells), 1)
    batches = (laws[start : start + size] for start in range(0, len(laws), size))
    return np.concatenate(
        [_FailuresByCell.under(each, groups, step, cells, replace, cover).moments(periods) for each in batches]
    )


class FleetProcess:
    """The failures of groups of units of one age, cell by cell, under one law."""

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
        self._cells = _FailuresByCell.under([(law, own)], AgeGroups(ages, units), step, cells, replace, cover)
        self._units, self._stops, (self._failures,), (self._lattice_law,), _ = self._cells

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
        return np.asarray(self._cells.moments(periods)[0])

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
