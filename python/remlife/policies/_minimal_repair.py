"""When to stop repairing, if a repair leaves a unit as old as it was."""

from dataclasses import dataclass

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats, at_one, ignoring_float_errors
from remlife._errors import DataError
from remlife.cautions import _decisions, _repairs
from remlife.cautions._caution import Caution
from remlife.cautions._priors import stating_priors
from remlife.models._evidence import interval_among
from remlife.models._lifetime import Lifetime
from remlife.models._search import age_grid
from remlife.policies._cost_curves import CostCurves
from remlife.policies._costs import MINIMAL_REPAIR, Costs, costs_from
from remlife.policies._optimum import NO_SAVING, sharpened
from remlife.policies._plan import Plan, age_with_limits, rate_text, unwatched_cautions
from remlife.policies._timing import Timing
from remlife.repairable._process import Process

# In ln(age), from the best age to those at which another law's may lie.
_OFFSETS = np.geomspace(1e-4, 25, 200)


@dataclass(frozen=True, kw_only=True)
class RepairPlan(Plan, saved_as="repair-plan"):
    """Here running to failure is repairing for ever, which has no finite cost if failures come ever faster."""

    @stating_priors
    def __str__(self) -> str:
        if self.run_to_failure:
            rate = f", {rate_text(self)}" if self.cost_rate else ""
            return f"Keep repairing{rate}: no age of replacement is better."
        repairs = _text.amount(at_one(self._costs.system.cumulative_hazard, self.age), None, 2)
        return (
            f"Repair until age {age_with_limits(self)}, then replace, {rate_text(self)}. "
            f"A unit needs about {repairs} repair{'s' * (repairs != '1')} by then."
        )


def _ages_to_try(costs: Costs) -> Floats:
    law = costs.system
    return np.union1d(law.time_scale * np.geomspace(1e-9, 1e12, 500), age_grid(law, 1e-6, 40, points=120))


def _cheapest(curves: CostCurves, ages: Floats) -> tuple[Floats, int | None]:
    """The rates, and the place of the lowest if it beats repairing for ever."""
    rates = np.nan_to_num(curves.minimal_repair(ages), nan=np.inf, posinf=np.inf)
    best = int(np.argmin(rates))
    pays = best < len(ages) - 1 and rates[best] < curves.costs.baseline(MINIMAL_REPAIR) * (1 - NO_SAVING)
    return rates, best if pays else None


def _best_age(curves: CostCurves, cautions: list[Caution]) -> float:
    rates, best = _cheapest(curves, ages := _ages_to_try(curves.costs))
    if best is not None:
        return sharpened(curves.costs, curves.minimal_repair, curves.costs.failures[0], ages, rates)
    if len(risen := np.flatnonzero(rates > 1.05 * np.minimum.accumulate(rates))):
        cautions.append(_repairs.later_respite(ages[np.argmin(rates[: risen[0]])]))
    return np.inf


def _age_limits(costs: Costs, age: float, level: float, seed: int) -> tuple[float, float] | None:
    if not (drawn := costs.draws(seed)):
        return None
    ages = age * np.exp(np.r_[-_OFFSETS[::-1], _OFFSETS]) if age < np.inf else _ages_to_try(costs)
    places = (_cheapest(CostCurves(each, None), ages)[1] for each in drawn)
    return interval_among([np.inf if place is None else ages[place] for place in places], age, level)


def _first_failure(model: Lifetime | Process) -> Lifetime:
    if isinstance(model, Process) and model.params.get("q", 1) < 1:
        raise DataError(
            f"Under this {model.family} process a repair makes a unit younger, so it is not minimal. Give a power-law "
            "or log-linear process, which follows the same failures."
        )
    return model.model if isinstance(model, Process) else model


