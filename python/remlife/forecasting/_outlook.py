"""A forecast, as figures, words and a plot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from remlife import _text
from remlife._arrays import Floats
from remlife._notebook import Shown
from remlife._rounding import Rounded
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.cautions._priors import with_priors
from remlife.drawing._chart import Chart, titled

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

# Under the first an expected count is told as a chance, and from the second on it is rounded by its limits.
_FEW_FAILURES, _MANY_FAILURES = 0.1, 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Forecast(Saveable, Shown, saved_as="forecast"):
    """The result of ``remlife.forecast``.

    The first four attributes and ``horizons`` have a value for each age given, in the order given. From a ``LifeData``
    those are its distinct censored ages, in ascending order. The other arrays have a value for each period.

    A forecast that was given a ``warranty`` or ``shipments`` also has both as attributes: the age up to which failures
    count, which is inf for all, and the units to be shipped in each period.

    Attributes
    ----------
    ages : ndarray
        The present ages of the running units.
    count : ndarray or None
        The units at each age; None for one at each.
    remaining_life : ndarray
        The mean life left at each age.
    probability : ndarray
        The chance that a unit of each age fails within the horizon, and within its warranty if it has one.
    ends : ndarray
        The end of each period, as a time from now. With ``horizons``, these cut the fleet's mean horizon.
    expected : ndarray
        The failures expected in each period.
    lower : ndarray
        The lower prediction limit of the failures in each period.
    upper : ndarray
        The upper prediction limit of the failures in each period.
    cumulative_spares : ndarray
        The stock that lasts from now to the end of each period, with the chance ``service_level``.
    total_interval : tuple of int
        Prediction limits for the failures within the whole horizon.
    level : float
        The level of the prediction limits.
    service_level : float
        The chance that the spares do not run out.
    warnings : tuple of Caution
        The cautions about this result.
    horizons : ndarray or None
        Each unit's own horizon, if they were given so.
    median : int
        The count within the whole horizon that is as likely to be passed as not. With few failures behind the model
        it can lie well below ``total``, or above it.
    basis : str or None
        The model that ``Report.forecast`` chose, in words; None where the model was given.

    Examples
    --------
    >>> import remlife as rl
    >>> outlook = rl.forecast(rl.Weibull(2, 1000), [100, 900], horizon=300, periods=3, count=[50, 20])
    >>> round(outlook.total, 1), outlook.total_interval, outlook.spares
    (16.8, (10, 24), 23)
    """

    ages: Floats = field(repr=False)
    count: Floats | None = field(repr=False)
    remaining_life: Floats = field(repr=False)
    probability: Floats = field(repr=False)
    ends: Floats
    expected: Floats
    lower: Floats
    upper: Floats
    cumulative_spares: Floats
    total_interval: tuple[int, int]
    level: float
    service_level: float
    warnings: tuple[Caution, ...]
    horizons: Floats | None = field(default=None, repr=False)
    median: int = -1
    basis: str | None = None

    def __post_init__(self) -> None:
        if self.median < 0:
            # Earlier releases kept none, and no model to work it out from.
            object.__setattr__(self, "median", int(np.clip(round(self.total), *self.total_interval)))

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
        """One row for each period.

        Returns
        -------
        polars.DataFrame
            The period's "end", its "expected" failures with their "lower" and "upper" prediction limits, and the
            "cumulative_spares" needed up to its end.

        Examples
        --------
        >>> import remlife as rl
        >>> outlook = rl.forecast(rl.Weibull(2, 1000), [100, 900], horizon=300, periods=3, count=[50, 20])
        >>> outlook.to_frame()["cumulative_spares"].to_list()
        [9, 15, 23]
        """
        import polars as pl

        return pl.DataFrame({"end": self.ends, "expected": self.expected, **self._counts()})

    def units_frame(self) -> pl.DataFrame:
        """One row for each age given: its mean life left, and its chance of failing within the horizon.

        Returns
        -------
        polars.DataFrame
            The columns are "age", "remaining_life" and "probability", with "count" and "horizon" where the units have
            their own.

        Examples
        --------
        >>> import remlife as rl
        >>> outlook = rl.forecast(rl.Weibull(2, 1000), [100, 900], horizon=300, periods=3, count=[50, 20])
        >>> outlook.units_frame()["probability"].round(2).to_list()
        [0.14, 0.47]
        """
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

    def _sections(self) -> Sequence[_text.Section]:
        return forecast_sections(self)

    def __str__(self) -> str:
        return _text.joined(self._sections())

    def plot(self, ax: Axes | None = None) -> Axes:
        """The failures expected in each period, with their prediction interval.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes drawn on.

        Examples
        --------
        >>> import remlife as rl
        >>> outlook = rl.forecast(rl.Weibull(2, 1000), [100, 900], horizon=300, periods=3, count=[50, 20])
        >>> ax = outlook.plot()
        """
        chart, labels = Chart(ax), ("expected", f"{_text.level(self.level)} prediction interval")
        chart.steps(np.r_[0.0, self.ends], (self.expected, self.lower, self.upper), labels)
        return chart.finish(
            "Time from now",
            "Failures in the period",
            top=1.3 * float(max(self.upper.max(), self.expected.max())),
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class WarrantyForecast(Forecast, saved_as="warranty-forecast"):
    # The age up to which failures count, which is inf for all; and the units to be shipped in each period.
    warranty: float
    shipments: Floats = field(repr=False)


def _whose(outlook: Forecast) -> str:
    units = np.ones_like(outlook.ages) if outlook.count is None else outlook.count
    if not isinstance(outlook, WarrantyForecast):
        return _text.counted(units.sum(), "running unit")
    running = _text.counted(units[outlook.ages < outlook.warranty].sum(), "running unit")
    planned = f" and {_text.count(outlook.shipments.sum())} still to be shipped" * bool(outlook.shipments.any())
    cover = f", under a warranty to age {_text.number(outlook.warranty)}" * (outlook.warranty < np.inf)
    return running + planned + cover


def expected_failures(mean: float, most: float, beyond: float) -> str:
    """To follow "expect", beside an upper limit of ``most`` that is passed with the chance ``beyond``."""
    # A rough estimate can put the limit far above a tiny mean, which is then no measure of the chance of a failure.
    if mean < _FEW_FAILURES and most > (1 if mean > beyond / 2 else 0):
        return "less than one failure"
    return _text.expected(mean, "failure")


def _answer(outlook: Forecast, unit: str | None) -> str:
    (lower, upper), level = outlook.total_interval, _text.level(outlook.level)
    within = (
        f"{'their horizons, which average ' * (outlook.horizons is not None)}{_text.amount(outlook.ends[-1], unit)}"
    )
    failures = (
        expected_failures(outlook.total, upper, (1 - outlook.level) / 2)
        if outlook.total < _MANY_FAILURES
        else f"{Rounded.of(outlook.total, lower, upper).estimate} failures"
    )
    interval = f"{level} prediction interval"
    if outlook.total < _FEW_FAILURES:
        return f"Among {_whose(outlook)}, within {within}, expect {failures}. The {interval} is {lower:,} to {upper:,}."
    return f"Among {_whose(outlook)}, expect {failures} within {within} ({interval} {lower:,} to {upper:,})."


def forecast_sections(outlook: Forecast, unit: str | None = None) -> list[_text.Section]:
    stock = f"Stock {_text.counted(outlook.spares, 'spare')}" if outlook.spares else "No spare is needed"
    sentence = f"{_answer(outlook, unit)} {stock} for a {_text.level(outlook.service_level)} chance of not running out."
    rows = [
        [_text.number(end), Rounded.of(mean, low, high).estimate, f"{low:,} to {high:,}", f"{spares:,}"]
        for end, mean, low, high, spares in zip(
            outlook.ends, outlook.expected, *outlook._counts().values(), strict=True
        )
    ]
    header = [titled("until", unit), "expected", "interval", "spares so far"]
    tables = [_text.TextTable(header, rows)] if rows[1:] else []
    return [
        with_priors(sentence, outlook.warnings),
        *tables,
        *([f"The forecast is based on {_text.proper(outlook.basis)}."] if outlook.basis else []),
    ]
