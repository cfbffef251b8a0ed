"""Probability plots."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, Indices, spread
from remlife._errors import DataError
from remlife.cautions._reading import MIXED_STRESSES
from remlife.data._life_data import LifeData, sample_of
from remlife.data._reading import reading_cautions
from remlife.drawing._chart import Chart, has_glyphs, titled
from remlife.fitting._check import checked
from remlife.fitting._limits import FitLimits
from remlife.fitting.b_lives._figures import B10, Asked, LifeFigures, Support
from remlife.fitting.b_lives._fitted import fitted_figures
from remlife.fitting.b_lives._own import OwnCurve
from remlife.fitting.b_lives._wording import b10_text, note_on
from remlife.inference._estimate import Estimate
from remlife.models.families._catalogue import FAMILIES
from remlife.models.families._location_scale import Form, form_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TICKS = np.r_[10.0 ** np.arange(-8, -4), np.outer([1e-4, 1e-3, 1e-2], [1, 2, 5]).ravel()]
_TICKS = np.r_[_TICKS, 0.1, 0.2, 0.5, 0.8, 0.9, 0.99, 0.999, 0.99999]
_PAPERS = {name: form for name, family in FAMILIES.items() if (form := form_of(family)) and form.spread}
# A B10 further from the data than this factor would squeeze them into a corner.
_FURTHEST = 1000
_DOUBTFUL = Support.FAR, Support.UNWATCHED, Support.CONTRADICTED
_MOST_SUSPENSIONS, _NOTE_WIDTH, _LONGEST_SOURCE = 80, 52, 36
# As shares of the frame: the width of the note, the height of each of its lines, and the room for suspensions.
_NOTE_REACH, _NOTE_LINE, _FOOT = 0.6, 0.055, 0.06


def _paper_for(chart: Chart, wanted: str | None, family: str) -> str:
    """Axes keep the paper of the first plot drawn on them."""
    held = chart.kept("paper")
    if wanted is not None and _checks.choice(wanted, "paper", _PAPERS) != (held or wanted):
        raise DataError(
            f"These axes hold a plot on {held} paper, so {wanted} paper cannot share them. "
            "Leave out paper, or give it to the first plot."
        )
    name = held or wanted or (family if family in _PAPERS else "weibull")
    chart.keep("paper", name)
    return name


def thinned(points: Floats) -> Indices:
    """By height, so that the sparse tails keep every point."""
    shown = np.flatnonzero(np.isfinite(points))
    if len(shown) > 300:
        shown = shown[np.unique(np.round(300 * points[shown] / np.ptp(points[shown])), return_index=True)[1]]
    return shown


def _title(paper: str, data: LifeData | None) -> str:
    source = PurePath(data.reading.source).name.removeprefix("example:") if data and data.reading else ""
    # "The frame" and its like name nothing.
    named = source and not source.startswith("the ") and len(source) <= _LONGEST_SOURCE and has_glyphs(source)
    return f"{_text.capitalised(_text.proper(paper))} probability plot{f': {source}' if named else ''}"


def _counts(data: LifeData) -> str:
    suspended = _text.counted(round(data.units - data.failures, 6), "suspension")
    return f"{_text.counted(data.units, 'unit')}: {_text.counted(data.failures, 'failure')}, {suspended}"


def _parameters(estimate: Estimate) -> list[str]:
    """As lines, which never part a name from its value."""
    values = ", ".join(f"{name}\0{_text.number(value)}" for name, value in estimate.model.params.items())
    lines = textwrap.wrap(f"{_text.capitalised(_text.proper(estimate.model.family))}: {values}", _NOTE_WIDTH)
    return [line.replace("\0", " ") for line in lines]


def _note(fitted: FitLimits, figures: LifeFigures) -> list[str]:
    data = fitted.problem.data
    lines = [*_parameters(fitted.estimate), _counts(data), b10_text(figures)]
    lines += [f"B10: {note_on(figures.b10, figures)}"] * (figures.b10.support in _DOUBTFUL)
    lines += ["Several stresses are mixed"] * any(each.code == MIXED_STRESSES.code for each in reading_cautions(data))
    if not figures.family:
        return [*lines, "B10 is the data's own, as the fit misses them"]
    return lines + ["This fit misses the data"] * (not checked(fitted.problem, fitted.estimate).adequate)


def _suspension_ages(data: LifeData, first: float, last: float, logarithmic: bool) -> Floats:
    """No more than can be told apart."""
    table = sample_of(data).table
    ages = table.ages[(table.censored > 0) & (table.ages >= first)]
    places = np.log(ages / first) / np.log(last / first) if logarithmic else ages / last
    return np.asarray(ages[np.unique(np.round(_MOST_SUSPENSIONS * places), return_index=True)[1]])


def _ages_drawn(fitted: FitLimits, figures: LifeFigures, logarithmic: bool) -> Floats:
    """Over the failures and the suspensions, and on to B10 and its limits where those are not far off."""
    first, last = spread(np.r_[fitted.problem.empirical.ages, figures.last_age], 2)[[0, -1]]
    table, b10 = fitted.problem.sample.table, figures.b10
    first = first or table.ages[table.ages > 0].min(initial=last)
    # An early suspension says next to nothing, and is not worth a decade of the axis.
    first = min(first, table.ages[(table.censored > 0) & (table.ages > first / 10)].min(initial=np.inf))
    if first / _FURTHEST < b10.estimate < _FURTHEST * last:
        near = [age for age in (b10.estimate, b10.lower, b10.upper) if b10.estimate / 10 < age < 10 * b10.estimate]
        first, last = min(first, *near), max(last, *near)
    return np.geomspace(first / 1.3, last * 1.3, 120) if logarithmic else np.linspace(first / 1.3, last * 1.1, 120)


def probability_plot(
    fitted: FitLimits,
    others: Sequence[Estimate],
    ax: Axes | None,
    level: float,
    paper: str | None,
    band: bool,
    figures: LifeFigures | None = None,
) -> Axes:
    """One fit with its limits, and others without. The B10 is that of any ``figures``, or else the fit's."""
    problem, leading, level = fitted.problem, fitted.estimate, _checks.share(level, "level")
    observed, figures = problem.empirical, figures or fitted_figures(fitted, Asked((B10,)), level)
    chart = Chart(ax)
    overlaid = chart.kept("paper") is not None
    form = _PAPERS[paper := _paper_for(chart, paper, leading.model.family)]

    def height(survival: Floats) -> Floats:
        return form.standard_quantile(-np.log(survival))

    # The middle of each step: unbiased enough, and finite at a last failure.
    points = height((observed.before + observed.after) / 2 * observed.reached(leading.law))
    shown, ages = thinned(points), _ages_drawn(fitted, figures, form.logarithmic)
    ends = spread(np.r_[observed.ages, problem.sample.last_age], 2)[[0, -1]]
    reach = np.clip(np.r_[points[shown], height(leading.law.sf(ends))], *height(1 - _TICKS[[0, -1]]))
    if len(shown):
        reach = np.clip(reach, points[shown].min() - 1, points[shown].max() + 1)
    at_b10, past_b10 = height(1 - np.array([B10, 2 * B10]))
    low, high = min(reach.min(), at_b10) - 0.4, max(reach.max(), past_b10) + 0.4
    note = _note(fitted, figures)
    # The note lies at the upper left, and must not cover a point.
    under_note = points[shown][observed.ages[shown] < ages[int(_NOTE_REACH * len(ages))]].max(initial=at_b10)
    low -= _FOOT * (high - low)
    high = max(high, low + (under_note - low) / (0.95 - _NOTE_LINE * len(note)))
    if overlaid:
        low, high = min(low, chart.ax.get_ylim()[0]), max(high, chart.ax.get_ylim()[1])

    def within(survival: Floats) -> Floats:
        # Far enough out that a later plot, which may widen the frame, does not show the cut.
        return np.clip(height(survival), low - 50, high + 50)

    if other_data := not chart.has(observed.ages[shown], points[shown]):
        # Other data take the colour of their fit.
        chart.line(observed.ages[shown], points[shown], "" if overlaid else "observed", 0 if overlaid else None, "o")
    if band:
        edges = np.union1d(observed.ages[shown], problem.sample.last_age)
        limits = OwnCurve(problem, level).band(edges, level)
        for side, label in zip(limits, (f"{_text.level(level)} band, for all ages at once", ""), strict=True):
            chart.line(edges, within(side * observed.reached(leading.law)), label, None, ":", steps=True)
    for place, estimate in enumerate([leading, *others]):
        chart.line(ages, height(estimate.law.sf(ages)), f"{_text.proper(estimate.model.family)} fit", place)
    if leading.uncertain:
        lower, upper = within(fitted.survival(ages, level))
        chart.band(ages, upper, lower, "" if overlaid else f"{_text.level(level)} limits")
    if other_data:
        suspended = _suspension_ages(problem.data, ages[0], ages[-1], form.logarithmic)
        chart.along_foot(suspended, "" if overlaid else "suspensions", 0 if overlaid else None)
    if overlaid:
        chart.note(_parameters(leading) + [_counts(problem.data)] * other_data)
        # The title named the first data only.
        if other_data and chart.ax.get_title().startswith(plain := _title(paper, None)):
            chart.ax.title.set_text(plain)
    else:
        chart.note(note)
        _mark_b10(chart, figures, ages, float(at_b10))
        chart.heading(_title(paper, problem.data))
    framed(chart, form, low, high, figures.unit, figures.measure)
    chart.legend_above_foot()
    return chart.ax


