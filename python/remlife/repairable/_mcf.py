"""The mean cumulative function: failures or their costs so far, for each unit, with no model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _core, _text
from remlife._arrays import Floats, Values, ignoring_float_errors, shaped, spread
from remlife._caching import cached_property
from remlife._errors import DataError, announce
from remlife._notebook import Shown
from remlife._rounding import Rounded
from remlife._saving import Saveable
from remlife.cautions import _counts, _estimates, _repairs
from remlife.cautions._caution import Caution
from remlife.data._counts import CountedHistory, periods_of, require_age
from remlife.data._events import Events, Watch
from remlife.data._history import EventHistory, events_of, time_unit, watch_of
from remlife.drawing._chart import Chart, titled
from remlife.fitting._dispersion import ENOUGH_UNITS, student_factor
from remlife.repairable._period_means import PeriodMeans

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


class _Steps(NamedTuple):
    ages: Floats
    mean: Floats
    variance: Floats


def record_cautions(events: Watch) -> list[Caution]:
    """One unit whose test stopped at a failure is a design; a fleet's are more likely an oversight."""
    stopping = int(np.count_nonzero(events.open_ended))
    return [_repairs.ends_at_failure(stopping)] if stopping and events.unit_of[-1] else []


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MeanCumulative(Saveable, Shown, saved_as="mean-cumulative"):
    """The result of ``remlife.mcf``. Call it with ages.

    Attributes
    ----------
    history : EventHistory
        The units that it was estimated from.
    cost : bool
        Whether it sums costs, and not failures.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> history = rl.example_events("compressors")
    >>> rl.mcf(history)([100, 500]).round(3).tolist()
    [0.125, 1.261]
    """

    history: EventHistory
    cost: bool
    warnings: tuple[Caution, ...]

    @cached_property
    def _events(self) -> Events:
        return events_of(self.history)

    @cached_property
    def _steps(self) -> _Steps:
        return _Steps(*_core.mean_cumulative(self._events, self._events.costs if self.cost else None))

    def _ages(self, t: ArrayLike) -> Floats:
        ages, last_age = _checks.ages(t), watch_of(self.history).last_age
        if (past := ages > last_age).any():
            announce([_estimates.level_past_data(float(ages[past].min()), last_age)])
        return ages

    def _at(self, column: Floats, t: Floats) -> Floats:
        rows = np.searchsorted(self._steps.ages, t, side="right")
        return np.where(rows > 0, column[rows - 1], 0) if len(column) else np.zeros_like(t)

    def _mean(self, t: Floats) -> Floats:
        return self._at(self._steps.mean, t)

    def _se(self, t: Floats) -> Floats:
        return np.sqrt(self._at(self._steps.variance, t) if self.history.units > 1 else self._unseen(t))

    @property
    def _known_ages(self) -> Floats:
        """Those at which it moves."""
        return self._steps.ages

    def __call__(self, t: ArrayLike) -> Values:
        """The mean number of failures that a unit has had by each age, or their cost.

        Parameters
        ----------
        t : float or array_like
            Ages.

        Returns
        -------
        float or ndarray
            The estimate at each age.

        Warns
        -----
        RemlifeWarning
            ``level-past-data`` for an age past the data, where the estimate stays at its last value.

        Examples
        --------
        >>> import remlife as rl
        >>> so_far = rl.mcf(rl.example_events("compressors"))
        >>> round(so_far(1000), 2)
        4.75
        """
        return shaped(self._mean(self._ages(t)), t)

    def se(self, t: ArrayLike) -> Values:
        """Lawless and Nadeau's standard error, which holds however units differ. A single unit has Poisson's.

        Parameters
        ----------
        t : float or array_like
            Ages.

        Returns
        -------
        float or ndarray
            The standard error of the estimate at each age.

        Examples
        --------
        >>> import remlife as rl
        >>> history = rl.example_events("compressors")
        >>> round(rl.mcf(history).se(500), 3)
        0.154
        """
        return shaped(self._se(self._ages(t)), t)

    def _unseen(self, t: Floats) -> Floats:
        """The Poisson variance of the steps at which one unit alone was watched, which no robust variance can see."""
        ages, mean, _ = self._steps
        first, last = self._events.shared_ages
        rows = np.r_[
            : np.searchsorted(ages, first, side="right"), np.searchsorted(ages, last, side="right") : len(ages)
        ]
        rows = rows[self._events.watched_at(ages[rows]) == 1]
        steps = mean[rows] - np.where(rows > 0, mean[rows - 1], 0)
        return np.asarray(np.r_[0, np.cumsum(steps**2)][np.searchsorted(ages[rows], t, side="right")])

    @cached_property
    def _typical_amount(self) -> float:
        """Weighted by itself, which turns a sum of amounts into its Poisson variance."""
        costs = self._events.costs
        return float((costs**2).sum() / costs.sum()) if self.cost and costs is not None and costs.any() else 1.0

    def _limits(self, t: Floats, level: float) -> tuple[Floats, Floats]:
        steps, units, z = self._steps, self.history.units, _checks.normal_quantile(level)
        mean, variance = self._at(steps.mean, t), self._at(steps.variance, t)
        if units > 1:
            variance *= units / (units - 1) * student_factor(units - 1, z)
        variance += self._unseen(t)
        if units < ENOUGH_UNITS:
            poisson = np.cumsum(np.diff(steps.mean, prepend=0) / self._events.watched_at(steps.ages))
            variance = np.maximum(variance, self._typical_amount * self._at(poisson, t))
        reach, watched = z * np.sqrt(variance) / mean, self._events.watched_at(t)
        # Before any failure, the upper limit is that of a Poisson count of none.
        unfailed = np.where(t > 0, -np.log((1 - level) / 2) * self._typical_amount / watched, 0)
        upper = np.where(mean > 0, mean * np.exp(reach), unfailed)
        return np.where(mean > 0, mean * np.exp(-reach), 0), np.where(t > self._events.last_age, np.inf, upper)

    @ignoring_float_errors
    def interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Robust confidence limits at each age by itself, on the log scale.

        With under ten units they are at least as wide as Poisson's.

        Parameters
        ----------
        t : float or array_like
            Ages.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float or ndarray
            The lower limit at each age.
        upper : float or ndarray
            The upper limit; inf past the data.

        Examples
        --------
        >>> import remlife as rl
        >>> history = rl.example_events("compressors")
        >>> [round(limit, 2) for limit in rl.mcf(history).interval(500)]
        [0.98, 1.62]
        """
        lower, upper = self._limits(self._ages(t), _checks.share(level, "level"))
        return shaped(lower, t), shaped(upper, t)

    def to_frame(self, t: ArrayLike | None = None, level: float = 0.95) -> pl.DataFrame:
        """A row for each age, with the estimate and its limits.

        Parameters
        ----------
        t : array_like, optional
            The ages; by default up to 1,000 at which a unit failed.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        polars.DataFrame
            The columns are "age", "estimate", "se", "lower", "upper", and the units "at_risk".

        Examples
        --------
        >>> import remlife as rl
        >>> history = rl.example_events("compressors")
        >>> rl.mcf(history).to_frame([500]).select("age", "at_risk").rows()
        [(500.0, 32)]
        """
        import polars as pl

        return pl.DataFrame(mcf_columns(self, spread(self._known_ages, 1000) if t is None else _checks.ages(t), level))

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None, *, level: float = 0.95, label: str | None = None) -> Axes:
        """The function with its limits. It bends upwards where units get worse.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        level : float, default 0.95
            The confidence level.
        label : str, optional
            A name for the legend, when several are drawn together.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> history = rl.example_events("compressors")
        >>> ax = rl.mcf(history).plot()
        """
        chart, events = Chart(ax), watch_of(self.history)
        ages = np.linspace(events.entries.min(), events.last_age, 600)
        mean, (lower, upper) = np.asarray(self(ages)), self._limits(ages, _checks.share(level, "level"))
        chart.line(ages, mean, label or "observed", steps=not isinstance(self.history, CountedHistory))
        chart.band(ages, lower, upper, "" if label else f"{_text.level(level)} interval")
        quantity = f"{'Cost' if self.cost else 'Failures'} so far, for each unit"
        top = 1.05 * min(float(upper.max()), 2 * float(mean[-1]) or np.inf)
        return chart.finish(titled("Age", time_unit(self.history)), quantity, top=top)

    def _sections(self) -> Sequence[_text.Section]:
        return [mcf_sentence(self, 0.95)]

    def __str__(self) -> str:
        return _text.joined(self._with_cautions())

    def __repr__(self) -> str:
        return (
            f"<MeanCumulative: {'costs' if self.cost else 'failures'} of {_text.counted(self.history.units, 'unit')}>"
        )


class CountedMeanCumulative(MeanCumulative, saved_as="counted-mean-cumulative"):
    """A ``MeanCumulative`` of failures that were counted in periods. It runs straight between their ends."""

    @cached_property
    def _means(self) -> PeriodMeans:
        return PeriodMeans(periods_of(self.history))

    def _mean(self, t: Floats) -> Floats:
        return self._means.mean(t)

    def _se(self, t: Floats) -> Floats:
        return self._means.se(t)

    @property
    def _known_ages(self) -> Floats:
        return self._means.ages[1:]

    def _limits(self, t: Floats, level: float) -> tuple[Floats, Floats]:
        lower, upper = self._means.limits(t, level)
        return lower, upper


def known_ages(curve: MeanCumulative) -> Floats:
    """Those of the failures, or the ends of the periods in which they were counted."""
    return curve._known_ages


def mcf_columns(curve: MeanCumulative, ages: Floats, level: float) -> dict[str, np.ndarray]:
    lower, upper = curve.interval(ages, level)
    figures = {"age": ages, "estimate": curve(ages), "se": curve.se(ages), "lower": lower, "upper": upper}
    return {
        **{name: np.asarray(each) for name, each in figures.items()},
        "at_risk": watch_of(curve.history).watched_at(ages),
    }


def well_watched_until(events: Watch) -> float:
    """The last age that ten units reached, or a quarter of a small fleet."""
    return float(np.sort(ends := events.ends[events.latest])[-min(ENOUGH_UNITS, -(-len(ends) // 4))]) or events.last_age


def mcf_sentence(curve: MeanCumulative, level: float) -> str:
    events = watch_of(curve.history)
    age, first = well_watched_until(events), float(events.entries.min())
    mean, lower, upper = Rounded.of(*map(float, (curve(age), *curve.interval(age, level))))
    ages = f"From age {_text.number(first)} to" if first else "By age"
    outcome = f"a unit's failures cost {mean}" if curve.cost else f"a unit fails {mean} times"
    limits = f"{_text.level(level)} interval {lower} to {upper}"
    return f"{ages} {_text.amount(age, time_unit(curve.history))}, {outcome} on average ({limits})."


def mcf(history: EventHistory, cost: bool = False) -> MeanCumulative:
    """Nelson's mean cumulative function: the failures that a unit has had by each age, on average.

    Parameters
    ----------
    history : EventHistory
        From ``remlife.read_events``, or from arrays.
    cost : bool, default False
        Sum the failures' costs, and not their number.

    Returns
    -------
    MeanCumulative
        A function of age, with its standard error and limits.

    Raises
    ------
    DataError
        If ``cost`` is true and the history has no costs, or if each unit has one count of failures and no ages.

    Warns
    -----
    RemlifeWarning
        ``few-units`` with under ten units. ``ends-at-failure`` if some records of a fleet stop at a failure.
        ``late-entry`` if no unit was watched from new, and ``observation-gap`` if none was watched for a while.

    See Also
    --------
    trend_test : Whether the rate of failures changes with age.
    fit_process : A model of the same failures, which can extrapolate.

    Notes
    -----
    At each age it rises by the failures there, over the units under observation. It needs no model, and its limits
    hold however the units differ.

    References
    ----------
    Lawless, J. F. and Nadeau, C. (1995). Some simple robust methods for the analysis of recurrent events.
    *Technometrics* 37(2), 158-168.

    Nelson, W. B. (2003). *Recurrent Events Data Analysis for Product Repairs, Disease Recurrences, and Other
    Applications.* SIAM.

    Examples
    --------
    >>> import remlife as rl
    >>> history = rl.example_events("compressors")
    >>> print(rl.mcf(history))
    By age 1,287 days, a unit fails 7.8 times on average (95% interval 6.7 to 9.0).
    >>> round(rl.mcf(history, cost=True)(1000))
    2279
    """
    events = watch_of(history)
    require_age(history, "A mean cumulative function")
    if not isinstance(cost, bool | np.bool_) or (cost and events.costs is None):
        raise DataError("cost must be true or false, and true needs a history with costs. Build or read it with cost=.")
    cautions = record_cautions(events)
    cautions += [_repairs.few_units(history.units)] if history.units < ENOUGH_UNITS else []
    cautions += [_estimates.late_entry(first)] if (first := float(events.entries.min())) else []
    cautions += [] if (gap := events.last_gap) is None else [_estimates.observation_gap(gap, counts_on=True)]
    kind = MeanCumulative
    if isinstance(history, CountedHistory):
        kind = CountedMeanCumulative
        cautions += [] if PeriodMeans(periods_of(history)).shared else [_counts.UNLIKE_PERIODS]
    announce(cautions)
    return kind(history=history, cost=bool(cost), warnings=tuple(cautions))
