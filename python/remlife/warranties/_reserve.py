"""The claims still to be reported under one law, by period and by lot, with limits for their number and their cost."""

import math
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, Indices, ascending, sums_by
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._message import worded
from remlife.cautions._caution import Caution
from remlife.data._bins import Bins, age_steps, bins_by_both
from remlife.forecasting._counts import Cover
from remlife.forecasting._fleet_model import UnitKind
from remlife.forecasting._forecast import cohort_cautions
from remlife.forecasting._outcomes import CountMoments, Outcomes, Paths
from remlife.forecasting._predictive import predictive_quantiles
from remlife.forecasting._totals import GroupedCohort, holding
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from remlife.renewals._fleet import AgeGroups
from remlife.warranties._claims import Sold
from remlife.warranties._cover import CoverCells, TypicalAges, exposure_on
from remlife.warranties._lots import LotRates

MOST_PERIODS = 120
_DRAWS, _FEWEST_CELLS, _GROUPS, _GROUPS_IN_LOT = 300, 24, 400, 16
# As shares of the warranty. They are fine among the youngest, where a hazard can be steepest.
_EDGES = np.r_[0, np.geomspace(1e-6, 1 / 24, 60, endpoint=False), np.linspace(1 / 24, 1, 139)]
_MOST_HAZARD = 1000


class ClaimCost(NamedTuple):
    mean: float
    # The variances of one claim's cost and of the mean, each over the square of the mean.
    scatter: float = 0.0
    doubt: float = 0.0

    @classmethod
    def of(cls, given: ArrayLike) -> Self:
        costs = np.sort(_checks.numbers(given, "`claim_cost`", 0, 1e100, "a cost of zero or more"))
        if not costs.any():
            raise DataError(worded("`claim_cost` must be above zero: one cost, or the costs of past claims."))
        scatter = float((costs / costs.mean()).var(ddof=1)) if len(costs) > 1 else 0.0
        return cls(float(costs.mean()), scatter, scatter / len(costs))


class ReserveTerms(NamedTuple):
    warranty: float
    period: float
    cost: ClaimCost
    replace: bool
    level: float
    seed: int


class Claims(NamedTuple):
    """Columns are the periods, then the lots, and last the whole."""

    expected: Floats
    # Two rows each.
    limits: Floats
    cost_limits: Floats
    # Those that have happened, and are not yet reported.
    unreported: float
    factors: Floats
    warnings: tuple[Caution, ...]

    @property
    def total(self) -> float:
        return float(self.expected[-1])


