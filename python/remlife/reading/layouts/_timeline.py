"""The events of a log at their moments, as they were known on its date. Lives and histories both start from these."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import polars as pl

from remlife._arrays import Flags, Floats
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted, quoted
from remlife.cautions import _reading
from remlife.data._calendar import DAY, start_of_day
from remlife.reading._ambiguity import asking_for_date
from remlife.reading.cells._status import Kind
from remlife.reading.cells._years import new_year, placed_before
from remlife.reading.layouts import _fates
from remlife.reading.layouts._event_log import UNIT, EventFields, EventLog, gathered_log
from remlife.reading.layouts._framed import cohort_fields
from remlife.reading.layouts._row_reader import Fields, RowReader
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk
from remlife.reading.vocabulary import _values

_QUIET = _values.CENSORED | _values.FALSE
# Rows that `where` passes over still start or end a record if they plainly say so. A job's state may be "new".
_INSTALLING, _CLOSING = _values.ORIGIN - {"new", "start"}, _values.ENDING | _values.CENSORED - {"s", "c", "right"}
# A log began late if the time before its first row should have held so many failures, in so many bands of age.
_MISSING_FAILURES, _BANDS = 12, 10
# A join has copied rows if one unit has so many moments that all come again, or such units have this share of all.
_COPIED_MOMENTS, _COPIED_SHARE = 3, 0.1
EVENT = ~pl.col("sighted")


def _says(reader: RowReader, names: Iterable[str], words: frozenset[str], blank: bool = False) -> Flags:
    found = (reader.chunk.rows[name].words.where(words.__contains__, blank) for name in names)
    return np.asarray(np.logical_or.reduce([np.zeros(len(reader.kept), dtype=bool), *found]))


def event_fields(reader: RowReader, passed: bool) -> Fields:
    plan, never = reader.plan, np.zeros(len(reader.kept), dtype=bool)
    if passed:
        moments = reader.moments("time")
        origin, ending = (_says(reader, plan.keep.wanted, words) for words in (_INSTALLING, _CLOSING))
        return {"moment": moments, "failed": never, "origin": origin, "preventive": never, "ending": ending}
    status = [plan.roles["status"]] if plan.status else []
    # A list of units joined to their failures leaves those that have none with no time.
    timeless = reader.cells("time").missing & (_says(reader, status, _QUIET, blank=True) | (not status))
    if plan.dates or "start" in plan.roles:
        moments, running = reader.clock("time", optional=bool(timeless.any())), timeless
    else:
        moments, at_least, _ = reader.marked_ages("time", optional=True)
        running = timeless | at_least
        moments = reader.moments("time") if reader.cells("time").single_precision else moments
    kinds = reader.kinds((Kind.CENSORED, Kind.FAILED, Kind.ORIGIN), running)
    kinds = np.where(running, np.int8(Kind.CENSORED), kinds)
    placed = not plan.register and (not plan.dates or "start" in plan.roles or plan.observed_from is not None)
    reader.reject(np.isnan(moments) & ~(timeless & placed), "time", "but every failure needs its time")
    reader.reject((kinds == Kind.LEFT) | (kinds == Kind.INTERVAL), "status", "but an event log needs exact times")
    return {
        "moment": moments,
        "failed": kinds == Kind.FAILED,
        "origin": kinds == Kind.ORIGIN,
        "preventive": _says(reader, status, _values.PREVENTIVE),
        "ending": _says(reader, status, _values.ENDING | _QUIET, blank=True) | running,
        "sighted": timeless,
    }


def _in_order(events: pl.DataFrame) -> pl.DataFrame:
    # On one day a failure comes first, then the end of observation, then a fresh start; but nothing precedes the first
    # start.
    first_start = pl.col("origin") & (pl.col("moment") == pl.col("moment").min().over(UNIT))
    starts = [~first_start, pl.col("origin")] if events["origin"].any() else []
    ties = [name for name in events.columns if name in ("mode", "resumed") or name in cohort_fields(events)]
    return events.sort(UNIT, "moment", *starts, ~pl.col("failed"), "ending", *dict.fromkeys(ties))


def _with_starts_and_closes(log: EventLog) -> None:
    """Each row gets its unit's "start" and the moment at which its record "closes"; null where that is unknown."""
    plan, moment = log.plan, pl.col("moment")
    ends = [pl.col(role).fill_nan(None) for role in plan.of_units if role != "start"]
    frame = log.frame.with_columns(
        moment.fill_nan(None),
        start=pl.col("start") if "start" in plan.roles else pl.lit(None if plan.dates else 0.0, pl.Float64),
        closes=pl.min_horizontal(pl.lit(None, pl.Float64), *ends),
    ).drop(role for role in plan.of_units if role != "start")
    if plan.dates and plan.roles.get("start") in plan.years:
        frame = frame.with_columns(new_year=new_year(frame["start"].to_numpy()))
        own = pl.when(moment >= pl.col("new_year")).then(moment)
        first = frame.select(pl.min_horizontal(own.min().over(UNIT), "closes", pl.lit(plan.as_of, pl.Float64)))
        frame = frame.with_columns(start=placed_before(frame["start"].to_numpy(), first.to_series().to_numpy()))
    if plan.keep.wanted:
        bounding = pl.col("origin") | (pl.col("ending") & (moment == moment.max().over(UNIT)))
        frame = frame.with_columns(sighted=pl.col("sighted") & ~(bounding & moment.is_not_null()))
        frame = frame.with_columns(pl.col("origin", "ending") & EVENT)
    log.frame = frame


