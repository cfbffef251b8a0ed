"""The outlook of each running unit, and whether to replace it now or to read it again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, Indices, spread
from remlife._errors import DataError
from remlife._message import worded
from remlife.cautions._caution import Caution
from remlife.data._courses import Courses
from remlife.prognostics._foreteller import Foreteller, Prepared
from remlife.prognostics._tables import SCORES, LifeTables, chance_of, score_of

if TYPE_CHECKING:
    import polars as pl

REPLACE, INSPECT, RUN_ON = "replace now", "inspect again", "run to failure"
USUAL_RISK = 0.05
_SCORES = np.linspace(-4, 3, 71)
_UNITS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class InService:
    """In order of appearance."""

    given: Prepared
    lives: Indices
    tables: LifeTables
    cautions: list[Caution]

    @classmethod
    def of(cls, model: Foreteller, given: Prepared) -> InService:
        if not len(lives := given.courses.running):
            return cls(given, lives, LifeTables.of(np.empty((0, len(SCORES)))), given.cautions)
        tables, cautions = model.foretell(given, lives)
        return cls(given, lives, tables, [*given.cautions, *cautions])

    @property
    def labels(self) -> list[Any]:
        return list(self.given.courses.labels[self.lives].tolist())

    @property
    def ages(self) -> Floats:
        return self.given.courses.last_ages[self.lives]

    def horizons(self, horizon: ArrayLike) -> Floats:
        if not np.ndim(horizon):
            return np.full(len(self.lives), _checks.positive(horizon, "`horizon`"))
        if len(horizons := _checks.ages(horizon, "horizon")) != len(self.lives):
            raise DataError(
                f"horizon has {len(horizons):,} values for {len(self.lives):,} running units. "
                "Give one number, or one for each."
            )
        return horizons

    def failing_within(self, horizons: Floats) -> Floats:
        return self.tables.cdf(horizons[:, None])[:, 0]

    def _frame(self, columns: dict[str, Any]) -> pl.DataFrame:
        import polars as pl

        kind = pl.Int64 if self.given.courses.labels.dtype.kind == "i" else None
        labels = pl.Series(self.labels, dtype=kind or (None if len(self.lives) else pl.String))
        return pl.DataFrame({"label": labels, "age": self.ages, **columns})

    def predicted(self, horizon: ArrayLike | None, level: float, oldest: float) -> pl.DataFrame:
        tables, means = self.tables, self.tables.means()
        earliest, latest = tables.ranges(level := _checks.share(level, "`level`"))
        margins = np.exp(score_of((1 + level) / 2) * tables.errors)
        within = tables.restricted_means((oldest - self.ages).clip(0)[:, None])[:, 0]
        # The mean is known at least as well as the one life is.
        lower = np.where(tables.endless, earliest, np.minimum(np.maximum(means / margins, earliest), means))
        upper = np.maximum(np.minimum(means * margins, latest), means)
        columns = {"remaining_life": means, "lower": lower, "upper": upper}
        columns |= {} if horizon is None else {"probability": self.failing_within(self.horizons(horizon))}
        shares = np.where(means > 0, 1 - within / means, 0).clip(0, 1)
        return self._frame(columns | {"earliest": earliest, "latest": latest, "tail_share": shares})

    def decided(self, rule: Rule, rates: Floats | None) -> pl.DataFrame:
        """``rates`` are what a unit's place costs in the long run, for a rule with costs."""
        tables, soonest = self.tables, np.full((len(self.lives), 1), rule.interval)
        risks = tables.cdf(soonest)[:, 0]
        if rates is None:
            until = tables.at_scores(score_of(rule.risk))[:, 0]
            now = risks > rule.risk
        else:
            until = _cheapest(tables, rule.failure_cost - rule.planned_cost, rates)
            waiting = (rule.failure_cost - rule.planned_cost) * risks - rates * tables.restricted_means(soonest)[:, 0]
            now, until = (waiting > 0) & (until < rule.interval) | tables.spent, np.maximum(until, rule.interval)
        # A unit that shows no wear is to be read as usual, in case its gauge has stuck.
        until = np.where(now, 0, np.where(tables.endless, rule.interval, until))
        actions = np.where(now, REPLACE, np.where(until == np.inf, RUN_ON, INSPECT))
        frame = self._frame({"action": actions, "within": until, "risk": risks, "remaining_life": tables.means()})
        return frame[np.lexsort([tables.logs[:, 0], -risks, until])]


def _cheapest(tables: LifeTables, penalty: float, rates: Floats) -> Floats:
    """The time of replacement that costs least, net of the service that is had by then. Infinite for none."""
    found, chances = [], chance_of(_SCORES)
    for first in range(0, len(rates), _UNITS_AT_ONCE):
        own = slice(first, first + _UNITS_AT_ONCE)
        times = tables.take(own).at_scores(_SCORES)
        service = (np.diff(times, prepend=0) * (1 - (chances + np.r_[0, chances[:-1]]) / 2)).cumsum(axis=1)
        best = np.argmin(
            np.nan_to_num(penalty * chances - rates[own, None] * service, nan=np.inf, neginf=-np.inf), axis=1
        )
        found.append(np.where(best == len(_SCORES) - 1, np.inf, times[np.arange(len(best)), best]))
    return np.hstack([np.empty(0), *found])


def cost_rate(life: LifeTables, planned_cost: float, failure_cost: float) -> float:
    """Of replacing at the best age, with no readings."""
    ages = life.at_scores(_SCORES)
    costs = planned_cost + (failure_cost - planned_cost) * chance_of(_SCORES)
    return float(np.nanmin(costs / life.restricted_means(ages)))


class Rule(NamedTuple):
    """The soonest that a unit can be read again, and a risk or two costs."""

    interval: float
    risk: float
    planned_cost: float
    failure_cost: float

    @classmethod
    def of(cls, courses: Courses, risk: object, planned_cost: object, failure_cost: object, interval: object) -> Rule:
        soonest = usual_interval(courses) if interval is None else _checks.positive(interval, "`interval`")
        if planned_cost is None and failure_cost is None:
            return cls(soonest, _checks.share(USUAL_RISK if risk is None else risk, "`risk`"), 0, 0)
        if risk is not None or planned_cost is None or failure_cost is None:
            raise DataError(worded("Give either `risk`, or both `planned_cost` and `failure_cost`."))
        costs = _checks.positive(planned_cost, "`planned_cost`"), _checks.positive(failure_cost, "`failure_cost`")
        if costs[1] <= costs[0]:
            raise DataError(worded("`failure_cost` includes the replacement, so it must be above `planned_cost`."))
        return cls(soonest, 0, *costs)


def usual_interval(courses: Courses) -> float:
    """Between a unit's readings; or between the ages of units that were each read once."""
    steps = np.diff(courses.ages)
    steps[courses.starts[1:-1] - 1] = 0
    steps = steps[steps > 0] if (steps > 0).any() else np.diff(np.unique(courses.ages))
    return float(np.median(spread(steps, 100_000)))
