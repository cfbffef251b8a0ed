"""A process in which each unit has a rate of its own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from remlife import _checks
from remlife._arrays import Floats, Indices, ignoring_float_errors
from remlife._caching import cached_property
from remlife.cautions._caution import Caution
from remlife.data._events import Events, Watch
from remlife.data._history import EventHistory, events_of, time_unit
from remlife.fitting._check import Check
from remlife.inference._draws import normal_draws
from remlife.models._inverse import span_for_hazard
from remlife.models._law import Law
from remlife.models._special import gamma_lower_limit, gamma_upper_limit
from remlife.regression._terms import Design, Terms
from remlife.repairable._check import compared, process_check
from remlife.repairable._intensity import ProcessEstimate, mean_to_failure, smoothly, watched_hazard
from remlife.repairable._next_failure import ever_column
from remlife.repairable._process import Process, UnitRates, best_estimate, check_cautions, drift_cautions
from remlife.repairable._unlike import UnlikeLikelihood, unit_terms

_OF_THE_UNITS = "poor-process", "units-differ"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class UnlikeProcess(Process, saved_as="unlike-process"):
    """Its curves by age, and its ``model``, are those of a unit with the fleet's average rate."""

    _terms: Terms
    _frailty: bool
    _point: Floats
    _root: Floats
    _saved_from: ClassVar[Mapping[str, str]] = {
        "tops": "_estimates",
        **{key: f"_{key}" for key in ("terms", "frailty", "point", "root")},
    }

    @property
    def _own(self) -> tuple[dict[str, float], Floats]:
        """The parameters beyond the average unit's, with their rows of a root of the covariance."""
        to_plain, rows = self._terms.to_plain[1:, 1:], slice(2, len(self._terms.products) + 1)
        taken = *super().params, "q", "spread"
        names = [f"{name} (covariate)" if name in taken else name for name in self._terms.names[1:]]
        params, root = (
            dict(zip(names, (to_plain @ self._point[rows]).tolist(), strict=True)),
            to_plain @ self._root[rows],
        )
        if not self._frailty:
            return params, root
        spread = float(np.exp(self._point[-1] / 2))
        return params | {"spread": spread}, np.vstack([root, spread / 2 * self._root[-1]])

    @property
    def params(self) -> dict[str, float]:
        return super().params | self._own[0]

    @property
    @ignoring_float_errors
    def covariance(self) -> Floats:
        # The average unit's two errors are the first two of the whole root.
        changes = self._profile.influence(lambda estimate: np.array(list(self._params(estimate).values())))
        root = np.vstack([np.pad(changes.T, ((0, 0), (0, len(self._point) - 2))), self._own[1]])
        return np.asarray(root @ root.T)

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        if _checks.choice(name, "name", self.params) not in self._own[0]:
            return super().interval(name, level)
        value, reach = self.params[name], _checks.normal_quantile(level) * self.se[name] * np.array([-1, 1])
        lower, upper = (value * np.exp(reach / value) if name == "spread" else value + reach).tolist()
        return lower, upper

    def _rates_at(self, point: Floats, events: Watch, design: Design) -> UnitRates:
        """The level is kept apart from the law, whose own is that of the average unit."""
        best = self._profile.best
        law = self._law(best._replace(tilt=point[1]))
        usual = np.exp(design.times(np.r_[point[0] - best.level, point[2 : len(design.terms) + 1]]))
        if not self._frailty:
            return UnitRates(law, usual, 0 * usual)
        shapes = (shape := np.exp(-point[-1])) + events.over_windows(events.counts)
        return UnitRates(law, usual * shapes / (shape + usual * watched_hazard(law, events)), 1 / shapes)

    def _unit_rates(
        self, history: EventHistory, count: int = 0, seed: int = 0, units: Indices | None = None
    ) -> Iterator[UnitRates]:
        events, errors = events_of(history), normal_draws(count, len(self._point), seed) if count else ()
        design = unit_terms(self._terms, events)
        own = (events, design) if units is None else (events.of_units(units), design.take(units))
        for point in self._point, *(self._point + self._root @ error for error in errors):
            yield self._rates_at(point, *own)

    @cached_property
    @ignoring_float_errors
    def _diagnosis(self) -> tuple[Check, float | None]:
        law, factors, _ = next(self._unit_rates(self.history))
        comparison, units = compared(events_of(self.history), self._spells(), law, factors)
        return process_check(comparison, time_unit(self.history)), None if self._frailty else units.clear_spread

    def _outlook(self, history: EventHistory, horizon: float | None, level: float) -> dict[str, Floats]:
        events, tail = events_of(history), (1 - level) / 2
        ages, design = events.ends[events.latest].copy(), unit_terms(self._terms, events)
        law, own, variances = self._rates_at(self._point, events, design)
        expected = mean_to_failure(law, ages, factors := own * self._drift.now)

        def log_hazard(point: Floats) -> Floats:
            rates = self._rates_at(point, events, design)
            return np.log(rates.factors * rates.law.hazard_after(ages, np.minimum(expected, events.last_age)))

        # The fit's own error widens each unit's gamma law.
        errors = sum(
            ((log_hazard(self._point + move) - log_hazard(self._point - move)) / 0.02) ** 2
            for move in 0.01 * self._root.T
        )
        shapes = 1 / ((1 + variances) * np.exp(np.nan_to_num(errors).clip(1e-9, 20)) - 1)

        def chance_within(spans: Floats) -> Floats:
            return np.asarray(-np.expm1(-shapes * np.log1p(factors * law.hazard_after(ages, spans) / shapes)))

        lower, upper = (
            span_for_hazard(law, ages, shapes / factors * np.expm1(-np.log1p(-each) / shapes))
            for each in (tail, 1 - tail)
        )
        least, most = (
            mean_to_failure(law, ages, (factors * smoothly(partial(limit, tail=tail), shapes) / shapes).clip(1e-100))
            for limit in (gamma_upper_limit, gamma_lower_limit)
        )
        return {
            "virtual_age": ages,
            "expected": expected,
            "expected_lower": np.minimum(least, expected),
            "expected_upper": _in_effect(np.maximum(most, expected), expected),
            "lower": lower,
            "upper": _in_effect(upper, expected),
            **({} if horizon is None else {"probability": chance_within(np.array([horizon]))}),
            **(ever_column(chance_within(np.array([1e30 * events.last_age]))) if law.mean() == np.inf else {}),
            "rate": own,
        }


