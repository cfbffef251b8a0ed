"""The model that continues a curve past the data, and the uncertainty that it brings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._errors import DataError, FitError
from remlife.data._life_data import LifeData, table_of
from remlife.data._risk import anchor_age
from remlife.fitting._fit import Fit, estimate_of, problem_of
from remlife.fitting._fitting import fitted
from remlife.fitting._problem import Problem
from remlife.fitting._ranking import Ranking, rank
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models.families._catalogue import FAMILIES, family_named
from remlife.residual._scores import TailScores, tail_scores

# Light to heavy tails, all with two parameters, so that AIC weighs nothing but their fit. The
# loglogistic is left out: on early failures it often has no mean, and every upper limit would be inf.
PLAUSIBLE_FAMILIES = "weibull", "gamma", "lognormal"
# An AIC lower by less than this is no reason to leave the customary Weibull.
_CLEARLY_BETTER = 2.0
_NEGLIGIBLE_WEIGHT = 1e-3
_PLAUSIBLE_WEIGHT = 0.1


class WeightedTail(NamedTuple):
    model: Lifetime
    weight: float


class Estimates(NamedTuple):
    mrl: Floats
    error: Floats
    # The part of the MRL that lies in the tail.
    tail: Floats


class _CoreTail(NamedTuple):
    """The tail as the core's Kaplan–Meier sums take it."""

    anchor: float
    area: float
    ages: Floats
    scores: Floats
    variance: float


def _plausible_fits(data: LifeData) -> Ranking:
    return rank(Problem(data), [FAMILIES[name] for name in PLAUSIBLE_FAMILIES])


def tail_weights(ranking: Ranking) -> list[WeightedTail]:
    """The plausible fits with their weights; the one to follow comes first."""
    fits = [each for each in ranking if each.family in PLAUSIBLE_FAMILIES]
    if not fits:
        return []
    # The roots of Akaike's weights. The weights themselves trust the winner too far, and cover less.
    weights = np.exp((fits[0].aic - np.array([each.aic for each in fits])) / 4)
    weights[weights < _NEGLIGIBLE_WEIGHT * weights.sum()] = 0
    order = np.argsort([each.aic - _CLEARLY_BETTER * (each.family == "weibull") for each in fits], kind="stable")
    return [WeightedTail(fits[place], float(weights[place] / weights.sum())) for place in order if weights[place]]


def weighted_tails(data: LifeData, tail: object, horizon: float | None) -> list[WeightedTail]:
    """The tail models that the ``tail`` argument asks for, with their weights."""
    if tail == "auto":
        tail = None if horizon is not None or data.failures == data.units else "weibull"
    if tail is None:
        return []
    if isinstance(tail, Lifetime):
        return [WeightedTail(lifetime(tail, "tail"), 1.0)]
    if tail == "averaged":
        ranking = _plausible_fits(data)
        if not ranking:
            raise FitError(
                f"No tail can be fitted. {ranking.rejected['weibull']} Or use tail=None for the restricted MRL."
            )
        return tail_weights(ranking)
    try:
        family = family_named(tail, "tail")
    except DataError as error:
        raise DataError(f"{error} It may also be 'auto', 'averaged', None or a model.") from None
    try:
        return [WeightedTail(fitted(Problem(data), family), 1.0)]
    except FitError as error:
        raise FitError(f"The tail cannot be fitted. {error} Or use tail=None for the restricted MRL.") from None


@dataclass(frozen=True)
class Tailed:
    """The Kaplan–Meier estimate up to ``end``, joined to a model beyond it."""

    data: LifeData
    model: Lifetime | None
    end: float
    horizon: float

    def beyond(self, law: Law, t: Floats) -> Floats:
        """A model's MRL, up to the horizon."""
        if self.horizon == np.inf:
            return law.mrl(t)
        ages = np.minimum(t, self.horizon)
        areas = law.restricted_mean(np.r_[ages, self.horizon])
        return np.asarray(np.maximum(areas[-1] - areas[:-1], 0) / np.maximum(law.sf(ages), 1e-300))

    def _log_area(self, law: Law) -> Floats:
        """ln of the model's area beyond the end, over its survival at the anchor."""
        cumulative = law.cumulative_hazard(np.array([self.anchor, self.end]))
        return np.log(self.beyond(law, np.array([self.end]))) - float(
            cumulative[1] - (cumulative[0] if self.anchor else 0)
        )

    @cached_property
    def anchor(self) -> float:
        return min(anchor_age(table_of(self.data)), self.end)

    @cached_property
    def area(self) -> float:
        return float(np.nan_to_num(np.exp(self._log_area(Law(self.model))[0]), posinf=np.inf)) if self.model else 0.0

    @cached_property
    def _fit(self) -> Fit | None:
        """The tail's fit, where it has standard errors. Any other model is taken as known."""
        return self.model if isinstance(self.model, Fit) and estimate_of(self.model).uncertain else None

    @cached_property
    def _own_fit(self) -> bool:
        return self._fit is not None and (self._fit.data is self.data or self._fit.data == self.data)

    @cached_property
    def _area_influence(self) -> Floats:
        return np.nan_to_num(estimate_of(self._fit).influence(self._log_area)[:, 0]) if self._fit else np.zeros(1)

    @cached_property
    def curve(self) -> _core.KaplanMeier:
        table = table_of(self.data)
        if not 0 < self.area < np.inf:
            return _core.KaplanMeier(table, self.end)
        scores = TailScores(np.zeros(1), np.zeros(1), 0.0)
        if self._fit and self._own_fit:
            scores = tail_scores(problem_of(self._fit), estimate_of(self._fit), self._area_influence)
        return _core.KaplanMeier(table, self.end, _CoreTail(self.anchor, self.area, *scores))

    def estimates(self, t: Floats, with_errors: bool = True) -> Estimates:
        mrl, variance, tail = self.curve.estimates(t)
        if self.model is None:
            return Estimates(mrl, np.sqrt(variance), tail)
        if self.area == np.inf:
            return Estimates(*np.full((3, len(t)), np.inf))
        if self._fit and not self._own_fit:
            variance += tail**2 * (self._area_influence**2).sum()
        error = np.sqrt(variance)
        if (past := t >= self.end).any():
            mrl[past] = tail[past] = self.beyond(Law(self.model), t[past])
            if self._fit and with_errors:
                error[past] = np.nan_to_num(
                    estimate_of(self._fit).standard_error(lambda law: self.beyond(law, t[past])), nan=np.inf
                )
        return Estimates(mrl, error, tail)

    def plausible(self, tails: Sequence[WeightedTail]) -> list[Tailed]:
        """This estimate under each family that holds a fair share of the weight."""
        if self.model is None:
            return []
        if len(tails) == 1:
            tails = tail_weights(_plausible_fits(self.data))
        return [replace(self, model=model) for model, weight in tails if weight >= _PLAUSIBLE_WEIGHT]

    def tail_part(self, t: Floats, cumulative_hazard: Floats, at_anchor: float) -> Floats:
        """The tail's part of the MRL under another estimate of the cumulative hazard."""
        if self.model is None:
            return np.zeros_like(t)
        part = self.area * np.exp(cumulative_hazard - (at_anchor if self.anchor else 0))
        if (past := t >= self.end).any():
            part[past] = self.beyond(Law(self.model), t[past])
        return np.nan_to_num(part, posinf=np.inf)
