"""What each covariate does to life, in figures and in words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from remlife import _checks, _text
from remlife._arrays import Floats
from remlife._rounding import Rounded
from remlife.regression._accelerated import Accelerated
from remlife.regression._covariates import Covariate, PooledCovariate, level_name
from remlife.regression._solution import Solution

_MOST_LEVELS = 12


class Effect(NamedTuple):
    covariate: str
    # The values, or the levels, between which it moves. A pooled level is compared with the typical one, None.
    start: float | str | None
    end: float | str
    # The change in the predictor, and its limits.
    change: Floats


def typical_conditions(solution: Solution) -> dict[str, float | str]:
    """The median of each number, and the commonest level of each category."""
    return dict(solution.typical)


def _usual_range(solution: Solution, covariate: Covariate) -> list[float]:
    """From its 10th percentile to its 90th, with few digits."""
    low, high = solution.quantiles(covariate, [0.1, 0.9])
    low, high = solution.quantiles(covariate, [0.0, 1.0]) if low == high else (low, high)
    places = 2 - int(np.floor(np.log10(high - low)))
    return [round(end, places) or end for end in (low, high)]


def pooled_changes(covariate: PooledCovariate, z: float) -> Floats:
    """A row for each level: its effect, with its limits."""
    effects, errors = covariate.table[:-1, 0], np.linalg.norm(covariate.table[:-1, 1:], axis=1)
    return np.asarray(effects[:, None] + z * errors[:, None] * [0, -1, 1])


def effects(solution: Solution, level: float) -> Iterator[Effect]:
    """With the other covariates at their typical values, which matters only where they interact."""
    z, typical = _checks.normal_quantile(level), typical_conditions(solution)
    for covariate in solution.terms.covariates:
        if isinstance(covariate, PooledCovariate):
            changes = pooled_changes(covariate, z)
            largest = np.sort(np.argsort(-np.abs(changes[:, 0]), kind="stable")[:_MOST_LEVELS])
            yield from (Effect(covariate.name, None, covariate.levels[code], changes[code]) for code in largest)
            continue
        if covariate.constant:
            continue
        start, *ends = covariate.levels or _usual_range(solution, covariate)
        for end in ends:
            change = solution.contrast(typical | {covariate.name: end}, typical | {covariate.name: start}, z)
            yield Effect(covariate.name, start, end, change)


def measure(solution: Solution) -> tuple[str, bool]:
    """What the covariates act on, and whether they multiply it."""
    if isinstance(solution, Accelerated):
        return "life", solution.form.logarithmic
    return "the failure rate" if solution.risk_sign > 0 else "the life left at every age", True


def value_text(value: float | str | None) -> str:
    return (
        "the typical level" if value is None else _text.quoted(value) if isinstance(value, str) else level_name(value)
    )


def _spread_sentence(solution: Solution, covariate: PooledCovariate) -> str:
    (quantity, multiplies), reach = measure(solution), _checks.normal_quantile(0.95) * covariate.spread
    size = f"a factor of {_text.number(np.exp(reach), 2)}" if multiplies else _text.amount(reach, solution.unit, 2)
    levels = f"{len(covariate.levels):,} levels of {_text.printable(covariate.name)}"
    return f"The {levels} are pooled. At 19 in 20, {quantity} is within {size} of the typical."


def move_text(effect: Effect) -> str:
    start, end = map(value_text, effect[1:3])
    return f"{_text.printable(effect.covariate)} from {start} to {end}"


def _sentence(solution: Solution, effect: Effect, level: float) -> str:
    (quantity, multiplies), (_, low, high) = measure(solution), effect.change
    estimate, lower, upper = Rounded.of(*(np.exp(effect.change) if multiplies else effect.change))
    action = (
        f"multiplies {quantity} by {estimate}"
        if multiplies
        else f"changes {quantity} by {estimate} {solution.unit or ''}"
    )
    figures = f"{action.strip()} ({_text.level(level)} interval {lower} to {upper})"
    if low == high:
        return f"By the coefficient that was given, changing {move_text(effect)} {action.strip()}."
    others = {name for pair in solution.terms.interactions if effect.covariate in pair for name in pair} - {
        effect.covariate
    }
    given = f", at typical values of {_text.listed(sorted(others))}" if others else ""
    if low <= 0 <= high:
        return (
            f"The data cannot say whether changing {move_text(effect)} shortens or lengthens life: it {figures}{given}."
        )
    verb = "shortens" if solution.risk_sign * effect.change[0] > 0 else "lengthens"
    return f"Changing {move_text(effect)} {verb} life: it {figures}{given}."


def effect_sentences(solution: Solution, level: float) -> list[str]:
    found, sentences = list(effects(solution, level)), []
    for covariate in (each for each in solution.terms.covariates if not each.constant):
        own = [effect for effect in found if effect.covariate == covariate.name]
        if pooled := isinstance(covariate, PooledCovariate):
            sentences.append(_spread_sentence(solution, covariate))
        largest = sorted(range(len(own)), key=lambda place: -abs(own[place].change[0]))[:_MOST_LEVELS]
        sentences += [_sentence(solution, own[place], level) for place in sorted(largest)]
        if (others := len(covariate.levels if pooled else own) - _MOST_LEVELS) > 0:
            rest = _text.counted(others, "other level")
            sentences.append(f"The effects of {rest} of {_text.printable(covariate.name)} are smaller.")
    return sentences
