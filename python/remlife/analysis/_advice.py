"""From the evidence of ageing to a replacement policy."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError
from remlife._text import number, percent, proper
from remlife.ageing._result import AgeingTest
from remlife.analysis._bearable import is_past, is_proven, is_slight, spanning, to_failure
from remlife.analysis._findings import Advice, Findings, borne_data
from remlife.analysis._life_rows import WholeLife, whole_life
from remlife.analysis._steadiness import CLEARLY_LESS, dissent
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of
from remlife.fitting._fit import Fit
from remlife.fitting.selection._ranking import is_sound_richer_fit
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.policies._contradiction import clearly_cheaper
from remlife.policies._costs import costs_from
from remlife.policies._plan import Plan, availability_text, cost_text, rate_text, rounded_age
from remlife.policies._policies import age_replacement, timed_options
from remlife.policies._timing import UNTIMED, Timing
from remlife.residual._curve import Curve
from remlife.residual._mrl import NEARLY_ALL_MODEL

# With this many failures the curve itself is steady enough to plan on.
_MANY_FAILURES = 1000
# As a share of the age of replacement.
_FINE_STEP = 0.02


class Candidate(NamedTuple):
    """The model that a plan or a forecast rests on."""

    model: Lifetime
    description: str


class Advised(NamedTuple):
    advice: Advice
    basis: Candidate
    # Whether the data give any reason to compare policies.
    ageing_matters: bool


def candidates(best: Fit | None, curve: Curve | None) -> list[Candidate]:
    """The models to plan on, the most trusted first."""
    found = [] if best is None else [Candidate(best, f"the {best.family} fit{' with its prior' * bool(best.prior)}")]
    if curve and not curve.restricted:
        preferred = best is not None and not best.check.adequate and best.data.failures >= _MANY_FAILURES
        found.insert(0 if preferred else len(found), Candidate(curve, "the estimated curve"))
    if not found:
        raise DataError("No model fits these data, so no policy can be costed. Leave out the costs.")
    return found


def _life_for(basis: Candidate, findings: Findings, named: Fit | None) -> WholeLife | None:
    """A model that the user named rules the others out."""
    return None if basis.model is named else whole_life(findings)


def _running_on(plan: Plan, basis: Candidate, life: WholeLife | None) -> Advice:
    plan = to_failure(plan)
    sentence = "The data show no wear-out, and so no reason to replace working units: run to failure."
    known = basis.model.sf(Law(basis.model).observed.last) < NEARLY_ALL_MODEL and not (life and life.vague)
    if plan.cost_rate and known:
        sentence += f" Failures cost about {cost_text(plan)}, by {proper(basis.description)}."
    if plan.availability is not None:
        sentence += f" The availability is {availability_text(plan.availability)}."
    return Advice(plan, sentence)


def _shown_by_model(plan: Plan, model: Lifetime, step: float) -> bool:
    """Whether a model's wear-out stands without the test of trend, which a late rise after early failures can miss."""
    # A fit takes rounded ages as exact, and coarse ones look like wear-out to it.
    if plan.run_to_failure or is_slight(plan) or step > _FINE_STEP * plan.age:
        return False
    # Nor does a rise count that only the model puts in the ages before any unit was watched.
    if any(caution.code == "unwatched-ages" for caution in plan.warnings):
        return False
    return is_sound_richer_fit(model) or is_proven(plan)


def _within_the_data(
    plan: Plan, basis: Candidate, data: LifeData, life: WholeLife | None, plan_at: Callable[[float], Plan]
) -> Plan:
    """Where the best age lies past the data: the last that they show well, if that is proven to pay, or else none."""
    sample = sample_of(data)
    if not is_past(plan, sample.last_age):
        return spanning(plan, life)
    past = _decisions.best_age_past_data(basis.description, sample.last_age)
    sooner = spanning(plan_at(age := sample.watched.well_observed_until() or sample.last_age), life)
    if not (is_proven(sooner) and sooner.age_interval):
        return to_failure(plan, past)
    limits = min(sooner.age_interval[0], age), math.inf
    return replace(sooner, age_interval=limits, warnings=(past, *sooner.warnings))


