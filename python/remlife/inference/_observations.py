"""The data as a likelihood sees them."""

from typing import NamedTuple, Self

import numpy as np

from remlife import _core
from remlife._arrays import Floats, ascending, floats
from remlife.data._sample import Sample
from remlife.models._sketch import Sketch

_FEW_INTERVALS, _FEW_AGES, _FIRST_ROWS = 3000, 256, 50_000
_NONE = np.empty(0)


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
        entry_ages, entries = (table.entry_ages, table.entries) if table.truncated else (_NONE, _NONE)
        if intervals and (late := intervals.entry > 0).any():
            entry_ages, rows = np.unique(np.r_[entry_ages, intervals.entry[late]], return_inverse=True)
            entries = np.bincount(rows, np.r_[entries, intervals.count[late]]).astype(np.float64)
        lower, upper, between = intervals.lower, intervals.upper, intervals.count
        if sample.failures_at_zero:
            lower, upper = np.r_[0, lower], np.r_[first_positive_age(sample), upper]
            between = np.r_[sample.failures_at_zero, between]
        return cls(*table.positive_rows(), entry_ages, entries, lower, upper, between)

    @property
    def total_failures(self) -> float:
        return float(self.failures.sum() + self.between.sum())

    @property
    def exact_failures(self) -> Weighted:
        return Weighted(self.ages[self.failures > 0], self.failures[self.failures > 0])

    @property
    def all_failures(self) -> Weighted:
        """At distinct ages, with those of an interval at its end."""
        if not len(self.upper) and (self.ages[1:] > self.ages[:-1]).all():
            return Weighted(self.ages, self.failures)
        ages, places = np.unique(np.r_[self.ages, self.upper], return_inverse=True)
        return Weighted(ages, floats(np.bincount(places, np.r_[self.failures, self.between])))

    @property
    def censorings(self) -> Weighted:
        return Weighted(self.ages[self.censored > 0], self.censored[self.censored > 0])

    def summarised(self, fineness: int = 64) -> "Observations":
        """Far fewer weighted ages with nearly the same likelihood, unsorted; itself if it is small already."""
        summary = _core.summarise(self, fineness) if len(self.ages) + len(self.entry_ages) > _FEW_AGES else None
        return self if summary is None else Observations(*summary, *self[len(summary) :])

    def summarised_from(self, origin: float, fineness: int = 64) -> "Observations":
        """For a law that starts just before ``origin``, and so changes as fast there as others do near age 0."""
        whole, cut = self.summarised(fineness), int(np.searchsorted(self.ages, origin, side="right"))
        if whole is self:
            return self
        columns = []
        for rows, shift in (slice(cut), 0.0), (slice(cut, None), origin):
            counts = [self.failures[rows], self.censored[rows]]
            (failed, failures), (left, censored) = _core.coarsen(self.ages[rows] - shift, counts, fineness)
            columns += [[failed + shift, failures, 0 * failures], [left + shift, 0 * censored, censored]]
        ages, failures, censored = np.concatenate(columns, axis=1)
        return whole._replace(ages=ages, failures=failures, censored=censored)

    def sketch(self) -> Sketch:
        """Nelson and Aalen's curve, with each interval's failures at its middle."""
        ages = np.r_[self.ages, (self.lower + self.upper) / 2, self.entry_ages]
        order = np.argsort(ages, kind="stable")
        failures = np.r_[self.failures, self.between, 0 * self.entries][order]
        leaving = np.r_[self.failures + self.censored, self.between, -self.entries][order]
        at_risk, rows = np.cumsum(leaving[::-1])[::-1], failures > 0
        # A tiny early risk set must not set the level of the rest.
        enough = np.maximum(at_risk, np.where(np.arange(len(ages)) < np.argmax(at_risk), at_risk.max() / 20, 0))
        steps, failures = failures[rows] / np.maximum(enough, failures)[rows], failures[rows]
        seen = (np.cumsum(failures) - failures / 2) / failures.sum()
        return Sketch(ages[order][rows], seen, np.minimum(-np.expm1(steps / 2 - np.cumsum(steps)), 0.999))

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


def first_failure_ages(sample: Sample) -> list[float]:
    """The first two ages by which a failure is known to have come; one, if there is no other."""
    table = sample.table
    rows = np.flatnonzero(table.failures[:_FIRST_ROWS])
    rows = rows if len(rows) >= 3 else np.flatnonzero(table.failures)
    ages = np.r_[table.ages[rows[:3]], sample.intervals.upper]
    return [float(age) for age in ascending(np.where(ages > 0, ages, first_positive_age(sample)))[:2]]
