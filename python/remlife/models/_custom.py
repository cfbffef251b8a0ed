"""Laws built from a user's own hazard or MRL function."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from remlife._arrays import Floats, Function, at_one, ignoring_float_errors
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.models._evidence import NO_DATA
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._rules import nested_rule, panel_means, weighted
from remlife.models._search import age_grid
from remlife.models._user_formula import ALL_FAILED

_MAX_PANELS = 20_000


def call_on_ages(function: Callable[[Any], Any], t: Floats, name: str) -> Floats:
    """Evaluate a user's function, which may take arrays or only single numbers."""
    try:
        return np.array(np.broadcast_to(function(t.copy()), t.shape), dtype=np.float64)
    except (TypeError, ValueError, ArithmeticError):
        pass

    def at(age: float) -> float:
        try:
            return float(function(age))
        except (OverflowError, ZeroDivisionError):
            return np.inf
        except (TypeError, ValueError) as error:
            raise DataError(f"{name} must give a number for every age, but at {age:g} it failed: {error}") from error

    return np.fromiter(map(at, t.tolist()), np.float64, len(t))


class _RunningIntegral:
    """The integral from 0 of a positive function, on panels in ln(age), where powers of age are smooth."""

    def __init__(self, rate: Function) -> None:
        self._rate = rate
        nodes, weights, gap = nested_rule()
        edges = np.arange(-690.0, 691.0)
        for rounds_left in range(46, -1, -1):
            width = np.diff(edges)
            values = self._per_log_age((edges[:-1, None] + width[:, None] * nodes).ravel()).reshape(-1, len(nodes))
            areas = width * weighted(values, weights)
            totals = np.r_[0.0, np.cumsum(areas)]
            rough = ~(width * np.abs(weighted(values, gap)) <= 1e-12 * totals[1:] + 1e-30) | np.isinf(areas)
            rough &= totals[:-1] < 1e9
            if not (rough.any() and rounds_left) or len(edges) > _MAX_PANELS:
                break
            # The earliest panels matter most, should a restless function use up the allowance.
            edges = np.union1d(edges, (edges[:-1] + width / 2)[rough][:500])
        self._edges, self._totals = edges, totals

    def _per_log_age(self, log_ages: Floats) -> Floats:
        ages = np.exp(log_ages)
        rates = self._rate(ages)
        return np.where(rates >= 0, ages * rates, np.where(log_ages < -230, 0, np.inf))

    def __call__(self, t: Floats) -> Floats:
        log_ages = np.clip(np.log(t), self._edges[0], self._edges[-1])
        panel = np.searchsorted(self._edges, log_ages, side="right") - 1
        span = log_ages - self._edges[panel]
        rest = np.where(span > 0, span * panel_means(self._per_log_age, self._edges[panel], span, 10), 0)
        return np.asarray(self._totals[panel] + rest)

    def breakdown(self) -> tuple[float, float] | None:
        """The age after which the integral is infinite, and its value there."""
        last = int(np.argmax(np.isinf(self._totals))) - 1
        return None if last < 0 else (float(np.exp(self._edges[last + 1])), float(self._totals[last]))


@dataclass(frozen=True)
class _FromFunction(Lifetime):
    function: Callable[[Any], Any]

    _evidence = NO_DATA

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise DataError(f"function must be a function of age, not {type(self.function).__name__}.")
        self._check()

    @abstractmethod
    def _check(self) -> None: ...

    def _given(self, t: Floats) -> Floats:
        return call_on_ages(self.function, t, "function")


