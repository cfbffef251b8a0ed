"""A failure rate that moves with age and with the calendar, and the futures that a log allows it.

Its logarithm is a curve by age, plus a level, a trend, a season, a random walk and a shock for each period. All the
terms have normal priors, so each account of the log has one peak, where Laplace's approximation weighs it.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, ascending
from remlife.forecasting._lexis import YEAR, Lexis

FUTURES = 2000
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
    # And the season of each past period.
    past_season: Floats


def _log_ages(edges: Floats) -> Floats:
    """The mean in each band."""
    return np.asarray(np.diff(edges * np.log(np.maximum(edges, edges[1] * 1e-9)) - edges) / np.diff(edges))


def _curves(table: Lexis, edges: Floats) -> list[tuple[Floats, Floats]]:
    """Terms by band, and their priors: of a constant rate, a Weibull, and a Weibull that bends at a few ages.

    The bends part the failures equally, so a few among the oldest units cannot have a slope of their own.
    """
    logs, so_far = _log_ages(edges), np.cumsum(table.failures.sum(axis=0))
    watched = np.cumsum(table.exposure.sum(axis=0))
    # Replacements start from new, where a slope that was seen only among old units could put any rate at all.
    logs = np.maximum(logs, logs[np.argmax((so_far > 0) | (watched > _HARDLY_WATCHED * watched[-1]))])
    pieces = min(int(so_far[-1] // _FAILURES_IN_PIECE), _PIECES)
    centre, *bends = logs[np.searchsorted(so_far, so_far[-1] * np.r_[0.5, np.arange(1, pieces) / max(pieces, 1)])]
    terms = np.column_stack([logs - centre, *(np.maximum(logs - bend, 0) for bend in ascending(bends))])
    priors = np.r_[_SLOPE, np.full(terms.shape[1] - 1, _BEND)]
    sizes = dict.fromkeys([0, 1, len(priors)] if so_far[-1] >= 1 else [0])
    return [(terms[:, :size], priors[:size]) for size in sizes]


def _seasons(times: Floats) -> Floats:
    """The means of two yearly waves between these times; the half-yearly one is weaker."""
    turns = 2 * np.pi / YEAR * times[:, None] * np.array([1, 2])
    means = np.hstack([np.diff(wave(turns), axis=0) / np.diff(turns, axis=0) for wave in (np.sin, np.cos)])
    return np.asarray(means * np.array([1, 0.5, 1, 0.5]))


def _precisions(times: Floats, drifts: list[Drift]) -> Floats:
    """For each drift, of the terms of the calendar: today's level, the trend, four of the season, and each period's."""
    ago, lengths = -(times[1:] + times[:-1]) / 2, np.diff(times)
    covariances = np.zeros((len(drifts), 6 + len(ago), 6 + len(ago)))
    for own, (step, shock, season, trend) in zip(covariances, drifts, strict=True):
        own[:] = np.diag(np.r_[_LEVEL**2, trend**2, [season**2] * 4, shock**2 / lengths])
        own[6:, 6:] += step**2 * np.minimum.outer(ago, ago)
    return np.asarray(np.linalg.inv(covariances))


class _Peaks(NamedTuple):
    """For one curve, under each drift. A point holds the curve's terms, and then the calendar's."""

    points: Floats
    curvatures: Floats
    evidence: Floats


def _peaks(table: Lexis, terms: Floats, priors: Floats, calendar: Floats, of_calendar: Floats) -> _Peaks:
    """By Newton's method, with steps cut short where they would change some rate manyfold."""
    size, drifts, terms = len(priors), len(of_calendar), terms[: table.exposure.shape[1]]
    precisions = np.zeros((drifts, size + calendar.shape[1], size + calendar.shape[1]))
    precisions[:, :size, :size], precisions[:, size:, size:] = np.diag(priors**-2), of_calendar
    observed = np.r_[table.failures.sum(axis=0) @ terms, table.failures.sum(axis=1) @ calendar]
    exposure = table.exposure * table.failures.sum() / table.exposure.sum()
    points = np.zeros(precisions.shape[:2])
    for _ in range(200):
        by_age, by_period = np.exp(points[:, :size] @ terms.T), np.exp(points[:, size:] @ calendar.T)
        expected = by_period[:, :, None] * exposure * by_age[:, None, :]
        in_bands, in_periods = expected.sum(axis=1), expected.sum(axis=2)
        curvatures = precisions.copy()
        curvatures[:, :size, :size] += (terms.T * in_bands[:, None]) @ terms
        curvatures[:, size:, size:] += (calendar.T * in_periods[:, None]) @ calendar
        curvatures[:, size:, :size] = calendar.T @ (expected @ terms)
        curvatures[:, :size, size:] = curvatures[:, size:, :size].transpose(0, 2, 1)
        pull = np.einsum("dij,dj->di", precisions, points)
        slopes = observed - np.hstack([in_bands @ terms, in_periods @ calendar]) - pull
        steps = np.linalg.solve(curvatures, slopes[..., None])[..., 0]
        if (steps * slopes).sum(axis=1).max() < 1e-3:
            break
        reach = sum(
            (part @ design.T).max(axis=1) for part, design in ((steps[:, :size], terms), (steps[:, size:], calendar))
        )
        points += steps / np.maximum(reach / 2, 1)[:, None]
    occam = np.linalg.slogdet(precisions)[1] - np.linalg.slogdet(curvatures)[1]
    evidence = points @ observed - in_periods.sum(axis=1) + (occam - (pull * points).sum(axis=1)) / 2
    return _Peaks(points, curvatures, evidence)


