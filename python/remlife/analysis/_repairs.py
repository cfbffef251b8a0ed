"""The analysis of a repairable fleet: its trend, its process, and whether to stop repairing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, round_ages_between, spread
from remlife._errors import DataError, FitError
from remlife._message import worded
from remlife.cautions import _repairs
from remlife.cautions._caution import Caution, distinct
from remlife.data._counts import CountedHistory, lacks_ages, periods_of, require_age
from remlife.data._history import EventHistory, watch_of
from remlife.data._overdue import Overdue
from remlife.data._reading import reading_cautions
from remlife.fitting._dispersion import ConstantRate
from remlife.forecasting._forecast import forecast
from remlife.forecasting._outlook import Forecast
from remlife.policies._minimal_repair import minimal_repair
from remlife.policies._plan import Plan
from remlife.repairable._fit_process import (
    AUTO,
    UnitDifferences,
    best_process,
    fit_process,
    fitted_processes,
    usual_families,
)
from remlife.repairable._growth import Growth, growth_of, growth_process, require_growth_data
from remlife.repairable._mcf import MeanCumulative, known_ages, mcf, well_watched_until
from remlife.repairable._period_trend import PeriodScores
from remlife.repairable._plots import watched_throughout
from remlife.repairable._process import MODELS, Process, gain_over_minimal_repair, units_scatter
from remlife.repairable._trend import TrendTest, trend_test

if TYPE_CHECKING:
    import polars as pl

_MOST_PERIODS_SHOWN = 12
# In log-likelihood: what frailty must add, beyond what imperfect repair does, which also bunches a unit's failures.
_CLEARLY_UNLIKE = 3.0


class RepairOptions(NamedTuple):
    family: str
    at: Floats | None
    horizon: float | None
    planned_cost: float | None
    repair_cost: float | None
    discount_rate: float
    level: float
    # None leaves it to the data.
    frailty: bool | None = None
    transforms: Mapping[str, str] = MappingProxyType({})
    # Whether the log is that of a growth test; None leaves it to the data and the goal.
    growth: bool | None = None
    goal: float | None = None


@dataclass(frozen=True, kw_only=True)
class RepairFindings:
    history: EventHistory
    # Of failures, and then of any costs. There is none where each unit has one count.
    curves: list[MeanCumulative]
    ages: Floats
    trend: TrendTest | None
    fits: list[Process]
    process: Process | None
    # At the last age that was well watched, with its limits; empty with no process.
    mtbf: list[float]
    # Where the log is taken for a growth test. Its process is the one above.
    growth: Growth | None
    outlook: pl.DataFrame | None
    # Of all the units, if there is a horizon.
    total: Forecast | None
    plan: Plan | None
    recommendation: str | None
    level: float
    warnings: tuple[Caution, ...]


def _fits(history: EventHistory, family: str, differences: UnitDifferences, cautions: list[Caution]) -> list[Process]:
    """A family that was named must fit and comes first, and the power law stands by for the policy."""
    named = [] if family == AUTO else [fit_process(history, family, **differences._asdict())]
    others = [name for name in MODELS[:1] if name != named[0].family] if named else usual_families(history, differences)
    fits, errors = fitted_processes(history, others, differences)
    cautions += map(_repairs.process_skipped, errors)
    return named + fits


def _gain(process: Process) -> float:
    return gain_over_minimal_repair(process) if process.family.startswith("kijima") else 0.0


def _minimal(best: Process | None, fits: list[Process]) -> Process | None:
    """The best under minimal repair."""
    imperfect = best is not None and best.family.startswith("kijima") and best.params["q"] < 1
    return best_process([fit for fit in fits if fit.family in MODELS[:2]]) if imperfect else best


def _chosen(
    history: EventHistory, asked: RepairOptions, cautions: list[Caution]
) -> tuple[list[Process], Process | None]:
    """The fits, and the best. Unless the user has said, they have frailty where the units clearly differ."""

    def fitted(frailty: bool) -> tuple[list[Process], Process | None, list[Caution]]:
        fits = _fits(history, asked.family, UnitDifferences(frailty, asked.transforms), skipped := list[Caution]())
        return fits, fits[0] if fits and asked.family != AUTO else best_process(fits), skipped

    fits, best, skipped = fitted(bool(asked.frailty))
    plain = best_process([fit for fit in fits if fit.family in MODELS[:2]])
    able = asked.frailty is None and not isinstance(history, CountedHistory) and not asked.family.startswith("kijima")
    if able and best and plain and units_scatter(plain):
        unlike = fitted(True)
        if unlike[1] and unlike[1].loglik - plain.loglik > _gain(best) + _CLEARLY_UNLIKE:
            fits, best, skipped = unlike
    cautions += skipped
    return fits, best


def _may_be_growth_test(best: Process | None, trend: TrendTest | None, asked: RepairOptions) -> bool:
    """The log of one system from new, which is not getting worse, and of which no costs were given."""
    if best is None or trend is None or best.family not in MODELS[:2] or asked.planned_cost is not None:
        return False
    alone = best.history.units == 1 and watched_throughout(best.history)
    return alone and trend.verdict not in ("worsening", "rising rate")


def _with_growth(
    history: EventHistory, trend: TrendTest | None, asked: RepairOptions, cautions: list[Caution]
) -> tuple[list[Process], Process | None, Growth | None]:
    wanted = asked.growth or asked.goal is not None
    if wanted:
        if asked.growth is False:
            raise DataError(worded("`goal` is for a growth test. Leave out `goal` or `no_growth`."))
        require_growth_data(history, asked.family, asked.goal)
        # As in `reliability_growth`, whose limits allow for units that differ.
        asked = asked._replace(frailty=bool(asked.frailty))
    fits, best = _chosen(history, asked, cautions) if history.failures else ([], None)
    if not wanted and not (asked.growth is None and _may_be_growth_test(best, trend, asked)):
        return fits, best, None
    growth = growth_of(growth_process(fits if asked.family == AUTO else fits[:1]), asked.goal, asked.level)
    return (fits, growth.process, growth) if wanted or growth.verdict != "worsening" else (fits, best, None)


def overdue_units(history: EventHistory, plan: Plan) -> Overdue:
    """As in a forecast, every unit is taken to be in service at the end of its record."""
    ages = (watch := watch_of(history)).ends[watch.latest]
    return Overdue.among(ages, np.ones_like(ages), plan.age)


def _advice(
    trend: TrendTest | None, best: Process | None, fits: list[Process], asked: RepairOptions
) -> tuple[Plan | None, str]:
    imperfect = (basis := _minimal(best, fits)) is not best
    # A fit can rise by chance, or with the first failures of units whose repairs renew them.
    if basis is None or trend is None or trend.verdict not in ("worsening", *["rising rate"] * (not imperfect)):
        return (
            None,
            "Keep repairing. The data do not show that units keep getting worse, so a new one would gain nothing.",
        )
    plan = minimal_repair(
        basis, asked.planned_cost, asked.repair_cost, discount_rate=asked.discount_rate, level=asked.level
    )
    last_age = watch_of(basis.history).last_age
    if plan.age > last_age and (imperfect or not basis.check.adequate or trend.verdict != "worsening"):
        return None, (
            f"Keep repairing until age {_text.number(last_age)} at least. The data end there, and cannot say whether "
            "failures go on coming faster."
        )
    overdue = overdue_units(basis.history, plan).sentence("the age of replacement") * (not plan.run_to_failure)
    return plan, f"{plan} This is costed on the {_text.proper(basis.family)} process.{overdue}"


def _can_show_trend(history: EventHistory) -> bool:
    if isinstance(history, CountedHistory):
        return bool(PeriodScores(periods_of(history)).counts.any())
    return bool(history.failures > np.count_nonzero(watch_of(history).open_ended))


def analyze_repairs(history: EventHistory, asked: RepairOptions) -> RepairFindings:
    events, level = watch_of(history), _checks.share(asked.level, "`level`")
    if (asked.planned_cost is None) != (asked.repair_cost is None) or (
        asked.discount_rate and asked.planned_cost is None
    ):
        raise DataError(
            worded("Advice needs both `planned_cost` and `repair_cost`. Give both, or no cost and no discount rate.")
        )
    if asked.planned_cost is not None:
        _checks.positive(asked.planned_cost, "`planned_cost`")
        _checks.not_negative(asked.repair_cost, "`repair_cost`")
        _checks.not_negative(asked.discount_rate, "`discount_rate`")
    if asked.at is not None:
        require_age(history, "A table by age")
    ageless = lacks_ages(history)
    curves = [] if ageless else [mcf(history, cost) for cost in (False, True)[: 1 + (events.costs is not None)]]
    cautions = [
        *reading_cautions(history),
        *(ConstantRate(periods_of(history)).cautions if ageless else curves[0].warnings),
    ]
    trend = trend_test(history) if _can_show_trend(history) else None
    fits, best, growth = _with_growth(history, trend, asked, cautions)
    if growth and history.units == 1:
        # One system is the usual design of such a test, and its limits allow for bursts.
        cautions = [each for each in cautions if each.code != "few-units"]
    minimal = _minimal(best, fits)
    try:
        total = forecast(minimal, history, asked.horizon, level=level) if minimal and asked.horizon else None
    except FitError as error:
        total, cautions = None, [*cautions, _repairs.process_skipped(error)]
    plan, advice = (None, None) if asked.planned_cost is None or ageless else _advice(trend, best, fits, asked)
    until = well_watched_until(events)
    usual_ages = np.append(round_ages_between(min(float(events.entries.min()), until), until)[1:], until)
    if curves and isinstance(history, CountedHistory):
        # Only at the ends of periods is the count so far known.
        usual_ages = spread((ends := known_ages(curves[0]))[ends <= until], _MOST_PERIODS_SHOWN)
    return RepairFindings(
        history=history,
        curves=curves,
        ages=usual_ages if asked.at is None else asked.at,
        trend=trend,
        fits=fits,
        process=best,
        mtbf=[float(each) for each in (best.mtbf(until), *best.mtbf_interval(until, level=level))] if best else [],
        growth=growth,
        outlook=best.predict(horizon=asked.horizon, level=level) if best else None,
        total=total,
        plan=plan,
        recommendation=advice,
        level=level,
        warnings=distinct(
            [
                *cautions,
                *(best.warnings if best else ()),
                *(growth.warnings if growth else ()),
                *(total.warnings if total and minimal is best else ()),
                *(plan.warnings if plan else ()),
            ]
        ),
    )
