"""A row for each life: an age, the ends of an interval, or two dates."""

from collections.abc import Iterator

import numpy as np

from remlife._arrays import Flags, Floats
from remlife.cautions import _reading
from remlife.data import _rules
from remlife.data._calendar import watched_from
from remlife.reading._ambiguity import asking_for_date
from remlife.reading.cells._status import Kind
from remlife.reading.cells._years import placed_after, placed_before
from remlife.reading.layouts import _fates
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._row_reader import Fields, RowReader, Rows
from remlife.reading.meaning._plan import ReadPlan
from remlife.reading.sources._source import Chunk

_MAY_BE_UNKNOWN = "time", "lower", "upper", "start", "end", "entry", "age_at_start", "count", "status"


def _from_ages(reader: RowReader) -> tuple[Fields, Flags]:
    """The fields, and which rows may be of survivors, were they bad."""
    plan, (ages, at_least, at_most) = reader.plan, reader.marked_ages("time")
    kinds = reader.kinds((Kind.CENSORED, Kind.FAILED, Kind.LEFT), at_least if at_least.any() else None)
    if reader.audit.marked:
        if plan.status:
            reader.reject(at_least & (kinds != Kind.CENSORED), "time", "which marks a survivor, but the unit failed")
        reader.reject(at_most & (kinds == Kind.CENSORED), "time", "which marks a failure, but the unit is running")
        kinds = np.select([at_least, at_most], [np.int8(Kind.CENSORED), np.int8(Kind.LEFT)], kinds)
    doubtful = (kinds <= Kind.CENSORED) if plan.status else ~np.isfinite(ages) | at_least
    if not (left := kinds == Kind.LEFT).any():
        return {"time": ages, "failed": kinds == Kind.FAILED}, doubtful
    return {"time": np.where(left, 0, ages), "upper": np.where(kinds == Kind.CENSORED, np.inf, ages)}, doubtful


def _from_intervals(reader: RowReader) -> tuple[Fields, Flags]:
    lower, upper = reader.age("lower", optional=True), reader.age("upper", optional=True)
    kinds = reader.kinds((Kind.CENSORED, Kind.FAILED, Kind.LEFT, Kind.INTERVAL))
    reader.reject(np.isnan(lower) & np.isnan(upper), "lower", "and so is the upper end")
    reader.require(_rules.of_upper_ends(lower, upper), "upper", unless=np.isnan(lower + upper))
    running, left = kinds == Kind.CENSORED, kinds == Kind.LEFT
    if not reader.plan.running_until_upper:
        unclear = running & (upper > lower) & (lower > 0)
        reader.reject(unclear, "upper", "but the unit is marked as still running, so its age is unclear")
    if reader.plan.status:
        reader.reject(~running & ~left & np.isnan(upper), "upper", "but the unit is marked as failed")
    given = np.fmax(lower, upper)
    fields = {
        "time": np.where(running, given, np.where(left, 0, np.nan_to_num(lower))),
        "upper": np.where(left, given, np.where(running | np.isnan(upper), np.inf, upper)),
    }
    return fields, (kinds <= Kind.CENSORED) if reader.plan.status else np.isnan(upper)


def _watched_from(reader: RowReader, start: Floats, end: Floats) -> tuple[Floats, Floats | None]:
    """When each unit was new, and when it was first seen if that can be later."""
    plan = reader.plan
    if "age_at_start" in plan.roles:
        return start - reader.age_beside_dates("age_at_start"), start
    if plan.dated_entry:
        first_seen = reader.clock("entry", optional=True)
        reader.reject(first_seen < start, "entry", "which is before the start")
        reader.reject(first_seen > end, "entry", "which is after the end")
        return start, np.fmax(first_seen, start)
    if plan.dates and "entry" in plan.roles:
        first_seen = start + reader.age_beside_dates("entry")
        reader.reject(first_seen > end, "entry", "but a unit must enter observation before its end")
        return start, first_seen
    return start, None if plan.observed_from is None else np.maximum(start, plan.observed_from)


