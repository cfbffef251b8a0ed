"""A process against its data."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from remlife._arrays import Floats, Values, ascending, spread
from remlife._errors import DataError
from remlife._text import proper
from remlife.data._history import time_unit, watch_of
from remlife.drawing._chart import Chart, titled
from remlife.repairable._mcf import MeanCumulative, known_ages

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def course_plot(
    observed: MeanCumulative, expected: Callable[[Floats], Floats], name: str, ax: Axes | None, level: float
) -> Axes:
    chart, events = Chart(observed.plot(ax, level=level)), watch_of(observed.history)
    counts = expected(ages := np.linspace(events.entries.min(), events.last_age, 100))
    # Both count from the first age observed.
    chart.line(ages, counts - (counts[0] if ages[0] else 0), f"{proper(name)} process", style="--")
    chart.legend()
    return chart.ax


def growth_plot(observed: MeanCumulative, mtbf: Callable[[Floats, bool], Values], ax: Axes | None) -> Axes:
    events, unit = watch_of(observed.history), time_unit(observed.history)
    failures = ascending(known_ages(observed))
    failures = failures[(failures > 0) & (np.asarray(observed(failures)) > 0)]
    if events.entries.min() or not len(failures):
        raise DataError("Duane's plot needs units that were watched from new, and failed later. Leave out growth.")
    chart, shown = Chart(ax), np.union1d(failures[:30], spread(failures, 100))
    ages = np.geomspace(shown[0], events.last_age, 60)
    chart.line(shown, shown / observed(shown), "observed, since new", style="o")
    chart.line(ages, mtbf(ages, True), "fitted, since new")
    chart.line(ages, mtbf(ages, False), "fitted, at that age", 1, "--")
    chart.logarithmic(both=True)
    return chart.finish(titled("Age", unit), titled("Mean time between failures", unit))
