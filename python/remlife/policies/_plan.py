"""A replacement policy with its cost, and several side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, at_one, ignoring_float_errors, over_ages
from remlife._caching import cached_property
from remlife._notebook import Shown
from remlife._rounding import Rounded
from remlife._saving import Saveable
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.cautions._priors import stating_priors
from remlife.drawing._chart import Chart, titled
from remlife.models._evidence import Evidence, interval_among
from remlife.models._law import Law
from remlife.policies._cost_curves import CostCurves, Costed
from remlife.policies._costs import MINIMAL_REPAIR, Costs

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class Plan(Costed, Shown, saved_as="plan"):
    """A replacement policy with its cost.

    The result of ``remlife.age_replacement``, ``remlife.block_replacement``, ``remlife.opportunistic_replacement`` and
    ``remlife.minimal_repair``. For the last, running to failure means repairing for ever.

    Attributes
    ----------
    policy : str
        "age", "block", "opportunistic" or "minimal-repair".
    age : float
        The age or period of replacement; inf means run to failure.
    tau : float or None
        For the opportunistic policy, the age from which a failure renews the whole system. Otherwise None, as it is
        when the plan is to run to failure.
    cost_rate : float
        The long-run cost per unit of time. With downtimes and no costs, the downtime for each unit of running time.
    run_to_failure_cost : float
        The cost rate with no planned replacement. A failure then renews everything under the age policy, only what
        failed under the block policy, and whichever is cheaper under the opportunistic one.
    age_interval : tuple of float or None
        Confidence limits for the best age or period. None unless the model was estimated from data.
    saving_interval : tuple of float or None
        Confidence limits for this plan's ``saving``. None unless the model was estimated from data, and always for
        minimal repair.
    level : float
        The confidence level of the intervals.
    approximation : str or None
        "spearman" if his approximations were asked for; None for the exact costs.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> plan = rl.age_replacement(rl.Weibull(2, 1000), planned_cost=1, failure_cost=5)
    >>> round(plan.age), round(plan.cost_rate, 5), round(plan.run_to_failure_cost, 5)
    (511, 0.00409, 0.00564)
    """

    policy: str
    age: float
    tau: float | None
    cost_rate: float
    run_to_failure_cost: float
    age_interval: tuple[float, float] | None
    saving_interval: tuple[float, float] | None
    level: float
    warnings: tuple[Caution, ...]
    _saved_from: ClassVar[Mapping[str, str]] = {"system_costs": "_costs"}

    @property
    def run_to_failure(self) -> bool:
        """Whether the plan is to replace nothing before it fails, so that ``age`` is inf."""
        return self.age == np.inf

    @property
    def saving(self) -> float:
        """The share of the cost of running to failure that this plan saves."""
        if self.run_to_failure:
            return 0.0
        return 1 - self.cost_rate / self.run_to_failure_cost if self.run_to_failure_cost else -np.inf

    @property
    def discount_rate(self) -> float:
        """The continuous rate, or 0. With one, ``cost_rate`` is the steady rate of equal present worth."""
        return self._costs.discount_rate

    @property
    def present_cost(self) -> float | None:
        """The present worth of all the costs to come, from a new unit in place; None without a discount rate."""
        return self.cost_rate / self.discount_rate if self.discount_rate else None

    @ignoring_float_errors
    def _availability(self, costs: Costs, age: float) -> float:
        stops = costs.in_downtime
        curve = CostCurves(stops, self.approximation).of(self.policy, self.tau)
        return 1 / (1 + (at_one(curve, age) if age < np.inf else stops.baseline(self.policy)))

    @cached_property
    def _planned_availability(self) -> float:
        return self._availability(self._costs, self.age)

    @property
    def availability(self) -> float | None:
        """The long-run share of the time in which the unit runs; None without downtimes.

        A unit does not age while it is stopped.
        """
        return self._planned_availability if self._costs.downtimes else None

    @property
    def run_to_failure_availability(self) -> float | None:
        """The ``availability`` if nothing were replaced before it failed; None without downtimes."""
        return self._availability(self._costs, np.inf) if self._costs.downtimes else None

    @cached_property
    @ignoring_float_errors
    def availability_interval(self) -> tuple[float, float] | None:
        """Confidence limits for the ``availability``; None without downtimes, or without data behind the model."""
        if not (self._costs.downtimes and (drawn := self._costs.draws(0))):
            return None
        shares = [self._availability(costs, self.age) for costs in drawn]
        return interval_among(shares, self._planned_availability, self.level)

    def to_frame(self) -> pl.DataFrame:
        """One row, with the plan's figures.

        Returns
        -------
        polars.DataFrame
            The columns are "policy", "age", "tau", "cost_rate", "run_to_failure_cost" and "saving". A discount rate
            adds "present_cost", and downtimes add "availability".

        Examples
        --------
        >>> import remlife as rl
        >>> rl.age_replacement(rl.Weibull(2, 1000), 1, 5).to_frame().columns
        ['policy', 'age', 'tau', 'cost_rate', 'run_to_failure_cost', 'saving']
        """
        return _frame([self])

    @property
    def _law(self) -> Law:
        return self._costs.system

    @cached_property
    def _evidence(self) -> Evidence:
        return self._law.evidence

    @property
    def _in_downtime(self) -> bool:
        return self._costs.for_availability

    @property
    def _plotted_age(self) -> float:
        """For running to failure: a third of the ages worth showing."""
        return self._costs.horizon / 3 if self._costs.horizon < np.inf else self._costs.system.time_scale

    def _checked_ages(self, t: ArrayLike) -> Floats:
        return _checks.ages(t)

    @over_ages
    def cost(self, t: Floats) -> Floats:
        """The cost per unit of time with any other age or period.

        Parameters
        ----------
        t : float or array_like
            Ages or periods of replacement. The opportunistic policy takes the best ``tau`` for each.

        Returns
        -------
        float or ndarray
            The cost rate at each, as in ``cost_rate``.

        Examples
        --------
        >>> import remlife as rl
        >>> plan = rl.age_replacement(rl.Weibull(2, 1000), planned_cost=1, failure_cost=5)
        >>> (plan.cost([250, 500, 1000]) / plan.cost_rate).round(2).tolist()
        [1.24, 1.0, 1.16]
        """
        return self._curves.of(self.policy)(t)

    @stating_priors
    def __str__(self) -> str:
        rate = rate_text(self)
        if self._costs.horizon < np.inf and self.run_to_failure_cost and not self.discount_rate:
            rate += f" (counting life up to age {_text.number(self._costs.horizon)})"
        if self.run_to_failure and not self.cost_rate and any(self._costs.failures):
            return "Run to failure. This model has no finite mean life, so it gives no long-run cost to compare with."
        if self.run_to_failure and any(each.code == _decisions.BEST_AGE_PAST_DATA for each in self.warnings):
            return f"Run to failure for now: no {self.policy} replacement is shown to pay within the records."
        if self.run_to_failure:
            return f"Run to failure, {rate}: no {self.policy} replacement is cheaper."
        age = age_with_limits(self)
        action = {
            "age": f"Replace at age {age}",
            "block": f"Replace everything at intervals of {age}, and what fails in between",
            "opportunistic": (
                f"Replace only what fails until age {_text.number(self.tau or 0)}, then everything at the next "
                f"failure or at age {age}"
            ),
        }[self.policy]
        outcome = (
            f"saves {_text.percent(self.saving)}" if self.saving >= 0 else f"costs {_text.percent(-self.saving)} more"
        )
        outcome += " in downtime" * self._in_downtime + saving_limits(self.saving, self.saving_interval, self.level)
        return f"{action}, {rate}. Compared with running to failure, that {outcome}."

    def _draw(self, chart: Chart, reach: float, series: int) -> None:
        ages = np.linspace(0, reach, 41 if self.policy == "opportunistic" else 301)[1:]
        chart.line(
            ages,
            self.cost(ages),
            "repair, then replace" if self.policy == MINIMAL_REPAIR else f"{self.policy} replacement",
            series,
        )
        if not self.run_to_failure:
            chart.line([self.age], [self.cost_rate], "", series, "o")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The cost against the age or period, beside that of running to failure.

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
        >>> ax = rl.age_replacement(rl.Weibull(2, 1000), 1, 5).plot()
        """
        return _plot_costs([self], ax)


