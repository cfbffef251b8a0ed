"""A Nevada chart's units as they stand now, and what its warranty hides."""

from typing import NamedTuple

import numpy as np
import polars as pl

from remlife._errors import DataError
from remlife._message import worded
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._sample import Sample, SampleArrays


class Outstanding(NamedTuple):
    # The share of a period after which its shipments are taken to leave.
    shipped_at: float
    # The age at which the rows of older shipments stop, if they do.
    warranty: float | None


def outstanding(running: pl.DataFrame) -> tuple[pl.DataFrame, Outstanding]:
    """The rows with their present ages, which for a shipment out of warranty lie past those that the chart follows."""
    ended = running.filter(pl.col("time") < pl.col("present_age"))["time"].to_numpy()
    shipped_at = float(running["shipped_at"].to_numpy().max(initial=0))
    rows = running.with_columns(time="present_age").drop("present_age", "shipped_at")
    return rows, Outstanding(shipped_at, float(ended.max()) if len(ended) else None)


def within_warranty(data: LifeData, warranty: float) -> tuple[LifeData, float]:
    """Past the warranty nothing need come back, so no unit is known to last longer. With the returns left out."""
    own = sample_of(data).columns
    lower, upper, entry, count = own.intervals
    late, beyond = lower >= warranty, own.ages > warranty
    if not (count[~late].sum() or own.failures[~beyond].sum()):
        raise DataError(
            worded("Nothing came back within a `warranty` of {:g}. Give it in the chart's periods.", warranty)
        )
    columns = SampleArrays(
        np.minimum(np.r_[own.ages, lower[late]], warranty),
        np.r_[own.failures * ~beyond, 0 * count[late]],
        np.r_[own.censored + own.failures * beyond, count[late]],
        own.entry_ages,
        own.entries,
        np.array([lower, np.minimum(upper, warranty), entry, count])[:, ~late],
    )
    return data_of(Sample.of(columns), data.reading), float(count[late].sum() + own.failures[beyond].sum())