def _refuse_stray_events(log: EventLog) -> None:
    """Such as the breaks of the pipe that lay there before."""
    early = pl.col("moment") < pl.col("start")
    early = early & ~pl.col("origin").any().over(UNIT) if log.frame["origin"].any() else early
    stray = (early | (pl.col("moment") > pl.col("closes"))) & EVENT
    if not len(found := log.frame.with_columns(early=early).filter(stray).sort("line")):
        return
    if not log.plan.skip_bad_rows:
        raise DataError(
            f"The log has {counted(len(found), 'event')} outside a unit's time in service. "
            f"Unit {quoted(found['unit'][0])} has one on line {found['line'][0]}, "
            f"{'before its start' if found['early'][0] else 'after its end'}. "
            + worded("Correct the dates, or set `skip_bad_rows` to leave such events out.")
        )
    _as_sightings(log, stray, _fates.OUT_OF_SERVICE)


def _as_sightings(log: EventLog, unwanted: pl.Expr, fate: _fates.Fate) -> None:
    """The events go, and their units stay."""
    frame = log.frame.with_columns(unwanted=unwanted.fill_null(False))
    log.audit.fates[fate] += int(frame.filter("unwanted")["rows"].sum())
    kept = ~pl.col("unwanted")
    log.frame = frame.with_columns(
        pl.col("failed", "origin", "preventive", "ending") & kept,
        pl.when(kept).then("moment").alias("moment"),
        sighted=pl.col("sighted") | ~kept,
        rows=pl.col("rows") * kept,
    ).drop("unwanted")


def _as_known(log: EventLog, as_of: float) -> None:
    """Without what came after ``as_of``. A unit that had started by then stays, even if all its events are later."""
    later = pl.col("moment") > as_of
    log.frame = log.frame.with_columns(closes=pl.min_horizontal("closes", as_of))
    if not len(log.frame.filter(later | (pl.col("start") > as_of))):
        return
    by_row = pl.col("origin").any().over(UNIT) | pl.col("start").is_null()
    unseen = pl.when(by_row).then(pl.col("moment").min().over(UNIT) > as_of).otherwise(pl.col("start") > as_of)
    log.leave_out(unseen, _fates.AFTER_AS_OF)
    _as_sightings(log, later, _fates.AFTER_AS_OF)


def _time_at_ages(first: Floats, last: Floats, edges: Floats) -> Floats:
    """In each band, of units watched between those ages."""
    return np.diff([np.sort(np.clip(edge, first, last)).sum() for edge in edges])


