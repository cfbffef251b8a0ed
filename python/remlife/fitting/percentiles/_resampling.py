"""A percentile refitted on resampled cases."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._message import NORMAL_INTERVAL
from remlife._runtime import Progress, reporting
from remlife.data._life_data import LifeData, require_whole_units, sample_of
from remlife.fitting._problem import Problem
from remlife.inference._estimate import Estimate
from remlife.inference._likelihood import Likelihood, likelihood_of, location_scale_likelihood
from remlife.models.families._location_scale import Form, form_of

# Under truncation each unit is drawn as a case of its own.
_MAX_TRUNCATED_UNITS = 50_000_000


class Resampled(NamedTuple):
    """For each resample that has a maximum: the percentile's position, and its standard error."""

    positions: Floats
    errors: Floats


class _Refits(NamedTuple):
    points: Floats
    covariances: Floats


def require_resamplable(data: LifeData) -> None:
    require_whole_units(data, "Resampling", "Use " + NORMAL_INTERVAL + ".")
    if sample_of(data).truncated and data.units > _MAX_TRUNCATED_UNITS:
        raise DataError(
            f"Truncated data can be resampled up to {_MAX_TRUNCATED_UNITS:,} units. Use " + NORMAL_INTERVAL + "."
        )


def resampled_positions(
    problem: Problem, estimate: Estimate, cumulative_hazard: Floats, resamples: int, seed: int, progress: Progress
) -> Resampled:
    require_resamplable(problem.data)
    observed, coordinates, size = problem.exact, estimate.coordinates, len(estimate.point)

    def refitted(likelihood: Likelihood, start: Sequence[float]) -> _Refits:
        with reporting(progress, resamples, "Resampling") as report:
            points, covariances = likelihood.refit(observed, start, resamples, seed, report)
        return _Refits(points.reshape(-1, size), covariances.reshape(-1, size, size))

    if form := form_of(coordinates.family):
        start = [form.location_of(estimate.model), np.log(form.scale_of(estimate.model))][:size]
        return _location_scale_positions(form, refitted(location_scale_likelihood(form), start), cumulative_hazard)
    refits = refitted(likelihood := likelihood_of(coordinates, observed), estimate.point.tolist())
    if isinstance(likelihood, _core.Likelihood):
        near = float(estimate.law.age_at(cumulative_hazard)[0])
        points, covariances = (each.ravel() for each in refits)
        return Resampled(*likelihood.percentiles(points, covariances, float(cumulative_hazard[0]), near))
    found = np.empty((2, len(refits.points)))
    for column, (point, covariance) in enumerate(zip(refits.points.tolist(), refits.covariances, strict=True)):
        refit = Estimate(
            coordinates.model(point), np.nan, coordinates, np.linalg.cholesky(covariance).astype(np.float64)
        )
        found[:, column] = _position(refit, cumulative_hazard)
    return Resampled(*found)


def _location_scale_positions(form: Form, refits: _Refits, cumulative_hazard: Floats) -> Resampled:
    points, ones = refits.points, np.ones(len(refits.points))
    offsets = (np.exp(points[:, 1]) if form.spread else ones) * form.standard_quantile(cumulative_hazard)
    slopes = np.column_stack([ones, offsets])[:, : points.shape[1]]
    return Resampled(points[:, 0] + offsets, np.sqrt(np.einsum("ni,nij,nj->n", slopes, refits.covariances, slopes)))


def _position(estimate: Estimate, cumulative_hazard: Floats) -> Floats:
    """With its standard error, which follows from that of the cumulative hazard and so needs no further root."""
    age = estimate.law.age_at(cumulative_hazard)
    error = estimate.standard_error(lambda law: law.cumulative_hazard(age)) / np.exp(estimate.law.log_hazard(age))
    return np.concatenate([np.log(age), error / age])
