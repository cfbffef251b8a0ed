"""Bounds on the hazard from two monotone curves around an empirical MRL (Shen 2009, corollary 5.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, announce, quietly
from remlife._notebook import Shown
from remlife._text import Section, TextTable, number
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import (
    LifeData,
    sample_of,
    table_of,
    with_exact_ages,
)
from remlife.data._risk import first_observed_age
from remlife.drawing._chart import Chart
from remlife.fitting._fitting import fit
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.residual._mrl import mrl
from remlife.saving._version1 import coded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_AT_RISK = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class HazardBounds(Shown):
    """The result of ``remlife.hazard_bounds``. These are bounds under conditions, not confidence limits.

    Attributes
    ----------
    ages : array
        The distinct ages, in rising order. Each other array has a value for each.
    lower : array
        The lower bound on the hazard, in failures for each unit of age. It is never under 0.
    upper : array
        The upper bound on the hazard.
    mrl : array
        The empirical MRL.
    mrl_below : array
        The curve that encloses it from below, or 0 where that is negative.
    mrl_above : array
        The curve that encloses it from above.
    trend : str
        "decreasing" or "increasing": how the enclosing MRLs run with age.
    warnings : tuple of Caution
        The cautions about the bounds and the empirical MRL.

    Examples
    --------
    >>> import remlife as rl
    >>> bounds = rl.hazard_bounds(rl.example("weibull_complete"), [0.1, 0.3, 0.5])
    >>> bounds.trend, bounds.mrl.round(2).tolist()
    ('decreasing', [0.84, 0.68, 0.68])
    """

    ages: Floats
    lower: Floats
    upper: Floats
    mrl: Floats
    mrl_below: Floats
    mrl_above: Floats
    trend: str
    warnings: tuple[Caution, ...]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # This is pickled by its fields, and early releases' cautions have no codes.
        vars(self).update(state, warnings=coded(state["warnings"]))

    def _sections(self) -> Sequence[Section]:
        rows = [[*map(number, row)] for row in zip(self.ages, self.lower, self.upper, self.mrl, strict=True)]
        header = ["age", "lowest hazard", "highest hazard", "life left"]
        return [
            TextTable(header, rows[:: 1 + len(rows) // 12], title=f"Bounds on the hazard, if the MRL is {self.trend}")
        ]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the bounds on the hazard against age, with the reciprocal of the empirical MRL.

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
        >>> ax = rl.hazard_bounds(rl.example("weibull_complete")).plot()
        """
        chart = Chart(ax)
        chart.band(self.ages, self.lower, self.upper, "bounds on the hazard")
        chart.line(self.ages, 1 / self.mrl, "1 / empirical MRL", None, "--")
        return chart.finish("Age", "Hazard", top=1.5 * float(np.quantile(self.upper, 0.9, method="lower")))


def _value_and_slope(law: Law, ages: Floats) -> Floats:
    left = law.mrl(ages)
    return np.array([left, left * np.exp(law.log_hazard(ages)) - 1])


def _enclosing(data: LifeData, ages: Floats, empirical: Floats, error: Floats) -> tuple[Floats, Floats]:
    """Shifted and tilted copies of a fitted Weibull MRL that clear the estimate by a standard error."""
    centre, slope = _value_and_slope(Law(fit(data, "weibull")), ages)
    # About the relative error of the centre's slope.
    tilt = min(3 / float(np.sqrt(data.failures)), 1)
    widening = tilt * (centre.max() - centre)
    low, high = (widening + np.max(side * (empirical - centre) + error - widening) for side in (-1, 1))
    return np.array([centre - low, slope * (1 + tilt)]), np.array([centre + high, slope * (1 - tilt)])


def _clear_reversal(values: Floats, errors: Floats) -> int | None:
    """Where values that should only rise first lie clearly under an earlier one."""
    under = values + 2 * errors < np.maximum.accumulate(values - 2 * errors)
    return int(np.argmax(under)) if under.any() else None


