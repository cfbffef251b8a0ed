"""Rows that count failures and give no age for any: a unit's time watched, or a period of its clock."""

import numpy as np

from remlife._errors import DataError
from remlife._message import Message, worded
from remlife._text import quoted
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.meaning import _evidence, _sequences, _spans, _tables
from remlife.reading.meaning._columns import Columns
from remlife.reading.meaning._plan import Meaning
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.sources._filtered import Filtered
from remlife.reading.vocabulary import _names, _values
from remlife.reading.vocabulary._descriptors import TROUBLES
from remlife.reading.vocabulary._matching import Phrases

EXPOSURE, GROUPED = "exposure", "grouped"
REPAIRABLE = Message("remlife.read_events and remlife.fit_process", "remlife repairable")
# Unlike "failed" or "event", these are no name for a status.
_TALLIES = Phrases(
    "failures, fails, breakdowns, faults, outages, trips, stoppages, malfunctions, incidents, leaks, breaks, "
    "failure count, fail count, breakdown count, fault count, *ausfalle, *storungen, *schaden, pannes, defaillances, "
    "fallos, fallas, averias, falhas, avarias, quebras, guasti, avarie, storingen, awarie, awarii, haverier, отказы, "
    "отказов, *故障次数*, *故障回数*, *故障数*, *故障件数*, *失效数*"
)
# The failures before a life, or those that were foreseen, are no count of what was watched.
_OTHER_TALLIES = Phrases("prior, previous, past, earlier, expected, predicted, allowed, target, rate, per, code, mode")
_IN_ALL = Phrases("total, exposure, fleet, unit hours, device hours, pooled, gesamt*, totale*, totales")
_PERIOD = Phrases("period*, interval*, phase*, fase, stage, quarter, month, week, year, monat, woche, jahr, mois, mes")
_OF_TABLES = Phrases(_names.AT_RISK, _names.INSPECTED, _names.SURVIVORS, _names.WITHDRAWN)
# It names a unit in some files, and counts them in others.
_SAMPLE = Phrases("sample")
_OF_USE = "miles", "km", "cycles"
# These say that the rows are lives or events.
_OF_OTHER_LAYOUTS = "start", "end", "entry", "age_at_start", "censored", "count", "mode", "cost", "order", "last_seen"
_OF_STATUS = "failed_values", "removed_values", "as_of", "observed_from", "assets"
# A status may have codes up to the first of these, and so many of them.
_HIGHEST_CODE, _MOST_CODES = 2, 4
_CALENDAR_YEARS = 1900, 2100
_MOST_TIMES_OFFERED = 2
# Counts that rise so often, and never fall, may well be running totals.
_RISES_OF_A_TOTAL = 4


def _counts_failures(column: ColumnProfile) -> bool:
    name = column.name
    named = TROUBLES.within(name) or (_names.FAILURES.within(name) and not _names.describes(name))
    if not (named or _TALLIES.within(name)) or _names.is_time(name) or _OTHER_TALLIES.within(name):
        return False
    if not column.is_whole or column.is_flag:
        return False
    varied = column.levels > _MOST_CODES or 2 * column.levels > len(column.cells)
    return _TALLIES.within(name) or (varied and column.values.max() > _HIGHEST_CODE and not column.is_row_number)


def _tallies(columns: Columns) -> list[str]:
    """New failures come before their running total, and failures before other troubles."""
    found = columns.free(_counts_failures)
    found = [name for name in found if _TALLIES.within(name) or _names.FAILURES.within(name)] or found
    return [name for name in found if not _names.CUMULATIVE.within(name)] or found


def _is_calendar_year(column: ColumnProfile) -> bool:
    within = _CALENDAR_YEARS[0] <= column.values.min() <= column.values.max() <= _CALENDAR_YEARS[1]
    return bool(within and column.is_whole and _names.unit_in(column.name) in (None, "years"))


