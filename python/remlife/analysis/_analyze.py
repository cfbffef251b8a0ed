"""The main job: from data to remaining life, a verdict on ageing and a recommendation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife._errors import DataError, FitError
from remlife._message import concatenated, worded
from remlife.ageing._by_shape import shape_test
from remlife.ageing._result import AgeingTest
from remlife.ageing._test import ageing_test
from remlife.analysis._findings import Advice, Findings, best_fit
from remlife.analysis._life_rows import from_curve, from_fit, round_ages
from remlife.analysis._models import FIRST, dies_out, models_for
from remlife.analysis._rate import rate_findings, refuse_ages
from remlife.cautions import _estimates
from remlife.cautions._caution import Caution, distinct, without
from remlife.data._counts import CountedData, require_lives
from remlife.data._life_data import (
    LifeData,
    sample_of,
    with_failures,
)
from remlife.data._reading import rate_changes, reading_cautions
from remlife.fitting._fit import misfit_cautions
from remlife.fitting._problem import Problem
from remlife.fitting.b_lives._figures import USUAL_FIGURES, Asked
from remlife.fitting.selection._ranking import Ranking, rank
from remlife.fitting.selection._selection import Selection
from remlife.models._family import Family
from remlife.models._law import Law
from remlife.models._shape import plateau_cautions
from remlife.models.families._catalogue import FAMILIES
from remlife.residual._curve import Curve
from remlife.residual._mrl import finished, mrl
from remlife.residual._oldest import Borne, borne
from remlife.residual._steps import KaplanMeierCurve
from remlife.residual._tail import WeightedTail, tail_weights


class Prices(NamedTuple):
    planned: float
    failure: float

    @classmethod
    def of(cls, planned_cost: float | None, failure_cost: float | None) -> "Prices | None":
        if (planned_cost is None) != (failure_cost is None):
            raise DataError(worded("Give both `planned_cost` and `failure_cost`, or neither."))
        if planned_cost is None:
            return None
        return cls(
            _checks.positive(planned_cost, "`planned_cost`"), _checks.not_negative(failure_cost, "`failure_cost`")
        )


@dataclass(frozen=True)
class Settings:
    at: Floats | None = None
    level: float = 0.95
    tail: str | type[Family] | None = "auto"
    horizon: float | None = None
    families: Sequence[type[Family]] = ()
    costs: Prices | None = None
    asked: Asked = USUAL_FIGURES


class _Fitted(NamedTuple):
    problem: Problem
    first: Ranking
    selection: Selection


def _fitted(data: LifeData) -> tuple[Borne, _Fitted]:
    """The data that the analysis rests on, and the first fits to them."""
    tried: dict[int, _Fitted] = {}

    def tails_of(part: LifeData) -> list[WeightedTail]:
        first = rank(problem := Problem(part), [FAMILIES[name] for name in FIRST])
        tried[id(part)] = _Fitted(problem, first, selection := Selection(problem, first))
        return [] if part.failures == part.units else tail_weights(selection)

    kept = borne(data, tails_of)
    return kept, tried[id(kept.data)]


def _curve(data: LifeData, kept: Borne, selection: Selection, settings: Settings, cautions: list[Caution]) -> Curve:
    if settings.tail != "auto" or settings.horizon is not None or data.failures == data.units:
        return mrl(data, tail=settings.tail, horizon=settings.horizon)
    if not kept.tails:
        cautions.append(_estimates.no_tail(selection.ranking.rejected["weibull"]))
    return finished(KaplanMeierCurve(kept.data, kept.tails, None), kept.cautions)


def _test_of_ageing(data: LifeData, usual: Ranking) -> AgeingTest | None:
    if not sample_of(data).intervals:
        return ageing_test(data)
    fits = {each.family: each for each in usual}
    return shape_test(fits["weibull"], fits["exponential"]) if fits.keys() >= {"weibull", "exponential"} else None


@ignoring_float_errors
def findings_of(data: LifeData, settings: Settings, cautions: list[Caution]) -> Findings:
    """Its cautions follow the given ones."""
    if isinstance(data, CountedData):
        refuse_ages(at=settings.at is not None, horizon=settings.horizon is not None, tail=settings.tail != "auto")
        refuse_ages(mission=bool(settings.asked.missions), percentiles=bool(settings.asked.shares))
        if set(settings.families) - {FAMILIES["exponential"]}:
            require_lives(data)
        return rate_findings(data, settings.level, cautions)
    kept, (problem, first, selection) = _fitted(with_failures(data))
    ageing = _test_of_ageing(kept.data, first)
    bathtub = ageing is not None and ageing.verdict == "bathtub"
    fits, best, rivals = models_for(problem, first, selection, settings.families, bathtub)
    ages = round_ages(kept.data, settings.horizon) if settings.at is None else settings.at
    cautions += [*rate_changes(data), *kept.cautions]
    cautions += ageing.warnings if ageing else ()
    cautions += [selection.blur.caution] if selection.blur else ()
    curve = None
    # Interval data are led by a fit, unless an option of the data's own curve was given.
    if not sample_of(data).intervals or settings.horizon is not None or settings.tail != "auto":
        curve = _curve(data, kept, selection, settings, cautions)
        rows = from_curve(curve, rivals, ages, settings.level, cautions)
        cautions += without(_estimates.EXTRAPOLATED_MEAN, best.warnings if best else ())
    elif best is None:
        raise FitError(
            "Interval data need a model, and no family could be fitted. " + concatenated(fits.rejected.values(), " ")
        )
    else:
        rows = from_fit(best, rivals, ages, settings.level, cautions)
    cautions += plateau_cautions(Law(best)) if best and not dies_out(best) else ()
    cautions += misfit_cautions(best) if best else ()
    found = Findings(
        data=data,
        ageing=ageing,
        curve=curve,
        fits=fits,
        mrl=rows,
        level=settings.level,
        warnings=distinct(cautions, _estimates.SAID_ONCE),
        _best=best,
        _asked=settings.asked,
    )
    return advised(found, settings.costs) if settings.costs else found


def advised(found: Findings, prices: Prices) -> Findings:
    from remlife.analysis._advice import advise, candidates
    from remlife.analysis._steadiness import steadiest

    best = best_fit(found)
    trusted = candidates(best and steadiest(best, found.fits, found.curve, *prices), found.curve)
    return with_advice(found, advise(found, trusted, best, *prices).advice)


def with_advice(found: Findings, advice: Advice) -> Findings:
    # The table has its own measure of extrapolation, and a group's reading is cautioned once for all.
    said = reading_cautions(found.data)
    added = [each for each in without(_estimates.EXTRAPOLATED_MEAN, advice.plan.warnings) if each not in said]
    return replace(found, warnings=distinct([*found.warnings, *added], _estimates.SAID_ONCE), _advice=advice)
