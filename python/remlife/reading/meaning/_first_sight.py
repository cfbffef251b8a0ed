"""Beside dates, the date or the age at which a unit was first seen."""

import numpy as np

from remlife.data._calendar import DAY, MICROSECONDS
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.vocabulary import _names

_SOME_ROWS = 0.1


def ages_at_first_sight(columns: Columns, start: str, end: str) -> list[str]:
    """The columns that evidently say how old a unit already was on the date in ``start``."""
    if _names.INSTALLED.within(start) or not (columns[start].is_date and columns[end].is_date):
        return []
    sighted = _names.FIRST_SEEN.within(start)

    def evident(column: ColumnProfile) -> bool:
        name, unit = column.name, _names.unit_in(column.name) or "days"
        if sighted and _names.ENTRY.spell(_names.bare(name)):
            return unit in MICROSECONDS
        if not _names.is_time(name) or _names.ENTRY.spell(_names.bare(name)) or unit not in MICROSECONDS:
            return False
        # An age at last sight could not be shorter than the time watched.
        short = column.numbers * MICROSECONDS[unit] / DAY < (columns[end].days - columns[start].days) / 2 - 1
        return _names.AT_FIRST.within(name) or (sighted and float(np.mean(short)) > _SOME_ROWS)

    return columns.free(lambda column: column.is_number and evident(column))


def take_first_sight(columns: Columns) -> None:
    roles = columns.roles
    if "entry" in roles and _names.FIRST_SEEN.within(roles["start"]) and not columns.of("entry").is_date:
        roles["age_at_start"] = roles.pop("entry")
    if roles.keys() & {"entry", "age_at_start"} or columns.was_named("observed_from"):
        return
    if not columns.take("age_at_start", ages_at_first_sight(columns, roles["start"], roles["end"])):
        columns.take("entry", columns.free(lambda each: each.is_date and _names.FIRST_SEEN.within(each.name)))
