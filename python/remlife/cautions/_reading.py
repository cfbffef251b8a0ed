"""Cautions about how a source was read."""

from collections.abc import Iterable, Sequence

from remlife._message import Message, as_option, worded
from remlife._shell import as_typed
from remlife._text import counted, listed, number, printable, quoted
from remlife.cautions._caution import Caution
from remlife.cautions._grades import GENERAL, MISREAD, ONLY_FAILURES, fair, firm, weak

_LEFT_OUT = "some records were left out"
_WORK_ORDERS = weak("possible-work-orders", MISREAD)
_POSSIBLE_FAILURES = fair("possible-failures", MISREAD)
_REPEATED = fair("repeated-units", MISREAD)
_GONE = fair("gone-before-entry", GENERAL)


@firm("encoding-guessed")
def encoding_guessed(encoding: str) -> str:
    return f"The file is not UTF-8 and was read as {encoding}. " + worded("If names look wrong, set its `encoding`.")


@fair("data-above-header", MISREAD)
def data_above_header(lines: int) -> str:
    return f"{counted(lines, 'line')} above the header looked like data, and went unread. Check the file's top."


@fair("age-guessed", MISREAD)
def age_guessed(column: str) -> str:
    return f"{quoted(column)} was taken as the age only because no other column could be. " + worded(
        "Confirm it with `time`."
    )


@fair("possible-entry", MISREAD)
def possible_entry(column: str, time: str) -> str:
    return f"{quoted(column)} is never above {quoted(time)}, and was not used. " + worded(
        "If units came under observation at that age, name it with `entry`; if not, list it in `ignore`."
    )


@fair("possible-count", MISREAD)
def possible_count(column: str) -> str:
    return f"Column {quoted(column)} was not used. " + worded(
        "If it counts units, name it with `count`; if not, list it in `ignore`."
    )


MIXED_STRESSES = weak("mixed-stresses", "units that ran at different stresses were taken as one sample")
_STRESS_REMEDY = " Fit life to the stress"


@MIXED_STRESSES
def mixed_stresses(columns: Sequence[str], levels: bool, course: int) -> str:
    """``course`` is 1 for wear-out within the ``levels``, -1 for early failures, and 0 if the data cannot say."""
    names = " and ".join(map(quoted, columns))
    within = {1: " At each level by itself, units wear out.", -1: " At each level by itself, units improve with age."}
    flags = " ".join(as_typed("--covariate", printable(column)) for column in columns)
    return (
        f"Life differs with {names}, and {'the levels' if levels else 'all the units'} were taken together, so figures "
        f"and advice hold for no one stress.{within.get(course, '')}{_STRESS_REMEDY} with "
        + Message("remlife.read_records and remlife.regress", f"remlife regress {flags}")
        + worded(". If that mix is what is in service, list {} in `ignore`.", "them" if columns[1:] else "the column")
    )


def what_was_mixed(caution: Caution) -> str:
    """That caution, without the remedy, which Python and the command spell differently."""
    return caution.rpartition(_STRESS_REMEDY)[0]


@fair("empty-column", GENERAL)
def empty_column(column: str, role: str) -> str:
    return f"Column {quoted(column)} is empty, and was not used as the " + as_option(role) + "."


@_WORK_ORDERS
def possible_work_orders(time: str) -> str:
    return f"These rows look like work orders, and {quoted(time)} like the length of a repair. " + worded(
        "For the lives between repairs, set `layout` to 'events'."
    )


@_WORK_ORDERS
def possible_stops(start: str, end: str) -> str:
    return f"The times from {quoted(start)} to {quoted(end)} look like stops, and not lives. " + worded(
        "For the lives between them, set `layout` to 'stops'."
    )


@_WORK_ORDERS
def possible_jobs(end: str) -> str:
    return f"These rows look like units joined to their jobs, and {quoted(end)} like the date of one. " + worded(
        "For the lives between failures, set `layout` to 'events'."
    )


