"""The likelihood of units whose rates differ: by covariates, and by a gamma frailty that their failures reveal.

A point holds the ``level`` and the ``tilt`` of a ``ProcessEstimate``, for a unit whose terms are all zero; then the
terms' coefficients; and last, under frailty, ln of its variance.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _checks, _core
from remlife._arrays import Floats
from remlife._errors import DataError, FitError
from remlife._text import listed, quoted
from remlife.cautions import _repairs
from remlife.cautions._caution import Caution
from remlife.data._events import Events
from remlife.inference._differences import Expansion
from remlife.inference._estimate import root_of
from remlife.models._law import Law
from remlife.regression._basis import Basis
from remlife.regression._covariates import MAX_LEVELS, POOLED, TRANSFORMS, Covariate
from remlife.regression._terms import Design, Terms
from remlife.repairable._intensity import ProcessEstimate, watched_hazard

# In ln(rate). The levels of a category vary by about so much, which gives an answer for one with no failures.
_LEVELS_SPREAD, _STEP = 1.5, 1e-4
_MOST_TERMS = 1000


def _above_zero(values: NDArray[Any], least: float) -> NDArray[Any]:
    """A register often gives a length or a size as 0, which has no logarithm."""
    return values if values.dtype == object else np.where(values == 0, least, values)


def terms_of(events: Events, transforms: Mapping[str, str]) -> tuple[Terms, list[Caution]]:
    if unknown := [name for name in transforms if name not in events.covariates]:
        raise DataError(f"The history has no covariate {listed(unknown)}. Read it with covariates=[…].")
    covariates, cautions = [], []
    for name, values in events.covariates.items():
        kind = transforms.get(name) and _checks.choice(transforms[name], f"The transform of {quoted(name)}", TRANSFORMS)
        if (
            kind == "log"
            and values.dtype != object
            and (zeros := int(np.count_nonzero(values == 0)))
            and values.max() > 0
        ):
            values = _above_zero(values, least := float(values[values > 0].min()))
            cautions.append(_repairs.zero_covariate(name, zeros, least))
        covariate, _ = Covariate.learn(name, values, None, "category" if kind == POOLED else kind, None)
        if covariate.constant or len(covariate.levels) > MAX_LEVELS:
            fault = "is the same for every unit" if covariate.constant else f"has over {MAX_LEVELS} levels"
            raise DataError(f"The covariate {quoted(name)} {fault}, so the data cannot tell its effect. Leave it out.")
        covariates.append(covariate)
    if (terms := Terms(tuple(covariates), (), None)).count > _MOST_TERMS:
        raise DataError(
            f"This process has {terms.count:,} terms, and may have {_MOST_TERMS:,}. "
            "Merge levels, or leave out covariates."
        )
    return terms, cautions


def unit_terms(terms: Terms, events: Events) -> Design:
    """A row for each unit."""
    if not terms.covariates:
        return Design([np.ones(units := int(events.unit_of[-1]) + 1)], [[]], units)
    least = {each.name: float(np.exp(each.low)) for each in terms.covariates if each.transform == "log"}
    values = {name: _above_zero(own, least.get(name, 0.0)) for name, own in events.covariates.items()}
    return terms.coded(values, None).design


def _penalty(terms: Terms) -> Floats:
    """The precision of the coefficients, which pulls each category's levels towards their own mean."""
    precision = np.zeros((len(terms.products), len(terms.products)))
    for index, covariate in enumerate(terms.covariates):
        if covariate.levels:
            own = [place for place, term in enumerate(terms.products) if term and term[0].covariate == index]
            precision[np.ix_(own, own)] = (np.eye(len(own)) - 1 / len(covariate.levels)) / _LEVELS_SPREAD**2
    return precision


class UnlikeFit(NamedTuple):
    point: Floats
    root: Floats
    loglik: float


