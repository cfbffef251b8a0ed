"""Beside dates, the date or the age at which a unit was first seen."""

import numpy as np

from remlife._arrays import Floats
from remlife.cautions import _reading
from remlife.data._calendar import DAY, MICROSECONDS
from remlife.reading.cells._dates import like_day_numbers
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._matching import Phrases

_SOME_ROWS = 0.1


def _days(column: ColumnProfile) -> Floats | None:
    """A spreadsheet's dates may have lost their format."""
    sight = _names.FIRST_SEEN.within(column.name) or _names.LAST_SEEN.within(column.name)
    return column.days if column.is_date else column.numbers if sight and like_day_numbers(column.cells) else None


def sights(columns: Columns, terms: Phrases) -> list[str]:
    return columns.free(lambda column: terms.within(column.name) and _days(column) is not None)


def ages_at_first_sight(columns: Columns, start: str, end: str) -> list[str]:
    """The columns that evidently say how old a unit already was on the date in ``start``."""
    first, last = _days(columns[start]), _days(columns[end])
    if _names.INSTALLED.within(start) or first is None or last is None:
        return []
    sighted = _names.FIRST_SEEN.within(start)

    def evident(column: ColumnProfile) -> bool:
        name, unit = column.name, _names.unit_in(column.name) or "days"
        if sighted and _names.ENTRY.spell(_names.bare(name)):
            return unit in MICROSECONDS
        if not _names.is_time(name) or _names.ENTRY.spell(_names.bare(name)) or unit not in MICROSECONDS:
            return False
        # An age at last sight could not be shorter than the time watched.
        short = column.numbers * MICROSECONDS[unit] / DAY < (last - first) / 2 - 1
        return _names.AT_FIRST.within(name) or (sighted and float(np.mean(short)) > _SOME_ROWS)

    return columns.free(lambda column: column.is_number and evident(column))


def take_first_sight(columns: Columns) -> None:
    roles = columns.roles
    if "entry" in roles and _names.FIRST_SEEN.within(roles["start"]) and _days(columns.of("entry")) is None:
        roles["age_at_start"] = roles.pop("entry")
    if roles.keys() & {"entry", "age_at_start"} or columns.was_named("observed_from"):
        return
    if columns.take("age_at_start", ages_at_first_sight(columns, roles["start"], roles["end"])):
        return
    named = columns.free(lambda column: _names.FIRST_SEEN.within(column.name) and not _names.is_time(column.name))
    columns.cautions += [_reading.empty_column(name, "entry") for name in named if columns[name].is_empty]
    # On the same clock as the start, however that is written.
    alike = (name for name in named if columns[name].is_date == columns.of("start").is_date)
    columns.take("entry", [name for name in alike if not columns[name].is_empty])
