"""A fitted process of failures and repairs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _core, _text
from remlife._arrays import Floats, Indices, Values, ignoring_float_errors, over_ages, shaped
from remlife._caching import cached_property
from remlife._errors import DataError, quietly
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions import _repairs
from remlife.cautions._caution import Caution
from remlife.data._counts import CountedHistory, lacks_ages, require_age
from remlife.data._history import EventHistory, events_of, size_of, time_unit, watch_of
from remlife.data._reading import reading_cautions
from remlife.fitting._check import Check, worst_stretch
from remlife.fitting._dispersion import UnitCounts
from remlife.models._evidence import NO_DATA, Draws, Evidence, Seeds, Watched, no_curve
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._proxy import Proxy
from remlife.repairable._check import compared, process_check
from remlife.repairable._drift import STEADY, RecentDrift, recent_drift
from remlife.repairable._few_systems import FewSystems
from remlife.repairable._intensity import ProcessEstimate, watched_hazard
from remlife.repairable._mcf import mcf
from remlife.repairable._next_failure import outlook
from remlife.repairable._plots import course_plot, duane_plot
from remlife.repairable._profile import RepairProfile
from remlife.repairable._spells import MinimalRepairs, Repairs, Spells, whole_records

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

MODELS = "power-law", "log-linear", "kijima-1", "kijima-2"
# Kijima's expected failures come from about so many simulated ones.
_SIMULATED_FAILURES, _MOST_UNITS, _FEWEST_UNITS = 400_000, 40_000, 16
_SLIGHT_SPREAD, _SLIGHT_DRIFT = 0.15, 0.15
# The ratio of a scale's limits, past which they are not shown.
_ALL_BUT_UNKNOWN = 1e5


class UnitRates(NamedTuple):
    """Under minimal repair, each unit's rate is a multiple of one law's hazard."""

    law: Law
    factors: Floats
    # Of each factor, over its square. It has a gamma law.
    variances: Floats


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Process(Saveable, Shown, saved_as="process"):
    """The result of ``remlife.fit_process``.

    Attributes
    ----------
    family : str
        "power-law", "log-linear", "kijima-1" or "kijima-2"; or "constant-rate", for counts with no ages.
    history : EventHistory
        The units that it was fitted to.
    warnings : tuple of Caution
        The cautions about this result.

    Examples
    --------
    >>> import remlife as rl
    >>> process = rl.fit_process(rl.example_events("compressors"))
    >>> {name: round(value, 1) for name, value in process.params.items()}
    {'shape': 1.8, 'scale': 417.7}
    """

    family: str
    history: EventHistory
    warnings: tuple[Caution, ...]
    _estimates: Floats
    _saved_from: ClassVar[Mapping[str, str]] = {"tops": "_estimates"}

    def __post_init__(self) -> None:
        _checks.choice(self.family, "family", MODELS)

    @cached_property
    def _profile(self) -> RepairProfile:
        return RepairProfile(self._estimates)

    @cached_property
    @ignoring_float_errors
    def _few_systems(self) -> FewSystems | None:
        plain = type(self) is Process and self.family == "power-law"
        return FewSystems.of(events_of(self.history), self._profile.best) if plain else None

    @property
    def _region(self) -> FewSystems | RepairProfile:
        """What gives the limits of the parameters, and of the curves by age."""
        return self._few_systems or self._profile

    @property
    def _imperfect(self) -> bool:
        return self.family.startswith("kijima")

    @property
    def _repairs_all_age(self) -> bool:
        return self.family == "kijima-2"

    def _law(self, estimate: ProcessEstimate) -> Law:
        return Law(estimate.law(self.family != "log-linear"))

    def _params(self, estimate: ProcessEstimate) -> dict[str, float]:
        return {**estimate.law(self.family != "log-linear").params, **({"q": estimate.q} if self._imperfect else {})}

    @property
    def params(self) -> dict[str, float]:
        """The "shape" and "scale", with Kijima's "q"; the "intercept" and "slope" of ln(intensity); or the "mtbf".

        Covariates add their coefficients in ln(intensity), and frailty the "spread" of the units' rates about 1.
        """
        return self._params(self._profile.best)

    @property
    def loglik(self) -> float:
        """The log-likelihood. With late entry, Kijima's models see fewer failures, and theirs compare only together."""
        return self._profile.best.loglik

    @property
    def aic(self) -> float:
        """Akaike's information criterion: twice the number of parameters, less twice ``loglik``. Lower is better."""
        return 2 * len(self.params) - 2 * self.loglik

    @property
    @ignoring_float_errors
    def covariance(self) -> Floats:
        """The covariance matrix of ``params``. It is Poisson's, or wider where units differ more than that allows."""
        changes = self._profile.influence(lambda estimate: np.array(list(self._params(estimate).values())))
        return np.asarray(np.einsum("ki,kj->ij", changes, changes))

    @property
    def se(self) -> dict[str, float]:
        """The standard error of each parameter. For q, ``interval`` says more."""
        return dict(zip(self.params, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @ignoring_float_errors
    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """Confidence limits for a parameter. Those of q are the likelihood ratio's.

        Parameters
        ----------
        name : str
            A key of ``params``.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float
            The lower limit.
        upper : float
            The upper limit.

        Examples
        --------
        >>> import remlife as rl
        >>> process = rl.fit_process(rl.example_events("compressors"))
        >>> [round(limit, 2) for limit in process.interval("shape")]
        [1.59, 2.05]
        """
        positive = _checks.choice(name, "name", self.params) in ("shape", "scale")
        there, back = (np.log, np.exp) if positive else (np.asarray, np.asarray)
        limits = self._region.limits(
            lambda estimate: there([self._params(estimate)[name]]), _checks.normal_quantile(level)
        )
        lower, upper = back(limits).ravel().tolist()
        return (max(lower, 0.0), min(upper, 1.0)) if name == "q" else (lower, upper)

    @property
    def growth_rate(self) -> float | None:
        """One less a power law's shape, as Crow–AMSAA and Duane give it; None for the other families.

        Above zero, reliability grows.
        """
        return 1 - self.params["shape"] if self.family == "power-law" else None

    def _checked_ages(self, t: ArrayLike) -> Floats:
        return _checks.ages(t)

    def _course(self, estimate: ProcessEstimate, t: Floats) -> Floats:
        """The failures expected by each age, and their rate there: two rows."""
        law = self._law(estimate)
        if estimate.q == 1 or not len(t):
            return np.array([law.cumulative_hazard(t), np.exp(law.log_hazard(t))])
        (shape, scale, _), (ages, places) = self.params.values(), np.unique(t, return_inverse=True)
        # The same units are simulated under every estimate, so that their differences are smooth.
        rough = _core.kijima_expected(ages[-1:] / scale, shape, self._profile.best.q, self._repairs_all_age, 2)[0][0]
        if rough == np.inf:
            raise DataError(
                f"Under this model a unit fails millions of times by age {ages[-1]:g}. Ask for a lower age."
            )
        units = int(np.clip(_SIMULATED_FAILURES / (rough + 1 + len(ages) / 4), _FEWEST_UNITS, _MOST_UNITS))
        shape, scale, q = self._params(estimate).values()
        expected, rates = _core.kijima_expected(ages / scale, shape, q, self._repairs_all_age, units)
        return np.array([expected, rates / scale])[:, places]

    @over_ages
    def expected(self, t: Floats) -> Floats:
        """The failures that a new unit is expected to have by each age.

        Kijima's are simulated with a fixed seed, to about 0.3%.

        Parameters
        ----------
        t : float or array_like
            Ages.

        Returns
        -------
        float or ndarray
            The expected number by each age.

        Raises
        ------
        DataError
            If a Kijima model has a unit fail millions of times by then.

        Examples
        --------
        >>> import remlife as rl
        >>> process = rl.fit_process(rl.example_events("compressors"))
        >>> round(process.expected(500), 2)
        1.38
        """
        return np.asarray(self._course(self._profile.best, t)[0])

    @over_ages
    def intensity(self, t: Floats) -> Floats:
        """The rate of failures at each age, averaged over what may have happened to a unit before.

        Parameters
        ----------
        t : float or array_like
            Ages.

        Returns
        -------
        float or ndarray
            One unit's failures per unit of time.

        Examples
        --------
        >>> import remlife as rl
        >>> process = rl.fit_process(rl.example_events("compressors"))
        >>> round(process.intensity(500), 4)
        0.005
        """
        return np.asarray(self._course(self._profile.best, t)[1])

    def _mtbf(self, estimate: ProcessEstimate, t: Floats, cumulative: bool) -> Floats:
        expected, rates = self._course(estimate, t)
        return np.asarray(np.where(cumulative & (t > 0), t / expected, 1 / rates))

    @ignoring_float_errors
    def mtbf(self, t: ArrayLike, cumulative: bool = False) -> Values:
        """The mean time between failures at each age: one over the intensity.

        Parameters
        ----------
        t : float or array_like
            Ages.
        cumulative : bool, default False
            Give instead the age over the failures expected by then.

        Returns
        -------
        float or ndarray
            The mean time, in the unit of the ages.

        Examples
        --------
        >>> import remlife as rl
        >>> process = rl.fit_process(rl.example_events("compressors"))
        >>> round(process.mtbf(500)), round(process.mtbf(500, cumulative=True))
        (200, 361)
        """
        return shaped(self._mtbf(self._profile.best, _checks.ages(t), cumulative), t)

    @ignoring_float_errors
    def mtbf_interval(self, t: ArrayLike, cumulative: bool = False, level: float = 0.95) -> tuple[Values, Values]:
        """Confidence limits for ``mtbf``.

        For one system's power law, those at the end of its record are Crow's exact limits.

        Parameters
        ----------
        t : float or array_like
            Ages.
        cumulative : bool, default False
            Give instead the limits for the age over the failures expected by then.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float or ndarray
            The lower limit at each age by itself.
        upper : float or ndarray
            The upper limit.

        Examples
        --------
        >>> import remlife as rl
        >>> process = rl.fit_process(rl.example_events("compressors"))
        >>> [round(limit) for limit in process.mtbf_interval(500)]
        [172, 233]
        """
        ages, z = _checks.ages(t), _checks.normal_quantile(level)
        limits = self._region.limits(
            lambda estimate: np.log(self._mtbf(estimate, ages, cumulative)), z, self._imperfect
        )
        if self._few_systems and not cumulative:
            limits = limits + self._few_systems.to_crow(z)
        lower, upper = np.exp(limits)
        return shaped(lower, t), shaped(upper, t)

    @ignoring_float_errors
    def expected_interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Confidence limits for ``expected``. They are for the mean, and not for one unit's count.

        Parameters
        ----------
        t : float or array_like
            Ages.
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        lower : float or ndarray
            The lower limit at each age by itself.
        upper : float or ndarray
            The upper limit.

        Examples
        --------
        >>> import remlife as rl
        >>> process = rl.fit_process(rl.example_events("compressors"))
        >>> [round(limit, 2) for limit in process.expected_interval(500)]
        [1.1, 1.74]
        """
        ages, z = _checks.ages(t), _checks.normal_quantile(level)
        lower, upper = np.exp(
            self._region.limits(lambda estimate: np.log(self._course(estimate, ages)[0]), z, self._imperfect)
        )
        return shaped(lower, t), shaped(upper, t)

    @cached_property
    def model(self) -> Lifetime:
        """The time to a new unit's first failure, as a lifetime model."""
        return FirstFailure(self)

    def _spells(self) -> Spells:
        events = events_of(self.history)
        return (
            Repairs(events, self._repairs_all_age).spells(self.params["q"])
            if self._imperfect and (self.params["q"] < 1 or events.entries.any())
            else whole_records(events)
        )

    @cached_property
    @ignoring_float_errors
    def _diagnosis(self) -> tuple[Check, float | None]:
        comparison, units = compared(events_of(self.history), self._spells(), self._law(self._profile.best))
        return process_check(comparison, time_unit(self.history)), units.clear_spread

    @property
    def check(self) -> Check:
        """Observed against expected failures, by age."""
        return self._diagnosis[0]

    def _outlook(self, history: EventHistory, horizon: float | None, level: float) -> dict[str, Floats]:
        events = watch_of(history)
        repairs = Repairs(events_of(history), self._repairs_all_age) if self._imperfect else MinimalRepairs(events.ends)
        return {
            name: each[events.latest]
            for name, each in outlook(self._profile, self._law, repairs, horizon, level).items()
        }

    def _unit_rates(
        self, history: EventHistory, count: int = 0, seed: int = 0, units: Indices | None = None
    ) -> Iterator[UnitRates]:
        """Under the estimate, and then under so many draws of it: of all the units, or of some, in rising order."""
        ones = np.ones(history.units if units is None else len(units))
        for estimate in self._profile.best, *(self._profile.draws(count, seed) if count else ()):
            yield UnitRates(self._law(estimate), ones, 0 * ones)

    @cached_property
    @ignoring_float_errors
    def _drift(self) -> RecentDrift:
        if isinstance(self.history, CountedHistory):
            return STEADY
        law, factors, _ = next(self._unit_rates(self.history))
        return recent_drift(events_of(self.history), law, factors)

    @ignoring_float_errors
    def predict(
        self, history: EventHistory | None = None, horizon: float | None = None, level: float = 0.95
    ) -> pl.DataFrame:
        """The time from the end of each unit's record to its next failure.

        Parameters
        ----------
        history : EventHistory, optional
            The units; by default those that were fitted.
        horizon : float, optional
            Adds the "probability" of a failure within this time.
        level : float, default 0.95
            The level of both pairs of limits.

        Returns
        -------
        polars.DataFrame
            Each row has the "unit", its "age", its "failures" so far and its "virtual_age". The "expected" time has the
            confidence limits "expected_lower" and "expected_upper". The time itself lies between "lower" and "upper"
            with the chance ``level``. Both pairs allow for the uncertainty of the fit. Both ages are null where
            none was recorded. Under a rate that dies away, "expected" is given that a failure comes, and "ever" is the
            chance that it does. Under frailty or covariates, "rate" is the unit's own over that of the average unit.

        Examples
        --------
        >>> import remlife as rl
        >>> process = rl.fit_process(rl.example_events("compressors"))
        >>> round(process.predict(horizon=100)["expected"][0])
        108
        """
        import polars as pl

        events = watch_of(history := self.history if history is None else history)
        if not lacks_ages(self.history):
            require_age(history, "A prediction by age")
        ahead, level = None if horizon is None else _checks.positive(horizon, "horizon"), _checks.share(level, "level")
        labels, ages = events.labels[events.latest].tolist(), events.ends[events.latest].copy()
        own = {"unit": labels, "age": ages, "failures": events.over_windows(events.counts).copy()}
        frame = pl.DataFrame(own | self._outlook(history, ahead, level))
        unknown = ["age", "virtual_age"] * lacks_ages(history)
        return frame.with_columns(pl.lit(None, pl.Float64).alias(name) for name in unknown)

    def to_frame(self, level: float = 0.95) -> pl.DataFrame:
        """A row for each parameter.

        Parameters
        ----------
        level : float, default 0.95
            The confidence level.

        Returns
        -------
        polars.DataFrame
            The "parameter", with its "estimate", its "se", and its "lower" and "upper" limits.

        Examples
        --------
        >>> import remlife as rl
        >>> process = rl.fit_process(rl.example_events("compressors"))
        >>> process.to_frame()["parameter"].to_list()
        ['shape', 'scale']
        """
        import polars as pl

        return pl.DataFrame(parameter_rows(self, level))

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None, *, level: float = 0.95, growth: bool = False) -> Axes:
        """The failures that it expects, against the mean cumulative function.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.
        level : float, default 0.95
            The confidence level of the limits.
        growth : bool, default False
            Draw Duane's plot instead: the cumulative and the instantaneous MTBF against age, on logarithmic axes.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Raises
        ------
        DataError
            With ``growth``, if every failure was at age 0.

        Examples
        --------
        >>> import remlife as rl
        >>> process = rl.fit_process(rl.example_events("compressors"))
        >>> ax = process.plot(growth=True)
        """
        if growth:
            return duane_plot(self, ax, level)
        with quietly():
            observed = mcf(self.history)
        return course_plot(observed, self.expected, self.family, ax, level)

    def _sections(self) -> Sequence[_text.Section]:
        return [
            f"{_text.capitalised(_text.proper(self.family))} process fitted to {size_of(self.history)}",
            parameter_table(self, 0.95),
            f"log-likelihood {self.loglik:.2f}, AIC {self.aic:.2f}",
            str(self.check),
        ]

    def __str__(self) -> str:
        return _text.joined(self._with_cautions())

    def __repr__(self) -> str:
        return f"<Process: {self.family}, {', '.join(f'{name} {value:.4g}' for name, value in self.params.items())}>"


@dataclass(frozen=True, eq=False)
class FirstFailure(Proxy, saved_as="first-failure"):
    process: Process

    @cached_property
    def _original(self) -> Lifetime:
        law: Lifetime = self.process._law(self.process._profile.best).model
        return law

    def _draws(self, count: int, seeds: Seeds) -> list[Law]:
        return [self.process._law(each) for each in self.process._profile.draws(count, seeds.of(self.process))]

    @property
    def _evidence(self) -> Evidence:
        process, events = self.process, watch_of(self.process.history)
        return Evidence(
            sources=(process,),
            uncertainty=Draws(Law(self), self._draws),
            observed=NO_DATA.observed
            if lacks_ages(process.history)
            else Watched(float(events.entries.min()), events.last_age),
            unit=time_unit(process.history),
            issued=(*reading_cautions(process.history), *process.warnings),
            doubts=lambda: _misfit_cautions(process),
            empirical=no_curve,
        )


def _misfit_cautions(process: Process) -> list[Caution]:
    return [] if process.check.adequate else [_repairs.poor_process(process.family, worst_stretch(process.check))]


def check_cautions(process: Process) -> list[Caution]:
    _, spread = process._diagnosis
    return _misfit_cautions(process) + ([_repairs.units_differ(spread)] if spread else [])


def unit_rates(
    process: Process, history: EventHistory, count: int = 0, seed: int = 0, units: Indices | None = None
) -> Iterator[UnitRates]:
    return process._unit_rates(history, count, seed, units)


@ignoring_float_errors
def units_scatter(process: Process) -> bool:
    """Whether the units' counts vary by more than Poisson's law allows. It is quicker than a fit with frailty."""
    events, (law, factors, _) = events_of(process.history), next(process._unit_rates(process.history))
    expected = factors * watched_hazard(law, events)
    return UnitCounts(events.over_windows(events.counts), expected).spread > _SLIGHT_SPREAD


def drift_of(process: Process) -> RecentDrift:
    return process._drift


def drift_cautions(process: Process) -> list[Caution]:
    return [_repairs.recent_rate_differs(process._drift.now)] if abs(process._drift.line[0]) > _SLIGHT_DRIFT else []


def burst_factor(process: Process) -> float:
    """By how much the variances were widened, because failures come in bursts."""
    return process._few_systems.bursts if process._few_systems else 1.0


def best_estimate(process: Process) -> ProcessEstimate:
    return process._profile.best


def gain_over_minimal_repair(process: Process) -> float:
    """In log-likelihood, on the same failures."""
    return float(process.loglik - process._estimates[-1, 1])


def parameter_rows(process: Process, level: float) -> list[dict[str, Any]]:
    errors = process.se
    return [
        {"parameter": name, "estimate": value, "se": errors[name]}
        | dict(zip(("lower", "upper"), process.interval(name, level), strict=True))
        for name, value in process.params.items()
    ]


def parameter_table(process: Process, level: float) -> _text.TextTable:
    rows = [
        [
            row["parameter"],
            _text.number(row["estimate"]),
            "cannot say"
            if row["parameter"] == "scale" and row["upper"] > _ALL_BUT_UNKNOWN * row["lower"]
            else f"{_text.number(row['lower'], 3)} to {_text.number(row['upper'], 3)}",
        ]
        for row in parameter_rows(process, level)
    ]
    return _text.TextTable(["parameter", "estimate", f"{_text.level(level)} interval"], rows, 1)
