"""The advice for one of many groups, from the core's survey of it."""

import math

import numpy as np

from remlife import _checks
from remlife._arrays import Floats
from remlife.analysis._advice import Candidate, finished, options_for
from remlife.analysis._analyze import Prices
from remlife.analysis._bearable import last_age_to_advise
from remlife.analysis._course import MAY_PAY
from remlife.analysis._findings import Advice, Findings, best_fit
from remlife.analysis._group_fits import GroupFits, Steps
from remlife.analysis._life_rows import WholeLife, whole_life
from remlife.analysis._steadiness import dissent, steadiest
from remlife.cautions import _decisions
from remlife.fitting._fit import Fit
from remlife.fitting._limits import WALD_FAILURES
from remlife.models._law import Law
from remlife.models._shape import extrapolation_cautions
from remlife.policies._contradiction import clearly_cheaper
from remlife.policies._cost_curves import CostCurves
from remlife.policies._costs import Costs
from remlife.policies._plan import Plan, unwatched_cautions

# The data's own curve is heard in full if another age seems cheaper by this share, beyond so many standard errors.
# Both are well short of what it takes to overrule a plan.
_SEEMS_CHEAPER, _ERRORS = 0.01, 2.0


def _plan(fits: GroupFits, fit: Fit, costs: Costs, level: float) -> Plan:
    """As ``age_replacement`` gives it, with limits from the edge of the fit's confidence region."""
    survey, place, ratio, law = fits.survey, fits.places[fit], costs.failures[0] / costs.planned, Law(fit)
    age = survey.best_age(place, ratio)
    # Student's allowance for few failures, which the draws behind a single sample's limits make by themselves.
    z = _checks.normal_quantile(level)
    ages, savings = survey.plan_limits(place, age, ratio, z * (1 + (z**2 + 1) / (4 * fit.data.failures)))
    cautions = [*(extrapolation_cautions(law, age) if age < math.inf else ()), *unwatched_cautions(law, age)]
    return Plan(
        policy="age",
        age=age,
        tau=None,
        cost_rate=costs.planned * survey.cost_rate(place, age, ratio),
        run_to_failure_cost=costs.planned * survey.cost_rate(place, math.inf, ratio),
        age_interval=ages,
        saving_interval=savings,
        level=level,
        approximation=None,
        warnings=law.evidence.cautions(cautions, [_decisions.SAVING_UNPROVEN] * (age < math.inf and savings[0] <= 0)),
        _curves=CostCurves(costs, None),
    )


def surveyed_advice(
    found: Findings, fits: GroupFits, prices: Prices, life: WholeLife | None, level: float
) -> Steps[Advice | None]:
    """None where the data's own curve contradicts it, or where few failures leave it to rest on its limits alone.

    ``life`` is that of ``whole_life``, if it is known.
    """
    survey, best, ratio = fits.survey, best_fit(found), prices.failure / prices.planned
    assert best

    def rates_of(rivals: list[Fit], planned_cost: float, _: float, age: float) -> Floats:
        places = [fits.places[fit] for fit in rivals]
        ages = [*(survey.best_age(place, ratio) for place in places), age, math.inf]
        ages[:-2] = [each if each < math.inf else fits.problem.sample.last_age for each in ages[:-2]]
        return np.array([[planned_cost * survey.cost_rate(place, each, ratio) for each in ages] for place in places])

    fit = steadiest(best, found.fits, found.curve, *prices, rates_of)
    if not survey.cost_rate(fits.places[fit], math.inf, ratio) > 0:
        return None
    yield
    costs = Costs((fit,), prices.planned, (prices.failure,), prices.failure - prices.planned)
    # The fit has a mean, so all its life counts.
    vars(costs)["horizon"] = math.inf
    plan = _plan(fits, fit, costs, level)
    yield
    option = next(options_for(found, Candidate(fit, f"the {fit.family} fit"), plan, life or whole_life(found)))
    yield
    age = option.advice.plan.age
    assert found.ageing
    if age < math.inf and found.ageing.verdict not in MAY_PAY and found.data.failures < WALD_FAILURES:
        return None
    until = last_age_to_advise(found.data) if age == math.inf else math.inf
    gain = survey.own_gain(fits.places[best], age, ratio, min(until, fits.problem.sample.last_age), _ERRORS)
    if not gain < _SEEMS_CHEAPER and clearly_cheaper(Law(best), costs, age, until):
        return None
    doubts = dissent(fit, found.fits, costs, age, rates_of) if option.ageing_matters else []
    yield
    return finished(option, found, doubts).advice
