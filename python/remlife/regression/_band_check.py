"""The check of a model whose baseline follows the data. It always expects the failures that came at each age, so the
question is whether they came to the right units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, ascending
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._records import Rows
from remlife.fitting._check import Check, judged, unchecked, worst_stretch
from remlife.fitting._gaps import CheckCells, Comparison, Gap
from remlife.models._special import chi_square_tail
from remlife.regression._lives import total
from remlife.regression._model_test import ModelTest
from remlife.regression._semiparametric_laws import SemiparametricLaws
from remlife.regression._solution import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CELLS, _FAILURES_IN_CELL, _ROWS_AT_ONCE = 6, 10, 1 << 16
# In standard deviations of the failures' log risks.
_TWO_BANDS, _FOUR_BANDS = (0.0,), (-0.67, 0.0, 0.67)
# A typical error in a log hazard misplaces about this share of itself among the failures.
_MISPLACED = 0.4


@dataclass(frozen=True, kw_only=True, eq=False)
class BandCheck(Check, saved_as="band-check"):
    """Its cells are those of the band of risk that fits worst."""

    band: str = field(repr=False)

    def __str__(self) -> str:
        text = super().__str__()
        return text if self.adequate else f"{text.removesuffix('.')}, among {self.band}."

    def plot(self, ax: Axes | None = None) -> Axes:
        ax = super().plot(ax)
        ax.set_ylabel(f"Failures of {self.band}")
        return ax


class _BandCounts:
    """The failures that one stratum has and expects, in each band of risk and cell of ages."""

    def __init__(self, laws: SemiparametricLaws, edges: Floats, cuts: Floats, spread_ties: bool) -> None:
        self._laws, self._cuts, self._shape = laws, cuts, (len(cuts) + 1, len(edges) - 1)
        self._bounds = np.r_[0, _core.steps_through(laws.ages, edges[1:])]
        self._cell_of = np.repeat(np.arange(self._shape[1], dtype=np.uint8), np.diff(self._bounds[1:], prepend=-1))
        self._spread_ties = spread_ties

    def _sums(self, places: Indices, values: Floats) -> Floats:
        return np.bincount(places, values, self._shape[0] * self._shape[1]).reshape(self._shape).astype(np.float64)

    def _expected(self, steps: Indices, bands: Indices, units: Floats, risks: Floats, spared: Floats | None) -> Floats:
        """Up to so many steps, but for the ``spared`` part of the last."""
        expected, cells = np.zeros(self._shape), self._cell_of[steps]
        for part, factor in (self._laws.baseline.shared, np.ones(1)), (self._laws.baseline.scaled, risks):
            if part is not None:
                into = part[steps] - part[self._bounds][cells]
                into -= 0 if spared is None else spared * (part[steps] - part[steps - 1])
                leaving, within = (self._sums(bands + cells, factor * units * each) for each in (1, into))
                expected += within + (leaving.sum(axis=1)[:, None] - leaving.cumsum(axis=1)) * np.diff(
                    part[self._bounds]
                )
        return expected

    def of(self, rows: Rows, log_risks: Floats) -> Floats:
        ages, counted = self._laws.ages, rows.upper <= self._laws.join
        tied = np.zeros(0)
        if self._spread_ties and total(rows, counted) > len(ages):
            # Of the units that fail together, each meets only part of their step.
            weights = None if rows.weights is None else rows.weights[counted]
            tied = 0.5 - 0.5 / np.bincount(_core.steps_through(ages, rows.lower[counted]), weights).clip(1)
        observed, due = np.zeros((2, *self._shape))
        for first in range(0, len(log_risks), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            own, risks, failed = rows.take(part), np.exp(log_risks[part]), counted[part]
            exits, units = (
                _core.steps_through(ages, own.lower),
                np.ones(len(risks)) if own.weights is None else own.weights,
            )
            bands = (log_risks[part] > self._cuts[:, None]).sum(axis=0) * self._shape[1]
            observed += self._sums(bands + self._cell_of[exits], units * failed)
            due += self._expected(exits, bands, units, risks, tied[exits] * failed if len(tied) else None)
            if own.entry is not None:
                due -= self._expected(_core.steps_through(ages, own.entry) * (own.entry > 0), bands, units, risks, None)
        return np.array([observed, due.clip(0) * observed.sum(axis=0) / due.clip(0).sum(axis=0).clip(1e-300)])


def _gap(observed: Floats, expected: Floats, df: int) -> list[Gap]:
    deviance = 2 * (observed * np.log(observed.clip(1e-300) / expected.clip(1e-9))).sum()
    size = np.abs(observed - expected).sum() / 2 / observed.sum().clip(1e-300)
    return [Gap(chi_square_tail(float(deviance), df), float(size))] if df > 0 else []


def band_check(
    solution: Solution, strata: Sequence[SemiparametricLaws], spread_ties: bool, trend: ModelTest | None
) -> Check:
    rows, coded = solution.compared
    rows, log_risks = rows._replace(label=None, covariates={}), strata[0].log_risks(coded.design)
    failed = np.flatnonzero(rows.upper < np.inf)
    weights, failures = None if rows.weights is None else rows.weights[failed], solution.compared.failures
    mean = np.average(risks := log_risks[failed], weights=weights)
    spread = np.sqrt(np.average((risks - mean) ** 2, weights=weights))
    # Moved by a hair, as a balanced test has a level at its very mean.
    cuts = mean + spread * (np.array(_FOUR_BANDS if failures >= 8 * _FAILURES_IN_CELL else _TWO_BANDS) + 1e-6)
    cells = int(np.clip(failures // (_FAILURES_IN_CELL * (len(cuts) + 1)), 1, _MOST_CELLS))
    ages = ascending(np.concatenate([laws.ages for laws in strata])) if strata[1:] else strata[0].ages
    edges = np.r_[0, ascending(ages[np.arange(1, cells + 1) * len(ages) // cells - 1])]
    parts = [(0, slice(None))] if coded.strata is None else coded.members()
    tallies = [
        _BandCounts(strata[code], edges, cuts, spread_ties).of(rows.take(part), log_risks[part]) for code, part in parts
    ]
    observed, expected = np.sum(tallies, axis=0)
    bands = np.flatnonzero(expected.sum(axis=1) > 1e-6)
    filled = np.count_nonzero(expected > 1e-6) - np.count_nonzero(observed.sum(axis=0))
    gaps = _gap(observed, expected, int(filled) - 1) + _gap(observed.sum(axis=1), expected.sum(axis=1), len(bands) - 2)
    gaps += [Gap(trend.pvalue, _MISPLACED * trend.effect)] if trend else []
    worst = int(np.argmax(((np.sqrt(observed) - np.sqrt(expected)) ** 2).sum(axis=1)))
    side = "highest" if worst == bands.max(initial=0) else "lowest" if worst == bands[0] else "middling"
    comparison = Comparison(
        CheckCells(edges, observed[worst], expected[worst]),
        [gap._replace(chance=gap.chance * len(gaps)) for gap in gaps],
    )
    if solution.terms.pooled:
        # A level's own failures set its risk, so the bands would always seem to differ too little.
        return unchecked(CheckCells(edges, observed.sum(axis=0), expected.sum(axis=0)), solution.unit)
    return judged(comparison, solution.unit, BandCheck, band=f"the units at {side} risk")


def misfit(check: Check, family: str) -> list[Caution]:
    if check.adequate:
        return []
    assert isinstance(check, BandCheck)
    return [_estimates.poor_fit((family, f"among {check.band}, {worst_stretch(check)}"))]
