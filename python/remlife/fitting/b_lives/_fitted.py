"""A fit's percentiles and reliability, each set against the data."""

from collections.abc import Callable, Sequence

import numpy as np

from remlife._arrays import Floats, at_one, ignoring_float_errors
from remlife.data._life_data import unit_of
from remlife.data._reading import of_strengths
from remlife.data._risk import first_observed_age
from remlife.fitting._limits import FitLimits
from remlife.fitting.b_lives._figures import Asked, LifeFigure, LifeFigures, Support
from remlife.fitting.b_lives._own import OwnCurve

# Past this multiple of the last age, distributions that fit equally well differ by more than their limits suggest.
_FAR = 3


def support_by_age(age: float, last_age: float) -> Support:
    return Support.FAR if age > _FAR * last_age else Support.PAST if age > last_age else Support.WITHIN


def support_of(fitted: FitLimits, ages: Floats, failed: Floats) -> list[Support]:
    """For the fit's shares ``failed`` at these ages."""
    problem, law = fitted.problem, fitted.estimate.law
    last_age, first_failure = problem.sample.last_age, problem.empirical.ages.min(initial=np.inf)
    first_age = first_observed_age(problem.sample.watched)
    unseen = at_one(law.cdf, first_age) if first_age else 0.0
    survival = (1 - failed) / problem.empirical.reached(law)
    cases = {
        Support.CONTRADICTED: OwnCurve(problem, 0.95).contradicts(ages, survival),
        Support.UNREACHED: ages == np.inf,
        Support.UNWATCHED: failed < 2 * unseen,
        Support.EARLY: ages < min(first_failure, last_age),
    }
    return [
        next((case for case in cases if cases[case][place]), support_by_age(age, last_age))
        for place, age in enumerate(ages)
    ]


def _with_limits(
    fitted: FitLimits, rows: Sequence[LifeFigure], limits: Callable[[Floats, float], Floats], level: float
) -> tuple[LifeFigure, ...]:
    if not (rows and fitted.estimate.uncertain):
        return tuple(rows)
    found = limits(np.array([row.asked for row in rows]), level).T.tolist()
    return tuple(row._replace(lower=lower, upper=upper) for row, (lower, upper) in zip(rows, found, strict=True))


@ignoring_float_errors
def fitted_figures(fitted: FitLimits, asked: Asked, level: float) -> LifeFigures:
    sample, law = fitted.problem.sample, fitted.estimate.law
    shares, missions = np.array(asked.tried), np.array(asked.missions, dtype=np.float64)
    ages, survival = law.age_at(-np.log1p(-shares)), law.sf(missions)
    supports = support_of(fitted, np.r_[ages, missions], np.r_[shares, law.cdf(missions)])
    rows = [
        LifeFigure(point, estimate, np.nan, np.nan, support)
        for point, estimate, support in zip(
            (*asked.tried, *asked.missions), np.r_[ages, survival].tolist(), supports, strict=True
        )
    ]
    # A profile is dear, so only the rows that may be shown get limits.
    percentiles = _with_limits(fitted, asked.shown(rows[: len(shares)]), fitted.percentile, level)
    return LifeFigures(
        asked.shown(percentiles),
        _with_limits(fitted, rows[len(shares) :], fitted.survival, level),
        law.model.family,
        ("profile" if fitted.by_profile else "wald") if fitted.estimate.uncertain else None,
        level,
        unit_of(fitted.problem.data),
        first_observed_age(sample.watched),
        sample.last_age,
        of_strengths(fitted.problem.data.reading),
    )
