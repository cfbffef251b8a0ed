"""Rows as polars frames, for the layouts and the results that need whole columns of labels."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import polars as pl

from remlife.reading._options import is_group_role
from remlife.reading.cells._typed import joined
from remlife.reading.layouts._audit import Audit
from remlife.reading.layouts._row_reader import COVARIATE, Fields, Rows
from remlife.reading.sources._source import as_array

Framed: TypeAlias = tuple[pl.DataFrame, Audit]


def framed(fields: Fields) -> pl.DataFrame:
    return pl.DataFrame({**fields, "line": as_array(fields["line"])})


def stacked(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Frames with the same columns, whose types may differ from file to file."""
    if len(frames) == 1:
        return frames[0]
    return pl.DataFrame([joined([frame[name] for frame in frames]) for name in frames[0].columns])


def gathered(parts: Iterable[Rows]) -> Framed:
    """All the rows at once."""
    audit, frames = Audit(), []
    for fields, of_part in parts:
        audit.absorb(of_part)
        frames.append(framed(fields))
    return stacked(in_one_form(frames)), audit


def in_one_form(frames: list[pl.DataFrame]) -> list[pl.DataFrame]:
    """As intervals, if any of them is."""
    return [as_intervals(frame) for frame in frames] if any("upper" in frame.columns for frame in frames) else frames


def as_intervals(rows: pl.DataFrame) -> pl.DataFrame:
    if "upper" in rows.columns:
        return rows
    return rows.with_columns(upper=pl.when("failed").then("time").otherwise(np.inf)).drop("failed")


def group_fields(rows: pl.DataFrame) -> list[str]:
    return list(filter(is_group_role, rows.columns))


def cohort_fields(rows: pl.DataFrame) -> list[str]:
    """The fields whose values set one group of units apart from another."""
    return [name for name in rows.columns if is_group_role(name) or name.startswith(COVARIATE)]
