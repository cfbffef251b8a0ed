"""From the evidence of ageing to a replacement policy."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from remlife._errors import DataError
from remlife._saving import Saveable
from remlife._text import number
from remlife.ageing._result import AgeingTest
from remlife.data._life_data import sample_of
from remlife.fitting._fit import Fit
from remlife.maintenance._plan import Plan
from remlife.maintenance._policies import age_replacement
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.residual._curve import Curve
from remlife.residual._mrl import NEARLY_ALL_MODEL

# With this many failures the curve itself is steady enough to plan on.
_MANY_FAILURES = 1000


@dataclass(frozen=True)
class Advice(Saveable, saved_as="advice"):
    plan: Plan
    sentence: str


class Basis(NamedTuple):
    """The model that a plan or a forecast rests on."""

    model: Lifetime
    description: str


def misfits(fit: Fit) -> bool:
    """Whether the gap to the data's own curve is both beyond chance and large enough to matter."""
    return not sample_of(fit.data).intervals and fit.distance > 0.02 + 2 / math.sqrt(fit.data.failures)


def shows_wear_out(ageing: AgeingTest | None) -> bool:
    return ageing is not None and ageing.verdict in ("wear-out", "bathtub")


def planning_model(best: Fit | None, curve: Curve | None) -> Basis:
    whole = curve is not None and not curve.restricted
    if curve and whole and (best is None or (misfits(best) and best.data.failures >= _MANY_FAILURES)):
        return Basis(curve, "the estimated curve")
    if best is None:
        raise DataError("No model fits these data, so no policy can be costed. Leave out the costs.")
    return Basis(best, f"the {best.family} fit")


def advise(ageing: AgeingTest | None, basis: Basis, planned_cost: float, failure_cost: float) -> Advice:
    model = basis.model
    plan = age_replacement(model, planned_cost, failure_cost)
    if shows_wear_out(ageing):
        return Advice(plan, f"{plan} This is costed on {basis.description}.")
    # A fit can show a slight wear-out by chance, and an optimiser would then plan around it.
    plan = replace(
        plan,
        age=math.inf,
        cost_rate=plan.run_to_failure_cost,
        age_interval=None,
        saving_interval=None,
        warnings=(),
    )
    sentence = "The data show no wear-out, and so no reason to replace working units: run to failure."
    if plan.cost_rate and model.sf(Law(model).observed_until) < NEARLY_ALL_MODEL:
        sentence += f" Failures cost about {number(plan.cost_rate, 3)} per unit of time, by {basis.description}."
    return Advice(plan, sentence)
