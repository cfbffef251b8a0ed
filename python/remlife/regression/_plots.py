"""A regression's pictures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats
from remlife.data._life_data import LifeData, sample_of
from remlife.drawing._chart import COLOURS, Chart, titled
from remlife.fitting._paper import framed, thinned
from remlife.models._law import Law
from remlife.nonparametric._empirical import empirical
from remlife.regression._accelerated import Accelerated
from remlife.regression._cumulative import Cumulative
from remlife.regression._effects import effects, measure, move_text
from remlife.regression._levels import MOST_FITTED, own_fit, require_levels
from remlife.regression._lives import life_data
from remlife.regression._residuals import Group, Residuals
from remlife.regression._solution import Conditions, Solution
from remlife.regression._unit_life import conditions_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEVELS, _MOST_EFFECTS = 12, 25


def _band_name(residuals: Residuals, group: Group) -> str:
    median = residuals.ages_at(group.location, np.asarray(residuals.standard.quantile([0.5])))[0]
    return f"units with a median near {_text.amount(median, None, 2)}"


class _PlottedLevel(NamedTuple):
    name: str
    location: float
    # Standard lives, and their heights on the paper.
    lives: Floats
    heights: Floats
    # Its own line's location and scale in the standard position, or None for no line. The model's is 0 and 1.
    line: tuple[float, float] | None = 0.0, 1.0


def _plotted(residuals: Residuals, name: str, location: float, data: LifeData) -> _PlottedLevel:
    if not data.failures:
        return _PlottedLevel(f"{name}: no failures", location, np.empty(0), np.empty(0))
    observed = empirical(sample_of(data))
    survival = (observed.before + observed.after) / 2 * observed.reached(Law(residuals.standard))
    heights = residuals.shifted.form.standard_quantile(-np.log(survival))
    return _PlottedLevel(name, location, observed.ages[thinned(heights)], heights[thinned(heights)])


def _of_steps(solution: Cumulative, use: Conditions | None) -> list[_PlottedLevel]:
    """All the units together, as if held at the conditions of use, or else at the mildest that were tested."""
    residuals = solution.residuals()
    mildest = int(np.argmax(residuals.shifted.locations(solution.training.coded.design)))
    held = use or solution.conditions_of(mildest)
    location, name = float(solution.place(held).terms @ solution.coefficients), f"as if held at {conditions_text(held)}"
    series = _plotted(residuals, name, location, life_data(residuals.lives()))
    # The line for use is drawn anyway.
    return [series._replace(line=None) if use else series]


def _of_levels(solution: Accelerated, separate: bool) -> Iterator[_PlottedLevel]:
    residuals, form = solution.residuals(), solution.form
    levels = residuals.levels(MOST_FITTED if separate else MOST_LEVELS)
    for group in residuals.groups(residuals.lives(), levels):
        name = (
            _band_name(residuals, group) if levels is None else conditions_text(solution.conditions_of(group.rows[0]))
        )
        series = _plotted(residuals, name, group.location, group.data)
        if separate:
            fit, scale = own_fit(solution, life_data(residuals.rows.take(group.rows))), residuals.shifted.scale
            own = None if fit is None else (form.location_of(fit.model) - group.location, form.scale_of(fit.model))
            series = series._replace(line=own and (own[0] / scale, own[1] / scale))
        if series.line or len(series.lives):
            yield series


def probability_plot(
    solution: Accelerated, use: Conditions | None, ax: Axes | None, level: float, separate: bool
) -> Axes:
    """Each stress level's own curve against its fitted line. Many levels are gathered into bands of fitted life."""
    z, residuals, form = _checks.normal_quantile(level), solution.residuals(), solution.form
    if separate:
        require_levels(solution)
    standard = Law(residuals.standard)
    drawn = _of_steps(solution, use) if isinstance(solution, Cumulative) else list(_of_levels(solution, separate))
    seen = np.concatenate([form.standard_quantile(np.array([0.05, 0.7])), *(each.heights for each in drawn)])
    chart, frame = Chart(ax), np.linspace(seen.min() - 0.4, seen.max() + 0.4, 60)
    for series, (name, location, lives, heights, line) in enumerate(drawn):
        chart.line(residuals.ages_at(location, lives), heights, name, series, "o^sD"[series // len(COLOURS) % 4])
        if line:
            chart.line(residuals.ages_at(location, np.exp(line[0] + line[1] * frame)), frame, "", series)
    if use is not None:
        terms, laws, hazards = solution.place(use).terms, solution.laws[0], standard.cumulative_hazard(np.exp(frame))
        chart.line(Law(laws.law(terms)).age_at(hazards), frame, f"use: {conditions_text(use)}", None, "--")
        for limit, label in zip(
            laws.quantile_limits(terms, hazards, z), (f"its {_text.level(level)} interval", ""), strict=True
        ):
            chart.line(limit, frame, label, None, ":")
    chart.ax.margins(x=0.08)
    framed(chart, form, frame[0], frame[-1], solution.unit)
    chart.legend_above()
    return chart.ax


def effects_plot(solution: Solution, ax: Axes | None, level: float) -> Axes:
    found, (quantity, multiplies) = list(effects(solution, level)), measure(solution)
    largest = sorted(sorted(range(len(found)), key=lambda place: -abs(found[place].change[0]))[:_MOST_EFFECTS])
    chart = Chart(ax)
    for height, effect in enumerate(found[place] for place in reversed(largest)):
        estimate, *limits = np.exp(effect.change.clip(-50, 50)) if multiplies else effect.change
        chart.line(limits, [height] * 2)
        chart.line([estimate], [height], style="o")
        chart.row_name(height, move_text(effect))
    chart.mark(float(multiplies), style=":")
    if multiplies:
        chart.logarithmic()
    chart.ax.set(yticks=[], ylim=(-0.5, len(largest)))
    action = f"Factor on {quantity}" if multiplies else titled(f"Change in {quantity}", solution.unit)
    return chart.finish(f"{action}, with its {_text.level(level)} interval", "")
