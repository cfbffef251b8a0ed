"""Running units in groups, such as parts, each of which follows a lifetime of its own."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from remlife._arrays import Floats
from remlife.cautions._caution import Caution
from remlife.forecasting._fleet_model import UnitKind, drawn_hazards
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from remlife.models._shape import plateau_cautions
from remlife.pooling._life import PooledLife, drawn_weibulls
from remlife.pooling._weibulls import Weibulls
from remlife.renewals._fleet import FleetAges

# For a seed and a number of draws, what each multiplies a group's hazards by.
Shocks = Callable[[int, int], Floats]


def group_hazards(label: Hashable, law: Law, shocks: Shocks | None, ages: Floats, count: int, seeds: Seeds) -> Floats:
    """Under each draw."""
    if isinstance(law.model, PooledLife):
        laws = drawn_weibulls(law.model, count, seeds, (label,))
        hazards = Weibulls(*(each[:, None] for each in laws)).cumulative_hazard(ages)
    else:
        hazards = drawn_hazards(law, ages, count, seeds)
    return hazards * shocks(seeds.of((label, "shock")), count)[:, None] if shocks else hazards


@dataclass(frozen=True)
class GroupedUnits:
    fleet: FleetAges
    groups: Sequence[UnitKind]
    own = None

    def kinds(self) -> list[UnitKind]:
        return list(self.groups)

    def failure_probability(self, horizons: Floats) -> Floats:
        hazards, horizons = np.empty(len(self.fleet.ages)), np.broadcast_to(horizons, self.fleet.ages.shape)
        for law, rows, *_ in self.groups:
            hazards[rows] = law.hazard_after(self.fleet.ages[rows], horizons[rows])
        return np.asarray(-np.expm1(-hazards))

    def cautions(self) -> list[Caution]:
        return [] if self.groups[1:] else plateau_cautions(self.groups[0].law)
