"""The columns of condition readings: the unit, the time and the signals, in long form or in wide."""

import re

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed
from remlife.data._calendar import DAY, moment_of
from remlife.reading._options import as_list
from remlife.reading.cells._status import Kind, Status
from remlife.reading.meaning._ages import named_ages
from remlife.reading.meaning._codings import normalised
from remlife.reading.meaning._columns import MOST_LISTED, Columns, column_named
from remlife.reading.meaning._evidence import joint_keys, steps_within
from remlife.reading.meaning._plan import Meaning
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.meaning._sequences import numbers_units
from remlife.reading.meaning._status_column import evident_status, find_status
from remlife.reading.meaning._work_orders import could_identify, is_fixed
from remlife.reading.vocabulary import _names, _values
from remlife.reading.vocabulary._matching import plain

# What a row is: one look at one unit; one time, with a column for each unit; one unit, with a column for each time.
LONG, BY_TIME, BY_UNIT = FORMS = "long", "unit-columns", "time-columns"
_AGE_IN_NAME = re.compile(r"(\D*?)(\d+(?:[.,]\d+)?)(\D*)")
# A long table with no names for its units, each of which was read once.
ONCE = "once"
_ISO_DATE, DATED = re.compile(r"\d{4}-(0[1-9]|1[0-2])-[0-3]\d( 00:00:00)?"), "days since 1970"
_MOST_SIGNALS = 500


def age_in(name: str) -> tuple[float, str] | None:
    """The one number in a column's name, and the words around it. A date is in days."""
    if _ISO_DATE.fullmatch(name):
        return moment_of(name, "layout") / DAY, DATED
    found = _AGE_IN_NAME.fullmatch(name)
    return (float(found[2].replace(",", ".")), plain(f"{found[1]} {found[3]}")) if found else None


def _numbers(columns: Columns) -> list[str]:
    return columns.free(lambda column: column.is_number and not (column.is_date and _names.START.within(column.name)))


def _ages_across(columns: Columns) -> list[str]:
    """Columns that are named alike but for a number, where nothing else could be the time."""
    named = {name: found for name in _numbers(columns) if (found := age_in(name))}
    words = [words for _, words in named.values()]
    names = [name for name, (_, own) in named.items() if own == max(words, key=words.count)]
    if columns.layout == BY_UNIT:
        return names
    others = {*named_ages(columns), *columns.free(lambda column: column.is_date and not column.is_number)} - set(names)
    unit = columns.of("unit_id") if "unit_id" in columns.roles else None
    once = unit.levels == len(unit.cells) if unit else not columns.one_unit and "column" not in words
    return names if len(names) > 1 and once and not others else []


def _are_alike(columns: Columns, names: list[str]) -> bool:
    """Whether these are one signal in several units, by their names or by the span of their values."""
    if len({re.sub(r"\d", "", name) if len(name) > 2 else "" for name in names}) == 1:
        return True
    spans = np.array([(columns[name].values.min(), columns[name].values.max()) for name in names])
    return bool(spans[:, 0].max() <= spans[:, 1].min())


def _take_unit(columns: Columns) -> None:
    if columns.is_log or columns.layout == BY_TIME:
        return
    possible = columns.free(lambda column: could_identify(column, described=True) or _names.names_units(column.name))
    repeating = [name for name in possible if columns[name].levels < len(columns[name].filled)]
    named = [name for name in possible if _names.names_units(name) and not _names.ROW_NUMBER.within(name)]
    # "Unit 1" and "Unit 2" head readings, and name no units themselves.
    named = [name for name in named if columns[name].is_words or (columns[name].is_whole and not age_in(name))]
    words = [name for name in repeating if columns[name].is_words and not _is_tall(columns[name])]
    words = [name for name in words if _tells_rows_apart(columns, name)] or words
    counted = (name for name in repeating if numbers_units(columns, columns[name]))
    found = [name for name in named if name in repeating] or named or words or list(filter(None, [next(counted, "")]))
    columns.take("unit_id", [name for name in found if not _is_tall(columns[name])] or found)


def _tells_rows_apart(columns: Columns, name: str) -> bool:
    """Whether no time comes twice for one of its values, as for a unit's name and not for a remark."""
    keys = columns[name].unit_keys
    times = (columns[time].cells.text.keys() for time in named_ages(columns) + columns.free(lambda each: each.is_date))
    return not columns[name].has_blanks and any(
        len(np.unique(joint_keys([keys, each], len(keys)))) > 0.97 * len(keys) for each in times
    )


def _is_tall(column: ColumnProfile) -> bool:
    """Whether it says which signal each row holds."""
    return column.is_words and _names.SIGNAL.within(column.name) and column.levels <= _MOST_SIGNALS


def _rises(columns: Columns, column: ColumnProfile) -> bool:
    steps = steps_within(columns.unit_keys, column.numbers)
    return bool(column.could_be_ages and len(steps) and np.mean(steps > 0) > 0.9)


