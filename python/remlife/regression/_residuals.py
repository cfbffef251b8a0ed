"""An accelerated life's residuals: each life as it would have been under the family's standard law."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Indices, ascending
from remlife.data._life_data import LifeData
from remlife.data._records import Rows
from remlife.fitting.selection._rounding import FIRST_STEP
from remlife.models._family import Family
from remlife.models._law import Law
from remlife.models.families._exponential import Exponential
from remlife.models.families._loglogistic import Loglogistic
from remlife.models.families._lognormal import Lognormal
from remlife.models.families._weibull import Weibull
from remlife.regression._accelerated_laws import AcceleratedLaws
from remlife.regression._lives import ages_only, life_data

# In standard deviations of the locations: five bands of about equal size.
_BAND_EDGES = -0.84, -0.25, 0.25, 0.84
# Standard lives must stay within the ages that a life table takes.
_FURTHEST = 200.0
_PARTS = 32


class Group(NamedTuple):
    """The units at one stress level, or within one band of fitted life."""

    rows: Indices
    location: float
    data: LifeData


class Residuals(NamedTuple):
    shifted: AcceleratedLaws
    rows: Rows
    locations: Floats

    @property
    def standard(self) -> Family:
        """The law of e to the standardised residual, which is a lifetime even for a family on the whole line."""
        form = self.shifted.form
        if form.law == "extreme-value":
            return Weibull(1, 1) if form.spread else Exponential(1)
        return Lognormal(0, 1) if form.law == "normal" else Loglogistic(1, 1)

    @property
    def mean_location(self) -> float:
        return float(np.average(self.locations, weights=self.rows.weights))

    @property
    def last_offset(self) -> float:
        last_ages = np.where(self.rows.upper < np.inf, self.rows.upper, self.rows.lower)
        return float((self.shifted.position(last_ages) - self.locations).max())

    def ages_at(self, location: float, standard_lives: Floats) -> Floats:
        return self.shifted.age(location + self.shifted.scale * np.log(standard_lives))

    def _standardised(self, ages: Floats) -> Floats:
        lives = self.shifted.position(ages) - self.locations
        lives /= self.shifted.scale
        np.exp(lives.clip(-_FURTHEST, _FURTHEST, out=lives), out=lives)
        return lives if ages.all() else np.where(ages > 0, lives, 0)

    def hazard_between(self, start: float, end: float) -> float:
        """The failures that the model expects between two ages, of rows whose ages are exact."""
        rows = self.rows
        first = np.maximum(np.zeros(len(rows.lower)) if rows.entry is None else rows.entry, start)
        before, after = (
            Law(self.standard).cumulative_hazard(self._standardised(each))
            for each in (first, rows.lower.clip(first, np.maximum(first, end)))
        )
        return float((after - before).sum() if rows.weights is None else (after - before) @ rows.weights)

    def lives(self) -> Rows:
        rows, lower = self.rows, self._standardised(self.rows.lower)
        exact, ended = rows.lower == rows.upper, rows.upper < np.inf
        upper = np.where(ended, lower if (exact == ended).all() else self._standardised(rows.upper), np.inf)
        # Rounding must not bring an entry up to its exit.
        entry = None if rows.entry is None else np.minimum(self._standardised(rows.entry), np.nextafter(lower, 0))
        return ages_only(lower, upper, entry, rows.weights)

    def unheaped(self, step: float) -> "Residuals":
        """With the failures that share an age and a location spread evenly over their step of rounding."""
        rows, weights = (
            ages_only(*self.rows[:4]),
            np.ones(len(self.locations)) if self.rows.weights is None else self.rows.weights,
        )
        # A counted row is first cut into parts.
        units = np.rint(weights).clip(1)
        parts = np.where(rows.lower == rows.upper, units.clip(max=_PARTS), 1).astype(np.intp)
        entry = np.zeros(len(parts)) if rows.entry is None else rows.entry
        order = np.lexsort((weights, entry, rows.upper, rows.lower, self.locations))
        kept = np.repeat(order, parts[order])
        rank = np.arange(len(kept)) - np.repeat(np.cumsum(parts[order]) - parts[order], parts[order])
        weights = (units[kept] + rank) // parts[kept] * (weights / units)[kept]
        rows, locations = rows.take(kept), self.locations[kept]
        keys = np.array([locations, rows.lower, rows.upper])
        heap = np.r_[0, np.cumsum((keys[:, 1:] != keys[:, :-1]).any(axis=0))]
        sizes = np.bincount(heap, weights)
        through = (np.cumsum(weights) - weights / 2 - (np.cumsum(sizes) - sizes)[heap]) / sizes[heap]
        start = np.maximum(np.where(rows.lower > FIRST_STEP * step, rows.lower - step / 2, 0), entry[kept])
        ages, exact = start + through * (rows.lower + step / 2 - start), rows.lower == rows.upper
        lower, upper = (np.where(exact, ages, ends) for ends in rows[:2])
        return Residuals(self.shifted, ages_only(lower, upper, rows.entry, weights), locations)

    def levels(self, most: int) -> Floats | None:
        """The distinct locations, if there are no more than so many."""
        if len(ascending(self.locations[: 50 * most])) > most or len(distinct := ascending(self.locations)) > most:
            return None
        return distinct

    def groups(self, lives: Rows, levels: Floats | None) -> Iterator[Group]:
        """From the shortest-lived up."""
        if levels is None:
            mean = self.mean_location
            spread = np.sqrt(np.average((self.locations - mean) ** 2, weights=self.rows.weights))
            edges = mean + spread * np.array(_BAND_EDGES)
        else:
            edges = levels[:-1]
        codes = np.zeros(len(self.locations), dtype=np.uint8)
        for edge in edges:
            codes += self.locations > edge
        for code in range(len(edges) + 1):
            if len(rows := np.flatnonzero(codes == code)):
                own = lives.take(rows)
                yield Group(rows, float(np.average(self.locations[rows], weights=own.weights)), life_data(own))
