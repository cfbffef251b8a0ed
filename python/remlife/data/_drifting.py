"""Values that drift with age in every unit, as wear does."""

import numpy as np

from remlife._arrays import Floats, Indices

_FEWEST_ROWS, _FEWEST_UNITS, _MOST_ROWS = 4, 3, 50_000
# Steps of stress and counts of repairs have fewer values.
_FEWEST_VALUES = 20
# The share of units that go one way, and their usual correlation with age.
_AGREEING, _STEADY = 0.9, 0.5


def drifts(units: Indices, ages: Floats, values: Floats) -> bool:
    """Units are numbered from 0, in an order that does not depend on the rows'."""
    rows = (units >= 0) & ~np.isnan(ages + values) & (units % -(-len(units) // _MOST_ROWS) == 0)
    units, ages, values = units[rows], ages[rows], values[rows]
    if len(np.unique(values)) < _FEWEST_VALUES:
        return False
    sizes = np.bincount(units)
    with np.errstate(all="ignore"):
        ages, values = (each - (np.bincount(units, each) / sizes)[units] for each in (ages, values))
        sums = [np.bincount(units, each)[sizes >= _FEWEST_ROWS] for each in (ages * values, ages**2, values**2)]
        correlations = np.nan_to_num(sums[0] / np.sqrt(sums[1] * sums[2]))
    if len(correlations) < _FEWEST_UNITS:
        return False
    usual = np.median(correlations)
    # The age itself in another unit is no reading.
    return bool(_STEADY < abs(usual) < 1 - 1e-9 and np.mean(correlations * usual > 0) >= _AGREEING)
