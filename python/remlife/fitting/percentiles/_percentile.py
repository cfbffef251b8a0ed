"""Very low percentiles, by forced censoring."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, announce
from remlife._message import CENSOR_AT
from remlife._notebook import Shown
from remlife._rounding import Rounded
from remlife._runtime import Progress
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of, table_of, unit_of, with_failures
from remlife.data._reading import of_strengths
from remlife.data._risk import truncation_cautions
from remlife.drawing._chart import Chart, titled
from remlife.fitting._fit import Fit
from remlife.fitting.percentiles._forced_censoring import censored_above, empirical_quantile, threshold_for
from remlife.fitting.percentiles._methods import INTERVALS, ByFamily, DistributionFree, PercentileSettings
from remlife.models._family import Family
from remlife.reading.vocabulary._strengths import strength_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False)
class Percentile(Saveable, Shown, saved_as="percentile"):
    """The result of ``remlife.percentile``: the age by which a share of units fails, with its interval.

    Attributes
    ----------
    p : float
        The share failed.
    estimate : float
        The age by which that share fails.
    lower : float
        Its lower confidence limit; 0 where the sample is too small to give a distribution-free one.
    upper : float
        Its upper confidence limit; inf where the data set no bound.
    level : float
        The two-sided confidence level.
    interval : str
        The kind of limits: "bootstrap-t", "bootstrap-percentile" or "normal".
    fit : Fit or None
        The fit to the data as censored; None for a distribution-free result.
    threshold : float or None
        The age above which observations were censored; None if none were.
    distribution_free : float or None
        The sample's own percentile. It is None where the data do not reach it, and for interval data or late entry
        that leaves the curve unsound.
    resampled : array of floats
        The percentile of each resample; empty for a normal interval.
    failed_resamples : int
        The resamples that were left out, for want of a maximum or of a finite percentile.
    warnings : tuple of Caution
        The cautions about this result.
    unit : str or None
        The unit of time, if the data name one.

    Examples
    --------
    >>> import remlife as rl
    >>> low = rl.percentile(rl.example("weibull_complete"), 0.01, interval="normal")
    >>> round(low.estimate, 3), round(low.distribution_free, 3), round(low.threshold, 3)
    (0.061, 0.036, 0.737)
    """

    p: float
    estimate: float
    lower: float
    upper: float
    level: float
    interval: str
    fit: Fit | None
    threshold: float | None
    distribution_free: float | None
    resampled: Floats = field(repr=False)
    failed_resamples: int
    warnings: tuple[Caution, ...]
    unit: str | None = None

    def __str__(self) -> str:
        censoring = "" if self.threshold is None else f" censored above {_text.number(self.threshold)}"
        free = (
            ""
            if self.distribution_free is None or self.fit is None
            else f" The distribution-free estimate is {_text.number(self.distribution_free)}."
        )
        age = Rounded.of(self.estimate, self.lower, self.upper)
        return (
            f"{_text.level(self.p)} of units {ending(self)} {_text.with_unit(age.estimate, self.unit)} "
            f"({_text.level(self.level)} {self.interval} interval {age.span}), from the "
            f"{f'{_text.proper(self.fit.family)} fit' if self.fit else 'sample itself'}{censoring}.{free}"
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the histogram of the resampled percentiles, with the estimate and its limits.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Raises
        ------
        DataError
            If the interval is "normal", which has no resamples.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.percentile(rl.example("weibull_complete"), 0.01, resamples=500).plot()
        """
        if not len(self.resampled):
            raise DataError("A normal interval has no resamples to draw. Use a bootstrap interval, or .fit.plot().")
        chart = Chart(ax)
        low, high = np.quantile(self.resampled[self.resampled < np.inf], [0.001, 0.999])
        heights, edges = np.histogram(self.resampled, 40, (low, high))
        chart.bars(edges, heights)
        chart.mark(self.estimate, "estimate")
        chart.mark(self.lower, f"{_text.level(self.level)} interval", ":")
        chart.mark(self.upper, style=":")
        return chart.finish(titled(quantity(self), self.unit), "Resamples")


def _is_strength(low: Percentile) -> bool:
    """With no fit there are no data to ask, and only the unit can tell."""
    return of_strengths(low.fit.data.reading) if low.fit else strength_unit(f"x ({low.unit})") is not None


def ending(low: Percentile) -> str:
    return "break below" if _is_strength(low) else "fail by"


def quantity(low: Percentile) -> str:
    share = _text.level(low.p)
    return f"Strength below which {share} break" if _is_strength(low) else f"Age by which {share} fail"


def checked_settings(
    p: float, level: float, resamples: int, seed: int | None, progress: Progress
) -> PercentileSettings:
    return PercentileSettings(
        _checks.share(p, "p"), _checks.share(level, "level"), _checks.resamples(resamples), _checks.seed(seed), progress
    )