def _in_effect(upper: Floats, estimate: Floats) -> Floats:
    """A limit so far above its estimate says only that there is none."""
    return np.where(upper > 1000 * estimate, np.inf, upper)


def _averaged(
    start: ProcessEstimate, logarithmic: bool, events: Events, design: Design, point: Floats
) -> tuple[float, Floats]:
    """The level of a unit with the mean rate over the time watched; and its gradient."""
    watched = watched_hazard(Law(start._replace(tilt=point[1]).law(logarithmic)), events)
    weights = watched * np.exp(design.times(np.r_[0, point[2 : len(design.terms) + 1]]))
    gradient = np.zeros(len(point))
    gradient[0], gradient[2 : len(design.terms) + 1] = 1, design.means(weights)[1:]
    return float(point[0] + np.log(weights.sum() / watched.sum())), gradient


def unlike_process(like: Process, terms: Terms, frailty: bool, cautions: list[Caution]) -> Process:
    """From the fit of a power law or a log-linear process to like units."""
    events, start, logarithmic = events_of(like.history), best_estimate(like), like.family == "power-law"
    point, root, loglik = UnlikeLikelihood(events, start, logarithmic, terms, frailty).maximum()
    level, gradient = _averaged(start, logarithmic, events, unit_terms(terms, events), point)
    # Turned so that the average unit's level and tilt err along the first two directions alone.
    root = root @ np.linalg.qr(np.array([gradient @ root, root[1]]).T, mode="complete")[0]
    errors = np.array([gradient @ root, root[1]])[:, :2]
    best = ProcessEstimate(1.0, loglik, start.centre, level, point[1], *errors.T.ravel().tolist())
    process = UnlikeProcess(
        family=like.family,
        history=like.history,
        warnings=(),
        _estimates=np.array([best]),
        _terms=terms,
        _frailty=frailty,
        _point=point,
        _root=root,
    )
    kept = (caution for caution in like.warnings if caution.code not in _OF_THE_UNITS)
    object.__setattr__(process, "warnings", (*cautions, *kept, *check_cautions(process), *drift_cautions(process)))
    return process
