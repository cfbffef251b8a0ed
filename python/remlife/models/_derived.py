"""Laws made from other laws."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar, NamedTuple, Self, cast

import numpy as np

from remlife import _checks
from remlife._arrays import Floats, at_one, ignoring_float_errors
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.models import _inverse
from remlife.models._custom import FromHazard
from remlife.models._empirical_hazard import EmpiricalHazard, summed
from remlife.models._evidence import Draws, Evidence, Seeds, Watched
from remlife.models._extent import MAX_COMPONENTS, OF_SAVED, SINGLE, Extent, of_any_extent
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models.families._exponential import Exponential

# A wrapper is compared with so many of its parts, to see whether it changes anything.
_TRIED = 3


class Derived(Lifetime):
    """A frozen dataclass with one field that holds a law, or a sequence of laws."""

    _field: ClassVar[str] = "model"
    # Whether its parts are components, and not versions of one.
    _is_system: ClassVar[bool] = False

    def __post_init__(self) -> None:
        names, given = [self._field], getattr(self, self._field)
        if self._field != "model":
            listed = (given.values() if isinstance(given, dict) else given) if isinstance(given, Iterable) else ()
            parts = tuple(islice(listed, MAX_COMPONENTS + 1))
            if not 0 < len(parts) <= MAX_COMPONENTS:
                raise DataError(f"{self._field} must be a list of 1 to {MAX_COMPONENTS:,} lifetime models.")
            object.__setattr__(self, self._field, parts)
            names = [f"{self._field}[{index}]" for index in range(len(parts))]
        elif not isinstance(given, Lifetime):
            lifetime(given)
        # First, as the check of each part goes through all that it holds.
        self._extent.require_within_limits()
        for name, part in zip(names, self._parts, strict=False):
            lifetime(part, name)

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        with of_any_extent(OF_SAVED):
            return super()._restore(**state)

    @property
    def _asks(self) -> int:
        """How often it asks each part, for one answer."""
        return 1

    @cached_property
    def _extent(self) -> Extent:
        parts = [part._extent if isinstance(part, Derived) else SINGLE for part in self._parts]
        return Extent.around(parts, self._is_system, self._asks)

    @property
    def _parts(self) -> tuple[Lifetime, ...]:
        given = getattr(self, self._field)
        return given if isinstance(given, tuple) else (given,)

    @property
    def _laws(self) -> list[Law]:
        return [Law(part) for part in self._parts]

    @property
    def _evidence(self) -> Evidence:
        parts = [law.evidence for law in self._laws]
        return dataclasses.replace(Evidence.combined(parts, Draws(Law(self), self._draws)), empirical=self._empirical)

    def _draws(self, count: int, seeds: Seeds) -> list[Law]:
        parts = self._parts
        distinct = {id(part): Law(part) for part in parts}
        drawn = {key: law.draws(count, seeds) or [law] * count for key, law in distinct.items()}
        rows = zip(*(drawn[id(part)] for part in parts), strict=True)
        with of_any_extent():
            return [Law(self._with_parts(tuple(law.model for law in row))) for row in rows]

    @property
    def _unwrapped(self) -> Lifetime:
        sources = set(self._evidence.sources)
        for law in (law for law in self._laws[:_TRIED] if sources and set(law.evidence.sources) == sources):
            ages = law.time_scale * np.geomspace(1e-3, 10, 9)
            if np.allclose(self._cumulative_hazard(ages), law.cumulative_hazard(ages), rtol=1e-9, atol=0):
                return cast(Lifetime, law.unwrapped.model)
        return self

    def _empirical(self, *ages: float) -> EmpiricalHazard | None:
        return None if (plain := self._unwrapped) is self else Law(plain).evidence.empirical(*ages)

    def _with_parts(self, parts: tuple[Lifetime, ...]) -> Lifetime:
        record: Any = self
        return cast(
            Lifetime,
            dataclasses.replace(record, **{self._field: parts[0] if self._field == "model" else parts}),
        )


def log_sum(terms: Sequence[Floats] | Floats) -> Floats:
    return np.asarray(np.logaddexp.reduce(terms, axis=0))


class _Subpopulation(NamedTuple):
    law: Law
    weight: float


@dataclass(frozen=True)
class Mixture(Derived, saved_as="mixture"):
    """A population made of several kinds of unit: S = Σ weightᵢ·Sᵢ.

    The weaker kinds fail first, so the survivors can improve with age though no unit does.

    Parameters
    ----------
    models : sequence of Lifetime
        The distribution of each kind: from 1 to 1,000 families, fits, systems or unrestricted curves.
    weights : sequence of float
        Each kind's share of new units. They must add up to 1.

    See Also
    --------
    WeibullMixture : Two Weibull kinds, as a family to fit.
    Series : One unit with several ways to fail.

    References
    ----------
    Navarro, J. and Hernandez, P. J. (2008). Mean residual life functions of finite mixtures, order statistics and
    coherent systems. *Metrika* 67, 277-298.

    Examples
    --------
    >>> import remlife as rl
    >>> batch = rl.Mixture([rl.Exponential(50), rl.Exponential(1000)], [0.1, 0.9])
    >>> batch.mrl([0, 200]).round(1).tolist()
    [905.0, 997.6]
    """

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
    def _kinds(self) -> list[_Subpopulation]:
        return [
            _Subpopulation(Law(model), weight)
            for model, weight in zip(self.models, self.weights, strict=True)
            if weight
        ]

    def _hazards(self, t: Floats) -> tuple[Floats, Floats]:
        """A row for each kind: its weight, and its cumulative hazard."""
        kinds = self._kinds
        return np.array([[kind.weight] for kind in kinds]), np.array([kind.law.cumulative_hazard(t) for kind in kinds])

    def _log_shares(self, t: Floats) -> Floats:
        """ln of each kind's share of the survivors."""
        weights, cumulative = self._hazards(t)
        survivors = np.log(weights) - cumulative
        relative = np.nan_to_num(survivors - survivors.max(axis=0), neginf=-np.inf)
        return np.asarray(relative - log_sum(relative))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        weights, cumulative = self._hazards(t)
        survivors, failed = np.log(weights) - cumulative, np.sum(-weights * np.expm1(-cumulative), axis=0)
        return np.where(failed < 0.5, -np.log1p(-failed), -log_sum(survivors))

    def _log_hazard(self, t: Floats) -> Floats:
        shares = self._log_shares(t)
        return log_sum(np.where(shares > -np.inf, shares + [law.log_hazard(t) for law, _ in self._kinds], -np.inf))

    def _mrl(self, t: Floats) -> Floats:
        left = np.array([law.mrl(t) for law, _ in self._kinds])
        return np.asarray(np.where(left < np.inf, np.exp(self._log_shares(t)) * left, np.inf).sum(axis=0))


