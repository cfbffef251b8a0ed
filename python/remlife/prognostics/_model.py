"""A model of readings, with all that it answers."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife._caching import cached_property
from remlife._errors import DataError, announce
from remlife._message import worded
from remlife._text import listed
from remlife.cautions._caution import Caution, distinct
from remlife.data._readings import Readings, courses_of
from remlife.data._records import covariate_column
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.prognostics._age_alone import AgeAlone, by_age
from remlife.prognostics._check import COLUMNS
from remlife.prognostics._health import HealthModel
from remlife.prognostics._learn_health import learn_health
from remlife.prognostics._learn_paths import learn_paths, signal_of
from remlife.prognostics._life import ForetoldLife, LivesLeft, Origin, lasting
from remlife.prognostics._outlook import InService, Rule, cost_rate
from remlife.prognostics._threshold import ThresholdModel

if TYPE_CHECKING:
    import polars as pl

Model = ThresholdModel | HealthModel | AgeAlone
Findings = TypeVar("Findings", bound="DegradationFindings")


class Inside(NamedTuple):
    model: Model
    units: InService
    origin: Origin
    use: Mapping[str, Any]
    checked_at: float | None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DegradationFindings:
    readings: Readings
    warnings: tuple[Caution, ...]
    _model: Model
    _use: Mapping[str, Any]
    _check: Floats | None
    _checked_at: float | None

    @property
    def method(self) -> str:
        """The likeliest path to the threshold; or with no threshold, "health index" or "age"."""
        return self._model.method

    @property
    def paths(self) -> dict[str, float]:
        """The paths that the predictions are drawn from, each with its share. It is empty with no threshold."""
        return dict(self._model.shares) if isinstance(self._model, ThresholdModel) else {}

    @property
    def threshold(self) -> float | None:
        """The reading at which a unit fails, if one was given."""
        return self._model.threshold if isinstance(self._model, ThresholdModel) else None

    @property
    def signals(self) -> tuple[str, ...]:
        """The signals that show wear, and are used."""
        return self._model.signals

    @property
    def conditions(self) -> tuple[str, ...]:
        """The stresses that change the rate of wear, or the operating conditions that shift the signals."""
        if isinstance(model := self._model, HealthModel):
            return *model.index.regimes.settings, *model.index.conditions
        return (
            tuple(each.name for each in model.terms.needed) if isinstance(model, ThresholdModel) and model.terms else ()
        )

    @property
    def dropped(self) -> tuple[str, ...]:
        """The signals that play no part."""
        return tuple(name for name in self.readings.signals if name not in (*self.signals, *self.conditions))

    @property
    def check(self) -> pl.DataFrame:
        """How units that were held out were foretold, with a row for each "fraction" of their lives.

        "error" is the root mean square error of the mean life left, and "coverage" the share of the "units" that failed
        within their 95% range. "age_error" and "age_coverage" are those of age alone. It has no rows if no unit could
        be held out.
        """
        import polars as pl

        rows = np.empty((0, len(COLUMNS))) if self._check is None else self._check
        return pl.DataFrame(dict(zip(COLUMNS, rows.T.copy(), strict=True))).fill_nan(None).cast({"units": pl.Int64})

    @cached_property
    def _origin(self) -> Origin:
        courses = courses_of(self.readings)
        source = hashlib.sha256(repr((self.signals, self.threshold)).encode() + courses.last_ages.tobytes()).hexdigest()
        return Origin(source[:16], float(courses.ages.max()), self.readings.time_unit, self.warnings)

    @cached_property
    def _own_units(self) -> InService:
        return InService.of(self._model, self._model.prepared(courses_of(self.readings)))

    @ignoring_float_errors
    def _units(self, readings: Readings | None) -> InService:
        if readings is None or readings is self.readings:
            return self._own_units
        return InService.of(self._model, self._model.prepared(courses_of(readings, self.readings.time_unit)))

    def _announced(self, readings: Readings | None) -> InService:
        units = self._units(readings)
        announce(caution for caution in units.cautions if caution not in self.warnings)
        return units

    def _stresses(self, conditions: Mapping[str, Any]) -> tuple[Floats, list[Caution]]:
        if not (isinstance(model := self._model, ThresholdModel) and model.terms):
            raise DataError(
                worded("This model has no stress. Give it a `threshold` and `covariates`, or no conditions.")
            )
        if unknown := [name for name in conditions if name not in self.conditions]:
            raise DataError(f"The model has no covariate {listed(unknown)}. It has {listed(self.conditions)}.")
        columns = {name: covariate_column([value], name, (name, np.zeros(1))) for name, value in conditions.items()}
        return model.stresses(columns, True)

    @cached_property
    def _stresses_of_life(self) -> Floats:
        if self._use:
            return self._stresses(self._use)[0]
        return np.asarray(self._own_units.given.panel.unit_stresses.mean(axis=0))

    @cached_property
    @ignoring_float_errors
    def life(self) -> Lifetime:
        """The life of a new unit: at the conditions of use if any were given, or else at the units' mean stress."""
        if isinstance(model := self._model, AgeAlone):
            return model.fit
        if isinstance(model, HealthModel):
            table, drawn = model.of_new_unit()
        else:
            table, drawn = model.of_new_unit(self._stresses_of_life)
        return self._origin.life(table, drawn=drawn)

    @ignoring_float_errors
    def at(self, conditions: Mapping[str, Any] | None = None, /, **values: Any) -> ForetoldLife:
        """The life of a new unit under given stresses.

        Parameters
        ----------
        conditions : dict, optional
            A value for each covariate.
        **values
            The same, by keyword.

        Returns
        -------
        ForetoldLife
            Its life, with the uncertainty of the model.

        Raises
        ------
        DataError
            If the model has no stress, or a covariate is lacking or unknown.

        Warns
        -----
        RemlifeWarning
            ``outside-data`` if a stress lies far outside those of the readings.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.degradation(rl.example_readings("seals"), threshold=70, transforms={"celsius": "arrhenius"})
        >>> round(model.at(celsius=90).quantile(0.1), -2)
        17800.0
        """
        stresses, cautions = self._stresses({**(conditions or {}), **values})
        assert isinstance(self._model, ThresholdModel)
        table, drawn = self._model.of_new_unit(stresses)
        announce(cautions)
        return self._origin.life(table, drawn=drawn)

    @ignoring_float_errors
    def predict(
        self, readings: Readings | None = None, horizon: ArrayLike | None = None, *, level: float = 0.95
    ) -> pl.DataFrame:
        """The outlook of every unit that is still running, from its own readings.

        Parameters
        ----------
        readings : Readings, optional
            By default those that the model was fitted to. Units that failed or were removed are passed over.
        horizon : float or array, optional
            The running time ahead: one number, or one for each running unit.
        level : float, default 0.95
            The level of the limits and of the range.

        Returns
        -------
        polars.DataFrame
            A row for each running unit, in order of appearance, with the columns of ``Regression.predict``. "age" is
            that of its last row, from which the times count. This one unit will probably fail after a further time
            between "earliest" and "latest". "remaining_life" is the mean, between the limits "lower" and
            "upper". "probability" is the chance of failing within the horizon, if one was given. "tail_share" is the
            part of the life left that lies past the oldest age in the model's readings.

        Raises
        ------
        DataError
            If the readings lack a signal or a covariate of the model, or have ages in another unit.

        Warns
        -----
        RemlifeWarning
            ``past-threshold``, ``never-reaches``, ``one-reading``, ``unlike-any-seen``, ``stray-readings`` and
            ``unmarked-resets``, each with the units that it concerns.

        Examples
        --------
        >>> import remlife as rl
        >>> model = rl.degradation(rl.example_readings("brakes"), threshold=3)
        >>> unit = model.predict(horizon=40_000).row(0, named=True)
        >>> unit["label"], round(unit["earliest"], -2), round(unit["latest"], -2), round(unit["probability"], 1)
        ('B-01', 37000.0, 52100.0, 0.2)
        """
        return self._announced(readings).predicted(horizon, level, self._origin.oldest)

    def life_left(self, readings: Readings | None = None) -> Mapping[Any, ForetoldLife]:
        """Each running unit's remaining life, as a lifetime whose time 0 is the unit's last row.

        Parameters
        ----------
        readings : Readings, optional
            By default those that the model was fitted to.

        Returns
        -------
        mapping
            A ``ForetoldLife`` for each label, in order of appearance.

        Raises
        ------
        DataError
            As for ``predict``.

        Warns
        -----
        RemlifeWarning
            As for ``predict``.

        Examples
        --------
        >>> import remlife as rl
        >>> left = rl.degradation(rl.example_readings("brakes"), threshold=3).life_left()["B-31"]
        >>> round(left.mean(), -2), round(left.sf(10_000), 1)
        (9600.0, 0.3)
        """
        units = self._announced(readings)
        return LivesLeft(units.labels, units.ages, units.tables, self._origin)

    @ignoring_float_errors
    def decide(
        self,
        readings: Readings | None = None,
        *,
        risk: float | None = None,
        planned_cost: float | None = None,
        failure_cost: float | None = None,
        interval: float | None = None,
    ) -> pl.DataFrame:
        """A work list: which units to replace now, and by when to read each of the others again.

        Parameters
        ----------
        readings : Readings, optional
            By default those that the model was fitted to.
        risk : float, optional
            The chance that may be taken of a unit failing before it is next seen. It is 0.05 unless costs are given.
        planned_cost, failure_cost : float, optional
            In place of a risk, the whole cost of a planned replacement, and of one after a failure.
        interval : float, optional
            The soonest that a unit can be read again. By default it is the usual time between the model's readings.

        Returns
        -------
        polars.DataFrame
            A row for each running unit, the most urgent first, with its "label", "age" and "remaining_life". Its
            "action" is "replace now" or "inspect again"; with costs it may be "run to failure". "within" is the time
            by which to read it again, or else to replace it. "risk" is its chance of failing within ``interval``.

        Raises
        ------
        DataError
            If both a risk and costs are given, or only one cost; and as for ``predict``.

        Warns
        -----
        RemlifeWarning
            As for ``predict``.

        Notes
        -----
        With costs, a unit is replaced now if the failures to expect before its next reading would cost more than that
        much service is worth. Service is valued at the cost of replacing at the best age with no readings. Readings
        are taken to cost nothing.

        Examples
        --------
        >>> import remlife as rl
        >>> work = rl.degradation(rl.example_readings("brakes"), threshold=3).decide(risk=0.05)
        >>> work["action"].value_counts().sort("action").rows()
        [('inspect again', 36), ('replace now', 4)]
        """
        rule = Rule.of(courses_of(self.readings), risk, planned_cost, failure_cost, interval)
        return work_list(self, self._announced(readings), rule)


