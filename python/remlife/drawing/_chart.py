"""One look for every plot. matplotlib loads only when something is drawn."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from remlife._arrays import Floats
from remlife._text import printable
from remlife.drawing._canvas import Canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
GREY = "#555555"
# In characters: a row of a legend, and the sample line before each label.
_LEGEND_WIDTH, _LEGEND_KEY = 100, 9
# The minus sign and the en dash, which the font has.
_DASHES = 0x2212, 0x2013
LEGEND_ABOVE, _NOTE = "legend-above", "note"


def _literal(text: str) -> str:
    """Users' text, with nothing that matplotlib would take for mathematics or for a hidden label."""
    shown = printable(text).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def has_glyphs(text: str) -> bool:
    """The plotting font has none beyond European scripts."""
    return max(map(ord, text), default=0) < 0x500


def spell_out(ax: Axes) -> None:
    """Users' characters that the font lacks would all be drawn as one box."""
    for text in [*ax.texts, *(legend.get_texts() if (legend := ax.get_legend()) else ())]:
        text.set_text(
            "".join(each if has_glyphs(each) or ord(each) in _DASHES else ascii(each)[1:-1] for each in text.get_text())
        )


def _finite(values: ArrayLike) -> Floats:
    """NaN leaves a gap."""
    numbers = np.asarray(values, dtype=np.float64)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def titled(quantity: str, unit: str | None) -> str:
    return f"{quantity} ({unit})" if unit else quantity


