"""The ages at which one MRL is significantly above another."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from remlife import _checks, _core, _text
from remlife._arrays import Floats, ignoring_float_errors, over_ages
from remlife._errors import DataError, announce, quietly
from remlife._saving import Saveable
from remlife.data._life_data import LifeData, with_exact_ages
from remlife.data._risk import at_risk_after, first_observed_age, well_observed_until
from remlife.drawing._chart import Chart, titled
from remlife.models._custom import call_on_ages
from remlife.models._family import Family
from remlife.models._lifetime import Lifetime
from remlife.models._search import crossing
from remlife.residual._curve import Curve
from remlife.residual._mrl import mrl

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

Baseline = float | Lifetime | Callable[[Any], Any]
_LISTED_DEGREES = 2000
# A function can cross and come back between two failures; it is also looked at on this many even ages.
_FUNCTION_AGES = 2000


def _baseline_at(baseline: Baseline, t: Floats) -> Floats:
    if isinstance(baseline, Lifetime):
        return baseline._mrl(t)
    values = call_on_ages(baseline, t, "other") if callable(baseline) else np.full_like(t, baseline)
    if np.isnan(values).any():
        raise DataError(
            f"other gives no number at age {t[np.argmax(np.isnan(values))]:g}. "
            "It must give the baseline MRL at every age."
        )
    return values


def _side(curve: Curve) -> tuple[_core.KaplanMeier, bool]:
    return curve._steps, curve.data._complete and curve.tail is None


def _variance(curve: Curve, t: Floats) -> Floats:
    survivors = at_risk_after(curve.data._table, t)
    return np.asarray(curve._se(t) ** 2 * (survivors / np.maximum(survivors - 1, 1) if _side(curve)[1] else 1))


def _thresholds(level: float, student: bool) -> Floats:
    """Critical values for 1, 2, … degrees of freedom, the last for infinitely many."""
    normal = np.array([NormalDist().inv_cdf(level)])
    if not student:
        return normal
    from scipy.special import stdtrit

    return np.append(stdtrit(np.arange(1, _LISTED_DEGREES + 1), level), normal)


@dataclass(frozen=True, kw_only=True)
class Dominance(Saveable, saved_as="dominance"):
    """The result of ``remlife.dominance``: the ages from ``lower`` to ``upper``, unless ``empty``."""

    lower: float
    upper: float
    empty: bool
    level: float
    start: float
    names: tuple[str, str]
    warnings: tuple[str, ...]
    _student: bool = field(repr=False)
    _curve: Curve = field(repr=False)
    _other: Baseline = field(repr=False)
    _other_is_sample: bool = field(repr=False)

    @property
    def _samples(self) -> list[Curve]:
        return [self._curve, self._other] if self._other_is_sample and isinstance(self._other, Curve) else [self._curve]

    def _checked_ages(self, t: ArrayLike) -> Floats:
        return _checks.ages(t)

    @over_ages
    def z(self, t: Floats) -> Floats:
        """The difference in MRL over its standard error; 0 where that error is unknown."""
        error = np.sqrt(sum(_variance(curve, t) for curve in self._samples))
        return np.where(error > 0, np.nan_to_num((self._curve._mrl(t) - _baseline_at(self._other, t)) / error), 0.0)

    @over_ages
    def threshold(self, t: Floats) -> Floats:
        """The value that ``z`` must reach at each age."""
        degrees = np.min([at_risk_after(curve.data._table, t) for curve in self._samples], axis=0) - 1
        listed = _thresholds(self.level, self._student)
        return np.where(degrees >= 1, listed[np.clip(degrees, 1, len(listed)).astype(np.intp) - 1], np.inf)

    def __str__(self) -> str:
        first, second = map(_text.printable, self.names)
        if self.empty:
            return (
                f"The data cannot show, with {_text.level(self.level)} confidence, that {first} has more life left "
                f"than {second} at age {_text.number(self.start)}."
            )
        return (
            f"{_text.level(self.level)} confident that {first} has more life left than {second} at every age from "
            f"{_text.number(self.lower)} up to {_text.number(self.upper)}."
        )

    @ignoring_float_errors
    def plot(self, ax: Axes | None = None) -> Axes:
        """Both MRL curves with the set shaded, and Z with its threshold in a strip below them."""
        first, last = _common_ages(self._samples)
        last = min(last, max(1.1 * self.upper, min(well_observed_until(curve.data._table) for curve in self._samples)))
        ages, unit = np.linspace(first, max(first, last), 400, endpoint=False), self._curve.data._unit
        curves = self._curve._mrl(ages), _baseline_at(self._other, ages)
        chart = Chart(ax)
        for series, (values, name) in enumerate(zip(curves, self.names, strict=True)):
            chart.line(ages, values, name, series)
        strip = chart.strip_below()
        strip.line(ages, self.z(ages), "Z", 2)
        strip.line(ages, self.threshold(ages), "threshold", None, "--")
        if not self.empty:
            chart.shade(self.lower, self.upper, f"{_text.level(self.level)} set")
            strip.shade(self.lower, self.upper, "")
        strip.finish(titled("Age", unit), "Z")
        return chart.finish("", titled("Mean life left", unit), top=1.1 * float(np.max(curves)))


def _common_ages(samples: list[Curve]) -> tuple[float, float]:
    """From when every sample is observed until one has fewer than two units left, or the horizon."""
    tables = [curve.data._table for curve in samples]
    ends = [table.ages[-1] if table.at_risk[-1] >= 2 or len(table) < 2 else table.ages[-2] for table in tables]
    return max(map(first_observed_age, tables)), float(min(*ends, samples[0].horizon or np.inf))


def _baseline_shortfall(
    curve: Curve, baseline: Baseline, thresholds: Floats, start: float, stop: float, backwards: bool
) -> float | None:
    """Where the evidence first falls short on the way from ``start`` to ``stop``, or back."""
    until, mean_age, variance, critical = _core.dominance_pieces(_side(curve), thresholds, start, stop)
    # On each piece the lower confidence limit is this, less the age.
    floor = np.where(variance > 0, mean_age - critical * np.sqrt(variance), -np.inf)
    edges = np.unique(
        np.r_[
            start,
            until,
            np.linspace(start, stop, _FUNCTION_AGES if callable(baseline) or isinstance(baseline, Lifetime) else 0),
        ]
    )
    floor = floor[np.searchsorted(until, edges[:-1], side="right")]
    needed = edges + _baseline_at(baseline, edges)
    at_left, at_right = floor < needed[:-1], floor < needed[1:]
    if not len(short := np.flatnonzero(at_left | at_right)):
        return None

    def solved(piece: int) -> float:
        return crossing(lambda t: floor[piece] - t - _baseline_at(baseline, t), edges[piece], edges[piece + 1])

    if backwards:
        return float(edges[short[-1] + 1]) if at_right[short[-1]] else solved(short[-1])
    return float(edges[short[0]]) if at_left[short[0]] else solved(short[0])


@ignoring_float_errors
def dominance(
    data: LifeData,
    other: LifeData | Baseline,
    level: float = 0.95,
    start: float = 0.0,
    *,
    direction: str = "right",
    quantile: str = "normal",
    tail: str | type[Family] | None = "auto",
    horizon: float | None = None,
    names: tuple[str, str] | None = None,
) -> Dominance:
    """The ages at which ``data`` has more life left than ``other``: a sample, a number, a model or a function of age.

    The set grows from ``start`` to the "right", to the "left", or equally "both" ways, until the evidence
    first falls short. ``quantile`` is "normal" or "student". ``tail`` and ``horizon`` are those of ``remlife.mrl``.

    >>> from remlife import example
    >>> round(dominance(example("weibull_complete"), 0.5).upper, 4)
    0.6094
    """
    if not (level := _checks.share(level, "level")) > 0.5:
        raise DataError(f"level must be above 0.5, not {level:g}. Write 95% as 0.95.")
    start = _checks.not_negative(start, "start")
    _checks.choice(direction, "direction", ("right", "left", "both"))
    student = _checks.choice(quantile, "quantile", ("normal", "student")) == "student"
    if tail == "averaged":
        raise DataError(
            "A dominance set takes one tail family. Name one, or compare up to a horizon, which needs none."
        )
    given = [with_exact_ages(data, "A comparison")]
    if isinstance(other, LifeData):
        given.append(with_exact_ages(other, "A comparison", "other"))
    elif not (callable(other) or isinstance(other, Lifetime)):
        other = _checks.not_negative(other, "other, unless it is a LifeData, a model or a function,")
    if tail is None and horizon is None and any(sample.failures < sample.units for sample in given):
        # Restricted means compare only up to one common age.
        horizon = min(sample._last_age for sample in given)
    with quietly():
        samples = [mrl(sample, tail=tail, horizon=horizon) for sample in given]
    baseline = samples[1] if isinstance(other, LifeData) else other
    if names is None:
        names = (
            "A",
            "B" if len(samples) == 2 else _text.number(other) if isinstance(other, float) else "the baseline",
        )
    if isinstance(names, str) or len(names) != 2:
        raise DataError("names must be two names, as in names=('new', 'old').")

    thresholds = _thresholds(level, student)

    def holds_until(low: float, high: float, backwards: bool = False) -> float:
        if len(samples) == 2:
            found = _core.dominance_shortfall(_side(samples[0]), _side(samples[1]), thresholds, low, high, backwards)
        else:
            found = _baseline_shortfall(samples[0], baseline, thresholds, low, high, backwards)
        return found if found is not None else low if backwards else high

    first, last = _common_ages(samples)
    cautions = [
        f"{_text.printable(name)}: {caution}"
        for name, curve in zip(names, samples, strict=False)
        for caution in curve.warnings
    ]
    lower = upper = start
    finite = all(curve._branches[0].area < np.inf for curve in samples)
    if finite and first <= start < last and (end := holds_until(start, last)) > start:
        begin = start if direction == "right" or start == first else holds_until(first, start, backwards=True)
        if direction == "both":
            reach = min(end - start, start - begin if begin > 0 else np.inf)
            lower, upper = max(start - reach, 0.0), start + reach
        else:
            lower, upper = begin, start if direction == "left" else end
        empty = direction == "both" and upper == lower
    else:
        empty = True
    if not empty and max(curve.tail_share(np.nextafter(upper, 0)) for curve in samples) > 0.5:
        cautions.append(
            "At the end of this set over half of the life left is extrapolated, and the comparison trusts the tail's "
            "family. A `horizon` needs no tail."
        )
    if start < first:
        cautions.append(
            f"Not every sample was observed at age {_text.number(start)}. Set start to {_text.number(first)} or later."
        )
    if horizon is not None:
        cautions.append(f"Life left is counted up to age {_text.number(horizon)} only.")
    announce(cautions)
    return Dominance(
        lower=lower,
        upper=upper,
        empty=empty,
        level=level,
        start=start,
        names=(str(names[0]), str(names[1])),
        warnings=tuple(cautions),
        _student=student,
        _curve=samples[0],
        _other=baseline,
        _other_is_sample=len(samples) == 2,
    )
