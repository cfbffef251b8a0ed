"""Failures to expect from the units still running, and the spares to stock for them."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, announce
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._history import EventHistory
from remlife.data._life_data import LifeData
from remlife.data._readings import Readings
from remlife.data._records import Records
from remlife.forecasting._fleet_model import FleetModel, LikeUnits
from remlife.forecasting._miscount import clear_miscount
from remlife.forecasting._outlook import Forecast, WarrantyForecast
from remlife.forecasting._read_units import ReadUnits
from remlife.forecasting._repaired_units import repairs_forecast
from remlife.forecasting._totals import MUCH_PAST_DATA, Counts, GroupedCohort
from remlife.forecasting._unlike_units import UnlikeUnits
from remlife.forecasting._usage import checked_horizons, mean_horizon, require_time_ahead
from remlife.forecasting._warranty import MAX_PERIODS, WarrantyTerms
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._shape import extrapolation_cautions
from remlife.prognostics._model import DegradationFindings, inside
from remlife.regression._prediction import Running
from remlife.regression._regression import Regression, fitting_cautions, solution_of
from remlife.renewals._fleet import AgeGroups, FleetAges
from remlife.repairable._process import Process


class ForecastOptions(NamedTuple):
    periods: int
    replace: bool
    level: float
    service_level: float
    seed: int

    @classmethod
    def of(
        cls,
        periods: int = 1,
        replace: bool = True,
        level: float = 0.95,
        service_level: float = 0.95,
        seed: int | None = 0,
    ) -> ForecastOptions:
        periods = _checks.whole(periods, "periods", 1, MAX_PERIODS)
        shares = _checks.share(level, "level"), _checks.share(service_level, "service_level")
        return cls(periods, replace, *shares, _checks.seed(seed))


def _share_past_data(cohorts: list[GroupedCohort]) -> float:
    """Of the units' next failures. A forecast of none rests wholly on its model."""
    within = whole = 0.0
    for each in cohorts:
        (ages, units), ahead = each.groups, each.ahead.clip(0)
        seen = np.clip(each.law.observed.last - ages, 0, ahead)
        within += float((units * -np.expm1(-each.law.hazard_after(ages, seen))).sum())
        whole += float((units * -np.expm1(-each.law.hazard_after(ages, ahead))).sum())
    return 1 - within / whole if whole else 1.0


def cohort_cautions(grouped: list[GroupedCohort], alike: bool) -> tuple[list[Caution], list[Caution]]:
    """That their count lies past the data, and that the data contradict it."""
    # Readings, and not ages, foretell the failures that units have as their own.
    cohorts = [each for each in grouped if len(each.groups.ages) and not each.own]
    reaches = ((each.law, (each.groups.ages + each.ahead).max()) for each in cohorts)
    beyond = next(filter(None, (extrapolation_cautions(*each) for each in reaches)), [])
    # The oldest units always pass the last age seen, which matters only if much of the count comes from there.
    beyond = beyond if beyond and _share_past_data(cohorts) > MUCH_PAST_DATA else []
    law, doubts = grouped[0].law, []
    if alike and cohorts:
        groups, ahead = np.hstack([each.groups for each in cohorts]), np.hstack([each.ahead for each in cohorts])
        if miscount := clear_miscount(law, AgeGroups(*groups), ahead):
            doubts.append(_decisions.forecast_contradicted(*miscount))
    return beyond, doubts


def _cautions(counts: Counts) -> tuple[Caution, ...]:
    beyond, doubts = cohort_cautions(counts.grouped, counts.model.alike)
    if counts.endless_share:
        doubts.append(_decisions.endless_draws(counts.endless_share))
    return counts.grouped[0].law.evidence.announced([*beyond, *counts.model.cautions()], doubts)


