"""The column that says which units failed."""

from dataclasses import replace

import numpy as np

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed
from remlife.cautions import _reading
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading._options import as_list
from remlife.reading.cells._status import Kind, Status
from remlife.reading.meaning import _codings
from remlife.reading.meaning._columns import Columns, column_named
from remlife.reading.meaning._histories import find_unit
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.vocabulary import _names, _values
from remlife.reading.vocabulary._strengths import may_be_strength

_MOST_OFFERED = 3
# Of a column that is searched for the failed values.
_MOST_VALUES = 100


def _named(columns: Columns) -> str | None:
    if columns.roles.keys() >= {"failed", "censored"}:
        raise DataError(
            worded("`failed` and `censored` do not go together, except in a table of counts. Give one of them.")
        )
    return columns.roles.pop("failed", None) or columns.roles.pop("censored", None)


def evident_status(columns: Columns) -> str | None:
    by_name = columns.free(lambda column: _names.is_status(column.name) and not column.is_date)
    by_words = columns.free(_codings.speaks_for_itself)
    # A column with nothing in it matters only if there is no other.
    by_name = [name for name in by_name if not columns[name].is_empty] or ([] if by_words else by_name)
    if wanted := set(_codings.normalised(as_list(columns.request.get("failed_values")))):
        holding = columns.free(lambda column: column.levels <= _MOST_VALUES and wanted & column.words)
        candidates = [name for name in holding if name in by_name + by_words] or holding or by_name
    else:
        flags = [name for name in by_name if _names.FAILED.spell(name) or _names.SURVIVED.spell(name)]
        candidates = list(dict.fromkeys(by_words + flags)) or by_name
        if len(candidates) > 1 and _agree(columns, candidates):
            return max(candidates, key=by_name.__contains__)
    if len(candidates) > 1:
        raise Ambiguous(
            f"Several columns could say which units failed: {listed(candidates)}. "
            + worded("Name one with `failed` or `censored`."),
            [reading for name in candidates for reading in _as_status(columns, name)],
        )
    return candidates[0] if candidates else None


def _as_status(columns: Columns, name: str) -> list[Alternative]:
    own = Alternative({"failed": name}, f"{listed([name])} says which failed")
    try:
        status = _codings.by_meaning(columns[name], None, columns.is_log)
    except DataError:
        return [own] if columns.was_named("failed_values") else _codings.codings(columns[name])
    return [own._replace(options={status.option: name})]


def _agree(columns: Columns, names: list[str]) -> bool:
    try:
        kinds = [columns[name].kinds(_codings.by_meaning(columns[name], None, columns.is_log)) for name in names]
    except DataError:
        return False
    return all(np.array_equal(kinds[0], other) for other in kinds[1:])


def shows_survivors(column: ColumnProfile) -> bool:
    flagged = _names.FAILED.spell(column.name) and column.words & _values.FALSE - {"f"}
    return bool(flagged or (_codings.speaks_for_itself(column) and column.words & _values.CENSORED))


def find_status(columns: Columns) -> Status | None:
    if columns.request.get("all_failed"):
        if names := columns.free(shows_survivors):
            columns.cautions.append(_reading.status_overridden(names))
        return None
    true_means = Kind.FAILED if "failed" in columns.roles else Kind.CENSORED if "censored" in columns.roles else None
    failed_values = as_list(columns.request.get("failed_values"))
    name = _named(columns) or evident_status(columns)
    if name is None and "mode" in columns.roles and failed_values:
        name = columns.roles["mode"]
    if name is None or (columns[name].is_empty and true_means is None and _shown_by_ages(columns)):
        return _without_status(columns, failed_values)
    column = columns[name]
    columns.roles["status"] = name
    removed = frozenset(_codings.normalised(as_list(columns.request.get("removed_values"))))
    if columns.was_named("failed_values"):
        status = _codings.by_values(column, failed_values)
    else:
        if not columns.is_log and not columns.pinned and _codings.is_log_status(column):
            find_unit(columns)
        status = _codings.by_meaning(column, true_means, columns.is_log, removed)
    return replace(status, removed=removed if columns.was_named("removed_values") else _values.REMOVED)


def _shown_by_ages(columns: Columns) -> bool:
    """Whether open intervals, or marks such as 500+, already tell the survivors."""
    if "last_seen" in columns.roles and not columns.is_log:
        return columns.of("end").has_blanks
    if "upper" in columns.roles:
        return bool(np.isnan(columns.of("upper").numbers).any())
    return "time" in columns.roles and not columns.is_log and columns.of("time").has_marks


def _by_mode(columns: Columns) -> Status:
    columns.roles["status"] = columns.roles["mode"]
    if doubtful := columns.of("mode").words & {"0", "s", "ok", "no", "false"}:
        raise DataError(
            f"Is {listed(sorted(doubtful))} a failure mode, or a unit still running? "
            + worded("List the modes in `failed_values`.")
        )
    survivors = dict.fromkeys(_values.CENSORED - {"c", "s", "right"}, Kind.CENSORED)
    return Status(columns.roles["mode"], survivors, other=Kind.FAILED, blank=Kind.CENSORED)


def _without_status(columns: Columns, failed_values: list[object]) -> Status | None:
    if failed_values:
        raise DataError(
            f"No column holds {listed(failed_values)}. "
            + worded("Check `failed_values`, and name its column with `failed`.")
        )
    if "mode" in columns.roles:
        return _by_mode(columns)
    if _shown_by_ages(columns):
        return None
    chosen = [column_named(columns.source, "where", name) for name in columns.request.get("where") or ()]
    suspects = columns.free(
        lambda column: column.name not in chosen and _codings.could_be_status(column, columns.source.sample_is_whole)
    )
    if may_be_strength(columns.roles.get("time", "")):
        # Specimens are tested until they break, so a column of two products is no reason to ask.
        suspects = [name for name in suspects if not _names.describes(name)]
    # A last sight, unlike a removal, is as likely to be of a unit that is running.
    sighted = _names.LAST_SEEN.within(columns.roles.get("end", "")) and not columns.was_named("end")
    if not (suspects or sighted) and columns.layout != "readings":
        return None
    meaning = "every removal was a failure" if "end" in columns.roles else "every unit failed"
    likely = [
        name
        for name in suspects
        if columns[name].is_flag
        or _names.MODE.spell(name)
        or any(len(word) > 2 for word in columns[name].words & _values.CENSORED)
        or not (_names.describes(name) or _names.is_time(name))
    ]
    raise Ambiguous(
        f"No column evidently says which units failed{f', but {listed(suspects)} could' if suspects else ''}. "
        + worded("Name it with `failed` (and `failed_values`) or `censored`; or set `all_failed` if {}.", meaning),
        [
            *(reading for name in likely[:_MOST_OFFERED] for reading in _codings.codings(columns[name])),
            Alternative({"all_failed": True}, meaning),
        ],
    )
