"""From any table of features to a regression: what to pool, and what to leave out.

``regress`` refuses a covariate that the data cannot judge. In a fold of a search nobody is there to act on that.
"""

from collections.abc import Mapping
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from remlife import _checks
from remlife._arrays import Floats
from remlife._errors import DataError, FitError, quietly
from remlife._text import counted, listed, quoted
from remlife.cautions import _learning, _regression
from remlife.cautions._caution import Caution, without
from remlife.data._records import Records, Rows
from remlife.learning._indicators import Indicator, OneHot, one_hot_groups
from remlife.learning._inputs import Features
from remlife.learning._predictor import Predictor
from remlife.regression import _mean_life
from remlife.regression._basis import Indistinct, Unjudged
from remlife.regression._covariates import CATEGORY, MAX_LEVELS, POOLED, TRANSFORMS, Covariate
from remlife.regression._lives import informative
from remlife.regression._regress import FAILURES_FOR_TERM, regress, regress_on_nothing, require_failures
from remlife.regression._regression import Regression, fitting_cautions, solution_of

# More levels than this are pooled, so that a few categories cannot use up the terms that a model may have.
_MOST_FREE_LEVELS = 30
# Among more covariates than this, and than failures, it would be chance which of them were left out.
_MOST_TO_SIFT = 20
# With fewer failures for each free effect, a fit follows their noise.
_FAILURES_FOR_NOISE = 3


class _CandidateColumn(NamedTuple):
    values: NDArray[Any]
    transform: str | None
    # Each level's name and failures. A number has none.
    levels: Mapping[str, float]
    group: OneHot | None = None

    @property
    def rare(self) -> list[str]:
        return [level for level, failures in self.levels.items() if failures < FAILURES_FOR_TERM]


def _chosen_transforms(transforms: object, features: Features) -> dict[str, str]:
    if not isinstance(given := transforms or {}, Mapping):
        raise DataError("transforms must map columns to their transforms, as in transforms={'temp': 'arrhenius'}.")
    chosen = {}
    for key, transform in given.items():
        name = str(key) if features.named or isinstance(key, str) else f"x{key}"
        if name not in features:
            raise DataError(f"{quoted(key)}, given in transforms, is not among the columns, {listed(features)}.")
        chosen[name] = _checks.choice(transform, f"The transform of {quoted(name)}", TRANSFORMS)
    return chosen