@weak("survivors-filtered", ONLY_FAILURES)
def survivors_filtered(column: str) -> str:
    return f"Choosing rows by {quoted(column)} left out every unit still running, so lives look too short. " + worded(
        "Say what a failure is with `failed_values`, and not with `where`."
    )


@_REPEATED
def repeated_units(columns: Iterable[str]) -> str:
    return f"Some values of {listed(columns)} come again, and each row was taken as a life of its own. " + worded(
        "If ages count from a unit's first use, set `layout` and `unit_id`."
    )


@_REPEATED
def repeated_identities(column: str, rows: int) -> str:
    return (
        f"{counted(rows, 'row')} {'repeats' if rows == 1 else 'repeat'} the {quoted(column)} of another, as after a "
        "bad join, and each was counted as a unit of its own."
    )


STALE_RECIPE = fair("stale-recipe", _LEFT_OUT).saying(
    "The log goes on past the recipe's date, and was read as it was known then. " + worded("Give a new `as_of`.")
)


@weak("possible-running-totals", MISREAD)
def possible_running_totals(first_column: str) -> str:
    return (
        f"The returns never fall from one column to the next, as from {quoted(first_column)} on. "
        "They were taken as new in each period; if they are running totals, take their differences first."
    )


POSSIBLE_SAME_UNITS = fair("possible-same-units", MISREAD).saying(
    "Every row has as many units, and each was taken as a fresh sample. If they are the same units throughout, "
    + worded("set `layout` to 'successive-inspections'.")
)


@fair("counted-after-failures", GENERAL)
def counted_after_failures(column: str) -> str:
    return (
        f"{quoted(column)} was taken to count the units left after each row's failures. If it "
        "counts those before them, rename it 'at risk'."
    )


@fair("status-overridden", GENERAL)
def status_overridden(columns: Iterable[str]) -> str:
    return worded("{} seems to mark some units as still running, and `all_failed` overrode it.", listed(columns))


@fair("all-failed-unused", GENERAL)
def all_failed_unused(layout: str) -> str:
    return worded("This {} counts its survivors too, so `all_failed` was not applied.", layout)


@fair("blank-status", MISREAD)
def blank_status(column: str, rows: int) -> str:
    return f"Rows with a blank in {quoted(column)} were taken as suspensions: {rows:,}."


@fair("failed-value-absent", MISREAD)
def failed_value_absent(values: Iterable[str]) -> str:
    return f"The failed value {listed(values)} never appears. Check its spelling."


@_POSSIBLE_FAILURES
def possible_failures(values: Iterable[str]) -> str:
    return f"Rows marked {listed(values)} were taken as suspensions, since that is not among the failed values."


@_POSSIBLE_FAILURES
def possible_events(column: str, values: Iterable[str]) -> str:
    return f"Rows whose {quoted(column)} is {listed(values)} were passed over. " + worded(
        "If they are failures too, add them to `where`."
    )


@fair("where-value-absent", GENERAL)
def where_value_absent(column: str, values: Iterable[str]) -> str:
    return f"{quoted(column)} never holds {listed(values)}. " + worded("Check its spelling in `where`.")


@fair("labels-alike", GENERAL)
def labels_alike(labels: Iterable[object]) -> str:
    return f"The labels {listed(labels)} differ only in letter case, and were kept apart."


@fair("bad-rows", _LEFT_OUT)
def bad_rows(bad: int, rows: int, maybe_running: int, faults: str) -> str:
    among = f" Of these {maybe_running:,} may be units still running, so lives may look too short."
    return f"{counted(bad, 'bad row')} of {rows:,} left out.{among if maybe_running else ''} " + faults


@fair("log-began-late", GENERAL)
def log_began_late(day: str) -> str:
    return f"Units were in service long before the log's first row, so it was taken to begin on {day}. " + worded(
        "Set `observed_from` to the day on which it did."
    )