def _take_time(columns: Columns, wanted: list[str]) -> None:
    dates = columns.free(
        lambda column: column.is_date and (not column.is_number or _names.unit_in(column.name) is None)
    )
    dates = [
        name for name in dates if name not in wanted and not (columns[name].is_number and columns[name].is_nameless)
    ]
    starts = [name for name in dates if _names.START.within(name) and is_fixed(columns, columns[name])]
    dates = [name for name in dates if name not in starts]
    ages = [name for name in named_ages(columns) if name not in (*wanted, *dates)]
    ages = [name for name in ages if not _names.LIFE_LEFT.within(name)]
    if not columns.take("time", [name for name in ages if _names.unit_in(name)] or ages or dates):
        rising = [name for name in _numbers(columns) if name not in wanted and _rises(columns, columns[name])]
        if not columns.take("time", rising):
            raise DataError(
                worded(
                    "No column is evidently the time of the readings. Set `time` to one of {}.",
                    listed(columns.source.columns, MOST_LISTED),
                )
            )
    if columns.of("time").is_date and not columns.of("time").is_number:
        columns.take("start", starts)
    elif len(dates := [name for name in dates if name != columns.roles["time"]]) == 1:
        # Ages that start again at a replacement are put in order by their dates.
        columns.take("order", dates if not columns[dates[0]].has_blanks else [])


def _status(columns: Columns) -> Status | None:
    if columns.request.get("all_failed"):
        return None
    named = columns.roles.get("failed") or columns.roles.get("censored")
    if (name := named or evident_status(columns)) is None and not columns.was_named("failed_values"):
        return None
    removed = frozenset(normalised(as_list(columns.request.get("removed_values")))) or _values.REPLACED
    known = dict.fromkeys(_values.CENSORED | _values.UNEVENTFUL | removed, Kind.CENSORED)
    known |= dict.fromkeys(_values.FAILED - removed - {"f"}, Kind.FAILED)
    if name and not columns.was_named("failed_values") and columns[name].words <= known.keys():
        columns.roles.pop("failed", None), columns.roles.pop("censored", None)
        columns.roles["status"] = name
        return Status(name, known, blank=Kind.CENSORED, removed=removed)
    status = find_status(columns)
    assert status
    return Status(status.column, status.kinds, status.other, Kind.CENSORED, status.option, removed)


def find_signals(columns: Columns) -> Meaning:
    asked = None if columns.layout in (None, "readings") else _checks.choice(columns.layout, "`layout`", FORMS)
    known = set(map(plain, columns.source.columns))
    wanted = [str(name) for name in as_list(columns.request.get("signals"))]
    present = [column_named(columns.source, "signals", name) for name in wanted if plain(name) in known]
    removals = columns.free(
        lambda column: _names.REPLACED.spell(column.name) and column.words <= _values.TRUE | _values.FALSE
    )
    columns.ignored += present
    columns.take("removed", removals)
    status = _status(columns)
    _take_unit(columns)
    across = [] if "time" in columns.roles or asked in (LONG, BY_TIME) else _ages_across(columns)
    if asked == BY_UNIT and not across:
        raise DataError(
            "No columns are named by ages, such as 0, 250 and 500. Rename them, or give the table in long form."
        )
    if across:
        return Meaning(BY_UNIT, columns.roles, status, signals=tuple(across))
    _take_time(columns, present)
    numbers = [
        name for name in _numbers(columns) if not (_names.ROW_NUMBER.within(name) and columns[name].is_row_number)
    ]
    # A column of the life that was left is the answer, and would foretell it perfectly.
    numbers = [name for name in numbers if not _names.LIFE_LEFT.within(name)]
    if not (signals := present or numbers):
        raise DataError(
            worded(
                "No column holds readings. There are {}. Name one with `signals`.",
                listed(columns.source.columns, MOST_LISTED),
            )
        )
    tall = len(signals) == 1 and columns.take("signal", columns.free(_is_tall)[:1])
    evident = len(signals) > 1 and not present and _are_alike(columns, signals)
    wide = not columns.is_log and asked != LONG and not tall and (asked or evident)
    if not (tall or (wide and len(wanted) == 1)):
        signals = [column_named(columns.source, "signals", name) for name in wanted] or signals
    form = BY_TIME if wide else LONG
    if (
        not columns.is_log
        and not tall
        and len(np.unique(columns.of("time").cells.text.keys())) < 0.9 * len(columns.source.sample)
    ):
        if wide or len(others := columns.free(lambda column: column.name not in signals)) + len(signals) > 1:
            raise DataError(
                worded(
                    "The times repeat, so there are several units. Set `unit_id` to one of {}; or set `one_unit`.",
                    listed(signals if wide else [*others, *signals], MOST_LISTED),
                )
            )
        form = ONCE
    return Meaning(form, columns.roles, status, signals=tuple(signals))
