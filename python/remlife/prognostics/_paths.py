"""The paths that wear may take to a threshold, and the search for each one's parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats, floats
from remlife._caching import cached_property
from remlife.prognostics._panel import Panel

# A path as the core takes it. The slopes on its stresses follow.
FIELDS = (
    *("jumps", "growth", "exponent", "power", "levelling", "start", "start_spread", "log_rate", "rate_spread"),
    *("noise", "scaled_noise", "diffusion", "wander", "stressed_walk"),
)
PLACES = {name: place for place, name in enumerate(FIELDS)}
# As a share of the way to the threshold. Readings with less would leave the likelihood to rounding.
_LEAST_NOISE, _LEAST_SPREAD = 1e-4, 0.005
# A scale that is steeper still at the start would only pile its density on the first readings.
_MOST_GROWTH = 6.0
_STEP, _WIDE_STEP = 1e-5, 0.5


class PathForm(NamedTuple):
    name: str
    # Beside those of every path, the fields that it fits; and those that it sets.
    fitted: tuple[str, ...]
    fixed: Mapping[str, float]


def forms(growth: float | None, repeated: bool, only_rises: bool, known_start: bool, stressed: bool) -> list[PathForm]:
    """``growth`` is the log of the threshold over a new unit's reading, if the signal grows in size."""
    start = "start", "start_spread"
    # With one reading of each unit, noise cannot be told from the units' own differences.
    noise, walk, both = (
        (("noise",), ("noise", "diffusion"), ("noise", "scaled_noise", "diffusion")) if repeated else [()] * 3
    )
    found = [
        PathForm("linear", (*start, *noise), {}),
        *[PathForm("wiener", (*start, *walk), {})] * repeated,
        PathForm("power", (*start, *walk, "power"), {}),
        PathForm("exponential", (*start, *both, "growth"), {"exponent": 1}),
        PathForm("s-curve", (*start, *both, "power", "growth", "exponent"), {}),
        PathForm("levelling", (*start, *walk, "levelling"), {}),
    ]
    found += [PathForm("paris", (*start, *both, "exponent"), {"growth": growth})] if growth else []
    if only_rises:
        of_jumps = (*start * (not known_start), "diffusion")
        found += [
            PathForm("gamma", of_jumps, {"jumps": 1}),
            PathForm("power-gamma", (*of_jumps, "power"), {"jumps": 1}),
        ]
    return [
        form._replace(fitted=form.fitted + ("stressed_walk",) * (stressed and "diffusion" in form.fitted))
        for form in found
    ]


class _Coordinate(NamedTuple):
    """A weak normal prior keeps a fit to a few units finite. The search steps in ``unit``s."""

    to_field: Callable[[Floats], Floats]
    first: float
    centre: float
    spread: float
    unit: float


def spare_readings(panel: Panel) -> int:
    """Beyond the one that each unit's own rate takes, unless that is all that any has."""
    return int(panel.sizes.sum() - len(panel.sizes)) or len(panel.sizes)


class Guess(NamedTuple):
    """Rough figures for a straight path."""

    log_rate: float
    rate_spread: float
    slopes: Floats
    noise: float
    start_spread: float
    least_noise: float

    @classmethod
    def of(cls, panel: Panel) -> "Guess":
        wear, ages = panel.wear[panel.ends - 1], panel.last_ages
        firsts = np.where(panel.sizes > 2, [panel.wear[panel.begins], panel.ages[panel.begins]], 0)
        rates = (wear - firsts[0]) / (ages - firsts[1])
        rising = (rates > 0) & (rates < np.inf) & (ages >= 0.3 * np.median(ages))
        design = np.column_stack([np.ones(len(rates)), panel.unit_stresses])[rising]
        slopes = np.linalg.lstsq(design, logs := np.log(rates[rising]))[0][1:]
        logs = logs - design[:, 1:] @ slopes if rising.any() else np.zeros(1)
        within = np.ones(len(panel.wear) + 2, dtype=bool)
        within[panel.begins] = within[panel.begins + 1] = False
        bends = np.abs(np.diff(panel.wear, 2))[within[2:-2]]
        # A path can pass through a few readings by chance, so they cannot show that noise is slight.
        least = max(0.3 * float(np.ptp(panel.wear)) / spare_readings(panel) ** 2, _LEAST_NOISE)
        noise = max(float(np.mean(bends)) / 2 if len(bends) else 0.02, 3 * least)
        spread = 1.5 * float(np.median(np.abs(logs - np.median(logs))))
        return cls(float(np.median(logs)), max(spread, 0.1), slopes, noise, max(float(firsts[0].std()), noise), least)

    def coordinates(self, form: PathForm, units: int) -> list[_Coordinate]:
        same, root = np.positive, np.sqrt(units)

        def deviation(first: float, least: float = 0.0) -> _Coordinate:
            # Its sign is free, so that the likelihood is smooth where it is zero.
            return _Coordinate(lambda value: np.hypot(value, least), first, 0, max(1, 3 * first), 0.5 * first / root)

        def positive(log: Floats) -> Floats:
            return np.hypot(np.exp(log), _LEAST_SPREAD)

        jumps = "jumps" in form.fixed
        known = {
            "log_rate": _Coordinate(same, self.log_rate, self.log_rate, 3, self.rate_spread / root),
            # The prior is about 0.3. Each mean that is fitted beside it takes one unit's worth from the spread.
            "rate_spread": _Coordinate(
                positive, np.log(self.rate_spread), np.log(0.3) + 1 + len(self.slopes), 1, 1 / root
            ),
            "start": _Coordinate(same, 0, 0, 1, self.start_spread / root),
            "start_spread": deviation(self.start_spread, _LEAST_NOISE),
            "noise": deviation(self.noise, self.least_noise),
            "scaled_noise": deviation(0.5 * self.noise),
            "diffusion": _Coordinate(positive, -1.5, -1.5, 2, 0.3 / root) if jumps else deviation(2 * self.noise),
            "stressed_walk": _Coordinate(same, 0, 0, 0.5, 0.1 / root),
            "power": _Coordinate(np.exp, 0, 0, 0.7, 0.1 / root),
            "growth": _Coordinate(lambda value: _MOST_GROWTH * np.tanh(value / _MOST_GROWTH), 0.5, 0, 2.5, 0.5 / root),
            "exponent": _Coordinate(same, 1.5, 1.5, 1.5, 0.5 / root),
            "levelling": _Coordinate(np.exp, -1, -0.5, 1.5, 0.5 / root),
        }
        slopes = [_Coordinate(same, slope, 0, 10, self.rate_spread / root) for slope in self.slopes]
        return [*(known[name] for name in _fitted(form)), *slopes]


