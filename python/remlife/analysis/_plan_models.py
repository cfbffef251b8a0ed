"""The model that a fleet's plan rests on: one that was given, or the one that its log bears out."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife._errors import DataError, RemlifeError
from remlife._text import proper
from remlife.analysis._advice import advise
from remlife.analysis._analyze import Prices, Settings, findings_of, with_advice
from remlife.analysis._bearable import last_age_to_advise
from remlife.analysis._course import course, replacing
from remlife.analysis._decisions import Named, trusted_models
from remlife.analysis._findings import Findings, best_fit
from remlife.analysis._fleet_methods import GIVEN, require_one_unit, some_records
from remlife.analysis._group_advice import WEARS_OUT, WORTH_ANALYSING
from remlife.analysis._models import other_families
from remlife.analysis._plan_units import PlannedUnits
from remlife.analysis._pooled_fleets import POOLED, life_in
from remlife.analysis._pooled_shocks import shock_factors, shock_sizes
from remlife.analysis._steadiness import steadiest
from remlife.cautions import _estimates, _fleets
from remlife.cautions._caution import Caution, without
from remlife.data._calendar import MICROSECONDS, MONTH
from remlife.data._group_rows import Grouping
from remlife.data._life_data import with_failures
from remlife.data._reading import rate_changes
from remlife.data._records import rows_of
from remlife.forecasting._drift import futures
from remlife.forecasting._fleet_model import LikeUnits, RunningUnits
from remlife.forecasting._lexis import YEAR, Lexis
from remlife.forecasting._miscount import clear_miscount
from remlife.forecasting._projection import edges_ahead
from remlife.models._derived import require_survivable
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.planning._grouped_units import GroupedUnits, Shocks
from remlife.planning._limits import DrawnCalendar, FurtherDoubts
from remlife.planning._terms import PlanTerms
from remlife.policies._timing import Timing
from remlife.pooling._life import PooledLife, drawn_weibulls
from remlife.pooling._pool import Pool
from remlife.pooling._pooling import pool_records

NO_WEAR_OUT, UNKNOWN = "no wear-out", "unknown"
_GROUPS, _SHAPES, _CALENDAR_CELLS, _LONGEST_MONTHS = 200, 100, 120, 2400
# Today's rate takes the place of the whole log's if it is so many times as high, or as low.
_MOVED = 1.2
# An age is advised, or not, for costs of at most this ratio.
_DEAREST = 1000


class PlanBasis(NamedTuple):
    model: RunningUnits
    description: str
    doubts: FurtherDoubts = FurtherDoubts()
    # In place of those that the model's laws carry.
    cautions: Sequence[Caution] | None = None
    # Whether the model was fitted to these units' own log.
    fitted: bool = False
    # Why nothing is to be replaced at any cost, if that is so.
    why_not: str | None = None
    # An age that the data's own curve advises against every model.
    age: float | None = None


def like_units(model: Lifetime, units: PlannedUnits, advised_until: float = math.inf) -> LikeUnits:
    require_one_unit(model, units.unit)
    require_survivable(law := Law(model), units.fleet.ages)
    return LikeUnits(law, units.fleet, advised_until)


def _keenest(planned: Floats, failure: Floats) -> Prices:
    """The costs of the unit that is most worth replacing. If replacing does not pay for that, it pays for none."""
    return Prices(1.0, float(np.nan_to_num(failure / planned).max().clip(max=_DEAREST)))


class _Advised(NamedTuple):
    model: Lifetime
    description: str
    until: float
    cautions: list[Caution]
    why_not: str | None
    age: float | None


def _advised(found: Findings, named: Named, prices: Prices, discount_rate: float) -> _Advised:
    """As ``analyze`` and ``policy`` would advise."""
    best, its_fit = best_fit(found), named.fitted(found)
    best = best and steadiest(best, found.fits, found.curve, *prices)
    trusted = trusted_models(found, its_fit, best)
    advice, basis, _ = advise(found, trusted, best or its_fit, *prices, Timing(discount_rate, ()), its_fit)
    plan, cautions = advice.plan, without(_estimates.EXTRAPOLATED_MEAN, advice.plan.warnings)
    if not plan.run_to_failure:
        by_curve = plan.age_interval is None and any(each.code == "overruled" for each in cautions)
        until = max(last_age_to_advise(found.data), 1.05 * plan.age)
        return _Advised(*basis, until, cautions, None, plan.age if by_curve else None)
    unknown = replacing(with_advice(found, advice)) == "unknown"
    level = course(found) in ("improving", "level", "no evidence")
    return _Advised(*basis, 0.0, cautions, UNKNOWN if unknown else NO_WEAR_OUT if level else None, None)


def _calendar(units: PlannedUnits, law: Law, terms: PlanTerms) -> tuple[DrawnCalendar | None, float]:
    """The futures of a dated fleet's forecast; and how today's rate stands to the law's, in the year ahead."""
    if units.dated is None or not units.dated.snapshot.failed.any():
        return None, 1.0
    months = MICROSECONDS[units.dated.unit] / MONTH
    if (horizon := terms.horizon * months) > _LONGEST_MONTHS:
        return None, 1.0
    table, cells = Lexis.of(units.dated.snapshot), math.ceil(min(horizon, _CALENDAR_CELLS) / terms.periods - 1e-6)
    edges, times = edges_ahead(table, max(horizon, YEAR)), np.linspace(0, horizon, cells * terms.periods + 1)
    drawn = futures(table, edges, times, np.random.default_rng(terms.seed))
    hazards = np.cumsum(np.pad(drawn.hazards * np.diff(edges), ((0, 0), (1, 0))), axis=1)
    factors = np.exp(drawn.season + drawn.wander).reshape(len(hazards), terms.periods, cells).mean(axis=2)
    (ages, count), usual = units.fleet.grouped(_GROUPS), np.median(hazards, axis=0)
    span = min(YEAR, law.time_scale * months / 4)
    today = count @ (np.interp(ages * months + span, edges, usual) - np.interp(ages * months, edges, usual))
    by_law = count @ law.hazard_after(ages, np.full_like(ages, span / months))
    return DrawnCalendar(edges / months, hazards[::2], factors[::2]), float(today / by_law) if by_law else 1.0


