"""A process that is fitted to counts of failures."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks
from remlife._arrays import ignoring_float_errors
from remlife._caching import cached_property
from remlife._errors import DataError, FitError
from remlife._text import proper
from remlife.data._counts import CountedHistory, Periods, periods_of, require_age
from remlife.data._history import time_unit
from remlife.fitting._check import Check, judged, unchecked
from remlife.fitting._dispersion import ConstantRate, cautions_on
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models.families._exponential import Exponential
from remlife.repairable._check import compared_in_periods
from remlife.repairable._intensity import ProcessEstimate
from remlife.repairable._period_likelihood import LevelLikelihood, PeriodLikelihood, PeriodProfile
from remlife.repairable._process import MODELS, FirstFailure, Process, check_cautions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CONSTANT = "constant-rate"


def _likelihood(periods: Periods, family: str) -> PeriodLikelihood | LevelLikelihood:
    return LevelLikelihood(periods) if family == CONSTANT else PeriodLikelihood(periods, family == "power-law")


class CountedProcess(Process, saved_as="counted-process"):
    """A ``Process`` of failures that were counted in periods, or once for each unit."""

    def __post_init__(self) -> None:
        _checks.choice(self.family, "family", (*MODELS[:2], CONSTANT))

    @cached_property
    def _profile(self) -> PeriodProfile:
        with np.errstate(all="ignore"):
            return PeriodProfile(self._estimates, _likelihood(periods_of(self.history), self.family))

    def _law(self, estimate: ProcessEstimate) -> Law:
        return Law(Exponential(math.exp(-estimate.level))) if self.family == CONSTANT else super()._law(estimate)

    def _params(self, estimate: ProcessEstimate) -> dict[str, float]:
        return {"mtbf": math.exp(-estimate.level)} if self.family == CONSTANT else super()._params(estimate)

    @cached_property
    def model(self) -> Lifetime:
        """The time to a new unit's first failure, as a lifetime model."""
        return CountedFirstFailure(self)

    @cached_property
    @ignoring_float_errors
    def _diagnosis(self) -> tuple[Check, float | None]:
        periods, unit = periods_of(self.history), time_unit(self.history)
        comparison = compared_in_periods(periods, self._profile.likelihood.expected)
        able = periods.show_age and comparison.gaps
        return judged(comparison, unit) if able else unchecked(comparison.cells, unit), None

    def plot(self, ax: Axes | None = None, *, level: float = 0.95, growth: bool = False) -> Axes:
        """As for any process. A constant rate is drawn against each unit's failures and its time watched."""
        if self.family == CONSTANT and not growth:
            return self.history.plot(ax)
        require_age(self.history, "Duane's plot")
        return super().plot(ax, level=level, growth=growth)


class CountedFirstFailure(FirstFailure, saved_as="counted-first-failure"):
    pass


def counted_process(history: CountedHistory, family: str) -> Process:
    periods = periods_of(history)
    if family != CONSTANT:
        require_age(history, f"A {proper(family)} process")
    if family in MODELS[2:]:
        raise DataError(
            f"A {proper(family)} process needs the age of each repair, and these failures were counted in periods. Fit "
            "a power law or a log-linear process."
        )
    if (estimate := (likelihood := _likelihood(periods, family)).maximum()) is None:
        raise FitError(
            f"The {proper(family)} likelihood has no maximum for these counts, as when all the failures lie in the "
            "first period or in the last. Use the mean cumulative function, which needs no model, or count in shorter "
            "periods."
        )
    process = CountedProcess(family=family, history=history, warnings=(), _estimates=np.array([estimate]))
    cautions = ConstantRate(periods).cautions if family == CONSTANT else cautions_on(periods, likelihood.expected)
    object.__setattr__(process, "warnings", (*cautions, *check_cautions(process)))
    return process
