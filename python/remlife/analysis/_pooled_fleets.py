"""The forecasts of groups that follow their pooled lives, and of all those together."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats, Indices, ascending
from remlife._errors import DataError
from remlife.analysis._fleet_methods import GIVEN, Forecaster, Question, require_one_unit, running_rows
from remlife.analysis._grouped_log import GroupedLog
from remlife.analysis._pooled_shocks import STEADY, shock_factors, shock_sizes
from remlife.cautions import _decisions, _pooling
from remlife.data._records import Records, rows_of
from remlife.fitting._fit import FEW_FAILURES
from remlife.forecasting._outcomes import CountMoments, Outcomes, Paths, cells_for
from remlife.forecasting._outlook import Forecast
from remlife.forecasting._totals import MUCH_PAST_DATA, Totals
from remlife.models._evidence import Seeds
from remlife.models._law import Law
from remlife.pooling._life import PooledLife, drawn_weibulls
from remlife.pooling._pool import Pool, exposures_of
from remlife.pooling._pooling import pool_records
from remlife.pooling._population import DRAWS
from remlife.pooling._weibulls import Weibulls
from remlife.renewals._fleet import FleetAges

POOLED = "the pooled lives"
_AGE_GROUPS, _MOST_LIVES = 32, 1000
# As shares of the oldest age to come. They are fine among the youngest, where a hazard can be steepest.
_EDGES = ascending(np.r_[np.linspace(0, 1, 81), np.geomspace(1e-5, 0.2, 40)])


class PooledFleet(NamedTuple):
    methods: dict[Hashable, Forecaster]
    # By the number of periods. These keep the error that the groups share.
    together: dict[int, Totals]

    def parts(self, of_groups: Mapping[Hashable, Totals], periods: int) -> list[Totals]:
        """What errs independently: each of the other groups, and these as one."""
        others = [totals for label, totals in of_groups.items() if label not in self.methods]
        return [*others, self.together[periods]] if self.methods else others


NONE_POOLED = PooledFleet({}, {})


def _outcomes(life: PooledLife, laws: Weibulls, factors: Floats, running: FleetAges, question: Question) -> Outcomes:
    horizon, terms, replaced = question.horizon, question.terms, question.options.replace
    if (lives := replaced * horizon / life.mean()) > _MOST_LIVES:
        raise DataError(
            "The time ahead is over 1,000 typical lives, where present ages no longer matter. Check its unit."
        )
    edges = _EDGES * (running.ages.max() + horizon)
    hazards = np.diff(Weibulls(*(each[:, None] for each in laws)).cumulative_hazard(edges).clip(max=1e12)) / np.diff(
        edges
    )
    # No law may fail its units faster than the cells of time can follow.
    cells = cells_for(terms, lives)
    paths = Paths(
        edges,
        hazards.clip(max=_MOST_LIVES / horizon),
        np.repeat(factors[:, None], cells, 1),
        0 * edges[1:],
        np.ones(DRAWS),
    )
    return Outcomes(*terms.groups(running, horizon, _AGE_GROUPS), paths, horizon, 0.0 if replaced else None)


def _outlook(life: PooledLife, running: FleetAges, chances: Floats, totals: Totals, question: Question) -> Forecast:
    law, options, ahead = (
        Law(life),
        question.options,
        np.clip(question.terms.warranty - running.ages, 0, question.horizon),
    )
    within, whole = (
        running.each @ -np.expm1(-law.hazard_after(running.ages, span))
        for span in (np.clip(law.observed.last - running.ages, 0, ahead), ahead)
    )
    past = [_decisions.rests_on_model(law.observed.last)] * bool(within < (1 - MUCH_PAST_DATA) * whole)
    return Forecast(
        ages=running.ages,
        count=running.count,
        remaining_life=law.mrl(running.ages),
        probability=chances,
        ends=question.horizon * np.arange(1, options.periods + 1) / options.periods,
        **totals._asdict(),
        level=options.level,
        service_level=options.service_level,
        warnings=(*past, *life.warnings),
        basis=POOLED if question.model is None else GIVEN,
    )


def _followed(
    lives: Mapping[Hashable, tuple[PooledLife, FleetAges]], question: Question, periods: Iterable[int], shocks: Floats
) -> PooledFleet:
    options, methods, sums = question.options, dict[Hashable, Forecaster](), dict[int, CountMoments]()
    seeds, levels = Seeds(options.seed), (slice(None), options.level, options.service_level)
    for label, (life, running) in lives.items():
        laws, factors = drawn_weibulls(life, DRAWS, seeds, (label,)), shock_factors(shocks, seeds.of((label, "shock")))
        outcomes = _outcomes(life, laws, factors, running, question.of(label))
        moments = {count: outcomes.moments(count) for count in {options.periods, *periods}}
        sums = {count: sums[count].plus(own) if sums else own for count, own in moments.items()}
        totals = {count: own.totals(*levels) for count, own in moments.items()}
        chances = outcomes.of_units(outcomes.chances.mean(axis=0).clip(max=1), running.ages, question.terms.warranty)
        outlook = partial(_outlook, life, running, chances, totals[options.periods], question.of(label))
        methods[label] = Forecaster(totals.__getitem__, outlook, lambda *_: "it follows the group's pooled life by age")
    return PooledFleet(methods, {count: each.totals(*levels) for count, each in sums.items()})


def life_in(pool: Pool, label: Hashable, by_text: Mapping[str, Hashable]) -> PooledLife:
    """A code may be a number in one log, and text in another."""
    known = label if label in pool else by_text.get(str(label), label)
    return (
        pool[known] if known in pool else replace(new := pool.new_group, warnings=(_pooling.NOT_IN_POOL, *new.warnings))
    )


def _following(pool: Pool, running: Mapping[Hashable, FleetAges]) -> dict[Hashable, tuple[PooledLife, FleetAges]]:
    by_text = {str(label): label for label in pool}
    return {label: (life_in(pool, label, by_text), ages) for label, ages in running.items() if ages.each.any()}


def pooled_records(log: Records, by: str, groups: Mapping[Hashable, Indices], question: Question) -> PooledFleet:
    """Every group follows a pool that was given. Of a log that is pooled here, only those with few failures do."""
    if not question.pooled:
        return NONE_POOLED
    if isinstance(pool := question.model, Pool):
        require_one_unit(pool.new_group, log.reading.unit if log.reading else None)
    else:
        failures = dict(zip(pool := pool_records(log, [by]), exposures_of(pool).failures, strict=True))
        groups = {label: rows for label, rows in groups.items() if failures[label] < FEW_FAILURES}
    running, ages, count = running_rows(log), rows_of(log).lower, rows_of(log).weights
    places = {label: rows[running[rows]] for label, rows in groups.items()}
    units = {label: FleetAges(ages[rows], None if count is None else count[rows]) for label, rows in places.items()}
    return _followed(_following(pool, units), question, (), STEADY)


def pooled_fleet(log: GroupedLog, question: Question, periods: Iterable[int] = ()) -> PooledFleet:
    """As ``pooled_records``, with the shocks that the calendar shows."""
    if not question.pooled:
        return NONE_POOLED
    now, followed = log.snapshot, log.units(log.snapshot.running) > 0
    if isinstance(pool := question.model, Pool):
        require_one_unit(pool.new_group, log.unit)
    else:
        followed &= log.units(now.failed) < FEW_FAILURES
    if not followed.any():
        return NONE_POOLED
    pool = pool if isinstance(pool, Pool) else log.pool(log.exposures(-np.inf, now.date, also=now.failed))
    units = {log.labels[place]: log.running(place) for place in np.flatnonzero(followed).tolist()}
    return _followed(_following(pool, units), question, periods, shock_sizes(log, question.horizon))
