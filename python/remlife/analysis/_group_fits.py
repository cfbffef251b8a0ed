"""One group's fits of the usual families, as the core's survey finds them."""

import math
from collections.abc import Generator, Sequence
from typing import Self, TypeVar

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Floats
from remlife._errors import RemlifeError
from remlife.analysis._life_rows import CurveFigures, above_seen, fit_to_profile, life_by
from remlife.cautions import _estimates
from remlife.data._life_data import LifeData, unit_of
from remlife.fitting._check import judged_if_made
from remlife.fitting._fit import FEW_FAILURES, METHODS, Fit
from remlife.fitting._fitting import MOST_SURVIVE
from remlife.fitting._gaps import CheckCells, Comparison, Gap, Stretch
from remlife.fitting._limits import WALD_FAILURES
from remlife.fitting._problem import Problem
from remlife.fitting.selection._ranking import PLAUSIBLE, Ranking
from remlife.fitting.selection._selection import AmongKnown
from remlife.inference._coordinates import Coordinates
from remlife.inference._estimate import Estimate
from remlife.models._family import Traits
from remlife.models.families._catalogue import FAMILIES
from remlife.residual._curve import Curve
from remlife.residual._tail import PLAUSIBLE_WEIGHT

Result = TypeVar("Result")
# Work that pauses between its steps.
Steps = Generator[None, None, Result]
_TRAITS = {name: Traits(FAMILIES[name]) for name in ("exponential", "weibull", "gamma", "lognormal", "loglogistic")}


def _estimate(name: str, shape: float, scale: float, loglik: float, errors: Sequence[float], end: float) -> Estimate:
    (first, across, second), params, steps = errors, {"shape": shape, "scale": scale}, {}
    if name == "lognormal":
        params, steps = {"mu": math.log(scale), "sigma": 1 / shape}, {"mu": 1.0}
        first, across, second = second, -across, first
    if name == "exponential":
        params, root = {"scale": scale}, [[math.sqrt(second)]]
    else:
        root = [[math.sqrt(first), 0], [across / math.sqrt(first), math.sqrt(max(second - across**2 / first, 0))]]
    return Estimate(
        _TRAITS[name].unchecked(params), loglik, Coordinates(FAMILIES[name], {}, end, steps), np.array(root)
    )


def in_step(works: Sequence[Steps[Result]]) -> list[Result | None]:
    """Takes each through one step before any takes the next. The result is None for data that need the single calls.

    A group's work is a little each of very much code, which is far quicker while the processor has it at hand.
    """
    results: list[Result | None] = [None] * len(works)
    running = dict(enumerate(works))
    while running:
        for place, work in list(running.items()):
            try:
                next(work)
            except (StopIteration, ArithmeticError, RemlifeError) as end:
                results[place] = end.value if isinstance(end, StopIteration) else None
                del running[place]
    return results


class GroupFits:
    """It and its ``survey`` raise ``ArithmeticError`` for data that need the single calls."""

    def __init__(self, problem: Problem, survey: _core.Survey, fits: Sequence[Fit]) -> None:
        self.problem, self.survey, self.places = problem, survey, {fit: place for place, fit in enumerate(fits)}
        self.ranking = Ranking(fits=tuple(sorted(fits, key=lambda fit: fit.aic)), rejected={})
        self.selection = AmongKnown(problem, self.ranking.fits)

    @classmethod
    def of(cls, data: LifeData) -> Steps[Self]:
        problem, fits = Problem(data), []
        survey = _core.Survey(problem.sample.table, data.failures < WALD_FAILURES)
        yield
        few = [_estimates.few_failures(problem.sample.failures)] if data.failures < FEW_FAILURES else []
        for name, shape, scale, loglik, errors, distance, survivors in survey.fits:
            estimate = _estimate(name, shape, scale, loglik, errors, problem.sample.last_age)
            unseen = [_estimates.extrapolated_mean(name, survivors)] if survivors > MOST_SURVIVE else []
            fits.append(Fit(problem, estimate, (), METHODS[0], (*few, *unseen)))
            vars(fits[-1])["distance"] = distance
        found = cls(problem, survey, fits)
        yield
        # Nothing reads the check of a fit that lags further, and it can still make its own.
        bar = found.ranking[0].aic + 2 * PLAUSIBLE
        compared = {
            fit: survey.compare(place) for place, fit in enumerate(fits) if fit.family == "weibull" or fit.aic < bar
        }
        yield
        for fit, (cells, gaps) in compared.items():
            sizes = [Gap(chance, size, Stretch(*at) if at else None) for chance, size, at in gaps]
            vars(fit)["check"] = judged_if_made(Comparison(CheckCells(*cells), sizes), unit_of(data))
        yield
        if not found.selection.suits:
            raise ArithmeticError("None of the usual families suits the data.")
        yield
        found.selection.tails  # noqa: B018
        return found

    def life_left(self, curve: Curve, rivals: Sequence[Fit], ages: Floats, level: float) -> CurveFigures:
        """For a curve whose tails are among these fits."""
        z = _checks.normal_quantile(level)
        if tails := [(self.places[fit], weight) for fit, weight in curve.tail_weights if isinstance(fit, Fit)]:
            estimate, lower, upper, *of_tails = self.survey.life_left(tails, ages, z, PLAUSIBLE_WEIGHT)
        else:
            estimate, lower, upper = life_by(curve, ages, level)
            of_tails = [np.zeros(len(ages)), estimate, estimate]
        if fit := fit_to_profile(curve, rivals):
            _, least, most = np.array(self.survey.mrls(self.places[fit], ages.tolist(), z)).T
            lower, upper = np.fmin(lower, least), np.fmax(upper, most)
        return CurveFigures(estimate, above_seen(curve, ages, level, estimate, lower), upper, *of_tails)
