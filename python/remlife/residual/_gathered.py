"""A mode's data with the other units gathered at a few thousand ages, so that its fit costs only its own failures."""

import numpy as np

from remlife._arrays import Floats, Indices, ascending
from remlife.data import _weights
from remlife.data._life_data import LifeData, data_of
from remlife.data._sample import Sample
from remlife.residual._incidence import own_failures

# A stretch of ages holds at most one in so many of them all, and spans at most this share of its age.
_STRETCHES, _WIDEST = 2000, 0.004
# A mode with a failure at more than this share of the ages has nothing to gain.
_MOST_FAILING = 0.1


class _Stretches:
    """Sorted ones, with the units at each."""

    def __init__(self, ages: Floats, units: Floats) -> None:
        self.ages = ages
        self._units, self._totals = (np.cumsum(np.r_[0, each]) for each in (units, units * ages))
        by_width = np.flatnonzero(np.diff(np.log(ages.clip(1e-300)) // _WIDEST)) + 1
        by_count = np.arange(0, len(ages), len(ages) // _STRETCHES + 1)
        # The first and the last age stay as they are.
        self._cuts = np.union1d(np.r_[by_width, by_count], np.clip([0, 1, len(ages) - 1, len(ages)], 0, len(ages)))

    def gathered(self, further_cuts: Indices) -> tuple[Floats, Floats]:
        """The mean age of each stretch, and its units."""
        cuts = ascending(np.r_[self._cuts, further_cuts]).astype(np.intp)
        units = np.diff(self._units[cuts])
        return np.clip(np.diff(self._totals[cuts]) / units, self.ages[cuts[:-1]], self.ages[cuts[1:] - 1]), units


class Gathered:
    def __init__(self, whole: Sample) -> None:
        table = whole.table
        self._whole, self._exits = whole, _Stretches(table.ages, table.failures + table.censored)
        self._entries = _Stretches(table.entry_ages, table.entries)

    def of_mode(self, data: LifeData) -> LifeData | None:
        """No stretch spans one of its failures, so those keep their ages and their units at risk."""
        (rows, failures), unit = own_failures(data), self._whole.count_unit
        if len(rows) > _MOST_FAILING * len(self._exits.ages):
            return None
        failed, failures = self._exits.ages[rows], _weights.rounded(failures, unit)
        ages, censored = self._exits.gathered(np.r_[rows, rows + 1])
        censored[np.searchsorted(ages, failed)] -= failures
        kept, entries = censored > 0, self._entries.gathered(np.searchsorted(self._entries.ages, failed))
        flags = np.repeat(np.array([1, 0], np.uint8), [len(rows), int(kept.sum())])
        table = _weights.weighted_table(
            np.r_[failed, ages[kept]], flags, np.r_[failures, censored[kept]], *entries, unit
        )
        # Where few are watched, gathering can make a unit leave before it enters.
        if (table.at_risk < table.failures + table.censored).any():
            return None
        return data_of(Sample(table, count_unit=unit), data.reading)
