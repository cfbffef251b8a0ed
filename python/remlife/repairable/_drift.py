"""How a fleet's failures have run against its process over time, counted back from the end of each unit's record.

Where old vintages are worse, the rate seems to rise with age far faster than any unit's does. That shows here.
"""

from typing import NamedTuple

import numpy as np

from remlife._arrays import Floats
from remlife.data._events import Events
from remlife.fitting._dispersion import student_factor
from remlife.inference._draws import normal_draws
from remlife.models._law import Law

_MOST_STRETCHES, _FEWEST_STRETCHES, _FAILURES_IN_STRETCH, _CLEAR = 12, 4, 15, 2.5
_MANY_LATE = 0.25


class RecentDrift(NamedTuple):
    """ln of what the process's rate is multiplied by: a line from the records' end, and a shock in each stretch."""

    line: Floats
    root: Floats
    shock: float
    stretch: float

    @property
    def now(self) -> float:
        return float(np.exp(self.line[0]))

    def factors(self, ends: Floats, count: int, seed: int) -> Floats:
        """In the periods that have these ends (columns): as estimated, and then under so many draws."""
        middles, errors = ends - ends[0] / 2, np.vstack([np.zeros(3), normal_draws(count, 3, seed)])
        level, slope = (self.line + errors[:, :2] @ self.root.T).T[..., None]
        shock = self.shock * min(np.sqrt(self.stretch / ends[-1]), 1)
        # A trend is not followed for longer than half the time in which it was seen.
        return np.asarray(
            np.exp(level + slope * middles.clip(max=_MOST_STRETCHES * self.stretch / 2) + shock * errors[:, 2:])
        )


STEADY = RecentDrift(np.zeros(2), np.zeros((2, 2)), 0.0, 1.0)


def recent_drift(events: Events, law: Law, factors: Floats) -> RecentDrift:
    """``factors`` multiply each unit's rate. A failure that ends a record had no choice of time, and is left out."""
    closing = events.ends[events.latest][events.unit_of]
    ago = closing[events.owners] - events.ages
    ago = ago[(ago > 0) | ~events.open_ended[events.owners]]
    if (
        (count := min(len(ago) // _FAILURES_IN_STRETCH, _MOST_STRETCHES)) < _FEWEST_STRETCHES
        or not ago.max()
        or events.open_ended.mean() > 0.1
    ):
        return STEADY
    edges = np.linspace(0, 1 + 1e-9, count + 1) * (closing - events.entries).max()
    observed, weights = np.histogram(ago, edges)[0], factors[events.unit_of]
    expected = -np.diff(
        [weights @ law.cumulative_hazard((closing - edge).clip(events.entries, events.ends)) for edge in edges]
    )
    if np.count_nonzero(kept := expected > 1) < _FEWEST_STRETCHES:
        return STEADY
    observed, expected, line = observed[kept], expected[kept], np.zeros(2)
    terms = np.column_stack([np.ones(count), -(np.arange(count) + 0.5)])[kept]
    for _ in range(25):
        fitted = expected * np.exp(terms @ line)
        line += np.linalg.solve(information := (terms.T * fitted) @ terms, (observed - fitted) @ terms).clip(-1, 1)
    degrees = len(observed) - 2
    dispersion = max(float(((observed - fitted) ** 2 / fitted).sum()) / degrees, 1)
    covariance = dispersion * student_factor(degrees) * np.linalg.inv(information)
    shock, units = float(np.sqrt((dispersion - 1) / fitted.mean())), np.array([1, 1 / edges[1]])
    if abs(line[1]) < _CLEAR * np.sqrt(covariance[1, 1]):
        # Records that start late learn ageing from vintages, so the growth that it foretells may be all error.
        ends = events.ends[events.latest]
        before, after = (factors @ law.hazard_after(ends + lead, edges[1:2]) for lead in (0, edges[1]))
        late = events.over_windows(events.ends - events.entries) < 0.9 * ends
        if not (growth := np.nan_to_num(np.log(after / before), posinf=0, neginf=0)) or late.mean() < _MANY_LATE:
            return STEADY._replace(shock=shock, stretch=edges[1])
        gain = covariance[1] / (covariance[1, 1] + growth**2)
        line, covariance = line - gain * line[1], covariance - np.outer(gain, covariance[1])
    sizes, axes = np.linalg.eigh(covariance)
    return RecentDrift(line * units, axes * np.sqrt(sizes.clip(0)) @ axes.T * units[:, None], shock, edges[1])
