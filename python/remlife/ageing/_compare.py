"""Finding the ages at which one MRL is significantly above another."""

from __future__ import annotations

import numpy as np

from remlife import _checks, _core, _text
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, quietly
from remlife._message import Message
from remlife.ageing._dominance import (
    Baseline,
    Dominance,
    baseline_at,
    common_ages,
    critical_values,
    side,
    threshold_at,
    z_at,
)
from remlife.cautions import _ageing
from remlife.cautions._caution import about
from remlife.data._life_data import (
    LifeData,
    sample_of,
    with_exact_ages,
)
from remlife.models._evidence import NO_DATA
from remlife.models._family import Family
from remlife.models._law import Law
from remlife.models._lifetime import Lifetime
from remlife.models._search import crossing
from remlife.residual._curve import Curve
from remlife.residual._joined import Construction
from remlife.residual._mrl import mrl

# A function can cross and come back between two failures; it is also looked at on this many even ages.
_FUNCTION_AGES = 2000


def _baseline_shortfall(
    curve: Curve, baseline: Baseline, thresholds: Floats, start: float, stop: float, backwards: bool
) -> float | None:
    """Where the evidence first falls short on the way from ``start`` to ``stop``, or back."""
    until, mean_age, variance, critical = _core.dominance_pieces(side(curve), thresholds, start, stop)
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
    needed = edges + baseline_at(baseline, edges)
    at_left, at_right = floor < needed[:-1], floor < needed[1:]
    if not len(short := np.flatnonzero(at_left | at_right)):
        return None

    def solved(piece: int) -> float:
        return crossing(lambda t: floor[piece] - t - baseline_at(baseline, t), edges[piece], edges[piece + 1])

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
    """Find the ages at which one sample has significantly more life left than another, or than a baseline.

    The set grows from ``start`` until the evidence first falls short, or a sample has fewer than two units left. The
    statement holds for all its ages at once.

    Parameters
    ----------
    data : LifeData
        The sample that is claimed to last longer, with exact ages.
    other : LifeData, float, Lifetime or function of age
        A second sample; or a baseline MRL, which is taken as known.
    level : float, default 0.95
        The one-sided confidence level, above 0.5.
    start : float, default 0.0
        The age from which the set grows.
    direction : {"right", "left", "both"}, default "right"
        Whether it grows to later ages, to earlier ones, or equally both ways. One that reaches age 0 may grow further
        to the right.
    quantile : {"normal", "student"}, default "normal"
        The distribution of the critical value. Student's allows for few survivors.
    tail : str, Family or None, default "auto"
        As for ``remlife.mrl``, but not "averaged". With None and no ``horizon``, censored samples are cut at one common
        age. So they are with "auto", if failures level off.
    horizon : float, optional
        The age beyond which life is not counted. Within the data it needs no tail.
    names : pair of str, optional
        For the sentence and the plot. By default "A", then "B", the number or "the baseline".

    Returns
    -------
    Dominance
        The ages from ``lower`` to ``upper``, unless it is ``empty``.

    Raises
    ------
    DataError
        If a sample has interval data or no failure, or a baseline function gives no number at some age.
    FitError
        If a tail cannot be fitted.

    Warns
    -----
    RemlifeWarning
        ``extrapolated-comparison`` if over half of an MRL at the end of the set is tail; ``start-unobserved`` if a
        sample entered after ``start``; ``compared-to-horizon``; and each sample's cautions from ``remlife.mrl``.

    See Also
    --------
    logrank : Whether groups fail at different rates.

    Notes
    -----
    Choose ``start``, and which sample comes first, before looking at the data. An empty set does not show the reverse.
    For censored data the difference includes the fitted tails, and trusts their family. See the manual's page Methods,
    under Ageing and comparisons.

    References
    ----------
    Steele, J. C. (2006). *"Function Domain Sets" Confidence Intervals for the Mean Residual Life Functions with
    Applications in Production of Medium Density Fiberboard.* Master's thesis, University of Tennessee, Knoxville. It
    credits the method to Berger, Boos and Guess (1988).

    Examples
    --------
    >>> import remlife as rl
    >>> round(rl.dominance(rl.example("weibull_complete"), 0.5).upper, 4)
    0.6094
    >>> new, old = rl.LifeData(range(20, 100, 2)), rl.LifeData(range(1, 81, 2))
    >>> print(rl.dominance(new, old, names=("new", "old")))
    95% confident that new has more life left than old at every age from 0 up to 77.
    """
    if not (level := _checks.share(level, "level")) > 0.5:
        raise DataError(f"level must be above 0.5, not {level:g}. Write 95% as 0.95.")
    start = _checks.not_negative(start, "start")
    _checks.choice(direction, "direction", ("right", "left", "both"))
    student = _checks.choice(quantile, "quantile", ("normal", "student")) == "student"
    if tail == "averaged":
        raise DataError("A comparison takes one tail family. Name one, or compare up to a horizon, which needs none.")
    if names is not None and (isinstance(names, str) or len(names) != 2):
        raise DataError("names must be two names, as in names=('new', 'old').")
    called = ("data", "other") if names is None else tuple(map(_text.quoted, names))
    remedy = "Rank the groups with " + Message("remlife.analyze", "remlife analyze --by") + ", which takes intervals."
    given = [with_exact_ages(data, "A comparison", called[0], remedy)]
    if isinstance(other, LifeData):
        given.append(with_exact_ages(other, "A comparison", called[1], remedy))
    elif not (callable(other) or isinstance(other, Lifetime)):
        other = _checks.not_negative(other, "other, unless it is a LifeData, a model or a function,")
    if tail is None and horizon is None and any(sample.failures < sample.units for sample in given):
        # Restricted means compare only up to one common age.
        horizon = min(sample_of(sample).last_age for sample in given)
    with quietly():
        samples = [mrl(sample, tail=tail, horizon=horizon) for sample in given]
        of_tails = [curve.warnings for curve in samples]
        if tail == "auto" and any(Construction(curve).ever_failing < 1 for curve in samples):
            # A mean with no upper limit compares with nothing, but the ages that the data reach do.
            horizon = min(sample_of(sample).last_age for sample in given)
            samples = [mrl(sample, tail=None, horizon=horizon) for sample in given]
        # The set is solved under one tail.
        samples = [mrl(each.data, tail=each.tail) if len(each.tail_weights) > 1 else each for each in samples]
    baseline = samples[1] if isinstance(other, LifeData) else other
    if names is None:
        names = (
            "A",
            "B" if len(samples) == 2 else _text.number(other) if isinstance(other, float) else "the baseline",
        )

    thresholds = critical_values(level, student)

    def holds_until(low: float, high: float, backwards: bool = False) -> float:
        if len(samples) == 2:
            found = _core.dominance_shortfall(side(samples[0]), side(samples[1]), thresholds, low, high, backwards)
        else:
            found = _baseline_shortfall(samples[0], baseline, thresholds, low, high, backwards)
        return found if found is not None else low if backwards else high

    first, last = common_ages(samples)
    cautions = [caution for name, own in zip(names, of_tails, strict=False) for caution in about(name, own)]
    lower = upper = start
    empty = not (first <= start < last and all(Construction(curve).branch.area < np.inf for curve in samples))
    if not empty and direction != "right":
        at_start = np.array([start])
        empty = bool(z_at(samples, baseline, at_start)[0] < threshold_at(samples, thresholds, at_start)[0])
        lower = start if empty or start == first else holds_until(first, start, backwards=True)
    if not empty and direction != "left":
        # Ages stop at zero, so a set that reaches it may grow further to the right.
        end = min(last, 2 * start - lower) if direction == "both" and lower > 0 else last
        upper = holds_until(start, end) if end > start else start
        lower, empty = max(lower, 2 * start - upper), upper == start
    if not empty and max(curve.tail_share(np.nextafter(upper, 0)) for curve in samples) > 0.5:
        cautions.append(_ageing.EXTRAPOLATED_COMPARISON)
    if start < first:
        cautions.append(_ageing.start_unobserved(start, first))
    if horizon is not None:
        cautions.append(_ageing.compared_to_horizon(horizon))
    evidence = Law(other).evidence if isinstance(other, Lifetime) else NO_DATA
    return Dominance(
        lower=lower,
        upper=upper,
        empty=empty,
        level=level,
        start=start,
        names=(str(names[0]), str(names[1])),
        warnings=evidence.announced(cautions),
        _student=student,
        _curve=samples[0],
        _other=baseline,
        _other_is_sample=len(samples) == 2,
    )
