"""The entry point for fitting one family."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from remlife import _checks, _text
from remlife._arrays import at_one, ignoring_float_errors
from remlife._errors import DataError, announce
from remlife.data._life_data import LifeData, with_exact_ages, with_failures
from remlife.fitting._families import family_named
from remlife.fitting._least_squares import least_squares
from remlife.fitting._maximum import Maximum, maximise
from remlife.fitting._observations import Observations, zero_age_cautions
from remlife.models._bathtub import UBMRL
from remlife.models._family import Family

if TYPE_CHECKING:
    pass

from remlife.fitting._fit import FEW_FAILURES, METHODS, Fit


def _checked_fixed(family: type[Family], fixed: Mapping[str, float] | None) -> dict[str, float]:
    if not isinstance(fixed or {}, Mapping):
        raise DataError("fixed must map parameter names to values, as in fixed={'shape': 2}.")
    names = family.__match_args__
    return {
        name: family._checked(_checks.choice(name, "each key of fixed", names), value)
        for name, value in (fixed or {}).items()
    }


def _cautions(data: LifeData, found: Maximum) -> tuple[str, ...]:
    model, cautions = found.model, [*found.cautions, *zero_age_cautions(data)]
    if found.flag:
        cautions.insert(0, found.flag)
    if data.failures < FEW_FAILURES:
        cautions.append(f"With only {_text.counted(data.failures, 'failure')}, fits and their intervals are rough.")
    if (survivors := at_one(model._sf, data._last_age)) > 0.9:
        cautions.append(
            f"By the {model.family} fit, {_text.percent(survivors)} of units outlive the last age observed. Its mean "
            "life is nearly all extrapolation and should not be relied on."
        )
    if model._negative_ages and (impossible := at_one(model._cdf, 0.0)) > 0.01:
        cautions.append(f"The {model.family} fit puts {_text.percent(impossible)} of lives below zero.")
    return tuple(cautions)


@ignoring_float_errors
def fit(
    data: LifeData,
    family: str | type[Family] = "weibull",
    *,
    fixed: Mapping[str, float] | None = None,
    method: str = "maximum-likelihood",
    min_survivors: int = 3,
) -> Fit:
    """Fit a family to the data, with the ``fixed`` parameters held. Raises ``FitError`` where no maximum exists.

    "ubmrl" can also be fitted by ``method="least-squares"`` to the empirical MRL, at age 0 and at each
    failure age with at least ``min_survivors`` units left.

    >>> from remlife import example
    >>> round(fit(example("amraam"), "weibull").params["shape"], 3)
    0.892
    """
    chosen = family_named(family)
    held = _checked_fixed(chosen, fixed)
    observed = Observations.of(with_failures(data))
    coarse = observed.coarsened()
    if _checks.choice(method, "method", METHODS) == METHODS[0]:
        found = maximise(observed, coarse, chosen, held)
    elif chosen is UBMRL:
        fewest = _checks.whole(min_survivors, "min_survivors", 1, 10**15)
        found = least_squares(with_exact_ages(data, "Least squares"), held, fewest)
    else:
        raise DataError(f"Least squares is for the ubmrl family only. Fit {chosen.family} by maximum likelihood.")
    result = Fit(data, found, tuple(held), method, _cautions(data, found))
    result._coarse = coarse
    announce(result.warnings)
    return result
