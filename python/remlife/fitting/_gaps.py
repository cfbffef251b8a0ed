"""The tests behind a check of fit. Each finds a gap between observed and expected failures, its chance and its size."""

from functools import partial
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Function, at_one
from remlife.fitting._estimate import Estimate
from remlife.fitting._exposure import Exposure
from remlife.fitting._multipliers import cell_edges, multipliers
from remlife.fitting._observations import first_positive_age
from remlife.fitting._problem import Problem
from remlife.models._law import Law
from remlife.models._rules import weighted

_MOST_CELLS, _FEW_CELLS, _FAILURES_IN_CELL = 20, 4, 8
# A gentle bend over all the ages, and one among the oldest.
_BEND_POWERS = np.array([1, 4])
# The share of the test's level that each part takes.
_OF_CELLS, _OF_BENDS, _OF_START, _OF_END = 0.2, 0.4, 0.1, 0.3
# At an end, the part for a lack of failures: a quiet tail or a threshold is the commoner fault.
_OF_LACK = 0.75


class Stretch(NamedTuple):
    start: float
    end: float
    observed: float
    expected: float


class Cells(NamedTuple):
    edges: Floats
    observed: Floats
    expected: Floats

    @property
    def misplaced(self) -> float:
        """The largest excess or lack of failures over any stretch of ages, as a share of all."""
        return float(np.ptp(np.r_[0, np.cumsum(self.observed - self.expected)]) / self.observed.sum())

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
    cells: Cells
    gaps: list[Gap]

    @property
    def chance(self) -> float:
        return min([1.0, *(gap.chance for gap in self.gaps)])


def _deviance_gap(cells: Cells, deviance: float, freedom: float, share: float) -> list[Gap]:
    from scipy.special import chdtrc

    return [Gap(float(chdtrc(freedom, deviance)) / share, cells.misplaced)] if freedom > 0.5 else []


def _effect_on_survival(law: Law, starts: Floats, last_age: float, ratios: Floats) -> Floats:
    """Of a hazard so many times the law's from each age on, as a share of all that the law fails by the last age."""
    hazard = law.cumulative_hazard(np.array([last_age])) - law.cumulative_hazard(starts)
    change = law.sf(starts) * np.abs(np.exp(-hazard * ratios) - np.exp(-hazard))
    return np.asarray(np.nan_to_num(change / at_one(law.cdf, last_age)))


def _count_gaps(
    fewest: Floats, shortest: Floats, most: Floats, longest: Floats, share: float, dispersion: float
) -> tuple[Floats, Floats, Floats]:
    """For stretches that end at a failure: the chance of each, and the counts, seen and expected, that are at odds.

    The ``shortest`` that a stretch can be is expected to hold so many failures, and held the ``fewest``. Likewise the
    ``longest`` held the ``most``. The two differ by ties and rounding.
    """
    from scipy.special import gammainc, gammaincc

    too_few = gammaincc(fewest / dispersion + 1, shortest / dispersion)
    too_many = np.where(most > 0, gammainc(most / dispersion, longest / dispersion), 1)
    too_few, too_many = too_few / _OF_LACK, too_many / (1 - _OF_LACK)
    lack, chances = too_few < too_many, len(fewest) * np.minimum(too_few, too_many) / share
    return chances, np.where(lack, fewest, most), np.where(lack, shortest, longest)


def _at_ends(problem: Problem, law: Law, expected_by: Function) -> list[Gap]:
    """The cells are too coarse for a quiet tail, a threshold or a few early failures."""
    exposure, sample = problem.exposure, problem.sample
    failures, last_age, step = sample.failures, sample.last_age, exposure.step
    ranks = np.minimum(2.0 ** np.arange(max(np.log2(failures / 4), 1)), failures)

    ages = exposure.age_of_failure(ranks)
    latest = np.maximum(ages + step, first_positive_age(sample))
    bounds = exposure.observed(ages, before=True), expected_by(ages - step), exposure.observed(ages)
    chances, seen, expected = _count_gaps(*bounds, expected_by(latest), _OF_START, exposure.dispersion)
    stretches = map(partial(Stretch, 0.0), ages, seen, expected)
    gaps = list(map(Gap, chances, np.abs(seen - expected) / failures, stretches))

    ages, total = exposure.age_of_failure(np.maximum(failures - ranks + 1, ranks[0])), at_one(expected_by, last_age)
    # A last failure with no unit left beyond it ends the stretch whatever the hazard.
    most = failures - exposure.observed(ages, before=True) - min(sample.table.failures[-1], 1)
    bounds = failures - exposure.observed(ages), np.maximum(total - expected_by(ages + step), 0), most
    chances, seen, expected = _count_gaps(
        *bounds, np.maximum(total - expected_by(ages - step), 0), _OF_END, exposure.dispersion
    )
    effects = _effect_on_survival(law, ages, last_age, seen / expected)
    stretches = map(Stretch, ages, [last_age] * len(ages), seen, expected)
    return gaps + list(map(Gap, chances, np.maximum(np.abs(seen - expected) / failures, effects), stretches))