class _Learner:
    def __init__(self, features: Features, lives: Rows, family: str, transforms: Mapping[str, str]) -> None:
        self.features, self.lives, self.family, self.transforms = features, lives, family, transforms
        used = informative(lives)
        self.places = np.asarray(used.places)
        self.failures: Floats = np.where(
            used.rows.upper < np.inf, 1.0 if used.rows.weights is None else used.rows.weights, 0.0
        )
        self.candidates: dict[str, _CandidateColumn] = {}
        self.cautions: dict[str, Caution] = {}
        # Those that are left out.
        self.constant, self.collinear, self.boundless = list[Covariate](), list[str](), dict[str, _CandidateColumn]()

    def _learn(self, name: str, values: NDArray[Any], transform: str | None) -> tuple[Covariate, Floats]:
        return Covariate.learn(name, values[self.places], None, transform, self.places)

    def _candidate(self, name: str, values: NDArray[Any], transform: str | None) -> _CandidateColumn | Indicator | None:
        covariate, column = self._learn(name, values, transform)
        if covariate.constant:
            self.constant.append(covariate)
            return None
        if covariate.levels:
            failures = np.bincount(column.astype(np.intp), self.failures).tolist()
            return _CandidateColumn(values, covariate.transform, dict(zip(covariate.levels, failures, strict=True)))
        high = column == covariate.high
        if transform is None and (high | (column == covariate.low)).all():
            return Indicator(covariate, np.flatnonzero(high))
        return _CandidateColumn(values, transform, {})

    def _of_group(self, group: OneHot) -> _CandidateColumn:
        candidate = self._candidate(group.name, group.values(self.features), CATEGORY)
        assert isinstance(candidate, _CandidateColumn)
        return candidate._replace(group=group)

    def gather(self) -> None:
        found = (
            (name, self._candidate(name, values, self.transforms.get(name))) for name, values in self.features.items()
        )
        varying = ((name, each) for name, each in found if each is not None)
        for _, pairs in groupby(varying, lambda pair: type(pair[1])):
            run = dict(pairs)
            self.candidates |= {name: each for name, each in run.items() if isinstance(each, _CandidateColumn)}
            indicators = [each for each in run.values() if isinstance(each, Indicator)]
            for group in one_hot_groups(indicators, len(self.places)):
                candidate = self._of_group(group)
                if group.complete or candidate.rare or len(candidate.levels) > _MOST_FREE_LEVELS:
                    self.candidates[group.name] = candidate
                else:
                    self.candidates |= {
                        each.name: _CandidateColumn(self.features[each.name], None, {}) for each in group.columns
                    }
        for name, each in list(self.candidates.items()):
            if each.transform == CATEGORY and self.family == _mean_life.NAME:
                self._merge(name)
            elif each.transform == CATEGORY and (each.rare or len(each.levels) > _MOST_FREE_LEVELS):
                self._pool(
                    name, _regression.thin_levels_pooled(name, len(each.levels), len(each.rare), FAILURES_FOR_TERM)
                )

    def _pool(self, name: str, caution: Caution) -> None:
        self.candidates[name], self.cautions[name] = self.candidates[name]._replace(transform=POOLED), caution

    def _merge(self, name: str) -> None:
        """A proportional MRL cannot pool."""
        each = self.candidates[name]
        commonest = max(each.levels, key=each.levels.__getitem__)
        if not (rare := [level for level in each.rare if level != commonest]):
            return
        merged = np.array([*(commonest if level in rare else level for level in each.levels), commonest], dtype=object)
        codes = Covariate(name, CATEGORY, tuple(each.levels)).codes(each.values).astype(np.intp)
        self.candidates[name] = each._replace(values=merged[codes])
        self.cautions[name] = _learning.levels_merged(name, rare, commonest)
        if len(rare) == len(each.levels) - 1:
            del self.candidates[name]

    def _give_way(self, refusal: Unjudged) -> None:
        """By pooling one of the covariates at fault, or else by leaving one out."""
        names = [name for name in refusal.covariates if name in self.candidates]
        free = [name for name in names if self.candidates[name].transform == CATEGORY]
        if free and self.family != _mean_life.NAME:
            self._pool(free[-1], _regression.entangled_levels_pooled(free[-1]))
        elif isinstance(refusal, Indistinct):
            self.collinear.append(names[-1])
            del self.candidates[names[-1]]
        elif len(self.candidates) > max(failures := self.failures.sum(), _MOST_TO_SIFT):
            raise FitError(
                f"The data cannot tell the effects of {len(self.candidates):,} covariates from "
                f"{counted(failures, 'failure')}. Select fewer columns, or combine them, before this step."
            ) from None
        else:
            self.boundless[names[-1]] = self.candidates.pop(names[-1])

    def _transform(self, name: str) -> str | None:
        each = self.candidates[name]
        # Left to pool so many levels itself, ``regress`` first refuses serial numbers, and numbers with stray text.
        return (
            CATEGORY if len(each.levels) > MAX_LEVELS and name in self.cautions and not each.group else each.transform
        )

    def _regression(self) -> Regression:
        lives, columns = self.lives, {name: each.values for name, each in self.candidates.items()}
        if columns:
            records = Records.from_intervals(lives.lower, lives.upper, columns, lives.weights, lives.entry)
            transforms = {name: transform for name in columns if (transform := self._transform(name))}
            return regress(records, self.family, transforms)
        # With no covariate, a proportional MRL is the data's own curve, as Cox's model is.
        family = "cox" if self.family == _mean_life.NAME else self.family
        try:
            return regress_on_nothing(self.lives, family)
        except Unjudged:
            raise FitError(
                f"The data cannot say how widely lives spread: the {family} likelihood has no maximum even with no "
                "covariate. Add failures at other ages, or use the exponential, whose spread is fixed."
            ) from None

    def fitted(self) -> Regression:
        while True:
            try:
                model = self._regression()
                break
            except Unjudged as refusal:
                self._give_way(refusal)
        # Where one covariate orders the failures, the likelihood is flat in all. Those left out first may be sound.
        for name in list(self.boundless)[:-1]:
            self.candidates[name] = self.boundless[name]
            try:
                model = self._regression()
                del self.boundless[name]
            except Unjudged:
                del self.candidates[name]
        return model


def learn(features: Features, lives: Rows, family: str, transforms: object) -> Predictor:
    learner = _Learner(features, lives, family, _chosen_transforms(transforms, features))
    require_failures(informative(lives).rows)
    learner.gather()
    with quietly():
        model = learner.fitted()
    constant = [each.name for each in learner.constant]
    cautions = [_learning.redundant_columns(constant, True)] if constant else []
    cautions += [_learning.redundant_columns(learner.collinear, False)] if learner.collinear else []
    cautions += [_learning.boundless_effect(list(learner.boundless))] if learner.boundless else []
    effects, failures = solution_of(model).terms.fitted - 1, float(learner.failures.sum())
    cautions += [_learning.overfitted(effects, failures)] if failures < _FAILURES_FOR_NOISE * effects else []
    left_out = {*learner.collinear, *learner.boundless}
    cautions += [caution for name, caution in learner.cautions.items() if name not in left_out]
    cautions += without("levels-pooled", fitting_cautions(model))
    groups = {name: each.group for name, each in learner.candidates.items() if each.group}
    model = Regression(solution_of(model), tuple(cautions))
    return Predictor(model, tuple(features), features.named, groups, tuple(learner.constant))
