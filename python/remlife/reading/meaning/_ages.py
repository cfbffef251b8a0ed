"""Choosing the columns that hold ages: one age, the two ends of a span, or two dates."""

import re
from collections.abc import Callable
from itertools import permutations

import numpy as np

from remlife._errors import DataError
from remlife._message import STRENGTH, as_option, worded
from remlife._text import listed, quoted
from remlife.cautions import _reading
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._text import LETTER
from remlife.reading.meaning import _evidence, _sequences, _spells, _work_orders
from remlife.reading.meaning._columns import MOST_LISTED, Columns, as_role
from remlife.reading.meaning._dated import dated, dated_or_years, end_dates, take_dates, take_register_ends
from remlife.reading.meaning._profile import OLDEST_IN_YEARS, ColumnProfile
from remlife.reading.meaning._spans import (
    bound_pairs,
    is_an_end,
    named_numbers,
    of_two_ends,
    take_interval,
    take_two_ends,
    upper_ends,
)
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._matching import folded
from remlife.reading.vocabulary._names import AgeEvidence
from remlife.reading.vocabulary._strengths import may_be_strength

_MOST_OFFERED = 6
_SECONDS_A_DAY, _WEEKS_A_YEAR = 86_400, 53
# Under the name N, a smaller number is a count and not a life.
_FEWEST_CYCLES = 20
# The distinct values, or under a bare letter their share of the rows, that make a number more than a code.
_MOST_CODES, _DISTINCT_SHARE = 5, 0.3
# The lives that may end before they start, for each that does not.
_BACKWARD_SHARE = 0.1
# A time follows its dates from this rank correlation on, in so many rows. Under this share of their span it is a job's.
_FOLLOWING, _FEWEST_SPANS, _BRIEF_SHARE = 0.5, 5, 0.01


def _by_evidence(columns: Columns, *grades: AgeEvidence) -> list[str]:
    def named(column: ColumnProfile) -> bool:
        return _names.age_evidence(column.name) in grades

    found = columns.free(lambda column: named(column) and column.is_number and column.could_be_ages)
    # Beside a date, 08:30 is a time of day.
    days = columns.free(lambda column: column.is_date) if not found else []
    return found or columns.free(
        lambda column: named(column) and column.is_clock and (not days or column.values.max() >= _SECONDS_A_DAY)
    )


def named_ages(columns: Columns) -> list[str]:
    found = _by_evidence(columns, AgeEvidence.PLAIN, AgeEvidence.LOOSE)
    # "Survival" also heads a column of probabilities.
    found = [name for name in found if not _is_share(columns[name])] or found
    if len(found) > 1:
        found = [name for name in found if not _names.is_closing_time(name)] or found
    return found or [name for name in _by_evidence(columns, AgeEvidence.ONE_UNIT) if not is_calendar(columns, name)]


def _is_share(column: ColumnProfile) -> bool:
    return column.values.max() <= 1 and "survival" in folded(column.name)


def is_calendar(columns: Columns, name: str) -> bool:
    """Whether it holds years, or the weeks or months in which the rows are dated."""
    column = columns[name]
    if column.is_year or _names.age_evidence(name) != AgeEvidence.ONE_UNIT or not column.is_whole:
        return column.is_year
    # Units that all began together also age with the date, but then some column tells how they ended.
    others = [columns[other] for other in columns.source.columns if other != name]
    if any(_names.is_status(other.name) for other in others):
        return False
    return any(other.is_date and _evidence.follows_calendar(column.numbers, other.days) for other in others)


def _could_be_covariate(column: ColumnProfile) -> bool:
    """Whether a name that speaks of time leaves room for doubt."""
    like_people = _names.is_age_alone(column.name) and column.is_whole and column.values.max() <= OLDEST_IN_YEARS
    return like_people or _names.age_evidence(column.name) < AgeEvidence.PLAIN


def _rivals(columns: Columns, name: str) -> list[str]:
    """Other columns that could be the age, where this one's name does not settle it."""
    if not _could_be_covariate(columns[name]):
        return []

    def rival(column: ColumnProfile) -> bool:
        in_units = _names.age_evidence(column.name) == AgeEvidence.ONE_UNIT and column.is_number
        unnamed = column.is_nameless and not _counts(column.name) and not is_an_end(column.name)
        # A number of weeks may also be a place in the year.
        counting = (
            in_units
            and not (is_calendar(columns, column.name) or _names.describes(column.name))
            and (_names.is_age_alone(name) or column.values.max() > _WEEKS_A_YEAR)
        )
        return (unnamed or counting) and column.looks_like_lives

    return [other for other in columns.free(rival) if other != name]


def _counts(name: str) -> bool:
    return any(
        terms.spell(name) for terms in (_names.COUNT, _names.PERHAPS_COUNT, _names.FAILURES)
    ) or _names.AT_RISK.within(name)


