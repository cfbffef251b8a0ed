"""Limits for the Kaplan–Meier curve: at each age by itself, or at all ages at once."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Flags, Floats
from remlife.models._search import crossing
from remlife.models._special import gamma_lower_limit, gamma_upper_limit

# Under ten units, and not weights that add up to nearly ten.
_FEW_FAILURES, _FEW_AT_RISK = 5, 9.5


class CumulativeHazard(NamedTuple):
    """The cumulative hazard, with its variance and the units still at risk."""

    cumulative: Floats
    variance: Floats
    at_risk: Floats


def wiped_out(hazard: CumulativeHazard, gone: Flags, last_units: Floats) -> CumulativeHazard:
    """Where the last units all fail, the estimate is infinite. The greatest of so many exponential lives is not."""
    return CumulativeHazard(
        hazard.cumulative + gone * (np.log(last_units + 0.5) + np.euler_gamma).sum(),
        hazard.variance + gone * (math.pi**2 / 6 - 1 / (last_units + 0.5)).clip(0).sum(),
        np.where(gone, 0, hazard.at_risk),
    )


def _hazard(table: _core.Table, t: Floats, origin: float) -> CumulativeHazard:
    first = int(np.searchsorted(table.ages, origin, side="right")) if origin else 0
    wiped = first + np.flatnonzero(table.failures[first:] == table.at_risk[first:])[:1]
    end = table.ages[wiped[0]] if len(wiped) else np.inf
    ages, places = np.unique(np.minimum(t, np.nextafter(end, -1)), return_inverse=True)
    survival, variance = (column[places] for column in _core.survival_and_variance(table, first, ages))
    return wiped_out(
        CumulativeHazard(-np.log(survival), variance, table.at_risk_after(t)), t >= end, table.at_risk[wiped]
    )


def gamma_limits(hazard: CumulativeHazard, tail: float) -> Floats:
    """From gamma laws with the estimate's moments. The lower allows for the next failure, so it holds with none."""
    cumulative, variance, at_risk = hazard
    most, its_variance = cumulative + 1 / at_risk, variance + at_risk**-2.0
    high = gamma_upper_limit(most**2 / its_variance, tail) * its_variance / most
    low = gamma_lower_limit(cumulative**2 / variance, tail) * variance / cumulative
    return np.array([np.where(at_risk > 0, np.exp(-high), 0), np.where(variance > 0, np.exp(-low), 1)])


def limits_of(hazard: CumulativeHazard, level: float) -> Floats:
    """For survival, on the log–log scale. With few failures yet or few at risk, those are too narrow."""
    reach = _checks.normal_quantile(level) * np.sqrt(hazard.variance) / hazard.cumulative
    limits = np.exp(-hazard.cumulative * np.exp([reach, -reach]))
    if (thin := (hazard.cumulative**2 <= _FEW_FAILURES * hazard.variance) | (hazard.at_risk < _FEW_AT_RISK)).any():
        limits[:, thin] = gamma_limits(CumulativeHazard(*(column[thin] for column in hazard)), (1 - level) / 2)
    return limits


def pointwise_limits(table: _core.Table, t: Floats, level: float, origin: float = 0.0) -> Floats:
    """Greenwood's, for the units that reached the ``origin``."""
    hazard = _hazard(table, t, origin)
    return np.where((t == 0) & (hazard.variance == 0), 1.0, limits_of(hazard, level))


def equal_precision_factor(log_range: float, level: float) -> float:
    """Nair's critical value, for a variance that grows by the factor exp(``log_range``) over the band."""

    def spare(z: Floats) -> Floats:
        return np.asarray(1 - level - np.exp(-(z**2) / 2) * (4 / z + (z - 1 / z) * log_range) / math.sqrt(math.tau))

    least = max(_checks.normal_quantile(level), 1.5)
    return crossing(spare, least, 12.0) if spare(np.array([least]))[0] < 0 else least


def simultaneous_limits(table: _core.Table, t: Floats, level: float, origin: float = 0.0) -> Floats:
    """For the survival of the units that reached the ``origin``, at every age at once."""
    failure_ages = table.ages[(table.failures > 0) & (table.ages > (origin or -1))]
    ends = failure_ages[[0, -1]] if len(failure_ages) else np.zeros(2)
    hazard = _hazard(table, np.r_[t, ends], origin)
    factor = equal_precision_factor(float(np.nan_to_num(np.log(hazard.variance[-1] / hazard.variance[-2]))), level)
    return gamma_limits(hazard, NormalDist().cdf(-factor))[:, :-2]
