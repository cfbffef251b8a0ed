"""Condition readings, kept whole: each row's unit, time, status and signals."""

from collections.abc import Iterator

import numpy as np

from remlife._arrays import Floats
from remlife._text import counted, listed, quoted
from remlife.data._courses import FAILED, REMOVED, RUNNING
from remlife.reading.cells._cells import Type
from remlife.reading.cells._status import Kind
from remlife.reading.layouts import _fates
from remlife.reading.layouts._row_reader import COVARIATE, Fields, RowReader, Rows
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.meaning._signals import BY_TIME, BY_UNIT, ONCE
from remlife.reading.sources._source import Chunk
from remlife.reading.vocabulary import _values

SIGNAL = "signal "


def _signal(reader: RowReader, name: str) -> Floats:
    cells, values = reader.cells(COVARIATE + name), reader.number(COVARIATE + name)
    codes = reader.plan.unknown
    unknown = cells.words.where(codes.__contains__) if codes else np.zeros(len(values), dtype=bool)
    values = np.where(unknown, np.nan, values) if codes else values
    unread = ~(np.abs(values) < 1e150)
    reader.reject(
        unread & ~cells.missing_among(unread) & ~unknown, COVARIATE + name, "but a reading must be a number or blank"
    )
    return values


def _endings(reader: RowReader) -> Floats:
    plan = reader.plan
    failed = reader.kinds((Kind.CENSORED, Kind.FAILED)) == Kind.FAILED if plan.status else plan.all_failed
    # Most readings have nothing to report.
    reader.audit.blanks, removed = 0, reader.removed()
    if "removed" in plan.roles:
        removed = removed | reader.cells("removed").words.where(_values.TRUE.__contains__)
    return np.where(failed, FAILED, np.where(removed, REMOVED, RUNNING)).astype(np.int8)


def rows_of(plan: ReadPlan, chunk: Chunk) -> Rows:
    reader, fields = RowReader(plan, chunk), Fields()
    if "time" in plan.roles:
        fields["time"] = reader.clock("time") if plan.dates else reader.age("time")
        if "start" in plan.roles:
            fields["start"] = reader.clock("start")
            reader.reject(fields["time"] < fields["start"], "time", "which is before the start")
        if plan.as_of is not None:
            reader.leave_out(fields["time"] > plan.as_of, _fates.READ_LATER)
    if "order" in plan.roles:
        fields["order"] = reader.order()
    for role in filter(plan.roles.__contains__, ("unit_id", "signal")):
        numbered = reader.cells(role).type is Type.INTEGER
        fields[role] = reader.unit() if role == "unit_id" and not numbered else reader.label(role, needed=True)
    fields |= {SIGNAL + name: _signal(reader, name) for name in plan.signals}
    return reader.finish(fields | {"ending": _endings(reader)})


def statements(plan: ReadPlan) -> Iterator[str]:
    names, signals = plan.names, plan.signals
    across = f"{counted(len(signals), 'column')}, from {quoted(signals[0])} to {quoted(signals[-1])},"
    unit = (
        f"one {names['unit_id']}"
        if "unit_id" in names
        else "a unit of its own"
        if plan.layout in (BY_UNIT, ONCE)
        else "the one unit"
    )
    if plan.layout == BY_UNIT:
        yield f"Each row is {unit}, and {across} hold its readings at the times in their names{plan.in_unit}."
        return
    if plan.layout == BY_TIME:
        yield f"Each row is one time, and {across} are each a unit."
    else:
        read = (
            f"the signal named in {names['signal']}"
            if "signal" in names
            else listed(signals)
            if not signals[5:]
            else across
        )
        yield f"Each row is a reading of {unit}: {read.removesuffix(',')}."
    since = names.get("start", "each unit's first reading")
    yield (
        f"Ages run from {since} to {names['time']}{plan.in_unit}."
        if plan.dates or "start" in names
        else f"Ages are from {names['time']}{plan.in_unit}."
    )
    if "order" in names:
        yield f"Where an age starts again, by the order of {names['order']}, there is a new part."
    if "removed" in names:
        yield f"A mark in {names['removed']} ends a life without a failure."
    if not plan.status:
        yield "Every unit failed at its last reading." if plan.all_failed else "No unit is marked as failed."
