"""What the tables with a row for each group have in common."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Flags
from remlife._errors import DataError
from remlife._message import worded

if TYPE_CHECKING:
    import polars as pl

_MOST_AGES = 1000


def label_series(labels: Sequence[Any]) -> pl.Series:
    """As text, unless all are of one plain type."""
    import polars as pl

    kinds = {type(label) for label in labels if label is not None}
    plain = len(kinds) == 1 and kinds <= {str, int, float, bool}
    return pl.Series(labels if plain else [None if label is None else str(label) for label in labels])


def checked_ages(at: ArrayLike) -> tuple[float, ...]:
    # Adding zero turns -0 into 0.
    ages = tuple(dict.fromkeys((_checks.ages(at, "`at`") + 0.0).tolist()))
    if len(ages) > _MOST_AGES:
        raise DataError(worded("`at` has {:,} ages, and the limit is {:,}. Give fewer.", len(ages), _MOST_AGES))
    return ages


def life_columns(ages: Sequence[float]) -> list[str]:
    figures = "", "_lower", "_upper", "_tail_share"
    return [f"mrl_{repr(age).removesuffix('.0')}{figure}" for age in ages for figure in figures]


def caution_lists(conditions: Mapping[str, Flags]) -> pl.Series:
    """For each row, the codes whose condition it meets."""
    import polars as pl

    met = sum(flags.astype(np.int64) << bit for bit, flags in enumerate(conditions.values()))
    kinds, places = np.unique(met, return_inverse=True)
    lists = [[code for bit, code in enumerate(conditions) if kind >> bit & 1] for kind in kinds.tolist()]
    return pl.Series(lists, dtype=pl.List(pl.String)).gather(places)
