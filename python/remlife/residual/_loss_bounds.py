"""Bounds on the MRL lost to a raised hazard, or gained from a lowered one (Shen 2009, theorems 5.1 and 5.2)."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, Function, Values, ignoring_float_errors, shaped
from remlife._errors import DataError, announce
from remlife.cautions import _estimates
from remlife.drawing._chart import Chart, titled
from remlife.models._custom import call_on_ages
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._search import age_grid, turns
from remlife.models._shape import far_limit, mrl_limit, require_mean

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Change: TypeAlias = float | tuple[float, float] | Callable[[Any], Any]


class LossBounds(tuple[Values, Values]):
    """The result of ``remlife.mrl_loss_bounds``: a pair, the least and the most MRL lost.

    It unpacks as a tuple does. Each of the two is a float or an array, in the shape of the ages. A gain is negative.

    Examples
    --------
    >>> import remlife as rl
    >>> least, most = rl.mrl_loss_bounds(rl.Weibull(3, 1), [0, 0.5, 1], factor=(0.7, 1))
    >>> least.round(2).tolist(), most.tolist()
    ([-0.38, -0.2, -0.1], [0.0, 0.0, 0.0])
    """

    _ages: Floats
    _mrl: Floats
    _unit: str | None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the model's MRL at the ages given, and the band that holds the changed one.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Raises
        ------
        DataError
            If the bounds are for fewer than two ages.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.mrl_loss_bounds(rl.Weibull(3, 1), [0, 0.5, 1], factor=(0.7, 1)).plot()
        """
        ages, rows = np.unique(self._ages, return_index=True)
        if len(ages) < 2:
            raise DataError("A plot needs two or more ages t. Give more to remlife.mrl_loss_bounds.")
        chart, (most, least) = Chart(ax), (self._mrl[rows] - np.ravel(lost)[rows] for lost in self)
        chart.line(ages, self._mrl[rows], "unchanged")
        chart.band(ages, least, most, "bounds after the change", 1)
        top = 1.1 * float(np.max(np.r_[self._mrl, least, most[most < np.inf]]))
        return chart.finish(titled("Age", self._unit), titled("Mean life left", self._unit), top=top)


class _Range(NamedTuple):
    least: Floats
    most: Floats


def _range_ahead(function: Function, limit: float, law: Law, t: Floats) -> _Range:
    """Of a function from each age on, which tends to the ``limit``."""
    grid = age_grid(law)
    turning = turns(lambda ages: np.log(np.abs(function(ages))), grid).ages if law.smooth else ()
    ages = np.unique(np.r_[t, grid, turning])
    backwards, rows = np.r_[limit, function(ages)[::-1]], np.searchsorted(ages, t)
    return _Range(np.minimum.accumulate(backwards)[::-1][rows], np.maximum.accumulate(backwards)[::-1][rows])


def _range_of(change: Change | Lifetime, name: str, law: Law, t: Floats) -> _Range:
    if isinstance(change, Lifetime) and name == "added":
        change = change.hazard
    if not callable(change):
        ends = _checks.numbers(change, name, -1e300, 1e300, "finite")  # type: ignore[arg-type]
        if len(ends) not in (1, 2) or ends[0] > ends[-1]:
            raise DataError(f"{name} must be a number, a pair (least, most), or a function of age.")
        return _Range(np.full_like(t, ends[0]), np.full_like(t, ends[-1]))

    def at(ages: Floats) -> Floats:
        if np.isnan(values := call_on_ages(change, ages, name)).any():
            raise DataError(
                f"{name} gives no number at age {ages[np.argmax(np.isnan(values))]:g}. It must at every age."
            )
        return values

    return _range_ahead(at, far_limit(at, law), law, t)


def _require_hazard_left(law: Law, t: Floats, added: Change | Lifetime, most: Floats) -> None:
    ages = np.union1d(t, age_grid(law))
    ages = ages[ages >= t.min(initial=np.inf)]
    change = call_on_ages(added, ages, "added") if callable(added) else most.max(initial=-np.inf)
    if (negative := np.exp(law.log_hazard(ages)) * (1 + 1e-12) + change < 0).any():
        raise DataError(
            f"added takes the hazard below zero at age {ages[np.argmax(negative)]:g}. Lower it by less, or by a factor."
        )


