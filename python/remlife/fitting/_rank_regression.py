"""A straight line through the points of a probability plot."""

from collections.abc import Mapping

import numpy as np

from remlife import _core
from remlife._errors import DataError, FitError
from remlife._message import BY_LIKELIHOOD, FIXED
from remlife.data._life_data import require_whole_units, with_exact_ages
from remlife.fitting._problem import Problem
from remlife.inference._coordinates import Coordinates
from remlife.inference._estimate import Estimate
from remlife.inference._likelihood import log_likelihood
from remlife.models._family import Family, Traits
from remlife.models._law import Law
from remlife.models.families._catalogue import FAMILIES
from remlife.models.families._location_scale import Form, form_of

# Each failure is a point of its own.
_MOST_FAILURES = 50_000_000


def _paper_for(problem: Problem, family: type[Family], fixed: Mapping[str, float]) -> Form:
    if (form := form_of(family)) is None:
        able = ", ".join(name for name, each in FAMILIES.items() if form_of(each))
        raise DataError(f"Rank regression needs a family that is straight on its paper: {able}. " + BY_LIKELIHOOD)
    with_exact_ages(problem.data, "Rank regression")
    require_whole_units(problem.data, "Rank regression", BY_LIKELIHOOD)
    if problem.sample.truncated:
        raise DataError("Rank regression has no ranks for units that entered observation late. " + BY_LIKELIHOOD)
    if problem.sample.failures > _MOST_FAILURES:
        raise DataError(f"Rank regression takes up to {_MOST_FAILURES:,} failures. " + BY_LIKELIHOOD)
    if form.location in fixed:
        raise DataError(f"Rank regression can hold the slope of its line, but not {form.location}. " + BY_LIKELIHOOD)
    return form


def rank_regression(problem: Problem, family: type[Family], fixed: Mapping[str, float], y_on_x: bool) -> Estimate:
    """x is the age or its logarithm, and y the standard law's quantile at the failure's median rank."""
    form = _paper_for(problem, family, fixed)
    ages, positions = _core.median_ranks(problem.sample.table)
    # A failure at age zero keeps its rank, but has no place on a logarithmic axis.
    placed = (ages > 0) | (not form.logarithmic)
    x = np.log(ages[placed]) if form.logarithmic else ages
    y = form.standard_quantile(-np.log1p(-positions[placed]))
    slope_known = form.spread is None or form.spread in fixed
    if not len(x) or not (slope_known or x[0] < x[-1]):
        raise FitError(
            "Rank regression needs failures at two or more ages above zero. Hold the shape with " + FIXED + "."
        )
    if slope_known:
        scale = form.scale_of(Traits(family).unchecked(fixed))
    else:
        across, up = x - x.mean(), y - y.mean()
        scale = (across**2).sum() / (across * up).sum() if y_on_x else (across * up).sum() / (up**2).sum()
    model = family(**{**form.params(family, x.mean() - scale * y.mean(), scale), **fixed})
    coordinates = Coordinates.near(family, model.params, fixed, problem.sample)
    return Estimate(model, log_likelihood(Law(model), problem.exact), coordinates, None)
