"""Failures to expect from the units still running, and the spares to stock for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from remlife import _checks, _text
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, announce
from remlife._saving import Saveable
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.data._records import Records
from remlife.drawing._chart import Chart
from remlife.fitting._fit import Fit, misfit_cautions
from remlife.maintenance._fleet import AgeGroups, Fleet
from remlife.maintenance._own_curve import clear_miscount
from remlife.maintenance._renewal import extrapolation_cautions
from remlife.maintenance._tabulated import Tabulated
from remlife.maintenance._totals import Cohort, Counts, Periods, age_groups
from remlife.maintenance._unlike_units import counts_of
from remlife.maintenance._usage import UsageClass, checked_horizons, mean_horizon, require_time_ahead, usage_classes
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime, lifetime
from remlife.models._shape import plateau_cautions
from remlife.regression._lives import is_weighted
from remlife.regression._prediction import Running
from remlife.regression._regression import Regression, solution_of

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

MAX_PERIODS = 1000
_TABULATE_FROM = 20_000
_DRAWS = 60
_CLASSES, _DRAWN_CLASSES = 32, 6


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast(Saveable, saved_as="forecast"):
    """The result of ``remlife.forecast``."""

    # For each age given, in the order given.
    ages: Floats = field(repr=False)
    count: Floats | None = field(repr=False)
    remaining_life: Floats = field(repr=False)
    probability: Floats = field(repr=False)
    # For each period: its end, its failures with their prediction interval, and the spares needed up to its end.
    ends: Floats
    expected: Floats
    lower: Floats
    upper: Floats
    cumulative_spares: Floats
    total_interval: tuple[int, int]
    level: float
    service_level: float
    warnings: tuple[Caution, ...]
    # Each unit's own horizon, if they were given so. `ends` then cuts the fleet's mean horizon.
    horizons: Floats | None = field(default=None, repr=False)

    @property
    def total(self) -> float:
        """The failures expected within the whole horizon."""
        return float(self.expected.sum())

    @property
    def spares(self) -> int:
        """The stock that lasts the whole horizon with the chance ``service_level``."""
        return int(self.cumulative_spares[-1])

    def _counts(self) -> dict[str, NDArray[np.int64]]:
        return {name: getattr(self, name).astype(np.int64) for name in ("lower", "upper", "cumulative_spares")}

    def to_frame(self) -> pl.DataFrame:
        """One row for each period."""
        import polars as pl

        return pl.DataFrame({"end": self.ends, "expected": self.expected, **self._counts()})

    def units_frame(self) -> pl.DataFrame:
        """One row for each age given: its mean life left, and its chance of failing within the horizon."""
        import polars as pl

        count = {} if self.count is None else {"count": self.count.astype(np.int64)}
        return pl.DataFrame(
            {
                "age": self.ages,
                **count,
                **({} if self.horizons is None else {"horizon": self.horizons}),
                "remaining_life": self.remaining_life,
                "probability": self.probability,
            }
        )

    def __str__(self) -> str:
        return "\n".join(forecast_sections(self))

    def plot(self, ax: Axes | None = None) -> Axes:
        """The failures expected in each period, with their prediction interval."""
        chart, edges = Chart(ax), np.repeat(np.r_[0.0, self.ends], 2)[1:-1]
        chart.line(edges, np.repeat(self.expected, 2), "expected")
        chart.band(
            edges,
            np.repeat(self.lower, 2),
            np.repeat(self.upper, 2),
            f"{_text.level(self.level)} prediction interval",
        )
        return chart.finish(
            "Time from now",
            "Failures in the period",
            top=1.3 * float(max(self.upper.max(), self.expected.max())),
        )


def forecast_sections(outlook: Forecast) -> list[str]:
    units = len(outlook.ages) if outlook.count is None else outlook.count.sum()
    sentence = (
        f"Among {_text.counted(units, 'running unit')}, expect {_text.number(outlook.total)} failures within "
        f"{'' if outlook.horizons is None else 'their horizons, which average '}{_text.number(outlook.ends[-1])} "
        f"({_text.level(outlook.level)} prediction interval {outlook.total_interval[0]:,} to "
        f"{outlook.total_interval[1]:,}). "
        f"Stock {_text.counted(outlook.spares, 'spare')} for a {_text.level(outlook.service_level)} chance of not "
        "running out."
    )
    rows = [
        [_text.number(end), _text.number(mean), f"{low:,} to {high:,}", f"{spares:,}"]
        for end, mean, low, high, spares in zip(
            outlook.ends, outlook.expected, *outlook._counts().values(), strict=True
        )
    ]
    return (
        [sentence, _text.table(["until", "expected", "interval", "spares so far"], rows, 0)] if rows[1:] else [sentence]
    )


def _remaining_life(law: Law, fleet: Fleet) -> Floats:
    ages = fleet.distinct.ages
    if len(ages) < _TABULATE_FROM:
        return law.mrl(ages)[np.searchsorted(ages, fleet.ages)]
    if (
        law.smooth
        and law.mean() < np.inf
        and (table := Tabulated(law.mrl, ages[int(ages[0] == 0)], ages[-1])).converged
    ):
        return np.where(fleet.ages > 0, table(fleet.ages), law.mrl(np.zeros(1)))
    return law.mrl(fleet.ages)


class Asked(NamedTuple):
    periods: int = 1
    replace: bool = True
    level: float = 0.95
    service_level: float = 0.95
    seed: int = 0

    @classmethod
    def of(cls, periods: int, replace: bool, level: float, service_level: float, seed: int | None) -> Asked:
        periods = _checks.whole(periods, "periods", 1, MAX_PERIODS)
        shares = _checks.share(level, "level"), _checks.share(service_level, "service_level")
        return cls(periods, replace, *shares, _checks.seed(seed))


class _Units(NamedTuple):
    fleet: Fleet
    horizons: Floats
    own_horizons: bool
    remaining_life: Floats
    probability: Floats


def _beyond_the_data(cohorts: Sequence[Cohort]) -> list[Caution]:
    oldest: dict[Law, float] = {}
    for law, fleet, horizon in cohorts:
        oldest[law] = max(oldest.get(law, 0.0), fleet.distinct.ages[-1] + horizon)
    return [caution for law, age in oldest.items() for caution in extrapolation_cautions(law, age)][:1]


def _finished(units: _Units, counts: Counts, asked: Asked, cautions: list[Caution]) -> Forecast:
    fleet, totals = units.fleet, counts.totals(asked.level, asked.service_level)
    announce(cautions)
    return Forecast(
        ages=fleet.ages.copy(),
        count=None if fleet.count is None else fleet.count.copy(),
        remaining_life=units.remaining_life,
        probability=units.probability,
        horizons=units.horizons if units.own_horizons else None,
        ends=mean_horizon(units.horizons, fleet.each) * np.arange(1, asked.periods + 1) / asked.periods,
        **totals._asdict(),
        level=asked.level,
        service_level=asked.service_level,
        warnings=tuple(cautions),
    )


@ignoring_float_errors
def forecast_of(running: Running, horizon: ArrayLike, asked: Asked) -> Forecast:
    """By a regression."""
    fleet, horizons = Fleet(running.rows.lower, running.rows.weights), running.horizons(horizon)
    if not len(fleet.ages):
        raise DataError("No unit in these records is still running, so there is nothing to forecast.")
    if is_weighted(running.rows):
        raise DataError("A fleet needs whole units, and these counts are fractional. Give the units in service.")
    require_time_ahead(horizons, fleet)
    counts = counts_of(running, horizons, asked.periods, asked.replace, asked.seed)
    units = _Units(
        fleet,
        horizons,
        bool(np.ndim(horizon)),
        running.outlook(asked.level).remaining_life,
        running.failing_within(horizons),
    )
    return _finished(units, counts, asked, [*running.cautions(), *_beyond_the_data(counts.cohorts)])


@ignoring_float_errors
def forecast(
    model: Lifetime | Regression,
    ages: LifeData | Records | ArrayLike,
    horizon: ArrayLike,
    *,
    periods: int = 1,
    count: ArrayLike | None = None,
    replace: bool = True,
    level: float = 0.95,
    service_level: float = 0.95,
    seed: int | None = 0,
) -> Forecast:
    """Forecast the failures of the units now running, over a ``horizon`` cut into equal ``periods``.

    ``ages`` are their present ages, or a ``LifeData`` whose censored units are meant. With ``replace``,
    each failed unit is replaced by a new one, which may fail in turn. For a model estimated from data,
    intervals and spares include the estimate's uncertainty.

    For units that are used at different rates, ``horizon`` may give the running time ahead of each age. A period is
    then the same share of every unit's horizon.

    With a regression, ``ages`` are ``Records``. Each running unit has its own law, which its replacement shares.

    >>> from remlife import Exponential
    >>> round(forecast(Exponential(100), [10, 50, 70], horizon=[200, 50, 0]).total, 6)
    2.5
    """
    if isinstance(model, Regression):
        if count is not None:
            raise DataError("Records have their own counts. Leave out count.")
        units = Running.of(solution_of(model), ages, "With a regression, ages")
        return forecast_of(units, horizon, Asked.of(periods, replace, level, service_level, seed))
    if isinstance(ages, Records):
        raise DataError("Only a regression reads Records. Give ages as records.life_data(), or as an array.")
    law = Law(lifetime(model))
    fleet = Fleet.of(law, ages, count, "ages")
    own = checked_horizons(horizon, ages, count, fleet) if np.ndim(horizon) else None
    horizons = np.array([_checks.positive(horizon, "horizon")]) if own is None else own
    asked = Asked.of(periods, replace, level, service_level, seed)
    cut = Periods.resolving([law], horizons.max(), asked.periods, replace)
    cohorts, rough = (
        [
            Cohort(law, *each)
            for each in ([UsageClass(fleet, horizons[0])] if own is None else usage_classes(fleet, own, most))
        ]
        for most in (_CLASSES, _DRAWN_CLASSES)
    )
    drawn = cut.drawn_by(rough, [law.variants(_DRAWS, asked.seed) or []] * len(rough))
    cautions, groups = (
        [*_beyond_the_data(cohorts), *plateau_cautions(law), *misfit_cautions(model)],
        age_groups(cohorts),
    )
    ahead = np.repeat([each.horizon for each in cohorts], [len(group.ages) for group in groups])
    if isinstance(model, Fit) and (miscount := clear_miscount(model, AgeGroups(*np.hstack(groups)), ahead)):
        cautions.append(_decisions.forecast_contradicted(*miscount))
    units_outlook = _Units(
        fleet,
        horizons,
        own is not None,
        _remaining_life(law, fleet),
        -np.expm1(-law.hazard_after(fleet.ages, horizons)),
    )
    return _finished(units_outlook, Counts(cut, cohorts, cut.expected_by(cohorts), drawn), asked, cautions)
