"""A fleet's failures along each of many futures, whose hazards are level within bands of age."""

import math
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Indices, floats
from remlife.forecasting._counts import Cover
from remlife.forecasting._predictive import predictive_quantiles
from remlife.forecasting._totals import Totals, chances_for, holding
from remlife.forecasting._warranty import WarrantyTerms
from remlife.renewals._fleet import AgeGroups

_FEWEST_CELLS, _COVERED_CELLS, _MOST_CELLS, _CELLS_IN_LIFE = 6, 24, 96, 16


def cells_for(terms: WarrantyTerms, lives: float, wanted: float = 0.0) -> int:
    """Those into which to cut a horizon in which a unit is replaced so many times."""
    return math.ceil(
        min(max(_FEWEST_CELLS if terms.plain else _COVERED_CELLS, wanted, _CELLS_IN_LIFE * lives), _MOST_CELLS)
    )


class Paths(NamedTuple):
    edges: Floats
    # A row for each future: its hazard in each band, and what that is multiplied by in each cell of time.
    hazards: Floats
    factors: Floats
    # The hazard of removal in each band, and what each future multiplies that by.
    removal: Floats
    removal_factors: Floats


class CountMoments(NamedTuple):
    """Of the count in each stretch (columns), along each future. Those of fleets that share their futures add up."""

    means: Floats
    variances: Floats
    # The most that can fail.
    ceiling: float

    def plus(self, other: "CountMoments") -> "CountMoments":
        return CountMoments(self.means + other.means, self.variances + other.variances, self.ceiling + other.ceiling)

    def totals(self, averaged: Indices | slice, level: float, service_level: float) -> Totals:
        """The estimate is the mean of the ``averaged`` futures."""
        expected = self.means[averaged].mean(axis=0)
        # The first period is also the first of the stretches from now.
        found = predictive_quantiles(self.means[:, 1:], self.variances[:, 1:], chances_for(level, service_level))
        found = found[:, [len(expected) // 2 - 1, *range(len(expected) - 1)]]
        return Totals.of(expected, np.minimum(holding(found, expected), self.ceiling))


class Outcomes:
    def __init__(
        self, groups: AgeGroups, cover: Cover | None, paths: Paths, horizon: float, refilled: float | None
    ) -> None:
        """Where failed units are replaced, so is the share ``refilled`` of the removed ones."""
        futures, cells = paths.factors.shape
        self._groups, self._cover = groups, cover or Cover(0 * groups.ages, np.full_like(groups.ages, np.inf))
        self._ceiling = float(groups.units.sum()) if refilled is None else math.inf
        failures, self._variances, chances = _core.fleet_outcomes(
            [floats(each) for each in (*groups, *self._cover)],
            [floats(each) for each in paths],
            horizon / cells,
            refilled,
        )
        # Where every unit is sure to fail, rounding must not count more than there are.
        self.so_far, self.chances = np.zeros((futures, cells + 1)), chances.reshape(futures, -1)
        np.minimum(failures.reshape(futures, cells).cumsum(axis=1), self._ceiling * (1 - 1e-12), out=self.so_far[:, 1:])

    def moments(self, periods: int) -> CountMoments:
        cells, whole = self.so_far.shape[1] - 1, self.so_far[:, -1:]
        places = np.arange(periods + 1) * cells / periods
        before = np.minimum(places.astype(np.intp), cells - 1)
        so_far = self.so_far[:, before]
        so_far += (places - before) * (self.so_far[:, before + 1] - so_far)
        means = np.concatenate([np.maximum(so_far[:, 1:] - so_far[:, :-1], 0), so_far[:, 1:]], axis=1)
        # Each stretch departs from Poisson's law as the whole horizon does.
        departure = (self._variances[:, None] - whole) / whole**2
        departure[~np.isfinite(departure)] = 0
        return CountMoments(means, np.maximum(means + departure * means**2, 0), self._ceiling)

    def of_units(self, chances: Floats, ages: Floats, warranty: float) -> Floats:
        """From each group's chance of a failure that counts, that of running units of these ages."""
        present = self._cover.starts == 0
        known, chances = self._groups.ages[present], chances[present]
        if warranty < np.inf:
            known, chances = np.r_[known, warranty], np.r_[chances, 0]
        return np.asarray(np.interp(ages, known, chances))
