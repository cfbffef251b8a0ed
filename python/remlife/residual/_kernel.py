"""The kernel-smoothed curve."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, at_one
from remlife.data._life_data import LifeData, sample_of, table_of
from remlife.residual._curve import Curve, Split
from remlife.residual._tail import WeightedTail

# The unit-variance Epanechnikov kernel reaches this many bandwidths.
REACH = math.sqrt(5)


def default_bandwidth(data: LifeData, steps: _core.KaplanMeier) -> float:
    """The normal-reference rule for a distribution function, on the quartiles of the curve's jumps.

    It shrinks as the cube root of the failures, so that the bias stays below the standard error.
    """
    fallen = 1 - at_one(steps.survival, sample_of(data).last_age)
    first, third = steps.age_at_survival(1 - fallen * np.array([0.25, 0.75]))
    spread = (third - first) / 1.349 if first < third < np.inf else sample_of(data).last_age / 4
    # Less would bring back the teeth of rounded ages.
    step, _, _ = _core.detect_rounding(table_of(data))
    return float(max(1.587 * spread * data.failures ** (-1 / 3), step / 2))


class Smoothed(NamedTuple):
    # The mean excess of the spread jumps.
    excess: Floats
    survival: Floats
    density: Floats


class Smoothing:
    """The Kaplan–Meier jumps, each spread by the kernel."""

    def __init__(self, data: LifeData, steps: _core.KaplanMeier, bandwidth: float | None) -> None:
        self.bandwidth = default_bandwidth(data, steps) if bandwidth is None else bandwidth
        self._sums, self._reach = _core.Smoother(steps), REACH * self.bandwidth
        self._cut_off_at = sample_of(data).last_age if table_of(data).censored[-1] else None

    def at(self, t: Floats) -> Smoothed:
        return Smoothed(*self._sums.at(t, self._reach))

    def log_hazard(self, t: Floats) -> Floats:
        _, survival, density = self.at(t)
        if self._cut_off_at is not None:
            # No jumps are seen past a cut-off, which would halve the hazard there; mirror those before it.
            density += self._sums.unreflected_density(
                2 * self._cut_off_at - np.minimum(t, self._cut_off_at), self._reach
            )
        return np.where(survival > 0, np.log(density / survival), np.inf)


class KernelCurve(Curve, saved_as="kernel-curve"):
    method = "kernel"

    def __init__(
        self,
        data: LifeData,
        tails: Sequence[WeightedTail],
        horizon: float | None,
        bandwidth: float | None,
    ) -> None:
        super().__init__(data, tails, horizon)
        self._bandwidth = bandwidth

    @cached_property
    def _smoothing(self) -> Smoothing:
        return Smoothing(self._data, self._steps, self._bandwidth)

    @property
    def bandwidth(self) -> float:
        """The standard deviation of the kernel."""
        return self._smoothing.bandwidth

    def _observed_sf(self, t: Floats) -> Floats:
        return self._smoothing.at(t).survival

    def _observed_log_hazard(self, t: Floats) -> Floats:
        return self._smoothing.log_hazard(t)

    def _split(self, t: Floats) -> Split:
        branch = self._branches[0]
        # With nothing to join or to leave out, the curve runs on to the kernel's own end.
        whole = self.tail is None and not self.restricted and self._horizon is None
        end = self._last_age + REACH * self.bandwidth if whole else branch.end
        excess, survival, _ = self._smoothing.at(np.r_[np.minimum(t, end), branch.anchor, end])
        area = excess[:-2] - excess[-1] + at_one(self._steps.survival, self._last_age) * (end - t)
        observed = np.where((t < end) & (survival[:-2] > 0), np.maximum(area, 0) / survival[:-2], 0.0)
        tail = branch.tail_part(t, -np.log(survival[:-2]), -float(np.log(survival[-2])))
        return Split(observed + tail, tail)

    def _up_to(self, horizon: float) -> Curve:
        return KernelCurve(self._data, (), horizon, self.bandwidth)

    def _state(self) -> dict[str, Any]:
        return {**super()._state(), "bandwidth": self.bandwidth}
