"""Telling two dates that enclose a life from those of a stop, or of an installation and a job."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations

import numpy as np

from remlife._message import worded
from remlife._text import quoted
from remlife.cautions import _reading
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._status import Status
from remlife.reading.meaning import _evidence
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.meaning._work_orders import (
    FEWEST_GAPS,
    MOST_KINDS,
    as_events,
    as_log,
    could_identify,
    dates_of_jobs,
    earliest_first,
    in_turn,
    is_kind,
    kinds_of_work,
    not_lives,
    readings,
    repeating,
)
from remlife.reading.vocabulary import _names, _values
from remlife.reading.vocabulary._descriptors import PLACES

# The share of rows that repeat a unit and its start, in a list of units joined to their jobs.
_JOINED_SHARE = 0.02
# The rank correlation of two measures of one time.
_SAME_TIME = 0.9
# The most of its time that a unit is down, and the most where only the values say that it is one.
_DOWN_SHARE_OF_UNITS, _DOWN_SHARE = 0.3, 0.1
# The share of rows that the next goes on from, to within so many days, in a log that splits its stops.
_SPLIT_SHARE, _A_MOMENT = 0.1, 1e-6


def _as_stops(columns: Columns, start: ColumnProfile, end: ColumnProfile) -> list[Alternative]:
    """The lives in one place fill its time, and its stops only dot it."""
    alone = columns.free(lambda column: _names.names_units(column.name) and column.levels == 1)
    places = columns.free(lambda column: PLACES.spell(column.name) and could_identify(column, described=True))
    units: list[str | None] = (
        [columns.roles.get("unit_id")] if columns.is_log else [*repeating(columns), *places, *alone]
    )
    for unit in units or [None]:
        keys = columns[unit].unit_keys if unit else columns.unit_keys
        rows = in_turn(keys, start, end.days - start.days)
        both = ~np.isnan(rows.values + rows.until)
        most = _DOWN_SHARE_OF_UNITS if unit and (_names.names_units(unit) or unit in places) else _DOWN_SHARE
        if both.sum() >= FEWEST_GAPS and 0 <= rows.values[both].sum() < most * rows.until[both].sum():
            options = as_log("stops", unit, columns, start=start.name, end=end.name)
            stops = Alternative(
                options, f"{f'each {quoted(unit)}' if unit else 'one unit'} was down between those dates"
            )
            # As events, the parts of one stop would each be a failure.
            split = (
                np.mean((rows.values[both] > 0) & (rows.values[both] >= rows.until[both] - _A_MOMENT)) > _SPLIT_SHARE
            )
            # Which kind of work is a failure matters more than the hours that it took.
            return [stops] if split else [as_events(unit, start.name, columns), *[stops] * (not kinds_of_work(columns))]
    return []


def as_stops(columns: Columns) -> list[Alternative]:
    """From the earliest of each row's dates to the latest."""
    dates = dates_of_jobs(columns)
    return _as_stops(columns, columns[dates[0]], columns[dates[-1]]) if dates[1:] else []


def _as_joined_jobs(columns: Columns, start: ColumnProfile, end: ColumnProfile) -> list[Alternative]:
    """A register joined to its jobs gives a unit one start and several ends, or ends that are inspections."""
    routine = columns.free(lambda column: column.is_words and is_kind(column) and column.words & _values.ROUTINE)
    for unit in columns.free(lambda column: _names.names_units(column.name) and could_identify(column), or_label=True):
        if columns[unit].levels == len(end.cells) and not routine:
            continue
        keys = [each.keys() for each in (columns[unit].identities, start.cells.text, end.cells.text)]
        units, starts, ends = (len(np.unique(_evidence.joint_keys(keys[:size], len(keys[0])))) for size in (1, 2, 3))
        joined = units == starts and ends - starts >= max(FEWEST_GAPS, _JOINED_SHARE * ends)
        if (joined and (_names.SERIAL.within(unit) or 2 * units > ends or kinds_of_work(columns))) or (
            routine and end.has_blanks
        ):
            events = as_events(unit, end.name, columns)
            return [events._replace(options=events.options | {"start": start.name})]
    return []


@contextmanager
def offering_logs(columns: Columns) -> Iterator[None]:
    """A question about the dates of a life gets the readings as a log first, where the rows speak for one."""
    given = dict(columns.roles)
    try:
        yield
    except Ambiguous as ambiguity:
        columns.roles = given
        if columns.pinned or given.keys() & {"time", "lower", "end"}:
            raise
        dates = earliest_first(columns, columns.free(lambda column: column.is_date))
        dates = [given["start"], *dates] if "start" in given else dates
        jobs = _as_joined_jobs(columns, columns[dates[0]], columns[dates[1]]) if dates[1:] else []
        raise Ambiguous(ambiguity.question, jobs or as_stops(columns) or ambiguity.alternatives) from None


def _as_length_of_stops(columns: Columns, time: ColumnProfile) -> list[Alternative]:
    """Where the time is that between a row's own dates."""
    dates = earliest_first(columns, columns.free(lambda column: column.is_date)) if not columns.pinned else []
    spans = (columns[late].days - columns[early].days for early, late in combinations(dates[:MOST_KINDS], 2))
    if not any(_evidence.rank_correlation(span, time.numbers) > _SAME_TIME for span in spans):
        return []
    return [each._replace(options={"time": None} | each.options) for each in as_stops(columns)]


def refuse_repair_times(columns: Columns, status: Status | None) -> None:
    if time := columns.roles.get("time"):
        orders = readings(columns, [time], censored=status is not None) or _as_length_of_stops(columns, columns[time])
        if orders and not columns.was_named("time"):
            raise Ambiguous(not_lives(quoted(time)), orders)
        if orders:
            columns.cautions.append(_reading.possible_work_orders(time))
    elif "end" in columns.roles and not columns.pinned and columns.of("start").is_date:
        _refuse_spells(columns, columns.of("start"), columns.of("end"))


def _refuse_spells(columns: Columns, start: ColumnProfile, end: ColumnProfile) -> None:
    stops = _as_stops(columns, start, end) if end.is_date else []
    jobs = _as_joined_jobs(columns, start, end) if end.is_date and not stops else []
    if columns.was_named("start", "end"):
        columns.cautions += [_reading.possible_stops(start.name, end.name)] if stops else []
        columns.cautions += [_reading.possible_jobs(end.name)] if jobs else []
        return
    if jobs:
        raise Ambiguous(
            f"These rows look like a list of units joined to their jobs, and {quoted(end.name)} like the date of one. "
            + worded("If each row is a life all the same, set `layout` to 'lives'."),
            jobs,
        )
    if stops:
        raise Ambiguous(not_lives(f"the time from {quoted(start.name)} to {quoted(end.name)}", dated=True), stops)
    if _names.is_other_time(start.name) and "warranty" not in start.name.lower():
        raise Ambiguous(
            f"{quoted(start.name)} to {quoted(end.name)} looks like the length of a repair, which is not a life. "
            + worded("For the time between repairs set `layout` to 'stops'; or name them with `start` and `end`."),
            [],
        )
