"""The forecast of one group of units: from its calendar where it has one, and otherwise by age alone."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife._arrays import Flags, Floats, Indices
from remlife._errors import DataError, RemlifeError
from remlife._message import worded
from remlife.analysis._analyze import Settings, findings_of
from remlife.analysis._decisions import Named, trusted_models
from remlife.analysis._findings import Findings, best_fit
from remlife.analysis._forecasts import forecast_by
from remlife.cautions import _decisions, _estimates, _fleets
from remlife.cautions._caution import Caution
from remlife.data._calendar import MICROSECONDS, MONTH, Snapshot
from remlife.data._fleet import FleetRows, lives_by_age, with_rows
from remlife.data._life_data import LifeData, running_of, sample_of, unit_of
from remlife.data._reading import Reading
from remlife.data._records import Records, in_service, records_of, rows_of
from remlife.fitting._fitting import fit
from remlife.forecasting._drift import FUTURES
from remlife.forecasting._fleet_model import LikeUnits
from remlife.forecasting._forecast import ForecastOptions, forecast_of, running_units
from remlife.forecasting._lexis import Lexis
from remlife.forecasting._outlook import Forecast
from remlife.forecasting._projection import Projection
from remlife.forecasting._recent import main_reason
from remlife.forecasting._totals import MUCH_PAST_DATA, Totals
from remlife.forecasting._warranty import WarrantyTerms
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.pooling._pool import Pool
from remlife.regression._lives import running
from remlife.regression._regression import Regression
from remlife.renewals._fleet import FleetAges

_BY_CALENDAR = "curves by age, with the drift, seasons and removals that the log shows"
GIVEN = "the model that was given"
_LONGEST_MONTHS = 2400
_EVERY_FAILURE = WarrantyTerms.of(None, None, 1)


class Question(NamedTuple):
    horizon: float
    options: ForecastOptions
    warranty: float | None = None
    shipments: ArrayLike | None = None
    named: Named = Named(None, None)
    model: Lifetime | Regression | Pool | None = None
    # Whether groups with few failures borrow from the others.
    pool: bool = False
    # For a group: the whole fleet's time in service for each failure. One with none starts from half a failure in that.
    usual_life: float = 0.0
    # Each group's own horizon. Their total then means nothing, and the track record is that of the common one.
    horizons: Mapping[Hashable, float] | None = None
    replayed: bool = True
    # Those that a dated forecast draws.
    futures: int = FUTURES
    # Whether each unit's life left will be read. That takes an analysis of each dated group, and is otherwise NaN.
    life_left: bool = True

    def within(self, horizons: Mapping[Hashable, float]) -> "Question":
        return self._replace(horizon=float(np.median([*horizons.values()])), horizons=horizons)

    def of(self, group: Hashable) -> "Question":
        return self._replace(horizon=self.horizons[group]) if self.horizons else self

    @property
    def by_age_alone(self) -> bool:
        """A model that the user chose is followed as it is."""
        return bool(self.named.family or self.named.prior) or self.model is not None

    @property
    def pooled(self) -> bool:
        return self.pool or isinstance(self.model, Pool)

    @property
    def terms(self) -> WarrantyTerms:
        if self.warranty is None and self.shipments is None:
            return _EVERY_FAILURE
        return WarrantyTerms.of(self.warranty, self.shipments, self.options.periods)


class Undated(NamedTuple):
    """Lives, and the units to forecast, in the order in which they are to be listed."""

    data: LifeData
    ages: Floats
    count: Floats | None  # type: ignore[assignment]
    # The running rows, which a regression needs.
    records: Records | None = None

    @classmethod
    def of(cls, source: LifeData | Records) -> "Undated":
        if isinstance(source, LifeData):
            return cls(source, *running_of(source))
        rows = rows_of(source).take(running_rows(source))
        if not len(rows.lower):
            return cls(source.life_data(), rows.lower, None)
        return cls(source.life_data(), rows.lower, rows.weights, some_records(source, running_rows(source)))


def running_rows(records: Records) -> Flags:
    return running(rows_of(records)) & in_service(records)


def some_records(records: Records, rows: Flags | Indices) -> Records:
    lower, upper, entry, count, label, covariates = rows_of(records).take(rows)
    reading = records.reading and Reading(source=records.reading.source, unit=records.reading.unit)
    return records_of(
        lower=lower, upper=upper, count=count, entry=entry, label=label, covariates=covariates, reading=reading
    )


class Forecaster(NamedTuple):
    """What is worked out only when it is asked for, as a replay needs only the totals."""

    # For so many periods.
    totals: Callable[[int], Totals]
    outlook: Callable[[], Forecast]
    # Why it differs from this count at the recent rate.
    reason: Callable[[float, float], str]


def totals_in(outlook: Forecast) -> Totals:
    return Totals(*(getattr(outlook, name) for name in Totals._fields))


def time_in_service(data: LifeData) -> float:
    table = sample_of(data).watched
    return float((table.ages * (table.failures + table.censored)).sum() - (table.entry_ages * table.entries).sum())


def _constant_rate(exposure: float, failures: float, question: Question) -> Lifetime:
    """For lives that bear no other model."""
    exposure, failures = (exposure, failures) if failures else (exposure + question.usual_life / 2, 0.5)
    return fit(LifeData([exposure / failures], count=[failures]), "exponential")


def require_one_unit(model: Lifetime | Regression, unit: str | None) -> None:
    own = Law(model).unit if isinstance(model, Lifetime) else None
    if own and unit and own != unit:
        raise DataError(worded("The model's ages are in {}, and these in {}. Read them with that `unit`.", own, unit))


def _by_age(lives: Undated, question: Question, analysed: Callable[[LifeData], Findings]) -> Forecast:
    horizon, options, warranty, shipments, named, model, *_ = question
    assert not isinstance(model, Pool)
    if model is None and lives.data.failures:
        given = lives.ages, lives.count, warranty, shipments
        return forecast_by(lives.data, analysed, named, horizon, *given, **options._asdict())
    if isinstance(model, Regression):
        if lives.records is None:
            raise DataError("A regression needs each unit's covariates. Give Records or a Fleet that holds them.")
        units = running_units(model, lives.records, horizon, None)
    else:
        law = _constant_rate(time_in_service(lives.data), 0, question) if model is None else model
        units = running_units(law, lives.ages, horizon, lives.count)
    outlook = forecast_of(*units, options, question.terms)
    if model is None:
        return replace(outlook, basis="a constant rate", warnings=(_fleets.no_failures_yet(),))
    require_one_unit(model, unit_of(lives.data))
    return replace(outlook, basis=GIVEN)


def by_age(lives: Undated, question: Question) -> Forecaster:
    analyses: list[Findings] = []
    outlooks: dict[int, Forecast] = {}

    def analysed(known: LifeData) -> Findings:
        if not analyses:
            analyses.append(findings_of(known, Settings(), []))
        return analyses[0]

    def outlook(periods: int = question.options.periods) -> Forecast:
        if periods not in outlooks:
            asked = question._replace(options=question.options._replace(periods=periods))
            outlooks[periods] = _by_age(lives, asked, analysed)
        return outlooks[periods]

    return Forecaster(
        lambda periods: totals_in(outlook(periods)),
        outlook,
        lambda *_: f"it follows {outlook().basis} by age alone, whatever the latest months show",
    )


def _life_left(fleet: FleetRows, running: FleetAges, question: Question) -> tuple[Floats, list[Caution]]:
    """As an analysis gives it, since a curve that serves for the months ahead says little of a whole life."""
    log = fleet.snapshot
    try:
        findings = findings_of(lives_by_age(fleet), Settings(), [])
        model = trusted_models(findings, None, best_fit(findings))[0].model
    except RemlifeError:
        model = _constant_rate(log.exposure() / MICROSECONDS[fleet.unit], log.lives.units(log.failed), question)
    cautions = [each for each in Law(model).evidence.issued if each.code == _estimates.EXTRAPOLATED_MEAN]
    return LikeUnits(Law(model), running).remaining_life(), cautions


def _by_calendar(fleet: FleetRows, question: Question) -> Forecaster:
    log, unit, options, terms = fleet.snapshot, MICROSECONDS[fleet.unit], question.options, question.terms
    rows = np.flatnonzero(log.running)
    ages, count = log.ages(rows), None if log.lives.count is None else log.lives.count[rows]
    if (months := question.horizon * unit / MONTH) > _LONGEST_MONTHS:
        raise DataError(f"The time ahead is over 200 years. Give it in {fleet.unit}, the unit of these ages.")
    in_months = terms._replace(warranty=terms.warranty * unit / MONTH)
    table = Lexis.of(log)
    table = table if table.failures.any() else table.with_half_a_failure(question.usual_life * unit / MONTH / 2)
    projection = Projection(
        log, table, FleetAges(ages / MONTH, count), months, in_months, options.replace, options.seed, question.futures
    )

    @cache
    def totals(periods: int) -> Totals:
        return projection.totals(periods, options.level, options.service_level)

    def outlook() -> Forecast:
        units = FleetAges(ages / unit, count)
        life_left, cautions = _life_left(fleet, units, question) if question.life_left else (ages * np.nan, [])
        if not log.failed.any():
            cautions.append(_fleets.no_failures_yet())
        elif projection.share_past_data > MUCH_PAST_DATA:
            cautions.append(_decisions.rests_on_model(float(log.ages(log.seen).max()) / unit))
        return Forecast(
            ages=units.ages,
            count=count,
            remaining_life=life_left,
            probability=projection.probability(),
            ends=question.horizon * np.arange(1, options.periods + 1) / options.periods,
            **totals(options.periods)._asdict(),
            level=options.level,
            service_level=options.service_level,
            warnings=tuple(cautions),
            basis=_BY_CALENDAR,
        )

    return Forecaster(totals, outlook, lambda own, recent: main_reason(own, recent, projection, terms))


def dated(fleet: FleetRows, question: Question) -> Forecaster:
    """Nothing after the date of its snapshot is read."""
    if question.by_age_alone:
        return by_age(Undated.of(with_rows(fleet.cut()).records()), question)
    return _by_calendar(fleet, question)


def one_group(fleet: FleetRows, rows: Indices, question: Question) -> FleetRows:
    """Only a regression reads more than the dates."""
    covariates = fleet.covariates if isinstance(question.model, Regression) else {}
    return fleet._replace(label=None, covariates=covariates, reading=None).take(rows)


def among(whole: Snapshot, unit: str, question: Question) -> Question:
    """As it is put to each group of this fleet."""
    return question._replace(usual_life=whole.exposure() / MICROSECONDS[unit] / max(whole.lives.units(whole.failed), 1))
