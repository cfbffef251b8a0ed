"""A fleet's forecast: that of each group, their total, and what stands beside it."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Flags, Floats, Indices
from remlife._errors import DataError, RemlifeError
from remlife._message import message_of, worded
from remlife._text import printable, quoted
from remlife.analysis._fleet_findings import FleetFindings, unit_cautions
from remlife.analysis._fleet_methods import (
    Forecaster,
    Question,
    Undated,
    among,
    by_age,
    dated,
    one_group,
    running_rows,
    some_records,
    time_in_service,
    totals_in,
)
from remlife.analysis._grouped_log import GroupedLog, rows_by_group
from remlife.analysis._pooled_fleets import PooledFleet, pooled_fleet, pooled_records
from remlife.analysis._replays import Replayed, in_all, past_dates, record_of, replayed, replayed_groups
from remlife.cautions import _estimates, _fleets
from remlife.cautions._caution import Caution, about, without
from remlife.data._calendar import MICROSECONDS, MONTH, Snapshot, date_text
from remlife.data._fleet import FleetRows, with_rows
from remlife.data._group_rows import Grouping
from remlife.data._life_data import LifeData, with_failures
from remlife.data._reading import chart_of, rate_changes, reading_cautions
from remlife.data._records import Records, rows_of
from remlife.forecasting._outlook import Forecast, WarrantyForecast
from remlife.forecasting._recent import at_recent_rate, differs_much
from remlife.forecasting._sums import summed
from remlife.forecasting._totals import Totals
from remlife.forecasting._warranty import MAX_PERIODS

_MOST_GROUPS, _MOST_POOLED, _PAST_MONTHS, _MONTHS_AHEAD = 500, 20_000, 36, 60
_MOST_GROUP_PERIODS = _MOST_GROUPS * MAX_PERIODS
_OF_UNITS = "ages", "count", "remaining_life", "probability"
# So large a share of the survivors, last seen within a month of the date, suggests late reports and not removals.
_LATE_REPORTS = 0.25


class _Answer(NamedTuple):
    findings: FleetFindings
    coming: Totals
    replays: Mapping[float, Replayed]


def group_rows(covariates: Mapping[str, NDArray[Any]], by: str, question: Question) -> dict[Hashable, Indices]:
    groups, most = Grouping.by(covariates, [by], "by"), _MOST_POOLED if question.pooled else _MOST_GROUPS
    if len(groups.labels) > most:
        remedy = worded(" With `pool`, up to {:,} are forecast.", _MOST_POOLED) if not question.pooled else ""
        raise DataError(
            worded("`by` gives over {:,} groups. Check that it names a group, and not a unit.", most) + remedy
        )
    if len(groups.labels) * question.options.periods > _MOST_GROUP_PERIODS:
        raise DataError(
            worded(
                "{:,} groups can be forecast in up to {:,} `periods`. Give fewer.",
                len(groups.labels),
                _MOST_GROUP_PERIODS // len(groups.labels),
            )
        )
    return rows_by_group(groups)


def require_groups_to_pool(question: Question, by: str | None) -> None:
    if question.pooled and by is None:
        raise DataError(worded("Pooling is for groups. Name their column with `by`."))
    if question.pool and question.by_age_alone:
        raise DataError(
            worded("`pool` fits Weibulls of its own. Leave out `family`, `prior` and `model`, or leave it out.")
        )


def _among_running(rows: Mapping[Hashable, Indices], running: Flags) -> dict[Hashable, Indices]:
    places = np.cumsum(running) - 1
    return {label: places[own[running[own]]] for label, own in rows.items()}


def _findings(outlook: Forecast, coming: Totals, question: Question, **further: Any) -> FleetFindings:
    terms = {"warranty": np.inf, "shipments": np.empty(0)}
    if not isinstance(outlook, WarrantyForecast) and (question.warranty, question.shipments is None) != (None, True):
        terms = {"warranty": question.terms.warranty, "shipments": question.terms.shipments}
    undated = {"track_record": None, "recent_rate": None, "reason": None, "_date": None, "_past": np.empty(0)}
    own = {
        "groups": {},
        "warnings": tuple(without(_estimates.EXTRAPOLATED_MEAN, outlook.warnings)),
        "_of_units": tuple(each for each in outlook.warnings if each.code == _estimates.EXTRAPOLATED_MEAN),
        "_coming": np.array(coming[:3]),
        "_coming_spares": coming.cumulative_spares,
    }
    fields: dict[str, Any] = {**terms, **vars(outlook), **undated, **own, **further}
    return FleetFindings(**fields)


def _coming(method: Forecaster, question: Question, periods: int) -> Totals:
    """Shipments are planned by the user's own periods, and cannot be cut anew for a model by age."""
    return method.totals(
        question.options.periods if question.by_age_alone and question.terms.shipments.any() else periods
    )