def _options(
    ageing: AgeingTest | None,
    basis: Candidate,
    plan_at: Callable[[float | None], Plan],
    data: LifeData,
    life: WholeLife | None,
) -> Iterator[Advised]:
    plan, rises = plan_at(None), ageing is not None and ageing.verdict in ("wear-out", "bathtub", "hump")
    # A fit can show a slight wear-out by chance, and an optimiser would then plan around it.
    if not (rises or _shown_by_model(plan, basis.model, ageing.step if ageing else 0)):
        yield Advised(_running_on(plan, basis, life), basis, False)
    if is_slight(plan):
        plan = to_failure(plan)
        action = f"Run to failure, {rate_text(plan)}: replacing early would save under {percent(CLEARLY_LESS)}."
    else:
        action = str(plan := _within_the_data(plan, basis, data, life, plan_at))
    late = "" if rises or plan.run_to_failure else ", by which the failure rate does rise among the older units"
    yield Advised(Advice(plan, f"{action} This is costed on {proper(basis.description)}{late}."), basis, True)


@ignoring_float_errors
def advise(
    findings: Findings,
    trusted: Sequence[Candidate],
    fit: Fit | None,
    planned_cost: float,
    failure_cost: float,
    timing: Timing = UNTIMED,
    named: Fit | None = None,
) -> Advised:
    """The first advice that the data's own curve does not contradict. ``fit`` is any fit to those data."""
    overruled: list[Caution] = []
    timed, data = timed_options(timing), borne_data(findings)

    def plan_at(model: Lifetime, age: float | None) -> Plan:
        return age_replacement(model, planned_cost, failure_cost, **(timed | {"period": age}))

    for basis in trusted:
        life = _life_for(basis, findings, named)
        costs = timing.applied_to(costs_from(basis.model, planned_cost, failure_cost, None, 0, 0), False)
        for option in _options(findings.ageing, basis, partial(plan_at, basis.model), data, life):
            plan = option.advice.plan
            if not (cheaper := fit and clearly_cheaper(Law(fit), costs, plan.age)):
                doubts = dissent(basis.model, findings.fits, costs, plan.age) if option.ageing_matters else []
                return _with_cautions(option, [*overruled, *doubts])
        action = "run to failure" if plan.run_to_failure else f"replace at {rounded_age(plan).estimate}"
        overruled = overruled or [_decisions.overruled(basis.description, action)]
    assert cheaper
    plan = spanning(plan_at(basis.model, cheaper.age), life)
    sentence = (
        f"Keep units until age {number(cheaper.age, 3)}, which is among the cheapest by the data's own curve. No model "
        "agrees with that curve, so the saving cannot be given."
    )
    return _with_cautions(Advised(Advice(plan, sentence), basis, True), overruled)


def beside(advised: Advised, others: Iterable[Plan], findings: Findings, named: Fit | None) -> dict[str, Plan]:
    """The advice and the plans of other policies, which are held to the same rules."""
    advice, last_age = advised.advice.plan, sample_of(borne_data(findings)).last_age
    life = _life_for(advised.basis, findings, named)
    past = _decisions.best_age_past_data(advised.basis.description, last_age)

    def held(plan: Plan) -> Plan:
        if plan.policy == advice.policy:
            return advice
        if is_past(plan, last_age) and not is_slight(plan):
            return to_failure(plan, past)
        # No policy for a single unit beats replacing it by age.
        return to_failure(plan) if advice.run_to_failure or is_slight(plan) else spanning(plan, life)

    return {plan.policy: held(plan) for plan in others}


def _with_cautions(advised: Advised, cautions: Sequence[Caution]) -> Advised:
    plan = advised.advice.plan
    return advised._replace(advice=replace(advised.advice, plan=replace(plan, warnings=(*cautions, *plan.warnings))))