def running_units(
    model: Lifetime | Regression | DegradationFindings,
    ages: LifeData | Records | Readings | ArrayLike,
    horizon: ArrayLike,
    count: ArrayLike | None,
) -> tuple[FleetModel, Floats]:
    """With their horizons."""
    if isinstance(model, DegradationFindings) or isinstance(ages, Readings):
        if not (isinstance(model, DegradationFindings) and isinstance(ages, Readings)) or count is not None:
            raise DataError(
                "Readings go with a model from remlife.degradation, and with no count. For ages alone, give its life."
            )
        units = ReadUnits(model, found := inside(model, ages))
        require_time_ahead(horizons := found.units.horizons(horizon), units.fleet)
        return units, horizons
    if isinstance(model, Regression):
        if count is not None:
            raise DataError("Records have their own counts. Leave out count.")
        running = Running.of(solution_of(model), ages, "With a regression, ages")
        return unlike_units(model, running, horizon)
    if isinstance(ages, Records):
        raise DataError("Only a regression reads Records. Give ages as records.life_data(), or as an array.")
    law = Law(lifetime(model))
    fleet = FleetAges.of(law, ages, count, "ages")
    if np.ndim(horizon):
        return LikeUnits(law, fleet), checked_horizons(horizon, ages, count, fleet)
    return LikeUnits(law, fleet), np.array([_checks.positive(horizon, "horizon")])


def unlike_units(model: Regression, running: Running, horizon: ArrayLike) -> tuple[FleetModel, Floats]:
    units = UnlikeUnits(running, fitting_cautions(model))
    require_time_ahead(horizons := running.horizons(horizon), units.fleet)
    return units, horizons


@ignoring_float_errors
def forecast_of(
    units: FleetModel, horizons: Floats, options: ForecastOptions, terms: WarrantyTerms | None = None, own: bool = False
) -> Forecast:
    """The one path of every forecast. ``own`` horizons were given for each unit, and are shown beside it."""
    fleet, periods = units.fleet, options.periods
    counts = Counts(units, horizons, terms or WarrantyTerms.of(None, None, 1), periods, options.replace, options.seed)
    kind = Forecast if terms is None else partial(WarrantyForecast, warranty=terms.warranty, shipments=terms.shipments)
    return kind(
        ages=fleet.ages.copy(),
        count=None if fleet.count is None else fleet.count.copy(),
        remaining_life=units.remaining_life(),
        probability=counts.probability(),
        horizons=horizons if own else None,
        ends=mean_horizon(horizons, fleet.each) * np.arange(1, periods + 1) / periods,
        **counts.totals(options.level, options.service_level)._asdict(),
        level=options.level,
        service_level=options.service_level,
        warnings=_cautions(counts),
    )


