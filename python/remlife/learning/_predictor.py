"""A regression with the way from a table of features to its terms, and its answers for every row."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, floats
from remlife._errors import DataError
from remlife.cautions import _estimates, _learning, _regression
from remlife.cautions._caution import Caution
from remlife.data import _columns
from remlife.learning._indicators import OneHot
from remlife.learning._inputs import Features
from remlife.regression._covariates import Covariate
from remlife.regression._laws import Laws
from remlife.regression._regress import NO_COVARIATE
from remlife.regression._regression import Regression, solution_of
from remlife.regression._terms import Design
from remlife.residual._mrl import MOSTLY_MODEL

# Any would do, as no limits are given.
_LEVEL = 0.95


def _require_room(rows: int, times: int) -> None:
    """The core's allocator grants any size, and the system then ends the process. numpy's asks first."""
    try:
        np.empty((rows, times))
    except (MemoryError, ValueError):
        raise DataError(
            f"A matrix of {rows:,} rows by {times:,} times does not fit in memory. Give fewer times, which serve "
            "every row, or take the rows in batches."
        ) from None


class NewRows(NamedTuple):
    """The rows to predict for. Each answer adds its own cautions."""

    features: Features
    laws: Laws
    design: Design
    # The oldest age in the data.
    oldest: float
    cautions: list[Caution]

    def _ages(self, age: ArrayLike, several: bool) -> Floats:
        """A row for each unit."""
        _columns.require_one_order({"X": self.features.first, "age": age})
        ages, shape, rows = _checks.ages(age, "age"), np.shape(age), self.design.rows
        if not ages.size or len(shape) > 1 + several or shape[:1] not in ((), (rows,), (1,)):
            raise DataError(
                f"age has the shape {shape}, and X has {rows:,} rows. Give one number, or one for each row."
                + " For the same few ages in every row, give them as a row, as in [[0, 500, 1000]]." * several
            )
        return np.broadcast_to(ages.reshape(shape[0] if shape else 1, -1), (rows, shape[1] if shape[1:] else 1))

    def medians(self) -> Floats:
        medians = self.laws.medians(self.design)
        if (past := int(np.count_nonzero(medians > self.oldest))) > MOSTLY_MODEL * len(medians):
            self.cautions.append(_learning.median_past_data(past, self.oldest))
        return medians

    def survival(self, times: ArrayLike, age: ArrayLike | None) -> Floats:
        if not len(spans := _checks.ages(times, "times")) or np.ndim(times) > 1:
            raise DataError("times must be one number or a list of them, which serves every row.")
        _require_room(self.design.rows, len(spans))
        if age is None:
            matrix, latest = self.laws.survival(self.design, spans), spans.max()
        else:
            ages = floats(self._ages(age, False))
            hazards = (self.laws.hazard_after(self.design, ages, np.full_like(ages, span)) for span in spans)
            matrix, latest = np.exp(-np.column_stack(list(hazards))), np.median(ages) + spans.max()
        if latest > self.oldest:
            self.cautions.append(_estimates.age_past_data(latest, True))
        return matrix if np.ndim(times) else matrix[:, 0]

    def remaining_life(self, age: ArrayLike) -> Floats:
        outlooks = [self.laws.outlook(self.design, floats(ages), _LEVEL) for ages in self._ages(age, True).T]
        if (share := max(float(each.tail_share.mean()) for each in outlooks)) > MOSTLY_MODEL:
            self.cautions.append(_estimates.mostly_extrapolated(share, None))
        lives = np.column_stack([each.remaining_life for each in outlooks])
        if np.isinf(lives).any():
            self.cautions.append(_estimates.INFINITE_MRL)
        return lives if np.ndim(age) == 2 else lives[:, 0]


@dataclass(frozen=True)
class Predictor:
    regression: Regression
    # Of the columns, and whether they are a frame's own.
    names: tuple[str, ...]
    named: bool
    # The columns behind each category that came encoded.
    groups: Mapping[str, OneHot]
    # Those that were left out, as they had one value.
    constants: tuple[Covariate, ...]

    def cases(self, given: Any) -> NewRows:
        (features := Features(given)).match(self.names, self.named)
        solution, places, cautions = solution_of(self.regression), range(features.rows), list[Caution]()

        def numbers(*covariates: Covariate) -> Iterator[Floats]:
            for each in covariates:
                cautions.extend(each.cautions(column := each.column(features[each.name], places), False))
                yield column

        columns, blends = list[Floats](), dict[int, Callable[[Floats], Floats]]()
        for place, each in enumerate(solution.terms.covariates):
            if not each.levels:
                columns += numbers(each)
            elif each.name in self.groups:
                group = self.groups[each.name]
                blends[place] = group.blend(numbers(*group.columns), each)
                columns.append(np.zeros(features.rows))
                unseen = blends[place](np.r_[np.zeros(len(each.levels)), 1]) > 0.5
            elif each.name == NO_COVARIATE and each.name not in self.names:
                columns.append(np.zeros(features.rows))
                continue
            else:
                columns.append(codes := each.codes(features[each.name]))
                if (unseen := codes == len(each.levels)).any():
                    blends[place] = partial(np.take, indices=codes.astype(np.intp))
            if each.levels and unseen.any():
                cautions.append(_regression.unseen_level(each.name, int(unseen.sum())))
        if changed := [each.name for each in self.constants if not each.covers(features[each.name]).all()]:
            cautions.append(_learning.redundant_columns(changed, True))
        laws, design = solution.laws[0], solution.terms.of_columns(columns, blends).design
        oldest = float(solution.training.rows.lower.max())
        return NewRows(features, laws, design, oldest, [*cautions, *laws.cautions(design, False)])
