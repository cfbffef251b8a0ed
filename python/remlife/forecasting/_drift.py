"""A failure rate that moves with age and with the calendar, and the futures that a log allows it.

Its logarithm is a curve by age, plus a level, a trend, a season, a random walk and a shock for each period. All the
terms have normal priors, so each account of the log has one peak, where Laplace's approximation weighs it.
"""

import math
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Flags, Floats, floats
from remlife.forecasting._lexis import YEAR, Lexis

FUTURES = 2000
# Past so many groups, work that is repeated for each draws fewer futures, down to the second number.
_FEW_GROUPS, _FEWEST_FUTURES = 32, 200
# Standard deviations of the logarithm of the rate: a month's step, a month's shock, and the swing of a season.
_STEPS, _SHOCKS, _SEASONS = (0, 0.03, 0.1, 0.3), (0.01, 0.3), (1e-4, 0.5)
_MONTHS_FOR_SEASONS = 24
# Rarely, the rate takes off or collapses, by about so much in each month of the last year.
# That can stop at any time, and goes on for so many months on average.
_TREND, _LASTING = 0.3, 6
# And of the slope of a curve, on logarithmic scales; and of the change in that slope at each bend.
_SLOPE, _BEND, _LEVEL = 2.0, 1.0, 30.0
_FAILURES_IN_PIECE, _PIECES, _HARDLY_WATCHED = 10, 4, 0.02
# Ahead, steps follow Student's law with so many degrees, and the walk forgets them over so many months.
_DEGREES, _MEMORY = 4, 24
# The prior chances that the rate neither walks nor jumps, that it has seasons, and that it has such a trend.
_CALM, _SEASONAL, _TRENDING = 2 / 3, 0.2, 0.01
# Where it does, batches differ too, and pass for an effect of age. A curve's evidence then counts only so much.
_DISCOUNT = 0.1


class Drift(NamedTuple):
    step: float
    shock: float
    season: float
    trend: float = 1e-6

    @property
    def calm(self) -> bool:
        return not self.step and self.shock == _SHOCKS[0]

    @property
    def chance(self) -> float:
        """Before the log is seen."""
        if self.trend == _TREND:
            return _TRENDING
        moving = _CALM if self.calm else (1 - _CALM) / (len(_STEPS) * len(_SHOCKS) - 1)
        return moving * (_SEASONAL if self.season == _SEASONS[1] else 1 - _SEASONAL)


class Futures(NamedTuple):
    """A row for each."""

    # In each band of ages, at today's level and with no season.
    hazards: Floats
    # Logarithms of what that is multiplied by in each cell of time ahead.
    season: Floats
    wander: Floats
    # The sizes of the season's waves.
    waves: Floats

    def past_season(self, table: Lexis) -> Floats:
        """In each of its periods."""
        return self.waves @ _seasons(*table.times.tolist()).T


class _Drifts(NamedTuple):
    """Those that are weighed for a log, with a row for each."""

    # The standard deviations of a step, of a shock, and of today's level, the trend and the season's four terms.
    deviations: Floats
    calm: Flags
    log_chances: Floats


@cache
def _drifts(seasonal: bool) -> _Drifts:
    drifts = [Drift(*each) for each in product(_STEPS, _SHOCKS, _SEASONS if seasonal else _SEASONS[:1])]
    drifts.append(Drift(_STEPS[2], _SHOCKS[0], _SEASONS[0], _TREND))
    return _Drifts(
        np.array([[step, shock, _LEVEL, trend, *[season] * 4] for step, shock, season, trend in drifts]),
        np.array([drift.calm for drift in drifts]),
        np.log([drift.chance for drift in drifts]),
    )


def _log_ages(edges: Floats) -> Floats:
    """The mean in each band."""
    areas = edges * np.log(np.maximum(edges, edges[1] * 1e-9)) - edges
    return np.asarray((areas[1:] - areas[:-1]) / (edges[1:] - edges[:-1]))


