"""A reliability growth test: the MTBF that it has reached, and the time to a goal."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, ignoring_float_errors
from remlife._caching import cached_property
from remlife._errors import DataError, FitError, announce, quietly
from remlife._message import worded
from remlife._notebook import Shown
from remlife._rounding import round_down
from remlife._saving import Saveable
from remlife.cautions import _repairs
from remlife.cautions._caution import Caution
from remlife.data._counts import require_age
from remlife.data._history import EventHistory, size_of, time_unit, watch_of
from remlife.repairable._fit_process import AUTO, best_process, fitted_processes
from remlife.repairable._growth_words import REACH, design_sentence, goal_sentence, growth_sentences
from remlife.repairable._mcf import well_watched_until
from remlife.repairable._plots import duane_plot
from remlife.repairable._process import MODELS, Process, burst_factor
from remlife.repairable._trend import trend_test

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

_FAR_PAST_THE_TEST = {"power-law": 3, "log-linear": 1.2}
# In log-likelihood. The power law is the standard of these tests, and a log-linear MTBF runs away when extended.
_DECISIVELY_BETTER = 4.0
# With fewer failures, the log-linear process has limits that are too narrow.
_ENOUGH_TO_CHOOSE = 20
_AGES_TRIED, _ROUNDS = 257, 3
_FIGURES = "growth_rate", "mtbf", "cumulative_mtbf", "goal_time"


def _crossing(curve: Callable[[Floats], Floats], goal: float, now: float) -> float:
    """When the curve came up to the goal, if it is there now, and otherwise when it will. It is 0 or inf past reach."""
    there = bool(curve(np.array([now]))[0] >= goal)
    near, far = now, now / REACH if there else now * REACH
    for round_ in range(_ROUNDS):
        changed = (curve(ages := np.geomspace(near, far, _AGES_TRIED)) >= goal) != there
        if not (round_ or changed.any()):
            return 0.0 if there else math.inf
        place = max(int(np.argmax(changed)), 1)
        near, far = float(ages[place - 1]), float(ages[place])
    return far


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Growth(Saveable, Shown, saved_as="growth"):
    """The result of ``remlife.reliability_growth``.

    Attributes
    ----------
    process : Process
        The fitted process, which gives the MTBF at any other time.
    goal : float or None
        The goal for the instantaneous MTBF, if one was given.
    level : float
        The confidence level of every pair of limits.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> hours = [3, 10, 22, 41, 70, 104, 160, 221, 305, 410, 530, 690, 880]
    >>> growth = rl.reliability_growth(rl.EventHistory([1] * 13, hours), goal=200)
    >>> growth.verdict, growth.goal_met
    ('growing', False)
    """

    process: Process
    goal: float | None
    level: float
    warnings: tuple[Caution, ...]

    @property
    def time(self) -> float:
        """The end of the test. Where records end apart, it is the last age that ten systems reached, or a quarter."""
        return well_watched_until(watch_of(self.process.history))

    @cached_property
    def verdict(self) -> str:
        """It is "growing" or "worsening" where the limits exclude a steady MTBF, and "no evidence" otherwise.

        The first few failures weigh much in a power law. So ``trend_test``, which assumes no curve, must agree, unless
        the limits exclude a steady MTBF with a fifth of the risk.
        """
        name, steady = ("shape", 1) if self.process.family == "power-law" else ("slope", 0)

        def at_risk(risk: float) -> str:
            lower, upper = self.process.interval(name, 1 - risk)
            return "growing" if upper < steady else "worsening" if lower > steady else "no evidence"

        if (found := at_risk(risk := 1 - self.level)) == at_risk(risk / 5):
            return found
        with quietly():
            trend = trend_test(self.process.history)
        return found if trend.pvalue < risk and (trend.statistic > 0) == (found == "worsening") else "no evidence"

    @property
    def growth_rate(self) -> float | None:
        """One less the power law's shape, which is the slope of the Duane plot. A log-linear process has None."""
        return self.process.growth_rate

    @property
    def growth_rate_interval(self) -> tuple[float, float] | None:
        """The confidence limits of ``growth_rate``."""
        if self.growth_rate is None:
            return None
        lower, upper = self.process.interval("shape", self.level)
        return 1 - upper, 1 - lower

    def _limits(self, cumulative: bool) -> tuple[float, float]:
        lower, upper = self.process.mtbf_interval(self.time, cumulative, self.level)
        estimate = float(self.process.mtbf(self.time, cumulative))
        return min(float(lower), estimate), max(float(upper), estimate)

    @property
    def mtbf(self) -> float:
        """The demonstrated MTBF: the instantaneous one at ``time``, which the design keeps if it changes no more."""
        return float(self.process.mtbf(self.time))

    @property
    def mtbf_interval(self) -> tuple[float, float]:
        """The confidence limits of ``mtbf``."""
        return self._limits(cumulative=False)

    @property
    def cumulative_mtbf(self) -> float:
        """``time`` over the failures that a system is expected to have had by then."""
        return float(self.process.mtbf(self.time, cumulative=True))

    @property
    def cumulative_mtbf_interval(self) -> tuple[float, float]:
        """The confidence limits of ``cumulative_mtbf``."""
        return self._limits(cumulative=True)

    @property
    def goal_met(self) -> bool | None:
        """Whether even the lower limit of ``mtbf`` reaches the goal. It is None with no goal."""
        return None if self.goal is None else self.mtbf_interval[0] >= self.goal

    @cached_property
    def goal_time(self) -> float | None:
        """The time on each system at which the fitted MTBF comes up to the goal, which may be in the past.

        It is inf if that takes over 100 times the test so far, or never happens. It is 0 if the MTBF has been there
        since a hundredth of the test.
        """
        if self.goal is None:
            return None
        return _crossing(lambda ages: np.asarray(self.process.mtbf(ages)), self.goal, self.time)

    @cached_property
    def goal_time_interval(self) -> tuple[float, float] | None:
        """The times at which the upper and the lower limit of the MTBF come up to the goal, as for ``goal_time``."""
        if (goal := self.goal) is None:
            return None

        def of_limit(side: int) -> float:
            return _crossing(
                lambda ages: np.asarray(self.process.mtbf_interval(ages, level=self.level)[side]), goal, self.time
            )

        return of_limit(1), of_limit(0)

    def to_frame(self) -> pl.DataFrame:
        """A row for each figure.

        Returns
        -------
        polars.DataFrame
            The "figure", with its "estimate" and its "lower" and "upper" limits.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.reliability_growth(rl.example_events("compressors")).to_frame()["figure"].to_list()
        ['growth_rate', 'mtbf', 'cumulative_mtbf']
        """
        import polars as pl

        names = [name for name in _FIGURES if getattr(self, name) is not None]
        rows = [(name, getattr(self, name), *getattr(self, f"{name}_interval")) for name in names]
        return pl.DataFrame(rows, ["figure", "estimate", "lower", "upper"], orient="row")

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None) -> Axes:
        """The Duane plot, with limits. The lines run on to the goal, if they reach it.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.reliability_growth(rl.example_events("compressors")).plot()
        """
        times = self.goal_time or 0.0, (self.goal_time_interval or (0.0, 0.0))[1]
        ahead = [1.2 * each for each in times if self.time < each < math.inf]
        return duane_plot(self.process, ax, self.level, self.goal, max(ahead, default=0.0))

    def _sections(self) -> Sequence[_text.Section]:
        goal = [goal_sentence(self)] if self.goal else []
        return [
            f"Reliability growth of {size_of(self.process.history)}",
            *growth_sentences(self),
            *goal,
            design_sentence(self),
        ]

    def __str__(self) -> str:
        return _text.joined(self._with_cautions())

    def __repr__(self) -> str:
        return f"<Growth: {self.verdict}, MTBF {self.mtbf:.4g} at {self.time:.6g}>"


