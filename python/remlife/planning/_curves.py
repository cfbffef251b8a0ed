"""Laws as the core's plans take them: a cumulative hazard at each of many ages."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from remlife._arrays import Floats, floats
from remlife.forecasting._fleet_model import OwnFailures
from remlife.models._law import Law

# A band with this much hazard leaves no unit.
_FATAL = 50.0
# Where nearly every unit has failed; and so many times the oldest age stands for never, if some still run.
_SPENT, _NEVER = 40.0, 1000.0
_LATER_NODES = 48
_SCORES = np.linspace(-2.5, 2.5, 41)


class HazardCurves(NamedTuple):
    starts: NDArray[np.uint64]
    ages: Floats
    # Of all the curves under one draw, and then under the next.
    hazards: Floats

    @classmethod
    def of(cls, parts: Iterable[tuple[Floats, Floats]]) -> Self:
        """Each part is some ages, and the hazards at them, by draw and by curve."""
        ages, hazards = zip(*parts, strict=True)
        counts = [each.shape[1] for each in hazards]
        return cls(
            np.r_[0, np.cumsum(np.repeat([len(each) for each in ages], counts))].astype(np.uint64),
            np.concatenate([np.tile(each, count) for each, count in zip(ages, counts, strict=True)]),
            floats(np.hstack([_finite(each).reshape(len(each), -1) for each in hazards])),
        )


def _finite(hazards: Floats) -> Floats:
    return np.cumsum(np.nan_to_num(np.diff(hazards, prepend=0), nan=_FATAL).clip(0, _FATAL), axis=-1)


class Span(NamedTuple):
    """The ages that matter for one law."""

    # The shorter of its median life, and the spread of its lives.
    detail: float
    reach: float
    never: float

    @classmethod
    def of(cls, law: Law, oldest: float) -> Self:
        hazards = np.r_[-np.log([0.75, 0.25]), _SPENT] + law.cumulative_hazard(np.zeros(1))
        (early, late, spent), typical = law.age_at(hazards), law.time_scale
        spread = late - early if late < np.inf and late > early else typical
        never = max(min(spent, _NEVER * max(oldest, typical)), 2 * oldest)
        return cls(float(min(typical, spread)), float(min(oldest, spent)), float(never))

    def nodes(self, count: int) -> Floats:
        """Even up to the reach. They are closer among the youngest, where a hazard can be steepest."""
        young = self.reach / 16
        return np.concatenate(
            [
                [0],
                np.geomspace(1e-4 * min(young, self.detail), young, count // 4, endpoint=False),
                np.linspace(young, self.reach, count, endpoint=False),
                np.geomspace(self.reach, self.never, count // 4),
            ]
        )


def steadied(law: Law, span: Span, ages: Floats, hazards: Floats) -> Floats:
    """A curve that steps at each failure, averaged over nearby ages. A plan would otherwise chase its gaps."""
    if law.smooth or not law.evidence.uncertainty or not len(steps := law.breakpoints):
        return hazards
    widths = np.minimum(span.detail * len(steps) ** -0.2, np.minimum(ages, ages[-1] - ages) / _SCORES[-1])
    near = np.interp(ages[:, None] + widths[:, None] * _SCORES, ages, _finite(hazards.ravel()))
    return np.asarray(np.average(near, axis=1, weights=np.exp(-(_SCORES**2) / 2))).reshape(hazards.shape)


def own_times(cell: float, cells: int, never: float) -> Floats:
    """From now: the edges of so many cells, and then ever further."""
    return np.append(cell * np.arange(cells), np.geomspace(cell * cells, max(never, 2 * cell * cells), _LATER_NODES))


def own_hazards(own: OwnFailures, times: Floats) -> Floats:
    return np.asarray(-np.log1p(-own.chances(times)))
