"""Probability plots."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, spread
from remlife.data._life_data import unit_of
from remlife.drawing._chart import Chart, titled
from remlife.fitting._estimate import Estimate
from remlife.fitting._problem import Problem
from remlife.models.families._location_scale import form_of
from remlife.models.families._weibull import WEIBULL_FORM

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TICKS = np.r_[10.0 ** np.arange(-8, -2), 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.9, 0.99, 0.999, 0.99999]


def probability_plot(problem: Problem, estimate: Estimate, ax: Axes | None, level: float) -> Axes:
    law, paper = estimate.law, form_of(type(estimate.model)) or WEIBULL_FORM

    def height(survival: Floats) -> Floats:
        return paper.standard_quantile(-np.log(survival))

    observed = problem.empirical
    # The middle of each step: unbiased enough, and finite at a last failure.
    points = height((observed.before + observed.after) / 2 * observed.reached(law))
    shown = np.flatnonzero(np.isfinite(points))
    if len(shown) > 300:
        # Thinned by height, so that the sparse tails keep every point.
        shown = shown[np.unique(np.round(300 * points[shown] / np.ptp(points[shown])), return_index=True)[1]]
    first, last = spread(np.r_[observed.ages, problem.sample.last_age], 2)[[0, -1]]
    ages = (
        np.geomspace(first / 1.3, last * 1.3, 120) if paper.logarithmic else np.linspace(first / 1.3, last * 1.1, 120)
    )
    line = height(law.sf(ages))

    chart = Chart(ax)
    chart.line(observed.ages[shown], points[shown], "observed", None, "o")
    chart.line(ages, line, f"{estimate.model.family} fit")
    reach = np.clip(np.r_[points[shown], height(law.sf(np.array([first, last])))], *height(1 - _TICKS[[0, -1]]))
    if len(shown):
        reach = np.clip(reach, points[shown].min() - 1, points[shown].max() + 1)
    low, high = reach.min() - 0.4, reach.max() + 0.4
    if estimate.uncertain:
        limits = estimate.survival_limits(ages, _checks.normal_quantile(level))
        lower, upper = np.clip(height(limits), low - 1, high + 1)
        chart.band(ages, upper, lower, f"{_text.level(level)} interval")
    if paper.logarithmic:
        chart.ax.set_xscale("log")
    ticks = _TICKS[np.unique(np.round(12 * height(1 - _TICKS) / (high - low)), return_index=True)[1]]
    chart.ax.set_yticks(height(1 - ticks), [f"{100 * tick:g}%" for tick in ticks])
    chart.ax.set_ylim(low, high)
    return chart.finish(titled("Age", unit_of(problem.data)), "Failed")
