"""What replacing each unit saves, by its life ahead and that of its replacement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, floats
from remlife._caching import cached_property
from remlife.data._units import Codes
from remlife.forecasting._fleet_model import OwnFailures, UnitKind
from remlife.planning._curves import HazardCurves, Span, own_hazards, own_times, steadied
from remlife.planning._holdings import Holdings
from remlife.planning._terms import PlanTerms

# As a share of a unit's costs, a saving must be more than rounding.
SOME_SAVING = 1e-9
_CELLS_IN_DETAIL, _FEWEST_CELLS, _MOST_CELLS, _CELLS_IN_ALL = 16, 4, 128, 1000
_NODES_IN_ALL, _FEWEST_NODES, _MOST_NODES = 40_000, 192, 1024
_OWN_CELLS, _OWN_AT_ONCE = 8, 10_000


class PlaceAges(NamedTuple):
    """For each place. Both are inf where replacing is never advised."""

    # If a unit could be replaced at any time.
    best: Floats
    # From which a unit is replaced at the start of a period, which is about half a period earlier.
    due: Floats
    # Whether the data bear out replacing at all.
    advised: Flags


@dataclass(frozen=True, eq=False)
class Valuation:
    kinds: Sequence[UnitKind]
    spans: Sequence[Span]
    terms: PlanTerms
    # For limits, which are worked out under every draw.
    rough: bool = False

    @cached_property
    def cells(self) -> int:
        """Into which a period is cut. Many kinds share less detail."""
        details = [span.detail for span in self.spans]
        wanted = _CELLS_IN_DETAIL * self.terms.period / np.quantile(details, 0.02, method="lower")
        most = min(_MOST_CELLS, _CELLS_IN_ALL // self.terms.periods, _FEWEST_CELLS + 2000 // len(details))
        cells = min(max(math.ceil(wanted - 1e-6), _FEWEST_CELLS), most)
        return math.ceil(cells / _FEWEST_CELLS) if self.rough else cells

    @cached_property
    def _by_laws(self) -> list[tuple[Floats, Floats]]:
        count = int(np.clip(_NODES_IN_ALL // len(self.kinds), _FEWEST_NODES, _MOST_NODES))
        nodes = (span.nodes(count) for span in self.spans)
        return [
            (ages, kind.law.cumulative_hazard(ages)[None, None]) for kind, ages in zip(self.kinds, nodes, strict=True)
        ]

    @cached_property
    def tables(self) -> list[tuple[Floats, Floats]]:
        """Each kind's ages and hazards, by which its units fail."""
        return [(ages, kind.factor * hazards) for kind, (ages, hazards) in zip(self.kinds, self._by_laws, strict=True)]

    @cached_property
    def judged(self) -> list[tuple[Floats, Floats]]:
        """Those by which replacing is decided. They leave out a change in the rate, which may not be one of age."""
        tables = zip(self.kinds, self.spans, self._by_laws, strict=True)
        return [(ages, steadied(kind.law, span, ages, hazards)) for kind, span, (ages, hazards) in tables]

    @cached_property
    def curves(self) -> HazardCurves:
        return HazardCurves.of(self.tables)

    @cached_property
    def _judged_curves(self) -> HazardCurves:
        return HazardCurves.of(self.judged)

    def own_times(self, periods: int) -> Floats:
        cells = max(self.cells, _OWN_CELLS)
        return own_times(self.terms.period / cells, periods * cells, max(span.never for span in self.spans))

    def _worth(
        self, curves: HazardCurves, classes: tuple[Codes, Codes, Floats], rows: Codes, ages: Floats, shares: Floats
    ) -> list[Floats]:
        """``ages`` has a row for each of the ``rows``, which name their classes."""
        each = ages.shape[1]
        units = (rows, floats(ages), shares) if each == 1 else (rows.repeat(each), floats(ages), shares.repeat(each))
        savings, *of_classes = _core.replacement_savings(
            curves, classes, units, self.terms.period, self.terms.discount_rate
        )
        return [savings.reshape(ages.shape), *of_classes]

    def _of_places(self, places: Holdings, rows: Codes, ages: Floats, shares: Floats) -> list[Floats]:
        return self._worth(self._judged_curves, (places.kinds, places.kinds, places.shares), rows, ages, shares)

    def ages(self, places: Holdings) -> PlaceAges:
        _, best, due = self._of_places(places, places.kinds[:0], np.empty((0, 1)), np.empty(0))
        advised = best <= np.array([kind.advised_until for kind in self.kinds])[places.kinds]
        return PlaceAges(np.where(advised, best, np.inf), np.where(advised, due, np.inf), advised)

    def by_age(self, places: Holdings, rows: Codes, ages: Floats, shares: Floats) -> Floats:
        """As shares of the sum of the two costs, for units in these places, each at a row of ages."""
        return self._of_places(places, rows, ages, shares)[0]

    def by_own_lives(self, held: Holdings, own: OwnFailures, periods: int) -> Floats:
        """The same, now and at the start of each of so many later periods, for units that last until then."""
        times, shares, found = self.own_times(periods + 1), held.shares, []
        for first in range(0, len(shares), _OWN_AT_ONCE):
            rows = np.arange(first, min(first + _OWN_AT_ONCE, len(shares)))
            curves = HazardCurves.of([*self.judged, (times, own_hazards(own.take(rows), times)[None])])
            order = np.arange(len(rows), dtype=np.uint32)
            classes = order + np.uint32(len(self.kinds)), held.kinds[rows], shares[rows]
            later = np.tile(self.terms.starts[: periods + 1], (len(rows), 1))
            found.append(self._worth(curves, classes, order, later, shares[rows])[0])
        return np.vstack(found)
