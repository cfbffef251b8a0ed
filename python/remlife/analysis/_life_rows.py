"""The rows of a report's table of life left."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from remlife import _checks
from remlife._arrays import Floats, round_ages_between
from remlife._rounding import far_apart
from remlife.analysis._findings import Findings, best_fit, borne_data, first_telling, is_vague
from remlife.analysis._models import rivals_of
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution, without
from remlife.data._life_data import LifeData, sample_of, shown_counts, table_of
from remlife.data._risk import anchor_age, first_observed_age
from remlife.fitting._fit import Fit, limits_of
from remlife.fitting._limits import WALD_FAILURES, left_to_horizon
from remlife.fitting.selection._late import late_start
from remlife.fitting.selection._plausibility import levels_off
from remlife.models._law import Law
from remlife.residual._curve import Curve
from remlife.residual._joined import Construction

Rows = tuple[dict[str, Any], ...]
HORIZON_KEYS = "horizon", "to_horizon", "to_horizon_lower", "to_horizon_upper"
# An estimate so many times its lower limit has an unsure tail.
_UNSURE = 1.5


def _rows(ages: Floats, columns: dict[str, Any]) -> Rows:
    """A column may be one value for all the ages."""
    lists = {
        name: values.tolist() if isinstance(values, np.ndarray) else [values] * len(ages)
        for name, values in {"age": ages, **columns}.items()
    }
    return tuple(dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))


def _spanning(limits: Sequence[Floats]) -> dict[str, Floats]:
    return {"lower": np.fmin.reduce(limits), "upper": np.fmax.reduce(limits)}


def _to_horizon(horizon: float, ages: Floats, *figures: Floats) -> dict[str, Any]:
    """What the data can say where they cannot give the mean. The figures are an estimate and its limits."""
    within = [np.where(ages < horizon, each, np.array(None)) for each in figures]
    return dict(zip(HORIZON_KEYS, [horizon, *within], strict=True))


def _is_vague(rows: Rows, data: LifeData, horizon: float) -> bool:
    """Whether the figure that leads the report needs life up to this horizon in its place."""
    row = first_telling(rows, data, None)
    return is_vague(row) and row["age"] < horizon


def _lasting(curve: Curve, ages: Floats) -> Floats:
    """The share of units at each age that the MRL there speaks of: all, but for new ones that fail at once."""
    return np.where(ages == 0, curve.sf(0) or 1, 1.0) if table_of(curve.data).failures_at_zero else np.ones_like(ages)


def _of_all_units(curve: Curve, ages: Floats, level: float, figures: Sequence[ArrayLike]) -> Floats:
    """An estimate and its limits, where a new unit's count those that fail at age 0, and the doubt in their share."""
    shown, table = np.array(figures), sample_of(curve.data).watched
    if not table.failures_at_zero:
        return shown
    for place in np.flatnonzero((lasting := _lasting(curve, ages)) < 1):
        estimate, share = shown[0, place], lasting[place]
        if 0 < estimate < np.inf:
            reach = _checks.normal_quantile(level) * np.sqrt((1 - share) / (share * table.at_risk[0]))
            shown[1:, place] = estimate * np.exp([-1, 1] * np.hypot(np.log(shown[1:, place] / estimate), reach))
        shown[:, place] *= share
    return shown


def life_by(curve: Curve, ages: Floats, level: float) -> Floats:
    """The life left as a report counts it, and its limits."""
    return _of_all_units(curve, ages, level, [curve(ages), *curve.interval(ages, level)])


def _up_to(curve: Curve, horizon: float) -> Curve:
    return type(curve)(curve.data, (), horizon)


def fit_to_profile(curve: Curve, rivals: Sequence[Fit]) -> Fit | None:
    """The fit whose limits add to the curve's. Those are Wald's in kind, so only a profile can."""
    own = [curve.tail] if isinstance(curve.tail, Fit) and not late_start(curve.tail) else []
    shaped = [fit for fit in rivals if len(fit.params) > 1 and fit.family != "loglogistic"]
    return next((fit for fit in (own if curve.tail else shaped)[:1] if limits_of(fit).by_profile), None)


