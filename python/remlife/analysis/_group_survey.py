"""The findings on one of many groups. The rules are those for a single sample, and the core does the sums."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from remlife import _checks
from remlife._arrays import Floats, ignoring_float_errors
from remlife.ageing._test import ageing_test
from remlife.analysis._analyze import Settings, advised, with_advice
from remlife.analysis._b_lives import BLives, by_fit
from remlife.analysis._findings import Findings, best_fit
from remlife.analysis._group_fits import GroupFits, Steps, in_step
from remlife.analysis._life_rows import CurveFigures, WholeLife, from_curve, from_figures, round_ages, seen_life
from remlife.analysis._models import models_for
from remlife.cautions import _estimates
from remlife.cautions._caution import distinct, without
from remlife.data._counts import CountedData
from remlife.data._life_data import LifeData, sample_of, unit_of, with_failures
from remlife.data._reading import of_strengths, rate_changes
from remlife.data._risk import anchor_age, first_observed_age
from remlife.fitting._fit import limits_of
from remlife.fitting.b_lives._figures import USUAL_SHARES, Asked, LifeFigure, LifeFigures, Support
from remlife.fitting.b_lives._fitted import support_by_age, support_of
from remlife.fitting.b_lives._own import WELL_INSIDE
from remlife.fitting.selection._ranking import customary
from remlife.residual._curve import Curve
from remlife.residual._mrl import finished, mrl
from remlife.residual._oldest import Borne, borne
from remlife.residual._steps import KaplanMeierCurve
from remlife.residual._tail import WeightedTail, tail_weights

# A plan's limits are at this level, whatever the report's.
_PLAN_LEVEL = 0.95
_GROUPS_AT_ONCE = 64


def _borne(data: LifeData, whole: GroupFits) -> tuple[Borne, GroupFits]:
    tried = {id(data): whole}

    def tails_of(part: LifeData) -> list[WeightedTail]:
        if not (fits := tried.get(id(part)) or in_step([GroupFits.of(part)])[0]):
            raise ArithmeticError("The data are awkward without their oldest few.")
        tried[id(part)] = fits
        return [] if part.failures == part.units else tail_weights(fits.selection)

    kept = borne(data, tails_of)
    return kept, tried[id(kept.data)]


def _b_lives(fits: GroupFits, found: Findings, asked: Asked) -> BLives | None:
    """None where the data object to the fit, or its limits are too awkward."""
    best, survey, z = best_fit(found), fits.survey, _checks.normal_quantile(found.level)
    assert best
    place, sample = fits.places[fit := customary(best, found.fits)], fits.problem.sample
    try:
        of_shares = survey.ages_at(place, [-math.log1p(-share) for share in asked.tried], z)
        hazards = survey.cumulative_hazards(place, asked.missions, z)
    except ArithmeticError:
        return None
    figures = [*of_shares, *([math.exp(-hazard) for hazard in (own, most, least)] for own, least, most in hazards)]
    ages = [*survey.percentiles(place, USUAL_SHARES), *(each[0] for each in of_shares), *asked.missions]
    first_age = first_observed_age(sample.table)
    if first_age or not survey.straying(place, ages) < WELL_INSIDE:
        failed = [*USUAL_SHARES, *asked.tried, *(-math.expm1(-each[0]) for each in hazards)]
        with np.errstate(all="ignore"):
            supports = support_of(limits_of(fit), np.array(ages), np.array(failed))
    else:
        supports = [
            Support.EARLY if age < survey.first_failure else support_by_age(age, sample.last_age) for age in ages
        ]
    if Support.CONTRADICTED in supports[: len(USUAL_SHARES)]:
        return None
    points = zip((*asked.tried, *asked.missions), figures, supports[len(USUAL_SHARES) :], strict=True)
    rows = [LifeFigure(point, own, lower, upper, support) for point, (own, lower, upper), support in points]
    method = "profile" if limits_of(fit).by_profile else "wald"
    shown, reliability = asked.shown(rows[: len(of_shares)]), tuple(rows[len(of_shares) :])
    about = found.level, unit_of(found.data), first_age, sample.last_age, of_strengths(found.data.reading)
    return by_fit(found, asked, fit, LifeFigures(shown, reliability, fit.family, method, *about))


def _part(figures: CurveFigures, rows: slice) -> CurveFigures:
    return CurveFigures._make(column[rows] for column in figures)


def _findings(data: LifeData, settings: Settings) -> Steps[Findings | None]:
    if isinstance(data, CountedData) or settings.tail != "auto" or settings.families:
        return None
    if (sample := sample_of(with_failures(data))).intervals or sample.weighted:
        return None
    fits = yield from GroupFits.of(data)
    yield
    kept, fits = _borne(data, fits)
    yield
    ageing, table, level = ageing_test(kept.data), fits.problem.sample.table, settings.level
    yield
    families = [type(fit.model) for fit in fits.places]
    ranking, best, rivals = models_for(fits.problem, fits.ranking, fits.selection, families, False)
    if ageing.verdict == "bathtub" or not (best and best.check.adequate):
        return None
    yield
    ages = round_ages(kept.data, settings.horizon) if settings.at is None else settings.at
    cautions = [*rate_changes(data), *kept.cautions, *ageing.warnings]
    curve: Curve = KaplanMeierCurve(kept.data, kept.tails, None)
    starts: Floats = np.array([first_observed_age(table), anchor := anchor_age(table)])
    life = None
    yield
    if settings.horizon is not None:
        curve = mrl(data, horizon=settings.horizon)
        rows = from_curve(curve, rivals, ages, level, cautions)
    elif kept.cautions or support_by_age(ages.max(), table.last_age) == Support.FAR:
        # The survey holds no tail that was fitted to other data, and its life left loses digits far past the data.
        rows = from_curve(finished(curve, kept.cautions), rivals, ages, level, cautions)
    else:
        figures = fits.life_left(curve, rivals, np.concatenate([starts, ages]), level)
        yield
        finished(curve, first_share=(first_share := float(figures.tail_share[0])))
        yield
        rows = from_figures(curve, _part(figures, slice(2, None)), first_share, ages, level, cautions)
        yield
        if settings.costs and kept.tails:
            whole = figures if level == _PLAN_LEVEL else fits.life_left(curve, rivals, starts, _PLAN_LEVEL)
            limits = np.array([whole.lower[1:2], whole.upper[1:2]])
            life = WholeLife.of(anchor, limits, seen_life(curve, starts[1:], _PLAN_LEVEL))
    found = Findings(
        data=data,
        ageing=ageing,
        curve=curve,
        fits=ranking,
        mrl=rows,
        level=level,
        warnings=distinct([*cautions, *without(_estimates.EXTRAPOLATED_MEAN, best.warnings)], _estimates.SAID_ONCE),
        _best=best,
        _asked=settings.asked,
        _b_lives={None: partial(_b_lives, fits)},
    )
    if not settings.costs:
        return found
    from remlife.analysis._group_plans import surveyed_advice

    yield
    advice = yield from surveyed_advice(found, fits, settings.costs, life, _PLAN_LEVEL)
    return with_advice(found, advice) if advice else advised(found, settings.costs)


@ignoring_float_errors
def _of_some(groups: Iterable[LifeData], settings: Settings) -> list[Findings | None]:
    return in_step([_findings(data, settings) for data in groups])


def surveyed_findings(groups: Iterable[LifeData], settings: Settings) -> Iterator[Findings | None]:
    """None for a request or for data that need the whole analysis, as where no usual family passes its check."""
    waiting = iter(groups)
    while some := _of_some(islice(waiting, _GROUPS_AT_ONCE), settings):
        yield from some
