"""A costly function of age, replaced by interpolation in ln(age)."""

import numpy as np

from remlife import _core
from remlife._arrays import Floats, Function

_TOLERANCE = 1e-9
_MAX_NODES = 4096


class Tabulated:
    """Doubles its nodes until new ones are predicted by the old. ``error`` is the last relative miss."""

    def __init__(self, function: Function, low: float, high: float) -> None:
        self._origin, span = np.log(low), max(np.log(high / low), 1e-3)
        cells = max(int(4 * span), 16)
        self._values = function(low * np.exp(np.linspace(0, span, cells + 1)))
        while True:
            middles = np.arange(cells, dtype=np.float64) + 0.5
            between = function(low * np.exp(middles * span / cells))
            miss = np.abs(_core.interpolate(self._values, middles) - between)
            # Halving the step gains a factor of 256 on a smooth function; a quarter of that is claimed.
            self.error = float(np.max(miss / (between + 1e-6 * between.max() + 1e-300))) / 64
            self._values, cells = np.insert(self._values, np.arange(1, cells + 1), between), 2 * cells
            if self.error < _TOLERANCE or cells > _MAX_NODES:
                break
        self.converged = self.error < _TOLERANCE
        self._step = span / cells

    def __call__(self, t: Floats, slope: bool = False) -> Floats:
        """Values, or slopes in ln(age). Ages outside the table take those of its ends."""
        positions = np.clip((np.log(t) - self._origin) / self._step, 0, len(self._values) - 1)
        return _core.interpolate(self._values, positions, slope) / (self._step if slope else 1)
