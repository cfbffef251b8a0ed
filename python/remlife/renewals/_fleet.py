"""The units of a fleet, and the law of the time to a random one's next failure."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _core
from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.data import _columns
from remlife.data._life_data import LifeData, require_whole_units, running_of
from remlife.models._derived import require_survivable
from remlife.models._law import Law
from remlife.models._rules import weighted
from remlife.renewals._tabulated import Tabulated

_DIRECT_AGES = 100
_VALUES_AT_ONCE = 200_000


class AgeGroups(NamedTuple):
    ages: Floats
    units: Floats


@dataclass(frozen=True, eq=False)
class FleetAges:
    """Ages as given, each standing for ``count`` units."""

    ages: Floats
    count: Floats | None

    @classmethod
    def of(cls, law: Law, ages: LifeData | ArrayLike, count: ArrayLike | None, name: str) -> Self:
        require_survivable(law, (fleet := cls.checked(ages, count, name)).ages)
        return fleet

    @classmethod
    def checked(cls, ages: LifeData | ArrayLike, count: ArrayLike | None, name: str) -> Self:
        counts: Floats | None
        if isinstance(ages, LifeData):
            if count is not None:
                raise DataError(f"A LifeData given as {name} has its own counts. Leave out count.")
            require_whole_units(ages, "A fleet", "Give the ages of the units in service.")
            values, counts = running_of(ages)
        else:
            _columns.require_one_order({name: ages, "count": count})
            values = _checks.ages(ages, name)
            counts = None if count is None else _columns.count_column(count, (name, values), whole=True)
        if not len(values):
            raise DataError(f"{name} holds no unit that is still running. Give the ages of the units in service.")
        return cls(values, counts)

    @cached_property
    def distinct(self) -> AgeGroups:
        """Sorted distinct ages and their counts, which do not depend on the order of the units."""
        table = _core.Table(self.ages, count=self.count)
        return AgeGroups(table.ages[table.failures > 0], table.failures[table.failures > 0])

    @property
    def each(self) -> Floats:
        """The units at each age given."""
        return np.ones_like(self.ages) if self.count is None else self.count

    @property
    def units(self) -> float:
        return float(self.distinct.units.sum())

    def grouped(self, groups: int) -> AgeGroups:
        """At most about ``groups`` mean ages, each with a whole number of units."""
        ages, counts = self.distinct
        if len(ages) <= groups:
            return self.distinct
        # Cut by rank and by age alike, so that neither a crowd nor a straggler is blurred.
        by_age = np.searchsorted(ages, np.linspace(ages[0], ages[-1], groups // 2))
        starts = np.union1d(np.linspace(0, len(ages), groups // 2, endpoint=False).astype(np.intp), by_age)
        units = np.add.reduceat(counts, starts)
        return AgeGroups(np.add.reduceat(ages * counts, starts) / units, units)


def failing_within(law: Law, ages: Floats, spans: Floats) -> Floats:
    """The chance of failing within each span (columns), for each age (rows)."""
    return -np.expm1(-law.hazard_after(ages[:, None], spans[None, :]))


class NextFailure:
    """The time until a unit drawn from a fleet fails, for spans up to ``longest``."""

    def __init__(self, law: Law, fleet: FleetAges, shortest: float, longest: float) -> None:
        self._law, self.smooth = law, law.smooth
        ages, counts = fleet.distinct
        self._ages, self._shares = ages, counts / counts.sum()
        self._table: Tabulated | None = None
        self.relative_error = 0.0
        if len(ages) <= _DIRECT_AGES:
            return
        check = np.array([min(longest, law.time_scale) / 8])
        exact = self._averaged(check)[0]
        self._ages, weights = _core.coarsen(ages, [counts])[0] if self.smooth else fleet.grouped(400)
        self._shares, self._lowest = weights / weights.sum(), 1e-4 * shortest
        self._table = Tabulated(self._averaged, self._lowest, longest)
        coarsening = abs(self._averaged(check)[0] - exact) / max(exact, 1e-300)
        self.relative_error = 10 * coarsening + self._table.error * (4 if self._table.converged else 256) + 1e-8

    def _averaged(self, spans: Floats) -> Floats:
        parts = np.array_split(spans, max(min(len(spans), len(spans) * len(self._ages) // _VALUES_AT_ONCE), 1))
        return np.concatenate([weighted(failing_within(self._law, self._ages, part).T, self._shares) for part in parts])

    def cdf(self, t: Floats) -> Floats:
        if self._table is None:
            return self._averaged(t)
        return np.clip(self._table(t) * np.minimum(t / self._lowest, 1), 0, 1)

    def log_pdf(self, t: Floats) -> Floats:
        if self._table is not None:
            return np.log(np.maximum(self._table(t, slope=True), 0) / np.maximum(t, self._lowest))
        densities = (
            share * np.exp(self._law.log_hazard(age + t) - self._law.hazard_after(np.array([age]), t))
            for age, share in zip(self._ages, self._shares, strict=True)
        )
        return np.log(np.nan_to_num(sum(densities, np.zeros_like(t)), posinf=np.inf))

    def mean(self) -> float:
        return float(weighted(self._law.mrl(self._ages), self._shares))
