"""The MRL curve of failures that are known only to an interval."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats, ascending, spread
from remlife._caching import cached_property
from remlife._errors import DataError
from remlife.cautions._caution import Caution
from remlife.data._life_data import sample_of
from remlife.data._risk import truncation_cautions
from remlife.models._plots import DrawnLimits
from remlife.nonparametric import _turnbull_limits
from remlife.nonparametric._turnbull import Turnbull, turnbull_of
from remlife.residual._interval_errors import IntervalErrors, IntervalTailed
from remlife.residual._interval_life import IntervalMRL
from remlife.residual._joined import BREAKPOINTS
from remlife.residual._limits import Errors
from remlife.residual._peak import Peak
from remlife.residual._steps import SteppedCurve

# What stands for the hazard of a cell that no unit is known to have survived. It gives the mean of an even spread.
_FATAL_HAZARD = 2.0


class TurnbullCurve(SteppedCurve, saved_as="turnbull-curve"):
    method = "turnbull"

    @cached_property
    def _turnbull(self) -> Turnbull:
        return turnbull_of(sample_of(self._data))

    @property
    def _cut_off(self) -> bool:
        return self._turnbull.dies_out_at == np.inf

    @cached_property
    def _branches(self) -> Sequence[IntervalTailed]:
        """Past the last unit known to have worked, the data hold no life left, so a tail starts there."""
        horizon = np.inf if self._horizon is None else self._horizon
        if not self._tails:
            return [IntervalTailed(self._data, None, self._horizon or self._last_age, horizon)]
        end = min(self._turnbull.last_working, horizon)
        return [IntervalTailed(self._data, model, end, horizon) for model, _ in self._tails]

    @property
    def _errors(self) -> Errors:
        weights = [weight for _, weight in self._tails]
        return IntervalErrors(
            self._branches, weights, self._own_mrl, self._last_age, self._horizon or self._restricted_to
        )

    @property
    def _entry_cautions(self) -> list[Caution]:
        return truncation_cautions(self._table, self._turnbull.exhaustion)

    def _observed_sf(self, t: Floats) -> Floats:
        return self._turnbull.survival(t)

    def _observed_age_at(self, cumulative_hazard: Floats) -> Floats:
        return self._turnbull.age_at(cumulative_hazard)

    @cached_property
    def _observed_life(self) -> IntervalMRL:
        return IntervalMRL(self._turnbull, self._last_age)

    def _area_after(self, t: Floats) -> Floats:
        return np.asarray(self._observed_sf(t) * self._observed_life.estimate(t))

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """Rising ages between which the hazard is averaged, and the cumulative hazard there."""
        curve = self._turnbull
        ages = ascending(np.r_[0, curve.group_edges, min(curve.dies_out_at, self._last_age)])
        hazards = np.where(curve.fatal, _FATAL_HAZARD, curve.hazards)
        return ages, np.r_[0, np.cumsum(hazards)][curve.place(ages).cell]

    def _observed_log_hazard(self, t: Floats) -> Floats:
        # The cells say little of a density one by one, so each rate is that of several.
        rows = spread(np.arange(len(self._knots[0])), 2 + 2 * int(np.cbrt(self._data.failures)))
        ages, cumulative = (column[rows] for column in self._knots)
        rates = np.append(np.diff(cumulative) / np.diff(ages), 0.0)
        return np.asarray(np.log(rates[np.maximum(np.searchsorted(ages, t) - 1, 0)]))

    @cached_property
    def _breakpoints(self) -> Floats:
        curve = self._turnbull
        return ascending(np.r_[spread(ascending([curve.starts[:-1], curve.ends[:-1]]), BREAKPOINTS), self._last_age])

    def _drawn_hazards(self, count: int, generator: np.random.Generator) -> tuple[Floats, Floats]:
        curve, (ages, cumulative) = self._turnbull, self._knots
        errors = curve.hazard_influence(curve.place(ages), curve.directions)
        drawn = cumulative + np.einsum("ij,jk->ik", generator.standard_normal((count, len(errors))), errors)
        # Sorting makes each a rising curve again.
        return ages, np.sort(drawn.clip(0), axis=1)

    def _observed_limits(self, t: Floats, level: float) -> Floats:
        return _turnbull_limits.pointwise_limits(self._turnbull, t, level)

    def _observed_band(self, t: Floats, level: float) -> Floats:
        return _turnbull_limits.simultaneous_limits(self._turnbull, t, level)

    def _drawn_limits(self, function: str, t: Floats, level: float = 0.95) -> DrawnLimits | None:
        return None if function in ("hazard", "pdf") else super()._drawn_limits(function, t, level)

    def _peaks(self, *_: object) -> tuple[Peak, ...]:
        raise DataError(
            "Telling local peaks from chance needs exact failure ages, and these are intervals. "
            "Use peak() for the highest, or the shape_class() of a fit."
        )
