"""The MRL plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from remlife import _text
from remlife.data._risk import first_observed_age, well_observed_until
from remlife.drawing._chart import Chart, titled
from remlife.models._lifetime import Lifetime

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from remlife.residual._curve import Curve


def tail_name(tails: Sequence[tuple[Lifetime, float]]) -> str:
    names = [getattr(model, "family", type(model).__name__) for model, _ in tails]
    return f"{names[0]} tail" + (f"; intervals allow for {', '.join(names[1:])} too" if names[1:] else "")


def plot(curve: Curve, ax: Axes | None, level: float, band: bool, label: str | None) -> Axes:
    end = min(curve._branches[0].end, well_observed_until(curve.data._table) or np.inf)
    ages = np.linspace(min(first_observed_age(curve.data._table), end), end, 400, endpoint=False)
    mrl, modelled = curve(ages), curve.tail_share(ages) > 0.5
    lower, upper = curve.band(ages, level, seed=0) if band else curve.interval(ages, level)
    chart = Chart(ax)
    # The two parts share a point, so that the line has no gap.
    solid = ~modelled | np.r_[False, ~modelled[:-1]]
    chart.line(ages, np.where(solid, mrl, np.nan), label or ("estimate" if solid.any() else ""))
    if modelled.any():
        chart.line(
            ages,
            np.where(modelled, mrl, np.nan),
            "" if label else "over half from the tail model",
            style="--",
        )
    kind = "simultaneous band" if band else "interval"
    chart.band(ages, lower, upper, "" if label else f"{_text.level(level)} {kind}")
    unit, highest = curve.data._unit, float(mrl.max())
    top = 1.05 * max(highest, min(float(np.max(upper)), 2.5 * highest))
    quantity = "Restricted mean life left" if curve.restricted else "Mean life left"
    return chart.finish(titled("Age", unit), titled(quantity, unit), top=top)
