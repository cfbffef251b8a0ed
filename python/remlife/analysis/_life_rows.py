"""The rows of a report's table of life left."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from remlife._arrays import Floats, round_ages_between
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution, without
from remlife.data._life_data import LifeData, sample_of, shown_counts, table_of
from remlife.data._risk import first_observed_age
from remlife.fitting._fit import Fit, limits_of
from remlife.fitting._limits import WALD_FAILURES, left_to_horizon
from remlife.fitting.selection._late import late_start
from remlife.fitting.selection._plausibility import levels_off
from remlife.models._law import Law
from remlife.residual._curve import Curve
from remlife.residual._joined import Construction

Rows = tuple[dict[str, Any], ...]
HORIZON_KEYS = "horizon", "to_horizon", "to_horizon_lower", "to_horizon_upper"


def _rows(ages: Floats, columns: dict[str, Any]) -> Rows:
    lists = {name: np.broadcast_to(values, ages.shape).tolist() for name, values in {"age": ages, **columns}.items()}
    return tuple(dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))


def _spanning(limits: Sequence[Floats]) -> dict[str, Floats]:
    return {"lower": np.fmin.reduce(limits), "upper": np.fmax.reduce(limits)}


def _to_horizon(horizon: float, ages: Floats, *figures: Floats) -> dict[str, Any]:
    """Under a plateau, what the data can say. The figures are an estimate and its limits."""
    within = [np.where(ages < horizon, each, np.array(None)) for each in figures]
    return dict(zip(HORIZON_KEYS, [horizon, *within], strict=True))


def from_curve(curve: Curve, rivals: Sequence[Fit], ages: Floats, level: float, cautions: list[Caution]) -> Rows:
    table, (low, high) = sample_of(curve.data).watched, curve.tail_range(ages)
    shares, at_risk, plateau = curve.tail_share(ages), table.at_risk_after(ages), Construction(curve).ever_failing < 1
    cautions += curve.warnings
    if not plateau and curve.tail_share(first_observed_age(table)) <= 0.5 and (shares > 0.5).any():
        cautions.append(_estimates.extrapolated_at_age(ages[shares > 0.5].min()))
    if (past := ages >= sample_of(curve.data).last_age).any():
        cautions.append(_estimates.age_past_data(ages[past].min(), has_tail=curve.tail is not None))
    if len(few := np.flatnonzero((at_risk > 0) & (at_risk < table.enough_at_risk()))):
        cautions.append(_estimates.few_at_risk(ages[few[0]], at_risk[few[0]]))
    limits = [np.asarray(limit) for limit in curve.interval(ages, level)]
    if not (curve.restricted or plateau):
        own = [curve.tail] if isinstance(curve.tail, Fit) and not late_start(curve.tail) else []
        shaped = [fit for fit in rivals if len(fit.params) > 1 and fit.family != "loglogistic"]
        # The curve's own errors are Wald's in kind, so only a profile adds to them.
        of_fits = map(limits_of, (own if curve.tail else shaped)[:1])
        limits += [limit for each in of_fits if each.by_profile for limit in each.mrl(ages, level)]
    span = _spanning(limits)
    if curve.tail and curve.data.failures < WALD_FAILURES:
        # However unsure the tail, it cannot take away the life that was seen.
        seen = type(curve)(curve.data, (), sample_of(curve.data).last_age)
        span["lower"] = np.fmax(span["lower"], np.minimum(seen.interval(ages, level)[0], curve(ages)))
    columns: dict[str, Any] = {
        "estimate": curve(ages),
        **span,
        "tail_share": shares,
        "tail_low": low,
        "tail_high": high,
    }
    columns["at_risk"] = shown_counts(curve.data, at_risk)
    if plateau:
        seen = type(curve)(curve.data, (), horizon := table.well_observed_until())
        columns |= _to_horizon(horizon, ages, seen(ages), *map(np.asarray, seen.interval(ages, level)))
    return _rows(ages, columns)


def limits_over(fits: Sequence[Fit], ages: Floats, level: float) -> list[Floats]:
    """The lower and the upper limits that hold those of all these fits."""
    return [*_spanning([limit for each in fits for limit in limits_of(each).mrl(ages, level)]).values()]


def from_fit(best: Fit, rivals: Sequence[Fit], ages: Floats, level: float, cautions: list[Caution]) -> Rows:
    """For interval data. The interval spans those of all the fits that are about as good."""
    last_age, plateau = sample_of(best.data).last_age, next(filter(levels_off, rivals), None)
    end, estimates = np.maximum(ages, last_age), [each.mrl(ages) for each in rivals]
    shares = np.nan_to_num(
        np.exp(-Law(best).hazard_after(ages, end - ages)) * Law(best).mrl(end) / Law(best).mrl(ages), nan=1.0
    )
    cautions.append(_estimates.model_only(best.family))
    if plateau:
        seen = left_to_horizon(Law(best), ages, last_age), *limits_of(best).life_to_horizon(ages, last_age, level)
        limits, further = [seen[1], np.full_like(ages, np.inf)], _to_horizon(last_age, ages, *seen)
        cautions.append(_estimates.plateau(plateau.params["fraction"], last_age, certain=plateau is best))
        cautions += without(_estimates.EXTRAPOLATED_MEAN, best.warnings)
    else:
        limits, further = limits_over(rivals, ages, level), {}
        cautions += [*best.warnings, *([_estimates.mostly_extrapolated(shares[0], None)] if shares[0] > 0.5 else [])]
    others = {"tail_low": np.min(estimates, axis=0), "tail_high": np.max(estimates, axis=0), "at_risk": None}
    return _rows(ages, {"estimate": best.mrl(ages), **_spanning(limits), "tail_share": shares, **others, **further})


def round_ages(data: LifeData, horizon: float | None) -> Floats:
    """About six round ages, over the range in which enough units are at risk."""
    table, first, last = table_of(data), 0.0, sample_of(data).last_age
    if not sample_of(data).intervals:
        first, last = first_observed_age(table), table.well_observed_until()
    return round_ages_between(first, min(last, horizon or last))
