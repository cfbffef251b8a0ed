"""Limits for counts of failures: Poisson's, or wider where the counts vary more than that allows."""

import math
from typing import NamedTuple

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Floats, floats
from remlife.cautions import _counts, _estimates, _repairs
from remlife.cautions._caution import Caution
from remlife.data._counts import Periods
from remlife.fitting._fit import FEW_FAILURES
from remlife.models._special import gamma_lower_limit, gamma_upper_limit, normal_cumulative_hazard

# With fewer, the differences between units say too little of the variance.
ENOUGH_UNITS = 10
# Units differ clearly at so many standard errors, and enough to matter at this spread of their rates.
_CLEAR, _SPREAD = 3.0, 0.25
# The chance that some unit of a uniform fleet is taken for an odd one.
_ODD = 0.001
_USUAL_Z = _checks.normal_quantile(0.95)
# As a share of the count. A count that is worth next to nothing has a lower limit beyond what floats hold.
_LEAST_MEAN = 1e-12


class UnitCounts(NamedTuple):
    observed: Floats
    expected: Floats

    @property
    def _excess(self) -> Floats:
        return (self.observed - self.expected) ** 2 - self.observed

    @property
    def dispersion(self) -> float:
        return float(1 + self._excess.sum() / self.expected.sum())

    @property
    def spread(self) -> float:
        """The coefficient of variation of the units' rates."""
        return float(np.sqrt(max(self._excess.sum(), 0) / (self.expected**2).sum()))

    @property
    def clear_spread(self) -> float | None:
        """That, where they clearly differ."""
        excess, squares = self._excess.sum(), (self.expected**2).sum()
        clear = (
            excess > _CLEAR * np.sqrt(max(2 * squares, (self._excess**2).sum() / 2)) and excess > _SPREAD**2 * squares
        )
        return self.spread if clear else None


def student_factor(degrees: float, z: float = _USUAL_Z) -> float:
    """What turns a variance with so many degrees of freedom into one for normal limits, to its second term."""
    return (1 + (z**2 + 1) / (4 * degrees) + (5 * z**4 + 16 * z**2 + 3) / (96 * degrees**2)) ** 2


def widening(ratio: float, degrees: float) -> float:
    """The factor on Poisson's variance, where ``ratio`` times that was seen. Only the excess is an estimate."""
    return float(1 + max(ratio - 1, 0) * student_factor(max(degrees, 1)))


def widening_among(residuals: Floats, variances: Floats) -> float:
    """From each unit's part of a score that sums to zero, and the variance that Poisson's law gives that part."""
    if not (total := float(variances.sum())) > 0:
        return 1.0
    shares = variances / total
    # A unit draws the estimate towards itself, and one that holds all the evidence leaves no residual.
    free = shares < 1 - 1e-9
    ratio = float((residuals[free] ** 2 / (1 - shares[free])).sum()) / total
    # Where rates differ, a unit's part of the excess goes with the square of its share.
    return widening(ratio, (shares**2).sum() ** 2 / (shares**4).sum() - 1)


def count_limits(count: Floats, dispersion: Floats | float, level: float) -> Floats:
    """For a mean, as two rows. They are the exact χ² limits of a count that is worth ``count / dispersion``."""
    worth, tail = count / dispersion, (1 - level) / 2
    lower = np.where(worth > 0, gamma_lower_limit(np.where(worth > 0, worth, 1), tail), 0)
    return np.asarray(np.array([lower, gamma_upper_limit(worth + 1, tail)]) * dispersion)


def cautions_on(periods: Periods, expected: Floats) -> list[Caution]:
    """For a model that expects these failures in the periods."""
    units, cautions = UnitCounts(periods.counts.astype(np.float64), periods.by_unit(expected)), []
    # On the root scale, a count's error is one half.
    errors = (2 * (np.sqrt(units.observed) - np.sqrt(units.expected))).round(9)
    # One odd unit inflates the very error by which a clear spread is judged.
    odd_one = errors.max() > _checks.normal_quantile(1 - _ODD / len(errors))
    if periods.total and (units.clear_spread or (odd_one and units.spread > _SPREAD)):
        odd = int(np.argmax(errors))
        facts = periods.labels[odd], units.observed[odd], units.expected[odd]
        cautions.append(_counts.rates_differ(units.spread, *facts))
    return cautions + [_estimates.few_failures(periods.total)] * (0 < periods.total < FEW_FAILURES)


class ConstantRate:
    """One rate for all units at all ages."""

    def __init__(self, periods: Periods) -> None:
        self.periods, self.expected = periods, periods.lengths * (periods.total / periods.exposure)
        due = periods.by_unit(self.expected)
        self.dispersion = widening_among(periods.counts - due, due)
        self.mtbf = periods.exposure / periods.total if periods.total else np.inf

    def limits(self, level: float) -> tuple[float, float]:
        """Of the MTBF."""
        least, most = count_limits(np.array([self.periods.total]), self.dispersion, level)[:, 0].tolist()
        return self.periods.exposure / most, self.periods.exposure / least if least else np.inf

    def least_mtbf(self, level: float) -> float:
        """The one-sided limit where nothing has failed."""
        return self.periods.exposure / -math.log1p(-level)

    @property
    def cautions(self) -> list[Caution]:
        units = len(self.periods.labels)
        few = [_repairs.few_units(units)] * (units < ENOUGH_UNITS)
        return [_counts.CONSTANT_RATE, *cautions_on(self.periods, self.expected), *few]


def poisson_loglik(counts: Floats, log_expected: Floats) -> float:
    values, times = np.unique(counts, return_counts=True)
    constant = sum(each * math.lgamma(value + 1) for value, each in zip(values.tolist(), times.tolist(), strict=True))
    return math.fsum((counts * log_expected - np.exp(log_expected)).tolist()) - float(constant)


def means_at(count: float, dispersion: float, scores: Floats) -> Floats:
    """The limits of a count's mean at so many standard errors below or above it, as ``count_limits`` has them."""
    shapes = floats(count / dispersion + (scores > 0))
    return np.maximum(dispersion * _core.gamma_ages_at(shapes, normal_cumulative_hazard(scores)), _LEAST_MEAN * count)