def percentiles(
    data: LifeData,
    family: str | type[Family] | None,
    threshold: float,
    intervals: Sequence[str],
    settings: PercentileSettings,
) -> Iterator[Percentile]:
    """One for each kind of interval."""
    p, lower_part = settings.p, censored_above(data, threshold)
    if not lower_part.failures:
        raise DataError(
            "No unit failed at or below " + CENSOR_AT + f", {threshold:g}. Raise it; a quantile is written as '25%'."
        )
    method = DistributionFree(lower_part, settings) if family is None else ByFamily(lower_part, settings, family)
    sound = not sample_of(data).intervals and not truncation_cautions(table_of(data)) and p * data.units >= 1 - 1e-9
    estimate, free = method.estimate, empirical_quantile(data, p) if sound else math.inf
    return (
        Percentile(
            p=p,
            estimate=estimate,
            lower=limits.lower,
            upper=limits.upper,
            level=settings.level,
            interval=interval,
            fit=method.fit,
            threshold=None if lower_part is data else threshold,
            distribution_free=free if free < math.inf else None,
            resampled=limits.resampled,
            failed_resamples=limits.failed_resamples,
            warnings=tuple(limits.cautions),
            unit=unit_of(data),
        )
        for interval, limits in zip(intervals, map(method.limits, intervals), strict=True)
    )


@ignoring_float_errors
def percentile(
    data: LifeData,
    p: float,
    family: str | type[Family] | None = "weibull",
    censor_at: str | float | None = "median",
    interval: str = "bootstrap-t",
    resamples: int = 2000,
    seed: int | None = 0,
    *,
    level: float = 0.95,
    progress: Progress = False,
) -> Percentile:
    """The age by which a share ``p`` fails, from a fit to the lower part of the data.

    A fit to the whole sample follows its middle. Censoring the upper part on purpose makes it follow the weak units,
    which set a low percentile.

    Parameters
    ----------
    data : LifeData
        The lives or strengths.
    p : float
        The share failed, between 0 and 1: 0.01 gives the first percentile.
    family : str, subclass of Family or None, default "weibull"
        The family to fit, as for ``fit``. None takes the data's own curve instead, which needs exact failure ages and
        at least ``1 / p`` units.
    censor_at : str, float or None, default "median"
        Where to censor: "median", a quantile such as "25%", an age, or None for nowhere. Quantiles are those of the
        Kaplan-Meier curve, and one that it does not reach censors nothing. Interval data need an age or None.
    interval : str, default "bootstrap-t"
        "bootstrap-t", "bootstrap-percentile" or "normal". The two bootstraps need whole units.
    resamples : int, default 2000
        The number of bootstrap samples, from 19 to 1,000,000.
    seed : int or None, default 0
        The seed of the resampling. None gives other draws on each call.
    level : float, default 0.95
        The two-sided confidence level.
    progress : bool or function, default False
        True shows a bar on a terminal. A function is called with the resamples done and their number.

    Returns
    -------
    Percentile
        The estimate and its limits, with the fit behind them.

    Raises
    ------
    DataError
        If no unit failed at or below ``censor_at``; or, with no family, if the data do not reach the percentile.
    FitError
        If the fit has no maximum, or over half of the resamples have none; or if by the fit too few units ever fail.

    Warns
    -----
    RemlifeWarning
        With a family: ``extrapolated-percentile``, ``failed-resamples``, and the fit's own cautions but for
        ``extrapolated-mean``. With none: ``rough-bootstrap``, ``percentile-unbounded-below``,
        ``percentile-unbounded-above`` and ``fractional-counts``.

    See Also
    --------
    percentile_table : Several families and all three intervals, with the censoring and without.
    Fit.quantile_interval : Limits from a fit to all the data.

    Notes
    -----
    The bootstrap resamples units with their censoring marks. A family's normal interval is the delta method's. With no
    family it comes from the logit limits of the Kaplan-Meier curve, and is the one to prefer: the bootstrap misses too
    often where few or tied ages lie around the percentile.

    References
    ----------
    Efron, B. and Tibshirani, R. (1993). *An Introduction to the Bootstrap.* Chapman & Hall, New York.

    Guess, F. M., León, R. V., Chen, W. and Young, T. M. (2004). Forcing a closer fit in the lower tails of a
    distribution for better estimating extremely small percentiles of strengths. *International Journal of Reliability
    and Applications* 5(4).

    Examples
    --------
    >>> import remlife as rl
    >>> low = rl.percentile(rl.example("weibull_complete"), 0.01, interval="normal")
    >>> [round(age, 3) for age in (low.estimate, low.lower, low.upper)]
    [0.061, 0.032, 0.115]
    """
    settings = checked_settings(p, level, resamples, seed, progress)
    _checks.choice(interval, "interval", INTERVALS)
    (result,) = percentiles(data, family, threshold_for(with_failures(data), censor_at), [interval], settings)
    announce(result.warnings)
    return result
