"""A regression's pictures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife.data._life_data import sample_of
from remlife.drawing._chart import COLOURS, Chart, titled
from remlife.fitting._paper import framed, thinned
from remlife.models._law import Law
from remlife.nonparametric._empirical import empirical
from remlife.regression._accelerated import Accelerated
from remlife.regression._effects import effects, measure, move_text
from remlife.regression._residuals import Group, Residuals
from remlife.regression._solution import Conditions, Solution
from remlife.regression._unit_life import conditions_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEVELS, _MOST_EFFECTS = 12, 25


def conditions_of(solution: Solution, row: int) -> Conditions:
    covariates = solution.training.rows.covariates
    return solution.checked({each.name: covariates[each.name][row] for each in solution.terms.needed})


def _band_name(residuals: Residuals, group: Group) -> str:
    median = residuals.ages_at(group.location, np.asarray(residuals.standard.quantile([0.5])))[0]
    return f"units with a median near {_text.amount(median, None, 2)}"


def probability_plot(solution: Accelerated, use: Conditions | None, ax: Axes | None, level: float) -> Axes:
    """Each stress level's own curve against its fitted line. Many levels are gathered into bands of fitted life."""
    z, residuals, form = _checks.normal_quantile(level), solution.residuals(), solution.form
    levels, standard, drawn = residuals.levels(MOST_LEVELS), Law(residuals.standard), []
    for group in residuals.groups(residuals.lives(), levels):
        name = (
            _band_name(residuals, group) if levels is None else conditions_text(conditions_of(solution, group.rows[0]))
        )
        lives = heights = np.empty(0)
        if group.data.failures:
            observed = empirical(sample_of(group.data))
            heights = form.standard_quantile(
                -np.log((observed.before + observed.after) / 2 * observed.reached(standard))
            )
            lives, heights = observed.ages[thinned(heights)], heights[thinned(heights)]
        drawn.append((name if group.data.failures else f"{name}: no failures", group.location, lives, heights))
    seen = np.concatenate([form.standard_quantile(np.array([0.05, 0.7])), *(heights for *_, heights in drawn)])
    chart, frame = Chart(ax), np.linspace(seen.min() - 0.4, seen.max() + 0.4, 60)
    for series, (name, location, lives, heights) in enumerate(drawn):
        chart.line(residuals.ages_at(location, lives), heights, name, series, "o" if series < len(COLOURS) else "^")
        chart.line(residuals.ages_at(location, np.exp(frame)), frame, "", series)
    if use is not None:
        terms, laws, hazards = solution.place(use).terms, solution.laws[0], standard.cumulative_hazard(np.exp(frame))
        chart.line(Law(laws.law(terms)).age_at(hazards), frame, f"use: {conditions_text(use)}", None, "--")
        for limit, label in zip(
            laws.quantile_limits(terms, hazards, z), (f"its {_text.level(level)} interval", ""), strict=True
        ):
            chart.line(limit, frame, label, None, ":")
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