def _lone_number(columns: Columns) -> list[str]:
    """The age by elimination: no other column could hold it, and its values look the part."""
    if len(columns.source.columns) == 1:
        return columns.free(lambda column: column.is_number or column.is_clock)
    numbers = columns.free(
        lambda column: (
            (column.is_number or column.is_clock)
            and not (column.is_row_number or _names.is_status(column.name))
            and not _names.ENTRY.spell(_names.bare(column.name))
            # In fatigue data, N is the life.
            and not (
                _names.COUNT.spell(column.name) and (folded(column.name) != "n" or column.values.min() < _FEWEST_CYCLES)
            )
            and not (_names.is_identity(column.name) or is_calendar(columns, column.name))
        )
    )
    unexplained = [
        name
        for name in numbers
        if _names.age_evidence(name) != AgeEvidence.AGAINST
        and columns[name].could_be_ages
        and (
            columns[name].looks_like_lives
            or columns[name].levels > _MOST_CODES
            or (_names.is_letter(name) and not columns[name].is_flag)
        )
    ]
    if len(unexplained) != 1 or _counts(name := unexplained[0]) or is_an_end(name):
        return []
    column, letter = columns[name], _names.is_letter(name)
    others = columns.free(lambda other: other.is_date or _has_units(other))
    spread = column.looks_like_lives or (
        letter and column.could_be_ages and column.levels > _DISTINCT_SHARE * len(column.values)
    )
    if not spread or len(others) > letter or (len(numbers) > 1 and not letter):
        return []
    columns.cautions.append(_reading.age_guessed(name))
    return [name]


def _has_units(column: ColumnProfile) -> bool:
    """Such as "120 h"."""
    with_units = column.identities.where(re.compile(rf"[\d.,]+ ?{LETTER}+").fullmatch)
    return column.is_words and 2 * int(with_units.sum()) > len(column.cells)


def could_be_age(columns: Columns, name: str) -> bool:
    """An identifier, a count, a place in the calendar and a downtime are never offered as one."""
    column = columns[name]
    if not column.is_number:
        return True
    labelling = (_names.is_identity(name) and not _names.METER.spell(name)) or (
        column.is_serial and not _names.could_name_age(name)
    )
    labelling = labelling or (not _names.could_name_age(name) and _sequences.numbers_units(columns, column))
    counting = _names.COUNT.spell(name) and folded(name) != "n"
    return not (labelling or counting or _names.is_other_time(name) or is_calendar(columns, name))


def _no_age(columns: Columns) -> DataError:
    question = f"No column is evidently the age: there are {listed(columns.source.columns, MOST_LISTED)}. " + worded(
        "Name it with `time`, or name dates with `start` and `end`."
    )
    if strengths := columns.free(
        lambda column: column.is_number and may_be_strength(column.name) and column.levels > _MOST_CODES
    ):
        question += f" If {quoted(strengths[0])} is the strength at which each specimen broke, use " + STRENGTH + "."
    orders = _work_orders.readings(columns)
    # Whole numbers that repeat may be ages as well as units, and a flag of failure may belong to an unnamed age.
    flagged = columns.free(lambda column: _names.is_status(column.name) and column.is_flag)
    if (
        orders
        and not flagged
        and not ((unit := columns[orders[0].options["unit_id"]]).is_nameless and unit.looks_like_lives)
    ):
        return Ambiguous(question, orders)
    numbers = columns.free(
        lambda column: (
            (column.is_nameless or is_an_end(column.name) or _names.is_time(column.name))
            and column.could_be_ages
            and not (column.is_flag or _names.is_status(column.name) or _names.FAILURES.spell(column.name))
        )
    )
    numbers = [name for name in numbers if could_be_age(columns, name)] or columns.free(
        lambda column: (
            column.looks_like_lives and not _names.is_time(column.name) and could_be_age(columns, column.name)
        )
    )
    numbers = sorted(numbers, key=lambda name: not columns[name].looks_like_lives)[:_MOST_OFFERED]
    pairs = bound_pairs(columns, numbers)
    dates = columns.free(lambda column: column.is_date or column.is_year)[:_MOST_OFFERED]
    # An end is often blank, and a start never is.
    spans = sorted(
        permutations(dates, 2), key=lambda pair: (columns[pair[0]].has_blanks, not columns[pair[1]].has_blanks)
    )
    alternatives = [
        *orders,
        *(reading for pair in pairs for reading in of_two_ends(columns, *pair)),
        *(as_role("time", name) for name in numbers if not pairs),
        *(
            Alternative({"start": start, "end": end}, f"lives run from {quoted(start)} to {quoted(end)}")
            for start, end in spans
            if np.count_nonzero(columns[start].days > columns[end].days)
            < np.count_nonzero(columns[start].days < columns[end].days) * _BACKWARD_SHARE
        ),
    ]
    return Ambiguous(question, alternatives or _work_orders.as_one_unit(columns))


