"""A column of cells from any source. Those of text files need no polars, which takes longer to load than to use."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, Indices
from remlife.reading.cells import _text
from remlife.reading.cells._coded import Coded

if TYPE_CHECKING:
    import polars as pl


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


class Cells(ABC):
    name: str
    type = Type.TEXT
    # Of moments that have one.
    zone: str | None = None
    single_precision = False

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
    def written(self) -> Coded:
        """With nothing tidied."""
        values, codes = self.column.coded()
        return Coded([value or None for value in values], codes)

    @cached_property
    def text(self) -> Coded:
        return self.written.map(_text.tidy) if self.is_text else self.written

    @cached_property
    def words(self) -> Coded:
        return self.text.map(_text.as_word)

    @cached_property
    def labels(self) -> Coded:
        """As names of units or groups. Spreadsheets and pandas hold whole numbers as floats."""
        return self.text.map(_text.as_identity if self.type is Type.FLOAT else _text.as_label)

    @cached_property
    def identities(self) -> Coded:
        return self.labels.map(_text.as_identity)

    @cached_property
    def missing(self) -> Flags:
        return self.text.where(lambda text: text.lower() in _text.MISSING_CELLS, blank=True)

    def missing_among(self, unread: Flags) -> Flags:
        """Quicker than ``missing``, where only the cells that could not be read can be."""
        missing = np.zeros(len(self), dtype=bool)
        if unread.any():
            missing[unread] = self.filter(unread).missing
        return missing

    @property
    def errors(self) -> Flags:
        """Where a spreadsheet could not give a value."""
        return self.written.where(_text.is_error) if self.is_text else np.zeros(len(self), dtype=bool)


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
