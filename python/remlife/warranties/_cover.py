"""How far each unit's claims are known, and how far they are covered.

A claim that takes some time to be reported is like one on a unit that is so much younger. A limit on usage ends the
cover at an age. So each unit is shared among cells, one for each delay and each rate of use that it may have.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Flags, Floats, Indices, ascending, sums_by
from remlife._errors import DataError, quietly
from remlife._message import as_option, worded
from remlife.data._bins import Bins, age_steps, bins_by_both
from remlife.data._life_data import LifeData
from remlife.data._reading import ChartReading
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.warranties._claims import Claimed, Sold, Unclaimed

# The shares that part a distribution into classes. They are closer in the upper tail, which holds much of its mean.
_SHARES = 1 - np.linspace(1, 0, 17) ** 1.5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_IN_CLASS, _GROUPS, _GROUPS_IN_LOT, _MOST_EDGES = 64, 1000, 24, 2000
# An age is fitted if the share of its claims that are in is this much of the best age's. But so many claims are kept,
# as a count and as a share, since with fewer chance matters more than the delay does.
_WELL_REPORTED, _FEWEST_KEPT, _LEAST_KEPT = 0.75, 500, 2 / 3


class Classes(NamedTuple):
    values: Floats
    chances: Floats

    @classmethod
    def one(cls, value: float) -> Self:
        return cls(np.array([value]), np.ones(1))

    @classmethod
    def of(cls, given: Lifetime | ArrayLike, name: str) -> Self:
        """From a distribution, or from a sample of it."""
        shares = _SHARES[:-1, None] + np.diff(_SHARES)[:, None] * (np.arange(_IN_CLASS) + 0.5) / _IN_CLASS
        if isinstance(given, Lifetime):
            values = Law(given).age_at(-np.log1p(-shares.ravel())).clip(0).reshape(shares.shape)
        elif len(sample := _checks.numbers(given, f"`{name}`", 0, 1e300, "zero or more")):
            values = np.quantile(sample, shares, method="inverted_cdf")
        else:
            raise DataError(as_option(name) + " is empty. Give a number, a distribution or a sample.")
        if not np.isfinite(values).all():
            raise DataError(as_option(name) + " must be a distribution with no chance of being infinite.")
        distinct, places = np.unique(values.mean(axis=1), return_inverse=True)
        return cls(distinct, sums_by(places, np.diff(_SHARES)))


class TypicalAges(NamedTuple):
    """A chart's lot leaves through its period, so its ages span one. It has failed as units of one typical age would.

    Among the youngest that is not the middle age, unless the rate is constant.
    """

    middles: Floats = np.zeros(1)
    offsets: Floats = np.zeros(1)

    @classmethod
    def of(cls, sold: Sold, law: Law, warranty: float) -> Self:
        if not (isinstance(sold.reading, ChartReading) and sold.reading.shipped_at == 0.5):
            return cls()
        middles = np.arange(0.5, min(warranty - 0.5, sold.unclaimed.ages.max()) + 1e-9)
        # Squares put the nodes close together at age zero, where a curve may be infinitely steep.
        roots = (_NODES + 1) / 2
        failed = law.cdf((middles[:, None] - 0.5 + roots**2).ravel()).reshape(-1, len(roots)) @ (roots * _WEIGHTS)
        offsets = law.age_at(-np.log1p(-failed)) - middles
        # Where it hardly matters, the chart's own ages are kept for the reader's sake.
        offsets = np.where((np.abs(offsets) < 0.5) & (np.abs(offsets) > 1e-3 * middles), offsets, 0)
        return cls(np.r_[0, middles, max(warranty, 1)], np.r_[0, offsets, 0])

    def __call__(self, ages: Floats) -> Floats:
        return ages + np.interp(ages, self.middles, self.offsets)


class CoverTerms(NamedTuple):
    warranty: float
    delays: Classes
    # The ages at which units reach the limit on usage.
    used_up: Classes

    @property
    def plain(self) -> bool:
        return not self.delays.values.any() and self.used_up.values.min() >= self.warranty


class CoverCells(NamedTuple):
    """Of the units with no claim."""

    # The row that each is a share of.
    rows: Indices
    lots: Indices
    units: Floats
    running: Flags
    entry: Floats
    ages: Floats
    # The age up to which a failure would have been reported by now, which may be below zero.
    reported: Floats
    # The age at which cover ends.
    ends: Floats

    @classmethod
    def of(cls, unclaimed: Unclaimed, lots: int, terms: CoverTerms) -> Self:
        unclaimed = unclaimed._replace(ends=np.minimum(unclaimed.ends, terms.warranty))
        if not unclaimed.entry[unclaimed.entry < unclaimed.ages].any():
            unclaimed = _gathered(unclaimed, lots, terms)
        elif not terms.plain:
            raise DataError(
                worded(
                    "`report_delay` and a spread of `usage_rate` need units that were watched from new, and some of "
                    "these entered late. Leave out those units, or those options."
                )
            )
        shape = len(unclaimed.ages), len(terms.delays.values), len(terms.used_up.values)
        rows, delays, uses = np.indices(shape).reshape(3, -1)
        own = unclaimed.take(rows)
        units = own.units * terms.delays.chances[delays] * terms.used_up.chances[uses]
        reported, ends = (
            own.ages - terms.delays.values[delays] * own.running,
            np.minimum(own.ends, terms.used_up.values[uses]),
        )
        return cls(rows, own.lots, units, own.running, own.entry, own.ages, reported, ends)

    @property
    def known(self) -> Floats:
        """The age to which each is known to have lasted."""
        return np.minimum(self.reported, self.ends).clip(0)

    def with_delays(self, share: float) -> Self:
        return self._replace(reported=self.ages - share * (self.ages - self.reported))

    def given_no_claim(self, hazards: Floats) -> Self:
        """A unit with no claim is the likelier to be in a cell in which it has run up little hazard."""
        weights = self.units * np.exp(-hazards.clip(max=30))
        return self._replace(units=weights * (sums_by(self.rows, self.units) / sums_by(self.rows, weights))[self.rows])


def _gathered(rows: Unclaimed, lots: int, terms: CoverTerms) -> Unclaimed:
    """Past the end of cover and every delay, an age no longer matters."""
    ages = np.minimum(rows.ages, terms.warranty + terms.delays.values.max())
    apart = 4 * rows.lots + 2 * rows.running + (ages < rows.ends)
    bins = Bins(
        bins_by_both(apart, age_steps(ages), age_steps(rows.ends), max(_GROUPS, _GROUPS_IN_LOT * lots)), rows.units
    )
    return Unclaimed(
        rows.lots[bins.rows],
        bins.mean(ages),
        0 * bins.weights,
        bins.weights,
        rows.running[bins.rows],
        bins.mean(rows.ends),
    )


def within_warranty(sold: Sold, warranty: float) -> tuple[Sold, float]:
    """A failure past the warranty shows only that the unit outlasted it. With the number of those."""
    claimed, lots = sold.claimed, sold.lots_of_claims
    late = np.where(claimed.lower < claimed.upper, claimed.lower >= warranty, claimed.lower > warranty)
    kept = Claimed._make(each[~late] for each in claimed._replace(upper=np.minimum(claimed.upper, warranty)))
    ages, units = claimed.lower[late], claimed.units[late]
    of_late = np.zeros(len(ages), np.intp) if lots is None else lots[late]
    outlasted = Unclaimed(
        of_late, ages, claimed.entry[late], units, np.zeros(len(ages), bool), np.full_like(ages, warranty)
    )
    unclaimed = Unclaimed._make(map(np.concatenate, zip(sold.unclaimed, outlasted, strict=True)))
    # Which lots of a chart those came from is not known.
    by_lot = None if late.any() else sold.claims_by_lot
    return sold._replace(
        claimed=kept, unclaimed=unclaimed, lots_of_claims=None if lots is None else lots[~late], claims_by_lot=by_lot
    ), float(units.sum())


def _on_edges(edges: Floats, ages: Floats, units: Floats) -> Floats:
    """The units at each edge, if each is shared between the two beside it."""
    places = np.interp(ages, edges, np.arange(len(edges)))
    before = places.astype(np.intp)
    shares = places - before
    return (
        sums_by(before, units * (1 - shares), len(edges) + 1) + sums_by(before + 1, units * shares, len(edges) + 1)
    )[:-1]


def exposure_on(edges: Floats, lots: Indices, count: int, ages: Floats, units: Floats) -> Floats:
    """A row for each lot, whose product with the cumulative hazards at the edges is the hazard that it has run up."""
    places = np.interp(ages, edges, np.arange(len(edges))) + lots * len(edges)
    return _on_edges(np.arange(count * len(edges), dtype=np.float64), places, units).reshape(count, -1)


def last_well_reported(claimed: Claimed, cells: CoverCells) -> float:
    """The age past which many claims are still on their way, so that a rate would rest on the delay assumed."""
    reached, claims = np.minimum(cells.ages, cells.ends), claimed.units.sum()
    if claims <= _FEWEST_KEPT or (cells.known == reached).all():
        return np.inf
    edges = np.linspace(0, reached.max(), _MOST_EDGES)
    known, watched = (np.cumsum(_on_edges(edges, ages, cells.units)[::-1])[-2::-1] for ages in (cells.known, reached))
    shares, order = known / watched, np.argsort(claimed.upper)
    kept = np.searchsorted(np.cumsum(claimed.units[order]), max(_FEWEST_KEPT, _LEAST_KEPT * claims))
    last = max(edges[1:][shares >= _WELL_REPORTED * shares.max()][-1], claimed.upper[order[kept]])
    last = claimed.upper[claimed.lower < last].max(initial=last)
    # Stopping at a claim's own age would let a fit put a spike there.
    return float(last + claimed.lower[claimed.upper > last].clip(last).min(initial=np.inf)) / 2


@quietly()
def lives_known(claimed: Claimed, cells: CoverCells, factors: Floats, typical: TypicalAges, last: float) -> LifeData:
    """Up to the ``last`` age. A lot whose rate is so many times the usual counts as so many times its units."""
    ages, entry, units = cells.known, cells.entry, cells.units * factors[cells.lots]
    if last < np.inf:
        later = claimed.upper > last
        ages, entry = np.r_[ages, claimed.lower[later]].clip(max=last), np.r_[entry, claimed.entry[later]]
        units, claimed = np.r_[units, claimed.units[later]], Claimed._make(each[~later] for each in claimed)
    edges = ascending(np.r_[0, claimed.lower, claimed.upper, max(ages.max(initial=0), claimed.upper.max(initial=0))])
    if (claimed.lower < claimed.upper).any() and len(edges) < _MOST_EDGES and not entry.any():
        # A survivor within a claim's period would seem to show that the claim came after it.
        ages, entry, units = edges, 0 * edges, _on_edges(edges, ages, units)
    kept = (ages > entry) & (units > 0)
    entries = np.r_[claimed.entry, entry[kept]]
    return LifeData.from_intervals(
        typical(np.r_[claimed.lower, ages[kept]]),
        np.r_[typical(claimed.upper), np.full(np.count_nonzero(kept), np.inf)],
        count=np.r_[claimed.units, units[kept]],
        entry=typical(entries) if entries.any() else None,
    )
