"""Forecasts by the models that an analysis trusts."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from remlife._errors import quietly
from remlife._text import expected
from remlife.analysis._decisions import Named, trusted_models
from remlife.analysis._findings import Findings, best_fit
from remlife.analysis._models import other_families
from remlife.analysis._returns import under_warranty
from remlife.cautions import _decisions
from remlife.cautions._caution import Caution
from remlife.data._life_data import LifeData
from remlife.data._reading import chart_of
from remlife.forecasting._forecast import ForecastOptions, forecast_of, running_units
from remlife.forecasting._outlook import Forecast
from remlife.forecasting._warranty import WarrantyTerms
from remlife.models._lifetime import Lifetime


class _Counted(Protocol):
    @property
    def total(self) -> float: ...

    @property
    def warnings(self) -> tuple[Caution, ...]: ...


Counted = TypeVar("Counted", bound=_Counted)


def _contradicted(outlook: _Counted) -> bool:
    return any(caution.code == _decisions.FORECAST_CONTRADICTED for caution in outlook.warnings)


def _spanning(every: Sequence[Forecast]) -> Forecast:
    """Limits and spares that hold whichever is right. A mixture would stock too few whenever the gloomiest is."""
    lowest, highest = zip(*(each.total_interval for each in every), strict=True)
    return replace(
        every[0],
        lower=np.min([each.lower for each in every], axis=0),
        upper=np.max([each.upper for each in every], axis=0),
        cumulative_spares=np.max([each.cumulative_spares for each in every], axis=0),
        total_interval=(min(lowest), max(highest)),
    )


def trusted_answers(
    findings: Findings, named: Named, forecast: Callable[[Lifetime], Counted]
) -> tuple[list[Counted], str, list[Caution]]:
    """By the first model that the data do not contradict and, unless it is named, by its rivals.

    With that model in words, and a caution for each that was set aside.
    """
    best, overruled = best_fit(findings), []
    for model, description in (trusted := trusted_models(findings, named.fitted(findings), best)):
        outlook = forecast(model)
        if model is trusted[-1].model or not _contradicted(outlook):
            break
        overruled.append(_decisions.overruled(description, f"expect {expected(outlook.total, 'failure')}"))
    rivals = other_families(best, findings.fits) if best and model is best else []
    return [outlook, *(each for each in map(forecast, rivals) if not _contradicted(each))], description, overruled


@quietly()
def forecast_by(
    data: LifeData,
    analysed: Callable[[LifeData], Findings],
    named: Named,
    horizon: ArrayLike,
    ages: LifeData | ArrayLike,
    count: ArrayLike | None = None,
    warranty: float | None = None,
    shipments: ArrayLike | None = None,
    **options: Any,
) -> Forecast:
    """``analysed`` is given the data, less any part that a chart's warranty hides."""
    asked, chart, own = ForecastOptions.of(**options), chart_of(data), bool(np.ndim(horizon))
    known, warranty, cautions = under_warranty(data, warranty)

    def by(model: Lifetime) -> Forecast:
        units, horizons = running_units(model, ages, horizon, count)
        terms = None
        if warranty is not None or shipments is not None:
            # A chart's shipments are planned by its own periods, however the horizon is cut.
            by_chart = chart and not own and (math.ceil(horizons[0]), 1 / horizons[0], chart.shipped_at)
            periods = by_chart or (asked.periods,)
            terms = WarrantyTerms.of(warranty, shipments, *periods)
        return forecast_of(units, horizons, asked, terms, own)

    outlooks, description, overruled = trusted_answers(analysed(known), named, by)
    return replace(_spanning(outlooks), basis=description, warnings=(*cautions, *overruled, *outlooks[0].warnings))
