"""Scores of any model's predictions, on units that it was not fitted to."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _core
from remlife._arrays import Floats, Values, floats, ignoring_float_errors, shaped
from remlife._errors import DataError, announce
from remlife._text import number
from remlife.data import _columns
from remlife.data._life_data import table_of
from remlife.data._records import Records, Rows, rows_of
from remlife.data._risk import truncation_cautions
from remlife.regression._lives import Informative, informative, life_data
from remlife.regression._terms import Design


def held_out(
    time: ArrayLike, failed: ArrayLike, count: ArrayLike | None, entry: ArrayLike | None, predictions: Any
) -> Rows:
    _columns.require_one_order({"time": time, "the predictions": predictions})
    return rows_of(Records(time, failed, None, count, entry))


def with_survival(lives: Rows, survival: ArrayLike, ages: int) -> tuple[Rows, Floats]:
    """The rows that carry information, each with its chances."""
    chances, rows = _checks.probabilities(survival, "survival"), len(lives.lower)
    if (shape := np.shape(survival)) != (rows, ages) and (ages > 1 or shape != (rows,)):
        raise DataError(
            f"survival has the shape {shape}, but needs a row for each unit and a column for each age: {rows, ages}."
        )
    used: Informative = informative(lives)
    if not len(used.places):
        raise DataError("Every unit was suspended at its age of entry, so no life was observed. Check entry.")
    matrix = chances.reshape(rows, ages)
    return used.rows, matrix if len(used.places) == rows else matrix[np.asarray(used.places)]


def survival_at(table: _core.Table, ages: Floats) -> Floats:
    """Kaplan and Meier's."""
    return np.asarray(np.r_[1, np.cumprod(1 - table.failures / table.at_risk)][_core.steps_through(table.ages, ages)])


def concordant_share(lives: Rows, risks: Floats) -> float | None:
    """None if there is no pair to compare."""
    rows, places = informative(lives)
    if not len(places):
        return None
    # The core takes the exponential of each risk, which could make huge or close ones tie.
    ranks = np.unique(risks[np.asarray(places)], return_inverse=True)[1] / len(places)
    sets = _core.RiskSets(Design([ranks], [[], [(0, 0.0, 1.0)]], len(ranks)), rows, None)
    agreeing, pairs = sets.concordant_pairs(np.array([0.0, 1.0]))
    # Fractional counts that enter and leave may not cancel exactly.
    least = 0 if rows.weights is None else 1e-12 * rows.weights.sum() * rows.weights[rows.upper < np.inf].sum()
    return min(max(agreeing / pairs, 0.0), 1.0) if pairs > least else None


@ignoring_float_errors
def concordance(
    time: ArrayLike,
    failed: ArrayLike,
    *,
    life: ArrayLike | None = None,
    risk: ArrayLike | None = None,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
) -> float:
    """Harrell's concordance: the share of pairs of units that a model puts in the right order.

    A pair counts if one unit was seen to fail while the other was under observation and went on. Equal predictions
    count as a half.

    Parameters
    ----------
    time : array of floats
        Each unit's age at failure, or at last sight.
    failed : array of booleans
        True or 1 for a failure.
    life, risk : arrays of floats
        The predictions. Give ``life`` if a larger number means a longer life, or ``risk`` if it means a shorter one.
    count, entry : arrays of floats, optional
        The number of units that each row stands for, and its age at the start of observation.

    Returns
    -------
    float
        0.5 is chance, and 1 is perfect.

    Raises
    ------
    DataError
        If a value is missing or out of range, or there is no pair to compare.

    See Also
    --------
    brier_score : Judges the chances themselves, and not only their order.

    Notes
    -----
    Censoring decides which pairs count, so compare models only on the same units.

    References
    ----------
    Harrell, F. E., Califf, R. M., Pryor, D. B., Lee, K. L. and Rosati, R. A. (1982). Evaluating the yield of medical
    tests. *Journal of the American Medical Association* 247, 2543-2546.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.concordance([100, 250, 300, 400], [1, 1, 0, 1], life=[150, 420, 380, 500])
    0.8
    """
    if (life is None) == (risk is None):
        raise DataError("Give the predictions as life, if larger means longer; or as risk, if it means shorter.")
    name, given = ("risk", risk) if life is None else ("life", life)
    assert given is not None
    lives = held_out(time, failed, count, entry, given)
    column = _columns.number_column(given, name, ("time", lives.lower))
    values = _checks.numbers(column, name, -np.inf, np.inf, "a number")
    if (share := concordant_share(lives, values if life is None else -values)) is None:
        raise DataError(
            "No unit is known to have outlasted one that failed, so the data cannot say whether the order is right. "
            "Score more units."
        )
    return share


