"""A fitted model, with its intervals."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Values, ignoring_float_errors, shaped
from remlife._errors import FitError
from remlife.data._life_data import LifeData
from remlife.fitting._empirical import empirical
from remlife.fitting._families import Coordinates
from remlife.fitting._maximum import Maximum
from remlife.fitting._observations import Observations
from remlife.fitting._paper import probability_plot
from remlife.fitting._profile import profile_limit
from remlife.models._family import Family
from remlife.models._lifetime import Lifetime
from remlife.models._proxy import Proxy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = "maximum-likelihood", "least-squares"
FEW_FAILURES = 10


class Fit(Proxy, saved_as="fit"):
    """A family fitted to data by ``remlife.fit``. It is a lifetime model itself."""

    def __init__(
        self, data: LifeData, found: Maximum, fixed: tuple[str, ...], method: str, warnings: tuple[str, ...]
    ) -> None:
        self._data, self._found, self._fixed, self._method, self._warnings = (
            data,
            found,
            fixed,
            method,
            warnings,
        )

    @property
    def data(self) -> LifeData:
        return self._data

    @property
    def model(self) -> Family:
        return self._found.model

    @property
    def family(self) -> str:
        return self.model.family

    @property
    def params(self) -> dict[str, float]:
        return self.model.params

    @property
    def loglik(self) -> float:
        return self._found.loglik

    @property
    def flag(self) -> str | None:
        """Why this is not the likelihood's highest point; None for a sound fit."""
        return self._found.flag

    @property
    def warnings(self) -> tuple[str, ...]:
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
        k, spare = self._estimated, self._data.units - self._estimated - 1
        return self.aic + 2 * k * (k + 1) / spare if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        return self._estimated * math.log(self._data.units) - 2 * self.loglik

    @cached_property
    @ignoring_float_errors
    def distance(self) -> float:
        """The largest gap between the fitted and the nonparametric survival curve, while ten or more are at risk."""
        return empirical(self._data).distance(self.model)

    @property
    def _observed_until(self) -> float:
        return self._data._last_age

    def _moved(self, errors: Floats) -> Family:
        """The model at so many standard errors along each independent axis of the estimate."""
        if self._method != METHODS[0]:
            raise FitError("A least-squares fit has no standard errors. Fit by maximum likelihood for intervals.")
        return self._found.coordinates.model(self._point + self._found.axes @ errors)

    @cached_property
    def _coarse(self) -> Observations:
        return Observations.of(self._data).coarsened()

    @cached_property
    def _point(self) -> Floats:
        return self._found.coordinates.of(self.params)

    @cached_property
    def _neighbours(self) -> list[tuple[Family, Family, float]]:
        axes = self._found.axes if self._method == METHODS[0] else np.ones((1, 1))
        steps = np.minimum(1e-2, 1e-5 / np.abs(axes).max(axis=0, initial=1e-300))
        return [(self._moved(step), self._moved(-step), step.sum()) for step in np.diag(steps)]

    def _influence(self, quantity: Callable[[Family], Floats]) -> Floats:
        """The change in a quantity for one standard error along each axis: a row for each."""
        rows = [(quantity(up) - quantity(down)) / (2 * step) for up, down, step in self._neighbours]
        return np.array(rows) if rows else np.zeros((1, len(quantity(self.model))))

    def _error(self, quantity: Callable[[Family], Floats]) -> Floats:
        return np.asarray(np.sqrt((self._influence(quantity) ** 2).sum(axis=0)))

    def _limits(self, quantity: Callable[[Family], Floats], level: float) -> tuple[Floats, Floats]:
        """The delta-method interval. A quantity that is infinite whatever the parameters has no width."""
        centre, reach = quantity(self.model), _checks.normal_quantile(level) * self._error(quantity)
        reach = np.where(np.isfinite(centre), np.nan_to_num(reach, nan=np.inf, posinf=np.inf), 0)
        return centre - reach, centre + reach

    def _variants(self, count: int, seed: int) -> list[Lifetime] | None:
        if self._method != METHODS[0] or not len(self._point):
            return None
        # Mirrored and whitened, so that even a few draws have the right mean and covariance.
        half = np.random.default_rng(seed).standard_normal(((count + 1) // 2, len(self._point)))
        half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
        drawn = (self._moved(errors) for errors in np.vstack([half, -half])[:count])
        return [self.model if model._invalid() else model for model in drawn]

    @ignoring_float_errors
    def interval(self, name: str, level: float = 0.95, method: str = "wald") -> tuple[float, float]:
        """A confidence interval for a parameter, by "wald" (on the log scale if it is positive) or "profile"."""
        estimate, z = self.params[_checks.choice(name, "name", self.params)], _checks.normal_quantile(level)
        _checks.choice(method, "method", ("wald", "profile"))
        coordinates = self._found.coordinates
        if name in self._fixed:
            return estimate, estimate
        if name in coordinates.fixed:
            raise FitError(
                f"{name} is zero, at the edge of its range, where these intervals do not hold. Fit the simpler law."
            )
        signed = name in self.model._signed
        error = float(self._error(lambda model: (np.array if signed else np.log)([model.params[name]]))[0])
        if method == "profile":
            observed = self._coarse
            return profile_limit(observed, self._found, name, error, -z), profile_limit(
                observed, self._found, name, error, z
            )
        if signed:
            return estimate - z * error, estimate + z * error
        return estimate * float(np.exp(-z * error)), estimate * float(np.exp(z * error))

    @ignoring_float_errors
    def mrl_interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the fitted MRL. The upper is inf where the data allow a law with no mean."""
        ages, z = self._checked_ages(t), _checks.normal_quantile(level)
        lower, upper = map(np.exp, self._limits(lambda model: np.log(model._mrl(ages)), level))
        rows = self._found.axes / np.linalg.norm(self._found.axes, axis=1, keepdims=True)
        extremes = [self._moved(sign * z * row) for row in rows for sign in (1, -1)]
        if endless := [model for model in extremes if not model._invalid() and model._mean() == np.inf]:
            finite = [model._mrl(ages) for model in extremes if model not in endless]
            lower, upper = np.min([self._mrl(ages), *finite], axis=0), np.full_like(ages, np.inf)
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def sf_interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the fitted survival, from the logarithm of the cumulative hazard."""
        ages = self._checked_ages(t)
        low, high = self._limits(lambda model: np.log(model._cumulative_hazard(ages)), level)
        return shaped(np.exp(-np.exp(high)), t), shaped(np.exp(-np.exp(low)), t)

    @ignoring_float_errors
    def quantile_interval(self, p: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the fitted percentile, from its logarithm unless the family allows negative ages."""
        accrued = -np.log1p(-_checks.probabilities(p))
        limits = self._limits(lambda model: position_at(model, accrued), level)
        lower, upper = limits if self.model._negative_ages else np.exp(limits)
        return shaped(lower, p), shaped(upper, p)

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None, level: float = 0.95) -> Axes:
        """The probability plot, with the fit and its band. Families with no paper of their own use Weibull's."""
        return probability_plot(self, ax, level)

    def summary(self) -> str:
        """The parameters with their 95% intervals, the measures of fit and any cautions."""
        return "\n".join([self._summary(), *(f"Caution: {caution}" for caution in self.warnings)])

    def _summary(self) -> str:
        rows = []
        for name, value in self.params.items():
            held = name in self._found.coordinates.fixed
            known = not held and self._method == METHODS[0]
            limits = " to ".join(map(_text.number, self.interval(name))) if known else "fixed" if held else "none"
            rows.append([name, _text.number(value, 6), limits])
        return "\n".join(
            [
                f"{self.family} fit by {self._method.replace('-', ' ')} to {_text.counted(self._data.units, 'unit')}, "
                f"{_text.counted(self._data.failures, 'failure')}",
                _text.table(["parameter", "estimate", "95% interval"], rows),
                f"log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}, "
                f"largest gap to the observed survival {self.distance:.3f}",
            ]
        )

    __str__ = summary

    def __repr__(self) -> str:
        return f"<Fit: {self.model!r}, AIC {self.aic:.2f}>"

    def _state(self) -> dict[str, Any]:
        found = self._found
        return {
            "data": self._data,
            "model": found.model,
            "loglik": found.loglik,
            "fixed": self._fixed,
            "held": tuple(found.coordinates.fixed),
            "unit": found.coordinates.unit,
            "axes": found.axes,
            "flag": found.flag,
            "method": self._method,
            "warnings": self._warnings,
        }

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        model = state["model"]
        coordinates = Coordinates(type(model), {name: model.params[name] for name in state["held"]}, state["unit"])
        found = Maximum(model, state["loglik"], coordinates, state["axes"], flag=state["flag"])
        return cls(state["data"], found, state["fixed"], state["method"], state["warnings"])


def position_at(model: Family, cumulative_hazard: Floats) -> Floats:
    """A percentile on the scale where its estimate is nearly normal: its logarithm, for positive lives."""
    ages = model._age_at(cumulative_hazard)
    return ages if model._negative_ages else np.log(ages)
