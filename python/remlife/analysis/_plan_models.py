"""The model that a fleet's plan rests on: one that was given, or the one that its log bears out."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from remlife._arrays import Floats, Indices
from remlife._errors import DataError, RemlifeError
from remlife._text import proper
from remlife.analysis._advice import advise
from remlife.analysis._analyze import Prices, Settings, findings_of, with_advice
from remlife.analysis._bearable import WEARS_OUT, WORTH_ANALYSING, last_age_to_advise
from remlife.analysis._course import course, replacing
from remlife.analysis._decisions import Named, trusted_models
from remlife.analysis._findings import Findings, best_fit
from remlife.analysis._fleet_methods import GIVEN, require_one_unit, some_records
from remlife.analysis._grouped_log import rows_by_group
from remlife.analysis._models import other_families
from remlife.analysis._plan_drift import drift_of, large_groups, pooled_shocks
from remlife.analysis._plan_units import PlannedUnits
from remlife.analysis._pooled_fleets import POOLED, life_in
from remlife.analysis._steadiness import steadiest
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution, about, without
from remlife.data._life_data import LifeData, with_failures
from remlife.data._reading import rate_changes
from remlife.fitting._fitting import fit
from remlife.forecasting._fleet_model import RunningUnits, UnitKind
from remlife.forecasting._miscount import clear_miscount
from remlife.models._derived import require_survivable
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.planning._grouped_units import GroupedUnits, group_hazards
from remlife.planning._limits import FurtherDoubts
from remlife.planning._terms import PlanTerms
from remlife.policies._timing import Timing
from remlife.pooling._life import PooledLife, chance_of_wear_out
from remlife.pooling._pool import Pool
from remlife.pooling._pooling import pool_grouped
from remlife.renewals._fleet import FleetAges

NO_WEAR_OUT, UNKNOWN, CALENDAR = "no wear-out", "unknown", "calendar"
_GROUPS = 200
# An age is advised, or not, for costs of at most this ratio.
_DEAREST = 1000


class PlanBasis(NamedTuple):
    model: RunningUnits
    description: str
    doubts: FurtherDoubts = FurtherDoubts()
    # In place of those that the model's laws carry.
    cautions: Sequence[Caution] | None = None
    # How the failure rate has moved.
    changes: Sequence[Caution] = ()
    # Whether the model was fitted to these units' own log.
    fitted: bool = False
    # Why nothing is to be replaced at any cost, if that is so.
    why_not: str | None = None
    # An age that the data's own curve advises against every model.
    age: float | None = None


def kind_of(model: Lifetime, units: PlannedUnits, rows: Indices | slice = slice(None), place: int = 0) -> UnitKind:
    require_one_unit(model, units.unit)
    require_survivable(law := Law(model), units.fleet.ages[rows])
    return UnitKind(law, rows, place)


def _keenest(planned: Floats, failure: Floats) -> Prices:
    """The costs of the unit that is most worth replacing. If replacing does not pay for that, it pays for none."""
    return Prices(1.0, float(np.nan_to_num(failure / planned).max().clip(max=_DEAREST)))


class _AdvisedModel(NamedTuple):
    model: Lifetime
    description: str
    until: float
    cautions: list[Caution]
    why_not: str | None
    age: float | None


def _advised(found: Findings, named: Named, prices: Prices, discount_rate: float) -> _AdvisedModel:
    """As ``analyze`` and ``policy`` would advise."""
    best, its_fit = best_fit(found), named.fitted(found)
    best = best and steadiest(best, found.fits, found.curve, *prices)
    trusted = trusted_models(found, its_fit, best)
    advice, basis, _ = advise(found, trusted, best or its_fit, *prices, Timing(discount_rate, ()), its_fit)
    plan, cautions = advice.plan, without(_estimates.EXTRAPOLATED_MEAN, advice.plan.warnings)
    if not plan.run_to_failure:
        by_curve = plan.age_interval is None and any(each.code == "overruled" for each in cautions)
        until = max(last_age_to_advise(found.data), 1.05 * plan.age)
        return _AdvisedModel(*basis, until, cautions, None, plan.age if by_curve else None)
    unknown = replacing(with_advice(found, advice)) == "unknown"
    level = course(found) in ("improving", "level", "no evidence")
    return _AdvisedModel(*basis, 0.0, cautions, UNKNOWN if unknown else NO_WEAR_OUT if level else None, None)


def by_analysis(
    found: Findings | None, named: Named, units: PlannedUnits, costs: tuple[Floats, Floats], terms: PlanTerms
) -> PlanBasis:
    """With the rivals and the drift that a forecast allows for."""
    found = found or findings_of(with_failures(units.life_data), Settings(), [])
    model, description, until, cautions, why_not, age = _advised(found, named, _keenest(*costs), terms.discount_rate)
    kind, best, groups = kind_of(model, units), best_fit(found), units.fleet.grouped(_GROUPS)
    chosen, ahead = bool(named.family or named.prior), np.full_like(groups.ages, terms.horizon)
    rivals = [] if chosen or best is None else [Law(each) for each in (best, *other_families(best, found.fits))]
    rivals = [each for each in rivals if each.model is not model and not clear_miscount(each, groups, ahead)]
    drift = None if chosen or units.dated is None else drift_of(units.dated, groups, kind.law, terms)
    if drift and drift.passes_for_wear and until and units.dated:
        kind, description = kind_of(fit(found.data, "exponential"), units), "a constant rate at each date"
        until, cautions, why_not, age, rivals = 0.0, [], CALENDAR, None, []
        drift = drift_of(units.dated, groups, kind.law, terms)
    running = GroupedUnits(units.fleet, [kind._replace(advised_until=until, factor=drift.factor if drift else 1.0)])
    return PlanBasis(
        running,
        proper(description),
        FurtherDoubts(rivals, drift.calendar if drift else None),
        cautions,
        drift.cautions if drift else rate_changes(found.data),
        units.counts == (found.data.units, found.data.failures),
        why_not,
        age,
    )


def _until(life: Lifetime) -> float:
    """Among many pooled groups, chance gives some a shape a little above 1."""
    if not isinstance(life, PooledLife):
        return math.inf
    unsound = any(each.code in ("poor-fit", "few-failures") for each in life.warnings)
    return math.inf if not unsound and chance_of_wear_out(life) > WEARS_OUT else 0.0


def _lives_of(model: Pool | Mapping[Any, Any], labels: Sequence[Hashable]) -> list[Lifetime]:
    by_text = {str(label): label for label in model}
    if isinstance(model, Pool):
        return [life_in(model, label, by_text) for label in labels]
    if missing := [label for label in labels if str(label) not in by_text]:
        raise DataError(
            f"model has no lifetime for {len(missing):,} of the groups, such as {missing[0]!r}. Give each one."
        )
    return [lifetime(model[by_text[str(label)]], "Each model") for label in labels]


def _analysed_alone(kind: UnitKind, data: LifeData, units: PlannedUnits, prices: Prices, terms: PlanTerms) -> UnitKind:
    """For a group that no Weibull fits."""
    try:
        own = _advised(findings_of(data, Settings(), []), Named(None, None), prices, terms.discount_rate)
    except RemlifeError:
        return kind
    return kind_of(own.model, units, kind.rows, kind.near)._replace(advised_until=0.0 if own.age else own.until)


def by_groups(
    model: Pool | Mapping[Any, Any] | None, units: PlannedUnits, costs: tuple[Floats, Floats], terms: PlanTerms
) -> PlanBasis:
    """With no model the groups are pooled. Then those with many failures have their own drift, and any that no Weibull
    fits are analysed by themselves."""
    groups, records, by, dated = units.roster.groups, units.records, units.by, units.dated
    assert groups
    source = pool_grouped(records, units.in_log) if model is None and records and units.in_log else model
    assert source is not None
    lives, kinds, changes = _lives_of(source, groups.labels), list[UnitKind](), list[Caution]()
    in_log = rows_by_group(units.in_log) if units.in_log and isinstance(source, Pool) else {}
    shared = pooled_shocks(dated, in_log, terms) if dated and by and isinstance(source, Pool) else None
    large = large_groups(records, in_log) if model is None and records and by else {}
    for label, life, rows in zip(groups.labels, lives, rows_by_group(groups).values(), strict=True):
        kind, shocks = kind_of(life, units, rows, len(kinds))._replace(advised_until=_until(life)), shared
        if label in large and records and any(each.code == "poor-fit" for each in kind.law.evidence.issued):
            data, prices = some_records(records, large[label]).life_data(), _keenest(costs[0][rows], costs[1][rows])
            kind = _analysed_alone(kind, data, units, prices, terms) if data.failures >= WORTH_ANALYSING else kind
        if label in large and dated:
            ages = FleetAges(units.fleet.ages[rows], units.fleet.each[rows]).grouped(_GROUPS)
            if drift := drift_of(
                dated._replace(label=None, covariates={}, reading=None).take(large[label]),
                ages,
                kind.law,
                terms,
                len(large),
            ):
                until = 0.0 if drift.passes_for_wear else kind.advised_until
                kind, shocks = kind._replace(factor=drift.factor, advised_until=until), drift.shocks
                changes += about(label, drift.cautions[-1:]) * (drift.factor != 1)
        pooled = isinstance(source, Pool)
        kinds.append(kind._replace(drawn=partial(group_hazards, label, kind.law, shocks)) if pooled else kind)
    return PlanBasis(
        GroupedUnits(units.fleet, kinds),
        POOLED if model is None else GIVEN,
        changes=changes,
        fitted=model is None,
        why_not=None if any(kind.advised_until for kind in kinds) else NO_WEAR_OUT,
    )
