"""The renewal function and the law of the number of replacements."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _core, _text
from remlife._arrays import Floats, Values, at_one, ignoring_float_errors, shaped
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.drawing._chart import Chart
from remlife.models._derived import Residual
from remlife.models._extent import of_any_extent
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._shape import extrapolation_cautions
from remlife.renewals._counts import chances_of_reaching
from remlife.renewals._fleet import FleetAges, NextFailure
from remlife.renewals._lattice import lattice_law
from remlife.renewals._solver import Operator, RenewalFunction, Solver

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_AGES = 100_000_000
MAX_COUNT = 5000
_TIMES_AT_ONCE = 2**20
# Where the count is geometric, as when some units never fail, it stays possible for so many times its mean.
_LONGEST_TAIL = 40
_MAX_LIVES = 1e12


def _pairs(first: Floats, failed: Floats) -> Floats:
    """The expected number of pairs of failures: E[N(N − 1)]/2."""
    renewals = _core.solve_renewal(first, 1 - failed)
    return _core.solve_renewal(renewals, 1 - failed) - renewals


def renewal_function(law: Law, fleet: FleetAges, shortest: float, longest: float) -> RenewalFunction:
    """For a unit drawn from the fleet, over times in this range."""
    if longest > _MAX_LIVES * law.time_scale:
        raise DataError(f"t reaches {longest:g}, over {_MAX_LIVES:g} typical lives. Check its unit.")
    if len(ages := fleet.distinct.ages) > 1:
        return RenewalFunction(law, NextFailure(law, fleet, shortest, 4.5 * longest))
    with of_any_extent():
        return RenewalFunction(law, Law(Residual(law.model, float(ages[0]))) if ages[0] else law)


class Renewal(Saveable, saved_as="renewal"):
    """The result of ``remlife.renewal``.

    Every figure is for one unit, replaced by a new one at each failure. For a fleet, it is a unit drawn at random.
    Figures by time have the shape of ``t``.

    Examples
    --------
    >>> import remlife as rl
    >>> counted = rl.renewal(rl.Weibull(2, 1000), 3000)
    >>> round(counted.expected, 3), round(counted.variance, 3), round(counted.rate, 5)
    (3.022, 1.042, 0.00113)
    """

    @ignoring_float_errors
    def __init__(self, model: Lifetime, t: Floats, fleet: FleetAges) -> None:
        law = self._law = Law(model)
        self._t, self._fleet = t, fleet
        self._flat, (ages, _) = t.ravel(), fleet.distinct
        longest = float(self._flat.max(initial=0))
        span = (
            (float(self._flat.min(initial=longest, where=self._flat > 0)), longest)
            if longest
            else (law.time_scale,) * 2
        )
        self._function = renewal_function(law, fleet, *span)
        shared_error = first.relative_error if isinstance(first := self._function.first, NextFailure) else 0.0
        self._expected, self._error = np.empty_like(self._flat), np.empty_like(self._flat)
        for start in range(0, len(self._flat), _TIMES_AT_ONCE):
            rows = slice(start, start + _TIMES_AT_ONCE)
            expected, error = self._function.evaluate(self._flat[rows])
            self._expected[rows], self._error[rows] = expected, error + shared_error * expected
        self._reach = ages[-1] + span[1]

    @property
    def t(self) -> Values:
        """The times that were asked for, counted from now."""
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
    @ignoring_float_errors
    def warnings(self) -> tuple[Caution, ...]:
        """The cautions about this result."""
        return self._law.evidence.cautions(extrapolation_cautions(self._law, self._reach))

    @cached_property
    @ignoring_float_errors
    def rate(self) -> Values:
        """The replacements per unit of time, at each time."""
        return shaped(self._function.rate(self._flat), self._t)

    @cached_property
    @ignoring_float_errors
    def asymptote(self) -> Values:
        """The straight line that ``expected`` approaches, at each time.

        It raises ``DataError`` if lives have no finite variance.
        """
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
        """The variance of the number of replacements by each time."""
        function, solved_to, growth = self._function, self._flat.copy(), 0.0
        for index, rows in function.by_window(self._flat):
            if (settled := function.settled(index)) and function.line:
                solved_to[rows], growth = 0.99 * function.top(settled.window), function.line.variance_slope
        expected = function(solved_to)
        variance = 2 * self._solve(_pairs, solved_to) + expected - expected**2
        return shaped(np.maximum(variance, 0) + growth * (self._flat - solved_to), self._t)

    @ignoring_float_errors
    def generation(self, n: int) -> Values:
        """The chance that the ``n``-th failure has come by each time.

        Parameters
        ----------
        n : int
            Which failure: 1 is that of the present unit.

        Returns
        -------
        float or ndarray
            The chance of at least ``n`` replacements, by each time in ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.renewal(rl.Weibull(2, 1000), [1000, 2000, 3000]).generation(2).round(3).tolist()
        [0.113, 0.658, 0.958]
        """
        lives = _checks.whole(n, "n", 1, 10**9) - 1
        if not lives:
            return shaped(self._function.first.cdf(self._flat), self._t)
        chances = self._solve(
            lambda first, failed: _core.later_generation(first, lattice_law(failed), lives), self._flat, plain=lives > 5
        )
        return shaped(np.minimum(chances, 1), self._t)

    @ignoring_float_errors
    def distribution(self, t: float | None = None) -> Floats:
        """The chances of exactly 0, 1, 2, … replacements by one time.

        Parameters
        ----------
        t : float, optional
            The time, up to the largest that was given to ``remlife.renewal``; by default that one.

        Returns
        -------
        ndarray
            The chance of k replacements at index k. It stops where the chance of more is negligible.

        Raises
        ------
        DataError
            If ``t`` is past the largest time, or over 5,000 replacements are expected.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.renewal(rl.Weibull(2, 1000), 3000).distribution()[:5].round(3).tolist()
        [0.0, 0.042, 0.277, 0.389, 0.216]
        """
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
        return -np.diff(chances_of_reaching(function, time, _LONGEST_TAIL * MAX_COUNT)) + 0.0

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None) -> Axes:
        """The expected number of replacements up to the largest time, with its straight-line limit.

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
        >>> ax = rl.renewal(rl.Weibull(2, 1000), 3000).plot()
        """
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
        return cls(state["model"], state["t"], FleetAges(state["ages"], state["count"]))


@ignoring_float_errors
def renewal(
    model: Lifetime, t: ArrayLike, age: LifeData | ArrayLike = 0.0, *, count: ArrayLike | None = None
) -> Renewal:
    """The number of replacements within each time, when every failed unit is replaced by a new one.

    Parameters
    ----------
    model : Lifetime
        The distribution of each life: a family, a fit, a curve or a system.
    t : float or array_like
        Times from now, in the unit of the ages.
    age : float, array_like or LifeData, default 0
        The present age of the unit. For a fleet give all its ages, or a ``LifeData`` whose censored units are meant.
    count : array_like, optional
        The whole number of units at each age, where ``age`` is an array.

    Returns
    -------
    Renewal
        The ``expected`` number, with its rate, variance and distribution. For a fleet it is the average for one unit.

    Raises
    ------
    DataError
        If the model lets no unit survive to an age given, or ``t`` is over 1e12 typical lives.

    Warns
    -----
    RemlifeWarning
        ``rests-on-model`` if units reach ages past the data.

    See Also
    --------
    forecast : A whole fleet's failures, with prediction intervals and spares.
    age_distribution : The ages of the units in service.

    Notes
    -----
    The renewal equation is solved on a lattice. The result's ``error`` is numerical only, and leaves out the
    uncertainty of a fit. For a nonparametric curve it is a certain but wide bound.

    References
    ----------
    Cox, D. R. (1962). *Renewal Theory.* Methuen, London.

    Flehinger, B. J. and Lewis, P. A. (1959). Two-parameter lifetime distributions for reliability studies of renewal
    processes. *IBM Journal of Research and Development* 3(1), 58-73.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.Weibull(2, 1000)
    >>> round(rl.renewal(model, 3000).expected, 6)
    3.021745

    A unit that is already worn needs more.

    >>> round(rl.renewal(model, 3000, age=800).expected, 3)
    3.533
    """
    times = _checks.ages(t)
    if len(times) > MAX_AGES:
        raise DataError(f"t has {len(times):,} times, and the limit is {MAX_AGES:,}. Ask in parts.")
    result = Renewal(lifetime(model), times.reshape(np.shape(t)).copy(), FleetAges.of(Law(model), age, count, "age"))
    Law(model).evidence.announce(result.warnings)
    return result
