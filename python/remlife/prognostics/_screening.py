"""Which signals show wear, which only set the conditions, and how to weigh them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats, Indices, floats
from remlife.data._courses import Courses, rows_from
from remlife.prognostics._index import HealthIndex, columns_of
from remlife.prognostics._regimes import Columns, Regimes, means_by

# A signal's change over a life must be this unlikely by chance, and this many times its noise.
_CHANCE, _LEAST_CHANGE = 0.003, 0.4
# The share of a signal's variance that a condition must explain.
_EXPLAINED = 0.03
# Beside the noise, the weight of the differences between units' changes.
_OF_CHANGES = 0.02
# A meter leaves under this share as much unexplained by age as by the share of life.
_METERED = 0.3
_ENDS, _MOST_ROWS = 0.1, 60_000
# A value is unlike any seen if it lies beyond them by this share of their range.
_FAR = 0.75


def _over_life(own: Floats) -> tuple[Floats, ...]:
    taken, most = ~np.isnan(own), np.ceil(_ENDS * np.count_nonzero(~np.isnan(own), axis=0))
    ends = taken & (taken.cumsum(axis=0) <= most), taken & (taken[::-1].cumsum(axis=0)[::-1] <= most)
    first, last = (np.where(end, own, 0).sum(axis=0) / most for end in ends)
    # Second differences hold no trend, which matters where readings are few.
    bends = np.diff(own, 2, axis=0) / np.sqrt(6) if len(own) > 2 else np.diff(own, axis=0)
    known, bends = np.isfinite(bends).astype(np.float64), np.nan_to_num(bends)
    return first, last - first, bends.T @ bends, known.T @ known


class Lifelong(NamedTuple):
    """For each unit that failed: its signals' first values, their changes, and the products of their steps."""

    firsts: Floats
    changes: Floats
    steps: Floats
    counts: Floats

    @classmethod
    def of(cls, failed: Courses, columns: Sequence[Floats]) -> "Lifelong":
        units = map(_over_life, np.split(np.column_stack(columns), failed.starts[1:-1]))
        return cls(*map(np.array, zip(*units, strict=True)))

    def take(self, units: Flags) -> "Lifelong":
        return Lifelong(*(each[units] for each in self))

    @property
    def noise(self) -> Floats:
        """The covariance. A signal that was never read twice running has a noise of its own."""
        counts = self.counts.sum(axis=0)
        return np.asarray(self.steps.sum(axis=0) / counts.clip(1) + np.diag(1e-6 + 0.1 * (counts.diagonal() == 0)))

    @property
    def filled(self) -> Floats:
        return np.where(np.isnan(self.changes), _mean(self.changes), self.changes)

    def drifting(self, given_the_others: bool = False) -> Flags:
        from scipy.special import stdtrit

        changes, noise = self.filled, self.noise
        if given_the_others:
            noise = np.asarray(np.linalg.pinv(noise, hermitian=True), np.float64)
            changes = changes @ noise
        size, units = np.abs(changes.mean(axis=0)), np.isfinite(self.changes).sum(axis=0)
        clear = size * np.sqrt(units) > stdtrit(units - 1, 1 - _CHANCE / 2) * changes.std(axis=0, ddof=1)
        return np.asarray(clear & (size > _LEAST_CHANGE * np.sqrt(noise.diagonal())))

    def weighed(self, index: HealthIndex) -> HealthIndex:
        change = _mean(self.changes)
        spread = self.noise + _OF_CHANGES * np.atleast_2d(np.cov(self.filled.T))
        # Products over different rows need not make a covariance.
        sizes, vectors = np.linalg.eigh(spread)
        weights = vectors @ (vectors.T @ change / np.abs(sizes).clip(1e-6))
        return replace(index, origins=_mean(self.firsts), changes=change, weights=weights / (weights @ change))


def _mean(values: Floats) -> Floats:
    """Of each column's known values."""
    return np.asarray(np.nansum(values, axis=0) / np.isfinite(values).sum(axis=0).clip(1))


def _unexplained(design: Floats, values: Floats) -> tuple[Floats, float]:
    """With the coefficients."""
    taken = ~np.isnan(values)
    fitted = np.linalg.lstsq(design[taken].T @ design[taken], design[taken].T @ values[taken])[0]
    return floats(fitted), float(np.sum((values[taken] - design[taken] @ fitted) ** 2))


