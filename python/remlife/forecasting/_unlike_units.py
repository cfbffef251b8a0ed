"""The failures of a fleet whose units each have their own law, by a regression.

Each unit's next failure is counted under its own law. Replacements, which run under the same conditions, and the
estimate's uncertainty are worked out for classes of like units.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, ascending
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.cautions._caution import Caution
from remlife.forecasting._fleet_model import Cohort, UnitKind
from remlife.forecasting._usage import usage_classes
from remlife.models._law import Law
from remlife.models._proxy import Backed
from remlife.regression._lives import is_weighted
from remlife.regression._prediction import Running
from remlife.renewals._fleet import FleetAges

# The classes of risk, and of usage within each: for the counts, and for their uncertainty.
_CLASSES, _ROUGH_CLASSES = (32, 6), (8, 2)
# A plan ranks units by their classes, and so has more.
_KINDS, _ROUGH_KINDS = 128, 12
_FEWEST_IN_STRATUM = 2


def _alike(predictors: Floats, most: int) -> list[Indices]:
    """Cut by rank and by value alike, so that neither a crowd nor a straggler is blurred."""
    starts = ascending(predictors)
    if len(starts) > most:
        by_value = np.searchsorted(starts, np.linspace(starts[0], starts[-1], most // 2, endpoint=False))
        starts = starts[np.union1d(np.arange(most // 2) * len(starts) // (most // 2), by_value)]
    codes = _core.steps_through(starts, predictors).astype(np.uint8)
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[1:-1])


@dataclass(frozen=True)
class UnlikeUnits:
    running: Running
    # Those about the regression's fit.
    issued: Sequence[Caution]
    alike = False
    own = None

    def __post_init__(self) -> None:
        if not len(self.running.places):
            raise DataError("No unit in these records is still running, so there is nothing to forecast.")
        if is_weighted(self.running.rows):
            raise DataError("A fleet needs whole units, and these counts are fractional. Give the units in service.")

    @cached_property
    def fleet(self) -> FleetAges:
        return FleetAges(self.running.rows.lower, self.running.rows.weights)

    def _classes(self, most: int) -> Iterator[list[tuple[Indices, Law]]]:
        """For each stratum, in order of risk."""
        solution, weights = self.running.solution, self.fleet.count
        for laws, members, design, _ in self.running.strata:
            places, classes = np.arange(len(self.fleet.ages))[members], []
            for own in _alike(design.times(solution.coefficients), max(most // len(solution.laws), _FEWEST_IN_STRATUM)):
                terms = design.take(own).means(None if weights is None else weights[places[own]])
                model = laws.law(terms)
                classes.append((places[own], Law(Backed(model, solution.evidence(laws, terms, model, self.issued)))))
            yield classes

    def kinds(self) -> list[UnitKind]:
        kinds: list[UnitKind] = []
        for classes in self._classes(_KINDS):
            runs = np.array_split(len(kinds) + np.arange(len(classes)), min(len(classes), _ROUGH_KINDS))
            near = [int(run[len(run) // 2]) for run in runs for _ in run]
            kinds += [UnitKind(law, rows, place) for (rows, law), place in zip(classes, near, strict=True)]
        return kinds

    def cohorts(self, horizons: Floats, rough: bool) -> list[Cohort]:
        (of_risk, of_usage), (ages, weights) = (
            _ROUGH_CLASSES if rough else _CLASSES,
            (self.fleet.ages, self.fleet.count),
        )
        cohorts: list[Cohort] = []
        for rows, law in chain.from_iterable(self._classes(of_risk)):
            if (spans := horizons[rows]).any():
                fleet = FleetAges(ages[rows], None if weights is None else weights[rows])
                cohorts += [Cohort(law, *each) for each in usage_classes(fleet, spans, of_usage)]
        return cohorts

    def failure_probability(self, horizons: Floats) -> Floats:
        return self.running.failing_within(horizons)

    def remaining_life(self) -> Floats:
        return self.running.remaining_life()

    def cautions(self) -> list[Caution]:
        return self.running.cautions()
