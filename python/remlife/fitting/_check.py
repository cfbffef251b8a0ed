"""Whether a fit expects the failures that came, at the ages when they came."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from remlife import _text
from remlife._arrays import Floats
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.data._life_data import unit_of
from remlife.drawing._chart import Chart, titled
from remlife.fitting._gaps import FEWEST_TO_TEST, CheckCells, Comparison, compared
from remlife.fitting._problem import Problem
from remlife.inference._estimate import Estimate

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

LEVEL = 0.01
# With a million rows every fit fails a test. A gap must also reach this share of the failures.
MATTERS = 0.02
# A p-value below this passes, but leaves some doubt.
DOUBTFUL = 0.2
# Past this, Bonferroni's bound says little: it reaches 1 for a third of right fits.
_LOOSE = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Check(Saveable, Shown, saved_as="check"):
    """The result of ``fit.check``: observed against expected failures, at all the ages observed.

    Attributes
    ----------
    pvalue : float
        The chance of so large a gap if the family is right. A fit's is NaN where no test could be made: with under 16
        failures, unless even those cast doubt on the fit, or with too few ages of inspection.
    gap : float
        Its size, as a share of the failures.
    adequate : bool
        False if a gap is both beyond chance, at the 1% level, and over 2% of the failures. It is true where no test
        could be made.

    Notes
    -----
    Passing shows only that the data have no complaint. With few failures, or units inspected only once, a wrong family
    often passes. The check is remlife's own: see the manual's page Methods, under Fitting a distribution.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.fit(rl.example("amraam")).check.adequate, rl.fit(rl.example("aarset")).check.adequate
    (True, False)
    """

    pvalue: float
    gap: float
    adequate: bool
    _edges: Floats = field(repr=False)
    _observed: Floats = field(repr=False)
    _expected: Floats = field(repr=False)
    # Where an inadequate fit is worst: from which age to which, and the failures observed and expected there.
    _stretch: tuple[float, ...] = field(repr=False)
    _unit: str | None = field(repr=False)
    _saved_from: ClassVar[Mapping[str, str]] = {
        name: f"_{name}" for name in ("edges", "observed", "expected", "stretch", "unit")
    }

    def to_frame(self) -> pl.DataFrame:
        """The failures observed and expected, in up to 20 cells of age.

        Returns
        -------
        polars.DataFrame
            A row for each cell: its ``start`` and ``end``, and its ``observed`` and ``expected`` failures.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.fit(rl.example("amraam")).check.to_frame()["observed"].sum()
        209.0
        """
        import polars as pl

        edges = self._edges
        return pl.DataFrame(
            {"start": edges[:-1], "end": edges[1:], "observed": self._observed, "expected": self._expected}
        )

    def __str__(self) -> str:
        if not was_made(self):
            if _too_few(self._observed):
                return "There are too few failures to test the goodness of fit."
            return "The counts are too few or too coarse to test the goodness of fit."
        chance = _text.chance(self.pvalue) if self.pvalue < 1 else f"p > {_LOOSE}"
        if not self.adequate:
            return f"The fit fails the goodness-of-fit test ({chance}): {worst_stretch(self)}."
        if self.pvalue < LEVEL:
            return f"The fit is not exact ({chance}), but its gap of {_text.percent(self.gap)} is too small to matter."
        return f"The fit passes the goodness-of-fit test ({chance})."

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the failures observed in each cell of ages, against those expected and the reach of chance.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.fit(rl.example("aarset")).check.plot()
        """
        chart, edges, expected = Chart(ax), np.repeat(self._edges, 2)[1:-1], np.repeat(self._expected, 2)
        # On the root scale a count's error is one half. This reach holds for all the cells together.
        root, reach = np.sqrt(expected), np.sqrt(np.log(20 * len(self._expected)) / 2) * 0.87
        chart.line(edges, np.repeat(self._observed, 2), "observed")
        chart.line(edges, expected, "expected by the fit", 1, "--")
        chart.band(edges, np.maximum(root - reach, 0) ** 2, (root + reach) ** 2, "within chance of that", 1)
        top = 1.35 * float(max(self._observed.max(), (root.max() + reach) ** 2))
        return chart.finish(titled("Age", self._unit), "Failures in the cell", top=top)


def worst_stretch(check: Check) -> str:
    """Where the count is furthest from what was expected, in words."""
    start, end, observed, expected = check._stretch
    came = _text.count(round(observed, 1)) if observed else "none"
    return (
        f"from age {_text.amount(start, None, 3)} to {_text.amount(end, check._unit, 3)} it expects "
        f"{_text.expected(expected, 'failure')}, and {came} came"
    )


def _too_few(observed: Floats) -> bool:
    # Counts that were shared out among cells add up only to rounding.
    return bool(observed.sum() < FEWEST_TO_TEST - 0.01)


def was_made(check: Check) -> bool:
    """Whether the data allowed a test. A few failures do only where they cast doubt on the fit."""
    return check.pvalue < DOUBTFUL or not (math.isnan(check.pvalue) or _too_few(check._observed))


def checked(problem: Problem, estimate: Estimate) -> Check:
    return judged_if_made(compared(problem, estimate), unit_of(problem.data))


def judged_if_made(comparison: Comparison, unit: str | None) -> Check:
    check = judged(comparison, unit)
    if not (comparison.gaps and was_made(check)):
        return replace(check, pvalue=math.nan)
    # The bound is the number of such gaps to expect, so the chance of none falls exponentially with it.
    beyond = comparison.chance - _LOOSE
    return replace(check, pvalue=1 - (1 - _LOOSE) * math.exp(-beyond)) if beyond > 0 else check


def judged(comparison: Comparison, unit: str | None, kind: type[Check] = Check, **further: str) -> Check:
    real = [gap for gap in comparison.gaps if gap.chance < LEVEL]
    clearest = min((gap for gap in real if gap.size > MATTERS), key=lambda gap: gap.chance, default=None)
    stretch = () if clearest is None else clearest.stretch or comparison.cells.worst_stretch
    return kind(
        pvalue=float(min(comparison.chance, 1)),
        gap=float(max((gap.size for gap in real), default=comparison.cells.misplaced)),
        adequate=clearest is None,
        _edges=comparison.cells.edges,
        _observed=comparison.cells.observed,
        _expected=comparison.cells.expected,
        _stretch=tuple(map(float, stretch)),
        _unit=unit,
        **further,
    )


def unchecked(cells: CheckCells, unit: str | None) -> Check:
    """For a fit that would match its counts whatever they were."""
    return replace(judged(Comparison(cells, []), unit), pvalue=math.nan)
