"""The columns that change what a row stands for: counts of units, and ages at entry."""

from enum import IntEnum

import numpy as np

from remlife._arrays import Floats
from remlife._message import worded
from remlife._text import quoted
from remlife.cautions import _reading
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._status import Kind, Status
from remlife.reading.meaning import _evidence
from remlife.reading.meaning._columns import Columns, as_role
from remlife.reading.meaning._first_sight import take_first_sight
from remlife.reading.meaning._profile import HIGHEST_STATUS, OLDEST_IN_YEARS, ColumnProfile
from remlife.reading.meaning._spans import named_numbers
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._descriptors import TROUBLES
from remlife.reading.vocabulary._matching import folded

# Tables of counts are short: they exist to save rows.
LONGEST_TABLE = 200
# A test's frequency is at least so many hertz. Its levels, like any codes, each come in so many rows.
_LEAST_HERTZ, _ROWS_A_CODE = 10, 3
# The share of rows that differ, where like ones have been joined.
_DISTINCT_ROWS = 0.9
# Survivors come in groups of at least so many. They are so many times the failures' groups, or more against a name.
_LEAST_GROUP, _GROUPED, _PLAINLY_GROUPED = 5, 3, 4
# Most counts are 1: this share of so many rows, and this many times those that are 2.
_SHARE_OF_ONES, _ENOUGH_ROWS, _ONES_TO_TWOS = 0.4, 10, 1.5
# Round numbers are multiples of this, and so many rows show them.
_ROUND, _FEWEST_ROUND = 5, 4
# The least of some counts is at most this, and at most this share of the greatest.
_SMALL_COUNT, _SMALL_SHARE = 20, 0.2
# The most distinct values of a setting, of a status, and of any code.
_MOST_SETTINGS, _MOST_STATES, _MOST_CODES = 3, 4, 5
# The rows from which values can outweigh a name.
_TELLING_ROWS = 8


def _could_be_count(columns: Columns, name: str) -> Ambiguous:
    return Ambiguous(
        f"Column {quoted(name)} could be the count of units in each row. "
        + worded("Name it with `count`, or list it in `ignore`."),
        [as_role("count", name), columns.without(name)],
    )


def _lacks_failures(columns: Columns, name: str) -> Ambiguous:
    return Ambiguous(
        f"{quoted(name)} counts units, and no column evidently counts their failures. "
        + worded("Name that column with `failed`, and this one with `count`."),
        [columns.without(name)],
    )


def find_weights(columns: Columns) -> None:
    counts = [
        name for name in named_numbers(columns, _names.COUNT) if folded(name) != "n" or not columns[name].is_row_number
    ]
    if "count" not in columns.roles and columns.take("count", counts):
        column = columns.of("count")
        # A few high levels are those of a test's frequency in hertz.
        if (
            folded(column.name).startswith("fre")
            and column.values.min() >= _LEAST_HERTZ
            and _ROWS_A_CODE * column.levels <= len(column.values)
        ):
            raise _could_be_count(columns, column.name)
    for role, terms in ("count", _names.COUNT), ("entry", _names.ENTRY):
        empty = [name for name in columns.free(lambda column: column.is_empty) if terms.spell(_names.bare(name))]
        if empty and role not in columns.roles:
            columns.cautions.append(_reading.empty_column(empty[0], role))
    if "end" in columns.roles:
        take_first_sight(columns)
    if not columns.was_named("observed_from") and "age_at_start" not in columns.roles:
        columns.take("entry", named_numbers(columns, _names.ENTRY))


def _rows_are_grouped(columns: Columns) -> bool:
    """Whether rows that are alike have been joined, and no column names single units."""
    rows = len(columns.source.sample)
    if columns.free(
        lambda column: _names.SERIAL.within(column.name) and column.levels == rows and not column.is_row_number,
        or_label=True,
    ):
        return False
    groups = columns.free(
        lambda column: 2 * column.levels <= rows and (column.is_words or _names.describes(column.name))
    )
    names = dict.fromkeys([*columns.roles.values(), *columns.covariates, *groups])
    return (
        len(np.unique(_evidence.joint_keys([columns[name].cells.text.keys() for name in names], rows)))
        >= _DISTINCT_ROWS * rows
    )


def _ages(columns: Columns) -> Floats:
    role = next((role for role in ("time", "upper") if role in columns.roles), None)
    return columns.of(role).values if role else np.empty(0)


class _Likeness(IntEnum):
    """How much a column's values are like counts of units."""

    NONE = 0
    # As much like a few codes.
    FAINT = 1
    FAIR = 2
    STRONG = 3


def _groups_survivors(columns: Columns, column: ColumnProfile, status: Status | None, times: int) -> bool:
    """Whether it is small for failures, which come one by one, and so many ``times`` that for some survivors."""
    if status is None or len(column.values) < len(column.cells):
        return False
    kinds = columns[status.column].kinds(status)
    failed, running = column.values[kinds > Kind.CENSORED], column.values[kinds == Kind.CENSORED]
    if not (len(failed) and len(running)):
        return False
    return bool(running.max() >= max(_LEAST_GROUP, times * failed.max()) and 1 <= failed.min() <= 2)


