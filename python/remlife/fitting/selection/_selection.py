"""The laws that the data leave plausible: the usual ones, wider ones if those will not do, or fits to the late ages."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress

from remlife._arrays import at_one
from remlife._caching import cached_property
from remlife._errors import FitError
from remlife.data._life_data import sample_of
from remlife.fitting._check import DOUBTFUL, MATTERS
from remlife.fitting._fit import FEW_FAILURES, Fit, penalised
from remlife.fitting._fitting import fitted
from remlife.fitting._limits import WALD_FAILURES
from remlife.fitting._problem import Problem
from remlife.fitting.selection._late import LateFit, later_part, part_past
from remlife.fitting.selection._plausibility import (
    Rival,
    levels_off,
    plausible,
    very_heavy,
    weighted,
)
from remlife.fitting.selection._ranking import CLEARLY_BETTER, PLAUSIBLE, Ranking, rank
from remlife.fitting.selection._rounding import Blur, blur_of, unrounded
from remlife.inference._observations import first_failure_ages
from remlife.models._law import Law
from remlife.models.families._catalogue import FAMILIES, RICHER

# Light to heavy tails, all with two parameters, so that nothing but their fit weighs.
USUAL = "weibull", "gamma", "lognormal", "loglogistic"
_USUAL_FAMILIES = {FAMILIES[name] for name in USUAL}
# What lies just beyond the range of those, on the side of each.
_NEIGHBOURS = {
    "weibull": ("gompertz", "frailty-weibull"),
    "gamma": ("frailty-weibull",),
    "lognormal": ("inverse-gaussian",),
}
UNFAMILIAR = "gompertz", "inverse-gaussian"
_WIDER = *UNFAMILIAR, *(family.family for family in RICHER)
_LATE = *USUAL, "gompertz", "limited-weibull"

# Heavily censored, a loglogistic is hard to tell from a Weibull. Where that leads, it gets this weight, and is left out
# only when the lead passes this times the root of the failures, which is nearly one error of the lead.
_LOGLOGISTIC_WEIGHT, _LOGLOGISTIC_LAG = 0.05, 0.15
# Behind a gamma it counts only with this many failures. With fewer, sampling error and the lognormal span it.
_LOGLOGISTIC_FAILURES = 400
_FEW_BEYOND, _SOME_BEYOND = 0.01, 0.2
_LATE_SHARES, _LATE_FAILURES = (1 / 3, 1 / 9), 20


def is_usual(model: object) -> bool:
    """Whether it is a fit of one of the usual families, under which every unit fails in the end."""
    return isinstance(model, Fit) and type(model.model) in _USUAL_FAMILIES


def _plausible_late(later: Problem) -> list[Fit]:
    fits = []
    for name in _LATE:
        with suppress(FitError):
            fits.append(fitted(later, FAMILIES[name], kind=LateFit))
    return plausible([fit for fit in fits if not fit.flag])


def _late_fits(problem: Problem) -> list[Fit]:
    """Of the last third of the failures, or of the last ninth if the best of those fails its check too."""
    failures = problem.sample.failures
    found: list[Fit] = []
    windows = [max(share * failures, min(_LATE_FAILURES, failures / 2)) for share in _LATE_SHARES]
    for window in dict.fromkeys(windows):
        if window < FEW_FAILURES or (later := later_part(problem, window)) is None:
            break
        found = _plausible_late(later) or found
        if found and found[0].check.adequate:
            break
    return found


def _unblurred_fits(problem: Problem, blur: Blur) -> list[Fit]:
    """Of all but the first steps, if a law suits the rest."""
    later = part_past(problem, blur.until, _LATE_FAILURES)
    fits = _plausible_late(later) if later else []
    return fits if fits and fits[0].check.adequate else []


def _settles_the_tail(fit: Fit) -> bool:
    """Beside the sampling error of a mean, so little life lies past the data that no other tail could matter."""
    law, last_age = Law(fit), sample_of(fit.data).last_age
    units, root = at_one(law.sf, last_age), math.sqrt(fit.data.failures)
    if not fit.check.adequate or units * root > _SOME_BEYOND:
        return False
    return units * root < _FEW_BEYOND or units * root * at_one(law.mrl, last_age) < _FEW_BEYOND * law.mean()


class Selection:
    """It fits no more than the data call for."""

    def __init__(self, problem: Problem, known: Iterable[Fit] = ()) -> None:
        self._problem = problem
        self.ranking = rank(problem, [FAMILIES[name] for name in USUAL], known)

    def _fits(self, names: Iterable[str]) -> list[Fit]:
        return list(rank(self._problem, [FAMILIES[name] for name in names], self.ranking))

    @cached_property
    def _usual(self) -> list[Fit]:
        return plausible(self.ranking)

    @cached_property
    def blur(self) -> Blur | None:
        return None if self._problem.sample.intervals else blur_of(self._problem.sample.table)

    @cached_property
    def before_rounding(self) -> str | None:
        """Where rounding bends the fits, the usual family that suits the failures as intervals, if one does."""
        table = self._problem.sample.table
        for data in unrounded(table, self.blur.step) if self.blur and not len(table.entries) else ():
            selection = Selection(Problem(data))
            if not selection.wider and (rivals := selection.throughout) and rivals[0].fit.check.adequate:
                return next((rival.fit.family for rival in rivals if rival.fit.family in USUAL), None)
        return None

    @cached_property
    def _neighbours(self) -> list[Fit]:
        """The laws next to the best usual one that fit better still."""
        if not self._usual or self._problem.sample.failures < WALD_FAILURES or self.before_rounding:
            return []
        fits = self._fits(_NEIGHBOURS.get(self._usual[0].family, ()))
        return [fit for fit in fits if fit.aic < self._usual[0].aic and not very_heavy(fit)]

    @cached_property
    def _only_weibulls(self) -> list[str]:
        """The wider families whose fit is known to be the plain Weibull, so that they could not earn a place."""
        sample, weibull = self._problem.sample, next((fit for fit in self.ranking if fit.family == "weibull"), None)
        if weibull is None or sample.intervals or sample.truncated or sample.failures_at_zero:
            return []
        # With a shape under 1 the likelihood has no peak in the threshold, which is then held before the first failure
        # by the gap to the second. That may leave it no room.
        no_room = weibull.params["shape"] < 1 and len(ages := first_failure_ages(sample)) > 1 and 2 * ages[0] <= ages[1]
        return ["limited-weibull"] * sample.complete + ["weibull-3"] * bool(no_room)

    @cached_property
    def wider(self) -> list[Fit]:
        """All the plausible laws, best first, if the usual ones will not do; otherwise none."""
        if not self._usual or self._problem.sample.failures < FEW_FAILURES or self.before_rounding:
            return []
        check, bar = self._usual[0].check, penalised(self._usual[0]) - CLEARLY_BETTER
        doubtful = check.pvalue < DOUBTFUL or any(penalised(fit) < bar for fit in self._neighbours)
        # Data that lean past even the lognormal may lie far outside the usual range.
        outside = not check.adequate or any(fit.family == "inverse-gaussian" for fit in self._neighbours)
        if not (outside or (doubtful and check.gap > MATTERS)):
            return []
        fits = plausible([*self.ranking, *self._fits(name for name in _WIDER if name not in self._only_weibulls)])
        return fits if outside or min(map(penalised, fits)) < bar else []

    @cached_property
    def throughout(self) -> list[Rival]:
        """Among the fits to all the ages."""
        fits, failures = self.wider or [*self._usual, *self._neighbours], self._problem.sample.failures
        heavy = next((fit for fit in fits if fit.family == "loglogistic"), None)
        if self.wider or heavy is None:
            return weighted(fits)
        others = [fit for fit in fits if fit is not heavy]
        if fits[0].family != "weibull":
            return weighted(others if fits[0].family == "gamma" and failures < _LOGLOGISTIC_FAILURES else fits)
        if heavy.aic - fits[0].aic > max(PLAUSIBLE, _LOGLOGISTIC_LAG * math.sqrt(failures)):
            return weighted(others)
        return [*weighted(others, 1 - _LOGLOGISTIC_WEIGHT), Rival(heavy, _LOGLOGISTIC_WEIGHT)]

    @cached_property
    def tails(self) -> list[Rival]:
        """The laws to extrapolate with. Only exact ages can be fitted from some age on."""
        if self._problem.sample.intervals:
            return self.throughout
        if self.blur and (unblurred := _unblurred_fits(self._problem, self.blur)):
            return weighted(unblurred)
        if self.before_rounding:
            return weighted(_late_fits(self._problem)) or self.throughout
        if not self.wider:
            return self.throughout
        best = self.wider[0]
        if _settles_the_tail(best) or not (late := _late_fits(self._problem)):
            return self.throughout
        if not best.check.adequate:
            # Where nothing fits, the limits must at least span the ways of being wrong.
            whole = [] if late[0].check.adequate else [fit for fit in self.wider if not levels_off(fit)]
            return [*weighted(late, 0.5), *weighted(whole, 0.5)] if whole else weighted(late)
        # A law that was picked from many can fit the ages seen and still be wrong beyond them.
        clear = len(late) < 2 or penalised(late[0]) < penalised(late[1]) - CLEARLY_BETTER
        hedge = [fit for fit in late if not levels_off(fit) or (fit is late[0] and clear)]
        return [*weighted(self.wider, 0.5), *weighted(hedge, 0.5)] if hedge else self.throughout


class AmongKnown(Selection):
    """It weighs some usual fits that are at hand, and makes no more. One of them must suit the data."""

    def __init__(self, problem: Problem, known: Iterable[Fit]) -> None:
        self._problem, self.ranking = problem, Ranking(fits=tuple(filter(is_usual, known)), rejected={})
        self.wider, self._neighbours = [], []

    @property
    def suits(self) -> bool:
        return bool(self._usual) and self._usual[0].check.adequate and not self.blur
