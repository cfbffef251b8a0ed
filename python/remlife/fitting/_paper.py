"""Probability plots."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from remlife import _text
from remlife._arrays import Floats, spread
from remlife.drawing._chart import Chart, titled
from remlife.fitting._empirical import empirical
from remlife.models._location_scale import LocationScale, Weibull, standard_quantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from remlife.fitting._fit import Fit

_TICKS = np.array(
    [
        1e-8,
        1e-7,
        1e-6,
        1e-5,
        1e-4,
        0.001,
        0.002,
        0.005,
        0.01,
        0.02,
        0.05,
        0.1,
        0.2,
        0.5,
        0.8,
        0.9,
        0.99,
        0.999,
        0.99999,
    ]
)


def probability_plot(fit: Fit, ax: Axes | None, level: float) -> Axes:
    law, logarithmic, _ = (fit.model if isinstance(fit.model, LocationScale) else Weibull)._law

    def height(survival: Floats) -> Floats:
        return standard_quantile(law, -np.log(survival))

    observed = empirical(fit.data)
    # The middle of each step: unbiased enough, and finite at a last failure.
    points = height((observed.before + observed.after) / 2 * observed.reached(fit.model))
    shown = np.flatnonzero(np.isfinite(points))
    if len(shown) > 300:
        # Thinned by height, so that the sparse tails keep every point.
        shown = shown[np.unique(np.round(300 * points[shown] / np.ptp(points[shown])), return_index=True)[1]]
    first, last = spread(np.r_[observed.ages, fit.data._last_age], 2)[[0, -1]]
    ages = np.geomspace(first / 1.3, last * 1.3, 120) if logarithmic else np.linspace(first / 1.3, last * 1.1, 120)
    line = height(fit._sf(ages))

    chart = Chart(ax)
    chart.line(observed.ages[shown], points[shown], "observed", None, "o")
    chart.line(ages, line, f"{fit.family} fit")
    reach = np.clip(np.r_[points[shown], height(fit._sf(np.array([first, last])))], *height(1 - _TICKS[[0, -1]]))
    if len(shown):
        reach = np.clip(reach, points[shown].min() - 1, points[shown].max() + 1)
    low, high = reach.min() - 0.4, reach.max() + 0.4
    if fit._found.axes.size:
        lower, upper = (np.clip(height(np.asarray(limit)), low - 1, high + 1) for limit in fit.sf_interval(ages, level))
        chart.band(ages, upper, lower, f"{_text.level(level)} interval")
    if logarithmic:
        chart.ax.set_xscale("log")
    ticks = _TICKS[np.unique(np.round(12 * height(1 - _TICKS) / (high - low)), return_index=True)[1]]
    chart.ax.set_yticks(height(1 - ticks), [f"{100 * tick:g}%" for tick in ticks])
    chart.ax.set_ylim(low, high)
    return chart.finish(titled("Age", fit.data._unit), "Failed")
