"""The chance that enough of some independent components work."""

import math
from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats, Function, Indices
from remlife.models._derived import log_sum
from remlife.models._special import log_one_minus_exp

_MOST_VALUES = 2**21
# From so many like components on, the binomial law is quicker than counting them in one by one.
MANY_ALIKE = 16


def in_pieces(function: Function, t: Floats, width: int) -> Floats:
    """For a function that holds so many values for each age."""
    pieces = -(-len(t) * width // _MOST_VALUES)
    return function(t) if pieces <= 1 else np.concatenate([*map(function, np.array_split(t, min(pieces, len(t))))])


def log_power(log_base: Floats, powers: Indices) -> Floats:
    """A row for each power. Even zero to the power 0 is 1."""
    column = powers.reshape(-1, *[1] * log_base.ndim)
    return np.where(column > 0, column * log_base, 0)


def log_choices(size: Indices | int, chosen: Indices | int, like: Floats) -> Floats:
    """ln of the binomial coefficients, as rows that broadcast against ``like``."""
    factorials = np.array([math.lgamma(count + 1) for count in range(int(np.max(size)) + 1)])
    return np.reshape(factorials[size] - factorials[chosen] - factorials[size - chosen], (-1, *[1] * like.ndim))


def among_alike(needed: int, size: int, log_works: Floats, log_down: Floats) -> tuple[Floats, Floats]:
    """ln of the chance that so many work, and that fewer do: a row for each of ``size``, ``size`` − 1, … ``needed``."""
    counts, trials = np.arange(needed), np.arange(needed, size + 1)
    fewer = log_choices(size, counts, log_works) + log_power(log_works, counts) + log_power(log_down, size - counts)
    # That the last one needed is the one tried just now.
    just = log_choices(trials - 1, needed - 1, log_works) + needed * log_works + log_power(log_down, trials - needed)
    short = np.logaddexp.accumulate(np.concatenate([log_sum(fewer)[None], just[:0:-1]]), axis=0)
    return np.logaddexp.accumulate(just, axis=0)[::-1], short


def _chances_alike(needed: int, size: int, cumulative: Floats, log_hazard: Floats) -> tuple[Floats, Floats, Floats]:
    log_down = log_one_minus_exp(cumulative)
    works, down = among_alike(needed, size, -cumulative, log_down)
    just = log_choices(size, needed, log_down) - needed * cumulative + log_power(log_down, np.array([size - needed]))
    return works[0], down[0], np.where(cumulative < np.inf, math.log(needed) + just[0] + log_hazard, -np.inf)


def _add_component(tally: Floats, counted: Floats, other: Floats) -> Floats:
    extended = tally + other
    extended[1:] = np.logaddexp(extended[1:], tally[:-1] + counted)
    return extended


def log_chances(
    needed: int, cumulatives: Sequence[Floats], log_hazards: Sequence[Floats] = ()
) -> tuple[Floats, Floats, Floats]:
    """ln of the chance that so many work, and that fewer do; and of the density, given the hazards.

    Every term is positive, so both tails keep their digits.
    """
    if len(cumulatives) >= MANY_ALIKE and all(each is cumulatives[0] for each in cumulatives):
        return _chances_alike(needed, len(cumulatives), cumulatives[0], (log_hazards or cumulatives)[0])
    # Count the components that work or those that are down, whichever settles the matter sooner.
    by_working = needed <= (fatal := len(cumulatives) - needed + 1)
    # The chance of each count that is still short, and its density with one more component failing just now.
    tally, failing = np.full((2, min(needed, fatal), len(cumulatives[0])), -np.inf)
    tally[0], reached = 0, failing[0].copy()
    for place, cumulative in enumerate(cumulatives):
        chances, counts = (-cumulative, log_one_minus_exp(cumulative)), slice(place + 2)
        counted, other = chances if by_working else chances[::-1]
        if log_hazards:
            density = np.where(cumulative < np.inf, log_hazards[place] - cumulative, -np.inf)
            failing[counts] = np.logaddexp(_add_component(failing[counts], counted, other), tally[counts] + density)
        reached = np.logaddexp(reached, tally[-1] + counted)
        tally[counts] = _add_component(tally[counts], counted, other)
    short = log_sum(tally)
    return (reached, short, failing[-1]) if by_working else (short, reached, failing[-1])
