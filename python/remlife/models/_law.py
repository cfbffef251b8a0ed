"""The package's own interface to a lifetime model."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife._arrays import Floats
from remlife.models._evidence import Evidence, Seeds, Watched


class HazardSpan(NamedTuple):
    """From one value of the cumulative hazard to another."""

    first: float = 0.0
    last: float = float("inf")


class Law:
    """A ``Lifetime`` without its checks, and with what users need not see.

    A model supplies each member below as a protected one of the same name, and all other code reaches them
    through here. Functions take flat arrays of checked ages, and expect float errors to be ignored.
    """

    __slots__ = ("model",)

    def __init__(self, model: Any) -> None:
        self.model = model

    def checked_ages(self, t: ArrayLike) -> Floats:
        return self.model._checked_ages(t)

    def cumulative_hazard(self, t: Floats) -> Floats:
        return self.model._cumulative_hazard(t)

    def log_hazard(self, t: Floats) -> Floats:
        return self.model._log_hazard(t)

    def sf(self, t: Floats) -> Floats:
        return self.model._sf(t)

    def cdf(self, t: Floats) -> Floats:
        return self.model._cdf(t)

    def log_pdf(self, t: Floats) -> Floats:
        return self.model._log_pdf(t)

    def mrl(self, t: Floats) -> Floats:
        return self.model._mrl(t)

    def mean(self) -> float:
        return self.model._mean()

    def restricted_mean(self, t: Floats) -> Floats:
        """The area under the survival curve from 0 to each age."""
        return self.model._restricted_mean(t)

    def age_at(self, cumulative_hazard: Floats) -> Floats:
        """The first age at which the cumulative hazard reaches each value."""
        return self.model._age_at(cumulative_hazard)

    def hazard_after(self, t: Floats, span: Floats) -> Floats:
        """The cumulative hazard from ``t`` to ``t + span``, without the cancellation of a difference."""
        return self.model._hazard_after(t, span)

    def require_whole(self) -> None:
        """Refuse a curve that stops before every unit has failed."""
        self.model._require_whole()

    @property
    def evidence(self) -> Evidence:
        return self.model._evidence

    def draws(self, count: int, seed: int | Seeds) -> Sequence["Law"]:
        """Laws that the data behind this one could as well have given; none if it is taken as known."""
        uncertainty = self.evidence.uncertainty
        return uncertainty.draws(count, seed if isinstance(seed, Seeds) else Seeds(seed)) if uncertainty else ()

    def limits(self, quantity: Callable[["Law"], Floats], level: float) -> Floats:
        """The lower and the upper, as two rows. They meet for a law that is taken as known."""
        uncertainty = self.evidence.uncertainty
        return uncertainty.limits(quantity, level) if uncertainty else np.array([quantity(self)] * 2)

    @property
    def unwrapped(self) -> "Law":
        """Without any wrappers that change nothing, such as a series of one."""
        return Law(self.model._unwrapped)

    def survival_limits(self, t: Floats, level: float) -> Floats:
        """Its ``limits`` for survival, by a quicker way if it has one."""
        return self.model._survival_limits(t, level)

    @property
    def unit(self) -> str | None:
        """The unit of time of the data behind this law, if they name one."""
        return self.evidence.unit

    @property
    def negative_ages(self) -> bool:
        return self.model._negative_ages

    @property
    def smooth(self) -> bool:
        return self.model._smooth

    @property
    def breakpoints(self) -> Floats:
        """Ages at which survival or hazard jumps; a spread of them where there are very many."""
        return self.model._breakpoints

    @property
    def sound_span(self) -> HazardSpan:
        """Where the functions keep enough digits to be searched for turns and optima."""
        return self.model._sound_span

    @property
    def observed(self) -> Watched:
        return self.evidence.observed

    @property
    def time_scale(self) -> float:
        """A typical age: the median life of the units that survive age 0 and ever fail."""
        return self.model._time_scale
