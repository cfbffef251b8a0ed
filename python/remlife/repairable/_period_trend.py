"""Whether failures that were counted in periods come later or sooner than a steady rate would have them."""

import math

import numpy as np

from remlife import _checks
from remlife._arrays import Floats
from remlife.data._counts import Periods
from remlife.fitting._dispersion import ENOUGH_UNITS, widening
from remlife.repairable._period_likelihood import PeriodLikelihood

# The score's exact law is found on a lattice of so many steps, up to so many failures times the units that had any.
_STEPS, _MOST_EXACT = 255, 4000
# It keeps round ages off the ties of that lattice, which the unit of time would otherwise decide.
_NUDGE = 1e-6
# Below this, the transform's rounding hides a chance.
_LEAST_EXACT = 1e-9


class PeriodScores:
    """Given their number, a unit's failures at a steady rate fall in its periods in proportion to their lengths."""

    def __init__(self, periods: Periods) -> None:
        self._periods, owners = periods, periods.owners
        self._chances = periods.lengths / periods.by_unit(periods.lengths)[owners]
        middles = (periods.lower + periods.upper) / (2 * periods.last_age)
        self._lateness = middles - periods.by_unit(self._chances * middles)[owners]
        self._scores = periods.by_unit(periods.failures * self._lateness)
        # A unit with one period had no choice of place.
        self.counts = periods.counts * (np.bincount(owners) > 1)

    def effect(self) -> float:
        """A period that spans the middle of its record counts on both sides, by its length on each."""
        periods, chances = self._periods, self._chances
        before = np.cumsum(chances) - chances - periods.owners
        earlier, counted = np.clip((0.5 - before) / chances, 0, 1), periods.failures * (self.counts > 0)[periods.owners]
        return float(((counted * (1 - earlier)).sum() + 0.5) / ((counted * earlier).sum() + 0.5))

    def _exact_pvalue(self) -> float:
        periods, telling = self._periods, self.counts[self._periods.owners] > 0
        lateness = self._lateness[telling]
        places = np.rint((lateness - lateness.min()) / np.ptp(lateness) * _STEPS + _NUDGE).astype(np.intp)
        size = 1 << int(_STEPS * self.counts.sum()).bit_length()
        transform = np.ones(size // 2 + 1, dtype=np.complex128)
        for unit in np.flatnonzero(self.counts):
            own = periods.owners[telling] == unit
            transform *= np.fft.rfft(np.bincount(places[own], self._chances[telling][own]), size) ** self.counts[unit]
        law, seen = np.fft.irfft(transform, size), int((places * periods.failures[telling]).sum())
        return float(np.clip(2 * min(law[: seen + 1].sum(), law[seen:].sum()), 0, 1))

    def _laplace(self) -> tuple[float, float]:
        variances: Floats = self._periods.by_unit(self._chances * self._lateness**2)
        z = float(self._scores.sum() / math.sqrt((self.counts * variances).sum()))
        normal = _checks.normal_pvalue(z)
        if self.counts.sum() * np.count_nonzero(self.counts) > _MOST_EXACT:
            return z, normal
        return z, exact if (exact := self._exact_pvalue()) > _LEAST_EXACT else min(normal, _LEAST_EXACT)

    def _robust(self, laplace: float) -> float:
        if np.count_nonzero(self.counts) >= ENOUGH_UNITS:
            return float(np.nan_to_num(self._scores.sum() / np.sqrt((self._scores**2).sum())))
        # Too few units to learn their variance from: take it from the scatter about the trend that suits them best.
        trends = [PeriodLikelihood(self._periods, logarithmic) for logarithmic in (True, False)]
        return laplace / math.sqrt(
            min((widening(*each.scatter) for each in trends if each.tilt is not None), default=1)
        )

    def tests(self) -> dict[str, tuple[float, float]]:
        """Each method's statistic and p-value."""
        z, pvalue = self._laplace()
        robust = self._robust(z)
        return {"robust": (robust, max(_checks.normal_pvalue(robust), pvalue)), "laplace": (z, pvalue)}
