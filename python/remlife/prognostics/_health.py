"""The life of a unit by its health index."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, Indices, floats
from remlife._saving import Saveable
from remlife.cautions import _prognostics
from remlife.data._courses import Courses
from remlife.models._special import normal_cumulative_hazard
from remlife.prognostics._foreteller import Foretold, Prepared, require_signals, tidied
from remlife.prognostics._index import HealthIndex, columns_of
from remlife.prognostics._panel import Panel, readings_in
from remlife.prognostics._tables import MIDDLE, SCORES, LifeTables

# For ln(life), the bend, the start and the end, each given those before.
_LEAST_SPREADS = np.array([0.005, 0.02, 0.005, 0.01])
_LEAST_NOISE, _STRETCHES = 1e-3, 10
# In standard deviations.
_UNLIKE = 6.0
HAZARDS = normal_cumulative_hazard(SCORES)


class HealthPosteriors(NamedTuple):
    """A row for each unit, as in the core."""

    means: Floats
    products: Floats
    quantiles: Floats
    leverage: Floats
    errors: Floats


class Spread(NamedTuple):
    """Over units: of ln(life), the bend of the path, and the index at its start and at its end."""

    means: Floats
    root: Floats
    noise_variance: float
    weibull: bool

    def posteriors(self, panel: Panel, failed: Flags) -> HealthPosteriors:
        found = _core.health_posteriors(panel, floats(failed), self.means.tolist(), self.root.tolist(), *self[2:])
        return HealthPosteriors(*np.split(found.reshape(len(failed), -1), np.cumsum([4, 16, len(SCORES), 4]), axis=1))

    def improved(self, panel: Panel, failed: Flags, weights: Floats, for_paths: Floats) -> "Spread":
        """One round of EM. Units have ``weights`` for the law of life, and others for the rest."""
        found, moments = self.posteriors(panel, failed), []
        for own in weights, for_paths:
            shift = np.average(found.means, axis=0, weights=own) - self.means
            products = np.average(found.products, axis=0, weights=own).reshape(4, 4)
            moments.append((self.means + shift, products - np.outer(shift, shift)))
        (of_life, life_covariance), (means, covariance) = moments
        # As if one more unit had shown no correlations, so that a few cannot make them perfect.
        covariance += np.diag(covariance.diagonal() / failed.sum() ** 1.5 + _LEAST_SPREADS**2 / 100)
        root = np.asarray(np.linalg.cholesky(covariance), np.float64)
        slopes = root[:, 0] / root[0, 0]
        root[:, 0] = slopes * np.sqrt(max(life_covariance[0, 0], _LEAST_SPREADS[0] ** 2))
        np.fill_diagonal(root, np.maximum(root.diagonal(), _LEAST_SPREADS))
        # Errors that persist count for as much as the independent ones that would sum to the same over a stretch.
        sizes = np.array([panel.sizes[failed], panel.sizes[failed].clip(max=_STRETCHES)])
        noise = found.errors[failed].sum(axis=0) / np.maximum(sizes - 2.5, sizes / 2).sum(axis=1)
        return Spread(
            means + slopes * (of_life[0] - means[0]), root, max(*noise.tolist(), _LEAST_NOISE**2), self.weibull
        )

    def settled(self, rounds: int, panel: Panel, failed: Flags, weights: Floats, for_paths: Floats) -> "Spread":
        spread = self
        for _ in range(rounds):
            spread = spread.improved(panel, failed, weights, for_paths)
        return spread

    def tables(self, panel: Panel, failures: float) -> tuple[LifeTables, Flags]:
        """With the units that lie far outside it. It was learnt from so many, and a further unit may lie wider."""
        learnt = np.arange(1, 5)
        root = self.root + np.diag(
            self.root.diagonal() * (np.sqrt((failures + learnt) / np.maximum(failures - learnt, 1)) - 1)
        )
        found = self._replace(root=root).posteriors(panel, np.zeros(len(panel.begins), dtype=bool))
        leverage, distance = (np.linalg.solve(root, each.T) for each in (found.leverage, found.means - self.means))
        errors = np.sqrt((leverage**2).sum(axis=0) * (1 + (distance**2).sum(axis=0)) / failures)
        return LifeTables.of(found.quantiles, errors.clip(max=1)), (distance**2).sum(axis=0) > _UNLIKE**2

    @property
    def life(self) -> Floats:
        """The logs of its quantiles."""
        scores = (np.log(HAZARDS) + np.euler_gamma) * np.sqrt(6) / np.pi if self.weibull else SCORES
        return np.asarray(self.means[0] + self.root[0, 0] * scores)


@dataclass(frozen=True, kw_only=True, eq=False)
class HealthModel(Saveable, saved_as="health-model"):
    index: HealthIndex
    # A typical life, in which the spread counts time.
    scale: float
    means: Floats
    root: Floats
    noise_variance: float
    weibull: bool
    failures: float
    stretch: float
    # How far the logs of the quantiles of a new unit's life may be out, in equally likely rows.
    life_errors: Floats
    method = "health index"

    @property
    def signals(self) -> tuple[str, ...]:
        return self.index.signals

    @property
    def _spread(self) -> Spread:
        return Spread(self.means, self.root, self.noise_variance, self.weibull)

    def prepared(self, courses: Courses) -> Prepared:
        return prepared_by(self.index, self.scale, courses)

    def foretell(self, given: Prepared, lives: Indices) -> Foretold:
        tables, unlike = self._spread.tables(given.panel.take(lives), self.failures)
        cautions = [_prognostics.unlike_course(given.courses.names(lives[unlike]))] if unlike.any() else []
        if len(odd := np.flatnonzero(unlike)):
            ages, rows = given.panel.last_ages[lives[odd]], np.arange(len(odd))
            by_age = self._spread.tables(Panel(rows, rows + 1, ages, np.nan * ages, np.empty(0)), self.failures)[0]
            shorter = by_age.logs[:, MIDDLE] < tables.logs[odd, MIDDLE]
            tables.logs[odd[shorter]], tables.errors[odd[shorter]] = by_age.take(shorter)
        lacking = lives[readings_in(given.courses, given.panel.wear)[lives] < 2]
        cautions += [_prognostics.one_reading(given.courses.names(lacking))] if len(lacking) else []
        return Foretold(tables.stretched(self.stretch).scaled(self.scale), cautions)

    def of_new_unit(self) -> tuple[LifeTables, LifeTables]:
        """Its life, and the others that the data allow."""
        logs = self._spread.life + np.log(self.scale)
        return LifeTables.of(np.exp(logs[None])), LifeTables.of(np.exp(logs + self.life_errors))

    def fan(self, given: Prepared, life: int, level: float) -> tuple[Floats, Floats]:
        """Values of the index up to the unit's likely end, and the earliest, the median and the latest time to each."""
        unit, places = given.panel.take(np.array([life])), np.linspace(0, 1, 17)[1:]
        _, bend, start, end = self._spread.posteriors(unit, np.array([False])).means[0]
        tables = self.foretell(given, np.array([life])).tables
        (earliest, latest), median = tables.ranges(level), tables.at_scores(SCORES[[MIDDLE]])[0]
        growth, age, left = np.sinh(bend) or 1e-6, unit.last_ages[0], median[0] / self.scale
        shares = np.expm1(growth * (age + places * left)) / np.expm1(growth * (age + left))
        return start + (end - start) * shares, np.outer([earliest, median, latest], places)


def prepared_by(index: HealthIndex, scale: float, courses: Courses) -> Prepared:
    require_signals(columns_of(courses), (*index.standards, *index.regimes.settings))
    wear, unlike = index.wear(courses)
    odd = courses.names(np.unique(courses.life_of(np.flatnonzero(np.logical_or.reduce([*unlike.values()])))))
    courses, cautions = tidied(courses, wear)
    cautions += [_prognostics.unlike_signals(odd, list(unlike))] if unlike else []
    return Prepared(courses, Panel.of(courses, scale, wear), cautions)
