"""The chart of an alarm."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from remlife._text import capitalised
from remlife.data._calendar import DAY, MICROSECONDS, MONTH
from remlife.drawing._chart import Chart, titled
from remlife.monitoring._alarms import RATE, Alarm
from remlife.report._picture import Picture, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(alarm: Alarm, unit: str, ax: Axes | None) -> Axes:
    chart, (edges, observed, expected) = Chart(ax), alarm.steps
    if alarm.kind != RATE:
        ages, observed, expected = edges * DAY / MICROSECONDS[unit], observed.cumsum(), expected.cumsum()
        chart.line(ages, observed, "this batch")
        chart.line(ages, expected, "at the rate of earlier units", 1)
        return chart.finish(titled("Age", unit), "Failures so far", top=1.15 * max(observed[-1], expected[-1]))
    # The last month may be cut short.
    months = np.minimum(np.diff(edges) * DAY / MONTH / 0.9, 1)
    observed, expected = observed[1:] / months, expected[1:] / months
    chart.bars(edges, observed, "failed")
    chart.line(np.repeat(edges, 2)[1:-1], np.repeat(expected, 2), "expected", 1)
    chart.shade(alarm.since - 1, alarm.date, "from the rise to the alarm")
    chart.by_date()
    return chart.finish("Date", "Failures in a month", top=1.45 * max(observed.max(), expected.max()))


def chart(alarm: Alarm, unit: str, name: str, caption: str) -> Picture:
    return picture(capitalised(name), caption, lambda ax: draw(alarm, unit, ax), wide=True, height=2.8)
