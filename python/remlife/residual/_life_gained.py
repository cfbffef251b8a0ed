"""The life that each failure mode costs, by the modes' fits."""

from collections.abc import Sequence

import numpy as np

from remlife._arrays import Floats, ascending, spread
from remlife._caching import cached_property
from remlife.fitting._fit import Fit, estimate_of
from remlife.models._law import Law
from remlife.models._rules import gauss_legendre, weighted

_LEVELS = np.r_[np.geomspace(1e-12, 1, 20), 2, 3, 5, 8, 13, 20, 35, 60, 150, 600]
_FURTHEST, _MOST_KNOTS = 1e40, 600


def _knots(laws: Sequence[Law], last_age: float) -> Floats:
    """They follow each law, up to where the second deadliest has left no unit."""
    ages = np.array([law.age_at(_LEVELS) for law in laws]).clip(last_age / _FURTHEST, last_age * _FURTHEST)
    first, last = ages.min(), max(np.sort(ages[:, -1])[:2].max(), last_age)
    steps = np.geomspace(first, last, 2 + int(np.log(last / first) / 0.4))
    corners = np.concatenate([law.breakpoints for law in laws])
    return ascending(np.r_[0, steps, spread(ascending(ages[ages < last]), _MOST_KNOTS), last_age, corners[corners > 0]])


def _power_law_rest(heights: Floats, ages: Floats, end: float) -> Floats:
    """The area past the end under each row. Only a power law has any so far out."""
    near, far = heights[:, -13], heights[:, -1]
    excess = np.log(near / far) / np.log(ages[-1] / ages[-13]) - 1
    rest = np.where(excess > 1e-9, far * ages[-1] * (ages[-1] / end) ** excess / excess, np.inf)
    return np.where(far > 0, rest, 0)


class Gains:
    """All are sums over one set of ages, so that a thousand modes need no thousand integrations."""

    def __init__(self, fits: Sequence[Fit], last_age: float, horizon: float) -> None:
        self._fits, laws, (nodes, weights) = fits, [Law(fit.model) for fit in fits], gauss_legendre(6)
        knots = _knots(laws, last_age)
        knots = knots if horizon == np.inf else np.append(knots[knots < horizon], horizon)
        self._ages = (knots[:-1, None] + np.diff(knots)[:, None] * nodes).ravel()
        hazards = np.array([law.cumulative_hazard(self._ages) for law in laws])
        # Summed from either side, since one mode's hazard may dwarf the rest.
        before, after = (np.cumsum(np.insert(each, 0, 0, axis=0), axis=0)[:-1] for each in (hazards, hazards[::-1]))
        without, widths = np.exp(-(before + after[::-1])), np.outer(np.diff(knots), weights).ravel()
        gaps = without * -np.expm1(-hazards)
        self._lived, self._gained = without[0] * np.exp(-hazards[0]) * widths, gaps * widths
        rest = _power_law_rest(gaps, self._ages, knots[-1]) if horizon == np.inf else 0
        self.estimates: Floats = self._gained.sum(axis=1) + rest
        self.tail_shares: Floats = np.nan_to_num(
            1 - self._gained[:, self._ages < last_age].sum(axis=1) / self.estimates
        ).clip(0)

    @cached_property
    def _relative_errors(self) -> Floats:
        variances = np.zeros(len(self._fits))
        for mode, fit in enumerate(self._fits):
            for change in estimate_of(fit).influence(lambda law: law.cumulative_hazard(self._ages)):
                change = np.nan_to_num(change, posinf=0, neginf=0)
                # A deadlier mode costs more life itself, and leaves less for the others to cost.
                moved = -weighted(self._gained, change)
                moved[mode] = weighted(self._lived, change)
                variances += moved**2
        return np.nan_to_num(np.sqrt(variances) / self.estimates)

    def limits(self, z: float) -> Floats:
        """As two rows. An endless gain has no limits."""
        limits = self.estimates * np.exp(np.outer([-z, z], self._relative_errors))
        return np.where(self.estimates < np.inf, limits, [[0.0], [np.inf]])