def _times(columns: Columns, *taken: str) -> list[str]:
    """The likeliest first."""
    if "time" in columns.roles:
        return [columns.roles["time"]]

    def evidence(name: str) -> int:
        return _names.AgeEvidence.LOOSE if _IN_ALL.spell(name) else _names.age_evidence(name)

    numbers = columns.free(
        lambda column: (
            column.name not in taken
            and column.could_be_ages
            and not (column.is_flag or _is_calendar_year(column) or _counts_failures(column))
            and not _names.is_identity(column.name)
        )
    )
    named = [name for name in numbers if evidence(name) > _names.AgeEvidence.NONE]
    unnamed = [name for name in numbers if evidence(name) == _names.AgeEvidence.NONE]
    return sorted(named or unnamed, key=lambda name: (columns[name].is_row_number, -evidence(name), name))


def _ends(columns: Columns) -> dict[str, str]:
    """The two ends of each period, where the rows have both."""
    if columns.roles.keys() & {"lower", "upper", "time"}:
        return {role: columns.roles[role] for role in ("lower", "upper") if role in columns.roles}
    early, late = (
        columns.free(lambda column, edge=edge: column.is_number and _spans.is_edge(column.name, edge))  # type: ignore[misc]
        for edge in (_names.EARLY_END, _names.LATE_END)
    )
    return {"lower": early[0], "upper": late[0]} if len(early) == len(late) == 1 and early != late else {}


def _labels(columns: Columns, repeating: bool) -> list[str]:
    """The columns that may name units, each in one row or in several; those that say so come first."""
    if columns.one_unit:
        return []
    if "unit_id" in columns.roles:
        names = [columns.roles["unit_id"]]
    else:
        names = columns.free(
            lambda column: not column.has_blanks and (column.is_words or _names.names_units(column.name)), or_label=True
        )
    found = [
        name for name in names if (len(columns[name].identities.distinct()) < len(columns[name].cells)) == repeating
    ]
    return sorted(found, key=lambda name: (not _names.names_units(name), not columns[name].is_words, name))


def _steps(columns: Columns, clock: str, unit: str | None, of: str | None = None) -> np.ndarray:
    """Within each unit: the clock's steps from row to row, or those ``of`` another column in order of the clock."""
    units = columns[unit].unit_keys if unit else np.zeros(len(columns[clock].cells), np.intp)
    return _evidence.steps_within(units, columns[of or clock].numbers, columns[clock].numbers if of else None)


def _could_be_clock(columns: Columns, clock: str, unit: str | None) -> bool:
    steps = _steps(columns, clock, unit, of=clock)
    return bool(len(steps) and steps.all())


def _runs_on(columns: Columns, clock: str, unit: str | None) -> bool:
    steps = _steps(columns, clock, unit)
    return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))


def _refuse_possible_totals(
    columns: Columns, count: str, clock: str, unit: str | None, others: list[Alternative]
) -> None:
    steps = _steps(columns, clock, unit, of=count)
    named = _names.CUMULATIVE.within(count) or _names.NEW.within(count)
    if not named and (steps >= 0).all() and np.count_nonzero(steps) >= _RISES_OF_A_TOTAL:
        question = (
            f"The failures in {quoted(count)} never fall from one period to the next. Are they new in each, or running "
            "totals? Put 'new' or 'cumulative' in that column's name."
        )
        raise Ambiguous(question, others) if others else DataError(question)


def _refuse_lost_periods(columns: Columns) -> None:
    """A period that has no start of its own would take in the time of those that a filter left out."""
    if "time" not in columns.roles or not isinstance(columns.source, Filtered):
        return
    rows = columns.source.whole.sample
    whole = Columns(columns.source.whole, {}, {name: ColumnProfile(rows[name]) for name in columns.source.columns})
    unit, clock = columns.roles.get("unit_id"), columns.roles["time"]
    if unit is None:
        # The filter may pick one system out of several, whose clocks then do not run as one.
        lost = _runs_on(whole, clock, None) and len(columns.source.sample) < len(rows)
    else:
        lost = whole[unit].identities.where(set(columns[unit].identities.distinct()).__contains__).sum() > len(
            columns.source.sample
        )
    if lost:
        raise DataError(
            worded(
                "`where` leaves out some periods, so the others' starts are not known. Leave it out, or give each "
                "period's two ends in `lower` and `upper`."
            )
        )


