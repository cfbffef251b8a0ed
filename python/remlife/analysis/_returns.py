"""What a Nevada chart's warranty means for its forecast."""

from typing import NamedTuple

import numpy as np

from remlife import _checks
from remlife._errors import DataError
from remlife._message import worded
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, data_of, sample_of
from remlife.data._reading import chart_of
from remlife.data._sample import Sample, SampleArrays


class UnderWarranty(NamedTuple):
    data: LifeData
    warranty: float | None
    cautions: list[Caution]


def _within(data: LifeData, warranty: float) -> tuple[LifeData, float]:
    """Past the warranty nothing need come back, so no unit is known to last longer. With the returns left out."""
    own = sample_of(data).columns
    lower, upper, entry, count = own.intervals
    late, beyond = lower >= warranty, own.ages > warranty
    if not (beyond.any() or (upper > warranty).any()):
        return data, 0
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


def under_warranty(data: LifeData, warranty: float | None) -> UnderWarranty:
    """A chart says nothing of ages past its warranty, and shows what that is if none is given."""
    chart = chart_of(data)
    if chart and warranty is not None:
        known, late = _within(data, _checks.positive(warranty, "`warranty`"))
        return UnderWarranty(known, warranty, [_decisions.returns_past_warranty(late, warranty)] if late else [])
    if chart and chart.warranty:
        return UnderWarranty(data, chart.warranty, [_decisions.warranty_assumed(chart.warranty)])
    return UnderWarranty(data, warranty, [])
