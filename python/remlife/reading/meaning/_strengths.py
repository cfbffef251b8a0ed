"""The columns of a table of strengths, in which every specimen broke unless the user says otherwise."""

from remlife._message import worded
from remlife._text import listed, quoted
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.meaning import _codings, _weights
from remlife.reading.meaning._ages import could_be_age
from remlife.reading.meaning._columns import MOST_LISTED, Columns
from remlife.reading.meaning._plan import Meaning
from remlife.reading.meaning._status_column import evident_status, find_status
from remlife.reading.vocabulary import _names
from remlife.reading.vocabulary._strengths import may_be_strength, names_strength

_MOST_OFFERED = 4


def _take_strength(columns: Columns) -> None:
    numbers = columns.free(lambda column: column.is_number and not column.is_flag)
    named = [name for name in numbers if names_strength(name)] or [name for name in numbers if may_be_strength(name)]
    unexplained = [
        name for name in numbers if could_be_age(columns, name) and not (_names.is_time(name) or _names.unit_in(name))
    ]
    alone = unexplained if len(unexplained) == 1 and not _names.describes(unexplained[0]) else []
    if len(found := named or alone) != 1:
        raise Ambiguous(
            f"No one column is evidently the strength: there are {listed(columns.source.columns, MOST_LISTED)}. "
            + worded("Name it with `time`."),
            [
                Alternative({"time": name}, f"{quoted(name)} is the strength")
                for name in (named or unexplained)[:_MOST_OFFERED]
            ],
        )
    columns.roles["time"] = found[0]


def strengths(columns: Columns) -> Meaning:
    if "time" not in columns.roles:
        _take_strength(columns)
    _weights.find_weights(columns)
    told = columns.was_named("failed", "censored", "failed_values") or columns.request.get("all_failed")
    if not told and (name := evident_status(columns)) and columns[name].levels > 1:
        # "Pass" is a verdict on a specimen that was broken all the same.
        raise Ambiguous(
            f"Does {quoted(name)} say which specimens broke, or only whether they met their specification? "
            + worded("Set `all_failed` if every specimen broke, or else name it with `failed`."),
            [Alternative({"all_failed": True}, "every specimen broke"), *_codings.codings(columns[name])],
        )
    status = find_status(columns) if told and not columns.request.get("all_failed") else None
    _weights.refuse_unused_counts(columns, status)
    return Meaning("lives", columns.roles, status)
