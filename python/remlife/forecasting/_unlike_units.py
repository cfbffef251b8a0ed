"""The failures of a fleet whose units each have their own law, by a regression.

Each unit's next failure is counted under its own law. Replacements, which run under the same conditions, and the
estimate's uncertainty are worked out for classes of like units.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from remlife._arrays import Floats, Indices, ascending
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.cautions._caution import Caution
from remlife.forecasting._fleet_model import Cohort
from remlife.forecasting._usage import usage_classes
from remlife.models._law import Law
from remlife.models._proxy import Backed
from remlife.regression._lives import is_weighted
from remlife.regression._prediction import Running
from remlife.renewals._fleet import FleetAges

# The classes of risk, and of usage within each: for the counts, and for their uncertainty.
_CLASSES, _ROUGH_CLASSES = (32, 6), (8, 2)
_FEWEST_IN_STRATUM = 2


def _alike(predictors: Floats, most: int) -> list[Indices]:
    """Cut by rank and by value alike, so that neither a crowd nor a straggler is blurred."""
    starts = ascending(predictors)
    if len(starts) > most:
        by_value = np.searchsorted(starts, np.linspace(starts[0], starts[-1], most // 2, endpoint=False))
        starts = starts[np.union1d(np.arange(most // 2) * len(starts) // (most // 2), by_value)]
    codes = np.searchsorted(starts, predictors, side="right").astype(np.uint8)
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[1:-1])


@dataclass(frozen=True)
class UnlikeUnits:
    running: Running
    # Those about the regression's fit.
    issued: Sequence[Caution]
    alike = False

    def __post_init__(self) -> None:
        if not len(self.running.places):
            raise DataError("No unit in these records is still running, so there is nothing to forecast.")
        if is_weighted(self.running.rows):
            raise DataError("A fleet needs whole units, and these counts are fractional. Give the units in service.")

    @cached_property
    def fleet(self) -> FleetAges:
        return FleetAges(self.running.rows.lower, self.running.rows.weights)

    def cohorts(self, horizons: Floats, rough: bool) -> list[Cohort]:
        solution, (ages, weights) = self.running.solution, (self.fleet.ages, self.fleet.count)
        of_risk, of_usage = _ROUGH_CLASSES if rough else _CLASSES
        cohorts: list[Cohort] = []
        for laws, members, design, _ in self.running.strata:
            places, most = np.arange(len(ages))[members], max(of_risk // len(solution.laws), _FEWEST_IN_STRATUM)
            for own in _alike(design.times(solution.coefficients), most):
                if (spans := horizons[rows := places[own]]).any():
                    fleet = FleetAges(ages[rows], None if weights is None else weights[rows])
                    model = laws.law(terms := design.take(own).gram(fleet.count)[0])
                    law = Law(Backed(model, solution.evidence(laws, terms, model, self.issued)))
                    cohorts += [Cohort(law, *each) for each in usage_classes(fleet, spans, of_usage)]
        return cohorts

    def failure_probability(self, horizons: Floats) -> Floats:
        return self.running.failing_within(horizons)

    def remaining_life(self) -> Floats:
        return self.running.outlook(0.95).remaining_life

    def cautions(self) -> list[Caution]:
        return self.running.cautions()
