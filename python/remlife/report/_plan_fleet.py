"""The entry point for a fleet's plan."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from remlife._errors import announce
from remlife.analysis._decisions import Named
from remlife.analysis._fleet_plans import PlanQuestion, plan_findings
from remlife.data._fleet import Fleet
from remlife.data._life_data import LifeData
from remlife.data._readings import Readings
from remlife.data._records import Records
from remlife.models._family import Family
from remlife.models._lifetime import Lifetime
from remlife.planning._prices import ByUnit
from remlife.planning._terms import PlanTerms
from remlife.pooling._pool import Pool
from remlife.regression._regression import Regression
from remlife.report._degradation import Degradation
from remlife.report._fleet_plan import FleetPlan
from remlife.report._report import Report


def planned(model: Any, units: Any, question: PlanQuestion) -> FleetPlan:
    return FleetPlan(**vars(plan_findings(model, units, question)))


def fleet_plan(
    model: Lifetime | Report | Regression | Pool | Degradation | Mapping[Any, Lifetime] | None,
    units: LifeData | Records | Fleet | Readings | ArrayLike | Mapping[Any, LifeData | ArrayLike],
    planned_cost: ByUnit,
    failure_cost: ByUnit,
    period: float = 365,
    periods: int = 10,
    age: float | None = None,
    budget: ArrayLike | None = None,
    *,
    by: str | None = None,
    count: ArrayLike | None = None,
    discount_rate: float = 0.0,
    family: str | type[Family] | None = None,
    prior: Mapping[str, tuple[float, float]] | None = None,
    level: float = 0.95,
    seed: int | None = 0,
) -> FleetPlan:
    """Plan which units to replace now, and what each coming period will cost, within any budget.

    Planned replacements happen at the start of each period. A unit that fails is replaced at once. Both kinds of
    replacement age, and may fail or be replaced in turn.

    Parameters
    ----------
    model : Lifetime, Report, Regression, Pool, Degradation, dict or None
        A lifetime, a regression or a model of readings is followed as it is. With a pool, or a dict of lifetimes, each
        group follows its own life. None fits the model to ``units``, as ``remlife plan`` does. Then, and with a report,
        units are replaced only where ``analyze`` would advise it, and the limits span the rival fits and the drift of a
        dated fleet.
    units : LifeData, Records, Fleet, Readings, array_like or dict
        The log whose running units are meant, or their ages, or a dict of either by group. A regression needs
        ``Records`` or a ``Fleet``, and a model of readings needs ``Readings``. Their labels go on the work list.
    planned_cost, failure_cost : float, array_like, str or dict
        The cost of a planned replacement, and the whole cost of one after a failure. Give one number, one for each row
        or each running row, the name of a covariate, or a dict by group or else by label. Replacements cost the same.
    period : float, default 365
        The time from one round of planned replacements to the next, in the unit of the ages.
    periods : int, default 10
        The number of periods, up to 240. Past 1,000 groups there can be fewer: 54 for 20,000.
    age : float, optional
        Replace every unit that is at or past this age; inf runs all to failure. By default a unit is replaced if doing
        so now costs less, in the long run, than waiting.
    budget : float or array_like, optional
        The most to spend on planned replacements in a period, or a sum for each. It goes to the units that save most
        for their cost. Failures are paid for apart, and money is not carried over.
    by : str, optional
        The covariate that names each unit's group. With a pool it is found by its values. With no model, the groups
        are pooled.
    count : array_like, optional
        The whole number of units at each age, where ``units`` is an array.
    discount_rate : float, default 0
        Continuous, for each unit of age. It bears on the best age and on the totals, and not on the budget.
    family : str or Family subclass, optional
        With no model or with a report, fit this family.
    prior : dict, optional
        As in ``remlife.fit``, with the same effect. With no ``family``, it is for the Weibull.
    level : float, default 0.95
        The level of the limits.
    seed : int or None, default 0
        For the futures that are drawn. None gives new ones each time.

    Returns
    -------
    FleetPlan
        The work list, each period's replacements, failures and cost, and what other courses and budgets would cost.

    Raises
    ------
    DataError
        If no unit is running, or a unit's cost is missing.

    Warns
    -----
    RemlifeWarning
        ``saving-unproven`` if the plan may cost more than running to failure. ``rests-on-model`` if it depends on ages
        past the data. ``period-outlasts-lives`` if a period is longer than a typical life. A model's own cautions are
        among the result's ``warnings``, and are not issued again.

    See Also
    --------
    age_replacement : The best age for one unit, in the long run.
    forecast_fleet : The failures to come with no planned replacement.

    Notes
    -----
    Units are replaced only when a period starts, so they fall due about half a period before their best age. Under a
    budget that binds, the figures of later periods are means of simulated futures.

    References
    ----------
    The method is remlife's own. See the manual's page Methods, under Budgets.

    Examples
    --------
    >>> import remlife as rl
    >>> ages = [1, 2, 3, 4, 5, 6, 7, 8]
    >>> plan = rl.fleet_plan(rl.Weibull(3, 10), ages, planned_cost=1, failure_cost=6, period=1, periods=3, budget=2)
    >>> plan.work_list()["age"].to_list(), plan.overdue
    ([8.0, 7.0], 4)
    >>> plan.to_frame()["cost"].round(1).to_list()
    [4.0, 3.1, 2.5]
    """
    terms = PlanTerms.of(period, periods, age, budget, discount_rate, level, seed)
    plan = planned(model, units, PlanQuestion(planned_cost, failure_cost, terms, by, count, Named(family, prior)))
    said = [*getattr(model, "warnings", ()), *(plan.reading.warnings if plan.reading else ())]
    announce(each for each in plan.warnings if each not in said)
    return plan
