"""Shen's estimator for a test stopped at its r-th failure."""

import numpy as np

from remlife import _core
from remlife._arrays import Floats, at_one
from remlife._caching import cached_property
from remlife._errors import DataError, FitError
from remlife._runtime import Progress, reporting
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, require_whole_units, sample_of, table_of
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models.families._exponential import Exponential
from remlife.residual._curve import Split
from remlife.residual._steps import KaplanMeierCurve

_MAX_FAILURES = 100_000
_MAX_RESAMPLED_VALUES = 50_000_000
_RESAMPLES = 1000
# Survivors that ran on without a failure are no Type II test, if a constant hazard gives that less than this chance.
_QUIET_CHANCE = 0.01


def type2_cautions(data: LifeData) -> list[Caution]:
    """Refuses data that are not Type II censored."""
    require_whole_units(data, "method='type2'", "Use method='kaplan-meier'.")
    table = table_of(data)
    last_failure = np.flatnonzero(table.failures)[-1]
    if (
        sample_of(data).truncated
        or data.failures == data.units
        or table.censored[:last_failure].any()
        or np.count_nonzero(table.censored) > 1
    ):
        raise DataError(
            "method='type2' is for a test that watched every unit from new and stopped at once for all survivors. "
            "For these data use method='kaplan-meier'."
        )
    if not 2 <= data.failures <= _MAX_FAILURES:
        raise DataError(f"method='type2' takes 2 to {_MAX_FAILURES:,} failures. Use method='kaplan-meier'.")
    last, stop = table.ages[[last_failure, -1]]
    lived, survivors = (table.ages * table.failures).sum(), data.units - data.failures
    if ((lived + survivors * last) / (lived + survivors * stop)) ** data.failures < _QUIET_CHANCE:
        raise DataError(
            f"These are not Type II data: the last failure came at age {last:g}, and the survivors ran on to {stop:g} "
            "without one. Use method='kaplan-meier'."
        )
    censored = 1 - data.failures / data.units
    cautions = [_estimates.TYPE2_ASSUMPTION]
    if not (20 <= data.units <= 200 and 0.095 <= censored <= 0.905):
        cautions.append(_estimates.type2_untuned(data.units, censored))
    return cautions


class Type2Curve(KaplanMeierCurve, saved_as="type2-curve"):
    """Past the end of the test the estimator gives only a mean, so the MRL is held level there."""

    method = "type2"

    @cached_property
    def _failure_ages(self) -> Floats:
        return np.repeat(table_of(self._data).ages, table_of(self._data).failures.astype(np.intp))

    @cached_property
    def _estimated_mean(self) -> float:
        """Had the test stopped at its last failure."""
        mean = _core.type2_mean(self._failure_ages, self._data.units)
        if mean is None:
            raise FitError("The Type II equation has no root for these data. Use method='kaplan-meier'.")
        return mean

    def _ran_on(self, t: Floats) -> Floats:
        """The life that the survivors were seen to have after the last failure, for each unit aged ``t``."""
        within = np.minimum(t, self._last_age)
        survival = self._observed_sf(np.r_[within, self._last_age])
        return np.asarray((self._last_age - np.maximum(within, self._failure_ages[-1])) * survival[-1] / survival[:-1])

    def _up_to_last(self, t: Floats) -> Floats:
        ages = np.minimum(t, self._failure_ages[-1])
        return _core.type2_mrl(self._failure_ages, self._data.units, self._estimated_mean, ages) + self._ran_on(t)

    @cached_property
    def _final_mrl(self) -> float:
        return at_one(self._up_to_last, self._last_age)

    @property
    def tail(self) -> Lifetime:
        """An exponential law, which holds the MRL level past the end of the test."""
        return Exponential(self._final_mrl)

    @cached_property
    def _tail_offset(self) -> float:
        return -float(np.log(at_one(self._observed_sf, self._last_age))) - self._last_age / self._final_mrl

    def _restricted_mean(self, t: Floats) -> Floats:
        return np.asarray(self._estimated_mean + self._ran_on(np.zeros(1)) - self._sf(t) * self._mrl(t))

    def _split(self, t: Floats) -> Split:
        survival = self._observed_sf(np.r_[np.minimum(t, self._last_age), self._last_age])
        return Split(self._up_to_last(t), self._final_mrl * survival[-1] / survival[:-1])

    def _description(self) -> str:
        return "level past the last failure"

    def _log_errors(self, t: Floats, seed: int = 0, resamples: int = _RESAMPLES, progress: Progress = False) -> Floats:
        """ln of each resample's MRL over the estimate: a row for each."""
        if len(t) * resamples > _MAX_RESAMPLED_VALUES:
            raise DataError(
                f"Type II intervals are resampled, for up to {_MAX_RESAMPLED_VALUES // resamples:,} ages. "
                "Ask for fewer."
            )
        ages = np.r_[np.minimum(t, self._failure_ages[-1]), 0]
        with reporting(progress, resamples, "Resampling") as report:
            drawn = _core.type2_resample(self._failure_ages, self._data.units, ages, resamples, seed, report).reshape(
                -1, len(ages)
            )
        if len(drawn) < resamples / 2:
            raise FitError("Most resamples have no Type II estimate, so it has no interval. Use method='kaplan-meier'.")
        return np.asarray(np.log(np.maximum((drawn[:, :-1] + self._ran_on(t)) / self._mrl(t), 1e-3)))

    def _se(self, t: Floats) -> Floats:
        return np.asarray(self._mrl(t) * np.exp(self._log_errors(t)).std(axis=0))

    def _around(self, t: Floats, reach: Floats) -> tuple[Floats, Floats]:
        return self._mrl(t) * np.exp(-reach), self._mrl(t) * np.exp(reach)

    def _interval(self, t: Floats, level: float) -> tuple[Floats, Floats]:
        return self._around(t, np.quantile(np.abs(self._log_errors(t)), level, axis=0))

    def _band(self, t: Floats, level: float, seed: int, resamples: int, progress: Progress) -> tuple[Floats, Floats]:
        errors = np.abs(self._log_errors(t, seed, resamples, progress))
        pointwise = np.quantile(errors, level, axis=0)
        return self._around(t, pointwise * np.quantile((errors / pointwise).max(axis=1, initial=0), level))

    def _draws(self, count: int, seed: int, of_tails: Seeds) -> list[Law]:
        generator, drawn = np.random.default_rng(seed), []
        table = table_of(self._data)
        for _ in range(20 * count):
            sizes = generator.multinomial(int(table.units), np.r_[table.failures, table.censored] / table.units)
            flags = np.arange(2 * len(table)) < len(table)
            curve = Type2Curve(LifeData(np.tile(table.ages, 2), flags, count=sizes), (), None)
            if 2 <= curve.data.failures < curve.data.units and _core.type2_mean(curve._failure_ages, table.units):
                drawn.append(Law(curve))
            if len(drawn) == count:
                break
        # Where few resamples have an estimate, those stand in for the rest.
        return [(drawn or [Law(self)])[index % max(len(drawn), 1)] for index in range(count)]
