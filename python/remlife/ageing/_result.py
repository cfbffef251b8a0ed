"""The outcome of an ageing test."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from remlife import _core, _text
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, table_of
from remlife.drawing._chart import Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A hazard that changes by less than this factor is constant for any practical purpose.
TRIVIAL_EFFECT = 1.1
# The stand-in for interval data, whose effect is the Weibull shape.
BY_SHAPE = "weibull-shape"

_FINDINGS = {
    "wear-out": "Units wear out: the failure rate rises with age",
    "improving": "Units improve with age: the failure rate falls, as it does with early defects",
    "bathtub": "The failure rate is a bathtub: it falls at first, then rises as units wear out",
}
_NOT_FOUND = {
    "two-sided": "There is no evidence that the failure rate changes with age",
    "wear-out": "There is no evidence of wear-out",
    "improving": "There is no evidence that units improve with age",
}


@dataclass(frozen=True, kw_only=True)
class AgeingTest(Saveable, saved_as="ageing-test"):
    """The result of ``remlife.ageing_test``. A positive statistic points to wear-out."""

    method: str
    alternative: str
    statistic: float
    pvalue: float
    verdict: str
    # The failure rate in the later half of the time on test, over that in the earlier half.
    effect: float
    effect_interval: tuple[float, float]
    # The total-time-on-test statistic within each half.
    halves: tuple[float, float]
    # The statistic before it is standardised.
    raw: float
    # "exact", "asymptotic" or "simulated".
    pvalue_method: str
    # The step to which ages were taken to be rounded; 0 for none.
    step: float
    warnings: tuple[Caution, ...]
    data: LifeData = field(repr=False)

    @property
    def _trivial(self) -> bool:
        low, high = self.effect_interval
        return self.verdict != "bathtub" and low > 1 / TRIVIAL_EFFECT and high < TRIVIAL_EFFECT

    def __str__(self) -> str:
        finding = _FINDINGS.get(self.verdict, _NOT_FOUND[self.alternative])
        if self.verdict == "bathtub":
            return f"{finding} (z = {self.halves[0]:.1f} early, {self.halves[1]:+.1f} late)."
        chance = "p < 0.001" if self.pvalue < 0.001 else f"p = {self.pvalue:.2g}"
        low, high = (_text.number(limit, 3) for limit in self.effect_interval)
        if self.method == BY_SHAPE:
            return (
                f"{finding} ({chance}), judging by a Weibull fit, whose shape is {_text.number(self.effect, 3)} (95% "
                f"interval {low} to {high})."
            )
        small = (
            " That change is too small to matter in practice." if self._trivial and self.verdict in _FINDINGS else ""
        )
        return (
            f"{finding} ({chance}). The rate in the later half of the time on test is {_text.number(self.effect, 3)} "
            f"times that in the earlier half (95% interval {low} to {high}).{small}"
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """The total-time-on-test plot. Wear-out bends it above the diagonal, improvement below."""
        chart = Chart(ax)
        chart.line([0, 1], [0, 1], "constant failure rate", None, "--")
        failures, exposure = _core.ttt_points(table_of(self.data), 500)
        chart.line(failures, exposure, "observed (above the line: wear-out)")
        return chart.finish("Share of failures", "Share of total time on test")
