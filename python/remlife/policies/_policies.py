"""The entry points for replacement policies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import at_one, ignoring_float_errors
from remlife._errors import DataError, quietly
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.models._lifetime import Lifetime
from remlife.models._shape import extrapolation_cautions, plateau_cautions
from remlife.policies._contradiction import clearly_cheaper
from remlife.policies._cost_curves import POLICIES, CostCurves
from remlife.policies._costs import Costs, costs_from
from remlife.policies._limits import intervals
from remlife.policies._optimum import best_period
from remlife.policies._plan import Plan, PolicyComparison, law_of, unwatched_cautions
from remlife.policies._timing import Timing

Model = Lifetime | Sequence[Lifetime]


class PolicyOptions(TypedDict, total=False):
    """What every policy takes by keyword."""

    # For components in series, in place of planned_cost and failure_cost.
    component_costs: ArrayLike | None
    setup_cost: float
    breakdown_cost: float
    # Cost this age or period instead of finding the best.
    period: float | None
    # "spearman" for his approximations; None is exact.
    approximation: str | None
    # Continuous, for each unit of age.
    discount_rate: float
    # How long each kind of stop lasts, in the unit of the ages.
    planned_downtime: float | None
    failure_downtime: float | None
    # For the intervals of a policy built from data.
    level: float
    seed: int | None


def timed_options(timing: Timing) -> PolicyOptions:
    planned, failure = timing.downtimes or (None, None)
    return PolicyOptions(discount_rate=timing.discount_rate, planned_downtime=planned, failure_downtime=failure)


def checked_approximation(value: str | None) -> str | None:
    return None if value is None else _checks.choice(value, "approximation", ("spearman",))


@ignoring_float_errors
def _plan(
    policy: str,
    model: Model,
    planned_cost: float | None,
    failure_cost: float | None,
    tau: float | None,
    options: PolicyOptions,
) -> Plan:
    _checks.keywords(options, PolicyOptions.__annotations__)
    itemised = (
        options.get("component_costs"),
        options.get("setup_cost", 0.0),
        options.get("breakdown_cost", 0.0),
    )
    downtimes = options.get("planned_downtime"), options.get("failure_downtime")
    timing = Timing.of(options.get("discount_rate"), *downtimes, "failure_downtime")
    if timing.discount_rate and policy == "opportunistic":
        raise DataError("discount_rate is for age and block replacement. Use one of those, or leave it out.")
    stops = timing.in_place_of(planned_cost, failure_cost, itemised[0])
    planned_cost, failure_cost = stops or (planned_cost, failure_cost)
    costs = timing.applied_to(costs_from(model, planned_cost, failure_cost, *itemised), bool(stops))
    approximation, period = checked_approximation(options.get("approximation")), options.get("period")
    level, seed = _checks.share(options.get("level", 0.95), "level"), _checks.seed(options.get("seed", 0))
    curves = CostCurves(costs, approximation)
    tau = given_tau = None if tau is None else _checks.not_negative(tau, "tau")
    recommended = period is None
    period = best_period(curves, policy, tau) if period is None else _checks.positive(period, "period")
    if tau is not None and tau > period:
        raise DataError(f"tau, {tau:g}, must not be past the period, {period:g}.")
    if period == np.inf:
        tau, rate = None, costs.baseline(policy)
    elif policy == "opportunistic":
        tau, rate = curves.best_tau(period, tau)
    else:
        rate = at_one(curves.of(policy), period)
    baseline = costs.baseline(policy)
    plan = Plan(
        policy=policy,
        age=float(period),
        tau=tau,
        cost_rate=float(rate),
        run_to_failure_cost=baseline,
        age_interval=None,
        saving_interval=None,
        level=level,
        approximation=approximation,
        warnings=(),
        _curves=curves,
    )
    if limits := intervals(costs, policy, period, tau, plan.saving, level, seed):
        # The lattice of a period that was given may be far too short or too coarse to hold the best one.
        best = (
            None
            if recommended
            else intervals(costs, policy, best_period(curves, policy, given_tau), None, 0, level, seed)
        )
        plan = replace(plan, age_interval=(best or limits).period, saving_interval=limits.saving)
    plan = replace(plan, warnings=_cautions(plan, costs, recommended))
    costs.system.evidence.announce(plan.warnings)
    return plan


def _cautions(plan: Plan, costs: Costs, recommended: bool) -> tuple[Caution, ...]:
    cautions = [] if plan.run_to_failure else extrapolation_cautions(costs.system, plan.age)
    cautions += unwatched_cautions(costs.system, plan.age)
    if costs.horizon < np.inf:
        cautions += plateau_cautions(costs.system, None if costs.discount_rate else costs.horizon)
    elif not plan.run_to_failure_cost and any(costs.failures):
        cautions.append(_decisions.NO_MEAN_LIFE)
    # The cost of replacing by age needs no model within the data.
    cheaper = clearly_cheaper(costs.system, costs, plan.age) if recommended and plan.policy == "age" else None
    doubts = [_decisions.plan_contradicted(*cheaper)] if cheaper else []
    if plan.saving_interval and not plan.run_to_failure and plan.saving_interval[0] <= 0:
        doubts.append(_decisions.SAVING_UNPROVEN)
    return costs.system.evidence.cautions(cautions, doubts)


def age_replacement(
    model: Model,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    **options: Unpack[PolicyOptions],
) -> Plan:
    """The best age at which to replace a unit that has not failed.

    A failed unit is replaced at once. Either replacement renews every component, and the age starts again from zero.

    Parameters
    ----------
    model : Lifetime or sequence of Lifetime
        A family, a fit, a curve or a system. A sequence is components in series.
    planned_cost, failure_cost : float, optional
        The whole cost of a planned replacement, and of one after a failure, for a unit that is replaced whole. Give
        both, or else ``component_costs``, or else only the downtimes.

    Returns
    -------
    Plan
        The age with the lowest long-run cost per unit of time, and what it saves. An age of inf means run to failure.

    Other Parameters
    ----------------
    component_costs : array_like, optional
        The cost of each component of a ``Series`` or a sequence, in place of ``planned_cost`` and ``failure_cost``.
    setup_cost : float, default 0
        With ``component_costs``, the cost of each visit, however much it replaces.
    breakdown_cost : float, default 0
        With ``component_costs``, what each failure costs beyond the visit and the parts.
    period : float, optional
        Cost this age instead of finding the best.
    approximation : {None, "spearman"}, optional
        Taken as by the other policies. It changes nothing here, where the cost is always exact.
    discount_rate : float, default 0
        Continuous, for each unit of age: 8% a year is ln(1.08)/365 for ages in days. The cost rate is then the steady
        one of equal present worth.
    planned_downtime, failure_downtime : float, optional
        How long each kind of stop lasts, in the unit of the ages. Give both or neither. With them a plan has an
        ``availability``, which it maximises if no costs are given.
    level : float, default 0.95
        The confidence level of the intervals, which a plan has if its model was estimated from data.
    seed : int or None, default 0
        For the distributions that are drawn for the intervals. None gives new draws each time.

    Raises
    ------
    DataError
        If the two ways to give costs are mixed, or ``component_costs`` does not have one cost for each component.

    Warns
    -----
    RemlifeWarning
        ``saving-unproven`` if the saving's interval reaches zero. ``rests-on-model`` if the plan depends on ages past
        the data. ``poor-fit`` if a fit fails its check. ``plateau`` if some units never fail, and ``no-mean-life`` if
        the mean life is infinite for another reason. ``unwatched-ages`` if no unit was watched in the first half of the
        planned life.
        ``plan-contradicted`` if a fit's own data show that another age is clearly cheaper.

    See Also
    --------
    block_replacement : Replace at fixed intervals, whatever the age.
    compare_policies : The three policies side by side.
    minimal_repair : For repairs that leave a unit as old as it was.
    reliability_cost : For breakdowns that cannot be priced.

    Notes
    -----
    Without a discount, replacing at age T costs ``(planned_cost·S(T) + failure_cost·F(T)) / ∫₀ᵀ S`` per unit of time,
    where S is survival and F = 1 − S. It can pay only if a failure costs more and the hazard rises somewhere.

    The intervals come from 200 distributions that the data could as well have given. A nonparametric curve always
    shows some lucky age, so prefer a fit on small samples.

    References
    ----------
    Barlow, R. E. and Hunter, L. C. (1960). Optimum preventive maintenance policies. *Operations Research* 8(1), 90-100.

    Ruflin, S. J. (1998). *Optimum Preventive Maintenance Policies for the AMRAAM Missile.* Master's thesis
    AFIT/GOA/ENS/98M-06, Air Force Institute of Technology.

    Examples
    --------
    >>> import remlife as rl
    >>> model = rl.Weibull(2, 1000)
    >>> plan = rl.age_replacement(model, planned_cost=1, failure_cost=5)
    >>> round(plan.age, 1), round(plan.saving, 2)
    (510.7, 0.28)

    A discount puts the replacement off. Downtimes alone give the age of highest availability.

    >>> round(rl.age_replacement(model, 1, 5, discount_rate=1e-3).age, 1)
    558.4
    >>> round(rl.age_replacement(model, planned_downtime=4, failure_downtime=20).availability, 4)
    0.9839
    """
    return _plan("age", model, planned_cost, failure_cost, None, options)


def block_replacement(
    model: Model,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    **options: Unpack[PolicyOptions],
) -> Plan:
    """The best interval at which to replace everything, whatever its age.

    In between, only what fails is replaced. No record of each unit's age is needed.

    Parameters
    ----------
    model : Lifetime or sequence of Lifetime
        A family, a fit, a curve or a system. A sequence is components in series.
    planned_cost, failure_cost : float, optional
        The whole cost of a planned replacement, and of one after a failure, for a unit that is replaced whole. Give
        both, or else ``component_costs``, or else only the downtimes.

    Returns
    -------
    Plan
        Its ``age`` is the interval with the lowest long-run cost per unit of time; inf means run to failure.

    Other Parameters
    ----------------
    component_costs : array_like, optional
        The cost of each component of a ``Series`` or a sequence, in place of ``planned_cost`` and ``failure_cost``.
    setup_cost : float, default 0
        With ``component_costs``, the cost of each visit, however much it replaces.
    breakdown_cost : float, default 0
        With ``component_costs``, what each failure costs beyond the visit and the parts.
    period : float, optional
        Cost this interval instead of finding the best.
    approximation : {None, "spearman"}, optional
        "spearman" uses Spearman's approximations in place of the exact forms. It needs lives with a finite variance.
    discount_rate : float, default 0
        Continuous, for each unit of age: 8% a year is ln(1.08)/365 for ages in days. The cost rate is then the steady
        one of equal present worth.
    planned_downtime, failure_downtime : float, optional
        How long each kind of stop lasts, in the unit of the ages. Give both or neither. With them a plan has an
        ``availability``, which it maximises if no costs are given.
    level : float, default 0.95
        The confidence level of the intervals, which a plan has if its model was estimated from data.
    seed : int or None, default 0
        For the distributions that are drawn for the intervals. None gives new draws each time.

    Raises
    ------
    DataError
        If the two ways to give costs are mixed, or ``component_costs`` does not have one cost for each component.

    Warns
    -----
    RemlifeWarning
        ``saving-unproven`` if the saving's interval reaches zero. ``rests-on-model`` if the plan depends on ages past
        the data. ``poor-fit`` if a fit fails its check. ``plateau`` if some units never fail, and ``no-mean-life`` if
        the mean life is infinite for another reason. ``unwatched-ages`` if no unit was watched in the first half of the
        planned life.

    See Also
    --------
    age_replacement : Replace at an age, counted from the last replacement.
    opportunistic_replacement : Let a late failure bring the replacement forward.
    compare_policies : The three policies side by side.

    Notes
    -----
    Without a discount, an interval T costs ``(planned_cost + failure_cost·M(T)) / T`` per unit of time, where M is the
    renewal function. With ``component_costs``, each component has its own M and its own cost of failure.

    References
    ----------
    Barlow, R. E. and Proschan, F. (1965). *Mathematical Theory of Reliability.* Wiley, New York.

    Ruflin, S. J. (1998). *Optimum Preventive Maintenance Policies for the AMRAAM Missile.* Master's thesis
    AFIT/GOA/ENS/98M-06, Air Force Institute of Technology.

    Spearman, M. L. (1986). *Optimal Replacement Policies for Multicomponent Systems with Weibull Failure Times.* PhD
    thesis, Texas A&M University.

    Examples
    --------
    >>> import remlife as rl
    >>> plan = rl.block_replacement(rl.Weibull(2, 1000), planned_cost=1, failure_cost=5)
    >>> round(plan.age), round(plan.saving, 2)
    (508, 0.24)
    """
    return _plan("block", model, planned_cost, failure_cost, None, options)


def opportunistic_replacement(
    model: Model,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    *,
    tau: float | None = None,
    **options: Unpack[PolicyOptions],
) -> Plan:
    """The best plan in which a late failure is the occasion to replace everything.

    Only what fails is replaced until the system's age is ``tau``. Then everything is, at the next failure or at the
    period's end. Whichever of ``tau`` and ``period`` is left out is optimised.

    Parameters
    ----------
    model : Lifetime or sequence of Lifetime
        A family, a fit, a curve or a system. A sequence is components in series.
    planned_cost, failure_cost : float, optional
        The whole cost of a planned replacement, and of one after a failure, for a unit that is replaced whole. Give
        both, or else ``component_costs``, or else only the downtimes.
    tau : float, optional
        The age from which a failure renews the whole system; by default the best. It must not be past ``period``.

    Returns
    -------
    Plan
        With the ``tau``, and the period as its ``age``. An age of inf means run to failure.

    Other Parameters
    ----------------
    component_costs : array_like, optional
        The cost of each component of a ``Series`` or a sequence, in place of ``planned_cost`` and ``failure_cost``.
    setup_cost : float, default 0
        With ``component_costs``, the cost of each visit, however much it replaces.
    breakdown_cost : float, default 0
        With ``component_costs``, what each failure costs beyond the visit and the parts.
    period : float, optional
        Cost this period instead of finding the best.
    approximation : {None, "spearman"}, optional
        "spearman" uses Spearman's approximations in place of the exact forms. It needs lives with a finite variance.
    discount_rate : float, default 0
        Must be zero: this policy cannot be discounted.
    planned_downtime, failure_downtime : float, optional
        How long each kind of stop lasts, in the unit of the ages. Give both or neither. With them a plan has an
        ``availability``, which it maximises if no costs are given.
    level : float, default 0.95
        The confidence level of the intervals, which a plan has if its model was estimated from data.
    seed : int or None, default 0
        For the distributions that are drawn for the intervals. None gives new draws each time.

    Raises
    ------
    DataError
        If the two ways to give costs are mixed, or ``component_costs`` does not have one cost for each component.
        Also if ``tau`` is past ``period``, or there is a ``discount_rate``.

    Warns
    -----
    RemlifeWarning
        ``saving-unproven`` if the saving's interval reaches zero. ``rests-on-model`` if the plan depends on ages past
        the data. ``poor-fit`` if a fit fails its check. ``plateau`` if some units never fail, and ``no-mean-life`` if
        the mean life is infinite for another reason. ``unwatched-ages`` if no unit was watched in the first half of the
        planned life.

    See Also
    --------
    age_replacement : The same as a ``tau`` of 0.
    block_replacement : The same as a ``tau`` equal to the period.
    compare_policies : The three policies side by side.

    Notes
    -----
    The cost includes that of a breakdown which ends a cycle, which Ruflin's formula (44) leaves out. The manual's page
    Methods has the formula, under Renewal and policies.

    References
    ----------
    Gertsbakh, I. B. (1977). *Models of Preventive Maintenance.* Elsevier-North Holland, New York.

    Ruflin, S. J. (1998). *Optimum Preventive Maintenance Policies for the AMRAAM Missile.* Master's thesis
    AFIT/GOA/ENS/98M-06, Air Force Institute of Technology.

    Spearman, M. L. (1986). *Optimal Replacement Policies for Multicomponent Systems with Weibull Failure Times.* PhD
    thesis, Texas A&M University.

    Examples
    --------
    >>> import remlife as rl
    >>> parts = [rl.Weibull(1.2, 3300), rl.Weibull(1.5, 3650)]
    >>> plan = rl.opportunistic_replacement(parts, component_costs=[5, 4], setup_cost=1, breakdown_cost=50, period=2000)
    >>> round(plan.tau, -1), round(plan.cost_rate, 4)
    (790.0, 0.0293)
    """
    return _plan("opportunistic", model, planned_cost, failure_cost, tau, options)


def compare_policies(
    model: Model,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    **options: Unpack[PolicyOptions],
) -> PolicyComparison:
    """The age, block and opportunistic policies side by side.

    Parameters
    ----------
    model : Lifetime or sequence of Lifetime
        A family, a fit, a curve or a system. A sequence is components in series.
    planned_cost, failure_cost : float, optional
        The whole cost of a planned replacement, and of one after a failure, for a unit that is replaced whole. Give
        both, or else ``component_costs``, or else only the downtimes.

    Returns
    -------
    PolicyComparison
        Each policy's plan, and the ``best`` of them.

    Other Parameters
    ----------------
    component_costs : array_like, optional
        The cost of each component of a ``Series`` or a sequence, in place of ``planned_cost`` and ``failure_cost``.
    setup_cost : float, default 0
        With ``component_costs``, the cost of each visit, however much it replaces.
    breakdown_cost : float, default 0
        With ``component_costs``, what each failure costs beyond the visit and the parts.
    period : float, optional
        Cost every policy at this age or period, instead of finding the best for each.
    approximation : {None, "spearman"}, optional
        "spearman" uses Spearman's approximations in place of the exact forms. It needs lives with a finite variance.
    discount_rate : float, default 0
        Continuous, for each unit of age: 8% a year is ln(1.08)/365 for ages in days. The cost rate is then the steady
        one of equal present worth.
        A discount leaves out the opportunistic policy.
    planned_downtime, failure_downtime : float, optional
        How long each kind of stop lasts, in the unit of the ages. Give both or neither. With them a plan has an
        ``availability``, which it maximises if no costs are given.
    level : float, default 0.95
        The confidence level of the intervals, which a plan has if its model was estimated from data.
    seed : int or None, default 0
        For the distributions that are drawn for the intervals. None gives new draws each time.

    Raises
    ------
    DataError
        If the two ways to give costs are mixed, or ``component_costs`` does not have one cost for each component.

    Warns
    -----
    RemlifeWarning
        The cautions of the best plan, as for ``age_replacement``. The other plans keep theirs in their ``warnings``.

    See Also
    --------
    age_replacement : Replace everything at failure, or at an age.
    block_replacement : Replace everything at fixed intervals.
    opportunistic_replacement : Replace everything at a late failure, or at the period's end.

    References
    ----------
    Ruflin, S. J. (1998). *Optimum Preventive Maintenance Policies for the AMRAAM Missile.* Master's thesis
    AFIT/GOA/ENS/98M-06, Air Force Institute of Technology.

    Examples
    --------
    >>> import remlife as rl
    >>> compared = rl.compare_policies(rl.Weibull(2, 1000), planned_cost=1, failure_cost=5)
    >>> compared.best.policy, round(compared.best.age)
    ('age', 511)
    >>> {name: round(plan.saving, 2) for name, plan in compared.plans.items()}
    {'age': 0.28, 'block': 0.24, 'opportunistic': 0.28}
    """
    names = POLICIES[:2] if options.get("discount_rate") else POLICIES
    with quietly():
        comparison = PolicyComparison(
            plans={name: _plan(name, model, planned_cost, failure_cost, None, options) for name in names}
        )
    law_of(comparison.best).evidence.announce(comparison.best.warnings)
    return comparison
