"""What a system is made of, and what its upkeep costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, at_one
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._saving import Saveable
from remlife.models._derived import require_some_life
from remlife.models._extent import of_any_extent
from remlife.models._integrals import residual_moments
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._shape import ever_failing
from remlife.models._systems import Series
from remlife.policies._discounting import Discount
from remlife.residual._curve import Curve

# For a law with no data behind it, the horizon is so many typical lives of the units that fail.
_ENDLESS_LIVES = 100
_DRAWS = 200
MINIMAL_REPAIR = "minimal-repair"


def long_run_life(law: Law) -> float:
    """The area under the survival curve from age 0, which is what a renewal cycle lasts."""
    # A curve's MRL adds its tail's whole area, which its survival may not quite hold.
    left = residual_moments(law, np.zeros(1), 1)[0] if isinstance(law.model, Curve) else law.mrl(np.zeros(1))
    return at_one(law.sf, 0.0) * float(left[0])


@dataclass(frozen=True)
class Costs(Saveable, saved_as="costs"):
    """Components in series. A planned replacement renews them all; a failure costs by its component."""

    components: tuple[Lifetime, ...]
    planned: float
    # Of renewing only the component that failed.
    failures: tuple[float, ...]
    # What a failure adds to the cost of renewing everything.
    breakdown: float
    # For components that were drawn around estimates, and so have no data of their own: where those data end.
    drawn_until: float = np.inf
    # Only `TimedCosts` sets and saves the rest. The downtimes are of a planned stop and of an unplanned one.
    discount_rate: float = 0.0
    downtimes: tuple[float, ...] = ()
    # Whether the downtimes stand for the prices.
    for_availability: bool = False

    @cached_property
    def parts(self) -> list[Law]:
        return [Law(component) for component in self.components]

    @cached_property
    def system(self) -> Law:
        return self.parts[0] if len(self.parts) == 1 else self._series

    @cached_property
    def _series(self) -> Law:
        with of_any_extent():
            return Law(Series(self.components))

    @cached_property
    def discount(self) -> Discount | None:
        return Discount(self.discount_rate, [*self.parts, self.system]) if self.discount_rate else None

    @property
    def in_downtime(self) -> "Costs":
        """With each stop priced by its length."""
        planned, unplanned = self.downtimes
        return Costs(self.components, planned, (unplanned,) * len(self.failures), unplanned - planned, self.drawn_until)

    def rate(
        self,
        length: Floats,
        *,
        breakdowns: Floats | float = 0.0,
        renewals: Sequence[Floats] = (),
        endings: Floats | float = 1.0,
    ) -> Floats:
        """The long-run cost of any policy, from the means of its cycle, which ends when everything is renewed.

        ``breakdowns`` is the chance that a failure ends it, and ``renewals`` the failures of each component on the way.
        With a discount, each term is its present worth, and the result is the steady rate of equal worth.
        """
        repairs = sum(cost * count for cost, count in zip(self.failures, renewals, strict=bool(renewals)) if cost)
        return np.asarray((self.planned * endings + repairs + self.breakdown * breakdowns) / length)

    @cached_property
    def _lives(self) -> dict[Law, float]:
        return {part: long_run_life(part) for part in self.parts}

    @cached_property
    def horizon(self) -> float:
        """Where some systems never fail, running to failure would seem free, and life counts up to this age."""
        if min(self._lives.values()) < np.inf or ever_failing(self.system) == 1:
            return np.inf
        known = min(self.system.observed.last, self.drawn_until)
        return known if 0 < known < np.inf else _ENDLESS_LIVES * self.system.time_scale

    def _failure_rate(self, law: Law) -> float:
        if discount := self.discount:
            ever = np.array([np.inf])
            return float(discount.events(law.cdf, ever)[0] / discount.area(law.sf, ever)[0])
        if (life := self._lives.get(law) or long_run_life(law)) < np.inf or self.horizon == np.inf:
            return float(np.divide(1, life))
        return at_one(law.cdf, self.horizon) / at_one(law.restricted_mean, self.horizon)

    @cached_property
    def renewing_all(self) -> float:
        """The cost rate of running to failure and then renewing everything."""
        return (self.planned + self.breakdown) * self._failure_rate(self.system)

    @cached_property
    def renewing_one(self) -> float:
        """The cost rate of running to failure and then renewing what failed."""
        if len(self.components) == 1 and self.failures[0] == self.planned + self.breakdown:
            return self.renewing_all
        return sum(cost * self._failure_rate(part) for part, cost in zip(self.parts, self.failures, strict=True))

    @cached_property
    def repairing_for_ever(self) -> float:
        """The cost rate if each failure gets a minimal repair."""
        hazard, repair = self.system.cumulative_hazard, self.failures[0]
        if discount := self.discount:
            soon, ever = discount.events(hazard, discount.last * np.array([0.5, 1])) * discount.rate
        else:
            soon, ever = hazard(ages := self.system.time_scale * np.array([1e30, 1e60])) / ages
        limit = 0.0 if ever < soon * (1 - 1e-6) else float(ever) if ever <= soon * (1 + 1e-6) else np.inf
        return repair and repair * limit

    def baseline(self, policy: str) -> float:
        if policy == MINIMAL_REPAIR:
            return self.repairing_for_ever
        if policy == "opportunistic":
            return min(self.renewing_all, self.renewing_one)
        return self.renewing_all if policy == "age" else self.renewing_one

    def draws(self, seed: int) -> list["Costs"]:
        """Under laws that the data could as well have given; none for a model that is taken as known."""
        known, drawn = self.system.observed.last, self._series.draws(_DRAWS, seed)
        return [replace(self, components=system.model.components, drawn_until=known) for system in drawn]


class TimedCosts(Costs, saved_as="timed-costs"):
    """With a discount rate or downtimes."""


def itemised(
    model: Lifetime | Sequence[Lifetime], component_costs: ArrayLike, setup_cost: float, breakdown_cost: float
) -> Costs:
    system = model if isinstance(model, Lifetime) else Series(model)
    components = tuple(system.components) if isinstance(system, Series) else (lifetime(system),)
    require_some_life(Law(system))
    prices = _checks.numbers(component_costs, "component_costs", 0, 1e300, "a cost of zero or more")
    if len(prices) != len(components):
        raise DataError(
            f"component_costs has {len(prices)} costs, but the model has {len(components)} components in series. "
            "Give one for each."
        )
    setup, breakdown = (
        _checks.not_negative(setup_cost, "setup_cost"),
        _checks.not_negative(breakdown_cost, "breakdown_cost"),
    )
    planned = _checks.positive(setup + float(prices.sum()), "The sum of setup_cost and component_costs")
    return Costs(components, planned, tuple((breakdown + setup + prices).tolist()), breakdown)


def costs_from(
    model: Lifetime | Sequence[Lifetime],
    planned_cost: float | None,
    failure_cost: float | None,
    component_costs: ArrayLike | None,
    setup_cost: float,
    breakdown_cost: float,
) -> Costs:
    if component_costs is not None and planned_cost is None and failure_cost is None:
        return itemised(model, component_costs, setup_cost, breakdown_cost)
    if planned_cost is None or failure_cost is None or component_costs is not None or setup_cost or breakdown_cost:
        raise DataError(
            "Give either planned_cost and failure_cost, for a unit that is replaced whole, or component_costs with "
            "setup_cost and breakdown_cost, for components in series."
        )
    planned, failure = (
        _checks.positive(planned_cost, "planned_cost"),
        _checks.not_negative(failure_cost, "failure_cost"),
    )
    whole = Series(model) if isinstance(model, Sequence) and not isinstance(model, str) else lifetime(model)
    require_some_life(Law(whole))
    return Costs((whole,), planned, (failure,), failure - planned)
