"""The failures to come of units that are repaired and go on."""

import numpy as np

from remlife._arrays import Floats
from remlife._errors import DataError, FitError
from remlife._message import worded
from remlife._text import proper
from remlife.cautions import _decisions
from remlife.cautions._caution import distinct
from remlife.data._counts import lacks_ages, require_age
from remlife.data._history import EventHistory, watch_of
from remlife.forecasting._outcomes import CountMoments
from remlife.forecasting._outlook import Forecast
from remlife.forecasting._totals import MUCH_PAST_DATA
from remlife.repairable._intensity import mean_to_failure
from remlife.repairable._process import Process, UnitRates, drift_cautions, drift_of, unit_rates

_DRAWS, _BOUNDLESS = 200, 1e15
# In a larger fleet, the draws are followed for so many units.
_MOST_UNITS = 5000


def _counts(rates: UnitRates, ages: Floats, ends: Floats, factors: Floats, units: Floats | float = 1.0) -> Floats:
    """The mean and the variance, as two rows: in each period, and then up to the end of each."""
    moments, before, so_far = np.empty((2, 2, len(ends))), rates.law.cumulative_hazard(ages), np.zeros(len(ages))
    for period, (end, factor) in enumerate(zip(ends, factors, strict=True)):
        after = rates.law.cumulative_hazard(ages + end)
        so_far += (within := factor * rates.factors * (after - before))
        for side, means in enumerate((within, so_far)):
            moments[:, side, period] = (units * means).sum() + np.array([0, (units * rates.variances * means**2).sum()])
        before = after
    return moments.reshape(2, -1)


def _drawn_counts(
    process: Process, history: EventHistory, ages: Floats, ends: Floats, factors: Floats, seed: int
) -> Floats:
    """``_counts`` under the estimate, and under each draw. A draw moves a large fleet as it does an even sample."""
    best = next(unit_rates(process, history))
    hazards = best.factors * best.law.hazard_after(ages, ends[-1:])
    if len(ages) <= _MOST_UNITS or not 0 < hazards.sum() < np.inf:
        drawn = zip(unit_rates(process, history, _DRAWS, seed), factors, strict=True)
        return np.array([_counts(rates, ages, ends, own) for rates, own in drawn])
    # Units are taken in proportion to their failures, along an order that does not depend on that of the rows.
    order = np.lexsort((best.factors, ages))
    reached = np.cumsum(hazards[order])
    taken = order[np.searchsorted(reached, reached[-1] * (np.arange(_MOST_UNITS) + 0.5) / _MOST_UNITS)]
    units, times = np.unique(taken, return_counts=True)
    drawn = zip(unit_rates(process, history, _DRAWS, seed, units), factors, strict=True)
    weights = times * reached[-1] / _MOST_UNITS / hazards[units]
    sampled = np.array([_counts(rates, ages[units], ends, own, weights) for rates, own in drawn])
    return np.asarray(sampled * np.where(sampled[0] > 0, _counts(best, ages, ends, factors[0]) / sampled[0], 1))


def repairs_forecast(
    process: Process, history: EventHistory, horizon: float, periods: int, levels: tuple[float, float], seed: int
) -> Forecast:
    """``levels`` are those of the intervals and of service."""
    if process.params.get("q", 1) < 1 and process.family.startswith("kijima"):
        raise DataError(
            f"A fleet's total is not forecast from a {proper(process.family)} process. Give a power-law or log-linear "
            "process, which follows the same failures."
        )
    events, ends = watch_of(history), horizon * np.arange(1, periods + 1) / periods
    if not lacks_ages(process.history):
        require_age(history, "A forecast by age")
    ages, factors = events.ends[events.latest].copy(), drift_of(process).factors(ends, _DRAWS, seed + 1)
    means, variances = _drawn_counts(process, history, ages, ends, factors, seed).transpose(1, 0, 2)
    if (
        not np.quantile(np.nan_to_num(variances[:, -1], nan=np.inf), 1 - (1 - max(levels)) / 4, method="higher")
        < _BOUNDLESS
    ):
        raise FitError(
            worded("The data cannot bound the failures of these units so far ahead. Give a shorter `horizon`.")
        )
    wild = ~(variances < _BOUNDLESS)
    means[wild] = variances[wild] = _BOUNDLESS
    law, own, spread = next(unit_rates(process, history))
    hazards, last_age = (
        own * factors[0].mean() * law.hazard_after(ages, np.array([horizon])),
        watch_of(process.history).last_age,
    )
    # Units that were all watched to one age pass it at once, so only a long reach counts.
    seen = own @ law.hazard_after(ages, (1.25 * last_age - ages).clip(0, horizon)) * factors[0].mean()
    beyond = [_decisions.rests_on_model(last_age)] * bool(
        seen < (1 - MUCH_PAST_DATA) * hazards.sum() and not lacks_ages(process.history)
    )
    return Forecast(
        ages=ages,
        count=None,
        remaining_life=mean_to_failure(law, ages, own * drift_of(process).now),
        probability=-np.expm1(-np.where(spread > 0, np.log1p(spread * hazards) / spread, hazards)),
        ends=ends,
        **CountMoments(means, variances, np.inf).totals(slice(1), *levels)._asdict(),
        level=levels[0],
        service_level=levels[1],
        warnings=distinct([*beyond, *process.warnings, *drift_cautions(process)]),
        basis=f"the {process.family} process, from the end of each unit's record",
    )
