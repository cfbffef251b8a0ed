"""A log with a row for each event, turned into the lives between them."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife._arrays import Flags
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import quoted
from remlife.cautions import _reading, _repairs
from remlife.cautions._caution import Caution
from remlife.data._gap_trend import gap_trend
from remlife.reading.cells._status import Kind
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._framed import Framed, gathered, group_fields
from remlife.reading.layouts._row_reader import Fields, RowReader, Rows
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk
from remlife.reading.vocabulary import _values

# A trend in the lives is told if it is beyond this chance, and changes them by this factor.
_CLEAR, _MATTERS = 0.01, 1.05


def event_fields(reader: RowReader, timeless: Flags | None = None) -> Fields:
    """A ``timeless`` row is of a unit that was still running at the end of the log."""
    plan, lenient = reader.plan, timeless is not None and bool(timeless.any())
    moments = reader.clock("time", optional=lenient)
    if not plan.dates and "start" not in plan.roles:
        reader.age("time", optional=lenient)
    kinds = reader.kinds((Kind.CENSORED, Kind.FAILED, Kind.ORIGIN), timeless)
    if timeless is not None and plan.as_of is not None:
        moments, kinds = np.where(timeless, plan.as_of, moments), np.where(timeless, np.int8(Kind.CENSORED), kinds)
        reader.reject(np.isnan(moments), "time", "but every failure needs its time")
    reader.reject((kinds == Kind.LEFT) | (kinds == Kind.INTERVAL), "status", "but an event log needs exact times")
    if plan.as_of is not None and plan.history:
        reader.reject(moments > plan.as_of, "time", worded("which is after `as_of`"))
    preventive, ending = np.zeros((2, len(moments)), dtype=bool)
    if plan.status:
        words = reader.cells("status").words
        preventive = words.where(_values.PREVENTIVE.__contains__)
        ending = words.where((_values.ENDING | _values.CENSORED | _values.FALSE).__contains__, blank=True)
    return {
        "unit": reader.unit(),
        "moment": moments,
        "failed": kinds == Kind.FAILED,
        "origin": kinds == Kind.ORIGIN,
        "preventive": preventive,
        "ending": ending,
        **({"start": reader.clock("start")} if "start" in plan.roles else {}),
    }


def _events(plan: ReadPlan, chunk: Chunk) -> Rows:
    reader = RowReader(plan, chunk)
    return reader.finish(event_fields(reader))


def _trend_cautions(lives: pl.DataFrame, unit: list[str]) -> list[Caution]:
    """Of the lives that ended in failure, which are in order within each unit."""
    failed = lives.filter("failed")
    sizes = failed.group_by(unit, maintain_order=True).len()["len"].to_numpy().astype(np.intp)
    trend = gap_trend(failed["time"].to_numpy(), sizes)
    clear = trend.pvalue < _CLEAR and not 1 / _MATTERS < trend.ratio < _MATTERS
    return [_repairs.repairs_do_not_renew(trend.ratio, trend.pvalue)] if clear else []


def in_order(events: pl.DataFrame, unit: list[str]) -> pl.DataFrame:
    # On one day a failure comes first, then the end of observation, then a fresh start; but nothing precedes the first
    # start.
    first_start = pl.col("origin") & (pl.col("moment") == pl.col("moment").min().over(unit))
    modes = ["mode"] if "mode" in events.columns else []
    return events.sort(*unit, "moment", ~first_start, "origin", ~pl.col("failed"), "ending", *modes)


def _as_known(plan: ReadPlan, events: pl.DataFrame, unit: list[str], audit: Audit) -> pl.DataFrame:
    """Without what came after ``as_of``. A unit that had started by then stays, even if all its events are later."""
    if plan.as_of is None or not (rows := len(events.filter(later := pl.col("moment") > plan.as_of))):
        return events
    audit.remarks[_reading.INSTALLED_AFTER_AS_OF] = rows
    start = pl.col("start") if "start" in plan.roles else pl.lit(None if plan.dates else 0.0, pl.Float64)
    firsts = events.filter(later.all().over(unit) & ~pl.col("origin").any().over(unit)).unique(unit, keep="first")
    begun = firsts.filter(start <= plan.as_of).with_columns(moment=start, origin=True, failed=False)
    return in_order(pl.concat([events.filter(~later), begun]), unit)


def _closed(plan: ReadPlan, events: pl.DataFrame, last: pl.Expr, audit: Audit, work_orders: bool) -> pl.DataFrame:
    """With a row that ends the life in which each unit was left."""
    goes_on = pl.col("failed") | pl.col("origin") | pl.col("preventive") | (~pl.col("ending") & work_orders)
    open_ended = events.filter(last & goes_on)
    if plan.as_of is None:
        audit.remarks[_reading.LAST_LIFE_MISSING] = len(open_ended)
        return events
    closing = open_ended.with_columns(moment=pl.lit(plan.as_of), failed=False, origin=False)
    closing = closing.with_columns(mode=pl.lit(None, events["mode"].dtype)) if "mode" in plan.roles else closing
    return pl.concat([events, closing])


def read_lives(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    """A unit's rows may lie anywhere, so the whole log is held in memory."""
    events, audit = gathered(_events(plan, chunk) for chunk in chunks)
    if plan.skip_bad_rows:
        audit.refuse_skipping("an event log", "the lives on either side would be joined")
    else:
        audit.refuse_bad_rows(source)
    unit = ["unit", *group_fields(events)]
    last = pl.col("line").cum_count().over(unit) == pl.len().over(unit)
    work_orders = plan.dates is not None and "start" not in plan.roles and not events["origin"].any()
    events = _closed(plan, _as_known(plan, in_order(events, unit), unit, audit), last, audit, work_orders)
    first = pl.col("start") if "start" in plan.roles else pl.lit(None if plan.dates else 0.0, pl.Float64)
    before = events.select(pl.col("moment").shift().over(unit).fill_null(first)).to_series().to_numpy()
    events = events.with_columns(time=plan.elapsed(events["moment"].to_numpy(), before), in_service=last)
    if plan.dates:
        events = events.with_columns(
            installed=before, last_seen="moment", in_service=pl.col("moment").eq_missing(plan.as_of)
        )
        events = events if plan.as_of is not None else events.drop("in_service")
    events = events.filter(~pl.col("origin"))
    unbegun = pl.col("time").is_nan()
    if len(unknown := events.filter((pl.col("time") < 0) | (unbegun & (not (work_orders or plan.pinned))))):
        raise DataError(
            f"Unit {quoted(unknown['unit'][0])} has no start before its event on line {unknown['line'][0]}. "
            + worded("Give each unit an 'install' row, or name a column of start dates with `start`")
            + (
                worded("; or set `layout` to 'events' to leave such stretches out.")
                if np.isnan(unknown["time"][0])
                else "."
            )
        )
    audit.remarks[_reading.FIRST_LIFE_MISSING] = len(events.filter(unbegun))
    events = events.filter(~unbegun)
    audit.cautions += _trend_cautions(events, unit)
    return events.drop("unit", "moment", "origin", "preventive", "ending", "start", strict=False), audit


def statements(plan: ReadPlan) -> Iterator[str]:
    yield (
        f"This is an event log: each row ends a life of its {plan.names['unit_id']}, which ran since that unit's "
        f"previous {plan.names['time']}{plan.in_unit}."
    )
