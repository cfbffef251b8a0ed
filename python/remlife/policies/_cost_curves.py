"""The long-run cost per unit of time of each policy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Function, at_one
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._saving import Saveable
from remlife.models._law import Law
from remlife.models._search import lowest
from remlife.policies._costs import MINIMAL_REPAIR, Costs
from remlife.renewals._lattice import cell_means, edges_of, extrapolated, halved
from remlife.renewals._solver import RenewalFunction

POLICIES = "age", "block", "opportunistic"
_CELLS, _MAX_CELLS = 256, 4096
_LATTICE_ERROR = 1e-7


def _spearman_renewals(law: Law) -> Function:
    line = RenewalFunction(law, law).line
    if line is None:
        raise DataError("Spearman's approximation needs lifetimes with a finite variance. Leave out approximation.")

    def renewals(t: Floats) -> Floats:
        failed = law.cdf(t)
        partial_mean = law.restricted_mean(t) - t * law.sf(t)
        return np.maximum((1 + line.slope * t + line.intercept) * failed - line.slope * partial_mean, failed)

    return renewals


class OpportunisticLattice:
    """The opportunistic policy's costs, with τ and the period at the edges of a lattice."""

    def __init__(self, costs: Costs, step: float, renewals: Sequence[Floats], cell_survival: Sequence[Floats]) -> None:
        self._costs, self._step, self._renewals = costs, step, renewals
        self._edges = edges_of(step, len(renewals[0]) - 1)
        self._columns = list(zip((part.sf(self._edges) for part in costs.parts), renewals, cell_survival, strict=True))

    def over_tau(self, end: int) -> Floats:
        """For the period at this edge, and τ at each edge up to it."""
        wait, lasts = _core.opportunistic_waits(self._columns, end)
        renewals = [each[: end + 1] for each in self._renewals]
        return self._costs.rate(self._edges[: end + 1] + self._step * wait, breakdowns=1 - lasts, renewals=renewals)

    def cheapest(self) -> tuple[Floats, Floats]:
        """For the period at each edge: the least cost, and the edge of the τ that gives it."""
        outlays = self._costs.rate(np.ones_like(self._edges), renewals=self._renewals)
        least, taus = _core.cheapest_opportunities(self._columns, outlays, self._costs.breakdown)
        return least / self._step, taus


class Opportunity(NamedTuple):
    tau: float
    cost_rate: float


@dataclass(frozen=True)
class CostCurves:
    """It keeps the renewal functions that it has solved, so a result holds the curves that it was found on."""

    costs: Costs
    approximation: str | None

    @cached_property
    def renewals(self) -> list[Function]:
        """Each component's renewal function; like components share one."""
        made: dict[int, Function] = {}
        for part in self.costs.parts:
            if id(part.model) not in made:
                made[id(part.model)] = _spearman_renewals(part) if self.approximation else RenewalFunction(part, part)
        return [made[id(part.model)] for part in self.costs.parts]

    def _renewals_by(self, t: Floats) -> list[Floats]:
        return [function(t) for function in self.renewals]

    def age(self, t: Floats) -> Floats:
        costs, system = self.costs, self.costs.system
        if (discount := costs.discount) is None:
            return costs.rate(system.restricted_mean(t), breakdowns=system.cdf(t))
        breakdowns = discount.events(system.cdf, t)
        endings = breakdowns + discount.factor(t) * system.sf(t)
        return costs.rate(discount.area(system.sf, t), breakdowns=breakdowns, endings=endings)

    def _periodic(self, failures: Sequence[Function], t: Floats) -> Floats:
        """Everything is renewed at a fixed period, by which each component is expected to fail so often."""
        if (discount := self.costs.discount) is None:
            return self.costs.rate(t, renewals=[function(t) for function in failures])
        renewals = [discount.events(function, t) for function in failures]
        return self.costs.rate(discount.span(t), renewals=renewals, endings=discount.factor(t))

    def block(self, t: Floats) -> Floats:
        return self._periodic(self.renewals, t)

    def minimal_repair(self, t: Floats) -> Floats:
        return self._periodic([self.costs.system.cumulative_hazard], t)

    def over_tau(self, period: float) -> Function:
        """The opportunistic policy's cost at one period, as a function of τ."""
        costs, system = self.costs, self.costs.system
        if self.approximation:

            def approximate(tau: Floats) -> Floats:
                areas = system.restricted_mean(np.r_[tau, period])
                # Where hardly a unit survives, the difference of areas is rounding and the MRL takes over.
                survivors = system.sf(tau)
                wait = np.where(
                    survivors > 1e-6,
                    (areas[-1] - areas[:-1]) / survivors,
                    np.minimum(system.mrl(tau), period - tau),
                )
                failing = -np.expm1(-system.hazard_after(tau, period - tau))
                return costs.rate(tau + wait, breakdowns=failing, renewals=self._renewals_by(tau))

            return approximate
        cells = min(max(_CELLS, 16 * math.ceil(period / system.time_scale)), _MAX_CELLS)
        step = period / cells / 2
        renewals = [function(edges_of(step, 2 * cells)) for function in self.renewals]
        surviving = [cell_means(part.sf, step, 2 * cells) for part in costs.parts]
        fine = OpportunisticLattice(costs, step, renewals, surviving).over_tau(2 * cells)
        coarse = OpportunisticLattice(
            costs, 2 * step, [count[::2].copy() for count in renewals], [*map(halved, surviving)]
        ).over_tau(cells)
        rates = extrapolated(coarse, fine) if system.smooth else fine[::2].copy()
        # With no repairs at all this is the age policy, which needs no lattice.
        rates[0] = at_one(self.age, period)
        if system.smooth:
            return lambda tau: _core.interpolate(rates, tau / period * cells)
        return lambda tau: np.interp(tau, np.linspace(0, period, cells + 1), rates)

    def best_tau(self, period: float, tau: float | None = None) -> Opportunity:
        """The opportunistic policy's τ, the cheapest unless it is given, and its cost."""
        cost = self.over_tau(period)
        if tau is None:
            grid = np.linspace(0, period, _CELLS + 1)
            rates = cost(grid)
            tau = lowest(cost, grid, rates, int(np.argmin(rates)), zooms=3)
            # What the lattice gains over the age policy by so little is its own error.
            tau = 0.0 if rates[0] <= at_one(cost, min(tau, period)) * (1 + _LATTICE_ERROR) else tau
        return Opportunity(min(tau, period), at_one(cost, min(tau, period)))

    def of(self, policy: str, tau: float | None = None) -> Function:
        if policy == "opportunistic":
            return lambda t: np.array(
                [self.best_tau(period, tau).cost_rate if period else np.inf for period in t.tolist()]
            )
        return {"age": self.age, "block": self.block, MINIMAL_REPAIR: self.minimal_repair}[policy]


@dataclass(frozen=True, kw_only=True, eq=False)
class Costed(Saveable):
    """A result that goes on answering from the cost curves that it was found on."""

    approximation: str | None
    _curves: CostCurves = field(repr=False)

    @property
    def _costs(self) -> Costs:
        return self._curves.costs

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        curves = CostCurves(state.pop("system_costs"), state["approximation"])
        return super()._restore(**state, _curves=curves)