def _curves(table: Lexis, edges: Floats) -> tuple[Floats, list[int]]:
    """Terms by band, and how many of them a constant rate has, a Weibull, and a Weibull that bends at a few ages.

    The bends part the failures equally, so a few among the oldest units cannot have a slope of their own.
    """
    logs, so_far = _log_ages(edges), table.failures.sum(axis=0).cumsum()
    watched, failures = table.exposure.sum(axis=0).cumsum(), float(so_far[-1])
    # Replacements start from new, where a slope that was seen only among old units could put any rate at all.
    logs = np.maximum(logs, logs[((so_far > 0) | (watched > _HARDLY_WATCHED * watched[-1])).argmax()])
    pieces = min(int(failures // _FAILURES_IN_PIECE), _PIECES)
    shares = [0.5, *(piece / pieces for piece in range(1, pieces))]
    centre, *bends = logs[so_far.searchsorted([failures * share for share in shares])].tolist()
    knots = [centre, *sorted(set(bends))]
    terms = logs[:, None] - (knots + [centre] * (_PIECES - len(knots)))
    terms[:, 1:] *= terms[:, 1:] > 0
    return terms, sorted({0, 1, len(knots)}) if failures >= 1 else [0]


@lru_cache(256)
def _seasons(*times: float) -> Floats:
    """The means of two yearly waves between these times; the half-yearly one is weaker."""
    turns = 2 * np.pi / YEAR * np.array(times)[:, None] * np.array([1, 2])
    means = np.hstack([np.diff(wave(turns), axis=0) / np.diff(turns, axis=0) for wave in (np.sin, np.cos)])
    return np.asarray(means * np.array([1, 0.5, 1, 0.5]))


@lru_cache(256)
def _calendar(*times: float) -> Floats:
    """For each period, the terms of today's level, the trend and the season."""
    lately = np.maximum(np.add(times[1:], times[:-1]) / 2, -YEAR)
    return np.column_stack([np.ones(len(lately)), lately, _seasons(*times)])


def _shares(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max(axis=0))
    return np.asarray(weights / weights.sum(axis=0))


def _weights(evidence: Floats, drifts: _Drifts) -> Floats:
    """For each curve (rows) and drift."""
    of_drifts = _shares(np.logaddexp.reduce(evidence, axis=0) + drifts.log_chances)
    return _shares(evidence * np.where(drifts.calm, 1, _DISCOUNT)) * of_drifts


def _wander(drifts: Floats, cells: int, cell: float, random: np.random.Generator) -> Floats:
    """From today's level, in the middle of each cell."""
    steps, kept = random.standard_t(_DEGREES, (cells, len(drifts))).clip(-8, 8), math.exp(-cell / _MEMORY)
    steps *= drifts[:, 0] * math.sqrt((1 - kept**2) * _MEMORY / 4)
    walk, level = steps / math.sqrt(2), np.zeros(len(drifts))
    for place in range(1, cells):
        level = kept * level + steps[place - 1]
        walk[place] += level
    # Cells shorter than a month share its shock.
    months = (np.arange(cells) * min(cell, 1)).astype(np.intp)
    shocks = random.standard_normal((cells, len(drifts)))[months] * (drifts[:, 1] / math.sqrt(max(cell, 1)))
    return np.asarray((walk + shocks).T)


def futures_among(groups: int) -> int:
    """For each of so many groups, in a replay or a plan. Futures come in pairs."""
    return 2 * int(np.clip(FUTURES * (_FEW_GROUPS / groups) ** 2, _FEWEST_FUTURES, FUTURES) / 2)


def futures(table: Lexis, edges: Floats, times: Floats, random: np.random.Generator, count: int = FUTURES) -> Futures:
    """``edges`` are the table's ages and then later ones. ``times`` cut the horizon into equal cells."""
    drifts, (terms, sizes) = _drifts(bool(-table.times[0] >= _MONTHS_FOR_SEASONS)), _curves(table, edges)
    calendar, failures = _calendar(*table.times.tolist()), table.failures.sum()
    log = table.times, table.exposure, table.failures, calendar, terms, [_SLOPE, *[_BEND] * (_PIECES - 1)]
    accounts = _core.DriftAccounts([floats(each) for each in log], sizes, floats(drifts.deviations))
    weights = _weights(accounts.evidence().reshape(len(sizes), -1), drifts)
    pairs = np.rint(weights.cumsum() * count / 2).astype(np.intp)
    pairs[1:] = pairs[1:] - pairs[:-1]
    normals = random.standard_normal((sizes @ pairs.reshape(weights.shape)).sum() + sum(calendar.shape) * count // 2)
    # Given all else, the level has a gamma law, which few failures leave far from normal.
    levels = random.gamma(failures, size=count)
    # A steep curve must not rule out a rate so low that the whole log could have missed it.
    floors = random.gamma(0.5, size=count) / table.exposure.sum() if failures >= 1 else np.zeros(count)
    hazards, moves = (each.reshape(count, -1) for each in accounts.draw(pairs.tolist(), [normals, levels, floors]))
    own = np.concatenate([drifts.deviations[:, :2]] * len(sizes)).repeat(2 * pairs, axis=0)
    wander = _wander(own, len(times) - 1, times[1], random)
    wander += moves[:, :1] * np.minimum((times[1:] + times[:-1]) / 2, random.exponential(_LASTING, (count, 1)))
    return Futures(hazards, moves[:, 1:] @ _seasons(*times.tolist()).T, wander, moves[:, 1:])
