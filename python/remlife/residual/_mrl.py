"""The entry point for nonparametric MRL curves, and their cautions."""

from collections.abc import Sequence

import numpy as np

from remlife import _checks, _text
from remlife._arrays import ignoring_float_errors
from remlife._errors import DataError, announce
from remlife.data._life_data import (
    LifeData,
    sample_of,
    table_of,
    with_exact_ages,
)
from remlife.data._risk import first_observed_age, last_exhaustion, truncation_cautions
from remlife.fitting._fit import Fit
from remlife.models._family import Family
from remlife.models._lifetime import Lifetime
from remlife.residual._curve import Construction, Curve
from remlife.residual._kernel import KernelCurve
from remlife.residual._steps import KaplanMeierCurve, PexeCurve
from remlife.residual._tail import weighted_tails
from remlife.residual._type2 import Type2Curve, type2_cautions

METHODS = "kaplan-meier", "pexe", "kernel", "type2"
NEARLY_ALL_MODEL = 0.8


def _cautions(curve: Curve) -> list[str]:
    table, built = table_of(curve.data), Construction(curve)
    cautions = truncation_cautions(table)
    if isinstance(curve.tail, Fit):
        cautions += [caution for caution in curve.tail.warnings if "mean life" not in caution]
    if curve.tail is not None:
        first = first_observed_age(table)
        share, age = curve.tail_share(first), _text.number(first)
        if curve(first) == np.inf:
            cautions.append(
                "The tail model has no mean, so the MRL is infinite. The data cannot say how much life is left; "
                "try a horizon."
            )
        elif share > NEARLY_ALL_MODEL:
            cautions.append(
                f"Even at age {age}, {_text.percent(share)} of the MRL is extrapolated by the tail model: "
                "it is nearly all model. "
                "The data cannot say how much life is left; use a horizon within the ages observed."
            )
        elif share > 0.5:
            cautions.append(
                f"Even at age {age}, {_text.percent(share)} of the MRL is extrapolated by the tail model, not observed."
            )
    elif curve.horizon is not None and curve.horizon > built.last_age and built.cut_off:
        cautions.append(
            f"The horizon lies past {_text.number(built.last_age)}, where the estimate ends. The data cannot say what "
            "happens there, and no tail was asked for. Lower the horizon, or name a tail."
        )
    elif curve.horizon is None and curve.restricted:
        cautions.append(
            f"This is the MRL restricted to age {_text.number(built.last_age)}. "
            "It falls towards that age whether or not "
            "units wear out."
        )
    return cautions


def finished(curve: Curve, first_cautions: Sequence[str] = ()) -> Curve:
    Construction(curve).finish([*first_cautions, *_cautions(curve)])
    announce(curve.warnings)
    return curve


@ignoring_float_errors
def mrl(
    data: LifeData,
    method: str = "kaplan-meier",
    tail: str | type[Family] | Lifetime | None = "auto",
    horizon: float | None = None,
    *,
    bandwidth: float | None = None,
) -> Curve:
    """Estimate the mean residual life at every age.

    ``method`` is "kaplan-meier", "pexe", "kernel" or "type2". ``tail`` continues the curve past the
    data: a family's name, a model, None for the restricted MRL, or "averaged" for intervals that
    include the doubt about the family. "auto" is a Weibull fit for censored data without a
    ``horizon``, and otherwise none. Life beyond the ``horizon`` is not counted.

    >>> from remlife import example
    >>> curve = mrl(example("amraam"))
    >>> round(curve(0)), round(curve.tail_share(0), 2)
    (1476, 0.39)
    """
    with_exact_ages(data, "A nonparametric MRL")
    _checks.choice(method, "method", METHODS)
    if horizon is not None:
        horizon = _checks.positive(horizon, "horizon")
    if bandwidth is not None:
        if method != "kernel":
            raise DataError("bandwidth is for method='kernel' only. Choose that method, or leave it out.")
        if not 1e-12 <= (bandwidth := _checks.positive(bandwidth, "bandwidth")) / sample_of(data).last_age <= 1e6:
            raise DataError(
                f"A bandwidth of {bandwidth:g} is out of all proportion to these ages. Give it in their unit."
            )
    if method == "type2":
        if tail not in ("auto", None) or horizon is not None:
            raise DataError("method='type2' estimates the life beyond the data itself. Leave out tail and horizon.")
        return finished(Type2Curve(data, (), None), type2_cautions(data))
    if method == "kernel" and (exhaustion := last_exhaustion(table_of(data))) is not None:
        raise DataError(
            f"Every unit under observation at age {exhaustion:g} failed, so the curve has no later jumps to smooth. "
            "Use method='pexe' or 'kaplan-meier'."
        )
    tails = weighted_tails(data, tail, horizon)
    if method == "kernel":
        return finished(KernelCurve(data, tails, horizon, bandwidth))
    return finished((PexeCurve if method == "pexe" else KaplanMeierCurve)(data, tails, horizon))
