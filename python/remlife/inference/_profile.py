"""Profile-likelihood limits: a quantity's extremes over the laws whose likelihood is near enough to the best."""

import bisect
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from remlife import _checks
from remlife._arrays import Floats
from remlife._errors import DataError, FitError
from remlife.inference._coordinates import Coordinates
from remlife.inference._estimate import Estimate, Quantity
from remlife.inference._likelihood import Likelihood, likelihood_of
from remlife.inference._observations import Observations
from remlife.models._family import Traits
from remlife.models._law import Law

# Any nearer to its ceiling, and a parameter rounds to it.
_FURTHEST_LOGIT = 15.0
# The distances from an edge, as logarithms, among which a start is sought.
_LOGARITHMS = range(-400, 400)


class Profile:
    """The likelihood around an estimate, with its prior if it has one.

    Of the parameters that the estimate holds, those not in ``fixed`` went to the edge of their range, and may leave it.
    By default all stay.
    """

    def __init__(self, observed: Observations, estimate: Estimate, fixed: Collection[str] | None = None) -> None:
        estimate.require_errors()
        self._observed, self._estimate, held = observed, estimate, estimate.coordinates.fixed
        # A threshold that is held short of the first failure would only run into the spike there.
        threshold = estimate.coordinates.traits.threshold
        self._kept = {
            name: value
            for name, value in held.items()
            if fixed is None or name in fixed or (name == threshold and value)
        }

    def _off_edge(self, coordinates: Coordinates, likelihood: Likelihood, least: float) -> list[float]:
        """A point near the estimate, with at least this log-likelihood. No coordinate can reach the edge itself."""
        point = np.array(coordinates.of(self._estimate.model.params))
        capped = any(coordinates.ceiling(name) for name, x in zip(coordinates.free, point, strict=True) if np.isinf(x))

        def moved(logarithm: float) -> list[float]:
            inside = np.where(point < 0, logarithm, min(-logarithm, 2 * _FURTHEST_LOGIT))
            return [*map(float, np.where(np.isinf(point), inside, point))]

        def too_far(logarithm: float) -> bool:
            """A share or a threshold goes no further than half way."""
            return (capped and logarithm > 0) or not likelihood.values(self._observed, [moved(logarithm)])[0] > least

        return moved(_LOGARITHMS[max(bisect.bisect_left(_LOGARITHMS, True, key=too_far) - 1, 0)])

    def limits(self, quantity: Quantity, level: float) -> Floats:
        """As two rows, which hold the estimate. A limit is infinite where the data do not bound it."""
        observed, own, point = self._observed, self._estimate.coordinates, self._estimate.point.tolist()
        likelihood, centre = likelihood_of(own, observed), quantity(self._estimate.law)
        top, drop = likelihood.values(observed, [point])[0], _checks.normal_quantile(level) ** 2 / 2

        failures = observed.all_failures

        def extremes(coordinates: Coordinates, likelihood: Likelihood, start: list[float]) -> Floats:
            def at(point: list[float]) -> Floats:
                model = coordinates.model(point)
                try:
                    # A spike's likelihood has no bound, and would pay for any law at all beside it.
                    unsound = Traits.invalid(model) or Traits.degeneracy(model, *failures)
                    return centre * np.nan if unsound else np.asarray(quantity(Law(model)), np.float64)
                except (ArithmeticError, DataError):
                    # Far out, a law's parts can overflow.
                    return centre * np.nan

            ceilings = [_FURTHEST_LOGIT if coordinates.ceiling(name) else np.inf for name in coordinates.free]
            ends = likelihood.extremes(observed, at, top - drop, start, ceilings)
            if len(ends) != 2 * len(centre):
                raise FitError("The likelihood cannot be followed away from this estimate. Fit a simpler distribution.")
            return np.reshape(ends, (-1, 2)).T

        found = [np.array([centre, centre])]
        if point and len(centre):
            found.append(extremes(own, likelihood, point))
        # The edge needs a search of its own as well: there alone, a limited Weibull has a mean.
        if self._kept != own.fixed and len(centre):
            likelihood = likelihood_of(freed := replace(own, fixed=self._kept), observed)
            found.append(extremes(freed, likelihood, self._off_edge(freed, likelihood, top - drop / 8)))
        lowers, uppers = np.stack(found, axis=1)
        return np.array([lowers.min(axis=0), uppers.max(axis=0)])
