"""The pictures of a fleet's plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from remlife._text import level
from remlife.analysis._plan_findings import PlanFindings, parts_of
from remlife.drawing._chart import Chart
from remlife.report._picture import Picture, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_by_budget(plan: PlanFindings, ax: Axes | None) -> Axes:
    chart, parts = Chart(ax), parts_of(plan)
    curve, budgets = parts.by_budget, parts.periods.budget
    chart.line(curve.budget, curve.cost + curve.wear, "with the wear left at the end", 0, "o-")
    chart.line(curve.budget, curve.cost, "spent within the periods", 1, "o--")
    if budgets.min() == budgets.max() <= 1.5 * curve.budget[-1]:
        chart.mark(budgets[0], "the budget")
    total = "Total cost, at present worth" if plan.discount_rate else "Total cost"
    return chart.finish("Budget for each period", total, top=1.35 * float((curve.cost + curve.wear).max()))


def _draw_periods(plan: PlanFindings, ax: Axes) -> None:
    chart, periods = Chart(ax), parts_of(plan).periods
    edges = np.arange(len(periods.cost) + 1) + 0.5
    if periods.planned_cost.any():
        chart.bars(edges, periods.planned_cost, "planned replacements")
    chart.steps(edges, periods[2:5], ("with failures", f"{level(plan.level)} interval"), 1)
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    chart.finish("Period", "Cost in the period", top=1.35 * float(periods.upper.max()))


def by_period(plan: PlanFindings) -> Picture:
    caption = "The interval is that of each period by itself."
    return picture("The cost of each period", caption, lambda ax: _draw_periods(plan, ax), True)


def by_budget(plan: PlanFindings) -> Picture | None:
    if len(parts_of(plan).by_budget.budget) < 2:
        return None
    caption = "A budget of zero is running to failure. Where the upper line levels off, more money buys nothing."
    return picture("Total cost against the budget", caption, lambda ax: draw_by_budget(plan, ax), True)
