"""A replacement policy with its cost, and several side by side."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, ignoring_float_errors, over_ages
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.drawing._chart import Chart
from remlife.maintenance._cost_curves import Costed

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class Plan(Costed, saved_as="plan"):
    """A replacement policy. ``age`` is its age or period, and inf means run to failure."""

    policy: str
    age: float
    # For the opportunistic policy: from this age on, a failure renews the whole system.
    tau: float | None
    cost_rate: float
    run_to_failure_cost: float
    # These are None unless the model was estimated from data.
    age_interval: tuple[float, float] | None
    saving_interval: tuple[float, float] | None
    level: float
    warnings: tuple[Caution, ...]
    _saved_from: ClassVar[Mapping[str, str]] = {"system_costs": "_costs"}

    @property
    def run_to_failure(self) -> bool:
        return self.age == np.inf

    @property
    def saving(self) -> float:
        """The share of the cost of running to failure that this plan saves."""
        if self.run_to_failure:
            return 0.0
        return 1 - self.cost_rate / self.run_to_failure_cost if self.run_to_failure_cost else -np.inf

    @property
    def _plotted_age(self) -> float:
        """For running to failure: a third of the ages worth showing."""
        return self._costs.horizon / 3 if self._costs.horizon < np.inf else self._costs.system.time_scale

    def _checked_ages(self, t: ArrayLike) -> Floats:
        return _checks.ages(t)

    @over_ages
    def cost(self, t: Floats) -> Floats:
        """The cost per unit of time with any other age or period; opportunistic ones take their best τ."""
        return self._curves.of(self.policy)(t)

    def __str__(self) -> str:
        rate = f"at a cost of {_text.number(self.cost_rate)} per unit of time"
        if self._costs.horizon < np.inf and self.run_to_failure_cost:
            rate += f" (counting life up to age {_text.number(self._costs.horizon)})"
        if self.run_to_failure and not self.cost_rate and any(self._costs.failures):
            return "Run to failure. This model has no finite mean life, so it gives no long-run cost to compare with."
        if self.run_to_failure:
            return f"Run to failure, {rate}: no {self.policy} replacement is cheaper."
        age = _text.number(self.age)
        if self.age_interval:
            low, high = (_text.number(limit) if limit < np.inf else "never" for limit in self.age_interval)
            age += f" ({_text.level(self.level)} interval for the best: {low} to {high})"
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
        limits = " (saving {} to {})".format(*map(_text.percent, self.saving_interval)) if self.saving_interval else ""
        return f"{action}, {rate}. Against running to failure that {outcome}{limits}."

    def _draw(self, chart: Chart, reach: float, series: int) -> None:
        ages = np.linspace(0, reach, 41 if self.policy == "opportunistic" else 301)[1:]
        chart.line(ages, self.cost(ages), f"{self.policy} replacement", series)
        if not self.run_to_failure:
            chart.line([self.age], [self.cost_rate], "", series, "o")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The cost against the age or period, beside that of running to failure."""
        return _plot_costs([self], ax)


@ignoring_float_errors
def _plot_costs(plans: list[Plan], ax: Axes | None) -> Axes:
    chart = Chart(ax)
    reach = 3 * min((plan.age for plan in plans if not plan.run_to_failure), default=plans[0]._plotted_age)
    for series, plan in enumerate(plans):
        plan._draw(chart, reach, series)
    baseline = min(plan.run_to_failure_cost for plan in plans)
    chart.line([0, reach], [baseline] * 2, "run to failure", None, "--")
    chart.ax.set_xlim(0, reach)
    return chart.finish(
        "Replacement age or period",
        "Cost per unit of time",
        top=max(1.6 * baseline, 1.3 * plans[0].cost(reach), *(1.2 * plan.cost_rate for plan in plans)),
    )


@dataclass(frozen=True, kw_only=True)
class PolicyComparison(Saveable, saved_as="policy-comparison"):
    """The result of ``remlife.compare_policies``: the best plan of each policy, by its name."""

    plans: dict[str, Plan]

    @property
    def best(self) -> Plan:
        """The cheapest plan; the simplest, among those that cost the same."""
        cheapest = min(plan.cost_rate for plan in self.plans.values())
        return next(plan for plan in self.plans.values() if plan.cost_rate <= cheapest * (1 + 1e-5))

    def to_frame(self) -> pl.DataFrame:
        import polars as pl

        names = "policy", "age", "tau", "cost_rate", "run_to_failure_cost", "saving"
        return pl.DataFrame([{name: getattr(plan, name) for name in names} for plan in self.plans.values()])

    def __str__(self) -> str:
        return f"{comparison_table(self)}\n{self.best}"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each policy's cost against its age or period."""
        return _plot_costs(list(self.plans.values()), ax)


def comparison_table(comparison: PolicyComparison) -> str:
    rows = [
        [
            plan.policy,
            "never" if plan.run_to_failure else _text.number(plan.age),
            "" if plan.tau is None else _text.number(plan.tau),
            _text.number(plan.cost_rate),
        ]
        for plan in comparison.plans.values()
    ]
    return _text.table(["policy", "replace at", "tau", "cost rate"], rows)
