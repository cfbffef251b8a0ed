"""Telling dated work orders from lives. A repair's duration is not a life, and an inspection ends none."""

from collections.abc import Sequence
from functools import cmp_to_key
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Indices
from remlife._message import worded
from remlife._text import listed, quoted
from remlife.reading._ambiguity import SOME_DATE, Alternative, Ambiguous
from remlife.reading.cells._status import Status
from remlife.reading.meaning import _evidence
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.vocabulary import _names, _values
from remlife.reading.vocabulary._descriptors import PLACES

MOST_KINDS = 8
FEWEST_GAPS = 4
# The values for each unit, of a column that is fixed but for slips; and the rows for each, in a log.
_VALUES_A_UNIT, _ROWS_A_UNIT = 1.05, 1.3
# The share of steps that rise in a meter, and the least in any age.
_METER_RISES, _AGE_RISES = 0.9, 0.8
# The share of rows that must follow another of their unit, for a duration to be judged.
_FOLLOWING_SHARE = 0.25
# A life follows the gaps between dates with this rank correlation. A repair is under this share of them.
_LIKE_GAPS, _BRIEF_SHARE = 0.6, 0.05
# The gaps, and the share of them that are usual, which show snapshots.
_SNAPSHOT_GAPS, _EVEN_SHARE = 10, 0.7


def could_identify(column: ColumnProfile, described: bool = False) -> bool:
    """Whether this could say which unit a row is about. A ``described`` one, such as "well", needs other evidence."""
    name = column.name
    if not (_names.names_units(name) or column.is_nameless or (described and _names.describes(name))):
        return False
    return (column.is_words or column.is_whole) and not column.is_flag and not _is_coded(column)


def _is_coded(column: ColumnProfile) -> bool:
    known = _values.CORRECTIVE | _values.ROUTINE | _values.CENSORED
    return column.levels <= MOST_KINDS and any(len(word) > 1 and word in known for word in column.words)


def is_kind(column: ColumnProfile) -> bool:
    return column.levels <= MOST_KINDS and not _names.names_units(column.name)


def kinds_of_work(columns: Columns) -> list[str]:
    return columns.free(
        lambda column: (
            column.is_words and is_kind(column) and (_is_coded(column) or _names.is_kind_of_work(column.name))
        )
    )


def repeating(columns: Columns, described: bool = False) -> list[str]:
    """The columns that could identify a unit with several rows, the likeliest first."""
    found = columns.free(
        lambda column: could_identify(column, described) and 1 < column.levels < len(column.filled), or_label=True
    )
    # A few kinds of work repeat too, but units are more.
    many = [name for name in found if columns[name].levels > MOST_KINDS and columns[name].is_words]
    found = [name for name in found if not (many and not described and is_kind(columns[name]))]
    return sorted(found, key=lambda name: (not _names.names_units(name), not columns[name].is_words))


def is_fixed(columns: Columns, column: ColumnProfile, units: Indices | None = None) -> bool:
    """Whether each unit has one value of it, as of its date of installation."""
    if columns.register:
        return column.name in columns.register
    units, values = columns.unit_keys if units is None else units, column.cells.text.keys()
    units, values = (keys[(units >= 0) & (values >= 0)] for keys in (units, values))
    return len(np.unique(units * len(column.cells) + values)) <= _VALUES_A_UNIT * len(np.unique(units))


class InTurn(NamedTuple):
    """Rows by unit and date, with NaN where a unit has no row before or after."""

    values: Floats
    rises: Floats
    # Days since the unit's last row, and until its next.
    since: Floats
    until: Floats


def in_turn(units: Indices, date: ColumnProfile, other: Floats) -> InTurn:
    order = np.lexsort([np.nan_to_num(other, nan=-np.inf), date.days, units])
    order = order[(units[order] >= 0) & ~np.isnan(date.days[order])]
    rises, since = (_evidence.rises_within(units[order], each[order]) for each in (other, date.days))
    return InTurn(other[order], rises, since, np.roll(since, -1))


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _is_meter(rows: InTurn) -> bool:
    rises = _known(rows.rises)
    return len(rises) >= FEWEST_GAPS and bool((rises >= 0).sum() >= _METER_RISES * len(rises))


