"""The page's pictures."""

from __future__ import annotations

import base64
import io
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from remlife._arrays import ignoring_float_errors
from remlife.data._risk import at_risk_after, first_observed_age, last_wipeout, well_observed_until
from remlife.drawing._chart import Chart, titled
from remlife.fitting._empirical import empirical
from remlife.residual._kernel import REACH, Smoothing, default_bandwidth

if TYPE_CHECKING:
    from remlife.report._report import Report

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
        figure = Figure(figsize=(5.8, 3.4) if wide else (4.8, 3.4), layout="constrained")
        draw(figure.subplots())
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None})
    return Picture(title, caption, "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode())


def _axis_labels(report: Report, quantity: str) -> tuple[str, str]:
    return titled("Age", report.data._unit), quantity


def life_left(report: Report) -> Picture:
    def of_fit(ax: Axes) -> None:
        assert report._best
        ages, chart = np.linspace(0, report.data._last_age, 100), Chart(ax)
        left = report._best.mrl(ages)
        chart.line(ages, left, f"{report._best.family} fit", style="--")
        chart.band(ages, *report._best.mrl_interval(ages, report.level), "its interval")
        chart.finish(*_axis_labels(report, titled("Mean life left", report.data._unit)), top=2.5 * float(left.max()))

    if curve := report.curve:
        caption = (
            "The band holds at all ages at once."
            + " The line is dashed where most of the figure is extrapolated." * (curve.tail is not None)
        )
        return _picture(
            "Life left at each age",
            caption,
            lambda ax: curve.plot(ax, level=report.level, band=True),
            wide=True,
        )
    return _picture("Life left at each age", "All of this curve is a fitted model.", of_fit, wide=True)


def _survival(report: Report, ax: Axes) -> None:
    chart, ages = Chart(ax), np.linspace(0, report.data._last_age, 400)
    observed = empirical(report.data)
    reached = observed.reached(report._best) if report._best else 1.0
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
    if report._best:
        chart.line(ages, report._best.sf(ages), f"{report._best.family} fit", 1, "--")
    chart.finish(*_axis_labels(report, "Share surviving"))


def _hazard(report: Report, ax: Axes) -> None:
    chart, data = Chart(ax), report.data
    last = (report.curve and well_observed_until(data._table)) or data._last_age
    ages = np.linspace(first_observed_age(data._table), last, 301)[1:-1]
    curves = []
    if report.curve and last_wipeout(data._table) is None:
        # A hazard needs more smoothing than an MRL does.
        bandwidth = default_bandwidth(data, report.curve._steps) * data.failures ** (2 / 15) * 0.67
        curves.append(np.exp(Smoothing(data, report.curve._steps, bandwidth).log_hazard(ages)))
        # The kernel averages about this many failures.
        failures = curves[0] * at_risk_after(data._table, ages) * bandwidth * 5 * REACH / 3
        reach = np.exp(2 / np.sqrt(np.maximum(failures, 0.25)))
        chart.line(ages, curves[0], "observed, smoothed")
        chart.band(ages, curves[0] / reach, curves[0] * reach, "within chance of that")
    if report._best:
        curves.append(report._best.hazard(ages))
        chart.line(ages, curves[-1], f"{report._best.family} fit", 1, "--")
    values = np.concatenate([np.zeros(1), *curves])
    chart.finish(
        *_axis_labels(report, "Failures per unit of age"),
        top=2 * float(np.quantile(values[np.isfinite(values)], 0.95)),
    )


def evidence(report: Report) -> list[Picture]:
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
    if best := report._best:
        pictures.append(
            _picture(
                "Probability plot",
                "The points follow the line where the model fits.",
                lambda ax: best.plot(ax, report.level),
            )
        )
    return pictures


def policy(report: Report) -> Picture | None:
    caption = "Replacing early pays only where the curve is clearly below the dashed line."
    return _picture("Cost against replacement age", caption, report.plan.plot, wide=True) if report.plan else None


def groups(reports: dict[Any, Report]) -> Picture:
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
