"""A fleet whose units have different horizons, as classes that each share one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife.data import _columns
from remlife.data._life_data import LifeData
from remlife.renewals._fleet import FleetAges


class UsageClass(NamedTuple):
    fleet: FleetAges
    horizon: float


def checked_horizons(
    horizon: ArrayLike, ages: LifeData | ArrayLike, count: ArrayLike | None, fleet: FleetAges
) -> Floats:
    if isinstance(ages, LifeData):
        raise DataError("A LifeData keeps no order of units. Give the ages as an array, or horizon as one number.")
    _columns.require_one_order({"ages": ages, "horizon": horizon, "count": count})
    horizons = _checks.ages(horizon, "horizon").copy()
    if len(horizons) != len(fleet.ages):
        raise DataError(
            f"horizon has {len(horizons):,} values for {len(fleet.ages):,} ages. Give one number, or one for each age."
        )
    require_time_ahead(horizons, fleet)
    return horizons


def require_time_ahead(horizons: Floats, fleet: FleetAges) -> None:
    if not (horizons * fleet.each).any():
        raise DataError("horizon is zero for every unit. Give the running time that each has ahead.")


def usage_classes(fleet: FleetAges, horizons: Floats, most: int) -> list[UsageClass]:
    """Up to ``most`` distinct horizons are kept as they are. More are cut into classes, each with its mean."""
    if horizons.min() == horizons.max():
        return [UsageClass(fleet, float(horizons[0]))]
    running = np.flatnonzero(horizons * fleet.each)
    # In order of value, so that no sum depends on the order of the units.
    running = running[np.lexsort((fleet.each[running], horizons[running]))]
    ages, units, horizons = fleet.ages[running], fleet.each[running], horizons[running]
    starts = np.unique(horizons, return_index=True)[1]
    if len(starts) > most:
        # Steps of equal worth by this measure leave the least variance within classes, of the horizons' roots.
        worth = np.cumsum(np.diff(np.sqrt(horizons[starts])) ** (2 / 3) * np.cbrt(np.add.reduceat(units, starts)[1:]))
        starts = np.union1d(starts[1 + np.searchsorted(worth, worth[-1] * np.arange(1, most) / most)], 0)
    classes = zip(*(np.split(column, starts[1:]) for column in (ages, units, horizons)), strict=True)
    return [UsageClass(FleetAges(own, count), mean_horizon(spans, count)) for own, count, spans in classes]


def mean_horizon(horizons: Floats, units: Floats) -> float:
    return float(horizons[0] if horizons.min() == horizons.max() else np.sort(horizons * units).sum() / units.sum())
