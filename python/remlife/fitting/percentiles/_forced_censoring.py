"""Censoring the upper part of a sample on purpose, so that a fit follows the lower tail."""

import math

import numpy as np

from remlife import _checks, _core
from remlife._errors import DataError
from remlife._message import CENSOR_AT
from remlife.data._life_data import LifeData, data_of, sample_of, table_of
from remlife.data._sample import Sample, SampleArrays


def empirical_quantile(data: LifeData, share: float) -> float:
    """The Kaplan–Meier quantile, midway along any flat stretch; inf where the curve stops short of it."""
    levels = (1 - share) * np.array([1, 1 - 1e-10])
    first, second = _core.KaplanMeier(table_of(data), sample_of(data).last_age).age_at_survival(levels)
    return float((first + second) / 2 if second < math.inf else first)


def threshold_for(data: LifeData, censor_at: str | float | None) -> float:
    """The age above which to censor; inf for none."""
    if censor_at is None or censor_at == "none":
        return math.inf
    if not isinstance(censor_at, str):
        return _checks.positive(censor_at, CENSOR_AT)
    try:
        share = 0.5 if censor_at == "median" else float(censor_at.removesuffix("%")) / 100 if "%" in censor_at else -1
    except ValueError:
        share = -1
    if not 0 < share < 1:
        raise DataError(
            CENSOR_AT + f" must be 'median', a quantile such as '25%', an age, or 'none', not {censor_at!r}."
        )
    if sample_of(data).intervals:
        raise DataError(
            "Interval data have no sample quantile to censor at. Give " + CENSOR_AT + " as an age, or 'none'."
        )
    return empirical_quantile(data, share)


def censored_above(data: LifeData, threshold: float) -> LifeData:
    """Observations up to the threshold as they are, and the rest censored at it."""
    if threshold >= sample_of(data).last_age:
        return data
    table, intervals = table_of(data), sample_of(data).intervals
    kept, beyond = int(np.searchsorted(table.ages, threshold, side="right")), intervals.lower >= threshold
    moved = intervals.where(beyond & (intervals.entry < threshold))
    # Units that entered at or after the threshold were never seen below it.
    entered = table.entry_ages < threshold
    survivors = (
        (table.failures[kept:] + table.censored[kept:]).sum() - table.entries[~entered].sum() + moved.count.sum()
    )
    if not (kept or survivors or (~beyond).any()):
        raise DataError("No unit was observed below " + CENSOR_AT + f", {threshold:g}. Raise it.")
    columns = SampleArrays(
        ages=np.append(table.ages[:kept], threshold),
        failures=np.append(table.failures[:kept], 0),
        censored=np.append(table.censored[:kept], survivors),
        entry_ages=np.append(table.entry_ages[entered], moved.entry),
        entries=np.append(table.entries[entered], moved.count),
        intervals=intervals.where(~beyond).stacked(),
    )
    return data_of(Sample.of(columns), data.reading)
