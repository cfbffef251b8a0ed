"""Charts of a low percentile of strength, against the specification limit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from remlife import _text
from remlife.analysis._strength import Assessment, StrengthFindings, by_product
from remlife.data._reading import unit_read
from remlife.drawing._chart import Chart, titled
from remlife.fitting.percentiles._by_group import name_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS, _MOST_TICKS = 20, 8


def _quantity(found: StrengthFindings) -> str:
    return titled(f"Strength below which {_text.level(found.p)} break", unit_read(found.reading))


def _bounds(found: StrengthFindings) -> str:
    return f"{_text.level(found.level)} bounds"


def _frame(found: StrengthFindings, shown: Sequence[Assessment]) -> tuple[float, float]:
    """Bounds from very few specimens run off the chart, and do not squeeze the rest."""
    points = np.array([[each.percentile.estimate, each.weakest, found.spec_limit or np.nan] for each in shown])
    bounds = np.array([each.percentile[1:] for each in shown])
    points, bounds = points[np.isfinite(points)], bounds[np.isfinite(bounds) & (bounds > 0)]
    ends = np.r_[points, np.quantile(bounds, [0.1, 0.9]) if len(bounds) > 20 else bounds]
    margin = 0.06 * (np.ptp(ends) or ends.max() or 1)
    return float(max(ends.min() - margin, 0)), float(ends.max() + margin)


def _limit_label(found: StrengthFindings) -> str:
    return f"specification limit, {_text.number(found.spec_limit or 0, 6)}"


def of_batches(found: StrengthFindings, parts: Sequence[Assessment], ax: Axes | None) -> Axes:
    chart, grouped, (low, high) = Chart(ax), by_product(parts), _frame(found, parts)
    lots = list(dict.fromkeys(each.labels[-1] for own in sorted(grouped.values(), key=len)[::-1] for each in own))
    places = dict(
        zip(lots, np.array(lots, "M8[D]").astype(float) if found.period else np.arange(0.0, len(lots)), strict=True)
    )
    step, alone = np.diff(np.unique([*places.values()])).min(initial=np.inf), len(grouped) == 1
    step = step if step < np.inf else 1.0
    for series, (labels, own) in enumerate(grouped.items()):
        x = np.array([places[each.labels[-1]] for each in own]) + 0.5 * step * ((series + 0.5) / len(grouped) - 0.5)
        estimate, lower, upper = np.clip(np.array([each.percentile for each in own]).T, 2 * low - high, 2 * high)
        bars = np.column_stack([lower, upper, np.full(len(own), np.nan)]).ravel()
        chart.line(np.repeat(x, 3), bars, _bounds(found) * alone, series, thin=True)
        chart.line(x, estimate, "estimate" if alone else name_of(labels), series, "o")
        if alone:
            chart.line(x, [each.weakest for each in own], "weakest specimen", None, "x")
    if found.spec_limit:
        chart.level(found.spec_limit, _limit_label(found))
    if found.period:
        chart.by_date()
    else:
        ticks = range(0, len(lots), -(-len(lots) // _MOST_TICKS))
        chart.ax.set_xticks(ticks, [_text.printable(lots[tick])[:12] for tick in ticks], parse_math=False)
    chart.ax.set_ylim(low, high)
    chart.finish(f"First day of the {found.period}" if found.period else found.by[-1], _quantity(found))
    chart.legend_above()
    return chart.ax


def of_products(found: StrengthFindings, whole: Sequence[Assessment], ax: Axes | None) -> Axes:
    if whole[MOST_ROWS:]:
        whole = sorted(whole, key=lambda each: each.percentile.lower)[:MOST_ROWS]
    chart, rows, (low, high) = Chart(ax), -np.arange(len(whole)), _frame(found, whole)
    estimate, lower, upper = np.clip(np.array([each.percentile for each in whole]).T, 2 * low - high, 2 * high)
    bars = np.column_stack([lower, upper, np.full(len(whole), np.nan)]).ravel()
    chart.line(bars, np.repeat(rows, 3), _bounds(found), thin=True)
    chart.line(estimate, rows, "estimate", style="o")
    chart.line([each.weakest for each in whole], rows, "weakest specimen", None, "x")
    for row, each in zip(rows, whole, strict=True):
        chart.row_name(float(row), name_of(each.labels))
    if found.spec_limit:
        chart.mark(found.spec_limit, _limit_label(found))
    chart.ax.set(xlim=(low, high), ylim=(0.4 - len(whole), 0.8), yticks=[])
    chart.finish(_quantity(found), "")
    chart.legend_above()
    return chart.ax
