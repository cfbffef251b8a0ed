"""A column of cells from any source. Those of text files need no polars, which takes longer to load than to use."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Flags, Floats, Indices
from remlife._caching import cached_property
from remlife.reading.cells import _text
from remlife.reading.cells._coded import Coded

if TYPE_CHECKING:
    import polars as pl


_FEW_VALUES = 100


class Type(Enum):
    TEXT = auto()
    CATEGORY = auto()
    INTEGER = auto()
    FLOAT = auto()
    DECIMAL = auto()
    FLAG = auto()
    MOMENT = auto()
    DURATION = auto()
    OTHER = auto()


def _untidy(column: _core.TextColumn) -> Flags:
    return column.holding(_text.UNTIDY_BYTES) | column.edged(_text.UNTIDY_EDGES)


class Cells(ABC):
    name: str
    type = Type.TEXT
    # Of moments that have one.
    zone: str | None = None
    single_precision = False
    # Whether it was declared one, be its values words or numbers.
    is_category = False

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, rows: Indices) -> Cells: ...

    @abstractmethod
    def named(self, name: str) -> Cells: ...

    @property
    @abstractmethod
    def column(self) -> _core.TextColumn:
        """The cells as text, in the core's form."""

    @property
    @abstractmethod
    def series(self) -> pl.Series: ...

    @property
    def is_text(self) -> bool:
        return self.type in (Type.TEXT, Type.CATEGORY)

    @property
    def is_numeric(self) -> bool:
        return self.type in (Type.INTEGER, Type.FLOAT, Type.DECIMAL)

    def quantities(self) -> Floats:
        """The values of a column that is not text, with moments and durations in microseconds; NaN where blank."""
        return np.full(len(self), np.nan)

    def head(self, rows: int) -> Cells:
        return self if len(self) <= rows else self.take(np.arange(rows))

    def filter(self, kept: Flags) -> Cells:
        return self if kept.all() else self.take(np.flatnonzero(kept))

    def among(self, written: Sequence[str]) -> Flags:
        return self.column.among(written)

    @cached_property
    def dictionary(self) -> tuple[_core.TextColumn, NDArray[np.uint32]]:
        """The distinct cells, and each row's place among them."""
        return self.column.dictionary()

    @cached_property
    def written(self) -> Coded:
        """With nothing tidied."""
        values, codes = self.column.coded()
        return Coded([value or None for value in values], codes)

    @cached_property
    def _is_bare(self) -> bool:
        """Whether there are many values, and none holds anything that tidying would change."""
        return len(self.written.values) > _FEW_VALUES and not _untidy(self.column).any()

    @cached_property
    def text(self) -> Coded:
        return self.written.map(_text.tidy) if self.is_text and not self._is_bare else self.written

    @cached_property
    def words(self) -> Coded:
        return self.text.map(_text.as_word)

    @cached_property
    def labels(self) -> Coded:
        """As names of units or groups. Spreadsheets and pandas hold whole numbers as floats."""
        if self.type is Type.FLOAT:
            return self.text.map(_text.as_identity)
        return self.text.map(_text.as_label) if self.is_text and not self._is_bare else self.text

    def label_series(self, as_identities: bool = False) -> pl.Series:
        """The ``labels`` or the ``identities``, with no object made for each of those that are tidy already."""
        import polars as pl

        if not self.is_text:
            labels = self.labels.series()
            return labels.str.replace(_text.WHOLE_AS_FLOAT, "$1") if as_identities else labels
        distinct, codes = self.dictionary
        if distinct.holding(b"\0").any():
            labels = TextCells("", distinct).labels.series()
        else:
            labels = pl.Series([distinct.joined()]).str.split("\0")[0].head(-1)
            if len(rows := np.flatnonzero(_untidy(distinct) | distinct.empty())):
                labels = labels.scatter(rows, TextCells("", distinct.take(rows)).labels.series())
        if as_identities and distinct.holding(b".").any():
            labels = labels.str.replace(_text.WHOLE_AS_FLOAT, "$1")
        return labels.gather(codes)

    @property
    def distinct_texts(self) -> int:
        """How many there are, with any blank as one."""
        if self.is_text and not _untidy(distinct := self.dictionary[0]).any():
            return len(distinct)
        return len(set(self.text.values))

    @cached_property
    def identities(self) -> Coded:
        return self.labels.map(_text.as_identity)

    @cached_property
    def empty(self) -> Flags:
        """Text cells with nothing at all in them, which need no closer look."""
        return self.column.empty() if self.is_text else np.zeros(len(self), dtype=bool)

    @cached_property
    def missing(self) -> Flags:
        # Nothing with a digit in it is missing, and nearly all the distinct values of a long column have one.
        doubtful = ~self.column.holding(b"0123456789")
        missing, rest = doubtful.copy(), self.filter(doubtful)
        missing[doubtful] = rest.text.where(lambda text: text.lower() in _text.MISSING_CELLS, blank=True)
        return missing

    def missing_among(self, unread: Flags) -> Flags:
        """Quicker than ``missing``, where only the cells that could not be read can be."""
        missing = unread & self.empty
        if (rest := unread & ~missing).any():
            missing[rest] = self.filter(rest).missing
        return missing

    @property
    def errors(self) -> Flags:
        """Where a spreadsheet could not give a value."""
        return self.written.where(_core.is_error) if self.is_text else np.zeros(len(self), dtype=bool)


class TextCells(Cells):
    def __init__(self, name: str, column: _core.TextColumn) -> None:
        self.name, self._column = name, column

    def __len__(self) -> int:
        return len(self._column)

    def __reduce__(self) -> tuple[Any, ...]:
        return text_cells, (self.written.tolist(), self.name)

    def take(self, rows: Indices) -> Cells:
        return TextCells(self.name, self._column.take(rows))

    def named(self, name: str) -> Cells:
        return TextCells(name, self._column)

    @property
    def column(self) -> _core.TextColumn:
        return self._column

    @property
    def series(self) -> pl.Series:
        return self.written.series().alias(self.name)


def text_cells(cells: Iterable[str | None], name: str = "") -> TextCells:
    texts = [cell or "" for cell in cells]
    try:
        return TextCells(name, _core.TextColumn(texts))
    except UnicodeError:
        # Lone surrogates come from JSON's escapes, and from arguments in another encoding.
        return TextCells(name, _core.TextColumn([text.encode(errors="replace").decode() for text in texts]))