def _mark_b10(chart: Chart, figures: LifeFigures, ages: Floats, height: float) -> None:
    b10 = figures.b10
    if ages[0] < b10.estimate < ages[-1]:
        lower, upper = np.nan_to_num(np.clip([b10.lower, b10.upper], ages[0], ages[-1]), nan=b10.estimate)
        chart.point_with_limits(b10.estimate, height, lower, upper, "B10")
    if b10.estimate > figures.last_age:
        chart.shade(figures.last_age, ages[-1], "past the data")


def framed(chart: Chart, form: Form, low: float, high: float, unit: str | None, measure: str = "age") -> Axes:
    """As this family's paper, between two heights."""
    if form.logarithmic:
        chart.logarithmic()
    heights = form.standard_quantile(-np.log(1 - _TICKS))
    kept: list[int] = []
    # B10 has its tick whatever the scale, and those nearest to it come next.
    for place in np.argsort(np.abs(heights - heights[_TICKS == B10]), kind="stable"):
        if low <= heights[place] <= high and all(abs(heights[place] - heights[kept]) > (high - low) / 16):
            kept.append(int(place))
    chart.ax.set_yticks(heights[sorted(kept)], [f"{100 * tick:g}%" for tick in _TICKS[sorted(kept)]])
    chart.ax.set_ylim(low, high)
    return chart.finish(titled(_text.capitalised(measure), unit), "Failed")
