"""Finding units that have several rows. Read as lives of their own, such rows invent units and wear-out."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats, Indices
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import number, quoted
from remlife.cautions import _prognostics, _reading
from remlife.data._drifting import drifts
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._status import Kind, Status
from remlife.reading.meaning import _evidence
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.meaning._work_orders import could_identify, repeating
from remlife.reading.vocabulary import _names, _values

_MOST_TRIED, _MOST_WATCHED, _UNITS_WATCHED = 12, 2, 300
_OF_A_LIFE = "time", "lower", "upper", "start", "end", "entry", "status"
# The share of distinct lives that have a name to themselves, in a column that names units.
_OWN_NAMES = 0.95
_FEWEST_EXTRA_ROWS = 3
# Of the units that fail, the share that must do so in their last row.
_FAILING_LAST = 0.9
# Units share ages if the distinct ones are at most this share of the rows. Long histories need not: they have so
# many rows for each unit, and so many more.
_SHARED_AGES, _LONG_HISTORY, _LONG_MARGIN = 0.75, 5, 30
# The rank correlation of age and date in a fleet that started together, and the share of an age's steps that rise.
_ONE_START, _RISING = 0.98, 0.95
# The units that show a pattern within each, with a status and without.
_ENOUGH_UNITS, _ENOUGH_UNMARKED, _ENOUGH_RISES = 5, 3, 8
# The rows marked as running for each unit, beyond what one closing row explains.
_RUNNING_ROWS = 1.5
# A column is watched if it has a value for every so many rows.
_ROWS_A_UNIT = 5
# Records that share their last ages among so many units were ended by a test.
_UNITS_AN_END = 4


class _Standard(NamedTuple):
    """The evidence that a history needs."""

    # The chance that each unit's one odd row is its last by luck.
    luck: float
    # The steps of age, and the share of them that are usual.
    even_steps: int
    even_share: float
    dated_steps: int
    # The units, and the rank correlation of their rows with their ages.
    units: int
    trend: float


_FOR_NAMED, _FOR_NAMELESS = _Standard(0.12, 6, 0.7, 8, 8, 0.7), _Standard(1e-4, 12, 0.9, 15, 12, 0.85)


class _History:
    """The rows of each value of one column. A name like "serial" lowers the evidence needed from the values."""

    def __init__(self, columns: Columns, unit: ColumnProfile, status: Status | None) -> None:
        self._columns, self._named = columns, _names.names_units(unit.name)
        self._bar = _FOR_NAMED if self._named else _FOR_NAMELESS
        kinds = columns[status.column].kinds(status) if status else np.full(len(unit.cells), Kind.UNKNOWN)
        ages = columns.of("time").numbers
        usable = np.flatnonzero((unit.unit_keys >= 0) & ~np.isnan(ages))
        sizes = np.bincount(keys := unit.unit_keys[usable])
        again = sizes[keys] > 1
        self._all_ages, self._kinds_alone = ages[usable], kinds[usable[~again]]
        # From here on, only the units with several rows.
        self._rows = usable[again]
        self._units, self._sizes = (np.cumsum(sizes > 1) - 1)[keys[again]], sizes[sizes > 1]
        self._ages, self._kinds = ages[self._rows], kinds[self._rows]
        oldest = np.full(len(self._sizes), -np.inf)
        np.maximum.at(oldest, self._units, self._ages)
        self._is_last = self._ages == oldest[self._units]
        self._described = not self._named and _names.describes(unit.name)
        self._has_status = status is not None
        self.extra_rows = len(self._rows) - len(self._sizes)

    def _count(self, kind: Kind, last_only: bool = False) -> Indices:
        """For each unit, its rows of this kind."""
        rows = (self._kinds == kind) & (self._is_last | (not last_only))
        return np.bincount(self._units, rows, len(self._sizes)).astype(np.intp)

    def _ends_with_its_one(self, kind: Kind) -> Flags:
        return np.asarray((self._count(kind) == 1) & (self._count(kind, last_only=True) == 1))

    def _rises(self, order_by: Floats | Indices) -> Floats:
        # A sample has few enough units for a radix sort, which makes this far quicker than `lexsort`.
        order = np.argsort(order_by)
        order = order[np.argsort(self._units[order].astype(np.min_scalar_type(len(self._sizes))), kind="stable")]
        rises = _evidence.rises_within(self._units[order], self._ages[order])
        return rises[~np.isnan(rises)]

    def _beyond_luck(self, sizes: Indices) -> bool:
        """Whether one given row being the last, in units of so many rows, would be a rare accident."""
        return float(np.log(sizes).sum()) > -math.log(self._bar.luck)

    def fails_last(self) -> bool:
        failing, fitting = np.count_nonzero(self._count(Kind.FAILED)), self._sizes[self._ends_with_its_one(Kind.FAILED)]
        failed, running = (self._ages[self._kinds == kind] for kind in (Kind.FAILED, Kind.CENSORED))
        if not len(fitting) or len(fitting) < _FAILING_LAST * failing or not len(running):
            return False
        # Where every failure is older than every survivor, any grouping ends in its failure.
        return self._beyond_luck(fitting) and (self._named or failed.min() < running.max())

    def ends_censored(self) -> bool:
        closed = bool(self._ends_with_its_one(Kind.CENSORED).all() and (self._kinds_alone == Kind.CENSORED).all())
        return closed and (self._named or self._beyond_luck(self._sizes))

    def steps_evenly(self) -> bool:
        fewest, share = self._bar.even_steps, self._bar.even_share
        # Ages 1, 2, 3… dealt out in turn also step evenly, but no two units then share an age.
        long = self.extra_rows >= _LONG_HISTORY * len(self._sizes) + _LONG_MARGIN
        shared = long or len(np.unique(self._ages)) <= _SHARED_AGES * len(self._rows)
        return self.extra_rows >= fewest and shared and _evidence.share_of_usual(self._rises(self._ages)) >= share

    def grows_with_date(self) -> bool:
        for name in self._columns.free(lambda column: column.is_date):
            days = self._columns[name].days[self._rows]
            order = np.lexsort([self._ages, days, self._units])
            steps, waits = (_evidence.rises_within(self._units[order], each[order]) for each in (self._ages, days))
            steps = steps[waits > 0]
            # If all units started together, age follows the date in any grouping.
            own = _evidence.rank_correlation(days, self._ages) < _ONE_START
            if (
                len(steps) >= self._bar.dated_steps
                and (steps >= 0).sum() >= _RISING * len(steps)
                and (own or (self._named and len(self._sizes) >= _ENOUGH_UNITS))
            ):
                return True
        return False

    def accumulates(self) -> bool:
        """Whether the ages add up within a unit: they rise from row to row, or more rows mean older ages."""
        units = len(self._sizes)
        enough = (
            self._named
            and self.extra_rows >= _ENOUGH_RISES
            and units >= (_ENOUGH_UNITS if self._has_status else _ENOUGH_UNMARKED)
        )
        if enough and (self._rises(self._rows) > 0).all() and (np.diff(self._all_ages) < 0).any():
            return True
        means = np.bincount(self._units, self._ages) / self._sizes
        trend = _evidence.rank_correlation(self._sizes.astype(np.float64), means)
        return not self._has_status and units >= self._bar.units and trend > self._bar.trend

    def layouts(self) -> list[str]:
        """The layouts with several rows for each unit that the values speak for."""
        # Units that were all stopped when the first of them failed share one age, and a history has several.
        if self.extra_rows < _FEWEST_EXTRA_ROWS or self._is_last.all():
            return []
        if self.ends_censored():
            return ["events"]
        if self.fails_last() or self.steps_evenly():
            return ["readings"]
        # A batch that was installed on one day also ages with the date.
        if self._described or (not self._named and (self._count(Kind.FAILED) > 1).any()):
            return []
        return ["readings", "events"] if self.grows_with_date() or self.accumulates() else []

    def many_running(self) -> bool:
        return int(self._count(Kind.CENSORED).sum()) > _RUNNING_ROWS * len(self._sizes)


def drifting(columns: Columns, unit: str, names: Iterable[str] | None = None) -> list[str]:
    """Of the named columns, or of the free numbers, those that drift with age in every unit."""
    free = columns.free(lambda column: column.is_number and not _names.could_name_age(column.name))
    keys, ages = columns[unit].unit_keys, columns.of("time").numbers
    return [
        name
        for name in (free if names is None else names)
        if name != unit and drifts(keys, ages, columns[name].numbers)
    ]


def caution_drift(columns: Columns, status: Status | None) -> None:
    """Of readings that are taken as lives."""
    unit = columns.roles["unit_id"]
    held, free = drifting(columns, unit, columns.covariates), drifting(columns, unit)
    if not (held or free):
        return
    keys, last = columns[unit].unit_keys, np.zeros(len(columns.source.sample))
    np.fmax.at(last, keys, columns.of("time").numbers)
    ends = last[last > 0]
    if status is None and columns.source.sample_is_whole and _UNITS_AN_END * len(np.unique(ends)) <= len(ends):
        if not np.ptp(ends):
            raise DataError(
                f"Every unit's record ends at {number(ends[0])}, which is the length of the test and not a life. "
                + _prognostics.drift_of(held + free)
                + " "
                + _prognostics.pointer()
            )
        columns.cautions.append(_prognostics.length_of_test(held + free))
    columns.cautions.append(_prognostics.drifting_condition(held) if held else _prognostics.condition_readings(free))


def _as_layout(layout: str, unit: str) -> Alternative:
    condition = "they are readings taken during one life" if layout == "readings" else "each of them ends a life"
    return Alternative({"layout": layout, "unit_id": unit}, condition)


def refuse_histories(columns: Columns, status: Status | None) -> None:
    if columns.pinned or "time" not in columns.roles or "count" in columns.roles:
        return
    repeats = []
    for name in repeating(columns, described=True)[:_MOST_TRIED]:
        history = _History(columns, columns[name], status)
        if "entry" not in columns.roles and (layouts := history.layouts()):
            raise Ambiguous(
                f"Each {quoted(name)} has several rows, and their ages look like one unit's history. "
                + worded(
                    "If they are, name that column with `unit_id`; if each row is a life of its own, list it in "
                    "`ignore`."
                ),
                [_as_layout(layout, name) for layout in layouts],
            )
        # Start–stop rows repeat their unit's label by design.
        spells = "entry" in columns.roles and name == columns.label
        if not spells and _names.SERIAL.within(name) and _names.names_units(name) and history.extra_rows:
            repeats.append(name)
    if repeats:
        columns.cautions.append(_reading.repeated_units(repeats))


def find_identity(columns: Columns) -> tuple[str | None, int]:
    """The column that names a unit in each row of lives, and the rows that are only copies of another."""
    rows = len(columns.source.sample)

    def suits(column: ColumnProfile) -> bool:
        named = _names.names_units(column.name) and not _names.ROW_NUMBER.within(column.name)
        return named and could_identify(column) and not column.has_blanks

    for name in columns.free(suits, or_label=True) if "count" not in columns.roles else ():
        if columns[name].levels == rows:
            return name, 0
        life = [columns[name].cells.text.keys() for role, name in columns.roles.items() if role in _OF_A_LIFE]
        since = [columns.of(role).cells.text.keys() for role in ("start", "entry") if role in columns.roles][:1]
        lives, units = (
            len(np.unique(_evidence.joint_keys([columns[name].unit_keys, *keys], rows))) for keys in (life, since)
        )
        if units >= _OWN_NAMES * lives:
            return name, rows - lives
    return None, 0


def caution_copies(columns: Columns) -> None:
    name, copies = find_identity(columns)
    if name and copies and not any(caution.code == "repeated-units" for caution in columns.cautions):
        columns.cautions.append(_reading.repeated_identities(name, copies))


def refuse_readings_as_events(columns: Columns, status: Status | None) -> None:
    """With `unit_id` alone every row ends a life, which no reading does."""
    if status and columns[status.column].words & (_values.ORIGIN | _values.PREVENTIVE):
        return
    if columns.one_unit or columns.register or columns.of("time").is_date:
        return
    history, unit = _History(columns, columns.of("unit_id"), status), columns.roles["unit_id"]
    if history.extra_rows >= _FEWEST_EXTRA_ROWS and (
        (history.fails_last() and history.many_running()) or history.steps_evenly()
    ):
        raise Ambiguous(
            f"The rows of each {quoted(unit)} look like readings taken during one life, not like events that each end "
            "one. " + worded("Say which they are with `layout`."),
            [_as_layout("readings", unit)],
        )


def find_unit(columns: Columns) -> None:
    """For a log that is known to have several rows for each unit."""
    # The first rows of a large fleet may all be of its first day.
    unseen = [] if columns.source.sample_is_whole else columns.free(lambda column: _names.names_units(column.name))
    candidates = list(dict.fromkeys(repeating(columns) + unseen)) or repeating(columns, described=True)
    named = [name for name in candidates if _names.names_units(name)]
    question = worded(
        "This log has several rows for each unit. Name the column that identifies the unit with `unit_id`."
    )
    if columns.pinned or columns.request.get("history"):
        # Where few units have failed, few have a second row.
        named = named or columns.free(lambda column: _names.names_units(column.name) and could_identify(column))
        candidates = candidates or named
    if columns.request.get("history"):
        question = worded(
            "Name the column that identifies the unit with `unit_id`; or set `one_unit` if there is only one."
        )
        if not candidates:
            raise Ambiguous(
                question,
                [
                    Alternative({"one_unit": True}, "one unit failed at each of these times"),
                    Alternative({"layout": "gaps"}, "each is the time since the failure before"),
                ],
            )
    if not candidates or (
        columns.roles.keys() & {"count", "entry", "lower", "end"} and not columns.was_named("history", "layout")
    ):
        raise DataError(question)
    if len(named) != 1:
        raise Ambiguous(
            question, [Alternative({"unit_id": name}, f"{quoted(name)} identifies it") for name in named or candidates]
        )
    columns.roles["unit_id"] = named[0]


def take_unit_if_any(columns: Columns) -> None:
    """With no column that could name it, there is one unit."""
    alone = columns.free(lambda column: _names.names_units(column.name) and column.levels == 1)
    if not columns.is_log and repeating(columns):
        find_unit(columns)
    columns.one_unit = columns.one_unit or not columns.take("unit_id", alone[:1])


def take_history_columns(columns: Columns) -> None:
    """Those that only a history has a use for."""
    if "entry" not in columns.roles and not columns.was_named("observed_from"):
        columns.take(
            "entry", columns.free(lambda column: _names.ENTRY.spell(_names.bare(column.name)) and column.is_number)
        )
    counts = [] if "count" in columns.roles else columns.free(lambda column: _names.COUNT.spell(column.name))
    columns.cautions += [_reading.possible_count(name) for name in counts if (columns[name].numbers > 1).any()]


def units_to_watch(columns: Columns) -> dict[str, list[str]]:
    """Some units of each column that hardly repeats in the first rows: a large fleet's second day lies beyond them."""
    if columns.source.sample_is_whole or columns.pinned or "time" not in columns.roles:
        return {}
    if columns.roles.keys() & {"count", "entry", "unit_id"}:
        return {}

    def suits(column: ColumnProfile) -> bool:
        named = _names.names_units(column.name) and not _names.ROW_NUMBER.within(column.name)
        return (
            could_identify(column) and (named or column.is_words) and _ROWS_A_UNIT * column.levels > len(column.cells)
        )

    found = sorted(columns.free(suits, or_label=True), key=lambda name: not _names.names_units(name))
    firsts = (columns[name].filled.head(_UNITS_WATCHED) for name in found[:_MOST_WATCHED])
    return {cells.name: sorted({*cells.written.distinct(), *cells.identities.distinct()}) for cells in firsts}
