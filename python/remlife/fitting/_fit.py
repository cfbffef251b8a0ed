"""A fitted model, with its intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Values, ignoring_float_errors, shaped
from remlife._errors import FitError
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.fitting._coordinates import Coordinates
from remlife.fitting._estimate import Estimate, position_at
from remlife.fitting._paper import probability_plot
from remlife.fitting._problem import Problem, restored_problem
from remlife.fitting._profile import profile_limit
from remlife.models._family import Family, Traits
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._proxy import Proxy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = "maximum-likelihood", "least-squares"
FEW_FAILURES = 10


class Fit(Proxy, saved_as="fit"):
    """A family fitted to data by ``remlife.fit``. It is a lifetime model itself."""

    def __init__(
        self, problem: Problem, estimate: Estimate, fixed: tuple[str, ...], method: str, warnings: tuple[Caution, ...]
    ) -> None:
        self._problem, self._estimate = problem, estimate
        self._fixed, self._method, self._warnings = fixed, method, warnings

    @property
    def data(self) -> LifeData:
        return self._problem.data

    @property
    def model(self) -> Family:
        return self._estimate.model

    @property
    def family(self) -> str:
        return self.model.family

    @property
    def params(self) -> dict[str, float]:
        return self.model.params

    @property
    def loglik(self) -> float:
        return self._estimate.loglik

    @property
    def flag(self) -> str | None:
        """Why this is not the likelihood's highest point; None for a sound fit."""
        return self._estimate.flag

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self._warnings

    @property
    def _estimated(self) -> int:
        return len(self.params) - len(self._fixed)

    @property
    def aic(self) -> float:
        return 2 * self._estimated - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC corrected for small samples; inf where there are too few units for that."""
        k, spare = self._estimated, self.data.units - self._estimated - 1
        return self.aic + 2 * k * (k + 1) / spare if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        return self._estimated * math.log(self.data.units) - 2 * self.loglik

    @cached_property
    @ignoring_float_errors
    def distance(self) -> float:
        """The largest gap between the fitted and the nonparametric survival curve, while ten or more are at risk."""
        return self._problem.empirical.distance(self._estimate.law)

    @property
    def _observed_until(self) -> float:
        return self._problem.sample.last_age

    def _variants(self, count: int, seed: int) -> Sequence[Lifetime] | None:
        return self._estimate.variants(count, seed)

    @property
    def _derivatives(self) -> Floats:
        """Of each parameter, with respect to the scale on which its error is taken."""
        return np.array([1.0 if name in self.model.signed else value for name, value in self.params.items()])

    @property
    @ignoring_float_errors
    def se(self) -> dict[str, float]:
        """The standard error of each parameter, from the observed information; 0 for one held fixed or at zero.

        A fractional count stands for that share of a unit, so doubling every count divides these by √2.
        A least-squares fit has none, and raises ``FitError``.

        Examples
        --------
        >>> from remlife import example, fit
        >>> round(fit(example("amraam")).se["shape"], 4)
        0.0488
        """
        errors = self._derivatives * np.linalg.norm(self._estimate.parameter_influence, axis=0)
        return dict(zip(self.params, errors.tolist(), strict=True))

    @property
    @ignoring_float_errors
    def covariance(self) -> Floats:
        """The covariance of the parameters, in the order of ``params``. Its diagonal holds the squares of ``se``.

        Examples
        --------
        >>> from remlife import example, fit
        >>> fit(example("amraam")).covariance[0].round(3).tolist()
        [0.002, -3.554]
        """
        root = self._estimate.parameter_influence * self._derivatives
        return np.asarray(np.einsum("ki,kj->ij", root, root))

    @ignoring_float_errors
    def interval(self, name: str, level: float = 0.95, method: str = "wald") -> tuple[float, float]:
        """A confidence interval for a parameter, by "wald" (on the log scale if it is positive) or "profile"."""
        estimate, z = self.params[_checks.choice(name, "name", self.params)], _checks.normal_quantile(level)
        _checks.choice(method, "method", ("wald", "profile"))
        coordinates = self._estimate.coordinates
        if name in self._fixed:
            return estimate, estimate
        if name in coordinates.fixed:
            state = "has no effect in this fit, which is" if estimate else "is zero,"
            raise FitError(
                f"{name} {state} at the edge of its range, where these intervals do not hold. Fit the simpler law."
            )
        signed = name in self.model.signed
        error = float(np.linalg.norm(self._estimate.parameter_influence[:, list(self.params).index(name)]))
        if method == "profile":
            lower, upper = (profile_limit(self._problem.close, self._estimate, name, error, side) for side in (-z, z))
            return lower, upper
        if signed:
            return estimate - z * error, estimate + z * error
        return estimate * float(np.exp(-z * error)), estimate * float(np.exp(z * error))

    @ignoring_float_errors
    def mrl_interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the fitted MRL. The upper is inf where the data allow a law with no mean."""
        ages, z = self._checked_ages(t), _checks.normal_quantile(level)
        estimate = self._estimate
        lower, upper = np.exp(estimate.limits(lambda law: np.log(law.mrl(ages)), z))
        rows = estimate.root / np.linalg.norm(estimate.root, axis=1, keepdims=True)
        extremes = [estimate.moved(sign * z * row) for row in rows for sign in (1, -1)]
        if endless := [model for model in extremes if not Traits.invalid(model) and Law(model).mean() == np.inf]:
            finite = [Law(model).mrl(ages) for model in extremes if model not in endless]
            lower, upper = np.min([self._mrl(ages), *finite], axis=0), np.full_like(ages, np.inf)
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def sf_interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the fitted survival, from the logarithm of the cumulative hazard."""
        lower, upper = self._estimate.survival_limits(self._checked_ages(t), _checks.normal_quantile(level))
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def quantile_interval(self, p: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the fitted percentile, from its logarithm unless the family allows negative ages."""
        cumulative_hazard, z = -np.log1p(-_checks.probabilities(p)), _checks.normal_quantile(level)
        limits = self._estimate.limits(lambda law: position_at(law, cumulative_hazard), z)
        lower, upper = limits if self._estimate.law.negative_ages else np.exp(limits)
        return shaped(lower, p), shaped(upper, p)

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None, level: float = 0.95) -> Axes:
        """The probability plot, with the fit and its band. Families with no paper of their own use Weibull's."""
        return probability_plot(self._problem, self._estimate, ax, level)

    def summary(self) -> str:
        """The parameters with their 95% intervals, the measures of fit and any cautions."""
        return "\n".join([described(self), *(f"Caution: {caution}" for caution in self.warnings)])

    __str__ = summary

    def __repr__(self) -> str:
        return f"<Fit: {self.model!r}, AIC {self.aic:.2f}>"

    def _state(self) -> dict[str, Any]:
        estimate = self._estimate
        return {
            "data": self.data,
            "model": estimate.model,
            "loglik": estimate.loglik,
            "fixed": self._fixed,
            "held": tuple(estimate.coordinates.fixed),
            "steps": dict(estimate.coordinates.steps),
            "last_age": estimate.coordinates.last_age,
            "covariance_root": estimate.covariance_root,
            "flag": estimate.flag,
            "method": self._method,
            "cautions": self._warnings,
        }

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        model = state["model"]
        held = {name: model.params[name] for name in state["held"]}
        coordinates = Coordinates(type(model), held, state["last_age"], state["steps"])
        estimate = Estimate(model, state["loglik"], coordinates, state["covariance_root"], state["flag"])
        return cls(restored_problem(state["data"]), estimate, state["fixed"], state["method"], state["cautions"])


def estimate_of(fit: Fit) -> Estimate:
    """With ``problem_of``, the package's own interface to a fit."""
    return fit._estimate


def problem_of(fit: Fit) -> Problem:
    return fit._problem


def described(fit: Fit) -> str:
    """The summary without its cautions."""
    rows = []
    for name, value in fit.params.items():
        held = name in fit._estimate.coordinates.fixed
        known = not held and fit._method == METHODS[0]
        limits = " to ".join(map(_text.number, fit.interval(name))) if known else "fixed" if held else "none"
        rows.append([name, _text.number(value, 6), limits])
    return "\n".join(
        [
            f"{fit.family} fit by {fit._method.replace('-', ' ')} to {_text.counted(fit.data.units, 'unit')}, "
            f"{_text.counted(fit.data.failures, 'failure')}",
            _text.table(["parameter", "estimate", "95% interval"], rows),
            f"log-likelihood {fit.loglik:.2f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}, "
            f"largest gap to the observed survival {fit.distance:.3f}",
        ]
    )
