"""The model that continues a curve past the data, and the uncertainty that it brings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from remlife import _checks, _core
from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife._errors import DataError, FitError
from remlife._message import Message, message_of, worded
from remlife.data._life_data import LifeData, table_of
from remlife.data._risk import anchor_age
from remlife.fitting._fit import Fit, estimate_of, problem_of
from remlife.fitting._fitting import fitted
from remlife.fitting._problem import Problem
from remlife.fitting.selection._late import late_start
from remlife.fitting.selection._selection import Selection, is_usual
from remlife.models._family import Family
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._shape import ever_failing
from remlife.models.families._catalogue import FAMILIES, family_named
from remlife.residual._scores import TailScores, tail_scores

PLAUSIBLE_WEIGHT = 0.1
_OR_NO_TAIL = worded(" Or use {} for the restricted MRL.", Message("tail=None", "--tail none"))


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


def tail_weights(selection: Selection) -> list[WeightedTail]:
    """The plausible fits with their weights; the one to follow comes first."""
    return [WeightedTail(*rival) for rival in selection.tails]


def _fitted_tail(problem: Problem, family: type[Family]) -> Fit:
    try:
        return fitted(problem, family)
    except FitError as error:
        raise FitError("The tail cannot be fitted. " + message_of(error) + _OR_NO_TAIL) from None


def weighted_tails(data: LifeData, tail: object, horizon: float | None) -> list[WeightedTail]:
    """The tail models that the ``tail`` argument asks for, with their weights."""
    if tail is None or (tail == "auto" and (horizon is not None or data.failures == data.units)):
        return []
    if isinstance(tail, Lifetime):
        return [WeightedTail(lifetime(tail, "tail"), 1.0)]
    problem = Problem(data)
    if tail == "auto":
        weibull = _fitted_tail(problem, FAMILIES["weibull"])
        return [WeightedTail(weibull, 1.0)] if weibull.check.adequate else tail_weights(Selection(problem, [weibull]))
    if tail == "averaged":
        selection = Selection(problem)
        if not selection.tails:
            reason = selection.ranking.rejected["weibull"]
            raise FitError("No tail can be fitted. " + reason + _OR_NO_TAIL)
        return tail_weights(selection)
    try:
        family = family_named(tail, "tail")
    except DataError as error:
        raise DataError(message_of(error) + " It may also be 'auto', 'averaged', None or a model.") from None
    return [WeightedTail(_fitted_tail(problem, family), 1.0)]


@dataclass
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
        return min(max(anchor_age(table_of(self.data)), late_start(self.model)), self.end)

    @cached_property
    def area(self) -> float:
        return float(np.nan_to_num(np.exp(self._log_area(Law(self.model))[0]), posinf=np.inf)) if self.model else 0.0

    @property
    def ever_failing(self) -> float:
        """The share of units that ever fail, under this tail."""
        if is_usual(self.model) or self.area < np.inf or (share := ever_failing(law := Law(self.model))) == 1:
            return 1.0
        anchor = np.array([self.anchor])
        return float(1 - (1 - share) * (self.survival(anchor) / law.sf(anchor))[0]) if self.anchor else share

    @cached_property
    def _fit(self) -> Fit | None:
        """The tail's fit, where it has standard errors, whose covariance with the curve is then known."""
        model = self.model and Law(self.model).unwrapped.model
        return model if isinstance(model, Fit) and estimate_of(model).uncertain else None

    def _log_error(self, quantity: Callable[[Law], Floats]) -> Floats:
        """For a tail that is no fit: of the logarithm of a quantity, from its limits."""
        lower, upper = Law(self.model).limits(quantity, 0.95)
        return np.where(upper > lower, (upper - lower) / (2 * _checks.normal_quantile(0.95)), 0.0)

    @cached_property
    def _area_error(self) -> float:
        return float(self._log_error(self._log_area)[0])

    @cached_property
    def _own_fit(self) -> bool:
        if self._fit is None:
            return False
        if start := late_start(self._fit):
            ours, its = table_of(self.data), table_of(self._fit.data)
            first = int(np.searchsorted(ours.ages, start, side="right"))
            return np.array_equal(ours.ages[first:], its.ages) and np.array_equal(ours.at_risk[first:], its.at_risk)
        return self._fit.data is self.data or self._fit.data == self.data

    @cached_property
    def _area_influence(self) -> Floats:
        return np.nan_to_num(estimate_of(self._fit).influence(self._log_area)[:, 0]) if self._fit else np.zeros(1)

    @cached_property
    def curve(self) -> _core.KaplanMeier:
        table = table_of(self.data)
        if self.model is None or not 0 < self.area < np.inf:
            return _core.KaplanMeier(table, self.end)
        scores = TailScores(np.zeros(1), np.zeros(1), 0.0)
        if self._fit and self._own_fit:
            scores = tail_scores(problem_of(self._fit), estimate_of(self._fit), self._area_influence)
            if late_start(self._fit):
                # Earlier failures do not move the fit.
                before = np.nextafter(table_of(self._fit.data).ages[0], 0)
                scores = TailScores(np.r_[before, scores.ages], np.r_[0, scores.scores], scores.variance)
        return _core.KaplanMeier(table, self.end, _CoreTail(self.anchor, self.area, *scores))

    def survival(self, t: Floats) -> Floats:
        return self.curve.survival(t)

    def _within(self, t: Floats, with_errors: bool) -> Estimates:
        """For ages before the end, and with no error from a fit to other data."""
        return Estimates(*self.curve.estimates(t))

    def estimates(self, t: Floats, with_errors: bool = True) -> Estimates:
        mrl, error, tail = self._within(t, with_errors)
        if self.model is None:
            return Estimates(mrl, error, tail)
        if self.area == np.inf:
            return Estimates(*np.full((3, len(t)), np.inf))
        if self._fit and not self._own_fit:
            error = np.hypot(error, tail * np.sqrt((self._area_influence**2).sum()))
        elif with_errors and not self._fit and self._area_error:
            # Such a tail may rest on the curve's own data, so the errors are added outright.
            error = error + np.where(tail > 0, tail * self._area_error, 0)
        if (past := t >= self.end).any():
            mrl[past] = tail[past] = self.beyond(Law(self.model), t[past])
            if self._fit and with_errors:
                error[past] = np.nan_to_num(
                    estimate_of(self._fit).standard_error(lambda law: self.beyond(law, t[past])), nan=np.inf
                )
            elif with_errors:
                error[past] = mrl[past] * self._log_error(lambda law: np.log(self.beyond(law, t[past])))
        return Estimates(mrl, error, tail)

    def plausible(self, tails: Sequence[WeightedTail]) -> list[Tailed]:
        """This estimate under each family that holds a fair share of the weight."""
        if self.model is None:
            return []
        if len(tails) == 1 and not late_start(self.model):
            tails = tail_weights(
                Selection(problem_of(self._fit) if self._fit and self._own_fit else Problem(self.data))
            )
        return [replace(self, model=model) for model, weight in tails if weight >= PLAUSIBLE_WEIGHT]

    def range_among(self, others: Sequence[Tailed], t: Floats, mrl: Floats, tail: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest that an estimate with this tail, and that part in it, would be under the others."""
        estimates = [mrl]
        for other, ratio in zip(others, np.array([other.area for other in others]) / self.area, strict=True):
            in_proportion = np.isfinite(ratio) and other.anchor == self.anchor
            estimates.append(np.maximum(mrl - tail, 0) + tail * ratio if in_proportion else other.estimates(t).mrl)
            if other.model and (past := t >= other.end).any():
                estimates[-1][past] = other.beyond(Law(other.model), t[past])
        return np.fmin.reduce(estimates), np.fmax.reduce(estimates)

    def tail_part(self, t: Floats, cumulative_hazard: Floats, at_anchor: float) -> Floats:
        """The tail's part of the MRL under another estimate of the cumulative hazard."""
        if self.model is None:
            return np.zeros_like(t)
        part = self.area * np.exp(cumulative_hazard - (at_anchor if self.anchor else 0))
        if (past := t >= self.end).any():
            part[past] = self.beyond(Law(self.model), t[past])
        return np.nan_to_num(part, posinf=np.inf)