def _undated(lives: Undated, question: Question, pooled: Forecaster | None = None) -> _Answer:
    method, data, horizon = pooled or by_age(lives, question), lives.data, question.horizon
    by_chart = chart_of(data) and question.model is None and horizon == int(horizon) <= MAX_PERIODS
    coming = method.totals(int(horizon) if by_chart else question.options.periods)
    known = {"units": data.units, "failures": data.failures, "unit": data.reading and data.reading.unit}
    return _Answer(_findings(method.outlook(), coming, question, **known, reading=data.reading), coming, {})


def _past_failures(log: Snapshot) -> Floats:
    failed, months = log.failed, np.ceil((log.date - log.lives.first_seen.min()) / MONTH)
    ago = np.minimum((log.date - log.lives.last_seen[failed]) // MONTH, _PAST_MONTHS).astype(np.intp)
    counts = np.bincount(ago, None if log.lives.count is None else log.lives.count[failed], _PAST_MONTHS)
    return counts[: int(np.clip(months, 1, _PAST_MONTHS))][::-1].astype(np.float64)


def _months_ahead(fleet: FleetRows, question: Question) -> int:
    if question.horizons:
        return 1
    return int(np.clip(round(question.horizon * MICROSECONDS[fleet.unit] / MONTH), 1, _MONTHS_AHEAD))


def _dated(
    fleet: FleetRows, question: Question, replays: Mapping[float, Replayed], pooled: Forecaster | None = None
) -> _Answer:
    log, horizon, method = fleet.snapshot, question.horizon * MICROSECONDS[fleet.unit], pooled or dated(fleet, question)
    outlook = method.outlook()
    coming = _coming(method, question, _months_ahead(fleet, question))
    recent = at_recent_rate(log, log.lives.units(log.running), horizon, question.options.replace)
    findings = _findings(
        outlook,
        coming,
        question,
        track_record=record_of({None: replays}, question, fleet.unit),
        recent_rate=recent,
        reason=method.reason(outlook.total, recent) if differs_much(outlook.total, recent) else None,
        **_counted(fleet),
    )
    return _Answer(findings, coming, replays)


def _counted(fleet: FleetRows) -> dict[str, Any]:
    log = fleet.snapshot
    units, failures = (int(each) if each % 1 == 0 else each for each in map(log.lives.units, (log.seen, log.failed)))
    known = {"units": units, "failures": failures, "unit": fleet.unit, "reading": fleet.reading}
    return known | {"_date": log.date, "_past": _past_failures(log)}


def _total(
    parts: Mapping[Hashable, _Answer],
    places: Mapping[Hashable, Indices],
    question: Question,
    pooled: PooledFleet,
    **own: Any,
) -> FleetFindings:
    """``places`` has each group's among all the running units."""
    found, levels = [part.findings for part in parts.values()], (question.options.level, question.options.service_level)
    columns: dict[str, Any] = {
        name: None if getattr(found[0], name) is None else np.zeros(1 + max(rows.max() for rows in places.values()))
        for name in _OF_UNITS
    }
    for name, column in columns.items():
        for label, part in parts.items() if column is not None else ():
            column[places[label]] = getattr(part.findings, name)
    bases, whole = {part.basis for part in found}, sum(part.total for part in found)
    # A doubt about a group is one about the total only if that group has much of it.
    large = {
        label: part.findings for label, part in parts.items() if part.findings.total * min(len(parts), 10) >= whole / 2
    }
    outlook = Forecast(
        **columns,
        ends=found[0].ends,
        **summed(
            pooled.parts({label: totals_in(part.findings) for label, part in parts.items()}, question.options.periods),
            *levels,
        )._asdict(),
        level=levels[0],
        service_level=levels[1],
        warnings=tuple(each for label, part in large.items() for each in about(label, _every_caution(part))),
        basis=bases.pop() if len(bases) == 1 else "each group's own model",
    )
    by_month = {label: part.coming for label, part in parts.items()}
    coming = summed(pooled.parts(by_month, len(next(iter(by_month.values())).expected)), *levels)
    if own.get("recent_rate") and differs_much(outlook.total, own["recent_rate"]):
        gaps = {label: part.findings.total - (part.findings.recent_rate or 0) for label, part in parts.items()}
        label = (max if outlook.total > own["recent_rate"] else min)(gaps, key=gaps.__getitem__)
        reason = (
            parts[label].findings.reason or "as in other groups, the forecast departs a little from the recent rate"
        )
        own["reason"] = f"in {printable(label)}, {reason}"
    return _findings(outlook, coming, question, groups={label: part.findings for label, part in parts.items()}, **own)


def _every_caution(findings: FleetFindings) -> list[Caution]:
    record = findings.track_record
    return [*findings.warnings, *unit_cautions(findings), *(record.warnings if record else ())]


def _require_running(units: float, remedy: str) -> None:
    if not units:
        raise DataError("No unit in this log is still running, so there is nothing to forecast. " + remedy)


def _require_whole(count: Floats | None) -> None:
    if count is not None and (count % 1).any():
        raise DataError("A forecast needs whole units, and these counts are fractional. Give the units in service.")


def _require_one_plan(question: Question) -> None:
    if question.shipments is not None:
        raise DataError(worded("`shipments` cannot be shared among groups. Leave out `by`, and forecast each alone."))


def _late_reports(log: Snapshot) -> list[Caution]:
    running = log.lives.units(log.running)
    lately = log.lives.units(~(log.failed | log.running) & (log.lives.last_seen > log.date - MONTH))
    many = lately >= 5 and lately > _LATE_REPORTS * (lately + running)
    return [_fleets.possibly_running(lately, running, date_text(log.date))] if many else []


def require_failures(fleet: FleetRows, question: Question) -> None:
    _require_whole(fleet.snapshot.lives.count)
    if question.model is None and not fleet.snapshot.failed.any():
        with_failures(with_rows(fleet).life_data(), "the log")


def of_fleet(fleet: FleetRows, question: Question, by: str | None) -> tuple[FleetFindings, list[Caution]]:
    """With the cautions about the log as a whole."""
    log, horizon = fleet.snapshot, question.horizon * MICROSECONDS[fleet.unit]
    remedy = worded(
        "A running unit is one seen on {} that had not failed. Check `as_of`, and which value means failed.",
        date_text(log.date),
    )
    _require_running(log.lives.units(log.running), remedy)
    require_failures(fleet, question)
    # A model that was given may have been fitted to the very failures that a replay would foretell.
    dates = past_dates(log, horizon) if question.model is None and question.replayed else []
    cautions = [*reading_cautions(fleet), *_late_reports(log)]
    if by is None:
        return _dated(fleet, question, replayed(fleet, question, dates)).findings, cautions
    _require_one_plan(question)
    rows = group_rows(fleet.covariates, by, question)
    replays, pooled_then = replayed_groups(fleet, rows, grouped := GroupedLog.of(fleet, rows), question, dates)
    pooled = pooled_fleet(grouped, question, [_months_ahead(fleet, question)])
    parts, question = {}, among(log, fleet.unit, question)
    for label, own_rows in rows.items():
        group = one_group(fleet, own_rows, question)
        if group.snapshot.lives.units(group.snapshot.running):
            own = dates if label in pooled.methods else past_dates(group.snapshot, horizon)
            own_replays = {date: each for date, each in replays[label].items() if date in own}
            parts[label] = _dated(group, question.of(label), own_replays, pooled.methods.get(label))
    record = record_of({None: in_all(replays, pooled_then, question)}, question, fleet.unit)
    recent = sum(part.findings.recent_rate or 0 for part in parts.values())
    places = _among_running({label: rows[label] for label in parts}, log.running)
    return _total(parts, places, question, pooled, track_record=record, recent_rate=recent, **_counted(fleet)), cautions


def of_lives(lives: Undated, question: Question) -> tuple[FleetFindings, list[Caution]]:
    _require_running(len(lives.ages), "Check which values mean failed and removed.")
    _require_whole(lives.count)
    if question.model is None:
        with_failures(lives.data)
    return _undated(lives, question).findings, [*reading_cautions(lives.data), *rate_changes(lives.data)]


def of_groups(records: LifeData | Records, question: Question, by: str) -> tuple[FleetFindings, list[Caution]]:
    if not isinstance(records, Records):
        raise DataError("A LifeData keeps no groups. Read the log with read_fleet or read_records, and covariates=[…].")
    data, running, rows = (
        records.life_data(),
        running_rows(records),
        group_rows(rows_of(records).covariates, by, question),
    )
    _require_one_plan(question)
    _require_running(running.sum(), "Check which values mean failed and removed.")
    if question.model is None:
        with_failures(data)
    parts, question = {}, question._replace(usual_life=time_in_service(data) / max(data.failures, 1))
    pooled, places = pooled_records(records, by, rows, question), _among_running(rows, running)
    for label, own in rows.items():
        if running[own].any():
            lives = Undated.of(some_records(records, own[running[own]]))._replace(
                data=some_records(records, own).life_data()
            )
            try:
                parts[label] = _undated(lives, question.of(label), pooled.methods.get(label))
            except RemlifeError as error:
                raise type(error)(f"Group {quoted(label)} has no forecast. " + message_of(error)) from None
    known = {"units": data.units, "failures": data.failures, "unit": data.reading and data.reading.unit}
    total = _total(parts, {label: places[label] for label in parts}, question, pooled, **known, reading=data.reading)
    return total, [*reading_cautions(data), *rate_changes(data)]
