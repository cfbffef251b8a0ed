"""Tables whose rows count units: life tables, and the findings of inspections."""

from dataclasses import dataclass

import numpy as np

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed, quoted
from remlife.cautions import _reading
from remlife.reading._ambiguity import Alternative, Ambiguous, Unanswerable
from remlife.reading.meaning import _evidence
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._profile import HIGHEST_STATUS, ColumnProfile
from remlife.reading.meaning._weights import LONGEST_TABLE
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._matching import Phrases

FOLLOWED, ONCE, AGAIN = "life-table", "inspected-once", "successive-inspections"
# Whichever of the last two the counts show.
INSPECTIONS = "inspections"
CONDITIONS = {
    FOLLOWED: "units were followed, and failed at the ages given",
    AGAIN: "the same units were inspected at each age",
    ONCE: "each row is of other units, inspected once",
    "lives": "the ages are those of failure itself",
}
MOST_TRIED = 6
# The share of rows that may, by slips, have more failures than units; and the share with several, in a tally.
_SLIPS, _TALLIED = 0.1, 0.2
# The share of rows with a size of their own, in a table whose failures are all 0 or 1.
_DISTINCT_SIZES = 0.8
# The rows beyond each table's first that show several tables in one file.
_STACKED_ROWS = 4


@dataclass(frozen=True)
class Counting:
    """How a table's numbers are to be taken. Its roles are "failed", and one or both of "count" and "censored"."""

    # The failures of a row include those of the rows before it.
    cumulative: bool = False
    # The units of a row are those left after its failures.
    after_failures: bool = False
    # A row's age opens its interval, as in an actuary's table.
    ages_open: bool = False


def _counting(columns: Columns, terms: Phrases, *unless: Phrases) -> list[str]:
    return columns.free(
        lambda column: (
            terms.within(column.name)
            and not any(other.within(column.name) for other in unless)
            and not _names.is_time(column.name)
            and not (_names.describes(column.name) and terms is not _names.INSPECTED)
            and column.is_whole
        )
    )


def _pick(columns: Columns, role: str, candidates: list[str]) -> ColumnProfile | None:
    name = columns.roles.get(role) or (candidates[0] if len(candidates) == 1 else None)
    return columns[name] if name is not None and columns[name].is_whole else None


def _holds(units: ColumnProfile, failed: ColumnProfile) -> bool:
    return units is not failed and not units.is_flag and float(np.mean(failed.numbers > units.numbers)) <= _SLIPS


def _named_columns(columns: Columns) -> tuple[ColumnProfile | None, ColumnProfile | None, ColumnProfile | None]:
    """The failures, the units and the withdrawals, going by names."""
    failures = _counting(columns, _names.FAILURES, _names.SURVIVORS, _names.AT_RISK)
    failed = _pick(columns, "failed", [name for name in failures if not _names.CUMULATIVE.within(name)] or failures)
    sizes = _counting(columns, _names.AT_RISK) or _counting(columns, _names.INSPECTED, _names.FAILURES)
    sizes = sizes or _counting(columns, _names.SURVIVORS)
    sizes = sizes or [
        name
        for name in columns.free(lambda column: _names.is_like_count(column.name) and column.is_whole)
        if name not in failures
    ]
    withdrawn = [name for name in _counting(columns, _names.WITHDRAWN) if not _names.CUMULATIVE.within(name)]
    return failed, _pick(columns, "count", sizes), _pick(columns, "censored", withdrawn)


def _is_evident(
    columns: Columns, failed: ColumnProfile, units: ColumnProfile | None, withdrawn: ColumnProfile | None
) -> bool:
    """Whether the numbers count units, where they could also be a status beside a covariate."""
    if columns.was_named("failed_values"):
        return False
    asked, tallied = columns.pinned, float(np.mean(failed.values > 1)) >= _TALLIED
    beside = withdrawn or (units if units and _names.SURVIVORS.within(units.name) else None)
    if beside and not (beside.is_flag and failed.is_flag):
        filled = np.nan_to_num(failed.numbers) + np.nan_to_num(beside.numbers) > 0
        if (
            asked
            or (tallied and max(failed.values.max(), beside.values.max()) > HIGHEST_STATUS)
            or (filled.all() and beside.values.max() > HIGHEST_STATUS and len(filled) <= LONGEST_TABLE)
        ):
            return True
    if units is None or not _holds(units, failed):
        return False
    if _names.is_size(units.name):
        # One row for each unit may carry a column of those at risk, or of its own inspections.
        rows = len(units.cells)
        return (
            asked
            or not failed.is_flag
            or (units.values.max() > rows and units.levels > min(rows - 1, _DISTINCT_SIZES * rows))
        )
    return not failed.is_flag and (asked or (tallied and failed.values.max() > HIGHEST_STATUS))


