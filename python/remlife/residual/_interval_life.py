"""The life left under Turnbull's curve, up to an age: with each cell's mass spread evenly, or at either end."""

from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices
from remlife.nonparametric._turnbull import CellPosition, Turnbull


class _RestOfCell(NamedTuple):
    """From some ages to the ends of their cells."""

    place: CellPosition
    # The time until the cell starts, and the time within it.
    wait: Floats
    span: Floats
    # The share of the cell's width that lies before the middle of that span.
    middle: Floats
    lasting: Floats


class IntervalMRL:
    """Each age's figure uses only the cells after it, so an early empty risk set does no harm."""

    def __init__(self, curve: Turnbull, until: float) -> None:
        self._curve, self._until = curve, min(until, curve.dies_out_at)
        # From the end of each cell through the next. The last, which lies beyond all ages, is followed by nothing.
        self._links = self._stretch(curve.ends[:-1], np.arange(1, len(curve.ends)))
        self._after = self._summed(self._evenly(self._links, 0.0))

    def _stretch(self, t: Floats, cell: Indices | None = None) -> _RestOfCell:
        curve, ages = self._curve, np.minimum(t, self._until)
        cell = curve.place(ages).cell if cell is None else cell
        start, end = (np.clip(each[cell], ages, self._until) for each in (curve.starts, curve.ends))
        middle = curve.passed(cell, (start + end) / 2)
        return _RestOfCell(
            CellPosition(cell, curve.passed(cell, ages)), start - ages, end - start, middle, curve.lasting[cell]
        )

    def _summed(self, terms: Floats) -> Floats:
        return np.append(_core.backward_sums(terms, self._links.lasting), 0.0)

    def _evenly(self, stretch: _RestOfCell, after: Floats | float) -> Floats:
        place, wait, span, middle, lasting = stretch
        return np.asarray(wait + (span * (1 - middle * (1 - lasting)) + lasting * after) / self._curve.level(place))

    def estimate(self, t: Floats) -> Floats:
        stretch = self._stretch(t)
        return self._evenly(stretch, self._after[stretch.place.cell])

    def extremes(self, t: Floats) -> tuple[Floats, Floats]:
        """The least and the most that it can be, wherever the mass lies within its cells."""
        links, ((cell, passed), wait, span, _, lasting) = self._links, self._stretch(t)
        least, most = self._summed(links.wait + links.lasting * links.span), self._summed(links.wait + links.span)
        # A cell that began before this age may have lost all its mass already.
        carried = np.where(passed > 0, lasting > 0, lasting)
        return wait + lasting * (span + least[cell]), wait + span + carried * most[cell]

    def _slopes(self, stretch: _RestOfCell) -> tuple[Floats, Floats]:
        """Against the logarithm of its own cell's hazard, and against the life left after that cell."""
        (cell, passed), wait, span, middle, lasting = stretch
        after, level = self._after[cell], self._curve.level(stretch.place)
        against_lasting = (span * middle + after - (self._evenly(stretch, after) - wait) * passed) / level
        return -against_lasting * lasting * self._curve.finite_hazards[cell], lasting / level

    def influence(self, t: Floats, directions: Floats) -> Floats:
        """The change at each age (columns) along each of the curve's directions (rows)."""
        stretch, groups = self._stretch(t), self._curve.groups
        cell, (of_links, _), (own, carried) = stretch.place.cell, self._slopes(self._links), self._slopes(stretch)
        later = np.array([self._summed(of_links * shares[groups[1:]])[cell] for shares in directions])
        return np.asarray(own * directions[:, groups[cell]] + carried * later)