def _is_repair_time(
    columns: Columns, unit: ColumnProfile, date: ColumnProfile, time: ColumnProfile, censored: bool
) -> bool:
    rows = in_turn(unit.unit_keys, date, time.numbers)
    if len(_known(rows.rises)) < max(FEWEST_GAPS, _FOLLOWING_SHARE * len(rows.values)) or _is_meter(rows):
        return False
    if max(_evidence.rank_correlation(gaps, rows.values) for gaps in (rows.since, rows.until)) > _LIKE_GAPS:
        return False
    brief = time.median_days < _BRIEF_SHARE * np.nanmedian(rows.since)
    worded = columns.free(
        lambda column: column.is_words and column.levels <= MOST_KINDS and column.words & _values.ROUTINE
    )
    named = _names.names_units(unit.name)
    if _names.describes(unit.name) and not named:
        return bool((brief or worded) and not censored)
    return bool(
        brief
        or worded
        or (named and _names.DURATION.within(time.name))
        or (not (censored or _names.is_life(time.name)) and (named or unit.is_words))
    )


def as_log(layout: str, unit: str | None, columns: Columns, **roles: str | None) -> dict[str, object]:
    whose: dict[str, object] = {"unit_id": unit} if unit else {"one_unit": True}
    return {"layout": layout, **whose, **roles} | ({} if columns.was_named("as_of") else {"as_of": SOME_DATE})


def as_events(unit: str | None, date: str, columns: Columns) -> Alternative:
    options = as_log("events", unit, columns, time=date, start=None, end=None)
    return Alternative(options, f"lives run between the dates of {f'each {quoted(unit)}' if unit else 'one unit'}")


def earliest_first(columns: Columns, dates: list[str]) -> list[str]:
    """A failure comes before its repair is begun, and that before it is done."""

    def lateness(one: str, other: str) -> int:
        # Only rows that have both count: an open job lacks its last date.
        return int(np.sign(np.nansum(columns[one].days - columns[other].days)))

    return sorted(dates, key=cmp_to_key(lateness))


def dates_of_jobs(columns: Columns) -> list[str]:
    """The free columns of dates, the earliest first, but for those on which a unit began, as by being built."""
    dates = columns.free(lambda column: column.is_date and not _names.INSTALLED.within(column.name))
    dates = earliest_first(columns, dates)
    named = repeating(columns) if dates[1:] and not columns.is_log else []
    units = columns[named[0]].unit_keys if named else columns.unit_keys
    if not dates[1:] or len(units) < _ROWS_A_UNIT * len(np.unique(units)):
        return dates
    return list(dropwhile(lambda name: is_fixed(columns, columns[name], units), dates)) or dates


def readings(columns: Columns, times: Sequence[str] | None = None, censored: bool = False) -> list[Alternative]:
    """The readings as work orders, where none of ``times`` is a life; by default, where no nameless number is."""
    if columns.is_log or columns.pinned:
        return []
    dates = dates_of_jobs(columns)
    if times is None:
        times = columns.free(lambda column: column.is_nameless and column.looks_like_lives and not column.is_serial)
    places = [name for name in repeating(columns, described=True) if PLACES.spell(name)] if dates and times else []
    for unit in dict.fromkeys(repeating(columns) + places) if dates else ():
        # Snapshots come at even steps, and failures do not.
        gaps = _known(in_turn(columns[unit].unit_keys, columns[dates[0]], columns[dates[0]].days).since)
        if len(gaps) >= _SNAPSHOT_GAPS and _evidence.share_of_usual(gaps) >= _EVEN_SHARE:
            break
        found = [
            as_events(unit, date, columns)
            for date in dates
            if len(columns[unit].filled) >= _ROWS_A_UNIT * columns[unit].levels
            and (_names.names_units(unit) or len(dates) == 1)
            and all(
                _is_repair_time(columns, columns[unit], columns[date], columns[time], censored)
                for time in times
                if time != unit
            )
        ]
        if found:
            return found
        # Then the meter's own values, which also repeat, are no units.
        if any(
            _is_meter(in_turn(columns[unit].unit_keys, columns[dates[0]], columns[time].numbers))
            for time in times
            if time != unit
        ):
            break
    return []


