"""Running units in groups, such as parts, each of which follows a lifetime of its own."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from remlife._arrays import Floats, Indices
from remlife.cautions._caution import Caution
from remlife.forecasting._fleet_model import UnitKind
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from remlife.pooling._life import PooledLife, drawn_weibulls
from remlife.pooling._weibulls import Weibulls
from remlife.renewals._fleet import FleetAges

# For a seed and a number of draws, what each multiplies a group's hazards by.
Shocks = Callable[[int, int], Floats]


@dataclass(frozen=True)
class GroupedUnits:
    fleet: FleetAges
    labels: Sequence[Hashable]
    rows: Sequence[Indices]
    laws: Sequence[Law]
    advised_until: Sequence[float]
    shocks: Shocks | None
    own = None

    def _pooled_hazards(self, label: Hashable, life: PooledLife, ages: Floats, count: int, seeds: Seeds) -> Floats:
        laws = drawn_weibulls(life, count, seeds, (label,))
        hazards = Weibulls(*(each[:, None] for each in laws)).cumulative_hazard(ages)
        return hazards * self.shocks(seeds.of((label, "shock")), count)[:, None] if self.shocks else hazards

    def kinds(self) -> list[UnitKind]:
        drawn = (
            partial(self._pooled_hazards, label, law.model) if isinstance(law.model, PooledLife) else None
            for label, law in zip(self.labels, self.laws, strict=True)
        )
        return list(map(UnitKind, self.laws, self.rows, range(len(self.laws)), self.advised_until, drawn))

    def failure_probability(self, horizons: Floats) -> Floats:
        hazards, horizons = np.empty(len(self.fleet.ages)), np.broadcast_to(horizons, self.fleet.ages.shape)
        for law, rows in zip(self.laws, self.rows, strict=True):
            hazards[rows] = law.hazard_after(self.fleet.ages[rows], horizons[rows])
        return -np.expm1(-hazards)

    def cautions(self) -> list[Caution]:
        return []
