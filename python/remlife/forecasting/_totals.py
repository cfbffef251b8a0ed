"""A fleet's failures in each period, with their limits and the spares for them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife._errors import DataError
from remlife.forecasting._counts import Cover, FleetProcess, Quantile, exact_quantile, matched_quantile
from remlife.models._law import Law
from remlife.renewals._fleet import AgeGroups, FleetAges, NextFailure
from remlife.renewals._renewal import Renewal
from remlife.renewals._solver import Solver

MAX_PERIODS, _MAX_CELLS = 1000, 4096


class Cohort(NamedTuple):
    """Units with one law and one horizon."""

    law: Law
    fleet: FleetAges
    horizon: float


class Periods(NamedTuple):
    """Equal shares of each horizon, each cut into so many cells."""

    number: int
    cells_in_each: int
    replace: bool

    @classmethod
    def resolving(cls, laws: Sequence[Law], longest: float, number: int, replace: bool) -> "Periods":
        if replace and longest > 1000 * min(law.time_scale for law in laws):
            raise DataError(
                "horizon is over 1,000 typical lives, where present ages no longer matter. "
                "Check its unit, or use remlife.renewal."
            )
        wanted = max(256, 3 * longest / min(Solver(law, law).finest_feature for law in laws))
        return cls(number, max(math.ceil(min(wanted, _MAX_CELLS) / number), 4), replace)

    def process(self, law: Law, group: AgeGroups, horizon: float, cover: Cover | None = None) -> FleetProcess:
        cells = self.number * self.cells_in_each
        return FleetProcess(law, *group, horizon / cells, cells, self.replace, cover)

    def expected_by(self, cohorts: Sequence[Cohort]) -> Floats:
        """The failures up to the start of the first period, and to the end of each."""

        def of_cohort(law: Law, fleet: FleetAges, horizon: float) -> Floats:
            ends = horizon * np.arange(1, self.number + 1) / self.number
            for_one = (
                np.asarray(Renewal(law.model, ends, fleet).expected)
                if self.replace
                else NextFailure(law, fleet, ends[0], ends[-1]).cdf(ends)
            )
            return fleet.units * np.insert(for_one, 0, 0.0)

        return np.asarray(np.sum([of_cohort(*cohort) for cohort in cohorts], axis=0))

    def drawn_by(self, cohorts: Sequence[Cohort], variants: Sequence[Sequence[Law]]) -> list[Floats]:
        """Roughly ``expected_by``, for each draw of the cohorts' variants."""
        few = [(cohort.fleet.grouped(24), cohort.horizon) for cohort in cohorts]
        return [
            np.sum(
                [self.process(law, *each).failures_by(self.cells_in_each) for law, each in zip(laws, few, strict=True)],
                axis=0,
            )
            for laws in zip(*variants, strict=True)
        ]


class Totals(NamedTuple):
    expected: Floats
    lower: Floats
    upper: Floats
    cumulative_spares: Floats
    total_interval: tuple[int, int]


def age_groups(cohorts: Sequence[Cohort]) -> list[AgeGroups]:
    return [cohort.fleet.grouped(200 if len(cohorts) < 5 else 50) for cohort in cohorts]


class Counts(NamedTuple):
    periods: Periods
    cohorts: Sequence[Cohort]
    expected_by: Floats
    # Empty for a law with no data behind it.
    drawn_by: list[Floats]

    def totals(self, level: float, service_level: float) -> Totals:
        periods, cohorts, expected_by, variants = self
        groups = age_groups(cohorts)
        processes = [
            periods.process(each.law, group, each.horizon) for group, each in zip(groups, cohorts, strict=True)
        ]
        return totals_of(processes, periods, expected_by, variants, level, service_level)


def totals_of(
    processes: Sequence[FleetProcess],
    periods: Periods,
    expected_by: Floats,
    variants: Sequence[Floats],
    level: float,
    service_level: float,
) -> Totals:
    """``variants`` are the failures expected under each draw of the estimate."""
    running = int(sum(process.units for process in processes))

    def quantile_for(first: int, last: int) -> Quantile:
        stretch = slice(first * periods.cells_in_each, last * periods.cells_in_each)
        mean = expected_by[last] - expected_by[first]
        on_lattice, variance = np.sum([process.moments(stretch) for process in processes], axis=0)
        if not variants and (exact := exact_quantile(processes, stretch, on_lattice, variance)):
            return exact
        of_estimate = float(np.var([by[last] - by[first] for by in variants])) if variants else 0.0
        matched = (
            matched_quantile(mean, variance * mean / on_lattice + of_estimate)
            if on_lattice > 0 and mean > 0
            else lambda _: 0
        )
        return matched if periods.replace else lambda chance: min(matched(chance), running)

    tails = (1 - level) / 2, (1 + level) / 2
    each = (quantile_for(k, k + 1) for k in range(periods.number))
    lower, upper = np.array([[quantile(tail) for tail in tails] for quantile in each], dtype=np.float64).T
    so_far = [quantile_for(0, k + 1) for k in range(periods.number)]
    spares = np.array([quantile(service_level) for quantile in so_far], dtype=np.float64)
    return Totals(
        np.maximum(np.diff(expected_by), 0), lower, upper, spares, (so_far[-1](tails[0]), so_far[-1](tails[1]))
    )
