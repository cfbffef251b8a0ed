"""Columns of two values, such as an encoder makes, read back as the category that they stand for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Floats, Indices
from remlife.regression._covariates import Covariate, level_name


class Indicator(NamedTuple):
    column: Covariate
    # Those in which it has its higher value.
    rows: Indices


@dataclass(frozen=True)
class OneHot:
    """Neighbouring columns, no two of which were high in one row."""

    columns: tuple[Covariate, ...]
    # Whether one was high in every row. If not, the other rows have a level of their own.
    complete: bool

    @property
    def name(self) -> str:
        first, *others = self.columns
        return f"{first.name} to {others[-1].name}" if others else first.name

    @property
    def levels(self) -> list[str]:
        """For each column, and then for a row in which none is high."""
        first, *others = self.columns
        if not others:
            return [level_name(first.high), level_name(first.low)]
        return [*(each.name for each in self.columns), f"none of {self.name}"]

    def values(self, features: Mapping[str, NDArray[Any]]) -> NDArray[Any]:
        codes = np.full(len(features[self.columns[0].name]), -1)
        for code, each in enumerate(self.columns):
            codes[features[each.name] == each.high] = code
        return np.array(self.levels, dtype=object).take(codes)

    def blend(self, columns: Iterator[Floats], category: Covariate) -> Callable[[Floats], Floats]:
        """From a value for each of the category's levels, and last for one unseen, to a value for each row.

        It is linear in the columns, so a row may lie between levels, or have several.
        """
        from scipy.sparse import csc_array

        rows, shares, size = [], [], 0
        for each, column in zip(self.columns, columns, strict=True):
            rows.append(own := np.flatnonzero(column != each.low))
            shares.append((column[own] - each.low) / (each.high - each.low))
            size = len(column)
        parts = np.concatenate(shares), np.concatenate(rows), np.cumsum([0, *map(len, rows)])
        matrix: Any = csc_array(parts, shape=(size, len(rows)))
        codes = category.codes(np.array(self.levels, dtype=object)).astype(np.intp)
        rest = 1 - matrix @ np.ones(len(rows))
        return lambda by_level: np.asarray(matrix @ by_level[codes[:-1]] + rest * by_level[codes[-1]])


def one_hot_groups(run: Sequence[Indicator], size: int) -> Iterator[OneHot]:
    """Shares out neighbouring indicators. Complete groups are found first, so that a stray flag cannot split one."""
    last_high, clashes = np.full(size, -1), []
    for place, each in enumerate(run):
        clashes.append(int(last_high[each.rows].max()))
        last_high[each.rows] = place
    covered = np.cumsum([0, *(len(each.rows) for each in run)])

    def group(start: int, stop: int) -> OneHot:
        return OneHot(tuple(each.column for each in run[start:stop]), bool(covered[stop] - covered[start] == size))

    def incomplete(start: int, stop: int) -> Iterator[OneHot]:
        for place in range(start + 1, stop + 1):
            if place == stop or clashes[place] >= start:
                yield group(start, place)
                start = place

    done = first = 0
    for stop, clash in enumerate(clashes, 1):
        first = max(first, clash + 1)
        if covered[stop] - covered[first] == size:
            yield from incomplete(done, first)
            yield group(first, stop)
            done = first = stop
    yield from incomplete(done, len(run))
