"""Which values of a status column mean failed. Nothing here is guessed."""

from collections.abc import Sequence
from dataclasses import replace

from remlife._errors import DataError
from remlife._message import worded
from remlife._text import listed, quoted
from remlife.reading._ambiguity import Alternative, Ambiguous
from remlife.reading.cells._cells import text_cells
from remlife.reading.cells._status import Kind, Status
from remlife.reading.meaning._profile import ColumnProfile
from remlife.reading.vocabulary import _names, _values

_MOST_OFFERED, _MOST_CODES, _FEW_ROWS = 4, 12, 3
# The share of cells that must be understood, in a column of so many rows and in a shorter one.
_UNDERSTOOD, _ENOUGH_ROWS, _UNDERSTOOD_OF_FEW = 0.8, 10, 0.5
# The share that must be words of status, where the name says nothing.
_SELF_EVIDENT = 0.9


def _kinds(*pairs: tuple[frozenset[str], Kind]) -> dict[str, Kind]:
    return {word: kind for words, kind in pairs for word in words}


_WORDS = _kinds(
    (_values.FAILED, Kind.FAILED),
    (_values.CENSORED, Kind.CENSORED),
    (_values.LEFT, Kind.LEFT),
    (_values.INTERVAL, Kind.INTERVAL),
)
_LOG_WORDS = _WORDS | _kinds(
    (_values.RENEWAL, Kind.FAILED),
    (_values.PREVENTIVE | {"end"}, Kind.CENSORED),
    (_values.ORIGIN, Kind.ORIGIN),
)
_FLAGS = _values.TRUE | _values.FALSE


def normalised(values: Sequence[object]) -> list[str]:
    return [word for word in text_cells(map(str, values)).words.tolist() if word is not None]


def by_values(column: ColumnProfile, failed_values: Sequence[object]) -> Status:
    failed = set(normalised(failed_values))
    if not failed:
        raise DataError(worded("`failed_values` is empty. Name the values that mean failed."))
    # True and 1 are one value, written differently by different files.
    for twins in {"1", "true"}, {"0", "false"}:
        failed |= twins if failed & twins else set()
    return Status(
        column.name,
        dict.fromkeys(_values.ORIGIN, Kind.ORIGIN) | dict.fromkeys(failed, Kind.FAILED),
        other=Kind.CENSORED,
        blank=Kind.CENSORED,
    )


def codings(column: ColumnProfile) -> list[Alternative]:
    """The ways in which this column could say which units failed."""
    name, values = column.name, column.words
    if values and values <= _FLAGS and values != {"f"} and not column.has_blanks:
        return [
            Alternative({"failed": name, "censored": None}, f"1 or true in {quoted(name)} is a failure"),
            Alternative({"censored": name, "failed": None}, f"1 or true in {quoted(name)} is a unit still running"),
        ]
    spellings = column.spellings
    words = sorted(values - _values.CENSORED - _values.ROUTINE)
    groups = [[word] for word in words[:_MOST_OFFERED]] if len(words) <= _MOST_OFFERED else []
    # Beside blanks or a word for running, all the others may be modes of failure.
    if 1 < len(words) <= (_MOST_OFFERED if column.is_number else _MOST_CODES) and (
        column.has_blanks or len(words) < len(values)
    ):
        groups.insert(0, words)
    return [
        Alternative(
            {"failed": name, "censored": None, "failed_values": (failed := [spellings[word] for word in group])},
            f"only {listed(failed)} in {quoted(name)} {'means' if len(failed) == 1 else 'mean'} failed",
        )
        for group in groups
    ]


def _ask(column: ColumnProfile, why: str) -> DataError:
    question = f"Column {quoted(column.name)} holds {listed(sorted(column.words)) or 'nothing'}, and {why}. " + worded(
        "Say which value means failed with `failed_values`; or, for 1 and 0, name the column as `failed` (1 is a "
        "failure) or as `censored` (1 is still running)."
    )
    return Ambiguous(question, alternatives) if (alternatives := codings(column)) else DataError(question)


