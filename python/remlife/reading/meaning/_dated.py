"""Choosing the columns of dates or years between which a unit was in service."""

from collections.abc import Callable

from remlife._message import worded
from remlife._text import listed
from remlife.reading._ambiguity import Ambiguous
from remlife.reading.cells._dates import like_day_numbers
from remlife.reading.meaning._columns import Columns, as_role
from remlife.reading.meaning._first_sight import ages_at_first_sight, sights
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._matching import Phrases, folded


def dated(columns: Columns, terms: Phrases) -> list[str]:
    request = columns.request

    def suits(column: ColumnProfile) -> bool:
        if request.get("date_format"):
            return not _names.is_status(column.name) and not _names.is_time(column.name)
        if column.is_empty:
            return "date" in folded(column.name).split()
        return column.is_date or (request.get("as_of") is not None and like_day_numbers(column.cells))

    named = columns.free(lambda column: terms.within(column.name), or_register=True)
    # The first rows may all be of units that are still running.
    waiting = [name for name in named if columns[name].is_empty and not _names.describes(name) and terms is _names.END]
    return [name for name in named if suits(columns[name])] or waiting


def dated_or_years(columns: Columns, *choices: Phrases) -> list[str]:
    """By the first terms that find any. Bare years serve where there are no dates."""
    for terms in choices:
        named = filter(terms.within, columns.free(lambda _: True, or_register=True))
        if found := dated(columns, terms) or [name for name in named if columns[name].is_year]:
            return found
    return []


def take_dates(columns: Columns, times: list[str]) -> bool:
    lettered = columns.free(lambda column: _names.is_letter(column.name)) and not dated(columns, _names.END)
    wanted = columns.was_named("as_of", "observed_from", "dated", "age_at_start") or not (times or lettered)
    starts, ends = dated(columns, _names.START), end_dates(columns)
    firsts = starts or dated(columns, _names.FIRST_SEEN) or sights(columns, _names.FIRST_SEEN)
    aged = columns.was_named("age_at_start") or (not starts and columns.was_named("entry"))
    if len(firsts) == len(ends) == 1 and (aged or ages_at_first_sight(columns, firsts[0], ends[0])):
        return columns.take("start", firsts)
    # A year alone is more often a unit's vintage than the start of its life.
    starts = starts or (dated_or_years(columns, _names.START, _names.BUILT) if ends and not times else [])
    return wanted and columns.take("start", starts)


def end_dates(columns: Columns) -> list[str]:
    return dated_or_years(columns, _names.END, _names.LAST_SEEN, _names.BROKE) or sights(columns, _names.LAST_SEEN)


def take_register_ends(columns: Columns) -> None:
    """When each unit left service or was last seen; or, beside ages, the age that it has reached."""

    def of_register(suits: Callable[[ColumnProfile], object]) -> list[str]:
        return columns.free(lambda column: column.name in columns.register and suits(column), or_register=True)

    if not columns.of("time").is_date:
        columns.take("last_seen", of_register(lambda column: column.is_number and _names.could_name_age(column.name)))
        return
    dates = of_register(lambda column: column.is_date or column.is_year)
    # The end of a stop is another thing.
    columns.take("last_seen" if columns.layout == "stops" else "end", list(filter(_names.RETIRED.within, dates)))
    columns.take("last_seen", list(filter(_names.LAST_SEEN.within, dates)))
    if "start" not in columns.roles and (unused := [name for name in dates if name not in columns.roles.values()]):
        raise Ambiguous(
            f"The register has {listed(unused)}, and none is evidently when a unit entered service. "
            + worded("Name that column with `start`, or list them in `ignore`."),
            [*(as_role("start", name) for name in unused if not columns[name].has_blanks), columns.without(*unused)],
        )
