"""A dated log as a table by period and by age. Times are in months, counted from the log's date."""

from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.data._calendar import MONTH, Snapshot

YEAR = 12


class Lexis(NamedTuple):
    """The tables have a row for each period and a column for each band of ages."""

    times: Floats
    ages: Floats
    exposure: Floats
    failures: Floats
    removals: Floats

    @classmethod
    def of(cls, log: Snapshot) -> "Lexis":
        lives = log.lives
        times, ages, *tables = _core.lexis_table(
            lives[:3], lives.failed.view(np.uint8), lives.count, log.date, log.running_from, MONTH
        )
        return cls(times, ages, *(table.reshape(len(times) - 1, -1) for table in tables))

    def with_half_a_failure(self, exposure: float) -> "Lexis":
        """For a log that has none. It comes with this much further time in service, in the last month."""
        added = self.exposure.copy()
        added[-1] += exposure * np.diff(self.ages) / self.ages[-1]
        return self._replace(exposure=added, failures=added / (2 * added.sum()))

    def since(self, months: float) -> Floats:
        """For each period, 1 if it is among the last so many months."""
        return (self.times[:-1] >= -months).astype(np.float64)
