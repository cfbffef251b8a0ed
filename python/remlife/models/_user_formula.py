"""A user's cumulative hazard, made safe to ask about any age."""

from collections.abc import Callable
from typing import Any

import numpy as np

from remlife import _core
from remlife._arrays import Floats, floats
from remlife._caching import cached_property
from remlife.formulas._derivatives import Derivative
from remlife.formulas._program import compiled
from remlife.formulas._symbol import Graph, Symbol, as_term, log
from remlife.models._law import HazardSpan
from remlife.models._rules import weighted

# Between these cumulative hazards lie all the failures worth speaking of. Outside, a formula may break down.
NONE_FAILED, ALL_FAILED = 1e-9, 25.0
# Whatever code that expects numbers may raise on meeting a symbol.
NOT_TRACEABLE = TypeError, ValueError, AttributeError, RecursionError

_LADDER = floats(10.0 ** np.arange(-300, 301))
_LOG_STEP = 1e-3
# Below this cumulative hazard, rounding in a formula can swamp its differences.
_DIFFERENCES_FROM = 1e-4
# How far in cumulative hazard before its breakdown a formula still has about twelve digits.
_MARGIN = 29.0


class UserFormula:
    """The cumulative hazard at given parameters. It may take arrays, or only single numbers."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def _as_written(self, t: Floats) -> Floats:
        try:
            return np.array(np.broadcast_to(self._function(t.copy()), t.shape), dtype=np.float64)
        except (TypeError, ValueError, ArithmeticError):
            return np.fromiter(map(self._at_one_age, t.tolist()), np.float64, len(t))

    def _at_one_age(self, age: float) -> float:
        try:
            value = self._function(age)
            return np.nan if isinstance(value, complex) else float(value)
        except (ValueError, ArithmeticError):
            return np.nan

    @cached_property
    def _on_ladder(self) -> Floats:
        return self._as_written(_LADDER)

    @cached_property
    def _middle_age(self) -> float:
        """An age at which the formula is sound. A NaN below it is taken for underflow, and above it for overflow."""
        return float(_LADDER[np.argmin(np.nan_to_num(np.abs(np.log(self._on_ladder)), nan=np.inf))])

    def cumulative_hazard(self, t: Any) -> Any:
        if isinstance(t, Symbol):
            return as_term(self._function(t))
        values = np.where(t > 0, np.maximum(self._as_written(t), 0), 0.0)
        if (broken := np.isnan(values)).any():
            values[broken] = np.where(t[broken] < self._middle_age, 0, np.inf)
        return values

    @cached_property
    def _log_hazard_program(self) -> _core.Program | None:
        age = Graph().variable(by_row=True, positive=True)
        try:
            return compiled([self.log_hazard(age)], [], [age])
        except NOT_TRACEABLE:
            return None

    def log_hazard(self, t: Any) -> Any:
        if isinstance(t, Symbol):
            return log(Derivative(t)(self.cumulative_hazard(t)))
        ages = floats(np.maximum(t, 1e-150))
        program = self._log_hazard_program
        values = program.evaluate([], ages)[0] if program else self._differenced_log_hazard(ages)
        if (broken := np.isnan(values)).any():
            values[broken] = np.where(self.cumulative_hazard(ages[broken]) < ALL_FAILED, -np.inf, np.inf)
        return values

    def _differenced_log_hazard(self, t: Floats) -> Floats:
        """From the slope of ln H against ln t, which changes slowly even where H does not."""
        nearby = t[:, None] * np.exp(_LOG_STEP * np.arange(-2, 3))
        logs = np.log(self.cumulative_hazard(nearby.ravel())).reshape(nearby.shape)
        slope = weighted(logs - logs[:, 2:3], np.array([1, -8, 0, 8, -1]) / (12 * _LOG_STEP))
        return np.asarray(np.log(slope / t) + logs[:, 2])

    @cached_property
    def sound_span(self) -> HazardSpan:
        """Logarithms of 1 − F or of S lose their digits as those near zero, and then jump to infinity."""
        first = 0.0 if self._log_hazard_program else _DIFFERENCES_FROM
        if not len(broken := np.flatnonzero(~np.isfinite(self._on_ladder) & (self._middle_age < _LADDER))):
            return HazardSpan(first)
        values = self._as_written(_LADDER[broken[0]] * np.geomspace(0.1, 1, 200))
        highest = values[np.isfinite(values)].max(initial=0)
        return HazardSpan(first, max(highest - _MARGIN, 5) if highest < 750 else np.inf)

    def fault(self) -> str | None:
        """Why this is no cumulative hazard."""
        values = self._on_ladder
        if not len(started := np.flatnonzero(np.abs(values) > NONE_FAILED)):
            return "is zero, or not a number, at every age"
        if not started[0] and abs(values[1] - values[0]) <= 1e-9 * abs(values[0]):
            return f"must be 0 at age 0, and is {values[0]:.3g}"
        ended = np.flatnonzero(values > ALL_FAILED)
        last = ended[0] if len(ended) else min(np.flatnonzero(~np.isnan(values))[-1] + 1, len(values) - 1)
        ages = np.geomspace(_LADDER[max(started[0] - 1, 0)], _LADDER[last], 600)
        values = self._as_written(ages)
        highest = np.fmax.accumulate(np.r_[0, values[:-1]])
        wrong = (values < highest * (1 - 1e-6) - NONE_FAILED) | (np.isnan(values) & (highest > NONE_FAILED))
        if (wrong := wrong & (highest < ALL_FAILED)).any():
            age, value = ages[wrong][0], values[wrong][0]
            return f"{'is not a number' if np.isnan(value) else 'falls, as none can,'} near age {age:.3g}"
        return None