def require_growth_data(history: EventHistory, family: str, goal: float | None) -> None:
    events = watch_of(history)
    if goal is not None:
        _checks.positive(goal, "`goal`")
    _checks.choice(family, "`family`", (AUTO, "power-law", "crow-amsaa", "log-linear"))
    require_age(history, "A growth curve")
    if not history.failures:
        least = _text.amount(round_down(events.exposure / -math.log(0.05)), time_unit(history))
        raise DataError(
            f"Nothing has failed, so there is no growth to measure. At a constant rate, the MTBF is at least {least}, "
            "with 95% confidence. If there were failures, check which value means failed."
        )


def growth_process(fits: list[Process]) -> Process:
    """``fits`` hold the power law, if it has a fit, before any log-linear process."""
    curves = [fit for fit in fits if fit.family in MODELS[:2]]
    few = bool(curves) and curves[0].history.failures < _ENOUGH_TO_CHOOSE
    if (process := curves[0] if few else best_process(curves, _DECISIVELY_BETTER)) is None:
        raise FitError(
            "No growth curve fits these failures: they are too few, or lie at one end of the test. "
            + worded("If the test ran on after its last failure, give its end with `as_of`.")
        )
    return process


@ignoring_float_errors
def growth_of(process: Process, goal: float | None, level: float) -> Growth:
    growth = Growth(process=process, goal=None if goal is None else float(goal), level=level, warnings=())
    cautions = [*process.warnings, *[_repairs.failures_in_bursts(bursts := burst_factor(process))] * (bursts > 1)]
    if _FAR_PAST_THE_TEST[process.family] < (ratio := (growth.goal_time or 0.0) / growth.time) < math.inf:
        cautions.append(_repairs.goal_extrapolated(ratio))
    # The time to the goal is worked out once, so the result takes its cautions in place.
    object.__setattr__(growth, "warnings", tuple(cautions))
    return growth


