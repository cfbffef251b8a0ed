"""Plots as image files."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from remlife._addresses import safely_named
from remlife._errors import DataError
from remlife._files import check_output, replacing
from remlife._message import worded
from remlife._text import quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ENDINGS = ".png", ".svg", ".pdf"


def check_plot_output(path: str | None, inputs: Iterable[str]) -> None:
    if path is None:
        return
    if Path(path).suffix.lower() not in _ENDINGS:
        raise DataError(worded("`plot` must end in .png, .svg or .pdf, unlike {}.", quoted(safely_named(path))))
    check_output(path, inputs)


def write_plot(path: str | None, draw: Callable[[Axes], object], inputs: Iterable[str], height: float = 4.2) -> None:
    """With no path, nothing is drawn and matplotlib is not loaded."""
    if path is None:
        return
    from matplotlib.figure import Figure

    from remlife.drawing._chart import spell_out

    figure = Figure(figsize=(7, height), layout="constrained")
    draw(ax := figure.subplots())
    spell_out(ax)
    # The PDF backend answers a failed write with errors of its own.
    figure.savefig(image := io.BytesIO(), format=Path(path).suffix.lower()[1:], dpi=150)
    with replacing(path, inputs) as file:
        file.write(image.getbuffer())
