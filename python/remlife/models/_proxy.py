"""A law that stands for another."""

from abc import abstractmethod

from numpy.typing import ArrayLike

from remlife._arrays import Floats
from remlife.models._law import HazardSpan, Law
from remlife.models._lifetime import Lifetime


class Proxy(Lifetime):
    @property
    @abstractmethod
    def model(self) -> Lifetime: ...

    @property
    def _sound_span(self) -> HazardSpan:
        return Law(self.model).sound_span

    @property
    def _breakpoints(self) -> Floats:
        return Law(self.model).breakpoints

    def _checked_ages(self, t: ArrayLike) -> Floats:
        return Law(self.model).checked_ages(t)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return Law(self.model).cumulative_hazard(t)

    def _log_hazard(self, t: Floats) -> Floats:
        return Law(self.model).log_hazard(t)

    def _mrl(self, t: Floats) -> Floats:
        return Law(self.model).mrl(t)

    def _mean(self) -> float:
        return Law(self.model).mean()

    def _restricted_mean(self, t: Floats) -> Floats:
        return Law(self.model).restricted_mean(t)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return Law(self.model).age_at(cumulative_hazard)