class SumOfHazards(Derived):
    def _empirical(self, *ages: float) -> EmpiricalHazard | None:
        """The data's own hazards add too, as those of competing modes do, unless two parts share an estimate."""
        sources = self._evidence.sources
        if len(set(sources)) != len(self._parts) or len(sources) != len(self._parts) or len(sources) == 1:
            return super()._empirical(*ages)
        curves = [curve for law in self._laws if (curve := law.evidence.empirical(*ages))]
        return summed(curves, ages) if len(curves) == len(sources) else None

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return np.asarray(sum(law.cumulative_hazard(t) for law in self._laws))

    def _log_hazard(self, t: Floats) -> Floats:
        return log_sum([law.log_hazard(t) for law in self._laws])


@dataclass(frozen=True)
class AddedHazard(SumOfHazards, saved_as="added-hazard"):
    """A distribution with a further hazard, such as that of shocks: h = h₀ + added.

    Parameters
    ----------
    model : Lifetime
        The distribution whose hazard is h₀: a family, a fit, a system or an unrestricted curve.
    added : float, callable or Lifetime
        A constant rate of zero or more, per unit of age; a function from age to a rate; or another distribution, whose
        hazard is added. A function is kept as a ``FromHazard``.

    See Also
    --------
    ProportionalHazard : A hazard that is multiplied.
    remlife.mrl_loss_bounds : Bounds on the life that a changed hazard costs.

    References
    ----------
    Bebbington, M., Lai, C. D. and Zitikis, R. (2008). Reduction in mean residual life in the presence of a constant
    competing risk. *Applied Stochastic Models in Business and Industry* 24, 51-63.

    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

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
        added = FromHazard(self.added) if callable(self.added) and not isinstance(self.added, Lifetime) else self.added
        check = lifetime if isinstance(added, Lifetime) else _checks.not_negative
        object.__setattr__(self, "added", check(added, "added"))
        super().__post_init__()

    @property
    def _parts(self) -> tuple[Lifetime, ...]:
        if isinstance(self.added, Lifetime):
            return self.model, self.added
        return (self.model, Exponential(1 / cast(float, self.added))) if self.added else (self.model,)

    def _with_parts(self, parts: tuple[Lifetime, ...]) -> Lifetime:
        return AddedHazard(parts[0], parts[1] if len(parts) > 1 else 0.0)


@dataclass(frozen=True)
class ProportionalHazard(Derived, saved_as="proportional-hazard"):
    """A distribution with its hazard multiplied by a constant: h = factor·h₀, and so S = S₀^factor.

    Parameters
    ----------
    model : Lifetime
        The distribution whose hazard is h₀: a family, a fit, a system or an unrestricted curve.
    factor : float
        The hazard ratio, above zero. Over 1 it shortens life.

    See Also
    --------
    AddedHazard : A hazard that is added to.
    remlife.mrl_loss_bounds : Bounds on the life that a changed hazard costs.
    remlife.regress : Estimate the effects of conditions from data.

    References
    ----------
    Shen, Y. (2009). *Reliability Modeling and Analysis with Mean Residual Life.* PhD thesis, National University of
    Singapore.

    Examples
    --------
    >>> import remlife as rl
    >>> usual = rl.Weibull(shape=2, scale=1000)
    >>> round(usual.mean()), round(rl.ProportionalHazard(usual, 4).mean())
    (886, 443)
    """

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
    """The life left to a unit that has survived to an age: S(t) = S₀(age + t)/S₀(age).

    This distribution's own ages count from ``age``, so its mean is ``model.mrl(age)``.

    Parameters
    ----------
    model : Lifetime
        The distribution of a new unit, whose survival is S₀: a family, a fit, a system or an unrestricted curve.
    age : float
        The age that the unit has reached: zero or more.

    Raises
    ------
    DataError
        If no unit survives to ``age`` under ``model``.

    References
    ----------
    Flehinger, B. J. and Lewis, P. A. (1959). Two-parameter lifetime distributions for reliability studies of
    renewal processes. *IBM Journal of Research and Development* 3, 58-73.

    Examples
    --------
    >>> import remlife as rl
    >>> used = rl.Residual(rl.Weibull(shape=2, scale=1000), age=500)
    >>> round(used.mean(), 1), round(used.sf(100), 3)
    (545.6, 0.896)
    """

    model: Lifetime
    age: float

    @property
    def _asks(self) -> int:
        """At both ends of a span and between them, unless the part takes the span whole."""
        return 1 if isinstance(self.model, Residual) else 3

    @ignoring_float_errors
    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "age", _checks.not_negative(self.age, "age"))
        require_survivable(Law(self.model), np.array([self.age]))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return Law(self.model).hazard_after(np.array([self.age]), t)

    def _hazard_after(self, t: Floats, span: Floats) -> Floats:
        return Law(self.model).hazard_after(self.age + t, span)

    def _log_hazard(self, t: Floats) -> Floats:
        return Law(self.model).log_hazard(self.age + t)

    def _mrl(self, t: Floats) -> Floats:
        return Law(self.model).mrl(self.age + t)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return _inverse.span_for_hazard(Law(self.model), np.full_like(cumulative_hazard, self.age), cumulative_hazard)

    @property
    def _breakpoints(self) -> Floats:
        ages = Law(self.model).breakpoints
        return ages[ages > self.age] - self.age

    @property
    def _evidence(self) -> Evidence:
        whole = super()._evidence
        return dataclasses.replace(whole, observed=Watched(*(max(age - self.age, 0.0) for age in whole.observed)))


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