def _late_beginning(log: EventLog) -> float | None:
    """The day before the first row, if units of the ages that fail had long been in service with no row to show."""
    failures = log.frame.filter("failed")
    if len(failures) < _MISSING_FAILURES or log.frame["origin"].any():
        return None
    first, last = log.frame.select(pl.min("moment"), last=pl.max("moment")).row(0)
    units = log.frame.group_by(UNIT).agg(pl.min("start"), pl.max("closes").fill_null(last))
    start, closes = units["start"].to_numpy(), units["closes"].to_numpy()
    ages = (failures["moment"] - failures["start"]).to_numpy()
    edges = np.unique(np.quantile(ages, np.linspace(0, 1, min(_BANDS, len(ages) // 4) + 1)))
    entry = np.clip(first, start, np.maximum(closes, start)) - start
    before, after = _time_at_ages(0 * entry, entry, edges), _time_at_ages(entry, np.fmax(closes - start, entry), edges)
    missing = (np.histogram(ages, edges)[0] * before / np.where(after > 0, after, np.inf)).sum()
    return start_of_day(first) - DAY if missing >= _MISSING_FAILURES else None


def _copied_units(log: EventLog) -> int:
    """Two failures may fall on one day, but not every time. The rows are in order."""
    keys, moments = log.frame.select(UNIT, "moment").filter(log.frame["failed"]).to_numpy().T
    again = (np.diff(keys, prepend=-1) == 0) & (np.diff(moments, prepend=np.nan) == 0)
    if log.plan.roles.keys() & {"count", "mode"} or not again.any():
        return 0
    units, alone = keys[~again].astype(np.intp), ~np.append(again[1:], False)[~again]
    moments = np.bincount(units)[np.bincount(units, alone) == 0]
    moments = moments[moments > 0]
    widely = moments.sum() >= max(_COPIED_MOMENTS, _COPIED_SHARE * len(units))
    return len(moments) if widely else int(np.count_nonzero(moments >= _COPIED_MOMENTS))


def _one_row_for_quiet_units(log: EventLog) -> None:
    """A unit with no event keeps one sighted row. Every row learns when its unit was "first_seen" and "last_seen"."""
    plan, sighted, events = log.plan, log.frame.filter("sighted"), log.frame.filter(EVENT)
    seen = sighted.group_by(UNIT).agg(first_seen=pl.min("moment"), last_seen=pl.max("moment"))
    quiet = sighted.join(events.select(UNIT).unique(), on=UNIT, how="anti") if len(sighted) else sighted
    quiet = quiet.sort("rows", "moment", *cohort_fields(quiet), "line").unique(UNIT, keep="last", maintain_order=True)
    log.audit.fates[_fates.LISTED_AGAIN] = spare = int(sighted["rows"].sum()) - int(quiet["rows"].sum())
    log.audit.remarks[_reading.UNDATED_ROWS] = 0 if plan.status or plan.register else spare
    if len(sighted):
        log.frame = pl.concat([events, quiet]).join(seen, on=UNIT, how="left", maintain_order="left")
    else:
        log.frame = events.with_columns(first_seen=pl.lit(None, pl.Float64), last_seen=pl.lit(None, pl.Float64))
    if len(unended := log.frame.filter("sighted", pl.col("closes").is_null(), pl.col("last_seen").is_null())):
        raise asking_for_date(
            f"{counted(len(unended), 'unit')} had no event, such as {quoted(unended['unit'].min())}, and nothing says "
            "until when. ",
            plan.dates is not None,
        )


def timeline(plan: ReadPlan, chunks: Iterable[Chunk], source: str, fields_of: EventFields = event_fields) -> EventLog:
    log = gathered_log(plan, chunks, source, fields_of)
    _with_starts_and_closes(log)
    _refuse_stray_events(log)
    if plan.as_of is not None:
        _as_known(log, plan.as_of)
    if plan.dates and "start" in plan.roles and plan.observed_from is None and (began := _late_beginning(log)):
        log.plan = replace(plan, observed_from=began)
        log.audit.cautions.append(_reading.log_began_late(str(np.datetime64(int(began), "us").astype("M8[D]"))))
    _one_row_for_quiet_units(log)
    log.frame = _in_order(log.frame)
    log.audit.remarks[_reading.COPIED_EVENTS] = _copied_units(log)
    return log
