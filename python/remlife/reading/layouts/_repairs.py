"""A log with a row for each event, kept as each unit's history of failures."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife._arrays import Indices
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.cautions import _reading, _repairs
from remlife.data._events import FROM_FIRST_USE
from remlife.reading.layouts import _fates
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._event_log import UNIT, EventLog
from remlife.reading.layouts._framed import Framed
from remlife.reading.layouts._row_reader import COVARIATE, Fields, RowReader
from remlife.reading.layouts._timeline import event_fields, timeline
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk
from remlife.reading.vocabulary import _values

_MOST_REPEATS = 50_000_000
# It numbers the units' records from 0, in the order of their rows.
_RECORD = "record"


def history_fields(reader: RowReader, passed: bool) -> Fields:
    plan, rows, fields = reader.plan, len(reader.kept), event_fields(reader, passed)
    words = reader.cells("status").words if plan.status else None
    for name, known in ("watching", {"start"}), ("gone", _values.ENDING):
        fields[name] = words.where(known.__contains__) if words is not None else np.zeros(rows, dtype=bool)
    fields["count"] = reader.count("count", blank=1) if "count" in plan.roles and not passed else np.ones(rows)
    fields["entry"] = np.nan_to_num(reader.age("entry", optional=True)) if "entry" in plan.roles else np.zeros(rows)
    if "cost" in plan.roles:
        fields["cost"] = np.zeros(rows) if passed else reader.cost(fields["failed"])
    return fields


def _refuse_failures_after_end(events: pl.DataFrame, firsts: Indices) -> None:
    """A row that is no failure may be a mere sighting, but not if it is each unit's only one."""
    record, moment, failed = (events[name].to_numpy() for name in (_RECORD, "moment", "failed"))
    ending = np.flatnonzero((events["ending"] & ~events["origin"]).to_numpy() & ~failed)
    sightings = bool((np.diff(record[ending]) == 0).any())
    last_failure = np.fmax.reduceat(np.where(failed, moment, np.nan), firsts)
    if len(
        early := events[ending[moment[ending] < last_failure[record[ending]]]].filter(pl.col("gone") | (not sightings))
    ):
        raise DataError(
            f"Unit {quoted(early['unit'][0])} fails after line {early['line'][0]}, which ends its record. "
            f"{FROM_FIRST_USE} If it came back into service, add a 'start' row or remove that line."
        )


def _covariates(plan: ReadPlan) -> list[str]:
    return [COVARIATE + name for name in plan.covariates]


def _records(plan: ReadPlan, events: pl.DataFrame, firsts: Indices, audit: Audit) -> pl.DataFrame:
    """A row for each unit's record: the moments of age "zero", of its "entry" and of its "end"."""
    aged = not plan.dates or "start" in plan.roles
    # Only a record's first row can be an origin.
    first, last = events[firsts], events[np.append(firsts[1:], len(events)) - 1]

    def each(reduction: np.ufunc, values: pl.Series) -> pl.Series:
        if values.null_count() == len(values):
            return values.clear(len(firsts))
        return pl.Series(reduction.reduceat(values.to_numpy(), firsts), nan_to_null=True)

    begun = pl.when("origin").then("moment")
    records = first.select(
        UNIT,
        "unit",
        "name",
        installed=pl.when(~(each(np.logical_or, events["watching"]) & aged)).then(begun),
        watched=begun,
        start=each(np.fmin, events["start"]),
        first=pl.min_horizontal(each(np.fmin, events["moment"]), each(np.fmin, events["first_seen"])),
        closes=each(np.fmax, events["closes"]),
        rows=each(np.add, events["rows"] * ~events["failed"]),
        end=each(np.fmax, events["moment"]),
        entry_age=each(np.fmax, events["entry"]),
        goes_on=last["failed"] | last["origin"] | ~last["ending"],
        stops_at_failure=last["failed"],
    )
    if names := _covariates(plan):
        latest_values = events.group_by(_RECORD, maintain_order=True).agg(pl.col(names).drop_nulls().last())
        records = records.hstack(latest_values.drop(_RECORD))
    zero = pl.coalesce("installed", "start", pl.lit(plan.observed_from, pl.Float64))
    records = records.with_columns(unbegun=zero.is_null(), zero=pl.coalesce(zero, "first"))
    audit.remarks[_repairs.AGES_FROM_FIRST_EVENT] = int(records["unbegun"].sum())
    latest = pl.col(UNIT).ne_missing(pl.col(UNIT).shift(-1))
    extended = (pl.col("goes_on") & latest & (pl.col("closes") >= pl.col("end"))).fill_null(False)
    records = records.with_columns(
        end=pl.when(extended).then("closes").otherwise("end"), stops_at_failure=pl.col("stops_at_failure") & ~extended
    )
    # A start of watching that follows an end, on the same clock, opens another window on the same unit.
    closed = (
        ~pl.col("stops_at_failure").shift()
        & (pl.col("end").shift() <= pl.col("watched"))
        & (pl.col("watched").shift() < pl.col("watched"))
    )
    resumes = pl.col("installed").is_null() & (pl.col("zero") == pl.col("zero").shift()) & closed
    earliest = pl.col(UNIT).ne_missing(pl.col(UNIT).shift())
    records = records.with_columns(new=earliest | ~resumes.fill_null(False))
    so_far = pl.col("new").cum_sum()
    number = so_far + 1 - pl.when(earliest).then(so_far).forward_fill()
    audit.remarks[_repairs.NEW_UNITS] = len(records.filter("new", number > 1))
    return records.with_columns(
        label=pl.when(number > 1).then(pl.format("{} #{}", "unit", number)).otherwise("unit"),
        watched=pl.max_horizontal("watched", "zero", pl.lit(plan.observed_from, pl.Float64)),
    )