@ignoring_float_errors
def brier_score(
    time: ArrayLike,
    failed: ArrayLike,
    survival: ArrayLike,
    ages: ArrayLike,
    *,
    count: ArrayLike | None = None,
    entry: ArrayLike | None = None,
) -> Values:
    """The mean squared error of predicted survival, with weights that make up for censoring.

    Parameters
    ----------
    time : array of floats
        Each unit's age at failure, or at last sight.
    failed : array of booleans
        True or 1 for a failure.
    survival : array of floats
        The predicted chance of outlasting each age, from new: a row for each unit, and a column for each age.
    ages : float or array
        Those at which to score.
    count, entry : arrays of floats, optional
        The number of units that each row stands for, and its age at the start of observation.

    Returns
    -------
    float or array
        The score at each age. Lower is better. Giving every unit the share S that truly survives scores S(1 − S).

    Raises
    ------
    DataError
        If a value is missing or out of range, or survivors were not under observation at one of the ages.

    Warns
    -----
    RemlifeWarning
        ``late-entry``, ``observation-gap`` and ``risk-set-exhausted`` if late entry leaves ages poorly watched.

    See Also
    --------
    concordance : Judges only the order.
    plot_calibration : Shows where the chances are wrong.

    Notes
    -----
    Each unit whose fate is known at an age is weighted by one over its chance of being observed that long, which is
    estimated from these units. That assumes that censoring and entry depend on neither life nor the covariates. A
    failure comes before a censoring at the same age. See the manual's page Methods, under Held-out scores.

    References
    ----------
    Graf, E., Schmoor, C., Sauerbrei, W. and Schumacher, M. (1999). Assessment and comparison of prognostic
    classification schemes for survival data. *Statistics in Medicine* 18, 2529-2545.

    Examples
    --------
    >>> import remlife as rl
    >>> round(rl.brier_score([100, 250, 300, 400], [1, 0, 1, 1], [0.2, 0.7, 0.6, 0.9], 350), 3)
    0.149
    """
    if not len(at := _checks.ages(ages, "ages")) or np.ndim(ages) > 1:
        raise DataError("ages must be one number or a list of them, with one for each column of survival.")
    rows, chances = with_survival(held_out(time, failed, count, entry, survival), survival, len(at))
    table = table_of(life_data(rows))
    # One over the chance of being observed at an age is the share surviving over the units then at risk.
    each_failure = np.r_[1, survival_at(table, table.ages)[:-1]] / table.at_risk
    shares = each_failure[_core.steps_through(table.ages, rows.lower) - 1] * (
        1 if rows.weights is None else rows.weights
    )
    # The units that were stopped at the very last age are known to have outlasted it.
    cuts = np.where(at == table.last_age, np.nextafter(at, -1), at)
    of_failures, of_survivors, survivors = (
        _core.squared_errors(rows, shares, floats(chances), at, cuts).reshape(-1, 3).T
    )
    surviving = survival_at(table, at)
    if (unwatched := (survivors == 0) & (surviving > 0)).any():
        raise DataError(
            f"No unit was under observation at age {number(at[unwatched][0])}, so the data cannot score survival "
            f"there. Choose ages at which units were watched; the oldest is {number(table.last_age)}."
        )
    announce(truncation_cautions(table))
    return shaped(of_failures + np.where(survivors > 0, surviving * of_survivors / survivors, 0), ages)
