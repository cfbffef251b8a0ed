"""The renewal function and the law of the number of replacements."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _core, _text
from remlife._arrays import Floats, Values, at_one, ignoring_float_errors, shaped
from remlife._caching import cached_property
from remlife._errors import DataError, announce
from remlife._saving import Saveable
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.drawing._chart import Chart
from remlife.maintenance._fleet import Fleet, NextFailure
from remlife.maintenance._lattice import EDGE_MARGIN, at_edges, halved, lattice_law
from remlife.maintenance._solver import Operator, RenewalFunction, Solver
from remlife.models._derived import Residual
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_AGES = 100_000_000
MAX_COUNT = 5000
_MAX_LIVES = 1e12


def _pairs(first: Floats, failed: Floats) -> Floats:
    """The expected number of pairs of failures: E[N(N − 1)]/2."""
    renewals = _core.solve_renewal(first, 1 - failed)
    return _core.solve_renewal(renewals, 1 - failed) - renewals


def extrapolation_cautions(law: Law, age: float) -> list[Caution]:
    """For an answer that depends on the law up to ``age``."""
    known = law.observed_until
    if age <= known or at_one(law.sf, known) < 0.01:
        return []
    return [_decisions.rests_on_model(known)]


def renewal_function(law: Law, fleet: Fleet, shortest: float, longest: float) -> RenewalFunction:
    """For a unit drawn from the fleet, over times in this range."""
    if longest > _MAX_LIVES * law.time_scale:
        raise DataError(f"t reaches {longest:g}, over {_MAX_LIVES:g} typical lives. Check its unit.")
    if len(ages := fleet.distinct.ages) > 1:
        return RenewalFunction(law, NextFailure(law, fleet, shortest, 4.5 * longest))
    return RenewalFunction(law, Law(Residual(law.model, float(ages[0]))) if ages[0] else law)


class Renewal(Saveable, saved_as="renewal"):
    """The result of ``remlife.renewal``. Every figure is for one unit, replaced by a new one at each failure."""

    @ignoring_float_errors
    def __init__(self, model: Lifetime, t: Floats, fleet: Fleet) -> None:
        law = self._law = Law(model)
        self._t, self._fleet = t, fleet
        self._flat, (ages, _) = t.ravel(), fleet.distinct
        positive = self._flat[self._flat > 0]
        span = (float(positive.min()), float(positive.max())) if len(positive) else (law.time_scale,) * 2
        self._function = renewal_function(law, fleet, *span)
        shared_error = first.relative_error if isinstance(first := self._function.first, NextFailure) else 0.0
        self._expected, error = self._function.evaluate(self._flat)
        self._error = error + shared_error * self._expected
        self._warnings = tuple(extrapolation_cautions(law, ages[-1] + span[1]))

    @property
    def t(self) -> Values:
        return shaped(self._flat, self._t)

    @property
    def expected(self) -> Values:
        """The expected number of replacements by each time."""
        return shaped(self._expected, self._t)

    @property
    def error(self) -> Values:
        """A bound on the numerical error of ``expected``. It says nothing of the model's uncertainty."""
        return shaped(self._error, self._t)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self._warnings

    @cached_property
    @ignoring_float_errors
    def rate(self) -> Values:
        """Replacements per unit of time."""
        return shaped(self._function.rate(self._flat), self._t)

    @cached_property
    @ignoring_float_errors
    def asymptote(self) -> Values:
        """The straight line that ``expected`` approaches."""
        if (line := self._function.line) is None:
            raise DataError(
                "This lifetime has no finite variance, so its renewal function nears no straight line. Use expected."
            )
        return shaped(line.slope * self._flat + line.intercept, self._t)

    def _solve(self, operator: Operator, t: Floats, plain: bool = False) -> Floats:
        solver, values = Solver(self._law, self._function.first, operator, plain), np.zeros_like(t)
        for index, rows in solver.by_window(t):
            values[rows] = solver.window(index).at(t[rows])
        return np.maximum(values, 0)

    @cached_property
    @ignoring_float_errors
    def variance(self) -> Values:
        """The variance of the number of replacements."""
        function, solved_to, growth = self._function, self._flat.copy(), 0.0
        for index, rows in function.by_window(self._flat):
            if (settled := function.settled(index)) and function.line:
                solved_to[rows], growth = 0.99 * function.top(settled.window), function.line.variance_slope
        expected = function(solved_to)
        variance = 2 * self._solve(_pairs, solved_to) + expected - expected**2
        return shaped(np.maximum(variance, 0) + growth * (self._flat - solved_to), self._t)

    @ignoring_float_errors
    def generation(self, n: int) -> Values:
        """The chance that the ``n``-th failure has come by each time."""
        lives = _checks.whole(n, "n", 1, 10**9) - 1
        if not lives:
            return shaped(self._function.first.cdf(self._flat), self._t)
        chances = self._solve(
            lambda first, failed: _core.later_generation(first, lattice_law(failed), lives), self._flat, plain=lives > 5
        )
        return shaped(np.minimum(chances, 1), self._t)

    @ignoring_float_errors
    def distribution(self, t: float | None = None) -> Floats:
        """The chances of exactly 0, 1, 2, … replacements by one time, by default the largest asked for."""
        function, longest = self._function, float(self._flat.max(initial=0))
        time = longest if t is None else _checks.not_negative(t, "t")
        if time > longest:
            raise DataError(f"t is past {longest:g}, the largest time given to remlife.renewal. Include it there.")
        if (expected := at_one(function, time)) > MAX_COUNT:
            raise DataError(
                f"The distribution is computed for up to {MAX_COUNT:,} expected replacements. "
                "Beyond that it is normal: use expected and variance."
            )
        if not time:
            return np.array([1 - expected, expected] if expected else [1.0])
        cells = min(max(2048, 2 * math.ceil(time / function.finest_feature)), 2**16)
        fine = function.means(time / cells / 2, 2 * (cells + EDGE_MARGIN))
        generations = [fine.first, halved(fine.first)]
        laws = lattice_law(fine.failed), lattice_law(halved(fine.failed))
        reached = [1.0, at_one(function.first.cdf, time)]
        while reached[-1] > 1e-13 and len(reached) < 10 * MAX_COUNT:
            generations = [
                _core.later_generation(earlier, law, 1) for earlier, law in zip(generations, laws, strict=True)
            ]
            on_fine, on_coarse = (
                at_edges(generation[edge - EDGE_MARGIN : edge + EDGE_MARGIN])[-1]
                for generation, edge in zip(generations, (2 * cells, cells), strict=True)
            )
            reached.append(min(max((4 * on_fine - on_coarse) / 3, 0), reached[-1]))
        return -np.diff(reached) + 0.0

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None) -> Axes:
        """The expected number of replacements, with its straight-line limit."""
        longest = float(self._flat.max(initial=0))
        shown = Renewal(self._law.model, np.linspace(0, longest, 300), self._fleet)
        chart = Chart(ax)
        chart.line(shown.t, shown.expected, "expected")
        if shown._function.line:
            chart.line(shown.t, shown.asymptote, "long-run line", None, "--")
        return chart.finish("Time", "Replacements for each unit", top=1.1 * float(np.max(shown.expected)))

    def __repr__(self) -> str:
        return (
            "<Renewal: "
            f"{_text.number(self._expected.max(initial=0))} expected by {_text.number(self._flat.max(initial=0))}>"
        )

    def _state(self) -> dict[str, Any]:
        return {"model": self._law.model, "t": self._t, "ages": self._fleet.ages, "count": self._fleet.count}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return cls(state["model"], state["t"], Fleet(state["ages"], state["count"]))


@ignoring_float_errors
def renewal(
    model: Lifetime, t: ArrayLike, age: LifeData | ArrayLike = 0.0, *, count: ArrayLike | None = None
) -> Renewal:
    """The number of replacements within each time ``t``, when every failed unit is replaced by a new one.

    ``age`` is the present age of the unit. For a fleet give all its ages, with an optional ``count``
    for each, or a ``LifeData`` whose censored units are meant; the result is the average for one unit.

    >>> from remlife import Weibull
    >>> round(renewal(Weibull(2, 1), 3).expected, 8)
    3.02174501
    """
    times = _checks.ages(t)
    if len(times) > MAX_AGES:
        raise DataError(f"t has {len(times):,} times, and the limit is {MAX_AGES:,}. Ask in parts.")
    result = Renewal(lifetime(model), times.reshape(np.shape(t)).copy(), Fleet.of(Law(model), age, count, "age"))
    announce(result.warnings)
    return result
