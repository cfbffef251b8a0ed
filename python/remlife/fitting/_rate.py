"""The observed failure rate, smoothed, with limits that hold at all ages at once."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, ascending, ignoring_float_errors
from remlife.data._risk import first_observed_age
from remlife.fitting._problem import Problem
from remlife.models._rules import weighted
from remlife.models._special import gamma_lower_limit, gamma_upper_limit

_CELLS = 300
# A hazard that changes by less than this factor is constant for any practical purpose.
TRIVIAL_EFFECT = 1.1


class Departure(NamedTuple):
    start: float
    end: float
    higher: bool


class ObservedRate(NamedTuple):
    ages: Floats
    rate: Floats
    lower: Floats
    upper: Floats
    average: float

    def departure(self) -> Departure | None:
        """The ages around the clearest point at which the limits leave out the average rate."""
        excess = np.nan_to_num([self.lower / self.average, self.average / self.upper])
        side, place = np.unravel_index(np.argmax(excess), excess.shape)
        if excess[side, place] <= 1 or 1 / TRIVIAL_EFFECT < self.rate[place] / self.average < TRIVIAL_EFFECT:
            return None
        runs = np.cumsum(excess[side] <= 1)
        ages = self.ages[(runs == runs[place]) & (excess[side] > 1)]
        return Departure(float(ages[0]), float(ages[-1]), not side)


@ignoring_float_errors
def observed_rate(problem: Problem) -> ObservedRate | None:
    """Failures over time on test, each under the same kernel, which needs no correction at the ends."""
    exposure, table, step = problem.exposure, problem.sample.table, problem.exposure.step
    # A rounded age stands for the step before it, and the last step may have been cut short.
    last = min(table.well_observed_until(), problem.sample.last_age - step)
    edges = np.linspace(min(first_observed_age(table), last), last, _CELLS + 1)
    edges = ascending(np.maximum(exposure.between_steps(edges) - step / 2 * (1 - 1e-6), 0))
    failures, time = np.diff(exposure.observed_by(edges)), np.diff(exposure.expected_by(lambda t: t, edges)).clip(0)
    if len(edges) < 3 or not failures.any():
        return None
    # Where in its last step a unit was censored is unknown.
    censored = np.diff(np.r_[0, np.cumsum(table.censored)][np.searchsorted(table.ages, edges, side="right")])
    least_time = np.maximum(time - censored * step / 2, time / 2)

    ages = (edges[1:] + edges[:-1]) / 2
    quartiles = exposure.age_of_failure(problem.sample.failures * np.array([0.25, 0.75]))
    reach = max(0.9 * float(np.ptp(quartiles)) * failures.sum() ** -0.2, 2 * float(np.diff(edges).max()))
    kernel = np.maximum(1 - ((ages[:, None] - ages) / reach) ** 2, 0)
    # Scaled so that a smoothed count has a Poisson count's variance.
    kernel *= np.nan_to_num(weighted(kernel, time) / weighted(kernel**2, time))[:, None]
    count, most, least = (weighted(kernel, each) for each in (failures, time, least_time))
    chance = 0.025 / (1 + (edges[-1] - edges[0]) / reach)
    lower = np.where(count > 0, gamma_lower_limit(np.maximum(count, 1e-9), chance), 0) / most
    return ObservedRate(
        ages, count / most, lower, gamma_upper_limit(count + 1, chance) / least, failures.sum() / time.sum()
    )
