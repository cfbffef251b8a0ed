"""The likelihood of failures that were counted in periods, and the limits that follow from it.

It is that of the total, which is Poisson's, times that of how the total is shared among the periods. Only the second
depends on the tilt, so each has its own limits, and its own allowance for counts that vary more than chance would.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife.data._counts import Periods
from remlife.fitting._dispersion import ConstantRate, means_at, poisson_loglik, widening, widening_among
from remlife.inference._draws import normal_draws
from remlife.repairable._intensity import ProcessEstimate
from remlife.repairable._profile import ANGLES, Quantity, RepairProfile, extremes

# The tilt is ln(shape), or the asinh of the slope over the ages watched. Past these, a law's figures overflow.
_TILTS = {True: (math.log(0.02), 12.0), False: (-16.0, 16.0)}
_TILTS_TRIED, _HALVINGS = 57, 60
# A maximum stands this far above the log-likelihood at both ends.
_PEAKED = 1e-6
# In standard errors: the tilts at which the likelihood is tabulated.
_NODES = np.sinh(np.linspace(-6, 6, 241))
# Periods are joined until each is expected to hold so many failures, where a χ² law is needed.
_FEWEST_EXPECTED = 2.0


class Moments(NamedTuple):
    """Of the intensity over each distinct period: ln of its mass, and the clock's mean and variance."""

    log_mass: Floats
    mean: Floats
    variance: Floats


class PeriodLikelihood:
    """On a clock that reads 0 at the last age: ln(age) for a power law, and otherwise age itself."""

    def __init__(self, periods: Periods, logarithmic: bool) -> None:
        self.periods, self._logarithmic, last = periods, logarithmic, periods.last_age
        spans, self._kinds, self._times = np.unique(
            periods.lower + 1j * periods.upper, return_inverse=True, return_counts=True
        )
        lower, upper, self._span = spans.real.copy(), spans.imag.copy(), last - float(periods.lower.min())
        self._failures = np.bincount(self._kinds, periods.failures)
        if logarithmic:
            self._tops, self._widths = _core.log_clock(upper, last), np.log1p((upper - lower) / lower)
        else:
            self._tops, self._widths = (upper - last) / self._span, (upper - lower) / self._span

    def _slope(self, tilt: float) -> float:
        return math.exp(tilt) if self._logarithmic else math.sinh(tilt)

    def _moments(self, tilt: float) -> Moments:
        # Each period is measured from its busier end, so that no mass underflows.
        slope = self._slope(tilt)
        anchors, side = (self._tops, 1) if slope >= 0 else (self._tops - self._widths, -1)
        mass, first, second = _core.window_integrals(np.zeros(len(anchors)), self._widths, abs(slope))
        return Moments(
            slope * anchors + np.log(mass), anchors + side * first / mass, second / mass - (first / mass) ** 2
        )

    def _shares(self, moments: Moments) -> tuple[Floats, float]:
        """ln of the share of all failures that one period of each kind expects, and ln of the whole mass."""
        most = moments.log_mass.max()
        whole = float(most + np.log((self._times * np.exp(moments.log_mass - most)).sum()))
        return moments.log_mass - whole, whole

    def value(self, tilt: float) -> float:
        return float((self._failures * self._shares(self._moments(tilt))[0]).sum())

    def _lateness(self, tilt: float) -> tuple[Floats, Floats, float]:
        """Each kind's share, and how far its mean lies past the centre; and that centre."""
        shares = np.exp(self._shares(moments := self._moments(tilt))[0])
        centre = float((self._times * shares * moments.mean).sum())
        return shares, moments.mean - centre, centre

    @cached_property
    def tilt(self) -> float | None:
        """None where the likelihood has no maximum."""
        tilts = np.linspace(*_TILTS[self._logarithmic], _TILTS_TRIED)
        values = [self.value(each) for each in tilts]
        best = int(np.argmax(values))
        low, high = float(tilts[max(best - 1, 0)]), float(tilts[min(best + 1, len(tilts) - 1)])
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if (self._failures * self._lateness(middle)[1]).sum() > 0 else (low, middle)
        return low if self.value(low) > max(values[0], values[-1]) + _PEAKED else None

    @property
    def _best(self) -> float:
        assert self.tilt is not None
        return self.tilt

    @cached_property
    def expected(self) -> Floats:
        """In each period, at the maximum."""
        return np.asarray(self.periods.total * self._lateness(self._best)[0][self._kinds])

    @cached_property
    def scatter(self) -> tuple[float, float]:
        """Pearson's χ² about the fit, with each unit at its own level, over its degrees of freedom; and those."""
        periods = self.periods
        own = (periods.counts / periods.by_unit(self.expected))[periods.owners] * self.expected
        before = np.cumsum(own) - own
        reached = before - before[np.searchsorted(periods.owners, periods.owners)] + own / 2
        cell = np.floor(reached / _FEWEST_EXPECTED + 1e-7)
        starts = np.flatnonzero(np.r_[True, (np.diff(cell) != 0) | (np.diff(periods.owners) != 0)])
        observed, due = (np.add.reduceat(each, starts) for each in (periods.failures, own))
        # A sliver at the end of a record would pass for a burst.
        kept = due > _FEWEST_EXPECTED / 2
        degrees = int(kept.sum()) - len(np.unique(periods.owners[starts][kept])) - 1
        return (float(((observed - due)[kept] ** 2 / due[kept]).sum() / degrees), degrees) if degrees > 0 else (1.0, 0)

    @cached_property
    def _dispersions(self) -> tuple[float, float]:
        """Of the total and of the tilt: the greater of what the units show, and what each unit's periods do."""
        periods, lateness = self.periods, self._lateness(self._best)[1][self._kinds]
        residuals, within = periods.failures - self.expected, widening(*self.scatter)
        total, tilt = (
            widening_among(periods.by_unit(residuals * each), periods.by_unit(self.expected * each**2))
            for each in (1.0, lateness)
        )
        return max(total, within), max(tilt, within)

    @cached_property
    def _slope_error(self) -> float:
        shares, lateness, _ = self._lateness(self._best)
        return math.sqrt(self._dispersions[1] / (self.periods.total * (self._times * shares * lateness**2).sum()))

    def _estimate(self, tilt: float, total: float) -> ProcessEstimate:
        slope, centre = self._slope(tilt), self._lateness(tilt)[2]
        level, last = math.log(total) - self._shares(self._moments(tilt))[1] + slope * centre, self.periods.last_age
        if self._logarithmic:
            return ProcessEstimate(1.0, 0.0, last * math.exp(centre), level, tilt)
        return ProcessEstimate(1.0, 0.0, last + self._span * centre, level - math.log(self._span), slope / self._span)

    def maximum(self) -> ProcessEstimate | None:
        if self.tilt is None:
            return None
        total, log_shares = self.periods.total, self._shares(self._moments(self.tilt))[0][self._kinds]
        return self._estimate(self.tilt, total)._replace(
            loglik=poisson_loglik(self.periods.failures, math.log(total) + log_shares),
            level_first=math.sqrt(self._dispersions[0] / total),
            tilt_second=self._slope_error / (self._slope(self.tilt) if self._logarithmic else self._span),
        )

    @cached_property
    def _roots(self) -> tuple[Floats, Floats]:
        """The signed root of the deviance at some tilts, and those."""
        best = self._best
        error = min(self._slope_error / (math.exp if self._logarithmic else math.cosh)(best), 1)
        tilts = np.unique(np.clip(best + error * _NODES, *_TILTS[self._logarithmic]))
        falls = np.maximum(self.value(best) - np.array([self.value(each) for each in tilts]), 0)
        return np.maximum.accumulate(np.sign(tilts - best) * np.sqrt(2 * falls / self._dispersions[1])), tilts

    def at(self, of_total: Floats, of_tilt: Floats) -> list[ProcessEstimate]:
        """The estimates at so many standard errors of each, by the likelihood."""
        totals, tilts = means_at(self.periods.total, self._dispersions[0], of_total), np.interp(of_tilt, *self._roots)
        return [self._estimate(tilt, total) for tilt, total in zip(tilts.tolist(), totals.tolist(), strict=True)]


