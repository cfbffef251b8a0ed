"""A dated log as a table by period and by age. Times are in months, counted from the log's date."""

from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, ascending, floats
from remlife.data._calendar import MONTH, Snapshot

# Earlier months are taken a year at a time.
_SINGLE_MONTHS, YEAR = 36, 12
# The bands of age are fine among the youngest, where a hazard can be steepest.
_EVEN_BANDS, _EARLY_BANDS = 64, 24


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
        months, in_month, tables = _core.lexis_table(
            lives[:3], lives.failed.view(np.uint8), lives.count, log.date, log.running_from, MONTH
        )
        exposure, failures, removals = (table.reshape(months, -1) for table in tables)
        # A unit can fail at the instant of its entry, and still needs some time at risk.
        exposure = np.maximum(exposure, (failures + removals) / 1024) / in_month
        bands = int(np.flatnonzero(exposure.any(axis=0)).max(initial=0)) + 1
        ages = np.r_[np.linspace(0, bands, _EVEN_BANDS + 1), np.geomspace(1, bands, _EARLY_BANDS)]
        ago = np.r_[np.arange(_SINGLE_MONTHS), np.arange(_SINGLE_MONTHS, months + YEAR, YEAR)].clip(max=months)
        rows, columns = (ascending(np.rint(each)).astype(np.intp) for each in (months - ago, ages))
        merged = (
            np.add.reduceat(np.add.reduceat(table[:, :bands], rows[:-1]), columns[:-1], axis=1)
            for table in (exposure, failures, removals)
        )
        return cls(floats(rows - months), floats(columns / in_month), *merged)

    def with_half_a_failure(self, exposure: float) -> "Lexis":
        """For a log that has none. It comes with this much further time in service, in the last month."""
        added = self.exposure.copy()
        added[-1] += exposure * np.diff(self.ages) / self.ages[-1]
        return self._replace(exposure=added, failures=added / (2 * added.sum()))

    def since(self, months: float) -> Floats:
        """For each period, 1 if it is among the last so many months."""
        return (self.times[:-1] >= -months).astype(np.float64)
