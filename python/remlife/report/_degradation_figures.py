"""The paths of units' readings, and one unit's fan of futures."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from remlife import _text
from remlife._arrays import Floats, spread
from remlife.drawing._chart import Chart, titled
from remlife.models._lifetime import Lifetime
from remlife.prognostics._health import HealthModel
from remlife.prognostics._model import Inside
from remlife.prognostics._threshold import ThresholdModel
from remlife.report._picture import Picture, picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PATHS, _MOST_POINTS = 60, 150
_PAST_SHOWN, _FEWEST_SHOWN = 4, 3


def _as_shown(found: Inside, wear: Floats) -> Floats:
    return found.model.as_read(wear) if isinstance(found.model, ThresholdModel) else wear


def _readings(found: Inside, life: int, most: int = _MOST_POINTS) -> tuple[Floats, Floats]:
    courses, wear = found.units.given.courses, found.units.given.panel.wear
    rows = np.arange(*courses.starts[life : life + 2])
    values = _as_shown(found, wear[rows])
    if isinstance(found.model, ThresholdModel) and found.model.known_start:
        values = np.where(np.isnan(values) & (courses.ages[rows] == 0), found.model.start, values)
    taken = spread(np.flatnonzero(~np.isnan(values)), most)
    return courses.ages[rows][taken], values[taken]


def _finished(chart: Chart, found: Inside) -> Axes:
    if isinstance(model := found.model, ThresholdModel):
        chart.level(model.threshold, "threshold")
    return chart.finish(
        titled("Age", found.origin.time_unit),
        model.signal if isinstance(model, ThresholdModel) else "Health index",
    )


def draw_paths(found: Inside, ax: Axes | None) -> Axes:
    chart, courses = Chart(ax), found.units.given.courses
    once = bool(courses.sizes.max() == 1)
    lives = spread(np.argsort(courses.last_ages, kind="stable"), _MOST_PATHS * (10 if once else 1))
    for series, label, own in (
        (1, "failed", lives[courses.failed[lives]]),
        (0, "not failed", lives[~courses.failed[lives]]),
    ):
        if len(own):
            # One line with breaks draws far quicker than many.
            ages, values = np.hstack([np.column_stack([_readings(found, life), [np.nan] * 2]) for life in own])
            chart.line(ages, values, label * bool(courses.failed.any()), series, "o" if once else "-", thin=True)
    return _finished(chart, found)


def draw_fan(found: Inside, place: int, level: float, ax: Axes | None) -> Axes:
    chart, life, age = Chart(ax), int(found.units.lives[place]), found.units.ages[place]
    (ages, read), since = _readings(found, life, 10 * _MOST_POINTS), 0.0
    if not found.units.tables.spent[place]:
        wear, times = cast(ThresholdModel | HealthModel, found.model).fan(found.units.given, life, level)
        # A future with no end is drawn to the edge of the frame.
        edge = age + 1.1 * max(times[np.isfinite(times)].max(initial=0), 0.05 * age) * (1 + np.isinf(times).any())
        earliest, median, latest = age + times
        chart.line(median, values := _as_shown(found, wear), "median prediction", 1)
        chart.band_across(
            values, np.minimum(earliest, edge), np.minimum(latest, edge), f"{_text.level(level)} range", 1
        )
        # A short future would be lost beside a whole life.
        since = min(age - _PAST_SHOWN * (edge - age), ages[-_FEWEST_SHOWN:].min(initial=age))
    chart.line(ages[ages >= since], read[ages >= since], "readings", 0, "o")
    return _finished(chart, found)


def paths(found: Inside) -> Picture:
    lives = len(found.units.given.courses.labels)
    some = (
        f"Each line is one unit; {_MOST_PATHS} of the {lives:,} are drawn."
        if lives > _MOST_PATHS
        else "Each line is one unit."
    )
    caption = "Each point is one unit." if found.units.given.courses.sizes.max() == 1 else some
    return picture("The paths", caption, lambda ax: draw_paths(found, ax), wide=True)


def fan(found: Inside, place: int, level: float) -> Picture:
    title = f"Unit {_text.printable(found.units.labels[place])}"
    return picture(
        title,
        "Its latest readings, and the ages at which it is predicted to reach each further level.",
        lambda ax: draw_fan(found, place, level, ax),
        height=3.0,
    )


def life(model: Lifetime, level: float) -> Picture | None:
    if model.quantile(0.99) == np.inf:
        return None
    return picture(
        "A new unit's life",
        "The share of new units that last to each age.",
        lambda ax: model.plot_sf(ax, level=level),
        wide=True,
        height=2.8,
    )
