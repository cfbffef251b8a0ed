"""The outcome of an ageing test."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from remlife import _core, _text
from remlife._notebook import Shown
from remlife._rounding import Rounded
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, table_of, unit_of
from remlife.drawing._chart import Chart
from remlife.fitting._problem import Problem
from remlife.fitting._rate import TRIVIAL_EFFECT, observed_rate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The stand-in for interval data, whose effect is the Weibull shape.
BY_SHAPE = "weibull-shape"

_FINDINGS = {
    "wear-out": "Units wear out: the failure rate rises with age",
    "improving": "Units improve with age: the failure rate falls, as it does with early defects",
    "bathtub": "The failure rate is a bathtub: it falls at first, then rises as units wear out",
    "hump": "The failure rate is a hump: it rises at first, then falls, so the oldest units are not the worst",
}
_NOT_FOUND = {
    "two-sided": "There is no evidence that the failure rate changes with age",
    "wear-out": "There is no evidence of wear-out",
    "improving": "There is no evidence that units improve with age",
}


@dataclass(frozen=True, kw_only=True)
class AgeingTest(Saveable, Shown, saved_as="ageing-test"):
    """The result of ``remlife.ageing_test``. Print it for the finding in words.

    Attributes
    ----------
    method : str
        The test. For interval data ``remlife.analyze`` gives "weibull-shape", the likelihood ratio of a Weibull to an
        exponential, whose ``effect`` and ``raw`` are the fitted shape.
    alternative : str
        "two-sided", "wear-out" or "improving".
    statistic : float
        The standardised statistic. A positive one points to wear-out.
    pvalue : float
        For a steady trend, under that alternative. A bathtub or a hump is judged apart from it.
    verdict : str
        "wear-out", "improving", "bathtub", "hump" or "no evidence".
    effect : float
        The failure rate in the later half of the time on test, over that in the earlier half.
    effect_interval : tuple of float
        Its 95% limits. They are stretched to hold 1 where the two-sided p-value is over 0.05.
    halves : tuple of float
        The total-time-on-test statistic within each half, the earlier first.
    raw : float
        The statistic before it is standardised.
    pvalue_method : str
        "exact", "asymptotic" or "simulated".
    step : float
        The step to which ages were taken to be rounded; 0 for none.
    warnings : tuple of Caution
        The cautions about this test.
    data : LifeData
        The lives that were tested.

    Examples
    --------
    >>> import remlife as rl
    >>> test = rl.ageing_test(rl.example("weibull_censored"))
    >>> test.verdict, round(test.effect, 1), [round(limit, 1) for limit in test.effect_interval]
    ('wear-out', 3.3, [1.8, 6.1])
    """

    method: str
    alternative: str
    statistic: float
    pvalue: float
    verdict: str
    effect: float
    effect_interval: tuple[float, float]
    halves: tuple[float, float]
    raw: float
    pvalue_method: str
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
        if self.verdict == "hump":
            return f"{finding}."
        chance, (low, high) = _text.chance(self.pvalue), self.effect_interval
        effect, limits = (shown := Rounded.of(self.effect, low, high)).estimate, f"95% interval {shown.span}"
        if self.method == BY_SHAPE:
            return f"{finding} ({chance}), judging by a Weibull fit, whose shape is {effect} ({limits})."
        if reason := self._untestable():
            return f"The data cannot say whether the failure rate changes with age, since {reason}."
        if uneven := self._uneven():
            return f"There is no steady trend in the failure rate ({chance}), but it is not constant: {uneven}."
        if self._trivial and self.verdict in _FINDINGS:
            remark = " That change is too small to matter in practice."
        elif self.verdict in _FINDINGS and low < 1 < high:
            return f"{finding} ({chance}). The data cannot say by how much."
        else:
            remark = ""
        return (
            f"{finding} ({chance}). The rate in the later half of the time on test is {effect} times that in the "
            f"earlier half ({limits}).{remark}"
        )

    def _untestable(self) -> str | None:
        """Why there was no trend to test, so that the p-value of 1 means nothing."""
        table = table_of(self.data)
        if self.statistic or len(failures := table.failures[(table.failures > 0) & (table.ages > 0)]) > 1:
            return None
        beside = " apart from those at age zero" * bool(failures.sum() < self.data.failures)
        if not len(failures):
            return "every failure came at age zero"
        return ("there is only one failure" if failures[0] == 1 else "every failure came at the same age") + beside

    def _uneven(self) -> str | None:
        """What the plot of the failure rate shows, where the test of trend finds nothing."""
        if self.verdict in _FINDINGS or self.alternative != "two-sided":
            return None
        if not ((rate := observed_rate(Problem(self.data))) and (found := rate.departure())):
            return None
        start, end = _text.amount(found.start, None, 2), _text.amount(found.end, unit_of(self.data), 2)
        ages = f"around age {end}" if end.split()[0] == start else f"from about age {start} to {end}"
        return f"{ages} it is {'above' if found.higher else 'below'} its average, by more than chance"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the total-time-on-test plot. Wear-out bends it above the diagonal, improvement below.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.ageing_test(rl.example("aarset")).plot()
        """
        chart = Chart(ax)
        chart.line([0, 1], [0, 1], "constant failure rate", None, "--")
        failures, exposure = _core.ttt_points(table_of(self.data), 500)
        chart.line(failures, exposure, "observed (above the line: wear-out)")
        return chart.finish("Share of failures", "Share of total time on test")
