"""What stands behind a law: the one contract between every estimate and whatever is built on it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from remlife._arrays import Floats
from remlife._errors import announce
from remlife.cautions._caution import Caution, distinct
from remlife.models._empirical_hazard import EmpiricalHazard

Model = TypeVar("Model", covariant=True)

_DRAWS = 1000


class Seeds:
    """A seed for each root estimate, so that it errs alike wherever it is used, and apart from any other."""

    def __init__(self, seed: int) -> None:
        self._seed, self._places = seed, dict[Hashable, int]()

    def of(self, source: Hashable) -> int:
        place = self._places.setdefault(source, len(self._places))
        return int(np.random.SeedSequence([self._seed, place]).generate_state(1)[0]) if place else self._seed


class Uncertainty(Protocol[Model]):
    """How far an estimate may be out. It chooses its own rule for small samples, and its consumers do not."""

    def draws(self, count: int, seeds: Seeds, /) -> Sequence[Model]:
        """So many models that the data could as well have given, all equally likely."""

    def limits(self, quantity: Callable[[Model], Floats], level: float, /) -> Floats:
        """The lower and the upper, as two rows, which hold the estimate."""


def limits_among(drawn: Sequence[Any] | Floats, estimate: Floats | float, level: float) -> Floats:
    """The central share of some values, rounded outwards to one of them, and widened to hold the estimate."""
    values = np.asarray(drawn, dtype=np.float64)
    # A draw that gives no figure may lie on either side.
    lower = np.quantile(np.where(np.isnan(values), -np.inf, values), (1 - level) / 2, axis=0, method="lower")
    upper = np.quantile(np.where(np.isnan(values), np.inf, values), (1 + level) / 2, axis=0, method="higher")
    return np.array([np.minimum(lower, estimate), np.maximum(upper, estimate)])


def interval_among(drawn: Sequence[float], estimate: float, level: float) -> tuple[float, float]:
    lower, upper = limits_among(drawn, estimate, level).tolist()
    return lower, upper


@dataclass(frozen=True)
class Draws(Generic[Model]):
    """An uncertainty that is known only by its draws."""

    best: Model
    draw: Callable[[int, Seeds], Sequence[Model]]

    def draws(self, count: int, seeds: Seeds) -> Sequence[Model]:
        return self.draw(count, seeds)

    def limits(self, quantity: Callable[[Model], Floats], level: float) -> Floats:
        return limits_among([quantity(model) for model in self.draw(_DRAWS, Seeds(0))], quantity(self.best), level)


class Watched(NamedTuple):
    """No unit was watched before the first age, and a law is extrapolation past the last."""

    first: float
    last: float


def no_curve(*ages: float) -> EmpiricalHazard | None:
    return None


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """No field has a default, as a forgotten one would say that all is well."""

    # The root estimates. Laws that share one err together.
    sources: tuple[Hashable, ...]
    # Of a `Law`. None where it is taken as known.
    uncertainty: Uncertainty[Any] | None
    observed: Watched
    # The unit of time, if the data name one.
    unit: str | None
    # The cautions that were issued when the estimate was made; and those that wait until a result rests on it.
    issued: Sequence[Caution]
    doubts: Callable[[], Sequence[Caution]]
    # The data's own hazard, with knots at the given ages; None unless the law is that of those data.
    empirical: Callable[..., EmpiricalHazard | None]

    @classmethod
    def combined(cls, parts: Sequence["Evidence"], uncertainty: Uncertainty[Any]) -> "Evidence":
        """For a law that is made of these, and has this uncertainty if any of them has one."""
        return cls(
            sources=tuple(source for part in parts for source in part.sources),
            uncertainty=uncertainty if any(part.uncertainty for part in parts) else None,
            observed=Watched(max(part.observed.first for part in parts), min(part.observed.last for part in parts)),
            unit=next(filter(None, (part.unit for part in parts)), None),
            issued=distinct(caution for part in parts for caution in part.issued),
            doubts=lambda: distinct(caution for part in parts for caution in part.doubts()),
            empirical=no_curve,
        )

    def cautions(self, before: Iterable[Caution] = (), after: Iterable[Caution] = ()) -> tuple[Caution, ...]:
        """Those of a result: the estimate's, around which it puts its own. These replace any of the same code."""
        found = distinct([*before, *self.doubts(), *after])
        codes = {caution.code for caution in found}
        return distinct([*found, *(caution for caution in self.issued if caution.code not in codes)])

    def announced(self, before: Iterable[Caution] = (), after: Iterable[Caution] = ()) -> tuple[Caution, ...]:
        """The same, with a warning for each that the user has not had."""
        self.announce(cautions := self.cautions(before, after))
        return cautions

    def announce(self, cautions: Iterable[Caution]) -> None:
        announce(caution for caution in cautions if caution not in self.issued)


NO_DATA = Evidence(
    sources=(), uncertainty=None, observed=Watched(0.0, np.inf), unit=None, issued=(), doubts=tuple, empirical=no_curve
)
