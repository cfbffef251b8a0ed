"""Probability plots."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, Indices, spread
from remlife._errors import DataError
from remlife.data._life_data import unit_of
from remlife.drawing._chart import Chart, titled
from remlife.fitting._limits import FitLimits
from remlife.inference._estimate import Estimate
from remlife.models.families._catalogue import FAMILIES
from remlife.models.families._location_scale import Form, form_of
from remlife.nonparametric import _turnbull_limits
from remlife.nonparametric._survival_limits import simultaneous_limits
from remlife.nonparametric._turnbull import turnbull_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TICKS = np.r_[10.0 ** np.arange(-8, -2), 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.8, 0.9, 0.99, 0.999, 0.99999]
_PAPERS = {name: form for name, family in FAMILIES.items() if (form := form_of(family)) and form.spread}


def _paper_for(chart: Chart, wanted: str | None, family: str) -> Form:
    """Axes keep the paper of the first plot drawn on them."""
    held = chart.kept("paper")
    if wanted is not None and _checks.choice(wanted, "paper", _PAPERS) != (held or wanted):
        raise DataError(
            f"These axes hold a plot on {held} paper, so {wanted} paper cannot share them. "
            "Leave out paper, or give it to the first plot."
        )
    name = held or wanted or (family if family in _PAPERS else "weibull")
    chart.keep("paper", name)
    return _PAPERS[name]


def thinned(points: Floats) -> Indices:
    """By height, so that the sparse tails keep every point."""
    shown = np.flatnonzero(np.isfinite(points))
    if len(shown) > 300:
        shown = shown[np.unique(np.round(300 * points[shown] / np.ptp(points[shown])), return_index=True)[1]]
    return shown


def probability_plot(
    fitted: FitLimits, others: Sequence[Estimate], ax: Axes | None, level: float, paper: str | None, band: bool
) -> Axes:
    """One fit with its limits, and others without."""
    problem, leading, level = fitted.problem, fitted.estimate, _checks.share(level, "level")
    observed = problem.empirical
    chart = Chart(ax)
    overlaid = chart.kept("paper") is not None
    form = _paper_for(chart, paper, leading.model.family)

    def height(survival: Floats) -> Floats:
        return form.standard_quantile(-np.log(survival))

    # The middle of each step: unbiased enough, and finite at a last failure.
    points = height((observed.before + observed.after) / 2 * observed.reached(leading.law))
    shown = thinned(points)
    first, last = spread(np.r_[observed.ages, problem.sample.last_age], 2)[[0, -1]]
    ages = np.geomspace(first / 1.3, last * 1.3, 120) if form.logarithmic else np.linspace(first / 1.3, last * 1.1, 120)
    reach = np.clip(np.r_[points[shown], height(leading.law.sf(np.array([first, last])))], *height(1 - _TICKS[[0, -1]]))
    if len(shown):
        reach = np.clip(reach, points[shown].min() - 1, points[shown].max() + 1)
    low, high = reach.min() - 0.4, reach.max() + 0.4
    if overlaid:
        low, high = min(low, chart.ax.get_ylim()[0]), max(high, chart.ax.get_ylim()[1])

    def within(survival: Floats) -> Floats:
        # Far enough out that a later plot, which may widen the frame, does not show the cut.
        return np.clip(height(survival), low - 50, high + 50)

    if not chart.has(observed.ages[shown], points[shown]):
        # Other data take the colour of their fit.
        chart.line(observed.ages[shown], points[shown], "" if overlaid else "observed", 0 if overlaid else None, "o")
    if band:
        edges = np.union1d(observed.ages[shown], problem.sample.last_age)
        if problem.sample.intervals:
            limits = _turnbull_limits.simultaneous_limits(turnbull_of(problem.sample), edges, level, observed.origin)
        else:
            limits = simultaneous_limits(problem.sample.table, edges, level, observed.origin)
        for side, label in zip(limits, (f"{_text.level(level)} band, for all ages at once", ""), strict=True):
            chart.line(edges, within(side * observed.reached(leading.law)), label, None, ":", steps=True)
    for series, estimate in enumerate([leading, *others]):
        chart.line(ages, height(estimate.law.sf(ages)), f"{_text.proper(estimate.model.family)} fit", series)
    if leading.uncertain:
        lower, upper = within(fitted.survival(ages, level))
        chart.band(ages, upper, lower, "" if overlaid else f"{_text.level(level)} interval")
    return framed(chart, form, low, high, unit_of(problem.data))


def framed(chart: Chart, form: Form, low: float, high: float, unit: str | None) -> Axes:
    """As this family's paper, between two heights."""
    if form.logarithmic:
        chart.logarithmic()
    heights = form.standard_quantile(-np.log(1 - _TICKS))
    kept = np.unique(np.round(12 * heights / (high - low)), return_index=True)[1]
    chart.ax.set_yticks(heights[kept], [f"{100 * tick:g}%" for tick in _TICKS[kept]])
    chart.ax.set_ylim(low, high)
    return chart.finish(titled("Age", unit), "Failed")
