"""Intervals for a policy that was built from data.

Each law that the data could have given is costed on one plain lattice. The saving is that of the
recommended plan under each such law, not of the plan that would have been best in hindsight.
"""

import sys
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, at_one
from remlife.models._evidence import interval_among
from remlife.policies._cost_curves import OpportunisticLattice
from remlife.policies._costs import Costs
from remlife.renewals._lattice import cell_means, edges_of
from remlife.renewals._solver import Solver, later_renewals

# The recommended period stands at this edge or, for a law that is sharp beside it, at a later one. The lattice reaches
# so many cells further. The opportunistic policy costs the square of its cells.
_PERIOD_EDGE, _CELLS_PAST, _CELLS_IN_FEATURE = 64, 320, 8
_LATEST_EDGE = {"age": 8192, "block": 2048, "opportunistic": 256}
_LEAST_SAVING = 1e-4


class PlanLimits(NamedTuple):
    period: tuple[float, float]
    saving: tuple[float, float]


class _Savings(NamedTuple):
    """A column stands for the period at each edge after the first."""

    # In each column: the greatest saving, and the edge of the τ that gives it, which is 0 for a policy with no τ.
    best: Floats
    taus: Floats
    # A column's saving for τ at each edge.
    over_tau: Callable[[int], Floats]


def _lattice_savings(costs: Costs, policy: str, step: float, cells: int) -> _Savings:
    edges = edges_of(step, cells)[1:]
    # The worth of 1 at the end of each cell, and of 1 spread through it.
    at_end, within = np.ones((2, cells))
    if rise := costs.discount_rate * step:
        at_end = np.exp(-costs.discount_rate * edges)
        within = np.r_[1, at_end[:-1]] * -np.expm1(-rise) / rise

    def worth(expected: Floats) -> Floats:
        return np.cumsum(np.diff(expected, prepend=0) * within) if rise else expected

    def saved(rates: Floats, periods: Floats) -> Floats:
        # NaN counts as an endless loss. `nan_to_num` would take longer than the costing.
        savings = np.minimum(np.fmax(1 - rates / costs.baseline(policy), -np.inf), sys.float_info.max)
        # Past the horizon, any cost falls towards zero on the strength of the model alone.
        return np.where(periods <= costs.horizon, savings, np.minimum(savings, 0))

    if policy == "age":
        cycle, ended = step * np.cumsum(cell_means(costs.system.sf, step, cells) * within), costs.system.cdf(edges)
        endings = worth(ended) + at_end * (1 - ended) if rise else 1.0
        rates = costs.rate(cycle, breakdowns=worth(ended), endings=endings)
    else:
        failed = [cell_means(part.cdf, step, cells + 1) for part in costs.parts]
        renewals = []
        for part, means in zip(costs.parts, failed, strict=True):
            later = later_renewals(means, means)
            renewals.append(np.r_[at_one(part.cdf, 0.0), part.cdf(edges) + (later[1:] + later[:-1]) / 2])
        if policy == "opportunistic":
            lattice = OpportunisticLattice(costs, step, renewals, [1 - means for means in failed])
            least, taus = lattice.cheapest()
            over_tau = cache(lambda column: saved(lattice.over_tau(column + 1), edges[column]))
            return _Savings(saved(least[1:], edges), taus[1:], over_tau)
        rates = costs.rate(step * np.cumsum(within), renewals=[worth(count[1:]) for count in renewals], endings=at_end)
    savings = saved(rates, edges)
    return _Savings(savings, np.zeros(cells), lambda column: savings[column : column + 1])


def _best_edge(savings: Floats) -> float:
    index = int(np.argmax(savings))
    if 0 < index < len(savings) - 1 and (bend := savings[index - 1] - 2 * savings[index] + savings[index + 1]) < 0:
        return float(index + 1 + (savings[index - 1] - savings[index + 1]) / (2 * bend))
    return index + 1 if index < len(savings) - 1 else np.inf


def intervals(
    costs: Costs, policy: str, period: float, tau: float | None, saving: float, level: float, seed: int
) -> PlanLimits | None:
    """Limits for the best period and for the recommended plan's saving; None for a model that is taken as known."""
    if not (drawn_costs := costs.draws(seed)):
        return None
    planned, system = period < np.inf, costs.system
    span = period if planned else min(system.time_scale, system.observed.last)
    feature = min(Solver(part, part).finest_feature for part in costs.parts)
    edge = int(np.clip(round(_CELLS_IN_FEATURE * span / feature), _PERIOD_EDGE, _LATEST_EDGE[policy]))
    step, cells = span / edge, edge + max(_CELLS_PAST, edge // 2)
    tau_edge = round(tau / step) if planned and tau else 0
    estimated = _lattice_savings(costs, policy, step, cells)
    periods, savings, optimism = [], [], []
    for each in drawn_costs:
        drawn = _lattice_savings(each, policy, step, cells)
        best = int(np.argmax(drawn.best))
        pays = drawn.best[best] > _LEAST_SAVING
        periods.append(step * _best_edge(drawn.best) if pays else np.inf)
        savings.append(drawn.over_tau(edge - 1)[tau_edge])
        optimism.append(drawn.best[best] - estimated.over_tau(best)[int(drawn.taus[best])] if pays else 0.0)
    if not planned:
        return PlanLimits(interval_among(periods, period, level), (0.0, 0.0))
    if system.smooth and abs(bias := step * _best_edge(estimated.best) - period) < step:
        # With many rows the lattice's own error, which the draws share, can exceed their spread.
        periods = [each * period / (period + bias) for each in periods]
    # A plan chosen for looking best looks better than it is, above all on a ragged curve.
    low, high = interval_among(savings, saving, level)
    low = min(low, saving - interval_among(optimism, 0.0, level)[1])
    return PlanLimits(interval_among(periods, period, level), (low, high))
