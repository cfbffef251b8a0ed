"""The picture of a fleet's forecast."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from remlife._text import level
from remlife.analysis._fleet_findings import FleetFindings, months_of
from remlife.data._calendar import DAY, MICROSECONDS, MONTH
from remlife.drawing._chart import Chart
from remlife.report._picture import Picture, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _draw(outlook: FleetFindings, ax: Axes) -> None:
    date, past, (expected, lower, upper), _ = months_of(outlook)
    assert date is not None
    chart, horizon = Chart(ax), outlook.ends[-1] * MICROSECONDS[outlook.unit or "days"]
    # matplotlib counts its dates in days from 1970.
    chart.bars((date + MONTH * np.arange(-len(past), 1)) / DAY, past, "failed")
    edges = (date + np.linspace(0, horizon, len(expected) + 1)) / DAY
    expected, lower, upper = (each * MONTH * len(each) / horizon for each in (expected, lower, upper))
    chart.steps(edges, (expected, lower, upper), ("expected", f"{level(outlook.level)} interval"), 1)
    chart.mark(date / DAY)
    chart.by_date()
    chart.finish("Date", "Failures in a month", top=1.3 * max(past.max(), upper.max(), 1))


def by_month(outlook: FleetFindings) -> Picture:
    if months_of(outlook).date is None:
        return picture("Failures to come", "The log has no dates, so the past cannot be shown.", outlook.plot, True)
    caption = "Months count from the date of the log. The interval is that of each month by itself."
    return picture("Past and coming failures", caption, lambda ax: _draw(outlook, ax), True)
