"""Which censored units are still in service, and how a log's failures lie in its calendar. Both merge as they come."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from remlife._arrays import Flags, Floats
from remlife.data._alike import units_by_age
from remlife.data._calendar import DatedLives, start_of_day
from remlife.data._life_data import LifeData, running_of
from remlife.data._rate_changes import CohortTable, rate_changes_in
from remlife.data._reading import FleetReading, Reading
from remlife.reading.layouts._row_reader import Fields

DATE_FIELDS = "installed", "first_seen", "last_seen"
SERVICE_FIELDS = *DATE_FIELDS, "in_service"
# Beside those, where groups are monitored.
LOT = "lot"
_MOST_PARTS = 32


def dated_lives(rows: Fields) -> DatedLives:
    count = np.asarray(rows["count"]) if "count" in rows else None
    installed, last_seen = np.asarray(rows["installed"]), np.asarray(rows["last_seen"])
    return DatedLives(installed, np.asarray(rows.get("first_seen", installed)), last_seen, ~censored(rows), count)


def censored(rows: Fields) -> Flags:
    return np.asarray(rows["upper"]) == np.inf if "upper" in rows else ~np.asarray(rows["failed"])


def seen_lately(rows: Fields) -> Flags:
    """Which would be in service, were they censored and these all the rows."""
    if "in_service" in rows:
        return np.asarray(rows["in_service"])
    if "last_seen" not in rows:
        return np.ones(len(rows["time"]), dtype=bool)
    last_seen = np.asarray(rows["last_seen"])
    return np.asarray(last_seen >= start_of_day(last_seen.max()))


def with_service(reading: Reading, rows: Fields, **further: Any) -> FleetReading:
    """For rows that are all at hand."""
    running, count = censored(rows) & seen_lately(rows), rows.get("count")
    changes = rate_changes_in(dated_lives(rows)) if "last_seen" in rows else ()
    ages, units = rows["time"][running], None if count is None else count[running]
    return FleetReading.of(reading, ages, units, changes=changes, **further)


def _together(parts: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    return parts[0] if len(parts) == 1 else units_by_age(*np.hstack([np.empty((2, 0)), *parts]))


@dataclass
class Service:
    # Ages, each with its units.
    _removed: list[tuple[Floats, Floats]] = field(default_factory=list)
    # With no `as_of`, the survivors of the latest day so far. They were removed too if a later one follows.
    _latest: list[tuple[Floats, Floats]] = field(default_factory=list)
    _day: float = -np.inf
    _cohorts: CohortTable | None = None

    @classmethod
    def of(cls, lives: Fields) -> Self:
        dated, service = "last_seen" in lives, cls()
        if not dated and ("in_service" not in lives or np.all(np.asarray(lives["in_service"]))):
            return service

        def ages(rows: Flags) -> list[tuple[Floats, Floats]]:
            return [units_by_age(lives["time"][rows], lives["count"][rows] if "count" in lives else None)]

        alive, seen = censored(lives), seen_lately(lives)
        service._removed = ages(gone) if (gone := alive & ~seen).any() else []
        if dated:
            service._cohorts = CohortTable.of(dated_lives(lives))
            if "in_service" not in lives:
                service._latest, service._day = ages(alive & seen), start_of_day(service._cohorts.last)
        return service

    def absorb(self, later: "Service") -> None:
        day = max(self._day, later._day)
        stale = [part for each in (self, later) if each._day < day for part in each._latest]
        fresh = [part for each in (self, later) if each._day == day for part in each._latest]
        self._removed, self._latest = (
            [_together(parts)] if len(parts) > _MOST_PARTS else parts
            for parts in (self._removed + later._removed + stale, fresh)
        )
        self._day = day
        if later._cohorts:
            self._cohorts = self._cohorts.merged(later._cohorts) if self._cohorts else later._cohorts

    def told(self, reading: Reading, data: LifeData) -> Reading:
        """The reading of these data, with whatever their rows showed."""
        if not (self._removed or self._cohorts):
            return reading
        (ages, units), (gone, removed) = running_of(data), _together(self._removed)
        left = units - np.bincount(np.searchsorted(ages, gone), removed, len(ages))
        # Fractional counts leave slivers.
        kept = left > 1e-6 * np.minimum(units, 1)
        changes = self._cohorts.changes() if self._cohorts else ()
        return FleetReading(**vars(reading), present_ages=ages[kept], outstanding=left[kept], changes=changes)
