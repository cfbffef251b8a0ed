"""Noticing a table of counts by its values alone, where its names say nothing."""

from itertools import permutations

import numpy as np

from remlife._message import worded
from remlife._text import listed
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._status import Status
from remlife.reading.meaning import _evidence
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._profile import HIGHEST_STATUS, ColumnProfile
from remlife.reading.meaning._tables import CONDITIONS, MOST_TRIED
from remlife.reading.meaning._weights import LONGEST_TABLE
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._descriptors import ASSETS

# The rows of any table, and of one whose failures are all 0 or 1.
_FEWEST_ROWS, _FEWEST_FLAGGED = 3, 5
# The rank correlation of the share failed with the age, in the findings of inspections.
_TRENDING = 0.6


def _as_table(columns: Columns, units: ColumnProfile, failed: ColumnProfile, ages: ColumnProfile) -> list[str]:
    """The layouts in which these two columns would be units and failures, if their values speak for it."""
    if units.is_flag or not (units.is_whole and failed.is_whole and (failed.numbers <= units.numbers).all()):
        return []
    order = np.argsort(ages.numbers)
    loosely, exactly = _evidence.dwindle(units.numbers[order], failed.numbers[order])
    followed = loosely and (len(order) >= _FEWEST_FLAGGED or not failed.is_flag)
    named = _names.FAILURES.spell(failed.name) and failed.values.max() > HIGHEST_STATUS
    if (_is_label(units.name) or _is_label(failed.name)) and not (named or exactly):
        return []
    described = _names.describes(units.name) or _names.describes(failed.name)
    trending = _evidence.rank_correlation(failed.numbers / np.maximum(units.numbers, 1), ages.numbers) > _TRENDING
    scheduled = _evidence.on_a_schedule(ages.values)
    sampled = named or columns.pinned or ((scheduled and trending) if described else (scheduled or trending))
    if not (followed or (sampled and not failed.is_flag and not columns.was_named("failed_values"))):
        return []
    if columns.layout in CONDITIONS:
        return [columns.layout]
    repeated = units.levels == 1
    return (
        ["life-table"] * loosely
        + ["successive-inspections"] * (loosely or repeated)
        + ["inspected-once"] * (not exactly)
    )


def _is_tally(name: str) -> bool:
    return _names.is_size(name) or _names.FAILURES.within(name)


def _is_label(name: str) -> bool:
    """Such as "unit" or "part no", but not "sample size" or "no. failed"."""
    counting = _names.is_like_count(name) or _is_tally(name)
    rest = _names.ORDINAL.without(name)
    return not counting and (ASSETS.spell(rest) or (_names.describes(name) and _names.is_identity(name)))


def refuse_unnamed_table(columns: Columns, status: Status | None) -> None:
    """Two columns of whole numbers, one never above the other, beside ages that each come once."""
    role = "time" if "time" in columns.roles else "upper"
    if role not in columns.roles or len(columns.source.sample) > LONGEST_TABLE or columns.layout == "lives":
        return
    ages = columns.of(role)
    if ages.levels < len(ages.values) or len(ages.values) < _FEWEST_ROWS:
        return
    numbers = columns.free(
        lambda column: (
            _names.age_evidence(column.name) <= _names.AgeEvidence.NONE
            and not (_names.is_time(column.name) or _names.SERIAL.within(column.name))
            and column.is_whole
            and not column.is_row_number
        )
    )
    taken = [columns.roles[role] for role in ("count", "failed", "status") if role in columns.roles]
    alternatives = [
        Alternative({"layout": layout, "count": units, "failed": failed, "all_failed": None}, CONDITIONS[layout])
        for units, failed in permutations([*taken, *sorted(numbers, key=_names.describes)][:MOST_TRIED], 2)
        if status is None or failed == status.column
        for layout in _as_table(columns, columns[units], columns[failed], ages)
    ]
    if alternatives:
        names = dict.fromkeys(each.options[role] for each in alternatives for role in ("count", "failed"))
        others = [name for name in names if name not in taken]
        # Where the user has named the count, an unknown column beside it may well be a covariate.
        vague = columns.was_named("count") and others and not any(map(_is_tally, names))
        raise Ambiguous(
            f"{listed(names)} look like numbers of units and of failures at each age. "
            + worded("Name them with `count` and `failed`, and set `layout`; or list them in `ignore`."),
            [*alternatives, *([columns.without(*others)] if vague else [])],
        )
