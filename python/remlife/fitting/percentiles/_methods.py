"""A percentile's estimate and limits, from a family or from the data's own curve."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _checks, _core, _text
from remlife._arrays import Floats, outer_quantiles
from remlife._caching import cached_property
from remlife._errors import DataError, FitError, quietly
from remlife._message import CENSOR_AT, NORMAL_INTERVAL
from remlife._runtime import Progress, reporting
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution, without
from remlife.data._life_data import LifeData, sample_of, table_of, with_exact_ages
from remlife.data._risk import truncation_cautions
from remlife.fitting._fit import Fit, estimate_of, problem_of
from remlife.fitting._fitting import fit
from remlife.fitting.percentiles._forced_censoring import censored_above, empirical_quantile
from remlife.fitting.percentiles._lower_tail import units_for_a_bound
from remlife.fitting.percentiles._lumps import lumped
from remlife.fitting.percentiles._resampling import (
    Resampled,
    position_and_error,
    require_resamplable,
    resampled_positions,
)
from remlife.models._family import Family

INTERVALS = "bootstrap-t", "bootstrap-percentile", "normal"
_ENOUGH_TO_RESAMPLE, _FEW_ROWS = 30, 3000


class PercentileSettings(NamedTuple):
    p: float
    level: float
    resamples: int
    seed: int
    progress: Progress

    @property
    def tails(self) -> Floats:
        return np.array([(1 - self.level) / 2, (1 + self.level) / 2])


class PercentileLimits(NamedTuple):
    lower: float
    upper: float
    resampled: Floats
    failed_resamples: int
    cautions: list[Caution]


@dataclass
class Method(ABC):
    """Both kinds of bootstrap interval come from one set of resamples."""

    data: LifeData
    settings: PercentileSettings

    @property
    def fit(self) -> Fit | None:
        return None

    @property
    @abstractmethod
    def estimate(self) -> float: ...

    @abstractmethod
    def limits(self, interval: str) -> PercentileLimits: ...


@dataclass
class ByFamily(Method):
    family: str | type[Family]

    @cached_property
    def fit(self) -> Fit:
        with quietly():
            return fit(self.data, self.family)

    @property
    def _hazard(self) -> Floats:
        return np.array([-math.log1p(-self.settings.p)])

    @cached_property
    def estimate(self) -> float:
        if (age := float(estimate_of(self.fit).law.age_at(self._hazard)[0])) == math.inf:
            raise FitError(
                f"By the {self.fit.family} fit only {_text.percent(self.fit.cdf(math.inf))} of units ever fail, so "
                "this percentile does not exist. Ask for a lower p."
            )
        return age

    @cached_property
    def _resampled(self) -> Resampled:
        _, _, resamples, seed, progress = self.settings
        drawn = resampled_positions(
            problem_of(self.fit), estimate_of(self.fit), self._hazard, resamples, seed, progress
        )
        # In a resample, too few units may ever fail to reach the percentile.
        positions, errors = (column[drawn.positions < np.inf] for column in drawn)
        if (lost := resamples - len(positions)) > resamples / 2:
            raise FitError(
                f"{lost:,} of {resamples:,} resamples have no maximum: there are too few failures to resample. "
                "Use " + NORMAL_INTERVAL + "."
            )
        return Resampled(positions, errors)

    def limits(self, interval: str) -> PercentileLimits:
        settings, found = self.settings, estimate_of(self.fit)
        cautions = without(_estimates.EXTRAPOLATED_MEAN, self.fit.warnings)
        if self.estimate > (last_age := sample_of(self.data).last_age):
            cautions.append(_estimates.extrapolated_percentile(last_age))
        if interval == "normal":
            lower, upper = map(float, self.fit.quantile_interval(settings.p, settings.level))
            return PercentileLimits(lower, upper, np.empty(0), 0, cautions)
        positions, errors = self._resampled
        if lost := settings.resamples - len(positions):
            cautions.append(_estimates.failed_resamples(lost, settings.resamples))
        limits = np.quantile(positions, settings.tails)
        if interval == "bootstrap-t":
            centre, error = position_and_error(found, self._hazard)
            limits = centre - error * np.quantile((positions - centre) / errors, settings.tails[::-1])
        if not found.law.negative_ages:
            limits, positions = np.exp(limits), np.exp(positions)
        return PercentileLimits(float(limits[0]), float(limits[1]), positions, lost, cautions)


class DistributionFree(Method):
    @cached_property
    def estimate(self) -> float:
        p, data = self.settings.p, with_exact_ages(self.data, "A distribution-free percentile")
        if cautions := truncation_cautions(table_of(data)):
            raise DataError(f"{cautions[0]} So these data have no distribution-free percentile. Name a family.")
        if p * data.units < 1 - 1e-9:
            raise DataError(
                f"{_text.counted(data.units, 'unit')} cannot show the age by which {_text.level(p)} fail: that takes "
                f"{math.ceil(1 / p - 1e-9):,} or more. Name a family."
            )
        if (age := empirical_quantile(data, p)) == math.inf:
            raise DataError(
                f"Fewer than {_text.level(p)} have failed by age {sample_of(data).last_age:g}, where the data "
                "or " + CENSOR_AT + " stop. Ask for a lower p, raise " + CENSOR_AT + ", or name a family."
            )
        return age

    def _inverted(self, z: float) -> Floats:
        """The failure ages from which the upper and the lower logit limit for the share failed reach p."""
        table, p = table_of(self.data), self.settings.p
        ages = table.ages[table.failures > 0]
        survival, variance = _core.survival_and_variance(table, 0, ages)
        errors = (np.log((1 - survival) / survival) - math.log(p / (1 - p))) * (1 - survival) / np.sqrt(variance)
        # The very first failures have such wide limits that they can reach any p.
        clearly_below = ages[errors < -z].max(initial=-1)
        return np.array([ages[chosen].min(initial=np.inf) for chosen in (ages > clearly_below, errors >= z)])

    @cached_property
    def _columns(self) -> list[Floats]:
        """As far as any resample's percentile will reach."""
        require_resamplable(self.data)
        first, last = self._inverted(10)
        table, empty = table_of(censored_above(self.data, last)), np.empty(0)
        columns = [table.ages, table.failures, table.censored, table.entry_ages, table.entries]
        return [
            *(lumped(table, first) if len(table) + len(table.entries) > _FEW_ROWS else columns),
            empty,
            empty,
            empty,
        ]

    @cached_property
    def _resampled(self) -> Resampled:
        p, _, resamples, seed, progress = self.settings
        with reporting(progress, resamples, "Resampling") as report:
            return Resampled(*_core.resampled_quantiles(self._columns, p, resamples, seed, report))

    def _bootstrap_limits(self, studentised: bool) -> Floats:
        ages, errors = self._resampled
        if studentised:
            error = _core.sample_quantile(self._columns, self.settings.p)[1]
            misses = np.where(
                ages == self.estimate, 0, np.where(ages < np.inf, (ages - self.estimate) / errors, np.inf)
            )
            ages = self.estimate - np.where(misses == 0, 0, error * misses)
            ages = np.nan_to_num(ages, nan=self.estimate, posinf=np.inf, neginf=0)
        return np.array(outer_quantiles(ages, self.settings.level))

    @property
    def _coarse(self) -> bool:
        """Whether few units lie on one side of the percentile, or its tie is as large as half the curve's error."""
        table = table_of(self.data)
        failures = table.failures[(table.ages <= self.estimate) & (table.failures > 0)]
        fewer = min(failures.sum(), table.at_risk_after(np.array([self.estimate]))[0])
        return bool(fewer < max(_ENOUGH_TO_RESAMPLE, 4 * failures[-1] ** 2))

    def limits(self, interval: str) -> PercentileLimits:
        (p, level, *_), table, estimate = self.settings, table_of(self.data), self.estimate
        by_curve = self._inverted(_checks.normal_quantile(level))
        lower, upper = by_curve if interval == "normal" else self._bootstrap_limits(interval == "bootstrap-t")
        cautions = [_estimates.FRACTIONAL_COUNTS] if sample_of(self.data).weighted else []
        # No resample holds an age outside those seen, so the bootstrap cannot tell when the percentile may lie there.
        watched = table.at_risk_after(np.nextafter(table.ages[table.failures > 0][:1], -1))[0]
        if watched < (needed := units_for_a_bound(p, (1 + level) / 2)):
            lower = 0.0
            cautions.append(_estimates.percentile_unbounded_below(watched, needed))
        if by_curve[1] == np.inf or upper == np.inf or p**self.data.units > (1 - level) / 2:
            upper = np.inf
            cautions.append(_estimates.percentile_unbounded_above(sample_of(self.data).last_age))
        if interval != "normal" and self._coarse:
            cautions.append(_estimates.ROUGH_BOOTSTRAP)
        resampled = np.empty(0) if interval == "normal" else self._resampled.positions
        return PercentileLimits(float(np.clip(lower, 0, estimate)), float(max(upper, estimate)), resampled, 0, cautions)