def _asked(columns: Columns) -> Meaning:
    layout, roles = str(columns.layout), columns.roles
    columns.refuse_together("count", "failed")
    columns.refuse_together("layout", "failed_values", "removed_values", "resolution")
    if "failed" in roles:
        roles["count"] = roles.pop("failed")
    flags = columns.free(
        lambda column: column.is_whole and (_TALLIES.within(column.name) or _names.COUNT.spell(column.name))
    )
    if not columns.take("count", _tallies(columns) or flags):
        raise DataError(worded("No column evidently counts the failures. Name it with `count`."))
    roles |= _ends(columns) if layout == GROUPED else {}
    if len(roles.keys() & {"lower", "upper"}) == 1:
        raise DataError(worded("A period needs both `lower` and `upper`, or only its end, in `time`."))
    if "upper" not in roles and not columns.take("time", _times(columns)):
        raise DataError(worded("No column evidently holds the time. Name it with `time`."))
    clock = roles.get("time") or roles["upper"]
    if columns[clock].is_date or (
        layout == GROUPED
        and "time" in roles
        and _names.unit_in(clock) == "years"
        and len(columns[clock].values)
        and _is_calendar_year(columns[clock])
    ):
        raise DataError(f"{quoted(clock)} holds dates. Give lengths of time instead, such as the days since the start.")
    if layout == EXPOSURE:
        columns.refuse_together("layout", "one_unit")
        columns.take("unit_id", [name for name in _labels(columns, repeating=False)[:1] if not _PERIOD.within(name)])
    else:
        units = [name for name in _labels(columns, repeating=True) if _could_be_clock(columns, clock, name)]
        alone = _could_be_clock(columns, clock, None)
        columns.take("unit_id", [name for name in units if _names.names_units(name)] or ([] if alone else units))
        _refuse_possible_totals(columns, roles["count"], clock, roles.get("unit_id"), [])
        _refuse_lost_periods(columns)
    return Meaning(layout, roles)


def _offer(layout: str, count: str, unit: str | None, condition: str, **clock: str) -> Alternative:
    return Alternative({"layout": layout, "unit_id": unit, **clock, "count": count, "failed": None}, condition)


def _as_periods(columns: Columns, count: str, unit: str | None, **clock: str) -> Alternative:
    whose = f"each {quoted(unit)}" if unit else "one system"
    command = "" if columns.request.get("history") else ", which is for remlife repairable"
    return _offer(GROUPED, count, unit, f"each row is a period in the life of {whose}{command}", **clock)


def _as_others(columns: Columns, count: str, unit: str | None, **clock: str) -> list[Alternative]:
    """The rows as lives, or as events at exact ages."""
    options, end = {"count": count, "failed": None, "all_failed": True}, clock.get("time") or clock["upper"]
    if _names.CUMULATIVE.within(count) or _names.CUMULATIVE.within(end):
        return []
    if columns.request.get("history") or columns.one_unit:
        exact = unit and "time" in clock and _could_be_clock(columns, end, unit) and columns[count].values.min() > 0
        return [Alternative({"unit_id": unit, **clock, **options}, "the failures came at those very ages")] * bool(
            exact
        )
    # A table of lives has each age once, in each of its groups.
    groups = [None, *columns.groups, *columns.covariates, *_labels(columns, repeating=True)]
    table = len(columns[end].cells) == 1 or any(_could_be_clock(columns, end, group) for group in groups)
    named = unit and (_names.names_units(unit) or columns.was_named("unit_id"))
    return [Alternative(options, "no unit survived")] * (table and not named)


