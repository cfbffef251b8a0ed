"""Forecasts made again at past dates, from only what was known then."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from remlife._arrays import Indices
from remlife._errors import DataError
from remlife._text import amount
from remlife.analysis._fleet_methods import Forecaster, Question, among, dated, one_group
from remlife.analysis._grouped_log import GroupedLog
from remlife.analysis._pooled_fleets import PooledFleet, pooled_fleet
from remlife.cautions import _fleets
from remlife.data._calendar import DAY, MICROSECONDS, Snapshot, date_text
from remlife.data._fleet import FleetRows
from remlife.forecasting._backtest import Backtest, Replay, backtest_of
from remlife.forecasting._drift import futures_among
from remlife.forecasting._recent import at_recent_rate
from remlife.forecasting._sums import summed
from remlife.forecasting._totals import Totals

_DATES, _QUARTER, _FEWEST_FAILURES = 8, 91 * DAY, 3
_MOST_DATES, _MOST_REPLAYS = 5000, 200_000


class Replayed(NamedTuple):
    totals: Totals
    observed: float
    recent_rate: float


def past_dates(log: Snapshot, horizon: float) -> list[float]:
    """The latest whose outcome is known, and at which a few units had failed. Long horizons overlap by half."""
    step = min(horizon, max(_QUARTER, horizon / 2))
    # A log of whole days is cut at whole days.
    first, step = (np.ceil(horizon / DAY - 1e-9) * DAY, step // DAY * DAY) if step >= DAY else (horizon, step)
    dates = (float(log.date - first - step * place) for place in reversed(range(_DATES)))
    return [date for date in dates if log.lives.units(log.at(date).failed) >= _FEWEST_FAILURES]


def checked_dates(fleet: FleetRows, horizon: float, dates: Sequence[float], groups: int) -> list[float]:
    if len(set(dates)) > (most := min(_MOST_DATES, _MOST_REPLAYS // max(groups, 1))):
        whose = f"{groups:,} groups" if most < _MOST_DATES else "A forecast"
        raise DataError(f"{whose} can be replayed at up to {most:,} dates, not {len(set(dates)):,}. Give fewer dates.")
    latest = fleet.snapshot.date - horizon * MICROSECONDS[fleet.unit]
    if max(dates) > latest + 1e3:
        raise DataError(
            f"The log ends on {date_text(fleet.snapshot.date)}, so it cannot show what happened in the "
            f"{amount(horizon, fleet.unit)} after {date_text(max(dates))}. Give dates up to {date_text(latest)}."
        )
    return sorted(set(dates))


def _of_first_failures(question: Question) -> Question:
    options = question.options._replace(periods=1, replace=False)
    return question._replace(options=options, warranty=None, shipments=None, horizons=None)


def replayed(
    fleet: FleetRows,
    question: Question,
    dates: Sequence[float],
    in_fleet: Callable[[float], Question] | None = None,
    pooled: Mapping[float, Forecaster] = {},
) -> dict[float, Replayed]:
    """At those of the dates on which some unit was running. Later rows serve only to count what came.

    For a group, ``in_fleet`` gives the question as it stood at a date, which matters until the group's first failure.
    """
    log, horizon, found = fleet.snapshot, question.horizon * MICROSECONDS[fleet.unit], {}
    question = _of_first_failures(question)
    for date in dates:
        then = log.at(date)
        if units := log.lives.units(running := then.running):
            observed = log.lives.units(running & log.lives.failed & (log.lives.last_seen <= date + horizon + 1e3))
            if (method := pooled.get(date)) is None:
                asked = question if in_fleet is None or then.failed.any() else _of_first_failures(in_fleet(date))
                method = dated(fleet._replace(snapshot=then), asked)
            found[date] = Replayed(method.totals(1), observed, at_recent_rate(then, units, horizon, replace=False))
    return found


def replayed_groups(
    fleet: FleetRows, groups: Mapping[Hashable, Indices], log: GroupedLog, question: Question, dates: Sequence[float]
) -> tuple[dict[Hashable, dict[float, Replayed]], dict[float, PooledFleet]]:
    """With the groups that were pooled at each date."""
    pooled = {date: pooled_fleet(log.at(date), _of_first_failures(question)) for date in dates}
    question = question._replace(futures=futures_among(len(groups)))
    in_fleet = cache(lambda date: among(log.snapshot.at(date), log.unit, question))

    def of_group(label: Hashable) -> dict[float, Replayed]:
        methods = {date: then.methods[label] for date, then in pooled.items() if label in then.methods}
        return replayed(one_group(fleet, groups[label], question), question, dates, in_fleet, methods)

    return {label: of_group(label) for label in groups}, pooled


def in_all(
    groups: Mapping[Hashable, Mapping[float, Replayed]], pooled: Mapping[float, PooledFleet], question: Question
) -> dict[float, Replayed]:
    found, options = {}, question.options
    for date in sorted({date for group in groups.values() for date in group}):
        then = {label: group[date] for label, group in groups.items() if date in group}
        parts = pooled[date].parts({label: each.totals for label, each in then.items()}, 1)
        _, observed, recent = zip(*then.values(), strict=True)
        found[date] = Replayed(summed(parts, options.level, options.service_level), sum(observed), sum(recent))
    return found


def record_of(
    groups: Mapping[Any, Mapping[float, Replayed]], question: Question, unit: str, skipped: Sequence[float] = ()
) -> Backtest:
    replays = [
        Replay(date, group, totals.median, *totals.total_interval, round(observed), recent)
        for group, own in groups.items()
        for date, (totals, observed, recent) in own.items()
    ]
    cautions = [_fleets.dates_skipped([date_text(date) for date in skipped])] if skipped else []
    return backtest_of(replays, question.horizon, unit, question.options.level, cautions)


def backtest_by(
    fleet: FleetRows,
    by: str | None,
    groups: Mapping[Hashable, Indices],
    question: Question,
    dates: Sequence[float] | None,
) -> Backtest:
    log, horizon = fleet.snapshot, question.horizon * MICROSECONDS[fleet.unit]
    asked = past_dates(log, horizon) if dates is None else checked_dates(fleet, question.horizon, dates, len(groups))
    # With no failure at all, the user would have been refused.
    possible = [date for date in asked if log.at(date).failed.any()]
    found = (
        replayed_groups(fleet, groups, GroupedLog.of(fleet, groups), question, possible)[0]
        if by
        else {None: replayed(fleet, question, possible)}
    )
    skipped = [date for date in dates or () if not any(date in own for own in found.values())]
    return record_of(found, question, fleet.unit, sorted(set(skipped)))