def take_table_columns(columns: Columns) -> bool:
    """Give the roles of a table of counts, if this is one."""
    if columns.is_log or columns.roles.keys() & {"start", "end", "entry"}:
        return False
    failed, units, withdrawn = _named_columns(columns)
    if failed is None or not _is_evident(columns, failed, units, withdrawn):
        return False
    if units and not (_names.SURVIVORS.within(units.name) or _holds(units, failed) or columns.was_named("count")):
        units = None
    found = {"failed": failed, "count": units, "censored": withdrawn}
    columns.roles |= {role: column.name for role, column in found.items() if column}
    return True


def _cohorts(columns: Columns, *splitting: str) -> list[dict[str, Floats]]:
    """The numbers of each group of rows, in order of age."""
    names = [*columns.groups, *columns.covariates, *splitting]
    roles = {
        "age": "time" if "time" in columns.roles else "upper",
        **{role: role for role in ("failed", "count", "censored")},
    }
    length = len(columns.source.sample)
    rows = {key: columns.of(role).numbers if role in columns.roles else np.zeros(length) for key, role in roles.items()}
    # A cell that cannot be read is no evidence: its row will be named as bad.
    readable = ~np.isnan(rows["count"]) & (~np.isnan(rows["age"]) | ("time" not in columns.roles))
    rows = {key: np.where(np.isnan(each), np.inf if key == "age" else 0, each) for key, each in rows.items()}
    cohorts = _evidence.joint_keys([columns[name].unit_keys for name in names], length)
    order = np.lexsort([rows["count"], rows["age"], cohorts])
    order = order[readable[order] | ~readable.any()]
    parts = np.split(order, np.flatnonzero(np.diff(cohorts[order])) + 1)
    return [{key: each[part] for key, each in rows.items()} for part in parts]


def _followed(cohorts: list[dict[str, Floats]], counting: Counting) -> tuple[bool, bool]:
    """Whether the same units could be in every row, and whether they just add up if so."""
    answers = []
    for rows in cohorts:
        failed = np.diff(rows["failed"], prepend=0) if counting.cumulative else rows["failed"]
        loosely, exactly = _evidence.dwindle(
            rows["count"] + failed * counting.after_failures, failed + rows["censored"]
        )
        once_each = len(np.unique(rows["age"])) == len(rows["age"])
        answers.append((loosely and once_each, exactly and once_each))
    return all(loosely for loosely, _ in answers), all(exactly for _, exactly in answers)


def _ask(columns: Columns, layouts: list[str], why: str) -> Ambiguous:
    alternatives = [Alternative({"layout": layout, "all_failed": None}, CONDITIONS[layout]) for layout in layouts]
    return Ambiguous(worded("{} Say how with `layout`.", why), alternatives)


def _refuse_stacked(columns: Columns, counting: Counting) -> None:
    rows = len(columns.source.sample)
    for name in columns.free(lambda column: 1 < column.levels <= rows / 2)[:MOST_TRIED]:
        if _followed(_cohorts(columns, name), counting)[0] and rows - columns[name].levels >= _STACKED_ROWS:
            first = min(columns[name].identities.distinct())
            raise Ambiguous(
                f"This looks like one table for each {quoted(name)}. "
                + worded("Read them as groups, with `by`, or one at a time."),
                [Alternative({"where": {name: [first]}}, f"only {quoted(first)} is wanted")],
            )


def _of_one_size(columns: Columns, cohorts: list[dict[str, Floats]], counting: Counting) -> tuple[str, Counting]:
    """Every row has the same units: fresh samples of one size, or one sample whose first size is repeated."""
    rising = all((np.diff(rows["failed"]) >= 0).all() for rows in cohorts)
    fits = all(rows["failed"].sum() <= rows["count"][0] for rows in cohorts)
    new = _names.NEW.within(columns.roles["failed"])
    if columns.layout in (AGAIN, FOLLOWED) or new or counting.cumulative:
        if rising and fits and not (new or counting.cumulative):
            raise Unanswerable(
                f"Are the failures in {quoted(columns.roles['failed'])} new at each age, or running totals? "
                "Put 'new' or 'cumulative' in that column's name."
            )
        layout = FOLLOWED if columns.layout == FOLLOWED else AGAIN
        return layout, Counting(cumulative=counting.cumulative or (rising and not fits))
    if not (rising or fits):
        return ONCE, counting
    if rising and columns.layout == INSPECTIONS:
        columns.cautions.append(_reading.POSSIBLE_SAME_UNITS)
        return ONCE, counting
    why = "Every row counts as many units, which may or may not be the same ones."
    raise _ask(columns, [ONCE, AGAIN], why)