def _likeness(columns: Columns, column: ColumnProfile, status: Status | None) -> _Likeness:
    values, ages = column.values, _ages(columns)
    if len(values) < len(column.cells) or column.levels == 1 or _names.is_letter(column.name):
        return _Likeness.NONE
    ones, twos = (np.count_nonzero(values == value) for value in (1, 2))
    if (
        values.min() == 1
        and ones >= max(_SHARE_OF_ONES * len(values), _ONES_TO_TWOS * twos)
        and column.levels > 2
        and len(values) >= _ENOUGH_ROWS
    ):
        return _Likeness.STRONG
    if len(values) > LONGEST_TABLE:
        return _Likeness.NONE
    scheduled = _evidence.on_a_schedule(ages)
    # Scores and settings go in round steps, and counts do not.
    if len(values) >= _FEWEST_ROUND and not (values % _ROUND).any() and (status or not scheduled):
        return _Likeness.FAINT if scheduled or values.min() <= _SMALL_COUNT else _Likeness.NONE
    if scheduled and (column.levels > _MOST_SETTINGS or values.min() == 1 or status is None):
        return _Likeness.STRONG
    if _groups_survivors(columns, column, status, _GROUPED):
        return _Likeness.STRONG
    # Units share a row only where ages are coarse.
    coarse = "upper" in columns.roles or (
        len(ages) > 0 and not ((ages % _ROUND).any() and ((ages % 1).any() or ages.max() > OLDEST_IN_YEARS))
    )
    if values.min() == 0 or not (coarse or values.min() <= min(_SMALL_COUNT, max(2, _SMALL_SHARE * values.max()))):
        return _Likeness.FAIR if coarse and status is None else _Likeness.NONE
    return (
        _Likeness.FAIR
        if coarse or column.levels > _MOST_CODES or len(values) < _ROWS_A_CODE * column.levels
        else _Likeness.FAINT
    )


def refuse_unused_counts(columns: Columns, status: Status | None) -> None:
    if "count" in columns.roles:
        return
    ages = _ages(columns)
    # Rows at every step of age, with no status, are no sample of lives: whatever its name, some column counts them.
    tabulated = status is None and _evidence.on_a_schedule(ages) and len(np.unique(ages)) == len(ages)

    def suits(column: ColumnProfile) -> bool:
        if _names.is_like_count(column.name):
            return not (column.is_row_number and (_names.ORDINAL.spell(column.name) or folded(column.name) == "n"))
        if status is None and _names.FAILURES.spell(column.name):
            return True
        # Values that are like counts beyond chance outweigh a name.
        if (
            len(ages) >= _TELLING_ROWS
            and column.values.min() >= 1
            and _groups_survivors(columns, column, status, _PLAINLY_GROUPED)
        ):
            return not (column.is_row_number or _names.is_time(column.name))
        varied = (
            len(ages) >= _TELLING_ROWS
            and 2 * column.levels > len(ages)
            and not (_names.is_time(column.name) or _names.is_identity(column.name))
        )
        return not column.is_row_number and (
            column.is_nameless or (tabulated and (varied or TROUBLES.spell(column.name)))
        )

    numbers = columns.free(lambda column: column.is_whole and not column.is_flag and suits(column))
    numbers.sort(key=_names.describes)
    for name in numbers:
        # A unit's own claims or returns are often none, and a row of units never is.
        if _names.is_like_count(name) and (columns[name].values.min() > 0 or status is None):
            raise _could_be_count(columns, name)
        if status is None and _names.FAILURES.spell(name):
            raise _could_be_count(columns, name)
    for name in numbers if numbers and _rows_are_grouped(columns) else ():
        likeness = _likeness(columns, columns[name], status)
        # One who names the age has looked at the columns.
        if likeness >= (_Likeness.STRONG if columns.was_named("time", "lower", "start") else _Likeness.FAIR):
            # Taken as a count, the units at risk would all have failed.
            sized = status is None and _names.is_size(name)
            raise (_lacks_failures if sized else _could_be_count)(columns, name)
        if likeness:
            columns.cautions.append(_reading.possible_count(name))


def refuse_failures_alone(columns: Columns) -> None:
    """A column of failures that holds more than a status could."""
    if "count" in columns.roles:
        return
    name = columns.roles.get("failed")
    names = (
        [name]
        if name
        else columns.free(lambda column: _names.FAILURES.within(column.name) and not _names.describes(column.name))
    )
    for column in (columns[name] for name in names):
        if (
            column.is_whole
            and column.values.max() > HIGHEST_STATUS
            and (column.levels > _MOST_STATES or 2 * column.levels > len(column.cells))
        ):
            options = {"count": column.name, "failed": None, "all_failed": True}
            raise Ambiguous(
                f"{quoted(column.name)} counts failures, and nothing counts the units that did not fail. Add a column "
                "of the units at risk, inspected or withdrawn.",
                [Alternative(options, "no unit survived")],
            )
