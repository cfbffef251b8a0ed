"""A dominance set, and the evidence behind it at each age."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from remlife import _checks, _core, _text
from remlife._arrays import Floats, ignoring_float_errors, over_ages
from remlife._errors import DataError
from remlife._notebook import Shown
from remlife._saving import Saveable
from remlife.cautions._caution import Caution
from remlife.data._life_data import sample_of, table_of, unit_of
from remlife.data._risk import first_observed_age
from remlife.drawing._chart import Chart, titled
from remlife.models._custom import call_on_ages
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.residual._curve import Curve
from remlife.residual._joined import Construction

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

Baseline = float | Lifetime | Callable[[Any], Any]
_LISTED_DEGREES = 2000


def baseline_at(baseline: Baseline, t: Floats) -> Floats:
    if isinstance(baseline, Lifetime):
        return Law(baseline).mrl(t)
    values = call_on_ages(baseline, t, "other") if callable(baseline) else np.full_like(t, baseline)
    if np.isnan(values).any():
        raise DataError(
            f"other gives no number at age {t[np.argmax(np.isnan(values))]:g}. "
            "It must give the baseline MRL at every age."
        )
    return values


class Side(NamedTuple):
    curve: _core.KaplanMeier
    # Whether the sample is uncensored, and so has the textbook's variance.
    complete: bool


def side(curve: Curve) -> Side:
    return Side(Construction(curve).branch.curve, sample_of(curve.data).complete and curve.tail is None)


def _variance(curve: Curve, t: Floats) -> Floats:
    survivors = table_of(curve.data).at_risk_after(t)
    return np.asarray(curve.se(t) ** 2 * (survivors / np.maximum(survivors - 1, 1) if side(curve).complete else 1))


def critical_values(level: float, student: bool) -> Floats:
    """Critical values for 1, 2, … degrees of freedom, the last for infinitely many."""
    normal = np.array([NormalDist().inv_cdf(level)])
    if not student:
        return normal
    from scipy.special import stdtrit

    return np.append(stdtrit(np.arange(1, _LISTED_DEGREES + 1), level), normal)


def z_at(samples: list[Curve], other: Baseline, t: Floats) -> Floats:
    error = np.sqrt(sum(_variance(curve, t) for curve in samples))
    return np.where(error > 0, np.nan_to_num((Law(samples[0]).mrl(t) - baseline_at(other, t)) / error), 0.0)


def threshold_at(samples: list[Curve], listed: Floats, t: Floats) -> Floats:
    degrees = np.min([table_of(curve.data).at_risk_after(t) for curve in samples], axis=0) - 1
    return np.where(degrees >= 1, listed[np.clip(degrees, 1, len(listed)).astype(np.intp) - 1], np.inf)


@dataclass(frozen=True, kw_only=True)
class Dominance(Saveable, Shown, saved_as="dominance"):
    """The result of ``remlife.dominance``: the ages from ``lower`` to ``upper``, unless ``empty``.

    Attributes
    ----------
    lower : float
        The first age of the set.
    upper : float
        The age at which it ends.
    empty : bool
        Whether the data show nothing at ``start``. Both ends are then ``start``.
    level : float
        The one-sided confidence level, for all the ages at once.
    start : float
        The age from which the set was grown.
    names : tuple of str
        The names of the sample and of what it was compared with.
    warnings : tuple of Caution
        The cautions about each sample and about the comparison.

    Examples
    --------
    >>> import remlife as rl
    >>> span = rl.dominance(rl.example("weibull_complete"), 0.5)
    >>> span.lower, round(span.upper, 3), span.empty
    (0.0, 0.609, False)
    """

    lower: float
    upper: float
    empty: bool
    level: float
    start: float
    names: tuple[str, str]
    warnings: tuple[Caution, ...]
    _student: bool = field(repr=False)
    _curve: Curve = field(repr=False)
    _other: Baseline = field(repr=False)
    _other_is_sample: bool = field(repr=False)
    _saved_from: ClassVar[Mapping[str, str]] = {
        "student": "_student",
        "curve": "_curve",
        "other": "_other",
        "other_is_sample": "_other_is_sample",
    }

    @property
    def _samples(self) -> list[Curve]:
        return [self._curve, self._other] if self._other_is_sample and isinstance(self._other, Curve) else [self._curve]

    def _checked_ages(self, t: ArrayLike) -> Floats:
        return _checks.ages(t)

    @over_ages
    def z(self, t: Floats) -> Floats:
        """The difference in MRL over its standard error; 0 where that error is unknown.

        Parameters
        ----------
        t : float or array
            Ages, in the unit of the data.

        Returns
        -------
        float or array
            In the shape of ``t``. It is positive where the first sample has more life left.

        Examples
        --------
        >>> import remlife as rl
        >>> rl.dominance(rl.example("weibull_complete"), 0.5).z([0, 0.5, 1]).round(2).tolist()
        [6.1, 2.31, 1.62]
        """
        return z_at(self._samples, self._other, t)

    @over_ages
    def threshold(self, t: Floats) -> Floats:
        """The value that ``z`` must reach at each age.

        Parameters
        ----------
        t : float or array
            Ages, in the unit of the data.

        Returns
        -------
        float or array
            The one-sided quantile, in the shape of ``t``. It is inf where a sample has fewer than two units left.

        Examples
        --------
        >>> import remlife as rl
        >>> span = rl.dominance(rl.example("weibull_complete"), 0.5, quantile="student")
        >>> span.threshold([0, 1]).round(3).tolist()
        [1.66, 1.694]
        """
        return threshold_at(self._samples, critical_values(self.level, self._student), t)

    def __str__(self) -> str:
        first, second = map(_text.printable, self.names)
        level, unit = _text.level(self.level), unit_of(self._curve.data)
        claim = f"{first} has more life left than {second}"
        if isinstance(self._other, float) and second in (_text.number(self._other), f"{self._other:g}"):
            claim = f"{first} has a mean life left of more than {_text.amount(self._other, unit)}"
        if self.empty:
            return f"The data cannot show, with {level} confidence, that {claim} at age {_text.number(self.start)}."
        return (
            f"{level} confident that {claim} at every age from {_text.number(self.lower)} up to "
            f"{_text.amount(self.upper, unit)}."
        )

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw both MRL curves with the set shaded, and ``z`` with its threshold in a strip below them.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib Axes
            The axes of the MRL curves.

        Examples
        --------
        >>> import remlife as rl
        >>> ax = rl.dominance(rl.example("weibull_complete"), 0.5).plot()
        """
        first, last = common_ages(self._samples)
        last = min(
            last, max(1.1 * self.upper, min(table_of(curve.data).well_observed_until() for curve in self._samples))
        )
        ages, unit = np.linspace(first, max(first, last), 400, endpoint=False), unit_of(self._curve.data)
        curves = Law(self._curve).mrl(ages), baseline_at(self._other, ages)
        chart = Chart(ax)
        for series, (values, name) in enumerate(zip(curves, self.names, strict=True)):
            chart.line(ages, values, name, series)
        strip = chart.strip_below()
        strip.line(ages, self.z(ages), "Z", 2)
        strip.line(ages, self.threshold(ages), "threshold", None, "--")
        if not self.empty:
            chart.shade(self.lower, self.upper, f"ahead, with {_text.level(self.level)} confidence")
            strip.shade(self.lower, self.upper, "")
        strip.finish(titled("Age", unit), "Z")
        chart.finish("", titled("Mean life left", unit), top=1.1 * float(np.max(curves)))
        chart.settle()
        return chart.ax


def common_ages(samples: list[Curve]) -> tuple[float, float]:
    """From when every sample is observed until one has fewer than two units left, or the horizon."""
    tables = [table_of(curve.data) for curve in samples]
    ends = [table.ages[-1] if table.at_risk[-1] >= 2 or len(table) < 2 else table.ages[-2] for table in tables]
    return max(map(first_observed_age, tables)), float(min(*ends, samples[0].horizon or np.inf))
