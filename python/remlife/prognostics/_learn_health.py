"""From readings and failures to a health model, with its check; or to age alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats, Indices
from remlife._errors import DataError
from remlife._message import worded
from remlife._text import counted
from remlife.cautions import _prognostics
from remlife.cautions._caution import Caution
from remlife.data._courses import Courses
from remlife.fitting._fit import Fit
from remlife.models._law import Law
from remlife.prognostics._age_alone import AgeAlone, plain_fit
from remlife.prognostics._check import ENOUGH, FRACTIONS, HeldOut, of_few
from remlife.prognostics._foreteller import Learnt, Prepared
from remlife.prognostics._health import HAZARDS, HealthModel, Spread, prepared_by
from remlife.prognostics._index import HealthIndex
from remlife.prognostics._panel import Panel, chosen, last_readings
from remlife.prognostics._screening import Screened, screened
from remlife.prognostics._tables import LifeTables

_FEWEST_FAILURES = 5
# Of the failed units, of the others that are well worn, and of the rest.
_MOST_UNITS, _WORN = (250, 100, 100), 0.5
_FIRST_ROUNDS, _ROUNDS, _ROUNDS_AGAIN = 8, 20, 6
_DRAWS, _MOST_INDEXES = 200, 6
_MOSTLY_UNSEEN = 0.25


class _LearningUnits(NamedTuple):
    """The units that are learnt from, with the failed ones first."""

    lives: Indices
    weights: Floats
    for_paths: Floats

    @classmethod
    def of(cls, given: Prepared, failures: Indices) -> "_LearningUnits":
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
            + worded("Set `threshold` to the reading at failure, or mark the failures with `failed` or `all_failed`.")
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
    spread, centre = np.polyfit(standard, np.log(law.age_at(HAZARDS) / scale), 1).astype(np.float32).tolist()
    return Spread(np.array([centre, 1, 0, 1]), np.diag([spread, 1, 0.2, 0.2]), 0.01, weibull)


def _ordinary(courses: Courses, held: HeldOut | None, scale: float) -> Learnt:
    model, cautions = AgeAlone(_by_age(courses)), [_prognostics.no_useful_signal(list(courses.signals))]
    check = held._replace(foretold=held.by_age).table(scale, widen=False) if held and held.by_age else None
    return Learnt(model, model.prepared(courses), check, None, [*cautions, *Law(model.fit).evidence.cautions()])


def _indexed(courses: Courses, scale: float) -> tuple[Screened, Prepared] | None:
    """Replacements that only the index shows change the lives, and it is then made again."""
    resets = list[Caution]()
    for _ in range(_MOST_INDEXES):
        if (
            len(failures := _failures(courses)) < _FEWEST_FAILURES
            or (found := screened(courses.take(failures))) is None
        ):
            break
        given = prepared_by(found.health, scale, courses)
        if len(given.courses.labels) == len(courses.labels):
            return found, given._replace(cautions=[*resets, *given.cautions])
        courses, resets = given.courses, resets or [each for each in given.cautions if each.code == "unmarked-resets"]
    return None


def learn_health(whole: Courses) -> Learnt:
    fit, scale = _by_age(whole), float(np.median(whole.last_ages[whole.failed & (whole.last_ages > 0)]))
    if (indexed := _indexed(whole, scale)) is None:
        return _ordinary(whole, None, scale)
    (index, lifelong, constant, useless), given = indexed
    fit, failures = fit if given.courses is whole else _by_age(given.courses), _failures(given.courses)
    lives, weights, for_paths = _LearningUnits.of(given, failures)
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

    # Some signals warn only at the very end.
    held = HeldOut.of(panel, panel.last_ages, failed, np.ones(len(lives)), weights, refitted, (*FRACTIONS, 0.98))
    assert held
    # The index was made to suit these very units, which flatters it the more, the fewer they are.
    held = held._replace(enough=min(ENOUGH + 0.5 / len(failures), 1))
    if not held.beats_age:
        return _ordinary(whole, held, scale)
    law = Law(fit)
    errors = np.log([each.age_at(HAZARDS) for each in law.draws(_DRAWS, 0)]) - np.log(law.age_at(HAZARDS))
    model = HealthModel(
        index=index, scale=scale, **spread._asdict(), failures=len(failures), stretch=held.stretch, life_errors=errors
    )
    cautions = [*of_few(len(failures), "failure"), *held.cautions()]
    life = model.of_new_unit()[0]
    if (
        share := float(1 - life.restricted_means(given.courses.last_ages.max())[0, 0] / life.means()[0])
    ) > _MOSTLY_UNSEEN:
        cautions.append(_prognostics.young_fleet(share))
    cautions += [_prognostics.signals_dropped(constant, useless)] if constant or useless else []
    return Learnt(model, given, held.table(scale), None, cautions)
