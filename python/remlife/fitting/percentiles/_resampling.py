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
from remlife.inference._estimate import Estimate, position_at
from remlife.inference._likelihood import Likelihood, likelihood_of, location_scale_likelihood
from remlife.inference._observations import Observations
from remlife.models.families._location_scale import Form, form_of

# Under truncation each unit is drawn as a case of its own.
_MAX_TRUNCATED_UNITS = 50_000_000
# Up to so many units are resampled as they are.
_FEW_UNITS = 2000
_FINENESSES = 1, 2, 4, 8, 16
# A sixth of the scatter that 2,000 resamples leave in the distance to a 95% limit.
_TOLERANCE = 0.005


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


class _Refitter:
    """A family's likelihood, and the percentile at any of its maxima."""

    def __init__(self, estimate: Estimate, observed: Observations, cumulative_hazard: Floats) -> None:
        self._estimate, self._hazard = estimate, cumulative_hazard
        self._size, self._form = len(estimate.point), form_of(estimate.coordinates.family)
        self.likelihood: Likelihood
        if form := self._form:
            self.likelihood = location_scale_likelihood(form)
            self.start = [form.location_of(estimate.model), np.log(form.scale_of(estimate.model))][: self._size]
        else:
            self.likelihood, self.start = likelihood_of(estimate.coordinates, observed), estimate.point.tolist()

    def positions(self, points: Floats, covariances: Floats) -> Resampled:
        """From flat arrays."""
        size, coordinates, hazard = self._size, self._estimate.coordinates, self._hazard
        refits = _Refits(points.reshape(-1, size), covariances.reshape(-1, size, size))
        if self._form:
            return _location_scale_positions(self._form, refits, hazard)
        if isinstance(self.likelihood, _core.Likelihood):
            near = float(self._estimate.law.age_at(hazard)[0])
            return Resampled(*self.likelihood.percentiles(points, covariances, float(hazard[0]), near))
        found = np.empty((2, len(refits.points)))
        for column, (point, covariance) in enumerate(zip(refits.points.tolist(), refits.covariances, strict=True)):
            root = np.linalg.cholesky(covariance).astype(np.float64)
            found[:, column] = _position(Estimate(coordinates.model(point), np.nan, coordinates, root), hazard)
        return Resampled(*found)


class _Resamplable(NamedTuple):
    """What is resampled."""

    observed: Observations
    cases: _core.Cases
    # Its own maximum, and what must be added to its percentile's position to give that of the data.
    start: Sequence[float]
    shift: float


def _resamplable(refitter: _Refitter, whole: Observations, seed: int, position: float, error: float) -> _Resamplable:
    """Many cases are condensed, as coarsely as still gives the percentile that the whole gives, and its error."""
    cases, rows = _core.Cases(whole, seed), _rows(whole)
    units = whole.total_failures + whole.censored.sum()
    for fineness in _FINENESSES if units > _FEW_UNITS else ():
        columns, condensed = cases.condensed(whole, fineness)
        few = Observations(*columns)
        # Uncondensed late entrants would be drawn one by one.
        if 2 * _rows(few) > (units if len(whole.entries) else rows):
            break
        (end,) = refitter.likelihood.maximise(few, [refitter.start])
        if end.covariance is not None:
            (own,), (own_error,) = refitter.positions(np.array(end.point), np.array(end.covariance))
            # The error of one failure sets the scale on which the likelihood changes its shape.
            near = abs(own - position) < _TOLERANCE * error * np.sqrt(whole.total_failures)
            if near and abs(own_error / error - 1) < _TOLERANCE:
                return _Resamplable(few, condensed, end.point, position - own)
    return _Resamplable(whole, cases, refitter.start, 0.0)


def _rows(observed: Observations) -> int:
    return len(observed.ages) + len(observed.entry_ages) + len(observed.lower)


def position_and_error(estimate: Estimate, cumulative_hazard: Floats) -> tuple[float, float]:
    error = estimate.standard_error(lambda law: position_at(law, cumulative_hazard))
    return float(position_at(estimate.law, cumulative_hazard)[0]), float(error[0])


def resampled_positions(
    problem: Problem, estimate: Estimate, cumulative_hazard: Floats, resamples: int, seed: int, progress: Progress
) -> Resampled:
    require_resamplable(problem.data)
    refitter = _Refitter(estimate, problem.exact, cumulative_hazard)
    drawn = _resamplable(refitter, problem.exact, seed, *position_and_error(estimate, cumulative_hazard))
    with reporting(progress, resamples, "Resampling") as report:
        refits = refitter.likelihood.refit(drawn.observed, drawn.cases, drawn.start, resamples, report)
    positions, errors = refitter.positions(*refits)
    return Resampled(positions + drawn.shift, errors)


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
