"""Whether lives that were read as one sample ran at different levels of a stress, and differ with it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Indices, floats, ignoring_float_errors
from remlife.cautions import _reading, _strength
from remlife.cautions._caution import Caution

MOST_LEVELS = 12
# Among levels that were set, and among the thirds of a stress that was measured: the ratio of failure rates that
# matters. Every fleet's conditions vary somewhat, and its pooled figures are still those of a unit picked at random.
_MATTERS, _MATTERS_IF_MEASURED = 2.0, 4.0
_CLEAR, _FEWEST_FOR_SHAPE = 0.005, 5
_UNITS_AT_A_LEVEL, _ROWS_AT_A_LEVEL = 3, 1.5
_SHAPES = np.geomspace(0.1, 50, 125)
# Half of chi-squared's 95% point on one degree of freedom.
_DROP = 1.92


class StressedLives(NamedTuple):
    # A failure that is known only to an interval is put in the middle of it.
    age: Floats
    failures: Floats
    units: Floats
    entry: Floats
    exact: bool

    def only(self, rows: Indices) -> "StressedLives":
        return StressedLives(self.age[rows], self.failures[rows], self.units[rows], self.entry[rows], self.exact)


class _Banded(NamedTuple):
    band: Indices
    # Whether the bands are the stress's own levels, and not thirds of its range.
    levels: bool


def _banded(stress: Floats, units: Floats) -> _Banded:
    values, band = np.unique(stress, return_inverse=True)
    if len(values) <= min(MOST_LEVELS, units.sum() / _UNITS_AT_A_LEVEL, len(stress) / _ROWS_AT_A_LEVEL):
        return _Banded(band, True)
    cuts = np.quantile(stress, [1 / 3, 2 / 3], method="inverted_cdf", weights=units)
    return _Banded(np.unique(np.searchsorted(cuts, stress), return_inverse=True)[1], False)


def _cumulative_hazards(lives: StressedLives, stratum: Indices) -> Floats:
    """Each row's expected failures, by Nelson and Aalen's curve for its stratum."""
    expected = np.zeros(len(lives.age))
    for rows in (np.flatnonzero(stratum == each) for each in range(stratum.max() + 1)):
        age, failures, units, entry, _ = lives.only(rows)
        ages, place = np.unique(age, return_inverse=True)
        entered = np.where(entry > 0, np.searchsorted(ages, entry, side="right"), 0)
        joining, leaving = np.bincount(entered, units, len(ages) + 1)[:-1], np.bincount(place, units)
        at_risk = np.cumsum(joining) - np.cumsum(leaving) + leaving
        hazard = np.r_[0, np.cumsum(np.bincount(place, failures) / np.maximum(at_risk, leaving))]
        expected[rows] = units * (hazard[place + 1] - hazard[entered])
    return expected


def _upper_tail(statistic: float, freedom: int) -> float:
    """Of chi-squared, by Wilson and Hilferty's cube root."""
    spread = 2 / (9 * freedom)
    return math.erfc(((statistic / freedom) ** (1 / 3) - 1 + spread) / math.sqrt(2 * spread)) / 2


def _shortens_life(lives: StressedLives, banded: _Banded, stratum: Indices) -> bool:
    """By the log-rank test among the bands, or for a trend across them, within each stratum."""
    band, levels = banded
    if not levels:
        # A measurement belongs to its row, however many units that holds.
        lives = lives._replace(failures=lives.failures / lives.units, units=np.ones(len(band)))
    observed, expected = (np.bincount(band, each) for each in (lives.failures, _cumulative_hazards(lives, stratum)))
    observed, expected = observed[expected > 0], expected[expected > 0]
    if len(observed) < 2:
        return False
    scores = np.arange(len(observed)) - np.average(np.arange(len(observed)), weights=expected)
    trend = float(scores @ (observed - expected) / np.sqrt(scores**2 @ expected))
    # The deviance is not swayed by one failure where hardly any was expected.
    deviance = max(2 * float(np.nansum(observed * np.log(observed / expected))), 0)
    chance = min(math.erfc(abs(trend) / math.sqrt(2)), _upper_tail(deviance, len(observed) - 1) if levels else 1)
    rates = (observed + 0.5) / (expected + 0.5)
    if levels:
        return bool(chance < _CLEAR and rates.max() > _MATTERS * rates.min())
    # A measurement that rises with life, such as a breaking load, is no stress.
    return bool(chance < _CLEAR and rates[-1] > _MATTERS_IF_MEASURED * rates[0])


def _course_within(lives: StressedLives, cell: Indices) -> int:
    """1 if a Weibull shape that the cells share is clearly above 1, and -1 if below; but 0 if any cell dissents."""
    rows = np.flatnonzero(lives.age > 0)
    (age, failures, units, entry, _), cell = lives.only(rows), cell[rows]
    failed = np.bincount(cell, failures, 1)
    if failed.sum() - np.count_nonzero(failed) < _FEWEST_FOR_SHAPE:
        return 0
    np.maximum.at(longest := np.zeros(len(failed)), cell, age)
    age, entry = age / longest[cell], entry / longest[cell]
    logs, telling = np.bincount(cell, failures * np.log(age)), failed >= 1

    def loglik(shape: float) -> Floats:
        """Of each cell, with its scale integrated out, as small cells would otherwise overstate the shape."""
        exposure = np.bincount(cell, units * (age**shape - entry**shape))
        return floats((failed - 1) * math.log(shape) + shape * logs - failed * np.log(exposure))[telling]

    def side(logliks: Floats) -> int:
        likely = _SHAPES[logliks >= np.nanmax(logliks) - _DROP]
        return int(likely.min() > 1) - int(likely.max() < 1)

    of_cells = np.array([loglik(shape) for shape in _SHAPES])
    shared = side(of_cells.sum(axis=1))
    return 0 if -shared in map(side, of_cells.T[failed[telling] > 1]) else shared


def _cells(bands: list[_Banded], rows: int) -> Indices:
    cell = np.zeros(rows, np.intp)
    for each in bands:
        cell = np.unique(cell * MOST_LEVELS + each.band, return_inverse=True)[1]
    return cell


@ignoring_float_errors
def stress_cautions(
    lives: StressedLives, stresses: Mapping[str, Floats], group: Indices, strength: bool
) -> list[Caution]:
    """``stresses`` may hold NaN where a row gave none. Lives in different groups are never compared."""
    given = {name: values for name, values in stresses.items() if np.isfinite(values).mean() > 0.5}
    rows = np.flatnonzero(np.isfinite([lives.age, *given.values()]).all(axis=0) & (lives.units > 0))
    if not (lives := lives.only(rows)).failures.any():
        return []
    banded = {name: _banded(values[rows], lives.units) for name, values in given.items()}
    whole = _Banded(np.unique(group[rows], return_inverse=True)[1], True)
    names = []
    for name, own in banded.items():
        # In a test of two stresses, each hides the other's effect.
        others = [each for other, each in banded.items() if other != name and each.levels]
        strata = [whole.band, *([_cells([whole, *others], len(rows))] if others else [])]
        names += [name] * any(_shortens_life(lives, own, stratum) for stratum in strata)
    if not names:
        return []
    if strength:
        return [_strength.mixed_conditions(names)]
    levels = all(banded[name].levels for name in names)
    cells = _cells([whole, *(each for each in banded.values() if each.levels)], len(rows))
    return [_reading.mixed_stresses(names, levels, _course_within(lives, cells) if levels and lives.exact else 0)]
