"""Which fit a report's percentiles and reliability come from, or whether they are the data's own."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from remlife._arrays import Floats, ignoring_float_errors
from remlife.analysis._findings import (
    Findings,
    asked_of,
    best_fit,
    borne_data,
    ever_failing,
    headline_row,
    is_vague,
    known_b_lives,
)
from remlife.analysis._models import rivals_of
from remlife.analysis._standings import Standings
from remlife.data._life_data import LifeData, sample_of, unit_of
from remlife.data._risk import first_observed_age
from remlife.fitting._fit import Fit, limits_of, problem_of
from remlife.fitting._limits import WALD_FAILURES
from remlife.fitting._problem import Problem
from remlife.fitting.b_lives._figures import B10, USUAL_SHARES, Asked, LifeFigure, LifeFigures, Support
from remlife.fitting.b_lives._fitted import fitted_figures, support_by_age, support_of
from remlife.fitting.b_lives._own import own_figures
from remlife.fitting.selection._ranking import customary
from remlife.residual._mrl import MOSTLY_MODEL

if TYPE_CHECKING:
    from remlife.pooling._pool import Pool
    from remlife.pooling._weibulls import Weibulls

GroupLives = dict[Any, LifeFigures]


class BLives(NamedTuple):
    figures: LifeFigures
    # The fit for the probability plot. It gave the figures, unless those are the data's own.
    fit: Fit | None
    # The others that fit about as well.
    rivals: list[Fit]


def _agrees_with_data(fit: Fit) -> bool:
    """It is judged at fixed shares, so that what is asked cannot change the B10."""
    if not fit.check.adequate:
        return False
    shares: Floats = np.array(USUAL_SHARES)
    return Support.CONTRADICTED not in support_of(limits_of(fit), np.asarray(fit.quantile(shares)), shares)


def _under_plateau(row: LifeFigure, last_age: float) -> LifeFigure:
    """Where another fit levels off, a share that has not failed yet may never."""
    if not row.estimate > last_age:
        return row
    return LifeFigure(row.asked, math.inf, min(row.lower, last_age), math.inf, Support.UNREACHED)


def _disputed(row: LifeFigure, rivals: Sequence[Fit]) -> bool:
    """Whether it lies past the data, where as good a fit falls outside its limits."""
    return row.support == Support.PAST and not all(row.lower <= fit.quantile(row.asked) <= row.upper for fit in rivals)


def b_lives(found: Findings, asked: Asked | None = None) -> BLives:
    """By default for what the analysis was asked."""
    known, asked = known_b_lives(found), asked_of(found) if asked is None else asked
    if asked not in known:
        known[asked] = ((quickly := known.get(None)) and quickly(found, asked)) or _chosen(found, asked)
    chosen: BLives = known[asked]
    return chosen


@ignoring_float_errors
def _chosen(found: Findings, asked: Asked) -> BLives:
    """From the Weibull if it fits about as well as the best, or else from that; and from neither if the data object."""
    best = best_fit(found)
    candidates = dict.fromkeys([customary(best, found.fits), best] if best else [])
    if (fit := next(filter(_agrees_with_data, candidates), None)) is None:
        problem = problem_of(best) if best else Problem(borne_data(found))
        return BLives(own_figures(problem, asked, found.level), best, [])
    return by_fit(found, asked, fit, fitted_figures(limits_of(fit), asked, found.level))


def by_fit(found: Findings, asked: Asked, fit: Fit, figures: LifeFigures) -> BLives:
    """The ``figures`` of a fit that agrees with the data, as far as the other fits bear them out."""
    if ever_failing(found) is not None:
        rows = (_under_plateau(row, figures.last_age) for row in figures.percentiles)
        figures = figures._replace(percentiles=asked.shown(rows))
    best = best_fit(found)
    assert best
    near = (each for each in rivals_of(best, found.fits) if each is not fit and len(each.params) > 1)
    rivals = [each for each in near if each.check.adequate]
    rows = (row for row in figures.percentiles if asked.shares or row.asked == B10 or not _disputed(row, rivals))
    return BLives(figures._replace(percentiles=tuple(rows)), fit, rivals)


def _pooled(pool: "Pool", groups: Mapping[Any, LifeData], asked: Asked, level: float) -> GroupLives:
    from remlife.pooling._pool import estimates

    shares, missions = sorted({B10, *asked.shares}), asked.missions

    def figures(laws: "Weibulls") -> Floats:
        ages = (laws.age_at(-math.log1p(-share)) for share in shares)
        return np.array([*ages, *(np.exp(-laws.cumulative_hazard(age)) for age in missions)])

    def of_group(data: LifeData, own: list[list[float]]) -> LifeFigures:
        sample, ages = sample_of(data), [*(row[0] for row in own[: len(shares)]), *missions]
        rows = tuple(
            LifeFigure(point, estimate, lower, upper, support_by_age(age, sample.last_age))
            for point, (estimate, lower, upper), age in zip([*shares, *missions], own, ages, strict=True)
        )
        watched = first_observed_age(sample.watched), sample.last_age
        return LifeFigures(
            rows[: len(shares)], rows[len(shares) :], "pooled weibull", "pooled", level, unit_of(data), *watched
        )

    found = estimates(pool, figures, level).transpose(2, 0, 1).tolist()
    return {label: of_group(groups[label], own) for label, own in zip(pool, found, strict=True)}


@ignoring_float_errors
def group_lives(table: Standings, groups: Mapping[Any, LifeData], reports: Mapping[Any, Findings]) -> GroupLives:
    """In the order of the standings. Where those are pooled, so are the figures of a group with few failures."""
    first, lives = next(iter(reports.values())), {}
    # Limits by the likelihood ratio are dear, and a table of groups has no room for the usual percentiles.
    asked = asked_of(first)._replace(shares=asked_of(first).shares or (B10,))
    pooled = _pooled(table.pool, groups, asked, first.level) if table.pool else {}
    for label in (row.label for row in table.rows):
        if pooled and groups[label].failures < WALD_FAILURES:
            lives[label] = pooled[label]
        elif label in reports:
            # A surveyed group's usual percentiles cost no more, and its own report needs them.
            surveyed = None in known_b_lives(found := reports[label])
            lives[label] = b_lives(found, None if surveyed else asked).figures
    return lives


def probability_leads(found: Findings) -> bool:
    """Whether the data say too little of the mean life left for its curve to lead a report."""
    row = headline_row(found)
    unknown = row["tail_share"] > MOSTLY_MODEL or is_vague(row) or ever_failing(found) is not None
    return best_fit(found) is not None and (unknown or found.data.failures < WALD_FAILURES)
