"""A row for each time between failures. A unit's rows follow a running number or a date, or else the source."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife.cautions import _repairs
from remlife.reading.cells._status import Kind
from remlife.reading.layouts._event_log import UNIT, EventLog, gathered_log
from remlife.reading.layouts._events import as_lives
from remlife.reading.layouts._framed import Framed
from remlife.reading.layouts._row_reader import Fields, RowReader
from remlife.reading.meaning._evidence import is_sorted
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk


def _gap_fields(reader: RowReader, passed: bool) -> Fields:
    """A row that is passed over is no failure, but its unit ran for that time."""
    plan, (gaps, running, _) = reader.plan, reader.marked_ages("time", optional=True)
    reader.reject(np.isnan(gaps) & (not passed), "time", "but every row needs its time")
    failed = np.zeros(len(gaps), dtype=bool)
    if not passed:
        failed = (reader.kinds((Kind.CENSORED, Kind.FAILED), running) == Kind.FAILED) & ~running
    fields = {"time": np.nan_to_num(gaps), "failed": failed}
    if "order" in plan.roles:
        fields["order"] = reader.order()
    if "cost" in plan.roles:
        fields["cost"] = np.where(failed, 0.0 if passed else reader.cost(failed), 0)
    return fields


def _in_turn(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> tuple[EventLog, bool]:
    """With whether they were sorted by size, which loses their order."""
    log = gathered_log(plan, chunks, source, _gap_fields)
    log.frame = log.frame.sort(UNIT, *["order"] * ("order" in plan.roles), "chunk", "line")
    steps = log.frame.select(pl.col("time").diff().over(UNIT)).to_series().drop_nulls().to_numpy()
    return log, is_sorted(steps)


def read_lives(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    log, disordered = _in_turn(plan, chunks, source)
    last = pl.col(UNIT).is_last_distinct()
    life = (~pl.col("sighted")).cum_sum().shift(fill_value=0).over(UNIT)
    frame = log.frame.with_columns(life=life, in_service=last)
    log.frame = frame.with_columns(pl.sum("time").over(UNIT, "life")).filter(~pl.col("sighted") | last)
    log.use(log.frame)
    return as_lives(log, in_turn=not disordered)


def read_histories(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    log, disordered = _in_turn(plan, chunks, source)
    log.audit.cautions += [_repairs.sorted_gaps(plan.names["time"])] if disordered else []
    log.use(log.frame)
    last = pl.col(UNIT).is_last_distinct()
    rows = log.frame.with_columns(pl.col("time").cum_sum().over(UNIT), label="unit", entry=0.0)
    return rows.filter(pl.col("failed") | last), log.audit


def statements(plan: ReadPlan) -> Iterator[str]:
    names = plan.names
    whose = f"its {names['unit_id']}" if "unit_id" in names else "the one unit"
    order = f"the order of {names['order']}" if "order" in names else "the order of the rows"
    yield f"Each {names['time']} is the time since the failure before of {whose}{plan.in_unit}, in {order}."
