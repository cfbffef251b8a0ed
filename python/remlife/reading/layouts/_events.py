"""A log with several rows for each unit, turned into the lives between them."""

from collections.abc import Iterable

import polars as pl

from remlife._errors import DataError
from remlife._text import quoted
from remlife.reading.cells._status import Kind
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._lives import RowReader
from remlife.reading.meaning._plan import Layout
from remlife.reading.sources._source import Chunk


def _events(layout: Layout, chunk: Chunk) -> tuple[pl.DataFrame, Audit]:
    reader = RowReader(layout, chunk)
    moments = reader.clock("time") if layout.dates or "start" in layout.roles else reader.age("time")
    kinds = reader.kinds((Kind.CENSORED, Kind.FAILED, Kind.ORIGIN))
    reader.reject((kinds == Kind.LEFT) | (kinds == Kind.INTERVAL), "status", "but an event log needs exact times")
    if layout.as_of is not None:
        reader.reject(moments > layout.as_of, "time", "which is after `as_of`")
    start = {"start": reader.clock("start")} if "start" in layout.roles else {}
    unit = reader.label("unit_id", needed=True).cast(pl.String)
    return reader.finish(
        {
            "unit": unit,
            "moment": moments,
            "failed": kinds == Kind.FAILED,
            "origin": kinds == Kind.ORIGIN,
            **start,
        }
    )


def lives(layout: Layout, chunks: Iterable[Chunk]) -> tuple[pl.DataFrame, Audit]:
    """A unit's rows may lie anywhere, so the whole log is held in memory."""
    audit, frames = Audit(), []
    for chunk in chunks:
        frame, of_chunk = _events(layout, chunk)
        audit.absorb(of_chunk)
        frames.append(frame)
    if audit.bad and layout.skip_bad_rows:
        raise DataError(
            "Rows of an event log cannot be skipped: the lives on either side would be joined. "
            f"{audit.faults()} Correct the log."
        )
    unit = ["unit", *(["by"] if "by" in layout.roles else [])]
    # On one day a failure comes first, then the end of observation, then a fresh start; but nothing precedes the first
    # start.
    first_start = pl.col("origin") & (pl.col("moment") == pl.col("moment").min().over(unit))
    events = pl.concat(frames, how="vertical_relaxed").sort(
        *unit,
        "moment",
        ~first_start,
        "origin",
        ~pl.col("failed"),
        *(["mode"] if "mode" in layout.roles else []),
    )
    open_ended = events.filter(pl.col("line").cum_count().over(unit) == pl.len().over(unit)).filter(
        pl.col("failed") | pl.col("origin")
    )
    if layout.as_of is not None:
        closing = open_ended.with_columns(moment=pl.lit(layout.as_of), failed=False, origin=False)
        closing = closing.with_columns(mode=pl.lit(None, events["mode"].dtype)) if "mode" in layout.roles else closing
        events = pl.concat([events, closing])
    else:
        audit.remarks[
            "units have no record after their last failure or start, so the life then running is missing (`as_of` "
            "would end it)"
        ] = len(open_ended)
    first = pl.col("start") if "start" in layout.roles else pl.lit(None if layout.dates else 0.0, pl.Float64)
    events = events.with_columns(
        time=(pl.col("moment") - pl.col("moment").shift().over(unit).fill_null(first)) / layout.clock_unit
    )
    events = events.with_columns(in_service=pl.col("line").cum_count().over(unit) == pl.len().over(unit)).filter(
        ~pl.col("origin")
    )
    if not audit.bad and len(unknown := events.filter(pl.col("time").is_null() | (pl.col("time") < 0))):
        raise DataError(
            f"Unit {quoted(unknown['unit'][0])} has no start before its event on line {unknown['line'][0]}. "
            "Give each unit an "
            "'install' row, or name a column of start dates with `start`."
        )
    return events.drop("unit", "moment", "origin", "start", strict=False), audit
