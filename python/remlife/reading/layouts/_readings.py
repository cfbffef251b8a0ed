"""Many readings of each unit, reduced to its one life as they come. Memory follows the units, not the rows."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted, number, quoted
from remlife.cautions import _reading
from remlife.reading.cells._status import Kind
from remlife.reading.layouts import _fates
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._framed import Framed, framed, group_fields, stacked
from remlife.reading.layouts._row_reader import COVARIATE, RowReader
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk


def _readings(plan: ReadPlan, chunk: Chunk) -> Framed:
    reader = RowReader(plan, chunk)
    if "start" in plan.roles:
        ages = plan.elapsed(reader.clock("time"), reader.clock("start"))
        reader.reject(ages < 0, "time", "which is before the start")
    else:
        ages = reader.age("time")
    failed = reader.kinds((Kind.CENSORED, Kind.FAILED)) == Kind.FAILED
    rows, audit = reader.finish({"unit": reader.unit(), "time": ages, "failed": failed})
    if plan.status:
        lost = int(np.count_nonzero(failed & reader.faulty))
        audit.remarks[_reading.FAILURE_IN_BAD_ROW] = lost
    time = pl.col("time")
    return framed(rows).with_columns(
        readings=pl.lit(1, pl.Int64),
        first=time,
        second=pl.lit(None, pl.Float64),
        first_failed=pl.when("failed").then(time),
        first_running=pl.when(~pl.col("failed")).then(time),
    ), audit


def _by_unit(rows: pl.DataFrame) -> pl.DataFrame:
    """Each unit's last reading, with its two first ages. Summaries of parts reduce to the summary of the whole."""
    unit = ["unit", *group_fields(rows)]
    first = pl.col("first")
    later = pl.when(first > first.min().over(unit)).then(first).otherwise("second")
    firsts = (
        rows.with_columns(second=later)
        .group_by(unit)
        .agg(pl.col("first", "second", "first_failed", "first_running").min(), pl.sum("readings"))
    )
    # Readings of one age are told apart by their values, never by their order.
    ties = [name for name in rows.columns if name in ("mode", "label") or name.startswith(COVARIATE)]
    last = (
        rows.filter(pl.col("time") == pl.col("time").max().over(unit))
        .sort("failed", *ties, "line")
        .unique(unit, keep="last")
    )
    return last.drop(firsts.drop(unit).columns).join(firsts, on=unit)


def _ended_at_failure(plan: ReadPlan, units: pl.DataFrame, audit: Audit) -> pl.DataFrame:
    # A flag that is the same in all of a unit's rows tells how it ended, not when.
    marks_the_moment = (units["first_failed"].is_not_null() & units["first_running"].is_not_null()).any()
    went_on = (pl.col("first_failed") < pl.col("time")).fill_null(False) & marks_the_moment
    if not len(found := units.filter(went_on).sort("unit")):
        return units
    if not plan.skip_bad_rows or "mode" in plan.roles:
        raise DataError(
            f"{counted(len(found), 'unit')} went on being read after failing, as {quoted(found['unit'][0])} did after "
            f"age {number(found['first_failed'][0])}. "
            + worded("Remove those readings, or set `skip_bad_rows` to end each life at its first failure.")
        )
    audit.remarks[_reading.READINGS_AFTER_FAILURE] = len(found)
    return units.with_columns(
        time=pl.when(went_on).then("first_failed").otherwise("time"), failed=pl.col("failed") | went_on
    )


def _with_entries(units: pl.DataFrame, audit: Audit) -> pl.DataFrame:
    """A unit first read more than one usual step past age 0 was not being watched before that."""
    steps = (units["second"] - units["first"]).drop_nulls()
    step = steps.quantile(0.5, "higher")
    if step is None:
        audit.remarks[_reading.SINGLE_READINGS] = len(units)
        return units
    late = pl.col("first") > step * (1 + 1e-9)
    if not (entering := len(units.filter(late))):
        return units
    audit.remarks[_reading.late_first_reading(step)] = entering
    units = units.with_columns(entry=pl.when(late).then("first").otherwise(0.0))
    unseen = late & (pl.col("entry") == pl.col("time"))
    for fate, met in (_fates.NEVER_OBSERVED, ~pl.col("failed")), (_fates.FAILED_BEFORE_ENTRY, pl.col("failed")):
        audit.fates[fate] = audit.unit_fates[fate] = len(units.filter(unseen & met))
    return units.filter(~(unseen & pl.col("failed")))


def read_lives(plan: ReadPlan, chunks: Iterable[Chunk], source: str) -> Framed:
    audit, parts = Audit(), []
    for chunk in chunks:
        rows, of_chunk = _readings(plan, chunk)
        audit.absorb(of_chunk)
        parts.append(_by_unit(rows))
        # Joining only when the new summaries outweigh the old keeps the work linear.
        if sum(map(len, parts[1:])) >= len(parts[0]) and len(parts) > 1:
            parts = [_by_unit(stacked(parts))]
    if not plan.skip_bad_rows:
        audit.refuse_bad_rows(source)
    units = _by_unit(stacked(parts))
    audit.named_units, audit.fates[_fates.EARLIER_READING] = len(units), int(units["readings"].sum()) - len(units)
    units = _with_entries(_ended_at_failure(plan, units, audit), audit).sort("line", "unit")
    audit.fates[_fates.USED] = audit.unit_fates[_fates.USED] = len(units) - audit.fates[_fates.NEVER_OBSERVED]
    return units.drop("unit", "readings", "first", "second", "first_failed", "first_running"), audit


def statements(plan: ReadPlan) -> Iterator[str]:
    names = plan.names
    age = f"from {names['start']} to {names['time']}" if "start" in names else f"at {names['time']}"
    yield (
        f"These are readings: each {names['unit_id']} has one life, with its age {age} in its last reading"
        f"{plan.in_unit}."
    )