def _counted(exposure: Exposure, expected_by: Function, count: int, shift: float) -> Cells:
    """Cells of about equal expected failures, with each true age taken to be ``shift`` steps from its reading."""
    ages, last_age = np.r_[0, exposure.ages], exposure.ages[-1]
    rising = np.maximum.accumulate(expected_by(ages))
    inner = exposure.between_steps(np.interp(rising[-1] * np.arange(1, count) / count, rising, ages))
    inner = np.unique(inner[(inner > 0) & (inner < last_age)])
    observed = exposure.observed(np.r_[inner, last_age])
    expected = expected_by(np.r_[inner + shift * exposure.step, last_age])
    return Cells(np.r_[0, inner, last_age], np.diff(observed, prepend=0), np.diff(expected, prepend=0).clip(0))


def _bends(cells: Cells, slopes: Floats) -> Floats:
    """Standard normal scores for a smooth trend in the residuals, beyond any that the parameters could take up.

    ``slopes`` has a row for each estimated direction: how it moves each cell's expected failures.
    """
    root = np.sqrt(np.maximum(cells.expected, 1e-300))
    place = (np.cumsum(cells.expected) - cells.expected / 2) / cells.expected.sum()
    taken_up, trends = np.nan_to_num(slopes / root).T, root[:, None] * place[:, None] ** _BEND_POWERS
    trends -= taken_up @ np.linalg.lstsq(taken_up, trends)[0]
    residuals = (cells.observed - cells.expected) / root
    return np.asarray(np.nan_to_num(weighted(trends.T, residuals) / np.linalg.norm(trends, axis=0)))


def _readings(exposure: Exposure, expected_by: Function, count: int) -> list[Cells]:
    """A log does not say whether it rounds up, down or to the nearest step. The weakest evidence stands."""
    return [_counted(exposure, expected_by, count, shift) for shift in ((0, -0.5, 0.5) if exposure.step else (0,))]


def _in_cells(exposure: Exposure, estimate: Estimate, expected_by: Function, count: int) -> Comparison:
    from scipy.special import kl_div, ndtr

    readings = _readings(exposure, expected_by, count)
    deviances = [2 * float(kl_div(cells.observed, cells.expected).sum()) for cells in readings]
    cells, estimated = readings[int(np.argmin(deviances))], _estimated(estimate)
    # Parameters that were fitted to exact ages take less than a whole degree each from a few cells.
    freedom = len(cells.observed) - estimated * min(0.5 + len(cells.observed) / 20, 1)
    gaps = _deviance_gap(cells, min(deviances) / exposure.dispersion, freedom, _OF_CELLS)
    if 1 < count < _MOST_CELLS:
        # A sum over all the cells needs no large count in each.
        readings = _readings(exposure, expected_by, _MOST_CELLS)
    if len(edges := readings[0].edges[1:]) > estimated + 1:
        slopes = np.zeros((1, len(edges)))
        if estimated:
            slopes = np.diff(estimate.influence(lambda law: exposure.expected(law)(edges)), prepend=0)
        score = min(np.abs(_bends(reading, slopes)).max() for reading in readings) / np.sqrt(exposure.dispersion)
        size = min(reading.misplaced for reading in readings)
        gaps.append(Gap(2 * len(_BEND_POWERS) * float(ndtr(-score)) / _OF_BENDS, size))
    return Comparison(cells, gaps)


def _estimated(estimate: Estimate) -> int:
    return len(estimate.point) if estimate.uncertain else 0


def _by_multipliers(problem: Problem, law: Law, count: int, estimated: int) -> Comparison:
    found = multipliers(problem.close, law, edges := cell_edges(problem.rough, count, problem.sample.last_age))
    cells, freedom = Cells(edges, found.observed, found.expected), int(np.count_nonzero(found.hazards)) - estimated
    return Comparison(cells, _deviance_gap(cells, found.deviance, freedom, (1 - _OF_END) / 2))


def _of_intervals(problem: Problem, law: Law, count: int, estimated: int) -> Comparison:
    cells, gaps = _by_multipliers(problem, law, count, estimated)
    # Wide intervals cannot tell many cells apart, and each cell costs power.
    gaps += _by_multipliers(problem, law, _FEW_CELLS, estimated).gaps if count > _FEW_CELLS else []
    if not cells.observed[-1]:
        effect = _effect_on_survival(law, cells.edges[-2:-1], problem.sample.last_age, np.zeros(1))[0]
        lack = cells.expected[-1]
        gaps.append(Gap(np.exp(-lack) / _OF_END, max(lack / problem.sample.failures, effect)))
    return Comparison(cells, gaps)


def compared(problem: Problem, estimate: Estimate) -> Comparison:
    law, count = estimate.law, int(min(max(problem.sample.failures // _FAILURES_IN_CELL, 1), _MOST_CELLS))
    if problem.sample.intervals:
        return _of_intervals(problem, law, count, _estimated(estimate))
    expected_by = problem.exposure.expected(law)
    cells, gaps = _in_cells(problem.exposure, estimate, expected_by, count)
    return Comparison(cells, gaps + _at_ends(problem, law, expected_by))