def tallied(remark: Caution, times: int) -> Caution:
    """Each of the remarks below is counted over the whole source, and then ends in that count."""
    return Caution(remark.code, remark + f": {times:,}.")


COMMENT_ROWS = firm("comment-rows").saying("Comments or repeated headers among the rows were passed over")
NEVER_OBSERVED = fair("never-observed", GENERAL).saying(
    "Rows suspended at their age of entry carry no information, and were left out"
)
GONE_BEFORE_ENTRY = _GONE.saying("Units gone before observation began were left out")
FAILED_BEFORE_ENTRY = fair("failed-before-entry", GENERAL).saying(
    "Units that had failed by their first reading were never seen running, and were left out"
)
REMOVED_AFTER_AS_OF = firm("removed-after-as-of").saying("Units removed after the as-of date count as running on it")
INSTALLED_AFTER_AS_OF = firm("installed-after-as-of").saying("Rows that begin after the as-of date were left out")
LAST_LIFE_MISSING = weak("last-life-missing", ONLY_FAILURES).saying(
    "Units have no record after their last failure or start, so the life then running is missing, and lives "
    "look too short " + worded("(`as_of` would end it)")
)
FIRST_LIFE_MISSING = fair("first-life-missing", _LEFT_OUT).saying(
    "The stretch before a unit's first event has no known start, and was left out. Units with such a stretch"
)
UNKNOWN_VALUES = fair("unknown-values", _LEFT_OUT).saying("Rows that hold the code for an unknown value were left out")
UNPLACED_UNITS = fair("unplaced-units", _LEFT_OUT).saying(
    "Units that had no event of the kind asked for, and whose start, group or covariates cannot be read, were left out"
)
STRAY_EVENTS = fair("stray-events", _LEFT_OUT).saying("Events before their unit's start or after its end were left out")
ENDED_BEFORE_ENTRY = _GONE.saying("Lives that ended before observation began were left out")
UNENDED_LIVES = fair("unended-lives", _LEFT_OUT).saying(
    "Where a unit is installed again with no row to end its life before, that life was left out. Such lives"
)
EARLIER_LIVES_UNKNOWN = fair("earlier-lives-unknown", "failures before the log began are unknown").saying(
    "A unit that is older than the log was taken never to have failed before it, so lives may look too long. Such units"
)
UNDATED_ROWS = fair("undated-rows", _LEFT_OUT).saying(
    "Rows with no time, of units that have other rows, were taken to be no failures"
)
COPIED_EVENTS = _REPEATED.saying(
    "Every failure of some units comes more than once, as after a bad join, and each row was counted. Such units"
)
LISTED_TWICE = _REPEATED.saying("The register lists some units more than once, and each was counted once. Such units")
UNENDED_STOPS = fair("unended-stops", GENERAL).saying("Stops with no end, before another, were taken to last no time")
FAILURE_IN_BAD_ROW = fair("failure-in-bad-row", _LEFT_OUT).saying(
    "Bad rows were marked as failed, so their units may count as still running"
)
READINGS_AFTER_FAILURE = fair("readings-after-failure", GENERAL).saying(
    "Readings after a unit's first failure were left out. Units with such readings"
)
SINGLE_READINGS = fair("single-readings", GENERAL).saying(
    "No unit has readings of two ages, so all were taken as watched from new. Units"
)
RISK_SET_RISES = fair("risk-set-rises", GENERAL).saying(
    "Where the number at risk rises, units were taken to enter at the age before. Such units"
)
FUTURE_PERIODS = firm("future-periods").saying(
    "Wholly empty columns at the end of the chart were taken as periods still to come. Such columns"
)
WARRANTY_ENDED = firm("warranty-ended").saying(
    "Empty cells at the end of a row were taken as the end of its warranty. Such rows"
)


@fair("late-first-reading", GENERAL)
def late_first_reading(step: float) -> str:
    return f"Units first read more than the usual step of {number(step)} past age 0 entered observation at that reading"