def inside(found: DegradationFindings, readings: Readings | None = None) -> Inside:
    return Inside(found._model, found._units(readings), found._origin, found._use, found._checked_at)


def lives_against_new(found: DegradationFindings, units: InService) -> Floats:
    """How many times as long as ``life`` a new unit lasts in each one's place."""
    if not (isinstance(model := found._model, ThresholdModel) and model.terms and len(units.lives)):
        return np.ones(len(units.lives))
    return np.asarray(
        model.speeds(found._stresses_of_life) / model.speeds(units.given.panel.unit_stresses[units.lives])
    )


def life_times(found: DegradationFindings, factor: float) -> Lifetime:
    return lasting(found.life, factor) if isinstance(found.life, ForetoldLife) and factor != 1 else found.life


def work_list(found: DegradationFindings, units: InService, rule: Rule) -> pl.DataFrame:
    if rule.risk:
        return units.decided(rule, None)
    rate = cost_rate(by_age(Law(found.life), np.zeros(1)), rule.planned_cost, rule.failure_cost)
    return units.decided(rule, rate / lives_against_new(found, units))


@ignoring_float_errors
def learnt(
    kind: type[Findings],
    readings: Readings,
    threshold: object,
    transforms: Mapping[str, str] | None,
    use: Mapping[str, Any] | None,
) -> Findings:
    courses = courses_of(readings)
    for name, given in ("transforms", transforms), ("use", use):
        if not isinstance(given or {}, Mapping):
            raise DataError(f"{name} must be a dict by covariate, such as {{'celsius': ...}}.")
        if given and threshold is None:
            raise DataError(
                worded("Stresses and conditions of use go with a `threshold`. Give one, or leave them out.")
            )
    if threshold is None:
        found = learn_health(courses)
    else:
        signal, value = signal_of(courses, threshold)
        found = learn_paths(courses, signal, _checks.real(value, "`threshold`"), transforms or {})
    state: dict[str, Any] = {
        "_model": found.model,
        "_use": dict(use or {}),
        "_check": found.check,
        "_checked_at": found.checked_at,
    }
    outside = DegradationFindings(readings=readings, warnings=(), **state)._stresses(use)[1] if use else []
    model = kind(readings=readings, warnings=distinct([*found.cautions, *outside, *found.given.cautions]), **state)
    vars(model)["_own_units"] = InService.of(found.model, found.given)
    return model
