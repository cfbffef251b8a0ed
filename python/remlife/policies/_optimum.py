"""The cheapest period of each policy, bracketed on the model's own time scale."""

import numpy as np

from remlife._arrays import Floats, Function, at_one
from remlife.models._search import age_grid, around, crossing, lowest, lowest_singly
from remlife.policies._cost_curves import CostCurves
from remlife.policies._costs import Costs, long_run_life

# A saving below this is rounding.
NO_SAVING = 1e-7


def sharpened(costs: Costs, cost: Function, price: float, grid: Floats, rates: Floats) -> float:
    """The cheapest age, from the rates on a grid, where going on costs this price for each failure."""
    index = int(np.argmin(rates))

    def slope(t: Floats) -> Floats:
        """Has the sign of the cost's derivative, whose root is far sharper than the cost's minimum."""
        return price * np.exp(costs.system.log_hazard(t)) - costs.discount_rate * costs.planned - cost(t)

    ends = np.array(around(grid, index))
    if costs.system.smooth and (signs := slope(ends))[0] < 0 < signs[1]:
        return crossing(slope, *ends)
    return lowest(cost, grid, rates, index)


def _best_age(curves: CostCurves, shortest: float) -> float:
    costs, system = curves.costs, curves.costs.system
    grid = age_grid(system, 1e-6, 40, points=120)
    grid = np.union1d(np.geomspace(shortest, max(grid[-1], shortest), 30), grid[grid > shortest])
    grid = grid[grid <= costs.horizon]
    return sharpened(costs, curves.age, costs.breakdown, grid, curves.age(grid))


def _best_block(curves: CostCurves, shortest: float) -> float:
    parts = curves.costs.parts
    longest = min(max(20 * max(part.time_scale for part in parts), 2 * shortest), curves.costs.horizon)
    grid = np.unique(
        np.concatenate([np.geomspace(shortest, longest, 300), *(age_grid(part, 1e-6, 5, 120) for part in parts)])
    )
    grid = grid[(shortest <= grid) & (grid <= longest)]
    rates = curves.block(grid)
    return lowest(curves.block, grid, rates, int(np.argmin(rates)))


def _best_opportunistic(curves: CostCurves, shortest: float, tau: float | None) -> float:
    system, cost = curves.costs.system, curves.of("opportunistic", tau)
    life = min(long_run_life(system), 10 * system.time_scale)
    shortest = max(shortest, tau or 0)
    # The policy contains the other two, so their optima are candidates.
    rivals = [
        _best_block(curves, shortest),
        *([_best_age(curves, shortest)] if curves.costs.breakdown > 0 else []),
    ]
    longest = max(min(30 * life + shortest, curves.costs.horizon), rivals[0], shortest)
    grid = np.union1d(np.geomspace(shortest, longest, 28), np.minimum(rivals, longest))
    rates = cost(grid)
    # Once the period is hardly ever reached, lengthening it changes nothing: take the shortest such.
    index = int(np.argmax(rates <= rates.min() * (1 + NO_SAVING)))
    return lowest_singly(cost, grid, rates, index, 1e-6)


def best_period(curves: CostCurves, policy: str, tau: float | None) -> float:
    """inf where no period beats running to failure."""
    costs = curves.costs
    baseline = costs.baseline(policy)
    single = len(costs.components) == 1
    if not baseline or (costs.breakdown <= 0 and (policy == "age" or single)):
        return np.inf
    # Any sooner, and the planned replacements alone would cost more than running to failure.
    shortest = costs.planned / baseline
    if costs.discount_rate:
        shortest = float(np.log1p(costs.discount_rate * shortest)) / costs.discount_rate
    if shortest >= costs.horizon:
        return np.inf
    if policy == "opportunistic":
        period = _best_opportunistic(curves, shortest, tau)
    else:
        period = _best_age(curves, shortest) if policy == "age" else _best_block(curves, shortest)
    return period if at_one(curves.of(policy, tau), period) < baseline * (1 - NO_SAVING) else np.inf
