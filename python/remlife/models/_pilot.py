"""The rough picture of the data from which a family takes its starting values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Pilot:
    """A Weibull fit to the data, given to ``Family.starts``.

    Parameters
    ----------
    shape, scale : float
        The Weibull's parameters.
    last_age : float
        The last age in the data.

    Examples
    --------
    >>> pilot = Pilot(shape=2, scale=1000, last_age=500)
    >>> pilot.typical_age, pilot.cumulative_hazard, pilot.rate
    (500, 0.25, 0.0005)
    """

    shape: float
    scale: float
    last_age: float

    @property
    def typical_age(self) -> float:
        """The scale, or the last age if the data end before it."""
        return min(self.scale, self.last_age)

    @property
    def cumulative_hazard(self) -> float:
        """The cumulative hazard at the typical age. A good start reproduces it."""
        return float((self.typical_age / self.scale) ** self.shape)

    @property
    def rate(self) -> float:
        """The mean failure rate up to the typical age."""
        return self.cumulative_hazard / self.typical_age
