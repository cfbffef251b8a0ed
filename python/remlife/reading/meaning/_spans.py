"""Pairs of columns that hold two ages of one unit: the ends of an interval, or its entry and exit."""

from itertools import permutations

import numpy as np

from remlife._message import worded
from remlife._text import listed, quoted
from remlife.cautions import _reading
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._status import Kind, Status
from remlife.reading.meaning import _evidence
from remlife.reading.meaning._columns import Columns, as_role
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._matching import Phrases

_WATCHED = "each unit was watched from the one age to the other"
_EQUAL_SHARE = 0.9


def named_numbers(columns: Columns, terms: Phrases) -> list[str]:
    return columns.free(lambda column: terms.spell(_names.bare(column.name)) and column.is_number)


def upper_ends(columns: Columns) -> list[str]:
    return columns.free(lambda column: _names.UPPER.spell(_names.bare(column.name)))


def is_an_end(name: str) -> bool:
    return is_edge(name, _names.EARLY_END) or is_edge(name, _names.LATE_END)


def is_edge(name: str, edge: Phrases) -> bool:
    """Whether the name is that of one end of a span of ages, as "Start" and "End time (h)" are."""
    timed = _names.is_time(name) or _names.INSPECTION.within(name)
    whole = _names.LOWER if edge is _names.EARLY_END else _names.UPPER
    return (
        edge.spell(_names.bare(name))
        or whole.spell(_names.bare(name))
        or (timed and edge.within(name) and not _names.is_other_time(name))
    )


def between(lower: str, upper: str) -> Alternative:
    options = {"time": None, "lower": lower, "upper": upper}
    return Alternative(options, f"units failed between the ages {quoted(lower)} and {quoted(upper)}")


def of_two_ends(columns: Columns, early: str, late: str) -> list[Alternative]:
    widths = columns[late].numbers - columns[early].numbers
    # Spans of one length come only from inspections.
    if _evidence.share_of_usual(widths[widths > 0]) > _EQUAL_SHARE:
        return [between(early, late)]
    watched = Alternative({"entry": early, "time": late}, _WATCHED)
    return [
        between(early, late),
        Alternative({"start": early, "end": late}, "they are a meter's readings at the two ends of a life"),
        *([] if np.isnan(widths).any() else [watched]),
    ]


def bound_pairs(columns: Columns, names: list[str]) -> list[tuple[str, str]]:
    return [
        (low, high)
        for low, high in permutations(names, 2)
        if _evidence.bound_together(columns[low].numbers, columns[high].numbers)
    ]


def take_two_ends(columns: Columns, times: list[str]) -> bool:
    """Start and End as numbers, or the last inspection beside the end of a state."""
    early = columns.free(lambda column: is_edge(column.name, _names.EARLY_END) and column.is_number)
    late = columns.free(lambda column: is_edge(column.name, _names.LATE_END) and column.is_number)
    early = [name for name in early if name not in times and not _names.ENTRY.spell(_names.bare(name))]
    late = [name for name in late if name not in times or _names.is_closing_time(name)]
    if len(early) != 1 or len(late) != 1 or early == late or set(times) - set(late):
        return False
    if columns[early[0]].has_stars or columns[late[0]].has_stars or _names.LOWER.spell(_names.bare(early[0])):
        columns.roles |= {"lower": early[0], "upper": late[0]}
        return True
    raise Ambiguous(
        f"{listed(early + late)} are two ends of something, but of what? "
        + worded("Name them with `lower` and `upper`, `start` and `end`, or `entry` and `time`."),
        of_two_ends(columns, early[0], late[0]),
    )


def take_interval(columns: Columns, times: list[str]) -> bool:
    lower, upper = named_numbers(columns, _names.LOWER), upper_ends(columns)
    if not (lower and upper):
        return False
    columns.take("lower", lower)
    columns.take("upper", upper)
    for name in (name for name in times if name not in lower + upper):
        ages = columns[name].numbers
        # Limits of some other quantity, such as a tolerance, do not enclose the age.
        if ((ages < columns.of("lower").numbers) | (ages > columns.of("upper").numbers)).any():
            raise Ambiguous(
                f"Both {quoted(name)} and the interval from {quoted(lower[0])} to {quoted(upper[0])} could be the age. "
                + worded("Name it with `time`, or with `lower` and `upper`."),
                [
                    Alternative(
                        {"time": name, "ignore": columns.ignored + lower + upper}, f"{quoted(name)} is the age"
                    ),
                    between(lower[0], upper[0]),
                ],
            )
    return True


def refuse_unused_ends(columns: Columns) -> None:
    """A column that never passes the age, or never falls short of it, may be the other end of a span."""
    if "time" not in columns.roles:
        return
    time = columns.of("time")

    def suits(column: ColumnProfile) -> bool:
        # Ages that coincide with these outweigh a name.
        return not _names.describes(column.name) or _evidence.meet_or_bound(column.numbers, time.numbers)

    numbers = columns.free(lambda column: column.is_number and not column.is_flag and suits(column))
    early = [
        name
        for name in numbers
        if is_edge(name, _names.EARLY_END) and _names.age_evidence(name) < _names.AgeEvidence.PLAIN
    ]
    late = [
        name
        for name in numbers
        if is_edge(name, _names.LATE_END)
        and (not _names.is_time(name) or _names.is_closing_time(name) or _names.INSPECTION.within(name))
    ]
    if early and late:
        # The two belong to each other.
        early = late = []
    for name in numbers:
        column = columns[name]
        unexplained = (
            column.is_nameless or _names.describes(name) or (_names.EARLY_END.within(name) and not _names.is_time(name))
        )
        nameless = unexplained and not column.is_row_number and not _names.is_like_count(name)
        below = _evidence.never_above if name in early else _evidence.bound_together
        above = _evidence.never_above if name in late else _evidence.bound_together
        if (nameless or name in early) and below(column.numbers, time.numbers):
            entering = (
                [] if "entry" in columns.roles or _names.LOWER.spell(_names.bare(name)) else [as_role("entry", name)]
            )
            alternatives = [between(name, time.name), *entering]
        elif (nameless or name in late) and above(time.numbers, column.numbers):
            alternatives = [between(time.name, name)]
        else:
            if _names.age_evidence(name) == _names.AgeEvidence.LOOSE and below(column.numbers, time.numbers):
                columns.cautions.append(_reading.possible_entry(name, time.name))
            continue
        raise Ambiguous(
            f"In every row {quoted(name)} lies on one side of {quoted(time.name)}, as the other end of an interval or "
            "an age at entry would. "
            + worded("Name the ends with `lower` and `upper`, name it with `entry`, or list it in `ignore`."),
            [*alternatives, columns.without(name)],
        )


def refuse_spans_of_survivors(columns: Columns, status: Status | None) -> None:
    """A unit still running has one age, so two that differ are not the ends of an interval."""
    if status is None or "lower" not in columns.roles:
        return
    lower, upper = columns.of("lower"), columns.of("upper")
    running = columns[status.column].kinds(status) == Kind.CENSORED
    spans = np.count_nonzero(running & (upper.numbers > lower.numbers) & (lower.numbers > 0))
    if spans > max(1, np.count_nonzero(running) / 2):
        options = {"lower": None, "upper": None, "entry": lower.name, "time": upper.name}
        raise Ambiguous(
            f"Units still running have different ages in {quoted(lower.name)} and {quoted(upper.name)}, so their age "
            "is unclear. If those are the ends of intervals, leave a survivor's upper end empty.",
            [Alternative(options, _WATCHED)],
        )
