"""The rows of a report's table of life left."""

import math
from typing import Any

import numpy as np

from remlife._arrays import Floats
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData, sample_of, shown_counts, table_of
from remlife.data._risk import at_risk_after, first_observed_age, well_observed_until
from remlife.fitting._fit import Fit
from remlife.fitting._ranking import Ranking
from remlife.models._law import Law
from remlife.residual._curve import Curve


def _rows(ages: Floats, columns: dict[str, Any]) -> tuple[dict[str, Any], ...]:
    lists = {name: np.broadcast_to(values, ages.shape).tolist() for name, values in {"age": ages, **columns}.items()}
    return tuple(dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True))


def from_curve(curve: Curve, ages: Floats, level: float, cautions: list[Caution]) -> tuple[dict[str, Any], ...]:
    (lower, upper), (low, high) = curve.interval(ages, level), curve.tail_range(ages)
    shares, at_risk = curve.tail_share(ages), at_risk_after(table_of(curve.data), ages)
    cautions += curve.warnings
    if curve.tail_share(first_observed_age(table_of(curve.data))) <= 0.5 and (shares > 0.5).any():
        cautions.append(_estimates.extrapolated_at_age(ages[shares > 0.5].min()))
    if (past := ages >= sample_of(curve.data).last_age).any():
        cautions.append(_estimates.age_past_data(ages[past].min(), has_tail=curve.tail is not None))
    columns = {"estimate": curve(ages), "lower": lower, "upper": upper, "tail_share": shares}
    return _rows(ages, {**columns, "tail_low": low, "tail_high": high, "at_risk": shown_counts(curve.data, at_risk)})


def from_fit(
    best: Fit, fits: Ranking, ages: Floats, level: float, cautions: list[Caution]
) -> tuple[dict[str, Any], ...]:
    """For interval data. The interval spans those of all the fits that are about as good."""
    rivals = [each for each in fits if each.aic < best.aic + 4 and not Law(each.model).negative_ages]
    limits, estimates = (
        np.array([each.mrl_interval(ages, level) for each in rivals]),
        [each.mrl(ages) for each in rivals],
    )
    end = np.maximum(ages, sample_of(best.data).last_age)
    shares = np.nan_to_num(
        np.exp(-Law(best).hazard_after(ages, end - ages)) * Law(best).mrl(end) / Law(best).mrl(ages), nan=1.0
    )
    cautions += [
        _estimates.model_only(best.family),
        *best.warnings,
    ]
    if shares[0] > 0.5:
        cautions.append(_estimates.mostly_extrapolated(shares[0], None))
    columns = {
        "estimate": best.mrl(ages),
        "lower": limits[:, 0].min(axis=0),
        "upper": limits[:, 1].max(axis=0),
        "tail_share": shares,
    }
    return _rows(
        ages,
        {
            **columns,
            "tail_low": np.min(estimates, axis=0),
            "tail_high": np.max(estimates, axis=0),
            "at_risk": None,
        },
    )


def round_ages(data: LifeData, horizon: float | None) -> Floats:
    """About six round ages, over the range in which enough units are at risk."""
    table, first, last = table_of(data), 0.0, sample_of(data).last_age
    if not sample_of(data).intervals:
        first, last = first_observed_age(table), well_observed_until(table)
    last = min(last, horizon or last)
    if last <= first:
        return np.array([first])
    rough = (last - first) / 6
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 2.5, 5, 10) if decade * factor >= rough * (1 - 1e-9))
    later = (
        float(f"{index * step:.12g}") for index in range(math.floor(first / step) + 1, math.ceil(last / step - 1e-9))
    )
    return np.unique([first, *later])
