"""A model's best plan, held to what the data can bear."""

import math
from dataclasses import replace

from remlife._arrays import at_one
from remlife._rounding import far_apart
from remlife.analysis._life_rows import WholeLife
from remlife.analysis._steadiness import CLEARLY_LESS
from remlife.cautions import _decisions, _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of
from remlife.policies._plan import Plan, law_of

# In failures. A group with fewer, that no Weibull fits, gets no advice.
WORTH_ANALYSING = 100
# The chance of wear-out below which no working unit of a pooled group is replaced.
WEARS_OUT = 0.9


def to_failure(plan: Plan, *cautions: Caution) -> Plan:
    """The same costs with no planned replacement, and only the cautions that still apply."""
    inherited = law_of(plan).evidence.cautions()
    kept = (caution for caution in plan.warnings if caution.code in _estimates.SAID_ONCE or caution in inherited)
    return replace(
        plan,
        age=math.inf,
        tau=None,
        cost_rate=plan.run_to_failure_cost,
        age_interval=None,
        saving_interval=None,
        warnings=(*cautions, *kept),
    )


def spanning(plan: Plan, life: WholeLife | None) -> Plan:
    """With a saving whose limits allow for every mean life that the report does.

    Running to failure costs in inverse proportion to that life, while replacing within the data hardly depends on it.
    """
    if plan.run_to_failure or not (plan.saving_interval and plan.age_interval):
        return plan
    if far_apart(*plan.age_interval):
        plan = replace(plan, age_interval=(plan.age_interval[0], math.inf))
    if life is None:
        return plan
    left = at_one((law := law_of(plan)).mrl, life.age)
    own = life.age + left if life.age else left * at_one(law.sf, 0.0)
    # Under a plateau the plan counts life up to a horizon, and units may last any time longer.
    ratios = [life.lower / own, life.upper / own] if own < math.inf else [math.inf]
    savings = [*(plan.saving_interval or ()), *(1 - (1 - plan.saving) * ratio for ratio in ratios)]
    low, high = min(savings), max(savings)
    unproven = [_decisions.SAVING_UNPROVEN] * (low <= 0 and _decisions.SAVING_UNPROVEN not in plan.warnings)
    return replace(plan, saving_interval=(low, high), warnings=(*plan.warnings, *unproven))


def is_slight(plan: Plan) -> bool:
    return not plan.run_to_failure and plan.saving < CLEARLY_LESS


def last_age_to_advise(data: LifeData) -> float:
    """The last that more than a handful reached. Where all were seen to fail, the oldest are a fair sample."""
    sample = sample_of(data)
    return sample.last_age if sample.failures == sample.units else sample.watched.well_observed_until()


def bearable(plan: Plan, basis: str, data: LifeData, life: WholeLife | None) -> Plan:
    """The plan, unless its saving is slight or its age lies past the data: then running to failure."""
    if is_slight(plan):
        return to_failure(plan)
    if (last_age := last_age_to_advise(data)) < plan.age < math.inf:
        return to_failure(plan, _decisions.best_age_past_data(basis, last_age))
    return spanning(plan, life)
