"""A model's check of itself: units that it was not fitted to, foretold part of the way through their lives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats, Indices
from remlife.cautions import _prognostics
from remlife.cautions._caution import Caution
from remlife.models._law import Law
from remlife.prognostics._age_alone import by_age, plain_fit
from remlife.prognostics._panel import Panel
from remlife.prognostics._tables import MIDDLE, SCORES, LifeTables, chance_of

FRACTIONS = 0.25, 0.5, 0.75, 0.9
LEVEL = 0.95
COLUMNS = "fraction", "units", "error", "coverage", "age_error", "age_coverage"
FOLDS, FEWEST_LIVES = 5, 3
ENOUGH, _WIDEST = 0.93, 4.0
_GRID_STEP = 0.1
_GRID: Floats = _GRID_STEP * np.arange(-60.0, 61)
_NOTICED_STRETCH, _FAILING, _BETTER = 1.5, 0.85, 0.95
_FEWEST_UNITS, _FEW_UNITS = 5, 10


class HeldOut(NamedTuple):
    """A case for each unit and fraction."""

    fractions: Floats
    ages: Floats
    truth: Floats
    foretold: LifeTables
    by_age: LifeTables | None
    # Ages at which records end unfailed, and the share of units that are still watched before and after each.
    watching: tuple[Floats, Floats]
    # Ranges are widened until they hold this share of the lives.
    enough: float = ENOUGH

    @classmethod
    def of(
        cls,
        panel: Panel,
        lives: Floats,
        ended: Flags,
        speeds: Floats,
        weights: Floats,
        refitted: Callable[[Flags], Callable[[Indices, Floats], LifeTables]],
        shares: tuple[float, ...] = FRACTIONS,
    ) -> "HeldOut | None":
        """``refitted`` takes the units to learn from, and gives what foretells others from their readings up to an age.

        Age alone knows each unit's ``speeds`` under its stress, and that each stands for ``weights`` of the fleet.
        """
        if np.count_nonzero(ended) < FEWEST_LIVES:
            return None
        folds, parts = (np.where(ended, ended.cumsum(), (~ended).cumsum()) - 1) % FOLDS, []
        for fold in np.unique(folds[ended]):
            units, others = np.flatnonzero(ended & (folds == fold)), folds != fold
            fractions, units = np.tile(shares, len(units)), np.repeat(units, len(shares))
            ages = panel.take(units).until(fractions * lives[units]).last_ages
            fit = plain_fit((lives * speeds)[others], ended[others], weights[others])
            plain = fit and by_age(Law(fit), ages * speeds[units]).scaled(1 / speeds[units])
            parts.append((fractions, ages, lives[units] - ages, refitted(others)(units, ages), plain))
        *cases, foretold, plain = zip(*parts, strict=True)
        fractions, ages, truth = map(np.hstack, cases)
        watching = _watching(lives, ended, weights)
        return cls(fractions, ages, truth, _joined(foretold), _joined(plain) if all(plain) else None, watching)

    def _coverage(self, tables: LifeTables, cases: Flags | slice = slice(None)) -> float:
        """Only the shorter lives have been seen to end, so each is judged among those that would have been."""
        tables, (ends, shares) = tables.take(cases), self.watching
        lives = self.ages[cases, None] + tables.at_scores(_GRID[1:] - _GRID_STEP / 2)
        scores = tables.scores_and_slopes(self.truth[cases, None])[0]
        seen = shares[np.searchsorted(ends, lives)] * np.diff(chance_of(_GRID))
        below = (seen * ((scores - _GRID[:-1]) / _GRID_STEP).clip(0, 1)).sum(axis=1) / seen.sum(axis=1)
        return float(np.mean(np.abs(below - 0.5) <= LEVEL / 2))

    def _error(self, tables: LifeTables, cases: Flags | slice = slice(None)) -> float:
        """A life with no mean is judged by its median, or if that is endless too, as twice the longest."""
        tables = tables.take(cases)
        figures = np.where(tables.endless, tables.at_scores(SCORES[[MIDDLE]])[:, 0], tables.means())
        figures = np.where(figures < np.inf, figures, 2 * (self.ages + self.truth).max())
        return float(np.sqrt(np.mean((figures - self.truth[cases]) ** 2)))

    @property
    def stretch(self) -> float:
        factors = np.geomspace(1, _WIDEST, 30).tolist()
        enough = (each for each in factors if self._coverage(self.foretold.stretched(each)) >= self.enough)
        return next(enough, _WIDEST)

    def widened(self) -> "HeldOut":
        return self._replace(foretold=self.foretold.stretched(self.stretch))

    @property
    def beats_age(self) -> bool:
        """Each fraction counts alike, since a signal that warns only near the end is still of use."""
        if (by_age := self.by_age) is None:
            return True
        each = (self.fractions == fraction for fraction in np.unique(self.fractions))
        ratios = [self._error(self.foretold, cases) / self._error(by_age, cases) for cases in each]
        return bool(np.mean(np.log(ratios)) < np.log(_BETTER))

    def table(self, scale: float, widen: bool = True) -> Floats:
        rows, own = [], self.widened() if widen else self
        for fraction in np.unique(self.fractions):
            cases = self.fractions == fraction
            figures = [
                (scale * self._error(each, cases), self._coverage(each, cases)) if each else (np.nan, np.nan)
                for each in (own.foretold, self.by_age)
            ]
            rows.append([fraction, cases.sum(), *figures[0], *figures[1]])
        return np.array(rows)

    def cautions(self) -> list[Caution]:
        if (coverage := self._coverage(self.widened().foretold)) < _FAILING:
            return [_prognostics.check_failed(coverage)]
        return [_prognostics.ranges_widened(self.stretch)] if self.stretch > _NOTICED_STRETCH else []


def _watching(lives: Floats, ended: Flags, weights: Floats) -> tuple[Floats, Floats]:
    """Kaplan and Meier's curve, of the records that end unfailed."""
    order = np.lexsort([~ended, lives])
    leaving = (weights[order] / weights[order][::-1].cumsum()[::-1])[~ended[order]]
    return lives[order][~ended[order]], np.r_[1, (1 - leaving).cumprod()]


def _joined(parts: tuple[LifeTables, ...]) -> LifeTables:
    return LifeTables(*map(np.concatenate, zip(*parts, strict=True)))


def of_few(units: int, kind: str) -> list[Caution]:
    caution = _prognostics.very_few_units if units < _FEWEST_UNITS else _prognostics.few_units
    return [caution(units, kind)] if units < _FEW_UNITS else []
