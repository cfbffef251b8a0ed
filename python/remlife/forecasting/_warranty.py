"""The terms of a forecast when only failures under warranty count, or more units are still to be shipped."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import worded
from remlife.data._rules import MAX_UNITS
from remlife.forecasting._counts import Cover
from remlife.renewals._fleet import AgeGroups, FleetAges

MAX_PERIODS = 1000


class WarrantyTerms(NamedTuple):
    # The age up to which failures count; inf for all.
    warranty: float
    # The units still to be shipped, and the share of the horizon after which they start to age.
    shipments: Floats
    starts: Floats

    @classmethod
    def of(
        cls,
        warranty: float | None,
        shipments: ArrayLike | None,
        periods: int,
        period: float | None = None,
        at: float = 0.5,
    ) -> "WarrantyTerms":
        """Shipments are one number for every period, or a number for each. They leave ``at`` this share of it.

        A ``period`` is a share of the horizon, by default an equal one.
        """
        units = _checks.numbers(shipments if shipments is not None else (), "`shipments`", 0, MAX_UNITS, "zero or more")
        if shipments is not None and periods > MAX_PERIODS:
            raise DataError(
                worded("`shipments` can be planned for up to {:,} periods. Look less far ahead.", MAX_PERIODS)
            )
        units = np.repeat(units, periods) if shipments is not None and not np.ndim(shipments) else units
        if (units != np.floor(units)).any():
            raise DataError(worded("`shipments` must be whole numbers of units."))
        if len(units) > periods:
            raise DataError(
                worded(
                    "`shipments` has {:,} numbers, for a forecast of only {:,} periods. Give no more than one for "
                    "each, or look further ahead.",
                    len(units),
                    periods,
                )
            )
        length = math.inf if warranty is None else _checks.positive(warranty, "`warranty`")
        return cls(length, units, (period or 1 / periods) * (np.arange(len(units)) + at))

    @property
    def plain(self) -> bool:
        return self.warranty == math.inf and not self.shipments.any()

    def groups(self, fleet: FleetAges, horizon: float, most: int) -> tuple[AgeGroups, Cover | None]:
        """About ``most`` of the units that count, and those to be shipped."""
        if self.plain:
            return fleet.grouped(most), None
        young, shipped = fleet.ages < self.warranty, self.shipments > 0
        covered = FleetAges(fleet.ages[young], fleet.each[young])
        ages, units = covered.grouped(most) if covered.each.any() else np.empty((2, 0))
        starts = np.r_[0 * ages, horizon * self.starts[shipped]]
        ages, units = np.r_[ages, 0 * self.starts[shipped]], np.r_[units, self.shipments[shipped]]
        return AgeGroups(ages, units), Cover(starts, starts + self.warranty - ages)
