"""An estimate of any number of parameters, which every interval, tail and policy reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife._errors import FitError
from remlife._message import BY_LIKELIHOOD, worded
from remlife.inference._coordinates import Coordinates
from remlife.models._family import Family, Traits
from remlife.models._law import Law

Quantity = Callable[[Law], Floats]


class _Difference(NamedTuple):
    """The laws on either side of the estimate, and the standard errors between them."""

    above: Law
    below: Law
    span: float


def root_of(peak: _core.Ascent) -> Floats:
    """Cholesky's factor of its covariance."""
    size = len(peak.point)
    return np.array(peak.root).reshape(size, size)


@dataclass(frozen=True)
class Estimate:
    model: Family
    # That of the data alone, without any prior.
    loglik: float
    # The parameters that these hold fixed include any that went to zero.
    coordinates: Coordinates
    # Times its own transpose, the covariance of the coordinates. None for a method that gives none.
    covariance_root: Floats | None
    # Why this is not the likelihood's highest point.
    flag: str | None = None

    @property
    def law(self) -> Law:
        return Law(self.model)

    @cached_property
    def point(self) -> Floats:
        return np.array(self.coordinates.of(self.model.params))

    @property
    def uncertain(self) -> bool:
        """Whether anything was estimated with a standard error."""
        return self.covariance_root is not None and bool(self.covariance_root.size)

    def require_errors(self) -> Floats:
        if self.covariance_root is None:
            raise FitError(worded("A fit by least squares or ranks has no standard errors. {}", BY_LIKELIHOOD))
        return self.covariance_root

    @property
    def root(self) -> Floats:
        return self.require_errors()

    def moved(self, errors: Floats) -> Family:
        """The model at so many standard errors along each independent direction. It may be no valid law."""
        return self.coordinates.model((self.point + self.root @ errors).tolist())

    def extremes(self, z: float) -> list[Family]:
        """The valid laws at which each coordinate is at one of its limits."""
        rows = self.root / np.linalg.norm(self.root, axis=1, keepdims=True)
        moved = (self.moved(sign * z * row) for row in rows for sign in (1, -1))
        return [model for model in moved if not Traits.invalid(model)]

    @cached_property
    def differences(self) -> list[_Difference]:
        steps = np.minimum(1e-2, 1e-5 / np.abs(self.root).max(axis=0, initial=1e-300))
        return [_Difference(Law(self.moved(step)), Law(self.moved(-step)), 2 * step.sum()) for step in np.diag(steps)]

    def influence(self, quantity: Quantity) -> Floats:
        """The change in a quantity for one standard error along each independent direction: a row for each."""
        rows = [(quantity(each.above) - quantity(each.below)) / each.span for each in self.differences]
        return np.array(rows) if rows else np.zeros((1, len(quantity(self.law))))

    def standard_error(self, quantity: Quantity) -> Floats:
        return np.asarray(np.sqrt((self.influence(quantity) ** 2).sum(axis=0)))

    def limits(self, quantity: Quantity, z: float) -> Floats:
        """Delta-method limits, as two rows. A quantity that is infinite whatever the parameters has no width."""
        centre, reach = quantity(self.law), z * self.standard_error(quantity)
        reach = np.where(np.isfinite(centre), np.nan_to_num(reach, nan=np.inf, posinf=np.inf), 0)
        return np.array([centre - reach, centre + reach])

    @cached_property
    def parameter_influence(self) -> Floats:
        """A column for each parameter: on the scale of its error."""
        scaled, free = self.coordinates.scaled, self.coordinates.free

        def parameters(law: Law) -> Floats:
            return np.array([scaled(name, value) if name in free else 0.0 for name, value in law.model.params.items()])

        return self.influence(parameters)


def position_at(law: Law, cumulative_hazard: Floats) -> Floats:
    """A percentile on the scale where its estimate is nearly normal: its logarithm, for positive lives."""
    ages = law.age_at(cumulative_hazard)
    return ages if law.negative_ages else np.log(ages)
