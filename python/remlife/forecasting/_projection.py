"""A dated fleet's failures to come, along each of the futures that its log allows. Times are in months."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife.data._calendar import MONTH, Snapshot
from remlife.forecasting._drift import futures
from remlife.forecasting._lexis import YEAR, Lexis
from remlife.forecasting._outcomes import Outcomes, Paths, cells_for
from remlife.forecasting._totals import Totals
from remlife.forecasting._warranty import WarrantyTerms
from remlife.renewals._fleet import FleetAges

_GROUPS = 128
# The edges of the later bands of age, on a logarithmic scale.
_LATER = np.arange(1, 33) / 32
# The futures about the median, whose mean is the estimate. That of them all would be set by the wildest.
_CENTRAL = 0.3, 0.7
# At each age, the fleet's own rate of removal weighs as much as so many units.
_USUAL_UNITS = 10
_WELL_PAST = 1.25


def edges_ahead(table: Lexis, horizon: float) -> Floats:
    """The table's ages, and then those that its units can reach."""
    last = table.ages[-1]
    return np.concatenate([table.ages, last * (1.001 + horizon / last) ** _LATER])


class Removals(NamedTuple):
    """As in the last year."""

    hazards: Floats
    # For each future. Where removals come in bursts, most futures have few.
    factors: Floats
    # The share of the removed units that new ones replaced.
    refilled: float

    @classmethod
    def of(cls, log: Snapshot, table: Lexis, bands: int, count: int, random: np.random.Generator) -> "Removals":
        lately = slice(-YEAR, None)
        removals, exposure = table.removals[lately], table.exposure[lately]
        if not (removed := removals.sum()):
            return cls(np.zeros(bands), np.ones(count), 0.0)
        usual = _USUAL_UNITS * (table.ages[1:] - table.ages[:-1])
        hazards = (removals.sum(axis=0) + usual * removed / exposure.sum()) / (exposure.sum(axis=0) + usual)
        scatter = max(((removals.sum(axis=1) - exposure @ hazards) ** 2).sum(), removed) / removed**2
        new = log.lives.units(log.seen & (log.lives.installed > log.date - YEAR * MONTH))
        return cls(
            hazards.take(np.arange(bands), mode="clip"),
            random.gamma(1 / (2 * scatter), 2 * scatter, count),
            min(max(float((new - table.failures[lately].sum()) / removed), 0.0), 1.0),
        )


class Causes(NamedTuple):
    """Logarithms of the factors that lead from the recent rate's count to the forecast, but for the level's."""

    ageing: float
    season: float
    removals: float
    # Units that run out, leave their warranty, or are still to be shipped.
    numbers: float


class Projection:
    def __init__(
        self,
        log: Snapshot,
        table: Lexis,
        running: FleetAges,
        horizon: float,
        terms: WarrantyTerms,
        replace: bool,
        seed: int,
        count: int,
    ) -> None:
        self.table = table
        self._running, self._horizon, self._terms, self._replace = running, horizon, terms, replace
        self._groups, cover = terms.groups(running, horizon, _GROUPS)
        lives = horizon * table.failures.sum() / table.exposure.sum() if replace else 0
        cells = cells_for(terms, lives, horizon - 1e-6)
        self._edges, random = edges_ahead(table, horizon), np.random.default_rng(seed)
        self._futures = drawn = futures(
            table, self._edges, np.arange(cells + 1, dtype=np.float64) * (horizon / cells), random, count
        )
        self._removals = removals = Removals.of(log, table, len(self._edges) - 1, count, random)
        paths = Paths(
            self._edges, drawn.hazards, np.exp(drawn.season + drawn.wander), removals.hazards, removals.factors
        )
        self._outcomes = Outcomes(self._groups, cover, paths, horizon, removals.refilled if replace else None)
        order = self._outcomes.so_far[:, -1].argsort(kind="stable")
        self._central = order[round(_CENTRAL[0] * count) : round(_CENTRAL[1] * count)]

    @cached_property
    def _chances(self) -> Floats:
        return np.asarray(self._outcomes.chances[self._central].mean(axis=0).clip(max=1))

    def totals(self, periods: int, level: float, service_level: float) -> Totals:
        return self._outcomes.moments(periods).totals(self._central, level, service_level)

    def probability(self) -> Floats:
        return self._outcomes.of_units(self._chances, self._running.ages, self._terms.warranty)

    def _hazard_ahead(self, hazards: Floats, until: float = np.inf) -> Floats:
        """What each group will run up before an age."""
        sums, ages = np.r_[0, np.cumsum(hazards * np.diff(self._edges))], self._groups.ages
        ends = np.minimum(ages + self._horizon, np.maximum(until, ages))
        return np.asarray(np.interp(ends, self._edges, sums) - np.interp(ages, self._edges, sums))

    @cached_property
    def _hazards(self) -> Floats:
        return np.asarray(np.median(self._futures.hazards[self._central], axis=0))

    @property
    def share_past_data(self) -> float:
        """Of the running units' next failures, those well past the oldest age seen. Drift covers a short reach."""
        if self._groups.ages.max(initial=0) + self._horizon <= _WELL_PAST * self.table.ages[-1]:
            return 0.0
        hazards, end = self._hazards, self._terms.warranty
        within, whole = (
            (self._groups.units * -np.expm1(-self._hazard_ahead(hazards, age))).sum()
            for age in (min(_WELL_PAST * self.table.ages[-1], end), end)
        )
        return float(1 - within / whole) if whole else 0.0

    def rate(self, months: float) -> float:
        """Of the last so many, at any age."""
        lately = self.table.since(months)
        return float((lately @ self.table.failures.sum(axis=1)) / (lately @ self.table.exposure.sum(axis=1)))

    def causes(self, months: float) -> Causes:
        """Against the rate of the last so many months."""
        table, drawn, hazards, units = self.table, self._futures, self._hazards, self._groups.units
        if not len(units):
            return Causes(0.0, 0.0, 0.0, -100.0)
        exposure = table.exposure * table.since(months)[:, None]
        ahead, before = self._hazard_ahead(hazards), exposure @ hazards[: exposure.shape[1]]
        season = np.exp(drawn.season[self._central]).mean()
        leaving = self._hazard_ahead(self._removals.hazards) * np.median(self._removals.factors)
        staying = (units * ahead * np.exp(-leaving / 2)).sum() / (units * ahead).sum()
        mean = (units * ahead).sum() / units.sum()
        factors = [
            mean / self._horizon / (before.sum() / exposure.sum()),
            season / (np.exp(drawn.past_season(table)[self._central]).mean(axis=0) @ before / before.sum()),
            staying,
            (units * self._chances).sum() / (self._running.units * mean * season * staying),
        ]
        # Replacements make up for the units that fail.
        factors[-1] = 1.0 if self._replace and self._terms.plain else factors[-1]
        return Causes(*np.nan_to_num(np.log(factors)).tolist())
