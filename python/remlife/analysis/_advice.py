"""From the evidence of ageing to a replacement policy."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError
from remlife._text import number, proper
from remlife.ageing._result import AgeingTest
from remlife.analysis._findings import Advice
from remlife.analysis._steadiness import CLEARLY_LESS, dissent
from remlife.cautions import _decisions, _estimates
from remlife.cautions._caution import Caution
from remlife.fitting._fit import Fit
from remlife.fitting.selection._ranking import Ranking, is_sound_richer_fit
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.policies._contradiction import clearly_cheaper
from remlife.policies._costs import costs_from
from remlife.policies._plan import Plan, availability_text, cost_text, rounded_age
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


def _running_on(plan: Plan, basis: Candidate) -> Advice:
    inherited = Law(basis.model).evidence.cautions()
    kept = tuple(caution for caution in plan.warnings if caution.code in _estimates.SAID_ONCE or caution in inherited)
    plan = replace(
        plan, age=math.inf, cost_rate=plan.run_to_failure_cost, age_interval=None, saving_interval=None, warnings=kept
    )
    sentence = "The data show no wear-out, and so no reason to replace working units: run to failure."
    if plan.cost_rate and basis.model.sf(Law(basis.model).observed.last) < NEARLY_ALL_MODEL:
        sentence += f" Failures cost about {cost_text(plan)}, by {proper(basis.description)}."
    if plan.availability is not None:
        sentence += f" The availability is {availability_text(plan.availability)}."
    return Advice(plan, sentence)


def _shown_by_model(plan: Plan, model: Lifetime, step: float) -> bool:
    """Whether a model's wear-out stands without the test of trend, which a late rise after early failures can miss."""
    # A fit takes rounded ages as exact, and coarse ones look like wear-out to it.
    if plan.run_to_failure or step > _FINE_STEP * plan.age:
        return False
    # Nor does a rise count that only the model puts in the ages before any unit was watched.
    if any(caution.code == "unwatched-ages" for caution in plan.warnings):
        return False
    return is_sound_richer_fit(model) or bool(plan.saving_interval and plan.saving_interval[0] > CLEARLY_LESS)


def _options(ageing: AgeingTest | None, basis: Candidate, plan: Plan) -> Iterator[Advised]:
    rises = ageing is not None and ageing.verdict in ("wear-out", "bathtub", "hump")
    # A fit can show a slight wear-out by chance, and an optimiser would then plan around it.
    if not (rises or _shown_by_model(plan, basis.model, ageing.step if ageing else 0)):
        yield Advised(_running_on(plan, basis), basis, False)
    late = "" if rises or plan.run_to_failure else ", by which the failure rate does rise among the older units"
    yield Advised(Advice(plan, f"{plan} This is costed on {proper(basis.description)}{late}."), basis, True)


@ignoring_float_errors
def advise(
    ageing: AgeingTest | None,
    trusted: Sequence[Candidate],
    fit: Fit | None,
    ranking: Ranking,
    planned_cost: float,
    failure_cost: float,
    timing: Timing = UNTIMED,
) -> Advised:
    """The first advice that the data's own curve does not contradict. ``fit`` is any fit to those data."""
    overruled: list[Caution] = []
    timed = timed_options(timing)
    for basis in trusted:
        plan = age_replacement(basis.model, planned_cost, failure_cost, **timed)
        costs = timing.applied_to(costs_from(basis.model, planned_cost, failure_cost, None, 0, 0), False)
        for option in _options(ageing, basis, plan):
            if not (cheaper := fit and clearly_cheaper(Law(fit), costs, option.advice.plan.age)):
                doubts = dissent(basis.model, ranking, costs, option.advice.plan.age) if option.ageing_matters else []
                return _with_cautions(option, [*overruled, *doubts])
        action = "run to failure" if plan.run_to_failure else f"replace at {rounded_age(plan).estimate}"
        overruled = overruled or [_decisions.overruled(basis.description, action)]
    assert cheaper
    plan = age_replacement(basis.model, planned_cost, failure_cost, **(timed | {"period": cheaper.age}))
    sentence = (
        f"Keep units until age {number(cheaper.age, 3)}, which is among the cheapest by the data's own curve. No model "
        "agrees with that curve, so the saving cannot be given."
    )
    return _with_cautions(Advised(Advice(plan, sentence), basis, True), overruled)


def _with_cautions(advised: Advised, cautions: Sequence[Caution]) -> Advised:
    plan = advised.advice.plan
    return advised._replace(advice=replace(advised.advice, plan=replace(plan, warnings=(*cautions, *plan.warnings))))
