"""A detector for each layout: the order in which its evidence is weighed."""

from dataclasses import replace

from remlife._errors import DataError
from remlife._message import as_option, worded
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._periods import period_of
from remlife.reading.cells._status import Status
from remlife.reading.meaning import _histories, _open_ends, _sequences, _spans, _spells, _tables, _weights, _work_orders
from remlife.reading.meaning._ages import find_ages, find_one_age
from remlife.reading.meaning._charts import find_chart
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._plan import Meaning
from remlife.reading.meaning._settled import Recipe
from remlife.reading.meaning._status_column import find_status
from remlife.reading.meaning._unnamed_tables import refuse_unnamed_table
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._matching import plain


def chart(columns: Columns) -> Meaning | None:
    if (found := find_chart(columns)) is None:
        return None
    name = columns.layout or "nevada"
    return Meaning(name, columns.roles, chart=replace(found, whole_periods=name != "nevada"))


def by_recipe(columns: Columns, settled: Recipe, charted: bool) -> Meaning:
    """Only a chart has anything left to find: a new period brings a new column."""
    layout, roles = str(columns.layout), columns.roles
    if charted:
        labels = set(map(plain, columns.of("time").identities.distinct())) if "time" in roles else set()
        known = labels.union(map(plain, settled.needed))
        columns.ignored += columns.free(lambda column: not period_of(column.name) and plain(column.name) not in known)
        found = chart(columns)
        assert found
        return found
    status = settled.status
    if status:
        roles["status"] = roles.pop(status.option)
        status = replace(status, column=roles["status"])
    identity = settled.identity if settled.identity in columns.source.columns else None
    return Meaning(
        layout, roles, status, settled.counting, running_until_upper=settled.running_until_upper, identity=identity
    )


def table(columns: Columns) -> Meaning | None:
    if not _tables.take_table_columns(columns):
        # The rows of inspections may each have a status instead.
        return lives(columns) if columns.pinned else None
    find_ages(columns)
    if columns.roles.keys() & {"start", "end"}:
        raise DataError(worded("A table of counts needs ages, and these are dates. Name the ages with `time`."))
    layout, counting = _tables.settle_table(columns)
    return Meaning(layout, columns.roles, counting=counting)


def _take_unit_and_clock(columns: Columns) -> None:
    if not columns.is_log:
        _histories.find_unit(columns)
    of_repairs = () if columns.request.get("history") else ("count", "entry")
    columns.refuse_together("one_unit" if columns.one_unit else "unit_id", "lower", *of_repairs)
    _sequences.find_running_numbers(columns)
    find_ages(columns)
    _work_orders.refuse_wrong_clock(columns)


def readings(columns: Columns) -> Meaning | None:
    """They are never taken unasked: the detector of lives offers them."""
    if not columns.pinned:
        return None
    columns.refuse_together("layout", "one_unit")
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
    status = find_status(columns)
    _histories.caution_drift(columns, status)
    return Meaning("readings", columns.roles, status)


def events(columns: Columns) -> Meaning | None:
    history = columns.request.get("history")
    if not (columns.pinned or history or columns.is_log):
        return None
    if "end" in columns.roles and "time" not in columns.roles and not columns.register:
        raise Ambiguous(
            worded(
                "`unit_id` and `end` do not go together without `time`. Say with `layout` whether each row is a life "
                "or a stop."
            ),
            [
                Alternative({"layout": "lives"}, "each row is a life"),
                Alternative({"layout": "stops"}, "each row is a time for which the unit was down"),
            ],
        )
    return _of_events(columns, "events")


def stops(columns: Columns) -> Meaning | None:
    """A stop begins at "time", which may be named as `start` where that is not needed for an installation."""
    if not columns.pinned:
        return None
    roles = columns.roles
    if "time" not in roles and "start" in roles:
        roles["time"] = roles.pop("start")
    dates = _work_orders.dates_of_jobs(columns)
    if "time" not in roles and dates:
        roles["time"] = dates.pop(0)
    if not (columns.take("end", dates[-1:]) and "time" in roles):
        raise DataError(worded("A stop has two moments. Name them with `start` and `end`."))
    _histories.take_unit_if_any(columns)
    return _of_events(columns, "stops")


def gaps(columns: Columns) -> Meaning | None:
    """As lives they need no layout of their own, so only a history takes them unasked."""
    if not (columns.pinned or (columns.request.get("history") and _sequences.holds_gaps(columns))):
        return None
    _histories.take_unit_if_any(columns)
    _sequences.find_running_numbers(columns)
    named = columns.free(lambda column: column.is_number and _names.is_gap(column.name))
    if not columns.take("time", named):
        find_one_age(columns)
    _sequences.take_order(columns)
    if not columns.pinned:
        _sequences.refuse_sorted_gaps(columns)
    return Meaning("gaps", columns.roles, find_status(columns))


def _of_events(columns: Columns, layout: str) -> Meaning:
    history = columns.request.get("history")
    _take_unit_and_clock(columns)
    status, refusal = _status_or_refusal(columns)
    if history:
        _histories.take_history_columns(columns)
        _sequences.refuse_gaps_as_ages(columns, status)
    elif not columns.pinned:
        _histories.refuse_readings_as_events(columns, status)
    # In a history, other work does no harm once the failures can be told from it.
    if not (history and status):
        _work_orders.refuse_mixed_work(columns, status)
    if refusal:
        raise refusal
    return Meaning(layout, columns.roles, status)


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
    _sequences.find_running_numbers(columns)
    with _spells.offering_logs(columns):
        find_ages(columns)
    _weights.find_weights(columns)
    if "end" in columns.roles:
        _open_ends.take_last_seen(columns)
    elif "last_seen" in columns.roles:
        raise DataError(worded("`last_seen` goes with `start` and `end`. Name those too, or name it as `end`."))
    status, refusal = _status_or_refusal(columns)
    if "unit_id" in columns.roles:
        if refusal:
            raise refusal
        return Meaning("events", columns.roles, status)
    refuse_unnamed_table(columns, status)
    _spells.refuse_repair_times(columns, status)
    _histories.refuse_histories(columns, status)
    _spans.refuse_unused_ends(columns)
    if refusal:
        _weights.refuse_failures_alone(columns)
    if refusal and columns.free(lambda column: _names.is_status(column.name) and not column.is_empty):
        raise refusal
    _weights.refuse_unused_counts(columns, status)
    if refusal:
        raise refusal
    _open_ends.refuse_unknown_codes(columns, status)
    _histories.caution_copies(columns)
    _sequences.refuse_one_system(columns, status)
    _sequences.caution_trend_of_gaps(columns, status)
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
