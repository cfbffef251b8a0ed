"""Which models an analysis ranks, and which of them it trusts."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from remlife._arrays import at_one
from remlife.data._life_data import sample_of
from remlife.fitting._fit import Fit, penalised
from remlife.fitting._problem import Problem
from remlife.fitting.selection._plausibility import levels_off
from remlife.fitting.selection._ranking import PLAUSIBLE, Ranking, best_first, earns_its_place, rank, without_needless
from remlife.fitting.selection._selection import UNFAMILIAR, USUAL, Selection, is_usual
from remlife.models._family import Family
from remlife.models._law import Law
from remlife.models.families._catalogue import FAMILIES, RICHER

FIRST = "exponential", *USUAL
_FOR_BATHTUBS = "modified-weibull", "additive-weibull", "weibull-extension", "ubmrl"
_WITH_MEAN = "exponential", "gamma"
_FAR = 1e30


class Models(NamedTuple):
    ranking: Ranking
    # The one to report and to plan on, and with it those that are about as good.
    best: Fit | None
    rivals: list[Fit]


def dies_out(fit: Fit) -> bool:
    """Whether its survival plainly falls faster than the cube of age, which is quicker to see than its mean."""
    return at_one(Law(fit).cumulative_hazard, _FAR * sample_of(fit.data).last_age) > 3 * math.log(_FAR)


def _lawful(ranking: Ranking) -> list[Fit]:
    return [
        fit for fit in ranking if is_usual(fit) or (not Law(fit.model).negative_ages and earns_its_place(fit, ranking))
    ]


def _criterion(fits: Sequence[Fit]) -> Callable[[Fit], float]:
    return penalised if any(type(fit.model) in RICHER for fit in fits) else attrgetter("aic")


def rivals_of(best: Fit, ranking: Ranking, within: float = PLAUSIBLE) -> list[Fit]:
    """That fit, and then those that are about as good."""
    score = _criterion(lawful := _lawful(ranking))
    bar = score(best) + within
    near = [fit for fit in lawful if score(fit) < bar]
    # A law of several parts that fails its check has not earned the narrow limits that it gives.
    plain = [] if best.check.adequate else [fit for fit in lawful if fit.family in USUAL][:1]
    return list(dict.fromkeys([best, *near, *plain]))


def other_families(best: Fit, ranking: Ranking) -> list[Fit]:
    """The rivals that a forecast must allow for. A constant rate is a case of them, and needs no place of its own."""
    rivals = (fit for fit in rivals_of(best, ranking)[1:] if len(fit.params) > 1)
    return [fit for fit in rivals if fit.check.adequate or not best.check.adequate]


def _ranking(
    problem: Problem, first: Ranking, selection: Selection, asked: Sequence[type[Family]], bathtub: bool
) -> Ranking:
    if asked:
        ranking = rank(problem, asked, first)
        return without_needless(ranking) if len(asked) == len(FAMILIES) else ranking
    further = [rival.fit for rival in selection.throughout]
    names = dict.fromkeys([*FIRST, *_FOR_BATHTUBS * bathtub, *(fit.family for fit in further)])
    return rank(problem, [FAMILIES[name] for name in names], [*first, *further])


def models_for(
    problem: Problem, first: Ranking, selection: Selection, asked: Sequence[type[Family]], bathtub: bool
) -> Models:
    """``asked`` holds the families that the user named, if any."""
    ranking = _ranking(problem, first, selection, asked, bathtub)
    if not (lawful := _lawful(ranking)):
        return Models(ranking, None, [])
    score = _criterion(lawful)
    order = best_first(lawful, score)
    # A law with no mean can rank first by its tail alone, and gives no life left to report or to plan on.
    usable = cache(lambda fit: fit.family in _WITH_MEAN or levels_off(fit) or dies_out(fit) or fit.mean() < np.inf)
    leader = next(filter(usable, order), order[0])
    near = [fit for fit in order if score(fit) < score(leader) + PLAUSIBLE]
    # The law behind the tail comes before a bathtub law that fits as well, but has no parts to explain.
    wider = [] if asked else [fit for fit in order if selection.wider and fit.family == selection.wider[0].family]
    wider = [fit for fit in wider if fit.family not in UNFAMILIAR]
    familiar = [fit for fit in near if fit.family not in UNFAMILIAR]
    adequate = (fit for fit in (*wider, *familiar, *near, *order) if usable(fit) and fit.check.adequate)
    # Rounding can make the right family fail its check, and a wrong one pass.
    unbent = (fit for fit in order if not asked and fit.family == selection.before_rounding and usable(fit))
    best = next(chain(unbent, adequate), leader)
    return Models(ranking, best, rivals_of(best, ranking))
