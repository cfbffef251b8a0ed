"""The life until a signal reaches a threshold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _core
from remlife._arrays import Floats, Indices, floats
from remlife._errors import DataError
from remlife._saving import Saveable
from remlife._text import listed, quoted
from remlife.cautions import _prognostics
from remlife.cautions._caution import Caution
from remlife.data._courses import Courses
from remlife.prognostics._foreteller import Foretold, Prepared, require_signals, tidied
from remlife.prognostics._mean_curve import MeanCurve, on_curve
from remlife.prognostics._panel import Panel, last_readings, readings_in
from remlife.prognostics._paths import FIELDS, PLACES
from remlife.prognostics._tables import MIDDLE, SCORES, LifeTables, score_of
from remlife.regression._terms import Terms

_FUTURES, _FEWEST_FOR_PATH = 1024, 16
_FAN_LEVELS = 16


@cache
def _lucks(count: int) -> Floats:
    """Five normal scores for each future. Strides of unrelated roots spread them far more evenly than chance."""
    places = np.arange(count)[:, None] * 1.134724138401519 ** -np.arange(1.0, 6) % 1
    return floats(score_of((places.argsort(axis=0).argsort(axis=0).ravel() + 0.5) / count))


class Outlooks(NamedTuple):
    tables: LifeTables
    unlike: NDArray[np.bool_]

    @classmethod
    def of(cls, panel: Panel, paths: Floats, targets: Floats | float = 1.0) -> "Outlooks":
        lucks = _lucks(max(_FUTURES // len(paths), _FEWEST_FOR_PATH) * len(paths))
        levels = floats(np.broadcast_to(targets, len(panel.begins)))
        found = _core.path_outlooks(panel, floats(paths.ravel()), lucks, levels).reshape(len(levels), -1)
        return cls(LifeTables.of(found[:, : len(SCORES)], found[:, len(SCORES)]), found[:, -2] + found[:, -1] > 0)


def unit_conditions(courses: Courses, names: Sequence[str]) -> dict[str, NDArray[Any]]:
    found = {}
    for name in filter(courses.covariates.__contains__, names):
        found[name] = (column := courses.covariates[name])[courses.starts[:-1]]
        if (changes := np.flatnonzero(column != np.repeat(found[name], courses.sizes))).size:
            unit = listed(courses.names(courses.life_of(changes[:1])))
            raise DataError(
                f"The covariate {quoted(name)} changes within the unit {unit}. "
                "With a threshold each unit has one stress. Give its usual value in all its rows, or leave it out."
            )
    return found


@dataclass(frozen=True, kw_only=True, eq=False)
class ThresholdModel(Saveable, saved_as="threshold-model"):
    signal: str
    threshold: float
    # A new unit's reading, and whether that is so by definition at age 0.
    start: float
    known_start: bool
    # A typical age, in which the paths count time.
    scale: float
    terms: Terms | None
    # The units' mean curve as two rows, where the paths are straight on its scale.
    curve: Floats | None
    # The likeliest first, with the share of each.
    shares: Mapping[str, float]
    # Equally likely rows for the core, of which the first is the estimate. A fleet's units take only the first few.
    paths: Floats
    paths_for_units: int
    stretch: float

    @property
    def method(self) -> str:
        return next(iter(self.shares))

    @property
    def signals(self) -> tuple[str, ...]:
        return (self.signal,)

    @property
    def _mean_curve(self) -> MeanCurve | None:
        return None if self.curve is None else MeanCurve(*self.curve)

    def stresses(self, conditions: Mapping[str, NDArray[Any]], one: bool) -> tuple[Floats, list[Caution]]:
        """A row for each unit."""
        if self.terms is None:
            return np.empty((1, 0)), []
        design = self.terms.coded(conditions, None).design
        return np.column_stack([design.times(each) for each in np.eye(len(design.terms))[1:]]), self.terms.cautions(
            design, one
        )

    def speeds(self, stresses: Floats) -> Floats:
        return np.asarray(np.exp(stresses @ self.paths[0, len(FIELDS) :]))

    def prepared(self, courses: Courses) -> Prepared:
        require_signals(courses.signals, self.signals)
        wear = courses.signals[self.signal] - self.start
        wear /= self.threshold - self.start
        courses, cautions = tidied(courses, wear)
        if self.known_start:
            wear[(courses.ages == 0) & (wear == 0)] = np.nan
        names = [each.name for each in self.terms.needed] if self.terms else []
        stresses, outside = self.stresses(unit_conditions(courses, names), False)
        panel = on_curve(Panel.of(courses, self.scale, wear, stresses), self._mean_curve)
        return Prepared(courses, panel, [*cautions, *outside])

    def foretell(self, given: Prepared, lives: Indices) -> Foretold:
        courses, wear = given.courses, given.panel.wear
        tables, unlike = Outlooks.of(given.panel.take(lives), self.paths[: int(self.paths_for_units)])
        past = (last_readings(courses, wear)[lives] >= 1) | tables.spent
        found = (
            (_prognostics.past_threshold, past),
            (_prognostics.never_reaches, tables.endless),
            (_prognostics.unlike_path, unlike & ~tables.spent & ~tables.endless),
            (_prognostics.one_reading, (readings_in(courses, wear)[lives] + self.known_start < 2) & ~past),
        )
        cautions = [caution(courses.names(lives[met])) for caution, met in found if met.any()]
        return Foretold(tables.stretched(self.stretch).scaled(self.scale), cautions)

    def of_new_unit(self, stresses: Floats) -> tuple[LifeTables, LifeTables]:
        """Its life, and that under each of the paths."""
        none = np.zeros(1, np.intp)
        new = Panel(none, none, np.zeros(1), np.zeros(1), floats(stresses))
        logs = np.vstack([Outlooks.of(new, path[None]).tables.logs for path in self.paths[1:]])
        # The middle one at each chance, so that the estimate lies within its limits even where paths disagree.
        middle = np.sort(logs, axis=0)[[len(logs) // 2]]
        return LifeTables(middle, np.zeros(1)).scaled(self.scale), LifeTables(logs, np.zeros(len(logs))).scaled(
            self.scale
        )

    def fan(self, given: Prepared, life: int, level: float) -> tuple[Floats, Floats]:
        """Levels of wear up to the threshold, and the earliest, the median and the latest time to reach each."""
        unit = given.panel.take(np.full(_FAN_LEVELS, life))
        now = np.nan_to_num(last_readings(given.courses, given.panel.wear)[life], nan=self.paths[0, PLACES["start"]])
        levels = np.linspace(min(now, 1), 1, _FAN_LEVELS + 1)[1:]
        tables = Outlooks.of(unit, self.paths[: int(self.paths_for_units)], levels).tables
        tables = tables.stretched(self.stretch).scaled(self.scale)
        earliest, latest = tables.ranges(level)
        return levels, np.array([earliest, tables.at_scores(SCORES[[MIDDLE]])[:, 0], latest])

    def as_read(self, wear: Floats) -> Floats:
        wear = self._mean_curve.unscaled(wear) if self._mean_curve else wear
        return self.start + wear * (self.threshold - self.start)
