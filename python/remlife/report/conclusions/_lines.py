"""A conclusion, and the phrases that all of them share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from remlife import _text
from remlife._rounding import Rounded
from remlife.cautions._caution import Caution
from remlife.cautions._reading import what_was_mixed
from remlife.report.conclusions._trust import Trust

if TYPE_CHECKING:
    from remlife.policies._plan import Plan

GIVE_COSTS = "Give the cost of a planned replacement and of a failure, to find the best age."
DO_NOT_PLAN = "Do not plan on these figures. Analyse the log as repairable units, with remlife repairable."
ALL_STRESSES = "These figures mix several stresses. "
HOW_OFTEN = "How often units fail"
MOST_NAMED = 4


class Conclusion(NamedTuple):
    life: str
    action: str
    trust: Trust
    question: str = "How long units last"

    def lines(self) -> dict[str, str]:
        return {self.question: self.life, "What to do": self.action, "How far to trust that": str(self.trust)}

    def sections(self) -> list[str]:
        return [f"{question}: {answer}" for question, answer in self.lines().items()]

    def document(self) -> dict[str, str]:
        return {"life": self.life, "action": self.action, "trust": str(self.trust), "grade": self.trust.grade.word}


def use_regress(mixed: Caution) -> str:
    """What to do, given the caution that stresses were mixed."""
    return f"Do not plan on these figures. {what_was_mixed(mixed)} Fit life to the stress with remlife regress."


def limits_text(shown: Rounded, level: float) -> str:
    limits = f"at least {shown.lower}" if shown.endless else f"between {shown.lower} and {shown.upper}"
    return f"({limits}, with {_text.level(level)} confidence)"


def about(figure: Sequence[float], unit: str | None, level: float, then: str = " on average") -> str:
    """For an estimate and its limits."""
    shown = Rounded.of(*figure)
    return f"about {_text.with_unit(shown.estimate, unit)}{then} {limits_text(shown, level)}"


def money(amount: float) -> str:
    """An estimate."""
    return _in_full(_text.amount(amount, None, 3))


def _in_full(figure: str) -> str:
    """Money runs to billions, and is never written with a power of ten."""
    return f"{float(figure):,.0f}" if "e+" in figure else figure


def money_between(estimate: float, lower: float, upper: float) -> Rounded:
    return Rounded._make(map(_in_full, Rounded.of(estimate, lower, upper)))


def price(amount: float) -> str:
    """A sum that is known exactly."""
    return f"{amount:,.2f}".removesuffix(".00") if amount >= 1 else _text.number(amount)


def about_so_many(count: float) -> str:
    """An expected count."""
    return money(round(count, 0 if count >= 9.95 else 1 if count >= 0.095 else 2))


def so_many(count: float, noun: str) -> str:
    """An expected count, with its noun."""
    figure = about_so_many(count)
    return f"{'hardly any' if figure == '0' else figure} {noun}{'s' * (figure != '1')}"


def at_age(figure: str, unit: str | None) -> str:
    return _text.with_unit(figure, unit) if unit else f"age {figure}"


def planned_age(plan: Plan) -> str:
    # A report without costs does not pay for loading the policies.
    from remlife.policies._plan import rounded_age, time_unit

    return f"about {at_age(rounded_age(plan).estimate, time_unit(plan))}"


def best_ages(plan: Plan) -> str:
    from remlife.policies._plan import rounded_age

    if not plan.age_interval or not plan.age_interval[0] <= plan.age <= plan.age_interval[1]:
        return ""
    _, lower, upper = rounded_age(plan)
    if plan.age_interval[1] == math.inf:
        return f" (the best age is {lower} or later, and may be never)"
    return f" (the best age is between {lower} and {upper})"


def in_a_row(phrases: Sequence[str]) -> str:
    """As "a, b and c", or with a count in place of the last of many."""
    if phrases[MOST_NAMED:]:
        phrases = [*phrases[: MOST_NAMED - 1], f"{len(phrases) - MOST_NAMED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


class Answers(NamedTuple):
    """Three leading lines with questions of their own."""

    answers: dict[str, str]
    trust: Trust
    # Of the first two, in a document.
    keys: tuple[str, str] = "finding", "action"

    def lines(self) -> dict[str, str]:
        return self.answers

    def document(self) -> dict[str, str]:
        named = zip((*self.keys, "trust"), self.answers.values(), strict=True)
        return dict(named) | {"grade": self.trust.grade.word}
