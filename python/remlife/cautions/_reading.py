"""Cautions about how a source was read."""

from collections.abc import Iterable

from remlife._text import counted, listed, number, quoted
from remlife.cautions._caution import Caution


def encoding_guessed(encoding: str) -> Caution:
    return Caution(
        "encoding-guessed",
        f"The file is not UTF-8 and was read as {encoding}. If names look wrong, set its `encoding`.",
    )


def data_above_header(lines: int) -> Caution:
    return Caution(
        "data-above-header",
        f"{counted(lines, 'line')} above the header looked like data, and went unread. Check the file's top.",
    )


def age_guessed(column: str) -> Caution:
    return Caution(
        "age-guessed",
        f"{quoted(column)} was taken as the age only because no other column could be. Confirm it with `time`.",
    )


def possible_entry(column: str, time: str) -> Caution:
    return Caution(
        "possible-entry",
        f"{quoted(column)} is never above {quoted(time)}, and was not used. If units came under "
        "observation at that age, name it with `entry`; if not, list it in `ignore`.",
    )


def possible_count(column: str) -> Caution:
    return Caution(
        "possible-count",
        f"Column {quoted(column)} was not used. If it counts units, name it with `count`; if not, list it in `ignore`.",
    )


def empty_column(column: str, role: str) -> Caution:
    return Caution("empty-column", f"Column {quoted(column)} is empty, and was not used as the `{role}`.")


def possible_work_orders(time: str) -> Caution:
    return Caution(
        "possible-work-orders",
        f"These rows look like work orders, and {quoted(time)} like the length of a repair. For the lives "
        "between repairs, set `layout` to 'events'.",
    )


def repeated_units(columns: Iterable[str]) -> Caution:
    return Caution(
        "repeated-units",
        f"Some values of {listed(columns)} come again, and each row was taken as a life of its own. If ages count "
        "from a unit's first use, set `layout` and `unit_id`.",
    )


def possible_running_totals(first_column: str) -> Caution:
    return Caution(
        "possible-running-totals",
        f"The returns never fall from one column to the next, as from {quoted(first_column)} on. "
        "They were taken as new in each period; if they are running totals, take their differences first.",
    )


POSSIBLE_SAME_UNITS = Caution(
    "possible-same-units",
    "Every row has as many units, and each was taken as a fresh sample. If they are the same units throughout, "
    "set `layout` to 'successive-inspections'.",
)


def counted_after_failures(column: str) -> Caution:
    return Caution(
        "counted-after-failures",
        f"{quoted(column)} was taken to count the units left after each row's failures. If it "
        "counts those before them, rename it 'at risk'.",
    )


def status_overridden(columns: Iterable[str]) -> Caution:
    return Caution(
        "status-overridden",
        f"{listed(columns)} seems to mark some units as still running, and `all_failed` overrode it.",
    )


def all_failed_unused(layout: str) -> Caution:
    return Caution("all-failed-unused", f"This {layout} counts its survivors too, so `all_failed` was not applied.")


def blank_status(column: str, rows: int) -> Caution:
    return Caution("blank-status", f"Rows with a blank in {quoted(column)} were taken as censored: {rows:,}.")


def failed_value_absent(values: Iterable[str]) -> Caution:
    return Caution("failed-value-absent", f"The failed value {listed(values)} never appears. Check its spelling.")


def possible_failures(values: Iterable[str]) -> Caution:
    return Caution(
        "possible-failures",
        f"Rows marked {listed(values)} were taken as censored, since that is not among the failed values.",
    )


def where_value_absent(column: str, values: Iterable[str]) -> Caution:
    return Caution(
        "where-value-absent", f"{quoted(column)} never holds {listed(values)}. Check its spelling in `where`."
    )


def labels_alike(labels: Iterable[object]) -> Caution:
    return Caution("labels-alike", f"The labels {listed(labels)} differ only in letter case, and were kept apart.")


def bad_rows(bad: int, rows: int, maybe_running: int, faults: str) -> Caution:
    among = f" Of these {maybe_running:,} may be units still running, so lives may look too short."
    return Caution(
        "bad-rows", f"{counted(bad, 'bad row')} of {rows:,} left out.{among if maybe_running else ''} {faults}"
    )


def tallied(remark: Caution, times: int) -> Caution:
    """Each of the remarks below is counted over the whole source, and then ends in that count."""
    return Caution(remark.code, f"{remark}: {times:,}.")


COMMENT_ROWS = Caution("comment-rows", "Comments or repeated headers among the rows were passed over")
NEVER_OBSERVED = Caution(
    "never-observed", "Rows censored at their age of entry carry no information, and were left out"
)
GONE_BEFORE_ENTRY = Caution("gone-before-entry", "Units gone before observation began were left out")
FAILED_BEFORE_ENTRY = Caution(
    "failed-before-entry", "Units that had failed by their first reading were never seen running, and were left out"
)
REMOVED_AFTER_AS_OF = Caution("removed-after-as-of", "Units removed after the as-of date count as running on it")
LAST_LIFE_MISSING = Caution(
    "last-life-missing",
    "Units have no record after their last failure or start, so the life then running is missing, and lives "
    "look too short (`as_of` would end it)",
)
FIRST_LIFE_MISSING = Caution(
    "first-life-missing",
    "The stretch before a unit's first event has no known start, and was left out. Units with such a stretch",
)
FAILURE_IN_BAD_ROW = Caution(
    "failure-in-bad-row", "Bad rows were marked as failed, so their units may count as still running"
)
READINGS_AFTER_FAILURE = Caution(
    "readings-after-failure", "Readings after a unit's first failure were left out. Units with such readings"
)
SINGLE_READINGS = Caution(
    "single-readings", "No unit has readings of two ages, so all were taken as watched from new. Units"
)
RISK_SET_RISES = Caution(
    "risk-set-rises", "Where the number at risk rises, units were taken to enter at the age before. Such units"
)
FUTURE_PERIODS = Caution(
    "future-periods", "Wholly empty columns at the end of the chart were taken as periods still to come. Such columns"
)
WARRANTY_ENDED = Caution(
    "warranty-ended", "Empty cells at the end of a row were taken as the end of its warranty. Such rows"
)


def late_first_reading(step: float) -> Caution:
    return Caution(
        "late-first-reading",
        f"Units first read more than the usual step of {number(step)} past age 0 entered observation at that reading",
    )
