"""A process's estimate: the maximum of its likelihood for each q, from which every limit follows.

A q of 0 or 1 is common and its likelihood is skewed, so its limits are the likelihood ratio's. A Poisson process has
the one estimate, at q = 1.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from remlife._arrays import Floats
from remlife._caching import cached_property
from remlife.data._events import Events
from remlife.inference._draws import normal_draws
from remlife.repairable._intensity import ProcessEstimate, ProcessLikelihood, ProfiledLikelihood
from remlife.repairable._kijima_likelihood import KijimaLikelihood
from remlife.repairable._spells import Repairs

Quantity = Callable[[ProcessEstimate], Floats]
# Where units fail often, a small q matters under the first model, and one near 1 under the second.
_FIRST_TRIED = 1.0, 0.99, 0.95, 0.85, 0.7, 0.5, 0.3, 0.15, 0.05, 0.01, 1e-3, 1e-4, 0.0
# In standard errors: how far the estimates reach, and how closely they stand.
_REACH, _SPACING, _MOST_ESTIMATES = 3.5, 0.5, 70
_STEP = 1e-3
_MANY_FAILURES, _FURTHEST_READ = 5000, 10.0
# The best q is found to this share of its first bracket, or to where the log-likelihood has this little to gain.
_Q_TOLERANCE, _NO_GAIN, _MOST_STEPS = 1e-6, 1e-11, 60
# The points around the edge of a confidence region.
ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)


def extremes(quantity: Quantity, estimates: Iterable[ProcessEstimate]) -> Floats:
    """The least and the greatest, as two rows."""
    figures = np.array([quantity(each) for each in estimates])
    return np.array([np.fmin.reduce(figures), np.fmax.reduce(figures)])


@dataclass(frozen=True)
class RepairProfile:
    # A row for each `ProcessEstimate`, in order of q.
    estimates: Floats

    @cached_property
    def best(self) -> ProcessEstimate:
        # Of equals, the last: minimal repair needs no q.
        return ProcessEstimate(*self.estimates[len(self.estimates) - 1 - np.argmax(self.estimates[::-1, 1])].tolist())

    @cached_property
    def distances(self) -> Floats:
        """Of each from the best, in signed standard errors. A second maximum draws in all that lies before it."""
        sides = np.sign(self.estimates[:, 0] - self.best.q)
        roots = np.sqrt(2 * (self.best.loglik - self.estimates[:, 1]))
        return np.where(sides < 0, -np.minimum.accumulate(roots), np.minimum.accumulate(roots[::-1])[::-1])

    def at(self, distance: float) -> ProcessEstimate:
        return ProcessEstimate(*(float(np.interp(distance, self.distances, column)) for column in self.estimates.T))

    def _given_q(self, quantity: Quantity, step: float = _STEP) -> list[Floats]:
        steps = (step, 0.0), (0.0, step)
        return [(quantity(self.best.moved(a, b)) - quantity(self.best.moved(-a, -b))) / (2 * step) for a, b in steps]

    def influence(self, quantity: Quantity) -> Floats:
        """The change in a quantity for one standard error along each independent direction: a row for each."""
        along = [(quantity(self.at(1)) - quantity(self.at(-1))) / 2] if len(self.estimates) > 1 else []
        return np.array([*self._given_q(quantity), *along])

    def limits(self, quantity: Quantity, z: float, simulated: bool = False) -> Floats:
        """As two rows. A quantity that is infinite whatever the parameters has no width.

        A ``simulated`` one jumps, so its slope is taken over a whole standard error.
        """
        centre, (first, second) = quantity(self.best), self._given_q(quantity, 1.0 if simulated else _STEP)
        moves = [0 * centre, *(quantity(self.at(side)) - centre for side in (-z, z) if len(self.estimates) > 1)]
        reaches = np.hypot(z * np.hypot(first, second), [np.min(moves, axis=0), np.max(moves, axis=0)])
        reaches = np.where(np.isfinite(centre), np.nan_to_num(reaches, nan=np.inf, posinf=np.inf), 0)
        return np.array([centre - reaches[0], centre + reaches[1]])

    def draws(self, count: int, seed: int) -> list[ProcessEstimate]:
        return [self.at(along).moved(first, second) for first, second, along in normal_draws(count, 3, seed).tolist()]


def _highest(function: Callable[[float], float], known: dict[float, float]) -> tuple[float, float]:
    """A peak and its height, between the first and the last of the ``known`` values.

    Each step is to the top of the parabola through the three highest, or by golden section where that is no quicker.
    """
    tolerance, steps = _Q_TOLERANCE * (max(known) - min(known)), [np.inf, np.inf]
    for _ in range(_MOST_STEPS):
        best, *others = sorted(known, key=lambda place: -known[place])
        low = max((place for place in others if place < best), default=best)
        high = min((place for place in others if place > best), default=best)
        if abs(wider := max(low - best, high - best, key=abs)) < 2 * tolerance:
            break
        # From an end, short steps inwards show whether the peak is there.
        step = wider / 30 if best in (low, high) else 0.382 * wider
        if others[1:] and low < best < high:
            (a, rise_a), (b, rise_b) = (
                (each - best, (known[each] - known[best]) / (each - best)) for each in others[:2]
            )
            if (bend := (rise_a - rise_b) / (a - b)) < 0 and low < best + (top := (a - rise_a / bend) / 2) < high:
                if steps[-1] < np.inf and (abs(top) < tolerance or -bend * top**2 < _NO_GAIN):
                    break
                step = top if tolerance < abs(top) < steps[-2] / 2 else step
        steps.append(abs(step))
        known[best + step] = function(best + step)
    return max(known.items(), key=lambda each: each[1])


class _NoMaximum(Exception):
    pass


class _ProfileSearch:
    def __init__(self, events: Events, repairs: Repairs) -> None:
        self._events, self._repairs, self._estimates = events, repairs, dict[float, ProcessEstimate]()

    def _estimate(self, q: float, with_errors: bool) -> ProcessEstimate:
        known = sorted(self._estimates.values())
        start = float(np.interp(q, [each.q for each in known], [each.tilt for each in known])) if known else 0.0
        likelihood: ProfiledLikelihood = (
            ProcessLikelihood(self._events, self._repairs.spells(q), logarithmic=True)
            if self._repairs.failures < _MANY_FAILURES
            else KijimaLikelihood(self._events, self._repairs, q, start, with_errors)
        )
        if (estimate := likelihood.maximum(q, start, with_errors)) is None:
            raise _NoMaximum
        return estimate

    def _keep(self, qs: Iterable[float], with_errors: bool = True) -> RepairProfile:
        for q in qs:
            self._estimates[q] = self._estimate(q, with_errors)
        return RepairProfile(np.array(sorted(self._estimates.values())))

    def profile(self) -> RepairProfile:
        many = self._repairs.failures >= _MANY_FAILURES
        profile = self._keep(_FIRST_TRIED, with_errors=not many)
        place = int(np.searchsorted(profile.estimates[:, 0], profile.best.q))
        # The search's own steps are not kept, as where they fall depends on rounding.
        q, loglik = _highest(
            lambda q: self._estimate(q, with_errors=False).loglik,
            dict(profile.estimates[max(place - 1, 0) : place + 2, :2].tolist()),
        )
        profile = self._keep([q] if loglik > profile.best.loglik + 1e-9 + 1e-15 * abs(loglik) else [])
        while len(self._estimates) < _MOST_ESTIMATES:
            qs, distances = profile.estimates[:, 0], profile.distances
            near = np.minimum(np.abs(distances[1:]), np.abs(distances[:-1])) < _REACH
            if not len(wide := np.flatnonzero(near & (np.diff(distances) > _SPACING) & (np.diff(qs) > 1e-9))):
                break
            profile = self._keep(((qs[wide] + qs[wide + 1]) / 2).tolist())
        # No limit or draw reads the errors of an estimate that is far from the best.
        read = np.convolve(np.abs(profile.distances) < _FURTHEST_READ, np.ones(3), "same") > 0
        return self._keep(q for q in profile.estimates[read, 0].tolist() if many and q in _FIRST_TRIED)


def kijima_profile(events: Events, repairs: Repairs) -> RepairProfile | None:
    """None if the likelihood rises without end for some q."""
    try:
        return _ProfileSearch(events, repairs).profile()
    except _NoMaximum:
        return None
