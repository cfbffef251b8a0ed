"""The life left by age alone: what readings must do better than, and the answer where they do not."""

from dataclasses import dataclass

import numpy as np

from remlife._arrays import Flags, Floats, Indices, spread
from remlife._saving import Saveable
from remlife.data._courses import Courses
from remlife.data._life_data import LifeData
from remlife.fitting._fit import Fit
from remlife.fitting._problem import Problem
from remlife.fitting.selection._ranking import rank
from remlife.models._law import Law
from remlife.models._special import normal_cumulative_hazard
from remlife.models.families._catalogue import FAMILIES
from remlife.prognostics._foreteller import Foretold, Prepared
from remlife.prognostics._panel import Panel
from remlife.prognostics._tables import SCORES, LifeTables

_AGES_WITH_ERRORS, _DRAWS = 20, 100


def plain_fit(ages: Floats, failed: Flags, count: Floats) -> Fit | None:
    """The better of the Weibull and the lognormal."""
    if not (failed & (aged := ages > 0)).any():
        return None
    fits = rank(
        Problem(LifeData(ages[aged], failed[aged], count=count[aged].round())),
        [FAMILIES["weibull"], FAMILIES["lognormal"]],
    )
    return next(iter(fits), None)


def by_age(law: Law, ages: Floats) -> LifeTables:
    """With the law's own means."""
    hazards = law.cumulative_hazard(ages)[:, None] + normal_cumulative_hazard(SCORES)
    tables = LifeTables.of((law.age_at(hazards.ravel()).reshape(hazards.shape) - ages[:, None]).clip(0))
    factors = law.mrl(ages) / tables.means()
    return tables.scaled(np.where((factors > 0.5) & (factors < 2), factors, 1))


@dataclass(frozen=True, eq=False)
class AgeAlone(Saveable, saved_as="age-alone"):
    fit: Fit
    method = "age"
    signals = ()

    def prepared(self, courses: Courses) -> Prepared:
        return Prepared(courses, Panel.of(courses, 1.0, np.full(len(courses.ages), np.nan)), [])

    def foretell(self, given: Prepared, lives: Indices) -> Foretold:
        law, ages = Law(self.fit), given.courses.last_ages[lives]
        some = spread(np.unique(ages), _AGES_WITH_ERRORS)
        lower, upper = np.nanquantile(np.log([each.mrl(some) for each in law.draws(_DRAWS, 0)]), [0.16, 0.84], axis=0)
        errors = np.nan_to_num((upper - lower) / 2, nan=np.inf).clip(max=3)
        return Foretold(by_age(law, ages)._replace(errors=np.interp(ages, some, errors)), [])
