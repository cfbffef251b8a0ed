"""Cost against credited reliability, for when a breakdown cannot be priced (Ruflin 1998)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, at_one, ignoring_float_errors
from remlife._errors import DataError
from remlife._notebook import Shown
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.cautions._priors import stating_priors
from remlife.drawing._chart import Chart
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._search import crossing
from remlife.models._shape import extrapolation_cautions, require_mean
from remlife.models._systems import Series
from remlife.policies._cost_curves import POLICIES, CostCurves, Costed
from remlife.policies._costs import itemised
from remlife.policies._policies import checked_approximation

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

MAX_PERIODS = 10_000


@dataclass(frozen=True, kw_only=True)
class Choice(Shown):
    """The cheapest way to a reliability goal: the result of ``Frontier.cheapest``.

    Attributes
    ----------
    policy : str
        "age", "block" or "opportunistic"; or "run to failure" where replacement gains nothing.
    period : float
        The age or period of replacement; inf means run to failure.
    tau : float or None
        For the opportunistic policy, the age from which a failure renews the whole system.
    cost_rate : float
        The long-run cost per unit of time, in planned replacements.
    reliability : float or None
        The reliability credited to the period. None for an item that does not age, which the formula cannot credit.

    Examples
    --------
    >>> import remlife as rl
    >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
    >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
    >>> choice = frontier.cheapest(0.9)
    >>> choice.policy, round(choice.period), round(choice.reliability, 3)
    ('opportunistic', 1026, 0.9)
    """

    policy: str
    period: float
    tau: float | None
    cost_rate: float
    reliability: float | None
    _unit: InitVar[str | None] = None

    def __post_init__(self, _unit: str | None) -> None:
        # Not a field, since programs turn those into the columns of tables.
        vars(self)["_unit"] = _unit

    def __str__(self) -> str:
        if self.reliability is None:
            return f"{_decisions.NO_GAIN} Run to failure."
        tau = "" if self.tau is None else f" and tau {_text.number(self.tau)}"
        return (
            f"The {self.policy} policy with period {_text.number(self.period)}{tau} gives a reliability of "
            f"{self.reliability:.4f}, at {_text.number(self.cost_rate)} planned replacements' worth "
            f"{_text.per(vars(self).get('_unit'))}."
        )


def _credited(system: Law, periods: Floats) -> Floats:
    left = system.mrl(np.r_[0.0, periods])
    return system.sf(np.maximum(left[0] - left[1:], 0))


@dataclass(frozen=True, kw_only=True, eq=False)
class Frontier(Costed, Shown, saved_as="frontier"):
    """The result of ``remlife.reliability_cost``: each policy's cost and reliability at each period.

    Attributes
    ----------
    periods : ndarray
        The periods, in ascending order. Those at which replacement gains nothing are left out.
    reliability : ndarray
        The reliability credited to each period, which is the same for every policy.
    costs : dict of str to ndarray
        Under "age", "block" and "opportunistic", the cost at each period: per unit of time, in planned replacements.
    tau : ndarray
        The opportunistic policy's best τ at each period.
    approximation : str or None
        "spearman" if his approximations were asked for; None for the exact costs.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
    >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
    >>> frontier.reliability.round(3).tolist(), frontier.costs["block"].round(5).tolist()
    ([0.945, 0.902, 0.84], [0.00217, 0.00121, 0.00075])
    """

    periods: Floats
    reliability: Floats
    costs: dict[str, Floats]
    tau: Floats
    warnings: tuple[Caution, ...]
    _setup: float = field(repr=False)
    _saved_from: ClassVar[Mapping[str, str]] = {"system_costs": "_costs", "setup_cost": "_setup"}

    @property
    def gains_nothing(self) -> bool:
        """Whether no period is left, as for an item that does not age."""
        return not len(self.periods)

    @ignoring_float_errors
    def cheapest(self, goal: float) -> Choice:
        """The cheapest policy and period whose credited reliability is at least ``goal``.

        Besides ``periods``, it tries those between them, or before the first, at which the goal is just met.

        Parameters
        ----------
        goal : float
            The least reliability to accept, between 0 and 1.

        Returns
        -------
        Choice
            The policy, its period and its cost. It is to run to failure if ``gains_nothing``.

        Raises
        ------
        DataError
            If even a new unit is credited less than the goal.

        Examples
        --------
        >>> import remlife as rl
        >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
        >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
        >>> [round(frontier.cheapest(goal).period) for goal in (0.9, 0.95)]
        [1026, 452]
        """
        goal, system = _checks.share(goal, "goal"), self._costs.system
        if self.gains_nothing:
            return Choice(
                policy="run to failure",
                period=np.inf,
                tau=None,
                cost_rate=self._costs.baseline("opportunistic"),
                reliability=None,
            )
        ages = np.r_[0.0, self.periods]
        meets = np.r_[at_one(system.sf, 0.0), self.reliability] >= goal
        if not meets[0]:
            raise DataError(f"Even a new unit is credited less than {goal:g}. Lower the goal.")
        options = [
            (self.costs[name][row], name, self.periods[row]) for name in POLICIES for row in np.flatnonzero(meets[1:])
        ]
        for row in np.flatnonzero(meets[:-1] & ~meets[1:]):
            period = crossing(lambda t: _credited(system, t) - goal, ages[row], ages[row + 1]) * (1 - 1e-9)
            options += [(at_one(self._curves.of(name), period), name, period) for name in POLICIES]
        cheapest = min(options)[0]
        rate, name, period = min(
            (option for option in options if option[0] <= cheapest * (1 + 1e-7)),
            key=lambda option: POLICIES.index(option[1]),
        )
        tau = self._curves.best_tau(period).tau if name == "opportunistic" else None
        return Choice(
            _unit=self._costs.system.unit,
            policy=name,
            period=float(period),
            tau=tau,
            cost_rate=float(rate),
            reliability=float(_credited(system, np.array([period]))[0]),
        )

    @ignoring_float_errors
    def break_even(self, period: float) -> float:
        """The set-up cost at which the age and block policies cost the same.

        Parameters
        ----------
        period : float
            The period of both policies.

        Returns
        -------
        float
            The set-up cost over the sum of the component costs. Below it the block policy is the cheaper. It is 0 where
            that never is, and inf where it always is.

        Raises
        ------
        DataError
            If the components cost nothing.

        Examples
        --------
        >>> import remlife as rl
        >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
        >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
        >>> round(frontier.break_even(4000), 2)
        0.2
        """
        period = _checks.positive(period, "period")
        prices = np.array(self._costs.failures) - self._setup
        if not prices.sum() > 0:
            raise DataError("With components that cost nothing there is no ratio to their cost. Give component_costs.")
        renewals = np.array([at_one(function, period) for function in self._curves.renewals])
        cycles = period / at_one(self._costs.system.restricted_mean, period)
        # Over one period, what the block policy saves on components, and what it adds in visits.
        saved, visits = cycles - 1 - float(prices @ renewals) / prices.sum(), 1 + renewals.sum() - cycles
        return float(max(saved, 0) / visits) if visits > 0 else np.inf if saved > 0 else 0.0

    def to_frame(self) -> pl.DataFrame:
        """A row for each period.

        Returns
        -------
        polars.DataFrame
            The "period", its "reliability", the cost rates "age", "block" and "opportunistic", and the best "tau".

        Examples
        --------
        >>> import remlife as rl
        >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
        >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
        >>> frontier.to_frame().columns
        ['period', 'reliability', 'age', 'block', 'opportunistic', 'tau']
        """
        import polars as pl

        return pl.DataFrame({"period": self.periods, "reliability": self.reliability, **self.costs, "tau": self.tau})

    def _sections(self) -> Sequence[_text.Section]:
        columns = self.periods, self.reliability, *self.costs.values(), self.tau
        rows = [[_text.number(value) for value in row] for row in zip(*columns, strict=True)]
        return [_text.TextTable(["period", "reliability", *self.costs, "tau"], rows) if rows else _decisions.NO_GAIN]

    @stating_priors
    def __str__(self) -> str:
        return _text.joined(self._sections())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each policy's cost against the reliability credited to its period.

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
        >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
        >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
        >>> ax = frontier.plot()
        """
        chart = Chart(ax)
        for series, (name, rates) in enumerate(self.costs.items()):
            chart.line(self.reliability, rates, name, series)
        return chart.finish(
            "Credited reliability",
            f"Cost {_text.per(self._costs.system.unit)} (planned replacements)",
            _decisions.NO_GAIN if self.gains_nothing else "",
        )


