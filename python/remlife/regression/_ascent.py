"""The search for the maximum of a regression's likelihood."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from remlife import _core
from remlife._arrays import Floats
from remlife.data._records import Rows
from remlife.inference._differences import Expansion
from remlife.models.families._location_scale import Form
from remlife.regression._solution import Training
from remlife.regression._terms import CodedRows, Design

# A fit to this many of the rows starts the search on all of them within a few steps of the top.
_SAMPLE = 30_000


class Objective(NamedTuple):
    # The value, the gradient and the Hessian, at coefficients.
    expand: Callable[[Floats], tuple[float, Floats, Floats]]
    # A column of coefficients for each coordinate of the search.
    directions: Floats
    failures: float
    # So many of the coordinates are coefficients. They move in units of the scale, which comes last if there is one.
    locations: int

    def along(self, point: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, hessian = self.expand(self.directions @ point)
        return (
            value,
            gradient @ self.directions,
            self.directions.T @ hessian.reshape(len(gradient), -1) @ self.directions,
        )

    def maximise(self, start: Floats) -> _core.Ascent:
        def expansion(point: list[float]) -> Expansion:
            value, gradient, hessian = self.along(np.array(point))
            return Expansion(value, gradient.tolist(), hessian.ravel().tolist())

        return _core.maximise(expansion, self.failures, start.tolist(), self.locations)


def with_spread(
    form: Form, expand: Callable[[Floats], tuple[float, Floats, Floats]], directions: Floats, failures: float
) -> Objective:
    """Its coefficients are followed by ln(scale), which is a coordinate too if the family has a spread."""
    terms, size = directions.shape
    whole = np.zeros((terms + 1, size + (form.spread is not None)))
    whole[:terms, :size], whole[terms, size:] = directions, 1
    return Objective(expand, whole, failures, size)


def location_scale_objective(
    form: Form, design: Design, rows: Rows, directions: Floats, failures: float, origin: Floats | float = 0.0
) -> Objective:
    def expand(point: Floats) -> tuple[float, Floats, Floats]:
        coefficients, scale = point[:-1] + origin, np.exp(point[-1])
        return _core.accelerated_expansion(form.law, form.logarithmic, design, rows, coefficients, scale)

    return with_spread(form, expand, directions, failures)


def _sample(training: Training) -> Training:
    rows, (design, strata) = slice(None, None, training.coded.design.rows // _SAMPLE), training.coded
    if strata is not None:
        strata = np.unique(strata[rows], return_inverse=True)[1].astype(np.uint32)
    return Training(training.rows._replace(label=None, covariates={}).take(rows), CodedRows(design.take(rows), strata))


def warm_start(training: Training, objective_of: Callable[[Training], Objective], start: Floats) -> Floats:
    """For many rows, the top of a sample's likelihood. It saves steps, and does not change where they end."""
    if training.coded.design.rows < 4 * _SAMPLE:
        return start
    end = objective_of(_sample(training)).maximise(start)
    return start if end.covariance is None else np.array(end.point)
