"""A process against its data."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from remlife import _text
from remlife._arrays import Floats, Values, ascending, spread
from remlife._errors import DataError, quietly
from remlife.data._history import EventHistory, time_unit, watch_of
from remlife.drawing._chart import Chart, titled
from remlife.fitting._check import Check
from remlife.repairable._mcf import MeanCumulative, known_ages, mcf

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SHOWN = 5


def course_plot(
    observed: MeanCumulative, expected: Callable[[Floats], Floats], name: str, ax: Axes | None, level: float
) -> Axes:
    chart, events = Chart(observed.plot(ax, level=level)), watch_of(observed.history)
    counts = expected(ages := np.linspace(events.entries.min(), events.last_age, 100))
    # Both count from the first age observed.
    chart.line(ages, counts - (counts[0] if ages[0] else 0), f"{_text.proper(name)} process", style="--")
    chart.legend()
    return chart.ax


class MtbfCurves(Protocol):
    @property
    def history(self) -> EventHistory: ...
    @property
    def check(self) -> Check: ...
    def mtbf(self, t: ArrayLike, cumulative: bool = False) -> Values: ...
    def mtbf_interval(self, t: ArrayLike, cumulative: bool = False, level: float = 0.95) -> tuple[Values, Values]: ...


def watched_throughout(history: EventHistory) -> bool:
    """Whether some unit was watched at every age from new, so that the failures so far are known."""
    return not (events := watch_of(history)).entries.min() and events.last_gap is None


def _observed_mtbf(process: MtbfCurves) -> tuple[Floats, Floats]:
    """Since new where that is known, and otherwise in the stretches of age that check the fit."""
    if not watched_throughout(process.history):
        cells = process.check.to_frame().to_numpy()
        starts, ends, observed, expected = cells[cells[:, 2] > 0].T
        return (middles := (starts + ends) / 2), process.mtbf(middles) * expected / observed
    with quietly():
        so_far = mcf(process.history)
    ages = ascending(known_ages(so_far))
    ages = ages[(ages > 0) & (np.asarray(so_far(ages)) > 0)]
    if not len(ages):
        raise DataError("Duane's plot needs a failure later than age 0, and there is none. Check the ages.")
    return (shown := np.union1d(ages[:30], spread(ages, 100))), shown / so_far(shown)


def duane_plot(
    process: MtbfCurves, ax: Axes | None, level: float, goal: float | None = None, until: float = 0.0
) -> Axes:
    """The lines run on ``until`` that age, if it is past the records."""
    last, unit = watch_of(process.history).last_age, time_unit(process.history)
    (seen_at, seen), whole, chart = _observed_mtbf(process), watched_throughout(process.history), Chart(ax)
    ages = np.geomspace(min(seen_at[0], last / 2), max(last, until), 40)
    chart.line(
        seen_at, seen, "observed, cumulative" if whole else "observed, by stretch of age", 0 if whole else 1, "o"
    )
    heights = [seen, np.array([goal] if goal else [])]
    for cumulative in [True, False] if whole else [False]:
        name, series, style = ("cumulative", 0, "-") if cumulative else ("instantaneous", 1, "--")
        fitted, limits = np.asarray(process.mtbf(ages, cumulative)), process.mtbf_interval(ages, cumulative, level)
        chart.line(ages, fitted, f"{name}, with {_text.level(level)} limits", series, style)
        chart.band(ages, *limits, series=series)
        # Limits that say next to nothing must not flatten the lines.
        heights += [np.clip(each, fitted / _MOST_SHOWN, fitted * _MOST_SHOWN) for each in limits]
    if goal:
        chart.level(goal, f"goal, {_text.amount(goal, unit)}")
    if until > last:
        chart.shade(last, until, "not yet tested")
    chart.logarithmic(both=True)
    shown = np.concatenate(heights)
    shown = shown[(shown > 0) & (shown < np.inf)]
    chart.ax.set_ylim(shown.min() / 1.2, shown.max() * 1.2)
    chart.finish(
        titled("Time run" if process.history.units == 1 else "Time run by each unit", unit), titled("MTBF", unit)
    )
    chart.legend_above()
    return chart.ax
