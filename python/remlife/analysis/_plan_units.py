"""The running units of a plan, from each form in which they can be given."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed
from remlife.analysis._fleet_methods import Undated, running_rows
from remlife.data._fleet import Fleet, FleetRows, fleet_rows
from remlife.data._group_rows import Grouping
from remlife.data._life_data import LifeData, unit_of
from remlife.data._reading import Reading, unit_read
from remlife.data._records import Records, rows_of
from remlife.planning._prices import Roster
from remlife.renewals._fleet import FleetAges

_MOST_GROUPS = 20_000


@dataclass(frozen=True)
class PlannedUnits:
    fleet: FleetAges
    roster: Roster
    reading: Reading | None = None
    unit: str | None = None
    # The whole log, in the fullest form that it has.
    log: LifeData | Records | Fleet | None = None
    records: Records | None = None
    by: str | None = None
    # The groups of all the log's rows, whether running or not.
    in_log: Grouping | None = None

    @property
    def dated(self) -> FleetRows | None:
        return fleet_rows(self.log) if isinstance(self.log, Fleet) else None

    @property
    def counts(self) -> tuple[float, float] | None:
        """The log's units and failures."""
        if self.records is None:
            return (float(self.log.units), float(self.log.failures)) if isinstance(self.log, LifeData) else None
        rows = rows_of(self.records)
        weights = np.ones(len(rows.lower)) if rows.weights is None else rows.weights
        return float(weights.sum()), float(weights[rows.upper < np.inf].sum())

    @cached_property
    def life_data(self) -> LifeData:
        if self.log is None:
            raise DataError("Ages alone give no model. Give one, or give the whole log: LifeData, Records or a Fleet.")
        return self.log if isinstance(self.log, LifeData) else self.log.life_data()


def _grouping_column(records: Records, model: Mapping[Any, Any]) -> str:
    """The covariate that names the model's groups."""
    known, covariates = {str(label) for label in model}, rows_of(records).covariates
    shares = {
        name: np.mean([str(each) in known for each in Grouping.of(column).labels])
        for name, column in covariates.items()
    }
    if len(named := [name for name, share in shares.items() if share > 0.5 or len(shares) == 1]) != 1:
        among = f" The units have {listed(covariates)}." if covariates else " Read the units with covariates=[…]."
        raise DataError(worded("Name the column of the model's groups with `by`.") + among)
    return named[0]


def _of_records(log: Records | Fleet, model: object, by: str | None) -> PlannedUnits:
    records = log.records() if isinstance(log, Fleet) else log
    rows, places = rows_of(records), np.flatnonzero(running_rows(records))
    if not len(places):
        raise DataError(
            "No unit in this log is still running, so there is nothing to plan. Check which value means failed."
        )
    count = None if rows.weights is None else rows.weights[places]
    if count is not None and (count % 1).any():
        raise DataError("A plan needs whole units, and these counts are fractional. Give the units in service.")
    by = _grouping_column(records, model) if by is None and isinstance(model, Mapping) else by
    groups = in_log = None
    if by is not None:
        labels, codes = in_log = Grouping.by(rows.covariates, [by], "by")
        present = np.bincount(codes[places], minlength=len(labels)) > 0
        kept = [label for label, running in zip(labels, present, strict=True) if running]
        groups = Grouping(kept, (np.cumsum(present) - 1).astype(np.uint32)[codes[places]])
        if len(kept) > _MOST_GROUPS:
            raise DataError(
                worded("`by` gives over {:,} groups. Check that it names a group, and not a unit.", _MOST_GROUPS)
            )
    roster, reading = Roster(places, len(rows.lower), rows.label, rows.covariates, groups), records.reading
    return PlannedUnits(
        FleetAges(rows.lower[places], count), roster, reading, unit_read(reading), log, records, by, in_log
    )


def _of_groups(groups: Mapping[Any, Any]) -> PlannedUnits:
    """A group with nothing running has nothing to plan."""
    running = {
        label: FleetAges.checked(own, None, "units")
        for label, own in groups.items()
        if (len(Undated.of(own).ages) if isinstance(own, LifeData) else np.size(own))
    }
    if not running:
        raise DataError("units holds no unit that is still running. Give the ages of the units in service.")
    parts, counted = list(running.values()), any(each.count is not None for each in running.values())
    ages, count = np.concatenate([each.ages for each in parts]), np.concatenate([each.each for each in parts])
    codes = np.repeat(np.arange(len(parts), dtype=np.uint32), [len(each.ages) for each in parts])
    roster = Roster.of_all(len(ages))._replace(groups=Grouping(list(running), codes))
    return PlannedUnits(FleetAges(ages, count if counted else None), roster)


def planned_units(units: Any, model: object, by: str | None, count: ArrayLike | None) -> PlannedUnits:
    if isinstance(units, Records | Fleet | Mapping) and count is not None:
        raise DataError("Only an array of ages takes a count. Leave it out.")
    if isinstance(units, Records | Fleet):
        return _of_records(units, model, by)
    if by is not None or isinstance(model, Mapping) != isinstance(units, Mapping):
        raise DataError(
            "Units in groups are Records or a Fleet, with by; or a dict of ages, with a pool or a dict of lifetimes."
        )
    if isinstance(units, Mapping):
        return _of_groups(units)
    if isinstance(units, Undated):
        fleet, data = FleetAges.checked(units.ages, units.count, "The log"), units.data
    elif np.ndim(units) > 1 or hasattr(units, "columns"):
        raise DataError("units must be ages, and not a table. Read a table with remlife.read_records or read_fleet.")
    else:
        fleet, data = FleetAges.checked(units, count, "units"), units
    roster = Roster.of_all(len(fleet.ages))
    return (
        PlannedUnits(fleet, roster, data.reading, unit_of(data), data)
        if isinstance(data, LifeData)
        else PlannedUnits(fleet, roster)
    )