@ignoring_float_errors
def minimal_repair(
    model: Lifetime | Process,
    planned_cost: float | None = None,
    repair_cost: float | None = None,
    *,
    period: float | None = None,
    discount_rate: float = 0.0,
    planned_downtime: float | None = None,
    repair_downtime: float | None = None,
    level: float = 0.95,
    seed: int | None = 0,
) -> Plan:
    """The best age at which to stop repairing a unit and replace it, if each repair leaves it as old as it was.

    Parameters
    ----------
    model : Process or Lifetime
        A power-law or log-linear process; or the lifetime to the first failure, whose hazard is then the rate of all.
    planned_cost, repair_cost : float, optional
        The cost of a replacement, and of each repair. Leave both out, and give the downtimes, to find the age of
        highest availability.
    period : float, optional
        Cost this age instead of finding the best.
    discount_rate : float, default 0
        Continuous, for each unit of age: 8% a year is ln(1.08)/365 for ages in days. The cost rate is then the steady
        one of equal present worth.
    planned_downtime, repair_downtime : float, optional
        How long a replacement and a repair stop the unit, in the unit of the ages, for the ``availability``. Give both
        or neither.
    level : float, default 0.95
        The confidence level of the intervals, which a plan has if its model was estimated from data.
    seed : int or None, default 0
        For the distributions that are drawn for the intervals. None gives new draws each time.

    Returns
    -------
    Plan
        An ``age`` of inf means keep repairing. ``run_to_failure_cost`` is the cost rate of repairing for ever. That is
        inf if failures come ever faster with no discount, and ``saving`` is then 1.

    Raises
    ------
    DataError
        For a Kijima process with q under 1, whose repairs are not minimal.

    Warns
    -----
    RemlifeWarning
        ``rests-on-model`` if the age is past the data. ``poor-process`` or ``poor-fit`` if the model fails its check.
        ``saving-unproven`` if the age's interval reaches inf. ``later-respite`` if replacing would pay, but for a fall
        in the model's failure rate at greater ages.

    See Also
    --------
    fit_process : Fit a process to a log of failures and repairs.
    age_replacement : For a unit that is replaced when it fails.

    Notes
    -----
    Without a discount, replacing at age T costs ``(planned_cost + repair_cost·H(T)) / T`` per unit of time. H is the
    cumulative hazard, which is the number of repairs expected.

    References
    ----------
    Barlow, R. E. and Hunter, L. C. (1960). Optimum preventive maintenance policies. *Operations Research* 8(1), 90-100.

    Examples
    --------
    >>> import remlife as rl
    >>> print(rl.minimal_repair(rl.Weibull(2, 1000), planned_cost=20, repair_cost=5))
    Repair until age 2,000, then replace, at a cost of 0.02 per unit of time. A unit needs about 4 repairs by then.
    >>> process = rl.fit_process(rl.example_events("compressors"))
    >>> round(rl.minimal_repair(process, planned_cost=3000, repair_cost=500).age)
    1269
    """
    timing = Timing.of(discount_rate, planned_downtime, repair_downtime, "repair_downtime")
    stops = timing.in_place_of(planned_cost, repair_cost)
    planned_cost, repair_cost = stops or (planned_cost, repair_cost)
    prices = _checks.positive(planned_cost, "planned_cost"), _checks.not_negative(repair_cost, "repair_cost")
    costs = timing.applied_to(costs_from(_first_failure(model), *prices, None, 0, 0), bool(stops))
    curves, cautions = CostCurves(costs, None), list[Caution]()
    age = _best_age(curves, cautions) if period is None else _checks.positive(period, "period")
    best = age if period is None else _best_age(curves, [])
    limits = _age_limits(costs, best, _checks.share(level, "level"), _checks.seed(seed))
    baseline = costs.baseline(MINIMAL_REPAIR)
    # A repaired unit goes on past its first failure, so every age counts, however few would reach it unfailed.
    if age > (known := costs.system.observed.last):
        cautions.append(_decisions.rests_on_model(known))
    cautions += unwatched_cautions(costs.system, age)
    unproven = [_decisions.SAVING_UNPROVEN] if age < np.inf and limits and limits[1] == np.inf else []
    return RepairPlan(
        policy=MINIMAL_REPAIR,
        age=age,
        tau=None,
        cost_rate=at_one(curves.minimal_repair, age) if age < np.inf else baseline,
        run_to_failure_cost=baseline,
        age_interval=limits,
        saving_interval=None,
        level=level,
        approximation=None,
        warnings=costs.system.evidence.announced(cautions, unproven),
        _curves=curves,
    )
