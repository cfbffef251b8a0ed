"""A law that stands for another."""

from abc import abstractmethod
from dataclasses import dataclass

from numpy.typing import ArrayLike

from remlife._arrays import Floats
from remlife.models._evidence import Evidence
from remlife.models._law import HazardSpan, Law
from remlife.models._lifetime import Lifetime


class Proxy(Lifetime):
    @property
    @abstractmethod
    def _original(self) -> Lifetime: ...

    @property
    def _smooth(self) -> bool:
        return Law(self._original).smooth

    @property
    def _sound_span(self) -> HazardSpan:
        return Law(self._original).sound_span

    @property
    def _breakpoints(self) -> Floats:
        return Law(self._original).breakpoints

    def _checked_ages(self, t: ArrayLike) -> Floats:
        return Law(self._original).checked_ages(t)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return Law(self._original).cumulative_hazard(t)

    def _log_hazard(self, t: Floats) -> Floats:
        return Law(self._original).log_hazard(t)

    def _mrl(self, t: Floats) -> Floats:
        return Law(self._original).mrl(t)

    def _mean(self) -> float:
        return Law(self._original).mean()

    def _restricted_mean(self, t: Floats) -> Floats:
        return Law(self._original).restricted_mean(t)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return Law(self._original).age_at(cumulative_hazard)


@dataclass(frozen=True, eq=False)
class Backed(Proxy):
    """A law with other evidence than its own."""

    model: Lifetime
    evidence: Evidence

    @property
    def _original(self) -> Lifetime:
        return self.model

    @property
    def _evidence(self) -> Evidence:
        return self.evidence
