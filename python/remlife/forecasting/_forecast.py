"""Failures to expect from the units still running, and the spares to stock for them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, announce
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.data._records import Records
from remlife.fitting._fit import Fit, misfit_cautions
from remlife.forecasting._outlook import Forecast, WarrantyForecast
from remlife.forecasting._totals import MAX_PERIODS, Cohort, Counts, Periods, Totals, age_groups
from remlife.forecasting._unlike_units import counts_of
from remlife.forecasting._usage import UsageClass, checked_horizons, mean_horizon, require_time_ahead, usage_classes
from remlife.forecasting._warranty import Covered, WarrantyTerms
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._shape import plateau_cautions
from remlife.policies._own_curve import clear_miscount
from remlife.regression._lives import is_weighted
from remlife.regression._prediction import Running
from remlife.regression._regression import Regression, solution_of
from remlife.renewals._fleet import AgeGroups, FleetAges
from remlife.renewals._renewal import extrapolation_cautions
from remlife.renewals._tabulated import Tabulated

_TABULATE_FROM = 20_000
_DRAWS = 60
_CLASSES, _DRAWN_CLASSES = 32, 6


def _remaining_life(law: Law, fleet: FleetAges) -> Floats:
    ages = fleet.distinct.ages
    if len(ages) < _TABULATE_FROM:
        return law.mrl(ages)[np.searchsorted(ages, fleet.ages)]
    if (
        law.smooth
        and law.mean() < np.inf
        and (table := Tabulated(law.mrl, ages[int(ages[0] == 0)], ages[-1])).converged
    ):
        return np.where(fleet.ages > 0, table(fleet.ages), law.mrl(np.zeros(1)))
    return law.mrl(fleet.ages)


class ForecastOptions(NamedTuple):
    periods: int = 1
    replace: bool = True
    level: float = 0.95
    service_level: float = 0.95
    seed: int = 0

    @classmethod
    def of(cls, periods: int, replace: bool, level: float, service_level: float, seed: int | None) -> ForecastOptions:
        periods = _checks.whole(periods, "periods", 1, MAX_PERIODS)
        shares = _checks.share(level, "level"), _checks.share(service_level, "service_level")
        return cls(periods, replace, *shares, _checks.seed(seed))


class _Units(NamedTuple):
    fleet: FleetAges
    horizons: Floats
    own_horizons: bool
    remaining_life: Floats
    probability: Floats


def _beyond_the_data(cohorts: Sequence[Cohort]) -> list[Caution]:
    oldest: dict[Law, float] = {}
    for law, fleet, horizon in cohorts:
        oldest[law] = max(oldest.get(law, 0.0), fleet.distinct.ages[-1] + horizon)
    return [caution for law, age in oldest.items() for caution in extrapolation_cautions(law, age)][:1]


def _doubts(model: Lifetime, groups: AgeGroups, ahead: Floats) -> list[Caution]:
    """What the model's own data say against it, for units with so much time ahead."""
    miscount = clear_miscount(model, groups, ahead) if isinstance(model, Fit) else None
    contradicted = [_decisions.forecast_contradicted(*miscount)] if miscount else []
    return [*plateau_cautions(Law(model)), *misfit_cautions(model), *contradicted]


def _finished(
    units: _Units, totals: Totals, asked: ForecastOptions, cautions: list[Caution], terms: WarrantyTerms | None = None
) -> Forecast:
    fleet = units.fleet
    announce(cautions)
    kind = Forecast if terms is None else partial(WarrantyForecast, warranty=terms.warranty, shipments=terms.shipments)
    return kind(
        ages=fleet.ages.copy(),
        count=None if fleet.count is None else fleet.count.copy(),
        remaining_life=units.remaining_life,
        probability=units.probability,
        horizons=units.horizons if units.own_horizons else None,
        ends=mean_horizon(units.horizons, fleet.each) * np.arange(1, asked.periods + 1) / asked.periods,
        **totals._asdict(),
        level=asked.level,
        service_level=asked.service_level,
        warnings=tuple(cautions),
    )


@ignoring_float_errors
def forecast_of(running: Running, horizon: ArrayLike, asked: ForecastOptions) -> Forecast:
    """By a regression."""
    fleet, horizons = FleetAges(running.rows.lower, running.rows.weights), running.horizons(horizon)
    if not len(fleet.ages):
        raise DataError("No unit in these records is still running, so there is nothing to forecast.")
    if is_weighted(running.rows):
        raise DataError("A fleet needs whole units, and these counts are fractional. Give the units in service.")
    require_time_ahead(horizons, fleet)
    counts = counts_of(running, horizons, asked.periods, asked.replace, asked.seed)
    units = _Units(
        fleet,
        horizons,
        bool(np.ndim(horizon)),
        running.outlook(asked.level).remaining_life,
        running.failing_within(horizons),
    )
    return _finished(
        units,
        counts.totals(asked.level, asked.service_level),
        asked,
        [*running.cautions(), *_beyond_the_data(counts.cohorts)],
    )


