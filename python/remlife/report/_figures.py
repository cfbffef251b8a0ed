"""The page's pictures."""

from __future__ import annotations

import base64
import io
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from remlife._arrays import ignoring_float_errors
from remlife.data._life_data import sample_of, table_of, unit_of
from remlife.data._risk import first_observed_age
from remlife.drawing._chart import Chart, titled
from remlife.fitting._empirical import empirical
from remlife.fitting._fit import problem_of
from remlife.fitting._problem import Problem
from remlife.fitting._rate import observed_rate
from remlife.models._law import Law
from remlife.report._findings import Findings, best_fit
from remlife.report._life_rows import fitted_to_horizon
from remlife.residual._joined import Construction

# matplotlib has one parser of mathematical text, such as a log axis has, for all threads.
_DRAWING = threading.Lock()


class Picture(NamedTuple):
    title: str
    caption: str
    source: str


@ignoring_float_errors
def _picture(title: str, caption: str, draw: Callable[[Axes], object], wide: bool = False) -> Picture:
    # No pyplot, so no window opens and no global figure is left behind.
    svg = io.BytesIO()
    with _DRAWING:
        figure = Figure(figsize=(5.8, 3.4) if wide else (4.8, 3.4))
        draw(figure.subplots())
        # Laid out once, here. With an engine left in place, saving would measure every label three more times.
        figure.tight_layout(pad=0.3)
        figure.set_layout_engine(None)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None})
    return Picture(title, caption, "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode())


def _axis_labels(report: Findings, quantity: str) -> tuple[str, str]:
    return titled("Age", unit_of(report.data)), quantity


def life_left(report: Findings) -> Picture:
    def of_fit(ax: Axes) -> None:
        best = best_fit(report)
        assert best
        ages, chart = np.linspace(0, sample_of(report.data).last_age, 100), Chart(ax)
        if "horizon" in report.mrl[0]:
            left, *limits = fitted_to_horizon(best, ages, ages[-1], report.level)
            quantity = "Restricted mean life left"
        else:
            left, limits, quantity = (
                best.mrl(ages),
                [*map(np.asarray, best.mrl_interval(ages, report.level))],
                "Mean life left",
            )
        chart.line(ages, left, f"{best.family} fit", style="--")
        chart.band(ages, limits[0], limits[1], "its interval")
        chart.finish(*_axis_labels(report, titled(quantity, unit_of(report.data))), top=2.5 * float(left.max()))

    if curve := report.curve:
        caption = (
            "The band holds at all ages at once."
            + " The line is dashed where most of the figure is extrapolated." * (curve.tail is not None)
        )
        if Construction(curve).branch.area == np.inf:
            caption = "Life is counted up to a horizon only, so the curve falls whether or not units wear out."
        return _picture(
            "Life left at each age",
            caption,
            lambda ax: curve.plot(ax, level=report.level, band=True),
            wide=True,
        )
    return _picture("Life left at each age", "All of this curve is a fitted model.", of_fit, wide=True)


def _survival(report: Findings, ax: Axes) -> None:
    chart, ages = Chart(ax), np.linspace(0, sample_of(report.data).last_age, 400)
    best = best_fit(report)
    observed = problem_of(best).empirical if best else empirical(sample_of(report.data))
    reached = observed.reached(Law(best)) if best else 1.0
    if report.curve:
        heights = np.r_[1, observed.after, observed.after[-1:]][: len(observed.ages) + 2]
        chart.line(
            np.r_[observed.origin, observed.ages, ages[-1]][: len(heights)],
            heights * reached,
            "observed",
            steps=True,
        )
    else:
        chart.line(observed.ages, observed.after, "observed", style="o")
    if best:
        chart.line(ages, best.sf(ages), f"{best.family} fit", 1, "--")
    chart.finish(*_axis_labels(report, "Share surviving"))


def _hazard(report: Findings, ax: Axes) -> None:
    chart, data, best = Chart(ax), report.data, best_fit(report)
    last = (report.curve and table_of(data).well_observed_until()) or sample_of(data).last_age
    ages = np.linspace(first_observed_age(table_of(data)), last, 301)[1:-1]
    curves = []
    if report.curve and (observed := observed_rate(problem_of(best) if best else Problem(data))):
        curves.append(observed.rate)
        chart.line(observed.ages, observed.rate, "observed, smoothed")
        chart.band(observed.ages, observed.lower, observed.upper, "95% band, for all ages at once")
    if best:
        curves.append(best.hazard(ages))
        chart.line(ages, curves[-1], f"{best.family} fit", 1, "--")
    values = np.concatenate([np.zeros(1), *curves])
    chart.finish(
        *_axis_labels(report, "Failures per unit of age"),
        top=2 * float(np.quantile(values[np.isfinite(values)], 0.95)),
    )


def evidence(report: Findings) -> list[Picture]:
    pictures = [
        _picture("Survival", "The share of units still working at each age.", lambda ax: _survival(report, ax)),
        _picture(
            "Failure rate",
            "It rises with wear-out, and falls with early defects.",
            lambda ax: _hazard(report, ax),
        ),
    ]
    if report.ageing and report.curve:
        pictures.append(
            _picture("Total time on test", "Wear-out bends the curve above the diagonal.", report.ageing.plot)
        )
    if best := best_fit(report):
        pictures.append(
            _picture(
                "Probability plot",
                "The points follow the line where the model fits.",
                lambda ax: best.plot(ax, report.level),
            )
        )
        caption = "Where the model is right, the failures observed stay within the band."
        pictures.append(_picture("Check of the fit", caption, best.check.plot))
    return pictures


def policy(report: Findings) -> Picture | None:
    caption = "Replacing early pays only where the curve is clearly below the dashed line."
    return _picture("Cost against replacement age", caption, report.plan.plot, wide=True) if report.plan else None


def groups(reports: dict[Any, Findings]) -> Picture:
    def draw(ax: Axes) -> None:
        for place, (label, report) in enumerate(reports.items(), 1):
            # The plotting font has no glyphs beyond European scripts.
            name = str(label)[:30] if max(map(ord, str(label)), default=0) < 0x500 else f"group {place} below"
            if report.curve:
                report.curve.plot(ax, level=report.level, label=name)

    return _picture(
        "Life left at each age",
        "Each group with its interval; dashed where mostly extrapolated.",
        draw,
        wide=True,
    )
