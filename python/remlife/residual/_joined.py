"""A curve as a lifetime law: the data's own estimate, joined to a tail."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from remlife import _core, _text
from remlife._arrays import Floats, at_one, ignoring_float_errors
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of, table_of, unit_of
from remlife.data._reading import reading_cautions
from remlife.data._risk import first_observed_age, truncation_cautions
from remlife.fitting.selection._selection import is_usual
from remlife.models._evidence import Draws, Evidence, Seeds, Watched, no_curve
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.nonparametric._survival_limits import pointwise_limits, simultaneous_limits
from remlife.residual import _display
from remlife.residual._redraw import joined_to_tails, redrawn
from remlife.residual._tail import Tailed, WeightedTail

BREAKPOINTS = 2000


class Joined(Lifetime):
    method: ClassVar[str]

    def __init__(self, data: LifeData, tails: Sequence[WeightedTail], horizon: float | None) -> None:
        self._data, self._tails, self._horizon = data, tuple(WeightedTail(*each) for each in tails), horizon
        self._warnings: tuple[Caution, ...] = ()

    @property
    def data(self) -> LifeData:
        """The lives that the curve was estimated from. With the caution ``oldest-set-aside``, they end earlier."""
        return self._data

    @property
    def tail(self) -> Lifetime | None:
        """The model that continues the curve past the data, or None."""
        return self._tails[0].model if self._tails else None

    @property
    def tail_weights(self) -> tuple[WeightedTail, ...]:
        """Each tail ``model`` behind the intervals, with its ``weight``.

        There are several where the family is in doubt. The estimate follows the first.
        """
        return self._tails

    @property
    def horizon(self) -> float | None:
        """The age beyond which life is not counted, or None if none was given."""
        return self._horizon

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """The cautions about this estimate."""
        return self._warnings

    @property
    def restricted(self) -> bool:
        """Whether life beyond some age is left out, which makes any MRL fall towards that age."""
        if self._horizon is not None:
            return self.tail is not None or self._horizon < self._last_age or self._cut_off
        return self.tail is None and sample_of(self._data).failures < sample_of(self._data).units

    @property
    def _table(self) -> _core.Table:
        """Of the units under observation."""
        return sample_of(self._data).watched

    @property
    def _entry_cautions(self) -> list[Caution]:
        return truncation_cautions(self._table)

    @property
    def _last_age(self) -> float:
        """Where the estimate from the data stops and a tail would start."""
        return sample_of(self._data).last_age

    @property
    def _cut_off(self) -> bool:
        return table_of(self._data).ends_censored

    @cached_property
    def _branches(self) -> Sequence[Tailed]:
        """The Kaplan–Meier estimate under each tail."""
        horizon = np.inf if self._horizon is None else self._horizon
        if not self._tails:
            return [Tailed(self._data, None, self._last_age if self._horizon is None else horizon, horizon)]
        return [Tailed(self._data, model, min(self._last_age, horizon), horizon) for model, _ in self._tails]

    @cached_property
    def _steps(self) -> _core.KaplanMeier:
        return self._branches[0].curve

    @abstractmethod
    def _observed_sf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _observed_log_hazard(self, t: Floats) -> Floats: ...

    @cached_property
    def _tail_offset(self) -> float:
        """What ties the tail's cumulative hazard to the curve's, under truncation."""
        anchor = self._branches[0].anchor
        if not (anchor and self.tail):
            return 0.0
        return -float(np.log(at_one(self._observed_sf, anchor))) - at_one(Law(self.tail).cumulative_hazard, anchor)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        if self.tail is None:
            return -np.log(self._observed_sf(t))
        cumulative = -np.log(self._observed_sf(np.minimum(t, self._last_age)))
        if (past := t > self._last_age).any():
            # Survival cannot rise, so it waits for a model that stands above it.
            cumulative[past] = np.maximum(
                cumulative[past], Law(self.tail).cumulative_hazard(t[past]) + self._tail_offset
            )
        return cumulative

    def _log_hazard(self, t: Floats) -> Floats:
        if self.tail is None:
            return self._observed_log_hazard(t)
        log_hazard = self._observed_log_hazard(np.minimum(t, self._last_age))
        if (past := t > self._last_age).any():
            log_hazard[past] = Law(self.tail).log_hazard(t[past])
        return log_hazard

    @property
    def _smooth(self) -> bool:
        return False

    @cached_property
    def _breakpoints(self) -> Floats:
        return np.append(table_of(self._data).failure_ages(-1, BREAKPOINTS), self._last_age)

    @property
    def _evidence(self) -> Evidence:
        sample = sample_of(self._data)
        return Evidence(
            sources=(id(self._data), *(source for model, _ in self._tails for source in Law(model).evidence.sources)),
            uncertainty=Draws(Law(self), lambda count, seeds: self._draws(count, seeds.of(id(self._data)), seeds)),
            observed=Watched(first_observed_age(sample.watched), sample.last_age),
            unit=unit_of(self._data),
            issued=(*reading_cautions(self._data), *self._warnings),
            doubts=tuple,
            empirical=no_curve,
        )

    def _require_whole(self) -> None:
        if self.restricted and ((self._cut_off and self.tail is None) or self._horizon is not None):
            raise DataError(
                "This curve is restricted: it leaves out life beyond its last age, which would look like wear-out. "
                "Build it with a tail and no horizon."
            )

    def _draws(self, count: int, seed: int, of_tails: Seeds) -> list[Law]:
        generator, anchors = np.random.default_rng(seed), [branch.anchor for branch in self._branches]
        return joined_to_tails(*self._drawn_hazards(count, generator), self._tails, anchors, generator, of_tails)

    def _drawn_hazards(self, count: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
        """Some ages, and for each draw a row of the cumulative hazard there."""
        return redrawn(self._data, count, generator)

    def _observed_limits(self, t: Floats, level: float) -> Floats:
        return pointwise_limits(self._table, t, level)

    def _observed_band(self, t: Floats, level: float) -> Floats:
        return simultaneous_limits(self._table, t, level)

    def _survival_limits(self, t: Floats, level: float) -> Floats:
        limits, estimate = self._observed_limits(t, level), self._sf(t)
        # At a last inspection, the units found working still count.
        sample = sample_of(self._data)
        past = t > sample.last_age if sample.intervals else t >= sample.last_age
        if self.tail is not None and self._cut_off and past.any():
            alone = len(self._tails) == 1 and not self._branches[0].anchor and self.method != "type2"
            of_tail = Law(self.tail).survival_limits if alone else super()._survival_limits
            limits[:, past] = of_tail(t[past], level)
        return np.array([np.minimum(limits[0], estimate), np.maximum(limits[1], estimate)])

    def _drawn_span(self, of_rates: bool) -> tuple[float, float]:
        table = self._table
        end = (of_rates and min(table.well_observed_until(), self._last_age)) or sample_of(self._data).last_age
        return min(first_observed_age(table), end), end

    def _description(self) -> str:
        if self.restricted:
            return f"restricted to age {_text.number(self._horizon or self._last_age)}"
        return _display.named_tails([each.model for each in self._tails])


@dataclass(frozen=True)
class Construction:
    """The package's own interface to a curve: how it was put together."""

    curve: Joined

    @property
    def branch(self) -> Tailed:
        """The Kaplan–Meier estimate under the tail that the curve follows."""
        return self.curve._branches[0]

    @property
    @ignoring_float_errors
    def ever_failing(self) -> float:
        """The least share of units that ever fail, under any of its tails: below 1 for a plateau.

        A tail that rests on ages which the curve leaves out only widens its limits.
        """
        first, *others = self.curve._branches
        own = (
            each
            for each in others
            if not is_usual(each.model) and Law(each.model).observed.last <= sample_of(each.data).last_age
        )
        return min(branch.ever_failing for branch in (first, *own))

    @property
    def mean_lives(self) -> Floats:
        """Under each of its tails."""
        return np.array([branch.estimates(np.zeros(1), with_errors=False).mrl[0] for branch in self.curve._branches])

    @property
    def last_age(self) -> float:
        return self.curve._last_age

    @property
    def entry_cautions(self) -> list[Caution]:
        return self.curve._entry_cautions

    @property
    def cut_off(self) -> bool:
        return self.curve._cut_off

    @property
    def description(self) -> str:
        return self.curve._description()

    def finish(self, cautions: Sequence[Caution]) -> None:
        self.curve._warnings = tuple(cautions)
