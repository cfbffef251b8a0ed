"""Failures that follow one another: their running numbers, the times between them, and one system's clock."""

import numpy as np

from remlife._arrays import Floats, Indices
from remlife._message import worded
from remlife._text import quoted
from remlife.cautions import _repairs
from remlife.data._gap_trend import trend_cautions
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._status import Status
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._evidence import in_unit_order, is_sorted, steps_within
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.meaning._work_orders import repeating
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._descriptors import ASSETS

# A shorter run of numbers may as well be codes, and fewer steps can go one way by chance.
_FEWEST_NUMBERED, _FEWEST_STEPS = 5, 4
# Of the steps between a unit's ages a few may fall, by slips. Of those between gaps, about half do.
_FALLING = 0.25
_MOST_UNITS_TRIED = 3


def _possible_units(columns: Columns) -> list[Indices]:
    """The keys of each way in which rows may belong to units, with all in one as the last."""
    others = [] if columns.is_log else repeating(columns)[:_MOST_UNITS_TRIED]
    return [*(columns[name].unit_keys for name in others), columns.unit_keys]


def _counts_up(column: ColumnProfile, units: list[Indices]) -> bool:
    if not column.is_whole or column.has_blanks or column.levels < _FEWEST_NUMBERED:
        return False
    return any(
        len(steps := steps_within(keys, column.numbers, column.numbers)) and (steps == 1).all() for keys in units
    )


def find_running_numbers(columns: Columns) -> None:
    named = columns.free(lambda column: _names.INCIDENTS.within(column.name) and not _names.is_time(column.name))
    units = _possible_units(columns) if any(columns[name].levels >= _FEWEST_NUMBERED for name in named) else []
    columns.running_numbers += [name for name in named if _counts_up(columns[name], units)]


def numbers_units(columns: Columns, column: ColumnProfile) -> bool:
    """Whether another column counts 1, 2, 3 within each of its values, as an engine's cycles do."""
    if not column.is_whole or _FEWEST_NUMBERED * column.levels > len(column.cells):
        return False
    others = [columns[name] for name in columns.source.columns if name != column.name and columns[name].is_whole]
    return any(_counts_up(other, [column.unit_keys]) and other.levels > column.levels for other in others)


def _orders(columns: Columns, units: Indices) -> list[str]:
    numbers = columns.free(lambda column: _names.ORDINAL.within(column.name) and _counts_up(column, [units]))
    return (columns.running_numbers or numbers or columns.free(lambda column: column.is_date))[:1]


def _order_of(columns: Columns, units: Indices) -> Floats | None:
    names = [columns.roles["order"]] if "order" in columns.roles else _orders(columns, units)
    return next((columns[name].days if columns[name].is_date else columns[name].numbers for name in names), None)


def take_order(columns: Columns) -> None:
    columns.take("order", _orders(columns, columns.unit_keys))


def holds_gaps(columns: Columns) -> bool:
    """Whether the only time that there is says that it is the one between failures."""
    times = [columns.roles["time"]] if "time" in columns.roles else []
    times = times or columns.free(lambda column: column.is_number and _names.could_name_age(column.name))
    return len(times) == 1 and _names.is_gap(times[0]) and not columns.roles.keys() & {"start", "count", "entry"}


def refuse_sorted_gaps(columns: Columns) -> None:
    time, units = columns.of("time"), columns.unit_keys
    if is_sorted(steps_within(units, time.numbers, _order_of(columns, units))):
        raise Ambiguous(
            f"{quoted(time.name)} is sorted by size, so it does not tell in what order the failures came. "
            + worded("Name a column that does with `order`; or, if these are ages, set `layout` to 'events'."),
            [],
        )


def are_unordered(columns: Columns) -> bool:
    """Whether each unit's rows stand together, and yet its times go up and down."""
    time, units = columns.of("time"), columns.unit_keys
    order = _order_of(columns, units)
    steps, together = steps_within(units, time.numbers, order), np.count_nonzero(np.diff(units)) < len(np.unique(units))
    both_ways = len(steps) >= _FEWEST_STEPS and min(np.mean(steps < 0), np.mean(steps > 0)) >= _FALLING
    return bool(both_ways and (together or order is not None)) and not _names.CUMULATIVE.within(time.name)


def refuse_gaps_as_ages(columns: Columns, status: Status | None) -> None:
    time = columns.of("time")
    unordered = status is None and time.is_number and not columns.pinned and are_unordered(columns)
    if unordered and not columns.was_named("time", "unit_id") and not columns.request.get("one_unit"):
        raise Ambiguous(
            f"{quoted(time.name)} goes up and down within a unit, as times between failures do and ages do not. "
            + worded("Say which it holds with `layout`."),
            [
                Alternative({"layout": "gaps"}, "each is the time since the failure before"),
                Alternative({"layout": "events"}, "each is the unit's age"),
            ],
        )
    if unordered or _names.BETWEEN_FAILURES.within(time.name):
        columns.cautions.append(_repairs.possible_gaps(quoted(time.name)))


def caution_trend_of_gaps(columns: Columns, status: Status | None) -> None:
    """As lives, times between failures hide a trend."""
    if status or not (columns.source.sample_is_whole and "time" in columns.roles and holds_gaps(columns)):
        return
    units, gaps = _possible_units(columns)[0], columns.of("time").numbers
    order = _order_of(columns, units)
    if np.isnan(gaps).any() or is_sorted(steps_within(units, gaps, order)):
        return
    columns.cautions += trend_cautions(gaps[in_unit_order(units, order)], np.unique(units, return_counts=True)[1])


def refuse_one_system(columns: Columns, status: Status | None) -> None:
    """The ages at which one system failed are no lives: they lie evenly, which would read as wear-out."""
    if (
        columns.pinned
        or status
        or not columns.roles.keys().isdisjoint({"count", "entry"})
        or "time" not in columns.roles
    ):
        return
    time, whole = columns.of("time"), columns.unit_keys
    numbers = columns.running_numbers + columns.free(lambda column: column.is_row_number)
    if time.has_marks or columns.free(lambda column: _names.names_units(column.name) and column.name not in numbers):
        return
    rising = [name for name in numbers if (steps_within(whole, time.numbers, columns[name].numbers) >= 0).all()]
    numbered = not set(rising).isdisjoint(columns.running_numbers)
    unitless = [name for name in rising if not ASSETS.within(name)]
    summed = _names.CUMULATIVE.within(time.name) and (unitless or not numbers)
    if len(time.values) < _FEWEST_NUMBERED or not (
        numbered or summed or (unitless and _names.RUNNING_CLOCK.within(time.name))
    ):
        return
    if columns.was_named("time"):
        columns.cautions.append(_repairs.possible_one_system(quoted(time.name)))
        return
    raise Ambiguous(
        f"{quoted(time.name)} may be the running clock of one repaired system, whose rows are no lives. "
        + worded("Set `one_unit` if so; or set `layout` to 'lives' if each row is another unit."),
        [
            Alternative({"one_unit": True}, "one system failed at each of these times"),
            Alternative({"layout": "lives"}, "each row is a unit of its own"),
        ],
    )