def _since_zero(plan: ReadPlan, rows: pl.DataFrame, column: str) -> pl.Series:
    moments, zero = rows[column].to_numpy(), rows["zero"].to_numpy()
    return pl.Series(plan.elapsed(moments, zero) if plan.dates or zero.any() else moments)


def _failures(plan: ReadPlan, events: pl.DataFrame, records: pl.DataFrame, audit: Audit) -> pl.DataFrame:
    failures = events.select(_RECORD, "moment", "line", "rows", "count", "^cost$").filter(events["failed"])
    own_start = pl.col("installed").is_not_null() | pl.col("start").is_not_null()
    of_records = records.select("zero", "entry", "unbegun", own_start=own_start)
    failures = failures.hstack(of_records[failures[_RECORD]])
    failures = failures.with_columns(time=_since_zero(plan, failures, "moment"))
    if len(early := failures.filter(pl.col("time") < 0, "own_start")):
        raise DataError(
            f"Unit {quoted(records['unit'][early[_RECORD][0]])} fails on line {early['line'][0]}, before its start. "
            "Correct one of them."
        )
    audit.fates[_fates.USED] += int(failures.filter(opening := pl.col("unbegun") & (pl.col("time") == 0))["rows"].sum())
    failures = failures.filter(~opening)
    unseen = (pl.col("time") < 0) | ((pl.col("time") <= pl.col("entry")) & (pl.col("entry") > 0))
    audit.fates[_fates.FAILURE_BEFORE_ENTRY] = int(failures.filter(unseen)["rows"].sum())
    failures = failures.filter(~unseen)
    audit.fates[_fates.USED] += int(failures["rows"].sum())
    if (total := float(failures["count"].sum())) > max(_MOST_REPEATS, len(failures)):
        raise DataError(
            worded("`count` adds up to {:g} failures, over the limit of {:,}. Check the column.", total, _MOST_REPEATS)
        )
    # A row's cost is that of all its failures.
    failures = failures.with_columns(pl.col("cost") / pl.col("count")) if "cost" in plan.roles else failures
    if "count" in plan.roles:
        failures = failures[np.repeat(np.arange(len(failures)), failures["count"].to_numpy().astype(np.intp))]
    return failures.hstack(records.select("label", *_covariates(plan))[failures[_RECORD]]).with_columns(failed=True)


def with_closes(log: EventLog) -> EventLog:
    """With no date for the log, a record goes on to its unit's last sighting. A unit with no event has a row then."""
    closes = pl.coalesce("closes", "last_seen")
    log.frame = log.frame.with_columns(
        closes=closes,
        moment=pl.when("sighted").then(closes).otherwise("moment"),
        ending=pl.col("ending") & ~pl.col("sighted"),
    )
    return log


def histories_of(log: EventLog) -> Framed:
    """Rows of "label", "time", "failed", "entry" and any "cost" and covariates."""
    plan, events, audit = log.plan, log.frame, log.audit
    if not len(events):
        return events, audit
    listed = plan.register or events["last_seen"].is_not_null().any()
    if events["failed"].all() and events["name"].n_unique() > 1 and not listed:
        audit.cautions.append(_repairs.ONLY_FAILED_UNITS)
    audit.remarks[_repairs.PREVENTIVE_PASSED_OVER] = len(events.filter(pl.col("preventive") & ~pl.col("failed")))
    if "cost" in plan.roles:
        audit.remarks[_repairs.COSTS_NOT_COUNTED] = len(
            events.filter(~pl.col("failed") & (pl.col("cost").fill_nan(0) > 0))
        )
    opens = events.select(pl.col("origin") | pl.col(UNIT).ne_missing(pl.col(UNIT).shift())).to_series()
    events, firsts = events.with_columns((opens.cum_sum() - 1).alias(_RECORD)), np.flatnonzero(opens.to_numpy())
    _refuse_failures_after_end(events, firsts)
    records = _records(plan, events, firsts, audit)
    records = records.with_columns(
        entry=pl.max_horizontal("entry_age", _since_zero(plan, records, "watched")),
        time=_since_zero(plan, records, "end"),
    )
    failures = _failures(plan, events, records.drop("time"), audit)
    log.frame, gone = records, pl.col("time") < pl.col("entry")
    audit.remarks[_reading.GONE_BEFORE_ENTRY] = len(records.filter(gone))
    log.leave_out(gone, _fates.GONE_BEFORE_ENTRY._replace(remark=None))
    log.use(log.frame)
    failing = records["label"].filter(np.bincount(failures[_RECORD].to_numpy(), minlength=len(records)) > 0)
    unclosed = pl.col("stops_at_failure") & pl.col("label").is_in(failing.implode())
    ends = log.frame.filter(~unclosed).with_columns(failed=False, cost=0.0)
    columns = ["label", "time", "failed", "entry", *["cost"] * ("cost" in plan.roles), *_covariates(plan)]
    return pl.concat([failures.select(columns), ends.select(columns)]), audit


def read_histories(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    return histories_of(with_closes(timeline(plan, chunks, source, history_fields)))


def statements(plan: ReadPlan) -> Iterator[str]:
    names, unit = plan.names, plan.in_unit
    whose = f"its {names['unit_id']}" if "unit_id" in names else "one unit"
    yield f"Each row is an event in the history of {whose}, at its {names['time']}."
    if plan.dates or "start" in names:
        origin = names.get("start", "its first row" if plan.observed_from is None else "the start of observation")
        yield f"A unit's age{unit}{',' * bool(unit)} counts from its install row if it has one, or else from {origin}."
    elif unit:
        yield f"Ages are{unit[1:]}."