@ignoring_float_errors
def reliability_cost(
    model: Lifetime | Sequence[Lifetime],
    component_costs: ArrayLike | None = None,
    setup_cost: float = 0.0,
    *,
    periods: ArrayLike | None = None,
    approximation: str | None = None,
) -> Frontier:
    """Each policy's cost against the reliability credited to its period, for when a breakdown cannot be priced.

    Parameters
    ----------
    model : Lifetime or sequence of Lifetime
        A family, a fit, a curve or a system. A sequence is components in series.
    component_costs : array_like, optional
        The cost of each component of a ``Series`` or a sequence. Without it the model is one unit, replaced whole at
        a cost of 1.
    setup_cost : float, default 0
        The cost of each visit, however much it replaces.
    periods : array_like, optional
        Up to 10,000 periods to cost. By default there are 45, from 0.1 to 4.5 mean lives.
    approximation : {None, "spearman"}, optional
        "spearman" uses Spearman's approximations in place of the exact forms. It needs lives with a finite variance.

    Returns
    -------
    Frontier
        The costs of the age, block and opportunistic policies at each period. They are per unit of time, in planned
        replacements: one is the set-up and every component.

    Raises
    ------
    DataError
        If the mean life is not finite, or ``component_costs`` does not have one cost for each component.

    Warns
    -----
    RemlifeWarning
        ``no-gain`` if periods are left out because a unit that old has as much life left as a new one.
        ``rests-on-model`` if the periods reach past the data.

    See Also
    --------
    compare_policies : For breakdowns that have a price.

    Notes
    -----
    A period T is credited with the reliability ``S(mrl(0) − mrl(T))``. That is the system's survival to its virtual
    age, which is the mean life that it has used up by T.

    References
    ----------
    Ruflin, S. J. (1998). *Optimum Preventive Maintenance Policies for the AMRAAM Missile.* Master's thesis
    AFIT/GOA/ENS/98M-06, Air Force Institute of Technology.

    Spearman, M. L. (1986). *Optimal Replacement Policies for Multicomponent Systems with Weibull Failure Times.* PhD
    thesis, Texas A&M University.

    Examples
    --------
    >>> import remlife as rl
    >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
    >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
    >>> frontier.reliability.round(3).tolist()
    [0.945, 0.902, 0.84]
    >>> frontier.cheapest(goal=0.9).policy
    'opportunistic'
    """
    if component_costs is None:
        model, component_costs = [model if isinstance(model, Lifetime) else Series(model)], 1.0
    costs = itemised(model, component_costs, setup_cost, 0.0)
    setup = setup_cost / costs.planned
    costs = replace(costs, planned=1.0, failures=tuple(cost / costs.planned for cost in costs.failures))
    system = costs.system
    require_mean(mean := at_one(system.mrl, 0.0), "a credited reliability")
    asked = (
        mean * np.linspace(0.1, 4.5, 45)
        if periods is None
        else np.unique(_checks.numbers(periods, "periods", 1e-300, 1e300, "above zero"))
    )
    if not 0 < len(asked) <= MAX_PERIODS:
        raise DataError(f"periods must hold 1 to {MAX_PERIODS:,} values, not {len(asked):,}.")
    gaining = asked[system.mrl(asked) < mean * (1 - 1e-9)]
    cautions = extrapolation_cautions(system, asked[-1])
    if len(gaining) < len(asked):
        cautions.append(_decisions.no_gain(len(asked) - len(gaining), len(asked)))
    curves = CostCurves(costs, checked_approximation(approximation))
    tau, opportunistic = np.reshape([curves.best_tau(period) for period in gaining.tolist()], (-1, 2)).T
    return Frontier(
        periods=gaining,
        reliability=_credited(system, gaining),
        tau=tau,
        approximation=approximation,
        warnings=system.evidence.announced(cautions),
        costs={"age": curves.age(gaining), "block": curves.block(gaining), "opportunistic": opportunistic},
        _curves=curves,
        _setup=setup,
    )
