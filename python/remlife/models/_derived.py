"""Laws made from other laws."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np

from remlife import _checks
from remlife._arrays import Floats, at_one, ignoring_float_errors
from remlife._errors import DataError
from remlife.models import _inverse
from remlife.models._custom import FromHazard
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models.families._exponential import Exponential

MAX_PARTS = 1000


class Derived(Lifetime):
    """A frozen dataclass with one field that holds a law, or a sequence of laws."""

    _field: ClassVar[str] = "model"

    def __post_init__(self) -> None:
        given = getattr(self, self._field)
        if self._field == "model":
            lifetime(given)
            return
        parts = tuple(given.values() if isinstance(given, dict) else given) if isinstance(given, Iterable) else ()
        if not 0 < len(parts) <= MAX_PARTS:
            raise DataError(f"{self._field} must be a list of 1 to {MAX_PARTS:,} lifetime models.")
        checked = tuple(lifetime(part, f"{self._field}[{index}]") for index, part in enumerate(parts))
        object.__setattr__(self, self._field, checked)

    @property
    def _parts(self) -> tuple[Lifetime, ...]:
        given = getattr(self, self._field)
        return given if isinstance(given, tuple) else (given,)

    @property
    def _laws(self) -> list[Law]:
        return [Law(part) for part in self._parts]

    def _variants(self, count: int, seed: int) -> Sequence[Lifetime] | None:
        # One estimate used for several parts errs alike in all of them.
        parts = self._parts
        distinct = {id(part): part for part in parts}
        sources = dict.fromkeys(id(Law(part).source) for part in parts)
        seeds = dict(zip(sources, np.random.SeedSequence(seed).generate_state(len(sources)).tolist(), strict=True))
        drawn = {key: Law(part).variants(count, seeds[id(Law(part).source)]) for key, part in distinct.items()}
        if not any(drawn.values()):
            return None
        columns = (drawn[id(part)] or [Law(part)] * count for part in parts)
        return [self._with_parts(tuple(law.model for law in variant)) for variant in zip(*columns, strict=True)]

    def _with_parts(self, parts: tuple[Lifetime, ...]) -> Lifetime:
        record: Any = self
        return cast(
            Lifetime,
            dataclasses.replace(record, **{self._field: parts[0] if self._field == "model" else parts}),
        )


def log_sum(terms: Sequence[Floats] | Floats) -> Floats:
    return np.asarray(np.logaddexp.reduce(terms, axis=0))


class _Kind(NamedTuple):
    law: Law
    weight: float


@dataclass(frozen=True)
class Mixture(Derived, saved_as="mixture"):
    """A population made of several kinds of unit, in shares ``weights`` that add up to 1."""

    models: Sequence[Lifetime]
    weights: Sequence[float]
    _field = "models"

    def __post_init__(self) -> None:
        super().__post_init__()
        weights = _checks.probabilities(self.weights, "weights")
        if len(weights) != len(self.models) or abs(weights.sum() - 1) > 1e-9:
            raise DataError(f"weights must give a share for each of the {len(self.models)} models, adding up to 1.")
        object.__setattr__(self, "weights", tuple(weights.tolist()))

    @property
    def _kinds(self) -> list[_Kind]:
        return [_Kind(Law(model), weight) for model, weight in zip(self.models, self.weights, strict=True) if weight]

    def _log_survivors(self, t: Floats) -> Floats:
        return np.array([math.log(weight) - law.cumulative_hazard(t) for law, weight in self._kinds])

    def _log_shares(self, t: Floats) -> Floats:
        """ln of each kind's share of the survivors."""
        survivors = self._log_survivors(t)
        relative = np.nan_to_num(survivors - survivors.max(axis=0), neginf=-np.inf)
        return np.asarray(relative - log_sum(relative))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        survivors = self._log_survivors(t)
        failed = np.sum([weight * law.cdf(t) for law, weight in self._kinds], axis=0)
        return np.where(failed < 0.5, -np.log1p(-failed), -log_sum(survivors))

    def _log_hazard(self, t: Floats) -> Floats:
        shares = self._log_shares(t)
        return log_sum(np.where(shares > -np.inf, shares + [law.log_hazard(t) for law, _ in self._kinds], -np.inf))

    def _mrl(self, t: Floats) -> Floats:
        left = np.array([law.mrl(t) for law, _ in self._kinds])
        return np.asarray(np.where(left < np.inf, np.exp(self._log_shares(t)) * left, np.inf).sum(axis=0))


