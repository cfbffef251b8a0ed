"""What a forecast asks of a model and its running units, and the answers of one lifetime for them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from remlife._arrays import Floats
from remlife.cautions._caution import Caution
from remlife.forecasting._usage import usage_classes
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from remlife.models._shape import plateau_cautions
from remlife.renewals._fleet import FleetAges
from remlife.renewals._tabulated import Tabulated

_TABULATE_FROM = 20_000
_CLASSES, _ROUGH_CLASSES = 32, 6


class OwnFailures(Protocol):
    """The next failures of units of which more is known than their ages."""

    def chances(self, times: Floats) -> Floats:
        """A row for each unit of the cohort: of failing within each of the times."""

    def draws(self, count: int, seeds: Seeds) -> Sequence["OwnFailures"]:
        """In step with those of the cohort's law."""


class Cohort(NamedTuple):
    """Units with one law and one horizon. Where their next failures are their ``own``, only replacements follow it."""

    law: Law
    fleet: FleetAges
    horizon: float
    own: OwnFailures | None = None


class FleetModel(Protocol):
    """Horizons are one for all the units, or one for each."""

    @property
    def fleet(self) -> FleetAges: ...

    @property
    def alike(self) -> bool:
        """Whether every unit follows its cohort's law exactly."""

    def cohorts(self, horizons: Floats, rough: bool) -> list[Cohort]:
        """``rough`` ones are few enough to be worked out for every draw."""

    def failure_probability(self, horizons: Floats) -> Floats: ...

    def remaining_life(self) -> Floats: ...

    def cautions(self) -> list[Caution]:
        """Beside those that its cohorts' laws carry."""


@dataclass(frozen=True)
class LikeUnits:
    law: Law
    fleet: FleetAges
    alike = True

    def cohorts(self, horizons: Floats, rough: bool) -> list[Cohort]:
        classes = usage_classes(self.fleet, horizons, _ROUGH_CLASSES if rough else _CLASSES)
        return [Cohort(self.law, *each) for each in classes]

    def failure_probability(self, horizons: Floats) -> Floats:
        return -np.expm1(-self.law.hazard_after(self.fleet.ages, horizons))

    def remaining_life(self) -> Floats:
        law, fleet, ages = self.law, self.fleet, self.fleet.distinct.ages
        if len(ages) < _TABULATE_FROM:
            return law.mrl(ages)[np.searchsorted(ages, fleet.ages)]
        table = Tabulated(law.mrl, ages[int(ages[0] == 0)], ages[-1]) if law.smooth and law.mean() < np.inf else None
        if table and table.converged:
            return np.where(fleet.ages > 0, table(fleet.ages), law.mrl(np.zeros(1)))
        return law.mrl(fleet.ages)

    def cautions(self) -> list[Caution]:
        return plateau_cautions(self.law)
