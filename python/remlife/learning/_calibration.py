"""Predicted chances of failing, against the shares that failed."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Indices, ignoring_float_errors
from remlife._errors import DataError, announce
from remlife.cautions import _learning
from remlife.cautions._caution import Caution
from remlife.data._life_data import table_of
from remlife.data._risk import truncation_cautions
from remlife.drawing._chart import Chart
from remlife.learning._scores import held_out, survival_at, with_survival
from remlife.nonparametric._survival_limits import pointwise_limits
from remlife.regression._lives import life_data

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_GROUPS = 100


def _group_codes(chances: Floats, counts: Floats, groups: int) -> Indices:
    """Of about equal numbers of units. Equal chances stay together, so the order of the rows cannot matter."""
    places = np.unique(chances, return_inverse=True)[1]
    units = np.bincount(places, counts)
    middles = (units.cumsum() - units / 2) / units.sum()
    return np.asarray(np.minimum(middles * groups + 1e-9, groups - 1).astype(np.intp)[places])


@ignoring_float_errors
def plot_calibration(
    time: ArrayLike,
    failed: ArrayLike,
    survival: ArrayLike,
    age: float,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    groups: int = 5,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """Draw the share of units that failed by an age, against the chance that a model gave them.

    The units are grouped by their predictions. Each group's share is Kaplan and Meier's, with its limits. Points above
    the diagonal are groups that failed more often than the model said.

    Parameters
    ----------
    time : array of floats
        Each unit's age at failure, or at last sight.
    failed : array of booleans
        True or 1 for a failure.
    survival : array of floats
        Each unit's predicted chance of outlasting the age, from new.
    age : float
        The age at which to compare.
    count, entry : arrays of floats, optional
        The number of units that each row stands for, and its age at the start of observation.
    groups : int, default 5
        The most groups to make. They are of about equal size, but equal predictions stay together.
    level : float, default 0.95
        The confidence level.
    ax : matplotlib Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib Axes
        The axes drawn on.

    Raises
    ------
    DataError
        If a value is missing or out of range, or no group was under observation at that age.

    Warns
    -----
    RemlifeWarning
        ``groups-unwatched`` if some groups were not, and are left out; ``late-entry``, ``observation-gap`` and
        ``risk-set-exhausted`` if late entry leaves a group's ages poorly watched.

    See Also
    --------
    brier_score : One figure for the same predictions.

    References
    ----------
    Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete observations. *Journal of the American
    Statistical Association* 53, 457-481.

    Examples
    --------
    >>> import remlife as rl
    >>> time, failed = [100, 250, 300, 400, 520, 600], [1, 1, 0, 1, 0, 0]
    >>> ax = rl.plot_calibration(time, failed, [0.3, 0.4, 0.8, 0.5, 0.9, 0.8], 350, groups=2)
    """
    at, level = np.array([_checks.not_negative(age, "age")]), _checks.share(level, "level")
    rows, matrix = with_survival(held_out(time, failed, count, entry, survival), survival, 1)
    chances, counts = 1 - matrix[:, 0], np.ones(len(matrix)) if rows.weights is None else rows.weights
    codes = _group_codes(chances, counts, _checks.whole(groups, "groups", 1, _MOST_GROUPS))
    points, cautions = [], dict[str, Caution]()
    for code in (made := np.unique(codes)):
        table = table_of(life_data(rows.take(own := codes == code)))
        (surviving,) = survival_at(table, at)
        if surviving == 0 or table.at_risk_after(at)[0] > 0 or at[0] == table.last_age:
            most, least = 1 - pointwise_limits(table, at, level)[:, 0]
            points.append((np.average(chances[own], weights=counts[own]), 1 - surviving, least, most))
            cautions |= {each.code: each for each in truncation_cautions(table)}
    if not points:
        raise DataError(
            f"No unit was under observation at age {_text.number(age)}, so the data cannot say how many fail by then. "
            "Choose an age at which units were watched."
        )
    unwatched = [_learning.groups_unwatched(len(made) - len(points), len(made), age)] * (len(points) < len(made))
    announce([*unwatched, *cautions.values()])
    chart, (predicted, observed, lower, upper) = Chart(ax), np.array(points).T
    top = min(1.1 * max(predicted.max(), upper.max()), 1)
    chart.line([0, top], [0, top], "" if chart.ax.has_data() else "As predicted", None, "--")
    chart.line(predicted, observed, f"Groups of units, with {_text.level(level)} limits", style="o")
    for chance, *limits in zip(predicted, lower, upper, strict=True):
        chart.line([chance, chance], limits, thin=True)
    by_age = f"by age {_text.number(age)}"
    return chart.finish(f"Predicted chance of failing {by_age}", f"Share that failed {by_age}", "Calibration")
