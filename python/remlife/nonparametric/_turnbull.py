"""Turnbull's survival curve, for failures known only to an interval, and its errors."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, Indices
from remlife._caching import cached_property
from remlife._errors import FitError
from remlife._message import worded
from remlife.data._risk import anchor_age, first_observed_age
from remlife.data._sample import Sample
from remlife.models._law import Law

# The core stops at 1e-10, or where rounding stops it.
_LARGEST_BREACH = 1e-6
# Beyond so many cells, neighbours are taken to err together.
_MOST_GROUPS = 300


class CellPosition(NamedTuple):
    """Where ages stand among the cells."""

    # The first that ends after each age, and the share of its width that lies before that age.
    cell: Indices
    passed: Floats


class Turnbull:
    """The mass lies in cells, from each start to its end. Within one the data cannot place it, and it is spread evenly.

    A last cell with no hazard stands beyond all ages.
    """

    def __init__(self, sample: Sample) -> None:
        intervals, self.table = sample.intervals, sample.watched
        self._core = _core.Turnbull(sample.table, [intervals.lower, intervals.upper, intervals.entry, intervals.count])
        if not self._core.breach <= _LARGEST_BREACH:
            raise FitError(
                worded("The search for Turnbull's estimate did not settle. Round the ages with `resolution`.")
            )
        starts, ends, hazards = self._core.cells()
        self.loglik = self._core.loglik + 0.0
        self.starts, self.ends, self.hazards = np.r_[starts, np.inf], np.r_[ends, np.inf], np.r_[hazards, 0.0]
        # The last age at which a unit is known to have worked; and the first after which one may have failed unseen.
        self.last_working = max(sample.table.last_age, float(intervals.lower.max(initial=0)))
        self.first_doubt = float(intervals.lower.min(initial=np.inf))
        self._exact, self._intervals = sample.table, intervals
        self.fatal: Flags = self.hazards == np.inf
        self.lasting, self.finite_hazards = np.exp(-self.hazards), np.where(self.fatal, 0, self.hazards)
        self._before = np.r_[0, np.cumsum(self.finite_hazards)]
        self._fatal_before = np.r_[0, np.cumsum(self.fatal)]

    @cached_property
    def dies_out_at(self) -> float:
        """The age by which every unit has failed; inf if some outlive the data."""
        final = len(self.ends) > 1 and self.fatal[-2] and self.ends[-2] >= self.last_working
        return float(self.ends[-2]) if final else np.inf

    @cached_property
    def exhaustion(self) -> float | None:
        """The last age by which every unit under observation had failed, before others entered."""
        ages = self.ends[self.fatal & (self.ends < self.dies_out_at)]
        return float(ages[-1]) if len(ages) else None

    @cached_property
    def anchor(self) -> float:
        """The age from which the curve is sound: 0 without late entry."""
        return max(anchor_age(self.table), self.exhaustion or 0.0)

    def failures_within(self, cell: int) -> float:
        """Of units that are known to have reached it, and that may have failed in it."""
        lower, upper, count = self._intervals.lower, self._intervals.upper, self._intervals.count
        confined = (self.starts[cell] <= lower) & (lower < self.ends[cell]) & (self.ends[cell] <= upper)
        return float(count[confined].sum() + self._exact.failures[self._exact.ages == self.ends[cell]].sum())

    def passed(self, cell: Indices, t: Floats) -> Floats:
        starts, ends = self.starts[cell], self.ends[cell]
        shares = np.zeros(len(t))
        np.divide(np.minimum(t, ends) - starts, ends - starts, out=shares, where=(t > starts) & (ends > starts))
        return shares

    def place(self, t: Floats) -> CellPosition:
        cell = np.searchsorted(self.ends[:-1], t, side="right")
        return CellPosition(cell, self.passed(cell, t))

    def level(self, place: CellPosition) -> Floats:
        """Survival at a place, over that at the start of its cell."""
        return np.asarray(1 - place.passed * (1 - self.lasting[place.cell]))

    def cumulative_hazard(self, place: CellPosition, origin: float = 0.0) -> Floats:
        """Since the origin, and so negative before it."""
        own, fatal = self._before[place.cell] - np.log(self.level(place)), self._fatal_before[place.cell]
        if origin:
            start = self.place(np.array([origin]))
            own -= self._before[start.cell] - np.log(self.level(start))
            fatal = fatal - self._fatal_before[start.cell]
        return np.asarray(np.where(fatal == 0, own, np.copysign(np.inf, fatal)))

    def survival(self, t: Floats, origin: float = 0.0) -> Floats:
        return np.exp(-self.cumulative_hazard(self.place(t), origin))

    def age_at(self, cumulative_hazard: Floats) -> Floats:
        """The first age at which it is reached; inf if it never is."""
        through = np.cumsum(self.hazards[:-1])
        cell = np.searchsorted(through, cumulative_hazard * (1 - 1e-12))
        share = np.expm1(np.r_[0, through][cell] - cumulative_hazard) / np.expm1(-self.hazards[cell])
        ages = self.starts[cell] + np.minimum(share, 1) * (self.ends[cell] - self.starts[cell])
        return np.where(cell < len(through), ages, np.inf)

    def failing_between(self, edges: Floats) -> Floats:
        """The chance of failing in each stretch, for a unit that reaches it. No edge may lie inside a cell."""
        cell = self.place(edges).cell * (edges > 0)
        return np.where(np.diff(self._fatal_before[cell]) > 0, 1.0, -np.expm1(-np.diff(self._before[cell])))

    @cached_property
    def _cuts(self) -> Indices:
        """Of the cells with a finite hazard into groups, which are small where few failures lie before or after."""
        cells = int(np.count_nonzero(self.finite_hazards))
        if cells <= _MOST_GROUPS:
            return np.arange(cells + 1)
        near_end = np.geomspace(1, cells, _MOST_GROUPS // 4)
        return np.unique(np.r_[np.linspace(0, cells, _MOST_GROUPS // 2), near_end, cells - near_end].astype(np.intp))

    @cached_property
    def groups(self) -> Indices:
        """Of each cell. One with no finite hazard goes with the group before it."""
        return np.maximum(np.searchsorted(self._cuts, np.cumsum(self.finite_hazards > 0)) - 1, 0)

    @cached_property
    def group_hazards(self) -> Floats:
        return np.bincount(self.groups, self.finite_hazards).astype(np.float64)

    @cached_property
    def group_edges(self) -> Floats:
        """The first age observed, and the middle of the level stretch after each group."""
        last = np.flatnonzero(self.finite_hazards)[self._cuts[1:] - 1]
        following = np.minimum(self.starts[last + 1], np.maximum(self.ends[last], self.last_working))
        return np.insert((self.ends[last] + following) / 2, 0, first_observed_age(self.table))

    @cached_property
    def directions(self) -> Floats:
        """A row for each independent error: the share by which one standard error changes each group's hazard."""
        size = len(self._cuts) - 1
        return self._core.error_directions(self._cuts.tolist()).reshape(size, size) if size else np.zeros((1, 1))

    def group_shares(self, law: Law) -> Floats:
        """A model's hazard across each group, as a share of the group's own."""
        if len(self.group_edges) == 1:
            return np.zeros(1)
        levels = np.where(self.group_edges > 0, law.cumulative_hazard(self.group_edges), 0)
        return np.diff(levels) / self.group_hazards

    @cached_property
    def _steps_in_doubt(self) -> Floats:
        """For the level stretch before each cell: the mean hazard on either side, if any failure may lie there."""
        lower, upper = self._intervals.lower, self._intervals.upper
        middles = (np.r_[0, self.ends[:-1]] + np.minimum(self.starts, self.last_working)) / 2
        spanned = np.searchsorted(lower, middles) > np.searchsorted(np.sort(upper), middles, side="right")
        return np.asarray(spanned * (np.r_[0, self.finite_hazards[:-1]] + self.finite_hazards) / 2)

    def level_error(self, t: Floats) -> Floats:
        """What the cumulative hazard may be out by, for being level between two cells where the true one rises."""
        cell, passed = self.place(t)
        start, end = np.r_[0, self.ends][cell], np.minimum(self.starts[cell], self.last_working)
        within = (t > 0) & (end > start) & (passed == 0)
        return np.where(within, self._steps_in_doubt[cell] * (np.minimum((t - start) / (end - start), 1) - 0.5), 0)

    def early_error(self, t: Floats) -> Floats:
        """In the area from each age to the first cell, where the curve is 1 though intervals may reach back."""
        doubtful = np.maximum(self.starts[0] - np.maximum(t, self.first_doubt), 0)
        return np.asarray(doubtful * -np.expm1(-self._steps_in_doubt[0]) / 2)

    def hazard_influence(self, place: CellPosition, directions: Floats) -> Floats:
        """The change in the cumulative hazard at each place (columns) along each direction (rows)."""
        cell, passed = place
        group, ahead = self.groups[cell], np.r_[0, np.cumsum(self.group_hazards)]
        in_cell = self.finite_hazards[cell] * passed * self.lasting[cell] / np.maximum(self.level(place), 1e-300)
        of_groups = np.cumsum(np.insert(directions * self.group_hazards, 0, 0, axis=1), axis=1)
        return np.asarray(of_groups[:, group] + directions[:, group] * (self._before[cell] - ahead[group] + in_cell))


_SOLVED: WeakKeyDictionary[Sample, Turnbull] = WeakKeyDictionary()


def turnbull_of(sample: Sample) -> Turnbull:
    """A curve, its tail's check and their plots all ask for it."""
    return _SOLVED.get(sample) or _SOLVED.setdefault(sample, Turnbull(sample))
