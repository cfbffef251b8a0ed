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
from remlife.drawing._chart import Chart, titled
from remlife.models._lifetime import Lifetime
from remlife.models._search import crossing
from remlife.models._shape import extrapolation_cautions, require_mean
from remlife.models._systems import Series
from remlife.policies._cost_curves import POLICIES, CostCurves, Costed
from remlife.policies._costs import Costs, itemised
from remlife.policies._credit import ageing_is_shown, credited, cut_off_at
from remlife.policies._policies import checked_approximation

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

MAX_PERIODS = 10_000
_MOST_MARKED = 20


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
    _doubt: InitVar[str] = ""

    def __post_init__(self, _unit: str | None, _doubt: str) -> None:
        # Not fields, since programs turn those into the columns of tables.
        vars(self).update(_unit=_unit, _doubt=_doubt)

    def __str__(self) -> str:
        if self.reliability is None:
            return f"{_decisions.NO_GAIN} Run to failure."
        unit = vars(self).get("_unit")
        tau = "" if self.tau is None else f" and a tau of {_text.amount(self.tau, unit)}"
        return (
            f"The {self.policy} policy with a period of {_text.amount(self.period, unit)}{tau} is credited with a "
            f"reliability of {self.reliability:.4f}. It costs as much as {_text.number(self.cost_rate)} planned "
            f"replacements {_text.per(unit)}. {vars(self).get('_doubt', '')}"
        ).rstrip()


def _rivals(costs: Costs) -> Sequence[str]:
    """A unit that is replaced whole runs longest, and so costs least, under the age policy."""
    return POLICIES if len(costs.components) > 1 else POLICIES[:1]


