"""A health index: the sum of signals that shows wear most clearly, once operating conditions are allowed for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from remlife._arrays import Flags, Floats, Indices
from remlife._saving import Saveable
from remlife.data._courses import Courses
from remlife.prognostics._regimes import Columns, Regimes

# The share of the index's weight that a row must have been read for.
_ENOUGH_READ = 0.3


@dataclass(frozen=True, kw_only=True, eq=False)
class HealthIndex(Saveable, saved_as="health-index"):
    regimes: Regimes
    # For each signal and condition: its means and its deviations in each regime, as two rows.
    standards: Mapping[str, Floats]
    signals: tuple[str, ...]
    conditions: tuple[str, ...]
    # A row for each signal: on each condition, and then on each one's square.
    effects: Floats
    # A column for each signal and then each condition: the least and the greatest that are like those seen.
    bounds: Floats
    # For each signal: its value when new, its change over a life, and its weight.
    origins: Floats
    changes: Floats
    weights: Floats

    def _standard(self, name: str, columns: Columns, places: Indices | int) -> Floats:
        centres, scales = np.column_stack([self.standards[name], [np.nan] * 2])
        values = columns[name] - centres[places]
        values /= scales[places]
        return np.asarray(values)

    def adjusted(self, columns: Columns, unlike: dict[str, Flags]) -> Iterator[Floats]:
        """Each signal in turn. Rows whose conditions were never seen are noted in ``unlike``."""
        places = self.regimes.places(columns) if self.regimes.settings else 0
        unlike |= dict.fromkeys(self.regimes.settings, np.less(places, 0))
        held = []
        for name, (low, high) in zip(self.conditions, self.bounds.T[len(self.signals) :], strict=True):
            values = self._standard(name, columns, places)
            unlike[name] = (values < low) | (values > high)
            held.append(np.nan_to_num(values.clip(low, high)))
        for name, effects in zip(self.signals, self.effects.reshape(len(self.signals), 2, -1), strict=True):
            values = self._standard(name, columns, places)
            for condition, slope, bend in zip(held, *effects, strict=True):
                values -= condition * (slope + bend * condition)
            yield values

    def wear(self, courses: Courses) -> tuple[Floats, dict[str, Flags]]:
        """With the rows in which each column is unlike any seen, where there are some."""
        unlike: dict[str, Flags] = {}
        (wear, read), beyond = np.zeros((2, len(courses.ages))), np.zeros((2, 1))
        each = self.signals, self.adjusted(columns_of(courses), unlike), self.origins, self.changes, self.weights
        for place, (name, values, origin, change, weight) in enumerate(zip(*each, strict=True)):
            low, high = self.bounds[:, place]
            if (far := (values < low) | (values > high)).any():
                unlike[name] = far
                beyond = beyond + weight * np.array([np.where(far, values.clip(low, high) - origin, 0), far * change])
            taken = ~(far | np.isnan(values))
            values -= origin
            values *= weight
            np.add(wear, values, out=wear, where=taken)
            np.add(read, weight * change, out=read, where=taken)
        del values
        found = np.divide(wear, read, out=np.full(len(wear), np.nan), where=read > _ENOUGH_READ)
        if beyond.any():
            far_wear, far_read = beyond
            # Where most of the signals run away towards failure, that is no fault of a sensor.
            whole = (wear + far_wear) / (read + far_read)
            found = np.where(np.isnan(found) & (read + far_read > _ENOUGH_READ) & (whole > 1), whole, found)
        return found, {name: rows for name, rows in unlike.items() if rows.any()}


def columns_of(courses: Courses) -> Columns:
    return {**courses.covariates, **courses.signals}
