"""The units' own mean curve: a scale of wear on which they rise straight, where no formula does that."""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.prognostics._panel import Panel

KNOTS = 20
_FEWEST_UNITS, _FEWEST_READINGS, _LATEST_START = 5, 8, 0.2
_POINTS, _FAR = 201, 1e6


class MeanCurve(NamedTuple):
    """Levels of wear, and the share of its life that a unit has used on reaching each."""

    levels: Floats
    shares: Floats

    @classmethod
    def of(cls, panel: Panel) -> "MeanCurve | None":
        """From the units that were read all the way to the threshold, if there are enough."""
        from scipy.interpolate import PchipInterpolator

        firsts = panel.wear[panel.begins]
        whole = (panel.wear[panel.ends - 1] >= 1) & (firsts < _LATEST_START) & (panel.sizes >= _FEWEST_READINGS)
        if whole.sum() < _FEWEST_UNITS:
            return None
        levels, used = np.linspace(np.quantile(firsts[whole], 0.8), 1, _POINTS), []
        for begin, end in zip(panel.begins[whole], panel.ends[whole], strict=True):
            wear = panel.wear[begin:end]
            # Noise brings the highest so far forward as much as it holds the lowest to come back.
            steady = (np.maximum.accumulate(wear) + np.minimum.accumulate(wear[::-1])[::-1]) / 2
            rises = np.r_[True, np.diff(steady) > 0]
            if rises.sum() > 1:
                ages = PchipInterpolator(steady[rises], panel.ages[begin:end][rises])(levels.clip(*steady[[0, -1]]))
                used.append(ages / ages[-1])
        shares = np.mean(used, axis=0) if used else 0 * levels
        # Knots lie closest where either the wear or the age moves fast.
        knots = np.unique(
            np.searchsorted(along := levels + shares, np.linspace(along[0], along[-1], KNOTS)).clip(max=_POINTS - 1)
        )
        if not (np.diff(shares[knots]) > 0).all() or len(knots) < 3:
            return None
        shares = PchipInterpolator(levels[knots], shares[knots])(levels)
        shares[-1] = 1
        # Beyond them it goes straight on.
        low, high = (np.diff(shares[knots]) / np.diff(levels[knots]))[[0, -1]]
        return cls(
            np.r_[-_FAR, levels, _FAR], np.r_[shares[0] - low * (levels[0] + _FAR), shares, 1 + high * (_FAR - 1)]
        )

    def scaled(self, wear: Floats) -> Floats:
        return np.interp(wear, self.levels, self.shares)

    def unscaled(self, shares: Floats) -> Floats:
        return np.interp(shares, self.shares, self.levels)

    def log_slopes(self, wear: Floats) -> Floats:
        pieces = (np.searchsorted(self.levels, wear) - 1).clip(0, len(self.levels) - 2)
        return np.asarray(np.log(np.diff(self.shares) / np.diff(self.levels))[pieces])


def on_curve(panel: Panel, curve: MeanCurve | None) -> Panel:
    return panel if curve is None else panel._replace(wear=curve.scaled(panel.wear))
