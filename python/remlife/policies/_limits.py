"""Intervals for a policy that was built from data.

Each law that the data could have given is costed on one plain lattice. The saving is that of the
recommended plan under each such law, not of the plan that would have been best in hindsight.
"""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, at_one, outer_quantiles
from remlife.policies._cost_curves import opportunistic_surface
from remlife.policies._costs import Costs
from remlife.renewals._lattice import cell_means, edges_of
from remlife.renewals._solver import later_renewals

_DRAWS = 200
# The recommended period stands at this edge, and the lattice reaches several times as far.
_PERIOD_EDGE, _CELLS = 64, 384
_LEAST_SAVING = 1e-4


class PlanLimits(NamedTuple):
    period: tuple[float, float]
    saving: tuple[float, float]


def _lattice_savings(costs: Costs, policy: str, step: float) -> Floats:
    """The saving for the period at each edge after the first (columns) and, if opportunistic, τ at each edge (rows)."""
    edges = edges_of(step, _CELLS)[1:]
    # The worth of 1 at the end of each cell, and of 1 spread through it.
    at_end, within = np.ones((2, _CELLS))
    if rise := costs.discount_rate * step:
        at_end = np.exp(-costs.discount_rate * edges)
        within = np.r_[1, at_end[:-1]] * -np.expm1(-rise) / rise

    def worth(expected: Floats) -> Floats:
        return np.cumsum(np.diff(expected, prepend=0) * within) if rise else expected

    if policy == "age":
        cycle, ended = step * np.cumsum(cell_means(costs.system.sf, step, _CELLS) * within), costs.system.cdf(edges)
        endings = worth(ended) + at_end * (1 - ended) if rise else 1.0
        rates = costs.rate(cycle, breakdowns=worth(ended), endings=endings)
    else:
        failed = [cell_means(part.cdf, step, _CELLS + 1) for part in costs.parts]
        renewals = []
        for part, means in zip(costs.parts, failed, strict=True):
            later = later_renewals(means, means)
            renewals.append(np.r_[at_one(part.cdf, 0.0), part.cdf(edges) + (later[1:] + later[:-1]) / 2])
        if policy == "block":
            rates = costs.rate(
                step * np.cumsum(within), renewals=[worth(count[1:]) for count in renewals], endings=at_end
            )
        else:
            rates = opportunistic_surface(costs, step, renewals, [1 - means for means in failed], range(1, _CELLS + 1))
    savings = 1 - rates / costs.baseline(policy)
    # Past the horizon, any cost falls towards zero on the strength of the model alone.
    return np.atleast_2d(np.where(edges <= costs.horizon, savings, np.minimum(savings, 0)))


def _best_edge(savings: Floats) -> float:
    index = int(np.argmax(savings))
    if 0 < index < len(savings) - 1 and (bend := savings[index - 1] - 2 * savings[index] + savings[index + 1]) < 0:
        return float(index + 1 + (savings[index - 1] - savings[index + 1]) / (2 * bend))
    return index + 1 if index < len(savings) - 1 else np.inf


def drawn_costs(costs: Costs, seed: int) -> list[Costs] | None:
    """Under laws that the data could as well have given; None for a model with no data behind it."""
    return None if costs.system.observed_until == np.inf else costs.variants(_DRAWS, seed)


def intervals(
    costs: Costs, policy: str, period: float, tau: float | None, saving: float, level: float, seed: int
) -> PlanLimits | None:
    """Limits for the best period and for the recommended plan's saving; None for a model with no data behind it."""
    if (variants := drawn_costs(costs, seed)) is None:
        return None
    planned = period < np.inf
    step = (period if planned else min(costs.system.time_scale, costs.system.observed_until)) / _PERIOD_EDGE
    recommended = round(tau / step) if planned and tau else 0, _PERIOD_EDGE - 1
    estimated = _lattice_savings(costs, policy, step)
    periods, savings, optimism = [], [], []
    for variant in variants:
        drawn = _lattice_savings(variant, policy, step)
        best = np.unravel_index(np.argmax(drawn), drawn.shape)
        pays = drawn[best] > _LEAST_SAVING
        periods.append(step * _best_edge(drawn.max(axis=0)) if pays else np.inf)
        savings.append(drawn[recommended])
        optimism.append(drawn[best] - estimated[best] if pays else 0.0)
    if not planned:
        return PlanLimits(outer_quantiles(periods, level), (0.0, 0.0))
    # A plan chosen for looking best looks better than it is, above all on a ragged curve.
    low, high = outer_quantiles(savings, level)
    return PlanLimits(
        outer_quantiles(periods, level), (min(low, saving - outer_quantiles(optimism, level)[1]), max(high, saving))
    )
