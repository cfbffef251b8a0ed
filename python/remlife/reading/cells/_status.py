"""A status column's cells, as what each says of its unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from remlife._core import is_error
from remlife._text import listed, quoted
from remlife.reading.cells._cells import Cells


class Kind(IntEnum):
    UNKNOWN = -1
    CENSORED = 0
    FAILED = 1
    LEFT = 2
    INTERVAL = 3
    ORIGIN = 4


_MEANINGS = {
    Kind.FAILED: "failed",
    Kind.CENSORED: "suspended",
    Kind.LEFT: "failed before the time given",
    Kind.INTERVAL: "failed within the interval",
    Kind.ORIGIN: "put into service",
}
_REMOVED = "removed without a failure"


@dataclass(frozen=True)
class Status:
    column: str
    kinds: Mapping[str, Kind]
    other: Kind = Kind.UNKNOWN
    blank: Kind = Kind.UNKNOWN
    # The option that would name this column and give its ones and zeros the same meaning.
    option: str = "failed"
    # The words which, unless they mean failed, mean that a unit is out of service.
    removed: frozenset[str] = frozenset()

    def kind_of(self, word: str | None) -> Kind:
        return self.blank if word is None else self.kinds.get(word, self.other)

    def means_removed(self, word: str) -> bool:
        return word in self.removed and self.kind_of(word) == Kind.CENSORED

    def parse(self, cells: Cells) -> tuple[NDArray[np.int8], dict[str, str]]:
        """Each row's kind, and the words that were met, each with a spelling of it."""
        written, words = cells.written.values, cells.words.values
        kinds = (
            Kind.UNKNOWN if cell and is_error(cell) else self.kind_of(word)
            for cell, word in zip(written, words, strict=True)
        )
        spellings = sorted((word, text) for word, text in zip(words, cells.text.values, strict=True) if word and text)
        return cells.words.for_rows(kinds, np.int8), dict(spellings)

    def statement(self, seen: dict[str, str], blanks: bool) -> str:
        def meaning_of(word: str) -> str | None:
            return _REMOVED if self.means_removed(word) else _MEANINGS.get(self.kind_of(word))

        meanings = *_MEANINGS.values(), _REMOVED
        groups = {each: sorted(seen[word] for word in seen if meaning_of(word) == each) for each in meanings}
        parts = [
            f"{listed(words, 4)} {'means' if len(words) == 1 else 'mean'} {meaning}"
            for meaning, words in groups.items()
            if words
        ]
        return (
            f"In {quoted(self.column)}, "
            f"{'; '.join(parts + ['a blank means suspended'] * (blanks and self.blank == Kind.CENSORED))}."
        )
