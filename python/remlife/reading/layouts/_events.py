"""A log with a row for each event, turned into the lives between them."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.cautions import _reading
from remlife.data._gap_trend import trend_cautions
from remlife.reading.layouts import _fates
from remlife.reading.layouts._event_log import UNIT, EventLog
from remlife.reading.layouts._framed import Framed, cohort_fields
from remlife.reading.layouts._timeline import timeline
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk

_OF_LIVES = "line", "time", "failed", "entry", "in_service", "installed", "first_seen", "last_seen", "mode", "label"


def as_lives(log: EventLog, in_turn: bool = True) -> Framed:
    """From a frame of lives, which unless told otherwise are ``in_turn`` within each unit."""
    whole = log.frame.filter("failed", pl.col("entry") == 0 if "entry" in log.frame.columns else True)
    sizes = whole.group_by(UNIT, maintain_order=True).len()["len"].to_numpy().astype(np.intp)
    log.audit.cautions += trend_cautions(whole["time"].to_numpy(), sizes) if in_turn else []
    fields = *_OF_LIVES, *cohort_fields(log.frame)
    return log.frame.select(name for name in log.frame.columns if name in fields), log.audit


def _close(log: EventLog, work_orders: bool) -> None:
    """Add a row that ends the life in which each unit was left."""
    plan, quiet = log.plan, pl.col("sighted")
    events = log.frame.with_columns(
        moment=pl.when(quiet).then("start").otherwise("moment"),
        origin=pl.col("origin") | quiet,
        closes=pl.coalesce("closes", pl.when(quiet).then("last_seen")),
    ).drop("first_seen", "last_seen")
    events = events.with_columns(resumed=pl.coalesce(pl.col("^resumed$"), "moment"))
    goes_on = pl.col("failed") | pl.col("origin") | pl.col("preventive") | (~pl.col("ending") & work_orders)
    open_ended = events.filter(pl.col(UNIT).is_last_distinct(), goes_on)
    if "unit_id" in plan.roles:
        log.audit.remarks[_reading.LAST_LIFE_MISSING] = open_ended["closes"].null_count()
    # One that was taken out as it failed, or is still down, has begun no new life.
    on_the_day = (pl.col("closes") == pl.col("resumed")) & (pl.col("closes").eq_missing(plan.as_of) | pl.col("origin"))
    closing = open_ended.filter((pl.col("closes") > pl.col("resumed")) | on_the_day)
    closing = closing.with_columns(moment="closes", failed=False, origin=False, rows=pl.lit(0, pl.Int64))
    closing = closing.with_columns(mode=pl.lit(None, events["mode"].dtype)) if "mode" in plan.roles else closing
    log.frame = pl.concat([events, closing])


def _refuse_unbegun(log: EventLog, work_orders: bool) -> None:
    unbegun = pl.col("time").is_nan() & (not (work_orders or log.plan.pinned))
    if len(unknown := log.frame.filter(~pl.col("origin"), (pl.col("time") < 0) | unbegun)):
        raise DataError(
            f"Unit {quoted(unknown['unit'][0])} has no start before its event on line {unknown['line'][0]}. "
            + worded("Give each unit an 'install' row, or name a column of start dates with `start`")
            + (
                worded("; or set `layout` to 'events' to leave such stretches out.")
                if np.isnan(unknown["time"][0])
                else "."
            )
        )


def _enter_late(log: EventLog, began: float) -> None:
    early = pl.col("installed") < began
    log.leave_out(early & (pl.col("moment") <= began), _fates.ENDED_BEFORE_ENTRY)
    log.audit.remarks[_reading.EARLIER_LIVES_UNKNOWN] = len(
        log.frame.filter(early, pl.col("installed") == pl.col("start"))
    )
    installed = log.frame["installed"].to_numpy()
    first_seen = np.maximum(installed, began)
    log.frame = log.frame.with_columns(first_seen=first_seen, entry=log.plan.elapsed(first_seen, installed))


def lives_of(log: EventLog) -> Framed:
    plan, audit = log.plan, log.audit
    work_orders = bool(plan.dates) and "start" not in plan.roles and not log.frame.filter("origin")["rows"].sum()
    _close(log, work_orders)
    last = pl.col(UNIT).is_last_distinct()
    events = log.frame.with_columns(installed=pl.col("resumed").shift().over(UNIT).fill_null(pl.col("start")))
    log.frame = events.with_columns(
        time=plan.elapsed(events["moment"].to_numpy(), events["installed"].to_numpy()), in_service=last
    )
    _refuse_unbegun(log, work_orders)
    unbegun = pl.col("time").is_nan() & (~pl.col("origin") | pl.col("moment").is_null())
    audit.remarks[_reading.FIRST_LIFE_MISSING] = len(log.frame.filter(unbegun))
    # These end no life, and can only begin one.
    log.frame = log.frame.with_columns(opens=pl.col("origin") | unbegun)
    if log.frame["opens"].any():
        log.leave_out(pl.col("opens") & pl.col("origin").shift(-1).over(UNIT), _fates.UNENDED)
    log.leave_out(pl.col("opens") & pl.col("in_service"), _fates.NO_LIFE)
    audit.fates[_fates.USED] += int(log.frame.filter("opens")["rows"].sum())
    log.frame = log.frame.filter(~pl.col("opens"))
    if plan.observed_from is not None:
        _enter_late(log, plan.observed_from)
    log.use(log.frame)
    if not plan.dates:
        log.frame = log.frame.drop("installed", "first_seen", strict=False)
    elif plan.as_of is None:
        log.frame = log.frame.with_columns(last_seen="moment").drop("in_service")
    else:
        log.frame = log.frame.with_columns(last_seen="moment", in_service=pl.col("moment") == plan.as_of)
    return as_lives(log)


def read_lives(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    return lives_of(timeline(plan, chunks, source))


def statements(plan: ReadPlan) -> Iterator[str]:
    names = plan.names
    whose = f"its {names['unit_id']}" if "unit_id" in names else "the one unit"
    yield (
        f"This is an event log: each row ends a life of {whose}, which ran since that unit's previous "
        f"{names['time']}{plan.in_unit}."
    )
    yield from [f"A unit's first life began at {names['start']}."] if "start" in names else []