@ignoring_float_errors
def forecast(
    model: Lifetime | Regression | Process | DegradationFindings,
    ages: LifeData | Records | EventHistory | Readings | ArrayLike,
    horizon: ArrayLike,
    *,
    periods: int = 1,
    count: ArrayLike | None = None,
    replace: bool = True,
    level: float = 0.95,
    service_level: float = 0.95,
    seed: int | None = 0,
    warranty: float | None = None,
    shipments: ArrayLike | None = None,
) -> Forecast:
    """Forecast the failures of the units now running, and the spares to stock for them.

    Parameters
    ----------
    model : Lifetime, Regression, Process or Degradation
        A family, a fit, a curve or a system. With a regression each running unit has its own life, which its
        replacement shares. With a process, units are repaired and go on, and the horizon is one number.
        With a model of readings, each unit has its own life left, and its replacement the life of a new one.
    ages : array_like, LifeData, Records, EventHistory or Readings
        The units' present ages, or a ``LifeData`` whose censored units are meant. With a regression, ``Records``.
        With a process, an ``EventHistory``, all of whose units are taken to be in service. With a model of readings,
        ``Readings``; their running units' horizons count from each one's last row.
    horizon : float or array_like
        The running time ahead, in the unit of the ages. For units that are used at different rates, give one for each
        age or record, with 0 for an idle unit; a ``LifeData`` takes only one number. A period is then the same share of
        every unit's horizon.
    periods : int, default 1
        The number of equal periods to cut the horizon into, up to 1,000.
    count : array_like, optional
        The whole number of units at each age, where ``ages`` is an array.
    replace : bool, default True
        Whether each failed unit is replaced by a new one, which may fail in turn.
    level : float, default 0.95
        The level of the prediction intervals.
    service_level : float, default 0.95
        The chance that the spares last, with no restocking.
    seed : int or None, default 0
        For the distributions that are drawn for the intervals. None gives new draws each time.
    warranty : float, optional
        Count only the failures up to this age. A replacement has what is left of the warranty.
    shipments : int or array_like, optional
        The new units planned for each period, or one number for all. They start in the middle of their period,
        and have the running units' mix of conditions and of horizons.

    Returns
    -------
    Forecast
        The failures expected in each period and in all, their prediction intervals, the spares, and each unit's chance
        of failing.

    Raises
    ------
    DataError
        If no unit is running, or the model lets none survive to an age given.
    FitError
        If under many of the models that the data allow, replacements would fail without end.

    Warns
    -----
    RemlifeWarning
        ``rests-on-model`` if over a third of the failures are at ages past the data.
        ``poor-fit`` if a fit fails its check, and
        ``forecast-contradicted`` if its own data clearly give another count. ``plateau`` if some units never fail.
        The model's own cautions are among the result's ``warnings``, and are not issued again.

    See Also
    --------
    renewal : The replacements of one unit over time.
    Report.forecast : The same with no family named.
    age_distribution : The ages that the fleet will have.

    Notes
    -----
    For a model estimated from data, limits and spares are quantiles of the predictive distribution, which is that
    of the count, averaged over models drawn in proportion to their likelihood. They do not allow for another family.

    The count under one model has its exact distribution where that model is known and the variance is under 100.
    Otherwise it is binomial, Poisson or negative binomial, with the same mean and variance. More than 32 distinct
    horizons are put in 32 classes for the fleet's figures.

    References
    ----------
    Flehinger, B. J. and Lewis, P. A. (1959). Two-parameter lifetime distributions for reliability studies of renewal
    processes. *IBM Journal of Research and Development* 3(1), 58-73.

    The intervals and spares are remlife's own. See the manual's page Methods, under Forecasts and spares.

    Examples
    --------
    >>> import remlife as rl
    >>> outlook = rl.forecast(rl.Weibull(2, 1000), [100, 900], horizon=300, periods=3, count=[50, 20])
    >>> outlook.expected.round(1).tolist(), outlook.total_interval, outlook.spares
    ([5.0, 5.6, 6.2], (10, 24), 23)

    Units may have their own horizons, or a warranty with more to be shipped.

    >>> round(rl.forecast(rl.Exponential(100), [10, 50, 70], horizon=[200, 50, 0]).total, 4)
    2.5
    >>> round(rl.forecast(rl.Exponential(100), [10, 50], horizon=30, warranty=60, shipments=[10]).total, 4)
    1.9
    """
    options = ForecastOptions.of(periods, replace, level, service_level, seed)
    if isinstance(model, Process) or isinstance(ages, EventHistory):
        if not (isinstance(model, Process) and isinstance(ages, EventHistory)):
            raise DataError(
                "A process goes with an EventHistory. For first failures alone, give process.model and ages."
            )
        if not replace or any(each is not None for each in (count, warranty, shipments)):
            raise DataError(
                "A process counts every failure of its units. Leave out count, replace, warranty and shipments."
            )
        asked = (
            _checks.positive(horizon, "horizon"),
            options.periods,
            (options.level, options.service_level),
            options.seed,
        )
        outlook = repairs_forecast(model, ages, *asked)
        announce(caution for caution in outlook.warnings if caution not in model.warnings)
        return outlook
    if isinstance(ages, Readings) and (warranty is not None or shipments is not None):
        raise DataError(
            "A forecast from readings counts every failure of their units. Leave out warranty and shipments."
        )
    units, horizons = running_units(model, ages, horizon, count)
    terms = None if warranty is None and shipments is None else WarrantyTerms.of(warranty, shipments, options.periods)
    return forecast_of(units, horizons, options, terms, own=bool(np.ndim(horizon)))
