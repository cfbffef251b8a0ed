"""The conditions under which to give a regression's life, and those to prefer."""

from collections.abc import Mapping, Sequence
from itertools import product
from math import comb, prod
from typing import NamedTuple

import numpy as np

from remlife import _checks
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import worded
from remlife.regression._covariates import Covariate, PooledCovariate
from remlife.regression._effects import effects, typical_conditions
from remlife.regression._solution import Conditions, Solution

_MOST_CONDITIONS, _MOST_LEVELS, _MOST_RIVALS = 100, 12, 3


class Preference(NamedTuple):
    covariate: str
    better: float | str
    worse: float | str
    # The next best few levels, if they may be as good.
    rivals: Sequence[str] = ()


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


def _among_levels(solution: Solution, covariate: Covariate, level: float) -> tuple[float, Preference] | None:
    """The best level against the worst, with the size of that effect, if it is clear."""
    typical, z, levels = typical_conditions(solution), _checks.normal_quantile(level), covariate.levels

    def gain(one: str, other: str, errors: float) -> Floats:
        """In life, with its limits."""
        first, second = (typical | {covariate.name: each} for each in (one, other))
        return -solution.risk_sign * solution.contrast(first, second, errors)

    if isinstance(covariate, PooledCovariate):
        lives, widest = -solution.risk_sign * covariate.table[:-1, 0], z
    else:
        lives = np.array([gain(each, levels[0], z)[0] for each in levels])
        # Among many like levels, the two ends would often differ by chance.
        widest = _checks.normal_quantile(1 - (1 - level) / comb(len(levels), 2))
    best, *others = (levels[code] for code in np.argsort(-lives, kind="stable"))
    if (whole := gain(best, others[-1], widest)).min() <= 0:
        return None
    rivals = [each for each in others[:-1][:_MOST_RIVALS] if gain(best, each, z).min() <= 0]
    return float(whole[0]), Preference(covariate.name, best, others[-1], rivals)


def preferences(solution: Solution, level: float) -> list[Preference]:
    """One for each clear effect, the largest first."""
    categories = {each.name: each for each in solution.terms.covariates if each.levels}
    clear = list(filter(None, (_among_levels(solution, each, level) for each in categories.values())))
    for name, start, end, change in effects(solution, level):
        if name not in categories and start is not None and not change[1] <= 0 <= change[2]:
            clear.append(
                (
                    abs(change[0]),
                    Preference(name, *((start, end) if solution.risk_sign * change[0] > 0 else (end, start))),
                )
            )
    return [preference for _, preference in sorted(clear, key=lambda each: -each[0])]