def _refuse_unrelated_dates(columns: Columns, name: str) -> None:
    """A duration that has nothing to do with the dates beside it is not the time between them."""
    start, end = dated(columns, _names.START), dated(columns, _names.END)
    if len(start) == len(end) == 1 and columns[start[0]].is_date and columns[end[0]].is_date:
        spans, time = columns[end[0]].days - columns[start[0]].days, columns[name]
        if np.isfinite(spans).sum() < _FEWEST_SPANS or _evidence.rank_correlation(spans, time.numbers) >= _FOLLOWING:
            return
        if (
            _names.DURATION.within(name)
            or _could_be_covariate(time)
            or time.median_days < _BRIEF_SHARE * np.nanmedian(spans)
        ):
            dates = Alternative({"start": start[0], "end": end[0]}, "lives run between the dates")
            raise Ambiguous(
                f"{quoted(name)} does not follow the time from {quoted(start[0])} to {quoted(end[0])}, and either "
                "could be the age. " + worded("Name it with `time`, or name the dates with `start` and `end`."),
                [dates, as_role("time", name)],
            )


def _take_one_age(columns: Columns, times: list[str]) -> None:
    if len(times) == 1:
        _refuse_unrelated_dates(columns, times[0])
        times = times + _rivals(columns, times[0])
    if len(times) > 1 and (orders := _work_orders.readings(columns, times)):
        raise Ambiguous(_work_orders.not_lives(listed(times)), orders)
    if pairs := bound_pairs(columns, times[:_MOST_OFFERED]):
        spans = [] if columns.is_log else pairs
        ends = [reading for pair in spans for reading in of_two_ends(columns, *pair)]
        alone = [as_role("time", name) for name in times]
        # Two that are each named as a whole life are seldom the ends of one.
        lives = any(map(_names.is_life, times)) and all(
            _names.age_evidence(name) == AgeEvidence.PLAIN for name in times
        )
        raise Ambiguous(
            f"Several columns could be the time: {listed(times)}, and one is never above another. "
            + worded(
                "Name the age with `time`, and any age at entry with `entry`; or the ends of an interval with `lower` "
                "and `upper`."
            ),
            alone + ends if lives else ends + alone,
        )
    if not columns.take("time", times or _lone_number(columns)):
        raise _no_age(columns)


def find_one_age(columns: Columns) -> None:
    _take_one_age(columns, named_ages(columns))


def _take_log_clock(columns: Columns, times: list[str]) -> None:
    dates = columns.free(lambda column: column.is_date and not _work_orders.is_fixed(columns, column))
    dates = dates or columns.free(lambda column: column.is_date and not _names.START.within(column.name))
    dates = _work_orders.earliest_first(columns, dates)
    # Beside dates, hours that are named for no age are those of the job.
    if dates and columns.register and not any(map(_names.is_life, times)):
        times = []
    if not times and dates[1:] and columns.layout != "readings":
        each = [Alternative({"time": name}, f"{quoted(name)} is when each event happened") for name in dates]
        raise Ambiguous(
            f"Several columns could be the time: {listed(dates)}. "
            + worded("Name one with `time`, or list the others in `ignore`."),
            _spells.as_stops(columns) or each,
        )
    if times or not columns.take("time", dates):
        _take_one_age(columns, times)


def find_ages(columns: Columns) -> None:
    roles = columns.roles
    if columns.is_log:
        if "time" not in roles:
            _take_log_clock(columns, named_ages(columns))
        if columns.of("time").is_date or columns.request.get("date_format"):
            starts = dated_or_years(columns, _names.START, _names.BUILT)
            columns.take("start", [name for name in starts if _work_orders.is_fixed(columns, columns[name])])
        take_register_ends(columns)
        return
    columns.refuse_together("time", "end")
    if not roles.keys() & {"time", "lower", "upper", "start", "end"}:
        times = named_ages(columns)
        if not (take_interval(columns, times) or take_dates(columns, times) or take_two_ends(columns, times)):
            _take_one_age(columns, times)
    if "time" in roles and "start" in roles:
        raise DataError(
            worded(
                "`time` and `start` do not go together. For the age at which observation began use `entry`; for dates, "
                "`start` and `end`."
            )
        )
    partners: dict[str, tuple[str, Callable[[], list[str]]]] = {
        "lower": ("upper", lambda: upper_ends(columns)),
        "upper": ("lower", lambda: named_numbers(columns, _names.LOWER)),
        "start": ("end", lambda: end_dates(columns)),
        "end": ("start", lambda: dated_or_years(columns, _names.START, _names.BUILT)),
    }
    for role, (partner, candidates) in partners.items():
        if role in roles and partner not in roles and not columns.take(partner, candidates()):
            raise _no_partner(columns, role, partner)


def _no_partner(columns: Columns, role: str, partner: str) -> DataError:
    question = f"Column {quoted(columns.roles[role])} is the {role}, but which is the {partner}? " + worded(
        "Name it with {}.", as_option(partner)
    )
    own = columns.of(role)
    alike = columns.free(lambda column: column.is_date if own.is_date else column.could_be_ages and not column.is_flag)
    alternatives = [as_role(partner, name) for name in alike[:_MOST_OFFERED]]
    return Ambiguous(question, alternatives)