class Chart:
    """Draws on the given axes, or on those of a new pyplot figure."""

    def __init__(self, ax: Axes | None) -> None:
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(7, 4.2), layout="constrained")[1]
        self.ax, self._canvas = ax, given if isinstance(given := cast(object, ax), Canvas) else None
        # Curves drawn on one axes by separate calls must differ.
        self._first_colour = len({str(line.get_color()) for line in ax.get_lines()} & set(COLOURS))

    def _colour(self, series: int | None) -> str:
        return GREY if series is None else COLOURS[(self._first_colour + series) % len(COLOURS)]

    def keep(self, name: str, value: str) -> None:
        """Leave a note for later plots on these axes. It lies in an unseen artist, so clearing them clears it too."""
        if self.kept(name) is None:
            self.ax.text(0, 0, value, gid=f"remlife-{name}", visible=False, transform=self.ax.transAxes)

    def kept(self, name: str) -> str | None:
        return next((text.get_text() for text in self.ax.texts if text.get_gid() == f"remlife-{name}"), None)

    def has(self, x: ArrayLike, y: ArrayLike) -> bool:
        """Whether these very points are drawn already."""
        return any(np.array_equal(line.get_xydata(), np.column_stack([x, y])) for line in self.ax.get_lines())

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        series: int | None = 0,
        style: str = "-",
        steps: bool = False,
        thin: bool = False,
    ) -> None:
        """``series`` None draws a thin grey line of reference."""
        self.ax.plot(
            x,
            _finite(y) if self._canvas else np.ma.masked_invalid(_finite(y)),
            style,
            color=self._colour(series),
            linewidth=0.7 if thin else 1 if series is None else 1.8,
            markersize=4,
            drawstyle="steps-post" if steps else "default",
            label=_literal(label),
        )

    def band(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, label: str = "", series: int = 0) -> None:
        # An endless band must fill the frame, not vanish from it.
        highest = max(np.max(np.nan_to_num([_finite(lower), _finite(upper)])), self.ax.dataLim.y1)
        ceiling = np.where(np.equal(upper, np.inf), 10 * highest, upper)
        self.ax.fill_between(
            x,
            _finite(lower),
            ceiling,
            color=self._colour(series),
            alpha=0.16,
            linewidth=0,
            label=_literal(label),
        )

    def steps(self, edges: ArrayLike, rows: Sequence[Floats], labels: tuple[str, str], series: int = 0) -> None:
        """An estimate and its two limits, each level between the edges."""
        x, (estimate, lower, upper) = np.repeat(edges, 2)[1:-1], np.repeat(rows, 2, axis=1)
        self.line(x, estimate, labels[0], series)
        self.band(x, lower, upper, labels[1], series)

    def band_across(self, y: ArrayLike, left: ArrayLike, right: ArrayLike, label: str, series: int) -> None:
        self.ax.fill_betweenx(y, left, right, color=self._colour(series), alpha=0.2, linewidth=0, label=_literal(label))

    def level(self, y: float, label: str) -> None:
        self.ax.axhline(y, color=GREY, linestyle="--", linewidth=1, label=_literal(label))

    def bars(self, edges: ArrayLike, heights: ArrayLike, label: str = "") -> None:
        self.ax.stairs(heights, edges, fill=True, color=self._colour(0), alpha=0.55, label=_literal(label))

    def mark(self, x: float, label: str = "", style: Literal["--", ":"] = "--") -> None:
        if np.isfinite(x):
            self.ax.axvline(x, color=GREY, linestyle=style, linewidth=1, label=_literal(label))

    def row_name(self, y: float, name: str) -> None:
        """At the left of the frame, just above what is drawn at this height."""
        place = self.ax.get_yaxis_transform()
        self.ax.text(0.01, y + 0.12, _literal(name)[:70], transform=place, fontsize="small", va="bottom")

    def shade(self, start: float, stop: float, label: str) -> None:
        self.ax.axvspan(start, stop, color=GREY, alpha=0.12, linewidth=0, label=_literal(label))

    def along_foot(self, x: ArrayLike, label: str, series: int | None) -> None:
        """Marks just above the horizontal axis, for ages that have no height."""
        if places := np.size(x):
            foot, y = self.ax.get_xaxis_transform(), np.full(places, 0.025)
            marks = self.ax.scatter(x, y, s=18, marker=">", linewidths=0.7, transform=foot, label=_literal(label))
            marks.set(facecolor="none", edgecolor=self._colour(series))

    def point_with_limits(self, x: float, y: float, left: float, right: float, label: str) -> None:
        self.ax.hlines(y, left, right, color="black", linewidth=1, zorder=3)
        self.ax.scatter([x], [y], marker="D", s=26, color="black", zorder=3, label=_literal(label))

    def note(self, lines: Sequence[str]) -> None:
        """At the upper left, under any that an earlier plot left there."""
        text = "\n".join(map(_literal, lines))
        if earlier := next((each for each in self.ax.texts if each.get_gid() == _NOTE), None):
            earlier.set_text(f"{earlier.get_text()}\n{text}")
            return
        box = {"facecolor": "white", "alpha": 0.85, "edgecolor": "none", "pad": 2}
        self.ax.text(
            0.02, 0.98, text, transform=self.ax.transAxes, fontsize="small", va="top", bbox=box, gid=_NOTE, zorder=4
        )

    def heading(self, text: str) -> None:
        """It gives way to a title that the axes have, or are given later."""
        if not (self.ax.get_title() or self.ax.get_title("left")):
            self.ax.set_title(_literal(text), fontsize="medium", fontweight="bold")

    def strip_below(self) -> Chart:
        """A second, low chart under this one, on the same ages."""
        self.ax.tick_params(labelbottom=False)
        return Chart(self.ax.inset_axes((0, -0.5, 1, 0.42), sharex=self.ax))

    def settle(self) -> None:
        """A strip shrinks with the chart above it, so a layout needs several passes to make room for its labels."""
        figure = self.ax.figure.figure
        if figure and (engine := figure.get_layout_engine()):
            for _ in range(4):
                engine.execute(figure)

    def finish(self, x: str, y: str, title: str = "", top: float | None = None) -> Axes:
        """``top`` fixes the vertical axis from zero, unless an earlier curve needs more room."""
        ax = self.ax
        ax.set_xlabel(_literal(x))
        ax.set_ylabel(_literal(y))
        if title:
            ax.set_title(textwrap.fill(_literal(title), 72), loc="left", fontsize="medium")
        if top is not None and 0 < top < np.inf:
            ax.set_ylim(0, top if ax.get_autoscaley_on() else max(top, ax.get_ylim()[1]))
        if not self._canvas:
            ax.grid(alpha=0.25)
            ax.spines[["top", "right"]].set_visible(False)
        self.legend()
        return ax

    def legend(self) -> None:
        if self.ax.get_legend_handles_labels()[1]:
            self.ax.legend(fontsize="small", framealpha=0.85, edgecolor="none")

    def legend_above_foot(self) -> None:
        """At the lower right, clear of the marks along the foot."""
        self.ax.legend(fontsize="small", framealpha=0.85, edgecolor="none", loc="lower right", bbox_to_anchor=(1, 0.04))

    def legend_above(self) -> None:
        """For a finished chart that leaves no corner free."""
        ax = self.ax
        columns = max(_LEGEND_WIDTH // (max(map(len, ax.get_legend_handles_labels()[1])) + _LEGEND_KEY), 1)
        legend = ax.legend(
            fontsize="x-small", frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns
        )
        legend.set_gid(LEGEND_ABOVE)

    def by_date(self) -> None:
        """Label the horizontal axis, which is in days since 1970, with dates."""
        if self._canvas:
            self._canvas.across.scale = "date"
            return
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        axis = self.ax.xaxis
        axis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))  # type: ignore[no-untyped-call]
        axis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]

    def logarithmic(self, both: bool = False) -> None:
        """Put the horizontal axis, or both, on a logarithmic scale."""
        if self._canvas:
            self._canvas.across.scale, self._canvas.up.scale = "log", "log" if both else "linear"
            return
        from remlife.drawing._log_ticks import use_plain_ticks

        self.ax.set_xscale("log")
        use_plain_ticks(self.ax.xaxis)
        if both:
            self.ax.set_yscale("log")
            use_plain_ticks(self.ax.yaxis)