class LevelLikelihood:
    """That of a constant rate, which has no tilt."""

    def __init__(self, periods: Periods) -> None:
        self.periods, self._rate = periods, ConstantRate(periods)
        self.expected = self._rate.expected

    def _estimate(self, total: float) -> ProcessEstimate:
        return ProcessEstimate(1.0, 0.0, 0.0, math.log(total / self.periods.exposure), 0.0)

    def maximum(self) -> ProcessEstimate:
        return self._estimate(total := self.periods.total)._replace(
            loglik=poisson_loglik(self.periods.failures, np.log(self.expected)),
            level_first=math.sqrt(self._rate.dispersion / total),
        )

    def at(self, of_total: Floats, of_tilt: Floats) -> list[ProcessEstimate]:
        return [*map(self._estimate, means_at(self.periods.total, self._rate.dispersion, of_total).tolist())]


@dataclass(frozen=True)
class PeriodProfile(RepairProfile):
    """Counts are often few, so every limit is an extreme over the likelihood's own confidence region."""

    likelihood: PeriodLikelihood | LevelLikelihood

    def limits(self, quantity: Quantity, z: float, simulated: bool = False) -> Floats:
        edge = self.likelihood.at(z * np.cos(ANGLES), z * np.sin(ANGLES))
        return extremes(quantity, [self.best, *edge])

    def draws(self, count: int, seed: int) -> list[ProcessEstimate]:
        return self.likelihood.at(*normal_draws(count, 2, seed).T.copy())
