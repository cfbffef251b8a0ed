"""Whether a regression is an accelerated test, and what such a test says of life in use."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife._caching import cached_property
from remlife.reading.vocabulary._descriptors import STRESS_ALONE, STRESSES
from remlife.reading.vocabulary._matching import Phrases
from remlife.regression._accelerated import Accelerated
from remlife.regression._comparisons import by_family, by_level
from remlife.regression._covariates import Covariate
from remlife.regression._cumulative import Cumulative
from remlife.regression._levels import MOST_FITTED, level_rows
from remlife.regression._solution import Conditions, Solution

B10 = 0.1
_TEMPERATURES = Phrases("temp, *temperatur*, t, celsius, centigrade, fahrenheit, kelvin, degc, degf, deg, degrees")
# A stress was set, and not just measured, if it has no more values than this, with so many rows to each.
_MOST_SETTINGS, _ROWS_AT_SETTING = 12, 2
# A test is stopped at few ages, while units in service are of all ages. A name that means a stress allows more.
_FEW_STOPS, _MOST_STOPS = 24, 200
# In AIC: a family that fits as well as another, and one that fits clearly better.
_AS_GOOD, _CLEARLY_BETTER = 2, 4
# A life that is shorter by this factor would change a decision.
_MUCH_SHORTER = 1.5


def _has_few(values: NDArray[Any], most: int) -> bool:
    return len(np.unique(values[: 50 * most])) <= most and len(np.unique(values)) <= most


def stresses_of(solution: Solution) -> list[Covariate]:
    """The numbers that a test raised above their values in use. Field data, whose conditions just happen, have none."""
    rows, stepped = solution.training.rows, isinstance(solution, Cumulative)
    most = min(_MOST_SETTINGS, len(rows.lower) // _ROWS_AT_SETTING if rows.weights is None else _MOST_SETTINGS)
    lives = solution.ended if isinstance(solution, Cumulative) else rows

    def is_stress(each: Covariate) -> bool:
        if solution.holds(each.name):
            return True
        values = rows.covariates[each.name]
        named = stepped or each.thermometer or STRESSES.within(each.name) or STRESS_ALONE.spell(each.name)
        # A 0 or a 1 is a flag.
        is_set = stepped or ((named or each.transform) and _has_few(values, most) and not np.isin(values, (0, 1)).all())
        return bool(is_set) and _has_few(lives.lower[lives.upper == np.inf], _MOST_STOPS if named else _FEW_STOPS)

    return [each for each in solution.terms.numbers if is_stress(each)]


def usual_transform(stress: Covariate) -> str:
    return "arrhenius" if _TEMPERATURES.within(stress.name) else "log"


class Beyond(NamedTuple):
    """A stress in use that lies outside those at which units failed."""

    name: str
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class AcceleratedTest:
    solution: Accelerated
    stresses: list[Covariate]
    # The first conditions that were asked for, if any; and the covariates in them that the user gave.
    use: Conditions | None
    given: Collection[str]
    level: float

    @classmethod
    def of(
        cls, solution: Solution, use: Conditions | None, given: Collection[str], level: float
    ) -> "AcceleratedTest | None":
        if not isinstance(solution, Accelerated) or not (stresses := stresses_of(solution)):
            return None
        return cls(solution, stresses, use, given, level)

    @property
    def missing(self) -> list[str]:
        """The stresses whose value in use is unknown."""
        return [each.name for each in self.stresses if each.name not in self.given]

    @cached_property
    def conditions(self) -> Conditions:
        """Those of use, or else the mildest at which a unit failed."""
        if self.use is not None:
            return self.use
        rows, coded = self.solution.training
        failed = np.flatnonzero(rows.upper < np.inf)
        return self.solution.conditions_of(
            failed[np.argmax(coded.design.take(failed).times(self.solution.coefficients))]
        )

    @cached_property
    def beyond(self) -> list[Beyond]:
        rows = self.solution.training.rows
        tested = ((each.name, rows.covariates[each.name][rows.upper < np.inf]) for each in self.solution.terms.numbers)
        spans = (Beyond(name, float(values.min()), float(values.max())) for name, values in tested)
        return [each for each in spans if not each.low <= float(self.conditions[each.name]) <= each.high]

    @property
    def extrapolated(self) -> list[Covariate]:
        return [each for each in self.stresses if each.name in (span.name for span in self.beyond)]

    @cached_property
    def levels(self) -> list[dict[str, Any]]:
        """Each one's own fit, where the levels are separate samples."""
        separate = not isinstance(self.solution, Cumulative) and level_rows(self.solution, MOST_FITTED)
        return by_level(self.solution, B10, self.level) if separate and separate[1:] else []

    @cached_property
    def families(self) -> list[dict[str, Any]]:
        return [] if self.solution.terms.pooled else by_family(self.solution, self.use, B10, self.level)

    @property
    def _own(self) -> dict[str, Any]:
        return next(row for row in self.families if row["family"] == self.solution.family)

    @property
    def has_better_family(self) -> bool:
        return bool(self.families and self.families[0]["aic"] < self._own["aic"] - _CLEARLY_BETTER)

    @property
    def gloomier_life(self) -> float | None:
        """The shortest B10 in use by a family that fits as well, if it is much shorter."""
        if self.use is None or not self.families:
            return None
        life = min(row["life"] for row in self.families if row["aic"] <= self._own["aic"] + _AS_GOOD)
        return life if 0 < _MUCH_SHORTER * life < self._own["life"] else None
