"""The conditions under which to give a regression's life, and those to prefer."""

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from remlife._errors import DataError
from remlife._message import worded
from remlife.regression._effects import effects, typical_conditions
from remlife.regression._solution import Conditions, Solution

_MOST_CONDITIONS, _MOST_LEVELS = 100, 12


class Preference(NamedTuple):
    covariate: str
    better: float | str
    worse: float | str


def completed(solution: Solution, given: Mapping[str, Sequence[float | str]]) -> list[Conditions]:
    """Every combination of the given values. Another number takes its median, and another category each of its levels,
    or only the commonest if there would be too many."""
    solution.checked({name: values[0] for name, values in given.items()})
    choices = {name: given.get(name, [value]) for name, value in typical_conditions(solution).items()}
    if (combinations := prod(map(len, choices.values()))) > _MOST_CONDITIONS:
        raise DataError(worded("`at` gives {:,} sets of conditions. Ask for up to {}.", combinations, _MOST_CONDITIONS))
    for each in solution.terms.needed:
        if (
            each.levels
            and each.name not in given
            and prod(map(len, choices.values())) * len(each.levels) <= _MOST_LEVELS
        ):
            choices[each.name] = each.levels
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())] if given else []


def preferences(solution: Solution, level: float) -> list[Preference]:
    """One for each clear effect, the largest first."""
    clear = [effect for effect in effects(solution, level) if not effect.change[1] <= 0 <= effect.change[2]]
    return [
        Preference(covariate, *((start, end) if solution.risk_sign * change[0] > 0 else (end, start)))
        for covariate, start, end, change in sorted(clear, key=lambda effect: -abs(effect.change[0]))
    ]
