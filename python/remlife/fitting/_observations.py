"""The data as a likelihood sees them."""

from typing import NamedTuple, Self

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.data._sample import Sample

_FEW_INTERVALS = 3000


class Weighted(NamedTuple):
    ages: Floats
    weights: Floats


class Observations(NamedTuple):
    """The columns that the core takes: weights at positive ages, at entry ages, and on intervals."""

    ages: Floats
    failures: Floats
    censored: Floats
    entry_ages: Floats
    entries: Floats
    lower: Floats
    upper: Floats
    between: Floats

    @classmethod
    def of(cls, sample: Sample) -> Self:
        table, intervals = sample.table, sample.intervals
        first = int(len(table) and table.ages[0] == 0)
        entry_ages, entries = table.entry_ages, table.entries
        if intervals and (late := intervals.entry > 0).any():
            entry_ages, rows = np.unique(np.r_[entry_ages, intervals.entry[late]], return_inverse=True)
            entries = np.bincount(rows, np.r_[entries, intervals.count[late]]).astype(np.float64)
        lower, upper, between = intervals.lower, intervals.upper, intervals.count
        if sample.failures_at_zero:
            lower, upper = np.r_[0, lower], np.r_[first_positive_age(sample), upper]
            between = np.r_[sample.failures_at_zero, between]
        exits = table.ages[first:], table.failures[first:], table.censored[first:]
        return cls(*exits, entry_ages, entries, lower, upper, between)

    @property
    def total_failures(self) -> float:
        return float(self.failures.sum() + self.between.sum())

    @property
    def exact_failures(self) -> Weighted:
        return Weighted(self.ages[self.failures > 0], self.failures[self.failures > 0])

    @property
    def censorings(self) -> Weighted:
        return Weighted(self.ages[self.censored > 0], self.censored[self.censored > 0])

    def summarised(self, fineness: int = 64) -> "Observations":
        """Far fewer weighted ages with nearly the same likelihood, unsorted; itself if it is small already."""
        summary = _core.summarise(self, fineness)
        return self if summary is None else Observations(*summary, *self[len(summary) :])

    def thinned(self) -> Self:
        """With a few thousand of the intervals. That is far cruder than a summary: good for a start, and no more."""
        if len(self.between) <= _FEW_INTERVALS:
            return self
        starts = np.linspace(0, len(self.between), _FEW_INTERVALS + 1).astype(np.intp)
        middles = (starts[:-1] + starts[1:]) // 2
        return self._replace(
            lower=self.lower[middles], upper=self.upper[middles], between=np.add.reduceat(self.between, starts[:-1])
        )

    def reweighted(self, weights: Floats) -> Self:
        """With the weights of a resample, laid out as the core draws them."""
        failures, censored, between, entries = np.split(weights, np.cumsum([len(self.ages)] * 2 + [len(self.between)]))
        return self._replace(failures=failures, censored=censored, between=between, entries=entries)


def first_positive_age(sample: Sample) -> float:
    ages = np.r_[sample.table.ages[:2], sample.intervals.lower, sample.intervals.upper]
    return float(ages[ages > 0].min())
