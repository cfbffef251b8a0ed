"""The units that were sold, lot by lot, and the claims on them so far."""

from typing import Any, NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats, Indices, sums_by
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import number
from remlife.data._fleet import Fleet, fleet_rows
from remlife.data._group_rows import GroupColumns, Grouping
from remlife.data._life_data import LifeData, running_of, sample_of
from remlife.data._reading import ChartReading, LotsReading, Reading, chart_of
from remlife.data._records import Records, in_service, rows_of

MOST_LOTS, _MOST_MONTHS = 500, 120


class Claimed(NamedTuple):
    """A row is a failure between two ages, or at one."""

    lower: Floats
    upper: Floats
    entry: Floats
    units: Floats


class Unclaimed(NamedTuple):
    lots: Indices
    ages: Floats
    entry: Floats
    units: Floats
    # Whether they are still in service.
    running: Flags
    # The age at which their cover ends, as far as the log itself shows.
    ends: Floats

    def take(self, rows: Indices | Flags) -> "Unclaimed":
        return Unclaimed._make(column[rows] for column in self)


class Sold(NamedTuple):
    claimed: Claimed
    unclaimed: Unclaimed
    # None where the log has no lots, and all are taken as one.
    names: list[Any] | None
    # The lot of each row of claims; or else only the claims on each lot; or neither.
    lots_of_claims: Indices | None
    claims_by_lot: Floats | None
    reading: Reading | None

    @property
    def lots(self) -> int:
        return 1 if self.names is None else len(self.names)


def _rows(data: LifeData) -> tuple[Claimed, Claimed]:
    """The failures, and the others."""
    _, lower, upper, entry, units = GroupColumns.of_samples([sample_of(data)])
    columns = np.array([lower, upper, 0 * lower if entry is None else entry, units])
    return Claimed(*columns[:, upper < np.inf]), Claimed(*columns[:, upper == np.inf])


def _of_chart(data: LifeData, chart: ChartReading) -> Sold:
    if isinstance(chart, LotsReading):
        names, (ages, shipped, returned) = list(chart.lots), chart.shipments
        left, by_lot = shipped - returned, returned
    else:
        ages, left = running_of(data)
        names, by_lot = [f"aged {number(age)}" for age in ages], None
    ends = np.full_like(ages, chart.warranty or np.inf)
    unclaimed = Unclaimed(np.arange(len(ages)), ages, 0 * ages, left, np.ones(len(ages), bool), ends)
    return Sold(_rows(data)[0], unclaimed, names, None, by_lot, chart)


def _of_lives(data: LifeData) -> Sold:
    """Of the units that were last seen at one age, the reading knows how many are still in service."""
    (claimed, (ages, _, entry, units)), (present, outstanding) = _rows(data), running_of(data)
    distinct, places = np.unique(ages, return_inverse=True)
    shares = np.zeros(len(distinct))
    known = np.isin(present, distinct)
    shares[np.searchsorted(distinct, present[known])] = outstanding[known]
    shares = (shares / sums_by(places, units, len(distinct)))[places].clip(0, 1)
    # Units that are new today have no life in the table yet.
    columns = (
        np.r_[ages, ages, present[~known]],
        np.r_[entry, entry, present[~known]],
        np.r_[units * shares, units * (1 - shares), outstanding[~known]],
        np.repeat([True, False, True], [len(ages), len(ages), int((~known).sum())]),
    )
    unclaimed = Unclaimed(np.zeros(len(columns[0]), np.intp), *columns, np.full(len(columns[0]), np.inf))
    return Sold(claimed, unclaimed.take(unclaimed.units > 0), None, None, None, data.reading)


def _by_installation(fleet: Fleet) -> Grouping:
    """By month, or by year where those are very many."""
    dates = fleet_rows(fleet).snapshot.lives.installed.astype("datetime64[us]")
    months, codes = np.unique(dates.astype("datetime64[M]"), return_inverse=True)
    if len(months) > _MOST_MONTHS:
        months, of_months = np.unique(months.astype("datetime64[Y]"), return_inverse=True)
        codes = of_months[codes]
    return Grouping([*map(str, months)], codes.astype(np.uint32))


def _of_rows(log: Records | Fleet, lot: str | None, ends: Floats | None) -> Sold:
    records = log.records() if isinstance(log, Fleet) else log
    lower, upper, entry, units, _, covariates = rows_of(records)
    lots = Grouping.by(covariates, [lot], "lot") if lot else _by_installation(log) if isinstance(log, Fleet) else None
    if lots and len(lots.labels) > MOST_LOTS:
        raise DataError(worded("`lot` gives over {:,} lots. Check that it names a lot, and not a unit.", MOST_LOTS))
    codes, failed = np.zeros(len(lower), np.intp) if lots is None else lots.codes.astype(np.intp), upper < np.inf
    entry, units = 0 * lower if entry is None else entry, np.ones_like(lower) if units is None else units
    ends = np.full_like(lower, np.inf) if ends is None else ends
    unclaimed = Unclaimed(codes, lower, entry, units, in_service(records), ends).take(~failed & (units > 0))
    claimed = Claimed(lower[failed], upper[failed], entry[failed], units[failed])
    return Sold(claimed, unclaimed, lots and lots.labels, codes[failed], None, records.reading)


def sold_units(log: object, lot: str | None, ends: Floats | None) -> Sold:
    """``ends`` has the age at which each row reaches a limit on usage."""
    if isinstance(log, Records | Fleet):
        return _of_rows(log, lot, ends)
    if not isinstance(log, LifeData):
        raise DataError(f"returns must be a LifeData, Records or a Fleet, not {type(log).__name__}. Read it first.")
    if lot is not None:
        raise DataError(worded("A Nevada chart has its own lots, and other LifeData keep none. Leave out `lot`."))
    return _of_chart(log, chart) if (chart := chart_of(log)) else _of_lives(log)
