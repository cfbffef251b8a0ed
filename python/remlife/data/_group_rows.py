"""The rows of many groups, end to end, as the core takes them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Flags, Floats, Indices
from remlife._errors import DataError
from remlife._text import listed, quoted
from remlife.data import _rules
from remlife.data._sample import Sample
from remlife.data._units import Codes, numbered_units


class CoreRows(NamedTuple):
    """Groups that the core can make life tables of."""

    starts: NDArray[np.uint64]
    ages: Floats
    failed: NDArray[np.uint8]
    counts: Floats | None
    entries: Floats | None


class GroupColumns(NamedTuple):
    # Where each group starts, and then where the last ends.
    starts: NDArray[np.uint64]
    lower: Floats
    upper: Floats
    entry: Floats | None
    weights: Floats | None

    @classmethod
    def of_samples(cls, samples: Iterable[Sample]) -> Self:
        parts = [_rows_of(sample) for sample in samples]
        lower, upper, entry, weights = np.hstack(parts)
        starts = np.cumsum([0, *(part.shape[1] for part in parts)]).astype(np.uint64)
        return cls(starts, lower, upper, entry if entry.any() else None, weights)

    def for_tables(self) -> tuple[CoreRows, Flags]:
        """With which groups have intervals or fractional counts. The core is given no rows of those."""
        sizes, failed, counts = np.diff(self.starts).astype(np.intp), self.upper < np.inf, self.weights
        odd, apart = failed & (self.lower < self.upper), np.zeros(len(sizes), dtype=bool)
        if counts is not None or odd.any():
            groups = np.repeat(np.arange(len(sizes)), sizes)
            apart[groups[odd if counts is None else odd | (counts != np.floor(counts))]] = True
            # The core adds counts up as integers.
            apart |= np.bincount(groups, counts, len(sizes)) >= _rules.MAX_UNITS
        kept = np.repeat(~apart, sizes) if apart.any() else slice(None)
        counts, entries = (None if each is None else each[kept] for each in (counts, self.entry))
        starts = np.r_[0, np.cumsum(sizes * ~apart)].astype(np.uint64)
        return CoreRows(starts, self.lower[kept], failed[kept].view(np.uint8), counts, entries), apart


def _rows_of(sample: Sample) -> Floats:
    """Four rows: lower, upper, entry and weight. A table forgets who entered when, so entries meet exits in order."""
    ages, failures, censored, entry_ages, entries, intervals = sample.columns
    ages, weights = np.repeat(ages, 2), np.column_stack([failures, censored]).ravel()
    upper, entry = np.where(np.arange(len(ages)) % 2, np.inf, ages), np.zeros(len(ages))
    if len(entries):
        left = np.cumsum(weights)
        entered = np.cumsum(np.r_[max(left[-1] - entries.sum(), 0), entries])
        edges = np.union1d(np.r_[0, left], entered[:-1])
        weights, rows = np.diff(edges), np.searchsorted(left, edges[1:]).clip(max=len(ages) - 1)
        ages, upper, entry = ages[rows], upper[rows], np.r_[0, entry_ages][np.searchsorted(entered[:-1], edges[1:])]
    return np.hstack([np.array([ages, upper, np.minimum(entry, ages), weights])[:, weights > 0], intervals])


class Grouping(NamedTuple):
    """Of rows that are in memory, by a covariate."""

    labels: list[Any]
    codes: Codes

    @classmethod
    def of(cls, column: NDArray[Any]) -> Self:
        if column.dtype.kind == "f" and (column % 1).any():
            labels, places = np.unique(column, return_inverse=True)
            return cls(labels.tolist(), places.astype(np.uint32))
        labels, codes = numbered_units(column, ("by", column))
        return cls(labels.tolist(), codes)

    @classmethod
    def by(cls, covariates: Mapping[str, NDArray[Any]], names: Sequence[Any], option: str) -> Self:
        """With several names, each label is a tuple."""
        for name in names:
            if not isinstance(name, str) or name not in covariates:
                known = f"There are {listed(covariates)}." if covariates else "There are none."
                raise DataError(
                    f"{option} must name a covariate, not {quoted(name)}. {known} Read the log with covariates=[…]."
                )
        first, *others = (cls.of(covariates[name]) for name in names)
        if not others:
            return first
        rows, codes = np.unique(np.column_stack([each.codes for each in (first, *others)]), axis=0, return_inverse=True)
        labels = [tuple(each.labels[code] for each, code in zip((first, *others), row, strict=True)) for row in rows]
        return cls(labels, codes.ravel().astype(np.uint32))

    def pairs_with(self, other: "Grouping") -> tuple[list[Any], list[Any]]:
        """The labels of each that occur together."""
        own, others = np.divmod(
            np.unique(self.codes.astype(np.int64) * len(other.labels) + other.codes), len(other.labels)
        )
        return [self.labels[code] for code in own], [other.labels[code] for code in others]

    def order(self) -> tuple[Indices, NDArray[np.uint64]]:
        """The rows group by group, and where each group starts among those."""
        # Short codes have a far quicker sort.
        codes = self.codes.astype(np.uint16) if len(self.labels) <= 2**16 else self.codes
        sizes = np.bincount(self.codes, minlength=len(self.labels))
        return np.argsort(codes, kind="stable"), np.r_[0, np.cumsum(sizes)].astype(np.uint64)
