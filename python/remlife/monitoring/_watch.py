"""From a fleet or a source to its alarms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife._runtime import Progress
from remlife.cautions import _fleets
from remlife.cautions._caution import Caution
from remlife.data._calendar import DAY, MONTH, DatedLives
from remlife.data._fleet import FleetRows
from remlife.data._group_rows import Grouping
from remlife.data._reading import Reading
from remlife.monitoring._alarms import MONTHS_TO_WARN, RATE, Alarm, alarms_in, check_dates
from remlife.reading._read import checked_request

if TYPE_CHECKING:
    import polars as pl

    from remlife.reading._groups import Groups


class Watching(NamedTuple):
    by: str | None
    lot: str | None
    false_alarms: float
    # In days since 1970.
    since: float | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AlarmFindings:
    """``Alarms`` says what each of these holds."""

    groups: int
    units: float
    failures: float
    false_alarms: float
    by_chance: float
    reading: Reading | None
    warnings: tuple[Caution, ...]
    _alarms: tuple[Alarm, ...]
    _unit: str
    # In days since 1970: the date of the log, and that from which alarms are listed.
    _date: float
    _since: float | None


class AlarmListing(NamedTuple):
    alarms: tuple[Alarm, ...]
    unit: str
    date: float
    since: float | None


def listing(found: AlarmFindings) -> AlarmListing:
    return AlarmListing(found._alarms, found._unit, found._date, found._since)


def _sizes(starts: Any, lives: DatedLives) -> Floats:
    """For each group (columns): its units, its failures, and its first and last days."""
    firsts, units = starts[:-1].astype(np.intp), np.ones(len(lives.failed)) if lives.count is None else lives.count
    counts = (np.add.reduceat(each, firsts) for each in (units, units * lives.failed))
    days = np.minimum.reduceat(lives.first_seen, firsts) / DAY, np.maximum.reduceat(lives.last_seen, firsts) / DAY
    return np.array([*counts, *days])


def _as_known(alarm: Alarm, label: Any, date: float) -> Alarm:
    """With no step of its chart past the date of the log."""
    steps = alarm.steps
    if alarm.kind == RATE:
        steps = steps[:, : np.count_nonzero(steps[0] < date) + 1].copy()
        steps[0] = np.minimum(steps[0], date)
    return alarm._replace(group=label, steps=steps)


def _findings(
    labels: Sequence[Any], found: Sequence[Alarm], sizes: Floats, date: float, asked: Watching, **log: Any
) -> AlarmFindings:
    since, (units, failures, firsts, lasts) = -np.inf if asked.since is None else asked.since, sizes
    alarms = [_as_known(each, labels[each.group], date) for each in found if since <= each.date <= date]
    ready = firsts + MONTHS_TO_WARN * MONTH / DAY
    young = [labels[place] for place in np.flatnonzero(ready > last_check(date)).tolist()]
    if len(young) == len(labels):
        cautions = [_fleets.too_new_to_warn(MONTHS_TO_WARN)]
    else:
        cautions = [_fleets.groups_too_new(young, MONTHS_TO_WARN)] if young else []
    return AlarmFindings(
        groups=len(labels),
        units=int(total) if (total := float(units.sum())) % 1 == 0 else total,
        failures=int(total) if (total := float(failures.sum())) % 1 == 0 else total,
        false_alarms=asked.false_alarms,
        by_chance=float(asked.false_alarms * (lasts - np.maximum(firsts, since)).clip(0).sum() / 365.25),
        warnings=(*(log["reading"].warnings if log["reading"] else ()), *cautions),
        _alarms=tuple(sorted(alarms, key=lambda alarm: (-alarm.excess, alarm.date))),
        _date=date,
        _since=asked.since,
        **log,
    )


def last_check(date: float) -> float:
    dates = check_dates(date, date)
    return float(dates[dates <= date][-1])


def of_fleet(fleet: FleetRows, asked: Watching) -> AlarmFindings:
    lives = fleet.snapshot.lives
    whole = Grouping([None], np.zeros(len(lives.failed), dtype=np.uint32))
    groups = whole if asked.by is None else Grouping.by(fleet.covariates, [asked.by], "by")
    order, starts = groups.order()
    lots = None if asked.lot is None else Grouping.by(fleet.covariates, [asked.lot], "lot")
    found = alarms_in(starts, lives := lives.take(order), lots and (lots.labels, lots.codes[order]), asked.false_alarms)
    log = {"reading": fleet.reading, "_unit": fleet.unit}
    return _findings(groups.labels, found, _sizes(starts, lives), fleet.snapshot.date / DAY, asked, **log)


def _of_share(groups: Groups, progress: Progress, false_alarms: float) -> pl.DataFrame:
    """A row for each group, as a worker sends it back."""
    import pickle

    import polars as pl

    starts, lives, lots = groups.dated()
    own: list[list[Alarm]] = [[] for _ in range(len(groups))]
    for alarm in alarms_in(starts, lives, None if lots is None else Grouping.of(lots), false_alarms):
        own[alarm.group].append(alarm)
    # A polars column holds no mixture of labels, numbers and arrays.
    return pl.DataFrame(
        {"sizes": _sizes(starts, lives).T, "alarms": pl.Series(map(pickle.dumps, own), dtype=pl.Binary)}
    )


def on_cluster(source: Any, asked: Watching, options: Mapping[str, Any]) -> AlarmFindings:
    """Only labels, counts and alarms come back from the workers."""
    import pickle

    from remlife.reading._load_fleet import by_dated_group

    request = checked_request(options, by=asked.by, covariates=asked.lot)
    labels, rows, reading, as_of = by_dated_group(source, request, partial(_of_share, false_alarms=asked.false_alarms))
    found = [alarm._replace(group=place) for place, own in enumerate(rows["alarms"]) for alarm in pickle.loads(own)]
    sizes = rows["sizes"].to_numpy().T
    date = float(sizes[-1].max()) if as_of is None else as_of / DAY
    return _findings(
        labels.to_series().to_list(), found, sizes, date, asked, reading=reading, _unit=reading.unit or "days"
    )
