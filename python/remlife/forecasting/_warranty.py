"""A fleet's failures when only those under warranty count, and when more units are still to be shipped."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife.data._rules import MAX_UNITS
from remlife.forecasting._counts import Cover
from remlife.forecasting._totals import MAX_PERIODS, Periods, Totals, totals_of
from remlife.models._law import Law
from remlife.renewals._fleet import AgeGroups, FleetAges

_GROUPS, _DRAWN_GROUPS = 1000, 60


class WarrantyTerms(NamedTuple):
    # The age up to which failures count; inf for all.
    warranty: float
    # The units still to be shipped, and the time from now at which they start to age.
    shipments: Floats
    starts: Floats

    @classmethod
    def of(
        cls, warranty: float | None, shipments: ArrayLike | None, periods: int, period: float, at: float = 0.5
    ) -> "WarrantyTerms":
        """Shipments are one number for every period, or a number for each. They leave ``at`` this share of it."""
        units = _checks.numbers(shipments if shipments is not None else (), "`shipments`", 0, MAX_UNITS, "zero or more")
        if shipments is not None and periods > MAX_PERIODS:
            raise DataError(f"`shipments` can be planned for up to {MAX_PERIODS:,} periods. Look less far ahead.")
        units = np.repeat(units, periods) if shipments is not None and not np.ndim(shipments) else units
        if (units != np.floor(units)).any():
            raise DataError("`shipments` must be whole numbers of units.")
        if len(units) > periods:
            raise DataError(
                f"`shipments` has {len(units):,} numbers, for a forecast of only {periods:,} periods. "
                "Give no more than one for each, or look further ahead."
            )
        length = math.inf if warranty is None else _checks.positive(warranty, "`warranty`")
        return cls(length, units, period * (np.arange(len(units)) + at))


def _groups(under_warranty: FleetAges, terms: WarrantyTerms, most: int) -> tuple[AgeGroups, Cover]:
    ages, units = under_warranty.grouped(most) if under_warranty.each.any() else np.empty((2, 0))
    shipped = terms.shipments > 0
    starts = np.r_[0 * ages, terms.starts[shipped]]
    ages, units = np.r_[ages, 0 * terms.starts[shipped]], np.r_[units, terms.shipments[shipped]]
    return AgeGroups(ages, units), Cover(starts, starts + terms.warranty - ages)


class Covered(NamedTuple):
    law: Law
    horizon: float
    periods: Periods
    # The same units in many groups, for the law itself, and in few, for each of its variants.
    fine: tuple[AgeGroups, Cover]
    rough: tuple[AgeGroups, Cover]

    @classmethod
    def of(cls, law: Law, fleet: FleetAges, terms: WarrantyTerms, horizon: float, periods: Periods) -> "Covered":
        young = fleet.ages < terms.warranty
        under_warranty = FleetAges(fleet.ages[young], fleet.each[young])
        fine, rough = (_groups(under_warranty, terms, most) for most in (_GROUPS, _DRAWN_GROUPS))
        return cls(law, horizon, periods, fine, rough)

    def time_ahead(self) -> tuple[AgeGroups, Floats]:
        """The groups, and how long each is followed."""
        groups, cover = self.rough
        return groups, np.minimum(cover.ends, self.horizon) - cover.starts

    def totals(self, variants: Sequence[Law], level: float, service_level: float) -> Totals:
        (groups, cover), (few, their_cover), stride = self.fine, self.rough, self.periods.cells_in_each
        process = self.periods.process(self.law, groups, self.horizon, cover)
        drawn = [self.periods.process(law, few, self.horizon, their_cover).failures_by(stride) for law in variants]
        return totals_of([process], self.periods, process.failures_by(stride), drawn, level, service_level)