def seen_life(curve: Curve, ages: Floats, level: float) -> Floats:
    """Up to the last age, as ``life_by`` gives it."""
    return life_by(_up_to(curve, sample_of(curve.data).last_age), ages, level)


def above_seen(curve: Curve, ages: Floats, level: float, estimate: Floats, lower: Floats) -> Floats:
    """The lower limits. However unsure the tail, it cannot take away the life that was seen."""
    unsure = (curve.data.failures < WALD_FAILURES) | (estimate > _UNSURE * lower)
    if not (curve.tail and unsure.any()):
        return lower
    seen = _up_to(curve, min(sample_of(curve.data).last_age, curve.horizon or np.inf))
    return np.where(unsure, np.fmax(lower, np.minimum(seen.interval(ages, level)[0], estimate)), lower)


def _life_left(curve: Curve, rivals: Sequence[Fit], ages: Floats, level: float) -> Floats:
    """As ``life_by``, with limits that allow for what few failures leave open."""
    limits = [np.asarray(limit) for limit in curve.interval(ages, level)]
    if not (curve.restricted or Construction(curve).ever_failing < 1) and (fit := fit_to_profile(curve, rivals)):
        limits += list(limits_of(fit).mrl(ages, level))
    (lower, upper), estimate = _spanning(limits).values(), np.asarray(curve(ages))
    return _of_all_units(curve, ages, level, [estimate, above_seen(curve, ages, level, estimate, lower), upper])


class CurveFigures(NamedTuple):
    """The columns of a report's table, as far as they need the curve's tails."""

    estimate: Floats
    lower: Floats
    upper: Floats
    tail_share: Floats
    tail_low: Floats
    tail_high: Floats


def from_curve(curve: Curve, rivals: Sequence[Fit], ages: Floats, level: float, cautions: list[Caution]) -> Rows:
    lasting, (low, high) = _lasting(curve, ages), curve.tail_range(ages)
    estimate, lower, upper = _life_left(curve, rivals, ages, level)
    figures = CurveFigures(estimate, lower, upper, np.asarray(curve.tail_share(ages)), low * lasting, high * lasting)
    first_share = float(curve.tail_share(first_observed_age(sample_of(curve.data).watched)))
    return from_figures(curve, figures, first_share, ages, level, cautions)


def from_figures(
    curve: Curve, figures: CurveFigures, first_share: float, ages: Floats, level: float, cautions: list[Caution]
) -> Rows:
    """``first_share`` is the tail's, at the first age observed."""
    table, shares, plateau = sample_of(curve.data).watched, figures.tail_share, Construction(curve).ever_failing < 1
    at_risk = table.at_risk_after(ages)
    cautions += curve.warnings
    if not plateau and first_share <= 0.5 and (shares > 0.5).any():
        cautions.append(_estimates.extrapolated_at_age(ages[shares > 0.5].min()))
    if (past := ages >= sample_of(curve.data).last_age).any():
        cautions.append(_estimates.age_past_data(ages[past].min(), has_tail=curve.tail is not None))
    if len(few := np.flatnonzero((at_risk > 0) & (at_risk < table.enough_at_risk()))):
        cautions.append(_estimates.few_at_risk(ages[few[0]], at_risk[few[0]]))
    at_once = table.failures_at_zero and table.failures_at_zero * (_lasting(curve, ages) < 1)
    columns: dict[str, Any] = figures._asdict() | {"at_risk": shown_counts(curve.data, at_risk + at_once)}
    rows, horizon = _rows(ages, columns), table.well_observed_until()
    if plateau or (not curve.restricted and _is_vague(rows, curve.data, horizon)):
        return _rows(ages, columns | _to_horizon(horizon, ages, *life_by(_up_to(curve, horizon), ages, level)))
    return rows


