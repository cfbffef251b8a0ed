"""The age at which a unit is no longer good enough."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, ignoring_float_errors
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.cautions._priors import stating_priors
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._search import age_grid, far_ages
from remlife.models._shape import extrapolation_cautions
from remlife.policies._criterion import NAMES, Criterion, acceptable_on, age_text, interval_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class Retirement(Saveable, Shown, saved_as="retirement"):
    """The result of ``remlife.retirement``.

    Attributes
    ----------
    age : float
        The last age at which a unit is good enough; inf means that units stay so.
    age_interval : tuple of float or None
        Confidence limits for ``age``; None for a model with no data behind it.
    level : float
        The confidence level of ``age_interval``.
    criterion : str
        "mrl" or "hazard".
    threshold : float
        The least MRL, or the highest hazard, that is good enough.
    warnings : tuple of Caution
        The cautions about this result.
    model : Lifetime
        The model that was given.

    Examples
    --------
    >>> import remlife as rl
    >>> print(rl.retirement(rl.Weibull(2, 1000), 0.002, "hazard"))
    Retire units at age 1,000, after which the hazard stays above 0.002.
    """

    age: float
    age_interval: tuple[float, float] | None
    level: float
    criterion: str
    threshold: float
    warnings: tuple[Caution, ...]
    model: Lifetime = field(repr=False)

    @stating_priors
    def __str__(self) -> str:
        limits, name = interval_text(self.age, self.age_interval, self.level), NAMES[self.criterion]
        side = f"{'below' if self.criterion == 'mrl' else 'above'} {_text.number(self.threshold)}"
        if self.age == np.inf:
            return f"There is no age of retirement{limits}: the {name} does not stay {side}."
        age = age_text(self.age, self.age_interval, Law(self.model).unit)
        return f"Retire units at age {age}{limits}, after which the {name} stays {side}."

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None) -> Axes:
        """The criterion against age, with the threshold, the age and its interval.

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
        >>> ax = rl.retirement(rl.Weibull(3, 100), 20).plot()
        """
        criterion = Criterion(Law(self.model), self.criterion, self.threshold)
        return criterion.plot(ax, self.age, "retirement", self.age_interval, self.level)


def _judged(model: Lifetime, threshold: float, criterion: str) -> tuple[Criterion, Floats]:
    """With the ages to search."""
    law = Law(lifetime(model))
    grid = age_grid(law)
    return Criterion.of(law, criterion, _checks.positive(threshold, "threshold")), np.r_[0.0, grid, far_ages(grid)]


@ignoring_float_errors
def retirement(
    model: Lifetime, threshold: float, criterion: str = "mrl", *, level: float = 0.95, seed: int | None = 0
) -> Retirement:
    """The last age at which a unit is good enough, with its interval and its plot.

    Parameters
    ----------
    model : Lifetime
        A family, a fit, a curve or a system.
    threshold : float
        The least MRL, or the highest hazard, that is good enough.
    criterion : {"mrl", "hazard"}, default "mrl"
        What the threshold is for.
    level : float, default 0.95
        The confidence level of ``age_interval``, which a model built from data has.
    seed : int or None, default 0
        For the distributions that are drawn for the intervals. None gives new draws each time.

    Returns
    -------
    Retirement
        Its ``age`` is that of ``remlife.retirement_age``, and inf if units stay good enough.

    Raises
    ------
    DataError
        If no age meets the threshold, or the criterion is "mrl" and the mean life is not finite.

    Warns
    -----
    RemlifeWarning
        ``rests-on-model`` if the age is past the data. ``poor-fit`` if a fit fails its check.

    See Also
    --------
    retirement_age : The age alone, which is quicker.
    burn_in : With a threshold, the first age that meets it.
    age_replacement : The age of least cost.

    Notes
    -----
    The interval comes from 200 distributions that the data could as well have given. It trusts a fit's family.

    References
    ----------
    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> round(rl.retirement(rl.Weibull(2, 1000), 500).age)
    608

    A fit gives an interval. This one also warns, as it misses the failures at the last ages.

    >>> found = rl.retirement(rl.fit(rl.example("aarset"), "ubmrl"), 36)
    >>> round(found.age), [round(age) for age in found.age_interval]
    (32, [25, 40])
    """
    level, seed = _checks.share(level, "level"), _checks.seed(seed)
    judged, grid = _judged(model, threshold, criterion)
    age = judged.acceptable(grid).last
    # A numerical MRL is slow far out, where nothing is left to retire.
    grid = grid[(judged.law.cumulative_hazard(grid) < 50) | (grid < (4 * age if age < np.inf else 0))]
    limits = judged.limits(age, lambda *drawn: acceptable_on(*drawn).last, grid, level, seed)
    return Retirement(
        age=age,
        age_interval=limits,
        level=level,
        criterion=criterion,
        threshold=float(threshold),
        warnings=judged.law.evidence.announced(extrapolation_cautions(judged.law, age)),
        model=model,
    )


@ignoring_float_errors
def retirement_age(model: Lifetime, threshold: float, criterion: str = "mrl") -> float:
    """The last age at which the MRL is at least, or the hazard at most, a threshold.

    Parameters
    ----------
    model : Lifetime
        A family, a fit, a curve or a system.
    threshold : float
        The least MRL, or the highest hazard, that is good enough.
    criterion : {"mrl", "hazard"}, default "mrl"
        What the threshold is for.

    Returns
    -------
    float
        The age; inf if units stay good enough.

    Raises
    ------
    DataError
        If no age meets the threshold, or the criterion is "mrl" and the mean life is not finite.

    Warns
    -----
    RemlifeWarning
        ``rests-on-model`` if the age is past the data.

    See Also
    --------
    retirement : The same age, with an interval and a plot.

    References
    ----------
    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.Weibull(2, 1000)
    >>> round(rl.retirement_age(model, 500)), round(rl.retirement_age(model, 0.002, "hazard"))
    (608, 1000)
    """
    judged, grid = _judged(model, threshold, criterion)
    age = judged.acceptable(grid).last
    judged.law.evidence.announced(extrapolation_cautions(judged.law, age))
    return age
