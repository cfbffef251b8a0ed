"""A plot as a picture for a page."""

from __future__ import annotations

import base64
from collections.abc import Callable
from html import escape
from typing import TYPE_CHECKING, NamedTuple, cast

from remlife._arrays import ignoring_float_errors
from remlife.drawing._canvas import Canvas, NeedsMatplotlib
from remlife.drawing._svg import as_svg

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS_IN_INCH = 72


class Picture(NamedTuple):
    title: str
    caption: str
    source: str


@ignoring_float_errors
def picture(
    title: str, caption: str, draw: Callable[[Axes], object], wide: bool = False, height: float = 3.4
) -> Picture:
    width, canvas = 5.8 if wide else 4.8, Canvas()
    try:
        draw(cast("Axes", canvas))
        svg = as_svg(canvas, _POINTS_IN_INCH * width, _POINTS_IN_INCH * height).encode()
    except NeedsMatplotlib:
        from remlife.drawing._figure import figure_as_svg

        svg = figure_as_svg(draw, width, height)
    return Picture(title, caption, "data:image/svg+xml;base64," + base64.b64encode(svg).decode())


def in_notebook(shown: Picture) -> str:
    return f'<img src="{shown.source}" alt="{escape(shown.title)}" style="max-width: 100%; background: white">'
