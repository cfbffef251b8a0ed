"""The life of a unit by its health index, learnt from units that failed and from those that have not."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, Indices, floats
from remlife._errors import DataError
from remlife._message import worded
from remlife._saving import Saveable
from remlife._text import counted
from remlife.cautions import _prognostics
from remlife.cautions._caution import Caution
from remlife.data._courses import Courses
from remlife.fitting._fit import Fit
from remlife.models._law import Law
from remlife.models._special import normal_cumulative_hazard
from remlife.prognostics._age_alone import AgeAlone, plain_fit
from remlife.prognostics._check import ENOUGH, HeldOut, of_few
from remlife.prognostics._forecaster import Foretold, Learnt, Prepared, require_signals, tidied
from remlife.prognostics._index import HealthIndex, columns_of
from remlife.prognostics._panel import Panel, chosen, last_readings, readings_in
from remlife.prognostics._screening import screened
from remlife.prognostics._tables import MIDDLE, SCORES, LifeTables

_FEWEST_FAILURES = 5
# Of the failed units, of the others that are well worn, and of the rest.
_MOST_UNITS, _WORN = (250, 100, 100), 0.5
_FIRST_ROUNDS, _ROUNDS, _ROUNDS_AGAIN = 8, 20, 6
# For ln(life), the bend, the start and the end, each given those before.
_LEAST_SPREADS = np.array([0.005, 0.02, 0.005, 0.01])
_LEAST_NOISE, _STRETCHES, _DRAWS = 1e-3, 10, 200
_MOSTLY_UNSEEN = 0.25
# In standard deviations.
_UNLIKE = 6.0
_HAZARDS = normal_cumulative_hazard(SCORES)


class Posteriors(NamedTuple):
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

    def posteriors(self, panel: Panel, failed: Flags) -> Posteriors:
        found = _core.health_posteriors(panel, floats(failed), self.means.tolist(), self.root.tolist(), *self[2:])
        return Posteriors(*np.split(found.reshape(len(failed), -1), np.cumsum([4, 16, len(SCORES), 4]), axis=1))

    def improved(self, panel: Panel, failed: Flags, weights: Floats, for_paths: Floats) -> "Spread":
        """One round of expectation and maximisation. Units have ``weights`` for the law of life, and others for the rest."""
        found, moments = self.posteriors(panel, failed), []
        for own in weights, for_paths:
            shift = np.average(found.means, axis=0, weights=own) - self.means
            products = np.average(found.products, axis=0, weights=own).reshape(4, 4)
            moments.append((self.means + shift, products - np.outer(shift, shift)))
        (of_life, life_covariance), (means, covariance) = moments
        # As if one more unit had shown no correlations, so that a few cannot make them perfect.
        covariance += np.diag(covariance.diagonal() / failed.sum() ** 1.5 + _LEAST_SPREADS**2 / 100)
        root = np.linalg.cholesky(covariance)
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
        scores = (np.log(_HAZARDS) + np.euler_gamma) * np.sqrt(6) / np.pi if self.weibull else SCORES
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
        return _prepared(self.index, self.scale, courses)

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


def _prepared(index: HealthIndex, scale: float, courses: Courses) -> Prepared:
    require_signals(columns_of(courses), (*index.standards, *index.regimes.settings))
    wear, unlike = index.wear(courses)
    odd = courses.names(np.unique(courses.life_of(np.flatnonzero(np.logical_or.reduce([*unlike.values()])))))
    courses, cautions = tidied(courses, wear)
    cautions += [_prognostics.unlike_signals(odd, list(unlike))] if unlike else []
    return Prepared(courses, Panel.of(courses, scale, wear), cautions)


class _Sample(NamedTuple):
    """The units that are learnt from, with the failed ones first."""

    lives: Indices
    weights: Floats
    for_paths: Floats

    @classmethod
    def of(cls, given: Prepared, failures: Indices) -> "_Sample":
        courses, last = given.courses, last_readings(given.courses, given.panel.wear)
        worn = ~courses.failed & (last > _WORN)
        kinds = courses.failed, worn, ~courses.failed & ~worn
        others = (
            chosen(courses, np.flatnonzero(kind), most, last)
            for kind, most in zip(kinds[1:], _MOST_UNITS[1:], strict=True)
        )
        lives, totals = [failures, *others], np.array([kind.sum() for kind in kinds])
        sizes = np.array(list(map(len, lives)))
        # Young units say little of the path, and a crowd of them would only slow the search.
        for_paths = np.minimum(totals, totals[:2].sum())
        return cls(np.hstack(lives), *(np.repeat(each / sizes.clip(1), sizes) for each in (totals, for_paths)))


def _failures(courses: Courses) -> Indices:
    lives = np.flatnonzero(courses.failed & (courses.last_ages > 0))
    return chosen(courses, lives, _MOST_UNITS[0], courses.sizes.astype(np.float64))


def _by_age(courses: Courses) -> Fit:
    if (failures := int(np.count_nonzero(courses.failed & (courses.last_ages > 0)))) < _FEWEST_FAILURES:
        raise DataError(
            f"With no threshold, life is learnt from units that ran to failure. That needs {_FEWEST_FAILURES}, and "
            f"these readings have too few: {counted(failures, 'failure')}. "
            + worded(
                "Set `threshold` to the reading at which a unit fails, or mark the failures with `failed` or `all_failed`."
            )
        )
    fit = plain_fit(courses.last_ages, courses.failed, np.ones(len(courses.labels)))
    if fit is None or not np.ptp(courses.last_ages[courses.failed]):
        raise DataError(
            "Every failure came at one age, which may be the length of a test and not a life. "
            + worded("Set `threshold` to the reading at which a unit fails, and mark no failures.")
        )
    return fit


def _first_spread(fit: Fit, scale: float) -> Spread:
    law, weibull = Law(fit), fit.family == "weibull"
    standard = Spread(np.zeros(4), np.eye(4), 0, weibull).life
    spread, centre = np.polyfit(standard, np.log(law.age_at(_HAZARDS) / scale), 1).astype(np.float32).tolist()
    return Spread(np.array([centre, 1, 0, 1]), np.diag([spread, 1, 0.2, 0.2]), 0.01, weibull)


def _ordinary(fit: Fit, courses: Courses, held: HeldOut | None, scale: float) -> Learnt:
    model, cautions = AgeAlone(fit), [_prognostics.no_useful_signal(list(courses.signals))]
    check = held._replace(foretold=held.by_age).table(scale, widen=False) if held and held.by_age else None
    return Learnt(model, model.prepared(courses), check, None, [*cautions, *Law(fit).evidence.cautions()])


def learn_health(whole: Courses) -> Learnt:
    courses, found = whole, list[Caution]()
    for again in False, True:
        fit, failures = _by_age(courses), _failures(courses)
        index, lifelong, constant, useless = screened(courses.take(failures))
        scale = float(np.median(courses.last_ages[courses.failed]))
        if index is None or lifelong is None:
            return _ordinary(fit, courses, None, scale)
        given = _prepared(index, scale, courses)
        if again or len(given.courses.labels) == len(courses.labels):
            break
        # Replacements that only the index showed have changed the lives, so it is made again.
        courses, found = given.courses, [each for each in given.cautions if each.code == "unmarked-resets"]
    failures = _failures(given.courses)
    given = given._replace(cautions=list(dict.fromkeys([*found, *given.cautions])))
    lives, weights, for_paths = _Sample.of(given, failures)
    sample, failed = given.courses.take(lives), given.courses.failed[lives]
    blanked = np.isnan(given.panel.take(lives).thinned(len(given.panel.wear)).wear)

    def panel_by(own: HealthIndex) -> Panel:
        return Panel.of(sample, scale, np.where(blanked, np.nan, own.wear(sample)[0])).thinned(len(blanked))

    panel, ones = panel_by(index), np.ones(len(failures))
    first = _first_spread(fit, scale)
    spread = first.settled(_FIRST_ROUNDS, panel.take(failed), failed[failed], ones, ones)
    # The failed units alone are the short-lived ones, so the law of life starts again from all the ages.
    root, slopes = spread.root.copy(), spread.root[:, 0] / spread.root[0, 0]
    root[:, 0] = slopes * first.root[0, 0]
    spread = spread._replace(means=spread.means + slopes * (first.means[0] - spread.means[0]), root=root)
    spread = spread.settled(_ROUNDS, panel, failed, weights, for_paths)

    def refitted(kept: Flags) -> Callable[[Indices, Floats], LifeTables]:
        again = panel_by(lifelong.take(kept[failed]).weighed(index))
        own = spread.settled(_ROUNDS_AGAIN, again.take(kept), failed[kept], weights[kept], for_paths[kept])
        return lambda units, ages: own.tables(again.take(units).until(ages), failed[kept].sum())[0]

    held = HeldOut.of(panel, panel.last_ages, failed, np.ones(len(lives)), weights, refitted)
    assert held
    # The index was made to suit these very units, which flatters it the more, the fewer they are.
    held = held._replace(enough=min(ENOUGH + 0.5 / len(failures), 1))
    if not held.beats_age:
        return _ordinary(fit, whole, held, scale)
    law = Law(fit)
    errors = np.log([each.age_at(_HAZARDS) for each in law.draws(_DRAWS, 0)]) - np.log(law.age_at(_HAZARDS))
    model = HealthModel(
        index=index, scale=scale, **spread._asdict(), failures=len(failures), stretch=held.stretch, life_errors=errors
    )
    cautions = [*of_few(len(failures), "failure"), *held.cautions()]
    life = model.of_new_unit()[0]
    if (share := float(1 - life.restricted_means(courses.last_ages.max())[0, 0] / life.means()[0])) > _MOSTLY_UNSEEN:
        cautions.append(_prognostics.young_fleet(share))
    cautions += [_prognostics.signals_dropped(constant, useless)] if constant or useless else []
    return Learnt(model, given, held.table(scale), None, cautions)
