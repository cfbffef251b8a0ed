"""Burn-in and retirement ages."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, Function, ignoring_float_errors
from remlife._errors import DataError, announce
from remlife._saving import Saveable
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.drawing._chart import Chart
from remlife.maintenance._renewal import extrapolation_cautions
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._search import age_grid, crossing, lowest
from remlife.models._shape import require_mean

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES = {"mrl": "mean life left", "hazard": "hazard"}
# Nobody burns in past the loss of all but one unit in a million.
_LAST_CUMULATIVE_HAZARD = 13.8


@dataclass(frozen=True, kw_only=True)
class BurnIn(Saveable, saved_as="burn-in"):
    """The result of ``remlife.burn_in``. An age of 0 means none; inf, that longer is always better."""

    age: float
    criterion: str
    threshold: float | None
    # At that age; None where it is inf.
    mrl: float | None
    hazard: float | None
    survival: float | None
    warnings: tuple[Caution, ...]
    model: Lifetime = field(repr=False)

    def __str__(self) -> str:
        if self.mrl is None or self.survival is None:
            return f"The {_NAMES[self.criterion]} improves for as long as burn-in lasts, so no length is best."
        if not self.age:
            return (
                f"Do not burn in: by the {_NAMES[self.criterion]}, a new unit is "
                f"{'already good enough' if self.threshold else 'best'}."
            )
        return (
            f"Burn in for {_text.number(self.age)}. "
            f"That loses {_text.percent(1 - self.survival)} of units, and takes the mean "
            f"life left from {_text.number(self.model.mrl(0))} to {_text.number(self.mrl)}."
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The criterion against age, with the burn-in marked."""
        ages = np.linspace(0, max(2 * Law(self.model).time_scale, 1.5 * self.age if self.age < np.inf else 0), 400)
        values = self.model.mrl(ages) if self.criterion == "mrl" else self.model.hazard(ages)
        chart = Chart(ax)
        chart.line(ages, values)
        chart.mark(self.age, "burn-in")
        if self.threshold:
            chart.line(ages[[0, -1]], [self.threshold] * 2, "threshold", None, ":")
        return chart.finish(
            "Age",
            _NAMES[self.criterion].capitalize(),
            top=1.2 * float(np.quantile(values, 0.98, method="lower")),
        )


def _badness(law: Law, criterion: str) -> Function:
    """The criterion on a log scale on which lower is better."""
    if _checks.choice(criterion, "criterion", _NAMES) == "hazard":
        return law.log_hazard
    require_mean(law.mean(), "the MRL criterion")
    return lambda t: -np.log(law.mrl(t))


def _allowed(criterion: str, threshold: float) -> float:
    return float(np.log(_checks.positive(threshold, "threshold"))) * (1 if criterion == "hazard" else -1)


class _Searched(NamedTuple):
    grid: Floats
    values: Floats
    best: float


class _Acceptable(NamedTuple):
    """The first age at which a threshold is met, and the last."""

    first: float
    last: float


def _grid_with_best(badness: Function, grid: Floats) -> _Searched:
    values = badness(grid)
    # A flat criterion is best at once.
    index = int(np.argmax(values <= values.min() + 1e-11))
    best = lowest(badness, grid, values, index) if index else 0.0
    grid = np.union1d(grid, best)
    return _Searched(grid, badness(grid), best)


def _acceptable_ages(law: Law, criterion: str, threshold: float, grid: Floats) -> _Acceptable:
    badness, allowed = _badness(law, criterion), _allowed(criterion, threshold)
    grid, values, _ = _grid_with_best(badness, grid)
    if not len(met := np.flatnonzero(values <= allowed + 1e-12)):
        best = np.exp(values.min() * (1 if criterion == "hazard" else -1))
        raise DataError(
            f"The {_NAMES[criterion]} never reaches the threshold {threshold:g}; the best is {best:.4g}. "
            "Ease the threshold."
        )

    def between(row: int) -> float:
        return crossing(lambda t: badness(t) - allowed, grid[row], grid[row + 1])

    return _Acceptable(between(met[0] - 1) if met[0] else 0.0, between(met[-1]) if met[-1] < len(grid) - 1 else np.inf)


@ignoring_float_errors
def burn_in(
    model: Lifetime, criterion: str = "mrl", threshold: float | None = None, *, max_age: float | None = None
) -> BurnIn:
    """The burn-in that maximises the "mrl" or minimises the "hazard", or that first brings it to a ``threshold``.

    >>> from remlife import UBMRL
    >>> round(burn_in(UBMRL(3.3097, 44.1388, 0.044282)).age, 2)
    9.25
    """
    law = Law(lifetime(model))
    grid = np.r_[0.0, age_grid(law, last=_LAST_CUMULATIVE_HAZARD if law.smooth else 3.0)]
    if max_age is not None:
        grid = np.r_[grid[grid < _checks.positive(max_age, "max_age")], max_age]
    cautions = []
    if threshold is not None:
        age = _acceptable_ages(law, criterion, threshold, grid).first
    elif (age := _grid_with_best(_badness(law, criterion), grid).best) >= grid[-1] * (1 - 1e-6) and max_age is None:
        age = np.inf
        cautions.append(_decisions.endless_burn_in(_NAMES[criterion]))
    finite = age < np.inf
    if finite and age:
        cautions += extrapolation_cautions(law, age)
        if not law.smooth:
            cautions.append(_decisions.NOISY_OPTIMUM)
    announce(cautions)
    mrl, hazard, survival = (function(age) if finite else None for function in (model.mrl, model.hazard, model.sf))
    return BurnIn(
        age=age,
        criterion=criterion,
        threshold=threshold,
        mrl=mrl,
        hazard=hazard,
        survival=survival,
        warnings=tuple(cautions),
        model=model,
    )


@ignoring_float_errors
def retirement_age(model: Lifetime, threshold: float, criterion: str = "mrl") -> float:
    """The last age at which the "mrl" is at least, or the "hazard" at most, the ``threshold``; inf if it stays so."""
    law = Law(lifetime(model))
    grid = age_grid(law)
    far = np.minimum(grid[-1] * 4.0 ** np.arange(1, 20), 1e140)
    age = _acceptable_ages(law, criterion, threshold, np.r_[0.0, grid, far]).last
    announce(extrapolation_cautions(law, age))
    return age
