"""Ends that are not there: units still running, and codes for values that nobody knows."""

import re
from collections.abc import Iterator

import numpy as np

from remlife._message import worded
from remlife._text import quoted
from remlife.cautions import _reading
from remlife.cautions._caution import Caution
from remlife.reading._ambiguity import Alternative, Ambiguous, asking_for_date
from remlife.reading.cells._status import Kind, Status
from remlife.reading.cells._years import NO_YEAR
from remlife.reading.meaning._columns import Columns, as_role
from remlife.reading.meaning._plan import Meaning
from remlife.reading.meaning._profile import NEGATIVE_CODES, ColumnProfile
from remlife.reading.vocabulary import _names

_NINES = re.compile(r"9{3,}")
# An age of all nines is a code if it comes again, and is so many times every other.
_APART = 3
# A bare year may lie so many days from the date that it stands for.
_SLACK = 366


def _like(own: ColumnProfile, column: ColumnProfile) -> bool:
    return (column.is_date or column.is_year) and (own.is_date or own.is_year)


def take_last_seen(columns: Columns) -> None:
    """Beside an end that is empty for the units still running."""
    start, end = columns.of("start"), columns.of("end")
    if not (end.has_blanks or (end.is_year and NO_YEAR in end.words)) or "last_seen" in columns.roles:
        return
    later = columns.free(
        lambda column: _like(start, column) and not (column.days < np.floor(start.days) - _SLACK).any()
    )
    # With a date for the log, a record that has not changed for years is still of a running unit.
    undated = not columns.was_named("as_of")
    named = [name for name in later if _names.LAST_SEEN.within(name) or (undated and _names.UPDATED.within(name))]
    if not columns.take("last_seen", named) and undated and later and end.has_blanks:
        asked = asking_for_date(f"{quoted(end.name)} is empty for units still running. ", dated=True)
        assert isinstance(asked, Ambiguous)
        filled = [as_role("last_seen", name) for name in later if not (columns[name].days < end.days - _SLACK).any()]
        raise Ambiguous(asked.question, [*filled, *asked.alternatives])


def _code_in(column: ColumnProfile, role: str, failed: np.ndarray) -> str | None:
    if not column.is_number or not len(column.values):
        return None
    for value in column.values.min(), column.values.max():
        word, rows = f"{value:.0f}", column.numbers == value
        if value % 1 or not (_NINES.fullmatch(word) or value in NEGATIVE_CODES or (column.is_year and value == 0)):
            continue
        apart = value < 0 or value >= _APART * np.nanmax(column.numbers[~rows], initial=0)
        if column.is_year:
            # Alone, it is how the file says that a unit has no end.
            if word != NO_YEAR or role != "end" or column.has_blanks:
                return word
        elif np.count_nonzero(rows & (failed | (value < 0))) > 1 and not rows.all() and apart:
            return word
    return None


def refuse_unknown_codes(columns: Columns, status: Status | None) -> None:
    if columns.pinned or columns.was_named("unknown_values"):
        return
    rows = len(columns.source.sample)
    failed = columns[status.column].kinds(status) == Kind.FAILED if status else np.ones(rows, dtype=bool)
    for role in filter(columns.roles.__contains__, ("time", "start", "end")):
        code = _code_in(column := columns.of(role), role, failed)
        # As bad rows, such cells can be left out already.
        if code and not (columns.request.get("skip_bad_rows") and code.startswith("-")):
            meant = "a unit is still running" if column.is_year else "it is an age like any other"
            raise Ambiguous(
                f"{quoted(code)} in {quoted(column.name)} looks like a code for a value that is not known. "
                + worded(
                    "List it in `unknown_values` to leave such rows out; or set `layout` to 'lives' if {}.", meant
                ),
                [
                    Alternative({"unknown_values": [code]}, f"{code} stands for an unknown value"),
                    Alternative({"layout": "lives"}, meant),
                ],
            )


def caution_lost_survivors(whole: Columns, meaning: Meaning) -> Iterator[Caution]:
    """Of a filter on what happened to a unit. One on what a unit is may well keep only failures."""
    if meaning.status:
        running = whole[meaning.status.column].kinds(meaning.status) == Kind.CENSORED
    else:
        running = whole[meaning.roles["end"]].cells.missing if "end" in meaning.roles else np.False_
    for name, kept in meaning.keep.matches(whole.source.sample).items() if running.any() else ():
        telling = (
            name == meaning.roles.get("status") or _names.is_status(name) or whole[name].cells.missing[running].all()
        )
        if telling and not (kept & running).any():
            yield _reading.survivors_filtered(name)