def _readings(columns: Columns, count: str, **clock: str) -> list[Alternative]:
    """The likeliest first."""
    end, repeating = clock.get("time") or clock["upper"], _labels(columns, repeating=True)
    own = [name for name in repeating if _names.names_units(name) or columns.was_named("unit_id")]
    singles = [name for name in _labels(columns, False) if not (_PERIOD.within(name) or columns[name].is_row_number)]
    label = next(iter(own or singles), None)
    watched = f"{quoted(end)} is the time for which the row's {'unit was' if label else 'units were'} watched, in all"
    exposure = [_offer(EXPOSURE, count, label, watched, **clock)] if "time" in clock and not columns.one_unit else []
    if label in singles and _names.names_units(label) and exposure:
        return exposure
    clocks = [unit for unit in (*own, *[None] * (not own), *repeating) if _could_be_clock(columns, end, unit)]
    said = _names.CUMULATIVE.within(end) or "upper" in clock
    running = [unit for unit in clocks if said or _runs_on(columns, end, unit)]
    unit = next(iter(running or [each for each in clocks if each is None or each in own]), None)
    periods = [_as_periods(columns, count, unit, **clock)] if unit in clocks else []
    others = _as_others(columns, count, unit or label, **clock)
    if not (running or columns.one_unit):
        return [*exposure, *periods, *others]
    # Units have ages, and die or are found failed. A system has a clock, and failures.
    of_lives = (_names.is_life(end) and _names.unit_in(end) not in _OF_USE) or not _TALLIES.within(count)
    _refuse_possible_totals(columns, count, end, unit, others if of_lives else [])
    # A clock in even steps numbers the periods, and is no time watched.
    if _evidence.on_a_schedule(columns[end].values) or _names.CUMULATIVE.within(count):
        exposure = []
    lives_first = of_lives and not (unit or columns.request.get("history"))
    return [*others, *periods, *exposure] if lives_first else [*periods, *others, *exposure]


def _sizes(columns: Columns) -> list[str]:
    """The columns whose names say that they count units."""
    return columns.free(
        lambda column: (
            column.is_whole
            and (_names.is_like_count(column.name) or _names.COUNT.within(column.name))
            and not (column.is_row_number or _counts_failures(column) or _names.is_time(column.name))
        )
    )


def _could_be_sizes(columns: Columns, count: str, times: list[str]) -> list[str]:
    """The columns of whole numbers that could hold each row's failures, whatever their names."""
    return columns.free(
        lambda column: (
            column.is_whole
            and not (column.name in (count, *times) or _counts_failures(column))
            and not (column.is_row_number or _is_calendar_year(column) or _names.is_time(column.name))
            and not (_names.describes(column.name) or _names.SERIAL.within(column.name))
            and not (column.numbers < columns[count].numbers).any()
        )
    )


def _is_plainly_exposure(columns: Columns, count: str, times: list[str], first: Alternative) -> bool:
    """A row for each named unit, with one count and one time that is neither an age nor a running clock."""
    unit = first.options.get("unit_id")
    if first.options.get("layout") != EXPOSURE or unit not in _labels(columns, repeating=False) or times[1:]:
        return False
    time = times[0]
    watched = _names.age_evidence(time) > _names.AgeEvidence.ONE_UNIT
    if not watched or _names.is_life(time) or _names.BETWEEN_FAILURES.within(time) or not _TALLIES.within(count):
        return False
    # A lot's time may be that of each of its units.
    if _sizes(columns) or _could_be_sizes(columns, count, times) or _names.describes(unit):
        return False
    clock = _could_be_clock(columns, time, None) or any(
        _runs_on(columns, time, name) for name in _labels(columns, True)
    )
    return _names.names_units(unit) or not clock


def _is_table_of_units(columns: Columns, count: str, times: list[str]) -> bool:
    """Whether a column counts the units among which the failures were found."""
    if columns.free(
        lambda column: (
            column.is_whole
            and _OF_TABLES.within(column.name)
            and not (column.name in times or _counts_failures(column))
        )
    ):
        return True
    if columns.request.get("history") or any(map(_IN_ALL.within, times)):
        return False
    if sizes := _sizes(columns):
        inspected = _names.FOUND.within(count) or any(map(_names.INSPECTION.within, times))
        named = any(columns[name].is_words for name in _labels(columns, repeating=False))
        return inspected or not named or columns[sizes[0]].levels == 1
    # With nothing to name a unit, the units may go by a name that is not known.
    named = any(columns[name].is_words or not _SAMPLE.within(name) for name in _labels(columns, repeating=False))
    return not named and any(
        not _names.names_units(name) or _SAMPLE.within(name) for name in _could_be_sizes(columns, count, times)
    )


def _statuses(columns: Columns) -> list[str]:
    return columns.free(
        lambda column: (
            _names.is_status(column.name) and not (column.is_empty or column.is_date or _counts_failures(column))
        )
    )