class SumOfHazards(Derived):
    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.asarray(np.sum([law.cumulative_hazard(t) for law in self._laws], axis=0))

    def _log_hazard(self, t: Floats) -> Floats:
        return log_sum([law.log_hazard(t) for law in self._laws])


@dataclass(frozen=True)
class AddedHazard(SumOfHazards, saved_as="added-hazard"):
    """``model`` with a further hazard: a constant rate, a function of age, or the hazard of another model.

    Examples
    --------
    >>> import remlife as rl
    >>> shocks = rl.AddedHazard(rl.Exponential(100), lambda age: 0.0002 * age)
    >>> round(shocks.hazard(50), 4)
    0.02
    """

    model: Lifetime
    added: float | Lifetime | Callable[[Any], Any]

    def __post_init__(self) -> None:
        super().__post_init__()
        added = FromHazard(self.added) if callable(self.added) and not isinstance(self.added, Lifetime) else self.added
        check = lifetime if isinstance(added, Lifetime) else _checks.not_negative
        object.__setattr__(self, "added", check(added, "added"))

    @property
    def _parts(self) -> tuple[Lifetime, ...]:
        if isinstance(self.added, Lifetime):
            return self.model, self.added
        return (self.model, Exponential(1 / cast(float, self.added))) if self.added else (self.model,)

    def _with_parts(self, parts: tuple[Lifetime, ...]) -> Lifetime:
        return AddedHazard(parts[0], parts[1] if len(parts) > 1 else 0.0)


@dataclass(frozen=True)
class ProportionalHazard(Derived, saved_as="proportional-hazard"):
    """``model`` with its hazard multiplied by ``factor``."""

    model: Lifetime
    factor: float

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "factor", _checks.positive(self.factor, "factor"))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self.factor * Law(self.model).cumulative_hazard(t)

    def _log_hazard(self, t: Floats) -> Floats:
        return math.log(self.factor) + Law(self.model).log_hazard(t)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return np.maximum(Law(self.model).age_at(cumulative_hazard / self.factor), 0)


@dataclass(frozen=True)
class Residual(Derived, saved_as="residual"):
    """The life left to a unit of ``model`` that has survived to ``age``."""

    model: Lifetime
    age: float

    @ignoring_float_errors
    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "age", _checks.not_negative(self.age, "age"))
        require_survivable(Law(self.model), np.array([self.age]))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return Law(self.model).hazard_after(np.array([self.age]), t)

    def _log_hazard(self, t: Floats) -> Floats:
        return Law(self.model).log_hazard(self.age + t)

    def _mrl(self, t: Floats) -> Floats:
        return Law(self.model).mrl(self.age + t)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return _inverse.span_for_hazard(Law(self.model), np.full_like(cumulative_hazard, self.age), cumulative_hazard)

    @property
    def _breakpoints(self) -> Floats:
        return Law(self.model).breakpoints[Law(self.model).breakpoints > self.age] - self.age

    @property
    def _observed_until(self) -> float:
        return max(Law(self.model).observed_until - self.age, 0.0)


def require_survivable(law: Law, ages: Floats) -> None:
    oldest = float(ages.max(initial=0))
    if at_one(law.cumulative_hazard, oldest) == np.inf:
        raise DataError(
            f"Under this model no unit survives to age {oldest:g}. "
            "Check the unit of time, or use a model with a longer tail."
        )


def require_some_life(law: Law) -> None:
    if at_one(law.cdf, 0.0) >= 1:
        raise DataError(
            "Under this model every new unit has a life of zero or less, so its replacements would fail without end. "
            "Use a family such as the Weibull, or conditions nearer to the data."
        )