def _thinned(courses: Courses) -> Courses:
    if (stride := -(-len(courses.ages) // _MOST_ROWS)) == 1:
        return courses
    # Counted back from each last reading, which is kept.
    sizes = -(-courses.sizes // stride)
    rows = np.repeat(courses.starts[1:] - 1, sizes) + stride * rows_from(1 - sizes, sizes)
    signals, covariates = (
        {name: each[rows] for name, each in own.items()} for own in (courses.signals, courses.covariates)
    )
    return courses._replace(
        starts=np.r_[0, sizes.cumsum()], ages=courses.ages[rows], signals=signals, covariates=covariates
    )


class Screened(NamedTuple):
    health: HealthIndex
    lifelong: Lifelong
    # The signals that it does without.
    constant: list[str]
    useless: list[str]


def _bounds(values: Floats) -> list[float]:
    low, high = np.nanquantile(values, [0.002, 0.998]).tolist()
    return [low - _FAR * (high - low), high + _FAR * (high - low)]


def _within(values: Floats, low: float, high: float) -> Floats:
    return np.where((values < low) | (values > high), np.nan, values)


def _standard(values: Floats, places: Indices, regimes: int) -> Floats:
    values = _within(values, *_bounds(values))
    centres = means_by(places, values, regimes)
    scales = np.sqrt(means_by(places, (values - centres[places]) ** 2, regimes))
    return np.array([centres, np.where(scales > 1e-9 * np.abs(centres), scales, np.inf)])


def _varies(column: Floats) -> bool:
    return bool(column.dtype == object or np.fmax.reduce(column) > np.fmin.reduce(column))


def _standardised(columns: Columns, regimes: Regimes) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Of the numbers: the means and deviations in each regime, and the values without the wild ones."""
    places, standards, values = regimes.places(columns), {}, {}
    for name in (name for name, column in columns.items() if column.dtype != object):
        centres, scales = standards[name] = _standard(columns[name], places, len(regimes.seen))
        own = np.where(places >= 0, (columns[name] - centres[places]) / scales[places], np.nan)
        values[name] = _within(own, *_bounds(own))
    return standards, values


def _conditions(
    failed: Courses, by_life: Floats, signals: Sequence[Floats], steady: Mapping[str, Floats]
) -> tuple[list[str], Floats]:
    """Those of the steady columns that shift a signal, and their effects on each."""

    def fitted(names: Sequence[str]) -> list[tuple[Floats, float]]:
        held = [np.nan_to_num(steady[name]) for name in names]
        design = np.column_stack([*held, *(each**2 for each in held), by_life])
        return [_unexplained(design, signal) for signal in signals]

    def left(names: Sequence[str]) -> Floats:
        return np.array([squares for _, squares in fitted(names)])

    # One that is fixed in each unit has only the units to tell its effect, and their own starts allow for it.
    moving = [
        name for name in steady if np.count_nonzero(np.diff(np.nan_to_num(steady[name]))) > 2 * len(failed.labels)
    ]
    enough = left([]) * (1 - _EXPLAINED - 10 / len(by_life))
    names = [name for name in moving if (left([name]) < enough).any()]
    return names, np.array([effects[: 2 * len(names)] for effects, _ in fitted(names)])


def screened(failed: Courses) -> Screened | None:
    """The index that the failed units give, if any signal shows wear."""
    failed = _thinned(failed)
    columns = {name: column for name, column in columns_of(failed).items() if _varies(column)}
    if not (signals := [name for name in failed.signals if name in columns]):
        return None

    def drifting(given_the_others: bool = False) -> list[str]:
        flags = Lifelong.of(failed, list(values.values())).drifting(given_the_others)
        return [name for name, drifts in zip(values, flags, strict=True) if drifts and name in signals]

    standards, values = _standardised(columns, Regimes.of({}, columns))
    chosen = drifting()
    regimes = Regimes.find(columns, [name for name in columns if name not in chosen], signals)
    if regimes.settings:
        standards, values = _standardised(columns, regimes)
        chosen = drifting()
    chosen = chosen or drifting(given_the_others=True)
    steady = {name: values[name] for name in values if name not in chosen and name not in regimes.settings}
    by_life, by_age = (
        np.vander(failed.ages / each, 5) for each in (np.repeat(failed.last_ages, failed.sizes), failed.ages.max())
    )
    # A meter of running time drifts more steadily than any wear, and tells only the age.
    chosen = [
        name
        for name in chosen
        if _unexplained(by_age, values[name])[1] > _METERED * _unexplained(by_life, values[name])[1]
    ]
    if not chosen:
        return None
    conditions, effects = _conditions(failed, by_life, [values[name] for name in chosen], steady)
    none, used = np.zeros(len(chosen)), (*chosen, *conditions)
    index = HealthIndex(
        regimes=regimes,
        standards={name: standards[name] for name in used},
        signals=tuple(chosen),
        conditions=tuple(conditions),
        effects=effects,
        bounds=np.array([_bounds(values[name]) for name in used]).T,
        origins=none,
        changes=none,
        weights=none,
    )
    adjusted = list(index.adjusted(columns, {}))
    index.bounds[:, : len(chosen)] = np.array([_bounds(each) for each in adjusted]).T
    lifelong = Lifelong.of(failed, [_within(each, *_bounds(each)) for each in adjusted])
    useless = [name for name in signals if name not in (*used, *regimes.settings)]
    return Screened(
        lifelong.weighed(index), lifelong, [name for name in failed.signals if name not in columns], useless
    )
