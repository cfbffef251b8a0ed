"""A log with a row for each stop, from when a unit went down to when it ran again. Only running time ages it."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife.cautions import _reading
from remlife.reading.layouts import _fates
from remlife.reading.layouts._event_log import UNIT, EventFields, EventLog
from remlife.reading.layouts._events import lives_of
from remlife.reading.layouts._framed import Framed
from remlife.reading.layouts._repairs import histories_of, history_fields, with_closes
from remlife.reading.layouts._row_reader import Fields, RowReader
from remlife.reading.layouts._timeline import event_fields, timeline
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk


def _stops(plan: ReadPlan, chunks: Iterable[Chunk], source: str, fields_of: EventFields) -> EventLog:
    """Rows that touch or overlap are one stop, as when a system splits them at each change of shift."""

    def with_ends(reader: RowReader, passed: bool) -> Fields:
        fields = fields_of(reader, passed)
        ends = fields["moment"] if passed else reader.clock("end", optional=True)
        reader.reject(ends < fields["moment"], "end", "which is before the stop began")
        return {**fields, "resumed": ends}

    log = timeline(plan, chunks, source, with_ends)
    resumed = pl.col("resumed")
    unended, last = resumed.is_nan() & ~pl.col("sighted"), pl.col("moment") == pl.col("moment").max().over(UNIT)
    log.audit.remarks[_reading.UNENDED_STOPS] = len(log.frame.filter(unended, ~last))
    frame = log.frame.with_columns(
        resumed=pl.when(unended)
        .then(pl.when(last).then(np.inf).otherwise("moment"))
        .when(~pl.col("sighted"))
        .then(resumed)
    )
    goes_on = (pl.col("moment") <= resumed.cum_max().shift().over(UNIT)).fill_null(False) & ~pl.col("origin")
    frame = frame.with_columns(goes_on=goes_on).with_columns(stop=(~pl.col("goes_on")).cum_sum())
    log.frame = frame.with_columns(
        resumed.max().over("stop"),
        pl.col("failed").any().over("stop"),
        pl.col("^mode$").drop_nulls().first().over("stop"),
        pl.col("^cost$").fill_nan(0).sum().over("stop"),
    )
    log.leave_out(pl.col("goes_on"), _fates.SAME_STOP)
    if merged := log.audit.fates[_fates.SAME_STOP]:
        log.audit.statements.append(f"Rows that touch or overlap the stop before were joined to it: {merged:,}.")
    # A stop that is no failure, such as a planned one, does not end the unit's record.
    log.frame = log.frame.with_columns(preventive=~pl.col("failed") & ~pl.col("sighted") & (not plan.history))
    return log


def read_lives(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    return lives_of(_stops(plan, chunks, source, event_fields))


def read_histories(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    log = with_closes(_stops(plan, chunks, source, history_fields))
    moment, began = pl.col("moment"), -np.inf if log.plan.observed_from is None else log.plan.observed_from
    until = pl.min_horizontal("resumed", "closes").replace(np.inf, None)
    down = pl.when(moment > began, ~pl.col("sighted")).then(until - moment).fill_null(0).clip(0)
    log.frame = log.frame.with_columns(
        moment=moment - down.cum_sum().shift(fill_value=0).over(UNIT),
        closes=pl.col("closes") - down.sum().over(UNIT),
        ending=False,
    )
    return histories_of(log)


def statements(plan: ReadPlan) -> Iterator[str]:
    names = plan.names
    whose = f"its {names['unit_id']}" if "unit_id" in names else "the one unit"
    counted = "A unit's age is its time running" if plan.history else "A life is the up-time between two stops"
    yield f"Each row is a stop of {whose}, from {names['time']} to {names['end']}. {counted}{plan.in_unit}."
    yield from [f"A unit first ran at {names['start']}."] if "start" in names else []
