"""A law's functions of age, drawn."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _text
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife.drawing._chart import Chart, titled
from remlife.models._law import Law
from remlife.models._shape import ever_failing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 600


class DrawnLimits(NamedTuple):
    ages: Floats
    lower: Floats
    upper: Floats
    label: str

    @classmethod
    def at_each(cls, ages: Floats, limits: Iterable[ArrayLike], level: float) -> DrawnLimits:
        lower, upper = map(np.asarray, limits)
        return cls(ages, lower, upper, f"{_text.level(level)} interval")


def usual_span(law: Law) -> tuple[float, float]:
    """From new until all but a hundredth of the failures have come, or as far as a long tail leaves room for."""
    last = float(law.age_at(-np.log1p(-0.99 * np.array([ever_failing(law)])))[0])
    return 0.0, min(max(last, law.time_scale), 20 * law.time_scale)


def ages_to_draw(law: Law, t: ArrayLike | None, span: tuple[float, float]) -> Floats:
    ages = np.linspace(*span, _POINTS) if t is None else np.unique(law.checked_ages(t))
    if len(ages) < 2:
        raise DataError("A plot needs two or more ages t. Give more, or leave t out.")
    return ages


def draw(
    law: Law,
    ages: Floats,
    values: Floats,
    quantity: str,
    ax: Axes | None,
    label: str | None,
    limits: DrawnLimits | None = None,
    *,
    steps: bool = False,
) -> Axes:
    """The line is dashed at ages that the data behind the law do not reach."""
    chart, past = Chart(ax), ages > law.observed.last
    # The two parts share a point, so that the line has no gap.
    chart.line(ages, np.where(past & np.r_[True, past[:-1]], np.nan, values), label or "", steps=steps)
    if past.any():
        chart.line(ages, np.where(past, values, np.nan), "" if label else "past the data", style="--")
    finite = np.r_[0, values[np.isfinite(values)]]
    # A pole at age 0 must not flatten the rest.
    top = min(finite.max(), 4 * np.quantile(finite, 0.95) or np.inf)
    if limits is not None and (limits.lower < limits.upper).any():
        chart.band(limits.ages, limits.lower, limits.upper, "" if label else limits.label)
        top = np.clip(np.nanmax(limits.upper), top, 1.5 * top)
    return chart.finish(titled("Age", law.unit), quantity, top=1.08 * float(top))
