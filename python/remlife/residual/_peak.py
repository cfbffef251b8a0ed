"""The age at which an estimated MRL is highest."""

from dataclasses import dataclass

import numpy as np

from remlife import _core, _text
from remlife._arrays import at_one, spread
from remlife._errors import DataError
from remlife.data._risk import at_risk_after, first_observed_age
from remlife.models._law import Law
from remlife.models._search import lowest


@dataclass(frozen=True, kw_only=True)
class Peak:
    """The result of ``curve.peak()``. The interval is for the age."""

    age: float
    mrl: float
    lower: float
    upper: float
    level: float

    def __str__(self) -> str:
        return (
            f"The estimated MRL is highest at age {_text.number(self.age)} ({_text.level(self.level)} interval "
            f"{_text.number(self.lower)} to {_text.number(self.upper)}), where it is {_text.number(self.mrl)}."
        )


def find(curve: Law, table: _core.Table, level: float, seed: int, resamples: int, min_at_risk: int) -> Peak:
    curve.require_whole()
    # Between failures an MRL only falls, so it peaks at the start or at a failure.
    ages = np.r_[first_observed_age(table), table.ages[table.failures > 0]]
    ages = np.unique(ages[at_risk_after(table, ages) >= min_at_risk])
    if not len(ages):
        raise DataError(f"No age has {min_at_risk} units at risk. Lower min_at_risk.")
    searched = spread(ages, 20_000)
    values = curve.mrl(searched)
    if not np.isfinite(values).all():
        raise DataError("This curve's tail has no mean, so its MRL has no peak. Use another tail.")
    age = lowest(lambda t: -curve.mrl(t), searched, -values, int(np.argmax(values)), zooms=3)
    grid = np.union1d(spread(ages, 300), age)
    peaks = [grid[np.argmax(variant.mrl(grid))] for variant in curve.variants(resamples, seed) or ()]
    lower, upper = np.quantile(peaks, [(1 - level) / 2, (1 + level) / 2])
    return Peak(
        age=age, mrl=at_one(curve.mrl, age), lower=min(float(lower), age), upper=max(float(upper), age), level=level
    )