@ignoring_float_errors
def mrl_loss_bounds(
    model: Lifetime, t: ArrayLike, *, factor: Change | None = None, added: Change | Lifetime | None = None
) -> LossBounds:
    """The least and most MRL lost at each age when the hazard changes. A gain is a negative loss.

    Parameters
    ----------
    model : Lifetime
        The distribution before the change. It must have a mean.
    t : float or array
        Ages.
    factor : float, pair or function of age, optional
        What multiplies the hazard; under 1 lowers it. A pair is for a factor that varies with age in an unknown way
        between two values.
    added : float, pair, function of age or Lifetime, optional
        Instead, what is added to the hazard, in failures for each unit of age; under 0 lowers it. A model adds its own
        hazard.

    Returns
    -------
    LossBounds
        The pair ``least, most``, each in the shape of ``t``. It has a ``plot``.

    Raises
    ------
    DataError
        Unless just one of ``factor`` and ``added`` is given; or if the change takes the hazard below zero, or the model
        has no mean.

    Warns
    -----
    RemlifeWarning
        ``unbounded-loss`` if the MRL grows without bound; ``unbounded-gain`` if the gain has no bound.

    See Also
    --------
    ProportionalHazard : The changed distribution itself, for a known factor.
    AddedHazard : The changed distribution itself, for a known addition.
    hazard_bounds : Bounds on the hazard, from the MRL.

    Notes
    -----
    The bounds use only the extremes of the MRL and of the change, from each age on. A function is read on a grid, which
    can miss a very brief spike. See the manual's page Methods, under Bounds on the MRL and the hazard.

    References
    ----------
    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore. Theorems 5.1 and 5.2.

    Examples
    --------
    >>> import remlife as rl
    >>> [round(loss, 1) for loss in rl.mrl_loss_bounds(rl.Gamma(3, 100), 0, factor=(1.2, 1.5))]
    [16.7, 100.0]
    >>> [round(loss, 3) for loss in rl.mrl_loss_bounds(rl.Weibull(3, 1), 0, factor=(0.7, 1))]
    [-0.383, 0.0]
    """
    law = Law(lifetime(model))
    ages = law.checked_ages(t)
    require_mean(law.mean(), "a bound on its loss")
    left, ahead = law.mrl(ages), _range_ahead(law.mrl, mrl_limit(law), law, ages)
    # The loss is exact at some mean of the later MRLs. Each row is for one end of the change's range.
    if factor is not None and added is None:
        factors = np.array(_range_of(factor, "factor", law, ages))
        if (factors[0] < 0).any() or (factors[1] <= 0).any():
            raise DataError("factor must be above zero. One under 1 lowers the hazard.")
        losses = [(1 - 1 / factors) * later for later in ahead]
    elif added is not None and factor is None:
        rates = np.array(_range_of(added, "added", law, ages))
        if (rates < 0).any():
            _require_hazard_left(law, ages, added, rates[1])
        losses = [left - left / np.maximum(1 + rates * later, 0) for later in ahead]
    else:
        raise DataError("Give either factor or added, and not both.")
    # No change loses nothing, however long the MRL.
    ends = np.minimum(np.where(np.isnan(losses), 0, losses), left)
    lower, upper = ends[:, 0].min(axis=0) + 0.0, ends[:, 1].max(axis=0) + 0.0
    if np.isinf(lower).any():
        announce([_estimates.UNBOUNDED_GAIN])
    if (np.isinf(ahead.most) & (upper > 0)).any():
        announce([_estimates.UNBOUNDED_LOSS])
    bounds = LossBounds((shaped(lower, t), shaped(upper, t)))
    bounds._ages, bounds._mrl, bounds._unit = ages.copy(), left, law.unit
    return bounds
