"""Operating regimes: the settings between which units switch, each of which shifts the signals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Floats, Indices
from remlife._saving import Saveable

Columns: TypeAlias = Mapping[str, NDArray[Any]]
# The levels of a category; or for a number, the edges between its clusters.
Levels: TypeAlias = tuple[str, ...] | Floats
_MOST_LEVELS, _MOST_REGIMES, _FEWEST_ROWS = 12, 24, 10
# Clusters lie apart by this share of the range, and hold no more than that share of the variance.
_GAP, _TIGHT = 0.02, 0.01
# The share of some signal's variance that a setting must explain.
_EXPLAINED = 0.1


def _levels(column: NDArray[Any]) -> Levels | None:
    if column.dtype == object:
        return tuple(sorted(set(column.tolist())))
    values = np.sort(column[~np.isnan(column)])
    gaps = np.flatnonzero(np.diff(values) > _GAP * np.ptp(values))
    if (
        not 0 < len(gaps) < _MOST_LEVELS
        or sum(len(each) * each.var() for each in np.split(values, gaps + 1)) > _TIGHT * len(values) * values.var()
    ):
        return None
    return np.asarray((values[gaps] + values[gaps + 1]) / 2)


def _joint(settings: Mapping[str, Levels], columns: Columns) -> Floats:
    """NaN for a row that lacks a setting."""
    codes = np.zeros(len(next(iter(columns.values()))))
    for name, levels in settings.items():
        if isinstance(levels, np.ndarray):
            own = np.where(np.isnan(columns[name]), np.nan, np.searchsorted(levels, columns[name]))
        else:
            known = {level: float(place) for place, level in enumerate(levels)}
            own = np.array([known.get(cell, np.nan) for cell in columns[name].tolist()])
        codes = codes * (len(levels) + 1) + own
    return codes


def means_by(regimes: Indices, values: Floats, count: int) -> Floats:
    taken = ~np.isnan(values) & (regimes >= 0)
    return np.bincount(regimes[taken], values[taken], count) / np.bincount(regimes[taken], minlength=count)


@dataclass(frozen=True, eq=False)
class Regimes(Saveable, saved_as="regimes"):
    settings: Mapping[str, Levels]
    # The combinations of their levels that were seen.
    seen: Floats

    @classmethod
    def of(cls, settings: Mapping[str, Levels], columns: Columns) -> "Regimes":
        codes, rows = np.unique(_joint(settings, columns), return_counts=True)
        return cls(settings, codes[~np.isnan(codes) & (rows >= _FEWEST_ROWS * bool(settings))])

    def places(self, columns: Columns) -> Indices:
        """-1 for a row in no regime that was seen."""
        codes = _joint(self.settings, columns)
        places = np.searchsorted(self.seen, codes).clip(max=len(self.seen) - 1)
        return np.where(self.seen[places] == codes, places, -1)

    def _variances(self, columns: Columns, signals: Sequence[str]) -> Floats:
        places = self.places(columns)
        centred = (
            columns[name] - np.r_[means_by(places, columns[name], len(self.seen)), np.nan][places] for name in signals
        )
        return np.array(
            [
                np.nanmean(each**2) + 1e-12 * np.nanvar(columns[name])
                for name, each in zip(signals, centred, strict=True)
            ]
        )

    @classmethod
    def find(cls, columns: Columns, steady: Sequence[str], signals: Sequence[str]) -> "Regimes":
        """Of the ``steady`` columns, which do not drift with age, the one that explains most is added in turn."""
        left = {name: levels for name in steady if (levels := _levels(columns[name])) is not None}
        found = cls.of({}, columns)
        while left:
            before, trials = found._variances(columns, signals), dict[str, tuple[float, Regimes]]()
            for name, levels in left.items():
                trial = cls.of({**found.settings, name: levels}, columns)
                if len(found.seen) < len(trial.seen) <= _MOST_REGIMES and np.mean(trial.places(columns) >= 0) > 0.9:
                    kept = np.where(np.array(signals) == name, 1, trial._variances(columns, signals) / before)
                    trials |= (
                        {name: (round(float(np.log(kept).sum()), 6), trial)} if kept.min() < 1 - _EXPLAINED else {}
                    )
            if not trials:
                break
            found = min(trials.values(), key=lambda each: each[0])[1]
            left = {name: left[name] for name in trials if name not in found.settings}
        return found
