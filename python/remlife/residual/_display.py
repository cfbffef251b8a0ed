"""The MRL plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats
from remlife.drawing._chart import Chart, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Shown(NamedTuple):
    ages: Floats
    mrl: Floats
    lower: Floats
    upper: Floats
    # Where over half of the MRL comes from the tail model.
    modelled: Flags


def plot(shown: Shown, ax: Axes | None, *, label: str | None, limits: str, quantity: str, unit: str | None) -> Axes:
    (ages, mrl, lower, upper, modelled), chart = shown, Chart(ax)
    # The two parts share a point, so that the line has no gap.
    solid = ~modelled | np.r_[False, ~modelled[:-1]]
    chart.line(ages, np.where(solid, mrl, np.nan), label or ("estimate" if solid.any() else ""))
    if modelled.any():
        chart.line(ages, np.where(modelled, mrl, np.nan), "" if label else "over half from the tail model", style="--")
    chart.band(ages, lower, upper, "" if label else limits)
    highest = float(mrl.max())
    top = 1.05 * max(highest, min(float(np.max(upper)), 2.5 * highest))
    return chart.finish(titled("Age", unit), titled(quantity, unit), top=top)
