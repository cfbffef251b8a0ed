"""The gaps between observed and expected failures behind a check of fit. The core finds those of exact ages."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, ascending
from remlife.fitting._problem import Problem
from remlife.inference._estimate import Estimate
from remlife.models._law import Law
from remlife.models._special import gamma_cumulative_hazard
from remlife.nonparametric._multipliers import cell_edges, multipliers
from remlife.nonparametric._turnbull import turnbull_of

_MOST_CELLS, _FEW_CELLS, _FAILURES_IN_CELL = 20, 4, 8
# The share of the test's level that each set of cells takes, and a last cell with no failures.
_OF_CELLS, _OF_END, _OF_GRID = 0.35, 0.3, 0.15
# Under two cells' worth, only the first and the last failures can be looked at, and nearly any fit passes.
FEWEST_TO_TEST = 2 * _FAILURES_IN_CELL
_MOST_INSPECTIONS, _FAILURES_IN_INSPECTION = 1000, 5


class Stretch(NamedTuple):
    start: float
    end: float
    observed: float
    expected: float


class CheckCells(NamedTuple):
    edges: Floats
    observed: Floats
    expected: Floats

    @property
    def misplaced(self) -> float:
        """The largest excess or lack of failures over any stretch of ages, as a share of all."""
        excess = [0.0, *np.cumsum(self.observed - self.expected).tolist()]
        return float((max(excess) - min(excess)) / self.observed.sum())

    @property
    def worst_stretch(self) -> Stretch:
        """The run of cells whose count is furthest from what was expected."""
        observed, expected = (np.r_[0, np.cumsum(counts)] for counts in (self.observed, self.expected))
        first, last = np.triu_indices(len(observed), 1)
        seen, due = observed[last] - observed[first], expected[last] - expected[first]
        run = int(np.argmax(np.abs(np.sqrt(seen) - np.sqrt(due))))
        return Stretch(self.edges[first[run]], self.edges[last[run]], seen[run], due[run])


class Gap(NamedTuple):
    # This allows for the other gaps that were looked for, and so may pass 1.
    chance: float
    # As a share of the failures.
    size: float
    # None for a gap that is spread over the cells.
    stretch: Stretch | None = None


class Comparison(NamedTuple):
    cells: CheckCells
    gaps: list[Gap]

    @property
    def chance(self) -> float:
        """Bonferroni's bound on the chance that any gap is as clear as the clearest. It may pass 1."""
        return min((gap.chance for gap in self.gaps), default=np.inf)


def chance_of(deviance: float, freedom: float) -> float:
    return float(np.exp(-gamma_cumulative_hazard(freedom / 2, np.array([deviance / 2]))[0]))


def _by_multipliers(problem: Problem, law: Law, count: int, estimated: int) -> Comparison:
    found = multipliers(problem.close, law, edges := cell_edges(problem.rough, count, problem.sample.last_age))
    cells, freedom = CheckCells(edges, found.observed, found.expected), int(np.count_nonzero(found.hazards)) - estimated
    if freedom <= 0:
        return Comparison(cells, [])
    return Comparison(cells, [Gap(chance_of(found.deviance, freedom) / _OF_CELLS, cells.misplaced)])


def _against_turnbull(problem: Problem, estimate: Estimate, cells: int, estimated: int) -> list[Gap]:
    """The likelihood ratio to Turnbull's estimate, which sees a burst at one inspection that wider cells would hide.

    It has a chi-square law only where the units share a grid of inspections.
    """
    sample = problem.sample
    if sample.table.total_failures:
        return []
    edges = ascending(np.r_[0, sample.table.ages, sample.intervals.lower, sample.intervals.upper])
    most = min(sample.failures / _FAILURES_IN_INSPECTION, _MOST_INSPECTIONS)
    if not max(cells, estimated) < len(edges) - 1 <= most:
        return []
    curve, hazards = turnbull_of(sample), np.diff(estimate.law.cumulative_hazard(edges[1:]), prepend=0)
    units, failing = curve.table.at_risk_after(edges[:-1]), curve.failing_between(edges)
    # Where intervals span several inspections, more units are under observation than are still working.
    units *= sample.failures / (units * failing).sum()
    found = CheckCells(edges, units * failing, units * np.nan_to_num(-np.expm1(-hazards), nan=1))
    chance = chance_of(2 * max(curve.loglik - estimate.loglik, 0), len(hazards) - estimated)
    return [Gap(chance / _OF_GRID, found.misplaced, found.worst_stretch)]


def _of_intervals(problem: Problem, estimate: Estimate) -> Comparison:
    law, failures, estimated = estimate.law, problem.sample.failures, len(estimate.point) if estimate.uncertain else 0
    count = int(min(max(failures // _FAILURES_IN_CELL, 1), _MOST_CELLS))
    cells, gaps = _by_multipliers(problem, law, count, estimated)
    # Wide intervals cannot tell many cells apart, and each cell costs power.
    gaps += _by_multipliers(problem, law, _FEW_CELLS, estimated).gaps if count > _FEW_CELLS else []
    gaps += _against_turnbull(problem, estimate, len(cells.observed), estimated)
    if not cells.observed[-1]:
        before, failed = law.cdf(np.array([cells.edges[-2], problem.sample.last_age]))
        lack = cells.expected[-1]
        gaps.append(Gap(np.exp(-lack) / _OF_END, max(lack / failures, np.nan_to_num(1 - before / failed))))
    return Comparison(cells, gaps)


def compared(problem: Problem, estimate: Estimate) -> Comparison:
    if problem.sample.intervals:
        return _of_intervals(problem, estimate)
    moved = estimate.differences if estimate.uncertain else []
    cells, gaps = problem.exposure.compare(
        estimate.law.cumulative_hazard, [(each.above.cumulative_hazard, each.below.cumulative_hazard) for each in moved]
    )
    return Comparison(
        CheckCells(*cells), [Gap(chance, size, Stretch(*at) if at else None) for chance, size, at in gaps]
    )
