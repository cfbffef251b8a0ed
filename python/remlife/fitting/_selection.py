"""The laws that the data leave plausible: the usual ones, wider ones if those will not do, or fits to the late ages."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from remlife._errors import FitError
from remlife.data._life_data import sample_of
from remlife.fitting._check import MATTERS
from remlife.fitting._fit import FEW_FAILURES, WALD_FAILURES, Fit, penalised, problem_of
from remlife.fitting._fitting import fitted
from remlife.fitting._late import LateFit, late_start, later_part
from remlife.fitting._problem import Problem
from remlife.fitting._ranking import earns_its_place, rank
from remlife.models.families._catalogue import FAMILIES, RICHER
from remlife.models.families._limited_weibull import LimitedWeibull

# Light to heavy tails, all with two parameters, so that nothing but their fit weighs.
_CUSTOMARY = "weibull", "gamma", "lognormal"
USUAL = *_CUSTOMARY, "loglogistic"
# What lies beyond each end of the customary range.
NEIGHBOURS = {"weibull": "gompertz", "lognormal": "inverse-gaussian"}
_WIDER = *NEIGHBOURS.values(), *(family.family for family in RICHER)
_LATE = *USUAL, "gompertz", "limited-weibull"

# Differences in a criterion: one that is a reason to change families, and one that leaves a rival plausible.
_CLEARLY_BETTER, PLAUSIBLE = 2.0, 4.0
# A fit that passes its check with a p-value below this is still set against the wider laws.
_DOUBTFUL = 0.2
_NEGLIGIBLE_WEIGHT, _NEGLIGIBLE_IN_HALF = 1e-3, 1e-2
# A loglogistic with a shape near 1 has hardly a mean, and would make every upper limit endless.
_LEAST_LOGLOGISTIC_SHAPE = 1.3
# Heavily censored, it is hard to tell from a Weibull. Where that leads, it gets this weight, and is left out only when
# the lead passes this times the root of the failures, which is nearly one error of the lead.
_LOGLOGISTIC_WEIGHT, _LOGLOGISTIC_LAG = 0.05, 0.15
_FEW_BEYOND = 0.01
# The share of prone units that may be left at the end; and the share of the last age that makes a step coarse.
_PRONE_LEFT, _COARSE = 0.1, 0.02
_LATE_SHARES, _LATE_FAILURES = (1 / 3, 1 / 9), 20


class Rival(NamedTuple):
    fit: Fit
    weight: float


def levels_off(fit: Fit) -> bool:
    return isinstance(fit.model, LimitedWeibull) and fit.model.fraction < 1


def _needlessly_heavy(fit: Fit, fits: Sequence[Fit]) -> bool:
    """A loglogistic with hardly a mean counts only where all the ages clearly call for it."""
    if fit.family != "loglogistic" or fit.interval("shape")[0] > _LEAST_LOGLOGISTIC_SHAPE:
        return False
    others = [penalised(other) for other in fits if other is not fit]
    return bool(late_start(fit)) or not others or penalised(fit) > min(others) - PLAUSIBLE


def _shows_its_level(fit: Fit) -> bool:
    """Any slight bend suits a plateau, among late ages alone or where a coarse last step was cut short.

    There, the prone units must be seen to run out.
    """
    if not levels_off(fit) or (sample := sample_of(fit.data)).intervals:
        return True
    start, step = late_start(fit), problem_of(fit).exposure.step
    if not start and step < _COARSE * sample.last_age:
        return True
    prone = np.asarray(fit.sf([start, max(sample.last_age - step, start)])) - (1 - fit.params["fraction"])
    return bool(prone[1] < _PRONE_LEFT * prone[0])


def _plausible(fits: Sequence[Fit]) -> list[Fit]:
    """Best first. A plateau changes the whole answer, so it must beat the Weibull and be near the best."""
    kept = [fit for fit in fits if earns_its_place(fit, fits) and _shows_its_level(fit)]
    kept = [fit for fit in kept if not _needlessly_heavy(fit, kept)]
    kept.sort(key=penalised)
    return [fit for fit in kept if not levels_off(fit) or penalised(fit) < penalised(kept[0]) + PLAUSIBLE]


def _weighted(fits: Sequence[Fit], total: float = 1.0) -> list[Rival]:
    """The one to follow comes first: the customary Weibull, unless another is clearly better."""
    if not fits:
        return []
    scores = np.array([penalised(fit) for fit in fits])
    # The roots of the usual weights, which trust the winner too far, and cover less.
    weights = np.exp((scores.min() - scores) / 4)
    weights[weights < (_NEGLIGIBLE_WEIGHT if total > 0.5 else _NEGLIGIBLE_IN_HALF) * weights.sum()] = 0
    near = scores < scores.min() + _CLEARLY_BETTER
    customary = [
        close and fit.family == "weibull" and fit.check.adequate for fit, close in zip(fits, near, strict=True)
    ]
    order = np.lexsort([scores, np.logical_not(customary)])
    return [Rival(fits[place], total * float(weights[place] / weights.sum())) for place in order if weights[place]]


def _late_fits(problem: Problem) -> list[Fit]:
    """Of the last third of the failures, or of the last ninth if the best of those fails its check too."""
    failures = problem.sample.failures
    found: list[Fit] = []
    windows = [max(share * failures, min(_LATE_FAILURES, failures / 2)) for share in _LATE_SHARES]
    for window in dict.fromkeys(windows):
        if window < FEW_FAILURES or (later := later_part(problem, window)) is None:
            break
        fits = []
        for name in _LATE:
            try:
                fits.append(fitted(later, FAMILIES[name], kind=LateFit))
            except FitError:
                continue
        found = _plausible([fit for fit in fits if not fit.flag]) or found
        if found and found[0].check.adequate:
            break
    return found


class Selection:
    """It fits no more than the data call for."""

    def __init__(self, problem: Problem, known: Iterable[Fit] = ()) -> None:
        self._problem = problem
        self.ranking = rank(problem, [FAMILIES[name] for name in USUAL], known)

    def _fits(self, names: Iterable[str]) -> list[Fit]:
        return list(rank(self._problem, [FAMILIES[name] for name in names], self.ranking))

    @cached_property
    def _usual(self) -> list[Fit]:
        return _plausible(self.ranking)

    @cached_property
    def _neighbours(self) -> list[Fit]:
        """Where the best usual law is at an end of their range, the next one out, if it fits better still."""
        if not self._usual or self._usual[0].family not in NEIGHBOURS or self._problem.sample.failures < WALD_FAILURES:
            return []
        return [fit for fit in self._fits([NEIGHBOURS[self._usual[0].family]]) if fit.aic < self._usual[0].aic]

    @cached_property
    def wider(self) -> list[Fit]:
        """All the plausible laws, best first, if the usual ones will not do; otherwise none."""
        if not self._usual or self._problem.sample.failures < FEW_FAILURES:
            return []
        check, bar = self._usual[0].check, penalised(self._usual[0]) - _CLEARLY_BETTER
        doubtful = check.pvalue < _DOUBTFUL or any(penalised(fit) < bar for fit in self._neighbours)
        if check.adequate and not (doubtful and check.gap > MATTERS):
            return []
        fits = _plausible([*self.ranking, *self._fits(_WIDER)])
        return fits if not check.adequate or penalised(fits[0]) < bar else []

    @cached_property
    def throughout(self) -> list[Rival]:
        """Among the fits to all the ages."""
        fits = self.wider or [*self._usual, *self._neighbours]
        heavy = next((fit for fit in fits if fit.family == "loglogistic"), None)
        if self.wider or heavy is None or fits[0].family != "weibull":
            return _weighted(fits)
        others = [fit for fit in fits if fit is not heavy]
        if heavy.aic - fits[0].aic > max(PLAUSIBLE, _LOGLOGISTIC_LAG * math.sqrt(self._problem.sample.failures)):
            return _weighted(others)
        return [*_weighted(others, 1 - _LOGLOGISTIC_WEIGHT), Rival(heavy, _LOGLOGISTIC_WEIGHT)]

    @cached_property
    def tails(self) -> list[Rival]:
        """The laws to extrapolate with, for exact ages."""
        if not self.wider:
            return self.throughout
        best, sample = self.wider[0], self._problem.sample
        # Beside the sampling error of a mean, so few units outlive the data that no other tail could matter.
        settled = best.check.adequate and best.sf(sample.last_age) * math.sqrt(sample.failures) < _FEW_BEYOND
        if settled or not (late := _late_fits(self._problem)):
            return self.throughout
        if not best.check.adequate:
            # Where nothing fits, the limits must at least span the ways of being wrong.
            whole = [] if late[0].check.adequate else [fit for fit in self.wider if not levels_off(fit)]
            return [*_weighted(late, 0.5), *_weighted(whole, 0.5)] if whole else _weighted(late)
        # A law that was picked from many can fit the ages seen and still be wrong beyond them.
        clear = len(late) < 2 or penalised(late[0]) < penalised(late[1]) - _CLEARLY_BETTER
        hedge = [fit for fit in late if not levels_off(fit) or (fit is late[0] and clear)]
        return [*_weighted(self.wider, 0.5), *_weighted(hedge, 0.5)] if hedge else self.throughout