def _ends_lives(status: ColumnProfile, count: str) -> bool:
    """A register's status, such as "active", tells of no failure."""
    return (
        not status.is_words or status.share(_values.FAILED) > 0 or (status.levels > 1 and not _names.is_status(count))
    )


def _offers(columns: Columns, tallies: list[str], clocks: list[dict[str, str]]) -> list[Alternative]:
    readings = [_readings(columns, name, **clock) for name in tallies for clock in clocks]
    # The best reading of each column comes before the second best of any.
    offers = [each[rank] for rank in range(max(map(len, readings))) for each in readings if rank < len(each)]
    if offers and not (_TALLIES.within(tallies[0]) or _names.FAILURES.within(tallies[0])):
        offers.append(columns.without(tallies[0]))
    if offers and (sizes := _sizes(columns)) and not columns.request.get("history"):
        options = {"layout": _tables.ONCE, **clocks[0], "count": sizes[0], "failed": tallies[0]}
        # The time may be that of each of the row's units, unless its name says otherwise.
        in_all = any(map(_IN_ALL.within, clocks[0].values()))
        offers = [each for each in offers if each.options.get("layout") == EXPOSURE]
        offers.insert(int(in_all), Alternative(options, _tables.CONDITIONS[_tables.ONCE]))
    return offers


def _question(columns: Columns, count: str) -> str:
    if columns.request.get("history") or _sizes(columns):
        return f"{quoted(count)} counts failures, but over what time? " + worded("Say what a row is with `layout`.")
    return f"{quoted(count)} counts failures, and nothing counts the units that did not fail. " + worded(
        "For units that are repaired, say what a row is with `layout`; periods of a running clock are for {}. For "
        "units that are not, add a column of those at risk, inspected or withdrawn.",
        REPAIRABLE,
    )


def counts(columns: Columns) -> Meaning | None:
    if columns.pinned:
        return _asked(columns)
    roles = columns.roles
    if roles.keys() & {*_OF_OTHER_LAYOUTS} or columns.was_named(*_OF_STATUS) or columns.request.get("all_failed"):
        return None
    _sequences.find_running_numbers(columns)
    tallies = [roles["failed"]] if "failed" in roles else _tallies(columns)
    # To a table, which is tried next, such a column may be a running total.
    columns.running_numbers.clear()
    if not tallies or not _counts_failures(columns[count := tallies[0]]):
        return None
    if any(_ends_lives(columns[name], count) for name in _statuses(columns)):
        return None
    ends = _ends(columns)
    times = [*ends.values()] or _times(columns, *tallies)
    if not times or any(columns[name].has_marks or not len(columns[name].values) for name in times):
        return None
    if _is_table_of_units(columns, count, times):
        return None
    clocks = [ends] if ends else [{"time": name} for name in times[:_MOST_TIMES_OFFERED]]
    if not (offers := _offers(columns, tallies, clocks)):
        return None
    if coded := columns[count].levels < _MOST_CODES and 1 in columns[count].values:
        if columns.request.get("skip_bad_rows"):
            return None
        offers.append(
            Alternative({"failed": count, "failed_values": [1]}, f"{quoted(count)} is a status, and 1 a failure")
        )
    if coded or tallies[1:] or _statuses(columns) or not _is_plainly_exposure(columns, count, times, offers[0]):
        raise Ambiguous(_question(columns, count), offers)
    roles.pop("failed", None)
    return Meaning(EXPOSURE, roles | {"unit_id": offers[0].options["unit_id"], "time": times[0], "count": count})


def refusal_of_lives(layout: str) -> DataError:
    """For whatever would read these rows as lives."""
    if layout == GROUPED:
        return DataError(
            "These rows count the failures of a repaired system, period by period, and hold no lives. Use "
            + REPAIRABLE
            + worded(", with `layout` set to 'grouped'.")
        )
    return DataError(
        "These rows count each unit's failures and record no ages, so they hold no lives to group, regress or "
        "forecast. They give an MTBF: use "
        + Message("remlife.read and remlife.analyze", "remlife analyze")
        + worded(", with `where` for one group at a time. For more, record the age or the date of each failure.")
    )