@ignoring_float_errors
def forecast_under(
    terms: WarrantyTerms, model: Lifetime, fleet: FleetAges, horizon: float, asked: ForecastOptions
) -> Forecast:
    """With a warranty or further shipments."""
    law, ahead = Law(model), np.clip(terms.warranty - fleet.ages, 0, horizon)
    covered = Covered.of(law, fleet, terms, horizon, Periods.resolving([law], horizon, asked.periods, asked.replace))
    groups, its_ahead = covered.time_ahead()
    cautions = [
        *extrapolation_cautions(law, (groups.ages + its_ahead).max(initial=0)),
        *_doubts(model, groups, its_ahead),
    ]
    failing = -np.expm1(-law.hazard_after(fleet.ages, ahead))
    units = _Units(fleet, np.array([horizon]), False, _remaining_life(law, fleet), failing)
    totals = covered.totals(law.variants(_DRAWS, asked.seed) or [], asked.level, asked.service_level)
    return _finished(units, totals, asked, cautions, terms)


@ignoring_float_errors
def forecast(
    model: Lifetime | Regression,
    ages: LifeData | Records | ArrayLike,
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
    model : Lifetime or Regression
        A family, a fit, a curve or a system. With a regression each running unit has its own law, which its
        replacement shares.
    ages : array_like, LifeData or Records
        The units' present ages, or a ``LifeData`` whose censored units are meant. With a regression, ``Records``.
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
        For the laws that are drawn for the intervals. None gives new draws each time.
    warranty : float, optional
        Count only the failures up to this age. A replacement has what is left of the warranty.
    shipments : int or array_like, optional
        The new units planned for each period, or one number for all. They start in the middle of their period.

    Returns
    -------
    Forecast
        The failures expected in each period and in all, their prediction intervals, the spares, and each unit's chance
        of failing.

    Raises
    ------
    DataError
        If no unit is running, or the model lets none survive to an age given. Also if ``warranty`` or ``shipments``
        comes with a regression, or with a horizon for each unit.

    Warns
    -----
    RemlifeWarning
        ``rests-on-model`` if units reach ages past the data. ``poor-fit`` if a fit fails its check, and
        ``forecast-contradicted`` if its own data clearly give another count. ``plateau`` if some units never fail. A
        regression brings its own cautions.

    See Also
    --------
    renewal : The replacements of one unit over time.
    age_distribution : The ages that the fleet will have.

    Notes
    -----
    For a model estimated from data, intervals and spares include the uncertainty of the estimate, though not that of a
    fit's family.

    The counts have their exact law where the model is known and their variance is under 100. Otherwise they follow the
    binomial, Poisson or negative binomial law with the same mean and variance. More than 32 distinct horizons are put
    in 32 classes for the fleet's figures.

    References
    ----------
    Flehinger, B. J. and Lewis, P. A. (1959). Two-parameter lifetime distributions for reliability studies of renewal
    processes. *IBM Journal of Research and Development* 3(1), 58-73.

    The intervals and spares are remlife's own. See the manual's page Methods, under Renewal and policies.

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
    under_terms = warranty is not None or shipments is not None
    if under_terms and (isinstance(model, Regression) or np.ndim(horizon)):
        raise DataError("warranty and shipments need one lifetime and one horizon for all units. Leave them out.")
    if isinstance(model, Regression):
        if count is not None:
            raise DataError("Records have their own counts. Leave out count.")
        units = Running.of(solution_of(model), ages, "With a regression, ages")
        return forecast_of(units, horizon, ForecastOptions.of(periods, replace, level, service_level, seed))
    if isinstance(ages, Records):
        raise DataError("Only a regression reads Records. Give ages as records.life_data(), or as an array.")
    law = Law(lifetime(model))
    fleet = FleetAges.of(law, ages, count, "ages")
    own = checked_horizons(horizon, ages, count, fleet) if np.ndim(horizon) else None
    horizons = np.array([_checks.positive(horizon, "horizon")]) if own is None else own
    asked = ForecastOptions.of(periods, replace, level, service_level, seed)
    if under_terms:
        terms = WarrantyTerms.of(warranty, shipments, asked.periods, horizons[0] / asked.periods)
        return forecast_under(terms, model, fleet, float(horizons[0]), asked)
    cut = Periods.resolving([law], horizons.max(), asked.periods, replace)
    cohorts, rough = (
        [
            Cohort(law, *each)
            for each in ([UsageClass(fleet, horizons[0])] if own is None else usage_classes(fleet, own, most))
        ]
        for most in (_CLASSES, _DRAWN_CLASSES)
    )
    drawn = cut.drawn_by(rough, [law.variants(_DRAWS, asked.seed) or []] * len(rough))
    groups = age_groups(cohorts)
    ahead = np.repeat([each.horizon for each in cohorts], [len(group.ages) for group in groups])
    cautions = [*_beyond_the_data(cohorts), *_doubts(model, AgeGroups(*np.hstack(groups)), ahead)]
    units_outlook = _Units(
        fleet,
        horizons,
        own is not None,
        _remaining_life(law, fleet),
        -np.expm1(-law.hazard_after(fleet.ages, horizons)),
    )
    totals = Counts(cut, cohorts, cut.expected_by(cohorts), drawn).totals(asked.level, asked.service_level)
    return _finished(units_outlook, totals, asked, cautions)
