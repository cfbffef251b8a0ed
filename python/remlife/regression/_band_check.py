"""The check of a model whose baseline follows the data. It always expects the failures that came at each age, so the
question is whether they came to the right units."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, ascending
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._records import Rows
from remlife.fitting._check import Check, judged, worst_stretch
from remlife.fitting._gaps import Cells, Comparison, Gap
from remlife.models._special import chi_square_tail
from remlife.regression._model_test import ModelTest
from remlife.regression._solution import Solution
from remlife.regression._stepped import Stepped

_MOST_CELLS, _FAILURES_IN_CELL = 6, 10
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


def _tallies(laws: Stepped, rows: Rows, log_risks: Floats, edges: Floats, cuts: Floats, spread_ties: bool) -> Floats:
    """The failures observed, and those expected, in each band and cell."""
    bounds = np.r_[0, _core.steps_through(laws.ages, edges[1:])]
    cell_of = np.searchsorted(bounds, np.arange(len(laws.ages) + 1)).clip(1, len(bounds) - 1) - 1
    shape, sums = (len(cuts) + 1, len(bounds) - 1), np.zeros((2, (len(cuts) + 1) * (len(bounds) - 1)))
    tied = np.zeros(len(laws.ages) + 1)
    exits = _core.steps_through(laws.ages, rows.lower)
    weights = np.ones(len(exits)) if rows.weights is None else rows.weights
    failures = weights * (rows.upper <= laws.join)
    if spread_ties:
        # Of the units that fail together, each meets only part of their step.
        tied = 0.5 - 0.5 / np.bincount(exits, failures, len(tied)).clip(1)

    def expected(steps: Indices, places: Indices, units: Floats, risks: Floats, failing: Floats | None) -> Floats:
        total = np.zeros(shape)
        for part, factor in (laws.baseline.shared, np.ones(1)), (laws.baseline.scaled, risks):
            if part is not None:
                into = (part - part[bounds[cell_of]])[steps] * units
                if failing is not None and tied.any():
                    into -= (tied * np.diff(part, prepend=0))[steps] * failing
                leaving, within = (
                    np.bincount(places, factor * each, sums.shape[1]).reshape(shape) for each in (units, into)
                )
                total += within + (leaving.sum(axis=1, keepdims=True) - np.cumsum(leaving, axis=1)) * np.diff(
                    part[bounds]
                )
        return total.ravel()

    bands, risks = np.zeros(len(exits), dtype=np.uint8), np.exp(log_risks)
    for cut in cuts:
        bands += log_risks > cut
    bands *= shape[1]
    places = bands + cell_of[exits]
    sums[0], sums[1] = np.bincount(places, failures, sums.shape[1]), expected(exits, places, weights, risks, failures)
    if rows.entry is not None:
        entries = np.where(rows.entry > 0, _core.steps_through(laws.ages, rows.entry), 0)
        sums[1] -= expected(entries, bands + cell_of[entries], weights, risks, None)
    observed, due = sums.clip(0).reshape(2, *shape)
    return np.array([observed, due * observed.sum(axis=0) / due.sum(axis=0).clip(1e-300)])


def _gap(observed: Floats, expected: Floats, df: int) -> list[Gap]:
    deviance = 2 * (observed * np.log(observed.clip(1e-300) / expected.clip(1e-9))).sum()
    size = np.abs(observed - expected).sum() / 2 / observed.sum().clip(1e-300)
    return [Gap(chi_square_tail(float(deviance), df), float(size))] if df > 0 else []


def band_check(solution: Solution, strata: Sequence[Stepped], spread_ties: bool, trend: ModelTest | None) -> Check:
    rows, coded = solution.training
    rows, log_risks = rows._replace(label=None, covariates={}), strata[0].log_risks(coded.design)
    failed = np.flatnonzero(rows.upper < np.inf)
    weights, failures = None if rows.weights is None else rows.weights[failed], solution.training.failures
    mean = np.average(risks := log_risks[failed], weights=weights)
    spread = np.sqrt(np.average((risks - mean) ** 2, weights=weights))
    # Moved by a hair, as a balanced test has a level at its very mean.
    cuts = mean + spread * (np.array(_FOUR_BANDS if failures >= 8 * _FAILURES_IN_CELL else _TWO_BANDS) + 1e-6)
    cells = int(np.clip(failures // (_FAILURES_IN_CELL * (len(cuts) + 1)), 1, _MOST_CELLS))
    ages = ascending(np.concatenate([laws.ages for laws in strata])) if strata[1:] else strata[0].ages
    edges = np.r_[0, ascending(ages[np.arange(1, cells + 1) * len(ages) // cells - 1])]
    parts = [slice(None)] if coded.strata is None else [coded.strata == code for code in range(len(strata))]
    tallies = [
        _tallies(laws, rows.take(part), log_risks[part], edges, cuts, spread_ties)
        for laws, part in zip(strata, parts, strict=True)
    ]
    observed, expected = np.sum(tallies, axis=0)
    bands = np.flatnonzero(expected.sum(axis=1) > 1e-6)
    filled = np.count_nonzero(expected > 1e-6) - np.count_nonzero(observed.sum(axis=0))
    gaps = _gap(observed, expected, int(filled) - 1) + _gap(observed.sum(axis=1), expected.sum(axis=1), len(bands) - 2)
    gaps += [Gap(trend.pvalue, _MISPLACED * trend.effect)] if trend else []
    worst = int(np.argmax(((np.sqrt(observed) - np.sqrt(expected)) ** 2).sum(axis=1)))
    side = "highest" if worst == bands.max(initial=0) else "lowest" if worst == bands[0] else "middling"
    comparison = Comparison(
        Cells(edges, observed[worst], expected[worst]), [gap._replace(chance=gap.chance * len(gaps)) for gap in gaps]
    )
    return judged(comparison, solution.unit, BandCheck, band=f"the units at {side} risk")


def misfit(check: Check, family: str) -> list[Caution]:
    assert isinstance(check, BandCheck)
    return [] if check.adequate else [_estimates.poor_fit((family, f"among {check.band}, {worst_stretch(check)}"))]
