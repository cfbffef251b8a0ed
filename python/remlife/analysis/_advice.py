"""From the evidence of ageing to a replacement policy."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError
from remlife._text import number, percent, proper
from remlife.analysis._bearable import bearable, is_slight, last_age_to_advise, spanning, to_failure
from remlife.analysis._course import course
from remlife.analysis._findings import Advice, Findings, unless_mixed
from remlife.analysis._life_rows import WholeLife, whole_life
from remlife.analysis._steadiness import CLEARLY_LESS, dissent
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._life_data import sample_of
from remlife.data._overdue import Overdue
from remlife.data._risk import HANDFUL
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
_NO_WEAR_OUT = "The data show no wear-out, and so no reason to replace working units: run to failure."
_NOT_SHOWN = "Run to failure: no replacement is shown to pay within the records."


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


def _running_on(findings: Findings, plan: Plan, basis: Candidate, life: WholeLife | None) -> Advice:
    plan = to_failure(plan)
    sentence = _NOT_SHOWN if course(findings) == "late rise" else _NO_WEAR_OUT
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
    # A distribution of several parts can give one of them to a last handful of failures.
    if isinstance(model, Fit) and is_sound_richer_fit(model):
        table = sample_of(model.data).watched
        return bool(plan.age > table.last_age or table.failures[table.ages > plan.age].sum() > HANDFUL)
    return bool(plan.saving_interval and plan.saving_interval[0] > CLEARLY_LESS)


def _action(plan: Plan, held: Plan, life: WholeLife | None) -> str:
    """For a model's best plan, and what the data can bear of it."""
    if held.run_to_failure and life and life.vague:
        return _NOT_SHOWN
    if is_slight(plan):
        return f"Run to failure, {rate_text(held)}: replacing early would save under {percent(CLEARLY_LESS)}."
    return str(held)


def options_for(findings: Findings, basis: Candidate, plan: Plan, life: WholeLife | None) -> Iterator[Advised]:
    ageing = findings.ageing
    rises = ageing is not None and ageing.verdict in ("wear-out", "bathtub", "hump")
    # A fit can show a slight wear-out by chance, and an optimiser would then plan around it.
    if not (rises or _shown_by_model(plan, basis.model, ageing.step if ageing else 0)):
        yield Advised(_running_on(findings, plan, basis, life), basis, False)
    held = bearable(plan, basis.description, findings.data, life)
    late = "" if rises or held.run_to_failure else ", by which the failure rate does rise among the older units"
    sentence = f"{_action(plan, held, life)} This is costed on {proper(basis.description)}{late}."
    yield Advised(Advice(held, sentence), basis, True)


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
    timed = timed_options(timing)
    for basis in trusted:
        life = _life_for(basis, findings, named)
        best = age_replacement(basis.model, planned_cost, failure_cost, **timed)
        costs = timing.applied_to(costs_from(basis.model, planned_cost, failure_cost, None, 0, 0), False)
        for option in options_for(findings, basis, best, life):
            plan = option.advice.plan
            # Failures among the last handful must not make running on look dear.
            until = last_age_to_advise(findings.data) if plan.run_to_failure else math.inf
            if not (cheaper := fit and clearly_cheaper(Law(fit), costs, plan.age, until)):
                doubts = dissent(basis.model, findings.fits, costs, plan.age) if option.ageing_matters else []
                return finished(option, findings, [*overruled, *doubts])
        action = "run to failure" if plan.run_to_failure else f"replace at {rounded_age(plan).estimate}"
        overruled = overruled or [_decisions.overruled(basis.description, action)]
    assert cheaper
    plan = spanning(age_replacement(basis.model, planned_cost, failure_cost, **(timed | {"period": cheaper.age})), life)
    # Those limits are the model's, which the data have just set aside.
    plan = replace(plan, age_interval=None)
    sentence = (
        f"Keep units until age {number(cheaper.age, 3)}, which is among the cheapest by the data's own curve. No model "
        "agrees with that curve, so the saving cannot be given."
    )
    return finished(Advised(Advice(plan, sentence), basis, True), findings, overruled)


def beside(advised: Advised, others: Iterable[Plan], findings: Findings, named: Fit | None) -> dict[str, Plan]:
    """The advice and the plans of other policies, which are held to the same rules."""
    advice, life = advised.advice.plan, _life_for(advised.basis, findings, named)
    plans = {plan.policy: bearable(plan, advised.basis.description, findings.data, life) for plan in others}
    if advice.run_to_failure:
        # No policy for a single unit beats replacing it by age.
        plans = {name: plan if plan.run_to_failure else to_failure(plan) for name, plan in plans.items()}
    return plans | {advice.policy: advice}


def finished(advised: Advised, findings: Findings, cautions: Sequence[Caution]) -> Advised:
    plan, sentence = advised.advice.plan, advised.advice.sentence
    if not plan.run_to_failure:
        sentence += Overdue.of(findings.data, plan.age).sentence("the age of replacement")
    sentence = unless_mixed(findings, sentence)
    return advised._replace(advice=Advice(replace(plan, warnings=(*cautions, *plan.warnings)), sentence))
