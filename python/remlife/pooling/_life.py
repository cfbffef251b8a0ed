"""The lifetime of one group of a pool."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, Values, ignoring_float_errors, shaped
from remlife._caching import cached_property
from remlife._text import counted, number, percent
from remlife.cautions._caution import Caution
from remlife.data._reading import Reading
from remlife.inference._draws import uniform_draws
from remlife.models._evidence import Evidence, Seeds, Watched, no_curve
from remlife.models._law import Law
from remlife.models._plots import DrawnLimits
from remlife.models._proxy import Proxy
from remlife.models.families._weibull import Weibull
from remlife.pooling._exposures import Exposures
from remlife.pooling._population import DRAWS, Population, central_share
from remlife.pooling._weibulls import Weibulls

_FEW_POINTS = 10


def drawn_weibulls(life: "PooledLife", count: int, seeds: Seeds, source: Hashable) -> Weibulls:
    """All the groups of a population draw the same points of it, which is what keeps their errors correlated."""
    population = life._population
    points = population.drawn[np.random.default_rng(seeds.of(population)).permutation(len(population.drawn))[:count]]
    return Weibulls(
        *(each[0] for each in population.draws(life._own, points, uniform_draws(count, 3, seeds.of(source))))
    )


def chance_of_wear_out(life: "PooledLife") -> float:
    """The share of its likely laws whose shape is above 1. Most groups need only a few points to settle that."""
    population, own = life._population, life._own
    shapes = population.draws(own, population.for_limits[:_FEW_POINTS], uniform_draws(DRAWS, 3, 0)).shape
    return float(np.mean((shapes if shapes.min() > 1 else population.likely_laws(own).shape) > 1))


@dataclass(frozen=True)
class _GroupUncertainty:
    life: "PooledLife"

    def draws(self, count: int, seeds: Seeds) -> list[Law]:
        return drawn_weibulls(self.life, count, seeds, self.life).laws()

    def limits(self, quantity: Callable[[Law], Floats], level: float) -> Floats:
        best = quantity(Law(self.life))
        lower, upper = central_share(np.stack([quantity(law) for law in self.life._likely_laws], axis=-1), level)
        return np.array([np.fmin(lower, best), np.fmax(upper, best)])


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PooledLife(Proxy, saved_as="pooled-life"):
    """The lifetime of one group of a ``Pool``: a Weibull with its uncertainty. Policies, forecasts and systems take it.

    Lives of one pool err together as far as they borrow from the same data.

    Attributes
    ----------
    borrowed : float
        The share of the estimate that comes from the other groups, from 0 to 1.
    warnings : tuple of Caution
        The cautions about this group, and about its pool.

    Examples
    --------
    >>> import remlife as rl
    >>> life = rl.pool(rl.example_fleet("parts"), by="part")["V-07"]
    >>> life
    <PooledLife: shape 1.78, scale 4,379; 4 failures, 36% borrowed>
    """

    borrowed: float
    warnings: tuple[Caution, ...]
    _population: Population
    _own: Exposures
    _reading: Reading | None
    _saved_from: ClassVar[Mapping[str, str]] = {"population": "_population", "own": "_own", "reading": "_reading"}

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"own": tuple(self._own)}

    @classmethod
    def _restore(cls, **state: Any) -> Self:
        return super()._restore(**state | {"own": Exposures(*state["own"])})

    @cached_property
    def model(self) -> Weibull:
        """The Weibull, without its uncertainty."""
        model: Weibull = self._population.posteriors(self._own).best.laws()[0].model
        return model

    @property
    def params(self) -> dict[str, float]:
        """The "shape" and the "scale"."""
        return self.model.params

    @property
    def _original(self) -> Weibull:
        return self.model

    @cached_property
    def _likely_laws(self) -> list[Law]:
        return self._population.likely_laws(self._own).laws()

    @property
    def _evidence(self) -> Evidence:
        return Evidence(
            sources=(self._population, self),
            uncertainty=_GroupUncertainty(self),
            observed=Watched(float(self._own.first_ages[0]), float(self._own.last_ages[0])),
            unit=self._reading.unit if self._reading else None,
            issued=self.warnings,
            doubts=tuple,
            empirical=no_curve,
        )

    def _drawn_limits(self, function: str, t: Floats, level: float = 0.95) -> DrawnLimits | None:
        if function == "mrl":
            return DrawnLimits.at_each(t, self.mrl_interval(t, level), level)
        return super()._drawn_limits(function, t, level)

    def _limits(self, quantity: Callable[[Law], Floats], like: ArrayLike, level: float) -> tuple[Values, Values]:
        lower, upper = Law(self).limits(quantity, _checks.share(level, "level"))
        return shaped(lower, like), shaped(upper, like)

    @ignoring_float_errors
    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """Limits for a parameter.

        Parameters
        ----------
        name : {"shape", "scale"}
            The parameter.
        level : float, default 0.95
            The level of the limits.

        Returns
        -------
        tuple of floats
            The lower and the upper limit.

        Examples
        --------
        >>> import remlife as rl
        >>> life = rl.pool(rl.example_fleet("parts"), by="part")["V-07"]
        >>> [round(limit, 1) for limit in life.interval("shape")]
        [1.2, 2.6]
        """
        _checks.choice(name, "name", self.params)
        lower, upper = self._limits(lambda law: np.array([law.model.params[name]]), 0, level)
        return float(lower), float(upper)

    @ignoring_float_errors
    def mrl_interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the mean life left, which at age 0 is the mean life.

        Parameters
        ----------
        t : float or array
            Ages.
        level : float, default 0.95
            The level of the limits.

        Returns
        -------
        tuple of floats or of arrays
            The lower and the upper limits, each in the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> life = rl.pool(rl.example_fleet("parts"), by="part")["V-07"]
        >>> [round(limit, -2) for limit in life.mrl_interval(0)]
        [2200.0, 11300.0]
        """
        ages = _checks.ages(t)
        return self._limits(lambda law: law.mrl(ages), t, level)

    @ignoring_float_errors
    def quantile_interval(self, p: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the age by which a share of the units has failed.

        Parameters
        ----------
        p : float or array
            Shares, from 0 to 1.
        level : float, default 0.95
            The level of the limits.

        Returns
        -------
        tuple of floats or of arrays
            The lower and the upper limits, each in the shape of ``p``.

        Examples
        --------
        >>> import remlife as rl
        >>> life = rl.pool(rl.example_fleet("parts"), by="part")["V-07"]
        >>> [round(limit, -1) for limit in life.quantile_interval(0.1)]
        [830.0, 2050.0]
        """
        hazards = -np.log1p(-_checks.probabilities(p))
        return self._limits(lambda law: law.age_at(hazards), p, level)

    def __repr__(self) -> str:
        parameters = ", ".join(f"{name} {number(value, 3)}" for name, value in self.params.items())
        failures = counted(float(self._own.failures[0]), "failure")
        return f"<PooledLife: {parameters}; {failures}, {percent(round(self.borrowed, 2))} borrowed>"
