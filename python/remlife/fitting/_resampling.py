"""A percentile refitted on resampled cases."""

import math

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife._errors import DataError
from remlife._runtime import Progress, reporting
from remlife.fitting._fit import Fit, position_at
from remlife.fitting._maximum import Maximum, per_failure
from remlife.fitting._newton import climb
from remlife.fitting._observations import LogLikelihood, Observations
from remlife.models._location_scale import LocationScale, standard_quantile

# Under truncation each unit is drawn as a case of its own.
_MAX_TRUNCATED_UNITS = 50_000_000


def resampled_positions(
    fit: Fit, accrued: Floats, resamples: int, seed: int, progress: Progress
) -> tuple[Floats, Floats]:
    """The percentile's position and its standard error, for each resample that has a maximum."""
    observed, model = Observations.of(fit.data), fit.model
    if len(observed.entries) and fit.data.units > _MAX_TRUNCATED_UNITS:
        raise DataError(f"Truncated data can be resampled up to {_MAX_TRUNCATED_UNITS:,} units. Use interval='normal'.")
    with reporting(progress, resamples, "Resampling") as report:
        if isinstance(model, LocationScale):
            found = _core.refit_location_scale(model._law, observed, model._location_scale, resamples, seed, report)
            location, scale, _, of_location, joint, of_scale = found.reshape(-1, 6).T
            offset = scale * standard_quantile(model._law[0], accrued)
            return location + offset, np.sqrt(of_location + 2 * offset * joint + offset**2 * of_scale)
        cases, results = _core.Cases(observed, seed), []
        for resample in range(resamples):
            if refit := _refit(fit, observed.reweighted(cases.weights(resample))):
                results.append([position_at(refit.model, accrued), refit._error(lambda law: position_at(law, accrued))])
            if report:
                report(resample + 1)
    positions, errors = np.reshape(results, (-1, 2)).T
    return positions, errors


def _refit(fit: Fit, observed: Observations) -> Fit | None:
    loglik, coordinates = LogLikelihood(observed.coarsened()), fit._found.coordinates
    if not loglik.failures:
        return None
    root = math.sqrt(loglik.failures)
    end = climb(per_failure(loglik, coordinates), fit._point, fit._found.axes * root)
    if end.axes is None:
        return None
    return Fit(
        fit.data,
        Maximum(coordinates.model(end.point), end.value, coordinates, end.axes / root),
        (),
        fit._method,
        (),
    )