def as_one_unit(columns: Columns) -> list[Alternative]:
    """A list of dates, with nothing to name a unit."""
    dates = dates_of_jobs(columns)
    named = columns.is_log or columns.pinned or columns.free(lambda column: _names.names_units(column.name))
    return [] if named or len(dates) != 1 else [as_events(None, dates[0], columns)]


def not_lives(durations: str, dated: bool = False) -> str:
    return (
        f"Units have several dated rows, as in a list of work orders, and {durations} has nothing to do with the time "
        "between them. The length of a repair is not a life; if this is one, "
        + (worded("name its dates with `start` and `end`.") if dated else worded("name it with `time`."))
    )


def refuse_wrong_clock(columns: Columns) -> None:
    """In a log with several rows for each unit, the age must grow with the date."""
    time = columns.of("time")
    for date in columns.free(lambda column: column.is_date) if not time.is_date else ():
        rows = in_turn(columns.unit_keys, columns[date], time.numbers)
        rises = _known(rows.rises[rows.since > 0])
        if len(rises) >= FEWEST_GAPS and (rises >= 0).sum() < _AGE_RISES * len(rises):
            raise Ambiguous(
                f"{quoted(time.name)} does not grow with {quoted(date)} within a unit, so it is no age since first "
                "use. " + worded("If it is one all the same, list the dates in `ignore`."),
                [as_events(columns.roles.get("unit_id"), date, columns)],
            )


def only_failures(columns: Columns, column: ColumnProfile, unmarked: bool) -> list[Alternative]:
    """The readings that keep one kind of work, as failures. In an ``unmarked`` log no status can say otherwise."""
    spellings, kinds = column.spellings, sorted(column.words - _values.ROUTINE - {"*"})
    known = [word for word in kinds if word in _values.CORRECTIVE]
    renewing = [
        word for word in kinds if word in _values.ORIGIN | _values.ENDING | _values.PREVENTIVE | _values.CENSORED
    ]
    alternatives = []
    commonest = sorted(kinds, key=lambda word: -column.share({word}))
    unknown = [word for word in commonest if word not in renewing and word not in known]
    for words in [known, *[known + unknown] * bool(unknown)] if known else [[word] for word in unknown]:
        values = [spellings[word] for word in words]
        where = {**(columns.request.get("where") or {}), column.name: values + [spellings[word] for word in renewing]}
        status = (
            {"failed": column.name, "failed_values": values} if renewing else {"failed": None, "failed_values": None}
        )
        options = {"where": where, "all_failed": True if unmarked and not renewing else None, **status}
        alternatives.append(
            Alternative(options, f"only {listed(values)} {'is a failure' if len(values) == 1 else 'are failures'}")
        )
    return alternatives


def refuse_mixed_work(columns: Columns, status: Status | None) -> None:
    """Every row of an event log ends a life, so rows of other work must be left out."""
    mixed = columns.free(lambda column: column.is_words and 1 < column.levels <= MOST_KINDS)
    routine = [name for name in mixed if status is None and columns[name].words & _values.ROUTINE]
    if status and columns[status.column].words & _values.ROUTINE - set(status.kinds):
        routine = [status.column]
    unexplained = [
        name
        for name in mixed
        if status is None
        and columns.of("time").is_date
        and ("start" not in columns.roles or not columns.request.get("all_failed"))
        and not columns.was_named("where")
        and (
            columns[name].is_nameless
            or (_names.is_status(name) and not columns.request.get("all_failed"))
            or _names.KIND_OF_WORK.within(name)
            or _is_coded(columns[name])
        )
        and (_is_coded(columns[name]) or not is_fixed(columns, columns[name]))
    ]
    for name in routine or sorted(unexplained, key=lambda name: not _names.is_kind_of_work(name)):
        each = only_failures(columns, columns[name], status is None)
        whole = [] if routine or columns[name].words & _values.PREVENTIVE else [columns.without(name)]
        # The parts that failed are all failures.
        of_failures = _names.FAILED.spell(name) or _names.MODE.spell(name)
        raise Ambiguous(
            f"{quoted(name)} holds {listed(sorted(columns[name].filled.text.distinct()))}, and every row of an event "
            "log ends a life. " + worded("Keep only the rows that do, with `where`."),
            whole + each if of_failures else each + whole,
        )
