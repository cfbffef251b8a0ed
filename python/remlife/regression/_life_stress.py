"""The life–stress plot."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Flags, Floats, Indices
from remlife._errors import DataError
from remlife.drawing._chart import GREY, Chart, titled
from remlife.models._law import Law
from remlife.regression._accelerated import Accelerated
from remlife.regression._covariates import Covariate
from remlife.regression._cumulative import Cumulative
from remlife.regression._effects import typical_conditions
from remlife.regression._solution import Conditions, Solution
from remlife.regression._unit_life import conditions_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NODES, _MOST_TICKS = 25, 9
# Of many points, one is drawn in each cell of a grid with so many a side.
_GRID = 60


def _stress(solution: Solution, name: str | None) -> Covariate:
    """By default the number that moves life most."""
    if not isinstance(solution, Accelerated) or not (numbers := {each.name: each for each in solution.terms.numbers}):
        raise DataError(
            "A life–stress plot needs an accelerated life, such as the Weibull, with a covariate that is a number. "
            "Use plot_effects."
        )
    if name is not None:
        return numbers[_checks.choice(name, "the stress", numbers)]
    return max(numbers.values(), key=lambda each: abs(solution.point[solution.terms.term_of(each.name)]))


def _spaced(x: Floats, y: Floats, among: Flags) -> Indices:
    if len(rows := np.flatnonzero(among & np.isfinite(y))) <= 5 * _GRID:
        return rows
    across, up = (np.round(_GRID * (each[rows] - each[rows].min()) / (np.ptp(each[rows]) or 1)) for each in (x, y))
    return np.asarray(rows[np.unique(across * (_GRID + 1) + up, return_index=True)[1]])


def _draw_units(chart: Chart, solution: Accelerated, stress: Covariate, others: Conditions, sign: float) -> None:
    """Each as it would have been at the same stress, under the other conditions of the plot."""
    shifted, rows, locations = solution.residuals()
    values, size = rows.covariates[stress.name], len(locations)
    columns = {
        name: np.full(size, value, object if isinstance(value, str) else float) for name, value in others.items()
    }
    moves = shifted.locations(solution.terms.coded(columns | {stress.name: values}, None).design) - locations
    x, (lower, upper) = sign * stress.column(values, None), (shifted.position(ages) + moves for ages in rows[:2])
    exact, suspended = rows.lower == rows.upper, rows.upper == np.inf
    if len(shown := _spaced(x, upper, ~exact & ~suspended)):
        first = np.where(np.isfinite(lower[shown]), lower[shown], upper[shown] - shifted.scale)
        ends = shifted.age(np.column_stack([first, upper[shown], np.full(len(shown), np.nan)]))
        chart.ax.plot(x[shown].repeat(3), ends.ravel(), "_-", color=GREY, linewidth=2, label="failed in the interval")
    for among, label, marker, face in (exact, "failed", "o", GREY), (suspended, "suspended", "^", "white"):
        if len(shown := _spaced(x, lower, among)):
            ages = shifted.age(lower[shown])
            chart.ax.plot(x[shown], ages, marker, label=label, color=GREY, markerfacecolor=face, markersize=4.5)


def _ticks(stress: Covariate, readings: Floats, first: Floats, ends: Floats) -> Floats:
    """The ``first``, and then the levels tested if they are few, as far as there is room."""
    from matplotlib.ticker import MaxNLocator

    if len(levels := np.unique(readings)) > 2 * _MOST_TICKS:
        low, high = np.sort(stress.untransformed(ends))
        levels = np.asarray(MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10]).tick_values(low, high))
        levels = levels[(low <= levels) & (levels <= high)]
    wanted, kept = np.r_[first, levels[[0, -1]], levels], list[int]()
    places = stress.column(wanted, None)
    for tick, place in enumerate(places):
        if (np.abs(places[kept] - place) > np.ptp(ends) / (1.5 * _MOST_TICKS)).all():
            kept.append(tick)
    return np.sort(wanted[kept])


def life_stress_plot(
    solution: Solution, name: str | None, use: Conditions | None, ax: Axes | None, level: float
) -> Axes:
    """The stress is on the scale of its transform, on which the relation is straight."""
    stress, z = _stress(solution, name), _checks.normal_quantile(level)
    assert isinstance(solution, Accelerated)
    others, laws = typical_conditions(solution) | dict(use or {}), solution.laws[0]
    marked = np.array([others.pop(stress.name)][: stress.name in (use or ())], dtype=np.float64)
    reached = np.r_[stress.low, stress.high, stress.column(marked, None)]
    margin = 0.06 * (np.ptp(reached) or abs(stress.centre) or 1)
    nodes = np.linspace(reached.min() - margin, reached.max() + margin, _NODES)
    if stress.transform == "reciprocal":
        nodes = nodes[nodes * stress.centre > 0]
    readings = stress.untransformed(nodes)
    sign, hazards = float(np.sign(readings[-1] - readings[0])), -np.log([0.9, 0.5])
    terms = [solution.place(others | {stress.name: reading}).terms for reading in readings.tolist()]
    b10, median = np.array([Law(laws.law(each)).age_at(hazards) for each in terms]).T
    lower, upper = np.hstack([laws.quantile_limits(each, hazards[:1], z) for each in terms])
    chart = Chart(ax)
    _draw_units(chart, solution, stress, others, sign)
    chart.line(sign * nodes, median, "median life", 1, "--")
    chart.line(sign * nodes, b10, "B10 life")
    chart.band(sign * nodes, lower, upper, f"its {_text.level(level)} limits")
    for place in stress.column(marked, None):
        chart.mark(sign * place, "use", ":")
    ticks = _ticks(stress, solution.training.rows.covariates[stress.name], marked, nodes[[0, -1]])
    chart.ax.set_xticks(sign * stress.column(ticks, None), [_text.number(tick) for tick in ticks.tolist()])
    chart.ax.set_xlim(*np.sort(sign * nodes[[0, -1]]))
    if solution.form.logarithmic:
        from remlife.drawing._log_ticks import use_plain_ticks

        chart.ax.set_yscale("log")
        use_plain_ticks(chart.ax.yaxis)
    across = f"{stress.name}, in {stress.thermometer.symbol}" if stress.thermometer else stress.name
    given = f", with {conditions_text(others)}" if 0 < len(others) <= 2 else ""
    life = "Life at a constant stress" if isinstance(solution, Cumulative) else "Life"
    chart.finish(across + given, titled(life, solution.unit))
    chart.legend_above()
    return chart.ax