@dataclass(frozen=True)
class FromHazard(_FromFunction, saved_as="from-hazard"):
    """The distribution whose hazard is ``function(age)``.

    The cumulative hazard is its numerical integral, and all else follows from that.

    Parameters
    ----------
    function : callable
        From an age to the failure rate, per unit of age. It may take arrays, or only single numbers.

    Raises
    ------
    DataError
        If the hazard is negative or not finite at an age that units reach.

    See Also
    --------
    FromMRL : A distribution from its mean residual life.
    Family : A distribution with parameters to fit.

    Notes
    -----
    It cannot be saved as JSON, because loading JSON runs no code. It can be pickled if ``function`` can.

    Examples
    --------
    >>> import remlife as rl
    >>> round(rl.FromHazard(lambda t: 2 * t).mean(), 6)
    0.886227
    """

    @cached_property
    def _integral(self) -> _RunningIntegral:
        return _RunningIntegral(self._given)

    @ignoring_float_errors
    def _check(self) -> None:
        age, cumulative = self._integral.breakdown() or (0.0, np.inf)
        if cumulative < ALL_FAILED:
            value = at_one(self._given, age)
            raise DataError(
                f"The hazard must be finite and not negative, but near age {age:.3g} it is {value:.3g}. "
                "Correct function."
            )

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self._integral(t)

    def _log_hazard(self, t: Floats) -> Floats:
        return np.nan_to_num(np.log(self._given(t)), nan=np.inf, posinf=np.inf, neginf=-np.inf)


@dataclass(frozen=True)
class FromMRL(_FromFunction, saved_as="from-mrl"):
    """The distribution whose mean residual life is ``function(age)``.

    With m for that function, the survival is S(t) = m(0)/m(t)·exp(−∫ 1/m), integrated from 0 to t, and the hazard is
    h(t) = (1 + m′(t))/m(t). Both the integral and the slope are numerical.

    Parameters
    ----------
    function : callable
        From an age to the mean life left, in the same unit. It may take arrays, or only single numbers.

    Raises
    ------
    DataError
        If no lifetime has this MRL. It must be finite and positive at age 0, it may nowhere fall faster than age rises,
        and the integral of 1/m must diverge.

    See Also
    --------
    FromHazard : A distribution from its hazard.
    UBMRL : A family that is defined by its MRL.

    Notes
    -----
    It cannot be saved as JSON, because loading JSON runs no code. It can be pickled if ``function`` can.

    References
    ----------
    Guess, F. and Proschan, F. (1988). Mean residual life: theory and applications. *Handbook of Statistics* 7,
    215-224.

    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> law = rl.FromMRL(lambda t: 100 + t / 2)
    >>> round(law.sf(200), 4), round(law.hazard(200), 4)
    (0.125, 0.0075)
    """

    @cached_property
    def _integral(self) -> _RunningIntegral:
        return _RunningIntegral(lambda t: 1 / self._mrl(t))

    @cached_property
    def _mean_life(self) -> float:
        return at_one(self._given, 0.0)

    @ignoring_float_errors
    def _check(self) -> None:
        if not 0 < self._mean_life < np.inf:
            raise DataError(f"The MRL at age 0 must be finite and positive, not {self._mean_life:g}. Correct function.")
        ages = np.union1d(age_grid(Law(self), 1e-6, ALL_FAILED), self._mean_life * np.linspace(0, 10, 1000))
        mean_age = ages + self._mrl(ages)
        if (falls := np.diff(mean_age) < -1e-9 * mean_age[1:]).any():
            raise DataError(
                f"Near age {ages[np.argmax(falls)]:.3g} the MRL falls faster than age rises, as no lifetime's can. "
                "Correct function."
            )
        if at_one(self._integral, 1e150) < 7:
            raise DataError(
                "This MRL grows too fast to be any lifetime's: the integral of 1/MRL must diverge. Correct function."
            )

    def _mrl(self, t: Floats) -> Floats:
        return np.fmax(self._given(t), 0)

    def _slope(self, t: Floats) -> Floats:
        step = 1e-4 * np.maximum(t, 0.01 * self._mean_life)
        # One-sided, since the function need not exist below age 0.
        values = self._mrl((t + np.arange(5)[:, None] * step).ravel()).reshape(5, -1)
        return weighted(values.T, np.array([-25, 48, -36, 16, -3]) / 12) / step

    def _cumulative_hazard(self, t: Floats) -> Floats:
        left = self._mrl(t)
        cumulative = np.maximum(self._integral(t) + np.log(left / self._mean_life), 0)
        return np.where((left > 0) & (left < np.inf), cumulative, np.inf)

    def _log_hazard(self, t: Floats) -> Floats:
        return np.log1p(np.fmax(self._slope(t), -1 + 1e-16)) - np.log(self._mrl(t))
