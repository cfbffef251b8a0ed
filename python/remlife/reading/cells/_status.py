"""Which values of a status column mean failed. Nothing here is guessed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import polars as pl
from numpy.typing import NDArray

from remlife._errors import DataError
from remlife._text import listed, quoted
from remlife.reading import _vocabulary as known
from remlife.reading.cells._text import as_text, as_words, distinct_words, is_missing


class Kind(IntEnum):
    UNKNOWN = -1
    CENSORED = 0
    FAILED = 1
    LEFT = 2
    INTERVAL = 3
    ORIGIN = 4


_MEANINGS = {
    Kind.FAILED: "failed",
    Kind.CENSORED: "censored",
    Kind.LEFT: "failed before the time given",
    Kind.INTERVAL: "failed within the interval",
    Kind.ORIGIN: "put into service",
}


def _kinds(*pairs: tuple[frozenset[str], Kind]) -> dict[str, Kind]:
    return {word: kind for words, kind in pairs for word in words}


_WORDS = _kinds(
    (known.FAILED_WORDS, Kind.FAILED),
    (known.CENSORED_WORDS, Kind.CENSORED),
    (known.LEFT_WORDS, Kind.LEFT),
    (known.INTERVAL_WORDS, Kind.INTERVAL),
)
_LOG_WORDS = _WORDS | _kinds(
    (known.RENEWAL_WORDS, Kind.FAILED),
    (known.CLOSING_WORDS, Kind.CENSORED),
    (known.ORIGIN_WORDS, Kind.ORIGIN),
)
_FLAGS = known.TRUE_WORDS | known.FALSE_WORDS


@dataclass(frozen=True)
class Status:
    column: str
    kinds: Mapping[str, Kind]
    other: Kind = Kind.UNKNOWN
    blank: Kind = Kind.UNKNOWN

    def kind_of(self, word: str | None) -> Kind:
        return self.blank if word is None else self.kinds.get(word, self.other)

    def parse(self, column: pl.Series) -> tuple[NDArray[np.int8], dict[str, str]]:
        """Each row's kind, and the words that were met, each with a spelling of it."""
        if column.dtype in (pl.Categorical, pl.Enum, pl.Null):
            column = column.cast(pl.String)
        distinct = column.unique().drop_nulls()
        words = as_words(distinct).to_list()
        kinds = np.full(len(column), self.blank, np.int8)
        if len(distinct) > 8:
            codes = pl.Series([int(self.kind_of(word)) for word in words], dtype=pl.Int8)
            kinds = column.replace_strict(distinct, codes, default=int(self.blank)).to_numpy()
        else:
            for value, word in zip(distinct, words, strict=True):
                kinds += (column == value).fill_null(False).to_numpy() * np.int8(self.kind_of(word) - self.blank)
        spellings = sorted(pair for pair in zip(words, as_text(distinct), strict=True) if pair[0] is not None)
        return kinds, dict(spellings)

    def statement(self, seen: dict[str, str]) -> str:
        groups = {kind: sorted(seen[word] for word in seen if self.kind_of(word) == kind) for kind in _MEANINGS}
        parts = [
            f"{listed(words, 4)} {'means' if len(words) == 1 else 'mean'} {_MEANINGS[kind]}"
            for kind, words in groups.items()
            if words
        ]
        return (
            f"In {quoted(self.column)}, "
            f"{'; '.join(parts + ['a blank means censored'] * (self.blank == Kind.CENSORED))}."
        )


def normalised(values: Sequence[object]) -> list[str]:
    return [word for word in as_words(pl.Series([str(value) for value in values], dtype=pl.String)) if word is not None]


def by_values(column: pl.Series, failed_values: Sequence[object]) -> Status:
    failed = set(normalised(failed_values))
    if not failed:
        raise DataError("`failed_values` is empty. Name the values that mean failed.")
    # True and 1 are one value, written differently by different files.
    for twins in {"1", "true"}, {"0", "false"}:
        failed |= twins if failed & twins else set()
    return Status(
        column.name,
        dict.fromkeys(known.ORIGIN_WORDS, Kind.ORIGIN) | dict.fromkeys(failed, Kind.FAILED),
        other=Kind.CENSORED,
    )


def _ask(column: pl.Series, why: str) -> DataError:
    return DataError(
        f"Column {quoted(column.name)} holds {listed(sorted(distinct_words(column))) or 'nothing'}, and {why}. "
        "Say which value means failed "
        "with `failed_values`; "
        "or, for 1 and 0, name the column as `failed` (1 is a failure) or as `censored` (1 is still running)."
    )


def _share(column: pl.Series, words: frozenset[str] | Mapping[str, Kind]) -> float:
    present = as_words(column).drop_nulls()
    return int(present.is_in(list(words)).sum()) / len(present) if len(present) else 0.0


def by_meaning(column: pl.Series, true_means: Kind | None, event_log: bool) -> Status:
    """``true_means`` comes from the option that named the column; None leaves it to the column's own name."""
    values, vocabulary = distinct_words(column), _LOG_WORDS if event_log else _WORDS
    name = known.plain(column.name)
    if "2" in values and "0" not in values:
        raise _ask(column, "such codes are used both ways")
    by_name = (
        Kind.FAILED
        if name in known.FAILED_NAMES
        else Kind.CENSORED
        if name in known.SURVIVED_NAMES | known.CENSOR_NAMES
        else None
    )
    if values == {"f"} and (true_means is not None or by_name is not None):
        raise _ask(column, "that could be short for failed or for false")
    as_flags, as_words_ = _share(column, _FLAGS), _share(column, vocabulary)
    # A few unknown values are bad rows; many are a coding that is not understood.
    if max(as_flags, as_words_) < (0.8 if len(column) >= 10 else 0.5):
        raise _ask(column, "not all of those are known to mean failed or censored")
    if as_words_ >= as_flags:
        return Status(column.name, vocabulary)
    if true_means is None:
        if by_name is None or (name in known.CENSOR_NAMES and values & {"0", "1"}):
            raise _ask(column, "columns with such a name are coded both ways")
        true_means = by_name
    return Status(column.name, _kinds((known.TRUE_WORDS, true_means), (known.FALSE_WORDS, Kind(1 - true_means))))


def speaks_for_itself(column: pl.Series) -> bool:
    """Whether the values alone show a status column, as Failed and Censored do."""
    if column.dtype.is_numeric() or column.head(200).n_unique() > 12:
        return False
    values = distinct_words(column) - {"left", "right"}
    spelled_out = any(len(word) > 1 and word in _WORDS for word in values)
    return _share(column, _LOG_WORDS) >= 0.9 and (
        spelled_out or {"f"} < values <= {"f", "s", "c"} or is_log_status(column)
    )


def is_log_status(column: pl.Series) -> bool:
    values = distinct_words(column)
    return bool(values & known.RENEWAL_WORDS) and "end" in values


def could_be_status(column: pl.Series, whole: bool) -> bool:
    """``whole`` says that these rows are all there are."""
    if (
        known.is_status_name(column.name)
        or known.words(column.name) & known.END_WORDS
        or known.plain(column.name) in known.MODE_NAMES
    ):
        return True
    values, missing = distinct_words(column), int(is_missing(column).sum())
    if not values:
        return not whole and not known.is_id_name(column.name)
    if missing or values & (_LOG_WORDS.keys() - {"s", "c"}) or values <= _FLAGS:
        return True
    if len(values) == len(column):
        return len(values) <= 3 and not known.is_id_name(column.name)
    return 1 < len(values) <= 12 or (len(values) == 1 and not whole)
