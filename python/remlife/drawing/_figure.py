"""A plot as SVG by matplotlib, for the few that a canvas cannot draw."""

import io
import threading
from collections.abc import Callable

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

from remlife.drawing._chart import LEGEND_ABOVE, spell_out

# matplotlib shares its parsers and caches of text between threads.
_DRAWING = threading.Lock()
# The width of a digit, in inches, for each point of its font.
_DIGIT_WIDTH = 0.009


def _thin_ticks(ax: Axes) -> None:
    """Ticks take most of a picture's time."""
    for axis in ax.xaxis, ax.yaxis:
        if isinstance(locator := axis.get_major_locator(), AutoLocator):
            locator.set_params(nbins=5)


def _lay_out(figure: Figure, ax: Axes) -> None:
    """Margins from the count of characters, in inches. matplotlib's layouts measure every label several times."""
    width, height = figure.get_size_inches()
    labels = ax.yaxis.get_major_formatter().format_ticks(list(ax.yaxis.get_majorticklocs()))
    size = float(ax.yaxis.label.get_fontsize())
    numbers = 0.16 + _DIGIT_WIDTH * size * max(map(len, labels), default=0)
    left, right, bottom, top = numbers + 0.022 * size, 0.03 * size, 0.05 * size, 0.02 * size
    if (legend := ax.get_legend()) and legend.get_gid() == LEGEND_ABOVE:
        top += (room := legend.get_window_extent().height / figure.dpi)
        figure.set_figheight(height := height + room)
    if heading := ax.get_title():
        top += 0.025 * size
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height)
    ax.yaxis.set_label_coords(-numbers / (width - left - right), 0.5)
    ax.xaxis.set_label_coords(0.5, -0.03 * size / (height - bottom - top))
    # A title with no given height has the axes measured for it.
    ax.set_title(heading, y=1, fontsize=ax.title.get_fontsize(), fontweight=ax.title.get_fontweight())


def figure_as_svg(draw: Callable[[Axes], object], width: float, height: float) -> bytes:
    """The size is in inches."""
    # No pyplot, so no window opens and no global figure is left behind.
    svg = io.BytesIO()
    with _DRAWING:
        figure = Figure(figsize=(width, height))
        figure.set_layout_engine("none")
        draw(ax := figure.subplots())
        _thin_ticks(ax)
        spell_out(ax)
        _lay_out(figure, ax)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None})
    return svg.getvalue()
