"""The failures seen by each age, and the number that a law expects of the same units, for exact ages."""

from functools import cached_property

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Function, Indices
from remlife.data._sample import Sample
from remlife.fitting._observations import Observations
from remlife.models._law import Law

_BLOCKS, _ROWS_FOR_SCATTER = 8192, 30


class Exposure:
    """It holds nothing of any law, so all the fits of one data set share it."""

    def __init__(self, sample: Sample, close: Observations) -> None:
        self._table, self._weighted = sample.table, sample.weighted
        ages = np.r_[close.ages, close.entry_ages]
        order = np.argsort(ages, kind="stable")
        self.ages, self._leaving = ages[order], np.r_[close.failures + close.censored, -close.entries][order]
        self._at_risk = np.r_[np.cumsum(self._leaving[::-1])[::-1], 0]

    @cached_property
    def _block(self) -> int:
        """Running totals are kept for blocks of rows, as a total for each of a million would cost more than a fit."""
        return len(self._table) // _BLOCKS + 1

    @cached_property
    def _before_block(self) -> Floats:
        blocks = np.add.reduceat(self._table.failures, np.arange(0, len(self._table), self._block))
        return np.concatenate([np.zeros(1), np.cumsum(blocks)])

    def _through_rows(self, blocks: Indices) -> Floats:
        """A row for each of these blocks: the failures up to each of its rows."""
        rows = np.minimum(blocks[:, None] * self._block + np.arange(self._block), len(self._table) - 1)
        return np.asarray(self._before_block[blocks, None] + np.cumsum(self._table.failures[rows], axis=1))

    @cached_property
    def step(self) -> float:
        """That to which ages were rounded; 0 for none."""
        return _core.detect_rounding(self._table)[0]

    @cached_property
    def dispersion(self) -> float:
        """How many times a Poisson count's variance the failures have, where each row carries a weight."""
        failures = self._table.failures
        if not self._weighted or (self.step and len(failures) < _ROWS_FOR_SCATTER):
            return 1.0
        # Rounding gathers several weights at one age, which leaves only their scatter from one age to the next.
        squares = np.diff(failures) ** 2 / 2 if self.step else failures**2
        return max(float(squares.sum()) / self._table.total_failures, 1.0)

    def observed(self, t: Floats, before: bool = False) -> Floats:
        """The failures by each age, or ``before`` it."""
        rows = np.searchsorted(self._table.ages, t, side="left" if before else "right")
        blocks, within = np.divmod(np.maximum(rows - 1, 0), self._block)
        return np.where(rows > 0, self._through_rows(blocks)[np.arange(len(t)), within], 0.0)

    def age_of_failure(self, ranks: Floats) -> Floats:
        """The age by which so many failures had come, for ranks above 0 and up to their number."""
        ranks = np.minimum(ranks, self._before_block[-1])
        blocks = np.searchsorted(self._before_block, ranks) - 1
        within = np.argmax(self._through_rows(blocks) >= ranks[:, None], axis=1)
        return np.asarray(self._table.ages[blocks * self._block + within])

    def expected(self, law: Law) -> Function:
        """As a function of age. Each unit adds the law's cumulative hazard over the ages at which it was at risk."""
        gone = np.r_[0, np.cumsum(self._leaving * law.cumulative_hazard(self.ages))]

        def by(t: Floats) -> Floats:
            ages = np.clip(t, 0, self.ages[-1])
            rows = np.searchsorted(self.ages, ages, side="right")
            return np.asarray(gone[rows] + self._at_risk[rows] * law.cumulative_hazard(ages)).clip(0)

        return by

    def between_steps(self, t: Floats) -> Floats:
        """Each age moved to the middle of the gap between two possible readings."""
        if not self.step:
            return t
        ages = self._table.ages
        below = ages[np.maximum(np.searchsorted(ages, t, side="right") - 1, 0)]
        return np.asarray(below + (np.floor((t - below) / self.step + 1e-9) + 0.5) * self.step)
