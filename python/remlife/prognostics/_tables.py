"""Many lives at once, each given by its quantiles. Between those, ln(life) is straight in the normal score."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats, Indices
from remlife.models._special import normal_age_at, normal_cumulative_hazard

# The core's own.
STEP = 0.4
SCORES: Floats = STEP * np.arange(-7.0, 8)
MIDDLE, _LAST = len(SCORES) // 2, len(SCORES) - 2
# Logs that stand for no time and for never, and the one past which a time is either.
_AT_ONCE, _NEVER, _EXTREME = -700.0, 700.0, 300.0
_LEAST_RISE, _VALUES_AT_ONCE = 1e-9, 2000
_EDGES = np.r_[-np.inf, SCORES[1:-1], np.inf]
# A chance of never failing beyond this knot lies outside the usual range, and is not allowed to take away the mean.
_RANGE_END = -3


def chance_of(scores: Floats) -> Floats:
    return np.exp(-normal_cumulative_hazard(-scores))


def score_of(chances: Floats | float) -> Floats:
    return normal_age_at(-np.log1p(-np.atleast_1d(chances)))


def _as_time(logs: Floats) -> Floats:
    return np.where(logs < -_EXTREME, 0, np.where(logs > _EXTREME, np.inf, np.exp(logs)))


class LifeTables(NamedTuple):
    """Methods take a row of arguments for each life, or one row for all."""

    logs: Floats
    # The standard error of each life's log that comes from the model's own. The quantiles allow for it.
    errors: Floats

    @classmethod
    def of(cls, quantiles: Floats, errors: Floats | float = 0.0) -> "LifeTables":
        logs = np.log(quantiles).clip(_AT_ONCE, _NEVER)
        # Nor does a slight chance of any life at all give one.
        logs[logs[:, _RANGE_END - 1] == _AT_ONCE] = _AT_ONCE
        for knot in range(_RANGE_END + 1, 0):
            # A few futures make the last knots, which must not run away with the mean.
            steepest = logs[:, knot - 1] + np.minimum(2 * (logs[:, knot - 1] - logs[:, knot - 2]), STEP)
            logs[:, knot] = np.where(logs[:, knot - 2] > -_EXTREME, np.minimum(logs[:, knot], steepest), logs[:, knot])
        rising = _LEAST_RISE * np.arange(len(SCORES))
        return cls(np.maximum.accumulate(logs, axis=1) + rising, np.broadcast_to(errors, len(logs)).copy())

    def take(self, lives: Indices | slice | Flags) -> "LifeTables":
        return LifeTables(self.logs[lives], self.errors[lives])

    def scaled(self, factors: Floats | float) -> "LifeTables":
        return self._replace(logs=self.logs + np.log(np.reshape(factors, (-1, 1))))

    def stretched(self, factors: Floats | float) -> "LifeTables":
        """Each quantile gives way to that at so many times its normal score."""
        if np.all(factors == 1):
            return self
        return LifeTables.of(self.at_scores(np.reshape(factors, (-1, 1)) * SCORES), self.errors)

    def given_model(self, scores: Floats) -> list["LifeTables"]:
        """The lives if the model's error were known to have each of these scores. It moves them all alike."""
        spreads = (self.logs[:, MIDDLE + 2] - self.logs[:, MIDDLE - 2]) / (4 * STEP)
        errors = np.minimum(self.errors, 0.95 * spreads)
        own = self.stretched(np.sqrt(1 - (errors / spreads) ** 2))
        return [own.scaled(np.exp(score * errors)) for score in scores]

    @property
    def spent(self) -> Flags:
        return np.asarray(self.logs[:, -1] < -_EXTREME)

    @property
    def endless(self) -> Flags:
        return np.asarray(self.logs[:, -1] > _EXTREME)

    def _pieces(self, knots: Indices) -> tuple[Floats, Floats]:
        """Where each begins, and its slope."""
        places = knots + self.logs.shape[1] * np.arange(len(self.logs))[:, None]
        begins, ends = (self.logs.take(places + side) for side in (0, 1))
        return begins, (ends - begins) / STEP

    def scores_and_slopes(self, times: Floats) -> tuple[Floats, Floats]:
        logs = np.log(np.atleast_2d(times))
        knots = np.asarray(sum((logs >= self.logs[:, [knot]]).view(np.int8) for knot in range(1, _LAST + 1)), np.intp)
        begins, slopes = self._pieces(knots)
        return SCORES[knots] + (logs - begins) / slopes, slopes

    def cdf(self, times: Floats) -> Floats:
        return chance_of(self.scores_and_slopes(times)[0])

    def at_scores(self, scores: Floats) -> Floats:
        scores = np.atleast_2d(scores)
        knots = np.floor((scores - SCORES[0]) / STEP).clip(0, _LAST).astype(np.intp)
        begins, slopes = self._pieces(knots)
        times = np.where(
            begins + STEP * slopes > _EXTREME, np.inf, _as_time(begins + slopes * (scores - SCORES[knots]))
        )
        return np.where(begins < -_EXTREME, 0, times)

    def ranges(self, level: float) -> Floats:
        return self.at_scores(score_of((1 + level) / 2) * np.array([-1, 1])).T

    def _partial_means(self, low: Floats, high: Floats, log_factors: Floats) -> Floats:
        """The integral of the life between two scores, times a factor. Each piece is part of a lognormal law."""
        total = np.zeros(low.shape)
        for knots in np.array_split(np.arange(_LAST + 1), min(1 + low.size // _VALUES_AT_ONCE, _LAST + 1)):
            begins, slopes = (each[:, None] for each in self._pieces(knots))
            intercepts = begins - slopes * SCORES[knots] + log_factors[..., None]
            ends = np.maximum(low[..., None], _EDGES[knots]), np.minimum(high[..., None], _EDGES[knots + 1])
            parts, met = np.zeros(intercepts.shape), ends[0] < ends[1]
            parts[met] = _piece_mean(*(np.broadcast_to(each, met.shape)[met] for each in (intercepts, slopes, *ends)))
            total += parts.sum(axis=2)
        return total

    def mrl(self, times: Floats) -> Floats:
        scores = self.scores_and_slopes(times)[0]
        left = self._partial_means(scores, np.full_like(scores, np.inf), normal_cumulative_hazard(scores)) - times
        left = np.where(self.endless[:, None], np.inf, np.maximum(left, 0))
        return np.where(self.spent[:, None] | (scores == np.inf), 0, left)

    def means(self) -> Floats:
        return self.mrl(np.zeros(1))[:, 0]

    def restricted_means(self, times: Floats) -> Floats:
        scores = self.scores_and_slopes(times)[0]
        failed = self._partial_means(np.full_like(scores, -np.inf), scores, np.zeros_like(scores))
        return np.where(self.spent[:, None], 0, failed + np.where(times < np.inf, times * chance_of(-scores), 0))


def _piece_mean(intercept: Floats, slope: Floats, low: Floats, high: Floats) -> Floats:
    """The integral of exp(intercept + slope · z) against the normal density, from its nearer tail."""
    side = np.where(low >= slope, 1, -1)
    low, high = (
        np.exp(intercept + slope**2 / 2 - normal_cumulative_hazard(side * (score - slope))) for score in (low, high)
    )
    return np.asarray(side * (low - high))