@dataclass(frozen=True, kw_only=True, eq=False)
class Frontier(Costed, Shown, saved_as="frontier"):
    """The result of ``remlife.reliability_cost``: each policy's cost and reliability at each period.

    Attributes
    ----------
    periods : ndarray
        The periods, in ascending order. Those at which replacement gains nothing are left out, as are those that a
        restricted curve does not reach.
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

    @property
    def _cut_off(self) -> float:
        return cut_off_at(self._costs.system.model)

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
            If even a new unit is credited less than the goal, or the model is a restricted curve.

        Examples
        --------
        >>> import remlife as rl
        >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
        >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
        >>> [round(frontier.cheapest(goal).period) for goal in (0.9, 0.95)]
        [1026, 452]
        """
        goal, system = _checks.share(goal, "goal"), self._costs.system
        if self._cut_off < np.inf:
            raise DataError(
                "No period can be chosen from a restricted curve, since its life left falls whether or not units wear "
                "out. Use a fit, or a curve with a tail and no horizon."
            )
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
        rivals = _rivals(self._costs)
        options = [
            (self.costs[name][row], name, self.periods[row]) for name in rivals for row in np.flatnonzero(meets[1:])
        ]
        for row in np.flatnonzero(meets[:-1] & ~meets[1:]):
            period = crossing(lambda t: credited(system, t) - goal, ages[row], ages[row + 1]) * (1 - 1e-9)
            options += [(at_one(self._curves.of(name), period), name, period) for name in rivals]
        cheapest = min(options)[0]
        rate, name, period = min(
            (option for option in options if option[0] <= cheapest * (1 + 1e-7)),
            key=lambda option: POLICIES.index(option[1]),
        )
        tau = self._curves.best_tau(period).tau if name == "opportunistic" else None
        return Choice(
            _unit=self._costs.system.unit,
            _doubt=self._headline,
            policy=name,
            period=float(period),
            tau=tau,
            cost_rate=float(rate),
            reliability=float(credited(system, np.array([period]))[0]),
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
            If the components cost nothing, or the model is a restricted curve.

        Examples
        --------
        >>> import remlife as rl
        >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
        >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
        >>> round(frontier.break_even(4000), 2)
        0.2
        """
        period = _checks.positive(period, "period")
        self._costs.system.require_whole()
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
        rivals = _rivals(self._costs)
        columns = {
            titled("period", self._costs.system.unit): self.periods,
            "reliability": self.reliability,
            **{f"cost of {name} policy": self.costs[name] for name in rivals},
            **({"tau": self.tau} if "opportunistic" in rivals else {}),
        }
        rows = [[_text.number(value) for value in row] for row in zip(*columns.values(), strict=True)]
        table = _text.TextTable(list(columns), rows, title=self._headline)
        return [table if rows else self._headline]

    @property
    def _headline(self) -> str:
        """What must stay with a table, a picture or a choice that is shown without its cautions."""
        if self._cut_off < np.inf:
            return _decisions.illustration_only(_text.amount(self._cut_off, self._costs.system.unit))
        if any(caution.code == _decisions.GAIN_UNPROVEN.code for caution in self.warnings):
            return _decisions.AGEING_UNSHOWN
        return _decisions.NO_GAIN if self.gains_nothing else ""

    @stating_priors
    def __str__(self) -> str:
        return _text.joined(self._sections())

    def plot(self, ax: Axes | None = None, *, x: str = "reliability", y: str = "cost") -> Axes:
        """Each policy's cost against the reliability credited to its period, or either of those against the period.

        For a unit that is replaced whole only the age policy is drawn, since no other can cost less.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        x : {"reliability", "period"}, default "reliability"
            What the horizontal axis shows.
        y : {"cost", "reliability"}, default "cost"
            What the vertical axis shows.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Raises
        ------
        DataError
            If both axes would show the reliability.

        Examples
        --------
        >>> import remlife as rl
        >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
        >>> frontier = rl.reliability_cost(parts, [0.5, 0.4], setup_cost=0.1, periods=[500, 1000, 2000])
        >>> ax = frontier.plot()
        >>> ax = frontier.plot(x="period", y="reliability")
        """
        if _checks.choice(x, "x", ("reliability", "period")) == _checks.choice(y, "y", ("cost", "reliability")):
            raise DataError("Both axes would show the reliability. Give x='period' or y='cost'.")
        chart, unit = Chart(ax), self._costs.system.unit
        across = self.periods if x == "period" else self.reliability
        lines = {name: self.costs[name] for name in _rivals(self._costs)} if y == "cost" else {"": self.reliability}
        for series, (name, values) in enumerate(lines.items()):
            chart.line(
                across,
                values,
                name and f"{name} replacement",
                series,
                style="o-" if len(across) <= _MOST_MARKED else "-",
            )
        titles = {
            "period": titled("Period of replacement", unit),
            "reliability": "Credited reliability",
            "cost": f"Cost {_text.per(unit)} (planned replacements)",
        }
        return chart.finish(titles[x], titles[y], self._headline)


def _in_planned_replacements(
    model: Lifetime | Sequence[Lifetime], component_costs: ArrayLike | None, setup_cost: float
) -> tuple[Costs, float]:
    """The costs with no price on a breakdown, and the set-up cost, over that of a planned replacement."""
    if component_costs is not None:
        costs = itemised(model, component_costs, setup_cost, 0.0)
    elif isinstance(model, Lifetime) and cut_off_at(model) < np.inf:
        # It is no whole lifetime, but every cost up to its end needs only the ages that it has.
        price = 1 + _checks.not_negative(setup_cost, "setup_cost")
        costs = Costs((model,), price, (price,), 0.0)
    else:
        costs = itemised([model if isinstance(model, Lifetime) else Series(model)], 1.0, setup_cost, 0.0)
    failures = tuple(cost / costs.planned for cost in costs.failures)
    return replace(costs, planned=1.0, failures=failures), setup_cost / costs.planned


def _checked_periods(periods: ArrayLike | None, mean: float, cut_off: float) -> Floats:
    if periods is None:
        return mean * np.linspace(0.1, 4.5, 45) if cut_off == np.inf else np.linspace(0, cut_off, 47)[1:-1]
    asked = np.unique(_checks.numbers(periods, "periods", 1e-300, 1e300, "above zero"))
    if not 0 < len(asked) <= MAX_PERIODS:
        raise DataError(f"periods must hold 1 to {MAX_PERIODS:,} values, not {len(asked):,}.")
    if asked[0] >= cut_off:
        raise DataError(f"This curve is restricted to age {_text.number(cut_off)}. Give periods shorter than that.")
    return asked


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
        A family, a fit, a curve or a system. A sequence is components in series. A restricted curve is taken as an
        illustration only, with no ``component_costs``.
    component_costs : array_like, optional
        The cost of each component of a ``Series`` or a sequence. Without it the model is one unit, replaced whole at
        a cost of 1.
    setup_cost : float, default 0
        The cost of each visit, however much it replaces.
    periods : array_like, optional
        Up to 10,000 periods to cost. By default there are 45, from 0.1 to 4.5 mean lives, or up to the end of a
        restricted curve.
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
        If the mean life is not finite, ``component_costs`` does not have one cost for each component, or a restricted
        curve ends before every period.

    Warns
    -----
    RemlifeWarning
        ``no-gain`` if periods are left out because a unit that old has as much life left as a new one.
        ``gain-unproven`` if the data do not show that a unit has less life left by most of the other periods.
        ``restricted-credit`` for a restricted curve. ``rests-on-model`` if the periods reach past the data.

    See Also
    --------
    compare_policies : For breakdowns that have a price.

    Notes
    -----
    A period T is credited with the reliability ``S(mrl(0) − mrl(T))``. That is the system's survival to its virtual
    age, which is the mean life that it has used up by T. It is not the chance of lasting the period, which is
    ``S(T)`` and is lower.

    The MRL of a restricted curve falls to 0 at its end, so it credits replacement with a gain even if units do not
    age. Such a curve gives the table and the plots, as in figures 40 to 42 of the thesis, but no ``cheapest``.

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
    costs, setup = _in_planned_replacements(model, component_costs, setup_cost)
    system, cut_off = costs.system, cut_off_at(model)
    require_mean(mean := at_one(system.mrl, 0.0), "a credited reliability")
    asked = _checked_periods(periods, mean, cut_off)
    reached = asked[asked < cut_off]
    gaining = reached[system.mrl(reached) < mean * (1 - 1e-9)]
    cautions = extrapolation_cautions(system, reached[-1])
    if len(gaining) < len(reached):
        cautions.append(_decisions.no_gain(len(reached) - len(gaining), len(reached)))
    if cut_off < np.inf:
        if approximation:
            raise DataError("Spearman's approximation needs the whole of a lifetime. Leave out approximation.")
        cautions.append(_decisions.restricted_credit(_text.amount(cut_off, system.unit), len(asked) - len(reached)))
    elif len(gaining) and not ageing_is_shown(costs, gaining):
        cautions.append(_decisions.GAIN_UNPROVEN)
    curves = CostCurves(costs, checked_approximation(approximation))
    if "opportunistic" in _rivals(costs):
        tau, opportunistic = np.reshape([curves.best_tau(period) for period in gaining.tolist()], (-1, 2)).T
    else:
        tau, opportunistic = np.zeros_like(gaining), curves.age(gaining)
    return Frontier(
        periods=gaining,
        reliability=credited(system, gaining),
        tau=tau,
        approximation=approximation,
        warnings=system.evidence.announced(cautions),
        costs={"age": curves.age(gaining), "block": curves.block(gaining), "opportunistic": opportunistic},
        _curves=curves,
        _setup=setup,
    )
