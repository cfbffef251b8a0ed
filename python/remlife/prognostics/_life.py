"""A life that readings foretell, as a lifetime."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks, _text
from remlife._arrays import Floats, Values, ignoring_float_errors, shaped
from remlife._caching import cached_property
from remlife.cautions._caution import Caution
from remlife.inference._draws import normal_draws
from remlife.models._evidence import NO_DATA, Draws, Evidence, Seeds, Watched, limits_among, no_curve
from remlife.models._law import HazardSpan, Law
from remlife.models._lifetime import Lifetime
from remlife.models._special import log_mills, normal_age_at, normal_cumulative_hazard
from remlife.prognostics._tables import SCORES, LifeTables


class _TableLife(Lifetime):
    """With no evidence of its own."""

    def __init__(self, table: LifeTables) -> None:
        self._table = table

    @property
    def _evidence(self) -> Evidence:
        return NO_DATA

    @property
    def _smooth(self) -> bool:
        return False

    @property
    def _breakpoints(self) -> Floats:
        knots = self._table.at_scores(SCORES).ravel()
        return knots[(knots > 0) & (knots < np.inf)]

    @property
    def _sound_span(self) -> HazardSpan:
        return HazardSpan(*normal_cumulative_hazard(SCORES[[0, -1]]).tolist())

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return normal_cumulative_hazard(self._table.scores_and_slopes(t.ravel())[0]).reshape(t.shape)

    def _log_hazard(self, t: Floats) -> Floats:
        scores, slopes = (each.reshape(t.shape) for each in self._table.scores_and_slopes(t.ravel()))
        return np.where(t > 0, -log_mills(scores) - np.log(slopes * t), -np.inf)

    def _hazard_after(self, t: Floats, span: Floats) -> Floats:
        return self._cumulative_hazard(t + span) - self._cumulative_hazard(t)

    def _age_at(self, cumulative_hazard: Floats) -> Floats:
        return self._table.at_scores(normal_age_at(cumulative_hazard)).ravel()

    def _mrl(self, t: Floats) -> Floats:
        return self._table.mrl(t).ravel()

    def _restricted_mean(self, t: Floats) -> Floats:
        return self._table.restricted_means(t).ravel()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ForetoldLife(_TableLife, saved_as="foretold-life"):
    """A life predicted from readings: what is left to one unit, counted from now, or the whole life of a new one.

    Policies, forecasts and systems take it. Lives from one model err together.

    Attributes
    ----------
    warnings : tuple of Caution
        The cautions about its model.

    Examples
    --------
    >>> import remlife as rl
    >>> rl.degradation(rl.example_readings("brakes"), threshold=3).life_left()["B-31"]
    <ForetoldLife: median 9,530 km; 95% from 7,490 to 12,100>
    """

    warnings: tuple[Caution, ...]
    _logs: Floats
    _error: float
    # The same under each model that the data allow. Without them, the model's error only moves the life.
    _drawn: Floats | None
    # What the lives of one model share.
    _source: str
    _watched: float
    _time_unit: str | None
    _saved_from: ClassVar[Mapping[str, str]] = {
        key: f"_{key}" for key in ("logs", "error", "drawn", "source", "watched", "time_unit")
    }

    @cached_property
    def _table(self) -> LifeTables:  # type: ignore[override]
        return LifeTables(self._logs[None], np.array([self._error]))

    def _draws(self, count: int, seeds: Seeds) -> list[Law]:
        scores = model_scores(count, seeds, self._source)
        if self._drawn is None:
            return [Law(_TableLife(each)) for each in self._table.given_model(scores)]
        # The same score stands for a short life, here and in every unit's life left.
        ranked = self._drawn[np.argsort(self._drawn.mean(axis=1), kind="stable")]
        places = ((scores.argsort().argsort() + 0.5) / count * len(ranked)).astype(np.intp)
        return [Law(_TableLife(LifeTables(ranked[[place]], np.zeros(1)))) for place in places]

    @property
    def _evidence(self) -> Evidence:
        return Evidence(
            sources=(self._source,),
            uncertainty=Draws(Law(self), self._draws),
            observed=Watched(0.0, self._watched),
            unit=self._time_unit,
            issued=self.warnings,
            doubts=tuple,
            empirical=no_curve,
        )

    def _limits(self, of_tables: Any, like: ArrayLike, level: float) -> tuple[Values, Values]:
        drawn = np.vstack([law.model._table.logs for law in self._draws(1000, Seeds(0))])
        values = of_tables(LifeTables(drawn, np.zeros(len(drawn))))
        lower, upper = limits_among(values, of_tables(self._table)[0], _checks.share(level, "level"))
        return shaped(lower, like), shaped(upper, like)

    @ignoring_float_errors
    def mrl_interval(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the mean life left, which at time 0 is the mean. They allow for the error of the model.

        Parameters
        ----------
        t : float or array
            Times.
        level : float, default 0.95
            The level of the limits.

        Returns
        -------
        tuple of floats or of arrays
            The lower and the upper limits, each in the shape of ``t``.

        Examples
        --------
        >>> import remlife as rl
        >>> life = rl.degradation(rl.example_readings("brakes"), threshold=3).life
        >>> [round(limit, -3) for limit in life.mrl_interval(0)]
        [59000.0, 70000.0]
        """
        times = _checks.ages(t)
        return self._limits(lambda tables: tables.mrl(times), t, level)

    @ignoring_float_errors
    def quantile_interval(self, p: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Limits for the time by which a share of such units has failed.

        Parameters
        ----------
        p : float or array
            Shares, from 0 to 1.
        level : float, default 0.95
            The level of the limits.

        Returns
        -------
        tuple of floats or of arrays
            The lower and the upper limits, each in the shape of ``p``.

        Examples
        --------
        >>> import remlife as rl
        >>> life = rl.degradation(rl.example_readings("brakes"), threshold=3).life
        >>> [round(limit, -3) for limit in life.quantile_interval(0.1)]
        [40000.0, 49000.0]
        """
        scores = normal_age_at(-np.log1p(-_checks.probabilities(p)))
        return self._limits(lambda tables: tables.at_scores(scores), p, level)

    @ignoring_float_errors
    def __repr__(self) -> str:
        median, *ends = (_text.amount(time, None, 3) for time in np.ravel(self.quantile([0.5, 0.025, 0.975])))
        return f"<ForetoldLife: median {_text.with_unit(median, self._time_unit)}; 95% from {ends[0]} to {ends[1]}>"


def lasting(life: ForetoldLife, factor: float) -> ForetoldLife:
    """So many times as long."""
    drawn = None if life._drawn is None else life._drawn + np.log(factor)
    return replace(life, _logs=life._logs + np.log(factor), _drawn=drawn)


def model_scores(count: int, seeds: Seeds, source: Hashable) -> Floats:
    return normal_draws(count, 1, seeds.of(source))[:, 0]


@dataclass(frozen=True)
class Origin:
    """What the lives of one model share."""

    source: str
    oldest: float
    time_unit: str | None
    cautions: tuple[Caution, ...]

    def life(self, table: LifeTables, age: float = 0.0, drawn: LifeTables | None = None) -> ForetoldLife:
        return ForetoldLife(
            warnings=self.cautions,
            _logs=table.logs[0],
            _error=float(table.errors[0]),
            _drawn=drawn.logs if drawn else None,
            _source=self.source,
            _watched=max(self.oldest - age, 0.0),
            _time_unit=self.time_unit,
        )


class LivesLeft(Mapping[Any, ForetoldLife]):
    """Each is made when it is asked for. A number finds the unit that a text file named by it."""

    def __init__(self, labels: Sequence[Any], ages: Floats, tables: LifeTables, origin: Origin) -> None:
        self._labels, self._ages, self._tables, self._origin = labels, ages, tables, origin
        self._places = {str(label): place for place, label in enumerate(labels)}

    def __getitem__(self, label: Any) -> ForetoldLife:
        if (place := self._places.get(str(label).removesuffix(".0" * (not isinstance(label, str))))) is None:
            raise KeyError(f"No running unit is called {label}.")
        return self._origin.life(self._tables.take(slice(place, place + 1)), float(self._ages[place]))

    def __iter__(self) -> Iterator[Any]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)

    def __repr__(self) -> str:
        return f"<The lives left to {_text.counted(len(self), 'running unit')}>"