def _fitted(form: PathForm) -> tuple[str, ...]:
    return "log_rate", "rate_spread", *form.fitted


@dataclass(frozen=True, eq=False)
class PathFit:
    """A point is in the coordinates' units, from their first values."""

    form: PathForm
    coordinates: list[_Coordinate]
    panel: Panel
    point: Floats

    @classmethod
    def of(cls, form: PathForm, panel: Panel, guess: Guess) -> "PathFit":
        coordinates = guess.coordinates(form, len(panel.begins))
        return cls(form, coordinates, panel, np.zeros(size := len(coordinates))).searched(panel, np.eye(size))

    def _values(self, points: Floats) -> Floats:
        return np.asarray([each.first for each in self.coordinates] + points * [each.unit for each in self.coordinates])

    def paths(self, points: Floats) -> Floats:
        fitted = _fitted(self.form)
        paths = np.zeros((len(points), len(FIELDS) + len(self.coordinates) - len(fitted)))
        for name, value in {"power": 1, "noise": _LEAST_NOISE, **self.form.fixed}.items():
            paths[:, PLACES[name]] = value
        places = [*map(PLACES.__getitem__, fitted), *range(len(FIELDS), paths.shape[1])]
        for place, coordinate, values in zip(places, self.coordinates, self._values(points).T, strict=True):
            paths[:, place] = coordinate.to_field(values)
        return paths

    @property
    def path(self) -> Floats:
        return floats(self.paths(self.point[None]))

    def heights(self, points: Floats) -> Floats:
        """The log-likelihood with the priors."""
        sums = (
            _core.path_likelihoods(self.panel, floats(self.paths(points).ravel())).reshape(-1, len(points)).sum(axis=0)
        )
        centres, spreads = np.array([(each.centre, each.spread) for each in self.coordinates]).T
        heights = sums - 0.5 * (((self._values(points) - centres) / spreads) ** 2).sum(axis=1)
        return np.where(np.isfinite(heights), heights, -1e30)

    def searched(self, panel: Panel, directions: Floats) -> "PathFit":
        """From this point, for these units. The search is quickest along directions of unit curvature."""
        from scipy.optimize import minimize

        problem = PathFit(self.form, self.coordinates, panel, self.point)
        moves = np.vstack([np.zeros(len(directions)), _STEP * directions])

        def descent(steps: Floats) -> tuple[float, Floats]:
            heights = problem.heights(self.point + steps @ directions + moves)
            return -heights[0], (heights[0] - heights[1:]) / _STEP

        found = minimize(descent, 0 * self.point, jac=True, method="BFGS", options={"gtol": 0.02, "maxiter": 80})
        return PathFit(self.form, self.coordinates, panel, self.point + found.x @ directions)

    @property
    def height(self) -> float:
        return float(self.heights(self.point[None])[0])

    def _curvature(self, directions: Floats) -> Floats:
        size = len(directions)
        pairs = np.array(list(combinations(range(size), 2)))
        moves = np.vstack([directions, directions[pairs[:, 0]] + directions[pairs[:, 1]]])
        heights = self.heights(self.point + np.vstack([moves, -moves, np.zeros(size)]))
        falls = 2 * heights[-1] - heights[: len(moves)] - heights[len(moves) : -1]
        curvature = np.diag(falls[:size])
        curvature[*pairs.T] = curvature[*pairs.T[::-1]] = (falls[size:] - falls[pairs].sum(axis=1)) / 2
        return curvature

    @cached_property
    def errors(self) -> Floats:
        """Rows whose products sum to the covariance. The last steps are wide, so as to span a flat peak."""
        directions = np.eye(len(self.point))
        for step in 0.01, _WIDE_STEP, 2 * _WIDE_STEP:
            falls, vectors = np.linalg.eigh(self._curvature(step * directions) / step**2)
            directions = (vectors / np.sqrt(np.abs(falls).clip(0.1))) @ vectors.T @ directions
        return directions