def reliability_growth(
    history: EventHistory, goal: float | None = None, *, level: float = 0.95, family: str = AUTO
) -> Growth:
    """Whether a design's MTBF is growing under test, what it has reached, and when it will reach a goal.

    Parameters
    ----------
    history : EventHistory
        The failures of one system or of several, each by its own time on test, or their counts in periods. For a column
        of cumulative test times, use ``remlife.read_events(path, one_unit=True, as_of=end_of_test)``.
    goal : float, optional
        The instantaneous MTBF that is wanted.
    level : float, default 0.95
        The confidence level of the two-sided limits.
    family : {"auto", "power-law", "crow-amsaa", "log-linear"}, default "auto"
        "auto" is the power law of Crow-AMSAA and Duane, unless there are 20 failures or more and the log-linear
        process adds 4 to its log-likelihood.

    Returns
    -------
    Growth
        The growth rate, the demonstrated and the cumulative MTBF, and the time to the goal, each with limits.

    Raises
    ------
    DataError
        If nothing has failed, or each unit has one count of failures and no ages.
    FitError
        If the failures are too few for a curve.

    Warns
    -----
    RemlifeWarning
        ``goal-extrapolated`` if the goal lies past three times the test so far, or 1.2 times by a log-linear process.
        ``failures-in-bursts`` if the limits were widened for that. Any caution of ``fit_process``.

    See Also
    --------
    fit_process : The process itself.
    demonstration : The size of a test that shows the MTBF of a finished design.

    Notes
    -----
    Fixes are taken to go in as faults are found, and to go on at the same pace. A record of one system that stops at
    a failure is a failure-terminated test, and any other is time-terminated. For one system the limits of the
    demonstrated MTBF are Crow's exact ones. Estimates are by maximum likelihood, with no correction for bias.

    References
    ----------
    Duane, J. T. (1964). Learning curve approach to reliability monitoring. *IEEE Transactions on Aerospace* 2(2),
    563-566.

    Crow, L. H. (1982). Confidence interval procedures for the Weibull process with applications to reliability growth.
    *Technometrics* 24(1), 67-72.

    Examples
    --------
    >>> import remlife as rl
    >>> hours = [3, 10, 22, 41, 70, 104, 160, 221, 305, 410, 530, 690, 880]
    >>> growth = rl.reliability_growth(rl.EventHistory([1] * 13, hours), goal=200)
    >>> round(growth.growth_rate, 2), round(growth.mtbf), round(growth.goal_time, -2)
    (0.52, 142, 1700.0)
    """
    require_growth_data(history, family, goal)
    level = _checks.share(level, "`level`")
    families = MODELS[:2] if family == AUTO else [family.replace("crow-amsaa", "power-law")]
    growth = growth_of(growth_process(fitted_processes(history, families)[0]), goal, level)
    announce(growth.warnings)
    return growth