@ignoring_float_errors
def hazard_bounds(
    data: LifeData,
    t: ArrayLike | None = None,
    *,
    below: Lifetime | None = None,
    above: Lifetime | None = None,
) -> HazardBounds:
    """Bound the hazard by two curves that enclose the empirical MRL, for an MRL that only falls or only rises.

    Parameters
    ----------
    data : LifeData
        With exact ages. They may be censored.
    t : array, optional
        Three or more ages, below the last one observed. By default 100 even ones, for as long as ten units and a
        twentieth of all are at risk.
    below, above : Lifetime, optional
        Models whose MRLs enclose the empirical one. Give both, or neither to have them chosen from the data. Their
        gaps to it must widen with age if all three fall, and narrow if they rise.

    Returns
    -------
    HazardBounds
        The ``lower`` and ``upper`` bound at each age, with the three MRLs.

    Raises
    ------
    DataError
        If the empirical MRL clearly turns or has no upper limit, or the pair does not enclose it or clearly breaks a
        condition.

    Warns
    -----
    RemlifeWarning
        ``bounds-may-fail`` if a gap drifts the wrong way; ``no-lower-bound`` if the lower curve falls to zero; and the
        cautions of ``remlife.mrl``.

    See Also
    --------
    mrl_loss_bounds : Bounds on the MRL, from a change in the hazard.

    Notes
    -----
    These are bounds under conditions, not confidence limits. With ``m`` the empirical MRL, each enclosing curve ``g``
    gives the bound ``g'/g + 1/m``. The automatic pair is remlife's own: a fitted Weibull's MRL, shifted and tilted to
    clear the estimate by a standard error. See the manual's page Methods, under Bounds on the MRL and the hazard.

    References
    ----------
    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore. Corollary 5.1.

    Examples
    --------
    >>> import remlife as rl
    >>> bounds = rl.hazard_bounds(rl.example("weibull_complete"), [0.1, 0.3, 0.5])
    >>> bounds.lower.round(2).tolist(), bounds.upper.round(2).tolist()
    ([0.02, 0.43, 0.51], [0.97, 1.5, 1.61])
    """
    table = table_of(with_exact_ages(data, "Bounding the hazard"))
    if t is None:
        enough = table.ages[table.at_risk_after(table.ages) >= max(_FEWEST_AT_RISK, data.units / 20)]
        t = np.linspace(first_observed_age(table), enough.max(initial=0), 101)[1:]
    ages = np.unique(_checks.ages(t))
    if len(ages) < 3 or ages[-1] >= sample_of(data).last_age:
        raise DataError(
            f"Bounds need three or more ages below the last one observed, and by default {_FEWEST_AT_RISK} units at "
            "risk. Give t."
        )
    if (below is None) != (above is None):
        raise DataError("Give both below and above, or neither.")
    with quietly():
        curve = mrl(data)
        empirical, error = curve(ages), curve.se(ages)
        if not np.isfinite(error).all():
            raise DataError(
                "These data put no upper limit on the MRL, so no curve encloses it. Wait for more failures."
            )
        if below is None:
            (low, low_slope), (high, high_slope) = _enclosing(data, ages, empirical, error)
        else:
            low, low_slope = _value_and_slope(Law(lifetime(below, "below")), ages)
            high, high_slope = _value_and_slope(Law(lifetime(above, "above")), ages)

    slopes = np.r_[low_slope, high_slope]
    falling = bool((slopes <= 1e-9).all())
    if not falling and not (slopes >= -1e-9).all():
        raise DataError(
            "The two enclosing MRLs must both fall or both rise at all these ages. Choose other models, or fewer ages."
        )
    if (outside := ~((low < empirical) & (empirical < high))).any():
        raise DataError(
            f"At age {ages[np.argmax(outside)]:g} the empirical MRL is not between below and above. "
            "Choose models further apart."
        )
    direction, cautions = -1 if falling else 1, list(curve.warnings)
    if (turn := _clear_reversal(direction * empirical, error)) is not None:
        raise DataError(
            f"The empirical MRL clearly turns by age {ages[turn]:g}, and the bounds need one that only "
            f"{'falls' if falling else 'rises'}, as the enclosing curves do. Give ages t on one side of the turn."
        )
    if below is not None:
        # The corollary's gaps serve only to order the three relative slopes, so their ratios are what must hold.
        crossed = direction * (high_slope / high - low_slope / low) > 1e-9 / empirical
        for pair, broken in {
            "below and above": int(np.argmax(crossed)) if crossed.any() else None,
            "the empirical MRL and above": _clear_reversal(direction * np.log(empirical / high), error / empirical),
            "below and the empirical MRL": _clear_reversal(direction * np.log(low / empirical), error / empirical),
        }.items():
            if broken is not None:
                needed, found = ("widen", "narrows") if falling else ("narrow", "widens")
                raise DataError(
                    f"Shen's corollary 5.1 needs the gap between {pair} to {needed} with age, as these MRLs "
                    f"{'fall' if falling else 'rise'}, but by age {ages[broken]:g} it {found}. Choose models whose "
                    f"gaps {needed}, or leave out below and above."
                )
    if any(direction * np.polyfit(ages / ages[-1], gap, 1)[0] > 0 for gap in (high - empirical, empirical - low)):
        cautions.append(_estimates.bounds_may_fail(falling))
    # Automatic curves hug the estimate, so its own noise must widen the bounds.
    noise = 2 * error / empirical if below is None else 0.0
    # A lower curve that has reached zero bounds nothing.
    by_low = np.where(low > 0, low_slope / low, direction * np.inf) + np.exp(direction * noise) / empirical
    by_high = high_slope / high + np.exp(-direction * noise) / empirical
    if falling and (low <= 0).any():
        cautions.append(_estimates.no_lower_bound(ages[np.argmax(low <= 0)]))
    announce(cautions)
    lower, upper = (by_low, by_high) if falling else (by_high, by_low)
    return HazardBounds(
        ages=ages,
        lower=np.maximum(lower, 0),
        upper=upper,
        mrl=empirical,
        mrl_below=np.maximum(low, 0),
        mrl_above=high,
        trend="decreasing" if falling else "increasing",
        warnings=tuple(cautions),
    )
