"""A detector for each layout: the order in which its evidence is weighed."""

from dataclasses import replace

from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife.reading.cells._status import Status
from remlife.reading.meaning import _histories, _spans, _tables, _weights, _work_orders
from remlife.reading.meaning._ages import find_ages
from remlife.reading.meaning._charts import find_chart
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._plan import Meaning
from remlife.reading.meaning._status_column import find_status
from remlife.reading.meaning._unnamed_tables import refuse_unnamed_table
from remlife.reading.vocabulary import _names


def chart(columns: Columns) -> Meaning | None:
    if (found := find_chart(columns)) is None:
        return None
    name = columns.layout or "nevada"
    return Meaning(name, columns.roles, chart=replace(found, whole_periods=name != "nevada"))


def table(columns: Columns) -> Meaning | None:
    if not _tables.take_table_columns(columns):
        # The rows of inspections may each have a status instead.
        return lives(columns) if columns.layout else None
    find_ages(columns)
    if columns.roles.keys() & {"start", "end"}:
        raise DataError(worded("A table of counts needs ages, and these are dates. Name the ages with `time`."))
    layout, counting = _tables.settle_table(columns)
    return Meaning(layout, columns.roles, counting=counting)


def _take_unit_and_clock(columns: Columns) -> None:
    if "unit_id" not in columns.roles:
        _histories.find_unit(columns)
    of_repairs = () if columns.request.get("history") else ("count", "entry", "observed_from")
    columns.refuse_together("unit_id", "lower", "end", *of_repairs)
    find_ages(columns)
    _work_orders.refuse_wrong_clock(columns)


def readings(columns: Columns) -> Meaning | None:
    """They are never taken unasked: the detector of lives offers them."""
    if not columns.layout:
        return None
    _take_unit_and_clock(columns)
    if columns.of("time").is_date and "start" not in columns.roles:
        raise DataError(
            worded(
                "Dates of readings do not say how old a unit is. Name a column of ages with `time`, or a column of "
                "installation dates with `start`."
            )
        )
    for option in filter(columns.was_named, ("as_of", "observed_from")):
        raise DataError(
            "A unit's last reading ends its record, so " + as_option(option) + " does not apply. Leave it out."
        )
    return Meaning("readings", columns.roles, find_status(columns))


def events(columns: Columns) -> Meaning | None:
    history = columns.request.get("history")
    if not (columns.layout or history or "unit_id" in columns.roles):
        return None
    _take_unit_and_clock(columns)
    status, refusal = _status_or_refusal(columns)
    if history:
        _histories.take_history_columns(columns)
    elif not columns.layout:
        _histories.refuse_readings_as_events(columns, status)
    # In a history, other work does no harm once the failures can be told from it.
    if not (history and status):
        _work_orders.refuse_mixed_work(columns, status)
    if refusal:
        raise refusal
    return Meaning("events", columns.roles, status)


def _status_or_refusal(columns: Columns) -> tuple[Status | None, DataError | None]:
    """A question about the status waits its turn: it would advise `all_failed` for a file of some other layout."""
    try:
        return find_status(columns), None
    except DataError as refusal:
        name = columns.roles.pop("status", None)
        if name is not None and columns.was_named("failed", "censored"):
            columns.roles["failed"] = name
        return None, refusal


def lives(columns: Columns) -> Meaning:
    find_ages(columns)
    _weights.find_weights(columns)
    status, refusal = _status_or_refusal(columns)
    if "unit_id" in columns.roles:
        if refusal:
            raise refusal
        return Meaning("events", columns.roles, status)
    refuse_unnamed_table(columns, status)
    _work_orders.refuse_repair_times(columns, status)
    _histories.refuse_histories(columns, status)
    _spans.refuse_unused_ends(columns)
    if refusal:
        _weights.refuse_failures_alone(columns)
    if refusal and columns.free(lambda column: _names.is_status(column.name) and not column.is_empty):
        raise refusal
    _weights.refuse_unused_counts(columns, status)
    if refusal:
        raise refusal
    lower, upper = (columns.roles.get(role, "") for role in ("lower", "upper"))
    running_until_upper = _names.INSPECTION.within(lower) and _names.is_time(upper)
    if not running_until_upper:
        _spans.refuse_spans_of_survivors(columns, status)
    watched = _histories.units_to_watch(columns)
    return Meaning(
        _tables.settle_findings(columns),
        columns.roles,
        status,
        running_until_upper=running_until_upper,
        watched=watched,
        watched_dates=tuple(columns.free(lambda column: column.is_date)[:1] if watched else ()),
    )
