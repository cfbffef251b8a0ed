"""A family's log-likelihood, with any prior, in the quickest form that the family allows."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.formulas._derivatives import expansion
from remlife.formulas._program import compiled
from remlife.formulas._symbol import Graph, as_term
from remlife.inference._coordinates import Coordinates
from remlife.inference._differences import Differences, Expansion, maximise_by_differences
from remlife.inference._observations import Observations
from remlife.inference._priors import Prior
from remlife.models._family import Family, Traits
from remlife.models._law import Law
from remlife.models._special import log_one_minus_exp
from remlife.models._user_formula import NOT_TRACEABLE
from remlife.models.families._location_scale import Form

Points: TypeAlias = Sequence[Sequence[float]]


def _log_chance_between(law: Law, lower: Floats, upper: Floats) -> Floats:
    """A lower end of 0 stands for any earlier age, which matters to a law on the whole line."""
    before = np.where(lower > 0, law.cumulative_hazard(lower), 0)
    return log_one_minus_exp(law.cumulative_hazard(upper) - before) - before


def log_likelihood(law: Law, observed: Observations) -> float:
    """By numpy, for a model that cannot be traced; -inf where it is not defined."""
    failed, censored, some = observed.exact_failures, observed.censorings, observed.between > 0
    survived_ages, survived = np.r_[censored.ages, observed.entry_ages], np.r_[censored.weights, -observed.entries]
    total = 0.0
    if len(failed.ages):
        total += (failed.weights * law.log_pdf(failed.ages)).sum()
    if len(survived):
        total -= (survived * law.cumulative_hazard(survived_ages)).sum()
    if some.any():
        total += (observed.between[some] * _log_chance_between(law, observed.lower[some], observed.upper[some])).sum()
    return float(total) if np.isfinite(total) else -np.inf


class DifferencedLikelihood:
    """What the core's ``Likelihood`` offers, for a family that cannot be traced."""

    def __init__(self, coordinates: Coordinates) -> None:
        self._coordinates = coordinates

    def _at(self, observed: Observations, point: Sequence[float]) -> float:
        model = self._coordinates.model(point)
        return log_likelihood(Law(model), observed) + float(self._coordinates.log_prior(model))

    def values(self, observed: Observations, points: Points) -> list[float]:
        return [self._at(observed, point) for point in points]

    def maximise(self, observed: Observations, starts: Points) -> list[_core.Ascent]:
        objective, failures = partial(self._at, observed), observed.total_failures
        return [maximise_by_differences(objective, failures, start) for start in starts]

    def extremes(
        self,
        observed: Observations,
        quantities: Callable[[list[float]], Floats],
        floor: float,
        start: Sequence[float],
        ceilings: Sequence[float],
    ) -> list[float]:
        def expand(point: list[float]) -> Expansion:
            # Afresh, as the points lie far apart.
            return Differences(partial(self._at, observed), observed.total_failures, len(point))(point)

        return _core.extremes(expand, quantities, floor, start, ceilings)

    def refit(
        self,
        observed: Observations,
        cases: _core.Cases,
        start: Sequence[float],
        count: int,
        report: Callable[[int], None] | None,
    ) -> tuple[Floats, Floats]:
        points, covariances = [], []
        for resample in range(count):
            (end,) = self.maximise(observed.reweighted(cases.weights(resample)).summarised(), [start])
            if end.covariance is not None:
                points += end.point
                covariances += end.covariance
            if report:
                report(resample + 1)
        return np.array(points), np.array(covariances)


Likelihood: TypeAlias = _core.Likelihood | DifferencedLikelihood


@cache
def location_scale_likelihood(form: Form) -> _core.Likelihood:
    """With analytic derivatives. Its points are the location and ln(scale), not a family's coordinates."""
    return _core.Likelihood.location_scale(form.law, form.logarithmic, form.spread is None)


class _Programs(NamedTuple):
    failure: _core.Program
    survival: _core.Program
    interval: _core.Program
    prior: _core.Program | None


def _trace(
    family: type[Family],
    fixed: tuple[str, ...],
    zeros: tuple[str, ...],
    stepped: tuple[str, ...],
    with_prior: tuple[str, ...],
    intervals: bool,
) -> _Programs | None:
    """They serve any data: their inputs are the point, the fixed parameters, the last age, the steps and priors."""
    graph = Graph()
    point = [graph.variable() for name in Traits(family).names if name not in fixed + zeros]
    held = {name: graph.variable(positive=name not in family.signed) for name in fixed}
    last_age, steps = graph.variable(positive=True), {name: graph.variable(positive=True) for name in stepped}
    ends: dict[str, list[Any]] = {
        name: [graph.variable(positive=name not in family.signed) for _ in range(2)] for name in with_prior
    }
    columns: list[Any] = [graph.variable(by_row=True, positive=True) for _ in range(2)]
    age, upper = columns
    symbolic: Callable[..., Coordinates] = Coordinates
    priors = {name: Prior(*pair) for name, pair in ends.items()}
    coordinates = symbolic(family, held | dict.fromkeys(zeros, np.float64(0)), last_age, steps, priors)
    model = coordinates.model(point)

    def program(term: Callable[..., Floats]) -> _core.Program:
        outputs = expansion(as_term(term(Law(model), age)), point)
        inputs: list[Any] = [*point, *held.values(), last_age, *steps.values(), *chain(*priors.values())]
        return compiled(outputs, inputs, columns, as_term(Traits.allowed(model)))

    try:
        failure, survival = program(Law.log_pdf), program(lambda law, t: -law.cumulative_hazard(t))
        interval = program(partial(_log_chance_between, upper=upper)) if intervals else survival
        prior = program(lambda law, _: coordinates.log_prior(law.model)) if priors else None
        return _Programs(failure, survival, interval, prior)
    except NOT_TRACEABLE:
        return None


_trace_once = cache(_trace)


class Likelihoods:
    """A family's likelihood for any values of the parameters that these coordinates hold fixed."""

    def __init__(self, coordinates: Coordinates, observed: Observations) -> None:
        zeros = tuple(name for name in coordinates.family.may_be_zero if coordinates.fixed.get(name) == 0)
        self._fixed = tuple(name for name in coordinates.fixed if name not in zeros)
        # A user's formula may read a global that has changed since it was last traced.
        trace = _trace_once if coordinates.traits.built_in else _trace
        stepped, intervals = tuple(sorted(coordinates.steps)), bool(len(observed.between))
        self._programs = trace(coordinates.family, self._fixed, zeros, stepped, tuple(coordinates.priors), intervals)

    def at(self, coordinates: Coordinates) -> Likelihood:
        if self._programs is None:
            return DifferencedLikelihood(coordinates)
        fixed, steps = [coordinates.fixed[name] for name in self._fixed], coordinates.steps
        known = [*fixed, coordinates.last_age, *(steps[name] for name in sorted(steps))]
        known += chain(*coordinates.priors.values())
        return _core.Likelihood.formula(*self._programs, len(coordinates.free), known)


def likelihood_of(coordinates: Coordinates, observed: Observations) -> Likelihood:
    return Likelihoods(coordinates, observed).at(coordinates)
