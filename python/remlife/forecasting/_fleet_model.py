"""What a forecast or a plan asks of a model and its running units, and the answers of one lifetime for them all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from remlife._arrays import Floats, Indices
from remlife.cautions._caution import Caution
from remlife.forecasting._usage import usage_classes
from remlife.models._drawn_laws import DrawnLaws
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

    def take(self, rows: Indices) -> "OwnFailures": ...


class Cohort(NamedTuple):
    """Units with one law and one horizon. Where their next failures are their ``own``, only replacements follow it."""

    law: Law
    fleet: FleetAges
    horizon: float
    own: OwnFailures | None = None


def drawn_hazards(law: Law, ages: Floats, count: int, seeds: Seeds) -> Floats:
    if isinstance(draws := law.draws(count, seeds), DrawnLaws):
        return draws.cumulative_hazards(ages)
    return np.array([each.cumulative_hazard(ages) for each in draws])


class UnitKind(NamedTuple):
    """The units whose replacements share one law."""

    law: Law
    rows: Indices | slice
    # The place of the kind that stands for this one, where few must do.
    near: int
    # The data bear out replacing only if the best age is no later.
    advised_until: float = np.inf
    # What the law's hazard is multiplied by, to stand at today's rate.
    factor: float = 1.0
    # A quicker way to the cumulative hazards at some ages under so many draws.
    drawn: Callable[[Floats, int, Seeds], Floats] | None = None

    def hazards(self, ages: Floats, count: int, seeds: Seeds) -> Floats:
        """A row for the estimate, and one for each draw. A law that is taken as known is its own draw."""
        best = self.law.cumulative_hazard(ages)
        if not (count and self.law.evidence.uncertainty):
            return np.tile(self.factor * best, (count + 1, 1))
        return self.factor * np.vstack([best, (self.drawn or partial(drawn_hazards, self.law))(ages, count, seeds)])


class RunningUnits(Protocol):
    """Horizons are one for all the units, or one for each."""

    @property
    def fleet(self) -> FleetAges: ...

    @property
    def own(self) -> OwnFailures | None:
        """Those of every unit, if more is known than their ages."""

    def kinds(self) -> list[UnitKind]: ...

    def failure_probability(self, horizons: Floats) -> Floats: ...

    def cautions(self) -> list[Caution]:
        """Beside those that its laws carry."""


class FleetModel(RunningUnits, Protocol):
    @property
    def alike(self) -> bool:
        """Whether every unit follows its cohort's law exactly."""

    def cohorts(self, horizons: Floats, rough: bool) -> list[Cohort]:
        """``rough`` ones are few enough to be worked out for every draw."""

    def remaining_life(self) -> Floats: ...


@dataclass(frozen=True)
class LikeUnits:
    law: Law
    fleet: FleetAges
    alike = True
    own = None

    def kinds(self) -> list[UnitKind]:
        return [UnitKind(self.law, slice(None), 0)]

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
