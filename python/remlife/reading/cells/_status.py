"""A status column's cells, as what each says of its unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import polars as pl
from numpy.typing import NDArray

from remlife._text import listed, quoted
from remlife.reading.cells._text import as_text, as_words, is_error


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


@dataclass(frozen=True)
class Status:
    column: str
    kinds: Mapping[str, Kind]
    other: Kind = Kind.UNKNOWN
    blank: Kind = Kind.UNKNOWN
    # The option that would name this column and give its ones and zeros the same meaning.
    option: str = "failed"

    def kind_of(self, word: str | None) -> Kind:
        return self.blank if word is None else self.kinds.get(word, self.other)

    def parse(self, column: pl.Series) -> tuple[NDArray[np.int8], dict[str, str]]:
        """Each row's kind, and the words that were met, each with a spelling of it."""
        if column.dtype in (pl.Categorical, pl.Enum, pl.Null):
            column = column.cast(pl.String)
        distinct = column.unique().drop_nulls()
        words = as_words(distinct).to_list()
        codes = [
            Kind.UNKNOWN if error else self.kind_of(word) for word, error in zip(words, is_error(distinct), strict=True)
        ]
        kinds = np.full(len(column), self.blank, np.int8)
        if len(distinct) > 8:
            kinds = column.replace_strict(
                distinct, pl.Series(list(map(int, codes)), dtype=pl.Int8), default=int(self.blank)
            ).to_numpy()
        else:
            for value, code in zip(distinct, codes, strict=True):
                kinds += (column == value).fill_null(False).to_numpy() * np.int8(code - self.blank)
        spellings = sorted(pair for pair in zip(words, as_text(distinct), strict=True) if pair[0] is not None)
        return kinds, dict(spellings)

    def statement(self, seen: dict[str, str], blanks: bool) -> str:
        groups = {kind: sorted(seen[word] for word in seen if self.kind_of(word) == kind) for kind in _MEANINGS}
        parts = [
            f"{listed(words, 4)} {'means' if len(words) == 1 else 'mean'} {_MEANINGS[kind]}"
            for kind, words in groups.items()
            if words
        ]
        return (
            f"In {quoted(self.column)}, "
            f"{'; '.join(parts + ['a blank means censored'] * (blanks and self.blank == Kind.CENSORED))}."
        )