def _removals(column: ColumnProfile) -> frozenset[str]:
    """With no word for failure beside it, a removal may be one."""
    return _values.REMOVED if column.words & _values.FAILED else frozenset()


def by_meaning(
    column: ColumnProfile, true_means: Kind | None, event_log: bool, removed: frozenset[str] | None = None
) -> Status:
    """``true_means`` comes from the option that named the column; None leaves it to the column's own name."""
    values, vocabulary = column.words, _LOG_WORDS if event_log else _WORDS
    vocabulary = vocabulary | _kinds((removed or (frozenset() if event_log else _removals(column)), Kind.CENSORED))
    name = column.name
    if not values:
        raise DataError(
            f"Column {quoted(name)} should say which units failed, and is empty. "
            + worded("Fill it in; name another with `failed`; or set `all_failed` if every unit failed.")
        )
    if "2" in values and "0" not in values:
        raise _ask(column, "such codes are used both ways")
    by_name = (
        Kind.FAILED
        if _names.FAILED.spell(name)
        else Kind.CENSORED
        if _names.SURVIVED.spell(name) or _names.CENSOR.spell(name)
        else None
    )
    if values == {"f"} and (true_means is not None or by_name is not None):
        raise _ask(column, "that could be short for failed or for false")
    as_flags, as_words_ = column.share(_FLAGS), column.share(vocabulary.keys())
    # A few unknown values are bad rows; many are a coding that is not understood.
    if max(as_flags, as_words_) < (_UNDERSTOOD if len(column.cells) >= _ENOUGH_ROWS else _UNDERSTOOD_OF_FEW):
        raise _ask(column, "not all of those are known to mean failed or suspended")
    if as_words_ >= as_flags:
        return _with_blanks(column, Status(name, vocabulary))
    if true_means is None:
        if by_name is None or (_names.CENSOR.spell(name) and values & {"0", "1"}):
            raise _ask(column, "columns with such a name are coded both ways")
        true_means = by_name
    kinds = _kinds((_values.TRUE, true_means), (_values.FALSE, Kind(1 - true_means)))
    return _with_blanks(column, Status(name, kinds, option="failed" if true_means == Kind.FAILED else "censored"))


def _with_blanks(column: ColumnProfile, status: Status) -> Status:
    """Where only failures are marked, the blanks are the survivors."""
    only_failures = all(status.kind_of(word) == Kind.FAILED for word in column.words)
    return replace(status, blank=Kind.CENSORED) if only_failures and column.has_blanks else status


def speaks_for_itself(column: ColumnProfile) -> bool:
    """Whether the values alone show a status column, as Failed and Censored do."""
    if column.cells.is_numeric or not column.has_few_values:
        return False
    values = column.words - {"left", "right"}
    spelled_out = any(len(word) > 1 and word in _WORDS for word in values)
    return column.share(_LOG_WORDS.keys() | _removals(column)) >= _SELF_EVIDENT and (
        spelled_out or {"f"} < values <= {"f", "s", "c"} or is_log_status(column)
    )


def is_log_status(column: ColumnProfile) -> bool:
    values = column.words
    return bool(values & _values.RENEWAL) and "end" in values


def could_be_status(column: ColumnProfile, whole: bool) -> bool:
    """``whole`` says that these rows are all there are."""
    name, rows = column.name, len(column.cells)
    if _names.is_status(name) or _names.END.within(name) or _names.MODE.spell(name):
        return True
    if column.is_empty:
        return not whole and not _names.is_identity(name)
    if _names.names_units(name) and not (column.has_few_values or column.has_blanks):
        return False
    values = column.words
    # Among the names of units, a letter is no status.
    labelling = _names.names_units(name) or len(values) == rows > _FEW_ROWS
    known = {word for word in _LOG_WORDS if len(word) > 1 or (word == "f" and not labelling)}
    if column.has_blanks or values & known or values <= _FLAGS:
        return True
    if len(values) == rows:
        return not (labelling or _names.is_identity(name))
    if labelling and len(values) > _FEW_ROWS:
        return False
    return 1 < len(values) <= _MOST_CODES or (len(values) == 1 and not whole)