def saving_limits(saving: float, interval: tuple[float, float] | None, level: float, rough: bool = False) -> str:
    """To follow "saves 12%" or "costs 5% more". No limit is shown as a negative saving."""
    if not interval:
        return ""
    least, most = interval
    low, high = (_text.percent(abs(each), rough) for each in interval)
    if least < 0 < most:
        return f" (it may save up to {high}, or cost {'far' if least < -1 else f'up to {low}'} more)"
    if least >= 0:
        return f" ({_text.level(level)} interval{' for the saving:' * (saving < 0)} {low} to {high})"
    return f" ({_text.level(level)} interval {high} to {low} more)" if least >= -1 else ""


def unwatched_cautions(law: Law, age: float) -> list[Caution]:
    """For a plan that keeps a unit until this age."""
    return [_decisions.unwatched_ages(law.observed.first)] if law.observed.first > age / 2 else []


def law_of(plan: Plan) -> Law:
    return plan._law


def time_unit(plan: Plan) -> str | None:
    return plan._evidence.unit


def rounded_age(plan: Plan) -> Rounded:
    low, high = plan.age_interval or (plan.age, plan.age)
    shown = Rounded.of(plan.age, low, high)
    # An age that was typed, and not found, keeps its digits.
    if float(f"{plan.age:.6g}") == plan.age or not low <= plan.age <= high:
        shown = shown._replace(estimate=_text.number(plan.age))
    return Rounded(*(each.replace("infinite", "never") for each in shown))


def age_with_limits(plan: Plan) -> str:
    age = rounded_age(plan)
    limits = f" ({_text.level(plan.level)} interval for the best: {age.span})" if plan.age_interval else ""
    return _text.with_unit(age.estimate, time_unit(plan)) + limits