def limits_over(fits: Sequence[Fit], ages: Floats, level: float) -> list[Floats]:
    """The lower and the upper limits that hold those of all these fits."""
    return [*_spanning([limit for each in fits for limit in limits_of(each).mrl(ages, level)]).values()]


def _seen_by(fit: Fit, ages: Floats, level: float) -> Floats:
    """The life left up to the last age, and its limits."""
    last_age = sample_of(fit.data).last_age
    return np.array([left_to_horizon(Law(fit), ages, last_age), *limits_of(fit).life_to_horizon(ages, last_age, level)])


def from_fit(best: Fit, rivals: Sequence[Fit], ages: Floats, level: float, cautions: list[Caution]) -> Rows:
    """For interval data. The interval spans those of all the fits that are about as good."""
    last_age, plateau = sample_of(best.data).last_age, next(filter(levels_off, rivals), None)
    end, estimates = np.maximum(ages, last_age), [each.mrl(ages) for each in rivals]
    shares = np.nan_to_num(
        np.exp(-Law(best).hazard_after(ages, end - ages)) * Law(best).mrl(end) / Law(best).mrl(ages), nan=1.0
    )
    cautions.append(_estimates.model_only(best.family))
    if plateau:
        limits = [_seen_by(best, ages, level)[1], np.full_like(ages, np.inf)]
        cautions.append(_estimates.plateau(plateau.params["fraction"], last_age, certain=plateau is best))
        cautions += without(_estimates.EXTRAPOLATED_MEAN, best.warnings)
    else:
        limits = limits_over(rivals, ages, level)
        cautions += [*best.warnings, *([_estimates.mostly_extrapolated(shares[0], None)] if shares[0] > 0.5 else [])]
    others = {"tail_low": np.min(estimates, axis=0), "tail_high": np.max(estimates, axis=0), "at_risk": None}
    columns = {"estimate": best.mrl(ages), **_spanning(limits), "tail_share": shares, **others}
    if plateau or _is_vague(_rows(ages, columns), best.data, last_age):
        columns |= _to_horizon(last_age, ages, *_seen_by(best, ages, level))
    return _rows(ages, columns)


def round_ages(data: LifeData, horizon: float | None) -> Floats:
    """About six round ages, over the range in which enough units are at risk."""
    table, first, last = table_of(data), 0.0, sample_of(data).last_age
    if not sample_of(data).intervals:
        first, last = first_observed_age(table), table.well_observed_until()
    return round_ages_between(first, min(last, horizon or last))


class WholeLife(NamedTuple):
    """Limits for the mean life of the units that reach an age, under all the models that the report allows for."""

    age: float
    lower: float
    upper: float

    @classmethod
    def of(cls, age: float, limits: Floats, seen: Floats) -> Self:
        """From the limits of the life left, and the part of it that was seen with its own. Each has one column."""
        return cls(age, *(age + limits - (seen[1:] - seen[0]))[:, 0].tolist())

    @property
    def vague(self) -> bool:
        return far_apart(self.lower, self.upper)


def whole_life(findings: Findings, level: float = 0.95) -> WholeLife | None:
    """They leave out the error of the life that was seen, which a plan's own cost shares. None if all of it was."""
    best, curve, data = best_fit(findings), findings.curve, borne_data(findings)
    if best is None or sample_of(data).table.total_failures == data.units:
        return None
    rivals, ages = rivals_of(best, findings.fits), np.array([anchor_age(sample_of(data).watched)])
    if curve and not curve.restricted:
        seen = seen_life(curve, ages, level)
        limits = _life_left(curve, rivals, ages, level)[1:]
    else:
        seen, limits = _seen_by(best, ages, level), np.array(limits_over(rivals, ages, level))
    return WholeLife.of(float(ages[0]), limits, seen)
