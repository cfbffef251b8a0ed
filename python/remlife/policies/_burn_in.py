"""The length of burn-in."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, at_one, ignoring_float_errors
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.cautions._priors import stating_priors
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._search import age_grid
from remlife.models._shape import extrapolation_cautions
from remlife.policies._criterion import NAMES, Criterion, acceptable_on, age_text, best_on, interval_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Nobody burns in past the loss of all but one unit in a million.
_LAST_CUMULATIVE_HAZARD = 13.8


@dataclass(frozen=True, kw_only=True)
class BurnIn(Saveable, Shown, saved_as="burn-in"):
    """The result of ``remlife.burn_in``.

    Attributes
    ----------
    age : float
        The length of burn-in. 0 means none; inf, that longer is always better.
    criterion : str
        "mrl" or "hazard".
    threshold : float or None
        The value that the criterion had to reach, if one was given.
    mrl : float or None
        The mean life left after burn-in; None where ``age`` is inf.
    hazard : float or None
        The hazard after burn-in; None where ``age`` is inf. For an intact system, that of its first failure.
    survival : float or None
        The share of units that come through; None where ``age`` is inf. For an intact system, the share with no
        failed component.
    warnings : tuple of Caution
        The cautions about this result.
    model : Lifetime
        The model that was given.
    intact : bool
        Whether a system is released only if none of its components has failed.
    age_interval : tuple of float or None
        Confidence limits for ``age``; None for a model with no data behind it.
    level : float
        The confidence level of ``age_interval``.

    Examples
    --------
    >>> import remlife as rl
    >>> found = rl.burn_in(rl.UBMRL(3.3097, 44.1388, 0.044282))
    >>> round(found.age, 2), round(found.mrl, 1), round(found.survival, 2)
    (9.25, 49.6, 0.73)
    """

    age: float
    criterion: str
    threshold: float | None
    mrl: float | None
    hazard: float | None
    survival: float | None
    warnings: tuple[Caution, ...]
    model: Lifetime = field(repr=False)
    intact: bool = False
    age_interval: tuple[float, float] | None = None
    level: float = 0.95

    @stating_priors
    def __str__(self) -> str:
        interval = self.age_interval if self.age_interval != (self.age,) * 2 else None
        limits = interval_text(self.age, interval, self.level)
        if self.mrl is None or self.survival is None:
            return f"The {NAMES[self.criterion]} improves for as long as burn-in lasts, so no length is best{limits}."
        if not self.age:
            standing = "already meets the threshold" if self.threshold else "is as good as at any later age"
            length = limits and f" The best length of burn-in is uncertain{limits}."
            return f"Do not burn in: the {NAMES[self.criterion]} of a new unit {standing}.{length}"
        lost = "systems are scrapped for a failed component" if self.intact else "units fail"
        unit, digits = Law(self.model).unit, 3 if self.age_interval else None
        return (
            f"Burn in for {age_text(self.age, interval, unit)}{limits}. "
            f"In that time {_text.percent(1 - self.survival)} of {lost}, and the mean life "
            f"left goes from {_text.amount(self.model.mrl(0), None, digits)} to {_text.amount(self.mrl, unit, digits)}."
        )

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None) -> Axes:
        """The criterion against age, with the burn-in and its interval marked.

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
        >>> ax = rl.burn_in(rl.UBMRL(3.3097, 44.1388, 0.044282)).plot()
        """
        criterion = Criterion(Law(self.model), self.criterion, self.threshold, self.intact)
        return criterion.plot(ax, self.age, "burn-in", self.age_interval, self.level)


def _searched_ages(criterion: Criterion, max_age: float | None) -> Floats:
    kept = criterion.kept
    last = _LAST_CUMULATIVE_HAZARD if kept.smooth else 3.0
    grid: Floats = np.r_[0.0, age_grid(kept, 1e-6, last, 100) if criterion.intact else age_grid(kept, last=last)]
    return grid if max_age is None else np.append(grid[grid < _checks.positive(max_age, "max_age")], max_age)


@ignoring_float_errors
def best_burn_in(criterion: Criterion, max_age: float | None) -> BurnIn:
    """With no interval."""
    law, grid, cautions = criterion.law, _searched_ages(criterion, max_age), []
    if criterion.threshold is not None:
        age = criterion.acceptable(grid).first
    elif (age := criterion.best(grid)) >= grid[-1] * (1 - 1e-6) and max_age is None:
        age = np.inf
        cautions.append(_decisions.endless_burn_in(NAMES[criterion.name]))
    finite = age < np.inf
    if finite and age:
        cautions += extrapolation_cautions(law, age)
        if not law.smooth:
            cautions.append(_decisions.NOISY_OPTIMUM)
    return BurnIn(
        age=age,
        criterion=criterion.name,
        threshold=criterion.threshold,
        mrl=at_one(replace(criterion, name="mrl").values, age) if finite else None,
        hazard=criterion.kept.model.hazard(age) if finite else None,
        survival=criterion.kept.model.sf(age) if finite else None,
        warnings=tuple(cautions),
        model=law.model,
        intact=criterion.intact,
    )


@ignoring_float_errors
def burn_in(
    model: Lifetime,
    criterion: str = "mrl",
    threshold: float | None = None,
    *,
    max_age: float | None = None,
    intact: bool = False,
    level: float = 0.95,
    seed: int | None = 0,
) -> BurnIn:
    """How long to run new units before they are released.

    Parameters
    ----------
    model : Lifetime
        A family, a fit, a curve or a system.
    criterion : {"mrl", "hazard"}, default "mrl"
        Maximise the mean life left, or minimise the hazard.
    threshold : float, optional
        Instead, stop when the MRL is first this high, or the hazard this low.
    max_age : float, optional
        The longest burn-in to consider.
    intact : bool, default False
        Release a system only if none of its components has failed, and so judge it by ``intact_mrl``. It is for the
        criterion "mrl" only.
    level : float, default 0.95
        The confidence level of ``age_interval``, which a model built from data has.
    seed : int or None, default 0
        For the distributions that are drawn for the intervals. None gives new draws each time.

    Returns
    -------
    BurnIn
        The length of burn-in, with the MRL, the hazard and the share of units left at its end.

    Raises
    ------
    DataError
        If the threshold is never reached, or the criterion is "mrl" and the mean life is not finite.

    Warns
    -----
    RemlifeWarning
        ``endless-burn-in`` if the criterion never stops improving. ``noisy-optimum`` if the best age is that of a
        nonparametric curve, and may be chance. ``rests-on-model`` if it is past the data. ``poor-fit`` if a fit fails
        its check.

    See Also
    --------
    retirement : The age at which units are no longer good enough.
    redundancy : Burn-in together with the number of parallel components.

    Notes
    -----
    The interval comes from 200 distributions that the data could as well have given. It trusts a fit's family.

    References
    ----------
    Block, H. W. and Savits, T. H. (1997). Burn-in. *Statistical Science* 12(1), 1-13.

    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.UBMRL(3.3097, 44.1388, 0.044282)
    >>> round(rl.burn_in(model).age, 2), round(rl.burn_in(model, "hazard").age, 1)
    (9.25, 29.5)

    A fit gives an interval. This one also warns, as it misses the failures at the last ages.

    >>> [round(age) for age in rl.burn_in(rl.fit(rl.example("aarset"), "ubmrl")).age_interval]
    [5, 13]
    """
    level, seed = _checks.share(level, "level"), _checks.seed(seed)
    judged = Criterion.of(Law(lifetime(model)), criterion, threshold, bool(intact))
    found = best_burn_in(judged, max_age)

    def read(grid: Floats, badness: Floats) -> float:
        if threshold is not None:
            return acceptable_on(grid, badness).first
        return age if (age := best_on(grid, badness)) < grid[-1] or max_age is not None else np.inf

    limits = judged.limits(found.age, read, _searched_ages(judged, max_age), level, seed)
    return replace(found, age_interval=limits, level=level, warnings=judged.law.evidence.announced(found.warnings))
