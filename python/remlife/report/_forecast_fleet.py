"""The entry points for a fleet's forecast and its backtest."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, announce, quietly
from remlife._message import worded
from remlife.analysis import _fleets
from remlife.analysis._decisions import Named
from remlife.analysis._findings import Findings, best_fit
from remlife.analysis._fleet_findings import FleetFindings, with_cautions
from remlife.analysis._fleet_methods import Question, Undated
from remlife.analysis._replays import backtest_by
from remlife.cautions._caution import Caution
from remlife.data._calendar import moment_of
from remlife.data._fleet import Date, Fleet, fleet_rows
from remlife.data._life_data import LifeData
from remlife.data._reading import reading_cautions
from remlife.data._records import Records
from remlife.forecasting._backtest import Backtest
from remlife.forecasting._forecast import ForecastOptions
from remlife.models._family import Family
from remlife.models._lifetime import Lifetime, lifetime
from remlife.pooling._pool import Pool
from remlife.regression._regression import Regression
from remlife.report._fleet_forecast import FleetForecast


def given_model(model: Any, named: Named) -> Lifetime | Regression | Pool | None:
    if model is None:
        return None
    if named.family or named.prior:
        raise DataError(worded("A `model` is used as it is. Leave out `family` and `prior`, or leave it out."))
    model = (best_fit(model) or model.curve) if isinstance(model, Findings) else model
    return model if isinstance(model, Regression | Pool) else lifetime(model, "model")


def _presented(findings: FleetFindings, cautions: Sequence[Caution] = ()) -> FleetForecast:
    groups = {label: _presented(own) for label, own in findings.groups.items()}
    fields: dict[str, Any] = {**with_cautions(findings, cautions), "groups": groups}
    return FleetForecast(**fields)


@quietly()
@ignoring_float_errors
def answered(fleet: Fleet | LifeData | Records | Undated, question: Question, by: str | None) -> FleetForecast:
    _fleets.require_groups_to_pool(question, by)
    if isinstance(fleet, Fleet):
        return _presented(*_fleets.of_fleet(fleet_rows(fleet), question, by))
    if isinstance(fleet, Undated):
        return _presented(*_fleets.of_lives(fleet, question))
    if not isinstance(fleet, LifeData | Records):
        raise DataError(
            f"fleet must be a Fleet, a LifeData or Records, not {type(fleet).__name__}. Read one with read_fleet."
        )
    return _presented(
        *(_fleets.of_lives(Undated.of(fleet), question) if by is None else _fleets.of_groups(fleet, question, by))
    )


def forecast_fleet(
    fleet: Fleet | LifeData | Records,
    horizon: float = 182,
    by: str | None = None,
    replace: bool = True,
    *,
    periods: int = 1,
    level: float = 0.95,
    service_level: float = 0.95,
    warranty: float | None = None,
    shipments: ArrayLike | None = None,
    family: str | type[Family] | None = None,
    prior: Mapping[str, tuple[float, float]] | None = None,
    model: Lifetime | Regression | Pool | None = None,
    seed: int | None = 0,
    pool: bool = False,
) -> FleetForecast:
    """Forecast the failures of a fleet's running units from its own log, as ``remlife forecast`` does.

    With dates, it averages over curves by age, allows for drift in calendar time, seasons and removals, and replays
    itself at past dates for a track record. Without dates it is ``Report.forecast``, with a grade of trust.

    Parameters
    ----------
    fleet : Fleet, LifeData or Records
        The log. Units that it shows to have been removed are not forecast.
    horizon : float, default 182
        How far ahead to look, in the unit of the ages.
    by : str, optional
        A covariate. Each of its values is forecast by itself, and the groups are added up.
    replace : bool, default True
        Whether each failed unit is replaced by a new one, which may fail in turn.
    periods : int, default 1
        The number of equal periods to cut the horizon into, up to 1,000. Times the groups, it can be up to 500,000.
    level : float, default 0.95
        The level of the prediction intervals.
    service_level : float, default 0.95
        The chance that the spares last, with no restocking.
    warranty : float, optional
        Count only the failures up to this age.
    shipments : int or array_like, optional
        The new units planned for each period, or one number for all. It does not go with ``by``.
    family : str or Family subclass, optional
        Fit this family and follow it by age alone. The track record shows how that would have done.
    prior : dict, optional
        As in ``remlife.fit``, with the same effect. With no ``family``, it is for the Weibull.
    model : Lifetime, Regression or Pool, optional
        Follow this model, such as one from ``remlife.load``, and fit nothing. The log may then have no failures.
        With a pool, each group of ``by`` follows its own life, and the total keeps the error that they share.
    seed : int or None, default 0
        For the futures that are drawn. None gives new ones each time.
    pool : bool, default False
        With ``by``, pool the groups. Those with under ten failures then follow their pooled lives.

    Returns
    -------
    FleetForecast
        The failures to expect with their limits, the spares, the recent rate, the track record and a grade of trust.

    Raises
    ------
    DataError
        If no unit is running, or none has failed and there is no ``model``.

    Warns
    -----
    RemlifeWarning
        ``bad-track-record`` if its limits have missed too often. ``rests-on-model`` if over a third of the failures are
        at ages past the data. ``possibly-running`` if many survivors were last seen just before the log's date.

    See Also
    --------
    backtest : The track record alone, at dates of your choice.
    forecast : The failures under a model that you trust.

    Notes
    -----
    No forecast can foresee a change that has not begun, such as a bad batch that is yet to fail.

    References
    ----------
    The method is remlife's own. See the manual's page Methods, under Fleets with dates.

    Examples
    --------
    >>> import remlife as rl
    >>> outlook = rl.forecast_fleet(rl.example_fleet("fans"), horizon=182)
    >>> outlook.median, outlook.total_interval, outlook.track_record.held
    (85, (65, 109), 8)
    """
    options, named = ForecastOptions.of(periods, replace, level, service_level, seed), Named(family, prior)
    question = Question(
        _checks.positive(horizon, "`horizon`"),
        options,
        warranty,
        shipments,
        named,
        given_model(model, named),
        bool(pool),
    )
    outlook = answered(fleet, question, by)
    announce(each for each in outlook.warnings if each not in reading_cautions(fleet))
    return outlook


def backtest(
    fleet: Fleet,
    horizon: float = 182,
    by: str | None = None,
    dates: Date | ArrayLike | None = None,
    *,
    level: float = 0.95,
    family: str | type[Family] | None = None,
    prior: Mapping[str, tuple[float, float]] | None = None,
    seed: int | None = 0,
    pool: bool = False,
) -> Backtest:
    """Replay ``forecast_fleet`` at past dates, and set each forecast beside the failures that came.

    Each is just what ``forecast_fleet(fleet.at(date), horizon, by, replace=False)`` gives, so it knows nothing of
    later rows. It is judged by the failures among the units then running, after that date and up to the horizon's end.

    Parameters
    ----------
    fleet : Fleet
        The dated log.
    horizon : float, default 182
        How far ahead each forecast looks, in the fleet's unit.
    by : str, optional
        A covariate. Each of its values is then replayed by itself, at the dates on which it had running units.
    dates : date or list of dates, optional
        Each must be at least a horizon before the log's end. By default they are the latest eight that are, with at
        least three failures before them. They lie a horizon apart; past a quarter, by a quarter or half the horizon.
        There can be up to 5,000, and times the groups up to 200,000.
    level : float, default 0.95
        The level of the limits.
    family : str or Family subclass, optional
        As for ``forecast_fleet``.
    prior : dict, optional
        As for ``forecast_fleet``.
    seed : int or None, default 0
        As for ``forecast_fleet``.
    pool : bool, default False
        As for ``forecast_fleet``. The groups are pooled afresh at each date.

    Returns
    -------
    Backtest
        A row for each forecast. It has none where the history is too short, and says so when printed.

    Raises
    ------
    DataError
        If the log has no dates, or a date's outcome is not yet known.

    Warns
    -----
    RemlifeWarning
        ``bad-track-record`` if the limits missed far more often than they should. ``dates-skipped`` if at some of the
        ``dates`` nothing had failed or nothing was running.

    References
    ----------
    The replay is remlife's own. See the manual's page Methods, under The track record.

    Examples
    --------
    >>> import remlife as rl
    >>> table = rl.backtest(rl.example_fleet("fans"), dates=["2025-01-01"]).to_frame()
    >>> table.select("median", "lower", "upper", "observed").rows()
    [(74, 52, 102, 73)]
    """
    rows, options = fleet_rows(fleet), ForecastOptions.of(level=level, seed=seed)
    question = Question(_checks.positive(horizon, "`horizon`"), options, named=Named(family, prior), pool=bool(pool))
    moments = None if dates is None else [moment_of(date, "dates") for date in np.ravel(np.asarray(dates))]
    if moments == []:
        raise DataError("dates is empty. Give at least one, or leave it out.")
    _fleets.require_groups_to_pool(question, by)
    groups = {} if by is None else _fleets.group_rows(rows.covariates, by, question)
    with quietly(), np.errstate(all="ignore"):
        _fleets.require_failures(rows, question)
        record = backtest_by(rows, by, groups, question, moments)
    announce(record.warnings)
    return record
