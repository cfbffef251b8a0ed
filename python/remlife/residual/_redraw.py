"""Curves that the data could as well have given, for intervals on what is derived from a curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.data._life_data import LifeData, sample_of, table_of
from remlife.models._evidence import NO_DATA, Seeds
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.residual._tail import WeightedTail

_CELLS = 400


@dataclass(frozen=True, eq=False)
class _Redrawn(Lifetime):
    """A cumulative hazard that is linear between knots, then follows a tail."""

    knots: Floats
    cumulative: Floats
    tail: Law | None
    tail_offset: float

    _evidence = NO_DATA

    def _cumulative_hazard(self, t: Floats) -> Floats:
        cumulative = np.interp(t, self.knots, self.cumulative)
        if (past := t > self.knots[-1]).any():
            beyond = self.tail.cumulative_hazard(t[past]) + self.tail_offset if self.tail else np.inf
            cumulative[past] = np.maximum(cumulative[past], beyond)
        return cumulative

    def _log_hazard(self, t: Floats) -> Floats:
        cell = np.minimum(np.searchsorted(self.knots, t, side="right"), len(self.knots) - 1) - 1
        log_hazard = np.log(np.diff(self.cumulative) / np.diff(self.knots))[cell]
        return np.where(t > self.knots[-1], self.tail.log_hazard(t) if self.tail else np.inf, log_hazard)

    def _mrl(self, t: Floats) -> Floats:
        last, within = self.knots[-1], np.minimum(t, self.knots[-1])
        ages = np.union1d(self.knots, within)
        cumulative = np.interp(ages, self.knots, self.cumulative)
        steps = np.maximum(np.diff(cumulative), 1e-300)
        beyond = self._after(np.r_[last, t[t > last]]) if self.tail else np.zeros(1 + np.count_nonzero(t > last))
        terms = np.r_[np.diff(ages) * -np.expm1(-steps) / steps, beyond[0]]
        left = _core.backward_sums(terms, np.r_[np.exp(-steps), 0])[np.searchsorted(ages, within)]
        left[t > last] = beyond[1:]
        return np.asarray(left)

    def _after(self, t: Floats) -> Floats:
        """The MRL past the last knot, where survival is level until the tail comes down to it."""
        assert self.tail
        joins = np.maximum(t, self.tail.age_at(np.maximum(self.cumulative[-1:] - self.tail_offset, 0)))
        drop = self._cumulative_hazard(t) - self.tail.cumulative_hazard(joins) - self.tail_offset
        return np.where(joins < np.inf, joins - t + np.exp(drop) * self.tail.mrl(joins), np.inf)

    @property
    def _smooth(self) -> bool:
        return False

    @property
    def _breakpoints(self) -> Floats:
        return self.knots


def redrawn(data: LifeData, count: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
    """Knots, and rows of cumulative hazards. Each cell's is drawn from the gamma law that its failures support."""
    table = table_of(data)
    rows = np.flatnonzero(table.failures)
    ages, failures = table.ages[rows], table.failures[rows]
    # Half a survivor keeps the hazard finite where every unit at risk failed.
    hazards = -np.log1p(-failures / np.maximum(table.at_risk[rows], failures + 0.5))
    cuts = np.unique(
        np.r_[np.linspace(0, len(rows), _CELLS), len(rows) - np.geomspace(1, len(rows), _CELLS // 4)].astype(np.intp)
    )
    if ages[0] == 0:
        cuts = np.union1d(cuts, 1)
    knots, failures, hazards = (
        ages[cuts[1:] - 1],
        np.add.reduceat(failures, cuts[:-1]),
        np.add.reduceat(hazards, cuts[:-1]),
    )
    cumulative = np.cumsum(generator.standard_gamma(failures, (count, len(knots))) * hazards / failures, axis=1)
    if knots[0] > 0:
        knots, cumulative = np.r_[0, knots], np.column_stack([np.zeros(count), cumulative])
    if knots[-1] < sample_of(data).last_age:
        knots, cumulative = np.r_[knots, sample_of(data).last_age], np.column_stack([cumulative, cumulative[:, -1]])
    return knots, cumulative


def joined_to_tails(
    knots: Floats,
    cumulative: Floats,
    tails: Sequence[WeightedTail],
    anchors: Sequence[float],
    generator: np.random.Generator,
    seeds: Seeds,
) -> list[Law]:
    """A law for each row of cumulative hazards at the knots."""
    if not tails:
        return [Law(_Redrawn(knots, row, None, 0.0)) for row in cumulative]
    count = len(cumulative)
    choices = generator.choice(len(tails), count, p=[weight for _, weight in tails])
    options = [Law(model).draws(count, seeds) or [Law(model)] * count for model, _ in tails]
    curves = []
    for index, (row, choice) in enumerate(zip(cumulative, choices, strict=True)):
        tail, anchor = options[choice][index], anchors[choice]
        offset = np.interp(anchor, knots, row) - tail.cumulative_hazard(np.array([anchor]))[0] if anchor else 0.0
        curves.append(Law(_Redrawn(knots, row, tail, float(offset))))
    return curves