def _shares(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max(axis=0))
    return np.asarray(weights / weights.sum(axis=0))


def _weights(evidence: Floats, drifts: list[Drift]) -> Floats:
    """For each curve (rows) and drift."""
    calm = np.array([drift.calm for drift in drifts])
    of_drifts = _shares(np.logaddexp.reduce(evidence, axis=0) + np.log([drift.chance for drift in drifts]))
    return _shares(evidence * np.where(calm, 1, _DISCOUNT)) * of_drifts


def _wander(drifts: Floats, cells: int, cell: float, random: np.random.Generator) -> Floats:
    """From today's level, in the middle of each cell."""
    steps = random.standard_t(_DEGREES, (cells, len(drifts))).clip(-8, 8) * drifts[:, 0] * np.sqrt(cell / 2)
    kept, level = np.exp(-cell / _MEMORY), np.zeros(len(drifts))
    walk = np.empty_like(steps)
    for place, step in enumerate(steps * np.sqrt((1 - kept**2) / (2 * cell / _MEMORY))):
        walk[place], level = level + step / np.sqrt(2), kept * level + step
    # Cells shorter than a month share its shock.
    months = (np.arange(cells) * min(cell, 1)).astype(np.intp)
    shocks = random.standard_normal((cells, len(drifts)))[months] * drifts[:, 1] / np.sqrt(max(cell, 1))
    return np.asarray((walk + shocks).T)


def futures(table: Lexis, edges: Floats, times: Floats, random: np.random.Generator) -> Futures:
    """``edges`` are the table's ages and then later ones. ``times`` cut the horizon into equal cells."""
    seasons = _SEASONS if -table.times[0] >= _MONTHS_FOR_SEASONS else _SEASONS[:1]
    drifts = [Drift(*each) for each in product(_STEPS, _SHOCKS, seasons)]
    drifts.append(Drift(_STEPS[2], _SHOCKS[0], _SEASONS[0], _TREND))
    periods, bands = table.exposure.shape
    lately = np.maximum((table.times[1:] + table.times[:-1]) / 2, -YEAR)
    calendar = np.column_stack([np.ones(periods), lately, _seasons(table.times), np.eye(periods)])
    curves, of_calendar = _curves(table, edges), _precisions(table.times, drifts)
    peaks = [_peaks(table, *curve, calendar, of_calendar) for curve in curves]
    weights = _weights(np.array([each.evidence for each in peaks]), drifts)
    numbers = np.diff(np.rint(np.cumsum(weights) * FUTURES / 2), prepend=0).astype(np.intp).reshape(weights.shape)
    by_age, by_calendar = [], []
    for curve, drift in np.argwhere(numbers):
        terms, (points, curvatures, _) = curves[curve][0], peaks[curve]
        normals = random.standard_normal((points.shape[1], numbers[curve, drift]))
        errors = np.linalg.solve(np.linalg.cholesky(curvatures[drift]).T, normals).T
        drawn = points[drift] + np.vstack([errors, -errors])
        by_age.append(drawn[:, : terms.shape[1]] @ terms.T)
        by_calendar.append(drawn[:, terms.shape[1] + 1 :])
    hazards, moves = np.exp(np.vstack(by_age).clip(-100, 100)), np.vstack(by_calendar)
    # Given all else, the level has a gamma law, which few failures leave far from normal.
    past = ((hazards[:, :bands] @ table.exposure.T) * np.exp(moves @ calendar[:, 1:].T)).sum(axis=1)
    hazards *= (random.gamma(table.failures.sum(), size=FUTURES) / past)[:, None]
    if table.failures.sum() >= 1:
        # A steep curve must not rule out a rate so low that the whole log could have missed it.
        np.maximum(hazards, random.gamma(0.5, size=(FUTURES, 1)) / table.exposure.sum(), out=hazards)
    own = np.repeat(np.tile(drifts, (len(curves), 1)), 2 * numbers.ravel(), axis=0)
    wander = _wander(own, len(times) - 1, times[1], random)
    wander += moves[:, :1] * np.minimum((times[1:] + times[:-1]) / 2, random.exponential(_LASTING, (FUTURES, 1)))
    return Futures(hazards, moves[:, 1:5] @ _seasons(times).T, wander, moves[:, 1:5] @ _seasons(table.times).T)