def _within_years(plan: ReadPlan, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """A life that starts and ends in one year must still have a length."""
    if plan.roles["start"] in plan.years:
        return placed_before(start, np.fmin(end, np.nan if plan.as_of is None else plan.as_of)), end
    return start, placed_after(end, start) if plan.roles["end"] in plan.years else end


def _from_clocks(reader: RowReader) -> tuple[Fields, Flags]:
    plan = reader.plan
    start, end = reader.clock("start"), reader.clock("end", optional=True)
    running = np.isnan(end)
    failed = (reader.kinds((Kind.CENSORED, Kind.FAILED), running) == Kind.FAILED) & (bool(plan.status) | ~running)
    reader.reject(failed & running, "end", "but the unit is marked as failed")
    if "last_seen" in plan.roles:
        seen = reader.moments("last_seen")
        reader.reject(running & np.isnan(seen) & ~reader.cells("last_seen").missing, "last_seen", "but must be a date")
        reader.reject(
            running & (seen < start) & (not (plan.dates and plan.years)), "last_seen", "which is before the start"
        )
        end = np.where(running, seen, end)
        running = np.isnan(end)
    start, end = _within_years(plan, start, end) if plan.dates else (start, end)
    reader.reject(end < start, "end", "which is before the start")
    start, first_seen = _watched_from(reader, start, end)
    if first_seen is not None and plan.dates and plan.observed_from is None:
        first_seen = watched_from(start, first_seen, end, failed)
    if plan.as_of is None:
        if len(unended := np.flatnonzero(running & reader.kept)):
            # Not a bad row: skipping the survivors would make every life look short.
            place = reader.chunk.place.format(reader.chunk.lines[int(unended[0])])
            raise asking_for_date(
                f"{plan.names['end']} is empty on {place}, for a unit still running. ", bool(plan.dates or plan.years)
            )
    else:
        reader.leave_out((start if first_seen is None else first_seen) > plan.as_of, _fates.AFTER_AS_OF)
        late = end > plan.as_of
        reader.audit.remarks[_reading.REMOVED_AFTER_AS_OF] = int(np.count_nonzero(late & reader.kept))
        running |= late
        end = np.where(running, plan.as_of, end)
    fields: Fields = {"time": plan.elapsed(end, start), "failed": failed & ~running}
    if plan.as_of is not None:
        fields["in_service"] = end == plan.as_of
    if plan.observed_from is not None:
        reader.leave_out((end <= plan.observed_from) & (start < plan.observed_from), _fates.GONE_BEFORE_ENTRY)
    if first_seen is not None:
        fields["entry"] = plan.elapsed(first_seen, start)
    if plan.dates:
        fields |= {"installed": start, "last_seen": end} | ({} if first_seen is None else {"first_seen": first_seen})
    return fields, ~failed if plan.status else running


def _set_apart_empty_rows(rows: Fields, audit: Audit) -> None:
    """Records keep them, and every estimate passes them over."""
    empty = rows["count"] == 0 if "count" in rows else np.False_
    audit.reckon(int(np.count_nonzero(empty)), _fates.NO_UNITS)
    if "entry" in rows:
        upper = rows["upper"] if "upper" in rows else _rules.upper_ends(rows["time"], rows["failed"])
        unobserved = _rules.unobserved(rows["entry"], rows["time"], upper) & ~empty
        audit.reckon(int(np.count_nonzero(unobserved)), _fates.NEVER_OBSERVED)


def lives(plan: ReadPlan, chunk: Chunk) -> Rows:
    reader = RowReader(plan, chunk)
    for role in filter(plan.roles.__contains__, _MAY_BE_UNKNOWN if plan.unknown else ()):
        reader.leave_out(reader.cells(role).words.where(plan.unknown.__contains__), _fates.UNKNOWN_VALUE)
    form = _from_ages if "time" in plan.roles else _from_intervals if "lower" in plan.roles else _from_clocks
    fields, may_be_running = form(reader)
    running = fields["upper"] == np.inf if "upper" in fields else ~fields["failed"]
    if "count" in plan.roles:
        fields["count"] = reader.count("count", fractional=plan.named_count)
    if plan.status and not plan.dates and "in_service" not in fields:
        fields["in_service"] = ~reader.removed()
    if "entry" in plan.roles and "entry" not in fields:
        fields["entry"] = entry = reader.age("entry")
        upper = fields["upper"] if "upper" in fields else _rules.upper_ends(fields["time"], fields["failed"])
        reader.require(_rules.of_entries(entry, fields["time"], upper), "entry")
    rows, audit = reader.finish(fields)
    _set_apart_empty_rows(rows, audit)
    if plan.identity:
        # A unit may be installed again, or have a row for each spell.
        since = reader.moments("start") if "start" in plan.roles else fields.get("entry", 0.0)
        names = chunk.rows[plan.identity]
        hashes = names.column.hashes() ^ np.asarray(since + 0.0, dtype=np.float64).view(np.uint64)
        audit.identities = [hashes[reader.kept & ~names.missing]]
    audit.survivors = int(np.count_nonzero(running & reader.kept))
    audit.lost_survivors = int(np.count_nonzero(may_be_running & reader.faulty)) + len(chunk.unreadable)
    return rows, audit


def statements(plan: ReadPlan) -> Iterator[str]:
    names, unit = plan.names, plan.in_unit
    if "time" in names:
        yield f"{'Strengths' if plan.strength else 'Ages'} are from {names['time']}{unit}."
    elif "lower" in names:
        yield (
            f"Failures lie between {names['lower']} and {names['upper']}{unit}; with no upper end a unit is still "
            "running."
        )
    elif "age_at_start" in names:
        yield f"A unit was aged {names['age_at_start']} on {names['start']}, and ran on to {names['end']}{unit}."
    else:
        or_else = f", or else to {names['last_seen']}" if "last_seen" in names else ""
        yield f"Ages run from {names['start']} to {names['end']}{or_else}{unit}."
