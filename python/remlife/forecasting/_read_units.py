"""The failures of units whose readings foretell their lives. Their replacements have a new unit's life."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Indices
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.cautions._caution import Caution
from remlife.forecasting._fleet_model import Cohort, UnitKind
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from remlife.prognostics._life import model_scores
from remlife.prognostics._model import DegradationFindings, Inside, life_times, lives_against_new
from remlife.prognostics._tables import MIDDLE, LifeTables
from remlife.renewals._fleet import FleetAges

# The classes of stress and of usage, and the units that stand for each: for the counts, and for their uncertainty.
_CLASSES, _ROUGH_CLASSES = (6, 6, 500), (2, 2, 100)


class _FirstFailures(NamedTuple):
    tables: LifeTables
    source: str

    def chances(self, times: Floats) -> Floats:
        # A unit with no life left fails in the first moment, and not before it.
        return np.where(times > 0, self.tables.cdf(times), 0)

    def draws(self, count: int, seeds: Seeds) -> list["_FirstFailures"]:
        scores = model_scores(count, seeds, self.source)
        return [_FirstFailures(each, self.source) for each in self.tables.given_model(scores)]

    def take(self, rows: Indices) -> "_FirstFailures":
        return self._replace(tables=self.tables.take(rows))


def _classes(values: Floats, among: Indices, most: int) -> list[Indices]:
    distinct, places = np.unique(values[among], return_inverse=True)
    classes = places * most // len(distinct) if len(distinct) > most else places
    return [among[classes == each] for each in np.unique(classes)]


@dataclass(frozen=True)
class ReadUnits:
    model: DegradationFindings
    found: Inside
    alike = False

    def __post_init__(self) -> None:
        if not len(self.found.units.lives):
            raise DataError("No unit in these readings is still running, so there is nothing to forecast.")

    @cached_property
    def fleet(self) -> FleetAges:
        return FleetAges(self.found.units.ages, None)

    @property
    def own(self) -> _FirstFailures:
        return _FirstFailures(self.found.units.tables, self.found.origin.source)

    def _by_stress(self, among: Indices, most: int) -> Iterator[tuple[Indices, Law]]:
        factors = lives_against_new(self.model, self.found.units)
        for rows in _classes(factors, among, most):
            yield rows, Law(life_times(self.model, float(np.exp(np.log(factors[rows]).mean()))))

    def kinds(self) -> list[UnitKind]:
        classes = self._by_stress(np.arange(len(self.fleet.ages)), _CLASSES[0])
        return [UnitKind(law, rows, place) for place, (rows, law) in enumerate(classes)]

    def cohorts(self, horizons: Floats, rough: bool) -> list[Cohort]:
        (of_stress, of_usage, most), units = _ROUGH_CLASSES if rough else _CLASSES, self.found.units
        horizons = np.broadcast_to(horizons, len(units.lives))
        chances, cohorts = self.failure_probability(horizons), []
        for stressed, law in self._by_stress(np.flatnonzero(horizons > 0), of_stress):
            for used in _classes(horizons, stressed, of_usage):
                # Those that may fail stand for themselves as far as they can, and a few for all the rest.
                order = used[np.lexsort([units.tables.logs[used, MIDDLE], -chances[used]])]
                likely, rest = np.split(order, [np.count_nonzero(chances[order] > 1e-4)])
                runs = [
                    run for own, count in ((likely, most), (rest, 5)) for run in np.array_split(own, count) if len(run)
                ]
                middles, count = np.array([(run[len(run) // 2], len(run)) for run in runs]).T
                own = self.own.take(middles)
                cohorts.append(
                    Cohort(law, FleetAges(units.ages[middles], count * 1.0), float(horizons[used].mean()), own)
                )
        return cohorts

    def failure_probability(self, horizons: Floats) -> Floats:
        return self.found.units.failing_within(horizons)

    def remaining_life(self) -> Floats:
        return self.found.units.tables.means()

    def cautions(self) -> list[Caution]:
        return [*self.model.warnings, *self.found.units.cautions]