def cost_text(plan: Plan) -> str:
    """A cost from data is good to a few percent at best."""
    rate = _text.amount(plan.cost_rate, None, 3 if plan._evidence.observed.last < np.inf else None)
    return f"{rate} {_text.per(time_unit(plan))}"


def availability_text(availability: float) -> str:
    """With as many digits as show the share of time lost."""
    digits = int(np.clip(1 - np.log10(max(1 - availability, 1e-12) * 100) // 1, 1, 8))
    return f"{availability:.{digits}%}"


def rate_text(plan: Plan) -> str:
    cost = f"at a {'discounted ' * bool(plan.discount_rate)}cost of {cost_text(plan)}"
    if (availability := plan.availability) is None:
        return cost
    available = f"an availability of {availability_text(availability)}"
    return f"for {available}" if plan._in_downtime else f"{cost} and {available}"


def _frame(plans: list[Plan]) -> pl.DataFrame:
    import polars as pl

    names = ["policy", "age", "tau", "cost_rate", "run_to_failure_cost", "saving"]
    names += ["present_cost"] * bool(plans[0].discount_rate) + ["availability"] * (plans[0].availability is not None)
    return pl.DataFrame([{name: getattr(plan, name) for name in names} for plan in plans])


@ignoring_float_errors
def _plot_costs(plans: list[Plan], ax: Axes | None) -> Axes:
    chart = Chart(ax)
    reach = 3 * min((plan.age for plan in plans if not plan.run_to_failure), default=plans[0]._plotted_age)
    for series, plan in enumerate(plans):
        plan._draw(chart, reach, series)
    baseline = min(plan.run_to_failure_cost for plan in plans)
    if plans[0].policy == MINIMAL_REPAIR and baseline > 2 * plans[0].cost(reach):
        baseline = 0.0
    else:
        chart.line([0, reach], [baseline] * 2, "run to failure", None, "--")
    chart.ax.set_xlim(0, reach)
    return chart.finish(
        titled("Replacement age or period", unit := time_unit(plans[0])),
        "Downtime per unit of running time" if plans[0]._in_downtime else f"Cost {_text.per(unit)}",
        top=max(1.6 * baseline, 1.3 * plans[0].cost(reach), *(1.2 * plan.cost_rate for plan in plans)),
    )


@dataclass(frozen=True, kw_only=True)
class PolicyComparison(Saveable, Shown, saved_as="policy-comparison"):
    """The result of ``remlife.compare_policies``.

    Attributes
    ----------
    plans : dict of str to Plan
        The best plan of each policy, under "age", "block" and, without a discount rate, "opportunistic".

    Examples
    --------
    >>> import remlife as rl
    >>> compared = rl.compare_policies(rl.Weibull(2, 1000), planned_cost=1, failure_cost=5)
    >>> compared.best.policy, round(compared.plans["block"].age)
    ('age', 508)
    """

    plans: dict[str, Plan]

    @property
    def best(self) -> Plan:
        """The cheapest plan; the simplest, among those that cost the same."""
        cheapest = min(plan.cost_rate for plan in self.plans.values())
        return next(plan for plan in self.plans.values() if plan.cost_rate <= cheapest * (1 + 1e-5))

    def to_frame(self) -> pl.DataFrame:
        """A row for each policy, with its plan's figures.

        Returns
        -------
        polars.DataFrame
            The columns are "policy", "age", "tau", "cost_rate", "run_to_failure_cost" and "saving". A discount rate
            adds "present_cost", and downtimes add "availability".

        Examples
        --------
        >>> import remlife as rl
        >>> compared = rl.compare_policies(rl.Weibull(2, 1000), planned_cost=1, failure_cost=5)
        >>> compared.to_frame()["saving"].round(2).to_list()
        [0.28, 0.24, 0.28]
        """
        return _frame(list(self.plans.values()))

    def _sections(self) -> Sequence[_text.Section]:
        return [comparison_table(self), str(self.best)]

    def __str__(self) -> str:
        return _text.joined(self._sections())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each policy's cost against its age or period.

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
        >>> ax = rl.compare_policies(rl.Weibull(2, 1000), 1, 5).plot()
        """
        return _plot_costs(list(self.plans.values()), ax)


def comparison_table(comparison: PolicyComparison) -> _text.TextTable:
    rows = [
        [
            plan.policy,
            rounded_age(plan).estimate,
            "" if plan.tau is None else _text.amount(plan.tau, None, 3),
            _text.number(plan.cost_rate),
            *([] if plan.availability is None else [availability_text(plan.availability)]),
        ]
        for plan in comparison.plans.values()
    ]
    unit = time_unit(comparison.best)
    rate = "downtime rate" if comparison.best._in_downtime else f"cost {_text.per(unit)}" if unit else "cost rate"
    return _text.TextTable(["policy", titled("replace at", unit), "tau", rate, "availability"][: len(rows[0])], rows, 1)
