"""The mean cumulative function of failures that were counted in periods."""

import numpy as np

from remlife._arrays import Floats, ascending
from remlife.data._counts import Periods
from remlife.fitting._dispersion import count_limits, widening_among


class PeriodMeans:
    """It is exact at an age where every unit's period ends. Within a period, it spreads the count evenly."""

    def __init__(self, periods: Periods) -> None:
        self._periods, self.ages = periods, ascending(np.r_[periods.lower, periods.upper])
        self._first, self._last = np.searchsorted(self.ages, periods.lower), np.searchsorted(self.ages, periods.upper)
        self.shared = bool((self._last - self._first == 1).all())
        watched = periods.watched_at(self.ages[1:])
        share = np.where(watched > 0, 1 / np.maximum(watched, 1), 0)
        # The time, and then the mean itself, with each stretch shared among the units that were watched in it.
        self._time = np.r_[0, np.cumsum(np.diff(self.ages) * share)]
        rates, size = periods.failures / periods.lengths, len(self.ages)
        running = np.cumsum(np.bincount(self._first, rates, size) - np.bincount(self._last, rates, size))[:-1]
        steps = np.maximum(running, 0) * np.diff(self._time)
        self._mean, self._due = np.r_[0, np.cumsum(steps)], np.r_[0, np.cumsum(steps * share)]
        self._exposed = np.r_[0, np.cumsum(steps * share**2)]

    def mean(self, t: Floats) -> Floats:
        return np.interp(t, self.ages, self._mean)

    def _so_far(self, cumulative: Floats, age: float) -> Floats:
        """Each period's part of a sum over the ages up to this one."""
        reached = np.minimum(cumulative, np.interp(age, self.ages, cumulative))
        return np.asarray(reached[self._last] - reached[self._first])

    def _spread(self, age: float) -> tuple[float, float]:
        """Poisson's variance, and the factor on it that the differences between units call for."""
        periods = self._periods
        weights = self._so_far(self._time, age) / periods.lengths
        residuals = periods.by_unit(periods.failures * weights - self._so_far(self._due, age))
        widening = widening_among(residuals, periods.by_unit(self._so_far(self._exposed, age)))
        return float((periods.failures * weights**2).sum()), widening

    def se(self, t: Floats) -> Floats:
        return np.sqrt([np.prod(self._spread(age)) for age in t.tolist()])

    def _limit(self, counted: np.ndarray, dispersion: float, unseen: float, level: float, side: int) -> float:
        """From the periods that count, as if they held so many failures of one size."""
        periods = self._periods
        weights = ((self._time[self._last] - self._time[self._first]) / periods.lengths)[counted]
        mean, variance = (float((periods.failures[counted] * weights**power).sum()) for power in (1, 2))
        if side:
            # The next failure might have come where the fewest were watched, as Fay and Feuer have it.
            mean, variance = mean + unseen * dispersion, variance + unseen**2 * dispersion
        if not mean:
            return 0.0
        size = variance / mean * dispersion
        return float(count_limits(np.array([max(mean - side * size, 0)]), size, level)[side, 0])

    def limits(self, t: Floats, level: float) -> Floats:
        """As two rows. The lower counts only the periods that have ended, and the upper all that have begun."""
        periods = self._periods
        weights = (self._time[self._last] - self._time[self._first]) / periods.lengths

        def at(before: int, after: int) -> list[float]:
            begun, dispersion = self._first < after, self._spread(self.ages[after])[1]
            unseen = float(weights[begun].max(initial=0))
            ended = self._limit(self._last <= before, self._spread(self.ages[before])[1], 0, level, 0)
            return [ended, self._limit(begun, dispersion, unseen, level, 1)]

        places = np.searchsorted(self.ages, t, side="right") - 1, np.searchsorted(self.ages, t)
        pairs, rows = np.unique(np.clip(places, 0, len(self.ages) - 1), axis=1, return_inverse=True)
        lower, upper = np.array([at(*pair) for pair in pairs.T.tolist()]).reshape(-1, 2)[rows.ravel()].T
        return np.array([lower, np.where(t > periods.last_age, np.inf, upper)])