def _of_survivors(columns: Columns, cohorts: list[dict[str, Floats]], counting: Counting) -> Counting:
    """A column of survivors holds those left after the row's failures, or those who then left the study."""
    after = Counting(counting.cumulative, after_failures=True)
    if _followed(cohorts, counting)[1]:
        return counting
    loosely, exactly = _followed(cohorts, after)
    if columns.layout != ONCE and not exactly and _followed(cohorts, counting)[0]:
        columns.cautions.append(_reading.counted_after_failures(columns.roles["count"]))
    if columns.layout == ONCE or loosely or "censored" in columns.roles:
        return after
    if columns.layout in (FOLLOWED, AGAIN):
        columns.roles["censored"] = columns.roles.pop("count")
        return counting
    why = f"The survivors in {quoted(columns.roles['count'])} can be counted in more than one way."
    raise _ask(columns, [*[FOLLOWED] * (columns.layout != INSPECTIONS), AGAIN, ONCE], why)


def settle_table(columns: Columns) -> tuple[str, Counting]:
    """The layout of a table whose columns have their roles."""
    roles, asked = columns.roles, columns.layout
    if columns.request.get("all_failed"):
        columns.cautions.append(_reading.all_failed_unused("table"))
    counting, cohorts = Counting(cumulative=_names.CUMULATIVE.within(roles["failed"])), _cohorts(columns)
    if "count" in roles and _names.SURVIVORS.within(roles["count"]) and not _names.is_size(roles["count"]):
        counting = _of_survivors(columns, cohorts, counting)
    if asked == ONCE:
        return asked, Counting(after_failures=counting.after_failures)
    inspected = asked in (INSPECTIONS, AGAIN) or (
        asked is None
        and any(
            _names.INSPECTION.within(roles.get(role, "")) or _names.INSPECTED.within(roles.get(role, ""))
            for role in ("time", "count")
        )
    )
    inspected = inspected or (asked is None and _names.FOUND.within(roles["failed"]))
    followed = AGAIN if inspected else FOLLOWED
    if followed == FOLLOWED and "time" in roles and any(rows["age"][0] == 0 < rows["failed"][0] for rows in cohorts):
        counting = Counting(counting.cumulative, counting.after_failures, ages_open=True)
    if "count" not in roles:
        return followed, counting
    loosely, exactly = _followed(cohorts, counting)
    repeated = any(len(np.unique(rows["age"])) < len(rows["age"]) for rows in cohorts)
    if repeated:
        _refuse_stacked(columns, counting)
    elif not loosely and not counting.after_failures and all(np.ptp(rows["count"]) == 0 for rows in cohorts):
        return _of_one_size(columns, cohorts, counting)
    at_risk = _names.AT_RISK.within(roles["count"]) or "upper" in roles or "censored" in roles
    if asked in (FOLLOWED, AGAIN) or (loosely and at_risk) or (exactly and inspected):
        return followed, counting
    if inspected and not loosely and not at_risk:
        return ONCE, counting
    layouts = [] if inspected or repeated else [FOLLOWED]
    layouts += [AGAIN] * loosely + [ONCE] * (not exactly and "time" in roles)
    why = f"{listed([roles['count'], roles['failed']])} count units and failures, and their names do not say how."
    raise _ask(columns, layouts or [FOLLOWED], why)


def settle_findings(columns: Columns) -> str:
    """The layout of rows that have a status, where their age may be that of an inspection."""
    asked, time = columns.layout, columns.roles.get("time")
    if asked in (None, "lives", FOLLOWED) and (asked or not time or not _names.INSPECTION.within(time)):
        return "lives"
    if time is None:
        raise DataError(worded("With two ends to each age, the rows are lives already. Leave out `layout`."))
    if asked in (ONCE, AGAIN):
        return asked
    if asked and "count" not in columns.roles:
        return ONCE
    if not asked and ("since" in time.lower() or columns.was_named("time")):
        return "lives"
    why = f"A failure found at the age {quoted(time)} happened some time before it."
    raise _ask(columns, [AGAIN, ONCE, *["lives"] * (not asked)], why)
