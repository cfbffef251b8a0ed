"""Very low percentiles, by forced censoring."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, FitError, announce, quietly
from remlife._runtime import Progress
from remlife._saving import Saveable
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution, without
from remlife.data._life_data import LifeData, sample_of, table_of, unit_of, with_failures
from remlife.data._risk import truncation_cautions
from remlife.drawing._chart import Chart, titled
from remlife.fitting._estimate import position_at
from remlife.fitting._fit import Fit, estimate_of, problem_of
from remlife.fitting._fitting import fit
from remlife.fitting._forced_censoring import censored_above, empirical_quantile, threshold_for
from remlife.fitting._resampling import resampled_positions
from remlife.models._family import Family

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INTERVALS = "bootstrap-t", "bootstrap-percentile", "normal"


@dataclass(frozen=True, kw_only=True, eq=False)
class Percentile(Saveable, saved_as="percentile"):
    """The result of ``remlife.percentile``."""

    p: float
    estimate: float
    lower: float
    upper: float
    level: float
    interval: str
    fit: Fit
    # The age above which observations were censored; None if none were.
    threshold: float | None
    # The sample's own percentile; None where the data do not reach it.
    distribution_free: float | None
    resampled: Floats = field(repr=False)
    failed_resamples: int
    warnings: tuple[Caution, ...]

    def __str__(self) -> str:
        censoring = "" if self.threshold is None else f" censored above {_text.number(self.threshold)}"
        free = (
            ""
            if self.distribution_free is None
            else f" The distribution-free estimate is {_text.number(self.distribution_free)}."
        )
        return (
            f"{_text.level(self.p)} of units fail by {_text.number(self.estimate)} ({_text.level(self.level)} "
            f"{self.interval} "
            f"interval {_text.number(self.lower)} to {_text.number(self.upper)}), from the {self.fit.family} "
            f"fit{censoring}.{free}"
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The histogram of the resampled percentiles."""
        if not len(self.resampled):
            raise DataError("A normal interval has no resamples to draw. Use a bootstrap interval, or .fit.plot().")
        chart = Chart(ax)
        low, high = np.quantile(self.resampled, [0.001, 0.999])
        heights, edges = np.histogram(self.resampled, 40, (low, high))
        chart.bars(edges, heights)
        chart.mark(self.estimate, "estimate")
        chart.mark(self.lower, f"{_text.level(self.level)} interval", ":")
        chart.mark(self.upper, style=":")
        return chart.finish(titled(f"Age by which {_text.level(self.p)} fail", unit_of(self.fit.data)), "Resamples")


@ignoring_float_errors
def percentile(
    data: LifeData,
    p: float,
    family: str | type[Family] = "weibull",
    censor_at: str | float | None = "median",
    interval: str = "bootstrap-t",
    resamples: int = 2000,
    seed: int | None = 0,
    *,
    level: float = 0.95,
    progress: Progress = False,
) -> Percentile:
    """The age by which a share ``p`` fails, from a fit to the lower part of the data.

    ``censor_at`` is "median", a quantile such as "25%", an age, or None. ``interval`` is
    "bootstrap-t", "bootstrap-percentile" or "normal".

    >>> from remlife import example
    >>> round(percentile(example("weibull_complete"), 0.01, interval="normal").estimate, 4)
    0.061
    """
    p, level = _checks.share(p, "p"), _checks.share(level, "level")
    _checks.choice(interval, "interval", _INTERVALS)
    resamples, seed = _checks.resamples(resamples), _checks.seed(seed)
    threshold = threshold_for(with_failures(data), censor_at)
    lower_part = censored_above(data, threshold)
    if not lower_part.failures:
        raise DataError(
            f"No unit failed at or below censor_at, {threshold:g}. Raise it; a quantile is written as '25%'."
        )
    with quietly():
        fitted = fit(lower_part, family)
    cumulative_hazard = np.array([-math.log1p(-p)])
    found = estimate_of(fitted)
    estimate = float(found.law.age_at(cumulative_hazard)[0])
    if estimate == math.inf:
        raise FitError(
            f"By the {fitted.family} fit only {_text.percent(fitted.cdf(math.inf))} of units ever fail, so this "
            "percentile does not exist. Ask for a lower p."
        )
    cautions = without(_estimates.EXTRAPOLATED_MEAN, fitted.warnings)
    if estimate > (last_age := sample_of(lower_part).last_age):
        cautions.append(_estimates.extrapolated_percentile(last_age))

    resampled, lost = np.empty(0), 0
    if interval == "normal":
        lower, upper = map(float, fitted.quantile_interval(p, level))
    else:
        positions, errors = resampled_positions(problem_of(fitted), found, cumulative_hazard, resamples, seed, progress)
        # In a resample, too few units may ever fail to reach the percentile.
        positions, errors = positions[positions < np.inf], errors[positions < np.inf]
        if (lost := resamples - len(positions)) > resamples / 2:
            raise FitError(
                f"{lost:,} of {resamples:,} resamples have no maximum: there are too few failures to resample. "
                "Use interval='normal'."
            )
        if lost:
            cautions.append(_estimates.failed_resamples(lost, resamples))
        tails = np.array([1 - level, 1 + level]) / 2
        limits = np.quantile(positions, tails)
        if interval == "bootstrap-t":
            centre = position_at(found.law, cumulative_hazard)
            error = found.standard_error(lambda law: position_at(law, cumulative_hazard))
            limits = centre - error * np.quantile((positions - centre) / errors, tails[::-1])
        if not found.law.negative_ages:
            limits, positions = np.exp(limits), np.exp(positions)
        (lower, upper), resampled = limits.tolist(), positions

    sound = not sample_of(data).intervals and not truncation_cautions(table_of(data)) and p * data.units >= 1 - 1e-9
    free = empirical_quantile(data, p) if sound else math.inf
    announce(cautions)
    return Percentile(
        p=p,
        estimate=estimate,
        lower=lower,
        upper=upper,
        level=level,
        interval=interval,
        fit=fitted,
        threshold=None if lower_part is data else threshold,
        distribution_free=free if free < math.inf else None,
        resampled=resampled,
        failed_resamples=lost,
        warnings=tuple(cautions),
    )
