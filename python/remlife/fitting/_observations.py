"""The data as a likelihood sees them."""

from typing import NamedTuple, Self

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._text import counted, number
from remlife.data._life_data import LifeData
from remlife.models._lifetime import Lifetime
from remlife.models._special import log_one_minus_exp

_FEW_INTERVALS = 3000


class Observations(NamedTuple):
    """The columns that the Rust kernel takes: weights at positive ages, at entry ages, and on intervals."""

    ages: Floats
    failures: Floats
    censored: Floats
    entry_ages: Floats
    entries: Floats
    lower: Floats
    upper: Floats
    between: Floats

    @classmethod
    def of(cls, data: LifeData) -> Self:
        table = data._table
        first = int(len(table) and table.ages[0] == 0)
        entry_ages, entries = table.entry_ages, table.entries
        lower, upper, interval_entry, between = data._intervals
        if len(between) and (late := interval_entry > 0).any():
            merged = _core.Table(np.r_[entry_ages, interval_entry[late]], count=np.r_[entries, between[late]])
            entry_ages, entries = merged.ages, merged.failures
        if data._failures_at_zero:
            lower, upper, between = (
                np.r_[0, lower],
                np.r_[_first_positive_age(data), upper],
                np.r_[data._failures_at_zero, between],
            )
        exits = table.ages[first:], table.failures[first:], table.censored[first:]
        return cls(*exits, entry_ages, entries, *map(np.ascontiguousarray, (lower, upper, between)))

    def coarsened(self, fineness: int = 64) -> Self:
        """Far fewer weighted ages with nearly the same likelihood, unsorted; itself if it is small already."""
        if len(self.ages) + len(self.entry_ages) <= 48 * fineness:
            return self
        (failure_ages, failures), (censored_ages, censored) = _core.coarsen(
            self.ages, [self.failures, self.censored], fineness
        )
        ((entry_ages, entries),) = _core.coarsen(self.entry_ages, [self.entries], fineness)
        return self._replace(
            ages=np.concatenate([failure_ages, censored_ages]),
            failures=np.concatenate([failures, 0 * censored]),
            censored=np.concatenate([0 * failures, censored]),
            entry_ages=entry_ages,
            entries=entries,
        )

    def thinned(self) -> Self:
        """With a few thousand of the intervals.

        That is far cruder than coarsening: good for a start, not for a curvature.
        """
        if len(self.between) <= _FEW_INTERVALS:
            return self
        starts = np.linspace(0, len(self.between), _FEW_INTERVALS + 1).astype(np.intp)
        middles = (starts[:-1] + starts[1:]) // 2
        return self._replace(
            lower=self.lower[middles], upper=self.upper[middles], between=np.add.reduceat(self.between, starts[:-1])
        )

    def reweighted(self, weights: Floats) -> Self:
        """With the weights of a resample, laid out as the extension draws them."""
        failures, censored, between, entries = np.split(weights, np.cumsum([len(self.ages)] * 2 + [len(self.between)]))
        return self._replace(failures=failures, censored=censored, between=between, entries=entries)


def _first_positive_age(data: LifeData) -> float:
    ages = np.r_[data._table.ages[:2], data._intervals[:2].ravel()]
    return float(ages[ages > 0].min())


def zero_age_cautions(data: LifeData) -> list[str]:
    if not data._failures_at_zero:
        return []
    return [
        f"A density cannot place {counted(data._failures_at_zero, 'failure')} at age zero, so the fit takes each as "
        f"failing some time before the first positive age in the data, {number(_first_positive_age(data))}."
    ]


def weighted_ages(ages: Floats, weights: Floats) -> tuple[Floats, Floats]:
    return ages[weights > 0], weights[weights > 0]


class LogLikelihood:
    """The log-likelihood of any model."""

    def __init__(self, observed: Observations) -> None:
        self._failure_ages, self._failures = weighted_ages(observed.ages, observed.failures)
        censored_ages, censored = weighted_ages(observed.ages, observed.censored)
        self._survived_ages, self._survived = (
            np.r_[censored_ages, observed.entry_ages],
            np.r_[censored, -observed.entries],
        )
        self._lower, self._upper, self._between = (column[observed.between > 0] for column in observed[-3:])
        self.exact_failures = float(self._failures.sum())
        self.failures = self.exact_failures + float(self._between.sum())

    def __call__(self, model: Lifetime) -> float:
        total = 0.0
        if len(self._failures):
            total += (self._failures * model._log_pdf(self._failure_ages)).sum()
        if len(self._survived):
            total -= (self._survived * model._cumulative_hazard(self._survived_ages)).sum()
        if len(self._between):
            before = np.where(self._lower > 0, model._cumulative_hazard(self._lower), 0)
            total += (
                self._between * (log_one_minus_exp(model._cumulative_hazard(self._upper) - before) - before)
            ).sum()
        return float(total) if np.isfinite(total) else -np.inf
