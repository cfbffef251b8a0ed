"""The exponential fit to failures that were counted, with no ages."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife.data._counts import NO_AGES, CountedData, history_of, periods_of
from remlife.data._life_data import unit_of
from remlife.data._reading import reading_cautions
from remlife.fitting._check import Check, unchecked
from remlife.fitting._dispersion import ConstantRate, means_at, poisson_loglik
from remlife.fitting._fit import LIMIT_METHODS, METHODS, Fit
from remlife.fitting._gaps import CheckCells
from remlife.fitting._limits import FitLimits
from remlife.fitting.b_lives._figures import Asked
from remlife.inference._coordinates import Coordinates
from remlife.inference._draws import normal_draws
from remlife.inference._estimate import Estimate, Quantity
from remlife.models._evidence import NO_DATA, Evidence, Seeds, no_curve
from remlife.models._law import Law
from remlife.models.families._exponential import Exponential

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NOTABLY_WIDER = 1.01


class _RateLimits(FitLimits):
    """With one parameter, whatever follows from the law has its limits where the MTBF has."""

    def __init__(self, estimate: Estimate, rate: ConstantRate) -> None:
        object.__setattr__(self, "estimate", estimate)
        self.rate = rate

    @property
    def problem(self) -> NoReturn:
        raise DataError(NO_AGES)

    @property
    def by_profile(self) -> bool:
        return False

    def of(self, quantity: Quantity, level: float) -> Floats:
        laws = [self.estimate.law, *(Law(Exponential(mtbf)) for mtbf in self.rate.limits(level) if mtbf < math.inf)]
        figures = np.array([quantity(law) for law in laws])
        return np.array([figures.min(axis=0), figures.max(axis=0)])

    def mrl(self, t: Floats, level: float) -> Floats:
        return self.of(lambda law: law.mrl(t), level)


class RateFit(Fit, saved_as="rate-fit"):
    """A ``Fit`` of a constant rate to counts. All its limits are the χ² limits, widened where units differ."""

    def __init__(self, data: CountedData) -> None:
        self._data, self._rate = data, ConstantRate(periods := periods_of(history_of(data)))
        if not periods.total:
            raise DataError(
                "No failure was counted, so the MTBF has no estimate. Check the column of failures, or use remlife "
                "analyze, which gives a lower limit."
            )
        self._estimate = Estimate(
            Exponential(self._rate.mtbf),
            poisson_loglik(periods.failures, np.log(self._rate.expected)),
            Coordinates(Exponential, {}, periods.last_age, {}),
            np.array([[math.sqrt(self._rate.dispersion / periods.total)]]),
        )
        self._fixed, self._method, self._warnings = (), METHODS[0], tuple(self._rate.cautions)

    @property
    def _problem(self) -> NoReturn:  # type: ignore[override]
        raise DataError(NO_AGES)

    @property
    def data(self) -> CountedData:
        """The counts that were fitted."""
        return self._data

    @property
    def check(self) -> Check:
        """It has no ``pvalue``, as counts with no ages cannot check a life distribution."""
        periods = self._rate.periods
        total = np.array([periods.total])
        return unchecked(CheckCells(np.array([0, periods.last_age]), total, total), unit_of(self._data))

    @property
    def _evidence(self) -> Evidence:
        return Evidence(
            sources=(self._data,),
            uncertainty=_RateUncertainty(self._data, self._rate, self._reported_limits()),
            observed=NO_DATA.observed,
            unit=unit_of(self._data),
            issued=(*reading_cautions(self._data), *self._warnings),
            doubts=tuple,
            empirical=no_curve,
        )

    def _reported_limits(self) -> FitLimits:
        return _RateLimits(self._estimate, self._rate)

    def _limits(self, method: str) -> FitLimits:
        _checks.choice(method, "method", LIMIT_METHODS)
        return self._reported_limits()

    def _life_sections(self, asked: Asked, level: float) -> list[_text.Section]:
        if any(asked):
            raise DataError(NO_AGES)
        return []

    def _remarks(self) -> Sequence[str]:
        return [rate_sentence(self._rate, unit_of(self._data), None), str(self.check)]

    def plot(
        self, ax: Axes | None = None, level: float = 0.95, *, paper: str | None = None, band: bool = False
    ) -> Axes:
        """Draw each unit's failures against its time watched. With no ages, there is no probability plot."""
        if paper or band:
            raise DataError(NO_AGES)
        return history_of(self._data).plot(ax)

    def _state(self) -> dict[str, Any]:
        return {"data": self._data}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return cls(state["data"])


@dataclass(frozen=True)
class _RateUncertainty:
    source: CountedData
    rate: ConstantRate
    of_fit: FitLimits

    def draws(self, count: int, seeds: Seeds) -> list[Law]:
        periods, scores = self.rate.periods, normal_draws(count, 1, seeds.of(self.source))[:, 0]
        return [
            Law(Exponential(each)) for each in periods.exposure / means_at(periods.total, self.rate.dispersion, scores)
        ]

    def limits(self, quantity: Quantity, level: float) -> Floats:
        return self.of_fit.of(quantity, level)


def rate_sentence(rate: ConstantRate, unit: str | None, level: float | None) -> str:
    """How the MTBF comes about, with its limits at any ``level``."""
    watched = f"{_text.amount(rate.periods.exposure, unit)} of time watched"
    if not rate.periods.total:
        return f"There was no failure in {watched}."
    limits = ""
    if level:
        lower, upper = (_text.amount(limit, None, 3) for limit in rate.limits(level))
        limits = f" ({_text.level(level)} interval {lower} to {upper})"
    wider = _text.percent(math.sqrt(rate.dispersion) - 1, rough=True)
    basis = f", made about {wider} wider for the scatter between units" * (rate.dispersion > _NOTABLY_WIDER**2)
    return (
        f"The MTBF is {_text.amount(rate.mtbf, unit, 3)}{limits}, from {_text.counted(rate.periods.total, 'failure')} "
        f"in {watched}. The limits are the chi-square limits of a Poisson count{basis}."
    )