def by_analysis(
    found: Findings | None, named: Named, units: PlannedUnits, costs: tuple[Floats, Floats], terms: PlanTerms
) -> PlanBasis:
    """With the rivals and the drift that a forecast allows for."""
    found = found or findings_of(with_failures(units.life_data), Settings(), [])
    data = units.life_data if units.dated else found.data
    model, description, until, cautions, why_not, age = _advised(found, named, _keenest(*costs), terms.discount_rate)
    running, best, groups = like_units(model, units, until), best_fit(found), units.fleet.grouped(_GROUPS)
    chosen = bool(named.family or named.prior)
    rivals = [] if chosen or best is None else [Law(each) for each in (best, *other_families(best, found.fits))]
    ahead = np.full_like(groups.ages, terms.horizon)
    rivals = [each for each in rivals if each.model is not model and not clear_miscount(each, groups, ahead)]
    calendar, factor = (None, 1.0) if chosen else _calendar(units, running.law, terms)
    changes = rate_changes(data)
    if changes and not 1 / _MOVED < factor < _MOVED:
        cautions.append(_fleets.at_todays_rate(factor))
    else:
        factor = 1.0
    doubts = FurtherDoubts(rivals, calendar, factor)
    return PlanBasis(
        running,
        proper(description),
        doubts,
        [*changes, *cautions],
        units.counts == (found.data.units, found.data.failures),
        why_not,
        age,
    )


def _until(life: Lifetime) -> float:
    """Among many pooled groups, chance gives some a shape a little above 1."""
    if not isinstance(life, PooledLife):
        return math.inf
    unsound = any(each.code in ("poor-fit", "few-failures") for each in life.warnings)
    wears_out = np.mean(drawn_weibulls(life, _SHAPES, Seeds(0), life).shape > 1) > WEARS_OUT
    return math.inf if wears_out and not unsound else 0.0


def _shocks(units: PlannedUnits, by: str, terms: PlanTerms) -> Shocks | None:
    if units.dated is None or not (sizes := shock_sizes(units.dated.cut(), by, terms.horizon)).any():
        return None
    # Each draw has one size of shock for all the groups.
    order = np.random.default_rng(terms.seed).permutation(len(sizes))
    return lambda seed, count: shock_factors(sizes[order[:count]], seed)


def _lives_of(model: Pool | Mapping[Any, Any], labels: Sequence[Hashable]) -> list[Lifetime]:
    by_text = {str(label): label for label in model}
    if isinstance(model, Pool):
        return [life_in(model, label, by_text) for label in labels]
    if missing := [label for label in labels if str(label) not in by_text]:
        raise DataError(
            f"model has no lifetime for {len(missing):,} of the groups, such as {missing[0]!r}. Give each one."
        )
    return [lifetime(model[by_text[str(label)]], "Each model") for label in labels]


def by_groups(
    model: Pool | Mapping[Any, Any] | None, units: PlannedUnits, costs: tuple[Floats, Floats], terms: PlanTerms
) -> PlanBasis:
    """With no model the groups are pooled, and those that no Weibull fits are analysed by themselves."""
    groups, records, by = units.roster.groups, units.records, units.by
    assert groups
    if model is None and (records is None or by is None):
        raise DataError("With no model, give the log of every group: Records or a Fleet, with by.")
    order, starts = groups.order()
    rows = np.split(order, starts[1:-1].astype(np.intp))
    source = pool_records(records, [by]) if model is None else model  # type: ignore[arg-type]
    lives = _lives_of(source, groups.labels)
    until = [*map(_until, lives)]
    misfits = [place for place, life in enumerate(lives) if _is_misfit(life)] if model is None else []
    if misfits and records and by:
        labels, codes = Grouping.by(rows_of(records).covariates, [by], "by")
        for place in misfits:
            data = some_records(records, codes == labels.index(groups.labels[place])).life_data()
            if data.failures >= WORTH_ANALYSING:
                try:
                    prices = _keenest(*(each[rows[place]] for each in costs))
                    own = _advised(findings_of(data, Settings(), []), Named(None, None), prices, terms.discount_rate)
                except RemlifeError:
                    continue
                lives[place], until[place] = own.model, 0.0 if own.age else own.until
    laws = [Law(life) for life in lives]
    for life, law, own_rows in zip(lives, laws, rows, strict=True):
        require_one_unit(life, units.unit)
        require_survivable(law, units.fleet.ages[own_rows])
    shocks = _shocks(units, by, terms) if by and isinstance(source, Pool) else None
    running = GroupedUnits(units.fleet, groups.labels, rows, laws, until, shocks)
    why_not = NO_WEAR_OUT if not any(until) else None
    if model is not None or records is None:
        return PlanBasis(running, GIVEN, why_not=why_not)
    return PlanBasis(running, POOLED, fitted=True, why_not=why_not)


def _is_misfit(life: Lifetime) -> bool:
    return any(each.code == "poor-fit" for each in Law(life).evidence.issued)