class UnlikeLikelihood:
    """The search starts from the fit to like units. Its coordinates are the terms', the tilt, and any variance."""

    def __init__(self, events: Events, start: ProcessEstimate, logarithmic: bool, terms: Terms, frailty: bool) -> None:
        self._events, self._start, self._logarithmic, self._frailty = events, start, logarithmic, frailty
        self._counts, self._design = events.over_windows(events.counts), unit_terms(terms, events)
        self._directions = Basis.of(terms, self._design.gram(None)).directions
        self._precision = self._directions.T @ _penalty(terms) @ self._directions
        ages = np.maximum(events.ages, events.shortest_time) if logarithmic and not events.ages.all() else events.ages
        # The log intensity is straight on its clock, so its mean over the failures is its value at this age.
        self._mean_age = np.exp([np.log(ages).mean()]) if logarithmic else np.array([ages.mean()])
        self._tilt_unit = 1.0 if logarithmic else 1 / (events.last_age - float(events.entries.min()))
        # So many units have more than 0, 1, 2 … failures.
        self._beyond = np.cumsum(np.bincount(self._counts)[::-1])[::-1][1:]

    def _by_tilt(self, tilt: float) -> tuple[Floats, Floats]:
        """With two derivatives: the failures' total log intensity, and ln of each unit's hazard watched."""
        tilts = (self._start.tilt + self._tilt_unit * (tilt + step) for step in (-_STEP, 0, _STEP))
        laws = [Law(self._start._replace(tilt=each).law(self._logarithmic)) for each in tilts]
        weights = np.array([[0, 1, 0], [-0.5 / _STEP, 0, 0.5 / _STEP], np.array([1, -2, 1]) / _STEP**2])
        watched = np.log(np.array([watched_hazard(law, self._events) for law in laws]).clip(1e-300))
        failing = [len(self._events.ages) * law.log_hazard(self._mean_age)[0] for law in laws]
        return weights @ failing, np.einsum("ij,jk->ik", weights, watched)

    def _expansion(self, given: list[float], with_priors: bool = True) -> Expansion:
        size, counts = self._directions.shape[1], self._counts
        coefficients, variance = np.array(given[:size]), np.exp(given[-1]) if self._frailty else 0.0
        (failing, *of_failing), (log_watched, slopes, bends) = self._by_tilt(given[size])
        predictors = self._design.times(self._directions @ coefficients)
        expected = np.exp(predictors + log_watched)
        lost = np.log1p(variance * expected) / variance if variance else expected
        shrunk = (1 + counts * variance) * expected / (1 + variance * expected)
        extra, bending = np.arange(len(self._beyond)) * variance, shrunk / (1 + variance * expected)

        def sums(weights: Floats) -> Floats:
            """Of the slopes of the units' log rates, in the terms' coordinates and in the tilt."""
            return np.asarray(
                np.r_[_core.term_sums(self._design, weights) @ self._directions, (weights * slopes).sum()]
            )

        value = failing + (counts * predictors - (1 + counts * variance) * lost).sum() + self._beyond @ np.log1p(extra)
        gradient, hessian = np.zeros(len(given)), np.zeros((len(given), len(given)))
        gradient[: size + 1] = sums(counts - shrunk)
        gradient[size] = of_failing[0] - (shrunk * slopes).sum()
        products = _core.gram(self._design, bending).reshape(len(self._directions), -1)
        hessian[:size, :size] = -self._directions.T @ products @ self._directions
        hessian[size, : size + 1] = hessian[: size + 1, size] = -sums(bending * slopes)
        hessian[size, size] += of_failing[1] - (shrunk * bends).sum()
        if self._frailty:
            coupling = variance * expected * (counts - expected) / (1 + variance * expected) ** 2
            hessian[-1, :-1] = hessian[:-1, -1] = -sums(coupling)
            hessian[-1, -1] = (
                self._beyond @ (extra / (1 + extra) ** 2)
                + (expected / (1 + variance * expected) - lost - coupling).sum()
            )
            gradient[-1] = self._beyond @ (extra / (1 + extra)) + (lost - shrunk).sum()
        if with_priors:
            value -= coefficients @ self._precision @ coefficients / 2
            gradient[:size] -= self._precision @ coefficients
            hessian[:size, :size] -= self._precision
            if spread := np.sqrt(variance):
                # An exponential prior on the spread, with a mean of 1, leaves like units a maximum too.
                value += np.log(spread) - spread
                gradient[-1], hessian[-1, -1] = gradient[-1] + (1 - spread) / 2, hessian[-1, -1] - spread / 4
        return Expansion(float(value), gradient.tolist(), hessian.ravel().tolist())

    def maximum(self) -> UnlikeFit:
        size = self._directions.shape[1]
        # One weight for each unit, as the spread is learnt from units and not from their failures.
        weight = float(min(self._counts.sum(), len(self._counts)))
        end = _core.maximise(self._expansion, weight, [0.0] * (size + 1 + self._frailty))
        if end.covariance is None:
            raise FitError(
                "The likelihood has no maximum for these units: a covariate may set those that fail apart from the "
                "rest. Leave it out."
            )
        placed = np.zeros((len(end.point), len(end.point)))
        placed[np.r_[0, 2 : size + 1], :size], placed[1, size] = self._directions, self._tilt_unit
        placed[-1, -1] += self._frailty
        origin = np.pad([self._start.level, self._start.tilt], (0, len(placed) - 2))
        return UnlikeFit(origin + placed @ end.point, placed @ root_of(end), self._expansion(end.point, False).value)
