"""A column of text as its distinct values, so that whatever is asked of a value is asked once."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Flags, Indices

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Coded:
    # Each is some row's. None is a blank, and tidying may have made two alike.
    values: list[str | None]
    codes: NDArray[np.unsignedinteger[Any]]

    def __len__(self) -> int:
        return len(self.codes)

    def map(self, change: Callable[[str], str | None]) -> Coded:
        return Coded([None if value is None else change(value) for value in self.values], self.codes)

    def for_rows(self, of_values: Iterable[object], dtype: type) -> NDArray[Any]:
        return np.fromiter(of_values, dtype, len(self.values)).take(self.codes, mode="clip")

    def where(self, holds: Callable[[str], object], blank: bool = False) -> Flags:
        return self.for_rows((blank if value is None else bool(holds(value)) for value in self.values), bool)

    def distinct(self) -> list[str]:
        return [value for value in dict.fromkeys(self.values) if value is not None]

    def counts(self) -> dict[str, int]:
        """The rows that hold each value."""
        counts = dict.fromkeys(self.distinct(), 0)
        for value, rows in zip(self.values, np.bincount(self.codes).tolist(), strict=True):
            if value is not None:
                counts[value] += rows
        return counts

    def keys(self) -> Indices:
        """For each row a number that only rows of the same value share; -1 for a blank."""
        places: dict[str | None, int] = {value: place for place, value in enumerate(self.distinct())}
        return self.for_rows((places.get(value, -1) for value in self.values), np.intp)

    def tolist(self) -> list[str | None]:
        return [self.values[code] for code in self.codes.tolist()]

    def series(self) -> pl.Series:
        import polars as pl

        return pl.Series(self.values, dtype=pl.String).gather(self.codes)