@dataclass(frozen=True, eq=False)
class Exposed:
    """The units that were sold, as any law sees them."""

    sold: Sold
    cells: CoverCells
    terms: ReserveTerms
    typical: TypicalAges = field(default_factory=TypicalAges)

    @cached_property
    def _edges(self) -> Floats:
        return np.asarray(self.terms.warranty * _EDGES)

    @cached_property
    def claims_by_lot(self) -> Floats | None:
        sold = self.sold
        if sold.lots_of_claims is None:
            return sold.claims_by_lot
        return sums_by(sold.lots_of_claims, sold.claimed.units, sold.lots)

    @cached_property
    def _exposure(self) -> Floats:
        sold, cells, (lower, upper, entry, units) = self.sold, self.cells, self.sold.claimed
        parts = [
            (cells.lots, cells.known, cells.units),
            (cells.lots, np.minimum(cells.entry, cells.known), -cells.units),
        ]
        if sold.lots_of_claims is not None:
            parts += [(sold.lots_of_claims, (lower + upper) / 2, units), (sold.lots_of_claims, entry, -units)]
        elif sold.claims_by_lot is not None:
            # A unit that failed had run up about half the hazard of those that did not.
            halves = sold.claims_by_lot / 2 / sums_by(cells.lots, cells.units, sold.lots).clip(1e-300)
            parts.append((cells.lots, cells.known, cells.units * halves[cells.lots]))
        lots, ages, weights = map(np.concatenate, zip(*parts, strict=True))
        exposure = exposure_on(self._edges, lots, sold.lots, self.typical(ages), weights)
        # A unit that was watched from new also ran the risk of failing on arrival.
        exposure[:, 0] += sums_by(lots, -weights * (weights < 0) * (ages == 0), sold.lots)
        return exposure

    def expected_so_far(self, hazards: Floats) -> Floats:
        """By lot, from the cumulative hazards at the edges."""
        return np.asarray(np.einsum("...e,le->...l", hazards, self._exposure)).clip(0)

    def _hazards(self, law: Law, draws: int) -> Floats:
        hazards = UnitKind(law, slice(None), 0).hazards(self._edges, draws, Seeds(self.terms.seed))
        return np.maximum.accumulate(np.nan_to_num(hazards, nan=_MOST_HAZARD).clip(max=_MOST_HAZARD), axis=1)

    def lot_rates(self, law: Law) -> tuple[LotRates, Floats]:
        """With each lot's factor."""
        if self.claims_by_lot is None or self.sold.lots < 2:
            return LotRates.alike(self.sold.lots), np.ones(self.sold.lots)
        expected = self.expected_so_far(self._hazards(law, 0)[0])
        return (rates := LotRates.of(self.claims_by_lot, expected)), rates.factors(expected)

    @cached_property
    def _ahead(self) -> tuple[Indices, AgeGroups, Cover]:
        """The lots, ages and cover of the groups that can still have a claim reported."""
        cells = self.cells
        kept = cells.running & (cells.reported < cells.ends)
        lots, reported, ends, units = cells.lots[kept], cells.reported[kept], cells.ends[kept], cells.units[kept]
        if not len(lots):
            raise DataError(
                worded(
                    "No unit is still under a `warranty` of {:g}, so nothing need be reserved. Check its unit.",
                    self.terms.warranty,
                )
            )
        steps = age_steps(reported - reported.min()), age_steps(ends - reported)
        bins = Bins(
            bins_by_both(2 * lots + (reported < 0), *steps, max(_GROUPS, _GROUPS_IN_LOT * len(ascending(lots)))), units
        )
        reported, ends = bins.mean(reported), bins.mean(ends)
        return lots[bins.rows], AgeGroups(reported.clip(0), bins.weights), Cover((-reported).clip(0), ends - reported)

    @property
    def open_lots(self) -> Indices:
        return np.unique(self._ahead[0])

    @cached_property
    def periods(self) -> int:
        if (periods := math.ceil(self._ahead[2].ends.max() / self.terms.period - 1e-6)) > MOST_PERIODS:
            raise DataError(worded("The claims run on for over {} periods. Give a longer `period`.", MOST_PERIODS))
        return max(periods, 1)

    def _unreported(self, law: Law, factors: Floats) -> float:
        cells = self.cells
        hazards = law.hazard_after(cells.known, np.minimum(cells.ages, cells.ends) - cells.known)
        return float(cells.units @ -np.expm1(-factors[cells.lots] * np.nan_to_num(hazards)))

    def _moments(self, hazards: Floats, factors: Floats) -> list[CountMoments]:
        """For each lot that is still open."""
        (lots, groups, cover), periods, found = self._ahead, self.periods, []
        cells, horizon = periods * math.ceil(_FEWEST_CELLS / periods), periods * self.terms.period
        # Failures on arrival fall in the first band.
        rates = np.diff(np.c_[0 * hazards[:, 0], hazards[:, 1:]]) / np.diff(self._edges)
        for lot in self.open_lots:
            paths = Paths(self._edges, rates, np.repeat(factors[:, [lot]], cells, 1), 0 * rates[0], np.ones(len(rates)))
            own = (
                AgeGroups._make(each[lots == lot] for each in groups),
                Cover._make(each[lots == lot] for each in cover),
            )
            found.append(Outcomes(*own, paths, horizon, 0.0 if self.terms.replace else None).moments(periods))
        return found

    def claims(self, law: Law, by_lot: bool) -> Claims:
        """``by_lot``, each lot has a rate of its own as far as its claims show that."""
        terms, lots = self.terms, self.sold.lots
        rates, best = self.lot_rates(law) if by_lot else (LotRates.alike(lots), np.ones(lots))
        hazards = self._hazards(law, _DRAWS if law.evidence.uncertainty else 1)
        parts = self._moments(hazards, np.vstack([best, rates.drawn(self.expected_so_far(hazards[1:]), terms.seed)]))
        whole = reduce(CountMoments.plus, parts)
        means, variances = (
            np.column_stack([of_whole[:, : self.periods], *(each[:, -1] for each in (*of_lots, of_whole))])
            for *of_lots, of_whole in zip(*((each.means, each.variances) for each in (*parts, whole)), strict=True)
        )
        expected, means, variances, chances = (
            means[0],
            means[1:],
            variances[1:],
            np.array([1 - terms.level, 1 + terms.level]) / 2,
        )

        def limits(variances: Floats) -> Floats:
            return holding(predictive_quantiles(means, variances, chances), expected)

        counts, (cost, scatter, doubt) = limits(variances), terms.cost
        costs = cost * (limits(variances + means * scatter + means**2 * doubt) if scatter else counts)
        _, groups, cover = self._ahead
        cohort = GroupedCohort(law, groups, cover, self.periods * terms.period, None)
        cautions = law.evidence.cautions(*cohort_cautions([cohort], True))
        return Claims(expected, counts, costs, self._unreported(law, best), best, cautions)
