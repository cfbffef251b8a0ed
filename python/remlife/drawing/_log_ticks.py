"""Plain ticks on one of matplotlib's logarithmic axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, LogLocator, NullLocator

from remlife.drawing._ticks import log_ticks, plain_label


class _Spaced(LogLocator):
    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted([float(vmin), float(vmax)])
        if not 0 < low < high < np.inf:
            return []
        ax, across = self.axis.axes, self.axis is self.axis.axes.xaxis
        points = (ax.bbox.width if across else ax.bbox.height) * 72 / ax.figure.dpi
        return log_ticks(low, high, points / float(self.axis.majorTicks[0].label1.get_fontsize()), across)


class _Plain(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return plain_label(x)


def use_plain_ticks(axis: Axis) -> None:
    axis.set_major_locator(_Spaced())
    axis.set_major_formatter(_Plain())
    axis.set_minor_locator(NullLocator())
