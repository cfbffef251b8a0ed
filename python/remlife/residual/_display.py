"""How a curve is shown: its plot, and its tails in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from remlife._arrays import Flags, Floats, Function
from remlife._text import number
from remlife.data._life_data import LifeData
from remlife.drawing._chart import Chart, titled
from remlife.fitting._problem import Problem
from remlife.fitting._rate import observed_rate
from remlife.fitting.selection._late import late_start
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._plots import DrawnLimits
from remlife.residual._peak import Peak

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class DrawnCurve(NamedTuple):
    ages: Floats
    mrl: Floats
    lower: Floats
    upper: Floats
    # Where over half of the MRL comes from the tail model.
    modelled: Flags


def plot(
    shown: DrawnCurve,
    ax: Axes | None,
    *,
    label: str | None,
    limits: str,
    quantity: str,
    unit: str | None,
    peaks: Sequence[Peak],
) -> Axes:
    (ages, mrl, lower, upper, modelled), chart = shown, Chart(ax)
    # The two parts share a point, so that the line has no gap.
    solid = ~modelled | np.r_[False, ~modelled[:-1]]
    chart.line(ages, np.where(solid, mrl, np.nan), label or ("estimate" if solid.any() else ""))
    if modelled.any():
        chart.line(ages, np.where(modelled, mrl, np.nan), "" if label else "over half from the tail model", style="--")
    chart.band(ages, lower, upper, "" if label else limits)
    if peaks:
        chart.line([peak.age for peak in peaks], [peak.mrl for peak in peaks], "" if label else "clear peak", style="o")
    highest = float(mrl.max())
    top = 1.05 * max(highest, min(float(np.max(upper)), 2.5 * highest))
    return chart.finish(titled("Age", unit), titled(quantity, unit), top=top)


def rate_band(data: LifeData, t: Floats, factor: Function) -> DrawnLimits | None:
    """Of the smoothed failure rate times a factor, within the ages drawn."""
    if (rate := observed_rate(Problem(data))) is None:
        return None
    ages, lower, upper = (
        each[(t[0] <= rate.ages) & (rate.ages <= t[-1])] for each in (rate.ages, rate.lower, rate.upper)
    )
    return DrawnLimits(
        ages, lower * factor(ages), upper * factor(ages), "95% band of the smoothed rate, for all ages at once"
    )


def named_tails(models: Sequence[Lifetime]) -> str:
    """The first is the one that the curve follows."""
    if not models:
        return "no tail needed"
    names = [getattr(model, "family", type(model).__name__) for model in models]
    starts = [late_start(model) for model in models]
    # The last may have been fitted to older units than the others were.
    if of_oldest := Law(models[-1]).observed.last > Law(models[0]).observed.last:
        del names[-1], starts[-1]
    others = [name for name, start in zip(names[1:], starts[1:], strict=True) if start == starts[0]]
    if len(set(starts)) > 1:
        others.append("fits to all ages" if starts[0] else f"fits to the ages past {number(max(starts), 3)}")
    others += ["the oldest few units"] * of_oldest
    late = f" fitted past age {number(starts[0], 3)}" if starts[0] else ""
    return f"{names[0]} tail{late}" + (f"; intervals allow for {', '.join(others)} too" if others else "")
